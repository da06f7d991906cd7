//! A medium that is uniform within each region of the mesh.

use crate::{Model, Site};
use zener_base::{Result, require};
use zener_core::Material;

/// Below this, waves die within a wavelength and constant Q has little meaning.
const LEAST_Q: f64 = 2.0;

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
    for (name, value, unit) in [("rho", rho, "kg/m³"), ("vp", vp, "m/s")] {
        require!(
            (1e-6..=1e9).contains(&value),
            "{name} = {value} is impossible; give a positive number, in {unit}"
        );
    }
    require!(
        vs == 0.0 || vs >= 1e-4 * vp,
        "vs = {vs} is impossible; give a positive number in m/s, or 0 for a fluid"
    );
    let fastest = vp * 0.75_f64.sqrt();
    require!(
        vs < fastest,
        "vs = {vs} with vp = {vp} leaves no positive bulk modulus; vs must be below {fastest:.1}"
    );
    for (name, q) in [("q_kappa", q_kappa), ("q_mu", q_mu)] {
        require!(
            q >= LEAST_Q,
            "{name} = {q} is impossible; give {LEAST_Q} or more, or leave it out for no attenuation"
        );
    }
    require!(
        vs > 0.0 || q_kappa.min(q_mu).is_infinite(),
        "vs = 0 makes a fluid, which has no loss here; leave out q_kappa and q_mu"
    );
    Ok(Material { q_kappa, q_mu, ..Material::from_speeds(rho, vp, vs) })
}
