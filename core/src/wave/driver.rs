//! A wavefield on the caller's buffers, and the two halves of its step.

use super::domain::{Domain, Offsets};
use super::loads::{Excitation, History, Load};
use super::shared::SharedSlice;
use super::turns::{BlockStatus, OutOfTurn, Turns};
use crate::block::{Half, State};
use crate::boundary::Boundary;
use crate::element::Stencil;
use crate::local::{add_to_room, to_room};
use crate::quadrature::Scratch;
use crate::simd::{LANES, Lanes, Quad, Real, is_zero};
use crate::step::Motion;

/// A wave's memory. The [lengths](Domain::lengths) of a domain say how long each part is.
pub struct Buffers<'a, T> {
    /// The whole state, as a checkpoint holds it.
    pub state: &'a mut [Lanes<T>],
    /// The blocks' outboxes, and after them the slots that other processes fill.
    pub outboxes: &'a mut [Quad<T>],
    /// One for each block.
    pub status: &'a mut [BlockStatus],
    /// What the absorbing boundary takes out in a step: a forward step records it here, and a
    /// backward step puts it back. It may be empty.
    pub log: &'a mut [Quad<T>],
    /// The kernels' sums. It may be empty unless the wave is given frames.
    pub sums: &'a mut [Lanes<T>],
    /// The fields of the patches. Their contents between steps do not matter.
    pub patches: &'a mut [Quad<T>],
}

/// Why half a step was not taken, or came to no good.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StepError {
    /// The call came at the wrong time, and changed nothing.
    OutOfTurn(OutOfTurn),
    /// The nodes move far faster than the sources can explain.
    BlewUp,
}

impl From<OutOfTurn> for StepError {
    fn from(cause: OutOfTurn) -> Self {
        Self::OutOfTurn(cause)
    }
}

/// A forward or an adjoint wavefield.
pub struct Wave<'a, T, D, H> {
    pub(super) domain: &'a D,
    offsets: &'a [Offsets],
    pub(super) excitation: Excitation,
    /// By increasing block.
    loads: &'a [Load<T, H>],
    /// Those of each block, in a scattered wave.
    forces: &'a [&'a [Quad<T>]],
    state: SharedSlice<'a, Lanes<T>>,
    outboxes: SharedSlice<'a, Quad<T>>,
    log: SharedSlice<'a, Quad<T>>,
    sums: SharedSlice<'a, Lanes<T>>,
    patches: SharedSlice<'a, Quad<T>>,
    turns: Turns<'a>,
    /// The step that it was at, and the rounds that had been taken then.
    origin_step: usize,
    origin_round: usize,
}

impl<'a, T: Real, D: Domain<T>, H: History> Wave<'a, T, D, H> {
    /// The wave whose buffers hold `step`. If they are new, [`Self::start`] it.
    ///
    /// # Panics
    /// If the buffers do not suit the domain.
    pub fn new(
        domain: &'a D,
        excitation: Excitation,
        loads: &'a [Load<T, H>],
        step: usize,
        buffers: Buffers<'a, T>,
    ) -> Self {
        let offsets = domain.offsets();
        // The blocks' parts must lie apart, since threads use them side by side.
        assert!(
            offsets.is_sorted_by(Offsets::is_before) && offsets.len() == buffers.status.len() + 1
        );
        assert!(buffers.state.len() == offsets[buffers.status.len()].state_len());
        assert!(offsets[0].field == 0 && offsets[0].frame == 0);
        let halo_blocks =
            (0..buffers.status.len()).filter(|&block| domain.is_on_halo(block)).count();
        Self {
            domain,
            offsets,
            excitation,
            loads,
            forces: &[],
            state: SharedSlice::new(buffers.state),
            outboxes: SharedSlice::new(buffers.outboxes),
            log: SharedSlice::new(buffers.log),
            sums: SharedSlice::new(buffers.sums),
            patches: SharedSlice::new(buffers.patches),
            turns: Turns::new(buffers.status, halo_blocks),
            origin_step: step,
            origin_round: 0,
        }
    }

    /// The same wave with [forces](super::Incident) on its nodes too. A block that has none has an empty list.
    #[must_use]
    pub fn with_forces(self, forces: &'a [&'a [Quad<T>]]) -> Self {
        for (status, _) in self.turns.blocks.iter().zip(forces).filter(|(_, own)| !own.is_empty()) {
            status.set_awake(true);
        }
        Self { forces, ..self }
    }

    /// The step that the field is at.
    pub fn step(&self) -> usize {
        let taken = self.turns.rounds() - self.origin_round;
        if self.excitation.is_backward() {
            self.origin_step - taken
        } else {
            self.origin_step + taken
        }
    }

    /// Its time step and its scale.
    pub fn excitation(&self) -> &Excitation {
        &self.excitation
    }

    /// Refuses a wave that is in the middle of a step.
    pub fn check_between_steps(&self) -> Result<(), OutOfTurn> {
        self.turns.check_between_steps()
    }

    /// Where the state lies, for a caller that saves or overwrites it between steps.
    pub fn state_address(&self) -> *mut Lanes<T> {
        self.state.address()
    }

    /// The displacement of all blocks but those of a perfectly matched layer.
    pub fn frame(&mut self) -> &[Lanes<T>] {
        let length = self.end().frame;
        &self.state.whole()[..length]
    }

    /// The kernels' sums.
    pub fn sums(&mut self) -> &[Lanes<T>] {
        self.sums.whole()
    }

    /// Starts from rest at step 0, with a state that is all zeros. Unless it `skips_quiet` blocks, it
    /// computes them all.
    pub fn start(&mut self, skips_quiet: bool) -> Result<(), OutOfTurn> {
        self.check_between_steps()?;
        self.origin_step = 0;
        self.origin_round = self.turns.rounds();
        self.outboxes.whole().fill(Quad::default());
        for (block, status) in self.turns.blocks.iter().enumerate() {
            status.set_awake(
                !skips_quiet || self.has_patch(block) || !self.loads_on(block).is_empty(),
            );
        }
        Ok(())
    }

    /// Likewise from the state that the buffer now holds, which is that of `step`.
    pub fn restart(&mut self, step: usize, skips_quiet: bool) -> Result<(), OutOfTurn> {
        self.start(skips_quiet)?;
        self.origin_step = step;
        for (block, status) in self.turns.blocks.iter().enumerate() {
            // SAFETY: this call has the whole wave to itself.
            let State { displacement, velocity, memory } = unsafe { self.block_state(block) };
            if !(is_zero(displacement) && is_zero(velocity) && is_zero(memory)) {
                status.set_awake(true);
            }
        }
        Ok(())
    }

    /// Turns the field round, and gives the excitation that takes it on backward. That is the
    /// first step back.
    pub fn turn_round(self) -> Excitation {
        let stepper = &self.excitation.stepper;
        for block in 0..self.turns.blocks.len() {
            // SAFETY: this call has the whole wave to itself.
            stepper.turn_round(&self.domain.block(block), &mut unsafe { self.block_state(block) });
        }
        Excitation { stepper: stepper.reversed(), ..self.excitation }
    }

    /// Computes a block's forces, moves its private nodes, and fills its outbox. An adjoint wave
    /// may be given the forward `frame` that pairs with this step, and then needs it to finish too.
    pub fn begin(
        &self,
        block: usize,
        frame: Option<&[Lanes<T>]>,
        scratch: &mut Scratch<T>,
    ) -> Result<(), StepError> {
        let work = || {
            if !self.is_awake(block) {
                return Motion::default();
            }
            let data = self.domain.block(block);
            let outbox = self.offsets[block].outbox..self.offsets[block + 1].outbox;
            // SAFETY: it is this block's turn, and no call reads its outbox until it has begun.
            let (mut state, outbox) =
                unsafe { (self.block_state(block), self.outboxes.part(outbox)) };
            if self.is_dropped(block) {
                let State { displacement, velocity, memory } = state;
                [displacement, velocity, memory]
                    .into_iter()
                    .for_each(|field| field.fill(Lanes::default()));
                outbox.fill(Quad::default());
                self.turns.blocks[block].set_awake(false);
                return Motion::default();
            }
            // SAFETY: it is this block's turn.
            let boundary = unsafe { self.boundary(block) };
            let stepper = &self.excitation.stepper;
            if let Some(patch) = self.domain.patch(block) {
                // SAFETY: it is this block's turn.
                let forces = patch.subject(unsafe { self.patch_fields(block) });
                to_room(data.components(), forces, &mut scratch.forces);
                let of_nodes = self.forces_on(block, Half::Moved);
                add_to_room(data.components(), of_nodes, &mut scratch.forces);
                let mut moved = state.half(Half::Moved);
                return stepper.begin_moving(&data, &mut moved, boundary, outbox, scratch);
            }
            if let Some(frame) = self.part_of(frame, block).filter(|frame| !is_zero(frame)) {
                // SAFETY: it is this block's turn.
                let sums = unsafe { self.block_sums(block) };
                self.domain.correlator().before_step(&data, frame, &state, sums, scratch);
            }
            stepper.forces(&data, &mut state, self.loads_now(block), scratch);
            add_to_room(data.components(), self.forces_on(block, Half::Felt), &mut scratch.forces);
            stepper.begin_moving(&data, &mut state, boundary, outbox, scratch)
        };
        self.check(self.turns.begin(block, self.domain.is_on_halo(block), work)?)
    }

    /// Moves a block's shared nodes, once every block has begun and the halo has been delivered.
    pub fn finish(
        &self,
        block: usize,
        frame: Option<&[Lanes<T>]>,
        scratch: &mut Scratch<T>,
    ) -> Result<(), StepError> {
        let work = || {
            let data = self.domain.block(block);
            // SAFETY: it is this block's turn, and nothing writes an outbox until all have finished.
            let (mut whole, boundary, outboxes) = unsafe {
                (
                    self.block_state(block),
                    self.boundary(block),
                    self.outboxes.view(0..self.outboxes.len()),
                )
            };
            let mut state = if self.has_patch(block) { whole.half(Half::Moved) } else { whole };
            let mut motion = Motion::default();
            if self.may_be_reached(block) && !self.is_dropped(block) {
                motion =
                    self.excitation.stepper.finish(&data, &mut state, boundary, outboxes, scratch);
            }
            if !motion.is_still() {
                self.turns.blocks[block].set_awake(true);
            }
            if let Some(frame) = self.part_of(frame, block) {
                let correlator = self.domain.correlator();
                // SAFETY: it is this block's turn.
                let sums = unsafe { self.block_sums(block) };
                let moved = &frame[frame.len() - data.field_len()..];
                if self.is_awake(block) && !is_zero(frame) {
                    correlator.after_step(&data, moved, &state, sums);
                }
                correlator.add_energies(&data, moved, &state, sums);
            }
            motion
        };
        self.check(self.turns.finish(block, work)?)
    }

    /// Shows `work` the outboxes of the blocks on the halo, and lends it the slots that other
    /// processes fill. The other blocks may begin meanwhile. Once a call `delivers` those slots, the
    /// blocks may finish.
    pub fn exchange(
        &self,
        delivers: bool,
        work: impl FnOnce(&Exchange<T>, &mut [Quad<T>]),
    ) -> Result<(), OutOfTurn> {
        self.turns.exchange(delivers, |has_turn| {
            let exchange = Exchange {
                outboxes: &self.outboxes,
                offsets: self.offsets,
                turns: has_turn.then_some(&self.turns),
            };
            if !has_turn {
                return work(&exchange, &mut []);
            }
            // SAFETY: no block writes these slots, and none reads them during the halo's turn.
            work(&exchange, unsafe { self.outboxes.part(self.end().outbox..self.outboxes.len()) });
        })
    }

    /// A scattered wave takes the forward one's step, so it is stable if that one is.
    fn check(&self, motion: Motion) -> Result<(), StepError> {
        let has_blown_up =
            if self.excitation.is_scattered { motion.0.is_nan() } else { motion.has_blown_up() };
        if has_blown_up { Err(StepError::BlewUp) } else { Ok(()) }
    }

    fn end(&self) -> Offsets {
        self.offsets[self.offsets.len() - 1]
    }

    fn is_awake(&self, block: usize) -> bool {
        self.turns.blocks[block].is_awake()
    }

    pub(super) fn has_patch(&self, block: usize) -> bool {
        self.offsets[block].patch < self.offsets[block + 1].patch
    }

    fn is_dropped(&self, block: usize) -> bool {
        let is_due =
            self.turns.blocks[block].dropped_from.is_some_and(|first| self.step() >= first);
        is_due && !self.has_patch(block)
    }

    /// Whether any force can act on a block's shared nodes.
    fn may_be_reached(&self, block: usize) -> bool {
        let has_awake = |neighbours: &[usize]| neighbours.iter().any(|&other| self.is_awake(other));
        self.is_awake(block)
            || self.domain.is_on_halo(block)
            || self.domain.neighbours(block).is_none_or(has_awake)
    }

    fn loads_on(&self, block: usize) -> &'a [Load<T, H>] {
        let before = |limit: usize| self.loads.partition_point(|load| load.block < limit);
        &self.loads[before(block)..before(block + 1)]
    }

    /// Those loads' stencils, each with its amplitude at this step.
    pub(super) fn loads_now(&self, block: usize) -> impl Iterator<Item = (&'a Stencil<T>, f64)> {
        let step = self.step();
        let gain = self.excitation.gain;
        self.loads_on(block)
            .iter()
            .map(move |load| (&load.stencil, gain * load.history.value(step)))
    }

    /// One half of a block's forces, which may be empty. Without local steps all lie in the first.
    pub(super) fn forces_on(&self, block: usize, half: Half) -> &'a [Quad<T>] {
        let Some(forces) = self.forces.get(block) else { return &[] };
        let nodes = self.domain.block(block).groups() * LANES;
        forces.chunks(nodes).nth(half as usize).unwrap_or_default()
    }

    pub(super) fn part_of<'f>(
        &self,
        frame: Option<&'f [Lanes<T>]>,
        block: usize,
    ) -> Option<&'f [Lanes<T>]> {
        Some(&frame?[self.domain.frame_range(block)]).filter(|part| !part.is_empty())
    }

    /// # Safety
    /// The caller has the block's turn, or the whole wave.
    pub(super) unsafe fn block_state(&self, block: usize) -> State<'_, T> {
        let start = self.offsets[block];
        let end = self.offsets[block + 1];
        let field = Offsets::field_range(self.offsets, block);
        let length = self.end().field;
        // SAFETY: the three ranges lie apart, and belong to this block alone.
        unsafe {
            State {
                velocity: self.state.part(length + field.start..length + field.end),
                displacement: self.state.part(field),
                memory: self.state.part(2 * length + start.memory..2 * length + end.memory),
            }
        }
    }

    /// # Safety
    /// The caller has the block's turn.
    #[expect(clippy::mut_from_ref, reason = "threads share the wave, and each has its own block")]
    pub(super) unsafe fn block_sums(&self, block: usize) -> &mut [Lanes<T>] {
        // SAFETY: the range belongs to this block alone.
        unsafe { self.sums.part(self.offsets[block].sums..self.offsets[block + 1].sums) }
    }

    /// # Safety
    /// The caller has the block's turn.
    #[expect(clippy::mut_from_ref, reason = "threads share the wave, and each has its own block")]
    pub(super) unsafe fn patch_fields(&self, block: usize) -> &mut [Quad<T>] {
        // SAFETY: the range belongs to this block alone.
        unsafe { self.patches.part(self.offsets[block].patch..self.offsets[block + 1].patch) }
    }

    /// # Safety
    /// The caller has the block's turn.
    unsafe fn boundary(&self, block: usize) -> Boundary<'_, T> {
        if self.log.len() == 0 {
            return Boundary::Absorb;
        }
        // SAFETY: the range belongs to this block alone.
        let log = unsafe { self.log.part(self.offsets[block].log..self.offsets[block + 1].log) };
        if self.excitation.is_backward() { Boundary::Replay(log) } else { Boundary::Record(log) }
    }
}

/// The outboxes, during the halo's turn.
pub struct Exchange<'a, T> {
    outboxes: &'a SharedSlice<'a, Quad<T>>,
    offsets: &'a [Offsets],
    /// `None` in a process with no halo, which has no such turn.
    turns: Option<&'a Turns<'a>>,
}

impl<T> Exchange<'_, T> {
    /// The outbox of a block on the halo.
    ///
    /// # Panics
    /// If the block has not begun the step.
    pub fn outbox(&self, block: usize) -> &[Quad<T>] {
        assert!(self.turns.is_some_and(|turns| turns.has_begun(block)));
        // SAFETY: the block has written its outbox, and cannot finish the step during the halo's turn.
        unsafe { self.outboxes.view(self.offsets[block].outbox..self.offsets[block + 1].outbox) }
    }
}
