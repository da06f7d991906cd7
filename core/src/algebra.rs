//! Three-dimensional vectors and matrices, of plain numbers or of SIMD lanes.

use core::ops::{Add, Div, Mul, Neg, Sub};

/// A scalar, or a SIMD vector that behaves as one.
pub trait Number:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
{
    /// `self * factor + term`, rounded the same way on every CPU.
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
}

impl Number for f32 {}
impl Number for f64 {}

/// A 3 × 3 matrix, by rows.
pub type Matrix<N> = [[N; 3]; 3];

/// a · b
#[inline(always)]
pub fn dot<N: Number>(a: [N; 3], b: [N; 3]) -> N {
    a[2].times_plus(b[2], a[1].times_plus(b[1], a[0] * b[0]))
}

/// a × b
#[inline(always)]
pub fn cross<N: Number>(a: [N; 3], b: [N; 3]) -> [N; 3] {
    [
        a[1].times_plus(b[2], -(a[2] * b[1])),
        a[2].times_plus(b[0], -(a[0] * b[2])),
        a[0].times_plus(b[1], -(a[1] * b[0])),
    ]
}

/// a + b
#[inline(always)]
pub fn sum<N: Number>(a: [N; 3], b: [N; 3]) -> [N; 3] {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

/// a - b
#[inline(always)]
pub fn difference<N: Number>(a: [N; 3], b: [N; 3]) -> [N; 3] {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// factor a
#[inline(always)]
pub fn scaled<N: Number>(a: [N; 3], factor: N) -> [N; 3] {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// base + factor a
#[inline(always)]
pub fn plus_scaled<N: Number>(base: [N; 3], a: [N; 3], factor: N) -> [N; 3] {
    [
        a[0].times_plus(factor, base[0]),
        a[1].times_plus(factor, base[1]),
        a[2].times_plus(factor, base[2]),
    ]
}

/// |a|
pub fn norm(a: [f64; 3]) -> f64 {
    libm::sqrt(dot(a, a))
}

/// a / |a|
pub fn normalized(a: [f64; 3]) -> [f64; 3] {
    scaled(a, 1.0 / norm(a))
}

/// m a
#[inline(always)]
pub fn apply<N: Number>(m: Matrix<N>, a: [N; 3]) -> [N; 3] {
    [dot(m[0], a), dot(m[1], a), dot(m[2], a)]
}

/// mᵀ a
#[inline(always)]
pub fn apply_transposed<N: Number>(m: Matrix<N>, a: [N; 3]) -> [N; 3] {
    plus_scaled(plus_scaled(scaled(m[0], a[0]), m[1], a[1]), m[2], a[2])
}

/// a b
#[inline(always)]
pub fn product<N: Number>(a: Matrix<N>, b: Matrix<N>) -> Matrix<N> {
    [apply_transposed(b, a[0]), apply_transposed(b, a[1]), apply_transposed(b, a[2])]
}

/// mᵀ
#[inline(always)]
pub fn transposed<N: Copy>(m: Matrix<N>) -> Matrix<N> {
    [[m[0][0], m[1][0], m[2][0]], [m[0][1], m[1][1], m[2][1]], [m[0][2], m[1][2], m[2][2]]]
}

/// The sum of the diagonal.
#[inline(always)]
pub fn trace<N: Number>(m: Matrix<N>) -> N {
    m[0][0] + m[1][1] + m[2][2]
}

/// a : b
#[inline(always)]
pub fn contract<N: Number>(a: Matrix<N>, b: Matrix<N>) -> N {
    dot(a[0], b[0]) + dot(a[1], b[1]) + dot(a[2], b[2])
}

/// The cofactor matrix, det(m) m⁻ᵀ, and the determinant.
#[inline(always)]
pub fn cofactors<N: Number>(m: Matrix<N>) -> (Matrix<N>, N) {
    let rows = [cross(m[1], m[2]), cross(m[2], m[0]), cross(m[0], m[1])];
    (rows, dot(m[0], rows[0]))
}

/// m⁻¹
pub fn inverse(m: Matrix<f64>) -> Matrix<f64> {
    let (rows, determinant) = cofactors(m);
    transposed(rows.map(|row| scaled(row, 1.0 / determinant)))
}

/// The matrix with entries `entry(row, column)`.
pub fn matrix<N>(entry: impl Fn(usize, usize) -> N) -> Matrix<N> {
    core::array::from_fn(|row| core::array::from_fn(|column| entry(row, column)))
}

/// The identity matrix.
pub const IDENTITY: Matrix<f64> = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// Solves a square system in place, by Gauss-Jordan elimination. The matrix's symmetric part
/// must be positive definite, so that it needs no pivoting.
pub(crate) fn solve<const N: usize>(rows: &mut [[f64; N]], right: &mut [f64; N]) {
    for pivot in 0..rows.len() {
        for row in (0..rows.len()).filter(|&row| row != pivot) {
            let factor = rows[row][pivot] / rows[pivot][pivot];
            for column in pivot..rows.len() {
                rows[row][column] -= factor * rows[pivot][column];
            }
            right[row] -= factor * right[pivot];
        }
    }
    for row in 0..rows.len() {
        right[row] /= rows[row][row];
    }
}
