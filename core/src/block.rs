//! A block of elements, and the buffers that go with it.

use crate::boundary::{BoundaryNode, OwnField};
use crate::element::Pack;
use crate::pml::{FaceHistory, Pml};
use crate::simd::{LANES, Lanes, Quad, Real};
use crate::thin::Segment;

/// The constant data of a block.
///
/// Nodes come in groups of 16. Those that no other block touches come first; both they
/// and the shared ones are padded to whole groups with nodes that no element names.
///
/// Fill one in from [`Block::EMPTY`], since new physics adds members.
#[derive(Clone, Copy, Debug)]
pub struct Block<'a, T> {
    /// The elements, 16 to a pack: all solid or all fluid.
    pub packs: &'a [Pack],
    /// What [`Pack::new`] wrote for each pack, one after another. In a perfectly matched layer,
    /// those of each pack's stretches follow, and then the points of its coupled or loaded faces.
    pub coefficients: &'a [Lanes<T>],
    /// One over each node's mass, summed over all blocks of its medium, in internal units; 0 for padding.
    pub inverse_mass: &'a [Lanes<T>],
    /// How many groups of nodes are this block's alone.
    pub private_groups: usize,
    /// The terms of the force on the shared nodes. Every copy of a node must list them in
    /// the same order, so that the copies stay equal to the last bit.
    pub links: &'a [Link],
    /// The nodes that have [`FaceTerms`](crate::FaceTerms), in increasing order.
    pub boundary: &'a [BoundaryNode<T>],
    /// How many of them absorb.
    pub absorbing: usize,
    /// How many of them lie between a fluid and a solid.
    pub coupled: usize,
    /// The segments of its thin elements: each column from the bottom up, and those of private
    /// nodes first. Every block that has a node of a column must have all of it, and only a
    /// column's head may be a boundary node.
    pub columns: &'a [Segment<T>],
    /// The number of relaxation mechanisms: that of the scheme, or 0 if no element here attenuates.
    pub solids: usize,
}

/// One block's contribution to the force on a shared node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    /// The node in this block.
    pub node: u16,
    /// Where the contribution lies among the outboxes of all blocks.
    pub slot: u32,
}

#[doc(hidden)]
impl Link {
    /// For a node of a block with so many `components`, and the force at `place` of an outbox whose first
    /// slot is `start`. With one component, a link counts numbers and not quads.
    pub fn new(node: u16, components: usize, [start, place]: [usize; 2], is_packed: bool) -> Self {
        let slot = match components {
            1 if is_packed => 4 * start + place,
            1 => 4 * (start + place) + 3,
            _ => start + place,
        };
        Self { node, slot: slot.try_into().expect("a process has under 2³⁰ shared nodes") }
    }

    /// What lies at `place` of an outbox.
    pub fn posted<T: Real>(outbox: &[Quad<T>], place: usize, is_packed: bool) -> Quad<T> {
        let zero = T::default();
        if is_packed { [zero, zero, zero, outbox.as_flattened()[place]] } else { outbox[place] }
    }
}

impl<'a, T: Real> Block<'a, T> {
    /// A block with no elements.
    pub const EMPTY: Self = Self {
        packs: &[],
        coefficients: &[],
        inverse_mass: &[],
        private_groups: 0,
        links: &[],
        boundary: &[],
        absorbing: 0,
        coupled: 0,
        columns: &[],
        solids: 0,
    };

    /// The number of groups of nodes.
    pub fn groups(&self) -> usize {
        self.inverse_mass.len()
    }

    /// The length of [`State::displacement`], of [`State::velocity`] and of a frame.
    pub fn field_len(&self) -> usize {
        self.components() * self.groups()
    }

    /// The components of those fields: 3, or 1 for a fluid's potential alone.
    #[doc(hidden)]
    pub fn components(&self) -> usize {
        self.packs.first().map_or(3, |pack| pack.medium.components())
    }

    /// The length of [`State::memory`].
    pub fn memory_len(&self) -> usize {
        self.relaxation_len() + self.pml().memory_len(self.solids > 0)
    }

    /// The length of its first part, which is that of the relaxation mechanisms.
    pub(crate) fn relaxation_len(&self) -> usize {
        self.solids * if self.is_fluid() { self.groups() } else { self.field_len() }
    }

    /// Whether it is part of a perfectly matched layer. Such a block has no frame and no kernels, and
    /// cannot be stepped backward.
    pub fn is_in_pml(&self) -> bool {
        self.packs.first().is_some_and(|pack| pack.pml.is_some())
    }

    /// What it has as part of such a layer.
    pub(crate) fn pml(&self) -> Pml<'a, T> {
        if self.is_in_pml() { Pml::new(self.packs, self.coefficients) } else { Pml::NONE }
    }

    /// The length of the outbox: a force for each shared node, then a velocity for each coupled one.
    pub fn outbox_len(&self) -> usize {
        (self.groups() - self.private_groups) * LANES + self.coupled
    }

    /// Whether it has one component and touches no solid. Its outbox then starts with one number for each
    /// shared node, and not a quad.
    #[doc(hidden)]
    pub fn has_packed_outbox(&self) -> bool {
        self.components() == 1 && self.coupled == 0
    }

    /// The faces that it has in a perfectly matched layer, with their part of its `memory`.
    pub(crate) fn face_history<'m>(&self, memory: &'m mut [Lanes<T>]) -> FaceHistory<'m, T>
    where
        'a: 'm,
    {
        let pml = self.pml();
        let first = memory.len() - pml.face_memory_len();
        FaceHistory::new(pml.faces, &mut memory[first..])
    }

    /// Whether its elements are fluid.
    pub fn is_fluid(&self) -> bool {
        self.packs.first().is_some_and(|pack| pack.medium.is_fluid())
    }

    pub(crate) fn own_field(&self) -> OwnField {
        OwnField { is_fluid: self.is_fluid(), components: self.components() }
    }

    /// Each pack with its coefficients.
    pub(crate) fn packs_with_coefficients(
        &self,
    ) -> impl Iterator<Item = (&'a Pack, &'a [Lanes<T>])> + use<'a, T> {
        self.packs.iter().scan(self.coefficients, |rest, pack| {
            Some((pack, rest.split_off(..pack.coefficient_len())?))
        })
    }
}

/// A block's wavefield at one step. All zeros is a medium at rest.
///
/// A field holds the x, y and z components of each group of nodes in turn.
#[derive(Debug)]
pub struct State<'a, T> {
    /// The displacement at step n.
    pub displacement: &'a mut [Lanes<T>],
    /// Its increase since step n - 1.
    pub velocity: &'a mut [Lanes<T>],
    /// The memory variables, half advanced: they lack only the term in the displacement
    /// at step n. Each group of nodes has the three components of each mechanism in turn, or in a
    /// fluid one. Those of a perfectly matched layer follow.
    pub memory: &'a mut [Lanes<T>],
}

/// A block that takes [local steps](crate::local) has two displacements, one after the other, and likewise two velocities.
#[derive(Clone, Copy)]
pub(crate) enum Half {
    /// s, which its elements and its receivers feel.
    Felt,
    /// u, by which its nodes move.
    Moved,
}

impl<T> State<'_, T> {
    /// One half of such a block's fields, with all its memory variables.
    pub(crate) fn half(&mut self, half: Half) -> State<'_, T> {
        let length = self.displacement.len() / 2;
        let range = half as usize * length..(half as usize + 1) * length;
        State {
            displacement: &mut self.displacement[range.clone()],
            velocity: &mut self.velocity[range],
            memory: self.memory,
        }
    }
}
