//! The Born run: how the seismograms change, to first order, with a change of the model.

mod change;
mod run;

pub(crate) use change::Direction;
pub use change::ModelChange;
pub(crate) use run::{Born, Scattering};
