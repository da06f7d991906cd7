//! The loads of a forward or an adjoint wave on this rank's blocks.

use crate::domain::Domain;
use crate::input::{Input, Pulse, Source, Term};
use rayon::prelude::*;
use zener_base::Result;
use zener_core::Real;
use zener_core::wave::{Excitation, FluidResponse, History, Load, Probe};
use zener_mesh::Location;
use zener_signal::Clock;

/// A load's factor at each step.
pub(crate) enum Signal {
    Pulse(Pulse, Clock),
    /// One value for each step. The last holds from then on.
    Samples(Vec<f64>),
}

impl History for Signal {
    fn steps(&self) -> usize {
        match self {
            Self::Pulse(_, clock) => clock.count,
            Self::Samples(samples) => samples.len(),
        }
    }

    fn value(&self, step: usize) -> f64 {
        match self {
            Self::Pulse(pulse, clock) => pulse.value(clock.time(step)),
            Self::Samples(samples) => samples[step.min(samples.len() - 1)],
        }
    }
}

/// A wave's loads, and the scale that they give it.
pub(crate) struct Loads<T> {
    /// Those of this rank, by increasing block.
    pub own: Vec<Load<T, Signal>>,
    pub excitation: Excitation,
}

impl<T: Real> Loads<T> {
    /// Those of the sources.
    pub fn forward(domain: &Domain<T>) -> Result<Self> {
        let clock = domain.input.clock;
        let history = domain.input.source_histories();
        let load = |source: &Source| {
            place(domain, source.location, source.probe, |in_fluid| {
                if let Some(response) = in_fluid {
                    Signal::Samples(response.load(&history(source), &domain.input.scheme).collect())
                } else if domain.input.warp.is_some() {
                    Signal::Samples(history(source))
                } else {
                    Signal::Pulse(source.pulse.clone(), clock)
                }
            })
        };
        let all = domain.input.sources.par_iter().enumerate();
        Self::new(
            domain,
            false,
            all.filter_map(|(index, source)| Some((index, load(source)?))).collect(),
        )
    }

    /// Those of adjoint sources in forward time, each with the index of its term. Each rank gives those of
    /// the channels that it keeps.
    pub fn adjoint(domain: &Domain<T>, sources: &[(usize, Vec<f64>)]) -> Result<Self> {
        let load = |(term, samples): &(usize, Vec<f64>)| {
            let Term { location, probe, .. } = domain.input.terms[*term];
            place(domain, location, probe, |in_fluid| {
                Signal::Samples(if let Some(response) = in_fluid {
                    response.adjoint_load(samples, &domain.input.scheme).collect()
                } else {
                    samples.iter().rev().copied().collect()
                })
            })
        };
        let arrived = to_recorders(&domain.input, sources)?;
        let here =
            sources.iter().chain(&arrived).filter_map(|source| Some((source.0, load(source)?)));
        Self::new(domain, true, here.collect())
    }

    /// From this rank's loads, each with its place among those of all ranks.
    fn new(
        domain: &Domain<T>,
        is_adjoint: bool,
        mut loads: Vec<(usize, Load<T, Signal>)>,
    ) -> Result<Self> {
        loads.sort_by_key(|(place, _)| *place);
        let impulses = domain
            .input
            .ranks
            .merged(loads.iter().map(|(place, load)| (*place, load.impulse(domain))))?;
        let mut own: Vec<_> = loads.into_iter().map(|(_, load)| load).collect();
        own.sort_by_key(|load| load.block);
        let excitation = Excitation::new(&domain.input.scheme, is_adjoint, impulses.iter().sum());
        Ok(Self { own, excitation })
    }
}

/// Sends the sources of the terms that lie on other ranks there, and returns those that were sent here.
fn to_recorders(input: &Input, sources: &[(usize, Vec<f64>)]) -> Result<Vec<(usize, Vec<f64>)>> {
    let mut lengths = vec![Vec::new(); input.ranks.count()];
    let mut samples: Vec<Vec<f64>> = vec![Vec::new(); input.ranks.count()];
    for (term, source) in
        sources.iter().filter(|(term, _)| input.terms[*term].rank != input.ranks.rank())
    {
        let rank = input.terms[*term].rank;
        lengths[rank].push([*term, source.len()]);
        samples[rank].extend(source);
    }
    let lengths = input.ranks.all_to_all(&lengths)?.concat();
    let mut samples = input.ranks.all_to_all(&samples)?.into_iter().flatten();
    Ok(lengths
        .into_iter()
        .map(|[term, length]| (term, samples.by_ref().take(length).collect()))
        .collect())
}

/// The load at a location, if this rank has it. `signal` is given the response of any fluid there.
fn place<T: Real>(
    domain: &Domain<T>,
    location: Location,
    probe: Probe,
    signal: impl FnOnce(Option<FluidResponse>) -> Signal,
) -> Option<Load<T, Signal>> {
    let (block, stencil) = domain.stencil(location, probe)?;
    Some(Load { block, stencil, history: signal(domain.fluid_response(location, probe)) })
}

/// The core's driver, on one wave's buffers.
pub(crate) type Driver<'a, T> = zener_core::wave::Wave<'a, T, Domain<T>, Signal>;
