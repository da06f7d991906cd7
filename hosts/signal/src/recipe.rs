//! The settings of a measurement.

use crate::formats::Quantity;
use crate::misfit::{Formula, Kind};
use crate::{Geophone, Processing};
use zener_core::Band;

/// How a window is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recipe {
    /// The misfit.
    pub kind: Kind,
    /// The form of its adjoint source.
    pub formula: Formula,
    /// What a synthetic displacement is turned into first.
    pub quantity: Quantity,
    /// Whether that derivative is taken as precisely as a run with an accuracy needs.
    pub is_precise: bool,
    /// What is done to both traces.
    pub processing: Processing,
    /// The frequencies of a multitaper measurement; otherwise all that the data have.
    pub band: Option<Band>,
    /// Whether each windowed trace is divided by its own size.
    pub normalises: bool,
    /// The shift in s that costs an optimal transport as much as the range of the data; otherwise three periods.
    pub max_shift: Option<f64>,
    /// What a synthetic velocity then passes through.
    pub geophone: Option<Geophone>,
}

impl Recipe {
    /// That of plain displacements, with no processing.
    pub fn new(kind: Kind, formula: Formula) -> Self {
        Self {
            kind,
            formula,
            quantity: Quantity::Displacement,
            is_precise: false,
            processing: Processing::default(),
            band: None,
            normalises: false,
            max_shift: None,
            geophone: None,
        }
    }
}
