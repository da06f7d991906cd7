//! Jobs of many runs: sums over events, migration, inversion, resolution and the test of convergence.

mod campaign;
mod convergence;
mod event_sum;
mod events;
mod inverse_problem;
mod inversion;
mod job_observer;
mod resolution;
mod source_fit;
mod summation;
mod work_folder;

pub use campaign::Campaign;
pub use inverse_problem::InverseProblem;
pub use inversion::Inversion;
