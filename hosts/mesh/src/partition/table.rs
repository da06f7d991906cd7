//! The list of all blocks, which every rank has, and the run of it that each rank gets.

use super::item::{Item, Kind, Node};
use bytemuck::{Pod, Zeroable};
use std::collections::BTreeMap;
use zener_core::LANES;

/// What every rank knows of a block.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct BlockSummary {
    kind: Kind,
    cost: f64,
    /// It orders the blocks of one kind.
    start: u32,
    pub count: u16,
    /// The deepest of its elements' levels.
    level: u16,
}

impl BlockSummary {
    /// The items are in the order of their numbers.
    pub fn new(node: Node, items: &[Item]) -> Self {
        // The idle lanes of the last pack cost as much as the others.
        let padding = items.len().next_multiple_of(LANES) as f64 / items.len() as f64;
        Self {
            kind: node.kind,
            cost: padding * items.iter().map(|item| item.cost).sum::<f64>(),
            start: node.start as u32,
            count: items.len() as u16,
            level: items.iter().map(|item| item.kind.level).max().unwrap_or(0),
        }
    }

    fn key(&self) -> (Kind, u32) {
        (self.kind, self.start)
    }
}

/// All blocks in their order.
pub(super) struct Table {
    costs: Vec<f64>,
    /// Each block's key with its index, by increasing key.
    indices: Vec<((Kind, u32), u32)>,
}

impl Table {
    pub fn new(mut blocks: Vec<BlockSummary>) -> Self {
        blocks.sort_by_key(BlockSummary::key);
        let in_mesh = blocks.partition_point(|block| !block.kind.is_in_layer());
        let (own, of_layer) = blocks.split_at_mut(in_mesh);
        [own, of_layer].into_iter().for_each(deal_levels);
        let mut indices: Vec<_> = blocks.iter().map(BlockSummary::key).zip(0..).collect();
        indices.sort();
        Self { costs: blocks.iter().map(|block| block.cost).collect(), indices }
    }

    pub fn len(&self) -> usize {
        self.costs.len()
    }

    pub fn index_of(&self, block: &BlockSummary) -> usize {
        self.indices[self.indices.partition_point(|(key, _)| *key < block.key())].1 as usize
    }

    /// Gives each of `ranks` ranks a run of blocks of about equal cost. Returns the first block
    /// of each rank followed by the number of blocks, and the busiest rank's cost over the mean.
    ///
    /// Neighbours in the list of blocks are neighbours in space, so a run is compact. And what
    /// the ranks hold, one after another, is what a single process would.
    pub fn share_out(&self, ranks: usize) -> (Vec<usize>, f64) {
        let mut cost_before = vec![0.0];
        for cost in &self.costs {
            cost_before.push(cost_before[cost_before.len() - 1] + cost);
        }
        let mean = cost_before[self.len()] / ranks as f64;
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
fn deal_levels(blocks: &mut [BlockSummary]) {
    let mut totals: BTreeMap<u16, usize> = BTreeMap::new();
    blocks
        .iter()
        .for_each(|block| *totals.entry(block.level).or_default() += usize::from(block.count));
    let mut so_far: BTreeMap<u16, usize> = BTreeMap::new();
    let mut with_share = |block: &BlockSummary| {
        let end = so_far.entry(block.level).or_default();
        *end += usize::from(block.count);
        let middle = *end as f64 - f64::from(block.count) / 2.0;
        (middle / totals[&block.level] as f64, *block)
    };
    let mut dealt: Vec<(f64, BlockSummary)> = blocks.iter().map(&mut with_share).collect();
    dealt.sort_by(|a, b| a.0.total_cmp(&b.0));
    blocks.iter_mut().zip(dealt).for_each(|(place, (_, block))| *place = block);
}
