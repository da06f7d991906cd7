//! Measurements, as a case or `zener measure` asks for them.

mod entry;
mod files;
mod recipe;
mod results;
mod sites;
mod task;
mod windows;

pub(crate) use entry::{Entry, Synthetic};
pub use files::Comparing;
pub(crate) use recipe::usual_stride;
pub use results::{Measurements, WindowView};
pub(crate) use sites::{Site, Sites};
pub use task::Measured;
pub(crate) use task::{Task, take_all, warn_of_cycle_skips};
pub(crate) use windows::components;
