//! The nodes of each block, and those that it shares with other blocks.
//!
//! Nodes are matched through the vertices of the corner, edge or face that they lie on,
//! never through their coordinates, so there is no tolerance to get wrong.

use crate::incidence::Incidence;
use crate::{Mesh, Partition};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use zener_core::assembly::{NodeCounter, touching_order};
use zener_core::gll::{EDGE, POINTS};

/// The nodes that two blocks share.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Border {
    /// The other block.
    pub block: usize,
    /// This block's nodes, in the order in which the other block lists its own copies.
    pub nodes: Vec<u16>,
}

/// The nodes of one block: private ones first, each kind padded to whole groups of 16.
#[derive(Clone, Debug)]
pub struct Numbering {
    /// The node at each point of each element.
    pub nodes: Vec<[u16; POINTS]>,
    /// The number of groups whose nodes no other block touches.
    pub private_groups: usize,
    /// The number of groups, private and shared.
    pub groups: usize,
    /// The borders with other blocks, by increasing block.
    pub borders: Vec<Border>,
}

/// A corner, edge or face: its least vertex, then that vertex's neighbours on it in
/// increasing order, padded with `NONE`.
type Feature = [u32; 3];
const NONE: u32 = u32::MAX;
/// Nodes inside an edge.
const INNER: usize = EDGE - 2;

/// A feature as one block sees it. Its nodes have consecutive provisional numbers.
struct FeatureNodes {
    first: usize,
    count: usize,
    other_blocks: Vec<usize>,
}

/// The blocks other than `block` that have a feature.
fn other_blocks(
    mesh: &Mesh,
    partition: &Partition,
    incidence: &Incidence,
    feature: Feature,
    block: usize,
) -> Vec<usize> {
    let mut blocks = Vec::new();
    for index in incidence.around(feature[0]) {
        let Some((other, _)) = partition.home_of_cell(index) else { continue };
        let has = |vertex: &u32| *vertex == NONE || mesh.cells[index].corners.contains(vertex);
        if other != block && !blocks.contains(&other) && feature.iter().all(has) {
            blocks.push(other);
        }
    }
    blocks
}

impl Numbering {
    /// Numbers some `blocks`, and what the mesh has of every other that shares nodes with them. The numbers
    /// in part of a block are not those that its own rank gives it.
    pub fn around(
        mesh: &Mesh,
        partition: &Partition,
        blocks: Range<usize>,
    ) -> BTreeMap<usize, Self> {
        let incidence = Incidence::new(mesh);
        let number = |block| (block, Self::new(mesh, partition, &incidence, block));
        let mut all: BTreeMap<usize, Self> = blocks.clone().into_par_iter().map(number).collect();
        let borders = all.values().flat_map(|numbering| &numbering.borders);
        let others: BTreeSet<usize> =
            borders.map(|border| border.block).filter(|other| !blocks.contains(other)).collect();
        all.par_extend(others.into_par_iter().map(number));
        all
    }

    fn new(mesh: &Mesh, partition: &Partition, incidence: &Incidence, block: usize) -> Self {
        let mut features: FxHashMap<Feature, FeatureNodes> = FxHashMap::default();
        let mut is_shared = Vec::new();
        let mut nodes = vec![[0; POINTS]; partition.blocks[block].len()];
        for (&element, nodes) in partition.blocks[block].iter().zip(&mut nodes) {
            let corners = &mesh.cell(element as usize).corners;
            for index in 0..27 {
                let part = Part::new(corners, index);
                let mut add_nodes = |other_blocks: Vec<usize>| {
                    let first = is_shared.len();
                    is_shared.resize(first + part.count, !other_blocks.is_empty());
                    FeatureNodes { first, count: part.count, other_blocks }
                };
                let first = match part.feature {
                    Some(feature) => {
                        let sharers = || other_blocks(mesh, partition, incidence, feature, block);
                        features.entry(feature).or_insert_with(|| add_nodes(sharers())).first
                    }
                    None => add_nodes(Vec::new()).first,
                };
                for offset in 0..part.count {
                    nodes[part.point(offset)] = (first + offset) as u16;
                }
            }
        }

        let mut counter = NodeCounter::new(is_shared.iter().filter(|&&shared| !shared).count());
        let mut final_numbers = vec![None; is_shared.len()];
        let mut renumber =
            |node: usize| *final_numbers[node].get_or_insert_with(|| counter.take(is_shared[node]));
        for (element, point) in touching_order(nodes.len()) {
            nodes[element][point] = renumber(nodes[element][point].into());
        }

        let mut shared: Vec<_> =
            features.iter().filter(|(_, entry)| !entry.other_blocks.is_empty()).collect();
        shared.sort_unstable_by_key(|(feature, _)| **feature);
        let mut borders: BTreeMap<usize, Vec<u16>> = BTreeMap::new();
        for (_, entry) in shared {
            for &other in &entry.other_blocks {
                let nodes = (entry.first..entry.first + entry.count).map(&mut renumber);
                borders.entry(other).or_default().extend(nodes);
            }
        }
        let borders = borders.into_iter().map(|(block, nodes)| Border { block, nodes }).collect();
        Self { nodes, private_groups: counter.private_groups(), groups: counter.groups(), borders }
    }

    /// This block's side of its border with `block`.
    pub fn border_with(&self, block: usize) -> &[u16] {
        self.borders.iter().find(|border| border.block == block).map_or(&[], |border| &border.nodes)
    }
}

/// One of an element's 8 corners, 12 edges and 6 faces, or its interior.
struct Part {
    /// `None` for the interior.
    feature: Option<Feature>,
    count: usize,
    /// The point of the node nearest to the least vertex.
    first_point: isize,
    /// The steps in point number along each of the feature's directions.
    steps: [isize; 3],
}

/// An axis along which a [`Part`] extends from its least vertex.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Direction {
    /// The vertex at its far end. Directions sort by this, so that all elements agree on their order.
    vertex: u32,
    /// The step in point number.
    step: isize,
}

impl Part {
    /// The digits of `index` in base 3 say where the part lies on each axis: at -1, inside, at 1.
    fn new(corners: &[u32; 8], index: usize) -> Self {
        let digits = [index % 3, index / 3 % 3, index / 9];
        let on_part = |corner: &usize| {
            (0..3).all(|axis| digits[axis] == 1 || digits[axis] / 2 == corner >> axis & 1)
        };
        let origin = (0..8).filter(on_part).min_by_key(|&corner| corners[corner]).unwrap_or(0);

        let mut directions = [Direction { vertex: NONE, step: 0 }; 3];
        let mut first_point = 0;
        let mut count = 1;
        for axis in 0..3 {
            let stride = EDGE.pow(axis as u32) as isize;
            let from_top = origin >> axis & 1 == 1;
            first_point += if from_top { (EDGE as isize - 1) * stride } else { 0 };
            if digits[axis] == 1 {
                let step = if from_top { -stride } else { stride };
                directions[axis] = Direction { vertex: corners[origin ^ (1 << axis)], step };
                first_point += step;
                count *= INNER;
            }
        }
        directions.sort_unstable();
        let feature = (count < INNER.pow(3)).then_some([
            corners[origin],
            directions[0].vertex,
            directions[1].vertex,
        ]);
        Self { feature, count, first_point, steps: directions.map(|direction| direction.step) }
    }

    /// The element's point at which the part has its node number `offset`.
    fn point(&self, offset: usize) -> usize {
        let along = [offset % INNER, offset / INNER % INNER, offset / (INNER * INNER)];
        let from_first: isize = (0..3).map(|axis| along[axis] as isize * self.steps[axis]).sum();
        (self.first_point + from_first) as usize
    }
}
