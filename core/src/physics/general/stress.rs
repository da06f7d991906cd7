//! Its coefficients and its weak form.

use super::strain;
use crate::algebra::{contract, plus_scaled, product, transposed};
use crate::material::Material;
use crate::physics::interface::{DISPLACEMENT, Law, MEMORY, Role};
use crate::quadrature::{Point, record};
use crate::scheme::Scheme;
use crate::simd::{Lanes, Vector};
use crate::stiffness::{CONSTANTS, UPPER, Voigt};

record! {
    /// What comes before the unrelaxed constants, in internal units.
    Losses {
        /// δμ/μ
        shear_loss,
        /// κ (δμ/μ - δκ/κ)
        bulk_excess,
    }
}

pub(crate) const COEFFICIENT_LEN: usize = Losses::LEN + CONSTANTS;

pub(crate) fn role(index: usize) -> Role {
    match index {
        0 => Role::ShearLoss,
        Losses::LEN.. => Role::Stiffness,
        _ => Role::Other,
    }
}

/// The place among the constants of each entry of their matrix.
const CONSTANT_AT: [[usize; 6]; 6] = {
    let mut places = [[0; 6]; 6];
    let mut index = 0;
    while index < CONSTANTS {
        let [i, j] = UPPER[index];
        places[i][j] = index;
        places[j][i] = index;
        index += 1;
    }
    places
};

pub(crate) fn coefficients(material: &Material, scheme: &Scheme) -> impl Iterator<Item = f64> {
    let bulk = scheme.solids.relaxation(material.q_kappa);
    let shear = scheme.solids.relaxation(material.q_mu);
    let unit = scheme.units.modulus();
    let kappa = match material.stiffness {
        Some(stiffness) if bulk != shear => stiffness.hydrostatic_modulus(),
        _ => material.bulk_modulus,
    };
    let shear_loss = shear.defect / shear.unrelaxed;
    let bulk_excess = kappa * (bulk.unrelaxed * shear_loss - bulk.defect) / unit;
    let extra = Voigt::isotropic(kappa * (bulk.unrelaxed - shear.unrelaxed), 0.0);
    let unrelaxed = material.full_stiffness().in_mesh().mix(shear.unrelaxed, &extra, 1.0);
    // What a rotation's rounding leaves of a vanishing constant could make denormals.
    let least = 1e-14 * material.bulk_modulus;
    let constants =
        unrelaxed.upper().map(|value| if value.abs() < least { 0.0 } else { value / unit });
    Losses { shear_loss, bulk_excess }.values().chain(constants)
}

#[derive(Clone, Copy)]
pub(crate) struct Anisotropic {
    pub attenuates: bool,
}

impl Law for Anisotropic {
    #[inline(always)]
    fn fields(self) -> usize {
        1 + usize::from(self.attenuates)
    }

    #[inline(always)]
    fn has_body_term(self) -> bool {
        false
    }

    /// A name that ends in `_j` is J times what it says, as the metric's gradients are.
    #[inline(always)]
    fn apply<V: Vector>(self, point: &mut Point<V>, mut coefficients: &[Lanes<V::Scalar>]) {
        let simd = point.simd();
        let metric = point.metric;
        let losses = Losses::<V>::load(simd, &mut coefficients);
        let constants: &[_; CONSTANTS] = coefficients.first_chunk().expect("it has the constants");

        let zero = V::splat(simd, 0.0);
        let mut derivatives = point.reference_derivatives(DISPLACEMENT);
        let mut tension_j = zero;
        if self.attenuates {
            let memory = point.reference_derivatives(MEMORY);
            for axis in 0..3 {
                derivatives[axis] =
                    plus_scaled(derivatives[axis], memory[axis], -losses.shear_loss);
            }
            tension_j = losses.bulk_excess * contract(memory, transposed(metric.gradients));
        }
        let strain_j = strain(product(derivatives, metric.gradients));

        // ∇s and ∇ψ each carry a factor J, and the volume has only one.
        let weight = point.weight() * metric.inverse_jacobian;
        let mut stress = [tension_j, tension_j, tension_j, zero, zero, zero];
        for i in 0..6 {
            for j in 0..6 {
                let constant = V::load(simd, &constants[CONSTANT_AT[i][j]]);
                stress[i] = constant.times_plus(strain_j[j], stress[i]);
            }
            stress[i] = stress[i] * weight;
        }
        let [xx, yy, zz, yz, xz, xy] = stress;
        point.set_flux(product(
            [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]],
            transposed(metric.gradients),
        ));
    }
}
