//! The patches of the blocks that take local steps, and which of their nodes lie within each level.

use super::copies::{Copies, NodeCopy};
use super::{pack_all, roles};
use crate::blocks::Blocks;
use crate::halo::{Halo, Post, Slot};
use crate::input::{Input, LocalSteps};
use crate::sampled::SampledElement;
use rayon::prelude::*;
use std::cmp::Reverse;
use std::collections::BTreeMap;
use zener_base::Result;
use zener_core::assembly::{ElementFaces, ElementRole};
use zener_core::local::{Patch, PatchLevel};
use zener_core::{Element, Face, Faces, LANES, Lanes, Link, Material, Pack, Real};

/// What a [`Patch`] borrows.
pub(crate) struct PatchData<T> {
    packs: Vec<Pack>,
    coefficients: Vec<Lanes<T>>,
    private_nodes: usize,
    levels: Vec<LevelData<T>>,
}

struct LevelData<T> {
    packs: usize,
    compliances: Vec<T>,
    links: Vec<Link>,
}

impl<T: Real> PatchData<T> {
    /// All of a patch that does not depend on its neighbours.
    fn new(input: &Input, local: &LocalSteps, block: usize, elements: &[Element]) -> Self {
        let levels = input.blocks.levels(block);
        let mut members: Vec<usize> =
            (0..levels.len()).filter(|&index| levels[index] > 0).collect();
        members.sort_by_key(|&index| Reverse(levels[index]));
        let own: Vec<Element> = members.iter().map(|&index| elements[index]).collect();
        let (packs, coefficients) = pack_all(&own, &local.scheme);
        let at_level = |level: u8| LevelData {
            packs: levels.iter().filter(|&&own| own >= level).count().div_ceil(LANES),
            compliances: Vec::new(),
            links: Vec::new(),
        };
        Self {
            packs,
            coefficients,
            private_nodes: input.blocks.numbering[&block].private_groups * LANES,
            levels: (1..=levels[members[0]]).map(at_level).collect(),
        }
    }

    pub fn view(&self) -> Patch<'_, T> {
        let level = |index: usize| {
            self.levels.get(index).map_or_else(PatchLevel::default, |own| PatchLevel {
                packs: own.packs,
                compliances: &own.compliances,
                links: &own.links,
            })
        };
        Patch {
            packs: &self.packs,
            coefficients: &self.coefficients,
            private_nodes: self.private_nodes,
            depth: self.levels.len(),
            levels: std::array::from_fn(level),
        }
    }

    /// The memory that it takes.
    pub fn bytes(&self) -> usize {
        let of_level =
            |own: &LevelData<T>| size_of_val(&own.compliances[..]) + size_of_val(&own.links[..]);
        size_of_val(&self.packs[..])
            + size_of_val(&self.coefficients[..])
            + self.levels.iter().map(of_level).sum::<usize>()
    }
}

/// What some elements give a node.
#[derive(Clone, Copy)]
struct NodeShare {
    /// In kg.
    mass: f64,
    /// The least of their levels, or 0 if the node is held at rest or absorbs.
    level: u8,
}

impl NodeShare {
    const NONE: Self = Self { mass: 0.0, level: u8::MAX };

    fn plus(self, other: Self) -> Self {
        Self { mass: self.mass + other.mass, level: self.level.min(other.level) }
    }
}

/// What a block's own elements give each of its nodes.
fn node_shares(
    input: &Input,
    local: &LocalSteps,
    block: usize,
    elements: &[Element],
    roles: &[ElementRole],
) -> Vec<NodeShare> {
    let mut shares = vec![NodeShare::NONE; input.blocks.numbering[&block].groups * LANES];
    for ((element, role), level) in elements.iter().zip(roles).zip(input.blocks.levels(block)) {
        let masses = element.fastest_masses(&local.scheme);
        for (&node, mass) in element.nodes.iter().zip(masses) {
            let share = &mut shares[usize::from(node)];
            *share = share.plus(NodeShare { mass, level });
        }
        // A dashpot acts on the nodes, which must then move as the elements feel.
        let ElementFaces { fixed, pressure_free, absorbing, .. } = role.faces;
        let held = [fixed, pressure_free, absorbing].into_iter().flat_map(Faces::iter);
        for point in held.flat_map(Face::points) {
            shares[usize::from(element.nodes[point])].level = 0;
        }
    }
    shares
}

/// A block's elements in the model of the local steps. Gravity is too weak to matter to them.
fn sample(blocks: &Blocks, local: &LocalSteps, block: usize) -> Vec<SampledElement> {
    let mut sampled = blocks.sample_block(&*local.model, block);
    let materials = sampled.iter_mut().flat_map(|element| &mut element.materials);
    materials
        .filter(|material| !material.is_fluid())
        .for_each(|solid: &mut Material| solid.gravity = None);
    sampled
}

/// The nodes of this rank's patches and of their neighbours.
struct Nodes<'a> {
    blocks: &'a Blocks,
    shares: BTreeMap<usize, Vec<NodeShare>>,
}

impl Nodes<'_> {
    /// What all elements give each node of a block, and the copies of its shared nodes.
    fn totals(&self, block: usize) -> (Vec<NodeShare>, Vec<(u16, NodeCopy)>) {
        let mut copies: Vec<_> = Copies::new(&self.blocks.numbering, block).all().collect();
        let mut totals = self.shares[&block].clone();
        copies.iter().for_each(|&(node, _)| totals[usize::from(node)] = NodeShare::NONE);
        for &(node, copy) in &copies {
            // The coupling of two media acts on the nodes, which must move as the elements feel.
            let is_alike = self.blocks.is_fluid(copy.block) == self.blocks.is_fluid(block);
            let outside = NodeShare { level: 0, ..NodeShare::NONE };
            let share = self
                .shares
                .get(&copy.block)
                .filter(|_| is_alike)
                .map_or(outside, |theirs| theirs[usize::from(copy.node)]);
            totals[usize::from(node)] = totals[usize::from(node)].plus(share);
        }
        // Padding has no mass.
        totals.iter_mut().filter(|total| total.mass == 0.0).for_each(|total| total.level = 0);
        // Each neighbour's outbox is read from front to back.
        copies.sort_unstable_by_key(|&(_, copy)| copy);
        (totals, copies)
    }
}

/// This rank's patches, and what they exchange with other ranks.
pub(crate) struct Patches<T> {
    /// One for each of its blocks.
    pub by_block: Vec<Option<PatchData<T>>>,
    /// Where each block's outbox starts, and where the last ends. Other ranks' posts arrive there.
    pub outbox_starts: Vec<usize>,
    /// One for each level.
    pub halos: Vec<Halo>,
}

impl<T: Real> Patches<T> {
    pub fn new(input: &Input) -> Result<Self> {
        let blocks = &*input.blocks;
        let own = blocks.own.clone();
        let mut patches = Self {
            by_block: own.clone().map(|_| None).collect(),
            outbox_starts: vec![0; own.len() + 1],
            halos: Vec::new(),
        };
        let Some(local) = &input.local_steps else { return Ok(patches) };
        let of_block = |(&block, _): (&usize, _)| {
            let sampled = sample(blocks, local, block);
            let elements: Vec<_> = sampled.iter().map(SampledElement::view).collect();
            let roles = roles::of_block(input, block, &elements);
            let data = own
                .contains(&block)
                .then(|| (block, PatchData::new(input, local, block, &elements)));
            (data, (block, node_shares(input, local, block, &elements, &roles)))
        };
        let members = blocks.numbering.par_iter().filter(|(block, _)| blocks.has_patch(**block));
        let (data, shares): (Vec<_>, _) = members.map(of_block).unzip();
        for (block, data) in data.into_iter().flatten() {
            patches.by_block[block - own.start] = Some(data);
        }
        for (index, block) in own.enumerate() {
            let numbering = &blocks.numbering[&block];
            let shared_nodes = (numbering.groups - numbering.private_groups) * LANES;
            let length = if blocks.has_patch(block) { shared_nodes } else { 0 };
            patches.outbox_starts[index + 1] = patches.outbox_starts[index] + length;
        }
        patches.join(input, local, &Nodes { blocks, shares })?;
        Ok(patches)
    }

    /// Gives each level its compliances, its links and its halo.
    fn join(&mut self, input: &Input, local: &LocalSteps, nodes: &Nodes) -> Result<()> {
        let blocks = nodes.blocks;
        let own = blocks.own.clone();
        let members = own.clone().into_par_iter().filter(|&block| blocks.has_patch(block));
        let totals: Vec<_> = members.map(|block| nodes.totals(block)).collect();
        let own_slot = |Post { block, node, .. }: Post| Slot {
            block: (block - own.start) as u32,
            place: u32::from(node) - (blocks.numbering[&block].private_groups * LANES) as u32,
            is_packed: false,
        };
        for level in 1..=local.levels {
            let posts_of =
                |(totals, copies): &(Vec<NodeShare>, Vec<(u16, NodeCopy)>)| -> Vec<(u16, Post)> {
                    let within = copies
                        .iter()
                        .filter(|(node, _)| usize::from(totals[usize::from(*node)].level) >= level);
                    within.map(|&(node, copy)| (node, copy.force())).collect()
                };
            let all_posts = totals.iter().flat_map(posts_of).map(|(_, post)| post);
            let mut wanted: Vec<Post> =
                all_posts.filter(|post| !own.contains(&post.block)).collect();
            wanted.sort_unstable();
            wanted.dedup();
            let slot = |post: Post| {
                if !own.contains(&post.block) {
                    return self.outbox_starts[own.len()]
                        + wanted.partition_point(|other| *other < post);
                }
                let Slot { block, place, .. } = own_slot(post);
                self.outbox_starts[block as usize] + place as usize
            };
            for (patch, of_block) in self.by_block.iter_mut().flatten().zip(&totals) {
                let Some(data) = patch.levels.get_mut(level - 1) else { continue };
                let compliance = |total: &NodeShare| {
                    if usize::from(total.level) < level {
                        return T::default();
                    }
                    PatchLevel::compliance(level, total.mass, &local.scheme.units)
                };
                data.compliances = of_block.0.iter().map(compliance).collect();
                let link = |(node, post)| Link::new(node, 3, [slot(post), 0], false);
                data.links = posts_of(of_block).into_iter().map(link).collect();
            }
            self.halos.push(Halo::new(blocks, &input.ranks, &wanted, own_slot, |_| false)?);
        }
        Ok(())
    }

    /// The length of the outboxes, with the slots that other ranks fill.
    pub fn outboxes_len(&self) -> usize {
        let arrivals = self.halos.iter().map(Halo::received).max().unwrap_or(0);
        self.outbox_starts[self.by_block.len()] + arrivals
    }
}
