//! What Zener's host crates share: one error type, and one way to read text.

mod error;
pub mod text;

pub use error::{Error, FileContext, Result};
