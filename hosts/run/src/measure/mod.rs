//! Measurements, as a case or `zener measure` asks for them.

mod balance;
mod counts;
mod data;
mod entry;
mod files;
mod recipe;
mod results;
mod review;
mod selection;
mod sites;
mod task;
mod windows;
mod worklist;

pub(crate) use data::Data;
pub(crate) use entry::Entry;
pub use files::Comparing;
pub(crate) use recipe::usual_sampling;
pub use results::{Measurements, WindowView};
pub(crate) use review::warn_of_left_out;
pub(crate) use sites::{Need, Site, Sites};
pub use task::Measured;
pub(crate) use task::Task;
pub(crate) use windows::components;
pub(crate) use worklist::{Synthetic, Worklist};
