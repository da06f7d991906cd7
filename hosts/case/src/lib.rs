//! The case file. `docs/case-file.md` describes every key.
//!
//! These types mirror the file, in SI units. What a key means, and whether its value makes
//! sense, is settled when a `Simulation` is set up.
#![expect(missing_docs, reason = "the manual describes the keys, once")]

mod build;
mod checks;
mod events;
mod given;
mod imaging;
pub mod limits;
mod load;
mod measurement;
mod model;
mod receiver;
mod shot;
mod shots;
mod storage;
mod values;

pub use checks::{full_name, instant, numbers, numbers_or_one, positive};
pub use events::Event;
pub use given::{Given, GivenTrace, OwnMisfit, Synthetics};
pub use imaging::{Gradient, Inversion, Method, Resolution, SourceFit};
pub use load::word;
pub use measurement::{
    Arc, Format, Formula, Geophone, Measurement, MeasurementKind, Picker, Quantity, Sensor,
};
pub use model::{Anomaly, Grid, Layer, Mantle, Material, Model, Projection, Region, Rule};
pub use receiver::Receiver;
pub use shot::{Shot, recording};
pub use shots::{Shots, gather_files};
pub use storage::{Backend, Budget, Medium, Storage};
pub use values::unit_size;
pub use zener_earth::Parameter;

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// A whole case.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Case {
    /// The file that the case came from. Errors name it, and paths are relative to it.
    #[serde(skip)]
    pub file: Option<PathBuf>,
    pub accuracy: Option<f64>,
    #[serde(default)]
    pub precision: Precision,
    pub mesh: Mesh,
    #[serde(default)]
    pub model: Model,
    #[serde(default)]
    pub attenuation: Attenuation,
    #[serde(default)]
    pub physics: Physics,
    pub time: Time,
    #[serde(default)]
    pub sources: Vec<Source>,
    #[serde(default)]
    pub receivers: Vec<Receiver>,
    #[serde(default)]
    pub events: Vec<Event>,
    pub shots: Option<Shots>,
    /// The name of the one event to run.
    #[serde(default, deserialize_with = "values::name")]
    pub event: Option<String>,
    #[serde(default)]
    pub measurements: Vec<Measurement>,
    #[serde(default)]
    pub kernel: Kernel,
    #[serde(default)]
    pub storage: Storage,
    #[serde(default)]
    pub output: Output,
    #[serde(default)]
    pub gradcheck: Gradcheck,
    #[serde(default)]
    pub gradient: Gradient,
    #[serde(default)]
    pub inversion: Inversion,
    #[serde(default)]
    pub resolution: Resolution,
    #[serde(default)]
    pub source_fit: SourceFit,
    #[doc(hidden)]
    #[serde(skip)]
    pub context: Context,
}

/// What a job with many runs tells each of them, beside the case's own keys.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Context {
    /// Whether other events add to the misfit, so that this one may have no usable window.
    pub has_other_events: bool,
    /// A folder with the windows that were selected at the start of an inversion's band.
    pub fixed_windows: Option<PathBuf>,
    /// Whether to read data and stations as the first release did, for a band that it began.
    pub is_first_release: bool,
    /// If this is the finer and wider run of `zener converge`, the error that it aims at.
    pub reference_accuracy: Option<f64>,
    /// What the calling program gave from memory.
    pub given: Given,
    /// Whether the synthetic seismograms may stand for the data of any misfit, as in a point-spread function.
    pub may_lack_data: bool,
    /// Whether `kernel.adjoint_sources` overrides the measurements, which still decide the channels.
    pub overrides_measurements: bool,
    /// The traces of this event, if it is one of the `[shots]`.
    pub shot: Option<std::sync::Arc<Shot>>,
}

impl Case {
    /// The boundary that the case names, or else the default for it.
    #[doc(hidden)]
    pub fn boundary(&self) -> Boundary {
        let wants_layer = self.accuracy.is_some() || self.mesh.pml_groups.is_some();
        let default = if wants_layer { Boundary::Pml } else { Boundary::Stacey };
        self.mesh.boundary.unwrap_or(default)
    }

    /// Whether the case leaves attenuation on.
    #[doc(hidden)]
    pub fn may_attenuate(&self) -> bool {
        self.attenuation.enabled != Some(false) && !self.attenuation.dispersion_only
    }

    /// Whether any measurement names observed data.
    #[doc(hidden)]
    pub fn has_data(&self) -> bool {
        self.measurements.iter().any(|entry| entry.observed.is_some())
    }
}

/// `precision`: the floating-point type of the wavefields.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Precision {
    #[default]
    F32,
    F64,
}

/// `[mesh]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mesh {
    pub kind: MeshKind,
    pub size: Option<Vec<f64>>,
    #[serde(deserialize_with = "values::one_or_many")]
    pub elements: Option<Vec<usize>>,
    pub min_period: Option<f64>,
    pub graded: Option<bool>,
    pub topography: Option<PathBuf>,
    pub absorbing: Option<Vec<Side>>,
    pub boundary: Option<Boundary>,
    pub pml_elements: Option<usize>,
    pub pml_damping: Option<f64>,
    pub file: Option<PathBuf>,
    pub scale: Option<f64>,
    #[serde(deserialize_with = "values::names")]
    pub absorbing_groups: Option<Vec<String>>,
    pub rigid: Option<Vec<Side>>,
    #[serde(deserialize_with = "values::names")]
    pub free_groups: Option<Vec<String>>,
    pub centre: Option<Vec<f64>>,
    #[serde(deserialize_with = "values::one_or_many")]
    pub width: Option<Vec<f64>>,
    pub depth: Option<f64>,
    pub turn: Option<f64>,
    #[serde(deserialize_with = "values::names")]
    pub pml_groups: Option<Vec<String>>,
    pub split_tetrahedra: bool,
}

/// `mesh.kind`
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum MeshKind {
    #[default]
    Box,
    Globe,
    Chunk,
    File,
}

impl MeshKind {
    /// Whether places are given by latitude and longitude.
    pub fn is_planet(self) -> bool {
        matches!(self, Self::Globe | Self::Chunk)
    }
}

/// `mesh.boundary`: how the absorbing faces let waves out.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Boundary {
    #[default]
    Stacey,
    Pml,
}

/// A side of a box. `Sides` stands for the four vertical ones.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Side {
    Sides,
    Bottom,
    Top,
    West,
    East,
    South,
    North,
}

/// `[physics]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Physics {
    pub transverse_isotropy: Option<bool>,
    pub gravity: Option<bool>,
    pub rotation: Option<bool>,
    pub ellipticity: Option<bool>,
    pub oceans: Option<bool>,
    pub ocean_depth: Option<f64>,
    pub tilt: Option<bool>,
    pub sea_level: Option<f64>,
}

/// `[attenuation]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Attenuation {
    pub enabled: Option<bool>,
    pub reference_frequency: Option<f64>,
    #[serde(alias = "mechanisms")]
    pub solids: Option<usize>,
    pub band: Option<Vec<f64>>,
    pub fluids: Option<bool>,
    pub bulk: Option<bool>,
    pub dispersion_only: bool,
    pub dispersion_frequency: Option<f64>,
}

/// `[time]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Time {
    #[serde(deserialize_with = "values::date")]
    pub origin: Option<String>,
    pub start: Option<f64>,
    pub end: Option<f64>,
    pub step: Option<f64>,
    pub steps: Option<usize>,
    pub skip_quiet: Option<bool>,
    pub check_step: Option<bool>,
    pub local: Option<bool>,
    pub sub_steps: Option<bool>,
    pub max_step: Option<f64>,
}

/// `[[sources]]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Source {
    pub file: Option<PathBuf>,
    pub event: Option<String>,
    pub position: Option<Vec<f64>>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub depth: Option<f64>,
    pub force: Option<Vec<f64>>,
    pub moment: Option<MomentTensor>,
    pub wavelet: Option<Wavelet>,
    pub delay: f64,
    pub pressure: Option<f64>,
    pub positions: Option<Vec<Vec<f64>>>,
    pub weights: Option<Vec<f64>>,
    pub delays: Option<Vec<f64>>,
}

/// A source's `moment`, in N m.
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct MomentTensor {
    pub xx: f64,
    pub yy: f64,
    pub zz: f64,
    pub xy: f64,
    pub xz: f64,
    pub yz: f64,
}

/// A source's `wavelet`: its source time function.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Wavelet {
    pub kind: WaveletKind,
    pub frequency: Option<f64>,
    pub half_duration: Option<f64>,
    pub file: Option<PathBuf>,
    pub interval: Option<f64>,
}

/// `wavelet.kind`
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum WaveletKind {
    #[default]
    Ricker,
    Step,
    Gaussian,
    File,
}

/// `[kernel]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Kernel {
    pub process: Process,
    pub perturbation: Perturbation,
    /// `None` is `"auto"`.
    #[serde(deserialize_with = "values::auto_or_count")]
    pub stride: Option<usize>,
    pub adjoint_sources: Option<PathBuf>,
    pub dominant_frequency: Option<f64>,
    pub boundary_terms: bool,
}

/// `kernel.process`: how the adjoint run gets the forward wave back.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[non_exhaustive]
pub enum Process {
    A,
    B,
    #[default]
    C,
    #[serde(rename = "revolve")]
    Revolve,
}

/// `kernel.perturbation`
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Perturbation {
    #[default]
    FixedQ,
    Elastic,
}

impl std::fmt::Display for Process {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(to)
    }
}

impl From<Perturbation> for zener_core::Perturbation {
    fn from(perturbation: Perturbation) -> Self {
        match perturbation {
            Perturbation::FixedQ => Self::FixedQ,
            Perturbation::Elastic => Self::Elastic,
        }
    }
}

/// `[output]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Output {
    pub pictures: Option<bool>,
    pub vtu: Option<bool>,
    pub hdf5: bool,
    pub components: Option<String>,
    pub formats: Vec<Format>,
    pub quantities: Vec<Quantity>,
    pub map_depth: Option<f64>,
}

/// `[gradcheck]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Gradcheck {
    #[serde(deserialize_with = "values::one_or_many")]
    pub parameters: Option<Vec<Parameter>>,
    pub centre: Option<Vec<f64>>,
    pub radius: Option<f64>,
}
