//! The forward run: a wave, its seismograms, and the stored states that it can go back to.

use crate::born::{Born, Scattering};
use crate::plan::Plan;
use std::time::Instant;
use zener_base::{Result, Stage};
use zener_core::schedule::Checkpoint;
use zener_core::storage::Lifo;
use zener_core::wave::Domain as _;
use zener_core::{Lanes, Quad, Real};
use zener_ranks::{RestartTimer, StepCounter, Wish};
use zener_solver::{Domain, GrowthWatch, Recorder, Seismograms, Wave};
use zener_storage::{AnyStore, Checkpoints, Directory, Kind, TraceLog, failure};

/// Restart points held beyond the schedule's checkpoints: the new one and the one before.
const RESTART_POINTS: usize = 2;

/// What the absorbing boundary took out at each step, for Process B to put back.
struct BoundaryLog<T> {
    stack: Lifo<AnyStore>,
    entry: Vec<Quad<T>>,
}

/// The forward run.
///
/// It moves only when a state is asked of it, and then by the shortest way. So a resumed
/// run follows the same schedule as a fresh one, and skips what is already on disk.
pub(crate) struct Forward<'a, T> {
    wave: Wave<'a, T>,
    recorder: Recorder<T>,
    seismograms: Seismograms,
    /// The steps whose readings have reached the ranks that keep their channels.
    delivered: usize,
    counter: &'a StepCounter<'a>,
    /// The step that the schedule has reached. The wave follows only when its state is needed.
    goal: usize,
    /// The steps that the schedule has asked for since the wave last followed.
    scheduled_steps: usize,
    checkpoints: Checkpoints,
    traces: Option<TraceLog>,
    /// Restart points are of use before this step.
    restart_until: usize,
    restart_timer: RestartTimer,
    boundary: Option<BoundaryLog<T>>,
    born: Option<Born<'a, T>>,
    watch: Option<GrowthWatch>,
    /// The step at which the first block is dropped. That frees its strain, which the watch would take for growth.
    whole_until: usize,
}

impl<'a, T: Real> Forward<'a, T> {
    /// A run that stores nothing.
    pub fn new(domain: &'a Domain<T>, counter: &'a StepCounter<'a>) -> Result<Self> {
        Ok(Self {
            wave: Wave::forward(domain)?,
            recorder: Recorder::new(domain),
            seismograms: Seismograms::empty(&domain.input),
            delivered: 0,
            counter,
            goal: 0,
            scheduled_steps: 0,
            checkpoints: Checkpoints::default(),
            traces: None,
            restart_until: 0,
            restart_timer: RestartTimer::new(&domain.input.ranks, Wish::SaveForward, None),
            boundary: None,
            born: None,
            watch: GrowthWatch::new(&domain.input),
            whole_until: usize::MAX,
        })
    }

    /// Makes the run right only at the receivers, up to step `horizon`, if there is one.
    pub fn pruned(mut self, horizon: Option<usize>) -> Result<Self> {
        if let Some(horizon) = horizon {
            self.whole_until = self.wave.prune(horizon)?;
        }
        Ok(self)
    }

    /// Gives the run its checkpoints, and takes up what earlier runs left. `saving` is for
    /// `forward --save`.
    pub fn with_checkpoints(
        mut self,
        plan: &Plan,
        directory: &Directory,
        saving: bool,
    ) -> Result<Self> {
        let domain = self.wave.domain;
        let observer = self.counter.observer;
        self.checkpoints = Checkpoints::open(domain, plan.for_checkpoints(), directory, saving)?;
        self.restart_timer =
            RestartTimer::new(&domain.input.ranks, Wish::SaveForward, plan.restart_interval);
        let mut open = |kind| {
            let series = (kind, directory.identity().traces);
            TraceLog::open(series, &domain.input, directory, &mut self.seismograms, observer)
        };
        let saved = open(Kind::SavedTraces)?;
        let traces = if saving { saved } else { open(Kind::Traces)? };
        let has_checkpoints_on_disk = plan.disk_bytes > 0 && plan.checkpoints_held > 0;
        self.traces = (saving || plan.resumable || has_checkpoints_on_disk).then_some(traces);
        if plan.resumable {
            // The frames of the last chunk are lost with a run, so it is replayed anyway.
            self.restart_until = plan.steps - if plan.process.is_some() { plan.chunk } else { 0 };
        }
        let recorded = self.seismograms.recorded();
        self.delivered = recorded;
        if recorded > 0 && self.counter.taken().forward == 0 {
            let folder = directory.path().display();
            observer.note(&format!(
                "{folder} holds {recorded} of the {} forward steps; going on from there",
                plan.steps
            ));
        }
        Ok(self)
    }

    /// Makes the run log its absorbing boundary, so that it can be rewound.
    pub fn with_boundary_log(mut self, plan: &Plan, directory: &Directory) -> Result<Self> {
        let domain = self.wave.domain;
        let entry = vec![Quad::default(); domain.lengths().log];
        if domain.input.ranks.any(!entry.is_empty())? {
            let store = directory.open(
                Kind::Boundary,
                directory.identity().field,
                plan.frames,
                plan.frame_bytes,
            )?;
            self.boundary = Some(BoundaryLog { stack: Lifo::new(store), entry });
        }
        Ok(self)
    }

    /// Has a Born run go beside this one, for a change of the model. Both have the same `horizon`.
    pub fn with_born(
        mut self,
        scattering_and_horizon: (&'a Scattering<T>, Option<usize>),
        plan: &Plan,
        directory: &Directory,
    ) -> Result<Self> {
        let observer = self.counter.observer;
        self.born = Some(Born::new(&self.wave, scattering_and_horizon, plan, directory, observer)?);
        Ok(self)
    }

    /// Ends any Born run, once this one is [complete](Self::complete), and gives its seismograms.
    pub fn finish_born(&mut self) -> Result<Option<Seismograms>> {
        self.born.take().map(Born::finish).transpose()
    }

    fn born_waits_at(&self) -> Option<usize> {
        self.born.as_ref()?.waits_at()
    }

    /// The unit of displacement in frames, in m.
    pub fn unit(&self) -> f64 {
        self.wave.unit()
    }

    /// Whether the seismograms are whole, and those of any Born run.
    pub fn is_complete(&self) -> bool {
        self.is_recorded() && self.born_waits_at().is_none()
    }

    fn is_recorded(&self) -> bool {
        self.seismograms.recorded() == self.wave.domain.input.clock.count
    }

    /// Moves the goal on. No step is taken yet.
    pub fn advance(&mut self, steps: usize) {
        self.goal += steps;
        self.scheduled_steps += steps;
    }

    /// Moves the goal back to a checkpoint. Nothing is read yet.
    pub fn restore(&mut self, checkpoint: Checkpoint) {
        self.goal = checkpoint.step;
    }

    /// Takes a checkpoint, unless it exists or is no longer `needed`.
    pub fn save(&mut self, checkpoint: Checkpoint, needed: bool) -> Result<()> {
        self.checkpoints.assign(checkpoint);
        if needed && self.checkpoints.latest(checkpoint.step) < checkpoint.step {
            self.catch_up()?;
            self.log_traces()?;
            // The last restart point must stay until this checkpoint is on disk.
            let spare = if self.restart_until > 0 { RESTART_POINTS } else { 0 };
            self.checkpoints.write(checkpoint.step, self.wave.state(), spare)?;
            self.restart_timer.saved(Instant::now());
        }
        Ok(())
    }

    /// Keeps the state at `step` for later runs.
    pub fn save_for_later_runs(&mut self, step: usize) -> Result<()> {
        self.advance(step - self.goal);
        if !self.checkpoints.is_saved(step) {
            self.catch_up()?;
            self.log_traces()?;
            self.checkpoints.write_saved(step, self.wave.state())?;
            self.restart_timer.saved(Instant::now());
        }
        Ok(())
    }

    pub fn read_ahead(&mut self, checkpoint: Checkpoint) -> Result<()> {
        self.checkpoints.read_ahead(checkpoint.step)
    }

    /// The displacement at the goal.
    pub fn frame(&mut self) -> Result<&[Lanes<T>]> {
        self.catch_up()?;
        Ok(self.wave.frame())
    }

    /// Runs on to the end if the seismograms need it, and returns them.
    pub fn complete(&mut self) -> Result<&Seismograms> {
        if !self.is_complete() {
            self.advance(self.wave.domain.input.clock.count - self.goal);
            self.catch_up()?;
        }
        let first = std::mem::replace(&mut self.delivered, self.seismograms.recorded());
        self.seismograms.deliver(&self.wave.domain.input, first)?;
        self.restart_until = 0;
        Ok(&self.seismograms)
    }

    /// Waits until the seismograms and the checkpoints are on disk.
    pub fn flush(&mut self) -> Result<()> {
        self.log_traces()?;
        self.checkpoints.flush()
    }

    /// Deletes the restart points, to make room for those of the adjoint stage.
    pub fn drop_restart_points(&mut self) -> Result<()> {
        self.checkpoints.drop_unassigned()
    }

    pub fn into_seismograms(self) -> Seismograms {
        self.seismograms
    }

    /// The frames at some steps past the end of the run. The goal then returns to where it was.
    pub fn frames_past_end(
        &mut self,
        steps: impl Iterator<Item = usize>,
    ) -> Result<Vec<Vec<Lanes<T>>>> {
        let end = self.goal;
        let mut frames = Vec::new();
        for step in steps {
            self.advance(step - self.goal);
            frames.push(self.frame()?.to_vec());
        }
        self.goal = end;
        Ok(frames)
    }

    /// Steps back from the end of the run, and first from any overrun.
    pub fn rewind(&mut self, steps: usize) -> Result<()> {
        for _ in self.goal - steps..self.wave.step() {
            self.counter.check_stop()?;
            let entry: &mut [Quad<T>] = match &mut self.boundary {
                Some(BoundaryLog { stack, entry }) => {
                    if self.wave.is_backward() {
                        stack.pop(bytemuck::cast_slice_mut(entry)).map_err(failure)?;
                    }
                    entry
                }
                None => &mut [],
            };
            self.wave.rewind(entry)?;
            self.counter.count(Stage::Replay);
        }
        self.goal = self.wave.step();
        Ok(())
    }

    /// This waits for all ranks, so none goes on to delete a restart point that a failed one still needs.
    fn log_traces(&mut self) -> Result<()> {
        self.traces
            .as_mut()
            .map_or(Ok(()), |log| log.write(&self.wave.domain.input, &self.seismograms))
    }

    /// Brings the wave to the goal.
    fn catch_up(&mut self) -> Result<()> {
        if self.wave.step() != self.goal {
            // Jumping past the last sample recorded would leave a gap in the seismograms.
            let recorded =
                if self.is_recorded() { usize::MAX } else { self.seismograms.recorded() };
            let limit = self.goal.min(recorded).min(self.born_waits_at().unwrap_or(usize::MAX));
            self.checkpoints.approach(limit, &mut self.wave, self.counter.observer)?;
        }
        self.counter.expect(self.goal - self.wave.step());
        self.counter.expect_fewer(std::mem::take(&mut self.scheduled_steps));
        while self.wave.step() < self.goal {
            let is_stopping = self.counter.is_stopping();
            if is_stopping || self.restart_timer.is_overdue() {
                self.save_restart_point()?;
            }
            self.born.iter_mut().try_for_each(|born| born.save_if_due(is_stopping))?;
            if is_stopping {
                self.checkpoints.flush()?;
                return Err(zener_base::Error::Stopped);
            }
            self.checkpoints.tend()?;
            self.step()?;
        }
        Ok(())
    }

    fn save_restart_point(&mut self) -> Result<()> {
        let step = self.wave.step();
        if step < self.restart_until && self.checkpoints.latest(step) < step {
            self.log_traces()?;
            self.checkpoints.write(step, self.wave.state(), RESTART_POINTS)?;
            self.restart_timer.saved(Instant::now());
        }
        Ok(())
    }

    fn step(&mut self) -> Result<()> {
        let is_new = self.wave.step() == self.seismograms.recorded() && !self.is_recorded();
        if is_new {
            self.recorder.record(self.wave.frame(), self.wave.unit(), &mut self.seismograms);
        }
        let born = self.born.as_mut().filter(|born| born.waits_at() == Some(self.wave.step()));
        match (born, &mut self.boundary) {
            (Some(born), _) => born.advance_with(&mut self.wave, &self.recorder)?,
            (None, Some(BoundaryLog { stack, entry })) => {
                self.wave.advance_logging(entry)?;
                stack.push(bytemuck::cast_slice(entry)).map_err(failure)?;
            }
            (None, None) => self.wave.advance()?,
        }
        self.counter.count(if is_new { Stage::Forward } else { Stage::Replay });
        let last = self.whole_until.min(self.wave.domain.input.clock.count);
        let watch = self.watch.as_mut().filter(|_| is_new && self.wave.step() <= last);
        watch.map_or(Ok(()), |watch| watch.check(&self.wave, last))
    }
}
