//! From seismograms to kernels: the misfit, the adjoint run, and the processes that feed it.

mod files;
mod kernels;
mod measurements;
mod objective;
mod process;
mod run;

pub(crate) use kernels::columns_of;
pub use kernels::{KernelPoint, Kernels};
pub use objective::Misfit;
pub(crate) use objective::Objective;
pub(crate) use process::{KernelRun, compute};
