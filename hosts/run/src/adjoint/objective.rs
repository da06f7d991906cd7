//! The misfit that a kernel is the gradient of.

use super::files;
use super::measurement::{Measured, Measurement};
use crate::case;
use crate::problem::Problem;
use crate::seismograms::Seismograms;
use rayon::prelude::*;
use std::collections::BTreeMap;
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
    Measured(Vec<Measurement>),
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
        let default = [case::Measurement::default()];
        let entries = if case.measurements.is_empty() { &default[..] } else { &case.measurements };
        let mut measurements = Vec::new();
        for (index, entry) in entries.iter().enumerate() {
            measurements.extend(Measurement::from_case(
                &format!("measurements[{index}]"),
                entry,
                problem,
            )?);
        }
        Ok(Self(Terms::Measured(measurements)))
    }

    /// The same misfit, with these seismograms standing in for absent data.
    pub fn frozen(mut self, seismograms: &Seismograms) -> Self {
        if let Terms::Measured(measurements) = &mut self.0 {
            measurements.iter_mut().for_each(|measurement| {
                measurement.freeze(seismograms.trace(measurement.channel).samples)
            });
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
            Terms::Measured(measurements) => {
                let take = |measurement: &Measurement| {
                    let trace = seismograms.trace(measurement.channel);
                    measurement.take(&trace.samples, trace.clock())
                };
                let taken: Vec<_> = measurements.par_iter().map(take).collect();
                let (mut results, mut sources) = (Vec::new(), BTreeMap::new());
                for (measurement, taken) in measurements.iter().zip(taken) {
                    let (result, source) = taken?;
                    let total = sources
                        .entry(measurement.channel)
                        .or_insert_with(|| vec![0.0; source.len()]);
                    total.iter_mut().zip(source).for_each(|(total, term)| *total += term);
                    results.push(result);
                }
                let value = results.iter().map(|result| result.misfit).sum();
                Ok(Misfit { value, measurements: results, sources: sources.into_iter().collect() })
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

    /// The stride for adjoint sources of which nothing is known.
    pub fn usual_stride(problem: &Problem) -> usize {
        problem.case.kernel.stride.unwrap_or_else(|| problem.sampler.expected_stride())
    }
}

/// Adjoint sources without their channels.
pub(super) fn series(sources: &[(usize, Vec<f64>)]) -> Vec<&[f64]> {
    sources.iter().map(|(_, samples)| &samples[..]).collect()
}
