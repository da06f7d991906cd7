//! One GLL point of each of a pack's 16 elements.

use super::metric::Metric;
use super::workspace::Workspace;
use crate::algebra::{Matrix, product, scaled};
use crate::gll::{POINT_WEIGHTS, SLAB};
use crate::simd::Vector;

/// The fields that were gathered, at one point. The caller of the gather gives them their numbers.
pub(crate) struct Point<'a, V: Vector> {
    pub work: &'a mut Workspace<V::Row>,
    pub metric: &'a Metric<V>,
    /// The point is number `within` of the 25 in slab number `slab`.
    pub within: usize,
    pub slab: usize,
    /// Whether the axis of anisotropy is z, and not the radius.
    pub is_flat: bool,
}

impl<V: Vector> Point<'_, V> {
    #[inline(always)]
    pub fn simd(&self) -> V::Simd {
        self.metric.jacobian.simd()
    }

    /// Its number in the element.
    #[inline(always)]
    pub fn index(&self) -> usize {
        self.within + SLAB * self.slab
    }

    /// The quadrature weight w.
    #[inline(always)]
    pub fn weight(&self) -> V {
        V::splat(self.simd(), POINT_WEIGHTS[self.index()])
    }

    #[inline(always)]
    pub fn value(&self, field: usize) -> [V; 3] {
        self.work.value(self.simd(), field, self.index())
    }

    /// The derivatives of a field along ξ, η and ζ, with a row for each component.
    #[inline(always)]
    pub fn reference_derivatives(&self, field: usize) -> Matrix<V> {
        self.work.slopes(self.simd(), field, self.within, self.slab)
    }

    /// The gradient of a field, with a row for each component.
    #[inline(always)]
    pub fn gradient(&self, field: usize) -> Matrix<V> {
        let [x, y, z] = product(self.reference_derivatives(field), self.metric.gradients);
        let inverse_jacobian = self.metric.inverse_jacobian;
        [scaled(x, inverse_jacobian), scaled(y, inverse_jacobian), scaled(z, inverse_jacobian)]
    }

    /// A vector along the axis of anisotropy, of any length.
    #[inline(always)]
    pub fn symmetry_axis(&self) -> [V; 3] {
        let zero = V::splat(self.simd(), 0.0);
        if self.is_flat { [zero, zero, V::splat(self.simd(), 1.0)] } else { self.metric.position }
    }

    /// Sets what multiplies the test function's derivatives along ξ, η and ζ in the weak form.
    /// It takes the place of field 0's derivatives.
    #[inline(always)]
    pub fn set_flux(&mut self, flux: Matrix<V>) {
        self.work.set_flux(self.within, self.slab, flux);
    }

    /// Sets both that and the body term, for a field with one component.
    #[inline(always)]
    pub fn set_scalar_terms(&mut self, flux: [V; 3], body: Option<V>) {
        self.work.set_scalar_terms(self.within, self.slab, flux, body);
    }

    /// Sets what multiplies the test function's value. It takes the place of field 0's value.
    #[inline(always)]
    pub fn set_body_term(&mut self, term: [V; 3]) {
        self.work.set_body_term(self.index(), term);
    }
}
