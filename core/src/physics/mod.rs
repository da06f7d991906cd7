//! The media. Each has a file with its coefficients, its stress and its kernels, and this one
//! chooses among them.
//!
//! A medium's forces are its weak form at one GLL point, for 16 elements at once. All that they call
//! must be `#[inline(always)]`, or it is compiled without the CPU's instruction set.

mod anisotropy;
pub(crate) mod fluid;
pub(crate) mod general;
mod gravity;
mod interface;
mod relaxations;
mod solid;

pub(crate) use interface::{
    ADJOINT, Correlation, DISPLACEMENT, FORWARD, Law, MEMORY, PointIntegrals, Role, UsesLaw,
    VELOCITY,
};
pub(crate) use relaxations::RelaxationCache;

use crate::material::Material;
use crate::quadrature::Point;
use crate::scheme::{Scheme, Units};
use crate::sensitivity::Sensitivity;
use crate::simd::{Lanes, Vector};

/// The equation that a pack's elements obey.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Medium {
    Solid(solid::Terms),
    /// A solid with any anisotropy.
    General,
    Fluid(fluid::Terms),
}

impl Medium {
    pub const ISOTROPIC_SOLID: Self = Self::Solid(solid::Terms::NONE);
    /// The one with the most coefficients.
    pub const LARGEST: Self = Self::General;

    /// The simplest that has all of this one and of some more materials. All are solid, or all are fluid.
    pub fn with(self, materials: &[Material]) -> Self {
        match self {
            _ if materials[0].is_fluid() => {
                let has_loss = matches!(self, Self::Fluid(terms) if terms.attenuates);
                let attenuates = has_loss || materials.iter().any(Material::attenuates);
                Self::Fluid(fluid::Terms { is_scalar: false, attenuates })
            }
            Self::Solid(terms) if materials.iter().all(|material| material.stiffness.is_none()) => {
                Self::Solid(terms.with(materials))
            }
            _ => {
                let has_gravity = materials.iter().any(|material| material.gravity.is_some());
                assert!(
                    !has_gravity && !self.has_gravity_terms(),
                    "a stiffness cannot have gravity"
                );
                Self::General
            }
        }
    }

    pub fn is_fluid(self) -> bool {
        matches!(self, Self::Fluid(_))
    }

    /// The components of its field.
    #[inline(always)]
    pub fn components(self) -> usize {
        if matches!(self, Self::Fluid(terms) if terms.is_scalar) { 1 } else { 3 }
    }

    /// Whether gravity acts through terms of its own, which have a time integral.
    pub fn has_gravity_terms(self) -> bool {
        matches!(self, Self::Solid(terms) if terms.gravity)
    }

    /// Whether its forces depend on where a point lies.
    pub fn needs_position(self) -> bool {
        matches!(self, Self::Solid(terms) if terms.gravity || terms.anisotropy)
    }

    /// The number of coefficients for each material.
    #[inline(always)]
    pub const fn coefficient_len(self) -> usize {
        match self {
            Self::Solid(terms) => terms.coefficient_len(),
            Self::General => general::COEFFICIENT_LEN,
            Self::Fluid(terms) => terms.coefficient_len(),
        }
    }

    /// Calls `put` with each of a material's coefficients in turn.
    pub fn coefficients(self, material: &Material, scheme: &Scheme, put: impl FnMut(f64)) {
        match self {
            Self::Solid(terms) => solid::coefficients(terms, material, scheme).for_each(put),
            Self::General => general::coefficients(material, scheme).for_each(put),
            Self::Fluid(terms) => fluid::coefficients(terms, material, scheme).for_each(put),
        }
    }

    /// What one of those coefficients is.
    pub fn role(self, index: usize) -> Role {
        match self {
            Self::Solid(terms) => terms.role(index),
            Self::General => general::role(index),
            Self::Fluid(_) => Role::Other,
        }
    }

    /// Runs a job with this medium's law. Each law is compiled apart, so that none pays for
    /// another's terms.
    #[inline(always)]
    pub fn with_law(self, is_attenuating: bool, job: impl UsesLaw) {
        match self {
            Self::Solid(terms) => solid::with_law(terms, is_attenuating, job),
            Self::General => job.run(general::Anisotropic { attenuates: is_attenuating }),
            Self::Fluid(terms) => fluid::with_law(terms, is_attenuating, job),
        }
    }

    /// The number of time integrals at each point.
    #[inline(always)]
    pub fn integrals_len(self, correlation: Correlation) -> usize {
        match self {
            Self::Solid(_) => solid::integrals_len(correlation),
            Self::General => general::integrals_len(correlation),
            Self::Fluid(_) => fluid::Integrals::LEN,
        }
    }

    /// Adds one frame's products of the forward and the adjoint field to a point's integrals.
    #[inline(always)]
    pub fn correlate<V: Vector>(
        self,
        correlation: Correlation,
        point: &Point<V>,
        coefficients: &[Lanes<V::Scalar>],
        integrals: &mut [Lanes<V::Scalar>],
    ) {
        match self {
            Self::Solid(terms) => {
                solid::correlate(terms, correlation, point, coefficients, integrals)
            }
            Self::General => general::correlate(correlation, point, integrals),
            Self::Fluid(terms) => fluid::correlate(terms, point, integrals),
        }
    }

    /// The kernels at a point, from its finished integrals.
    pub fn kernels(
        self,
        material: &Material,
        integrals: PointIntegrals<impl Iterator<Item = f64>>,
        relaxations: &mut RelaxationCache,
        units: &Units,
    ) -> Sensitivity {
        match self {
            Self::Solid(_) => solid::kernels(material, integrals, relaxations, units),
            Self::General => general::kernels(material, integrals, relaxations, units),
            Self::Fluid(_) => fluid::kernels(material, integrals, relaxations, units),
        }
    }
}

/// The coefficient of the mass matrix, in kg/m³.
pub(crate) fn inertia(material: &Material, units: &Units) -> f64 {
    if material.is_fluid() { fluid::inertia(material, units) } else { material.density }
}
