//! A record and the synthetic trace that it is compared with, processed alike.
//!
//! A record is filtered over its own length, since cutting it to the run first would turn its
//! long-period noise into pulses at both ends. The synthetic trace is continued to that length:
//! by zeros before the run, and after it by the value that it has settled at.

use crate::ends::{Continuation, Ends};
use crate::response::Response;
use crate::{Clock, Processing, Recipe, Trace};
use std::borrow::Cow;
use std::ops::Range;
use zener_base::{Result, require};

/// The most of a record that is used beyond each end of the run, in lengths of the run.
const MAX_MARGIN: f64 = 16.0;
/// The synthetic trace has begun where it passes this share of its peak.
const ONSET: f64 = 1e-3;

/// One channel's term in the weighted sum that gives a component of the data.
#[derive(Clone, Copy, Debug)]
pub struct Part<'a> {
    /// A segment with no gap.
    pub trace: &'a Trace,
    /// Its factor in the sum.
    pub weight: f64,
    /// The instrument response to remove, if the trace is in counts. The recipe must then have a pre-filter.
    pub response: Option<&'a Response>,
}

/// A sum of traces, resampled to the times of a clock.
#[derive(Clone, Debug, PartialEq)]
pub struct Aligned {
    /// One for each time; zero where a trace has none.
    pub samples: Vec<f64>,
    /// The samples that all the traces cover.
    pub span: Range<usize>,
}

impl Aligned {
    /// The weighted sum of some traces.
    pub fn new<'a>(traces: impl IntoIterator<Item = (&'a Trace, f64)>, clock: Clock) -> Self {
        let mut sum = Self { samples: vec![0.0; clock.count], span: 0..clock.count };
        for (trace, weight) in traces {
            let covered = clock.within(trace.start, trace.clock().end());
            sum.span = sum.span.start.max(covered.start)..sum.span.end.min(covered.end);
            for (total, sample) in sum.samples.iter_mut().zip(trace.resample(clock)) {
                *total += weight * sample;
            }
        }
        sum.span.end = sum.span.end.max(sum.span.start);
        sum
    }
}

/// One component of the data, processed, and the way to process a synthetic trace like it.
#[derive(Clone, Debug)]
pub struct Pairing {
    recipe: Recipe,
    continuation: Continuation,
    /// The samples of the continued trace that the record has too.
    span: Range<usize>,
    /// Replaces the recipe's detrending and taper, for a record longer than the run.
    ends: Option<Ends>,
    observed: Option<Trace>,
}

impl Pairing {
    /// For a synthetic trace with these times, which is compared with itself.
    pub fn without_data(recipe: Recipe, clock: Clock) -> Self {
        let continuation = Continuation::none(clock);
        Self { recipe, continuation, span: 0..clock.count, ends: None, observed: None }
    }

    /// With data that are the sum of some parts. If `cuts_first`, they are cut to the run before
    /// they are filtered.
    pub fn new(recipe: Recipe, clock: Clock, parts: &[Part], cuts_first: bool) -> Result<Self> {
        let first = parts.iter().map(|part| part.trace.start).fold(f64::MIN, f64::max);
        let last = parts.iter().map(|part| part.trace.clock().end()).fold(f64::MAX, f64::min);
        let ringing = recipe.processing.ringing().filter(|_| !cuts_first).unwrap_or(0.0);
        // What lies further off than the filter rings cannot reach the run.
        let reach = ringing.min(MAX_MARGIN * (clock.end() - clock.start));
        let margins = [clock.start - first, last - clock.end()].map(|margin| margin.min(reach));
        let continuation = Continuation::new(clock, margins);
        let continued = continuation.clock();
        let span = continued.within(first, last);
        require!(span.len() > 1, "its channels share no time with the run");
        let record = continued.part(span.clone());
        let ends = Ends::new(record, clock, &recipe.processing);
        let mut ground_motion = Vec::new();
        for part in parts {
            ground_motion.push(match part.response.zip(recipe.processing.pre_filter) {
                Some((response, pre_filter)) => {
                    let counts =
                        part.trace.cut(record.start - record.step, record.end() + record.step);
                    Cow::Owned(response.remove(&ends.for_removal(counts), pre_filter)?)
                }
                None => Cow::Borrowed(part.trace),
            });
        }
        let weighted = ground_motion.iter().zip(parts).map(|(trace, part)| (&**trace, part.weight));
        let sum = Aligned::new(weighted, continued);
        let ends = Some(ends).filter(|_| continued != clock);
        let pairing = Self { recipe, continuation, span, ends, observed: None };
        // The data have been through the pre-filter already.
        let observed =
            pairing.process(&sum.samples, Processing { pre_filter: None, ..pairing.processing() });
        Ok(Self { observed: Some(observed), ..pairing })
    }

    /// How its windows are measured.
    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// The data, processed.
    pub fn observed(&self) -> Option<&Trace> {
        self.observed.as_ref()
    }

    /// The times of the run.
    pub fn run(&self) -> Clock {
        self.continuation.run
    }

    /// The times of both traces after processing.
    pub fn clock(&self) -> Clock {
        self.recipe.processing.clock(self.record())
    }

    /// The time in s up to which the synthetic trace is unchanged. If the record outlasts the run,
    /// the trace then fades to its settled value.
    pub fn true_until(&self) -> f64 {
        self.continuation.true_until()
    }

    /// The time in s at which a synthetic trace first exceeds a thousandth of its peak.
    pub fn onset(&self, synthetic: &[f64]) -> f64 {
        let peak = synthetic.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let first = synthetic.iter().position(|value| value.abs() > ONSET * peak);
        self.run().time(first.unwrap_or(0))
    }

    /// The times that the record and the continued trace share.
    fn record(&self) -> Clock {
        self.continuation.clock().part(self.span.clone())
    }

    /// The recipe's processing, without the steps that `ends` replaces.
    fn processing(&self) -> Processing {
        match self.ends {
            Some(_) => Processing { detrend: false, taper: 0.0, ..self.recipe.processing },
            None => self.recipe.processing,
        }
    }

    /// `samples` are at the continued times.
    fn process(&self, samples: &[f64], processing: Processing) -> Trace {
        let record = self.record();
        let samples = &samples[self.span.clone()];
        let tapered = self.ends.map(|ends| ends.apply(samples, record));
        let Clock { start, step, .. } = self.clock();
        let samples = processing.apply(tapered.as_deref().unwrap_or(samples), record);
        Trace { start, step, samples }
    }

    /// A synthetic displacement, as the misfit sees it before the window.
    pub fn process_synthetic(&self, samples: &[f64]) -> Trace {
        let calculus = self.recipe.quantity.calculus(self.recipe.is_precise);
        let derivative = calculus.map(|calculus| calculus.apply(samples, self.run().step));
        let sensed = derivative.as_deref().unwrap_or(samples);
        let recorded =
            self.recipe.geophone.map(|geophone| geophone.filter(sensed, self.run().step, false));
        let continued = self.continuation.apply(recorded.as_deref().unwrap_or(sensed));
        self.process(&continued, self.processing())
    }

    /// The transpose of [`Self::process_synthetic`].
    pub(crate) fn transpose(&self, samples: &[f64]) -> Vec<f64> {
        let record = self.record();
        let unfiltered = self.processing().transpose(samples, record);
        let untapered = self.ends.map(|ends| ends.transpose(&unfiltered, record));
        let mut continued = vec![0.0; self.continuation.clock().count];
        continued[self.span.clone()].copy_from_slice(&untapered.unwrap_or(unfiltered));
        let source = self.continuation.transpose(&continued);
        let source = self
            .recipe
            .geophone
            .map(|geophone| geophone.filter(&source, self.run().step, true))
            .unwrap_or(source);
        let calculus = self.recipe.quantity.calculus(self.recipe.is_precise);
        calculus.map(|calculus| calculus.transpose(&source, self.run().step)).unwrap_or(source)
    }
}
