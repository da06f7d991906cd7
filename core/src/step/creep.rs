//! The memory variables of a fluid. Each follows the change a = v⁺ - v⁻ of the potential's rate, as a
//! solid's follows the displacement: r = h + b a, and h ← h + 2 b (a - r) (docs/method.md, eq. 34).
//!
//! The term b a is in the masses. The stored variable lacks the part of h that is in v⁺, so that one
//! pass at the start of a step serves.

use super::memory::{AHEAD, Mechanism, Memory};
use crate::simd::{ByGroup, LANES, Lanes, Nodal, Real, Vector, prefetch};
use core::ops::Range;

/// Writes φ, z = Σ w h and a third field into each node's quad, so that one gather serves for all.
pub(super) struct UnpackFluid<'a, T> {
    pub groups: Range<usize>,
    pub mechanisms: &'a [Mechanism],
    /// The potential, its rate, and that third field.
    pub fields: [&'a [Lanes<T>]; 3],
    /// Those of each field, of which only the first counts.
    pub components: usize,
    pub memory: Memory<'a, T>,
    pub room: &'a mut Nodal<T>,
}

impl<T: Real> ByGroup<T> for UnpackFluid<'_, T> {
    #[inline(always)]
    fn groups(&self) -> Range<usize> {
        self.groups.clone()
    }

    #[inline(always)]
    fn group<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, group: usize, sum: V) -> V {
        let [potential, rate, third] = self.fields;
        let count = self.mechanisms.len();
        let first = self.components * group;
        prefetch(self.memory.get(), count * (group + 2 * AHEAD), count);
        let mut weighted_sum = V::splat(simd, 0.0);
        for (index, mechanism) in self.mechanisms.iter().enumerate() {
            let entry = group * count + index;
            let fed =
                V::load(simd, &rate[first]).scale(2.0 * mechanism.rate * (1.0 - mechanism.rate));
            let h = V::load(simd, &self.memory.get()[entry]) + fed;
            weighted_sum = h.scale_plus(mechanism.weight, weighted_sum);
            if let Memory::Advance(memory) = &mut self.memory {
                (h.scale_plus(-2.0 * mechanism.rate, h) - fed).flush().store(&mut memory[entry]);
            }
        }
        let quad = [V::load(simd, &potential[first]), weighted_sum, V::load(simd, &third[first])];
        V::store_quads(quad, &mut self.room.as_chunks_mut::<LANES>().0[group]);
        sum
    }
}
