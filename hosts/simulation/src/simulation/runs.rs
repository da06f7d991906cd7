//! The jobs that yield an outcome: seismograms, their misfit, kernels, and how those change with the model.

use super::Simulation;
use crate::adjoint::{KernelJob, KernelRun, Objective};
use crate::born::{Direction, ModelChange};
use crate::gradcheck::GradientChecker;
use crate::outcome::{Outcome, Scratch};
use std::collections::BTreeMap;
use std::path::Path;
use zener_base::Result;
use zener_case::Process;
use zener_results::{Job, Report};
use zener_signal::Sampling;
use zener_solver::Seismograms;

/// What a forward job does beside the seismograms.
#[derive(Clone, Copy)]
enum Also<'a> {
    Nothing,
    Save,
    Scatter(ModelChange<'a>),
}

/// What a kernel job does beside the kernels, or in their place.
enum Extra<'a> {
    None,
    Check(GradientChecker),
    HessianProduct(Direction<'a>),
}

impl Simulation {
    /// Computes the seismograms.
    pub fn forward(&self, scratch: &Path) -> Result<Outcome> {
        self.forward_job(scratch, Also::Nothing)
    }

    /// Computes the seismograms, and keeps checkpoints for any number of kernel runs.
    pub fn forward_saving(&self, scratch: &Path) -> Result<Outcome> {
        self.forward_job(scratch, Also::Save)
    }

    /// Computes the seismograms, and how they change with a small change of the model.
    #[doc(hidden)]
    pub fn born(&self, scratch: &Path, change: ModelChange) -> Result<Outcome> {
        self.forward_job(scratch, Also::Scatter(change))
    }

    /// Computes the seismograms and their misfit, and no kernels.
    #[doc(hidden)]
    pub fn measure(&self, scratch: &Path) -> Result<Outcome> {
        let objective = self.run_one_event(|| Objective::new(&self.case, &self.problem))?;
        objective.announce(&self.problem, &*self.observer);
        self.with_misfit(&objective, self.forward(scratch)?)
    }

    /// Like [`Self::measure`] with no run, for the traces of the channels that this rank keeps.
    #[doc(hidden)]
    pub fn measure_traces(
        &self,
        objective: &Objective,
        traces: &BTreeMap<usize, Vec<f64>>,
    ) -> Result<Outcome> {
        objective.announce(&self.problem, &*self.observer);
        let outcome = Outcome {
            seismograms: Seismograms::of_traces(
                self.problem.clock,
                self.problem.channel_names(),
                traces,
            ),
            stand_in: None,
            change: None,
            misfit: None,
            kernels: None,
            report: Report::describing(Job::Forward, &self.case, &self.problem),
            objective: None,
            scratch: Scratch { directory: None, has_saved: false },
        };
        self.with_misfit(objective, outcome)
    }

    /// Writes an outcome's files under a folder, and no report.
    #[doc(hidden)]
    pub fn write_into(&self, outcome: &mut Outcome, folder: &Path) -> Result<()> {
        self.install(|| outcome.write(&self.case, &self.problem, folder))
    }

    fn with_misfit(&self, objective: &Objective, mut outcome: Outcome) -> Result<Outcome> {
        self.install(|| {
            let context = &self.case.context;
            let windowed = objective.with_windows_for(context, &outcome.seismograms)?;
            let misfit = windowed.evaluate(&outcome.seismograms)?;
            windowed.review(&misfit, context, &*self.observer)?;
            outcome.report = std::mem::take(&mut outcome.report).with_misfit(
                misfit.value,
                &misfit.measurements,
                objective.worklist(),
            );
            outcome.misfit = Some(misfit);
            outcome.objective = Some(windowed);
            Ok(())
        })?;
        Ok(outcome)
    }

    fn forward_job(&self, scratch: &Path, also: Also) -> Result<Outcome> {
        let run = |own: &Self| {
            let pruned = if matches!(also, Also::Save) { None } else { own.pruned(scratch, 0)? };
            pruned.as_ref().unwrap_or(own).run_forward(scratch, also)
        };
        self.run_one_event(|| self.as_stored(scratch, run))
    }

    fn run_forward(&self, scratch: &Path, also: Also) -> Result<Outcome> {
        let Self { case, problem, domain, .. } = self;
        let directory = self.lock_storage(scratch)?;
        let planner = self.planner(scratch)?.scattering(matches!(also, Also::Scatter(_)));
        let counter = self.counter();
        let saving = matches!(also, Also::Save);
        let plan = if saving {
            planner.forward_saving(Objective::usual_sampling(case, problem))
        } else {
            planner.forward()
        }?;
        counter.expect(plan.steps);
        let (seismograms, change) = match also {
            Also::Scatter(change) => {
                let direction = Direction::new(case, problem, change)?;
                domain.born(&plan, (&direction, problem.horizon), &directory, &counter)?
            }
            _ => (domain.forward(&plan, (saving, problem.horizon), &directory, &counter)?, None),
        };
        let report = self.report(Job::Forward, &plan, &directory, &counter)?;
        self.finish(Outcome {
            seismograms,
            stand_in: None,
            change,
            misfit: None,
            kernels: None,
            report,
            objective: None,
            scratch: Scratch { directory: Some(directory), has_saved: saving },
        })
    }

    fn finish(&self, mut outcome: Outcome) -> Result<Outcome> {
        if self.problem.gathers_seismograms {
            // After a failure the scratch files stay.
            outcome
                .gather(self.domain.input())
                .inspect_err(|_| outcome.scratch.directory = None)?;
        }
        Ok(outcome)
    }

    /// Computes the seismograms, their misfit and its kernels.
    pub fn kernel(&self, scratch: &Path) -> Result<Outcome> {
        self.kernel_job(scratch, |_| Ok(Extra::None))
    }

    /// Computes the kernels, and checks them against finite differences of the misfit.
    pub fn gradcheck(&self, scratch: &Path) -> Result<Outcome> {
        self.kernel_job(scratch, |own| {
            GradientChecker::new(&own.case, &own.problem).map(Extra::Check)
        })
    }

    /// Like [`Self::kernel`], but the kernels are the misfit's Gauss-Newton Hessian times a change of the model.
    #[doc(hidden)]
    pub fn hessian_product(&self, scratch: &Path, change: ModelChange) -> Result<Outcome> {
        self.kernel_job(scratch, |own| {
            Direction::new(&own.case, &own.problem, change).map(Extra::HessianProduct)
        })
    }

    fn kernel_job<'a>(
        &self,
        scratch: &Path,
        extra: impl FnOnce(&Self) -> Result<Extra<'a>> + Send,
    ) -> Result<Outcome> {
        self.run_one_event(|| self.as_stored(scratch, |own| own.run_kernel(scratch, extra(own)?)))
    }

    fn run_kernel(&self, scratch: &Path, extra: Extra) -> Result<Outcome> {
        let objective = Objective::new(&self.case, &self.problem)?;
        if matches!(extra, Extra::HessianProduct(_)) {
            objective.check_curvature()?;
        }
        let sampling = objective.expected_sampling(&self.case, &self.problem)?;
        let needs_whole_field = self.problem.illuminates || self.case.kernel.process == Process::B;
        let pruned = if needs_whole_field {
            None
        } else {
            self.pruned(scratch, sampling.longest_overrun())?
        };
        pruned.as_ref().unwrap_or(self).follow_objective(scratch, (objective, sampling), &extra)
    }

    fn follow_objective(
        &self,
        scratch: &Path,
        (objective, sampling): (Objective, Sampling),
        extra: &Extra,
    ) -> Result<Outcome> {
        let (checker, direction) = match extra {
            Extra::None => (None, None),
            Extra::Check(checker) => (Some(checker), None),
            Extra::HessianProduct(direction) => (None, Some(direction)),
        };
        let counter = self.counter();
        if self.case.measurements.is_empty() && objective.worklist().is_some() {
            self.observer.note(
                "no [[measurements]]: taking the traveltime of each receiver's whole Z trace",
            );
        }
        objective.announce(&self.problem, &*self.observer);
        let directory = self.lock_storage(scratch)?;
        counter.expect(checker.map_or(0, GradientChecker::steps));
        let job = KernelJob {
            case: &self.case,
            problem: &self.problem,
            objective: &objective,
            sampling,
            direction,
            directory: &directory,
            counter: &counter,
        };
        let KernelRun { plan, seismograms, stand_in, misfit, objective: windowed, kernels } =
            self.domain.kernel(&job)?;
        let checks = match checker {
            Some(checker) => {
                let frozen = windowed.clone().frozen(&seismograms);
                Some(checker.run(&kernels, &frozen, &counter)?)
            }
            None => None,
        };
        let job = if checks.is_some() { Job::Gradcheck } else { Job::Kernel };
        let report = self
            .report(job, &plan, &directory, &counter)?
            .with_misfit(misfit.value, &misfit.measurements, objective.worklist())
            .with_checks(checks.unwrap_or_default());
        let scratch = Scratch { directory: Some(directory), has_saved: false };
        self.finish(Outcome {
            seismograms,
            stand_in,
            change: None,
            misfit: Some(misfit),
            kernels: Some(kernels),
            report,
            objective: Some(windowed),
            scratch,
        })
    }
}
