//! Making any of a mesh's elements from its number, with no need for the others.

use crate::{Cell, Mesh};
use rustc_hash::FxHashMap;
use zener_ranks::Ranks;

/// What tells a vertex from all others, in any piece of a mesh. The first word changes little between
/// vertices that lie close, and the last is for a perfectly matched layer.
pub(crate) type Name = [u64; 3];

/// An element before it has a geometry.
#[derive(Clone, Copy, Debug)]
pub struct Sketch {
    /// Its corners are not set, and it may yet be mirrored.
    pub(crate) cell: Cell,
    pub(crate) names: [Name; 8],
}

/// What the user's elements are made from.
pub trait Mesher: Sync {
    /// The number of elements.
    fn count(&self) -> usize;

    /// What is known of an element at little cost.
    fn sketch(&self, element: usize) -> Sketch;

    /// A number that is the same for the elements that are alike, such as those of one layer.
    fn sheet(&self, element: usize) -> usize;

    /// The piece of the mesh that has some elements, which are in increasing order.
    fn build(&self, elements: Vec<u32>) -> Mesh;

    /// One of as many pieces as there are ranks. Each has the next run of elements.
    fn piece(&self, ranks: &Ranks) -> Mesh {
        self.build(ranks.share_of(self.count()).map(|element| element as u32).collect())
    }
}

/// The vertices of a piece while it is being made.
#[derive(Default)]
pub(crate) struct Vertices {
    indices: FxHashMap<Name, u32>,
    pub names: Vec<Name>,
}

impl Vertices {
    /// The index of a vertex. If it is new, it is the next, and `add` is called.
    pub fn index(&mut self, name: Name, add: impl FnOnce()) -> u32 {
        *self.indices.entry(name).or_insert_with(|| {
            add();
            self.names.push(name);
            self.names.len() as u32 - 1
        })
    }
}
