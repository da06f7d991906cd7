//! How much each depth of a layered box matters to the seismograms, and so how large its elements may be.
//!
//! Only the elements that hold a source or a receiver interpolate. And flat layers keep a wave's
//! horizontal slowness, so a deep source hardly excites the slow waves that soft ground guides.

use super::grading::Slab;
use super::sizer::Sizer;
use rayon::prelude::*;
use std::f64::consts::TAU;
use zener_accuracy::{Medium, Scene, Waves, largest_element};

/// The least amplitude of a guided wave beside the others, since the box's sides scatter into it.
pub(super) const LEAST_AMPLITUDE: f64 = 0.05;
/// The same in a model with anomalies.
pub(super) const SCATTERED_AMPLITUDE: f64 = 0.2;
/// How much stronger it may be for spreading in two dimensions only.
const GUIDING_GAIN: f64 = 3.0;
/// The frequency that tunnels, as a share of the waves' lowest centre.
const TUNNELLING_SHARE: f64 = 0.6;
/// How often a steep wave crosses a slow zone before it has left.
const CROSSINGS: f64 = 8.0;
/// Speeds within this ratio count as one, as those of a zone do.
const SPEED_RATIO: f64 = 1.3;
/// Elements count as holding a point that is this share of their size away.
const MARGIN: f64 = 0.25;

/// A row of the probed model.
#[derive(Clone, Copy)]
pub(super) struct Stratum {
    /// Its depths, and the sizes that suit any wave in it.
    pub slab: Slab,
    pub medium: Medium,
}

/// What lies in a slab.
#[derive(Clone, Copy, PartialEq)]
struct Contents {
    has_source: bool,
    has_receiver: bool,
    /// A receiver that lies on no boundary between layers, where there are nodes.
    has_buried_receiver: bool,
}

/// The strata of a box from the top down, with its sources and receivers.
pub(super) struct Exposure<'a> {
    pub sizer: &'a Sizer<'a>,
    pub strata: &'a [Stratum],
    /// The least and the greatest depth of each event's sources, in m.
    pub sources: Vec<[f64; 2]>,
    /// The depths of the receivers in increasing order, in m, and those of the buried ones.
    pub receivers: [Vec<f64>; 2],
    /// Whether the model is the same everywhere at each depth, and its sides absorb.
    pub keeps_slowness: bool,
    /// That of a guided wave beside the others.
    pub least_amplitude: f64,
}

impl Exposure<'_> {
    /// Thinner slabs, each with the sizes that it needs and the index of its stratum.
    pub fn slabs(&self) -> Vec<(usize, Slab)> {
        (0..self.strata.len()).into_par_iter().flat_map_iter(|index| self.slabs_of(index)).collect()
    }

    fn slabs_of(&self, index: usize) -> Vec<(usize, Slab)> {
        let whole = self.strata[index].slab;
        let [top, base] = whole.depths;
        let margin = MARGIN * whole.sizes[2];
        let count = crate::layered_box::count(base - top, 2.0 * margin);
        let depth = |piece: usize| top + (base - top) * piece as f64 / count as f64;
        let mut slabs: Vec<(Contents, Slab)> = Vec::new();
        for piece in 0..count {
            let contents = self.contents([depth(piece) - margin, depth(piece + 1) + margin]);
            let known = slabs.iter().find(|(theirs, _)| *theirs == contents);
            let sizes = known.map_or_else(|| self.sizes(index, contents), |(_, slab)| slab.sizes);
            slabs.push((
                contents,
                Slab { depths: [depth(piece), depth(piece + 1)], sizes, ..whole },
            ));
        }
        slabs.into_iter().map(|(_, slab)| (index, slab)).collect()
    }

    fn contents(&self, [top, base]: [f64; 2]) -> Contents {
        let has_any = |depths: &Vec<f64>| {
            depths
                .get(depths.partition_point(|&depth| depth < top))
                .is_some_and(|&depth| depth <= base)
        };
        Contents {
            has_source: self.sources.iter().any(|&[least, most]| least <= base && most >= top),
            has_receiver: has_any(&self.receivers[0]),
            has_buried_receiver: has_any(&self.receivers[1]),
        }
    }

    /// The largest element along x, y and z in a stratum, in m.
    fn sizes(&self, index: usize, contents: Contents) -> [f64; 3] {
        let Stratum { slab, medium } = self.strata[index];
        let Sizer { budget, slack, .. } = *self.sizer;
        let largest = |waves: &Waves, medium: Medium| {
            largest_element(waves, medium, budget / self.amplitude(index, medium.speed))
        };

        // A wave that is faster along the layers than this one's own is so in another stratum.
        let level_waves = self.waves(contents.has_source, contents.has_receiver);
        let greatest_q = self.strata.iter().map(|other| other.medium.q).fold(0.0, f64::max);
        let fastest = self.strata.iter().map(|other| other.medium.speed).fold(0.0, f64::max);
        let speeds = std::iter::successors(Some(SPEED_RATIO * medium.speed), |speed| {
            Some(SPEED_RATIO * speed)
        });
        let faster = speeds.take_while(|&speed| speed < SPEED_RATIO * fastest);
        let widths =
            faster.map(|speed| largest(&level_waves, Medium { speed, q: greatest_q, ..medium }));
        let width = widths.fold(largest(&level_waves, medium), f64::min);

        let mut steep_waves = self.waves(contents.has_source, contents.has_buried_receiver);
        let of_guided = largest(&steep_waves, medium);
        let is_as_slow = |other: &&Stratum| other.medium.speed <= SPEED_RATIO * medium.speed;
        let zone: f64 =
            self.strata.iter().filter(is_as_slow).map(|other| other.slab.thickness()).sum();
        steep_waves.duration = steep_waves.duration.min(CROSSINGS * zone / medium.speed);
        // A wave from far faster ground runs along the elements' axis, where they do not lock.
        let is_steep = self.amplitude(index, SPEED_RATIO * medium.speed) <= self.least_amplitude;
        if is_steep {
            steep_waves.scene = Scene::FullSpace;
        }
        let ratio = if is_steep { 1.0 } else { medium.ratio };
        let height =
            of_guided.min(largest_element(&steep_waves, Medium { ratio, ..medium }, budget));

        let sizes = [slack[0] * width, slack[1] * width, slack[2] * height];
        let size = |axis: usize| {
            let near = if contents.has_source {
                self.sizer.near_sources(sizes[axis], medium)
            } else {
                sizes[axis]
            };
            near.max(slab.sizes[axis])
        };
        [0, 1, 2].map(size)
    }

    /// The waves, with the errors of interpolation that elements with such contents give them.
    fn waves(&self, has_source: bool, has_receiver: bool) -> Waves {
        let mut waves = self.sizer.waves.clone();
        if !has_source {
            waves.has_derivative = has_receiver && waves.reads_derivative;
            waves.axiality *= f64::from(has_receiver || waves.reads_derivative);
        }
        waves
    }

    /// That of waves which run along a stratum at a `speed` in m/s, beside the strongest. They must
    /// tunnel to it through all that is faster.
    fn amplitude(&self, index: usize, speed: f64) -> f64 {
        if !self.keeps_slowness {
            return 1.0;
        }
        let [top, base] = self.strata[index].slab.depths;
        let delay = |&[least, most]: &[f64; 2]| {
            let [from, to] = if least > base { [base, least] } else { [most, top] };
            let through = |other: &Stratum| {
                let [top, base] = other.slab.depths;
                let squared_slowness = 1.0 / (speed * speed) - 1.0 / other.medium.speed.powi(2);
                (base.min(to) - top.max(from)).max(0.0) * squared_slowness.max(0.0).sqrt()
            };
            self.strata.iter().map(through).sum::<f64>()
        };
        let least_delay = self.sources.iter().map(delay).reduce(f64::min).unwrap_or(0.0);
        let omega = TAU * TUNNELLING_SHARE * self.sizer.waves.centres()[0];
        (GUIDING_GAIN * libm::exp(-omega * least_delay)).clamp(self.least_amplitude, 1.0)
    }
}
