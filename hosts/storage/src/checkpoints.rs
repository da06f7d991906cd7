//! The forward states that a run can go back to.

use super::background::Background;
use super::series::is_written_together;
use super::{Directory, Kind, failure};
use std::collections::BTreeSet;
use zener_base::{Observer, Result};
use zener_case::Backend;
use zener_core::Real;
use zener_core::schedule::Checkpoint;
use zener_solver::{Buffer, Domain, Wave};

/// Where a run's checkpoints go, and how many.
#[derive(Clone, Copy, Debug)]
pub struct CheckpointPlan {
    /// Their backend.
    pub backend: Backend,
    /// The most that are held at once.
    pub held: usize,
    /// The room for them, in bytes.
    pub bytes: u64,
    /// Whether there is memory to write one while the time loop goes on.
    pub background: bool,
}

/// One series of states, by step.
struct StateSeries {
    store: Background,
    steps: BTreeSet<usize>,
}

/// The checkpoints of this run, of a killed run before it, and of `forward --save`.
///
/// State 0 is rest, and is never stored.
#[derive(Default)]
pub struct Checkpoints {
    /// The states for this run's own replays and restarts.
    scratch: Option<StateSeries>,
    /// The states that `forward --save` keeps for later runs.
    saved: Option<StateSeries>,
    /// The step in each of the schedule's slots.
    slots: Vec<usize>,
    /// The most scratch checkpoints that the budget has room for.
    capacity: usize,
}

impl Checkpoints {
    /// Opens both series with the states that they already have. `saving` is for `forward --save`.
    pub fn open<T: Real>(
        domain: &Domain<T>,
        plan: CheckpointPlan,
        directory: &Directory,
        saving: bool,
    ) -> Result<Self> {
        let fingerprint = directory.identity().field;
        let series = |kind, wanted: Option<Backend>, staged: bool| -> Result<Option<StateSeries>> {
            let existing = directory.existing(kind, fingerprint, wanted)?;
            let Some(backend) = existing.backend else { return Ok(None) };
            let ranks = &domain.input.ranks;
            let sharers = is_written_together(backend, ranks.count()).then(|| ranks.clone());
            let staging =
                staged.then(|| Buffer::zeroed(domain.sizes().state as usize)).transpose()?;
            let store = directory.open(kind, fingerprint, backend, plan.bytes)?;
            let store = Background::new(store, staging, sharers);
            Ok(Some(StateSeries { store, steps: existing.keys }))
        };
        if saving {
            directory.keep_saved_on(plan.backend)?;
        }
        // One staging buffer was planned for, and it goes to the busier series.
        let stage_saved = saving || plan.held == 0;
        let saved_backend = saving.then_some(plan.backend);
        let saved = series(Kind::Saved, saved_backend, plan.background && stage_saved)?;
        let scratch =
            series(Kind::Checkpoint, Some(plan.backend), plan.background && !stage_saved)?;
        let capacity = if saving { 0 } else { plan.held };
        Ok(Self { saved, scratch, slots: Vec::new(), capacity })
    }

    fn all_series(&mut self) -> impl Iterator<Item = &mut StateSeries> {
        self.saved.iter_mut().chain(&mut self.scratch)
    }

    /// The latest stored step up to `limit`, or 0.
    pub fn latest(&self, limit: usize) -> usize {
        let all_series = self.saved.iter().chain(&self.scratch);
        all_series
            .filter_map(|series| series.steps.range(..=limit).next_back().copied())
            .max()
            .unwrap_or(0)
    }

    /// Notes that the schedule has put a state in a slot, freeing those above it.
    pub fn assign(&mut self, checkpoint: Checkpoint) {
        self.slots.truncate(checkpoint.slot);
        self.slots.push(checkpoint.step);
    }

    /// Stores a state for this run's own use. To make room it deletes states that are in no slot.
    /// It may hold `spare` more than the plan's number.
    pub fn write(&mut self, step: usize, state: &[u8], spare: usize) -> Result<()> {
        let Some(series) = &mut self.scratch else { return Ok(()) };
        while series.steps.len() >= self.capacity + spare {
            // The slots are in increasing order.
            let unassigned =
                series.steps.iter().copied().find(|step| self.slots.binary_search(step).is_err());
            let Some(stale) = unassigned else { break };
            series.steps.remove(&stale);
            series.store.remove(stale).map_err(failure)?;
        }
        series.steps.insert(step);
        series.store.write(step, state).map_err(failure)
    }

    /// Whether a state is among those kept for later runs.
    pub fn is_saved(&self, step: usize) -> bool {
        self.saved.as_ref().is_some_and(|series| series.steps.contains(&step))
    }

    /// Stores a state for later runs.
    pub fn write_saved(&mut self, step: usize, state: &[u8]) -> Result<()> {
        let Some(series) = &mut self.saved else { return Ok(()) };
        series.steps.insert(step);
        series.store.write(step, state).map_err(failure)
    }

    /// Deletes the scratch states that are in no slot.
    pub fn drop_unassigned(&mut self) -> Result<()> {
        let Some(series) = &mut self.scratch else { return Ok(()) };
        let unassigned: Vec<usize> =
            series.steps.extract_if(.., |step| self.slots.binary_search(step).is_err()).collect();
        unassigned.into_iter().try_for_each(|step| series.store.remove(step)).map_err(failure)
    }

    /// Starts to read the state at `step` in the background, if it is stored.
    pub fn read_ahead(&mut self, step: usize) -> Result<()> {
        let series = self.all_series().find(|series| series.steps.contains(&step));
        series.map_or(Ok(()), |series| series.store.read_ahead(step)).map_err(failure)
    }

    /// Brings the wave as near to step `limit` as a stored state can, without passing it. A
    /// state that cannot be trusted is passed over for an earlier one.
    pub fn approach<T: Real>(
        &mut self,
        limit: usize,
        wave: &mut Wave<T>,
        observer: &dyn Observer,
    ) -> Result<()> {
        loop {
            let step = self.latest(limit);
            if (step..=limit).contains(&wave.step()) {
                return Ok(());
            }
            let Some(series) =
                self.all_series().find(|series| step > 0 && series.steps.contains(&step))
            else {
                wave.reset();
                return Ok(());
            };
            series.store.flush().map_err(failure)?;
            if let Some(cause) = wave.restore(step, |state| series.store.read(step, state))? {
                observer.warn(&format!(
                    "a checkpoint is not used: {cause}; recomputing from an earlier one"
                ));
                series.steps.remove(&step);
            }
        }
    }

    /// Ends a transfer that all ranks have made in the background. The time loop calls it often.
    pub fn tend(&mut self) -> Result<()> {
        self.all_series().try_for_each(|series| series.store.tend()).map_err(failure)
    }

    /// Waits until all is written.
    pub fn flush(&mut self) -> Result<()> {
        self.all_series().try_for_each(|series| series.store.flush()).map_err(failure)
    }
}
