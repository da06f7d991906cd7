//! The response of a moving-coil geophone to the ground's velocity.

use crate::fourier::{self, Complex64};
use std::f64::consts::TAU;

/// Its ringing has died after this many time constants.
const TIME_CONSTANTS: f64 = 15.0;

/// A damped oscillator, with a gain of 1 far above its natural frequency.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Geophone {
    /// The natural frequency, in Hz.
    pub frequency: f64,
    /// As a share of the critical damping.
    pub damping: f64,
}

impl Geophone {
    /// s² / (s² + 2 h ω₀ s + ω₀²) with s = iω, at a frequency in Hz.
    fn response(&self, frequency: f64) -> Complex64 {
        let s = Complex64::new(0.0, frequency / self.frequency);
        s * s / (s * s + 2.0 * self.damping * s + 1.0)
    }

    /// What it gives for a velocity with a `step` in s; or the transpose of that.
    pub(crate) fn filter(&self, samples: &[f64], step: f64, is_transposed: bool) -> Vec<f64> {
        let slowest = (1.0 / self.damping).max(2.0 * self.damping) / (TAU * self.frequency);
        fourier::filter(samples, step, TIME_CONSTANTS * slowest, |value, frequency| {
            value * self.response(if is_transposed { -frequency } else { frequency })
        })
    }
}
