//! Newton's second law at the nodes.

use super::Motion;
use crate::simd::{LANES, Lanes, Quad, Real, Routine, Vector};

/// v ← v + f/m, then s ← s + v.
pub(super) struct MoveNodes<'a, T> {
    pub forces: &'a [Quad<T>],
    pub inverse_mass: &'a [Lanes<T>],
    pub displacement: &'a mut [Lanes<T>],
    pub velocity: &'a mut [Lanes<T>],
}

impl<T: Real> Routine<T> for MoveNodes<'_, T> {
    type Output = Motion;

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) -> Motion {
        let mut squares = V::splat(simd, 0.0);
        let inputs = self.forces.as_chunks::<LANES>().0.iter().zip(self.inverse_mass);
        let fields = self
            .displacement
            .as_chunks_mut::<3>()
            .0
            .iter_mut()
            .zip(self.velocity.as_chunks_mut::<3>().0);
        for ((forces, inverse_mass), (displacement, velocity)) in inputs.zip(fields) {
            let (force, inverse_mass) = (V::load_quads(simd, forces), V::load(simd, inverse_mass));
            for axis in 0..3 {
                let v =
                    force[axis].times_plus(inverse_mass, V::load(simd, &velocity[axis])).flush();
                velocity[axis] = v.lanes();
                v.add_to(&mut displacement[axis]);
                squares = v.times_plus(v, squares);
            }
        }
        Motion(squares.lanes().0.iter().map(|&square| square.into()).sum())
    }
}
