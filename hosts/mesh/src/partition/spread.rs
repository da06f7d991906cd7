//! The bisection of nodes that have more elements than one rank's share.
//!
//! In each round the ranks sort those nodes' elements together, each keeping one run of the list, and
//! agree on the cuts. The nodes that are small enough then go whole to one rank each.

use super::item::{Item, Node, Span};
use bytemuck::{Pod, Zeroable};
use std::cmp::Ordering;
use std::collections::BTreeMap;
use zener_base::Result;
use zener_core::partition::cut_cost;
use zener_ranks::Ranks;

/// The items that are sampled for each rank, to find where the ranks' runs part.
const SAMPLES_PER_RANK: usize = 8;

/// Some nodes by their starts.
type Nodes = BTreeMap<u32, Node>;

/// Cuts the nodes until none is larger than a rank's share. It returns the items of this rank's nodes,
/// and all nodes in their order.
pub(super) fn cut_large(
    mut items: Vec<Item>,
    mut nodes: Vec<Node>,
    ranks: &Ranks,
) -> Result<(Vec<Item>, Vec<Node>)> {
    if ranks.count() == 1 {
        return Ok((items, nodes));
    }
    let total: usize = nodes.iter().map(|node| node.count).sum();
    let is_large = |node: &Node| node.count > total / ranks.count() && !node.is_block();
    let mut small = Vec::new();
    loop {
        let large: Nodes = nodes
            .extract_if(.., |node| is_large(node))
            .map(|node| (node.start as u32, node))
            .collect();
        small.extend(items.extract_if(.., |item| !large.contains_key(&item.node)));
        if large.is_empty() {
            break;
        }
        let round = Round::new(large, &mut items, ranks)?;
        items = round.sort(items)?;
        nodes.extend(round.cut(&mut items)?);
    }
    nodes.sort_by_key(|node| node.start);

    let mut by_rank = vec![Vec::new(); ranks.count()];
    for item in small {
        let node = nodes[nodes.partition_point(|node| node.start < item.node as usize)];
        by_rank[(node.start + node.count / 2) * ranks.count() / total].push(item);
    }
    Ok((ranks.all_to_all(&by_rank)?.concat(), nodes))
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct NodeSpan {
    node: u32,
    span: Span,
}

/// What a rank tells the others of its run of the sorted list.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Run {
    count: u32,
    /// The last item's place along its node's longest axis.
    last: f32,
}

/// One bisection of every large node.
struct Round<'a> {
    nodes: Nodes,
    /// Those of each node, from the longest to the shortest.
    axes: BTreeMap<u32, [usize; 3]>,
    ranks: &'a Ranks,
}

impl<'a> Round<'a> {
    fn new(nodes: Nodes, items: &mut [Item], ranks: &'a Ranks) -> Result<Self> {
        items.sort_unstable_by_key(|item| item.node);
        let by_node = items.chunk_by(|a, b| a.node == b.node);
        let own: Vec<_> =
            by_node.map(|items| NodeSpan { node: items[0].node, span: Span::of(items) }).collect();
        let mut spans: BTreeMap<u32, Span> = BTreeMap::new();
        for NodeSpan { node, span } in ranks.all_gather(&own)?.concat() {
            let known = spans.entry(node).or_insert(Span::NONE);
            *known = known.with(span);
        }
        let axes = spans.into_iter().map(|(node, span)| (node, span.axes())).collect();
        Ok(Self { nodes, axes, ranks })
    }

    fn compare(&self, a: &Item, b: &Item) -> Ordering {
        a.node.cmp(&b.node).then_with(|| a.compare(b, self.axes[&a.node]))
    }

    fn sort_here(&self, items: &mut [Item]) {
        items.sort_unstable_by_key(|item| item.node);
        for items in items.chunk_by_mut(|a, b| a.node == b.node) {
            let axes = self.axes[&items[0].node];
            items.sort_unstable_by(|a, b| a.compare(b, axes));
        }
    }

    /// This rank's run of all ranks' items in their order.
    fn sort(&self, mut items: Vec<Item>) -> Result<Vec<Item>> {
        let count = self.ranks.count();
        self.sort_here(&mut items);
        let total: usize = self.nodes.values().map(|node| node.count).sum();
        let stride = (total / (SAMPLES_PER_RANK * count)).max(1);
        // Ranks whose items are spread alike would all sample the same places, unless each starts elsewhere.
        let first = self.ranks.rank() * stride / count;
        let own: Vec<Item> = items.iter().skip(first).step_by(stride).copied().collect();
        let mut samples = self.ranks.all_gather(&own)?.concat();
        self.sort_here(&mut samples);

        let mut rest = &items[..];
        let mut for_rank = |rank: usize| {
            let next = samples.get((rank + 1) * samples.len() / count);
            let is_before = |item: &Item| next.is_none_or(|next| self.compare(item, next).is_lt());
            let (run, later) = rest.split_at(rest.partition_point(is_before));
            rest = later;
            run
        };
        let runs: Vec<&[Item]> = (0..count).map(&mut for_rank).collect();
        let mut run = self.ranks.all_to_all(&runs)?.concat();
        self.sort_here(&mut run);
        Ok(run)
    }

    /// Cuts each node in two, and returns the halves. `run` is this rank's part of the sorted list.
    fn cut(&self, run: &mut [Item]) -> Result<Vec<Node>> {
        let along = |item: &Item| item.place[self.axes[&item.node][0]];
        let own = Run { count: run.len() as u32, last: run.last().map_or(0.0, along) };
        let earlier = &self.ranks.all_gather(&[own])?.concat()[..self.ranks.rank()];
        let offset: usize = earlier.iter().map(|run| run.count as usize).sum();
        let before_run = earlier.iter().rfind(|run| run.count > 0).map_or(0.0, |run| run.last);

        // Only the run's first node may have begun on an earlier rank.
        let first_node = run.first().map_or(0, |item| item.node);
        let begun =
            offset - self.nodes.range(..first_node).map(|(_, node)| node.count).sum::<usize>();
        let first_place = |items: &[Item]| if items[0].node == first_node { begun } else { 0 };

        let best_here = |items: &[Item]| {
            let node = self.nodes[&items[0].node];
            let first = first_place(items);
            let cost = |cut: usize| {
                let before =
                    (cut - first).checked_sub(1).map_or(before_run, |at| along(&items[at]));
                cut_cost(cut, [node.count, node.most], along(&items[cut - first]) - before)
            };
            let cuts = (first.max(1).next_multiple_of(node.grain)..first + items.len())
                .step_by(node.grain);
            cuts.map(|cut| [node.start, cost(cut), cut]).min()
        };
        let own: Vec<_> = run.chunk_by(|a, b| a.node == b.node).filter_map(best_here).collect();
        let mut offers = self.ranks.all_gather(&own)?.concat();
        offers.sort_unstable();
        offers.dedup_by_key(|[start, ..]| *start);
        let cuts: BTreeMap<u32, usize> =
            offers.iter().map(|&[start, _, cut]| (start as u32, cut)).collect();

        let mut rest = run;
        while let Some(node) = rest.first().map(|item| item.node) {
            let (items, later) = rest.split_at_mut(rest.partition_point(|item| item.node == node));
            let in_first_half = cuts[&node].saturating_sub(first_place(items));
            items.iter_mut().skip(in_first_half).for_each(|item| item.node += cuts[&node] as u32);
            rest = later;
        }
        Ok(self.nodes.iter().flat_map(|(start, node)| node.halves(cuts[start])).collect())
    }
}
