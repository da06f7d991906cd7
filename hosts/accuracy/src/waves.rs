//! The waves in the seismograms: their spectra, and how long they travel.

use crate::medium::{Media, Medium};
use std::f64::consts::TAU;
use zener_core::Band;

/// The frequencies that a spectrum is known at.
const FREQUENCIES: usize = 96;
/// A frequency with less than this share of the power changes no estimate.
const NEGLIGIBLE: f64 = 1e-14;
/// The most that a wave's error counts for. Two unrelated waves differ by about this.
const SATURATION: f64 = 1.4;

/// What sends waves along longer or slower paths than the straight one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scene {
    /// Nothing: one material, and every face absorbs.
    FullSpace,
    /// A free surface.
    HalfSpace,
    /// Changes of the material.
    Layered,
    /// Walls, or a planet's surface, which keep the waves in.
    Closed,
}

impl Scene {
    /// For a mesh in which the share `openness` of the outer surface absorbs.
    pub fn new(media: &Media, openness: f64) -> Self {
        match (media.is_uniform(), openness) {
            (_, ..0.4) => Self::Closed,
            (true, 1.0..) => Self::FullSpace,
            (true, _) => Self::HalfSpace,
            (false, _) => Self::Layered,
        }
    }
}

/// The waves that a case records.
#[derive(Clone, Debug)]
pub struct Waves {
    /// Evenly spaced in their logarithm, in Hz.
    pub(crate) frequencies: Vec<f64>,
    /// For each kind of seismogram, the power at each frequency, before any loss.
    powers: Vec<Vec<f64>>,
    /// Whether a source or a receiver acts on a derivative of the field that the elements hold.
    pub has_derivative: bool,
    /// Whether a receiver does.
    pub reads_derivative: bool,
    /// The least and the greatest distance from a source to a receiver, in m.
    pub distances: [f64; 2],
    /// Their error of interpolation, over that of waves along an axis of the elements.
    pub axiality: f64,
    /// The longest that a recorded wave can have travelled, in s.
    pub duration: f64,
    /// What they meet.
    pub scene: Scene,
}

/// A wave of one spectrum, after some time on its way.
pub(crate) struct Arrival {
    /// In s.
    pub time: f64,
    /// Its share of the power at each frequency.
    pub shares: Vec<f64>,
}

impl Arrival {
    /// The relative L2 error, from that at each frequency.
    pub fn error(&self, errors: impl Iterator<Item = f64>) -> f64 {
        let term = |(share, error): (&f64, f64)| share * error.min(SATURATION).powi(2);
        self.shares.iter().zip(errors).map(term).sum::<f64>().sqrt()
    }
}

impl Waves {
    /// Each of the `amplitudes` gives the far-field spectrum of one kind of seismogram, at a frequency
    /// in Hz. They are sampled over `band`. Those that are zero there are dropped, but one must be left.
    pub fn new(band: Band, amplitudes: impl Iterator<Item = impl Fn(f64) -> f64>) -> Option<Self> {
        let frequencies: Vec<f64> = band.frequencies(FREQUENCIES).collect();
        let shares = |amplitude: &dyn Fn(f64) -> f64| {
            normalised(
                frequencies.iter().map(|&frequency| frequency * amplitude(frequency).powi(2)),
            )
        };
        let powers: Vec<_> = amplitudes.filter_map(|amplitude| shares(&amplitude)).collect();
        let counts = |index: &usize| powers.iter().any(|power| power[*index] > NEGLIGIBLE);
        let kept = (0..FREQUENCIES).find(counts)?..=(0..FREQUENCIES).rfind(counts)?;
        Some(Self {
            frequencies: frequencies[kept.clone()].to_vec(),
            powers: powers.iter().map(|power| power[kept.clone()].to_vec()).collect(),
            has_derivative: false,
            reads_derivative: false,
            distances: [0.0; 2],
            axiality: 1.0,
            duration: 0.0,
            scene: Scene::Closed,
        })
    }

    /// The frequencies in rad/s.
    pub(crate) fn omegas(&self) -> impl Iterator<Item = f64> {
        self.frequencies.iter().map(|frequency| TAU * frequency)
    }

    /// The least and the greatest among the spectra's root-mean-square frequencies, in Hz.
    pub fn centres(&self) -> [f64; 2] {
        let centre = |power: &Vec<f64>| {
            let terms = power.iter().zip(&self.frequencies).map(|(share, f)| share * f * f);
            terms.sum::<f64>().sqrt()
        };
        let centres = || self.powers.iter().map(centre);
        [centres().fold(f64::MAX, f64::min), centres().fold(0.0, f64::max)]
    }

    /// The speed of the slowest wave that a medium carries here, in m/s. Waves along a surface are
    /// slower than S waves.
    pub(crate) fn slowest(&self, medium: Medium) -> f64 {
        let is_guided = self.scene != Scene::FullSpace && !medium.is_fluid();
        medium.speed * if is_guided { 0.92 } else { 1.0 }
    }

    /// The waves that have travelled for a time in s, with this quality factor.
    pub(crate) fn after(&self, time: f64, q: f64) -> impl Iterator<Item = Arrival> {
        let losses: Vec<f64> = self.omegas().map(|omega| libm::exp(-omega * time / q)).collect();
        self.powers.iter().filter_map(move |power| {
            let shares = normalised(power.iter().zip(&losses).map(|(power, loss)| power * loss))?;
            Some(Arrival { time, shares })
        })
    }

    /// The waves of a speed in m/s and a quality factor, from the shortest path to the longest.
    pub(crate) fn arrivals(&self, speed: f64, q: f64) -> Vec<Arrival> {
        let [nearest, farthest] = self.distances.map(|distance| distance / speed);
        let [first, last] = match self.scene {
            Scene::FullSpace | Scene::HalfSpace => [nearest, farthest],
            // A wave may come most of the way through another material, or ring in this one.
            Scene::Layered => [0.0, (1.3 * farthest).max(0.3 * self.duration)],
            // The root-mean-square age of a wave that never fades.
            Scene::Closed => [0.0, farthest.max(self.duration / 3_f64.sqrt())],
        };
        let [first, last] = [first, last].map(|time| time.min(self.duration));
        let times = [0.0, 0.125, 0.25, 0.5, 1.0].map(|share| first + share * (last - first));
        times.into_iter().flat_map(|time| self.after(time, q)).collect()
    }

    /// The worst error among some arrivals, from `error(ω, time)` at each frequency in rad/s.
    pub(crate) fn worst(&self, arrivals: &[Arrival], error: impl Fn(f64, f64) -> f64) -> f64 {
        let of_one = |arrival: &Arrival| {
            arrival.error(self.omegas().map(|omega| error(omega, arrival.time)))
        };
        arrivals.iter().map(of_one).fold(0.0, f64::max)
    }
}

/// Values over their sum, unless that is zero or not finite.
fn normalised(values: impl Iterator<Item = f64>) -> Option<Vec<f64>> {
    let values: Vec<f64> = values.collect();
    let sum: f64 = values.iter().sum();
    sum.is_normal().then(|| values.iter().map(|value| value / sum).collect())
}
