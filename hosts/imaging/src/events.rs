//! The events of a case on their one mesh, and the groups of ranks that run them.

use super::job_observer::JobObserver;
use std::collections::HashSet;
use std::sync::Arc;
use std::time::Instant;
use zener_base::system::Memory;
use zener_base::{Fingerprint, Result, StepCounts, require};
use zener_case::{Case, Process};
use zener_earth::Model;
use zener_gradient::{Points, check_conditioning};
use zener_problem::{Event, MeshedCase, Problem, check_shared, in_event};
use zener_ranks::Ranks;
use zener_results::{Job, Marker, Report, check_output};
use zener_simulation::{Objective, Options, Runtime};

/// The memory that a kernel needs for each element to run at a fair cost, in bytes.
const BYTES_PER_ELEMENT: f64 = 100e3;

/// A case with its events, checked and meshed. Each group of ranks holds the whole mesh.
pub(super) struct Events {
    pub case: Case,
    pub meshed: MeshedCase,
    /// The points of this rank's elements. The ranks of their problem are this rank's group.
    pub points: Points,
    /// What every job's report starts from, with all the sources and receivers.
    report: Report,
    pub observer: JobObserver,
    /// The ranks of all groups.
    pub ranks: Ranks,
    /// One rank of each group: those that have the same elements as this one.
    pub across: Ranks,
    pub runtime: Runtime,
    started: Instant,
}

/// The most groups that have the memory, and that leave few ranks idle in the last round.
fn count_groups(options: &Options, elements: f64, events: usize) -> Result<usize> {
    let ranks = &options.ranks;
    let count = ranks.count();
    if let Some(groups) = options.groups {
        require!(
            groups > 0 && count.is_multiple_of(groups),
            "{groups} groups cannot share {count} ranks evenly"
        );
        return Ok(groups);
    }
    let free_per_rank = Memory::now().free as f64 / ranks.on_node() as f64;
    let [elements_per_rank] = ranks.all_reduce([free_per_rank / BYTES_PER_ELEMENT], f64::min)?;
    let suits = |&groups: &usize| {
        let fits = elements * groups as f64 <= elements_per_rank * count as f64;
        // The groups may stand idle for a seventh of the time at most.
        let is_busy = 6 * events.next_multiple_of(groups) <= 7 * events;
        count.is_multiple_of(groups) && fits && is_busy
    };
    Ok((2..=count).rfind(suits).unwrap_or(1))
}

/// The name of a case's event, which is also that of the folder of its results.
pub(super) fn event_name(case: &Case) -> &str {
    case.event.as_deref().unwrap_or("main")
}

impl Events {
    /// `stiffest` gives the model that the time step must suit, from the case's.
    pub fn new(
        case: Case,
        options: &Options,
        stiffest: impl FnOnce(Arc<dyn Model>) -> Arc<dyn Model> + Send,
    ) -> Result<Self> {
        let started = Instant::now();
        let runtime = options.start_threads()?;
        let ranks = &options.ranks;
        let set_up = || {
            check_shared(&case, ranks)?;
            ranks.agree("numbers of groups", format!("{:?}", options.groups))?;
            let mut across = Ranks::default();
            let own_group = |elements, events| {
                let subgroups = ranks.split(count_groups(options, elements, events)?)?;
                across = subgroups.across;
                Ok(subgroups.within)
            };
            let setup_observer =
                JobObserver::new(options.observer.clone(), ranks.is_first(), ranks.is_first());
            let meshed =
                MeshedCase::new(&case, options.cpu, &setup_observer, (ranks, own_group), stiffest)?;
            let points = Points::new(meshed.problem(&meshed.events[0])?.into());
            check_conditioning(&case.gradient)?;
            let mut report = describe(&meshed, &points.problem)?;
            report.ranks = ranks.count();
            report.groups = Some(across.count());
            let observer = JobObserver::new(
                options.observer.clone(),
                ranks.is_first(),
                points.problem.ranks.is_first(),
            );
            Ok(Self {
                case: case.clone(),
                meshed,
                points,
                report,
                observer,
                ranks: ranks.clone(),
                across,
                runtime: runtime.clone(),
                started,
            })
        };
        let mut events =
            ranks.settle(runtime.pool.install(set_up)).map_err(|error| case.blame(error))?;
        events.report.seconds.setup = started.elapsed().as_secs_f64();
        Ok(events)
    }

    /// Runs `job` on the threads, and names the case in what it refuses.
    pub fn install<R: Send>(&self, job: impl FnOnce() -> Result<R> + Send) -> Result<R> {
        self.ranks.settle(self.runtime.pool.install(job)).map_err(|error| self.case.blame(error))
    }

    /// The first event's case. The others differ only in their sources, receivers and measurements.
    pub fn first_case(&self) -> &Case {
        &self.meshed.events[0].case
    }

    pub fn cases(&self) -> impl ExactSizeIterator<Item = &Case> {
        self.meshed.events.iter().map(|event| &event.case)
    }

    /// All groups hold the same sums, so the first one writes them while the others wait.
    pub fn in_first_group<R: Default>(&self, write: impl FnOnce() -> Result<R>) -> Result<R> {
        self.ranks.barrier()?;
        let outcome = if self.across.is_first() { write() } else { Ok(R::default()) };
        self.settle_groups(outcome)
    }

    /// Runs `work` on the first rank of all, and gives its error to every rank.
    pub fn on_first_rank(&self, work: impl FnOnce() -> Result<()>) -> Result<()> {
        self.ranks.settle(if self.ranks.is_first() { work() } else { Ok(()) })
    }

    /// Ends work that the groups did apart. An error reaches its own group first, and then all ranks.
    pub fn settle_groups<R>(&self, outcome: Result<R>) -> Result<R> {
        let in_group = self.points.problem.ranks.settle(outcome);
        self.ranks.settle(in_group)
    }

    /// The report of a job, with the time that it has taken so far.
    pub fn report(&self, job: Job, steps_run: StepCounts) -> Report {
        let mut report = self.report.clone();
        report.job = job;
        report.steps_run = steps_run;
        report.seconds.total = self.started.elapsed().as_secs_f64();
        report
    }

    /// Checks every event, with its data if it is `measured`, and hashes all that the results depend on.
    /// The groups share this work.
    pub fn fingerprint(
        &self,
        change_case: &dyn Fn(&mut Case),
        measured: bool,
    ) -> Result<Fingerprint> {
        let events = &self.meshed.events;
        let groups = self.across.count();
        let own_events = events.iter().skip(self.across.rank()).step_by(groups);
        let own: Result<Vec<u128>> = own_events
            .map(|event| Ok(self.event_fingerprint(event, change_case, measured)?.0))
            .collect();
        let by_group = self.across.all_gather(&self.settle_groups(own)?)?;
        let in_order = (0..events.len()).map(|event| by_group[event % groups][event / groups]);
        Ok(Fingerprint::default().with_all(in_order))
    }

    fn event_fingerprint(
        &self,
        event: &Event,
        change_case: &dyn Fn(&mut Case),
        measured: bool,
    ) -> Result<Fingerprint> {
        let mut case = event.case.clone();
        case.context.has_other_events = self.meshed.events.len() > 1;
        change_case(&mut case);
        let problem = self.meshed.problem_with(event, &case)?;
        check_output(&case.output, &problem)?;
        let name = event_name(&event.case);
        let mut hash =
            problem.traces_fingerprint().with_bytes(name.as_bytes()).with(&[event.weight]);
        if !measured {
            return Ok(hash);
        }
        let kernel = &case.kernel;
        let is_approximate = kernel.process == Process::B;
        hash = hash.with_keys(&(
            is_approximate,
            kernel.perturbation,
            kernel.stride,
            kernel.boundary_terms,
            kernel.dominant_frequency,
            case.storage.frame_error,
        ));
        let objective = Objective::new(&case, &problem).map_err(|error| in_event(&case, error))?;
        for entry in &case.measurements {
            // The contents of the files count, and not their names.
            let mut entry = entry.clone();
            entry.observed = None;
            entry.windows = None;
            hash = hash.with_keys(&entry);
        }
        objective.fingerprint(hash)
    }
}

/// A report with the sources of every event, and each of their receivers once.
fn describe(meshed: &MeshedCase, first: &Problem) -> Result<Report> {
    let mut report = Report::describing(Job::Forward, &meshed.events[0].case, first);
    report.sources.clear();
    report.receivers.clear();
    let mut seen = HashSet::new();
    for event in &meshed.events {
        let own = Report::describing(Job::Forward, &event.case, &meshed.problem(event)?);
        let name = event_name(&event.case);
        report.sources.extend(own.sources.iter().map(|source| Marker::new(name, source.position)));
        let is_new = |receiver: &Marker| seen.insert(receiver.position.map(f64::to_bits));
        report.receivers.extend(own.receivers.into_iter().filter(is_new));
    }
    Ok(report)
}
