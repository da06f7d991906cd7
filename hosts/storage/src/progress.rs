//! How far the adjoint stage or a Born run has come, kept so that a killed run can go on from there.

use super::{AnyStore, Directory, Kind, failure, read_whole};
use std::collections::BTreeSet;
use zener_base::{Fingerprint, Observer, Result};
use zener_case::Backend;
use zener_core::Real;
use zener_core::storage::Store;
use zener_solver::Wave;

/// A wave's state, and beside the adjoint one the kernels' sums, under the number of steps taken.
pub struct Progress {
    states: AnyStore,
    sums: Option<AnyStore>,
    /// The steps of which this rank has either record.
    steps: BTreeSet<usize>,
    /// The steps of which every rank had both records when the series were opened.
    complete: Vec<usize>,
}

impl Progress {
    /// Opens the restart points of the adjoint run with this fingerprint, on the backend of the checkpoints.
    pub fn open(
        directory: &Directory,
        fingerprint: Fingerprint,
        checkpoints: Backend,
    ) -> Result<Self> {
        Self::of_kinds(directory, fingerprint, checkpoints, &[Kind::Adjoint, Kind::Sums])
    }

    /// The same for a scattered wave, which has no sums.
    pub fn of_scattered_wave(
        directory: &Directory,
        fingerprint: Fingerprint,
        checkpoints: Backend,
    ) -> Result<Self> {
        Self::of_kinds(directory, fingerprint, checkpoints, &[Kind::Scattered])
    }

    fn of_kinds(
        directory: &Directory,
        fingerprint: Fingerprint,
        checkpoints: Backend,
        kinds: &[Kind],
    ) -> Result<Self> {
        let backend = checkpoints.uncompressed();
        let open = |&kind: &Kind| directory.open(kind, fingerprint, backend, 0);
        let states = open(&kinds[0]);
        let sums = kinds.get(1).map(open);
        let states = states?;
        let sums = sums.transpose()?;
        let steps =
            kinds.iter().flat_map(|&kind| directory.own_keys(kind, fingerprint, backend)).collect();
        // A kill between the two writes leaves one of them missing.
        let existing =
            kinds.iter().map(|&kind| directory.existing(kind, fingerprint, Some(backend)));
        let existing: Vec<_> = existing.collect::<Result<_>>()?;
        let is_whole = |step: &usize| existing.iter().all(|series| series.keys.contains(step));
        let complete = existing[0].keys.iter().copied().filter(is_whole).collect();
        Ok(Self { states, sums, steps, complete })
    }

    /// Takes the wave and the sums to the latest point up to step `last` that can be trusted, if any.
    pub fn restore<T: Real>(
        &mut self,
        wave: &mut Wave<T>,
        sums: &mut [u8],
        last: usize,
        observer: &dyn Observer,
    ) -> Result<()> {
        for &step in self.complete.iter().rev().filter(|&&step| step <= last) {
            let read = |state: &mut [u8]| {
                self.sums.iter_mut().try_for_each(|store| read_whole(store, step, sums))?;
                read_whole(&mut self.states, step, state)
            };
            let Some(cause) = wave.restore(step, read)? else { break };
            observer.warn(&format!(
                "a checkpoint is not used: {cause}; recomputing from an earlier one"
            ));
            sums.fill(0);
        }
        self.keep_only(wave.step())
    }

    /// Writes a restart point, and then deletes the older ones.
    pub fn save<T: Real>(&mut self, wave: &Wave<T>, sums: &[u8]) -> Result<()> {
        if wave.step() == 0 || !self.steps.insert(wave.step()) {
            return Ok(());
        }
        self.states
            .write(wave.step(), wave.state())
            .and_then(|()| {
                self.sums.iter_mut().try_for_each(|store| store.write(wave.step(), sums))
            })
            .map_err(failure)?;
        // The old point must last until every rank has the new one.
        wave.domain.input.ranks.barrier()?;
        self.keep_only(wave.step())
    }

    /// Deletes every restart point.
    pub fn clear(&mut self) -> Result<()> {
        self.keep_only(0)
    }

    fn keep_only(&mut self, kept: usize) -> Result<()> {
        let others: Vec<usize> = self.steps.extract_if(.., |&step| step != kept).collect();
        let remove = |step| {
            let of_sums = self.sums.iter_mut().try_for_each(|store| store.remove(step));
            of_sums.and(self.states.remove(step))
        };
        others.into_iter().try_for_each(remove).map_err(failure)
    }
}
