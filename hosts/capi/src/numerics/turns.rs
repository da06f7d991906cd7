//! Whose turn it is on a wave. The caller's threads may step its blocks in any order, and each
//! call either gets its part of the wave to itself or is refused.

use crate::call::{Result, require};
use core::sync::atomic::Ordering::SeqCst;
use core::sync::atomic::{AtomicBool, AtomicUsize};

/// The stages that a block goes through in a step. A call claims it with an odd one.
const RESTING: usize = 0;
const BEGUN: usize = 2;
const STAGES: usize = 4;

pub(super) struct Turns {
    /// Of each block: `STAGES` times the steps that it has taken, plus its stage.
    clocks: &'static [AtomicUsize],
    halo_blocks: usize,
    /// The steps that all blocks have taken since the wave was made.
    rounds: AtomicUsize,
    /// The blocks that have begun this step, those of them on the halo, and those that have finished.
    begun: AtomicUsize,
    begun_on_halo: AtomicUsize,
    finished: AtomicUsize,
    has_halo_forces: AtomicBool,
}

impl Turns {
    /// `clocks` are all zero.
    pub fn new(clocks: &'static [AtomicUsize], halo_blocks: usize) -> Self {
        let [rounds, begun, begun_on_halo, finished] = [0; 4].map(AtomicUsize::new);
        Self {
            clocks,
            halo_blocks,
            rounds,
            begun,
            begun_on_halo,
            finished,
            has_halo_forces: false.into(),
        }
    }

    pub fn rounds(&self) -> usize {
        self.rounds.load(SeqCst)
    }

    fn claim(&self, block: usize, stage: usize) -> Result<bool> {
        let count = self.clocks.len();
        require!(
            block < count,
            ZENER_OUT_OF_RANGE,
            "block {block} is not among the {count} that count from 0"
        );
        let now = STAGES * self.rounds() + stage;
        Ok(self.clocks[block].compare_exchange(now, now + 1, SeqCst, SeqCst).is_ok())
    }

    pub fn begin<R>(&self, block: usize, work: impl FnOnce() -> R) -> Result<R> {
        require!(
            self.claim(block, RESTING)?,
            ZENER_OUT_OF_ORDER,
            "block {block} has begun this step already; all blocks must finish it first"
        );
        let outcome = work();
        self.clocks[block].fetch_add(1, SeqCst);
        self.begun_on_halo.fetch_add(usize::from(block < self.halo_blocks), SeqCst);
        self.begun.fetch_add(1, SeqCst);
        Ok(outcome)
    }

    pub fn finish<R>(&self, block: usize, work: impl FnOnce() -> R) -> Result<R> {
        require!(
            self.begun.load(SeqCst) == self.clocks.len(),
            ZENER_OUT_OF_ORDER,
            "all blocks must begin a step before any finishes it"
        );
        require!(
            self.halo_blocks == 0 || self.has_halo_forces.load(SeqCst),
            ZENER_OUT_OF_ORDER,
            "zener_wave_set_halo must come before a step is finished"
        );
        require!(
            self.claim(block, BEGUN)?,
            ZENER_OUT_OF_ORDER,
            "block {block} has finished this step already"
        );
        let outcome = work();
        self.clocks[block].fetch_add(1, SeqCst);
        if self.finished.fetch_add(1, SeqCst) + 1 == self.clocks.len() {
            [&self.begun, &self.begun_on_halo, &self.finished]
                .iter()
                .for_each(|count| count.store(0, SeqCst));
            self.has_halo_forces.store(false, SeqCst);
            self.rounds.fetch_add(1, SeqCst);
        }
        Ok(outcome)
    }

    /// Whether the halo's forces are ready, and yet to be set.
    pub fn check_halo(&self) -> Result {
        let blocks = self.halo_blocks;
        require!(
            self.begun_on_halo.load(SeqCst) == blocks,
            ZENER_OUT_OF_ORDER,
            "the first {blocks} blocks must begin the step before the halo is exchanged"
        );
        require!(
            !self.has_halo_forces.load(SeqCst),
            ZENER_OUT_OF_ORDER,
            "the halo has been set for this step already"
        );
        Ok(())
    }

    pub fn mark_halo(&self) {
        self.has_halo_forces.store(self.halo_blocks > 0, SeqCst);
    }

    pub fn check_between_steps(&self) -> Result {
        let is_resting = |clock: &AtomicUsize| clock.load(SeqCst) == STAGES * self.rounds();
        require!(
            self.clocks.iter().all(is_resting),
            ZENER_OUT_OF_ORDER,
            "the wave is in the middle of a step"
        );
        Ok(())
    }
}
