//! Assembly: from elements and their connectivity to the constant data of [`Block`](crate::Block)s.
//!
//! 1. A [`NodeCounter`] numbers a block's nodes.
//! 2. A [`TermsBuilder`] adds up what the block's own elements give its nodes.
//! 3. A [`BlockAssembly`] adds what other blocks give the shared nodes, and makes the inverse
//!    masses, the boundary nodes and the thin columns.
//!
//! Which nodes the blocks share is known to the caller, as [`SharedNodes`]. The command finds them
//! from the mesh's vertices, so that it needs no global node numbers. For a caller that has such
//! numbers, the C library finds them.

mod block;
mod numbering;
mod terms;

pub use block::{Assembled, BlockAssembly, Interface, SharedNodes};
pub use numbering::{NodeCounter, touching_order};
pub use terms::{
    BlockTerms, ElementFaces, ElementRole, NodeTerms, SparseTerm, TermsBuilder, TermsSizes,
};
