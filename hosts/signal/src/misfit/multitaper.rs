//! Traveltime and amplitude at each frequency (Zhou, Dahlen & Nolet 2004).
//!
//! The data are first moved back by the cross-correlation delay τ. With Dₖ and Sₖ the spectra
//! under each taper, the transfer function is X / P, where X = Σ Dₖ Sₖ* and P = Σ |Sₖ|². Then
//! ΔT(ω) = τ - arg X / ω and ΔlnA(ω) = ln(|X| / P).

use super::{Delay, Evaluated, Formula, Pair, Reading, dot, slepian};
use crate::fourier::{self, Complex64};
use std::f64::consts::{PI, TAU};
use zener_core::Band;

const TIME_BANDWIDTH: f64 = 4.0;
const TAPERS: usize = 5;
/// Frequencies fade from the mean where the data have less than this share of their peak
/// amplitude in the band.
const WATER_LEVEL: f64 = 0.02;
/// The water level when no band is given.
const WATER_LEVEL_WITHOUT_BAND: f64 = 0.5;
/// The most periods that a reading lists.
const MAX_LISTED_PERIODS: usize = 24;

/// The spectra of a trace under each taper.
struct Spectra {
    by_taper: Vec<Vec<Complex64>>,
}

impl Spectra {
    fn new(trace: &[f64], tapers: &[Vec<f64>], padded: usize) -> Self {
        let tapered =
            |taper: &Vec<f64>| taper.iter().zip(trace).map(|(h, x)| h * x).collect::<Vec<_>>();
        let by_taper =
            tapers.iter().map(|taper| fourier::forward(&tapered(taper), padded)).collect();
        Self { by_taper }
    }

    /// The cross-spectrum at a bin, summed over the tapers.
    fn cross(&self, other: &Self, bin: usize) -> Complex64 {
        self.by_taper.iter().zip(&other.by_taper).map(|(a, b)| a[bin] * b[bin].conj()).sum()
    }
}

/// The frequency bins that are averaged, each with its weight. The weights depend on the data alone.
fn weights(
    data: &Spectra,
    band: Option<Band>,
    padded: usize,
    step: f64,
) -> Option<Vec<(usize, f64)>> {
    let shape = |bin: usize| match band {
        Some(Band { low, high }) => {
            let across = (bin as f64 / (padded as f64 * step) - low) / (high - low);
            if (0.0..1.0).contains(&across) { 1.0 - libm::cos(PI * across).powi(10) } else { 0.0 }
        }
        // A delay means nothing at periods that the window cannot hold.
        None => f64::from(bin >= 4),
    };
    let bins = || {
        (1..padded / 2).filter(|&bin| shape(bin) > 0.0).map(|bin| (bin, data.cross(data, bin).re))
    };
    let water_level = if band.is_some() { WATER_LEVEL } else { WATER_LEVEL_WITHOUT_BAND };
    let peak_power = bins().map(|(_, power)| power).fold(0.0, f64::max);
    let floor = water_level.powi(2) * peak_power;
    let weight = |(bin, power): (usize, f64)| (bin, shape(bin) / (1.0 + (floor / power).powi(4)));
    let weights: Vec<_> = bins().map(weight).filter(|(_, weight)| *weight > 1e-3).collect();
    let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
    (total > 0.0).then(|| weights.into_iter().map(|(bin, weight)| (bin, weight / total)).collect())
}

/// The phases of a series, unwrapped outward from its largest value.
fn unwrapped(series: &[Complex64]) -> Vec<f64> {
    let mut phases: Vec<f64> = series.iter().map(|value| libm::atan2(value.im, value.re)).collect();
    let anchor = (0..series.len())
        .max_by(|&a, &b| series[a].norm_sqr().total_cmp(&series[b].norm_sqr()))
        .unwrap_or(0);
    for index in (anchor + 1..series.len()).chain((0..anchor).rev()) {
        let neighbour = phases[if index > anchor { index - 1 } else { index + 1 }];
        phases[index] -= TAU * ((phases[index] - neighbour) / TAU).round();
    }
    phases
}

/// The multitaper misfit of traveltime, or else that of amplitude.
pub(super) fn measure(
    pair: &Pair,
    of_traveltime: bool,
    formula: Formula,
    band: Option<Band>,
    delay: &Delay,
) -> Option<Evaluated> {
    let length = pair.synthetic.len();
    let step = pair.step;
    let tapers = slepian::tapers(length, TIME_BANDWIDTH, TAPERS);
    let padded = (4 * length).next_power_of_two();
    let frequency = |bin: usize| TAU * bin as f64 / padded as f64;
    let spectra = |trace: &[f64]| Spectra::new(trace, &tapers, padded);
    let aligned = spectra(&fourier::advanced(pair.observed, delay.samples, 0));
    // The derivative of the aligned data with respect to the delay.
    let aligned_slope = spectra(&fourier::advanced(pair.observed, delay.samples, 1));
    let synthetic = spectra(pair.synthetic);
    let weights = weights(&spectra(pair.observed), band, padded, step)?;
    let stand_in = pair.stand_in.map(spectra);
    let template = stand_in.as_ref().unwrap_or(&synthetic);
    let crosses: Vec<Complex64> =
        weights.iter().map(|&(bin, _)| aligned.cross(&synthetic, bin)).collect();

    let change = pair.change.map(|change| (spectra(change), dot(change, &delay.gradient)));

    let mut reading = Reading::default();
    // The misfit's derivative with respect to τ.
    let mut through_delay = 0.0;
    let mut slopes = vec![vec![Complex64::default(); padded / 2 + 1]; tapers.len()];
    let phases = unwrapped(&crosses);
    for (index, &(bin, weight)) in weights.iter().enumerate() {
        let cross = crosses[index];
        let power = synthetic.cross(&synthetic, bin).re;
        // anomaly = offset + rest + Re(factor ln X)
        let factor = if of_traveltime {
            Complex64::new(0.0, step / frequency(bin))
        } else {
            Complex64::new(1.0, 0.0)
        };
        let rest = if of_traveltime { step * delay.samples } else { -libm::log(power) };
        let log_cross = Complex64::new(libm::log(cross.norm_sqr()) / 2.0, phases[index]);
        let anomaly = pair.offset + rest + (factor * log_cross).re;
        reading.misfit += weight * anomaly * anomaly / 2.0;
        reading.anomaly += weight * anomaly;
        if index % weights.len().div_ceil(MAX_LISTED_PERIODS) == 0 {
            reading.spectrum.push([TAU * step / frequency(bin), anomaly]);
        }
        let direct = if of_traveltime { step } else { 0.0 };
        let by_delay = direct + (factor * aligned_slope.cross(&synthetic, bin) / cross).re;
        let by_delay = if formula == Formula::Exact { by_delay } else { 0.0 };
        let template_power = template.cross(template, bin).re;
        // Only the amplitude has the term -ln P, and P is quadratic in the trace.
        let power_factor = if of_traveltime { 0.0 } else { 2.0 };
        let by_spectrum = |taper: usize| {
            let through_power = template.by_taper[taper][bin] / template_power;
            let through_cross = if formula == Formula::Exact {
                aligned.by_taper[taper][bin] / cross
            } else {
                through_power
            };
            factor * through_cross - power_factor * through_power
        };
        let size = change.as_ref().map_or(anomaly, |(spectra, of_delay)| {
            let term = |taper: usize| (by_spectrum(taper) * spectra.by_taper[taper][bin].conj()).re;
            by_delay * of_delay + (0..tapers.len()).map(term).sum::<f64>()
        });
        through_delay += weight * size * by_delay;
        for (taper, slopes) in slopes.iter_mut().enumerate() {
            slopes[bin] = weight * size * by_spectrum(taper);
        }
    }
    let mut gradient: Vec<f64> = delay.gradient.iter().map(|slope| through_delay * slope).collect();
    for (taper, slopes) in tapers.iter().zip(slopes) {
        let terms = taper.iter().zip(fourier::inverse(slopes));
        for (sum, (h, slope)) in gradient.iter_mut().zip(terms) {
            *sum += h * slope * padded as f64 / 2.0;
        }
    }
    Some(Evaluated { reading, gradient })
}
