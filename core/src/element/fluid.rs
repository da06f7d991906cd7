//! The fluid: a velocity potential φ, with ṡ = (w/ρ) ∇φ and pressure -w φ̇, that obeys
//!
//! ```text
//! (w²/κ) φ̈ = div(w ṡ)
//! ```
//!
//! Without gravity w is 1. With gravity it is [`Gravity::compression`](crate::Gravity), which
//! accounts for all but the buoyancy of a stratified fluid; Earth's outer core has next to none.
//!
//! A fluid block keeps φ where a solid has its x component. In a rotating frame the other two
//! hold the complex m of ṁ = 2iΩ (φ - m), and the horizontal velocity is that of φ - m.

use crate::algebra::{Matrix, product};
use crate::material::Material;
use crate::scheme::Units;
use crate::simd::Vector;

/// w times the impedance that turns the stored potential, which is in m like a displacement,
/// into φ. So scaled, a fluid's terms have the units of a solid's.
pub(crate) fn weight(material: &Material, units: &Units) -> f64 {
    material.gravity.map_or(1.0, |gravity| gravity.compression) * units.density * units.length
        / units.time
}

/// w²/κ, in kg/m³: what a solid has its density for.
pub(crate) fn inertia(material: &Material, units: &Units) -> f64 {
    weight(material, units) * weight(material, units) / material.bulk_modulus
}

/// w²/ρ, in Pa: what a solid has its moduli for.
pub(crate) fn stiffness(material: &Material, units: &Units) -> f64 {
    weight(material, units) * weight(material, units) / material.density
}

/// ∇φ less its Coriolis deflection, from the derivatives of a fluid's three components along
/// ξ, η and ζ. It is scaled as `gradients` is.
#[inline(always)]
pub(crate) fn flow<V: Vector>(slopes: Matrix<V>, gradients: Matrix<V>) -> [V; 3] {
    let [potential, real, imaginary] = product(slopes, gradients);
    [potential[0] - real[0] + imaginary[1], potential[1] - real[1] - imaginary[0], potential[2]]
}
