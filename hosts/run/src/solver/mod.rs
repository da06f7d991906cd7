//! The core's blocks, given memory and threads.

mod assembly;
mod buffer;
mod domain;
mod excitation;
mod forward;
mod halo;
mod node_terms;
mod shared_nodes;
mod wave;

pub(crate) use buffer::{Buffer, pieces};
pub(crate) use domain::{Domain, Sizes};
pub(crate) use excitation::{Excitation, Recorder};
pub(crate) use forward::Forward;
pub(crate) use wave::Wave;
