//! The keys of a measurement, and of the seismograms that are written.

use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// `[[measurements]]`
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Measurement {
    pub kind: MeasurementKind,
    pub formula: Option<Formula>,
    pub observed: Option<PathBuf>,
    pub quantity: Quantity,
    pub weight: Option<f64>,
    pub receiver: Option<String>,
    pub component: Option<String>,
    pub window: Option<Vec<f64>>,
    pub group_velocity: Option<Vec<f64>>,
    pub arc: Option<Arc>,
    pub windows: Option<PathBuf>,
    pub taper: Option<f64>,
    pub periods: Option<Vec<f64>>,
    pub filter: Option<bool>,
    pub filter_order: Option<usize>,
    pub detrend: Option<bool>,
    pub record_taper: Option<f64>,
    pub resample: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum MeasurementKind {
    #[default]
    Traveltime,
    Amplitude,
    #[serde(alias = "multitaper-traveltime")]
    Multitaper,
    MultitaperAmplitude,
    Waveform,
    #[serde(alias = "instantaneous-phase")]
    Phase,
    Envelope,
}

impl std::fmt::Display for MeasurementKind {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(to)
    }
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Formula {
    Exact,
    Usual,
}

#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Arc {
    Minor,
    Major,
}

#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quantity {
    #[default]
    Displacement,
    Velocity,
    Acceleration,
}

impl From<Quantity> for zener_signal::formats::Quantity {
    fn from(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Displacement => Self::Displacement,
            Quantity::Velocity => Self::Velocity,
            Quantity::Acceleration => Self::Acceleration,
        }
    }
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Format {
    Text,
    Sac,
    SacBigEndian,
    #[serde(alias = "miniseed")]
    Mseed,
    Mseed3,
}
