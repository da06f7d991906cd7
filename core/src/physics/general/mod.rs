//! The solid with any anisotropy. With C the unrelaxed stiffness, and κ the part of it that Q_κ acts on,
//!
//! ```text
//! σ = C : ε(s - (δμ/μ) z) + κ (δμ/μ - δκ/κ) div z I                 (docs/method.md, eq. 32)
//! ```
//!
//! A pack has this law if any of its materials has a [`Stiffness`](crate::Stiffness).

mod kernels;
mod stress;

pub(crate) use kernels::boundary_kernels;
pub(super) use kernels::{correlate, integrals_len, kernels};
pub(super) use stress::{Anisotropic, COEFFICIENT_LEN, coefficients, role};

use crate::algebra::Matrix;
use crate::simd::Vector;

/// The strain of a gradient, in Voigt's notation.
#[inline(always)]
fn strain<V: Vector>(gradient: Matrix<V>) -> [V; 6] {
    let [x, y, z] = gradient;
    [x[0], y[1], z[2], y[2] + z[1], x[2] + z[0], x[1] + y[0]]
}
