//! The jobs that run waves, at the precision that the case chooses.

use super::adjoint::{KernelJob, KernelRun};
use super::born::{Direction, Scattering};
use super::forward::Forward;
use super::plan::Plan;
use super::{location, snapshots};
use std::path::Path;
use std::sync::Arc;
use zener_base::Result;
use zener_case::{Case, Precision};
use zener_core::Real;
use zener_problem::Problem;
use zener_ranks::StepCounter;
use zener_results::Report;
use zener_solver::{Domain, Input, Seismograms, Sizes};
use zener_storage::Directory;

/// A domain of either precision.
pub(crate) trait AnyDomain: Send + Sync {
    fn input(&self) -> &Input;
    fn sizes(&self) -> Sizes;
    fn forward(
        &self,
        plan: &Plan,
        saving_and_horizon: (bool, Option<usize>),
        directory: &Directory,
        counter: &StepCounter,
    ) -> Result<Seismograms>;
    /// The seismograms, and how they change along a direction.
    fn born(
        &self,
        plan: &Plan,
        direction_and_horizon: (&Direction, Option<usize>),
        directory: &Directory,
        counter: &StepCounter,
    ) -> Result<(Seismograms, Option<Seismograms>)>;
    fn kernel(&self, job: &KernelJob) -> Result<KernelRun>;
    fn snapshots(
        &self,
        case: &Case,
        problem: &Problem,
        interval: f64,
        folder: &Path,
        counter: &StepCounter,
    ) -> Result<Vec<f64>>;
    fn locate(
        &self,
        case: &Case,
        problem: &Arc<Problem>,
        folder: &Path,
        counter: &StepCounter,
    ) -> Result<Report>;
}

/// Assembles a problem's domain at its precision.
pub(crate) fn assemble(problem: &Problem) -> Result<Arc<dyn AnyDomain>> {
    let input = problem.solver_input();
    Ok(if problem.precision == Precision::F32 {
        Arc::new(Arc::new(Domain::<f32>::new(input)?))
    } else {
        Arc::new(Arc::new(Domain::<f64>::new(input)?))
    })
}

impl<T: Real> AnyDomain for Arc<Domain<T>> {
    fn input(&self) -> &Input {
        &self.input
    }

    fn sizes(&self) -> Sizes {
        Domain::sizes(self)
    }

    fn forward(
        &self,
        plan: &Plan,
        (saving, horizon): (bool, Option<usize>),
        directory: &Directory,
        counter: &StepCounter,
    ) -> Result<Seismograms> {
        let mut forward = Forward::new(self, counter)?
            .pruned(horizon)?
            .with_checkpoints(plan, directory, saving)?;
        plan.saved_steps().try_for_each(|step| forward.save_for_later_runs(step))?;
        forward.complete()?;
        if saving {
            forward.flush()?;
        }
        Ok(forward.into_seismograms())
    }

    fn born(
        &self,
        plan: &Plan,
        (direction, horizon): (&Direction, Option<usize>),
        directory: &Directory,
        counter: &StepCounter,
    ) -> Result<(Seismograms, Option<Seismograms>)> {
        let scattering = Scattering::new(self, direction);
        let mut forward = Forward::new(self, counter)?
            .pruned(horizon)?
            .with_checkpoints(plan, directory, false)?
            .with_born((&scattering, horizon), plan, directory)?;
        forward.complete()?;
        let change = forward.finish_born()?;
        Ok((forward.into_seismograms(), change))
    }

    fn kernel(&self, job: &KernelJob) -> Result<KernelRun> {
        job.run(self)
    }

    fn snapshots(
        &self,
        case: &Case,
        problem: &Problem,
        interval: f64,
        folder: &Path,
        counter: &StepCounter,
    ) -> Result<Vec<f64>> {
        snapshots::write_snapshots(case, problem, self, interval, folder, counter)
    }

    fn locate(
        &self,
        case: &Case,
        problem: &Arc<Problem>,
        folder: &Path,
        counter: &StepCounter,
    ) -> Result<Report> {
        location::locate(case, problem, self, folder, counter)
    }
}
