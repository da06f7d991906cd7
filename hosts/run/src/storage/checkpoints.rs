//! The forward states that a run can go back to.

use super::background::Background;
use super::series::is_written_together;
use super::{Directory, Kind, failure};
use crate::case::Backend;
use crate::observer::Observer;
use crate::plan::Plan;
use crate::solver::{Buffer, Domain, Wave};
use std::collections::BTreeSet;
use zener_base::Result;
use zener_core::Real;
use zener_core::schedule::Checkpoint;

/// One series of states, by step.
struct Shelf {
    store: Background,
    steps: BTreeSet<usize>,
}

/// The checkpoints of this run, of a killed run before it, and of `forward --save`.
///
/// State 0 is rest, and is never stored.
#[derive(Default)]
pub(crate) struct Checkpoints {
    scratch: Option<Shelf>,
    saved: Option<Shelf>,
    /// The step in each of the schedule's slots.
    slots: Vec<usize>,
    /// The most scratch checkpoints that the budget has room for.
    capacity: usize,
}

impl Checkpoints {
    /// `saving` makes this the run that writes the saved states.
    pub fn open<T: Real>(
        domain: &Domain<T>,
        plan: &Plan,
        directory: &Directory,
        saving: bool,
    ) -> Result<Self> {
        let fingerprint = domain.problem.fingerprint;
        let shelf = |kind, wanted: Option<Backend>, staged: bool| -> Result<Option<Shelf>> {
            let existing = directory.existing(kind, fingerprint, wanted)?;
            let Some(backend) = existing.backend else { return Ok(None) };
            // MPI is called from one thread at a time, and so never from the background.
            let staged = staged && !is_written_together(backend, domain.problem.ranks.count());
            let staging =
                staged.then(|| Buffer::zeroed(domain.sizes().state as usize)).transpose()?;
            let store = directory.open(kind, fingerprint, backend, plan.checkpoint_bytes)?;
            Ok(Some(Shelf { store: Background::new(store, staging), steps: existing.keys }))
        };
        if saving {
            directory.keep_saved_on(plan.checkpoints)?;
        }
        // One staging buffer was planned for, and it goes to the busier shelf.
        let stage_saved = saving || plan.checkpoints_held == 0;
        Ok(Self {
            saved: shelf(
                Kind::Saved,
                saving.then_some(plan.checkpoints),
                plan.background && stage_saved,
            )?,
            scratch: shelf(
                Kind::Checkpoint,
                Some(plan.checkpoints),
                plan.background && !stage_saved,
            )?,
            slots: Vec::new(),
            capacity: if saving { 0 } else { plan.checkpoints_held },
        })
    }

    fn shelves(&mut self) -> impl Iterator<Item = &mut Shelf> {
        self.saved.iter_mut().chain(&mut self.scratch)
    }

    /// The latest stored step up to `limit`, or 0.
    pub fn latest(&self, limit: usize) -> usize {
        let shelves = self.saved.iter().chain(&self.scratch);
        shelves
            .filter_map(|shelf| shelf.steps.range(..=limit).next_back().copied())
            .max()
            .unwrap_or(0)
    }

    /// Notes that the schedule has put a state in a slot, freeing those above it.
    pub fn assign(&mut self, checkpoint: Checkpoint) {
        self.slots.truncate(checkpoint.slot);
        self.slots.push(checkpoint.step);
    }

    /// Stores a state for this run's own use, making room among those in no slot. `spare`
    /// allows that many more than the schedule's share.
    pub fn write(&mut self, step: usize, state: &[u8], spare: usize) -> Result<()> {
        let Some(shelf) = &mut self.scratch else { return Ok(()) };
        while shelf.steps.len() >= self.capacity + spare {
            // The slots are in increasing order.
            let unassigned =
                shelf.steps.iter().copied().find(|step| self.slots.binary_search(step).is_err());
            let Some(stale) = unassigned else { break };
            shelf.steps.remove(&stale);
            shelf.store.remove(stale).map_err(failure)?;
        }
        shelf.steps.insert(step);
        shelf.store.write(step, state).map_err(failure)
    }

    /// Whether a state is among those kept for later runs.
    pub fn is_saved(&self, step: usize) -> bool {
        self.saved.as_ref().is_some_and(|shelf| shelf.steps.contains(&step))
    }

    /// Stores a state for later runs.
    pub fn write_saved(&mut self, step: usize, state: &[u8]) -> Result<()> {
        let Some(shelf) = &mut self.saved else { return Ok(()) };
        shelf.steps.insert(step);
        shelf.store.write(step, state).map_err(failure)
    }

    /// Deletes the scratch states that are in no slot.
    pub fn drop_unassigned(&mut self) -> Result<()> {
        let Some(shelf) = &mut self.scratch else { return Ok(()) };
        let unassigned: Vec<usize> =
            shelf.steps.extract_if(.., |step| self.slots.binary_search(step).is_err()).collect();
        unassigned.into_iter().try_for_each(|step| shelf.store.remove(step)).map_err(failure)
    }

    pub fn read_ahead(&mut self, step: usize) -> Result<()> {
        let shelf = self.shelves().find(|shelf| shelf.steps.contains(&step));
        shelf.map_or(Ok(()), |shelf| shelf.store.read_ahead(step)).map_err(failure)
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
            let Some(shelf) = self.shelves().find(|shelf| step > 0 && shelf.steps.contains(&step))
            else {
                wave.reset();
                return Ok(());
            };
            shelf.store.flush().map_err(failure)?;
            if let Some(cause) = wave.restore(step, |state| shelf.store.read(step, state))? {
                observer.warn(&format!(
                    "a checkpoint is not used: {cause}; recomputing from an earlier one"
                ));
                shelf.steps.remove(&step);
            }
        }
    }

    /// Waits until all is written.
    pub fn flush(&mut self) -> Result<()> {
        self.shelves().try_for_each(|shelf| shelf.store.flush()).map_err(failure)
    }
}
