//! Measuring an entry with its wavelet estimated, which ties the windows of all ranks together.

use super::field::Estimation;
use super::task::Taken;
use super::{Task, Worklist};
use rayon::prelude::*;
use std::f64::consts::TAU;
use zener_base::Result;
use zener_signal::linear::add_scaled;
use zener_signal::matching::{Filter, Taps, Term};
use zener_signal::{Beside, Trace};

/// A window, with its term if it takes part in the estimate.
type Member<'a> = (&'a Task, Option<Term<'a>>);

/// The windows of an entry that this rank has.
struct Estimate<'a> {
    worklist: &'a Worklist,
    windows: Vec<Member<'a>>,
}

impl Estimate<'_> {
    /// The sum of what `part` gives for each term and its index. It is taken in the order of the windows, on any ranks.
    fn add_up(&self, part: impl Fn(usize, &Term) -> Option<Vec<f64>> + Sync) -> Result<Vec<f64>> {
        let keyed = |(index, (task, term)): (usize, &Member)| {
            Some((task.key(), part(index, term.as_ref()?)?))
        };
        let own: Vec<_> = self.windows.par_iter().enumerate().filter_map(keyed).collect();
        let add = |mut sum: Vec<f64>, part: Vec<f64>| {
            add_scaled(&mut sum, 1.0, &part);
            sum
        };
        Ok(self.worklist.ranks.merged(own)?.into_iter().reduce(add).unwrap_or_default())
    }

    /// `None` if the data or the synthetics have no wave.
    fn filter(&self, Estimation { lags }: Estimation) -> Result<Option<Filter>> {
        let step =
            self.windows.first().map_or(0.0, |(task, _)| task.measurement.pairing().clock().step);
        let [step] = self.worklist.ranks.all_reduce([step], f64::max)?;
        let [energy, slopes] = self.add_up(|_, term| Some(term.energies()))?[..] else {
            return Ok(None);
        };
        // In samples, from the root-mean-square frequency.
        let period = TAU * (energy / slopes).sqrt();
        if !period.is_normal() {
            return Ok(None);
        }
        let taps = Taps::new(period, lags.map(|lags| lags.map(|lag| lag / step)));
        let sums = self.add_up(|_, term| Some(term.normal_equations(&taps)))?;
        Ok(Filter::solve(taps, &sums))
    }
}

impl Worklist {
    fn estimate<'a>(
        &'a self,
        entry: usize,
        trace: &(impl Fn(usize) -> Vec<f64> + Sync),
    ) -> Estimate<'a> {
        let with_term = |task: &'a Task| {
            (task, Term::new(&task.measurement, task.factor(), &trace(task.label.channel)))
        };
        Estimate {
            worklist: self,
            windows: self.tasks[self.tasks_of(entry)].par_iter().map(with_term).collect(),
        }
    }

    /// The filter that corrects the wavelet of each entry, if it has one. `trace` gives the synthetic trace of a channel.
    pub fn filters(&self, trace: impl Fn(usize) -> Vec<f64> + Sync) -> Result<Vec<Option<Filter>>> {
        let filter = |entry: usize| match self.rules[entry].estimation {
            Some(estimation) => self.estimate(entry, &trace).filter(estimation),
            None => Ok(None),
        };
        (0..self.rules.len()).map(filter).collect()
    }

    /// Takes this rank's windows of an entry, each with its adjoint source.
    pub(super) fn take_matched(
        &self,
        (entry, estimation): (usize, Estimation),
        trace: &(impl Fn(usize) -> Vec<f64> + Sync),
        beside: &(impl Fn(usize) -> Beside<Vec<f64>> + Sync),
    ) -> Result<Vec<Result<Taken>>> {
        let estimate = self.estimate(entry, trace);
        let windows = &estimate.windows;
        let silence = |task: &Task| vec![0.0; task.measurement.pairing().run().count];
        let Some(filter) = estimate.filter(estimation)? else {
            return Ok(windows
                .iter()
                .map(|(task, _)| Ok((task.row(None)?, silence(task))))
                .collect());
        };
        let change = |(task, term): &Member| {
            Some(term.as_ref()?.change(&beside(task.label.channel).change?))
        };
        let changes: Vec<Option<Vec<f64>>> = windows.par_iter().map(change).collect();
        let pull = estimate
            .add_up(|index, term| Some(term.pull_on_filter(&filter, changes[index].as_ref()?)))?;
        let of_filter = (!pull.is_empty()).then(|| filter.divide(&pull));
        let compare = |((_, term), change): (&Member, &Option<Vec<f64>>)| {
            let changes = change.as_deref().zip(of_filter.as_deref()).map(<[_; 2]>::from);
            term.as_ref()?.compare(&filter, changes)
        };
        let compared: Vec<_> = windows.par_iter().zip(&changes).map(compare).collect();
        let slope = estimate.add_up(|index, term| {
            Some(term.gradient_for_filter(&filter, &compared[index].as_ref()?.1))
        })?;
        let multiplier = (!slope.is_empty()).then(|| filter.divide(&slope));
        let take = |((task, term), compared): (&Member, Option<(_, Vec<f64>)>)| {
            let (reading, gradient) = compared.unzip();
            let source = term
                .as_ref()
                .zip(multiplier.as_ref())
                .map(|(term, multiplier)| term.source(&filter, gradient.as_deref(), multiplier));
            Ok((task.row(reading)?, source.unwrap_or_else(|| silence(task))))
        };
        Ok(windows.par_iter().zip(compared).map(take).collect())
    }
}

impl Task {
    /// A synthetic trace as it is compared with the data before the window: processed, then corrected by any `filter`,
    /// and at the data's size if the misfit normalises both.
    pub fn as_compared(&self, synthetic: &[f64], filter: Option<&Filter>) -> Trace {
        let processed = self.measurement.pairing().process_synthetic(synthetic);
        self.measurement
            .at_size_of_data(filter.map(|filter| filter.apply(&processed)).unwrap_or(processed))
    }
}
