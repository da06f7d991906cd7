//! The `accuracy` of a case: sizing what the case leaves open, and estimating the error of any case.

mod assessment;
mod exposure;
mod grading;
mod near_source;
mod reference;
mod routes;
mod sides;
mod sizer;
mod sizing;
mod spectra;
mod target;

pub(crate) use assessment::Assessment;
pub use near_source::{near_source_errors, warn_of_near_receivers};
pub use reference::reference_case;
pub use sides::Sides;
pub use spectra::filters;
pub(crate) use target::Target;
