//! The instantaneous phase and the envelope (Bozdağ, Trampert & Tromp 2011).
//!
//! Both are undefined where a trace vanishes. A water level under the envelopes keeps the
//! misfits smooth, and the gradients take it into account.

use super::{Evaluated, Pair, Reading};
use crate::fourier::{self, Complex64};

/// The water level, as a share of the observed envelope's peak.
const WATER_LEVEL: f64 = 0.02;

/// The Hilbert transform, whose transpose is its negative.
fn hilbert(samples: &[f64]) -> Vec<f64> {
    periodic_hilbert(samples, (2 * samples.len()).next_power_of_two())
}

/// The Hilbert transform of a series that repeats after `period` samples, an even number.
fn periodic_hilbert(samples: &[f64], period: usize) -> Vec<f64> {
    let spectrum = fourier::forward(samples, period);
    let mut quadrature = fourier::inverse(
        spectrum.iter().map(|value| Complex64::new(value.im, -value.re)).collect(),
    );
    quadrature.truncate(samples.len());
    quadrature
}

/// The analytic signal, x + i H(x).
fn analytic(samples: &[f64]) -> Vec<Complex64> {
    samples
        .iter()
        .zip(hilbert(samples))
        .map(|(&real, imaginary)| Complex64::new(real, imaginary))
        .collect()
}

/// The envelope, computed with no padding, as SciPy and the programs that pick windows do.
pub(crate) fn envelope(samples: &[f64]) -> Vec<f64> {
    let quadrature = periodic_hilbert(samples, samples.len().next_multiple_of(2).max(2));
    samples
        .iter()
        .zip(quadrature)
        .map(|(real, quadrature)| (real * real + quadrature * quadrature).sqrt())
        .collect()
}

/// The misfit of the instantaneous phase, or else that of the envelope.
pub(super) fn measure(pair: &Pair, of_phase: bool) -> Option<Evaluated> {
    let observed = analytic(pair.observed);
    let synthetic = analytic(pair.synthetic);
    let floor = WATER_LEVEL.powi(2) * observed.iter().map(Complex64::norm_sqr).fold(0.0, f64::max);
    (floor > 0.0).then_some(())?;
    let mut misfit = 0.0;
    // The mean anomaly is weighted by the power of the data.
    let mut anomaly_sum = 0.0;
    let mut power_sum = 0.0;
    // The misfit's derivatives for the real and the imaginary part of the analytic synthetic trace.
    let mut real = Vec::with_capacity(synthetic.len());
    let mut imaginary = Vec::with_capacity(synthetic.len());
    let change = pair.change.map(analytic);
    for (index, (d, s)) in observed.iter().zip(&synthetic).enumerate() {
        // The changes of ln |s| and of the phase of s, times |s|².
        let turn = change.as_ref().map(|change| change[index] * s.conj());
        let data_power = d.norm_sqr() + floor;
        let synthetic_power = s.norm_sqr() + floor;
        let anomaly;
        let slope;
        if of_phase {
            let cross = d * s.conj();
            anomaly = libm::atan2(cross.im, cross.re);
            // The phase counts for less where either envelope nears the water level.
            let data_weight = 1.0 - floor / data_power;
            let weight = data_weight * (1.0 - floor / synthetic_power);
            misfit += weight * anomaly * anomaly / 2.0;
            // The weight's own slope is of second order in the anomaly.
            let [factor, through_weight] = match turn {
                Some(turn) => [-turn.im / s.norm_sqr().max(f64::MIN_POSITIVE), 0.0],
                None => [anomaly, anomaly * floor / synthetic_power],
            };
            let direction = Complex64::new(through_weight, -1.0);
            slope = s * direction * (data_weight * factor / synthetic_power);
        } else {
            anomaly = libm::log(data_power / synthetic_power) / 2.0;
            misfit += anomaly * anomaly / 2.0;
            let factor = turn.map_or(anomaly, |turn| -turn.re / synthetic_power);
            slope = s * (-factor / synthetic_power);
        }
        anomaly_sum += d.norm_sqr() * anomaly;
        power_sum += d.norm_sqr();
        real.push(pair.step * slope.re);
        imaginary.push(pair.step * slope.im);
    }
    let gradient =
        real.iter().zip(hilbert(&imaginary)).map(|(real, quadrature)| real - quadrature).collect();
    let reading = Reading {
        misfit: pair.step * misfit,
        anomaly: anomaly_sum / power_sum,
        ..Reading::default()
    };
    Some(Evaluated { reading, gradient })
}
