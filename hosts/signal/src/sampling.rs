//! How sparsely a kernel's time integral may be sampled.
//!
//! Summing the product of two fields every Δ seconds gives its integral, plus what the
//! product holds at the multiples of 1/Δ. That is the overlap of one spectrum with the other
//! shifted by those multiples, so it can be told from the sources alone.
//!
//! A window gives an adjoint source high frequencies that would alias. The forward field has
//! nothing there for them to correlate with, so filtering them out leaves the kernel as it is.
//! The filter fails only where a source is strong at the very end of the run.

use crate::fourier::{self, Complex64};

/// The largest estimated error, relative to the overlap of the unshifted spectra.
const TOLERANCE: f64 = 8e-4;
/// The same for a guessed adjoint source, leaving room for the real one to be rougher.
const EXPECTED_TOLERANCE: f64 = 1e-4;
/// A source's spectrum ends where it stays below this share of its peak. What lies beyond
/// comes from cutting off the wavelet's tail, and the mesh cannot carry it.
const SILENCE: f64 = 5e-5;
/// The corners to try for the low-pass filter, in units of 1/Δ.
const CORNERS: [f64; 4] = [f64::INFINITY, 0.7, 0.6, 0.5];
/// The width of its flank, in the same units.
const FLANK: f64 = 0.125;
/// Until it is known, an adjoint source is taken to be the radiated velocity, raised this
/// much in frequency by its window, over a floor of this share of its peak.
const EXPECTED_STRETCH: f64 = 1.2;
const EXPECTED_FLOOR: f64 = 0.01;

/// An amplitude at each frequency from zero to the Nyquist frequency of a run.
type Spectrum = Vec<f64>;

/// Chooses strides for one forward run.
#[derive(Clone, Debug)]
pub struct Sampler {
    steps: usize,
    /// The strain next to a source follows its history, and far away its second derivative.
    strains: [Spectrum; 2],
}

/// Adjoint sources made fit for a stride.
#[derive(Clone, Debug, PartialEq)]
pub struct Smoothed {
    /// One value for each step.
    pub sources: Vec<Vec<f64>>,
    /// The estimated relative error of the kernel, erring on the high side.
    pub error: f64,
}

impl Smoothed {
    /// Whether the kernel will be all but that of stride 1.
    pub fn is_accurate(&self) -> bool {
        self.error <= TOLERANCE
    }
}

impl Sampler {
    /// From the histories of the forward sources, one value for each of `steps` steps.
    pub fn new(steps: usize, histories: impl Iterator<Item = Vec<f64>>) -> Self {
        let padded = padded(steps);
        // Differences end at zero where a step function does not.
        let differences = histories.map(|history| -> Vec<f64> {
            history
                .iter()
                .scan(0.0, |last, &value| Some(value - std::mem::replace(last, value)))
                .collect()
        });
        let mut slope = total(differences.map(|series| fourier::forward(&series, padded)), padded);
        let floor = SILENCE * slope.iter().copied().fold(0.0, f64::max);
        slope.truncate(slope.iter().rposition(|&size| size > floor).map_or(1, |last| last + 1));
        let scaled = |power: i32| {
            slope
                .iter()
                .enumerate()
                .map(|(bin, size)| size * (bin.max(1) as f64).powi(power))
                .collect()
        };
        Self { steps, strains: [scaled(-1), scaled(1)] }
    }

    /// The stride for adjoint sources that are yet to be measured, through a filter with this
    /// `gain` at each frequency in cycles per step.
    pub fn expected_stride(&self, gain: impl Fn(f64) -> f64) -> usize {
        let radiated = &self.strains[1];
        let floor = EXPECTED_FLOOR * radiated.iter().copied().fold(0.0, f64::max);
        let adjoint: Spectrum = (0..=padded(self.steps) / 2)
            .map(|bin| {
                radiated
                    .get((bin as f64 / EXPECTED_STRETCH) as usize)
                    .map_or(floor, |size| size.max(floor))
                    * gain(bin as f64 / padded(self.steps) as f64)
            })
            .collect();
        let passes = |&stride: &usize| {
            CORNERS.iter().any(|&corner| {
                let kept: Spectrum = adjoint
                    .iter()
                    .enumerate()
                    .map(|(bin, size)| size * self.gain(bin, stride, corner))
                    .collect();
                let lost: Spectrum =
                    adjoint.iter().zip(&kept).map(|(whole, kept)| whole - kept).collect();
                self.error(stride, [&adjoint, &kept, &lost], EXPECTED_TOLERANCE)
                    <= EXPECTED_TOLERANCE
            })
        };
        strides(self.steps).find(passes).unwrap_or(1)
    }

    /// The longest stride up to `limit` for which these adjoint sources can be made accurate.
    pub fn longest_stride(&self, sources: &[&[f64]], limit: usize) -> usize {
        let spectra = self.transform(sources);
        let mut candidates =
            std::iter::once(limit).chain(strides(self.steps).filter(|&stride| stride < limit));
        candidates
            .find(|&stride| {
                stride <= self.steps
                    && self.smooth_spectra(sources, &spectra, stride, TOLERANCE).is_accurate()
            })
            .unwrap_or(1)
    }

    /// The adjoint sources with the least filtering that makes them accurate at `stride`, or
    /// failing that with the filter that does best.
    pub fn smooth(&self, sources: &[&[f64]], stride: usize) -> Smoothed {
        self.smooth_spectra(sources, &self.transform(sources), stride, 1.0)
    }

    fn transform(&self, sources: &[&[f64]]) -> Vec<Vec<Complex64>> {
        sources.iter().map(|source| fourier::forward(source, padded(self.steps))).collect()
    }

    fn smooth_spectra(
        &self,
        sources: &[&[f64]],
        spectra: &[Vec<Complex64>],
        stride: usize,
        cutoff: f64,
    ) -> Smoothed {
        let padded = padded(self.steps);
        let whole = total(spectra.iter().cloned(), padded);
        let error = self.error(stride, [&whole, &whole, &vec![0.0; whole.len()]], cutoff);
        let mut best =
            Smoothed { sources: sources.iter().map(|source| source.to_vec()).collect(), error };
        for &corner in &CORNERS[1..] {
            if best.is_accurate() {
                break;
            }
            let gains: Spectrum =
                (0..whole.len()).map(|bin| self.gain(bin, stride, corner)).collect();
            let filter = |spectrum: &Vec<Complex64>| {
                let mut filtered = fourier::inverse(
                    spectrum.iter().zip(&gains).map(|(value, gain)| value * gain).collect(),
                );
                filtered.truncate(self.steps);
                filtered
            };
            let filtered: Vec<Vec<f64>> = spectra.iter().map(filter).collect();
            let kept: Vec<_> =
                filtered.iter().map(|source| fourier::forward(source, padded)).collect();
            let lost = kept
                .iter()
                .zip(spectra)
                .map(|(kept, whole)| kept.iter().zip(whole).map(|(a, b)| a - b).collect());
            let lost = total(lost, padded);
            let error =
                self.error(stride, [&whole, &total(kept.into_iter(), padded), &lost], cutoff);
            if error < best.error {
                best = Smoothed { sources: filtered, error };
            }
        }
        best
    }

    fn gain(&self, bin: usize, stride: usize, corner: f64) -> f64 {
        libm::erfc(((bin * stride) as f64 / padded(self.steps) as f64 - corner) / FLANK) / 2.0
    }

    /// The error from aliasing what a filter `kept` of the `whole` spectrum, and from what it `lost`.
    /// The sum stops past `cutoff`: for a stride that is far too long, it would cost the square of the steps.
    fn error(&self, stride: usize, [whole, kept, lost]: [&[f64]; 3], cutoff: f64) -> f64 {
        let padded = padded(self.steps);
        let of_product = |(band, order): (&Spectrum, i32)| {
            let overlap = |adjoint: &[f64], shift: usize| -> f64 {
                // A time derivative of the adjoint source, at any frequency of the periodic spectrum.
                let at = |bin: usize| {
                    let folded = (bin % padded).min(padded - bin % padded);
                    (folded as f64).powi(order) * adjoint[folded]
                };
                band.iter()
                    .enumerate()
                    .map(|(bin, size)| size * (at(shift + bin) + at(shift + padded - bin)))
                    .sum()
            };
            let unshifted = overlap(whole, 0).max(f64::MIN_POSITIVE);
            let mut error = overlap(lost, 0) / unshifted;
            for multiple in 1..=stride / 2 {
                if error > cutoff {
                    break;
                }
                error += overlap(kept, multiple * padded / stride) / unshifted;
            }
            error
        };
        // The products in the modulus kernels near a source and far from it, and in the density kernel.
        let [near, far] = &self.strains;
        [(near, 1), (far, 1), (near, 2)].into_iter().map(of_product).fold(0.0, f64::max)
    }
}

fn padded(steps: usize) -> usize {
    (2 * steps).next_power_of_two().max(512)
}

/// The strides to try, from a sixteenth of the run down to 2, in steps of about a tenth.
fn strides(steps: usize) -> impl Iterator<Item = usize> {
    let rising: Vec<usize> =
        std::iter::successors(Some(2), |stride| Some(stride + 1 + stride / 10))
            .take_while(|stride| 16 * stride <= steps)
            .collect();
    rising.into_iter().rev()
}

/// The sum of the amplitudes of some spectra.
fn total(spectra: impl Iterator<Item = Vec<Complex64>>, padded: usize) -> Spectrum {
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
        let stride = sampler.longest_stride(&[&cut], usize::MAX);
        let sum = |source: &[f64], stride: usize| {
            stride as f64
                * pulse.iter().zip(source).step_by(stride).map(|(a, b)| a * b).sum::<f64>()
        };
        let error = |source: &[f64]| (sum(source, stride) / sum(&cut, 1) - 1.0).abs();
        assert!(
            stride > 10 && error(&sampler.smooth(&[&cut], stride).sources[0]) < 1e-4,
            "{stride}"
        );
        assert!(error(&cut) > 1e-2);
    }

    #[test]
    fn a_source_that_is_strong_at_the_end_needs_every_step() {
        let pulse: Vec<f64> = (0..2000)
            .map(|i| Wavelet::Ricker { frequency: 0.005 }.value(f64::from(i) - 300.0))
            .collect();
        let sampler = Sampler::new(pulse.len(), [pulse.clone()].into_iter());
        let late: Vec<f64> =
            (0..2000).map(|i| if i < 1700 { 0.0 } else { pulse[i - 1700] }).collect();
        assert!(sampler.expected_stride(|_| 1.0) > 10);
        assert_eq!(sampler.longest_stride(&[&late], usize::MAX), 1);
    }
}
