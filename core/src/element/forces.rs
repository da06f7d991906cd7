//! The internal forces of a pack: gather, stress, scatter.

use super::metric::Metrics;
use super::moduli::{MODULI, Moduli};
use super::pack::Pack;
use crate::algebra::{product, transposed};
use crate::block::Scratch;
use crate::gll::{EDGE, POINT_WEIGHTS, POINTS, SLAB};
use crate::simd::{Lanes, Real, Routine, Vector};

/// Subtracts ∫ σ : ∇w from the scratch forces, for the scratch displacement and, if
/// `ATTENUATING`, its filtered history.
pub(crate) struct InternalForces<'a, T, const ATTENUATING: bool> {
    pub pack: &'a Pack,
    pub coefficients: &'a [Lanes<T>],
    pub scratch: &'a mut Scratch<T>,
}

impl<T: Real, const ATTENUATING: bool> Routine<T> for InternalForces<'_, T, ATTENUATING> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) {
        let Self { pack, coefficients, scratch } = self;
        let work = &mut scratch.element;
        let fields = if ATTENUATING { 2 } else { 1 };
        let mut metrics = Metrics::<V>::new(simd, pack.geometry, coefficients);
        let materials = coefficients[pack.geometry.len()..].as_chunks::<MODULI>().0;

        for field in 0..fields {
            work.gather::<V>(simd, field, &pack.nodes, &scratch.fields[field]);
        }
        for k in 0..EDGE {
            work.differentiate_slab::<V>(simd, fields, k);
            for j in 0..EDGE {
                metrics.move_to(simd, j, k);
                for i in 0..EDGE {
                    let (within, metric) = (i + EDGE * j, &metrics.row[i]);
                    let point = within + SLAB * k;
                    let moduli = Moduli::load(simd, &materials[point * pack.samples / POINTS]);
                    let history =
                        if ATTENUATING { Some(work.slopes(simd, 1, within, k)) } else { None };
                    let weight = metric.inverse_jacobian.scale(POINT_WEIGHTS[point]);
                    let stress = moduli.stress(
                        work.slopes(simd, 0, within, k),
                        history,
                        metric.gradients,
                        weight,
                    );
                    work.set_flux(within, k, product(stress, transposed(metric.gradients)));
                }
            }
            work.integrate_slab::<V>(simd, k);
        }
        work.scatter::<V>(simd, &pack.nodes, &mut scratch.forces);
    }
}
