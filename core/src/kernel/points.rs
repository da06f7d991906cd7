//! The products of the forward and adjoint fields at a pack's points.

use crate::element::Pack;
use crate::gll::EDGE;
use crate::physics::{ADJOINT, Correlation, FORWARD};
use crate::quadrature::{Metrics, Point, Scratch, Wanted};
use crate::scheme::Scheme;
use crate::simd::{Cpu, Lanes, Real, Routine, Vector};
use bytemuck::{cast_mut, cast_slice, cast_slice_mut};

/// Adds one frame's terms to a pack's time integrals.
pub(super) struct PointProducts<'a, T> {
    pub scheme: &'a Scheme,
    pub correlation: Correlation,
    pub pack: &'a Pack,
    pub coefficients: &'a [Lanes<T>],
    pub integrals: &'a mut [Lanes<T>],
    /// The adjoint fields, with the forward displacement in place of the forces, or in the quads of
    /// a field with one component.
    pub scratch: &'a mut Scratch<T>,
}

impl<'a, T: Real> PointProducts<'a, T> {
    pub fn add(self) {
        // These two are not generic, so the long routine is compiled here alone.
        #[inline(never)]
        fn single(cpu: Cpu, products: PointProducts<f32>) {
            cpu.run(products);
        }
        #[inline(never)]
        fn double(cpu: Cpu, products: PointProducts<f64>) {
            cpu.run(products);
        }

        let cpu = self.scheme.cpu;
        if size_of::<T>() == size_of::<f32>() {
            single(cpu, self.cast())
        } else {
            double(cpu, self.cast())
        }
    }

    /// The same, where `U` is `T` by another name.
    fn cast<U: Real>(self) -> PointProducts<'a, U> {
        PointProducts {
            scheme: self.scheme,
            correlation: self.correlation,
            pack: self.pack,
            coefficients: cast_slice(self.coefficients),
            integrals: cast_slice_mut(self.integrals),
            scratch: cast_mut(self.scratch),
        }
    }
}

impl<T: Real> Routine<T> for PointProducts<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>, W: Vector<Scalar = T, Simd = V::Simd>>(mut self, simd: V::Simd) {
        self.add_lanes::<V>(simd);
        if V::IS_HALF {
            self.add_lanes::<W>(simd);
        }
    }
}

impl<T: Real> PointProducts<'_, T> {
    #[inline(always)]
    fn add_lanes<V: Vector<Scalar = T>>(&mut self, simd: V::Simd) {
        let Self { scheme, correlation, pack, coefficients, ref mut integrals, ref mut scratch } =
            *self;
        let (work, _) = scratch.element.parts::<V, V>();
        let mut metrics = Metrics::<V>::new(simd, pack.geometry, coefficients);
        let integrals_len = pack.medium.integrals_len(correlation);
        let fields = [&scratch.forces, &scratch.fields[0], &scratch.fields[1]];
        let field_count = 2 + usize::from(correlation.memory);
        let is_scalar = pack.medium.components() == 1;
        if is_scalar {
            let own = [Wanted::Derivative(ADJOINT), Wanted::Nothing, Wanted::Derivative(FORWARD)];
            work.gather_scalars::<V>(simd, own, &pack.nodes, &scratch.fields[0]);
        } else {
            for field in 0..field_count {
                work.gather::<V>(simd, field, &pack.nodes, fields[field]);
            }
        }
        for slab in 0..EDGE {
            if is_scalar {
                work.differentiate_slab::<V>(simd, field_count, 1, slab);
            } else {
                work.differentiate_slab::<V>(simd, field_count, 3, slab);
            }
            for j in 0..EDGE {
                metrics.move_to(simd, j, slab);
                for i in 0..EDGE {
                    let metric = &metrics.row[i];
                    let point =
                        Point { work, metric, within: i + EDGE * j, slab, is_flat: scheme.is_flat };
                    let material = pack.coefficients_at(coefficients, point.index());
                    let own = &mut integrals[point.index() * integrals_len..][..integrals_len];
                    pack.medium.correlate(correlation, &point, material, own);
                }
            }
        }
    }
}
