//! The forces that pass from a forward wave to the wave that a change of the model scatters.
//!
//! A block's forces have a quad for each of its nodes. With local steps there are two such fields: what
//! its elements give, which goes through Rᵀ, and what acts on its nodes.

use super::domain::Domain;
use super::driver::Wave;
use super::loads::History;
use crate::block::Half;
use crate::born::Scatterers;
use crate::local::from_room;
use crate::quadrature::Scratch;
use crate::simd::{LANES, Quad, Real};
use crate::step::Side;

/// A look at one block of a forward wave, between its steps.
pub struct Incident<'w, 'a, T, D, H> {
    wave: &'w Wave<'a, T, D, H>,
    block: usize,
}

impl<'a, T: Real, D: Domain<T>, H: History> Wave<'a, T, D, H> {
    /// One for each block, in order.
    pub fn incident(&mut self) -> impl Iterator<Item = Incident<'_, 'a, T, D, H>> {
        let wave = &*self;
        (0..wave.domain.block_count()).map(move |block| Incident { wave, block })
    }
}

/// The length of a block's forces.
pub fn forces_len<T: Real>(domain: &impl Domain<T>, block: usize) -> usize {
    domain.field_range(block).len() / domain.block(block).components() * LANES
}

impl<T: Real, D: Domain<T>, H: History> Incident<'_, '_, T, D, H> {
    /// Sets the `forces` to all that is known of them before the forward wave's step.
    pub fn before_step(
        &mut self,
        scatterers: &Scatterers<T>,
        forces: &mut [Quad<T>],
        scratch: &mut Scratch<T>,
    ) {
        let Self { wave, block } = *self;
        let data = wave.domain.block(block);
        // SAFETY: the looks have the whole wave to themselves, and each has its own block.
        let mut whole = unsafe { wave.block_state(block) };
        let felt = if wave.has_patch(block) { whole.half(Half::Felt) } else { whole };
        wave.excitation.stepper.scatter_from_elements(&data, scatterers, &felt, scratch);
        let (of_elements, of_nodes) = forces.split_at_mut(data.groups() * LANES);
        from_room(data.components(), &scratch.forces, of_elements);
        of_nodes.fill(Quad::default());
        self.add_nodes(scatterers, Side::Before, forces);
    }

    /// Adds the rest, after that step.
    pub fn after_step(&mut self, scatterers: &Scatterers<T>, forces: &mut [Quad<T>]) {
        self.add_nodes(scatterers, Side::After, forces);
    }

    fn add_nodes(&mut self, scatterers: &Scatterers<T>, side: Side, forces: &mut [Quad<T>]) {
        let Self { wave, block } = *self;
        let data = wave.domain.block(block);
        // SAFETY: as above.
        let mut whole = unsafe { wave.block_state(block) };
        let moved = if wave.has_patch(block) { whole.half(Half::Moved) } else { whole };
        let first = forces.len() - data.groups() * LANES;
        let stepper = &wave.excitation.stepper;
        stepper.scatter_from_nodes(&data, scatterers, (moved.velocity, side), &mut forces[first..]);
    }
}
