//! Evenly sampled time series.

use std::f64::consts::PI;

/// Evenly spaced times.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Clock {
    /// The time of the first sample, in s.
    pub start: f64,
    /// The time between samples, in s.
    pub step: f64,
    /// The number of samples.
    pub count: usize,
}

impl Clock {
    /// The time of a sample, in s.
    pub fn time(&self, sample: usize) -> f64 {
        self.start + sample as f64 * self.step
    }

    /// The time of the last sample, in s.
    pub fn end(&self) -> f64 {
        self.time(self.count.saturating_sub(1))
    }

    /// The times of all the samples.
    pub fn times(self) -> impl Iterator<Item = f64> {
        (0..self.count).map(move |sample| self.time(sample))
    }
}

/// The SEED band code for a sampling interval in s.
pub fn band_code(step: f64) -> char {
    let codes = [(1000.0, 'F'), (250.0, 'C'), (80.0, 'H'), (10.0, 'B'), (1.001, 'M')];
    codes.iter().find(|(rate, _)| 1.0 / step >= *rate).map_or('L', |(_, code)| *code)
}

/// An evenly sampled time series.
#[derive(Clone, Debug, PartialEq)]
pub struct Trace {
    /// The time of the first sample, in s.
    pub start: f64,
    /// The time between samples, in s.
    pub step: f64,
    /// The values.
    pub samples: Vec<f64>,
}

/// Lobes on each side of the Lanczos interpolation kernel.
const LOBES: f64 = 12.0;

impl Trace {
    /// The times of the samples.
    pub fn clock(&self) -> Clock {
        Clock { start: self.start, step: self.step, count: self.samples.len() }
    }

    /// The values at other times, by band-limited interpolation. They are zero outside the
    /// trace, and what the new sampling cannot hold is filtered out.
    pub fn resample(&self, clock: Clock) -> Vec<f64> {
        let position = |time: f64| (time - self.start) / self.step;
        let last = self.samples.len() as f64 - 1.0;
        // Times in files are rounded: samples this close to ours are ours.
        let shift = position(clock.start).round();
        let drift = |sample: usize| (position(clock.time(sample)) - shift - sample as f64).abs();
        let aligned = drift(0).max(drift(clock.count.saturating_sub(1))) < 2e-3;
        let width = (clock.step / self.step).max(1.0);

        let value = |(sample, time): (usize, f64)| {
            let at = if aligned { shift + sample as f64 } else { position(time) };
            if at < -1e-6 || at > last + 1e-6 {
                return 0.0;
            } else if aligned {
                return self.samples[at as usize];
            }
            let (mut sum, mut total) = (0.0, 0.0);
            for index in (at - LOBES * width).ceil() as i64..=(at + LOBES * width) as i64 {
                let distance = (index as f64 - at) / width;
                let weight = sinc(distance) * sinc(distance / LOBES).powi(2);
                sum += weight * self.continued(index);
                total += weight;
            }
            sum / total
        };
        clock.times().enumerate().map(value).collect()
    }

    /// A sample, continued past the ends by point reflection, which keeps the slope.
    fn continued(&self, index: i64) -> f64 {
        let last = self.samples.len() as i64 - 1;
        let end = index.clamp(0, last);
        2.0 * self.samples[end as usize] - self.samples[(2 * end - index).clamp(0, last) as usize]
    }
}

fn sinc(x: f64) -> f64 {
    if x == 0.0 { 1.0 } else { libm::sin(PI * x) / (PI * x) }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sine(clock: Clock, frequency: f64) -> Vec<f64> {
        clock.times().map(|time| (2.0 * PI * frequency * time).sin()).collect()
    }

    #[test]
    fn resampling_keeps_a_sine_and_removes_one_above_the_new_band() {
        let old = Clock { start: -1.0, step: 0.01, count: 3000 };
        let trace =
            |frequency| Trace { start: old.start, step: old.step, samples: sine(old, frequency) };
        for step in [0.003, 0.07] {
            let new = Clock { start: 2.0037, step, count: 300 };
            let error = trace(2.0)
                .resample(new)
                .into_iter()
                .zip(sine(new, 2.0))
                .map(|(a, b)| (a - b).abs());
            assert!(error.fold(0.0, f64::max) < 1e-4);
        }
        let coarse = Clock { start: 2.0, step: 0.07, count: 300 };
        assert!(trace(13.0).resample(coarse).iter().all(|value| value.abs() < 1e-3));
    }

    #[test]
    fn matching_samples_are_copied_and_the_outside_is_zero() {
        let trace = Trace { start: 1.0000001, step: 0.5, samples: vec![3.0, 4.0] };
        assert_eq!(trace.resample(Clock { start: 0.5, step: 0.5, count: 4 }), [0.0, 3.0, 4.0, 0.0]);
    }
}
