//! The numerical core of Zener: degree-4 spectral elements, attenuation, the time step,
//! sensitivity kernels, and the schedules that hand a run back in reverse order.
//!
//! The core allocates nothing and knows no file, thread or rank. A mesh is cut into
//! [`Block`]s of a few hundred elements. Each block keeps its own copy of every node it
//! touches, so blocks advance independently and meet once a step to add up the forces on
//! the nodes they share. The caller owns every buffer, and a block says how long each is.
#![no_std]

// The hosts share what is hidden. It is no part of the promised interface.
#[doc(hidden)]
pub mod algebra;
#[doc(hidden)]
pub mod assembly;
mod attenuation;
mod block;
#[doc(hidden)]
pub mod born;
mod boundary;
mod element;
pub mod gll;
mod kernel;
#[doc(hidden)]
pub mod local;
mod material;
pub mod partition;
mod physics;
mod pml;
mod quadrature;
pub mod schedule;
mod scheme;
mod sensitivity;
mod shape;
mod simd;
mod step;
mod stiffness;
pub mod storage;
mod thin;
#[doc(hidden)]
pub mod wave;

pub use attenuation::{Band, MAX_MECHANISMS, RelaxationMechanism, RelaxationMechanisms};
pub use block::{Block, Link, State};
pub use boundary::{Boundary, BoundaryNode, BoundaryRole, FaceTerms};
pub use element::{Element, Pack, Stencil, stable_time_step};
#[doc(hidden)]
pub use element::{Elements, stable_steps};
pub use kernel::{Correlator, Evaluation};
pub use material::{Gravity, Impossible, Material};
#[doc(hidden)]
pub use pml::{PmlElement, PmlFace, ROUGHNESS_DAMPING, Stretch};
pub use quadrature::Scratch;
pub use scheme::{Scheme, Units};
pub use sensitivity::{Perturbation, Sensitivity};
pub use shape::{Face, Shape};
pub use simd::{Cpu, LANES, Lanes, MAX_NODES, Quad, Real};
pub use step::{IMPULSE, Motion, Stepper, gain};
pub use stiffness::{CONSTANTS, Love, Stiffness};
pub use thin::Segment;
#[doc(hidden)]
pub use {sensitivity::NamedKernel, shape::Faces, thin::thin_time_steps};

// Other names for the same items, which programs may go on using.
pub use attenuation::{
    MAX_MECHANISMS as MAX_SOLIDS, RelaxationMechanism as Solid, RelaxationMechanisms as Solids,
};
pub use boundary::BoundaryRole as Ties;
