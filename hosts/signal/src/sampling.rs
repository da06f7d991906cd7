//! How sparsely a kernel's time integral may be sampled.
//!
//! Summing the product of two fields every Δ seconds gives its integral, plus what the
//! product holds at the frequency 1/Δ. That is the overlap of one spectrum with the other
//! reflected about 1/Δ, so it can be told from the sources alone.

use crate::fourier;

/// The largest overlap allowed, relative to that of the unreflected spectra.
const TOLERANCE: f64 = 3e-4;

/// An amplitude spectrum, from zero to the Nyquist frequency of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum(Vec<f64>);

impl Spectrum {
    fn padded(steps: usize) -> usize {
        (2 * steps).next_power_of_two().max(512)
    }

    /// The spectrum of one value for each step of a run.
    pub fn of_samples(samples: &[f64]) -> Self {
        Self(fourier::forward(samples, Self::padded(samples.len())).iter().map(|value| value.norm()).collect())
    }

    /// The spectrum for a run of this many steps, from a function of cycles per step.
    pub fn from_fn(steps: usize, amplitude: impl Fn(f64) -> f64) -> Self {
        let padded = Self::padded(steps);
        Self((0..=padded / 2).map(|bin| amplitude(bin as f64 / padded as f64)).collect())
    }

    /// The sum of two spectra of one run.
    #[must_use]
    pub fn plus(self, other: &Self) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(a, b)| a + b).collect())
    }

    /// The spectrum of the strain in a wave with this displacement.
    fn of_strain(&self) -> Vec<f64> {
        self.0.iter().enumerate().map(|(bin, amplitude)| bin as f64 * amplitude).collect()
    }
}

/// The most steps between frames that leave a kernel all but unchanged, for forward and
/// adjoint sources with these spectra.
pub fn largest_stride(forward: &Spectrum, adjoint: &Spectrum) -> usize {
    let (forward, adjoint) = (forward.of_strain(), adjoint.of_strain());
    let padded = 2 * (forward.len() - 1);
    let overlap = |shift: isize| -> f64 {
        let partner = |bin: isize| (shift - bin).unsigned_abs().min(padded.abs_diff((shift - bin).unsigned_abs()));
        let both_signs = |bin: isize| adjoint[partner(bin)] + adjoint[partner(-bin)];
        forward.iter().enumerate().map(|(bin, amplitude)| amplitude * both_signs(bin as isize)).sum()
    };
    let allowed = TOLERANCE * overlap(0);
    let aliases = |stride: &usize| overlap((padded / stride) as isize) >= allowed;
    (2..padded / 16).find(aliases).unwrap_or(padded / 16) - 1
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Wavelet;

    #[test]
    fn the_stride_integrates_a_product_of_pulses_and_shrinks_for_a_rough_adjoint_source() {
        let wavelet = Wavelet::Ricker { frequency: 0.005 };
        let pulse: Vec<f64> = (0..2000).map(|i| wavelet.value(f64::from(i) - 1003.0)).collect();
        let forward = Spectrum::from_fn(pulse.len(), |frequency| wavelet.spectrum(frequency));
        let stride = largest_stride(&forward, &Spectrum::of_samples(&pulse));
        let integral = |stride: usize| stride as f64 * pulse.iter().step_by(stride).map(|x| x * x).sum::<f64>();
        assert!(stride > 25 && (integral(stride) / integral(1) - 1.0).abs() < 1e-4, "{stride}");
        assert!((integral(2 * stride) / integral(1) - 1.0).abs() > 1e-3);

        let cut: Vec<f64> = pulse.iter().enumerate().map(|(i, x)| if i < 1000 { *x } else { 0.0 }).collect();
        assert_eq!(largest_stride(&forward, &Spectrum::of_samples(&cut)), 1);
    }
}
