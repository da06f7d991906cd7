//! What Zener's host crates share: one error type, and one way to read and write files.

mod cells;
mod error;
pub mod files;
pub mod text;

pub use error::{Error, FileContext, Result};
