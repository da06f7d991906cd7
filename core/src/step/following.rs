//! Between the lanes of a block's state and the quads of its patch.

use super::nodes::turning_rates;
use crate::simd::{ByGroup, LANES, Lanes, Quad, Real, Vector};
use core::ops::Range;

/// Writes a field with so many `components` node by node.
pub(super) struct Spread<'a, T> {
    pub components: usize,
    pub field: &'a [Lanes<T>],
    pub quads: &'a mut [Quad<T>],
}

impl<T: Real> ByGroup<T> for Spread<'_, T> {
    #[inline(always)]
    fn groups(&self) -> Range<usize> {
        0..self.quads.len() / LANES
    }

    #[inline(always)]
    fn group<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, group: usize, sum: V) -> V {
        let mut vector = [V::splat(simd, 0.0); 3];
        for axis in 0..self.components.min(3) {
            vector[axis] = V::load(simd, &self.field[self.components * group + axis]);
        }
        V::store_quads(vector, &mut self.quads.as_chunks_mut().0[group]);
        sum
    }
}

/// Takes the velocity v from the `quads`, and then s ← s + v.
pub(super) struct Follow<'a, T> {
    pub components: usize,
    /// In a fluid, the frame's turn in one step; in a solid, 0.
    pub spin: f64,
    pub quads: &'a [Quad<T>],
    pub displacement: &'a mut [Lanes<T>],
    pub velocity: &'a mut [Lanes<T>],
}

impl<T: Real> ByGroup<T> for Follow<'_, T> {
    #[inline(always)]
    fn groups(&self) -> Range<usize> {
        0..self.quads.len() / LANES
    }

    #[inline(always)]
    fn group<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, group: usize, sum: V) -> V {
        let mut v = V::load_quads(simd, &self.quads.as_chunks().0[group]);
        if self.spin != 0.0 {
            let s = V::load3(simd, &self.displacement.as_chunks().0[group]);
            let [real, imaginary] = turning_rates(s, v[0], self.spin);
            v = [v[0], real.flush(), imaginary.flush()];
        }
        for axis in 0..self.components.min(3) {
            v[axis].store(&mut self.velocity[self.components * group + axis]);
            v[axis].add_to(&mut self.displacement[self.components * group + axis]);
        }
        sum
    }
}
