//! Windows that are ready to be measured, and what they yield.

use super::Site;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use zener_base::text::short;
use zener_base::{Error, Result};
use zener_case::MeasurementKind;
use zener_signal::{Beside, Measurement, Reading, Window};

/// The reason for a window that cannot be measured.
pub(super) const SILENT: &str = "there is no wave to measure";

/// The outcome of one measurement. `docs/measurements.md` describes each member.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the manual describes the members, once")]
pub struct Measured {
    pub channel: String,
    pub kind: MeasurementKind,
    pub window: [f64; 2],
    pub weight: f64,
    pub anomaly: f64,
    pub misfit: f64,
    pub delay: Option<f64>,
    pub amplitude: Option<f64>,
    pub correlation: f64,
    pub cycle_skip: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub spectrum: Vec<[f64; 2]>,
    /// A report that does not say so used every window.
    #[serde(default = "yes")]
    pub used: bool,
    pub reason: String,
    pub snr: Option<f64>,
    pub entry: usize,
    pub distance: Option<f64>,
}

fn yes() -> bool {
    true
}

impl Measured {
    /// `NET.STA`
    pub fn station(&self) -> &str {
        self.channel.rsplit_once('.').map_or(&self.channel, |(station, _)| station)
    }
}

/// Adjoint sources, each with the index of its channel.
pub type Sources = Vec<(usize, Vec<f64>)>;

/// A window's row of the table, and its adjoint source.
pub(super) type Taken = (Measured, Vec<f64>);

/// What a window belongs to.
#[derive(Clone, Debug)]
pub struct Label {
    /// The index of its entry.
    pub entry: usize,
    /// The number of channels that this and the earlier entries measure before it, on any rank.
    pub order: usize,
    /// The index of its synthetic trace.
    pub channel: usize,
    /// `NET.STA.CHA`
    pub name: String,
    pub(crate) kind: MeasurementKind,
    pub(crate) site: Arc<Site>,
    /// Whether the job goes on if it cannot be measured.
    pub(crate) is_optional: bool,
}

impl Label {
    /// `NET.STA`
    pub fn station(&self) -> &str {
        &self.site.name
    }

    pub(super) fn station_and_letter(&self) -> (&str, char) {
        (&self.site.name, self.name.chars().last().unwrap_or_default())
    }

    /// A row with no figures, for a window with these times in s.
    pub(super) fn unused_row(&self, window: [f64; 2], reason: impl std::fmt::Display) -> Measured {
        Measured {
            channel: self.name.clone(),
            kind: self.kind,
            window,
            entry: self.entry,
            distance: self.site.distance,
            reason: reason.to_string().replace(char::is_control, "?"),
            ..Measured::default()
        }
    }
}

/// One window of one channel.
#[derive(Clone, Debug)]
pub struct Task {
    /// What it belongs to.
    pub label: Label,
    /// What its misfit is multiplied by.
    pub weight: f64,
    /// The factor of `weight` that a file of windows gives.
    pub(crate) own_weight: f64,
    /// Its times, its data and their processing.
    pub measurement: Measurement,
    /// Its signal-to-noise ratio, if that was tested.
    pub(crate) snr: Option<f64>,
    /// Why it is not used.
    pub(crate) rejection: Option<String>,
    /// Whether Zener picked it.
    pub(crate) is_picked: bool,
}

impl Task {
    pub(super) fn new(
        label: Label,
        entry_weight: f64,
        own_weight: f64,
        measurement: Measurement,
    ) -> Self {
        let weight = entry_weight * own_weight;
        Self {
            label,
            weight,
            own_weight,
            measurement,
            snr: None,
            rejection: None,
            is_picked: false,
        }
    }

    /// What orders the windows of all ranks. Those of one channel keep their order.
    pub fn key(&self) -> (usize, bool, usize) {
        (self.label.entry, self.is_picked, self.label.order)
    }

    pub(crate) fn has_data(&self) -> bool {
        self.measurement.pairing().observed().is_some()
    }

    /// The measurement, and its adjoint source. A window that is not used has no misfit, and its
    /// source is zero.
    pub fn take(&self, synthetic: &[f64], beside: Beside<&[f64]>) -> Result<(Measured, Vec<f64>)> {
        let (reading, source) = self.measurement.take_for(synthetic, beside).unzip();
        let mut source = source.unwrap_or_else(|| vec![0.0; synthetic.len()]);
        source.iter_mut().for_each(|value| *value *= self.factor());
        Ok((self.row(reading)?, source))
    }

    /// Whether the selection has kept it.
    pub fn is_used(&self) -> bool {
        self.rejection.is_none()
    }

    /// What its misfit is multiplied by in the sum.
    pub(super) fn factor(&self) -> f64 {
        if self.is_used() { self.weight } else { 0.0 }
    }

    /// Its row of the table, from its reading if its traces had waves.
    pub(super) fn row(&self, reading: Option<Reading>) -> Result<Measured> {
        let Window { start, end, .. } = self.measurement.window();
        let reason = self.rejection.as_deref();
        let Some(Reading { misfit, anomaly, spectrum, delay, amplitude, correlation, cycle_skip }) =
            reading
        else {
            if self.label.is_optional || reason.is_some() {
                return Ok(self.label.unused_row([start, end], reason.unwrap_or(SILENT)));
            }
            return Err(Error::Failure(format!(
                "{} has no wave to measure between {} and {} s; move the window, choose another component, or run for longer",
                self.label.name,
                short(start),
                short(end)
            )));
        };
        Ok(Measured {
            weight: self.weight,
            anomaly,
            misfit: self.factor() * misfit,
            delay,
            amplitude,
            correlation,
            cycle_skip,
            spectrum,
            used: reason.is_none(),
            snr: self.snr,
            ..self.label.unused_row([start, end], reason.unwrap_or_default())
        })
    }
}
