//! The turns that the blocks with local steps take, before the usual step and after it.

use super::domain::Domain;
use super::driver::Wave;
use super::loads::History;
use crate::block::Half;
use crate::local::{Kind, Operation, Patch, add_to_room, from_room};
use crate::quadrature::Scratch;
use crate::simd::{Lanes, Quad, Real, is_zero};

/// The sole use of one block that has a patch.
pub struct PatchTurn<'w, 'a, T, D, H> {
    wave: &'w Wave<'a, T, D, H>,
    block: usize,
    patch: Patch<'a, T>,
}

impl<'a, T: Real, D: Domain<T>, H: History> Wave<'a, T, D, H> {
    /// One for each block that has a patch, in order.
    pub fn patch_turns(&mut self) -> impl Iterator<Item = PatchTurn<'_, 'a, T, D, H>> {
        let wave = &*self;
        let turn = move |block| Some(PatchTurn { wave, block, patch: wave.domain.patch(block)? });
        (0..wave.domain.block_count()).filter_map(turn)
    }
}

impl<T: Real, D: Domain<T>, H: History> PatchTurn<'_, '_, T, D, H> {
    /// The block's patch.
    pub fn patch(&self) -> &Patch<'_, T> {
        &self.patch
    }

    /// Carries out those `operations` whose level it has. Only the last may be a post, which fills its
    /// `outbox`, and `posted` has all the outboxes of the post before. `frame` is that of [`Wave::begin`].
    pub fn take(
        &mut self,
        operations: &[Operation],
        frame: Option<&[Lanes<T>]>,
        (posted, outbox): (&[Quad<T>], &mut [Quad<T>]),
        scratch: &mut Scratch<T>,
    ) {
        let Self { wave, block, ref patch } = *self;
        let data = wave.domain.block(block);
        let stepper = &wave.excitation.stepper;
        // SAFETY: the turns have the whole wave to themselves, and each has its own block.
        let (mut state, fields) = unsafe { (wave.block_state(block), wave.patch_fields(block)) };
        for operation in operations.iter().filter(|operation| operation.level <= patch.depth) {
            match operation.kind {
                Kind::TakeForces => {
                    if let Some(frame) = wave.part_of(frame, block).filter(|frame| !is_zero(frame))
                    {
                        let correlator = wave.domain.correlator();
                        // SAFETY: as above.
                        let sums = unsafe { wave.block_sums(block) };
                        let (felt, moved) = frame.split_at(data.field_len());
                        correlator.add_elements(
                            &data,
                            felt,
                            &state.half(Half::Felt),
                            sums,
                            scratch,
                        );
                        correlator.begin_nodes(&data, moved, &state.half(Half::Moved), sums);
                    }
                    stepper.forces(
                        &data,
                        &mut state.half(Half::Felt),
                        wave.loads_now(block),
                        scratch,
                    );
                    let scattered = wave.forces_on(block, Half::Felt);
                    add_to_room(data.components(), scattered, &mut scratch.forces);
                    from_room(data.components(), &scratch.forces, patch.subject(fields));
                }
                Kind::TakeVelocity => {
                    stepper.spread(&data, state.half(Half::Moved).velocity, patch.subject(fields));
                }
                Kind::Follow => {
                    stepper.follow(&data, patch.subject(fields), state.half(Half::Felt))
                }
                Kind::Fields(own) => {
                    let posts = (posted, &mut *outbox);
                    patch.apply((operation.level, own), stepper.how(false), fields, posts, scratch);
                }
            }
        }
    }
}
