//! The frequency at which a constant Q gives the unrelaxed moduli of SPECFEM's three standard linear solids.
//!
//! Their frequencies ω_l are a band's ends and its middle. With weights y_l / Q that fit
//! Σ y_l ω ω_l / (ω² + ω_l²) = 1, the unrelaxed modulus lies Σ y_l / 2Q above that at the middle. A constant Q
//! rises by (2 / πQ) ln(f / f_middle).

use std::f64::consts::PI;

/// The ratio of the ends of the band that SPECFEM chooses, as a power of ten.
const USUAL_DECADES: f64 = 1.75;
const SAMPLES: u32 = 100;

/// The band that SPECFEM chooses for a shortest period in s. It is `[low, high]` in Hz.
pub(super) fn usual_band(period: f64) -> [f64; 2] {
    [libm::exp10(-USUAL_DECADES) / period, 1.0 / period]
}

/// In Hz, for a band in Hz.
pub(super) fn frequency([low, high]: [f64; 2]) -> f64 {
    let half_width = libm::log(high / low) / 2.0;
    // The two outer solids have the same weight, so the least squares have two unknowns.
    let [mut outer_outer, mut outer_inner, mut inner_inner, mut outer_sum, mut inner_sum] =
        [0.0; 5];
    for sample in 0..=SAMPLES {
        let at = half_width * f64::from(sample) / f64::from(SAMPLES);
        let loss = |centre: f64| 0.5 / libm::cosh(at - centre);
        let outer = loss(half_width) + loss(-half_width);
        let inner = loss(0.0);
        outer_outer += outer * outer;
        outer_inner += outer * inner;
        inner_inner += inner * inner;
        outer_sum += outer;
        inner_sum += inner;
    }
    let determinant = outer_outer * inner_inner - outer_inner * outer_inner;
    let outer = (inner_inner * outer_sum - outer_inner * inner_sum) / determinant;
    let inner = (outer_outer * inner_sum - outer_inner * outer_sum) / determinant;
    (low * high).sqrt() * libm::exp(PI / 4.0 * (2.0 * outer + inner))
}
