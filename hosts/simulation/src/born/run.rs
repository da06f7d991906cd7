//! The scattered wave of a forward run, its seismograms and its restart points.

use super::Direction;
use crate::plan::Plan;
use std::time::Instant;
use zener_base::{Fingerprint, Observer, Result};
use zener_core::Real;
use zener_ranks::{RestartTimer, Wish};
use zener_solver::{ChangedBlocks, Domain, Recorder, ScatteredWave, Seismograms, Wave};
use zener_storage::{Directory, Kind, Progress, TraceLog};

/// A change of the model, assembled.
pub(crate) struct Scattering<T> {
    blocks: ChangedBlocks<T>,
    size: f64,
    fingerprint: Fingerprint,
}

impl<T: Real> Scattering<T> {
    pub fn new(domain: &Domain<T>, direction: &Direction) -> Self {
        let Direction { size, fingerprint, .. } = *direction;
        Self { blocks: ChangedBlocks::new(domain, direction), size, fingerprint }
    }
}

/// What lets a stopped Born run go on.
struct Stores {
    traces: TraceLog,
    progress: Progress,
}

/// A Born run. It takes its steps together with the forward wave.
pub(crate) struct Born<'a, T> {
    scattered: ScatteredWave<'a, T>,
    /// That of its displacement, in m.
    unit: f64,
    seismograms: Seismograms,
    /// The steps that an earlier run recorded.
    resumed: usize,
    stores: Option<Stores>,
    restart_timer: RestartTimer,
}

impl<'a, T: Real> Born<'a, T> {
    /// Sets up the run, from where a killed one left off if there is such a point. It is pruned for any `horizon`.
    pub fn new(
        forward: &Wave<'a, T>,
        (scattering, horizon): (&'a Scattering<T>, Option<usize>),
        plan: &Plan,
        directory: &Directory,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let input = &forward.domain.input;
        let mut scattered = ScatteredWave::new(forward, &scattering.blocks)?;
        horizon.map(|horizon| scattered.wave.prune(horizon)).transpose()?;
        let mut seismograms = Seismograms::empty(input);
        let mut stores = None;
        if plan.resumable {
            let hash = directory.identity().traces.with_all([scattering.fingerprint.0]);
            let series = (Kind::Traces, hash);
            let traces = TraceLog::open(series, input, directory, &mut seismograms, observer)?;
            let mut progress = Progress::of_scattered_wave(directory, hash, plan.checkpoints)?;
            progress.restore(&mut scattered.wave, &mut [], seismograms.recorded(), observer)?;
            stores = Some(Stores { traces, progress });
        }
        Ok(Self {
            scattered,
            unit: scattering.size * forward.unit(),
            resumed: seismograms.recorded(),
            seismograms,
            stores,
            restart_timer: RestartTimer::new(
                &input.ranks,
                Wish::SaveAdjoint,
                plan.restart_interval,
            ),
        })
    }

    /// The step at which it needs the forward wave, until its seismograms are whole.
    pub fn waits_at(&self) -> Option<usize> {
        let wave = &self.scattered.wave;
        (self.seismograms.recorded() < wave.domain.input.clock.count).then(|| wave.step())
    }

    /// Takes that step, of both waves.
    pub fn advance_with(&mut self, forward: &mut Wave<T>, recorder: &Recorder<T>) -> Result<()> {
        let wave = &self.scattered.wave;
        if wave.step() == self.seismograms.recorded() {
            recorder.record(wave.frame(), self.unit, &mut self.seismograms);
        }
        self.scattered.advance_with(forward)
    }

    /// Writes a restart point if the run `is_stopping`, or one is overdue.
    pub fn save_if_due(&mut self, is_stopping: bool) -> Result<()> {
        let wave = &self.scattered.wave;
        if let Some(Stores { traces, progress }) = &mut self.stores
            && (is_stopping || self.restart_timer.is_overdue())
        {
            let start = Instant::now();
            traces.write(&wave.domain.input, &self.seismograms)?;
            progress.save(wave, &[])?;
            self.restart_timer.saved(start);
        }
        Ok(())
    }

    /// The change of the seismograms, which are whole. They stay on disk in place of the restart points.
    pub fn finish(mut self) -> Result<Seismograms> {
        let input = &self.scattered.wave.domain.input;
        self.seismograms.deliver(input, self.resumed)?;
        if let Some(Stores { traces, progress }) = &mut self.stores {
            traces.write(input, &self.seismograms)?;
            progress.clear()?;
        }
        Ok(self.seismograms)
    }
}
