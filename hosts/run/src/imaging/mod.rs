//! From kernels to images: sums over events, conditioning, inversion, migration and time reversal.

mod campaign;
mod conditioning;
mod events;
mod inversion;
mod location;
mod points;
mod relay;
mod smoothing;
mod source_gradient;
mod tally;

pub use campaign::Campaign;
pub(crate) use conditioning::{check_conditioning, is_conditioned, write_conditioned};
pub use inversion::{Ending, Inversion, Iteration};
pub use location::Focus;
pub(crate) use location::locate;
pub use source_gradient::SourceGradient;
pub use tally::EventMisfit;

use crate::case::{Case, MeasurementKind};
use crate::output::KernelArray;
use crate::problem::Problem;
use zener_base::{Result, require};
use zener_core::gll::POINTS;

/// Refuses a case that does not compare with observed data, or not by `kind`.
fn require_data(case: &Case, kind: Option<MeasurementKind>, job: &str) -> Result<()> {
    let mut entries = case.measurements.iter();
    require!(
        entries.len() > 0 && entries.all(|entry| entry.observed.is_some() && kind.is_none_or(|kind| entry.kind == kind)),
        "{job} needs [[measurements]], each with `observed` data{}",
        kind.map_or(String::new(), |kind| format!(" and kind = \"{kind}\""))
    );
    Ok(())
}

/// The memory of this rank's sums over the events, with their weights and any conditioned twins.
pub(crate) fn sum_bytes(problem: &Problem) -> u64 {
    let kernels = crate::adjoint::columns_of(problem).len() - KernelArray::GEOMETRY.len();
    let fields = 1 + kernels * if is_conditioned(&problem.case) { 2 } else { 1 };
    (fields * problem.blocks.own_elements().iter().flatten().count() * size_of::<[f64; POINTS]>())
        as u64
}
