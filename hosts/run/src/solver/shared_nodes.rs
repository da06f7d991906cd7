//! Sums over the copies of a node that several blocks hold.

use std::collections::BTreeMap;
use zener_core::LANES;
use zener_mesh::Numbering;

/// One term in the sum for a block's shared node.
#[derive(Clone, Copy, Debug)]
pub(super) struct Term {
    pub node: u16,
    /// The block that gives the term, and its own number for the node.
    pub from: (usize, u16),
}

/// The terms for all of a block's shared nodes, its own among them. They come by
/// increasing block, so every copy of a node adds them in the same order.
pub(super) fn terms(
    numbering: &BTreeMap<usize, Numbering>,
    block: usize,
) -> impl Iterator<Item = Term> {
    let own = &numbering[&block];
    let (before, after) =
        own.borders.split_at(own.borders.partition_point(|border| border.block < block));
    let from_others = move |borders: std::ops::Range<usize>| {
        own.borders[borders].iter().flat_map(move |border| {
            let theirs = numbering[&border.block].border_with(block);
            border
                .nodes
                .iter()
                .zip(theirs)
                .map(|(&node, &other)| Term { node, from: (border.block, other) })
        })
    };
    let shared = (own.private_groups * LANES..own.groups * LANES).map(|node| node as u16);
    from_others(0..before.len())
        .chain(shared.map(move |node| Term { node, from: (block, node) }))
        .chain(from_others(before.len()..before.len() + after.len()))
}
