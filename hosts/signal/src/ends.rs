//! The ends of traces that are filtered over more than the run: continuing a synthetic trace, and
//! tapering a record. Both operations are linear, and have exact transposes.

use crate::linear::dot;
use crate::processing::detrended;
use crate::{Clock, Processing, Trace, Window};
use std::f64::consts::FRAC_PI_2;

/// The last share of the run, over which a synthetic trace fades to its settled value.
const FADE: f64 = 0.05;
/// The last share of the run, whose mean is the settled value.
const SETTLED: f64 = 0.25;

/// Rises as a Hann taper from 0 at 0 to 1 at 1.
fn ramp(share: f64) -> f64 {
    libm::sin(FRAC_PI_2 * share.clamp(0.0, 1.0)).powi(2)
}

/// The weights of a smooth mean from `start` to `end`, for each time of a clock.
fn mean_over(clock: Clock, start: f64, end: f64) -> Vec<f64> {
    // Wide enough to hold a sample.
    let bell = Window { start: start - clock.step, end: end + clock.step, taper: 1.0 };
    let weights: Vec<f64> = clock.times().map(|time| bell.weight(time)).collect();
    let total = weights.iter().sum::<f64>().max(f64::MIN_POSITIVE);
    weights.into_iter().map(|weight| weight / total).collect()
}

/// A synthetic trace, continued beyond its run.
///
/// After the run it keeps its settled value. Fading to zero would turn a static offset into a pulse.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Continuation {
    pub run: Clock,
    /// The steps that are added before the run.
    before: usize,
    /// The steps that are added after it.
    after: usize,
}

/// How a trace fades to its settled value. Each member has one weight for each step of the run.
struct Fade {
    /// The share of the trace that is kept.
    kept: Vec<f64>,
    /// The weights of the mean that gives the settled value.
    mean: Vec<f64>,
}

impl Continuation {
    pub fn none(run: Clock) -> Self {
        Self { run, before: 0, after: 0 }
    }

    /// Continues by these margins before and after the run, in s. A margin that is shorter than the fade gains
    /// nothing, and is dropped.
    pub fn new(run: Clock, margins: [f64; 2]) -> Self {
        let least = FADE * (run.end() - run.start);
        let [before, after] =
            margins.map(|margin| if margin > least { (margin / run.step) as usize } else { 0 });
        Self { run, before, after }
    }

    pub fn clock(&self) -> Clock {
        Clock {
            start: self.run.start - self.before as f64 * self.run.step,
            step: self.run.step,
            count: self.before + self.run.count + self.after,
        }
    }

    /// The time in s up to which the trace is left as it is.
    pub fn true_until(&self) -> f64 {
        let fade = if self.after > 0 { FADE } else { 0.0 };
        self.run.end() - fade * (self.run.end() - self.run.start)
    }

    fn fade(&self) -> Fade {
        let end = self.run.end();
        let length = end - self.run.start;
        let kept = self.run.times().map(|time| ramp((end - time) / (FADE * length))).collect();
        let mean = mean_over(self.run, end - SETTLED * length, end - self.run.step);
        Fade { kept, mean }
    }

    pub fn apply(&self, samples: &[f64]) -> Vec<f64> {
        let mut continued = vec![0.0; self.before];
        if self.after == 0 {
            continued.extend_from_slice(samples);
            return continued;
        }
        let Fade { kept, mean } = self.fade();
        let settled = dot(&mean, samples);
        continued
            .extend(samples.iter().zip(kept).map(|(own, kept)| settled + kept * (own - settled)));
        continued.resize(self.clock().count, settled);
        continued
    }

    pub fn transpose(&self, continued: &[f64]) -> Vec<f64> {
        let own = &continued[self.before..][..self.run.count];
        if self.after == 0 {
            return own.to_vec();
        }
        let Fade { kept, mean } = self.fade();
        let settled = continued[self.before..].iter().sum::<f64>() - dot(&kept, own);
        let terms = own.iter().zip(kept).zip(mean);
        terms.map(|((own, kept), mean)| kept * own + mean * settled).collect()
    }
}

/// Brings both ends of a record to zero: takes off the line through their means, and tapers them.
///
/// The best line through the whole record would leave the ends off zero, to be tapered into pulses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ends {
    /// The record's first and last time, in s.
    times: [f64; 2],
    /// The lengths of the tapers at its start and its end, in s.
    tapers: [f64; 2],
    detrends: bool,
}

/// One end's term of the trend, which is (mean · samples) line.
struct Trend {
    /// The weights of the mean at this end.
    mean: Vec<f64>,
    /// The straight line that is 1 at this end and 0 at the other.
    line: Vec<f64>,
}

impl Ends {
    /// A taper reaches no further into the run than it would for a record of the run's length.
    pub fn new(record: Clock, run: Clock, processing: &Processing) -> Self {
        let [record_taper, run_taper] =
            [record, run].map(|clock| processing.taper / 2.0 * (clock.end() - clock.start));
        let margins = [run.start - record.start, record.end() - run.end()];
        Self {
            times: [record.start, record.end()],
            tapers: margins.map(|margin| record_taper.min(run_taper + margin.max(0.0))),
            detrends: processing.detrend,
        }
    }

    fn weight(&self, time: f64) -> f64 {
        let inside = [time - self.times[0], self.times[1] - time];
        let taper_at = |end: usize| match self.tapers[end] {
            0.0 => 1.0,
            length => ramp(inside[end] / length),
        };
        taper_at(0) * taper_at(1)
    }

    /// One term for each end, or none if the record is not detrended.
    fn trends(&self, clock: Clock) -> Vec<Trend> {
        let [first, last] = self.times;
        let means = [
            mean_over(clock, first, first + self.tapers[0]),
            mean_over(clock, last - self.tapers[1], last),
        ];
        let times: Vec<f64> = clock.times().collect();
        let centres = means.each_ref().map(|mean| dot(mean, &times));
        let trend = |(end, mean): (usize, Vec<f64>)| {
            let own = centres[end];
            let other = centres[1 - end];
            let line = times.iter().map(|time| (time - other) / (own - other)).collect();
            Trend { mean, line }
        };
        let has_line = self.detrends && centres[0] < centres[1];
        means.into_iter().enumerate().filter(|_| has_line).map(trend).collect()
    }

    pub fn apply(&self, samples: &[f64], clock: Clock) -> Vec<f64> {
        let mut residual = samples.to_vec();
        for Trend { mean, line } in self.trends(clock) {
            let height = dot(&mean, samples);
            for (value, line) in residual.iter_mut().zip(line) {
                *value -= height * line;
            }
        }
        residual.iter().zip(clock.times()).map(|(value, time)| value * self.weight(time)).collect()
    }

    /// Prepares counts for the removal of their response, as is usual with ObsPy and SAC: subtracts
    /// their least-squares line, and tapers them.
    pub fn for_removal(&self, counts: Trace) -> Trace {
        let times = counts.clock().times();
        let residual = if self.detrends { detrended(counts.samples) } else { counts.samples };
        let samples =
            residual.iter().zip(times).map(|(value, time)| value * self.weight(time)).collect();
        Trace { samples, ..counts }
    }

    pub fn transpose(&self, samples: &[f64], clock: Clock) -> Vec<f64> {
        let weighted = samples.iter().zip(clock.times());
        let tapered: Vec<f64> = weighted.map(|(value, time)| value * self.weight(time)).collect();
        let mut result = tapered.clone();
        for Trend { mean, line } in self.trends(clock) {
            let height = dot(&line, &tapered);
            for (value, mean) in result.iter_mut().zip(mean) {
                *value -= height * mean;
            }
        }
        result
    }
}
