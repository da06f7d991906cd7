//! The stress at a point.

use crate::algebra::{Matrix, contract, plus_scaled, product, trace, transposed};
use crate::material::Material;
use crate::scheme::Scheme;
use crate::simd::{Lanes, Vector};

/// Coefficients stored for each material.
pub(super) const MODULI: usize = 4;

/// Unrelaxed moduli and their relaxing parts, in internal units.
#[derive(Clone, Copy)]
pub(super) struct Moduli<V> {
    lambda: V,
    shear: V,
    /// δμ / μ
    shear_loss: V,
    /// κ (δμ/μ - δκ/κ): corrects the pressure for Q_kappa differing from Q_mu.
    bulk_excess: V,
}

/// The members of [`Moduli`], in order.
pub(super) fn coefficients(material: &Material, scheme: &Scheme) -> [f64; MODULI] {
    let [bulk, shear] = [material.q_kappa, material.q_mu].map(|q| scheme.solids.relaxation(q));
    let kappa = material.bulk_modulus * bulk.unrelaxed / scheme.units.modulus();
    let mu = material.shear_modulus * shear.unrelaxed / scheme.units.modulus();
    let shear_loss = shear.defect / shear.unrelaxed;
    [kappa - 2.0 / 3.0 * mu, mu, shear_loss, kappa * (shear_loss - bulk.defect / bulk.unrelaxed)]
}

impl<V: Vector> Moduli<V> {
    #[inline(always)]
    pub fn load(simd: V::Simd, entry: &[Lanes<V::Scalar>; MODULI]) -> Self {
        Self {
            lambda: V::load(simd, &entry[0]),
            shear: V::load(simd, &entry[1]),
            shear_loss: V::load(simd, &entry[2]),
            bulk_excess: V::load(simd, &entry[3]),
        }
    }

    /// `factor` times the stress σ = 2 dev(μ ε(s) - δμ ε(z)) + (κ div s - δκ div z) I,
    /// where z is the displacement s filtered by the solids.
    ///
    /// `slopes` and `history` are ∂s/∂ξ and ∂z/∂ξ, and `gradients` is ∇ξ up to a factor.
    #[inline(always)]
    pub fn stress(
        &self,
        slopes: Matrix<V>,
        history: Option<Matrix<V>>,
        gradients: Matrix<V>,
        factor: V,
    ) -> Matrix<V> {
        let mut relaxed = slopes;
        if let Some(history) = history {
            for axis in 0..3 {
                relaxed[axis] = plus_scaled(slopes[axis], history[axis], -self.shear_loss);
            }
        }
        let e = product(relaxed, gradients);
        let mut tension = self.lambda * trace(e);
        if let Some(history) = history {
            tension =
                self.bulk_excess.times_plus(contract(history, transposed(gradients)), tension);
        }
        let (tension, mu) = (tension * factor, self.shear * factor);
        let (xy, xz, yz) =
            (mu * (e[0][1] + e[1][0]), mu * (e[0][2] + e[2][0]), mu * (e[1][2] + e[2][1]));
        [
            [e[0][0].times_plus(mu + mu, tension), xy, xz],
            [xy, e[1][1].times_plus(mu + mu, tension), yz],
            [xz, yz, e[2][2].times_plus(mu + mu, tension)],
        ]
    }
}
