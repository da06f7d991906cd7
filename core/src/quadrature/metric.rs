//! The metric terms at an element's points, recomputed at every step from a few
//! coefficients: that is faster than reading them from memory.

use crate::algebra::{Matrix, cofactors, plus_scaled};
use crate::gll::{ABSCISSAE, EDGE};
use crate::shape::Shape;
use crate::simd::{Lanes, Real, Vector};

/// How general the shapes in a pack are.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Geometry {
    /// Parallelepipeds: one metric serves all points.
    Affine,
    /// Straight edges.
    Trilinear,
    /// Curved edges.
    Triquadratic,
}

impl Geometry {
    pub fn of(shape: &Shape) -> Self {
        match (shape.is_affine(), shape.is_curved()) {
            (true, _) => Self::Affine,
            (_, false) => Self::Trilinear,
            (_, true) => Self::Triquadratic,
        }
    }

    /// Powers of each reference coordinate.
    #[inline(always)]
    fn powers(self) -> usize {
        if self == Self::Triquadratic { 3 } else { 2 }
    }

    /// The number of coefficients.
    #[inline(always)]
    pub fn len(self) -> usize {
        3 * self.powers() * self.powers() * self.powers()
    }

    pub fn write<T: Real>(
        self,
        shape: &Shape,
        length_unit: f64,
        lane: usize,
        terms: &mut [Lanes<T>],
    ) {
        let n = self.powers();
        for (index, term) in terms.as_chunks_mut::<3>().0.iter_mut().enumerate() {
            let value = shape.term([index % n, index / n % n, index / (n * n)]);
            for axis in 0..3 {
                // What rounding leaves of a vanishing term could make denormals.
                let scaled = value[axis] / length_unit;
                term[axis].0[lane] = T::from_f64(if scaled.abs() < 1e-13 { 0.0 } else { scaled });
            }
        }
    }
}

/// The metric at one point.
#[derive(Clone, Copy)]
pub(crate) struct Metric<V> {
    /// J ∇ξ, J ∇η and J ∇ζ, where J is the Jacobian determinant. Keeping the factor J spares
    /// nine multiplications at each point.
    pub gradients: Matrix<V>,
    pub jacobian: V,
    pub inverse_jacobian: V,
    /// Kept up for curved elements only.
    pub position: [V; 3],
}

impl<V: Vector> Metric<V> {
    #[inline(always)]
    fn new(tangents: Matrix<V>, position: [V; 3]) -> Self {
        let (gradients, jacobian) = cofactors(tangents);
        Self {
            gradients,
            jacobian,
            inverse_jacobian: V::splat(jacobian.simd(), 1.0) / jacobian,
            position,
        }
    }
}

/// The metrics of a pack, one row of five points at a time.
pub(crate) struct Metrics<'a, V: Vector> {
    geometry: Geometry,
    terms: &'a [[Lanes<V::Scalar>; 3]],
    /// The terms in ξ and η at this slab's ζ, and their slopes along ζ.
    slab: [[[[V; 3]; 3]; 3]; 2],
    pub row: [Metric<V>; EDGE],
}

impl<'a, V: Vector> Metrics<'a, V> {
    #[inline(always)]
    pub fn new(simd: V::Simd, geometry: Geometry, coefficients: &'a [Lanes<V::Scalar>]) -> Self {
        let terms = coefficients[..geometry.len()].as_chunks().0;
        let n = geometry.powers();
        let at_centre =
            [V::load3(simd, &terms[1]), V::load3(simd, &terms[n]), V::load3(simd, &terms[n * n])];
        let slab = [[[[V::splat(simd, 0.0); 3]; 3]; 3]; 2];
        Self {
            geometry,
            terms,
            slab,
            row: [Metric::new(at_centre, V::load3(simd, &terms[0])); EDGE],
        }
    }

    /// Fills [`Self::row`] for the points `(0..5, j, k)`. Each slab starts with j = 0.
    #[inline(always)]
    pub fn move_to(&mut self, simd: V::Simd, j: usize, k: usize) {
        match self.geometry {
            Geometry::Affine => {}
            Geometry::Trilinear => self.fill::<2>(simd, j, k),
            Geometry::Triquadratic => self.fill::<3>(simd, j, k),
        }
    }

    #[inline(always)]
    fn fill_slab<const POWERS: usize>(&mut self, simd: V::Simd, k: usize) {
        let terms = &self.terms[..POWERS * POWERS * POWERS];
        let zeta = V::splat(simd, ABSCISSAE[k]);
        for a in 0..POWERS {
            for b in 0..POWERS {
                let mut column = [[zeta; 3]; POWERS];
                for c in 0..POWERS {
                    column[c] = V::load3(simd, &terms[a + POWERS * (b + POWERS * c)]);
                }
                (self.slab[0][a][b], self.slab[1][a][b]) = horner(column, zeta);
            }
        }
    }

    #[inline(always)]
    fn fill<const POWERS: usize>(&mut self, simd: V::Simd, j: usize, k: usize) {
        if j == 0 {
            self.fill_slab::<POWERS>(simd, k);
        }
        let eta = V::splat(simd, ABSCISSAE[j]);
        let blank = [[eta; 3]; POWERS];
        let mut position = blank;
        let mut along_eta = blank;
        let mut along_zeta = blank;
        let [slab, slab_slope] = &self.slab;
        for a in 0..POWERS {
            let mut values = blank;
            let mut slopes = blank;
            values.copy_from_slice(&slab[a][..POWERS]);
            slopes.copy_from_slice(&slab_slope[a][..POWERS]);
            (position[a], along_eta[a]) = horner(values, eta);
            along_zeta[a] = horner(slopes, eta).0;
        }
        for i in 0..EDGE {
            let xi = V::splat(simd, ABSCISSAE[i]);
            let (here, along_xi) = horner(position, xi);
            let here = if POWERS == 3 { here } else { self.row[i].position };
            self.row[i] =
                Metric::new([along_xi, horner(along_eta, xi).0, horner(along_zeta, xi).0], here);
        }
    }
}

/// The value and slope at `x` of a polynomial with vector coefficients, lowest power first.
#[inline(always)]
fn horner<V: Vector, const POWERS: usize>(terms: [[V; 3]; POWERS], x: V) -> ([V; 3], [V; 3]) {
    let mut value = plus_scaled(terms[POWERS - 2], terms[POWERS - 1], x);
    let mut slope = terms[POWERS - 1];
    for power in (0..POWERS - 2).rev() {
        slope = plus_scaled(value, slope, x);
        value = plus_scaled(terms[power], value, x);
    }
    (value, slope)
}
