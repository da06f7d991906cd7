//! The map from the reference cube [-1, 1]³ to an element.

use crate::algebra::{Matrix, apply, cofactors, difference, norm, plus_scaled, scaled};
use crate::gll::{self, EDGE, POINTS};

/// One of an element's six faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Face {
    /// The reference axis normal to the face: 0 for ξ, 1 for η, 2 for ζ.
    pub axis: usize,
    /// Whether the face lies at +1 on that axis.
    pub upper: bool,
}

impl Face {
    /// The six faces.
    pub fn all() -> impl Iterator<Item = Self> {
        (0..6).map(Self::numbered)
    }

    /// The face at this place, 0 to 5, in [`Self::all`].
    pub fn numbered(index: usize) -> Self {
        Self { axis: index / 2, upper: index % 2 == 1 }
    }

    /// Its place, 0 to 5, in [`Self::all`].
    pub fn number(self) -> usize {
        2 * self.axis + usize::from(self.upper)
    }

    /// The point in its middle, which only the element beyond shares.
    #[doc(hidden)]
    pub fn centre(self) -> usize {
        let offset = EDGE / 2 * EDGE.pow(self.axis as u32);
        if self.upper { POINTS / 2 + offset } else { POINTS / 2 - offset }
    }

    /// The 25 points of the element that lie on this face.
    pub fn points(self) -> impl Iterator<Item = usize> {
        let index = if self.upper { EDGE - 1 } else { 0 };
        (0..POINTS).filter(move |&point| gll::indices(point)[self.axis] == index)
    }
}

/// A set of an element's faces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faces(u8);

impl Faces {
    fn bit(face: Face) -> u8 {
        1 << face.number()
    }

    /// Adds a face.
    pub fn insert(&mut self, face: Face) {
        self.0 |= Self::bit(face);
    }

    /// Whether the set has this face.
    pub fn contains(self, face: Face) -> bool {
        self.0 & Self::bit(face) != 0
    }

    /// Whether the set has no face.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The faces in the set.
    pub fn iter(self) -> impl Iterator<Item = Face> {
        Face::all().filter(move |&face| self.contains(face))
    }
}

impl FromIterator<Face> for Faces {
    fn from_iter<I: IntoIterator<Item = Face>>(faces: I) -> Self {
        Self(faces.into_iter().fold(0, |bits, face| bits | Self::bit(face)))
    }
}

/// The geometry of a hexahedron, in metres: a polynomial in ξ, η and ζ.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Shape {
    /// `terms[c][b][a]` multiplies ξᵃ ηᵇ ζᶜ.
    terms: [[[[f64; 3]; 3]; 3]; 3],
    /// The highest power of any one coordinate: 1 or 2.
    degree: usize,
}

impl Shape {
    /// An element with straight edges. Corner `i + 2 j + 4 k` lies at ξ = 2 i - 1,
    /// η = 2 j - 1, ζ = 2 k - 1.
    pub fn from_corners(corners: &[[f64; 3]; 8]) -> Self {
        Self::interpolating(corners, &[[0.5, -0.5, 0.0], [0.5, 0.5, 0.0]])
    }

    /// A curved element. Node `i + 3 j + 9 k` lies at ξ = i - 1, η = j - 1, ζ = k - 1.
    pub fn from_27_nodes(nodes: &[[f64; 3]; 27]) -> Self {
        Self::interpolating(nodes, &[[0.0, -0.5, 0.5], [1.0, 0.0, -1.0], [0.0, 0.5, 0.5]])
    }

    /// The same, or one with straight edges, which is faster, if the nodes lie within 1e-5 of its size from those.
    pub fn simplest(nodes: &[[f64; 3]; 27]) -> Self {
        let straight = Self::from_corners(&[0, 2, 6, 8, 18, 20, 24, 26].map(|node| nodes[node]));
        let size = straight.map([0.0; 3]).1.map(norm).into_iter().fold(f64::MAX, f64::min);
        let is_on = |(&node, point)| {
            norm(difference(node, straight.position(gll::coordinates(point)))) <= 2e-5 * size
        };
        if nodes.iter().zip(gll::SHAPE_POINTS).all(is_on) {
            straight
        } else {
            Self::from_27_nodes(nodes)
        }
    }

    /// `basis` has the monomial coefficients of each one-dimensional Lagrange function.
    fn interpolating(nodes: &[[f64; 3]], basis: &[[f64; 3]]) -> Self {
        let n = basis.len();
        let mut terms = [[[[0.0; 3]; 3]; 3]; 3];
        for (index, &node) in nodes.iter().enumerate() {
            // Offsets from the first node keep a small element far from the origin accurate.
            let offset = difference(node, nodes[0]);
            let i = index % n;
            let j = index / n % n;
            let k = index / (n * n);
            for c in 0..n {
                for b in 0..n {
                    for a in 0..n {
                        let factor = basis[i][a] * basis[j][b] * basis[k][c];
                        terms[c][b][a] = plus_scaled(terms[c][b][a], offset, factor);
                    }
                }
            }
        }
        terms[0][0][0] = plus_scaled(terms[0][0][0], nodes[0], 1.0);
        Self { terms, degree: n - 1 }
    }

    /// The coefficient of ξᵃ ηᵇ ζᶜ.
    pub(crate) fn term(&self, [a, b, c]: [usize; 3]) -> [f64; 3] {
        self.terms[c][b][a]
    }

    /// Whether the edges may be curved.
    pub fn is_curved(&self) -> bool {
        self.degree > 1
    }

    /// Whether the element is a parallelepiped, to rounding.
    pub(crate) fn is_affine(&self) -> bool {
        let size = norm(self.term([1, 0, 0]));
        let mixed = [[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]];
        !self.is_curved() && mixed.iter().all(|&powers| norm(self.term(powers)) <= 1e-12 * size)
    }

    /// The position of reference coordinates `at`, and the tangents ∂x/∂ξ, ∂x/∂η, ∂x/∂ζ
    /// as the rows of a matrix.
    #[inline]
    pub fn map(&self, [xi, eta, zeta]: [f64; 3]) -> ([f64; 3], Matrix<f64>) {
        self.row(eta, zeta).at(xi)
    }

    /// The position of reference coordinates `at`.
    pub fn position(&self, at: [f64; 3]) -> [f64; 3] {
        self.map(at).0
    }

    #[inline]
    fn row(&self, eta: f64, zeta: f64) -> Row {
        let mut row = Row::default();
        for a in 0..=self.degree {
            let mut slabs = Matrix::default();
            let mut slopes = Matrix::default();
            for b in 0..=self.degree {
                let [constant, linear, square] = &self.terms;
                (slabs[b], slopes[b]) =
                    quadratic([constant[b][a], linear[b][a], square[b][a]], zeta);
            }
            (row.position[a], row.along_eta[a]) = quadratic(slabs, eta);
            row.along_zeta[a] = quadratic(slopes, eta).0;
        }
        row
    }

    /// Calls `visit` with each point's index, position and tangents.
    #[inline]
    pub fn for_each_point(&self, mut visit: impl FnMut(usize, [f64; 3], Matrix<f64>)) {
        for first in (0..POINTS).step_by(EDGE) {
            let [_, eta, zeta] = gll::coordinates(first);
            let row = self.row(eta, zeta);
            for i in 0..EDGE {
                let (position, tangents) = row.at(gll::ABSCISSAE[i]);
                visit(first + i, position, tangents);
            }
        }
    }

    /// The positions of the element's points.
    pub fn positions(&self) -> [[f64; 3]; POINTS] {
        let mut positions = [[0.0; 3]; POINTS];
        self.for_each_point(|point, position, _| positions[point] = position);
        positions
    }

    /// The volume that each point stands for, in m³. It is negative where the element
    /// is inverted.
    pub fn volumes(&self) -> [f64; POINTS] {
        let mut volumes = gll::POINT_WEIGHTS;
        self.for_each_point(|point, _, tangents| volumes[point] *= cofactors(tangents).1);
        volumes
    }

    /// The outward normal at a point of a face, times the area it stands for in m².
    pub fn area(&self, face: Face, point: usize) -> [f64; 3] {
        let normal = cofactors(self.map(gll::coordinates(point)).1).0[face.axis];
        let sign = if face.upper { 1.0 } else { -1.0 };
        scaled(normal, sign * gll::POINT_WEIGHTS[point] / gll::WEIGHTS[0])
    }

    /// ∇ξ, ∇η and ∇ζ at reference coordinates `at`, as the rows of a matrix, in 1/m.
    pub(crate) fn reference_gradients(&self, at: [f64; 3]) -> Matrix<f64> {
        let (rows, determinant) = cofactors(self.map(at).1);
        rows.map(|row| scaled(row, 1.0 / determinant))
    }

    /// The reference coordinates of `position`, by Newton's method. They exceed 1 in
    /// size if it lies outside the element; `None` if it lies far outside.
    pub fn locate(&self, position: [f64; 3]) -> Option<[f64; 3]> {
        let mut at = [0.0; 3];
        for _ in 0..30 {
            let (here, tangents) = self.map(at);
            let (rows, determinant) = cofactors(tangents);
            let correction = scaled(apply(rows, difference(position, here)), 1.0 / determinant);
            let next = plus_scaled(at, correction, 1.0).map(|x| x.clamp(-1.5, 1.5));
            if norm(correction) < 1e-8 {
                return Some(next);
            }
            let is_held_at_the_limit = norm(difference(next, at)) < 1e-3 * norm(correction);
            if is_held_at_the_limit {
                return None;
            }
            at = next;
        }
        None
    }
}

/// The shape along a line of constant η and ζ, as polynomials in ξ.
#[derive(Default)]
struct Row {
    position: [[f64; 3]; 3],
    along_eta: [[f64; 3]; 3],
    along_zeta: [[f64; 3]; 3],
}

impl Row {
    #[inline]
    fn at(&self, xi: f64) -> ([f64; 3], Matrix<f64>) {
        let (position, along_xi) = quadratic(self.position, xi);
        (position, [along_xi, quadratic(self.along_eta, xi).0, quadratic(self.along_zeta, xi).0])
    }
}

/// The value and slope at `x` of a quadratic with vector coefficients.
#[inline(always)]
fn quadratic([constant, linear, square]: [[f64; 3]; 3], x: f64) -> ([f64; 3], [f64; 3]) {
    let inner = plus_scaled(linear, square, x);
    (plus_scaled(constant, inner, x), plus_scaled(inner, square, x))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A frustum: a 2 × 2 base, a 1 × 1 top, height 3.
    fn frustum() -> Shape {
        Shape::from_corners(&core::array::from_fn(|corner| {
            let [i, j, k] = [corner & 1, corner >> 1 & 1, corner >> 2].map(|bit| bit as f64);
            [(2.0 * i - 1.0) * (1.0 - k / 2.0), (2.0 * j - 1.0) * (1.0 - k / 2.0), 3.0 * k]
        }))
    }

    #[test]
    fn volume_and_face_areas_are_those_of_the_solid() {
        let shape = frustum();
        assert!((shape.volumes().iter().sum::<f64>() - 7.0).abs() < 1e-13);
        let base = Face { axis: 2, upper: false };
        let downward: f64 = base.points().map(|point| shape.area(base, point)[2]).sum();
        assert!((downward + 4.0).abs() < 1e-13);
    }

    #[test]
    fn locate_inverts_the_map() {
        let at = [0.3, -0.8, 0.55];
        let found = frustum().locate(frustum().position(at)).unwrap();
        assert!(norm(difference(found, at)) < 1e-12);
        assert_eq!(frustum().locate([50.0, 0.0, 0.0]), None);
    }
}
