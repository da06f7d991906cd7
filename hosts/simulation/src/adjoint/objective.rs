//! The misfit that a kernel is the gradient of.

use super::own_misfit::Function;
use super::sources::{with_all_sources, with_sources};
use super::{files, measurements};
use std::collections::BTreeMap;
use zener_base::{Fingerprint, Observer, Result, require};
use zener_case::{Case, Context};
use zener_measure::{Measured, Task, Worklist};
use zener_problem::Problem;
use zener_ranks::Ranks;
use zener_signal::{Beside, Sampling};
use zener_solver::Seismograms;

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

impl Misfit {
    /// Gives every rank the adjoint sources of all.
    pub(crate) fn gather(&mut self, ranks: &Ranks) -> Result<()> {
        let lengths = self.sources.iter().map(|(channel, own)| (*channel, [*channel, own.len()]));
        let all = ranks.merged(lengths)?;
        let mut own: BTreeMap<usize, Vec<f64>> =
            std::mem::take(&mut self.sources).into_iter().collect();
        let or_zeros = |&[channel, length]: &[usize; 2]| {
            own.remove(&channel).unwrap_or_else(|| vec![0.0; length])
        };
        let mut samples: Vec<f64> = all.iter().flat_map(or_zeros).collect();
        ranks.merge(&mut samples)?;
        let mut samples = samples.into_iter();
        self.sources = all
            .iter()
            .map(|&[channel, length]| (channel, samples.by_ref().take(length).collect()))
            .collect();
        Ok(())
    }
}

#[derive(Clone, Debug)]
enum Terms {
    /// The user's adjoint sources of the channels that this one of some ranks keeps, each with the channel's index.
    Given(Vec<(usize, Vec<f64>)>, Ranks),
    /// The measurements that Zener takes.
    Measured(Worklist),
    /// The calling program's.
    Own(Function),
}

/// Turns seismograms into a [`Misfit`].
#[derive(Clone, Debug)]
pub struct Objective(Terms);

impl Objective {
    /// Reads the data or the adjoint sources that a case names.
    pub fn new(case: &Case, problem: &Problem) -> Result<Self> {
        if let Some(misfit) = &case.context.given.misfit {
            return Ok(Self(Terms::Own(Function::new(misfit, case, problem)?)));
        }
        if let Some(folder) = &case.kernel.adjoint_sources {
            require!(
                case.measurements.is_empty() || case.context.overrides_measurements,
                "kernel.adjoint_sources takes the place of [[measurements]]; keep one of them"
            );
            let sources = files::adjoint_sources(case, folder, problem);
            return Ok(Self(Terms::Given(
                sources.map_err(|error| error.at("kernel.adjoint_sources"))?,
                problem.ranks.clone(),
            )));
        }
        Ok(Self(Terms::Measured(measurements::worklist(case, problem)?)))
    }

    /// The measurements, unless the adjoint sources are given.
    pub(crate) fn worklist(&self) -> Option<&Worklist> {
        if let Terms::Measured(worklist) = &self.0 { Some(worklist) } else { None }
    }

    /// Refuses what has no Hessian.
    pub(crate) fn check_curvature(&self) -> Result<()> {
        require!(
            !matches!(self.0, Terms::Given(..)),
            "kernel.adjoint_sources give a gradient, and no misfit to take the Hessian of; use [[measurements]]"
        );
        Ok(())
    }

    /// Tells what is left out of the data, and what is doubtful in them.
    pub(crate) fn announce(&self, problem: &Problem, observer: &dyn Observer) {
        if let Some(worklist) = self.worklist() {
            worklist.announce(&problem.left_out, observer);
        }
    }

    /// The same misfit with its windows fixed. They are read from the folder that an inversion names,
    /// or else selected on these seismograms.
    pub(crate) fn with_windows_for(
        &self,
        context: &Context,
        seismograms: &Seismograms,
    ) -> Result<Self> {
        let mut fixed = self.clone();
        match (&mut fixed.0, &context.fixed_windows) {
            (Terms::Given(..) | Terms::Own(_), _) => {}
            (Terms::Measured(worklist), Some(folder)) => worklist.select_as_before(folder)?,
            (Terms::Measured(worklist), None) => {
                worklist.select(|channel| seismograms.trace(channel).samples)?;
            }
        }
        Ok(fixed)
    }

    /// This rank's windows that are used, once they are selected on the traces that `trace` gives for each channel.
    pub fn used_windows(&self, trace: impl Fn(usize) -> Vec<f64> + Sync) -> Result<Vec<Task>> {
        let mut worklist = self.worklist().cloned().unwrap_or_default();
        worklist.select(trace)?;
        worklist.tasks.retain(Task::is_used);
        Ok(worklist.tasks)
    }

    /// Warns of what may spoil a misfit's gradient, and refuses one with no window.
    pub(crate) fn review(
        &self,
        misfit: &Misfit,
        context: &Context,
        observer: &dyn Observer,
    ) -> Result<()> {
        let may_be_empty = context.has_other_events;
        self.worklist().map_or(Ok(()), |worklist| {
            worklist.review(&misfit.measurements, may_be_empty, observer)
        })
    }

    /// The same misfit, with these seismograms standing in for absent data.
    pub(crate) fn frozen(mut self, seismograms: &Seismograms) -> Self {
        if let Terms::Measured(worklist) = &mut self.0 {
            for task in &mut worklist.tasks {
                task.measurement.freeze(&seismograms.trace(task.label.channel).samples);
            }
        }
        self
    }

    /// The misfit of some seismograms. The windows must have been fixed.
    pub(crate) fn evaluate(&self, seismograms: &Seismograms) -> Result<Misfit> {
        self.evaluate_beside(seismograms, Beside::default())
    }

    /// The same, with the adjoint sources that other seismograms ask for.
    pub(crate) fn evaluate_beside(
        &self,
        seismograms: &Seismograms,
        beside: Beside<&Seismograms>,
    ) -> Result<Misfit> {
        match &self.0 {
            Terms::Own(function) => {
                let (value, sources) = function.evaluate(seismograms)?;
                let curvature = beside.change.map(|change| function.curvature(seismograms, change));
                let sources = curvature.unwrap_or(Ok(sources))?;
                Ok(Misfit { value, measurements: Vec::new(), sources })
            }
            Terms::Given(sources, ranks) => {
                let integral = |(channel, source): &(usize, Vec<f64>)| {
                    let trace = seismograms.trace(*channel);
                    (
                        *channel,
                        trace.step
                            * source.iter().zip(&trace.samples).map(|(a, s)| a * s).sum::<f64>(),
                    )
                };
                Ok(Misfit {
                    value: ranks.merged(sources.iter().map(integral))?.iter().sum(),
                    measurements: Vec::new(),
                    sources: sources.clone(),
                })
            }
            Terms::Measured(worklist) => {
                let (measurements, sources) = worklist.take(
                    |channel| seismograms.trace(channel).samples,
                    |channel| beside.map(|other| other.trace(channel).samples),
                )?;
                Ok(Misfit {
                    value: measurements.iter().map(|measured| measured.misfit).sum(),
                    measurements,
                    sources,
                })
            }
        }
    }

    /// Adds its data and its windows to a hash.
    pub fn fingerprint(&self, hash: Fingerprint) -> Result<Fingerprint> {
        match &self.0 {
            Terms::Given(sources, ranks) => with_sources(hash, sources, ranks),
            Terms::Measured(worklist) => worklist.fingerprint(hash),
            Terms::Own(function) => Ok(hash.with_bytes(function.misfit.version.as_bytes())),
        }
    }

    /// The steps to record frames at, before the seismograms are known.
    pub(crate) fn expected_sampling(&self, case: &Case, problem: &Problem) -> Result<Sampling> {
        Ok(match (&self.0, case.kernel.stride) {
            (Terms::Given(sources, ranks), None) => {
                let at_steps = problem.solver_input().adjoint_sources(sources);
                with_all_sources(&at_steps, ranks, |all| problem.sampler.longest(all, usize::MAX))?
            }
            (Terms::Measured(worklist), None) => {
                let usual = Self::usual_sampling(case, problem);
                let likely = worklist.likely_sources()?;
                let likely: Vec<&[f64]> = likely.iter().map(Vec::as_slice).collect();
                problem.sampler.at_most(usual, &likely)
            }
            _ => Self::usual_sampling(case, problem),
        })
    }

    /// The steps to record frames at, when only the filters of the adjoint sources are known.
    pub(crate) fn usual_sampling(case: &Case, problem: &Problem) -> Sampling {
        zener_measure::usual_sampling(case, &problem.sampler, problem.clock.step)
    }
}
