//! Measurements, as a case or `zener measure` asks for them.

mod balance;
mod counts;
mod data;
mod entry;
mod field;
mod files;
mod left_out;
mod recipe;
mod review;
mod rules;
mod selection;
mod sites;
mod taking;
mod task;
mod wavelet;
mod windows;
mod worklist;

pub use data::Data;
pub use entry::Entry;
pub use files::{Comparing, Comparison, Component, channel_name};
pub use left_out::LeftOut;
pub use recipe::{band_pass, usual_sampling};
pub use review::warn_of_left_out;
pub use sites::{Need, Site, Sites};
pub use task::{Label, Measured, Sources, Task};
pub use windows::components;
pub use worklist::{Synthetic, Worklist};
