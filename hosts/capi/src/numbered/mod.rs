//! Blocks for a mesh whose nodes have global numbers, as SPECFEM's `ibool` gives them.
//!
//! A [`Layout`] is all that depends on neither the time step nor the precision, and a [`Solver`]
//! adds those. Each takes its buffers from the caller's [`Memory`]. Nodes that other processes have
//! too form the *halo*: the caller adds up their terms once, and their forces at each step.

mod cutting;
mod halo;
mod layout;
mod mesh;
mod pml;
mod sharing;
mod solver;

pub use halo::HaloFormat;
pub use layout::Layout;
pub use mesh::{FaceKind, Fault, MaterialRoom, Memory, Mesh, MeshSizes};
pub use solver::{Solver, SolverBuffers};
