//! Cutting a mesh into compact blocks by recursive bisection, and giving each rank its share.
//!
//! The blocks depend on the mesh alone. They fix the order of every sum, which is why
//! results do not change with the number of threads or ranks.

mod bisection;
mod item;
mod kinds;
mod rehearsal;
mod spread;
mod table;

pub use item::Cost;
pub use rehearsal::Rehearsal;

use crate::Mesh;
use crate::piece::UNTAGGED;
use item::Item;
use kinds::{Rules, Tallies};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use table::Table;
use zener_base::Result;
use zener_ranks::Ranks;

/// The elements of a piece of a mesh, block by block.
#[derive(Clone, Debug)]
pub struct Partition {
    /// For each block of the whole mesh, its elements that are in the piece, in the order of its packs and
    /// lanes. The blocks of a perfectly matched layer are the last.
    pub blocks: Vec<Vec<u32>>,
    /// For each of the piece's cells, its block and its index among those elements.
    homes: Vec<(u32, u16)>,
}

impl Partition {
    /// From the block of each of a piece's cells, among `count` blocks.
    fn new(mesh: &Mesh, tags: &[u32], count: usize) -> Self {
        let mut blocks = vec![Vec::new(); count];
        let mut add = |(&element, &block): (&u32, &u32)| {
            let Some(elements) = blocks.get_mut(block as usize) else { return (UNTAGGED, 0) };
            elements.push(element);
            (block, elements.len() as u16 - 1)
        };
        let homes = mesh.numbers.iter().zip(tags).map(&mut add).collect();
        blocks.iter_mut().for_each(Vec::shrink_to_fit);
        Self { blocks, homes }
    }

    /// If an element is in the piece: its block, and its index among that block's elements here.
    pub fn home(&self, mesh: &Mesh, element: usize) -> Option<(usize, usize)> {
        self.home_of_cell(mesh.find(element)?)
    }

    pub(crate) fn home_of_cell(&self, index: usize) -> Option<(usize, usize)> {
        let (block, place) = self.homes[index];
        (block != UNTAGGED).then_some((block as usize, place.into()))
    }
}

/// What one rank has of a mesh: a run of whole blocks, and the elements that touch them.
pub struct Share {
    /// Those elements.
    pub mesh: Mesh,
    /// Their blocks.
    pub partition: Partition,
    /// The first block of each rank, followed by the number of blocks.
    pub starts: Vec<usize>,
    /// The rank's own blocks.
    pub own: Range<usize>,
    /// The cost of the busiest rank over the mean.
    pub imbalance: f64,
}

impl Share {
    /// Cuts a mesh into blocks, and gives each rank about the same cost. Each of its elements is among those
    /// that are `held` by just one rank, in that rank's `piece`.
    pub fn new(piece: Mesh, held: &[u32], cost: &Cost, ranks: &Ranks) -> Result<Self> {
        let item = |&element: &u32| {
            let stretched = piece.stretched_axes(element as usize);
            Item::new(element, piece.cell(element as usize), stretched, cost, ranks.rank())
        };
        let mut items: Vec<Item> = held.par_iter().map(item).collect();
        let tallies = Tallies::of(&items).of_all(ranks)?;
        let nodes = Rules::new(&tallies, piece.user_elements()).sort_out(&mut items, ranks)?;
        let (mut items, nodes) = spread::cut_large(items, nodes, ranks)?;
        let blocks = bisection::cut_small(&mut items, &nodes);
        let table = Table::new(ranks.all_gather(&blocks)?.concat());
        let (starts, imbalance) = table.share_out(ranks.count());

        let mut replies = vec![Vec::new(); ranks.count()];
        let mut items = items.into_iter();
        for summary in &blocks {
            let block = table.index_of(summary) as u32;
            for item in items.by_ref().take(summary.count as usize) {
                replies[item.origin as usize].push([item.element, block]);
            }
        }
        drop(items);
        let homes = ranks.all_to_all(&replies)?.concat();
        let (mesh, tags) = move_to_owners(piece, &homes, &starts, ranks)?;
        let (mesh, tags) = mesh.with_neighbours(tags, ranks)?;
        let partition = Partition::new(&mesh, &tags, table.len());
        let own = starts[ranks.rank()]..starts[ranks.rank() + 1];
        Ok(Self { mesh, partition, starts, own, imbalance })
    }

    /// The share of a process alone, which is all of a mesh.
    pub fn whole(mesh: Mesh) -> Result<Self> {
        let held = mesh.numbers.clone();
        Self::new(mesh, &held, &|_, _| 1.0, &Ranks::default())
    }
}

/// The rank that has a block, where `starts` has the first block of each.
pub fn owner(starts: &[usize], block: usize) -> usize {
    starts.partition_point(|&start| start <= block) - 1
}

/// Sends each element of `homes` to the owner of the block beside it. It returns the piece that arrives,
/// tagged with the blocks.
fn move_to_owners(
    piece: Mesh,
    homes: &[[u32; 2]],
    starts: &[usize],
    ranks: &Ranks,
) -> Result<(Mesh, Vec<u32>)> {
    if ranks.count() == 1 {
        let mut tags = vec![UNTAGGED; piece.len()];
        homes.iter().for_each(|&[element, block]| tags[piece.index(element as usize)] = block);
        return Ok((piece, tags));
    }
    let mut by_rank: BTreeMap<usize, Vec<(u32, u32)>> = BTreeMap::new();
    for &[element, block] in homes {
        by_rank.entry(owner(starts, block as usize)).or_default().push((element, block));
    }
    Ok(piece.joined(&piece.send(by_rank, ranks)?))
}
