//! The forward runs of a source's fit. Each is kept on disk, so that a job that is stopped need not repeat it.

use super::fitting::{Fitter, Traces, Trial};
use super::settings::Settings;
use crate::events::{Events, event_name};
use crate::work_folder::WorkFolder;
use std::io::Write;
use std::sync::Arc;
use std::time::Instant;
use zener_base::files::write_file;
use zener_base::{Fingerprint, Result, StepCounts, require};
use zener_case::Case;
use zener_core::algebra::{Matrix, norm, scaled};
use zener_problem::Problem;
use zener_signal::catalogue::{ListedSource, Mechanism, MomentTensor};
use zener_simulation::{Objective, Simulation};

/// A source is moved by this share of its element to find the slope of its seismograms.
const NUDGE: f64 = 0.03;
/// It moves at most this share of its element's longest edge in one step.
const LONGEST_MOVE: f64 = 0.5;

pub(super) struct Runner<'a> {
    pub events: &'a Events,
    folder: &'a WorkFolder,
    pub settings: Settings,
    /// The latitude, the longitude and the depth that the case gives.
    pub start: [f64; 3],
    /// The tensors whose sum is sought, each as large as the starting one.
    basis: Vec<MomentTensor>,
    /// The shortest and the longest edge of the starting place's element, in m.
    edges: [f64; 2],
    runs: usize,
    pub steps: StepCounts,
}

/// Tensors at right angles to each other, of one size. The last is an explosion.
fn basis(size: f64) -> [MomentTensor; 6] {
    let [third, two_thirds] = [1.0_f64 / 3.0, 2.0 / 3.0].map(f64::sqrt);
    let entries = [
        [2.0 * third, -third, -third, 0.0, 0.0, 0.0],
        [0.0, 1.0, -1.0, 0.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 1.0, 0.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 1.0, 0.0],
        [0.0, 0.0, 0.0, 0.0, 0.0, 1.0],
        [two_thirds, two_thirds, two_thirds, 0.0, 0.0, 0.0],
    ];
    entries.map(|harvard| MomentTensor::from_harvard(harvard.map(|entry| size * entry)))
}

impl<'a> Runner<'a> {
    pub fn new(
        events: &'a Events,
        folder: &'a WorkFolder,
        start: &ListedSource,
        settings: Settings,
    ) -> Result<Self> {
        let problem = &events.points.problem;
        let place = problem.sources[0].place;
        require!(!place.in_fluid, "the source is in a fluid, which has no moment tensor to fit");
        // Bad data should be refused before the runs.
        Objective::new(events.first_case(), problem)?;
        let size = if let Mechanism::Moment(moment) = start.mechanism {
            MomentTensor(moment).scalar_moment()
        } else {
            1.0
        };
        Ok(Self {
            events,
            folder,
            settings,
            start: [start.latitude, start.longitude, start.depth],
            basis: basis(size)[..if settings.zero_trace { 5 } else { 6 }].to_vec(),
            edges: problem.source_mesh.edge_range(place.location.element),
            runs: 0,
            steps: StepCounts::default(),
        })
    }

    fn problem(&self, place: [f64; 3], moment: Matrix<f64>) -> Result<Problem> {
        let meshed = &self.events.meshed;
        meshed.problem(&meshed.events[0].with_moment(place, moment))
    }

    fn simulation(&self, case: Case, problem: Problem) -> Result<Simulation> {
        let each_place = self.basis.len() + if self.settings.seeks_place { 3 } else { 0 };
        let parts =
            each_place * if self.settings.seeks_place { self.settings.iterations + 1 } else { 1 };
        let observer = self.events.observer.part(self.runs.min(parts - 1), parts);
        Simulation::from_problem(
            case,
            problem,
            &self.events.runtime,
            Arc::new(observer),
            Instant::now(),
        )
    }

    /// The seismograms of the channels that this rank keeps.
    fn run(&mut self, problem: Problem) -> Result<Traces> {
        let ranks = problem.ranks.clone();
        let channels = problem.kept_channels();
        let count = problem.clock.count;
        let name = format!("{}-{}of{}", problem.traces_fingerprint(), ranks.rank(), ranks.count());
        let path = self.folder.seismograms().join(name);
        // The file has the samples, and then their hash.
        let stored = std::fs::read(&path).unwrap_or_default();
        let whole = stored.split_last_chunk().filter(|(samples, hash)| {
            samples.len() == size_of::<f64>() * count * channels.len()
                && Fingerprint::default().with_bytes(samples).0 == u128::from_le_bytes(**hash)
        });
        let samples: Vec<f64> = if ranks.any(whole.is_none())? {
            let case = self.events.first_case();
            let outcome = self
                .simulation(case.clone(), problem)?
                .forward(&self.folder.event_scratch(event_name(case)))?;
            self.steps += outcome.report.steps_run;
            let samples: Vec<f64> = channels
                .iter()
                .flat_map(|&channel| outcome.seismograms.trace(channel).samples)
                .collect();
            let bytes: &[u8] = bytemuck::cast_slice(&samples);
            let hash = Fingerprint::default().with_bytes(bytes).0.to_le_bytes();
            ranks.settle(write_file(&path, |file| {
                file.write_all(bytes).and_then(|()| file.write_all(&hash))
            }))?;
            samples
        } else {
            whole
                .iter()
                .flat_map(|(samples, _)| samples.as_chunks().0)
                .copied()
                .map(f64::from_ne_bytes)
                .collect()
        };
        self.runs += 1;
        Ok(channels.into_iter().zip(samples.chunks(count).map(<[f64]>::to_vec)).collect())
    }

    /// Runs each tensor of the basis at a place.
    pub fn fitter(&mut self, place: [f64; 3]) -> Result<Fitter> {
        let basis = self.basis.clone();
        let greens = basis
            .iter()
            .map(|&tensor| Ok((tensor, self.run(self.problem(place, tensor.0)?)?)))
            .collect::<Result<_>>()?;
        let problem = self.problem(place, basis[0].0)?;
        let simulation = self.simulation(self.events.first_case().clone(), problem.clone())?;
        Fitter::new(self.settings, place, (simulation, problem), greens)
    }

    /// How much the latitude, the longitude and the depth change with a metre to the east, to the north and downward.
    pub fn per_metre(&self, [latitude, ..]: [f64; 3]) -> [f64; 3] {
        match &self.events.points.problem.summary.planet {
            Some(planet) => {
                let north = (1.0 / planet.radius).to_degrees();
                [north, north / libm::cos(latitude.to_radians()).max(1e-6), 1.0]
            }
            None => [1.0; 3],
        }
    }

    /// The place some metres to the east, to the north and downward, and its problem, if the source may lie there.
    fn shifted(
        &self,
        place: [f64; 3],
        [east, north, down]: [f64; 3],
        moment: Matrix<f64>,
    ) -> Option<([f64; 3], Problem)> {
        let rates = self.per_metre(place);
        let shifted = [place[0] + rates[0] * north, place[1] + rates[1] * east, place[2] + down];
        self.problem(shifted, moment)
            .ok()
            .filter(|_| shifted[2] >= 0.0)
            .map(|problem| (shifted, problem))
    }

    /// The place after a step, which is shortened until it stays in the solid part of the mesh.
    pub fn moved(&self, place: [f64; 3], step: [f64; 3]) -> Option<[f64; 3]> {
        let most = (LONGEST_MOVE * self.edges[1] / norm(step)).min(1.0);
        let mut shares = (0..6).map(|halvings| most / f64::from(1 << halvings));
        shares
            .find_map(|share| self.shifted(place, scaled(step, share), self.basis[0].0))
            .map(|(place, _)| place)
    }

    /// The change of a trial's seismograms with each metre to the east, to the north and downward.
    pub fn slopes(&mut self, fitter: &Fitter, trial: &Trial) -> Result<Vec<Traces>> {
        let here = fitter.sum(&trial.coefficients);
        let moment = fitter.tensor(&trial.coefficients).0;
        let [shortest, longest] = self.edges;
        let mut slope = |(axis, edge): (usize, f64)| {
            let towards = |length: f64| {
                let step = std::array::from_fn(|own| if own == axis { length } else { 0.0 });
                self.shifted(fitter.place, step, moment).map(|(_, problem)| (length, problem))
            };
            let (length, problem) =
                towards(NUDGE * edge).or_else(|| towards(-NUDGE * edge)).ok_or_else(|| {
                    zener_base::bad_input!(
                        "the source has no room to move in the mesh; leave out source_fit.place"
                    )
                })?;
            // R and T must point as they do for the data.
            let mut there =
                self.run(Problem { receivers: fitter.problem.receivers.clone(), ..problem })?;
            for (moved, own) in there.values_mut().zip(here.values()) {
                moved.iter_mut().zip(own).for_each(|(moved, own)| *moved = (*moved - own) / length);
            }
            Ok(there)
        };
        [longest, longest, shortest].into_iter().enumerate().map(&mut slope).collect()
    }
}
