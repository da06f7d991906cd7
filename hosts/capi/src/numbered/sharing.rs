//! Each block's numbers for its nodes, and which blocks have a copy of each shared node.

use super::cutting::{Cut, NONE, most_packs};
use super::mesh::{Fault, Memory, Mesh, MeshSizes};
use core::ops::Range;
use zener_core::assembly::{NodeCounter, touching_order};
use zener_core::gll::{self, EDGE, POINTS};
use zener_core::{Face, LANES, Pack};

/// The points on an element's surface, which are all that it can share.
const OUTER_POINTS: usize = POINTS - (EDGE - 2).pow(3);

/// What is known of one of the mesh's nodes.
#[derive(Clone, Copy)]
struct Node {
    /// Its place in the halo.
    halo: u32,
    /// If it is shared, its copy in the last block that has one.
    last_copy: u32,
    /// Its number in the last block that was numbered.
    local: u16,
    is_shared: bool,
    in_solid: bool,
    in_fluid: bool,
}

/// A block's copy of a shared node. The copies of one node form a ring, by increasing block.
#[derive(Clone, Copy)]
struct Ring {
    next: u32,
    halo: u32,
}

/// Where a block's parts lie.
#[derive(Clone, Default)]
pub(super) struct Span {
    /// In [`Cut::order`].
    pub places: Range<usize>,
    pub packs: Range<usize>,
    /// Among the nodes of all blocks.
    pub nodes: Range<usize>,
    /// Among the shared nodes of all blocks, which are its last nodes.
    pub copies: Range<usize>,
    pub has_halo: bool,
    pub is_fluid: bool,
}

impl Span {
    pub fn private_nodes(&self) -> usize {
        self.nodes.len() - self.copies.len()
    }
}

/// One block's copy of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct NodeCopy {
    pub block: usize,
    pub node: u16,
}

pub(super) struct Sharing<'a> {
    /// Those with nodes of the halo come first.
    pub blocks: &'a mut [Span],
    pub packs: &'a mut [Pack],
    nodes: &'a mut [Node],
    /// Working memory, with a number for each node.
    pub marks: &'a mut [u32],
    rings: &'a mut [Ring],
}

/// The most shared nodes in all the blocks of a mesh.
pub(super) fn most_copies(sizes: MeshSizes) -> usize {
    OUTER_POINTS * sizes.elements + LANES * most_packs(sizes)
}

impl<'a> Sharing<'a> {
    pub fn blank(sizes: MeshSizes, memory: &mut impl Memory<'a>) -> Self {
        let node = Node {
            halo: NONE,
            last_copy: NONE,
            local: 0,
            is_shared: false,
            in_solid: false,
            in_fluid: false,
        };
        Self {
            blocks: memory.filled(most_packs(sizes), Span::default()),
            packs: memory.filled(most_packs(sizes), Pack::EMPTY),
            nodes: memory.filled(sizes.nodes, node),
            marks: memory.filled(sizes.nodes, NONE),
            rings: memory.filled(most_copies(sizes), Ring { next: NONE, halo: NONE }),
        }
    }

    /// Numbers the nodes of every block.
    pub fn number(&mut self, mesh: &impl Mesh, cut: &Cut) -> Result<(), Fault> {
        for (node, place) in mesh.halo().zip(0..) {
            if self.nodes[node].halo != NONE {
                return Err(Fault::HaloNodeTwice(node));
            }
            self.nodes[node].halo = place;
            self.nodes[node].is_shared = true;
        }
        self.find_shared(mesh, cut);
        (0..cut.order.len()).try_for_each(|element| self.check(mesh, cut, element))?;
        self.blocks.sort_unstable_by_key(|block| (!block.has_halo, block.places.start));

        self.marks.fill(NONE);
        let mut before = Span::default();
        for block in 0..self.blocks.len() {
            self.number_block(mesh, cut, block, &before);
            before = self.blocks[block].clone();
        }
        Ok(())
    }

    fn find_shared(&mut self, mesh: &impl Mesh, cut: &Cut) {
        self.blocks = &mut core::mem::take(&mut self.blocks)[..cut.blocks.len()];
        self.marks.fill(NONE);
        for ((span, places), block) in self.blocks.iter_mut().zip(&*cut.blocks).zip(0..) {
            span.places = places.clone();
            span.is_fluid = mesh.is_fluid(cut.order[places.start] as usize);
            for &element in &cut.order[places.clone()] {
                for global in (0..POINTS).map(|point| mesh.node(element as usize, point)) {
                    let last_block = core::mem::replace(&mut self.marks[global], block);
                    let node = &mut self.nodes[global];
                    node.is_shared |= last_block != NONE && last_block != block;
                    node.in_solid |= !span.is_fluid;
                    node.in_fluid |= span.is_fluid;
                    span.has_halo |= node.halo != NONE;
                }
            }
        }
    }

    /// Holds an element's listed faces against what lies beyond them.
    fn check(&self, mesh: &impl Mesh, cut: &Cut, element: usize) -> Result<(), Fault> {
        let node = |point: usize| &self.nodes[mesh.node(element, point)];
        let is_inner =
            |&point: &usize| gll::indices(point).iter().all(|index| (1..EDGE - 1).contains(index));
        if (0..POINTS).filter(is_inner).any(|point| node(point).is_shared) {
            return Err(Fault::InnerPointShared(element));
        }
        if mesh.thin_modulus(element).is_some() && (0..POINTS).any(|point| node(point).in_fluid) {
            return Err(Fault::ThinBesideFluid(element));
        }
        for face in Face::all().filter(|_| mesh.is_fluid(element)) {
            let is_listed = cut.cells[element].faces.fluid_solid.contains(face);
            let may_touch_solid = |point| node(point).in_solid || node(point).halo != NONE;
            if node(face.centre()).in_solid && !is_listed {
                return Err(Fault::Uncoupled(element, face));
            }
            if is_listed && !face.points().all(may_touch_solid) {
                return Err(Fault::NoSolidBeyond(element, face));
            }
        }
        Ok(())
    }

    /// `before` is the block that comes before it.
    fn number_block(&mut self, mesh: &impl Mesh, cut: &Cut, block: usize, before: &Span) {
        let elements = &cut.order[self.blocks[block].places.clone()];
        let points = || touching_order(elements.len());
        let global = |index: usize, point| mesh.node(elements[index] as usize, point);
        // A node's mark tells whether this block has counted it, and whether it has numbered it.
        let counted = 2 * block as u32;
        let numbered = counted + 1;

        let mut private_nodes = 0;
        for node in points().map(|(index, point)| global(index, point)) {
            let is_new = core::mem::replace(&mut self.marks[node], counted) != counted;
            private_nodes += usize::from(is_new && !self.nodes[node].is_shared);
        }

        let mut counter = NodeCounter::new(private_nodes);
        let first_shared = counter.private_groups() * LANES;
        for (index, point) in points() {
            let node = global(index, point);
            if core::mem::replace(&mut self.marks[node], numbered) != numbered {
                let local = counter.take(self.nodes[node].is_shared);
                self.nodes[node].local = local;
                if self.nodes[node].is_shared {
                    self.add_copy(node, before.copies.end + usize::from(local) - first_shared);
                }
            }
            self.packs[before.packs.end + index / LANES].set_node(
                point,
                index % LANES,
                self.nodes[node].local,
            );
        }

        let after = |range: &Range<usize>, length: usize| range.end..range.end + length;
        let span = &mut self.blocks[block];
        span.packs = after(&before.packs, elements.len().div_ceil(LANES));
        span.nodes = after(&before.nodes, counter.groups() * LANES);
        span.copies = after(&before.copies, counter.groups() * LANES - first_shared);
    }

    fn add_copy(&mut self, node: usize, copy: usize) {
        let last = core::mem::replace(&mut self.nodes[node].last_copy, copy as u32);
        let first = match self.rings.get_mut(last as usize) {
            Some(last) => core::mem::replace(&mut last.next, copy as u32),
            None => copy as u32,
        };
        self.rings[copy] = Ring { next: first, halo: self.nodes[node].halo };
    }

    /// The block's node at each point of one of its elements.
    pub fn element_nodes(&self, block: usize, index: usize) -> [u16; POINTS] {
        let pack = &self.packs[self.blocks[block].packs.start + index / LANES];
        core::array::from_fn(|point| pack.node(point, index % LANES))
    }

    /// The place of a copy among the shared nodes of all blocks, unless its node is private.
    pub fn index_of(&self, NodeCopy { block, node }: NodeCopy) -> Option<usize> {
        let span = &self.blocks[block];
        Some(span.copies.start + usize::from(node).checked_sub(span.private_nodes())?)
    }

    /// The place in the halo of a block's node.
    pub fn halo_place(&self, copy: NodeCopy) -> Option<usize> {
        let halo = self.rings[self.index_of(copy)?].halo;
        (halo != NONE).then_some(halo as usize)
    }

    /// All the copies of a block's shared node, by increasing block. Padding has none.
    pub fn copies(&self, copy: NodeCopy) -> impl Iterator<Item = NodeCopy> {
        let mut last = self.index_of(copy).map_or(NONE, |index| index as u32);
        while let Some(ring) = self.rings.get(last as usize)
            && ring.next > last
        {
            last = ring.next;
        }
        self.ring_ending_at(last)
    }

    /// The same for one of the mesh's nodes.
    pub fn copies_of_global(&self, node: usize) -> impl Iterator<Item = NodeCopy> {
        self.ring_ending_at(self.nodes[node].last_copy)
    }

    fn ring_ending_at(&self, last: u32) -> impl Iterator<Item = NodeCopy> {
        let first = self.rings.get(last as usize).map(|ring| ring.next);
        let next = move |&copy: &u32| (copy != last).then(|| self.rings[copy as usize].next);
        core::iter::successors(first, next).map(|copy| {
            let block = self.blocks.partition_point(|span| span.copies.end <= copy as usize);
            let span = &self.blocks[block];
            NodeCopy {
                block,
                node: (span.private_nodes() + copy as usize - span.copies.start) as u16,
            }
        })
    }
}
