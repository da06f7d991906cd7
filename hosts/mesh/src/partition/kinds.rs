//! The kinds of elements in a whole mesh, and the size of each kind's blocks.

use super::item::{Item, Kind, Node};
use bytemuck::{Pod, Zeroable};
use std::collections::{BTreeMap, BTreeSet};
use zener_base::Result;
use zener_core::{LANES, partition};
use zener_ranks::Ranks;

/// The elements of one level of local steps are cut into so many blocks, if each then has the least
/// number, so that threads and ranks can share each level.
const BLOCKS_PER_LEVEL: usize = 32;
const LEAST_IN_LEVEL: usize = 4 * LANES;

/// Some elements of one kind.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Tally {
    kind: Kind,
    count: u32,
    /// The first that is thin, or `u32::MAX`.
    first_thin: u32,
    /// Where that lies.
    thin_place: [f32; 3],
}

/// Some elements, kind by kind.
#[derive(Default)]
pub(super) struct Tallies(BTreeMap<Kind, Tally>);

impl Tallies {
    pub fn of(items: &[Item]) -> Self {
        let mut tallies = Self::default();
        items.iter().for_each(|item| tallies.count(item.kind, item));
        tallies
    }

    /// Counts an item as one of a kind.
    pub fn count(&mut self, kind: Kind, item: &Item) {
        let first_thin = if item.thin == 1 { item.element } else { u32::MAX };
        self.add(Tally { kind, count: 1, first_thin, thin_place: item.place });
    }

    fn add(&mut self, tally: Tally) {
        let sum = self.0.entry(tally.kind).or_insert(Tally { count: 0, ..tally });
        let first = if tally.first_thin < sum.first_thin { tally } else { *sum };
        *sum = Tally { count: sum.count + tally.count, ..first };
    }

    pub fn merged(mut self, other: Self) -> Self {
        other.0.into_values().for_each(|tally| self.add(tally));
        self
    }

    /// Those of all ranks together.
    pub fn of_all(self, ranks: &Ranks) -> Result<Self> {
        let mut all = Self::default();
        let by_rank = ranks.all_gather(&Vec::from_iter(self.0.into_values()))?;
        by_rank.into_iter().flatten().for_each(|tally| all.add(tally));
        Ok(all)
    }
}

/// What the blocks of one kind take from the whole mesh.
pub(super) struct Rules {
    user_elements: usize,
    /// The groups that have thin elements. A stack stays in one block, whatever its levels.
    stacked: BTreeSet<u16>,
    /// The elements at each level, in the other groups.
    in_level: BTreeMap<u16, usize>,
}

impl Rules {
    /// From the tallies of a whole mesh.
    pub fn new(tallies: &Tallies, user_elements: usize) -> Self {
        let with_thin = tallies.0.values().filter(|tally| tally.first_thin != u32::MAX);
        let stacked = with_thin.map(|tally| tally.kind.group).collect();
        let mut rules = Self { user_elements, stacked, in_level: BTreeMap::new() };
        for tally in tallies.0.values() {
            let level = rules.block_kind(tally.kind).level;
            *rules.in_level.entry(level).or_default() += tally.count as usize;
        }
        rules
    }

    /// The kind of the blocks that an element of some kind is in.
    pub fn block_kind(&self, kind: Kind) -> Kind {
        let mut kind = kind;
        if self.stacked.contains(&kind.group) {
            kind.level = 0;
        }
        kind
    }

    fn most_elements(&self, kind: Kind) -> usize {
        let most = partition::most_elements(self.user_elements, kind.is_in_layer());
        match kind.level {
            0 => most,
            level => most.min(LEAST_IN_LEVEL.max(self.in_level[&level] / BLOCKS_PER_LEVEL)),
        }
    }

    /// Makes a node of each kind that any rank's items have, and puts the items in them.
    pub fn sort_out(&self, items: &mut [Item], ranks: &Ranks) -> Result<Vec<Node>> {
        let mut tallies = Tallies::default();
        items.iter().for_each(|item| tallies.count(self.block_kind(item.kind), item));
        let tallies: Vec<Tally> = tallies.of_all(ranks)?.0.into_values().collect();
        let index_of = |item: &Item| {
            let kind = self.block_kind(item.kind);
            tallies.partition_point(|tally| tally.kind < kind)
        };
        // The first thin element's stack stands for all.
        let mut stacks = vec![0_u32; tallies.len()];
        for item in items.iter() {
            let index = index_of(item);
            let Tally { first_thin, thin_place, .. } = tallies[index];
            stacks[index] += u32::from(first_thin != u32::MAX && item.place == thin_place);
        }
        let found = stacks.iter().zip(0..).filter(|(count, _)| **count > 0);
        let found: Vec<[u32; 2]> = found.map(|(&count, index)| [index, count]).collect();
        stacks.fill(0);
        for [index, count] in ranks.all_gather(&found)?.concat() {
            stacks[index as usize] += count;
        }

        let mut end = 0;
        let mut node = |(tally, &stack): (&Tally, &u32)| {
            let most = self.most_elements(tally.kind);
            let grain = partition::grain(stack.max(1) as usize, most);
            let count = tally.count as usize;
            end += count;
            Node { kind: tally.kind, start: end - count, count, grain, most: most / grain * grain }
        };
        let nodes: Vec<Node> = tallies.iter().zip(&stacks).map(&mut node).collect();
        items.iter_mut().for_each(|item| item.node = nodes[index_of(item)].start as u32);
        Ok(nodes)
    }
}
