//! The recorded displacements.
//!
//! A rank records the terms that lie in its elements, and keeps the channels of the receivers that do. Only a
//! receiver of several points can have terms on other ranks.

use crate::input::{Input, Term};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use zener_base::Result;
use zener_core::wave::Calculus;
use zener_signal::warp::{Medium, Warp};
use zener_signal::{Clock, Shift, Trace};

/// The seismograms of a run, in SI units.
#[derive(Clone, Debug, PartialEq)]
pub struct Seismograms {
    clock: Clock,
    warp: Option<Arc<Warp>>,
    names: Vec<String>,
    /// The terms of each channel.
    channels: Vec<Range<usize>>,
    /// What turns each term's readings into a trace if it lies in a fluid, and what is done to that.
    terms: Vec<(Option<Calculus>, Shift)>,
    /// The terms whose readings this rank has, in increasing order.
    held: Vec<usize>,
    /// The number of steps so far.
    recorded: usize,
    /// Those of all the held terms at the first step, then all at the second, and so on.
    readings: Vec<f64>,
}

impl Seismograms {
    /// The channels, as `NET.STA.CHA`.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The trace of a channel, by its index in [`Self::names`].
    pub fn trace(&self, channel: usize) -> Trace {
        let add = |mut sum: Vec<f64>, term: Vec<f64>| {
            sum.iter_mut().zip(term).for_each(|(sum, term)| *sum += term);
            sum
        };
        let terms = self.channels[channel].clone().map(|term| self.samples_of(term));
        Trace {
            start: self.clock.start,
            step: self.clock.step,
            samples: terms.reduce(add).unwrap_or_default(),
        }
    }

    fn column(&self, term: usize) -> usize {
        self.held.binary_search(&term).expect("this rank has the term's readings")
    }

    fn samples_of(&self, term: usize) -> Vec<f64> {
        let readings =
            self.readings.iter().skip(self.column(term)).step_by(self.held.len()).copied();
        let (calculus, shift) = self.terms[term];
        let (at_steps, medium): (Vec<f64>, _) = match calculus {
            Some(calculus) => (calculus.apply(readings, self.clock.step).collect(), Medium::Fluid),
            None => (readings.collect(), Medium::Solid),
        };
        let samples = match &self.warp {
            Some(warp) => warp.seismogram(&at_steps, medium),
            None => at_steps,
        };
        shift.apply(samples, self.clock.step)
    }

    /// Where the readings of a term at some steps lie.
    fn places(&self, term: usize, steps: Range<usize>) -> impl Iterator<Item = usize> + use<> {
        let column = self.column(term);
        let width = self.held.len();
        steps.map(move |step| step * width + column)
    }

    /// The readings of the terms that this rank has recorded at some steps, term by term, for the rank that `to`
    /// gives each.
    fn outgoing(
        &self,
        input: &Input,
        steps: &Range<usize>,
        to: impl Fn(usize) -> Option<usize>,
    ) -> Vec<Vec<f64>> {
        let mut by_rank = vec![Vec::new(); input.ranks.count()];
        for &term in self.held.iter().filter(|&&term| input.terms[term].rank == input.ranks.rank())
        {
            if let Some(rank) = to(term) {
                by_rank[rank]
                    .extend(self.places(term, steps.clone()).map(|place| self.readings[place]));
            }
        }
        by_rank
    }
}

/// What the other crates need. It is no part of the promised interface.
#[doc(hidden)]
impl Seismograms {
    /// Those with these traces, each with the index of its channel among the `names`, in increasing order.
    pub fn of_traces(clock: Clock, names: Vec<String>, traces: &BTreeMap<usize, Vec<f64>>) -> Self {
        Self {
            clock,
            warp: None,
            channels: (0..names.len()).map(|channel| channel..channel + 1).collect(),
            terms: vec![(None, Shift::NONE); names.len()],
            names,
            held: traces.keys().copied().collect(),
            recorded: clock.count,
            readings: (0..clock.count)
                .flat_map(|step| traces.values().map(move |trace| trace[step]))
                .collect(),
        }
    }

    /// Those of a run that has not begun.
    pub fn empty(input: &Input) -> Self {
        let treatment = |term: &Term| {
            ((term.medium == Medium::Fluid).then(|| term.probe.calculus_in_fluid()), term.shift)
        };
        let held = input.held_terms();
        Self {
            clock: input.clock,
            warp: input.warp.clone(),
            names: input.channels.iter().map(|channel| channel.name.clone()).collect(),
            channels: input.channels.iter().map(|channel| channel.terms.clone()).collect(),
            terms: input.terms.iter().map(treatment).collect(),
            recorded: 0,
            readings: Vec::with_capacity(input.clock.count * held.len()),
            held,
        }
    }

    /// The samples of the first channel, then those of the second, and so on.
    pub fn samples(&self) -> Vec<f64> {
        let channels = (0..self.names.len()).into_par_iter();
        channels.flat_map_iter(|channel| self.trace(channel).samples).collect()
    }

    /// Those of a medium at rest.
    pub fn silent(input: &Input) -> Self {
        let empty = Self::empty(input);
        let recorded = input.clock.count;
        Self { recorded, readings: vec![0.0; recorded * empty.held.len()], ..empty }
    }

    /// The number of steps recorded so far.
    pub fn recorded(&self) -> usize {
        self.recorded
    }

    /// Adds a step, for which `append` gives a reading of each [held term](Input::held_terms).
    pub(crate) fn add_step(&mut self, append: impl FnOnce(&mut Vec<f64>)) {
        append(&mut self.readings);
        self.recorded += 1;
    }

    /// Sends the readings from step `first` on to the ranks that keep their channels.
    pub fn deliver(&mut self, input: &Input, first: usize) -> Result<()> {
        let keepers: Vec<usize> = input.keepers().collect();
        let is_apart = |term: usize| keepers[term] != input.terms[term].rank;
        let steps = first..self.recorded;
        if steps.is_empty() || !(0..keepers.len()).any(is_apart) {
            return Ok(());
        }
        let outgoing = self.outgoing(input, &steps, |term| is_apart(term).then(|| keepers[term]));
        let mut arrived: Vec<_> =
            input.ranks.all_to_all(&outgoing)?.into_iter().map(Vec::into_iter).collect();
        for term in
            (0..keepers.len()).filter(|&term| is_apart(term) && keepers[term] == input.ranks.rank())
        {
            for (place, reading) in
                self.places(term, steps.clone()).zip(&mut arrived[input.terms[term].rank])
            {
                self.readings[place] = reading;
            }
        }
        Ok(())
    }

    /// Gives the first rank the readings of all terms at the first of some steps, then all at the second, and so on.
    pub fn rows_on_first(&self, input: &Input, steps: Range<usize>) -> Result<Vec<f64>> {
        let arrived = input.ranks.all_to_all(&self.outgoing(input, &steps, |_| Some(0)))?;
        if !input.ranks.is_first() {
            return Ok(Vec::new());
        }
        let mut columns: Vec<_> =
            arrived.iter().map(|readings| readings.chunks(steps.len())).collect();
        let columns: Vec<&[f64]> =
            input.terms.iter().filter_map(|term| columns[term.rank].next()).collect();
        Ok((0..steps.len())
            .flat_map(|step| columns.iter().map(move |column| column[step]))
            .collect())
    }

    /// Adds the steps of such `rows`, which the first rank has.
    pub fn extend_from_first(&mut self, input: &Input, rows: &[f64]) -> Result<()> {
        let width = input.terms.len();
        let [steps] = input.ranks.all_reduce([rows.len() / width], usize::max)?;
        let keepers: Vec<usize> = input.keepers().collect();
        let mut by_rank = vec![Vec::new(); input.ranks.count()];
        for row in rows.chunks(width) {
            for ((term, &keeper), &reading) in input.terms.iter().zip(&keepers).zip(row) {
                by_rank[term.rank].push(reading);
                by_rank[keeper].extend((keeper != term.rank).then_some(reading));
            }
        }
        self.readings.extend(&input.ranks.all_to_all(&by_rank)?[0]);
        self.recorded += steps;
        Ok(())
    }

    /// Gives every rank all channels.
    pub fn gather(&mut self, input: &Input) -> Result<()> {
        if input.ranks.count() == 1 {
            return Ok(());
        }
        let width = input.terms.len();
        let mut all = vec![0.0; self.recorded * width];
        for &term in self.held.iter().filter(|&&term| input.terms[term].rank == input.ranks.rank())
        {
            for (step, place) in self.places(term, 0..self.recorded).enumerate() {
                all[step * width + term] = self.readings[place];
            }
        }
        input.ranks.merge(&mut all)?;
        self.held = (0..width).collect();
        self.readings = all;
        Ok(())
    }
}
