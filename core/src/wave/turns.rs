//! Whose turn it is on a wave. Threads may step its blocks in any order, and each call either gets
//! its part of the wave to itself or is refused.

use core::sync::atomic::Ordering::SeqCst;
use core::sync::atomic::{AtomicBool, AtomicUsize};

/// The phases that a block goes through in a step, and the halo likewise.
#[derive(Clone, Copy)]
enum Phase {
    Resting,
    Beginning,
    Begun,
    Finishing,
}

const PHASES: usize = 4;

/// What a wave keeps of each block from step to step.
#[derive(Debug, Default)]
pub struct BlockStatus {
    /// `PHASES` times the steps that it has taken, plus its phase.
    clock: AtomicUsize,
    /// Whether it may hold more than zeros.
    is_awake: AtomicBool,
    /// The step from which it is dropped: it is then all zeros, and stays so. A block with a patch never is.
    pub dropped_from: Option<usize>,
}

impl BlockStatus {
    /// Whether the block may hold more than zeros.
    pub fn is_awake(&self) -> bool {
        self.is_awake.load(SeqCst)
    }

    pub(super) fn set_awake(&self, is_awake: bool) {
        self.is_awake.store(is_awake, SeqCst);
    }
}

/// A call that came at the wrong time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutOfTurn {
    /// This block has begun the step already.
    HasBegun(usize),
    /// This block has finished the step already.
    HasFinished(usize),
    /// Not all blocks have begun the step.
    NotAllBegun,
    /// Not all of so many blocks on the halo have begun the step.
    HaloNotBegun(usize),
    /// The halo has been set for this step, or is in another call.
    HaloIsSet,
    /// The halo has not been set for this step.
    HaloNotSet,
    /// The wave is in the middle of a step.
    MidStep,
}

pub(super) struct Turns<'a> {
    pub blocks: &'a [BlockStatus],
    halo_blocks: usize,
    /// The steps that all blocks have taken since the turns were made.
    rounds: AtomicUsize,
    /// The blocks that have begun this step, those of them on the halo, and those that have finished.
    begun: AtomicUsize,
    begun_on_halo: AtomicUsize,
    finished: AtomicUsize,
    /// Like a block's clock. The halo has `Begun` once its sums have arrived.
    halo_clock: AtomicUsize,
}

fn time(round: usize, phase: Phase) -> usize {
    PHASES * round + phase as usize
}

/// Moves a clock from one phase to the next, if it is in that phase.
fn claim(clock: &AtomicUsize, round: usize, phase: Phase) -> bool {
    clock.compare_exchange(time(round, phase), time(round, phase) + 1, SeqCst, SeqCst).is_ok()
}

impl<'a> Turns<'a> {
    pub fn new(blocks: &'a mut [BlockStatus], halo_blocks: usize) -> Self {
        blocks.iter_mut().for_each(|block| *block.clock.get_mut() = 0);
        let [rounds, begun, begun_on_halo, finished, halo_clock] = [0; 5].map(AtomicUsize::new);
        Self { blocks, halo_blocks, rounds, begun, begun_on_halo, finished, halo_clock }
    }

    pub fn rounds(&self) -> usize {
        self.rounds.load(SeqCst)
    }

    /// Gives `work` the block for the first half of a step.
    pub fn begin<R>(
        &self,
        block: usize,
        is_on_halo: bool,
        work: impl FnOnce() -> R,
    ) -> Result<R, OutOfTurn> {
        let round = self.rounds();
        let clock = &self.blocks[block].clock;
        if !claim(clock, round, Phase::Resting) {
            return Err(OutOfTurn::HasBegun(block));
        }
        let outcome = work();
        clock.store(time(round, Phase::Beginning) + 1, SeqCst);
        self.begun_on_halo.fetch_add(usize::from(is_on_halo), SeqCst);
        self.begun.fetch_add(1, SeqCst);
        Ok(outcome)
    }

    /// Gives `work` the block for the second half, when every outbox is whole.
    pub fn finish<R>(&self, block: usize, work: impl FnOnce() -> R) -> Result<R, OutOfTurn> {
        // The counts are those of this round or a later one, and in a later one the claim fails.
        let round = self.rounds();
        if self.begun.load(SeqCst) != self.blocks.len() {
            return Err(OutOfTurn::NotAllBegun);
        }
        if self.halo_blocks > 0 && self.halo_clock.load(SeqCst) != time(round, Phase::Begun) {
            return Err(OutOfTurn::HaloNotSet);
        }
        let clock = &self.blocks[block].clock;
        if !claim(clock, round, Phase::Begun) {
            return Err(OutOfTurn::HasFinished(block));
        }
        let outcome = work();
        clock.store(time(round, Phase::Finishing) + 1, SeqCst);
        if self.finished.fetch_add(1, SeqCst) + 1 == self.blocks.len() {
            for count in [&self.begun, &self.begun_on_halo, &self.finished] {
                count.store(0, SeqCst);
            }
            self.halo_clock.store(time(round + 1, Phase::Resting), SeqCst);
            self.rounds.store(round + 1, SeqCst);
        }
        Ok(outcome)
    }

    /// Gives `work` the halo, and keeps every block from finishing meanwhile. If it `delivers`, they
    /// may finish after it. With no block on the halo there is nothing to give.
    pub fn exchange(&self, delivers: bool, work: impl FnOnce(bool)) -> Result<(), OutOfTurn> {
        if self.halo_blocks == 0 {
            work(false);
            return Ok(());
        }
        let round = self.rounds();
        if self.begun_on_halo.load(SeqCst) != self.halo_blocks {
            return Err(OutOfTurn::HaloNotBegun(self.halo_blocks));
        }
        if !claim(&self.halo_clock, round, Phase::Resting) {
            return Err(OutOfTurn::HaloIsSet);
        }
        work(true);
        self.halo_clock
            .store(time(round, if delivers { Phase::Begun } else { Phase::Resting }), SeqCst);
        Ok(())
    }

    /// Whether a block has written its outbox for this step.
    pub fn has_begun(&self, block: usize) -> bool {
        self.blocks[block].clock.load(SeqCst) == time(self.rounds(), Phase::Begun)
    }

    pub fn check_between_steps(&self) -> Result<(), OutOfTurn> {
        let is_resting =
            |block: &BlockStatus| block.clock.load(SeqCst) == time(self.rounds(), Phase::Resting);
        if self.blocks.iter().all(is_resting) { Ok(()) } else { Err(OutOfTurn::MidStep) }
    }
}
