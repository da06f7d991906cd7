//! Newton's second law at the nodes.

use crate::simd::{ByGroup, LANES, Lanes, Quad, Real, Vector};
use core::ops::Range;

/// v ← v + f/m, then s ← s + v. Its sum is that of the squares of v.
pub(super) struct MoveNodes<'a, T> {
    pub forces: &'a [Quad<T>],
    pub inverse_mass: &'a [Lanes<T>],
    pub displacement: &'a mut [Lanes<T>],
    pub velocity: &'a mut [Lanes<T>],
    pub fluid: bool,
    /// θ: the frame's turn about z in one step, in radians.
    pub spin: f64,
}

impl<T: Real> ByGroup<T> for MoveNodes<'_, T> {
    #[inline(always)]
    fn groups(&self) -> Range<usize> {
        0..self.inverse_mass.len()
    }

    #[inline(always)]
    fn group<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, group: usize, mut squares: V) -> V {
        let spin = self.spin;
        let displacement = &mut self.displacement.as_chunks_mut::<3>().0[group];
        let velocity = &mut self.velocity.as_chunks_mut::<3>().0[group];
        let force = V::load_quads(simd, &self.forces.as_chunks().0[group]);
        let inverse_mass = V::load(simd, &self.inverse_mass[group]);
        let s = V::load3(simd, displacement);
        let mut v = V::load3(simd, velocity);
        let x = force[0] * inverse_mass;
        let y = force[1] * inverse_mass;
        let z = force[2] * inverse_mass;
        if spin == 0.0 {
            v = [v[0] + x, v[1] + y, v[2] + z];
        } else if self.fluid {
            v[0] = v[0] + x;
            [v[1], v[2]] = turning_rates(s, v[0], spin);
        } else {
            // The Coriolis force, -2iθ v on x + iy, at the mean velocity.
            let [x, y] = divide_by_turn(
                [v[1].scale_plus(2.0 * spin, x), v[0].scale_plus(-2.0 * spin, y)],
                spin,
            );
            v = [v[0] + x, v[1] + y, v[2] + z];
        }
        for axis in 0..3 {
            let v = v[axis].flush();
            v.store(&mut velocity[axis]);
            (s[axis] + v).store(&mut displacement[axis]);
            squares = v.times_plus(v, squares);
        }
        squares
    }
}

/// The change of m in a rotating fluid whose potential changes by `rate`: the trapezoidal rule for
/// ṁ = 2iΩ (φ - m).
#[inline(always)]
pub(super) fn turning_rates<V: Vector>(
    [potential, real, imaginary]: [V; 3],
    rate: V,
    spin: f64,
) -> [V; 2] {
    divide_by_turn(
        [imaginary.scale(2.0 * spin), (potential - real).scale_plus(2.0, rate).scale(spin)],
        spin,
    )
}

/// A complex number over 1 + iθ.
#[inline(always)]
fn divide_by_turn<V: Vector>([real, imaginary]: [V; 2], spin: f64) -> [V; 2] {
    let shrink = 1.0 / (1.0 + spin * spin);
    [
        imaginary.scale_plus(spin, real).scale(shrink),
        real.scale_plus(-spin, imaginary).scale(shrink),
    ]
}

/// Like [`MoveNodes`], for a field with one component.
pub(super) struct MoveScalars<'a, T> {
    pub forces: &'a [T],
    pub inverse_mass: &'a [Lanes<T>],
    pub potential: &'a mut [Lanes<T>],
    pub rate: &'a mut [Lanes<T>],
}

impl<T: Real> ByGroup<T> for MoveScalars<'_, T> {
    #[inline(always)]
    fn groups(&self) -> Range<usize> {
        0..self.inverse_mass.len()
    }

    #[inline(always)]
    fn group<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, group: usize, squares: V) -> V {
        let force = V::load(simd, &Lanes(self.forces.as_chunks::<LANES>().0[group]));
        let change = force * V::load(simd, &self.inverse_mass[group]);
        let v = (V::load(simd, &self.rate[group]) + change).flush();
        v.store(&mut self.rate[group]);
        v.add_to(&mut self.potential[group]);
        v.times_plus(v, squares)
    }
}
