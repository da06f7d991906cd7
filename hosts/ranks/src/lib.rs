//! The processes that share a run.
//!
//! A time step talks only to the neighbours. Every operation on all ranks starts with the same small vote.
//! A rank that fails leaves its work and goes to [`Ranks::settle`], which brings its error to the next vote,
//! and meanwhile refuses its neighbours' halos. So the others hear of it wherever they are, and none is left
//! waiting.

mod group;
mod launch;
mod launcher;
mod lists;
#[cfg(feature = "mpi")]
mod mpi;
mod node;
mod observer;
mod restart_timer;
mod step_counter;
mod transport;
mod votes;

pub use group::{Ranks, Subgroups};
pub use node::SharedList;
pub use observer::on_rank;
pub use restart_timer::RestartTimer;
pub use step_counter::StepCounter;
pub use votes::Wish;
