//! A radial model with a three-dimensional mantle and crust.

mod average;
mod crust;
mod harmonics;
mod spline;

pub use crust::Crust;
pub use harmonics::Harmonics;

use crate::{Model, RadialModel, Site};
use harmonics::Map;
use std::ops::Range;
use std::sync::Arc;
use zener_core::algebra::norm;
use zener_core::gll::{POINTS, SLAB, WEIGHTS};
use zener_core::{Love, Material};

/// dln ρ over dln vs.
const DENSITY_SCALING: f64 = 0.4;

/// A radial model, perturbed in its mantle and under another crust.
///
/// Elements need not follow the Moho. Each point of one that holds any crust stands for a range of
/// depths, its share of the quadrature, and gets the long-wave average of the layers there.
pub struct LateralModel {
    radial: Arc<RadialModel>,
    /// The radii of each shell.
    shells: Vec<[f64; 2]>,
    /// The shells of the mantle.
    mantle_shells: Range<usize>,
    /// dln vs, for both shear speeds.
    shear_perturbation: Option<Map>,
    /// dln vp, for both P speeds.
    p_perturbation: Option<Map>,
    crust: Option<Crust>,
    /// The radius of the crust's deepest Moho, in m.
    deepest_moho: f64,
    anisotropic: bool,
}

impl LateralModel {
    /// `perturbations` are of both shear speeds and of both P speeds. Without `anisotropic`, the
    /// crust's averages lose their anisotropy.
    pub fn new(
        radial: Arc<RadialModel>,
        perturbations: [Option<Harmonics>; 2],
        crust: Option<Crust>,
        anisotropic: bool,
    ) -> Self {
        let shells: Vec<[f64; 2]> = radial.shells().collect();
        let at_top = |shell: usize| radial.material(shell, f64::MAX);
        let first = radial.first_mantle_shell();
        let core =
            (first..shells.len()).find(|&shell| at_top(shell).is_fluid()).unwrap_or(shells.len());
        let deepest_moho = shells[0][1] - crust.as_ref().map_or(0.0, Crust::deepest);
        let [shear_perturbation, p_perturbation] =
            perturbations.map(|harmonics| harmonics.as_ref().map(Map::new));
        Self {
            radial,
            shells,
            mantle_shells: first..core,
            shear_perturbation,
            p_perturbation,
            crust,
            deepest_moho,
            anisotropic,
        }
    }

    /// The perturbed mantle at a latitude and a longitude in radians. Above its top it stays as it
    /// is there.
    fn mantle(&self, shell: usize, radius: f64, place: [f64; 2]) -> Material {
        let base = self.radial.material(shell.max(self.mantle_shells.start), radius);
        let weights = spline::weights(radius);
        let value = |map: &Map| map.value(place, &weights);
        let shear = self.shear_perturbation.as_ref().map_or(0.0, value);
        let p = self.p_perturbation.as_ref().map_or(0.0, value);
        let density = base.density * (1.0 + DENSITY_SCALING * shear);
        let elastic = match base.anisotropy.map(|love| love.speeds(base.density)) {
            Some(([vpv, vph, vsv, vsh], eta)) => {
                let speeds =
                    [vpv * (1.0 + p), vph * (1.0 + p), vsv * (1.0 + shear), vsh * (1.0 + shear)];
                Material::from_love(density, Love::from_speeds(density, speeds, eta))
            }
            None => {
                Material::from_speeds(density, base.vp() * (1.0 + p), base.vs() * (1.0 + shear))
            }
        };
        elastic.with_q([base.q_kappa, base.q_mu]).with_gravity(base.gravity)
    }

    /// The average of crust and `mantle` between two depths.
    fn with_crust(
        &self,
        column: &[crust::Layer],
        [top, bottom]: [f64; 2],
        mantle: Material,
    ) -> Material {
        let mut depth = 0.0;
        let mut layers = Vec::new();
        // The crust has the Q of the radial model's surface.
        let surface = self.radial.material(0, f64::MAX);
        for layer in column.iter().filter(|layer| layer.thickness > 0.0) {
            let within = bottom.min(depth + layer.thickness) - top.max(depth);
            let rock = Material::from_speeds(layer.density, layer.vp, layer.vs)
                .with_q([surface.q_kappa, surface.q_mu]);
            if within > 0.0 {
                layers.push((within, rock));
            }
            depth += layer.thickness;
        }
        if bottom > depth {
            layers.push((bottom - top.max(depth), mantle));
        }
        match layers[..] {
            [(_, only)] => only,
            _ => average::backus(&layers),
        }
    }
}

impl Model for LateralModel {
    fn materials(&self, site: Site) -> Vec<Material> {
        let highest = site.radii.iter().copied().fold(0.0, f64::max);
        let reaches_crust = site.region < self.mantle_shells.start || highest > self.deepest_moho;
        let crust = self.crust.as_ref().filter(|_| reaches_crust);
        let is_perturbed = (self.shear_perturbation.is_some() || self.p_perturbation.is_some())
            && self.mantle_shells.contains(&site.region);
        if crust.is_none() && !is_perturbed {
            return self.radial.materials(site);
        }
        let radius = |point: usize| site.radii[point * site.radii.len() / POINTS];
        let places = site
            .shape
            .positions()
            .map(|[x, y, z]| [libm::asin(z / norm([x, y, z]).max(1.0)), libm::atan2(y, x)]);
        let mut materials: Vec<Material> = (0..POINTS)
            .map(|point| self.mantle(site.region, radius(point), places[point]))
            .collect();
        let Some(crust) = crust else { return materials };
        for base in 0..SLAB {
            let height = radius(base + POINTS - SLAB) - radius(base);
            let mut column = crust.column(places[base]);
            let mut bottom = self.shells[0][1] - radius(base);
            for (point, weight) in (base..POINTS).step_by(SLAB).zip(WEIGHTS) {
                // In a doubling layer the points do not lie over each other.
                if site.radii.len() == POINTS {
                    column = crust.column(places[point]);
                }
                let top = (bottom - weight * height / 2.0).max(0.0);
                let mean =
                    self.with_crust(&column, [top, bottom.max(top + 1e-3)], materials[point]);
                let gravity = self.radial.material(site.region, radius(point)).gravity;
                materials[point] = mean.with_gravity(gravity).with_anisotropy(self.anisotropic);
                bottom = top;
            }
        }
        materials
    }
}
