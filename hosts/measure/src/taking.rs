//! Taking a job's measurements, and adding up their adjoint sources.

use super::task::{Sources, Taken};
use super::{Measured, Task, Worklist};
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_base::{Fingerprint, Result};
use zener_signal::Beside;
use zener_signal::linear::add_scaled;

impl Worklist {
    /// This rank's windows and then its unpicked channels, each with what orders them among those of all ranks.
    fn keyed(&self) -> impl Iterator<Item = ((bool, (usize, bool, usize)), &Task)> {
        let windows = self.tasks.iter().map(|task| ((false, task.key()), task));
        windows.chain(self.unpicked.iter().map(|task| ((true, task.key()), task)))
    }

    /// Adds the data and the windows of all ranks to a hash.
    pub fn fingerprint(&self, hash: Fingerprint) -> Result<Fingerprint> {
        let digests = |Task { label, weight, measurement, .. }: &Task| {
            let window = measurement.window();
            let observed = measurement.observed().map_or(&[][..], |trace| &trace.samples);
            [&[label.channel as f64, *weight, window.start, window.end], observed]
                .map(Fingerprint::digest)
        };
        let all = self.ranks.merged(self.keyed().map(|(key, task)| (key, digests(task))))?;
        Ok(all.into_iter().flatten().fold(hash, Fingerprint::with_digest))
    }

    /// Adjoint sources like those that a sample of the filtered windows will give.
    pub fn likely_sources(&self) -> Result<Vec<Vec<f64>>> {
        const SAMPLE: usize = 8;
        let is_filtered =
            |task: &Task| task.measurement.pairing().recipe().processing.ringing().is_some();
        let filtered: Vec<_> = self.keyed().filter(|(_, task)| is_filtered(task)).collect();
        let rank = self.ranks.rank();
        let all = self
            .ranks
            .merged(filtered.iter().enumerate().map(|(index, (key, _))| (*key, [rank, index])))?;
        let sample = all.par_iter().step_by(all.len().div_ceil(SAMPLE).max(1)).enumerate();
        let own = sample.filter(|(_, [owner, _])| *owner == rank);
        let own: Vec<_> = own
            .map(|(place, &[_, index])| (place, filtered[index].1.measurement.likely_source()))
            .collect();
        self.ranks.merged(own)
    }

    /// Takes every measurement, and adds up the adjoint sources of each channel that this rank keeps. The windows
    /// must have been [selected](Self::select). `beside` gives any other traces that the sources are built from.
    pub fn take(
        &self,
        trace: impl Fn(usize) -> Vec<f64> + Sync,
        beside: impl Fn(usize) -> Beside<Vec<f64>> + Sync,
    ) -> Result<(Vec<Measured>, Sources)> {
        /// Each source is as long as the run, so only this many are held before they are added up.
        const BATCH: usize = 64;
        let mut rows = Vec::new();
        let mut sources = BTreeMap::new();
        let take = |task: &Task| {
            let channel = task.label.channel;
            task.take(&trace(channel), beside(channel).as_slices())
        };
        let mut add = |tasks: &[Task], taken: Vec<Result<Taken>>| {
            for (task, taken) in tasks.iter().zip(taken) {
                let (row, source) = taken.map_err(|error| (task.key(), error))?;
                if row.used {
                    let total = sources
                        .entry(task.label.channel)
                        .or_insert_with(|| vec![0.0; source.len()]);
                    add_scaled(total, 1.0, &source);
                }
                rows.push((task.key(), row));
            }
            Ok(())
        };
        let mut outcome = Ok(());
        let mut next = 0;
        let estimated = self
            .rules
            .iter()
            .enumerate()
            .filter_map(|(entry, rules)| Some((entry, rules.estimation?)));
        for estimated in estimated.map(Some).chain([None]) {
            let own = estimated
                .map_or(self.tasks.len()..self.tasks.len(), |(entry, _)| self.tasks_of(entry));
            for batch in self.tasks[next..own.start].chunks(BATCH) {
                outcome = outcome.and_then(|()| add(batch, batch.par_iter().map(take).collect()));
            }
            next = own.end;
            // Every rank takes part in the estimate, even after an error of its own.
            if let Some(estimated) = estimated {
                let taken = self.take_matched(estimated, &trace, &beside)?;
                outcome = outcome.and_then(|()| add(&self.tasks[own], taken));
            }
        }
        self.ranks.earliest_error(outcome)?;
        let mut rows = self.ranks.merged(rows)?;
        rows.extend(self.unmeasured.iter().cloned());
        Ok((rows, sources.into_iter().collect()))
    }
}
