//! The share of any rank of a cluster, made by one process that stands in for all the others.
//!
//! It keeps one number for each element of the whole mesh, and gives a geometry only to the share's own.

use super::bisection::cut_small;
use super::item::{Cost, Item, Kind};
use super::kinds::{Rules, Tallies};
use super::table::Table;
use super::{Partition, Share};
use crate::Mesh;
use crate::mesher::{Mesher, Name, Sketch};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;
use zener_base::Result;
use zener_ranks::Ranks;

/// The elements that a thread sorts into kinds at a time.
const BATCH: usize = 1 << 16;

/// The elements of a whole mesh.
struct Whole<'a> {
    mesher: &'a dyn Mesher,
    /// A piece that has all of the perfectly matched layer, if there is one.
    layer: Option<Mesh>,
    level: &'a (dyn Fn(usize) -> u8 + Sync),
}

impl Whole<'_> {
    fn count(&self) -> usize {
        self.layer.as_ref().map_or(self.mesher.count(), Mesh::all_elements)
    }

    /// An element, with the axes that it stretches.
    fn sketch(&self, element: usize) -> (Sketch, Option<[bool; 3]>) {
        match &self.layer {
            Some(layer) if element >= self.mesher.count() => {
                (layer.sketch(element), layer.stretched_axes(element))
            }
            _ => {
                let mut sketch = self.mesher.sketch(element);
                self.complete(element, &mut sketch.cell);
                (sketch, None)
            }
        }
    }

    /// Gives one of the user's cells what its mesher does not know.
    fn complete(&self, element: usize, cell: &mut crate::Cell) {
        cell.level = (self.level)(element);
        if self.layer.is_some() {
            cell.cover();
        }
    }

    fn item(&self, element: u32, cost: &Cost) -> Item {
        let (sketch, stretched) = self.sketch(element as usize);
        Item::new(element, &sketch.cell, stretched, cost, 0)
    }

    /// Its elements by the kinds of their blocks, and the rules for those.
    fn by_kind(&self) -> (BTreeMap<Kind, Vec<u32>>, Rules) {
        let of_batch = |batch: usize| {
            let elements = batch * BATCH..self.count().min((batch + 1) * BATCH);
            let items: Vec<Item> =
                elements.map(|element| self.item(element as u32, &|_, _| 0.0)).collect();
            let mut by_kind: BTreeMap<Kind, Vec<u32>> = BTreeMap::new();
            items.iter().for_each(|item| by_kind.entry(item.kind).or_default().push(item.element));
            (Tallies::of(&items), by_kind)
        };
        let batches = (0..self.count().div_ceil(BATCH)).into_par_iter().map(of_batch);
        let (tallies, batches): (Vec<_>, Vec<_>) = batches.unzip();
        let tallies = tallies.into_iter().fold(Tallies::default(), Tallies::merged);
        let rules = Rules::new(&tallies, self.mesher.count());
        let mut by_kind: BTreeMap<Kind, Vec<u32>> = BTreeMap::new();
        for (kind, elements) in batches.into_iter().flatten() {
            by_kind.entry(rules.block_kind(kind)).or_default().extend(elements);
        }
        (by_kind, rules)
    }

    /// The piece with some elements, and its tags. Each comes with its own.
    fn build(&self, mut tagged: Vec<(u32, u32)>) -> (Mesh, Vec<u32>) {
        tagged.sort_unstable();
        let in_mesh =
            tagged.partition_point(|&(element, _)| (element as usize) < self.mesher.count());
        let (own, of_layer) = tagged.split_at(in_mesh);
        let mut piece = self.mesher.build(own.iter().map(|&(element, _)| element).collect());
        piece.cells_mut().for_each(|(element, cell)| self.complete(element, cell));
        match &self.layer {
            Some(layer) => {
                layer.joined(&[piece.parcel(own.to_vec()), layer.parcel(of_layer.to_vec())])
            }
            None => (piece, own.iter().map(|&(_, tag)| tag).collect()),
        }
    }
}

/// A whole mesh, cut for some number of ranks.
pub struct Rehearsal<'a> {
    whole: Whole<'a>,
    /// The elements of each block.
    blocks: Vec<Vec<u32>>,
    starts: Vec<usize>,
    /// The cost of the busiest rank over the mean.
    pub imbalance: f64,
}

impl<'a> Rehearsal<'a> {
    /// `layer` is a piece that has all of the mesh's perfectly matched layer, if it has one. `level` gives that
    /// of the local steps of each of the user's elements.
    pub fn new(
        mesher: &'a dyn Mesher,
        layer: Option<Mesh>,
        level: &'a (dyn Fn(usize) -> u8 + Sync),
        cost: &Cost,
        ranks: usize,
    ) -> Result<Self> {
        let whole = Whole { mesher, layer, level };
        let (by_kind, rules) = whole.by_kind();
        let mut summaries = Vec::new();
        let mut unordered: Vec<Vec<u32>> = Vec::new();
        for elements in by_kind.into_values() {
            let mut items: Vec<Item> =
                elements.into_par_iter().map(|own| whole.item(own, cost)).collect();
            let nodes = rules.sort_out(&mut items, &Ranks::default())?;
            let of_kind = cut_small(&mut items, &nodes);
            let mut elements = items.iter().map(|item| item.element);
            unordered.extend(
                of_kind.iter().map(|own| elements.by_ref().take(own.count.into()).collect()),
            );
            summaries.extend(of_kind);
        }
        let table = Table::new(summaries.clone());
        let mut blocks = vec![Vec::new(); table.len()];
        for (summary, elements) in summaries.iter().zip(unordered) {
            blocks[table.index_of(summary)] = elements;
        }
        let (starts, imbalance) = table.share_out(ranks);
        Ok(Self { whole, blocks, starts, imbalance })
    }

    /// The number of elements that a rank gets.
    pub fn elements_of(&self, rank: usize) -> usize {
        self.blocks[self.starts[rank]..self.starts[rank + 1]].iter().map(Vec::len).sum()
    }

    /// The elements of a rank's share with their blocks, for [`Self::build`]. In a run, other ranks send them.
    pub fn find(&self, rank: usize) -> Vec<(u32, u32)> {
        let names = |&element: &u32| self.whole.sketch(element as usize).0.names;
        let own = &self.blocks[self.starts[rank]..self.starts[rank + 1]];
        let corners: FxHashSet<Name> = own.iter().flatten().flat_map(names).collect();
        let touches = |element: &&u32| names(element).iter().any(|name| corners.contains(name));
        let blocks = self.blocks.par_iter().enumerate();
        blocks
            .flat_map_iter(|(block, elements)| {
                elements.iter().filter(touches).map(move |&element| (element, block as u32))
            })
            .collect()
    }

    /// The share of a rank, from what was [found](Self::find) for it.
    pub fn build(&self, rank: usize, found: Vec<(u32, u32)>) -> Share {
        let (mesh, tags) = self.whole.build(found);
        Share {
            partition: Partition::new(&mesh, &tags, self.blocks.len()),
            mesh,
            starts: self.starts.clone(),
            own: self.starts[rank]..self.starts[rank + 1],
            imbalance: self.imbalance,
        }
    }
}
