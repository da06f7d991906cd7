//! Cutting a mesh into compact blocks by recursive bisection.
//!
//! The blocks depend on the mesh alone. They fix the order of every sum, which is why
//! results do not change with the number of threads or ranks.

use crate::Mesh;
use std::collections::BTreeSet;
use zener_core::{LANES, partition};

/// The elements of one level of local steps are cut into so many blocks, if each then has the least
/// number, so that threads and ranks can share each level.
const BLOCKS_PER_LEVEL: usize = 32;
const LEAST_IN_LEVEL: usize = 4 * LANES;

/// A mesh's elements, block by block.
#[derive(Clone, Debug)]
pub struct Partition {
    /// Each block's elements, in the order of its packs and lanes. The blocks of a perfectly matched
    /// layer are the last.
    pub blocks: Vec<Vec<u32>>,
    /// Each element's block, and its index there.
    pub homes: Vec<(u32, u16)>,
}

impl Partition {
    /// Cuts a mesh into blocks.
    pub fn new(mesh: &Mesh) -> Self {
        let mut elements: Vec<u32> = (0..mesh.cells.len() as u32).collect();
        let stacked: BTreeSet<u16> =
            mesh.cells.iter().filter(|cell| cell.thin).map(|cell| cell.group).collect();
        let level = |element: u32| {
            let cell = &mesh.cells[element as usize];
            if stacked.contains(&cell.group) { 0 } else { cell.level }
        };
        let kind = |&element: &u32| {
            let cell = &mesh.cells[element as usize];
            // Elements that stretch the same axes have the same work.
            let stretched = mesh.layer_element(element as usize).map(|part| part.stretched_axes());
            (stretched, cell.group, cell.fluid, level(element))
        };
        elements.sort_by_key(kind);
        let mut in_level = [0; 256];
        elements.iter().for_each(|&element| in_level[usize::from(level(element))] += 1);
        let cut = |group: &mut [u32]| {
            let is_in_pml = mesh.layer_element(group[0] as usize).is_some();
            let mut most = partition::most_elements(mesh.user_elements(), is_in_pml);
            if let own @ 1.. = level(group[0]) {
                most = most.min(LEAST_IN_LEVEL.max(in_level[usize::from(own)] / BLOCKS_PER_LEVEL));
            }
            bisect(mesh, [grain(mesh, group, most), most], group)
        };
        let mut blocks: Vec<Vec<u32>> =
            elements.chunk_by_mut(|a, b| kind(a) == kind(b)).flat_map(cut).collect();
        let in_mesh =
            blocks.partition_point(|elements| (elements[0] as usize) < mesh.user_elements());
        let (own, of_layer) = blocks.split_at_mut(in_mesh);
        [own, of_layer].into_iter().for_each(|part| deal_levels(mesh, part));
        let mut homes = vec![(0, 0); mesh.cells.len()];
        for (block, elements) in blocks.iter().enumerate() {
            for (index, &element) in elements.iter().enumerate() {
                homes[element as usize] = (block as u32, index as u16);
            }
        }
        Self { blocks, homes }
    }

    /// Gives each of `ranks` ranks a run of blocks of about equal cost. Returns the first block
    /// of each rank followed by the number of blocks, and the busiest rank's cost over the mean.
    ///
    /// Neighbours in the list of blocks are neighbours in space, so a run is compact. And what
    /// the ranks hold, one after another, is what a single process would.
    pub fn share_out(&self, cost: impl Fn(usize) -> f64, ranks: usize) -> (Vec<usize>, f64) {
        let mut cost_before = vec![0.0];
        for elements in &self.blocks {
            // The idle lanes of the last pack cost as much as the others.
            let padding = elements.len().next_multiple_of(LANES) as f64 / elements.len() as f64;
            let block_cost: f64 = elements.iter().map(|&element| cost(element as usize)).sum();
            cost_before.push(cost_before[cost_before.len() - 1] + padding * block_cost);
        }
        let mean = cost_before[self.blocks.len()] / ranks as f64;
        let middles: Vec<f64> =
            cost_before.windows(2).map(|ends| (ends[0] + ends[1]) / 2.0).collect();
        let start = |rank: usize| middles.partition_point(|&middle| middle < rank as f64 * mean);
        let starts: Vec<usize> = (0..=ranks).map(start).collect();
        let costs = starts.windows(2).map(|ends| cost_before[ends[1]] - cost_before[ends[0]]);
        let imbalance = costs.fold(0.0, f64::max) / mean;
        (starts, imbalance)
    }
}

/// Spreads the blocks of each level evenly through the list, in their order. All patches wait for each
/// other between the local steps, so every rank needs its share of each level.
fn deal_levels(mesh: &Mesh, blocks: &mut [Vec<u32>]) {
    let level = |elements: &[u32]| {
        usize::from(
            elements.iter().map(|&element| mesh.cells[element as usize].level).max().unwrap_or(0),
        )
    };
    let mut totals = [0; 256];
    blocks.iter().for_each(|elements| totals[level(elements)] += elements.len());
    let mut before = [0; 256];
    let mut with_share = |elements: &mut Vec<u32>| {
        let level = level(elements);
        before[level] += elements.len();
        let middle = before[level] as f64 - elements.len() as f64 / 2.0;
        (middle / totals[level] as f64, std::mem::take(elements))
    };
    let mut dealt: Vec<(f64, Vec<u32>)> = blocks.iter_mut().map(&mut with_share).collect();
    dealt.sort_by(|a, b| a.0.total_cmp(&b.0));
    blocks.iter_mut().zip(dealt).for_each(|(place, (_, elements))| *place = elements);
}

/// The number of elements that a group's blocks are multiples of: whole stacks, and whole packs
/// so that no lane idles. A block has at `most` so many.
fn grain(mesh: &Mesh, group: &[u32], most: usize) -> usize {
    let cells = || group.iter().map(|&element| &mesh.cells[element as usize]);
    let place = cells().find(|cell| cell.thin).map(|cell| cell.place);
    let stack = cells().filter(|cell| Some(cell.place) == place).count().max(1);
    partition::grain(stack, most)
}

fn bisect(mesh: &Mesh, sizes @ [grain, most]: [usize; 2], elements: &mut [u32]) -> Vec<Vec<u32>> {
    let place = |element: u32| mesh.cells[element as usize].place;
    let Some(cut) = partition::bisect(elements, place, grain, most) else {
        return vec![elements.to_vec()];
    };
    let (low, high) = elements.split_at_mut(cut);
    let (mut blocks, rest) = rayon::join(|| bisect(mesh, sizes, low), || bisect(mesh, sizes, high));
    blocks.extend(rest);
    blocks
}
