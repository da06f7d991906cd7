//! From seismograms to kernels: the misfit, the adjoint run, and the processes that feed it.

mod files;
mod follow;
mod kernels;
mod measurements;
mod objective;
mod observed;
mod own_misfit;
mod process;
mod run;
mod sources;

pub use kernels::{KernelPoint, Kernels, kernel_columns};
pub use measurements::require_data;
pub use objective::{Misfit, Objective};
pub(crate) use process::{KernelJob, KernelRun};
