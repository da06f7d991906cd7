//! A case that is set up, and the jobs that it can run.

mod runs;

use super::adjoint::{Objective, kernel_columns};
use super::identity::{has_scalar_fluid, identity};
use super::options::{Options, Runtime};
use super::outcome::Outcome;
use super::plan::{Plan, Planner, Plans};
use super::precision::{self, AnyDomain};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Instant;
use zener_base::system::{peak_memory, size};
use zener_base::{Observer, Result, require};
use zener_case::Case;
use zener_core::gll::POINTS;
use zener_gradient::check_conditioning;
use zener_measure::warn_of_left_out;
use zener_problem::{
    MeshedCase, Problem, Quality, Summary, check_shared, warn_of_near_receivers, warn_of_repeats,
};
use zener_ranks::{StepCounter, on_rank};
use zener_results::{
    Job, KernelArray, OutputFolder, Report, check_output, output_bytes, write_model, write_quality,
};
use zener_storage::Directory;

/// A case, checked and meshed. A `Campaign` runs one with many events.
///
/// Each job takes the folder to keep checkpoints in if the case names none. A job that is
/// stopped or killed goes on from there when it is run again.
pub struct Simulation {
    /// The case of the first event.
    case: Case,
    problem: Arc<Problem>,
    domain: Arc<dyn AnyDomain>,
    runtime: Runtime,
    observer: Arc<dyn Observer>,
    setup_seconds: f64,
    /// The number of events in the whole case. `problem` is the first one's.
    events: usize,
}

impl Simulation {
    /// Checks a case and builds its mesh.
    pub fn new(case: Case, options: Options) -> Result<Self> {
        let started = Instant::now();
        let runtime = options.start_threads()?;
        let ranks = &options.ranks;
        let observer = on_rank(options.observer.clone(), ranks);
        let set_up = || {
            check_shared(&case, ranks)?;
            let meshed = MeshedCase::of(&case, options.cpu, ranks, &*observer)?;
            let mut problem = meshed.problem(&meshed.events[0])?;
            problem.gathers_seismograms = options.gathers_seismograms;
            let events = meshed.events.len();
            let event_case = meshed.events[0].case.clone();
            drop(meshed);
            let simulation =
                Self::from_problem(event_case, problem, &runtime, observer.clone(), started)?;
            Ok(Self { events, ..simulation })
        };
        ranks.settle(runtime.pool.install(set_up)).map_err(|error| case.blame(error))
    }

    /// Sets up one event of a case that is meshed already. It must be called on the runtime's threads.
    #[doc(hidden)]
    pub fn from_problem(
        case: Case,
        problem: Problem,
        runtime: &Runtime,
        observer: Arc<dyn Observer>,
        started: Instant,
    ) -> Result<Self> {
        let problem = Arc::new(problem);
        check_output(&case.output, &problem)?;
        check_conditioning(&case.gradient)?;
        warn_of_left_out(&problem.left_out, &*observer);
        warn_of_repeats(&problem.receivers, &*observer);
        if case.context.reference_accuracy.is_none() {
            warn_of_near_receivers(&problem, &*observer);
        }
        Ok(Self {
            case,
            domain: precision::assemble(&problem)?,
            problem,
            runtime: runtime.clone(),
            observer,
            setup_seconds: started.elapsed().as_secs_f64(),
            events: 1,
        })
    }

    /// The case.
    pub fn case(&self) -> &Case {
        &self.case
    }

    /// The mesh, time step and resolution.
    pub fn summary(&self) -> &Summary {
        &self.problem.summary
    }

    /// Runs `job` on the simulation's threads, and names the case in what it refuses.
    #[doc(hidden)]
    pub fn install<R: Send>(&self, job: impl FnOnce() -> Result<R> + Send) -> Result<R> {
        let outcome = self.runtime.pool.install(job);
        self.problem.ranks.settle(outcome).map_err(|error| self.case.blame(error))
    }

    /// Runs `job` as [`Self::install`] does, but refuses a case with several events.
    fn run_one_event<R: Send>(&self, job: impl FnOnce() -> Result<R> + Send) -> Result<R> {
        self.install(|| {
            require!(
                self.events == 1,
                "this job is for one event, and the case has {}; choose one by setting event=NAME",
                self.events
            );
            job()
        })
    }

    fn counter(&self) -> StepCounter<'_> {
        StepCounter::new(&*self.observer, &self.problem.ranks)
    }

    fn planner(&self, scratch: &Path) -> Result<Planner<'_>> {
        Planner::new(&self.case, &self.problem, self.domain.sizes(), &self.storage_folder(scratch))
    }

    /// Refuses a job if not even one wave fits in memory.
    fn check_forward_fits(&self, folder: &OutputFolder) -> Result<()> {
        self.planner(folder.path())?.forward().map(drop)
    }

    /// The folder that the case names for its checkpoints, or else `scratch`.
    fn storage_folder(&self, scratch: &Path) -> PathBuf {
        let named = self.case.storage.directory.as_ref();
        named.map_or(scratch.to_owned(), |path| self.case.resolve(path))
    }

    /// The folder of the user's own adjoint sources, if the case names one.
    fn adjoint_source_folder(&self) -> Option<PathBuf> {
        self.case.kernel.adjoint_sources.as_ref().map(|path| self.case.resolve(path))
    }

    /// Runs a job on this simulation; or, if the storage holds its records with three components in a
    /// fluid, on one that has those too. The bits are the same.
    fn as_stored<R>(&self, scratch: &Path, job: impl FnOnce(&Self) -> Result<R>) -> Result<R> {
        if !has_scalar_fluid(&self.problem) {
            return job(self);
        }
        let mut problem = Problem::clone(&self.problem);
        problem.scheme.has_scalar_fluids = false;
        if !problem.ranks.any(identity(&problem).has_records_in(&self.storage_folder(scratch)))? {
            return job(self);
        }
        job(&Self { domain: precision::assemble(&problem)?, ..self.with_problem(problem) })
    }

    fn with_problem(&self, problem: Problem) -> Self {
        Self {
            case: self.case.clone(),
            domain: self.domain.clone(),
            problem: Arc::new(problem),
            runtime: self.runtime.clone(),
            observer: self.observer.clone(),
            ..*self
        }
    }

    /// This simulation for a job that reads the forward wave only at the receivers, up to `overrun` steps past
    /// the end. It is `None` if the case is not to be pruned, or the storage holds its whole field.
    fn pruned(&self, scratch: &Path, overrun: usize) -> Result<Option<Self>> {
        let problem = &*self.problem;
        let is_stored =
            || problem.ranks.any(identity(problem).has_records_in(&self.storage_folder(scratch)));
        if !problem.may_prune || is_stored()? {
            return Ok(None);
        }
        let horizon = Some(problem.summary.run_steps() + overrun);
        Ok(Some(self.with_problem(Problem { horizon, ..problem.clone() })))
    }

    fn lock_storage(&self, scratch: &Path) -> Result<Directory> {
        let is_shared = self.case.storage.directory.is_some();
        Directory::lock(
            self.storage_folder(scratch),
            is_shared,
            identity(&self.problem),
            self.domain.input(),
            self.domain.sizes(),
            self.runtime.backend.clone(),
            &*self.observer,
        )
    }

    /// The report of a job that followed a plan.
    fn report(
        &self,
        job: Job,
        plan: &Plan,
        directory: &Directory,
        counter: &StepCounter,
    ) -> Result<Report> {
        let ranks = &self.problem.ranks;
        let usage = directory.usage();
        let mut report = Report::describing(job, &self.case, &self.problem)
            .with_cost(counter, self.setup_seconds);
        [report.peak_memory_bytes, report.halo_bytes] =
            ranks.all_reduce([peak_memory(), directory.sizes().halo], u64::max)?;
        [report.disk_bytes] = ranks.all_reduce([usage.peak_on_disk], |a, b| a + b)?;
        report.frames_written = usage.frames.total(ranks)?;
        report.checkpoints_written = usage.checkpoints.total(ranks)?;
        report.process = plan.process;
        report.perturbation = plan.process.map(|_| self.case.kernel.perturbation);
        report.chunk = plan.chunk;
        report.stride = plan.stride;
        report.planned_memory_bytes = plan.memory_bytes;
        report.buffer_bytes = plan.buffer_bytes;
        report.frames_backend = plan.frames.to_string();
        report.checkpoints_backend = plan.checkpoints.to_string();
        report.lossy = plan.frame_error.is_some();
        report.frame_error = plan.frame_error;
        Ok(report)
    }

    /// The memory of this rank's kernels summed over many events, in bytes.
    fn event_sum_bytes(&self) -> u64 {
        let kernels = kernel_columns(&self.case, &self.problem).len() - KernelArray::GEOMETRY.len();
        let copies = if self.case.gradient.is_conditioned() { 2 } else { 1 };
        // One more field holds the weights of the points.
        let fields = 1 + kernels * copies;
        let elements = self.problem.blocks.own_elements().iter().flatten().count();
        (fields * elements * size_of::<[f64; POINTS]>()) as u64
    }

    /// About how many bytes the results of a job take on disk.
    #[doc(hidden)]
    pub fn output_bytes(&self, job: Job) -> u64 {
        output_bytes(&self.case, &self.problem, job)
    }

    /// Locks a folder for the results of a job.
    pub fn open_output(&self, path: &Path, job: Job) -> Result<OutputFolder> {
        let bytes = self.output_bytes(job);
        OutputFolder::among(&self.problem.ranks, path, bytes, job, [&self.case].into_iter())
    }

    /// Writes an outcome in place of the folder's last results. `add` may put more files, such
    /// as pictures, beside the new results before they are committed.
    pub fn write(
        &self,
        outcome: &mut Outcome,
        folder: &OutputFolder,
        add: impl FnOnce(&Path, &Report) -> Result<()> + Send,
    ) -> Result<()> {
        let started = Instant::now();
        let case = self.case();
        let written = self.runtime.pool.install(|| {
            outcome.write(case, &self.problem, &folder.staging())?;
            if !self.problem.ranks.is_first() {
                return Ok(());
            }
            add(&folder.staging(), &outcome.report)?;
            outcome.report.seconds.total += started.elapsed().as_secs_f64();
            let adjoint_sources = self.adjoint_source_folder();
            folder.commit(&mut outcome.report, adjoint_sources.as_deref())
        });
        // After a failure the scratch files stay, so that the job can be run again at little cost.
        self.problem.ranks.settle(written).inspect_err(|_| outcome.scratch.directory = None)
    }

    /// Writes the model at every point, as [`Self::write`] does an outcome.
    pub fn export_model(
        &self,
        folder: &OutputFolder,
        add: impl FnOnce(&Path, &Report) -> Result<()> + Send,
    ) -> Result<Report> {
        self.install(|| {
            write_model(&self.case.output, &self.problem, &folder.staging())?;
            write_quality(&self.case.output, &self.problem, &folder.staging())?;
            folder.conclude(Report::describing(Job::Model, &self.case, &self.problem), add)
        })
    }

    /// How good its mesh is.
    #[doc(hidden)]
    pub fn quality(&self) -> Result<Quality> {
        let Problem { blocks, region_names, ranks, .. } = &*self.problem;
        self.install(|| {
            Quality::new(blocks, &self.problem.element_qualities()?, None, region_names, ranks)
        })
    }

    /// Writes the wavefield every `interval` seconds from time 0, as [`Self::write`] does an outcome.
    pub fn export_snapshots(
        &self,
        interval: f64,
        folder: &OutputFolder,
        add: impl FnOnce(&Path, &Report) -> Result<()> + Send,
    ) -> Result<Report> {
        self.run_one_event(|| {
            self.check_forward_fits(folder)?;
            let mut report = Report::describing(Job::Snapshots, &self.case, &self.problem);
            let counter = self.counter();
            report.snapshots = self.domain.snapshots(
                &self.case,
                &self.problem,
                interval,
                &folder.staging(),
                &counter,
            )?;
            folder.conclude(report.with_cost(&counter, self.setup_seconds), add)
        })
    }

    /// Sends the observed waves back from the receivers, and writes where they focus. The report
    /// also has the gradient of the misfit for the case's own sources.
    pub fn locate(
        &self,
        folder: &OutputFolder,
        add: impl FnOnce(&Path, &Report) -> Result<()> + Send,
    ) -> Result<Report> {
        self.run_one_event(|| {
            self.check_forward_fits(folder)?;
            let counter = self.counter();
            let report =
                self.domain.locate(&self.case, &self.problem, &folder.staging(), &counter)?;
            folder.conclude(report.with_cost(&counter, self.setup_seconds), add)
        })
    }

    /// What each job would need. Nothing is run or written.
    pub fn plan(&self, scratch: &Path) -> Result<Plans> {
        self.install(|| self.as_stored(scratch, |simulation| simulation.plans(scratch)))
    }

    fn plans(&self, scratch: &Path) -> Result<Plans> {
        let planner = self.planner(scratch)?;
        if self.events > 1 {
            let sums = size(self.event_sum_bytes());
            self.observer.note(&format!(
                    "these figures are for one of the {} events; adding up their kernels takes {sums} more memory",
                    self.events
                ));
        }
        // The user may be about to make the adjoint sources from the forward run.
        if self
            .problem
            .ranks
            .any(self.adjoint_source_folder().is_some_and(|folder| !folder.exists()))?
        {
            return Ok(planner.plans(Objective::usual_sampling(&self.case, &self.problem)));
        }
        let objective = Objective::new(&self.case, &self.problem)?;
        objective.announce(&self.problem, &*self.observer);
        Ok(planner.plans(objective.expected_sampling(&self.case, &self.problem)?))
    }
}
