//! What drives a wave, and what records it.

use super::Domain;
use crate::problem::{Mechanism, Pulse};
use rayon::prelude::*;
use zener_core::{IMPULSE, Lanes, Real, Stencil};
use zener_mesh::Location;
use zener_signal::Clock;

/// The history of one load.
enum Signal {
    Pulse(Pulse, Clock),
    /// Samples in forward time, played from last to first.
    Reversed(Vec<f64>),
}

impl Signal {
    fn value(&self, step: usize) -> f64 {
        match self {
            Self::Pulse(pulse, clock) => pulse.value(clock.time(step)),
            Self::Reversed(samples) => samples[samples.len() - 1 - step],
        }
    }
}

/// A stencil and the block that it lies in. A point between blocks lies in one only.
fn stencil<T: Real>(
    domain: &Domain<T>,
    location: Location,
    mechanism: Mechanism,
) -> (usize, Stencil<T>) {
    let blocks = &domain.problem.blocks;
    let element = blocks.sample(&*domain.model, location.element);
    let stencil = match mechanism {
        Mechanism::Force(direction) => Stencil::vector(&element.view(), location.at, direction),
        Mechanism::Moment(moment) => Stencil::moment(&element.view(), location.at, moment),
    };
    (blocks.home(location.element).0, stencil)
}

/// The loads on a wave.
pub(crate) struct Excitation<T> {
    by_block: Vec<Vec<(Stencil<T>, Signal)>>,
    /// From a signal to the amplitude that the time step takes.
    gain: f64,
    /// The wave's unit of displacement, in m.
    pub unit: f64,
}

impl<T: Real> Excitation<T> {
    /// The sources of the forward run.
    pub fn of_sources(domain: &Domain<T>) -> Self {
        let problem = &domain.problem;
        let loads = problem.sources.iter().map(|source| {
            (
                stencil(domain, source.location, source.mechanism),
                Signal::Pulse(source.pulse, problem.clock),
            )
        });
        Self::new(domain, loads)
    }

    /// Adjoint sources, each with the index of its channel.
    pub fn of_adjoint_sources(domain: &Domain<T>, sources: &[(usize, Vec<f64>)]) -> Self {
        let channels: Vec<_> = domain.problem.channels().collect();
        let loads = sources.iter().map(|(channel, samples)| {
            let (receiver, _, direction) = channels[*channel];
            (
                stencil(domain, receiver.location, Mechanism::Force(direction)),
                Signal::Reversed(samples.clone()),
            )
        });
        Self::new(domain, loads)
    }

    fn new(domain: &Domain<T>, loads: impl Iterator<Item = ((usize, Stencil<T>), Signal)>) -> Self {
        let mut by_block: Vec<Vec<_>> = domain.lengths(|_| 0).map(|_| Vec::new()).collect();
        let mut impulse = 0.0;
        for ((block, stencil), signal) in loads {
            let total: f64 =
                (0..domain.problem.clock.count).map(|step| signal.value(step).abs()).sum();
            impulse += total * stencil.largest_kick(domain.block(block).inverse_mass);
            by_block[block].push((stencil, signal));
        }
        // A power of two stays put when the model changes a little, and rounds nothing.
        let gain = if impulse > 1e-280 { (IMPULSE / impulse).log2().floor().exp2() } else { 1.0 };
        Self { by_block, gain, unit: 1.0 / (gain * domain.scheme.units.force()) }
    }

    pub fn drives(&self, block: usize) -> bool {
        !self.by_block[block].is_empty()
    }

    pub fn loads(&self, block: usize, step: usize) -> impl Iterator<Item = (&Stencil<T>, f64)> {
        self.by_block[block]
            .iter()
            .map(move |(stencil, signal)| (stencil, self.gain * signal.value(step)))
    }
}

/// Reads every channel off a frame.
pub(crate) struct Recorder<T> {
    /// Each channel's stencil, and where its block starts in a frame.
    channels: Vec<(usize, Stencil<T>)>,
}

impl<T: Real> Recorder<T> {
    pub fn new(domain: &Domain<T>) -> Self {
        let starts = domain.offsets(|block| block.field_len());
        let channels = domain.problem.channels().map(|(receiver, _, direction)| {
            let (block, stencil) = stencil(domain, receiver.location, Mechanism::Force(direction));
            (starts[block], stencil)
        });
        Self { channels: channels.collect() }
    }

    /// Appends one sample for each channel. `unit` is the frame's, in m.
    pub fn record(&self, frame: &[Lanes<T>], unit: f64, samples: &mut Vec<f64>) {
        let channels = self.channels.par_iter().with_min_len(64);
        samples
            .par_extend(channels.map(|(start, stencil)| unit * stencil.sample(&frame[*start..])));
    }
}
