//! A medium that is uniform within each region of the mesh.

use crate::{Model, Site};
use zener_base::{Result, bad_input};
use zener_core::Material;

/// One material for each region.
#[derive(Clone, Debug, PartialEq)]
pub struct Layers(pub Vec<Material>);

impl Model for Layers {
    fn materials(&self, site: Site) -> Vec<Material> {
        vec![self.0[site.region]]
    }
}

/// A material from its density in kg/m³, speeds in m/s and quality factors, if such a
/// material can exist. The error starts with the name of the value at fault.
pub fn check_material(rho: f64, vp: f64, vs: f64, q_kappa: f64, q_mu: f64) -> Result<Material> {
    Material::checked(rho, vp, vs, q_kappa, q_mu).map_err(|fault| bad_input!("{fault}"))
}
