//! Running every event of a case, on groups of ranks side by side, and adding up their results in
//! the order of the events.

use super::event_sum::EventSum;
use super::events::{Events, event_name};
use super::job_observer::JobObserver;
use super::work_folder::WorkFolder;
use rayon::prelude::*;
use std::path::Path;
use std::sync::Arc;
use std::time::Instant;
use zener_base::files::remove_tree;
use zener_base::{FileContext, Fingerprint, Observer, Result, StepCounts, require};
use zener_case::Case;
use zener_core::gll::POINTS;
use zener_problem::{Event, Problem, in_event};
use zener_ranks::{RestartTimer, Wish};
use zener_results::{EventMisfit, Report};
use zener_simulation::{KernelPoint, Kernels, Outcome, Simulation};

/// The elements whose kernels pass between the groups at a time.
const BATCH: usize = 64;

/// The arrays to add up over the events.
#[derive(Clone, Copy)]
pub(super) struct Columns<'a> {
    pub names: &'a [&'a str],
    /// The value of an array at a point, by its index in `names`.
    pub value: &'a (dyn Fn(usize, &KernelPoint) -> f64 + Sync),
}

/// Runs an event, given its scratch folder and a folder for any results of its own.
pub(super) type Simulate<'a> = &'a (dyn Fn(&Simulation, &Path, &Path) -> Result<Outcome> + Sync);

/// How to run each event, and what to add up.
pub(super) struct Summation<'a> {
    pub events: &'a Events,
    /// The indices of those to run, in increasing order, unless all are.
    pub chosen: Option<&'a [usize]>,
    pub folder: &'a WorkFolder,
    /// It tells this sum from any other that is found on disk.
    pub fingerprint: Fingerprint,
    /// Changes an event's case before its problem is built.
    pub change_case: &'a dyn Fn(&mut Case),
    /// Changes that problem.
    pub change_problem: &'a dyn Fn(Problem) -> Problem,
    pub simulate: Simulate<'a>,
    pub columns: Columns<'a>,
    /// Whether the events' weights multiply their arrays.
    pub is_weighted: bool,
    pub observer: JobObserver,
}

impl Summation<'_> {
    /// Runs the events that the sum on disk lacks. In each round, every group of ranks runs one.
    pub fn run(&self) -> Result<EventSum> {
        let Events { meshed, points, ranks, across, .. } = self.events;
        let events: Vec<&Event> = match self.chosen {
            Some(chosen) => chosen.iter().map(|&index| &meshed.events[index]).collect(),
            None => meshed.events.iter().collect(),
        };
        let groups = across.count();
        let mut sum = self.resume()?;
        let mut restart_timer =
            RestartTimer::new(ranks, Wish::SaveSum, self.events.case.storage.restart_interval);
        for round in events[sum.events.len()..].chunks(groups) {
            let observer =
                self.observer.part(sum.events.len() / groups, events.len().div_ceil(groups));
            let own_event = round.get(across.rank());
            let outcome = own_event.map(|event| self.run_event(event, &observer)).transpose();
            let outcome = self.events.settle_groups(outcome)?;
            self.add_misfits(&mut sum, round, outcome.as_ref().map(|outcome| &outcome.report))?;
            let kernels = outcome.as_ref().and_then(|outcome| outcome.kernels.as_ref());
            self.add_kernels(&mut sum, round, kernels)?;
            if sum.events.len() < events.len() && restart_timer.is_affordable()? {
                let start = Instant::now();
                let saved = self.folder.saved_sum();
                self.events
                    .in_first_group(|| sum.write(points, &saved, self.columns.names, self.job()))?;
                restart_timer.saved(start);
            }
        }
        require!(
            self.chosen.is_some() || sum.events.iter().any(|event| event.windows != Some(0)),
            "no window of any event is left to use; check the data's units and times, or loosen the limits"
        );
        Ok(sum)
    }

    /// The fingerprint, with the events that are chosen.
    fn job(&self) -> Fingerprint {
        self.chosen.map_or(self.fingerprint, |chosen| self.fingerprint.with_keys(&chosen))
    }

    /// Runs every event in this process alone, and gives what `keep` takes of each outcome.
    pub fn map<R>(&self, keep: impl Fn(&Case, Outcome) -> R) -> Result<Vec<R>> {
        let events = &self.events.meshed.events;
        let run = |(index, event): (usize, &Event)| {
            Ok(keep(&event.case, self.run_event(event, &self.observer.part(index, events.len()))?))
        };
        events.iter().enumerate().map(run).collect()
    }

    /// The sum on disk if every rank can read it. Otherwise it clears the folder, and starts from zero.
    fn resume(&self) -> Result<EventSum> {
        let Events { points, ranks, .. } = self.events;
        let saved = self.folder.saved_sum();
        let found = EventSum::read(points, &saved, self.columns.names, self.job())?;
        if !ranks.any(found.is_none())?
            && let Some(found) = found
        {
            self.observer.note(&format!(
                "{} holds the sum of {} events; going on from there",
                saved.display(),
                found.events.len()
            ));
            return Ok(found);
        }
        let stale = self.folder.summation();
        self.events.on_first_rank(|| remove_tree(&stale).writing(&stale))?;
        let fields = vec![points.field(|_, _| 0.0); self.columns.names.len()];
        Ok(EventSum { fields, ..EventSum::default() })
    }

    fn run_event(&self, event: &Event, observer: &JobObserver) -> Result<Outcome> {
        let Events { meshed, runtime, .. } = self.events;
        let mut case = event.case.clone();
        case.context.has_other_events = meshed.events.len() > 1;
        (self.change_case)(&mut case);
        let problem = (self.change_problem)(meshed.problem_with(event, &case)?);
        let observer = Arc::new(observer.for_event(event.case.event.as_deref()));
        let simulation =
            Simulation::from_problem(case, problem, runtime, observer, Instant::now())?;
        let name = event_name(&event.case);
        let scratch = self.folder.event_scratch(name);
        let results = self.folder.event_results().join(name);
        (self.simulate)(&simulation, &scratch, &results)
            .map_err(|error| in_event(&event.case, error))
    }

    /// Adds the misfits and the steps of a round. `report` is that of this group's event, if it had one.
    fn add_misfits(
        &self,
        sum: &mut EventSum,
        round: &[&Event],
        report: Option<&Report>,
    ) -> Result<()> {
        let misfit = report.map(|report| report.misfit.unwrap_or(0.0));
        let counts = report.map(|Report { steps_run, measurements, .. }| {
            let used = measurements.iter().filter(|row| row.used).count();
            [steps_run.forward, steps_run.replay, steps_run.adjoint, measurements.len(), used]
        });
        let misfits = self.events.across.all_gather(misfit.as_slice())?.concat();
        let counts = self.events.across.all_gather(counts.as_slice())?.concat();
        for ((event, misfit), counts) in round.iter().zip(misfits).zip(counts) {
            let [forward, replay, adjoint, measured, used] = counts;
            let windows = (measured > 0).then_some(used);
            sum.events.push(EventMisfit::new(
                event_name(&event.case),
                event.weight,
                misfit,
                windows,
            ));
            sum.steps += StepCounts::new(forward, replay, adjoint);
        }
        Ok(())
    }

    /// Adds the weighted kernels of a round. `kernels` are those of this group's event, if it had one.
    fn add_kernels(
        &self,
        sum: &mut EventSum,
        round: &[&Event],
        kernels: Option<&Kernels>,
    ) -> Result<()> {
        let width = self.columns.names.len();
        if width == 0 {
            return Ok(());
        }
        for (batch, elements) in self.events.points.elements.chunks(BATCH).enumerate() {
            let own = kernels.map_or(Vec::new(), |kernels| self.columns.read(kernels, elements));
            for (event, values) in round.iter().zip(self.events.across.all_gather(&own)?) {
                let weight = if self.is_weighted { event.weight } else { 1.0 };
                for (index, terms) in values.iter().enumerate() {
                    let column = index % width;
                    let row = batch * BATCH + index / width;
                    for (sum, term) in sum.fields[column][row].iter_mut().zip(terms) {
                        *sum += weight * term;
                    }
                }
            }
        }
        Ok(())
    }
}

impl Columns<'_> {
    /// The values of every array in the first element, then in the second, and so on.
    fn read(self, kernels: &Kernels, elements: &[usize]) -> Vec<[f64; POINTS]> {
        let Self { names, value } = self;
        let in_element = |&element: &usize| {
            let points = kernels.element(element);
            (0..names.len()).map(move |column| points.each_ref().map(|point| value(column, point)))
        };
        elements.par_iter().flat_map_iter(in_element).collect()
    }
}
