//! The misfit that a kernel is the gradient of.

use super::{files, measurements};
use crate::measure::{Measured, Task, take_all};
use crate::problem::{Fingerprint, Problem};
use crate::seismograms::Seismograms;
use zener_base::{Result, require};

/// A misfit, and its derivative with respect to the seismograms.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Misfit {
    /// The sum over the measurements. For adjoint sources from files it is ∫ a · s dt,
    /// which has the same gradient as the user's own misfit.
    pub value: f64,
    /// The measurements, if Zener made them.
    pub measurements: Vec<Measured>,
    /// Each adjoint source a(t) at the run's times, with the index of its channel.
    pub sources: Vec<(usize, Vec<f64>)>,
}

#[derive(Clone, Debug)]
enum Terms {
    Given(Vec<(usize, Vec<f64>)>),
    Measured(Vec<Task>),
}

/// Turns seismograms into a [`Misfit`].
#[derive(Clone, Debug)]
pub(crate) struct Objective(Terms);

impl Objective {
    pub fn new(problem: &Problem) -> Result<Self> {
        let case = &problem.case;
        if let Some(folder) = &case.kernel.adjoint_sources {
            require!(
                case.measurements.is_empty(),
                "kernel.adjoint_sources takes the place of [[measurements]]; keep one of them"
            );
            let sources = files::adjoint_sources(&case.resolve(folder), problem);
            return Ok(Self(Terms::Given(
                sources.map_err(|error| error.at("kernel.adjoint_sources"))?,
            )));
        }
        Ok(Self(Terms::Measured(measurements::tasks(problem)?)))
    }

    /// The same misfit, with these seismograms standing in for absent data.
    pub fn frozen(mut self, seismograms: &Seismograms) -> Self {
        if let Terms::Measured(tasks) = &mut self.0 {
            tasks
                .iter_mut()
                .for_each(|task| task.measurement.freeze(&seismograms.trace(task.channel).samples));
        }
        self
    }

    pub fn evaluate(&self, seismograms: &Seismograms) -> Result<Misfit> {
        match &self.0 {
            Terms::Given(sources) => {
                let integral = |(channel, source): &(usize, Vec<f64>)| {
                    let trace = seismograms.trace(*channel);
                    trace.step * source.iter().zip(&trace.samples).map(|(a, s)| a * s).sum::<f64>()
                };
                Ok(Misfit {
                    value: sources.iter().map(integral).sum(),
                    measurements: Vec::new(),
                    sources: sources.clone(),
                })
            }
            Terms::Measured(tasks) => {
                let (measurements, sources) =
                    take_all(tasks, |channel| seismograms.trace(channel).samples)?;
                Ok(Misfit {
                    value: measurements.iter().map(|measured| measured.misfit).sum(),
                    measurements,
                    sources,
                })
            }
        }
    }

    /// Adds its data and its windows to a hash.
    pub fn fingerprint(&self, hash: Fingerprint) -> Fingerprint {
        match &self.0 {
            Terms::Given(sources) => sources
                .iter()
                .fold(hash, |hash, (channel, source)| hash.with(&[*channel as f64]).with(source)),
            Terms::Measured(tasks) => {
                tasks.iter().fold(hash, |hash, Task { channel, weight, measurement, .. }| {
                    let window = measurement.window();
                    hash.with(&[*channel as f64, *weight, window.start, window.end])
                        .with(measurement.observed().map_or(&[], |trace| &trace.samples))
                })
            }
        }
    }

    /// The stride to record frames at, before the seismograms are known.
    pub fn expected_stride(&self, problem: &Problem) -> usize {
        match (&self.0, problem.case.kernel.stride) {
            (Terms::Given(sources), None) => {
                problem.sampler.longest_stride(&series(sources), usize::MAX)
            }
            _ => Self::usual_stride(problem),
        }
    }

    /// The stride for adjoint sources of which only the filters are known.
    pub fn usual_stride(problem: &Problem) -> usize {
        crate::measure::usual_stride(&problem.case, &problem.sampler, problem.clock.step)
    }
}

/// Adjoint sources without their channels.
pub(super) fn series(sources: &[(usize, Vec<f64>)]) -> Vec<&[f64]> {
    sources.iter().map(|(_, samples)| &samples[..]).collect()
}
