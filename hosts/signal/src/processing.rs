//! What is done to a record before it is measured, and the transpose of it all.

use crate::response::PreFilter;
use crate::trace::Resampling;
use crate::{Clock, Window, fourier};
use std::f64::consts::PI;
use zener_core::Band;

/// Linear operations on a record, in the order of the members.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Processing {
    /// Whether to take off the best straight line.
    pub detrend: bool,
    /// The share of the record that its two Hann tapers take together.
    pub taper: f64,
    /// A filter.
    pub band_pass: Option<BandPass>,
    /// The pre-filter that the data met when their response was removed.
    pub pre_filter: Option<PreFilter>,
    /// The new time between samples, in s.
    pub step: Option<f64>,
}

/// A Butterworth band-pass, run forward and backward so that it has no phase.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BandPass {
    /// The corners, below the Nyquist frequency.
    pub band: Band,
    /// The order of its low-pass prototype, which ObsPy calls `corners`.
    pub order: usize,
}

impl BandPass {
    /// The gain of both passes at a frequency, for the bilinear transform at a step.
    pub fn gain(&self, frequency: f64, step: f64) -> f64 {
        let [own, low, high] =
            [frequency, self.band.low, self.band.high].map(|f| libm::tan(PI * f * step));
        let beyond = (own * own - low * high) / (own * (high - low));
        1.0 / (1.0 + beyond.powi(2 * self.order as i32))
    }

    /// The time that its ringing takes to die, in s. It is longer the narrower the band.
    pub fn ringing(&self) -> f64 {
        5.0 * self.order as f64 / self.band.low.min(self.band.high - self.band.low)
    }
}

impl Processing {
    /// The times of a record after processing.
    pub fn clock(&self, record: Clock) -> Clock {
        let resampled = |step: f64| Clock {
            step,
            count: ((record.end() - record.start) / step + 1e-9) as usize + 1,
            ..record
        };
        self.step.map_or(record, resampled)
    }

    /// Processes a record with these times.
    pub fn apply(&self, samples: &[f64], record: Clock) -> Vec<f64> {
        let filtered =
            self.filtered(self.tapered(self.detrended(samples.to_vec()), record), record);
        Resampling { from: record, to: self.clock(record) }.apply(&filtered)
    }

    /// The transpose of [`Self::apply`].
    pub fn transpose(&self, samples: &[f64], record: Clock) -> Vec<f64> {
        let spread = Resampling { from: record, to: self.clock(record) }.transpose(samples);
        self.detrended(self.tapered(self.filtered(spread, record), record))
    }

    fn detrended(&self, samples: Vec<f64>) -> Vec<f64> {
        if self.detrend { detrended(samples) } else { samples }
    }

    fn tapered(&self, mut samples: Vec<f64>, record: Clock) -> Vec<f64> {
        let window = Window { start: record.start, end: record.end(), taper: self.taper };
        samples.iter_mut().zip(record.times()).for_each(|(x, time)| *x *= window.weight(time));
        samples
    }

    /// The time that the ringing of its filters takes to die, in s. `None` if it has none.
    pub fn ringing(&self) -> Option<f64> {
        let of_pre_filter = self.pre_filter.map(|filter| filter.ringing());
        self.band_pass.map(|filter| filter.ringing()).or(of_pre_filter)
    }

    /// The filters have no phase, so this is its own transpose.
    fn filtered(&self, samples: Vec<f64>, record: Clock) -> Vec<f64> {
        let Some(ringing) = self.ringing() else { return samples };
        fourier::filter(&samples, record.step, ringing, |value, frequency| {
            let passed = self.band_pass.map_or(1.0, |filter| filter.gain(frequency, record.step));
            value * (passed * self.pre_filter.map_or(1.0, |filter| filter.gain(frequency)))
        })
    }
}

/// Some samples less their best straight line.
pub(crate) fn detrended(mut samples: Vec<f64>) -> Vec<f64> {
    if samples.len() > 1 {
        let count = samples.len() as f64;
        let ramp = |index: usize| index as f64 - (count - 1.0) / 2.0;
        let mean = samples.iter().sum::<f64>() / count;
        let moment: f64 = samples.iter().enumerate().map(|(index, x)| ramp(index) * x).sum();
        let slope = 12.0 * moment / (count * (count * count - 1.0));
        samples.iter_mut().enumerate().for_each(|(index, x)| *x -= mean + slope * ramp(index));
    }
    samples
}
