//! One event's jobs: from a problem to a plan, the forward and the adjoint run, and the results.

mod adjoint;
mod born;
mod forward;
mod gradcheck;
mod identity;
mod location;
mod options;
mod outcome;
mod plan;
mod precision;
mod simulation;
mod snapshots;
mod source_gradient;

pub use adjoint::{KernelPoint, Kernels, Misfit, Objective, kernel_columns, require_data};
pub use born::ModelChange;
pub use options::{Options, Runtime};
pub use outcome::Outcome;
pub use plan::{Cluster, Estimate, Plan, Plans};
pub use simulation::Simulation;
