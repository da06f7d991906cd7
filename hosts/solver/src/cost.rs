//! The time that a step takes in an element, where a plain elastic one costs 1.

use crate::sampled::SampledElement;
use bytemuck::{Pod, Zeroable};
use std::collections::BTreeMap;
use zener_base::Result;
use zener_core::Material;
use zener_earth::Model;
use zener_mesh::{Cell, Mesh};
use zener_ranks::Ranks;

// What each of these adds.
const ATTENUATION_COST: f64 = 0.35;
const GRAVITY_COST: f64 = 0.2;
const ANISOTROPY_COST: f64 = 0.1;
const STIFFNESS_COST: f64 = 0.2;
/// The cost of a fluid with one component.
const SCALAR_FLUID_COST: f64 = 0.4;
/// That of an absorbing face. A face on a fluid-solid interface costs twice as much.
const FACE_COST: f64 = 0.2;
/// What an element of a perfectly matched layer costs more, and what each stretched axis adds to that.
const PML_COST: f64 = 0.6;
const STRETCH_COST: f64 = 0.7;
/// What an element with local steps costs more for its second field, and for each further evaluation of its forces.
const PATCH_COST: f64 = 0.3;
const EVALUATION_COST: f64 = 0.75;

/// What an element costs more as part of a perfectly matched layer, with so many stretched axes.
pub fn pml_cost(axes: f64) -> f64 {
    PML_COST + STRETCH_COST * axes
}

/// The cost of an element at a level of local steps, over its cost with none.
pub fn local_cost(level: usize) -> f64 {
    let further = (zener_core::local::evaluations(level) - 1) as f64;
    if level == 0 { 1.0 } else { 1.0 + PATCH_COST + EVALUATION_COST * further }
}

impl SampledElement {
    /// The cost of its materials.
    pub fn cost(&self, attenuation: bool) -> f64 {
        let any = |has: fn(&Material) -> bool| f64::from(self.materials.iter().any(has));
        if self.view().is_fluid() {
            return 1.0;
        }
        1.0 + ATTENUATION_COST * f64::from(attenuation) * any(Material::attenuates)
            + GRAVITY_COST * any(|material| material.gravity.is_some())
            + ANISOTROPY_COST * any(|material| material.anisotropy.is_some())
            + STIFFNESS_COST * any(|material| material.stiffness.is_some())
    }
}

/// The cost of the first element of a region, which stands for all of it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct RegionCost {
    region: u32,
    element: u32,
    cost: f64,
}

/// The costs of a mesh's elements.
pub struct Costs {
    by_region: Vec<f64>,
    has_cheap_fluid: bool,
}

impl Costs {
    /// From each rank's `piece` of a mesh, which may yet get a perfectly matched layer.
    pub fn new(
        piece: &Mesh,
        has_layer: bool,
        model: &dyn Model,
        attenuation: bool,
        ranks: &Ranks,
    ) -> Result<Self> {
        let mut firsts = BTreeMap::new();
        for (element, cell) in piece.cells() {
            firsts.entry(cell.region).or_insert_with(|| RegionCost {
                region: cell.region.into(),
                element: element as u32,
                cost: SampledElement::new(piece, model, element).cost(attenuation),
            });
        }
        let mut all = ranks.all_gather(&Vec::from_iter(firsts.into_values()))?.concat();
        all.sort_by_key(|own| (own.region, own.element));
        all.dedup_by_key(|own| own.region);
        let mut by_region = vec![1.0; all.last().map_or(0, |last| last.region as usize + 1)];
        all.iter().for_each(|own| by_region[own.region as usize] = own.cost);
        // Each rank's stored checkpoints are of its own blocks, so a mesh without a layer keeps its shares.
        Ok(Self { by_region, has_cheap_fluid: has_layer && !piece.is_planet() })
    }

    /// That of a cell. One of a perfectly matched layer comes with the axes that it stretches.
    pub fn of(&self, cell: &Cell, stretched: Option<[bool; 3]>) -> f64 {
        let of_layer = stretched.map_or(0.0, |axes| pml_cost(axes.map(f64::from).iter().sum()));
        let faces = cell.absorbing.iter().count() + 2 * cell.fluid_solid.iter().count();
        let share = if cell.fluid && self.has_cheap_fluid { SCALAR_FLUID_COST } else { 1.0 };
        let of_patch = local_cost(cell.level.into()) - 1.0;
        let of_region = self.by_region.get(usize::from(cell.region)).copied().unwrap_or(1.0);
        share * of_region + FACE_COST * faces as f64 + share * of_layer + share * of_patch
    }
}
