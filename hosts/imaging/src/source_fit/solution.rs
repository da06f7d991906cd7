//! The fitted source: its errors, and its files.

use super::fitting::{Fitter, Trial, Unknowns};
use super::greens::Runner;
use std::path::{Path, PathBuf};
use zener_base::files::write_new_files;
use zener_base::text::percent;
use zener_base::{Observer, Result, require};
use zener_case::Case;
use zener_results::{FittedSource, Report, SourceErrors};
use zener_signal::catalogue::{ListedSource, Mechanism, MomentTensor, Uncertainty};
use zener_simulation::Outcome;

/// A source that explains less than this share of the data's energy draws a warning.
const POOR_FIT: f64 = 0.5;
/// So does one whose resampled tensors are this unlike it, on average.
const POOR_LIKENESS: f64 = 0.9;

/// The names of the CMTSOLUTION and of the QuakeML.
const FILES: [&str; 2] = ["CMTSOLUTION", "event.xml"];

/// Refuses a folder in which one of those would replace the case's source, or any other file of the user's.
pub(super) fn protect_inputs(case: &Case, output: &Path) -> Result<()> {
    let earlier = Report::read(output).map(|report| report.files).unwrap_or_default();
    let sources = case
        .sources
        .iter()
        .filter_map(|source| case.resolve(source.file.as_ref()?).canonicalize().ok());
    let sources: Vec<PathBuf> = sources.collect();
    for name in FILES {
        let Ok(path) = output.join(name).canonicalize() else { continue };
        require!(
            earlier.contains(&name.into()) && !sources.contains(&path),
            "the results would replace {}; copy that file elsewhere, or choose another output folder",
            path.display()
        );
    }
    Ok(())
}

fn deviation(draws: &[Vec<f64>], figure: impl Fn(&[f64]) -> f64) -> f64 {
    let figures: Vec<f64> = draws.iter().map(|values| figure(values)).collect();
    let mean = figures.iter().sum::<f64>() / figures.len() as f64;
    (figures.iter().map(|figure| (figure - mean).powi(2)).sum::<f64>() / (figures.len() - 1) as f64)
        .sqrt()
}

/// The spread of the solutions from resampled stations, if there are enough of those.
fn errors(
    runner: &Runner,
    fitter: &Fitter,
    trial: &Trial,
    draws: &[Vec<f64>],
) -> Option<SourceErrors> {
    let settings = runner.settings;
    let count = draws.get(1)?.len();
    let best = fitter.tensor(&trial.coefficients);
    let mut errors = SourceErrors::default();
    errors.resamples = draws.len();
    errors.tensor = std::array::from_fn(|entry| {
        deviation(draws, |values| fitter.tensor(values).harvard()[entry])
    });
    errors.magnitude = deviation(draws, |values| fitter.tensor(values).magnitude());
    errors.likeness = draws.iter().map(|values| fitter.tensor(values).likeness(best)).sum::<f64>()
        / draws.len() as f64;
    errors.time =
        settings.seeks_time.then(|| deviation(draws, |values| values[trial.coefficients.len()]));
    errors.place = settings
        .seeks_place
        .then(|| std::array::from_fn(|axis| deviation(draws, |values| values[count - 3 + axis])));
    Some(errors)
}

/// Writes the source, its seismograms and their measurements under `folder`.
pub(super) fn conclude(
    runner: &Runner,
    fitter: &Fitter,
    trial: &Trial,
    unknowns: &Unknowns,
    start: &ListedSource,
    folder: &Path,
) -> Result<(Outcome, FittedSource)> {
    let equations = fitter.equations(unknowns, Some(trial))?;
    let errors = errors(
        runner,
        fitter,
        trial,
        &equations.resampled(runner.settings.resamples, runner.settings.seed),
    );
    let tensor = fitter.tensor(&trial.coefficients);
    let [latitude, longitude, depth] = fitter.place;
    let source = ListedSource {
        latitude,
        longitude,
        depth,
        time_shift: start.time_shift + trial.delay,
        mechanism: Mechanism::Moment(tensor.0),
        ..start.clone()
    };
    let mut fit = FittedSource::default();
    fit.tensor = tensor.harvard();
    fit.start = if let Mechanism::Moment(moment) = start.mechanism {
        MomentTensor(moment).harvard()
    } else {
        [0.0; 6]
    };
    fit.scalar_moment = tensor.scalar_moment();
    fit.magnitude = tensor.magnitude();
    fit.nodal_planes = tensor.nodal_planes();
    fit.place = fitter.place;
    fit.delay = trial.delay;
    fit.variance_reduction = 1.0 - equations.unexplained(&trial.coefficients);
    fit.stations = equations.stations();
    fit.errors = errors;
    warn_of_doubts(&fit, runner);

    let rates = runner.per_metre(fitter.place);
    let uncertainty = fit.errors.as_ref().map(|errors| {
        let of_place = |axis: usize, rate: f64| errors.place.map(|place| rate * place[axis]);
        let centroid =
            [of_place(1, rates[0]), of_place(0, rates[1]), of_place(2, rates[2]), errors.time];
        Uncertainty { harvard: errors.tensor, magnitude: errors.magnitude, centroid }
    });
    let mut outcome = fitter.measure(trial)?;
    fitter.simulation.write_into(&mut outcome, folder)?;
    runner.events.on_first_rank(|| {
        let texts =
            [source.to_cmtsolution().unwrap_or_default(), source.to_quakeml(uncertainty.as_ref())];
        write_new_files(folder, &[(FILES[0], &texts[0]), (FILES[1], &texts[1])])
    })?;
    Ok((outcome, fit))
}

fn warn_of_doubts(fit: &FittedSource, runner: &Runner) {
    let observer = &runner.events.observer;
    if fit.variance_reduction < POOR_FIT {
        observer.warn(&format!(
            "the source explains only {} of the data in its windows; check its place and time, or use longer periods",
            percent(fit.variance_reduction.max(0.0))
        ));
    }
    match &fit.errors {
        Some(errors) if errors.likeness < POOR_LIKENESS => observer.warn(&format!(
            "the mechanism is poorly known: those from resampled stations have a normalised product of only {:.2} with it",
            errors.likeness
        )),
        None if runner.settings.resamples > 0 => observer.warn(&format!("{} stations are too few to estimate the errors", fit.stations)),
        _ => {}
    }
}
