//! From kernels to images: sums over events, conditioning, inversion, migration and time reversal.

mod campaign;
mod conditioning;
mod events;
mod inversion;
mod location;
mod points;
mod relay;
mod smoothing;
mod tally;

pub use campaign::Campaign;
pub(crate) use conditioning::{check_conditioning, is_conditioned, write_conditioned};
pub use inversion::{Inversion, Iteration};
pub(crate) use location::locate;
pub use location::{Focus, SourceGradient};
pub use tally::EventMisfit;

use crate::case::{Case, MeasurementKind};
use zener_base::{Result, require};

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
