//! The medium at one point.

/// An isotropic viscoelastic material. Moduli are the real parts at the reference frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Material {
    /// kg/m³
    pub density: f64,
    /// Pa
    pub bulk_modulus: f64,
    /// Pa
    pub shear_modulus: f64,
    /// The quality factor in compression; infinite for no loss.
    pub q_kappa: f64,
    /// The quality factor in shear; infinite for no loss.
    pub q_mu: f64,
}

impl Material {
    /// A lossless material from its density in kg/m³ and its wave speeds in m/s.
    pub fn from_speeds(density: f64, vp: f64, vs: f64) -> Self {
        Self {
            density,
            bulk_modulus: density * (vp * vp - 4.0 / 3.0 * vs * vs),
            shear_modulus: density * vs * vs,
            q_kappa: f64::INFINITY,
            q_mu: f64::INFINITY,
        }
    }

    /// κ + 4/3 μ, in Pa.
    pub fn p_modulus(&self) -> f64 {
        self.bulk_modulus + 4.0 / 3.0 * self.shear_modulus
    }

    /// The P speed in m/s.
    pub fn vp(&self) -> f64 {
        libm::sqrt(self.p_modulus() / self.density)
    }

    /// The S speed in m/s.
    pub fn vs(&self) -> f64 {
        libm::sqrt(self.shear_modulus / self.density)
    }

    /// Whether either quality factor is finite.
    pub fn attenuates(&self) -> bool {
        self.q_kappa.is_finite() || self.q_mu.is_finite()
    }

    /// The lossless material that has this one's speeds at `frequency_ratio` times the
    /// reference frequency: μ(ω) = μ(ω₀) [1 + 2/(π Q) ln(ω/ω₀)] (Liu, Anderson & Kanamori 1976).
    pub fn dispersion_only(&self, frequency_ratio: f64) -> Self {
        let shift = |q: f64| 1.0 + 2.0 / (core::f64::consts::PI * q) * libm::log(frequency_ratio);
        Self {
            bulk_modulus: self.bulk_modulus * shift(self.q_kappa),
            shear_modulus: self.shear_modulus * shift(self.q_mu),
            q_kappa: f64::INFINITY,
            q_mu: f64::INFINITY,
            ..*self
        }
    }
}
