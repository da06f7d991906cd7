//! A mesh cut into blocks, of which each rank has a consecutive range.

use crate::cost::Costs;
use crate::sampled::SampledElement;
use bytemuck::Pod;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use zener_base::Result;
use zener_core::gll::POINTS;
use zener_core::{Material, PmlElement};
use zener_earth::Model;
use zener_mesh::{Mesh, Numbering, Partition, Share, owner};
use zener_ranks::Ranks;

/// This rank's blocks, and the elements of other ranks' blocks that touch them.
pub struct Blocks {
    /// The piece of the mesh that has all of those.
    pub mesh: Mesh,
    /// The elements that it has of each block.
    pub partition: Partition,
    /// The first block of each rank, followed by the number of blocks.
    pub(crate) starts: Vec<usize>,
    /// This rank's blocks. The solver counts them from 0.
    pub own: Range<usize>,
    /// The nodes of this rank's blocks and of the elements that touch them, by block.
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

impl From<Share> for Blocks {
    fn from(Share { mesh, partition, starts, own, imbalance }: Share) -> Self {
        let numbering = Numbering::around(&mesh, &partition, own.clone());
        Self { mesh, partition, starts, own, numbering, imbalance, surroundings: None }
    }
}

impl Blocks {
    /// Cuts a mesh, and numbers this rank's blocks. Each rank has the next run of elements in its `piece`.
    pub fn new(piece: Mesh, costs: &Costs, ranks: &Ranks) -> Result<Self> {
        let held = piece.elements().to_vec();
        Ok(Share::new(piece, &held, &|cell, stretched| costs.of(cell, stretched), ranks)?.into())
    }

    /// Cuts the mesh anew, for the `levels` of local steps that this rank's [elements](Self::elements) take.
    pub fn with_levels(self, levels: &[u8], costs: &Costs, ranks: &Ranks) -> Result<Self> {
        let held: Vec<u32> = self.elements().map(|element| element as u32).collect();
        let Self { mut mesh, surroundings, numbering, .. } = self;
        drop(numbering);
        let mut by_cell = vec![0; mesh.len()];
        held.iter()
            .zip(levels)
            .for_each(|(&element, &level)| by_cell[mesh.index(element as usize)] = level);
        mesh.cells_mut().zip(by_cell).for_each(|((_, cell), level)| cell.level = level);
        let share = Share::new(mesh, &held, &|cell, stretched| costs.of(cell, stretched), ranks)?;
        Ok(Self { surroundings, ..share.into() })
    }

    /// The rank that has a block.
    pub fn owner(&self, block: usize) -> usize {
        owner(&self.starts, block)
    }

    /// The number of ranks that it was cut for.
    pub(crate) fn rank_count(&self) -> usize {
        self.starts.len() - 1
    }

    /// All the elements of this rank's blocks, block by block.
    pub fn elements(&self) -> impl Iterator<Item = usize> + Clone {
        self.partition.blocks[self.own.clone()].iter().flatten().map(|&element| element as usize)
    }

    /// A value for each element of this rank's piece of the mesh, from the `own` that each rank has for its
    /// [elements](Self::elements). One that is in no block gets `filler`.
    pub fn with_neighbours<T: Pod>(&self, own: &[T], filler: T, ranks: &Ranks) -> Result<Vec<T>> {
        let mut values = vec![filler; self.mesh.len()];
        self.elements()
            .zip(own)
            .for_each(|(element, &value)| values[self.mesh.index(element)] = value);
        let others =
            self.partition.blocks.iter().enumerate().filter(|(block, _)| !self.own.contains(block));
        let questions: Vec<(usize, u32)> = others
            .flat_map(|(block, elements)| elements.iter().map(move |&own| (self.owner(block), own)))
            .collect();
        let answers = ranks.ask(&questions, |element| values[self.mesh.index(element as usize)])?;
        for (&(_, element), value) in questions.iter().zip(answers) {
            values[self.mesh.index(element as usize)] = value;
        }
        Ok(values)
    }

    /// The elements of each of this rank's blocks, but for those of a perfectly matched layer.
    pub fn own_elements(&self) -> &[Vec<u32>] {
        let own = &self.partition.blocks[self.own.clone()];
        &own[..own.partition_point(|elements| (elements[0] as usize) < self.mesh.user_elements())]
    }

    /// Whether a block's elements are fluid.
    pub fn is_fluid(&self, block: usize) -> bool {
        self.mesh.cell(self.partition.blocks[block][0] as usize).fluid
    }

    /// The level of local steps of each of a block's elements.
    pub(crate) fn levels(&self, block: usize) -> Vec<u8> {
        self.partition.blocks[block]
            .iter()
            .map(|&element| self.mesh.cell(element as usize).level)
            .collect()
    }

    /// Whether any of them takes local steps. The block's field then has two halves.
    pub fn has_patch(&self, block: usize) -> bool {
        self.partition.blocks[block]
            .iter()
            .any(|&element| self.mesh.cell(element as usize).level > 0)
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
        let (block, index) = self.partition.home(&self.mesh, element)?;
        self.own.contains(&block).then(|| (block - self.own.start, index))
    }

    /// The node at each point of an element of one of this rank's blocks, or of one that touches them.
    fn nodes(&self, element: usize) -> &[u16; POINTS] {
        let (block, index) =
            self.partition.home(&self.mesh, element).expect("the element is in a block");
        &self.numbering[&block].nodes[index]
    }

    /// Samples a model in such an element.
    pub fn sample(&self, model: &dyn Model, element: usize) -> SampledElement {
        let nodes = *self.nodes(element);
        let surroundings =
            self.surroundings.as_ref().filter(|_| element >= self.mesh.user_elements());
        let model = surroundings.map_or(model, |surroundings| &*surroundings.model);
        SampledElement { nodes, ..SampledElement::new(&self.mesh, model, element) }
    }

    /// Whether a model's material is physically possible at every point of the mesh.
    pub fn is_possible(&self, model: &dyn Model, ranks: &Ranks) -> Result<bool> {
        let is_possible = |&element: &u32| {
            let element = element as usize;
            let is_fluid = self.mesh.cell(element).fluid;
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
