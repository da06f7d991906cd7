//! How sparsely a kernel's time integral may be sampled.
//!
//! Summing the product of two fields every Δ seconds gives its integral plus aliasing: the overlap
//! of one spectrum with the other, shifted by the multiples of 1/Δ (docs/method.md, eq. 25). A field
//! has only the frequencies of its source, so the sources' spectra give an estimate of the error
//! (docs/method.md, eq. 26).
//!
//! A window gives an adjoint source high frequencies that would alias. The forward field has
//! nothing there for them to correlate with, so filtering them out leaves the kernel as it is.
//! The filter spreads a source a little in time. The part before the run meets a field at rest, and
//! adds nothing. The part after it needs a few frames past the end of the run: the overrun.

use crate::calculus::first_differences;
use crate::fourier::{self, Complex64};
use std::f64::consts::{FRAC_PI_2, TAU};

/// The largest relative error that is accepted: E of docs/method.md, eq. 26.
const TOLERANCE: f64 = 8e-4;
/// The tolerance for a predicted adjoint source, which leaves room for the real one to be rougher.
const EXPECTED_TOLERANCE: f64 = 1e-4;
/// A source's spectrum ends where it stays below this share of its peak. What lies beyond
/// comes from cutting off the wavelet's tail, and the mesh cannot carry it.
const NEGLIGIBLE: f64 = 5e-5;
/// The corners to try for the low-pass filter, in units of 1/Δ. The first means no filter.
const CORNERS: [f64; 4] = [f64::INFINITY, 0.7, 0.6, 0.5];
/// The width of the filter's roll-off, in units of 1/Δ.
const ROLL_OFF: f64 = 0.125;
/// A predicted adjoint source has the far field's spectrum, with its frequencies raised by this
/// factor for the effect of the window.
const EXPECTED_STRETCH: f64 = 1.2;
/// A predicted spectrum nowhere falls below this share of its peak.
const EXPECTED_FLOOR: f64 = 0.01;

/// The frames past the end of a run over which the low-pass filter's ringing dies.
const OVERRUN_FRAMES: usize = 5;
/// The fewest strides in a run.
const LEAST_STRIDES: usize = 16;
/// The fewest strides in a run with an overrun, which then adds under a tenth to its length.
const LEAST_STRIDES_WITH_OVERRUN: usize = 60;

/// An amplitude at each frequency from zero to the Nyquist frequency of a run.
type Spectrum = Vec<f64>;

/// The amplitude spectra of the adjoint sources in docs/method.md, eq. 26.
struct AdjointSpectra<'a> {
    /// |V|, before the low-pass filter.
    whole: &'a [f64],
    /// |V′|, which the filter keeps.
    kept: &'a [f64],
    /// |V − V′|, which it removes.
    lost: &'a [f64],
}

/// Adjoint sources, which may be spread over several processes.
#[derive(Clone, Copy)]
pub struct Sources<'a> {
    /// Those of this process.
    pub own: &'a [&'a [f64]],
    /// Replaces some values by their sums over all the processes.
    pub add_up: &'a dyn Fn(&mut [f64]),
    /// Gives the greatest of the processes' values.
    pub greatest: &'a dyn Fn(f64) -> f64,
}

impl<'a> Sources<'a> {
    /// Those of a process that has them all.
    pub fn alone(own: &'a [&'a [f64]]) -> Self {
        Self { own, add_up: &|_| (), greatest: &|value| value }
    }

    /// The sum of the amplitudes of every process's `spectra`. Each is cut into two whole numbers, whose sums are
    /// exact, so no bit depends on which process has it.
    fn amplitude_sum(
        &self,
        spectra: impl Iterator<Item = Vec<Complex64>>,
        padded: usize,
    ) -> Spectrum {
        /// The base of those two digits. It leaves f64 room for the sum of 2²⁴ of them.
        const BASE: f64 = (1 << 29) as f64;
        let amplitudes = |spectrum: Vec<Complex64>| -> Spectrum {
            spectrum.iter().map(|value| value.norm_sqr().sqrt()).collect()
        };
        let own: Vec<Spectrum> = spectra.map(amplitudes).collect();
        let peak = (self.greatest)(own.iter().flatten().copied().fold(f64::MIN_POSITIVE, f64::max));
        let mut sums = vec![[0.0; 2]; padded / 2 + 1];
        for spectrum in &own {
            for ([high, low], amplitude) in sums.iter_mut().zip(spectrum) {
                let scaled = amplitude / peak * BASE;
                *high += scaled.floor();
                *low += (scaled.fract() * BASE).round();
            }
        }
        (self.add_up)(sums.as_flattened_mut());
        sums.iter().map(|[high, low]| (high + low / BASE) / BASE * peak).collect()
    }
}

/// Chooses strides for one forward run.
#[derive(Clone, Debug)]
pub struct Sampler {
    steps: usize,
    /// |U| next to a source, where the strain follows the source time function.
    near_field: Spectrum,
    /// |U| far from a source, where the strain follows that function's second derivative.
    far_field: Spectrum,
}

/// The steps at which a kernel's integral is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sampling {
    /// The steps between frames.
    pub stride: usize,
    /// The steps that the waves are expected to take past the end of the run.
    pub overrun: usize,
}

impl Sampling {
    /// A frame every `stride` steps, with no overrun.
    pub fn every(stride: usize) -> Self {
        Self { stride, overrun: 0 }
    }

    /// The most steps that any overrun takes at this stride.
    pub fn longest_overrun(&self) -> usize {
        OVERRUN_FRAMES * self.stride
    }

    /// The frames that the overrun holds.
    pub fn overrun_frames(&self) -> usize {
        self.overrun.div_ceil(self.stride)
    }
}

/// Adjoint sources, low-pass filtered so that they do not alias at a stride.
#[derive(Clone, Debug, PartialEq)]
pub struct Smoothed {
    /// One value for each step of the run and of the overrun.
    pub sources: Vec<Vec<f64>>,
    /// The steps that they go on for past the end of the run.
    pub overrun: usize,
    /// The estimated relative error of the kernel, erring on the high side.
    pub error: f64,
}

impl Smoothed {
    /// Whether the kernel will match that of stride 1, within the tolerance.
    pub fn is_accurate(&self) -> bool {
        self.error <= TOLERANCE
    }
}

impl Sampler {
    /// From the forward source time functions, with one value for each of `steps` steps.
    pub fn new(steps: usize, histories: impl Iterator<Item = Vec<f64>>) -> Self {
        let padded = padded(steps);
        // Differences end at zero where a step function does not.
        let differences = histories.map(|history| first_differences(&history));
        let mut slope =
            amplitude_sum(differences.map(|series| fourier::forward(&series, padded)), padded);
        let floor = NEGLIGIBLE * slope.iter().copied().fold(0.0, f64::max);
        let bins =
            slope.iter().rposition(|&amplitude| amplitude > floor).map_or(1, |last| last + 1);
        slope.truncate(bins);
        // A time derivative multiplies a spectrum by the frequency.
        let scaled = |power: i32| {
            slope
                .iter()
                .enumerate()
                .map(|(bin, amplitude)| amplitude * (bin.max(1) as f64).powi(power))
                .collect()
        };
        Self { steps, near_field: scaled(-1), far_field: scaled(1) }
    }

    /// A stride with its overrun: the steps to the last extra frame, and one more that uses it.
    fn with_overrun(&self, stride: usize) -> Sampling {
        let last_frame = self.steps.next_multiple_of(stride) + (OVERRUN_FRAMES - 1) * stride;
        Sampling { stride, overrun: last_frame + 1 - self.steps }
    }

    /// The sampling for adjoint sources that are yet to be measured, in windows that fade before the run ends.
    pub fn expected(&self) -> Sampling {
        Sampling::every(self.expected_stride(|_| 1.0, LEAST_STRIDES))
    }

    /// The sampling for adjoint sources that are yet to be measured through a filter, with this `gain`
    /// at each frequency in cycles per step. A filter spreads a window over the whole record, so its
    /// adjoint source lasts to the end of the run.
    pub fn expected_filtered(&self, gain: impl Fn(f64) -> f64) -> Sampling {
        match self.expected_stride(gain, LEAST_STRIDES_WITH_OVERRUN) {
            1 => Sampling::every(1),
            stride => self.with_overrun(stride),
        }
    }

    fn expected_stride(&self, gain: impl Fn(f64) -> f64, least_strides: usize) -> usize {
        let padded = padded(self.steps);
        let floor = EXPECTED_FLOOR * self.far_field.iter().copied().fold(0.0, f64::max);
        let predicted = |bin: usize| {
            let unstretched = (bin as f64 / EXPECTED_STRETCH) as usize;
            let amplitude =
                self.far_field.get(unstretched).map_or(floor, |amplitude| amplitude.max(floor));
            amplitude * gain(bin as f64 / padded as f64)
        };
        let whole: Spectrum = (0..=padded / 2).map(predicted).collect();
        let error = |stride: usize, corner: f64| {
            let filtered =
                |(bin, amplitude): (usize, &f64)| amplitude * self.gain(bin, stride, corner);
            let kept: Spectrum = whole.iter().enumerate().map(filtered).collect();
            let lost: Spectrum =
                whole.iter().zip(&kept).map(|(whole, kept)| whole - kept).collect();
            let adjoint = AdjointSpectra { whole: &whole, kept: &kept, lost: &lost };
            self.error(stride, &adjoint, EXPECTED_TOLERANCE)
        };
        let passes = |&stride: &usize| {
            CORNERS.iter().any(|&corner| error(stride, corner) <= EXPECTED_TOLERANCE)
        };
        strides(self.steps / least_strides).find(passes).unwrap_or(1)
    }

    /// A sampling with twice as many frames.
    pub fn halved(&self, sampling: Sampling) -> Sampling {
        match sampling.stride / 2 {
            ..=1 => Sampling::every(1),
            stride => self.with_overrun(stride),
        }
    }

    /// An expected sampling, shortened if need be for adjoint sources like the `likely` ones.
    pub fn at_most(&self, expected: Sampling, likely: &[&[f64]]) -> Sampling {
        let likely = Sources::alone(likely);
        let spectra = self.transform(likely);
        let shorter = strides(expected.stride - 1).map(|stride| self.with_overrun(stride));
        let passes = |sampling: &Sampling| {
            self.smooth_spectra(likely, &spectra, *sampling, TOLERANCE).is_accurate()
        };
        std::iter::once(expected).chain(shorter).find(passes).unwrap_or(Sampling::every(1))
    }

    /// The longest stride up to `limit` for which these adjoint sources can be made accurate.
    pub fn longest(&self, sources: Sources, limit: usize) -> Sampling {
        let spectra = self.transform(sources);
        let shorter = strides(self.steps / LEAST_STRIDES).filter(|&stride| stride < limit);
        let candidates = std::iter::once(limit).filter(|&limit| limit <= self.steps).chain(shorter);
        let candidates: Vec<usize> = candidates.collect();
        let passes = |sampling: &Sampling| {
            self.smooth_spectra(sources, &spectra, *sampling, TOLERANCE).is_accurate()
        };
        let plain = candidates.iter().copied().map(Sampling::every).find(passes);
        let plain = plain.unwrap_or(Sampling::every(1));
        let is_worth_overrun = |&stride: &usize| {
            2 * stride > 3 * plain.stride && stride * LEAST_STRIDES_WITH_OVERRUN <= self.steps
        };
        let overrunning = |stride| self.with_overrun(stride);
        candidates
            .iter()
            .copied()
            .filter(is_worth_overrun)
            .map(overrunning)
            .find(passes)
            .unwrap_or(plain)
    }

    /// The adjoint sources with the least filtering that makes them accurate at `stride`, or
    /// failing that with the filter that does best. They overrun only if that is what they need.
    pub fn smooth(&self, sources: Sources, stride: usize) -> Smoothed {
        let spectra = self.transform(sources);
        let plain = self.smooth_spectra(sources, &spectra, Sampling::every(stride), 1.0);
        if plain.is_accurate() || stride * LEAST_STRIDES > self.steps {
            return plain;
        }
        let sampling = self.with_overrun(stride);
        let longer = self.smooth_spectra(sources, &spectra, sampling, 1.0);
        if longer.is_accurate() || 4.0 * longer.error < plain.error { longer } else { plain }
    }

    fn transform(&self, sources: Sources) -> Vec<Vec<Complex64>> {
        sources.own.iter().map(|source| fourier::forward(source, padded(self.steps))).collect()
    }

    /// Tries ever lower corners until one is accurate, and returns the best. `spectra` are the
    /// transforms of `sources`, and `cutoff` is that of [`Self::error`].
    fn smooth_spectra(
        &self,
        sources: Sources,
        spectra: &[Vec<Complex64>],
        Sampling { stride, overrun }: Sampling,
        cutoff: f64,
    ) -> Smoothed {
        let padded = padded(self.steps);
        let whole = sources.amplitude_sum(spectra.iter().cloned(), padded);
        let zeros = vec![0.0; whole.len()];
        let adjoint = AdjointSpectra { whole: &whole, kept: &whole, lost: &zeros };
        let error = self.error(stride, &adjoint, cutoff);
        let unfiltered = sources.own.iter().map(|source| source.to_vec()).collect();
        let mut best = Smoothed { sources: unfiltered, overrun: 0, error };
        let end = self.steps + overrun;
        // The transform is periodic, so its last samples lie before the run. They do no harm.
        let dropped = end..if overrun > 0 { (end + padded) / 2 } else { padded };
        for &corner in &CORNERS[1..] {
            if best.is_accurate() {
                break;
            }
            let gains: Spectrum = match overrun {
                0 => (0..whole.len()).map(|bin| self.gain(bin, stride, corner)).collect(),
                _ => self.gains_of_short_filter(stride, corner),
            };
            let filter = |spectrum: &Vec<Complex64>| {
                let passed = spectrum.iter().zip(&gains).map(|(value, gain)| value * gain);
                let mut filtered = fourier::inverse(passed.collect());
                filtered[dropped.clone()].fill(0.0);
                let kept = fourier::forward(&filtered, padded);
                filtered.truncate(end);
                (filtered, kept)
            };
            let (filtered, kept): (Vec<_>, Vec<_>) = spectra.iter().map(filter).unzip();
            let lost = kept
                .iter()
                .zip(spectra)
                .map(|(kept, whole)| kept.iter().zip(whole).map(|(a, b)| a - b).collect());
            let lost = sources.amplitude_sum(lost, padded);
            let kept = sources.amplitude_sum(kept.into_iter(), padded);
            let adjoint = AdjointSpectra { whole: &whole, kept: &kept, lost: &lost };
            let error = self.error(stride, &adjoint, cutoff);
            if error < best.error {
                best = Smoothed { sources: filtered, overrun, error };
            }
        }
        best
    }

    /// The gains of a low-pass filter whose ringing ends within an overrun: a sinc under a cos⁴ window.
    fn gains_of_short_filter(&self, stride: usize, corner: f64) -> Spectrum {
        let reach = (OVERRUN_FRAMES - 1) * stride;
        let weight = |step: usize| {
            let angle = TAU * corner * step as f64 / stride as f64;
            let window = libm::cos(FRAC_PI_2 * step as f64 / (reach + 1) as f64).powi(4);
            // Each step stands for its mirror image too.
            if step == 0 { 1.0 } else { 2.0 * window * libm::sin(angle) / angle }
        };
        let half: Vec<f64> = (0..=reach).map(weight).collect();
        let spectrum = fourier::forward(&half, padded(self.steps));
        spectrum.iter().map(|value| value.re / spectrum[0].re).collect()
    }

    /// The low-pass filter's gain at a bin, for a corner in units of 1/Δ.
    fn gain(&self, bin: usize, stride: usize, corner: f64) -> f64 {
        libm::erfc(((bin * stride) as f64 / padded(self.steps) as f64 - corner) / ROLL_OFF) / 2.0
    }

    /// The estimated error E of docs/method.md, eq. 26, for the kernel where it is largest.
    ///
    /// The sum stops once it exceeds `cutoff`: for a stride that is far too long, its cost would
    /// grow as the square of the steps.
    fn error(&self, stride: usize, adjoint: &AdjointSpectra, cutoff: f64) -> f64 {
        let padded = padded(self.steps);
        // For the product of a forward field and the adjoint source's time derivative of this order.
        let product_error = |forward: &Spectrum, order: i32| {
            let overlap = |spectrum: &[f64], shift: usize| -> f64 {
                // The spectrum is periodic, and even in frequency.
                let at = |bin: usize| {
                    let folded = (bin % padded).min(padded - bin % padded);
                    (folded as f64).powi(order) * spectrum[folded]
                };
                forward
                    .iter()
                    .enumerate()
                    .map(|(bin, amplitude)| {
                        amplitude * (at(shift + bin) + at(shift + padded - bin))
                    })
                    .sum()
            };
            let unshifted = overlap(adjoint.whole, 0).max(f64::MIN_POSITIVE);
            let mut error = overlap(adjoint.lost, 0) / unshifted;
            // The aliases: the terms with m ≠ 0 in docs/method.md, eq. 25.
            for multiple in 1..=stride / 2 {
                if error > cutoff {
                    break;
                }
                error += overlap(adjoint.kept, multiple * padded / stride) / unshifted;
            }
            error
        };
        let modulus_near = product_error(&self.near_field, 1);
        let modulus_far = product_error(&self.far_field, 1);
        let density = product_error(&self.near_field, 2);
        [modulus_near, modulus_far, density].into_iter().fold(0.0, f64::max)
    }
}

/// The length of the Fourier transforms for a run of so many steps.
fn padded(steps: usize) -> usize {
    (2 * steps).next_power_of_two().max(512)
}

/// The strides to try, from the longest down to 2, in steps of about a tenth.
fn strides(longest: usize) -> impl Iterator<Item = usize> {
    let rising: Vec<usize> =
        std::iter::successors(Some(2), |stride| Some(stride + 1 + stride / 10))
            .take_while(|&stride| stride <= longest)
            .collect();
    rising.into_iter().rev()
}

/// The sum of the amplitudes of some spectra.
fn amplitude_sum(spectra: impl Iterator<Item = Vec<Complex64>>, padded: usize) -> Spectrum {
    spectra.fold(vec![0.0; padded / 2 + 1], |sum, spectrum| {
        sum.iter().zip(spectrum).map(|(sum, value)| sum + value.norm_sqr().sqrt()).collect()
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Wavelet;

    #[test]
    fn a_sparse_sum_with_the_smoothed_source_gives_the_full_sum_with_the_rough_one() {
        let pulse: Vec<f64> = (0..2000)
            .map(|i| Wavelet::Ricker { frequency: 0.005 }.value(f64::from(i) - 1003.0))
            .collect();
        let sampler = Sampler::new(pulse.len(), [pulse.clone()].into_iter());
        let cut: Vec<f64> =
            pulse.iter().enumerate().map(|(i, x)| if i < 1020 { *x } else { 0.0 }).collect();
        let stride = sampler.longest(Sources::alone(&[&cut]), usize::MAX).stride;
        let sum = |source: &[f64], stride: usize| {
            stride as f64
                * pulse.iter().zip(source).step_by(stride).map(|(a, b)| a * b).sum::<f64>()
        };
        let error = |source: &[f64]| (sum(source, stride) / sum(&cut, 1) - 1.0).abs();
        assert!(
            stride > 10
                && error(&sampler.smooth(Sources::alone(&[&cut]), stride).sources[0]) < 1e-4,
            "{stride}"
        );
        assert!(error(&cut) > 1e-2);
    }

    #[test]
    fn the_sum_of_the_spectra_has_the_same_bits_in_any_order() {
        let mut random = fastrand::Rng::with_seed(3);
        let mut spectrum =
            || (0..257).map(|_| Complex64::new(random.f64(), random.f64())).collect();
        let spectra: Vec<Vec<Complex64>> = (0..40).map(|_| spectrum()).collect();
        let sum = Sources::alone(&[]).amplitude_sum(spectra.iter().cloned(), 512);
        assert_eq!(sum, Sources::alone(&[]).amplitude_sum(spectra.iter().rev().cloned(), 512));
        let plain = amplitude_sum(spectra.into_iter(), 512);
        assert!(sum.iter().zip(plain).all(|(sum, plain)| (sum / plain - 1.0).abs() < 1e-14));
    }

    #[test]
    fn a_source_that_is_strong_at_both_ends_keeps_its_stride_by_an_overrun() {
        let ricker = |step: usize| Wavelet::Ricker { frequency: 0.005 }.value(step as f64 - 300.0);
        let sampler = Sampler::new(2000, [(0..2000).map(ricker).collect()].into_iter());
        // The forward field is still ringing when the run ends.
        let field = |step: usize| ricker(step) + ricker(step.saturating_sub(1680));
        let source: Vec<f64> = (0..2000).map(|step| (f64::from(step) / 30.0).cos()).collect();
        let Sampling { stride, overrun } = sampler.longest(Sources::alone(&[&source]), usize::MAX);
        assert!(stride >= 10 && overrun <= 5 * stride, "{stride}, {overrun}");
        let sum = |source: &[f64], stride: usize| {
            let products = source.iter().enumerate().map(|(step, value)| field(step) * value);
            stride as f64 * products.step_by(stride).sum::<f64>()
        };
        let smoothed = &sampler.smooth(Sources::alone(&[&source]), stride).sources[0];
        let error = |sparse: &[f64]| (sum(sparse, stride) / sum(&source, 1) - 1.0).abs();
        let errors = [error(smoothed), error(&smoothed[..2000])];
        assert!(errors[0] < TOLERANCE && errors[1] > 1e-2, "{errors:?}");
    }
}
