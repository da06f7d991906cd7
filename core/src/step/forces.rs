//! A block's internal forces, pack by pack.
//!
//! Its private nodes are numbered as its packs first touch them. So each pack's new nodes are unpacked just
//! before it, and stay in the cache, while those of the next arrive from memory.

use super::{Memory, Stepper};
use crate::block::{Block, State};
use crate::element::{Ahead, Pack};
use crate::quadrature::Scratch;
use crate::quadrature::scratch::velocity_mut;
use crate::simd::{LANES, Lanes, MAX_NODES, Real, Routine, Stream, Vector, scalars_mut};
use core::ops::Range;

impl Stepper {
    /// Sets the scratch forces, and advances the memory variables.
    pub(super) fn internal_forces<T: Real>(
        &self,
        block: &Block<T>,
        state: &mut State<T>,
        scratch: &mut Scratch<T>,
    ) {
        let (of_relaxation, of_pml) = state.memory.split_at_mut(block.relaxation_len());
        let fields = [&*state.displacement, &*state.velocity];
        self.forces_of(block, fields, (Memory::Advance(of_relaxation), of_pml), scratch);
    }

    /// Sets them for these fields, with the `memory` of the relaxation mechanisms and that of any layer.
    pub(super) fn forces_of<T: Real>(
        &self,
        block: &Block<T>,
        [displacement, velocity]: [&[Lanes<T>]; 2],
        (mut memory, of_pml): (Memory<T>, &mut [Lanes<T>]),
        scratch: &mut Scratch<T>,
    ) {
        let how = self.how(block.solids > 0);
        let fields = [displacement, velocity, velocity];
        let has_bare_potential = how.has_bare_potential(block.components(), block.is_in_pml());
        let prepare = |groups: Range<usize>, memory: &mut Memory<T>, scratch: &mut Scratch<T>| {
            let numbers = LANES * if block.components() == 1 { 1 } else { 4 };
            scratch.forces.as_flattened_mut()[numbers * groups.start..numbers * groups.end]
                .fill(T::default());
            if has_bare_potential {
                let room = scalars_mut(&mut scratch.fields[0]).as_chunks_mut().0;
                return room[groups.clone()]
                    .iter_mut()
                    .zip(&fields[0][groups])
                    .for_each(|(to, from)| *to = from.0);
            }
            self.unpacker.state((block, groups), fields, memory.reborrow(), &mut scratch.fields);
        };
        if block.is_in_pml() {
            assert!(block.groups() * LANES <= MAX_NODES / 2, "a layer's block has too many nodes");
            prepare(0..block.groups(), &mut memory, scratch);
            if block.components() == 3 {
                self.unpacker.field(0..block.groups(), velocity, velocity_mut(&mut scratch.fields));
            }
            let packs = block.packs_with_coefficients();
            return block.pml().subtract_forces(how, self.spin, packs, of_pml, scratch);
        }

        prepare(block.private_groups..block.groups(), &mut memory, scratch);
        let mut ready = 0;
        for (index, (pack, coefficients)) in block.packs_with_coefficients().enumerate() {
            let needed = how
                .cpu
                .run::<T, _>(GroupsTouched { pack, within: block.private_groups })
                .max(ready);
            prepare(ready..needed, &mut memory, scratch);
            ready = needed;
            let ahead =
                ahead(block, [fields[0], fields[1], memory.get()], (index, coefficients), ready);
            how.subtract_with(pack, coefficients, (None, &ahead), scratch);
        }
        prepare(ready..block.private_groups, &mut memory, scratch);
    }
}

/// What follows a block's pack number `index` with these `coefficients`, if so many groups of its `fields` are `ready`.
fn ahead<T: Real>(
    block: &Block<T>,
    [displacement, velocity, memory]: [&[Lanes<T>]; 3],
    (index, coefficients): (usize, &[Lanes<T>]),
    ready: usize,
) -> Ahead {
    let left = block.packs.len() - 1 - index;
    let count = (block.private_groups - ready).checked_div(left).unwrap_or(0);
    let next = |field: &[Lanes<T>]| {
        let length = field.len() / block.groups();
        length * ready..length * (ready + count)
    };
    let boundary = [index, index + 1].map(|packs| block.boundary.len() * packs / block.packs.len());
    Ahead {
        displacement: Stream::new(displacement, next(displacement)),
        velocity: Stream::new(velocity, next(velocity)),
        memory: Stream::new(memory, next(memory)),
        boundary: Stream::new(block.boundary, boundary[0]..boundary[1]),
        ..Ahead::after(&block.packs[index], coefficients)
    }
}

/// How many of the first so many groups of nodes are needed to hold those that a pack has `within` them.
struct GroupsTouched<'a> {
    pack: &'a Pack,
    within: usize,
}

impl<T: Real> Routine<T> for GroupsTouched<'_> {
    type Output = usize;

    #[inline(always)]
    fn run<V: Vector<Scalar = T>, W>(self, _: V::Simd) -> usize {
        let within = self.within as u16;
        let mut most = 0;
        for &node in self.pack.nodes.as_flattened() {
            let group = node / LANES as u16;
            most = most.max(if group < within { group + 1 } else { 0 });
        }
        most.into()
    }
}
