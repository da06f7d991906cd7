//! The material of a layer, a region or a group of elements, from its keys.

use std::collections::BTreeMap;
use zener_base::{Error, Result, require};
use zener_case::{self as case, Parameter};
use zener_core::{Material, Stiffness};
use zener_earth::check_material;

/// A stiffness below this many Pa was surely given in GPa.
const SOFTEST: f64 = 2000.0;

/// The keys that layers, regions and materials share. A speed that is left out is NaN.
pub(super) struct MaterialKeys<'a> {
    rho: f64,
    speeds: [f64; 2],
    qualities: [Option<f64>; 2],
    anisotropy: &'a BTreeMap<Parameter, f64>,
}

impl<'a> From<&'a case::Layer> for MaterialKeys<'a> {
    fn from(case::Layer { rho, vp, vs, q_kappa, q_mu, anisotropy, .. }: &'a case::Layer) -> Self {
        Self { rho: *rho, speeds: [*vp, *vs], qualities: [*q_kappa, *q_mu], anisotropy }
    }
}

impl<'a> From<&'a case::Material> for MaterialKeys<'a> {
    fn from(
        case::Material { rho, vp, vs, q_kappa, q_mu, anisotropy, .. }: &'a case::Material,
    ) -> Self {
        Self { rho: *rho, speeds: [*vp, *vs], qualities: [*q_kappa, *q_mu], anisotropy }
    }
}

impl<'a> From<&'a case::Region> for MaterialKeys<'a> {
    fn from(case::Region { rho, vp, vs, q_kappa, q_mu, anisotropy, .. }: &'a case::Region) -> Self {
        Self { rho: *rho, speeds: [*vp, *vs], qualities: [*q_kappa, *q_mu], anisotropy }
    }
}

impl MaterialKeys<'_> {
    /// `key` names the entry, for messages.
    pub fn material(&self, key: &str) -> Result<Material> {
        let qualities @ [q_kappa, q_mu] = self.qualities.map(|q| q.unwrap_or(f64::INFINITY));
        let isotropic = |[vp, vs]: [f64; 2]| {
            check_material(self.rho, vp, vs, q_kappa, q_mu)
                .map_err(|error| Error::Input(format!("{key}.{error}")))
        };
        for (parameter, value) in self.anisotropy {
            require!(
                parameter.is_additive(),
                "{key}.anisotropy.{parameter}: give c11 to c66, or epsilon, delta and gamma; and tilt, azimuth and roll"
            );
            require!(
                value.abs() < 1e30,
                "{key}.anisotropy.{parameter} = {value}: give a finite number"
            );
        }
        let stiffness = if self.anisotropy.keys().any(|parameter| parameter.is_constant()) {
            // Any speeds serve to check the other keys.
            isotropic([2.0, 1.0])?;
            self.constants(key)?
        } else {
            for (name, speed) in ["vp", "vs"].into_iter().zip(self.speeds) {
                require!(!speed.is_nan(), "`{key}.{name}` is missing; give it in m/s");
            }
            let plain = isotropic(self.speeds)?;
            if self.anisotropy.is_empty() {
                return Ok(plain);
            }
            require!(!plain.is_fluid(), "{key}: vs = 0 makes a fluid, which has no `anisotropy`");
            Stiffness::from_thomsen(self.rho, self.speeds, self.values(Parameter::THOMSEN))
        };
        require!(
            stiffness.is_positive_definite(),
            "{key}.anisotropy gives a stiffness that is not positive definite, so no stable solid has it"
        );
        Ok(Material::from_stiffness(self.rho, stiffness.turned(self.values(Parameter::ANGLES)))
            .with_q(qualities))
    }

    /// One that is left out is 0.
    fn values<const COUNT: usize>(&self, family: [Parameter; COUNT]) -> [f64; COUNT] {
        family.map(|parameter| self.anisotropy.get(&parameter).copied().unwrap_or(0.0))
    }

    fn constants(&self, key: &str) -> Result<Stiffness> {
        let has_speeds = self.speeds.iter().any(|&speed| speed != 0.0 && !speed.is_nan());
        require!(
            !has_speeds
                && !Parameter::THOMSEN.iter().any(|thomsen| self.anisotropy.contains_key(thomsen)),
            "{key}: the constants give the whole stiffness; leave out vp, vs, epsilon, delta and gamma"
        );
        // An orthorhombic solid has these nine, and any other has them too.
        let is_needed = |constant: &Parameter| {
            let [row, column] = constant.diagonal_constants();
            row == column || column <= Parameter::C33
        };
        for constant in Parameter::CONSTANTS.into_iter().filter(is_needed) {
            require!(
                self.anisotropy.contains_key(&constant),
                "`{key}.anisotropy.{constant}` is missing; give it in Pa"
            );
        }
        let constants = self.values(Parameter::CONSTANTS);
        require!(
            constants.iter().any(|constant| constant.abs() > SOFTEST),
            "{key}.anisotropy.c11 = {}: give the constants in Pa, and not in GPa",
            constants[0]
        );
        Ok(Stiffness::new(constants))
    }
}
