//! The dispersion image of a gather, by the phase-shift method (Park, Miller & Xia 1998).

use std::f64::consts::TAU;
use zener_signal::Trace;

/// The frequencies and the phase velocities of an image.
pub const FREQUENCIES: usize = 90;
pub const VELOCITIES: usize = 120;
/// The band ends where the mean amplitude is under this share of its peak.
const FLOOR: f64 = 0.08;
/// The slowest and the fastest velocity, in units of the one at which the data stack best.
const VELOCITY_RANGE: [f64; 2] = [0.5, 2.2];

/// The ranges of an image.
#[derive(Clone, Copy)]
pub struct Axes {
    /// In Hz.
    pub frequencies: [f64; 2],
    /// In m/s.
    pub velocities: [f64; 2],
}

/// The middle of cell `index` among `count` that fill a range.
pub fn middle([low, high]: [f64; 2], index: usize, count: usize) -> f64 {
    low + (high - low) * (index as f64 + 0.5) / count as f64
}

/// The amplitude and the phase of a trace at a frequency in Hz.
fn fourier(trace: &Trace, frequency: f64) -> (f64, f64) {
    let (sine, cosine) = (TAU * frequency * trace.step).sin_cos();
    let horner = |(real, imaginary): (f64, f64), sample: &f64| {
        (real * cosine + imaginary * sine + sample, imaginary * cosine - real * sine)
    };
    let (real, imaginary) = trace.samples.iter().rfold((0.0, 0.0), horner);
    (real.hypot(imaginary), imaginary.atan2(real) - TAU * frequency * trace.start)
}

/// For each frequency and slowness, how well the phases of the traces line up, from 0 to 1. Each trace has its offset in m.
fn coherence(
    gather: &[(f64, &Trace)],
    frequencies: impl Iterator<Item = f64>,
    slownesses: &[f64],
) -> Vec<Vec<f64>> {
    let column = |frequency: f64| {
        let spectra = gather.iter().map(|&(offset, trace)| (offset, fourier(trace, frequency)));
        let phases: Vec<(f64, f64)> = spectra
            .filter(|(_, (size, _))| *size > 0.0)
            .map(|(offset, (_, phase))| (offset, phase))
            .collect();
        let stack = |slowness: &f64| {
            let turns = phases
                .iter()
                .map(|(offset, phase)| (phase + TAU * frequency * slowness * offset).sin_cos());
            let (sine, cosine) =
                turns.fold((0.0, 0.0), |sum, turn| (sum.0 + turn.0, sum.1 + turn.1));
            f64::hypot(sine, cosine) / gather.len() as f64
        };
        slownesses.iter().map(stack).collect()
    };
    frequencies.map(column).collect()
}

impl Axes {
    /// Those that hold the waves of a gather, which is in the order of its offsets. `None` if it has no wave or no spread.
    pub fn new(gather: &[(f64, &Trace)]) -> Option<Self> {
        let (&(nearest, first), &(farthest, _)) = gather.first().zip(gather.last())?;
        let length = first.clock().end() - first.start;
        let count = (first.samples.len() / 2).min(400);
        let frequency = |index: usize| (index + 1) as f64 / length;
        let mut amplitudes = vec![0.0; count];
        for (_, trace) in gather.iter().step_by(gather.len().div_ceil(12)) {
            let size = trace
                .samples
                .iter()
                .map(|sample| sample * sample)
                .sum::<f64>()
                .sqrt()
                .max(f64::MIN_POSITIVE);
            amplitudes
                .iter_mut()
                .enumerate()
                .for_each(|(index, sum)| *sum += fourier(trace, frequency(index)).0 / size);
        }
        let floor = FLOOR * amplitudes.iter().copied().fold(0.0, f64::max);
        let is_loud = |amplitude: &f64| *amplitude > floor;
        let frequencies = [
            frequency(amplitudes.iter().position(is_loud)?),
            frequency(amplitudes.iter().rposition(is_loud)? + 1),
        ];

        // No wave that crosses the spread within the record is slower than this.
        let slowest =
            Some(length / (farthest - nearest)).filter(|slowness| slowness.is_normal())?;
        let slownesses: Vec<f64> = (0..200).map(|index| slowest * 0.98_f64.powi(index)).collect();
        let columns =
            coherence(gather, (0..16).map(|index| middle(frequencies, index, 16)), &slownesses);
        let total = |index: usize| columns.iter().map(|column| column[index]).sum::<f64>();
        let best = (0..slownesses.len()).max_by(|&a, &b| total(a).total_cmp(&total(b)))?;
        Some(Self {
            frequencies,
            velocities: VELOCITY_RANGE.map(|factor| factor / slownesses[best]),
        })
    }

    /// The image of a gather: a list over the velocities for each frequency.
    pub fn image(&self, gather: &[(f64, &Trace)]) -> Vec<Vec<f64>> {
        let slownesses: Vec<f64> =
            (0..VELOCITIES).map(|index| 1.0 / middle(self.velocities, index, VELOCITIES)).collect();
        coherence(
            gather,
            (0..FREQUENCIES).map(|index| middle(self.frequencies, index, FREQUENCIES)),
            &slownesses,
        )
    }
}

/// The velocity at which a column of an image peaks, in m/s.
pub fn peak(axes: &Axes, column: &[f64]) -> f64 {
    let best = (0..column.len()).max_by(|&a, &b| column[a].total_cmp(&column[b]));
    middle(axes.velocities, best.unwrap_or(0), VELOCITIES)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_image_peaks_at_the_phase_velocity_of_each_frequency() {
        let velocity = |frequency: f64| 300.0 - 3.0 * frequency;
        let trace = |offset: f64| {
            let term = |time: f64, f: f64| {
                (-((f - 20.0) / 8.0).powi(2)).exp()
                    * (TAU * f * (time - offset / velocity(f))).cos()
            };
            let sample = |index: i32| {
                (1..200).map(|f| term(-0.2 + 0.004 * f64::from(index), 0.25 * f64::from(f))).sum()
            };
            Trace { start: -0.2, step: 0.004, samples: (0..250).map(sample).collect() }
        };
        let traces: Vec<(f64, Trace)> =
            (0..24).map(|index| 5.0 + 2.0 * f64::from(index)).map(|x| (x, trace(x))).collect();
        let gather: Vec<(f64, &Trace)> =
            traces.iter().map(|(offset, trace)| (*offset, trace)).collect();
        let axes = Axes::new(&gather).unwrap();
        for (index, column) in axes.image(&gather).iter().enumerate() {
            let frequency = middle(axes.frequencies, index, FREQUENCIES);
            assert!(
                (peak(&axes, column) / velocity(frequency) - 1.0).abs() < 0.012,
                "{frequency} Hz"
            );
        }
    }
}
