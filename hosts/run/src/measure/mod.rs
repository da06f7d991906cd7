//! Measurements, as a case or `zener measure` asks for them.

mod entry;
mod files;
mod recipe;
mod task;
mod windows;

pub(crate) use entry::{Entry, Site, Sites, Synthetic};
pub use files::{Comparing, Measurements, WindowView};
pub(crate) use recipe::filter_gain;
pub use task::Measured;
pub(crate) use task::{Task, take_all, warn_of_cycle_skips};
pub(crate) use windows::components;
