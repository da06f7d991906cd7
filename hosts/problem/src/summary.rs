//! The figures that describe a case's discretisation.

use super::Planet;
use serde::{Deserialize, Serialize};
use zener_accuracy::ErrorEstimate;
use zener_case::Boundary;

/// The figures that describe a case's discretisation.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Spectral elements, without those of a perfectly matched layer.
    pub elements: usize,
    /// Time steps in one run, without its padding. Each is a sample of the seismograms.
    pub steps: usize,
    /// The time step, in s.
    pub dt: f64,
    /// The longest stable time step, in s.
    pub stable_dt: f64,
    /// The longest stable time step without added mass in thin elements, in s.
    #[serde(default)]
    pub explicit_dt: f64,
    /// The time of the first sample, in s.
    pub start: f64,
    /// The shortest period with five points per wavelength everywhere, in s.
    pub min_period: f64,
    /// The shortest period at which a source has a tenth of its peak amplitude, in s.
    pub source_period: f64,
    /// Relaxation mechanisms; 0 without attenuation.
    pub solids: usize,
    /// The band that the relaxation mechanisms are fitted to, in Hz.
    pub attenuation_band: Option<[f64; 2]>,
    /// The worst relative error in Q over that band and over the model.
    pub q_error: Option<f64>,
    /// The mesh of a globe or a chunk.
    pub planet: Option<Planet>,
    /// How the absorbing faces let waves out.
    #[serde(default)]
    pub boundary: Boundary,
    /// The elements that a perfectly matched layer adds.
    #[serde(default)]
    pub added_elements: usize,
    /// The steps that a run takes after the last sample, so that its time dispersion can be removed.
    #[serde(default)]
    pub padding: usize,
    /// The elements that take local steps at each level, from the first on.
    #[serde(default)]
    pub local_elements: Vec<usize>,
    /// The work of one forward run: all its elements times all its steps, with the local ones.
    #[serde(default)]
    pub element_steps: u64,
    /// The error that the case accepts.
    #[serde(default)]
    pub accuracy: Option<f64>,
    /// The error that the seismograms are expected to have.
    #[serde(default)]
    pub estimated_error: ErrorEstimate,
    /// If those errors hold only for filtered seismograms, the shortest and the longest period of the
    /// measurements' filters, in s.
    #[serde(default)]
    pub error_periods: Option<[f64; 2]>,
}

impl Summary {
    /// The time steps of one run, with its padding.
    pub fn run_steps(&self) -> usize {
        self.steps + self.padding
    }
}
