//! Gives the core's assembly its memory, and tells it which nodes the blocks share.

mod copies;
mod own_terms;
mod patches;
mod pml;
mod roles;

use crate::buffer::pieces;
use crate::halo::{Halo, Post, Slot};
use crate::input::Input;
use crate::sampled::SampledElement;
use copies::{Copies, NodeCopy};
use own_terms::OwnTerms;
pub(crate) use patches::{PatchData, Patches};
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_base::Result;
use zener_core::assembly::{
    Assembled, BlockAssembly, ElementRole, Interface, NodeTerms, SharedNodes,
};
use zener_core::{
    Block, BoundaryNode, Element, LANES, Lanes, Link, Material, Pack, Real, Scheme, Segment,
};

/// What a [`Block`] borrows.
#[derive(Default)]
pub(crate) struct BlockData<T> {
    packs: Vec<Pack>,
    coefficients: Vec<Lanes<T>>,
    inverse_mass: Vec<Lanes<T>>,
    private_groups: usize,
    links: Vec<Link>,
    boundary: Vec<BoundaryNode<T>>,
    counts: Assembled,
    columns: Vec<Segment<T>>,
    mechanisms: usize,
    /// The blocks of this rank that share nodes with it.
    pub neighbours: Vec<usize>,
    /// Whether another rank's do.
    pub is_on_halo: bool,
    /// A bound on the P speed in it, in m/s, if the input may be pruned.
    pub fastest: f64,
}

impl<T: Real> BlockData<T> {
    /// All of a block that does not depend on its neighbours' elements.
    fn new(input: &Input, block: usize, elements: &[Element], roles: &[ElementRole]) -> Self {
        let (mut packs, mut coefficients) = pack_all(elements, &input.scheme);
        let of_layer = pml::stretch(input, block, elements, roles, &mut packs);
        coefficients.reserve_exact(of_layer.len());
        coefficients.extend(of_layer);
        let numbering = &input.blocks.numbering[&block];
        let own = &input.blocks.own;
        let attenuates =
            elements.iter().flat_map(|element| element.materials).any(Material::attenuates);
        let speed = |element: &Element| {
            let densities = element.materials.iter().map(|material| material.density);
            (element.stiffest(&input.scheme) / densities.fold(f64::MAX, f64::min)).sqrt()
        };
        let others = numbering.borders.iter().map(|border| border.block);
        let neighbours: Vec<usize> =
            others.filter(|other| own.contains(other)).map(|other| other - own.start).collect();
        Self {
            packs,
            coefficients,
            inverse_mass: vec![Lanes::default(); numbering.groups],
            private_groups: numbering.private_groups,
            mechanisms: if attenuates { input.scheme.solids.count() } else { 0 },
            is_on_halo: neighbours.len() < numbering.borders.len(),
            neighbours,
            fastest: elements.iter().filter(|_| input.may_prune).map(speed).fold(0.0, f64::max),
            ..Self::default()
        }
    }

    pub fn view(&self) -> Block<'_, T> {
        Block {
            packs: &self.packs,
            coefficients: &self.coefficients,
            inverse_mass: &self.inverse_mass,
            private_groups: self.private_groups,
            links: &self.links,
            boundary: &self.boundary,
            absorbing: self.counts.absorbing,
            coupled: self.counts.coupled,
            columns: &self.columns,
            solids: self.mechanisms,
        }
    }
}

/// Some elements in packs, and the coefficients of those one after another.
fn pack_all<T: Real>(elements: &[Element], scheme: &Scheme) -> (Vec<Pack>, Vec<Lanes<T>>) {
    let packs: Vec<Pack> =
        elements.chunks(LANES).map(|pack| Pack::in_scheme(pack, scheme)).collect();
    let mut coefficients = vec![Lanes::default(); packs.iter().map(Pack::coefficient_len).sum()];
    let by_pack = pieces(&mut &mut coefficients[..], packs.iter().map(Pack::coefficient_len));
    for ((pack, elements), coefficients) in packs.iter().zip(elements.chunks(LANES)).zip(by_pack) {
        pack.write_coefficients(elements, scheme, coefficients);
    }
    (packs, coefficients)
}

/// The terms of this rank's blocks and of their neighbours, and where their posts lie.
struct Assembly<'a> {
    input: &'a Input,
    terms: BTreeMap<usize, OwnTerms>,
    /// The nodes between two media, in each of this rank's blocks.
    coupled: Vec<Vec<u16>>,
    /// Where each of those blocks' outbox starts, and where the last ends.
    outbox_starts: Vec<usize>,
    /// The posts of other ranks that this one needs, in order. They arrive after the outboxes.
    wanted: Vec<Post>,
}

/// The copies of one block's shared nodes.
struct Neighbours<'a> {
    assembly: &'a Assembly<'a>,
    block: usize,
    copies: Copies,
}

impl Neighbours<'_> {
    fn is_fluid(&self, block: usize) -> bool {
        self.assembly.terms[&block].is_fluid
    }

    /// The first copy of a node in a fluid, or in a solid.
    fn first_copy(&self, node: u16, is_fluid: bool) -> NodeCopy {
        let mut copies = self.copies.of(node).iter().copied();
        copies
            .find(|copy| self.is_fluid(copy.block) == is_fluid)
            .expect("an interface has both media")
    }

    /// The post with the other medium's velocity at a node.
    fn partner(&self, node: u16) -> Post {
        let NodeCopy { block, node } = self.first_copy(node, !self.is_fluid(self.block));
        Post { block, node, is_velocity: true }
    }
}

impl SharedNodes for Neighbours<'_> {
    fn terms(&self, node: u16) -> NodeTerms {
        let mut sum = NodeTerms::default();
        for copy in self.copies.of(node) {
            sum += self.assembly.terms[&copy.block].view().at(copy.node);
        }
        sum
    }

    fn interface(&self, node: u16) -> Interface {
        let has_spring = self.first_copy(node, false).block == self.block;
        Interface {
            partner: self.assembly.slot(self.partner(node)),
            spring_share: has_spring.into(),
        }
    }
}

impl<'a> Assembly<'a> {
    fn new(input: &'a Input, terms: BTreeMap<usize, OwnTerms>) -> Self {
        let own = input.blocks.own.clone();
        let mut assembly =
            Self { input, terms, coupled: Vec::new(), outbox_starts: vec![0], wanted: Vec::new() };
        assembly.coupled =
            own.clone().into_par_iter().map(|block| assembly.coupled_nodes(block)).collect();

        // An outbox has a slot for each shared node, and then one for each coupled node.
        let mut end = 0;
        for (block, coupled) in own.clone().zip(&assembly.coupled) {
            end += assembly.shared_nodes(block) + coupled.len();
            assembly.outbox_starts.push(end);
        }

        let mut wanted: Vec<Post> =
            own.into_par_iter().flat_map_iter(|block| assembly.foreign_posts(block)).collect();
        wanted.par_sort_unstable();
        wanted.dedup();
        Self { wanted, ..assembly }
    }

    fn private_nodes(&self, block: usize) -> usize {
        self.input.blocks.numbering[&block].private_groups * LANES
    }

    fn shared_nodes(&self, block: usize) -> usize {
        self.input.blocks.numbering[&block].groups * LANES - self.private_nodes(block)
    }

    fn bordering(&self, block: usize) -> impl Iterator<Item = usize> {
        self.input.blocks.numbering[&block].borders.iter().map(|border| border.block)
    }

    fn of_block(&self, block: usize) -> BlockAssembly<'_, Neighbours<'_>> {
        BlockAssembly {
            own: self.terms[&block].view(),
            private_nodes: self.private_nodes(block),
            shared: Neighbours {
                assembly: self,
                block,
                copies: Copies::new(&self.input.blocks.numbering, block),
            },
        }
    }

    fn coupled_nodes(&self, block: usize) -> Vec<u16> {
        let is_fluid = |block| self.terms[&block].is_fluid;
        if self.bordering(block).all(|other| is_fluid(other) == is_fluid(block)) {
            return Vec::new();
        }
        self.of_block(block).coupled_nodes().collect()
    }

    /// The posts of other ranks that a block reads.
    fn foreign_posts(&self, block: usize) -> Vec<Post> {
        let own = &self.input.blocks.own;
        if self.bordering(block).all(|other| own.contains(&other)) {
            return Vec::new();
        }
        let neighbours = self.of_block(block).shared;
        let forces = neighbours.copies.all().map(|(_, copy)| copy.force());
        let velocities =
            self.coupled[block - own.start].iter().map(|&node| neighbours.partner(node));
        forces.chain(velocities).filter(|post| !own.contains(&post.block)).collect()
    }

    /// Where a post of one of this rank's blocks lies.
    fn own_slot(&self, Post { block, node, is_velocity }: Post) -> Slot {
        let index = block - self.input.blocks.own.start;
        let place = if is_velocity {
            self.shared_nodes(block) + self.coupled[index].partition_point(|&other| other < node)
        } else {
            usize::from(node) - self.private_nodes(block)
        };
        let is_packed = self.components(block) == 1 && self.coupled[index].is_empty();
        Slot { block: index as u32, place: place as u32, is_packed }
    }

    /// Whether a post of this rank or of a neighbour is a fluid's alone. In a perfectly matched layer, a
    /// fluid beside a solid posts a force on that too.
    fn is_scalar(&self, Post { block, .. }: Post) -> bool {
        let blocks = &self.input.blocks;
        let is_in_pml = blocks.partition.blocks[block][0] as usize >= blocks.mesh.user_elements();
        self.terms[&block].is_fluid && !is_in_pml
    }

    /// Where any post lies among the outboxes and the slots that follow them.
    fn slot(&self, post: Post) -> u32 {
        let own = &self.input.blocks.own;
        if own.contains(&post.block) {
            let Slot { block, place, .. } = self.own_slot(post);
            return self.outbox_starts[block as usize] as u32 + place;
        }
        (self.outbox_starts[own.len()] + self.wanted.partition_point(|other| *other < post)) as u32
    }

    fn components(&self, block: usize) -> usize {
        self.input.scheme.components(self.terms[&block].is_fluid)
    }

    /// The link from a block's node to a post.
    fn link(&self, block: usize, node: u16, post: Post) -> Link {
        if !self.input.blocks.own.contains(&post.block) {
            return Link::new(node, self.components(block), [self.slot(post) as usize, 0], false);
        }
        let slot = self.own_slot(post);
        let start = self.outbox_starts[slot.block as usize];
        Link::new(node, self.components(block), [start, slot.place as usize], slot.is_packed)
    }

    /// Gives a block its links, masses, boundary nodes and columns.
    fn complete<T: Real>(&self, block: usize, data: &mut BlockData<T>) {
        let assembly = self.of_block(block);
        // Each neighbour's outbox is read from front to back.
        let mut copies: Vec<(u16, NodeCopy)> = assembly.shared.copies.all().collect();
        copies.sort_unstable_by_key(|&(_, copy)| copy);
        data.links =
            copies.iter().map(|&(node, copy)| self.link(block, node, copy.force())).collect();

        data.boundary = vec![BoundaryNode::default(); assembly.boundary_len()];
        data.columns = vec![Segment::default(); assembly.own.segments.len()];
        let units = &self.input.scheme.units;
        data.counts =
            assembly.write(units, &mut data.inverse_mass, &mut data.boundary, &mut data.columns);
        data.boundary.truncate(data.counts.boundary);
        data.boundary.shrink_to_fit();
    }
}

/// This rank's blocks, and what they exchange with other ranks.
pub(crate) fn assemble<T: Real>(input: &Input) -> Result<(Vec<BlockData<T>>, Halo)> {
    let own = &input.blocks.own;
    // Working out the neighbours' terms again here spares an exchange, and keeps every bit.
    let sample = |(&block, _): (&usize, _)| {
        let sampled = input.blocks.sample_block(&*input.model, block);
        let elements: Vec<_> = sampled.iter().map(SampledElement::view).collect();
        let roles = roles::of_block(input, block, &elements);
        let data = own.contains(&block).then(|| BlockData::new(input, block, &elements, &roles));
        (data, (block, OwnTerms::new(input, block, &elements, &roles)))
    };
    let (blocks, terms): (Vec<_>, _) = input.blocks.numbering.par_iter().map(sample).unzip();
    let mut blocks: Vec<BlockData<T>> = blocks.into_iter().flatten().collect();

    let assembly = Assembly::new(input, terms);
    own.clone()
        .into_par_iter()
        .zip(&mut blocks)
        .for_each(|(block, data)| assembly.complete(block, data));
    let halo = Halo::new(
        &input.blocks,
        &input.ranks,
        &assembly.wanted,
        |post| assembly.own_slot(post),
        |post| assembly.is_scalar(post),
    )?;
    Ok((blocks, halo))
}
