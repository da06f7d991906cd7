//! Source time functions, centred on time 0.

use std::f64::consts::PI;
use zener_core::Band;

/// Makes a Gaussian resemble the triangle of a CMT solution with the same half duration.
const TRIANGLE_DECAY: f64 = 1.628;

/// A source time function.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Wavelet {
    /// (1 - 2 a t²) exp(-a t²), with a = (π frequency)².
    Ricker {
        /// The peak of its spectrum, in Hz.
        frequency: f64,
    },
    /// (1 + erf(1.628 t / half_duration)) / 2.
    Step {
        /// In s.
        half_duration: f64,
    },
}

impl Wavelet {
    /// The value at a time in s.
    pub fn value(&self, time: f64) -> f64 {
        match *self {
            Self::Ricker { frequency } => {
                let squared = (PI * frequency * time).powi(2);
                (1.0 - 2.0 * squared) * libm::exp(-squared)
            }
            Self::Step { half_duration } => {
                libm::erfc(-TRIANGLE_DECAY * time / half_duration) / 2.0
            }
        }
    }

    /// How long before its centre the wavelet is below a millionth of its peak, in s.
    pub fn lead(&self) -> f64 {
        match *self {
            Self::Ricker { frequency } => 1.35 / frequency,
            Self::Step { half_duration } => 2.1 * half_duration,
        }
    }

    /// The amplitude spectrum of the pulse, with a peak of 1. A step's pulse is its slope.
    pub fn spectrum(&self, frequency: f64) -> f64 {
        let x = frequency / self.dominant_frequency();
        match self {
            Self::Ricker { .. } => x * x * libm::exp(1.0 - x * x),
            Self::Step { .. } => libm::exp(-x * x / 2.0),
        }
    }

    /// The peak of a Ricker wavelet's spectrum, or of the velocity that a step radiates, in Hz.
    pub fn dominant_frequency(&self) -> f64 {
        match *self {
            Self::Ricker { frequency } => frequency,
            Self::Step { half_duration } => TRIANGLE_DECAY / (PI * 2_f64.sqrt() * half_duration),
        }
    }

    /// Where the [spectrum](Self::spectrum) is above a tenth of its peak. A step's starts at 0.
    pub fn band(&self) -> Band {
        let [low, high] = match self {
            Self::Ricker { .. } => [0.196, 2.21],
            Self::Step { .. } => [0.0, 2.146],
        };
        Band { low: low * self.dominant_frequency(), high: high * self.dominant_frequency() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spectrum_band_and_lead_describe_the_wavelet() {
        for wavelet in [Wavelet::Ricker { frequency: 0.3 }, Wavelet::Step { half_duration: 2.0 }] {
            let pulse = |time: f64| match wavelet {
                Wavelet::Ricker { .. } => wavelet.value(time),
                Wavelet::Step { .. } => wavelet.value(time + 1e-4) - wavelet.value(time - 1e-4),
            };
            let transform = |frequency: f64| -> f64 {
                (-900..=900)
                    .map(|i| f64::from(i) * 0.01)
                    .map(|t| pulse(t) * (2.0 * PI * frequency * t).cos())
                    .sum()
            };
            let (dominant, high) = (wavelet.dominant_frequency(), wavelet.band().high);
            let measured = transform(high) / transform(dominant) * wavelet.spectrum(dominant);
            assert!((measured - 0.1).abs() < 1e-3 && (wavelet.spectrum(high) - 0.1).abs() < 1e-3);
            assert!(wavelet.value(-wavelet.lead()).abs() < 1e-6);
        }
    }
}
