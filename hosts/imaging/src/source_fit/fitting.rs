//! Fitting the tensor and the time at one place: selecting the windows, and solving in them.

use super::equations::{Equations, Products};
use super::settings::Settings;
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_base::Result;
use zener_case::Case;
use zener_core::algebra::matrix;
use zener_measure::Task;
use zener_problem::Problem;
use zener_signal::catalogue::MomentTensor;
use zener_signal::linear::{add_scaled, dot};
use zener_signal::picker::Limits;
use zener_signal::{Clock, Trace};
use zener_simulation::{Objective, Outcome, Simulation};

/// The times that the windows are picked and judged anew, each time on a better source.
const PASSES: usize = 3;
/// The most steps for the time.
const TIME_STEPS: usize = 20;
/// The time has settled when it moves by less than this many samples.
const TIME_TOLERANCE: f64 = 0.01;

/// The seismograms that this rank keeps, by their channels.
pub(super) type Traces = BTreeMap<usize, Vec<f64>>;

/// A source at a fitter's place.
#[derive(Clone)]
pub(super) struct Trial {
    /// The factor of each tensor of the basis.
    pub coefficients: Vec<f64>,
    /// After the starting source, in s.
    pub delay: f64,
}

/// The seismograms of a unit of each unknown: the coefficients, then any change of the time, then any of the place.
pub(super) struct Unknowns(Vec<Traces>);

pub(super) struct Fitter {
    /// The latitude, the longitude and the depth.
    pub place: [f64; 3],
    pub problem: Problem,
    pub simulation: Simulation,
    settings: Settings,
    basis: Vec<MomentTensor>,
    /// The seismograms of each tensor of the basis.
    greens: Vec<Traces>,
    /// The case's measurements, before their windows are selected.
    objective: Objective,
    /// Those in which the last fit was made.
    windows: Vec<Task>,
}

/// A trace that comes some seconds later. It is at rest before its start, and stays as it ends.
fn delayed(samples: &[f64], delay: f64, clock: Clock) -> Vec<f64> {
    if delay == 0.0 {
        return samples.to_vec();
    }
    let margin = ((delay.abs() / clock.step) as usize).min(samples.len()) + 1;
    let mut padded = samples.to_vec();
    padded.extend(std::iter::repeat_n(samples.last().copied().unwrap_or(0.0), margin));
    Trace { start: clock.start + delay, step: clock.step, samples: padded }.resample(clock)
}

/// The case with whole traces in place of automatic windows, and no limit that depends on the mechanism.
fn without_limits(mut case: Case) -> Case {
    for entry in &mut case.measurements {
        if entry.picks_windows() {
            entry.window = None;
            entry.min_snr = entry.min_snr.or(Limits::for_period(1.0).min_snr);
        }
        entry.min_correlation = None;
        entry.max_delay = None;
        entry.max_amplitude = None;
    }
    case
}

impl Fitter {
    /// `greens` has each tensor of the basis with its seismograms, and the `simulation` is of the `problem`.
    pub fn new(
        settings: Settings,
        place: [f64; 3],
        (simulation, problem): (Simulation, Problem),
        greens: Vec<(MomentTensor, Traces)>,
    ) -> Result<Self> {
        let (basis, greens) = greens.into_iter().unzip();
        let objective = Objective::new(simulation.case(), &problem)?;
        Ok(Self {
            place,
            problem,
            simulation,
            settings,
            basis,
            greens,
            objective,
            windows: Vec::new(),
        })
    }

    pub fn tensor(&self, coefficients: &[f64]) -> MomentTensor {
        MomentTensor(matrix(|i, j| {
            self.basis
                .iter()
                .zip(coefficients)
                .map(|(tensor, factor)| factor * tensor.0[i][j])
                .sum()
        }))
    }

    /// The seismograms of a tensor, at the starting time.
    pub fn sum(&self, coefficients: &[f64]) -> Traces {
        let of_channel = |&channel: &usize| {
            let mut sum = vec![0.0; self.problem.clock.count];
            self.greens
                .iter()
                .zip(coefficients)
                .for_each(|(traces, &factor)| add_scaled(&mut sum, factor, &traces[&channel]));
            (channel, sum)
        };
        self.greens[0].keys().map(of_channel).collect()
    }

    fn delayed(&self, traces: &Traces, delay: f64) -> Traces {
        traces
            .par_iter()
            .map(|(&channel, samples)| (channel, delayed(samples, delay, self.problem.clock)))
            .collect()
    }

    /// The seismograms of a trial.
    fn seismograms(&self, trial: &Trial) -> Traces {
        self.delayed(&self.sum(&trial.coefficients), trial.delay)
    }

    /// Selects the windows on a trial's seismograms, and measures them.
    pub fn measure(&self, trial: &Trial) -> Result<Outcome> {
        self.simulation.measure_traces(&self.objective, &self.seismograms(trial))
    }

    /// `slopes` are the changes of the trial's seismograms with the place, if that is among the unknowns.
    pub fn unknowns(&self, trial: &Trial, slopes: Vec<Traces>) -> Unknowns {
        let mut unknowns: Vec<Traces> =
            self.greens.iter().map(|traces| self.delayed(traces, trial.delay)).collect();
        if self.settings.seeks_time {
            let step = self.problem.clock.step;
            let sum = self.sum(&trial.coefficients);
            let [mut later, earlier] =
                [0.5, -0.5].map(|share| self.delayed(&sum, trial.delay + share * step));
            for (later, earlier) in later.values_mut().zip(earlier.values()) {
                later
                    .iter_mut()
                    .zip(earlier)
                    .for_each(|(later, earlier)| *later = (*later - earlier) / step);
            }
            unknowns.push(later);
        }
        unknowns.extend(slopes.iter().map(|traces| self.delayed(traces, trial.delay)));
        Unknowns(unknowns)
    }

    /// The equations in the present windows. With a trial to align on, each window's seismograms are first shifted by its delay.
    pub fn equations(
        &self,
        Unknowns(unknowns): &Unknowns,
        align_on: Option<&Trial>,
    ) -> Result<Equations> {
        let aligned =
            align_on.filter(|_| self.settings.aligns).map(|trial| self.seismograms(trial));
        let of_window = |task: &Task| {
            let Task { label, measurement, weight, .. } = task;
            let reading =
                aligned.as_ref().and_then(|traces| measurement.take(&traces[&label.channel]));
            let delay = reading
                .and_then(|(reading, _)| reading.delay.filter(|_| !reading.cycle_skip))
                .unwrap_or(0.0);
            let windowed = |traces: &Traces| {
                let shifted = delayed(&traces[&label.channel], delay, self.problem.clock);
                measurement.windowed(&measurement.pairing().process_synthetic(&shifted))
            };
            let data = measurement.windowed(measurement.observed()?);
            let has_wave = dot(&data, &data) > 0.0;
            let traces: Vec<Vec<f64>> =
                std::iter::once(data).chain(unknowns.iter().map(windowed)).collect();
            has_wave.then(|| {
                (task.key(), (label.station().to_owned(), *weight, Products::new(&traces, *weight)))
            })
        };
        Equations::new(self.windows.par_iter().filter_map(of_window).collect(), &self.problem.ranks)
    }

    /// The best tensor and time in the present windows.
    fn solve(&self, mut trial: Trial, may_align: bool) -> Result<Trial> {
        let count = self.basis.len();
        let equations = |trial: &Trial| {
            self.equations(&self.unknowns(trial, Vec::new()), may_align.then_some(trial))
        };
        trial.coefficients = equations(&trial)?.solve(count)?;
        for _ in (0..TIME_STEPS).filter(|_| self.settings.seeks_time) {
            let mut values = equations(&trial)?.solve(count + 1)?;
            // Beyond a fraction of a period, a shift is no longer linear.
            let most = 0.125 / self.problem.dominant_frequency.min(self.highest_frequency());
            let shift = values.pop().unwrap_or(0.0).clamp(-most, most);
            trial = Trial { coefficients: values, delay: trial.delay + shift };
            if shift.abs() < TIME_TOLERANCE * self.problem.clock.step {
                break;
            }
        }
        Ok(trial)
    }

    /// That which any measurement passes, in Hz.
    fn highest_frequency(&self) -> f64 {
        let shortest = |periods: &Option<Vec<f64>>| {
            periods.iter().flatten().copied().reduce(f64::min).unwrap_or(0.0)
        };
        self.simulation
            .case()
            .measurements
            .iter()
            .map(|entry| 1.0 / shortest(&entry.periods))
            .fold(0.0, f64::max)
    }

    /// A first fit, which owes nothing to the starting mechanism.
    pub fn fit_without_limits(&mut self) -> Result<Trial> {
        let objective =
            Objective::new(&without_limits(self.simulation.case().clone()), &self.problem)?;
        // Only the onsets of these seismograms count, to tell the noise from the waves.
        let any = Trial { coefficients: vec![1.0; self.basis.len()], delay: 0.0 };
        let seismograms = self.seismograms(&any);
        self.windows = objective.used_windows(|channel| seismograms[&channel].clone())?;
        self.solve(any, false)
    }

    /// A fit in the case's own windows, which are selected on a trial and then on each better one.
    pub fn fit_with_limits(&mut self, mut trial: Trial) -> Result<Trial> {
        for _ in 0..PASSES {
            let seismograms = self.seismograms(&trial);
            self.windows = self.objective.used_windows(|channel| seismograms[&channel].clone())?;
            trial = self.solve(trial, true)?;
        }
        Ok(trial)
    }

    /// The Gauss-Newton step to the east, to the north and downward in m, and the share of the misfit that it should take off.
    pub fn step_of_place(&self, trial: &Trial, unknowns: &Unknowns) -> Result<([f64; 3], f64)> {
        let equations = self.equations(unknowns, None)?;
        let values = equations.solve(unknowns.0.len())?;
        let now = equations.unexplained(&trial.coefficients);
        // Where the data are fitted to rounding, nothing is left to gain.
        let gain = (now - equations.unexplained(&values)) / (now + 1e-3);
        Ok((values.last_chunk().copied().unwrap_or_default(), gain))
    }
}
