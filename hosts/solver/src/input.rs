//! All that the solver is told.

use crate::blocks::Blocks;
use crate::stability::ThinRegions;
use rayon::prelude::*;
use std::ops::Range;
use std::sync::Arc;
use zener_core::Scheme;
use zener_core::wave::Probe;
use zener_earth::Model;
use zener_mesh::{Location, Mesh};
use zener_ranks::Ranks;
use zener_signal::warp::{Medium, Warp};
use zener_signal::{Clock, Shift, Wavelet};

/// The density of sea water, in kg/m³.
const SEA_WATER: f64 = 1020.0;

/// A model on a mesh, with its sources and channels.
#[derive(Clone)]
pub struct Input {
    /// The processes that share the mesh.
    pub ranks: Ranks,
    /// The mesh.
    pub blocks: Arc<Blocks>,
    /// The materials.
    pub model: Arc<dyn Model>,
    /// Those of the terms that the kernels leave out: of a source or a receiver in a fluid, and of a fluid's buoyancy at a solid.
    pub held_model: Arc<dyn Model>,
    /// The units, the time step and the relaxation mechanisms.
    pub scheme: Scheme,
    /// The times of the steps.
    pub clock: Clock,
    /// What removes the dispersion of the time step, if anything does. The seismograms then end
    /// before the run.
    pub warp: Option<Arc<Warp>>,
    /// The layers that are stepped implicitly.
    pub thin_regions: ThinRegions,
    /// Those of the mesh's small elements, if they take any.
    pub local_steps: Option<LocalSteps>,
    /// The load on a solid's free faces.
    pub ocean: Option<Ocean>,
    /// Those of the forward wave.
    pub sources: Vec<Source>,
    /// Where the forward wave is recorded, and the adjoint wave is driven.
    pub channels: Vec<Channel>,
    /// The terms of all those channels, which have a reading each.
    pub terms: Vec<Term>,
    /// Whether the kernels of transverse isotropy are computed.
    pub anisotropic_kernels: bool,
    /// Whether the energy of both waves is added up beside the kernels.
    pub illuminates: bool,
    /// Whether blocks that the wave has not reached are skipped.
    pub skips_quiet: bool,
    /// Whether a forward wave may be [pruned](crate::Wave::prune).
    pub may_prune: bool,
}

impl Input {
    /// For each term, the rank that keeps its channel.
    pub(crate) fn keepers(&self) -> impl Iterator<Item = usize> {
        self.channels.iter().flat_map(|channel| channel.terms.clone().map(|_| channel.rank))
    }

    /// The terms that this rank records, or whose channels it keeps.
    pub(crate) fn held_terms(&self) -> Vec<usize> {
        let ranks = self.terms.iter().zip(self.keepers()).map(|(term, keeper)| [term.rank, keeper]);
        ranks
            .enumerate()
            .filter(|(_, ranks)| ranks.contains(&self.ranks.rank()))
            .map(|(term, _)| term)
            .collect()
    }

    /// A function that gives a source's factor at each step.
    pub fn source_histories(&self) -> impl Fn(&Source) -> Vec<f64> + Sync {
        let warp = self.warp.as_ref().map(|warp| warp.sources());
        move |source| {
            let value = |step: usize| source.pulse.value(self.clock.time(step));
            match &warp {
                Some(warp) => warp(&value, source.medium),
                None => (0..self.clock.count).map(value).collect(),
            }
        }
    }

    /// Adjoint sources at each step with the index of their term, from those at each sample of the
    /// seismograms with the index of their channel.
    pub fn adjoint_sources(&self, sources: &[(usize, Vec<f64>)]) -> Vec<(usize, Vec<f64>)> {
        let at_steps = |index: usize, samples: &[f64]| {
            let Term { medium, shift, .. } = self.terms[index];
            let own = shift.transpose(samples.to_vec(), self.clock.step);
            match &self.warp {
                Some(warp) => (index, warp.adjoint_source(&own, medium)),
                None => (index, own),
            }
        };
        let of_channels = sources.par_iter().flat_map_iter(|(channel, samples)| {
            self.channels[*channel].terms.clone().map(|index| at_steps(index, samples))
        });
        of_channels.collect()
    }
}

/// What the local steps are made from. It stays as it is when the user's model changes, so a gradient needs
/// no term for it.
#[derive(Clone)]
pub struct LocalSteps {
    /// The deepest level of any element.
    pub levels: usize,
    pub(crate) model: Arc<dyn Model>,
    pub(crate) scheme: Scheme,
}

impl LocalSteps {
    /// For the `model` that the step was chosen for, and the run's `scheme`.
    pub fn new(levels: usize, model: Arc<dyn Model>, scheme: &Scheme) -> Self {
        // They act on a fluid's potential alone.
        let mut scheme = scheme.clone();
        scheme.rotation = 0.0;
        scheme.has_scalar_fluids = true;
        Self { levels, model, scheme }
    }
}

/// The water over a solid's surface.
#[derive(Clone, Copy, Debug)]
pub enum Ocean {
    /// This deep everywhere, in m.
    Uniform(f64),
    /// Wherever a planet's relief, or a box's surface, is below this elevation in m.
    ToSeaLevel(f64),
}

impl Ocean {
    /// Its mass over a position, in kg/m².
    pub(crate) fn load(self, mesh: &Mesh, position: [f64; 3]) -> f64 {
        let depth = match self {
            Self::Uniform(depth) => depth,
            Self::ToSeaLevel(level) if mesh.has_relief() => {
                (level - mesh.elevation(position)).max(0.0)
            }
            Self::ToSeaLevel(level) => (level - position[2]).max(0.0),
        };
        SEA_WATER * depth
    }
}

/// A source time function.
#[derive(Clone, Debug)]
pub struct Pulse {
    /// Its shape.
    pub wavelet: Wavelet,
    /// The time of its centre, in s.
    pub delay: f64,
}

impl Pulse {
    /// Its value at a time in s.
    pub fn value(&self, time: f64) -> f64 {
        self.wavelet.value(time - self.delay)
    }
}

/// A point source.
#[derive(Clone, Debug)]
pub struct Source {
    /// Where it lies.
    pub location: Location,
    /// What is there.
    pub medium: Medium,
    /// Its force or moment, along the mesh's axes.
    pub probe: Probe,
    /// What that is multiplied by.
    pub pulse: Pulse,
}

/// One component of a receiver.
#[derive(Clone, Debug)]
pub struct Channel {
    /// `NET.STA.CHA`
    pub name: String,
    /// The terms that it is the sum of.
    pub terms: Range<usize>,
    /// The rank that keeps its seismogram, and measures it.
    pub rank: usize,
}

/// What one point adds to a channel.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// In m.
    pub position: [f64; 3],
    /// The same place in the mesh.
    pub location: Location,
    /// The rank that has that element.
    pub rank: usize,
    /// What is there.
    pub medium: Medium,
    /// What it reads.
    pub probe: Probe,
    /// What is then done to that.
    pub shift: Shift,
}
