//! Models that change another's anelasticity.

use crate::{Model, Site};
use std::sync::Arc;
use zener_core::Material;

/// A model in which some materials lose nothing in compression, whatever they do in another.
pub struct WithoutBulkLoss {
    /// That other model.
    pub model: Arc<dyn Model>,
    /// Whether this holds of its fluids, which then have no loss at all.
    pub in_fluids: bool,
    /// Whether it holds of its solids.
    pub in_solids: bool,
}

impl Model for WithoutBulkLoss {
    fn materials(&self, site: Site) -> Vec<Material> {
        let mut materials = self.model.materials(site);
        for material in &mut materials {
            let is_lossless = if material.is_fluid() { self.in_fluids } else { self.in_solids };
            if is_lossless {
                material.q_kappa = f64::INFINITY;
            }
        }
        materials
    }
}

/// A model without loss, with the speeds that another has at some frequency.
pub struct DispersionOnly {
    /// That other model.
    pub model: Arc<dyn Model>,
    /// That frequency over the reference frequency.
    pub frequency_ratio: f64,
}

impl Model for DispersionOnly {
    fn materials(&self, site: Site) -> Vec<Material> {
        let shift = |material: &Material| material.dispersion_only(self.frequency_ratio);
        self.model.materials(site).iter().map(shift).collect()
    }
}

/// A model with the speeds that another has at some frequency, and with that one's loss.
pub struct Shifted(pub DispersionOnly);

impl Model for Shifted {
    fn materials(&self, site: Site) -> Vec<Material> {
        let DispersionOnly { model, frequency_ratio } = &self.0;
        let shift = |material: &Material| {
            let mut shifted = material.dispersion_only(*frequency_ratio);
            shifted.q_kappa = material.q_kappa;
            shifted.q_mu = material.q_mu;
            shifted
        };
        model.materials(site).iter().map(shift).collect()
    }
}
