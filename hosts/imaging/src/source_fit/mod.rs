//! `zener source`: the moment tensor that fits the waveforms, and if asked its place and its time.
//!
//! Seismograms are linear in the tensor, so one forward run for each of its entries gives those of any. The place and the
//! time are not, and are found by Gauss-Newton steps.

mod equations;
mod fitting;
mod greens;
mod settings;
mod solution;

use super::campaign::{Campaign, FolderHook};
use super::events::Events;
use super::work_folder::WorkFolder;
use fitting::{Fitter, Trial, Unknowns};
use greens::Runner;
use settings::Settings;
use std::path::Path;
use zener_base::text::short;
use zener_base::{Observer, Result, require};
use zener_case::{Case, MeasurementKind};
use zener_results::{Job, OutputFolder, Report, output_bytes};
use zener_signal::Wavelet;
use zener_simulation::{Options, require_data};

/// The place has settled when a step would lower the misfit by less than this share.
const SETTLED: f64 = 0.002;

/// Makes every measurement one of waveforms, which are all that is linear in the tensor.
fn as_waveforms(case: &mut Case) -> Result<()> {
    let of_events =
        case.events.iter_mut().flat_map(|event| event.measurements.iter_mut().flatten());
    for entry in case.measurements.iter_mut().chain(of_events) {
        require!(
            entry.normalise != Some(true) && entry.estimate_wavelet != Some(true),
            "measurements: `normalise` and `estimate_wavelet` hide the size of the source; leave them out to fit it"
        );
        entry.kind = MeasurementKind::Waveform;
        entry.max_shift = None;
    }
    case.kernel = Default::default();
    Ok(())
}

impl Campaign {
    /// Fits the moment tensor of a case's one source to its observed waveforms, as `[source_fit]` says.
    pub fn fit_source(
        mut case: Case,
        options: Options,
        path: &Path,
        add: FolderHook,
    ) -> Result<Report> {
        let settings = Settings::new(&case).and_then(|own| as_waveforms(&mut case).map(|()| own));
        let settings = settings.map_err(|error| case.blame(error))?;
        let events = &Events::new(case, &options, |model| model)?;
        let start = events.install(|| {
            let count = events.cases().len();
            require!(count == 1, "this job is for one event, and the case has {count}; choose one by setting event=NAME");
            require!(events.across.count() == 1, "this job has one event, so its ranks form one group; leave out --groups");
            require_data(events.first_case(), None, "fitting a source")?;
            events.meshed.point_source(&events.meshed.events[0])
        })?;
        if !matches!(start.wavelet, Some(Wavelet::Step { .. })) {
            events.observer.warn("a CMTSOLUTION cannot describe this wavelet, so the result has no half duration; keep the wavelet in the case");
        }
        events.install(|| solution::protect_inputs(events.first_case(), path))?;
        let bytes = output_bytes(events.first_case(), &events.points.problem, Job::Forward);
        let output =
            OutputFolder::among(&events.ranks, path, 2 * bytes, Job::Source, events.cases())?;
        let work_folder = WorkFolder::new(&output);
        events.install(|| {
            let mut runner = Runner::new(events, &work_folder, &start, settings)?;
            let (fitter, trial, unknowns) = find_centroid(&mut runner, settings)?;
            let (mut outcome, fit) =
                solution::conclude(&runner, &fitter, &trial, &unknowns, &start, &output.staging())?;
            let mut report = std::mem::take(&mut outcome.report);
            let whole = events.report(Job::Source, runner.steps);
            report.job = Job::Source;
            report.steps_run = whole.steps_run;
            report.seconds = whole.seconds;
            report.source = Some(fit);
            output.conclude(report, add).inspect(|_| work_folder.clean(&events.ranks))
        })
    }
}

/// Fits the tensor at the starting place, and at each place that a step leads to. It gives the last fit, with all that
/// its errors are to be estimated for.
fn find_centroid(runner: &mut Runner, settings: Settings) -> Result<(Fitter, Trial, Unknowns)> {
    let observer = runner.events.observer.clone();
    let mut place = runner.start;
    let mut earlier: Option<Trial> = None;
    for moves in 0.. {
        let mut fitter = runner.fitter(place)?;
        let rough = match earlier {
            Some(earlier) => earlier,
            None => fitter.fit_without_limits()?,
        };
        let trial = fitter.fit_with_limits(rough)?;
        if !settings.seeks_place {
            let unknowns = fitter.unknowns(&trial, Vec::new());
            return Ok((fitter, trial, unknowns));
        }
        let unknowns = fitter.unknowns(&trial, runner.slopes(&fitter, &trial)?);
        let (step, gain) = fitter.step_of_place(&trial, &unknowns)?;
        let next = (gain > SETTLED && moves < settings.iterations)
            .then(|| runner.moved(place, step))
            .flatten();
        let Some(next) = next else {
            if gain > SETTLED {
                observer.warn(&format!(
                    "the centroid's place has not settled: the data ask for {} m more to the east, north and down; raise \
                     source_fit.iterations, unless that leads out of the mesh",
                    step.map(short).join(", ")
                ));
            }
            return Ok((fitter, trial, unknowns));
        };
        observer.note(&format!(
            "moving the centroid to {}",
            next.map(|figure| format!("{figure:.3}")).join(", ")
        ));
        place = next;
        earlier = Some(trial);
    }
    unreachable!("the moves are limited")
}
