//! Models that change some parameters of another's materials.

use super::Parameter;
use crate::{Model, Site};
use std::sync::Arc;
use zener_core::gll::POINTS;
use zener_core::{Love, Material, Stiffness};

/// A change below this share of its [unit](Parameter::unit) is the rounding of an exported value, and
/// gives a material no more anisotropy than it has.
const ROUNDING: f64 = 1e-12;

/// What becomes of a parameter at each point of an element.
#[derive(Clone, Copy, Debug)]
pub enum Change {
    /// It is multiplied by these.
    Times([f64; POINTS]),
    /// It takes these values.
    To([f64; POINTS]),
    /// These are added to it.
    Plus([f64; POINTS]),
}

impl Change {
    /// Adds `steps` to a parameter if it is [additive](Parameter::is_additive), and else to its logarithm.
    pub fn by(parameter: Parameter, steps: [f64; POINTS]) -> Self {
        if parameter.is_additive() { Self::Plus(steps) } else { Self::Times(steps.map(libm::exp)) }
    }
}

/// A model, with the changes that a function gives for each element.
pub struct Changed<F>(pub Arc<dyn Model>, pub F);

impl<F: Fn(Site) -> Vec<(Parameter, Change)> + Send + Sync> Model for Changed<F> {
    fn materials(&self, site: Site) -> Vec<Material> {
        let Self(model, changes_of) = self;
        let base = model.materials(site);
        let changes = changes_of(site);
        if changes.is_empty() { base } else { with_changes(&base, &changes) }
    }
}

/// The materials of an element, after some changes.
pub fn with_changes(base: &[Material], changes: &[(Parameter, Change)]) -> Vec<Material> {
    let listed = changes.iter().map(|(parameter, _)| *parameter).collect();
    let mut materials: Vec<_> = (0..POINTS)
        .map(|point| changed_at(&base[point * base.len() / POINTS], listed, changes, point))
        .collect();
    if materials.iter().all(|material| *material == materials[0]) {
        materials.truncate(1);
    }
    materials
}

/// Some parameters.
#[derive(Clone, Copy)]
pub(super) struct Listed(u64);

impl FromIterator<Parameter> for Listed {
    fn from_iter<I: IntoIterator<Item = Parameter>>(parameters: I) -> Self {
        Self(parameters.into_iter().fold(0, |bits, parameter| bits | 1 << parameter as u8))
    }
}

impl Listed {
    fn has_any(self, parameters: &[Parameter]) -> bool {
        self.0 & Self::from_iter(parameters.iter().copied()).0 != 0
    }
}

/// The material at one point. A negative speed becomes NaN, since squaring it would hide its sign.
fn changed_at(
    old: &Material,
    listed: Listed,
    changes: &[(Parameter, Change)],
    point: usize,
) -> Material {
    let new = |parameter: Parameter, value: f64| {
        let own = changes.iter().filter(|(listed, _)| *listed == parameter);
        own.fold(value, |value, (_, change)| match change {
            Change::Times(factors) if factors[point] >= 0.0 => value * factors[point],
            Change::To(values) if values[point] >= 0.0 || parameter.is_additive() => values[point],
            Change::Plus(terms) => value + terms[point],
            _ => f64::NAN,
        })
    };
    changed(old, listed, new)
}

/// `new` gives a parameter's value from its old one. A fluid stays fluid.
pub(super) fn changed(
    old: &Material,
    listed: Listed,
    new: impl Fn(Parameter, f64) -> f64,
) -> Material {
    let density = new(Parameter::Rho, old.density);
    // Beside constants, the density changes at fixed moduli, and otherwise at fixed speeds.
    let slowing =
        if listed.has_any(&Parameter::CONSTANTS) { (old.density / density).sqrt() } else { 1.0 };
    let speeds = [Parameter::Vp, Parameter::Vs].map(|speed| new(speed, slowing * speed.of(old)));
    let q_kappa = new(Parameter::QKappa, old.q_kappa);
    if old.is_fluid() {
        let fluid = Material::from_speeds(density, speeds[0], 0.0);
        return fluid.with_q([q_kappa, f64::INFINITY]).with_gravity(old.gravity);
    }
    let mut elastic = with_speeds(old, listed, density, speeds, &new);
    if [&Parameter::CONSTANTS[..], &Parameter::THOMSEN, &Parameter::ANGLES]
        .iter()
        .any(|family| listed.has_any(family))
    {
        elastic = with_anisotropy(old, elastic, &new);
    }
    elastic.with_q([q_kappa, new(Parameter::QMu, old.q_mu)]).with_gravity(old.gravity)
}

/// A solid with a new density and new speeds, and with the kind of anisotropy that it had.
fn with_speeds(
    old: &Material,
    listed: Listed,
    density: f64,
    [vp, vs]: [f64; 2],
    new: impl Fn(Parameter, f64) -> f64,
) -> Material {
    let isotropic = Material::from_speeds(density, vp, vs);
    if let Some(own) = old.stiffness {
        let stiffness = match own.thomsen() {
            Some(thomsen) => {
                Stiffness::from_thomsen(density, [vp, vs], thomsen).turned(own.angles())
            }
            None => {
                let factor = isotropic.shear_modulus / old.shear_modulus;
                own.scaled_plus(factor, isotropic.bulk_modulus - factor * old.bulk_modulus)
            }
        };
        return Material::from_stiffness(density, stiffness);
    }
    if old.anisotropy.is_none() && !listed.has_any(&Parameter::RADIAL) {
        return isotropic;
    }
    let (speeds, eta) = old.love().speeds(old.density);
    let speeds = [0, 1, 2, 3].map(|i| {
        // The two P speeds scale with vp, and the two S speeds with vs.
        let factor = if i < 2 { vp / old.vp() } else { vs / old.vs() };
        new(Parameter::RADIAL[i], speeds[i] * factor)
    });
    Material::from_love(density, Love::from_speeds(density, speeds, new(Parameter::Eta, eta)))
}

/// Changes Thomsen's parameters, then the constants, and then the angles. A solid takes the more general
/// form only if a value is new to it. One that is given by its constants has no ε, δ or γ to change.
fn with_anisotropy(
    old: &Material,
    mut solid: Material,
    new: impl Fn(Parameter, f64) -> f64,
) -> Material {
    let density = solid.density;
    let is_new = |solid: &Material, parameter: Parameter, value: f64| {
        let differs = |from: &Material| {
            let miss = (value - parameter.of(from)).abs();
            miss > ROUNDING * parameter.unit(from) || miss.is_nan()
        };
        differs(solid) && (solid.stiffness.is_some() || differs(old))
    };
    let has_news = |solid: &Material, family: &[Parameter], values: &[f64]| {
        family.iter().zip(values).any(|(&parameter, &value)| is_new(solid, parameter, value))
    };

    let thomsen = Parameter::THOMSEN.map(|parameter| new(parameter, parameter.of(&solid)));
    let angles = Parameter::ANGLES.map(|parameter| new(parameter, parameter.of(&solid)));
    let has_constants = solid.stiffness.is_some_and(|own| own.thomsen().is_none());
    if !has_constants
        && (has_news(&solid, &Parameter::THOMSEN, &thomsen)
            || has_news(&solid, &Parameter::ANGLES, &angles))
    {
        let axial = [Parameter::Vpv, Parameter::Vsv].map(|speed| speed.of(&solid));
        solid = Material::from_stiffness(density, Stiffness::from_thomsen(density, axial, thomsen));
    }
    let own = solid.full_stiffness().constants();
    let constants = std::array::from_fn(|index| new(Parameter::CONSTANTS[index], own[index]));
    if has_constants || has_news(&solid, &Parameter::CONSTANTS, &constants) {
        solid = Material::from_stiffness(density, Stiffness::new(constants));
    }
    solid.stiffness = solid.stiffness.map(|own| own.turned(angles));
    solid
}
