//! Locating a source by time reversal.
//!
//! An adjoint wave's strain, correlated with a wavelet, is the gradient for a moment tensor with that
//! wavelet. Correlating the adjoint sources beforehand gives it at every place and centroid time at once.

use super::adjoint::{Objective, require_data};
use super::forward::Forward;
use super::source_gradient::{AdjointSources, MOMENT_ENTRIES, run_adjoint, source_gradients};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::path::Path;
use std::sync::Arc;
use zener_base::{Fingerprint, Result, require};
use zener_case::{Case, MeasurementKind};
use zener_core::Real;
use zener_core::algebra::{IDENTITY, Matrix, contract, matrix, norm, product, transposed};
use zener_core::gll::{self, POINTS};
use zener_core::wave::Domain as _;
use zener_gradient::{Field, Points, Smoother};
use zener_mesh::{geographic, level_surface, surface_direction};
use zener_problem::Problem;
use zener_ranks::StepCounter;
use zener_results::arrays::{self, IMAGE};
use zener_results::{Focus, Job, Marker, Report, write_for_paraview};
use zener_signal::correlate;
use zener_solver::{Domain, SampledElement, Seismograms};

/// The strain is sampled this many times in the shortest period.
const SAMPLES_PER_PERIOD: f64 = 8.0;
/// The water level of the background energy, as a share of its mean.
const WATER_LEVEL: f64 = 1e-3;

/// What it takes to read an element's strain off a frame.
struct PlacedElement {
    sampled: SampledElement,
    /// Where its block starts in a frame.
    block_start: usize,
}

/// Runs an adjoint wave. At each sampled step it calls `update(record, row, strains, time)` for
/// each solid element, with that element's entry of `records`.
fn sample_strains<T: Real, R: Send>(
    domain: &Domain<T>,
    points: &Points,
    sources: &AdjointSources,
    counter: &StepCounter,
    records: &mut [R],
    update: impl Fn(&mut R, usize, [Matrix<f64>; POINTS], f64) + Sync,
) -> Result<()> {
    let problem = &points.problem;
    let place = |&element: &usize| {
        let mut sampled = problem.blocks.sample(&*problem.model, element);
        // The strain does not depend on the materials, so one is enough, which saves memory.
        sampled.materials = vec![sampled.materials[0]];
        let block_start =
            problem.blocks.home(element).map_or(0, |(block, _)| domain.field_range(block).start);
        PlacedElement { sampled, block_start }
    };
    let elements: Vec<_> = points.elements.par_iter().map(place).collect();
    let period = problem.summary.source_period.max(problem.summary.min_period);
    let stride = ((period / SAMPLES_PER_PERIOD / problem.clock.step) as usize).max(1);
    run_adjoint(domain, sources, counter, |step, wave| {
        if step % stride != 0 {
            return;
        }
        let frame = wave.frame();
        let unit = wave.unit();
        let rows = records.par_iter_mut().zip(&elements).enumerate();
        rows.filter(|(row, _)| !points.is_fluid(*row)).for_each(|(row, (record, element))| {
            let gradients = element.sampled.view().gradients(&frame[element.block_start..]);
            let strains = gradients
                .map(|gradient| matrix(|i, j| unit * (gradient[i][j] + gradient[j][i]) / 2.0));
            update(record, row, strains, problem.clock.time(step));
        });
    })
}

/// A sign that looks random, but is always the same for a receiver.
fn random_sign(receiver: &str) -> f64 {
    let hash = Fingerprint::default().with_bytes(receiver.as_bytes()).0;
    if hash.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The energy that reaches each point when the receivers have random signs, so that their waves do not focus.
fn background_energy<T: Real>(
    domain: &Domain<T>,
    points: &Points,
    sources: &AdjointSources,
    counter: &StepCounter,
) -> Result<Field> {
    let problem = &points.problem;
    let signs: Vec<f64> =
        problem.channels().map(|(receiver, ..)| random_sign(&receiver.name)).collect();
    let flip = |(channel, samples): &(usize, Vec<f64>)| {
        (*channel, samples.iter().map(|value| signs[*channel] * value).collect())
    };
    let flipped: Vec<_> = sources.iter().map(flip).collect();
    let mut energy = points.field(|_, _| 0.0);
    sample_strains(domain, points, &flipped, counter, &mut energy, |sums, _, strains, _| {
        for (sum, strain) in sums.iter_mut().zip(strains) {
            *sum += contract(strain, strain);
        }
    })?;

    // Those waves cancel by chance here and there, and barely reach some places. Dividing by so
    // little would make a false focus, so smoothing fills the gaps and a water level is added.
    let source_element = problem.sources[0].place.location.element;
    let at_source = SampledElement::new(&problem.source_mesh, &*problem.model, source_element);
    let wavelength = at_source.materials[0].vs() / problem.dominant_frequency;
    let smooth = Smoother::new(points, [wavelength / 4.0; 2])?.apply(points, &energy)?;
    let total = points.integral(|row, point| energy[row][point])?;
    let volume = points.integral(|_, _| 1.0)?;
    let floor = WATER_LEVEL * total / volume;
    Ok(points.field(|row, point| energy[row][point].max(smooth[row][point]) + floor))
}

/// The strongest focusing so far at each point of an element. The focusing is the squared strain,
/// ε : ε, over the background energy.
#[derive(Clone)]
struct ElementPeaks {
    focusing: [f64; POINTS],
    /// When each was reached, in s.
    times: [f64; POINTS],
    /// The point with the strongest of all.
    best_point: usize,
    /// The strain there at that time.
    best_strain: Matrix<f64>,
}

impl ElementPeaks {
    const NONE: Self = Self {
        focusing: [0.0; POINTS],
        times: [0.0; POINTS],
        best_point: 0,
        best_strain: [[0.0; 3]; 3],
    };

    fn update(&mut self, strains: [Matrix<f64>; POINTS], background: &[f64; POINTS], time: f64) {
        for (point, strain) in strains.into_iter().enumerate() {
            let focusing = contract(strain, strain) / background[point];
            if focusing > self.focusing[point] {
                self.focusing[point] = focusing;
                self.times[point] = time;
                if focusing >= self.focusing[self.best_point] {
                    self.best_point = point;
                    self.best_strain = strain;
                }
            }
        }
    }
}

/// The strongest focusing in an element, on a rank, or in the whole mesh.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Peak {
    focusing: f64,
    /// In s.
    time: f64,
    /// In m.
    position: [f64; 3],
    strain: Matrix<f64>,
}

/// The focus, and two fields: the strongest focusing at each point as a share of that at the
/// focus, and its time in s.
fn find_focus<T: Real>(
    domain: &Domain<T>,
    points: &Points,
    sources: &AdjointSources,
    counter: &StepCounter,
) -> Result<(Focus, Vec<Field>)> {
    let problem = &points.problem;
    let background = background_energy(domain, points, sources, counter)?;
    let mut peaks = vec![ElementPeaks::NONE; points.elements.len()];
    sample_strains(domain, points, sources, counter, &mut peaks, |peaks, row, strains, time| {
        peaks.update(strains, &background[row], time);
    })?;

    let element_peak = |(row, peaks): (usize, &ElementPeaks)| Peak {
        focusing: peaks.focusing[peaks.best_point],
        time: peaks.times[peaks.best_point],
        position: points.shape(row).position(gll::coordinates(peaks.best_point)),
        strain: peaks.best_strain,
    };
    let by_focusing = |a: &Peak, b: &Peak| a.focusing.total_cmp(&b.focusing);
    let own_peak = peaks.iter().enumerate().map(element_peak).max_by(by_focusing);
    let rank_peaks = problem.ranks.all_gather(own_peak.as_slice())?.concat();
    let peak = rank_peaks.into_iter().max_by(by_focusing).unwrap_or_default();
    require!(
        peak.focusing > 0.0,
        "the observed data are zero in their windows, so no wave comes back"
    );
    let fields = vec![
        points.field(|row, point| peaks[row].focusing[point] / peak.focusing),
        points.field(|row, point| peaks[row].times[point]),
    ];
    Ok((describe_focus(problem, peak)?, fields))
}

/// The place and time of a peak, with the moment tensor of unit norm that its strain points to.
fn describe_focus(problem: &Problem, peak: Peak) -> Result<Focus> {
    let Peak { position, time, strain, .. } = peak;
    let planet = problem.summary.planet.as_ref();
    let frame =
        planet.map_or(Ok(IDENTITY), |_| surface_direction("the focus", geographic(position)))?;
    let local = product(product(frame, strain), transposed(frame));
    let size = contract(strain, strain).sqrt();
    let geographic = planet.map(|planet| {
        let [latitude, longitude] = geographic(position);
        let radius = norm(position);
        let sine_of_latitude = position[2] / radius.max(f64::MIN_POSITIVE);
        let depth = planet.radius - radius / level_surface(planet.flattening, sine_of_latitude);
        [latitude, longitude, depth]
    });
    Ok(Focus::new(position, geographic, time, MOMENT_ENTRIES.map(|[i, j]| -local[i][j] / size)))
}

/// Finds the source of the observed data, and writes the image of the focusing under `folder`.
pub(crate) fn locate<T: Real>(
    case: &Case,
    problem: &Arc<Problem>,
    domain: &Domain<T>,
    folder: &Path,
    counter: &StepCounter,
) -> Result<Report> {
    let clock = problem.clock;
    require_data(case, Some(MeasurementKind::Waveform), "time reversal")?;
    require!(
        problem.sources.iter().all(|source| !source.place.in_fluid),
        "time reversal finds sources in solids; move the case's source into one"
    );
    let objective = Objective::new(case, problem)?;
    let points = Points::new(problem.clone());
    // One forward run, and three adjoint runs: for the gradient, the background and the focus.
    counter.expect(4 * domain.input.clock.count);
    objective.announce(problem, counter.observer);
    let seismograms = Forward::new(domain, counter)?.complete()?.clone();
    let objective = objective.with_windows_for(&case.context, &seismograms)?;
    let misfit = objective.evaluate(&seismograms)?;
    require!(
        problem.ranks.any(!misfit.sources.is_empty())?,
        "no window is left to use; loosen the limits"
    );
    counter.begin_adjoint_stage();
    let source_gradients = source_gradients(problem, domain, &misfit.sources, counter)?;

    let wavelet = &problem.sources[0].pulse.wavelet;
    let lag = |step: usize| (step as f64 - clock.count as f64) * clock.step;
    let wavelet: Vec<f64> = (0..2 * clock.count).map(|step| wavelet.value(lag(step))).collect();
    // Against silent seismograms, the adjoint sources are the windowed data alone.
    let mut data = objective.evaluate(&Seismograms::silent(&domain.input))?.sources;
    data.par_iter_mut()
        .for_each(|(_, samples)| *samples = correlate(samples, &wavelet, clock.count));
    let (focus, fields) = find_focus(domain, &points, &data, counter)?;
    arrays::write_with_geometry(problem, &folder.join(IMAGE), &["focus", "time"], |element| {
        points.at(&fields, element)
    })?;
    write_for_paraview(&case.output, &problem.ranks, folder)?;

    let report = Report::describing(Job::Locate, case, problem);
    let mut report = report.with_misfit(misfit.value, &misfit.measurements, objective.worklist());
    let depth = focus.geographic.map_or(-focus.position[2], |[.., depth]| depth);
    report.map_depth.get_or_insert(depth);
    report.sources = vec![Marker::new("focus", focus.position)];
    report.focus = Some(focus);
    report.source_gradients = source_gradients;
    Ok(report)
}
