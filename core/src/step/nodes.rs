//! Newton's second law at the nodes.

use super::Motion;
use crate::simd::{LANES, Lanes, Quad, Real, Routine, Vector};

/// v ← v + f/m, then s ← s + v.
pub(super) struct MoveNodes<'a, T> {
    pub forces: &'a [Quad<T>],
    pub inverse_mass: &'a [Lanes<T>],
    pub displacement: &'a mut [Lanes<T>],
    pub velocity: &'a mut [Lanes<T>],
    pub fluid: bool,
    /// θ: the frame's turn about z in one step, in radians.
    pub spin: f64,
}

impl<T: Real> Routine<T> for MoveNodes<'_, T> {
    type Output = Motion;

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) -> Motion {
        let mut squares = V::splat(simd, 0.0);
        let spin = self.spin;
        let inputs = self.forces.as_chunks::<LANES>().0.iter().zip(self.inverse_mass);
        let fields = self
            .displacement
            .as_chunks_mut::<3>()
            .0
            .iter_mut()
            .zip(self.velocity.as_chunks_mut::<3>().0);
        for ((forces, inverse_mass), (displacement, velocity)) in inputs.zip(fields) {
            let force = V::load_quads(simd, forces);
            let inverse_mass = V::load(simd, inverse_mass);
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
                velocity[axis] = v.lanes();
                displacement[axis] = (s[axis] + v).lanes();
                squares = v.times_plus(v, squares);
            }
        }
        Motion(squares.lanes().0.iter().map(|&square| square.into()).sum())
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

impl<T: Real> Routine<T> for MoveScalars<'_, T> {
    type Output = Motion;

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) -> Motion {
        let mut squares = V::splat(simd, 0.0);
        let inputs = self.forces.as_chunks::<LANES>().0.iter().zip(self.inverse_mass);
        for ((&forces, inverse_mass), (potential, rate)) in
            inputs.zip(self.potential.iter_mut().zip(self.rate))
        {
            let change = V::load(simd, &Lanes(forces)) * V::load(simd, inverse_mass);
            let v = (V::load(simd, rate) + change).flush();
            *rate = v.lanes();
            v.add_to(potential);
            squares = v.times_plus(v, squares);
        }
        Motion(squares.lanes().0.iter().map(|&square| square.into()).sum())
    }
}
