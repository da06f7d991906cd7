//! The bisection of nodes whose elements are all on this rank. It gives the blocks of the core's
//! bisection, but selects where that sorts.

use super::item::{Item, Node, Span};
use super::table::BlockSummary;
use rayon::prelude::*;
use zener_core::partition::cut_cost;

/// Cuts the `items`, which fill some of the `nodes`, into blocks. It leaves them in the order of those blocks.
pub(super) fn cut_small(items: &mut [Item], nodes: &[Node]) -> Vec<BlockSummary> {
    items.par_sort_unstable_by_key(|item| item.node);
    let cut = |items: &mut [Item]| {
        let index = nodes.partition_point(|node| node.start < items[0].node as usize);
        bisect(nodes[index], items)
    };
    items.par_chunk_by_mut(|a, b| a.node == b.node).flat_map_iter(cut).collect()
}

fn bisect(node: Node, items: &mut [Item]) -> Vec<BlockSummary> {
    let axes = Span::of(items).axes();
    let Some(cut) = best_cut(node, items, axes[0]) else {
        items.sort_unstable_by_key(|item| item.element);
        return vec![BlockSummary::new(node, items)];
    };
    items.select_nth_unstable_by(cut, |a, b| a.compare(b, axes));
    let [first, second] = node.halves(cut);
    let (low, high) = items.split_at_mut(cut);
    let (mut blocks, rest) = rayon::join(|| bisect(first, low), || bisect(second, high));
    blocks.extend(rest);
    blocks
}

/// The number of items before the cut across an axis; `None` if they are one block.
fn best_cut(node: Node, items: &[Item], axis: usize) -> Option<usize> {
    if node.is_block() {
        return None;
    }
    let mut along: Vec<f32> = items.iter().map(|item| item.place[axis]).collect();
    along.sort_unstable_by(f32::total_cmp);
    let cost = |&cut: &usize| cut_cost(cut, [node.count, node.most], along[cut] - along[cut - 1]);
    (node.grain..node.count).step_by(node.grain).min_by_key(cost)
}
