//! The loads of a forward or an adjoint wave on this rank's blocks.

use crate::domain::Domain;
use crate::input::{Pulse, Source, Term};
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
        Self::new(domain, false, domain.input.sources.par_iter().map(load).collect())
    }

    /// Those of adjoint sources in forward time, each with the index of its term.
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
        Self::new(domain, true, sources.iter().map(load).collect())
    }

    /// `all` has `None` for each load that another rank has.
    fn new(
        domain: &Domain<T>,
        is_adjoint: bool,
        all: Vec<Option<Load<T, Signal>>>,
    ) -> Result<Self> {
        let impulse =
            |load: &Option<Load<T, Signal>>| load.as_ref().map_or(0.0, |load| load.impulse(domain));
        let mut impulses: Vec<f64> = all.iter().map(impulse).collect();
        domain.input.ranks.merge(&mut impulses)?;
        let mut own: Vec<_> = all.into_iter().flatten().collect();
        own.sort_by_key(|load| load.block);
        let excitation = Excitation::new(&domain.input.scheme, is_adjoint, impulses.iter().sum());
        Ok(Self { own, excitation })
    }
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
