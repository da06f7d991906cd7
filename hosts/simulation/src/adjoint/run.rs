//! The adjoint run, and the sums that it builds up.

use super::sources::with_sources;
use crate::forward::Forward;
use crate::plan::Plan;
use std::time::Instant;
use zener_base::{Fingerprint, Result, Stage};
use zener_core::wave::Domain as _;
use zener_core::{Lanes, Real};
use zener_ranks::{RestartTimer, StepCounter, Wish};
use zener_solver::{Buffer, Domain, Wave};
use zener_storage::{Directory, Progress};

/// An adjoint source is silent below this share of the rounding of its peak.
const SILENCE: f64 = 0.1;

pub(super) struct Adjoint<'a, T> {
    wave: Wave<'a, T>,
    /// The kernels' time integrals.
    sums: Buffer<Lanes<T>>,
    counter: &'a StepCounter<'a>,
    progress: Option<Progress>,
    restart_timer: RestartTimer,
    /// The step that the schedule has reached. A resumed wave starts ahead of it.
    goal: usize,
    /// The steps of the run, with those past its end.
    steps: usize,
}

impl<'a, T: Real> Adjoint<'a, T> {
    /// Sets up the run, from where a killed one left off if there is such a point.
    pub fn new(
        domain: &'a Domain<T>,
        sources: &[(usize, Vec<f64>)],
        overrun: usize,
        plan: &Plan,
        directory: &Directory,
        counter: &'a StepCounter<'a>,
    ) -> Result<Self> {
        let steps = plan.steps + overrun;
        let mut wave = Wave::adjoint(domain, sources)?;
        let mut sums = Buffer::zeroed(domain.lengths().sums)?;
        let fingerprint = fingerprint(domain, sources, plan, directory)?;
        let mut progress = plan
            .resumable
            .then(|| Progress::open(directory, fingerprint, plan.checkpoints))
            .transpose()?;
        if let Some(progress) = &mut progress {
            progress.restore(&mut wave, sums.bytes_mut(), steps, counter.observer)?;
        }
        let done = wave.step();
        if done > 0 {
            let folder = directory.path().display();
            counter.observer.note(&format!(
                "{folder} holds {done} of the {steps} adjoint steps; going on from there"
            ));
            counter.expect_fewer(done);
        }
        let restart_timer =
            RestartTimer::new(&domain.input.ranks, Wish::SaveAdjoint, plan.restart_interval);
        Ok(Self { wave, sums, counter, progress, restart_timer, goal: 0, steps })
    }

    /// Starts a new run where its `sources` first rise above rounding, so that no frame before that is needed.
    pub fn skip_silence(&mut self, sources: &[(usize, Vec<f64>)]) -> Result<()> {
        let epsilon =
            if size_of::<T>() == size_of::<f32>() { f32::EPSILON.into() } else { f64::EPSILON };
        let silent_steps = |(_, samples): &(usize, Vec<f64>)| {
            let peak = samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
            samples
                .iter()
                .rev()
                .take_while(|sample| sample.abs() <= SILENCE * epsilon * peak)
                .count()
        };
        let own = sources.iter().map(silent_steps).min().unwrap_or(usize::MAX);
        let [silent] = self.wave.domain.input.ranks.all_reduce([own], usize::min)?;
        // A load in a fluid is a central difference, which starts a step sooner.
        let skipped = if silent == usize::MAX { 0 } else { silent.saturating_sub(1) };
        if self.wave.step() == 0 {
            self.wave.skip_to(skipped);
            self.counter.expect_fewer(skipped);
        }
        Ok(())
    }

    /// Whether any frame from forward step `step` on is still to be used.
    pub fn needs(&self, step: usize) -> bool {
        step + self.wave.step() < self.steps
    }

    /// Takes the steps that lie past the end of the run, with the frames that `forward` has there.
    pub fn overrun(&mut self, forward: &mut Forward<T>, stride: usize) -> Result<()> {
        let end = self.wave.domain.input.clock.count;
        let steps = (end.next_multiple_of(stride)..self.steps).step_by(stride);
        let steps: Vec<usize> = steps.filter(|&step| self.needs(step)).collect();
        let frames = forward.frames_past_end(steps.iter().copied())?;
        for (step, frame) in steps.into_iter().zip(frames).rev() {
            self.advance(self.steps - 1 - step - self.goal)?;
            self.correlate(&frame)?;
        }
        self.advance(self.steps - end - self.goal)
    }

    /// Takes steps that use no frame.
    pub fn advance(&mut self, steps: usize) -> Result<()> {
        self.goal += steps;
        while self.wave.step() < self.goal {
            self.counter.check_stop()?;
            self.wave.advance()?;
            self.counter.count(Stage::Adjoint);
        }
        Ok(())
    }

    /// Takes the step that pairs with a frame, and adds their products to the sums.
    pub fn correlate(&mut self, frame: &[Lanes<T>]) -> Result<()> {
        self.counter.check_stop()?;
        self.wave.advance_correlating(frame, &mut self.sums)?;
        self.goal += 1;
        self.counter.count(Stage::Adjoint);
        if self.restart_timer.is_overdue() { self.save() } else { Ok(()) }
    }

    /// Saves the progress at the end of a chunk, unless chunks are too short for that to pay.
    pub fn end_chunk(&mut self) -> Result<()> {
        if self.restart_timer.is_affordable()? { self.save() } else { Ok(()) }
    }

    /// Writes a restart point, if the plan has room for one.
    pub fn save(&mut self) -> Result<()> {
        let start = Instant::now();
        self.progress
            .as_mut()
            .map_or(Ok(()), |progress| progress.save(&self.wave, self.sums.bytes()))?;
        self.restart_timer.saved(start);
        Ok(())
    }

    /// The wave's unit of displacement, in m.
    pub fn unit(&self) -> f64 {
        self.wave.unit()
    }

    pub fn into_sums(self) -> Buffer<Lanes<T>> {
        self.sums
    }
}

/// A hash of all that the adjoint wave and the sums depend on, which names their restart points.
fn fingerprint<T: Real>(
    domain: &Domain<T>,
    sources: &[(usize, Vec<f64>)],
    plan: &Plan,
    directory: &Directory,
) -> Result<Fingerprint> {
    let mut hash = directory.identity().traces;
    hash = hash.with(&[plan.stride as f64, plan.frame_error.unwrap_or(0.0)]);
    if domain.input.illuminates {
        hash = hash.with(&[1.0]);
    }
    with_sources(hash, sources, &domain.input.ranks)
}
