//! The wave driver: it takes a wavefield through the two halves of each step, on the caller's
//! buffers and threads. The command and the C library both use it.
//!
//! 1. [`Wave::begin`] each block that lies on the halo, from any threads.
//! 2. [`Wave::exchange`] their outboxes with other processes, and begin the other blocks meanwhile.
//! 3. [`Wave::finish`] each block.
//!
//! Blocks with [local steps](crate::local) also take their [turns](Wave::patch_turns), before that and after it.
//!
//! A block that holds only zeros is skipped, which changes no bit.

mod calculus;
mod domain;
mod driver;
mod loads;
mod patches;
mod probe;
mod scattering;
mod shared;
mod turns;

pub use calculus::Calculus;
pub use domain::{Domain, Offsets};
pub use driver::{Buffers, Exchange, StepError, Wave};
pub use loads::{Excitation, History, Load};
pub use patches::PatchTurn;
pub use probe::{FluidResponse, Probe};
pub use scattering::{Incident, forces_len};
pub use turns::{BlockStatus, OutOfTurn};
