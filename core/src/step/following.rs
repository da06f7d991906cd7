//! Between the lanes of a block's state and the quads of its patch.

use super::nodes::turning_rates;
use crate::simd::{LANES, Lanes, Quad, Real, Routine, Vector};

/// Writes a field with so many `components` node by node.
pub(super) struct Spread<'a, T> {
    pub components: usize,
    pub field: &'a [Lanes<T>],
    pub quads: &'a mut [Quad<T>],
}

impl<T: Real> Routine<T> for Spread<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) {
        let groups = self.quads.as_chunks_mut::<LANES>().0.iter_mut();
        for (quads, axes) in groups.zip(self.field.chunks_exact(self.components)) {
            let mut vector = [V::splat(simd, 0.0); 3];
            for (value, lanes) in vector.iter_mut().zip(axes) {
                *value = V::load(simd, lanes);
            }
            V::store_quads(vector, quads);
        }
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

impl<T: Real> Routine<T> for Follow<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) {
        let displacements = self.displacement.chunks_exact_mut(self.components);
        let fields = displacements.zip(self.velocity.chunks_exact_mut(self.components));
        for (quads, (displacement, velocity)) in
            self.quads.as_chunks::<LANES>().0.iter().zip(fields)
        {
            let mut v = V::load_quads(simd, quads);
            if let Some(s) = displacement.first_chunk().filter(|_| self.spin != 0.0) {
                let [real, imaginary] = turning_rates(V::load3(simd, s), v[0], self.spin);
                v = [v[0], real.flush(), imaginary.flush()];
            }
            for ((v, s), kept) in v.into_iter().zip(displacement).zip(velocity) {
                *kept = v.lanes();
                v.add_to(s);
            }
        }
    }
}
