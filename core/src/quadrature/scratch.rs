//! A thread's working memory.

use super::workspace::Workspace;
use crate::simd::{Lanes, MAX_NODES, Nodal, Real};
use bytemuck::{Pod, Zeroable};

/// One thread's working memory. Its contents between calls do not matter, and only the
/// part that the largest block needs is ever touched.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Scratch<T> {
    pub(crate) element: Workspace<Lanes<T>>,
    /// A displacement and its filtered history, node by node. A field with one component shares its quads
    /// with its history, and its forces lie at the start of their room.
    pub(crate) fields: [Nodal<T>; 2],
    /// Forces, or the forward displacement during a correlation.
    pub(crate) forces: Nodal<T>,
}

/// The velocity of a block of a perfectly matched layer, among the scratch `fields`. Such a block has at
/// most half of the nodes, so its velocity lies after its displacement.
#[inline(always)]
pub(crate) fn velocity<T>(fields: &[Nodal<T>; 2]) -> &Nodal<T> {
    fields.as_flattened()[MAX_NODES / 2..].first_chunk().expect("there is a field and a half")
}

/// The same, to write to.
pub(crate) fn velocity_mut<T>(fields: &mut [Nodal<T>; 2]) -> &mut Nodal<T> {
    fields.as_flattened_mut()[MAX_NODES / 2..]
        .first_chunk_mut()
        .expect("there is a field and a half")
}

// SAFETY: nothing but arrays of floats.
unsafe impl<T: Real> Zeroable for Scratch<T> {}
// SAFETY: as above, and each member fills whole cache lines, so there is no padding.
unsafe impl<T: Real> Pod for Scratch<T> {}
