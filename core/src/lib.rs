//! The numerical core of Zener: degree-4 spectral elements, attenuation, the time step,
//! sensitivity kernels, and the schedules that hand a run back in reverse order.
//!
//! The core allocates nothing and knows no file, thread or rank. A mesh is cut into
//! [`Block`]s of a few hundred elements. Each block keeps its own copy of every node it
//! touches, so blocks advance independently and meet once a step to add up the forces on
//! the nodes they share. The caller owns every buffer, and a block says how long each is.
#![no_std]

// The hosts share it. It is no part of the interface.
#[doc(hidden)]
pub mod algebra;
mod attenuation;
mod block;
mod compiled;
mod element;
pub mod gll;
mod kernel;
mod material;
pub mod partition;
pub mod schedule;
mod scheme;
mod shape;
mod simd;
mod stencil;
mod step;
pub mod storage;

pub use attenuation::{Band, MAX_SOLIDS, Solid, Solids};
pub use block::{Block, Link, MAX_NODES, Scratch, State};
pub use element::{Element, FaceTerms, Pack, stable_time_step};
pub use kernel::{Correlator, Evaluation, Perturbation, Sensitivity};
pub use material::{Gravity, Impossible, Love, Material};
pub use scheme::{Scheme, Units};
pub use shape::{Face, Shape};
pub use simd::{Cpu, LANES, Lanes, Quad, Real};
pub use stencil::Stencil;
pub use step::{Boundary, BoundaryNode, IMPULSE, Motion, Segment, Stepper, Ties, gain};
