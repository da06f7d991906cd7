//! A mesh cut into blocks, of which each rank has a consecutive range.

use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use zener_base::Result;
use zener_core::gll::POINTS;
use zener_core::{Element, Material, PmlElement, Shape};
use zener_earth::{Model, Site};
use zener_mesh::{Mesh, Numbering, Partition};
use zener_ranks::Ranks;

/// A mesh and its blocks. Every rank has the whole mesh, which is a few numbers for each element,
/// but numbers only the nodes of its own blocks and of their neighbours.
pub struct Blocks {
    /// The whole mesh.
    pub mesh: Mesh,
    /// The elements of each block.
    pub partition: Partition,
    /// The first block of each rank, followed by the number of blocks.
    pub(crate) starts: Vec<usize>,
    /// This rank's blocks. The solver counts them from 0.
    pub own: Range<usize>,
    /// The nodes of this rank's blocks and of their neighbours, by block.
    pub numbering: BTreeMap<usize, Numbering>,
    /// The cost of the busiest rank over the mean.
    pub imbalance: f64,
    /// What the mesh's perfectly matched layer is made of, if it has one.
    pub surroundings: Option<Surroundings>,
}

/// The medium of a perfectly matched layer. It stays as it is when the user's model changes, so a
/// gradient needs no term for it.
#[derive(Clone)]
pub struct Surroundings {
    /// The model that it continues outward.
    pub model: Arc<dyn Model>,
    /// The damping of a material beyond a side, by that side's index, in 1/s.
    pub damping: Arc<DampingRule>,
}

type DampingRule = dyn Fn(usize, &Material) -> f64 + Send + Sync;

/// An element with its materials.
pub struct SampledElement {
    /// Its block's node at each point.
    pub nodes: [u16; POINTS],
    /// Its geometry.
    pub shape: Shape,
    /// One for each point, or a single one for all.
    pub materials: Vec<Material>,
}

impl SampledElement {
    /// Samples a model in an element, and leaves the node numbers at zero.
    pub fn new(mesh: &Mesh, model: &dyn Model, element: usize) -> Self {
        let shape = mesh.shape(element);
        if let Some(part) = mesh.layer_element(element) {
            let materials = part.continued(&Self::new(mesh, model, part.root()).materials);
            return Self { nodes: [0; POINTS], shape, materials };
        }
        let region = mesh.cells[element].region.into();
        let materials =
            model.materials(Site { element, region, shape: &shape, radii: &mesh.radii(element) });
        Self { nodes: [0; POINTS], shape, materials }
    }

    /// The element as the core takes it.
    pub fn view(&self) -> Element<'_> {
        Element { nodes: self.nodes, shape: self.shape, materials: &self.materials }
    }

    /// The time that a step takes here, relative to that of a plain elastic element.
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

// What each of these adds to the cost of an element, where a plain elastic one costs 1.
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

/// What an element costs more as part of a perfectly matched layer, with so many stretched axes.
pub fn pml_cost(axes: f64) -> f64 {
    PML_COST + STRETCH_COST * axes
}

/// What an element with local steps costs more for its second field, and for each further evaluation of its forces.
const PATCH_COST: f64 = 0.3;
const EVALUATION_COST: f64 = 0.75;

/// The cost of an element at a level of local steps, over its cost with none.
pub fn local_cost(level: usize) -> f64 {
    let further = (zener_core::local::evaluations(level) - 1) as f64;
    if level == 0 { 1.0 } else { 1.0 + PATCH_COST + EVALUATION_COST * further }
}

/// A mesh's blocks, shared among the ranks.
pub struct Distribution {
    partition: Partition,
    starts: Vec<usize>,
    /// The cost of the busiest rank over the mean.
    pub imbalance: f64,
}

/// Cuts a mesh into blocks, and gives each of `ranks` ranks about the same cost.
pub fn distribute(mesh: &Mesh, model: &dyn Model, attenuation: bool, ranks: usize) -> Distribution {
    // The first element of a region stands for all of it.
    let mut region_costs = BTreeMap::new();
    for (element, cell) in mesh.cells.iter().enumerate() {
        let cost = || SampledElement::new(mesh, model, element).cost(attenuation);
        region_costs.entry(cell.region).or_insert_with(cost);
    }
    // Each rank's stored checkpoints are of its own blocks, so a mesh without a layer keeps its shares.
    let has_cheap_fluid = mesh.user_elements() < mesh.cells.len() && mesh.radii(0).is_empty();
    let cost = |element: usize| {
        let cell = &mesh.cells[element];
        let of_layer = mesh.layer_element(element).map_or(0.0, |part| {
            let axes = part.stretched_axes().into_iter().filter(|&is_stretched| is_stretched);
            pml_cost(axes.count() as f64)
        });
        let faces = cell.absorbing.iter().count() + 2 * cell.fluid_solid.iter().count();
        let share = if cell.fluid && has_cheap_fluid { SCALAR_FLUID_COST } else { 1.0 };
        let of_patch = local_cost(cell.level.into()) - 1.0;
        share * region_costs[&cell.region]
            + FACE_COST * faces as f64
            + share * of_layer
            + share * of_patch
    };
    let partition = Partition::new(mesh);
    let (starts, imbalance) = partition.share_out(cost, ranks);
    Distribution { partition, starts, imbalance }
}

impl Blocks {
    /// Cuts a mesh, and numbers this rank's blocks and their neighbours.
    pub fn new(mesh: Mesh, model: &dyn Model, attenuation: bool, ranks: &Ranks) -> Self {
        let Distribution { partition, starts, imbalance } =
            distribute(&mesh, model, attenuation, ranks.count());
        let own = starts[ranks.rank()]..starts[ranks.rank() + 1];
        let numbering = Numbering::around(&mesh, &partition, own.clone());
        Self { mesh, partition, starts, own, numbering, imbalance, surroundings: None }
    }

    /// The rank that has a block.
    pub fn owner(&self, block: usize) -> usize {
        self.starts.partition_point(|&start| start <= block) - 1
    }

    /// The elements of each of this rank's blocks, but for those of a perfectly matched layer.
    pub fn own_elements(&self) -> &[Vec<u32>] {
        let own = &self.partition.blocks[self.own.clone()];
        &own[..own.partition_point(|elements| (elements[0] as usize) < self.mesh.user_elements())]
    }

    /// Whether a block's elements are fluid.
    pub fn is_fluid(&self, block: usize) -> bool {
        self.mesh.cells[self.partition.blocks[block][0] as usize].fluid
    }

    /// The level of local steps of each of a block's elements.
    pub(crate) fn levels(&self, block: usize) -> Vec<u8> {
        self.partition.blocks[block]
            .iter()
            .map(|&element| self.mesh.cells[element as usize].level)
            .collect()
    }

    /// Whether any of them takes local steps. The block's field then has two halves.
    pub fn has_patch(&self, block: usize) -> bool {
        self.partition.blocks[block]
            .iter()
            .any(|&element| self.mesh.cells[element as usize].level > 0)
    }

    /// The stretches of an element with these materials, if it is part of a perfectly matched layer.
    pub(crate) fn pml(&self, element: usize, materials: &[Material]) -> Option<PmlElement> {
        let part = self.mesh.layer_element(element)?;
        let damping = &self.surroundings.as_ref()?.damping;
        let most =
            |side| materials.iter().map(|material| damping(side, material)).fold(0.0, f64::max);
        Some(part.stretches(most))
    }

    /// If this rank has an element: its block among the rank's, and its index there.
    pub fn home(&self, element: usize) -> Option<(usize, usize)> {
        let (block, index) = self.partition.homes[element];
        let block = block as usize;
        self.own.contains(&block).then(|| (block - self.own.start, index.into()))
    }

    /// Samples a model in an element of one of this rank's blocks, or of their neighbours.
    pub fn sample(&self, model: &dyn Model, element: usize) -> SampledElement {
        let (block, index) = self.partition.homes[element];
        let nodes = self.numbering[&(block as usize)].nodes[usize::from(index)];
        let surroundings =
            self.surroundings.as_ref().filter(|_| element >= self.mesh.user_elements());
        let model = surroundings.map_or(model, |surroundings| &*surroundings.model);
        SampledElement { nodes, ..SampledElement::new(&self.mesh, model, element) }
    }

    /// Whether a model's material is physically possible at every point of the mesh.
    pub fn is_possible(&self, model: &dyn Model, ranks: &Ranks) -> Result<bool> {
        let is_possible = |&element: &u32| {
            let element = element as usize;
            let is_fluid = self.mesh.cells[element].fluid;
            let materials = SampledElement::new(&self.mesh, model, element).materials;
            materials.iter().all(|material| material.is_possible(is_fluid))
        };
        let is_possible_here = self.own_elements().par_iter().flatten().all(is_possible);
        Ok(!ranks.any(!is_possible_here)?)
    }

    /// Samples a model in every element of a block.
    pub(crate) fn sample_block(&self, model: &dyn Model, block: usize) -> Vec<SampledElement> {
        let elements = self.partition.blocks[block].iter();
        elements.map(|&element| self.sample(model, element as usize)).collect()
    }
}
