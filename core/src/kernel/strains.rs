//! Products of the forward and adjoint strains at a pack's points.

use crate::algebra::{Matrix, product, trace};
use crate::block::Scratch;
use crate::element::{Metrics, Pack};
use crate::gll::{EDGE, POINTS, SLAB};
use crate::simd::{Lanes, Real, Routine, Vector};

/// Adds 2 D† : D and div s† div s to a pack's sums, then the same with the adjoint's
/// filtered history for s† if the sums have room for it.
pub(super) struct StrainProducts<'a, T> {
    pub pack: &'a Pack,
    pub coefficients: &'a [Lanes<T>],
    pub sums: &'a mut [Lanes<T>],
    /// The adjoint fields, with the forward displacement in place of the forces.
    pub scratch: &'a mut Scratch<T>,
}

impl<T: Real> Routine<T> for StrainProducts<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) {
        let Self { pack, coefficients, sums, scratch } = self;
        let sums = sums.as_chunks_mut::<2>().0;
        let adjoints = sums.len() / POINTS;
        let work = &mut scratch.element;
        let mut metrics = Metrics::<V>::new(simd, pack.geometry, coefficients);

        let fields = [&scratch.forces, &scratch.fields[0], &scratch.fields[1]];
        for field in 0..=adjoints {
            work.gather::<V>(simd, field, &pack.nodes, fields[field]);
        }
        for k in 0..EDGE {
            work.differentiate_slab::<V>(simd, 1 + adjoints, k);
            for j in 0..EDGE {
                metrics.move_to(simd, j, k);
                for i in 0..EDGE {
                    let (within, metric) = (i + EDGE * j, &metrics.row[i]);
                    let scale = metric.inverse_jacobian * metric.inverse_jacobian;
                    let forward = product(work.slopes(simd, 0, within, k), metric.gradients);
                    for field in 0..adjoints {
                        let adjoint =
                            product(work.slopes(simd, 1 + field, within, k), metric.gradients);
                        let [shear, bulk] = invariants(forward, adjoint);
                        let sums = &mut sums[(within + SLAB * k) * adjoints + field];
                        (shear * scale).add_to(&mut sums[0]);
                        (bulk * scale).add_to(&mut sums[1]);
                    }
                }
            }
        }
    }
}

/// 2 dev ε(a) : dev ε(b) and tr a tr b, from two displacement gradients.
#[inline(always)]
fn invariants<V: Vector>(a: Matrix<V>, b: Matrix<V>) -> [V; 2] {
    let bulk = trace(a) * trace(b);
    let mut shear = bulk.scale(-2.0 / 3.0);
    for i in 0..3 {
        let j = (i + 1) % 3;
        shear = (a[i][i] + a[i][i]).times_plus(b[i][i], shear);
        shear = (a[i][j] + a[j][i]).times_plus(b[i][j] + b[j][i], shear);
    }
    [shear, bulk]
}
