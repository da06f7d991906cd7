//! Watching for a perfectly matched layer that feeds the waves.
//!
//! Once the sources have ended, no energy enters a stable run. Its kinetic part swings, so the watch
//! takes the greatest in each of a row of spans, which lengthen as the run goes on.

use crate::input::{Input, Source};
use crate::wave::Wave;
use rayon::prelude::*;
use zener_base::text::short;
use zener_base::{Error, Result};
use zener_core::wave::Domain as _;
use zener_core::{Lanes, Real};

/// The steps between two looks. It is prime, so that it follows no wave's period for long.
const INTERVAL: usize = 29;
/// Several ranks add up their energies only after this many looks, since each sum waits for all of them.
const LOOKS_PER_SUM: usize = 16;
/// The fewest looks in a span, and the fewest dominant periods.
const LEAST_LOOKS: usize = 8;
const LEAST_PERIODS: f64 = 3.0;
/// A span lasts this share of the time since the sources ended, if that is longer.
const SPAN_SHARE: f64 = 0.25;
/// Energy that rises by this factor over the least of the last spans is growing.
const RISE: f64 = 30.0;
/// Energy below this share of the run's greatest changes no seismogram.
const NEGLIGIBLE: f64 = 1e-8;

/// The kinetic energy of a forward wave so far.
pub struct GrowthWatch {
    /// The step at which the sources have ended.
    quiet_from: usize,
    shortest_span: usize,
    greatest: f64,
    /// The greatest in each of the last spans.
    spans: [f64; 3],
    /// The greatest in this one, and the step at which it ends, once it has begun.
    current: f64,
    span_end: Option<usize>,
    /// The step of each look since the last sum, and this rank's energy there.
    looks: Vec<(usize, f64)>,
}

impl GrowthWatch {
    /// `None` if the mesh has no layer.
    pub fn new(input: &Input) -> Option<Self> {
        input.blocks.surroundings.as_ref()?;
        let most = |of: fn(&Source) -> f64| input.sources.iter().map(of).fold(f64::MIN, f64::max);
        let end = most(|source| source.pulse.delay + source.pulse.wavelet.tail());
        let period = most(|source| 1.0 / source.pulse.wavelet.dominant_frequency());
        let clock = input.clock;
        Some(Self {
            quiet_from: ((end - clock.start) / clock.step) as usize,
            shortest_span: ((LEAST_PERIODS * period / clock.step) as usize)
                .max(LEAST_LOOKS * INTERVAL),
            greatest: 0.0,
            spans: [f64::INFINITY; 3],
            current: 0.0,
            span_end: None,
            looks: Vec::new(),
        })
    }

    /// Looks at a wave that has taken a new step, which may be the `last` to be watched. All ranks fail together
    /// if it grows.
    pub fn check<T: Real>(&mut self, wave: &Wave<T>, last: usize) -> Result<()> {
        if wave.step().is_multiple_of(INTERVAL) {
            self.looks.push((wave.step(), kinetic_energy(wave)));
        }
        let input = &wave.domain.input;
        let is_due = input.ranks.count() == 1 || self.looks.len() == LOOKS_PER_SUM;
        if self.looks.is_empty() || !(is_due || wave.step() == last) {
            return Ok(());
        }
        let looks = std::mem::take(&mut self.looks);
        let own = std::array::from_fn(|look| looks.get(look).map_or(0.0, |&(_, energy)| energy));
        let energies: [f64; LOOKS_PER_SUM] = input.ranks.all_reduce(own, |a, b| a + b)?;
        let mut totals = looks.iter().map(|&(step, _)| step).zip(energies);
        let Some((step, _)) = totals.find(|&(step, energy)| self.is_growing(step, energy)) else {
            return Ok(());
        };
        Err(Error::Failure(format!(
            "the waves grow at {} s, after the sources have ended: the perfectly matched layer is unstable in this \
             medium; raise mesh.pml_damping, end sooner, or set mesh.boundary = \"stacey\"",
            short(input.clock.time(step))
        )))
    }

    fn is_growing(&mut self, step: usize, energy: f64) -> bool {
        self.greatest = self.greatest.max(energy);
        let Some(elapsed) = step.checked_sub(self.quiet_from) else { return false };
        let length = self.shortest_span.max((SPAN_SHARE * elapsed as f64) as usize);
        self.current = self.current.max(energy);
        let least = self.spans.into_iter().fold(f64::INFINITY, f64::min);
        if step >= *self.span_end.get_or_insert(step + length) {
            self.spans.rotate_left(1);
            self.spans[2] = std::mem::take(&mut self.current);
            self.span_end = Some(step + length);
        }
        energy > RISE * least && energy > NEGLIGIBLE * self.greatest
    }
}

/// Twice that of this rank's blocks, in the wave's units. In a fluid it is the energy of compression.
fn kinetic_energy<T: Real>(wave: &Wave<T>) -> f64 {
    let domain = wave.domain;
    let velocity = wave.velocity();
    let of_block = |index: usize| {
        let block = domain.block(index);
        let components = if block.is_fluid() { 1 } else { 3 };
        let of_group = |(axes, inverse_mass): (&[Lanes<T>], &Lanes<T>)| {
            let of_node = |(lane, &inverse): (usize, &T)| {
                let speeds = axes[..components].iter().map(|axis| axis.0[lane].into());
                // The nodes that pad a group have no mass, and never move.
                speeds.map(|speed: f64| speed * speed).sum::<f64>()
                    / f64::max(inverse.into(), 1e-300)
            };
            inverse_mass.0.iter().enumerate().map(of_node).sum::<f64>()
        };
        velocity[domain.field_range(index)]
            .chunks(block.components())
            .zip(block.inverse_mass)
            .map(of_group)
            .sum::<f64>()
    };
    let reached =
        (0..domain.block_count()).into_par_iter().filter(|&block| wave.has_reached(block));
    reached.map(of_block).collect::<Vec<f64>>().iter().sum()
}
