//! The keys of a measurement, and of the seismograms that are written.

use super::values;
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
    /// An empty list is `"auto"`.
    #[serde(deserialize_with = "values::auto_or_times")]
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
    pub cut_first: Option<bool>,
    /// The size of the data's unit, in SI units.
    #[serde(deserialize_with = "values::unit")]
    pub unit: Option<f64>,
    pub pre_filter: Option<Vec<f64>>,
    pub reverse_fir: Option<bool>,
    #[serde(deserialize_with = "values::one_or_many")]
    pub channels: Option<Vec<String>>,
    pub rotated: Option<bool>,
    pub picker: Option<Picker>,
    pub min_correlation: Option<f64>,
    pub max_delay: Option<f64>,
    pub max_amplitude: Option<f64>,
    pub min_snr: Option<f64>,
    pub noise: Option<Vec<f64>>,
    pub balance: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sensor: Option<Sensor>,
    #[serde(alias = "normalize")]
    pub normalise: Option<bool>,
    pub max_shift: Option<f64>,
    pub estimate_wavelet: Option<bool>,
    pub wavelet_lags: Option<Vec<f64>>,
    pub offsets: Option<Vec<f64>>,
    pub mute_before: Option<Vec<f64>>,
    pub mute_after: Option<Vec<f64>>,
    pub geophone: Option<Geophone>,
    pub tag: Option<String>,
}

/// A measurement's `geophone`.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Geophone {
    pub frequency: f64,
    pub damping: Option<f64>,
}

impl Measurement {
    /// Whether Zener is to pick the windows. A file of `windows` takes the place of that.
    #[doc(hidden)]
    pub fn picks_windows(&self) -> bool {
        self.window.as_ref().is_some_and(Vec::is_empty) && self.windows.is_none()
    }

    /// Whether the synthetic seismograms decide which windows are used.
    #[doc(hidden)]
    pub fn selects_windows(&self) -> bool {
        let limits = [self.min_correlation, self.max_delay, self.max_amplitude, self.min_snr];
        self.picks_windows() || limits.iter().any(Option::is_some)
    }
}

/// `[measurements.picker]`
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Picker {
    pub water_level: Option<f64>,
    pub c0: Option<f64>,
    pub c1: Option<f64>,
    pub c2: Option<f64>,
    pub c3a: Option<f64>,
    pub c3b: Option<f64>,
    pub c4a: Option<f64>,
    pub c4b: Option<f64>,
}

/// A measurement's `kind`.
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
    #[serde(alias = "transport", alias = "gsot")]
    OptimalTransport,
}

impl From<MeasurementKind> for zener_signal::Kind {
    fn from(kind: MeasurementKind) -> Self {
        match kind {
            MeasurementKind::Traveltime => Self::Traveltime,
            MeasurementKind::Amplitude => Self::Amplitude,
            MeasurementKind::Multitaper => Self::MultitaperTraveltime,
            MeasurementKind::MultitaperAmplitude => Self::MultitaperAmplitude,
            MeasurementKind::Waveform => Self::Waveform,
            MeasurementKind::Phase => Self::Phase,
            MeasurementKind::Envelope => Self::Envelope,
            MeasurementKind::OptimalTransport => Self::Transport,
        }
    }
}

impl From<Formula> for zener_signal::Formula {
    fn from(formula: Formula) -> Self {
        match formula {
            Formula::Exact => Self::Exact,
            Formula::Usual => Self::Usual,
        }
    }
}

impl std::fmt::Display for MeasurementKind {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.serialize(to)
    }
}

/// A measurement's `formula`: the form of its adjoint source.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Formula {
    Exact,
    Usual,
}

/// A measurement's `arc`: the short or the long way round a planet.
#[derive(Clone, Copy, Debug, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Arc {
    Minor,
    Major,
}

/// What a seismogram records.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Quantity {
    #[default]
    Displacement,
    Velocity,
    Acceleration,
    /// Observed data only. They are measured as displacement.
    Counts,
}

impl From<Quantity> for zener_signal::formats::Quantity {
    fn from(quantity: Quantity) -> Self {
        match quantity {
            Quantity::Displacement | Quantity::Counts => Self::Displacement,
            Quantity::Velocity => Self::Velocity,
            Quantity::Acceleration => Self::Acceleration,
        }
    }
}

/// One of `output.formats`.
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
    Su,
    #[serde(alias = "sgy", alias = "seg-y")]
    Segy,
    Asdf,
}

/// A measurement's `sensor`, or one of a receiver's `sensors`.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq, PartialOrd, Ord)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Sensor {
    #[default]
    Motion,
    Rotation,
    Strain,
}

impl From<Sensor> for zener_signal::Sensor {
    fn from(sensor: Sensor) -> Self {
        match sensor {
            Sensor::Motion => Self::Motion,
            Sensor::Rotation => Self::Rotation,
            Sensor::Strain => Self::Strain,
        }
    }
}
