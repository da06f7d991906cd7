//! A kernel run: following a schedule with a forward and an adjoint wave.

use super::follow::{follow, follow_to_turn};
use super::run::Adjoint;
use super::sources::with_all_sources;
use super::{Kernels, Misfit, Objective};
use crate::born::{Direction, Scattering};
use crate::forward::Forward;
use crate::plan::{Plan, Planner};
use std::sync::Arc;
use zener_base::text::short;
use zener_base::{Error, Result, require};
use zener_case::{Case, Process, positive};
use zener_core::schedule::Action;
use zener_core::{Real, RelaxationMechanisms};
use zener_earth::DispersionOnly;
use zener_problem::Problem;
use zener_ranks::StepCounter;
use zener_signal::{Beside, Sampling};
use zener_solver::{Domain, Seismograms};
use zener_storage::{Directory, Frames};

/// The estimated error at which a stride that the case sets draws a warning.
const NOTABLE_ERROR: f64 = 0.01;

/// What a kernel run yields.
pub(crate) struct KernelRun {
    pub plan: Plan,
    pub seismograms: Seismograms,
    /// Those of Process B's elastic model.
    pub stand_in: Option<Seismograms>,
    pub misfit: Misfit,
    /// The objective, with its windows fixed by these seismograms.
    pub objective: Objective,
    pub kernels: Kernels,
}

/// All that a kernel run is given, beside its domain.
pub(crate) struct KernelJob<'a> {
    pub case: &'a Case,
    pub problem: &'a Arc<Problem>,
    pub objective: &'a Objective,
    /// The frames that the objective is expected to need.
    pub sampling: Sampling,
    /// With a change of the model, the kernels are the Gauss-Newton Hessian times that.
    pub direction: Option<&'a Direction<'a>>,
    pub directory: &'a Directory,
    pub counter: &'a StepCounter<'a>,
}

/// The Born run of a Hessian product.
enum BornRun<T> {
    None,
    Due(Scattering<T>),
    Done(Box<Seismograms>),
}

/// How a run with one plan ended.
enum Attempt {
    Done(Box<KernelRun>),
    /// The measured adjoint sources would alias at the planned stride.
    NeedsStride(Sampling),
}

impl KernelJob<'_> {
    /// Computes the kernels by the case's process.
    pub fn run<T: Real>(&self, domain: &Arc<Domain<T>>) -> Result<KernelRun> {
        let Self { case, problem, objective, mut sampling, counter, .. } = *self;
        let needs_stand_in = case.kernel.process == Process::B && problem.summary.solids > 0;
        let mut attenuated = None;
        let scattering = self.direction.map(|direction| Scattering::new(domain, direction));
        let mut born = scattering.map_or(BornRun::None, BornRun::Due);
        loop {
            let plan = self.plan(domain, sampling)?;
            let replayed = if needs_stand_in {
                Arc::new(self.dispersion_only(domain)?)
            } else {
                domain.clone()
            };
            if needs_stand_in && attenuated.is_none() {
                if objective.worklist().is_none() {
                    counter.observer.warn("Process B takes kernel.adjoint_sources as they are; build them from its elastic stand-in's seismograms, or the kernel will be too strong");
                }
                attenuated = Some(Forward::new(domain, counter)?.complete()?.clone());
            }
            match self.attempt(&replayed, plan, attenuated.as_ref(), &mut born)? {
                Attempt::Done(run) => return Ok(*run),
                Attempt::NeedsStride(shorter) => {
                    counter.observer.note(&format!("the adjoint sources are sharper than expected and need stride {}, so the frames are recorded again; longer tapers or a filter would avoid this", shorter.stride));
                    sampling = shorter;
                }
            }
        }
    }

    /// The plan for frames at these steps. It tells the user where the budgets force a compromise.
    fn plan<T: Real>(&self, domain: &Domain<T>, sampling: Sampling) -> Result<Plan> {
        let process = self.case.kernel.process;
        let observer = self.counter.observer;
        let planner = Planner::new(self.case, self.problem, domain.sizes(), self.directory.path())?;
        let plan = planner.scattering(self.direction.is_some()).kernel(process, sampling)?;
        if plan.process != Some(process) {
            observer.note(&format!(
                "the checkpoints of process C do not fit; using Revolve, at {:.1} runs",
                plan.runs()
            ));
        }
        if !plan.resumable && process != Process::B && plan.checkpoints.is_on_disk() {
            observer.note("the disk budget leaves no room for restart points: if killed, the adjoint stage starts over");
        }
        self.counter.expect(plan.steps_run.total());
        Ok(plan)
    }

    /// Runs the forward and the adjoint wave by a plan. If the domain is Process B's stand-in,
    /// `attenuated` has the seismograms to measure.
    fn attempt<T: Real>(
        &self,
        domain: &Arc<Domain<T>>,
        plan: Plan,
        attenuated: Option<&Seismograms>,
        born: &mut BornRun<T>,
    ) -> Result<Attempt> {
        let Self { case, problem, directory, counter, .. } = *self;
        let (scattering, change) = match std::mem::replace(born, BornRun::None) {
            BornRun::None => (None, None),
            BornRun::Due(scattering) => (Some(scattering), None),
            BornRun::Done(change) => (None, Some(*change)),
        };
        let forward = Forward::new(domain, counter)?.pruned(problem.horizon)?;
        let mut forward = match plan.process {
            Some(Process::B) => forward.with_boundary_log(&plan, directory)?,
            _ => forward.with_checkpoints(&plan, directory, false)?,
        };
        if let Some(scattering) = &scattering {
            forward = forward.with_born((scattering, problem.horizon), &plan, directory)?;
        }
        let mut frames = Frames::open(domain, plan.for_frames(domain.sizes().frame), directory)?;
        let mut schedule = plan.schedule();
        // With the seismograms on disk, the adjoint run can say at once which frames it still needs.
        let is_resumed = forward.is_complete();
        if !is_resumed {
            follow_to_turn(&mut schedule, &mut forward, &mut frames)?;
        }

        forward.complete()?;
        let change = change.or(forward.finish_born()?);
        let own = forward.complete()?;
        let measured = attenuated.unwrap_or(own);
        let objective = self.objective.with_windows_for(&case.context, measured)?;
        let beside = Beside { stand_in: attenuated.and(Some(own)), change: change.as_ref() };
        let misfit = objective.evaluate_beside(measured, beside)?;
        objective.review(&misfit, &case.context, counter.observer)?;

        let at_steps = domain.input.adjoint_sources(&misfit.sources);
        let Problem { sampler, ranks, .. } = &**problem;
        let smoothed = with_all_sources(&at_steps, ranks, |all| sampler.smooth(all, plan.stride))?;
        if !smoothed.is_accurate() && case.kernel.stride.is_none() {
            counter.expect_fewer(plan.steps_run.replay + plan.steps_run.adjoint);
            *born = change.map_or(BornRun::None, |change| BornRun::Done(change.into()));
            return with_all_sources(&at_steps, ranks, |all| {
                Attempt::NeedsStride(sampler.longest(all, plan.stride))
            });
        }
        if smoothed.error > NOTABLE_ERROR {
            let percent = (100.0 * smoothed.error).min(100.0);
            counter.observer.warn(&format!("kernel.stride = {} may change the kernels by {percent:.0}%; shorten it, or use \"auto\"", plan.stride));
        }
        counter.expect_fewer(2 * plan.overrun);
        counter.expect(2 * smoothed.overrun);
        let terms = at_steps.iter().map(|(term, _)| *term);
        let sources: Vec<_> = terms.zip(smoothed.sources).collect();

        counter.begin_adjoint_stage();
        let mut adjoint =
            Adjoint::new(domain, &sources, smoothed.overrun, &plan, directory, counter)?;
        if problem.may_prune && !problem.illuminates {
            adjoint.skip_silence(&sources)?;
        }
        // A run that is not resumed has followed its schedule past the turn already.
        let actions = (!is_resumed).then_some(Action::Turn).into_iter().chain(schedule);
        if let Err(error) = follow(actions, plan.stride, &mut forward, &mut frames, &mut adjoint) {
            // A run is stopped between steps, where its sums are whole.
            if error == Error::Stopped {
                adjoint.save()?;
                forward.flush()?;
            }
            return Err(error);
        }
        forward.flush()?;

        let adjoint_unit = adjoint.unit();
        let sums = adjoint.into_sums();
        let scale = plan.stride as f64 * problem.clock.step * forward.unit() * adjoint_unit;
        let kernels = Kernels::new(case, problem, domain.clone(), sums, scale);
        let mut seismograms = forward.into_seismograms();
        // If attenuated seismograms were measured, those of this run are the stand-in's.
        let stand_in =
            attenuated.map(|measured| std::mem::replace(&mut seismograms, measured.clone()));
        Ok(Attempt::Done(Box::new(KernelRun {
            plan,
            seismograms,
            stand_in,
            misfit,
            objective,
            kernels,
        })))
    }

    /// Process B's stand-in for an attenuating model: elastic, with the speeds that it has at
    /// the source's dominant frequency (docs/method.md, eq. 24).
    fn dispersion_only<T: Real>(&self, domain: &Domain<T>) -> Result<Domain<T>> {
        let problem = self.problem;
        let frequency = self.case.kernel.dominant_frequency.unwrap_or(problem.dominant_frequency);
        let frequency_ratio =
            positive("kernel.dominant_frequency", frequency)? / problem.reference_frequency;
        let shifted = DispersionOnly { model: domain.input.model.clone(), frequency_ratio };
        require!(
            problem.blocks.is_possible(&shifted, &problem.ranks)?,
            "Process B cannot shift this model's speeds from {} to {} Hz, where a modulus would be negative; bring kernel.dominant_frequency nearer, or use process C",
            short(problem.reference_frequency),
            short(frequency)
        );
        let mut input = domain.input.clone();
        input.model = Arc::new(shifted);
        input.held_model = input.model.clone();
        input.scheme.solids = RelaxationMechanisms::none();
        Domain::new(input)
    }
}
