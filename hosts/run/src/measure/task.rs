//! Windows that are ready to be measured, and what they yield.

use crate::case::MeasurementKind;
use crate::observer::Observer;
use rayon::prelude::*;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use zener_base::text::short;
use zener_base::{Error, Result};
use zener_signal::{Measurement, Reading, Window};

/// The outcome of one measurement. `docs/measurements.md` describes each member.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the manual describes the members, once")]
pub struct Measured {
    pub channel: String,
    pub kind: MeasurementKind,
    pub window: [f64; 2],
    pub weight: f64,
    pub anomaly: f64,
    pub misfit: f64,
    pub delay: Option<f64>,
    pub amplitude: Option<f64>,
    pub correlation: f64,
    pub cycle_skip: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub spectrum: Vec<[f64; 2]>,
}

/// One window of one channel.
#[derive(Clone, Debug)]
pub(crate) struct Task {
    pub channel: usize,
    /// `NET.STA.CHA`
    pub name: String,
    pub kind: MeasurementKind,
    pub weight: f64,
    pub measurement: Measurement,
}

impl Task {
    /// The measurement, and its adjoint source.
    pub fn take(&self, synthetic: &[f64]) -> Result<(Measured, Vec<f64>)> {
        let Window { start, end, .. } = self.measurement.window();
        let silent = || {
            let mend = "move the window, choose another component, or run for longer";
            Error::Failure(format!(
                "{} has no wave to measure between {} and {} s; {mend}",
                self.name,
                short(start),
                short(end)
            ))
        };
        let (reading, mut source) = self.measurement.take(synthetic).ok_or_else(silent)?;
        let Reading { misfit, anomaly, spectrum, delay, amplitude, correlation, cycle_skip } =
            reading;
        source.iter_mut().for_each(|value| *value *= self.weight);
        let (channel, kind, weight) = (self.name.clone(), self.kind, self.weight);
        let (window, misfit) = ([start, end], weight * misfit);
        Ok((
            Measured {
                channel,
                kind,
                window,
                weight,
                anomaly,
                misfit,
                delay,
                amplitude,
                correlation,
                cycle_skip,
                spectrum,
            },
            source,
        ))
    }
}

/// Adjoint sources, each with the index of its channel.
type Sources = Vec<(usize, Vec<f64>)>;

/// Takes every measurement, and adds up the adjoint sources of each channel.
pub(crate) fn take_all(
    tasks: &[Task],
    trace: impl Fn(usize) -> Vec<f64> + Sync,
) -> Result<(Vec<Measured>, Sources)> {
    /// Each source is as long as the run, so only so many are held apart.
    const BATCH: usize = 64;
    let (mut results, mut sources) = (Vec::new(), BTreeMap::new());
    for batch in tasks.chunks(BATCH) {
        let taken: Vec<_> = batch.par_iter().map(|task| task.take(&trace(task.channel))).collect();
        for (task, taken) in batch.iter().zip(taken) {
            let (result, source) = taken?;
            let total = sources.entry(task.channel).or_insert_with(|| vec![0.0; source.len()]);
            total.iter_mut().zip(source).for_each(|(total, term)| *total += term);
            results.push(result);
        }
    }
    Ok((results, sources.into_iter().collect()))
}

pub(crate) fn warn_of_cycle_skips(measurements: &[Measured], observer: &dyn Observer) {
    let mut skips = measurements.iter().filter(|measured| measured.cycle_skip);
    if let Some(Measured { channel, window, delay, .. }) = skips.next() {
        let ([start, end], delay) = (window.map(short), short(delay.unwrap_or_default()));
        let others = match skips.count() {
            0 => String::new(),
            more => format!(", and so may {more} more that measurements.csv flags"),
        };
        observer.warn(&format!(
            "{channel} from {start} to {end} s may have skipped a cycle{others}: its delay of {delay} s is over half its period"
        ));
    }
}
