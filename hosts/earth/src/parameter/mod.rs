//! The parameters of a material.

mod change;

pub use change::{Change, Changed, with_changes};

use serde::{Deserialize, Serialize};
use zener_core::gll::POINTS;
use zener_core::{CONSTANTS, Material, Sensitivity};

/// One property of a material. Changing it leaves the others as they are.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
#[expect(missing_docs, reason = "these are the field's names")]
pub enum Parameter {
    Rho,
    #[serde(alias = "alpha")]
    Vp,
    #[serde(alias = "beta")]
    Vs,
    #[serde(alias = "alpha_v")]
    Vpv,
    #[serde(alias = "alpha_h")]
    Vph,
    #[serde(alias = "beta_v")]
    Vsv,
    #[serde(alias = "beta_h")]
    Vsh,
    Eta,
    QMu,
    QKappa,
    C11,
    C12,
    C13,
    C14,
    C15,
    C16,
    C22,
    C23,
    C24,
    C25,
    C26,
    C33,
    C34,
    C35,
    C36,
    C44,
    C45,
    C46,
    C55,
    C56,
    C66,
    Epsilon,
    Delta,
    Gamma,
    Tilt,
    Azimuth,
    Roll,
}

impl std::fmt::Display for Parameter {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(to)
    }
}

impl Parameter {
    /// The parameters of radial anisotropy.
    pub const RADIAL: [Self; 5] = [Self::Vpv, Self::Vph, Self::Vsv, Self::Vsh, Self::Eta];

    /// The constants of any anisotropy, along the solid's own axes.
    pub const CONSTANTS: [Self; CONSTANTS] = {
        use Parameter::*;
        [
            C11, C12, C13, C14, C15, C16, C22, C23, C24, C25, C26, C33, C34, C35, C36, C44, C45,
            C46, C55, C56, C66,
        ]
    };
    /// Thomsen's parameters.
    pub const THOMSEN: [Self; 3] = [Self::Epsilon, Self::Delta, Self::Gamma];
    /// The angles of the solid's own axes.
    pub const ANGLES: [Self; 3] = [Self::Tilt, Self::Azimuth, Self::Roll];

    fn kind(self) -> Kind {
        let after = |first: Self| self as usize - first as usize;
        match self {
            _ if self >= Self::Tilt => Kind::Angle(after(Self::Tilt)),
            _ if self >= Self::Epsilon => Kind::Thomsen(after(Self::Epsilon)),
            _ if self >= Self::C11 => Kind::Constant(after(Self::C11)),
            _ if Self::RADIAL.contains(&self) => Kind::Radial(after(Self::Vpv)),
            _ => Kind::Plain,
        }
    }

    /// Whether it is a quality factor.
    pub fn is_quality(self) -> bool {
        matches!(self, Self::QMu | Self::QKappa)
    }

    /// Whether it is one of the [constants](Self::CONSTANTS).
    pub fn is_constant(self) -> bool {
        matches!(self.kind(), Kind::Constant(_))
    }

    /// Whether it is a constant, one of Thomsen's or an angle. Those may be zero or negative, so their
    /// kernels are for the parameter itself, and not for its logarithm.
    pub fn is_additive(self) -> bool {
        self >= Self::C11
    }

    /// Whether a material has it, and so has a kernel for it.
    #[doc(hidden)]
    pub fn belongs_to(self, material: &Material) -> bool {
        match self.kind() {
            Kind::Plain if self.is_quality() => self.of(material).is_finite(),
            Kind::Plain => self != Self::Vs || !material.is_fluid(),
            Kind::Radial(_) => !material.is_fluid() && material.stiffness.is_none(),
            Kind::Thomsen(_) => material.stiffness.is_some_and(|own| own.thomsen().is_some()),
            Kind::Constant(_) | Kind::Angle(_) => material.stiffness.is_some(),
        }
    }

    /// The change of an [additive](Self::is_additive) parameter that is about as strong as a relative
    /// change of 1: √(cᵢᵢ cⱼⱼ) for cᵢⱼ, and a radian for an angle.
    #[doc(hidden)]
    pub fn unit(self, material: &Material) -> f64 {
        match self.kind() {
            Kind::Constant(_) => {
                let [first, second] =
                    self.diagonal_constants().map(|constant| constant.of(material));
                (first * second).sqrt()
            }
            Kind::Angle(_) => 1_f64.to_degrees(),
            _ => 1.0,
        }
    }

    /// That [unit](Self::unit) at each point of an element, or 0 where the material lacks the parameter.
    #[doc(hidden)]
    pub fn units(self, materials: &[Material]) -> [f64; POINTS] {
        std::array::from_fn(|point| {
            let material = &materials[point * materials.len() / POINTS];
            if self.belongs_to(material) { self.unit(material) } else { 0.0 }
        })
    }

    /// For cᵢⱼ, cᵢᵢ and cⱼⱼ.
    #[doc(hidden)]
    pub fn diagonal_constants(self) -> [Self; 2] {
        const DIAGONAL: [Parameter; 6] = {
            use Parameter::*;
            [C11, C22, C33, C44, C55, C66]
        };
        let row = DIAGONAL.iter().rposition(|&first| first <= self).unwrap_or(0);
        let column = row + (self as usize).saturating_sub(DIAGONAL[row] as usize);
        [DIAGONAL[row], DIAGONAL[column.min(5)]]
    }

    /// Its value, in SI units and degrees. With Thomsen's parameters, vp and vs are those along the axis.
    pub fn of(self, material: &Material) -> f64 {
        let thomsen = || material.stiffness.filter(|own| own.thomsen().is_some());
        let love = || thomsen().map_or_else(|| material.love(), |own| own.love());
        let axial = |speed: usize| love().speeds(material.density).0[speed];
        match (self.kind(), self) {
            (Kind::Plain, Self::Rho) => material.density,
            (Kind::Plain, Self::Vp) => thomsen().map_or(material.vp(), |_| axial(0)),
            (Kind::Plain, Self::Vs) => thomsen().map_or(material.vs(), |_| axial(2)),
            (Kind::Plain, Self::QMu) => material.q_mu,
            (Kind::Plain, _) => material.q_kappa,
            (Kind::Radial(_), Self::Eta) => love().speeds(material.density).1,
            (Kind::Radial(index), _) => axial(index),
            (Kind::Constant(index), _) => material.full_stiffness().constants()[index],
            (Kind::Thomsen(index), _) if thomsen().is_some() || material.anisotropy.is_some() => {
                love().thomsen()[index]
            }
            (Kind::Thomsen(_), _) => 0.0,
            (Kind::Angle(index), _) => material.stiffness.map_or(0.0, |own| own.angles()[index]),
        }
    }

    /// A material with new values of some parameters.
    pub fn set(material: &Material, parameters: &[Self], values: &[f64]) -> Material {
        let new_value = |parameter: Parameter, old: f64| {
            let index = parameters.iter().position(|&listed| listed == parameter);
            index.map_or(old, |index| values[index])
        };
        change::changed(material, parameters.iter().copied().collect(), new_value)
    }

    /// Its [kernel](Self::kernel) while `others` are sought too. Beside constants, the density changes at fixed moduli.
    #[doc(hidden)]
    pub fn kernel_among(self, others: &[Self], kernels: &Sensitivity) -> f64 {
        if self == Self::Rho && others.iter().any(|other| other.is_constant()) {
            return kernels.rho;
        }
        self.kernel(kernels)
    }

    /// The kernel of its logarithm, or of itself if it is [additive](Self::is_additive).
    pub fn kernel(self, kernels: &Sensitivity) -> f64 {
        match (self.kind(), self) {
            (Kind::Plain, Self::Rho) => kernels.rhop,
            (Kind::Plain, Self::Vp) => kernels.alpha,
            (Kind::Plain, Self::Vs) => kernels.beta,
            (Kind::Plain, Self::QMu) => kernels.q_mu,
            (Kind::Plain, _) => kernels.q_kappa,
            (Kind::Radial(index), _) => kernels.radial[index],
            (Kind::Constant(index), _) => kernels.constants[index],
            (Kind::Thomsen(index), _) => kernels.thomsen[index],
            (Kind::Angle(index), _) => kernels.angles[index],
        }
    }
}

/// The family of a parameter, with its place in that family's list.
#[derive(Clone, Copy)]
enum Kind {
    Plain,
    Radial(usize),
    Constant(usize),
    Thomsen(usize),
    Angle(usize),
}
