//! The plan of a kernel by each process.

use super::resources::{codec_bytes, record_bytes, with_default};
use super::{Plan, Planner};
use zener_base::system::size;
use zener_base::{Error, Result, bad_input, require};
use zener_case::{Backend, Budget, Medium, Process};
use zener_core::schedule::Run;
use zener_signal::Sampling;

/// How much lossy frames are expected to shrink. If they do not, they overflow to disk.
const LOSSY_RATIO: u64 = 6;
/// The memory that drawing the kernels of a box takes. It comes after the waves are gone, so it is
/// the peak only of a small job.
const BOX_PICTURE_BYTES: u64 = 23 << 20;
/// The memory that drawing those of a planet takes.
const PLANET_PICTURE_BYTES: u64 = 33 << 20;
/// A plan that costs more forward runs than this is a mistake in the budgets.
const MOST_RUNS: f64 = 1000.0;

impl Planner<'_> {
    /// The memory of both waves, the sums, the frame in use, the frames past the end of the run, and
    /// the adjoint sources.
    fn solver_bytes(&self, sampling: Sampling) -> u64 {
        self.wave_bytes()
            + self.sizes.state
            + self.sizes.outboxes
            + self.sizes.sums
            + self.sizes.frame * (1 + sampling.overrun_frames() as u64)
            + 2 * self.traces_bytes()
    }

    /// The kernel by `process`. C becomes Revolve if its checkpoints do not fit.
    pub fn kernel(&self, process: Process, sampling: Sampling) -> Result<Plan> {
        let sampling = Sampling { stride: sampling.stride.min(self.steps), ..sampling };
        let with_frames_on = |medium| with_default(self.storage.frames, medium);
        let plan = match process {
            Process::A => self
                .chunked(sampling, self.steps, with_frames_on(Medium::Ram))
                .or_else(|_| self.chunked(sampling, self.steps, with_frames_on(Medium::Mmap))),
            Process::B => self
                .rewinding(sampling, with_frames_on(Medium::Ram))
                .or_else(|_| self.rewinding(sampling, with_frames_on(Medium::Mmap))),
            // Process C, and Revolve.
            _ => match self.storage.chunk {
                Some(chunk) => self.chunked(sampling, chunk, with_frames_on(Medium::Ram)),
                None => self.cheapest(sampling, with_frames_on(Medium::Ram)),
            },
        }?;
        require!(
            plan.runs() <= MOST_RUNS,
            "storage: these budgets would cost {:.0} runs; raise storage.memory or storage.disk",
            plan.runs()
        );
        let drawing = self.blank(self.sizes.sums + self.picture_bytes());
        Ok(Plan {
            memory_bytes: plan.memory_bytes.max(drawing.memory_bytes),
            process: if process == Process::C { plan.process } else { Some(process) },
            ..plan
        })
    }

    fn picture_bytes(&self) -> u64 {
        if !self.case.output.pictures.unwrap_or(true) {
            0
        } else if self.summary.planet.is_some() {
            PLANET_PICTURE_BYTES
        } else {
            BOX_PICTURE_BYTES
        }
    }

    /// The kernel by Process C itself. Where that would become Revolve, the error says what C needs.
    pub fn plain_c(&self, sampling: Sampling) -> Result<Plan> {
        let plan = self.kernel(Process::C, sampling)?;
        let wanted = Run::new(self.steps, sampling.stride).chunks(plan.chunk).saturating_sub(2);
        let needed = size(wanted as u64 * record_bytes(self.checkpoints, self.sizes.state));
        require!(
            plan.process == Some(Process::C),
            "its {wanted} checkpoints need {needed}, which is over the budget"
        );
        Ok(plan)
    }

    /// The most steps whose frames fit.
    pub(super) fn longest_chunk(&self, sampling: Sampling) -> Result<usize> {
        let frames = with_default(self.storage.frames, Medium::Ram);
        Ok(self.frames_that_fit(sampling, frames)?.saturating_mul(sampling.stride).min(self.steps))
    }

    /// The bytes that one frame is expected to take in a backend.
    fn frame_record(&self, frames: Backend) -> u64 {
        let shrinks = self.storage.frame_error.is_some() && !frames.is_on_disk();
        record_bytes(frames, self.sizes.frame / if shrinks { LOSSY_RATIO } else { 1 })
    }

    fn frames_that_fit(&self, sampling: Sampling, frames: Backend) -> Result<usize> {
        let record = self.frame_record(frames);
        let state = self.sizes.state;
        let room = if frames.is_on_disk() {
            let half_disk = self.disk_budget() / 2;
            self.storage.memory.bytes().map_or(half_disk, |bytes| bytes.min(half_disk))
        } else {
            let memory = self.memory_budget(self.solver_bytes(sampling))?;
            memory.saturating_sub(codec_bytes(frames, self.sizes.frame))
        };
        let all = Run::new(self.steps, sampling.stride).frames();
        if all as u64 * record <= room {
            return Ok(all);
        }
        // Writing in the background is worth a quarter of the frames, and no more.
        let room = room.saturating_sub(codec_bytes(self.checkpoints, state));
        let staging = if self.checkpoints.is_on_disk() && 4 * state <= room { state } else { 0 };
        let count = ((room - staging) / record).max(1) as usize;
        // Free memory drifts, so the count is cut to three binary digits. A resumed run then gets the same chunks.
        let dropped =
            if self.storage.memory == Budget::Auto { count.ilog2().saturating_sub(2) } else { 0 };
        Ok(count >> dropped << dropped)
    }

    /// The chunk length that replays the fewest steps within the budgets.
    fn cheapest(&self, sampling: Sampling, frames: Backend) -> Result<Plan> {
        let most = self.frames_that_fit(sampling, frames)?;
        let longest = most.saturating_mul(sampling.stride).min(self.steps);
        let spacing = self.saved_spacing();
        let longest = if longest < self.steps && longest >= spacing {
            longest / spacing * spacing
        } else {
            longest
        };
        // Where frames and checkpoints draw on one budget, fewer frames may do better.
        let compete = frames.is_on_disk() == self.checkpoints.is_on_disk();
        let shorter = (1..16)
            .rev()
            .filter(|_| compete)
            .map(|sixteenths| (most * sixteenths / 16).max(1) * sampling.stride);
        let mut best = self.chunked(sampling, longest, frames);
        for plan in shorter.filter_map(|chunk| self.chunked(sampling, chunk, frames).ok()) {
            if !best.as_ref().is_ok_and(|best| best.steps_run.replay <= plan.steps_run.replay) {
                best = Ok(plan);
            }
        }
        best
    }

    /// Adds a store of `bytes` to a plan, and refuses it if that exceeds a budget. `raw` is the size of
    /// one record before compression, and `what` names the records in the error.
    fn reserve(
        &self,
        plan: &mut Plan,
        what: &str,
        backend: Backend,
        raw: u64,
        bytes: u64,
    ) -> Result<()> {
        if backend.is_on_disk() {
            plan.disk_bytes += bytes;
        } else {
            plan.buffer_bytes += bytes;
        }
        plan.buffer_bytes += codec_bytes(backend, raw);
        let sampling = Sampling { stride: plan.stride, overrun: plan.overrun };
        let memory = self.memory_budget(self.solver_bytes(sampling))?;
        let advice = "raise the budget, shorten storage.chunk, or use process C";
        require!(
            plan.buffer_bytes <= memory,
            "storage.memory: {what} need {}, and the budget comes to {}; {advice}",
            size(plan.buffer_bytes),
            size(memory)
        );
        require!(
            plan.disk_bytes <= self.disk_budget(),
            "storage.disk: {what} need {}, and {}; {advice}",
            size(plan.disk_bytes),
            self.disk_limit()
        );
        Ok(())
    }

    /// Processes A and C and Revolve, with a given chunk.
    fn chunked(&self, sampling: Sampling, chunk: usize, frames: Backend) -> Result<Plan> {
        let run = Run::new(self.steps, sampling.stride);
        let state = self.sizes.state;
        let mut plan = Plan {
            stride: sampling.stride,
            overrun: sampling.overrun,
            chunk: chunk.min(self.steps),
            frames,
            frame_error: self.storage.frame_error,
            ..self.blank(self.solver_bytes(sampling))
        };
        let count = run.frames_in(chunk);
        plan.frame_bytes = count as u64 * self.frame_record(frames);
        plan.disk_bytes = self.saved.bytes.min(self.disk_budget());
        let frame_bytes = plan.frame_bytes;
        self.reserve(&mut plan, &format!("{count} frames"), frames, self.sizes.frame, frame_bytes)?;

        // The first chunk starts from rest, and the last is never replayed.
        let starts =
            (2..run.chunks(chunk)).map(|back| self.steps - back * chunk.max(sampling.stride));
        let wanted = starts.filter(|step| !self.saved.keys.contains(step)).count();
        let on_disk = self.checkpoints.is_on_disk();
        let record = record_bytes(self.checkpoints, state);
        let memory = self.memory_budget(self.solver_bytes(sampling))?;
        let codec = codec_bytes(self.checkpoints, state);
        let traces = if on_disk { self.traces_on_disk(run.chunks(chunk)) } else { 0 };
        let mut room = self.disk_budget().saturating_sub(plan.disk_bytes + traces);
        if !on_disk {
            room = room.min(memory.saturating_sub(plan.buffer_bytes + codec));
        }
        // Restart points come in twos, as the new is written before the old goes. They may
        // take a third of the room from checkpoints that need it.
        let beside = if self.scatters { self.sizes.sums.max(state) } else { self.sizes.sums };
        let restart = 2 * (record + record_bytes(self.checkpoints, beside));
        plan.resumable = on_disk && room >= restart + (wanted as u64 * record).min(2 * restart);
        let reserved = if plan.resumable { restart } else { 0 };
        plan.checkpoints_held = wanted.min(((room - reserved) / record) as usize);
        if wanted > 0 && plan.checkpoints_held == 0 {
            return Err(self.no_room_for_checkpoint(record, room));
        }
        plan.checkpoint_bytes = plan.checkpoints_held as u64 * record;
        if plan.checkpoints_held > 0 {
            let bytes = plan.checkpoint_bytes;
            self.reserve(&mut plan, "the frames and checkpoints", self.checkpoints, state, bytes)?;
        }
        plan.disk_bytes += reserved;
        if plan.resumable || plan.checkpoints_held > 0 {
            plan.disk_bytes += traces;
        }
        plan.background = on_disk && run.chunks(chunk) > 2 && plan.buffer_bytes + state <= memory;
        plan.buffer_bytes += if plan.background { state } else { 0 };
        plan.memory_bytes += plan.buffer_bytes;

        let all_fit = plan.checkpoints_held == wanted;
        plan.slots = if all_fit { usize::MAX } else { plan.checkpoints_held + 1 };
        plan.process = Some(if all_fit { Process::C } else { Process::Revolve });
        Ok(plan.count_steps())
    }

    /// The error when a checkpoint takes `record` bytes, and only `room` bytes are left.
    fn no_room_for_checkpoint(&self, record: u64, room: u64) -> Error {
        let record = size(record);
        let limit = if self.checkpoints.is_on_disk() {
            format!("storage.disk: one checkpoint needs {record}, and {}", self.disk_limit())
        } else {
            format!(
                "storage.memory: one checkpoint needs {record}, and the frames leave {}",
                size(room)
            )
        };
        bad_input!(
            "{limit}; raise the budget, or give the frames enough storage.memory to need no checkpoint"
        )
    }

    /// Process B. `frames` holds what the absorbing boundary takes out.
    fn rewinding(&self, sampling: Sampling, frames: Backend) -> Result<Plan> {
        require!(
            self.summary.added_elements == 0,
            "Process B cannot step back through a perfectly matched layer; use process C, or set mesh.boundary = \"stacey\""
        );
        let attenuates = self.summary.solids > 0;
        // The elastic stand-in for an attenuating model has constants of its own.
        let solver = self.solver_bytes(sampling)
            + self.sizes.frame
            + if attenuates { self.sizes.constants } else { 0 };
        let mut plan = Plan {
            process: Some(Process::B),
            stride: sampling.stride,
            overrun: sampling.overrun,
            frames,
            ..self.blank(solver)
        }
        .count_steps();
        let bytes = if self.sizes.boundary == 0 {
            0
        } else {
            // The log must have room for an overrun that was not expected.
            let steps = self.steps + sampling.longest_overrun();
            steps as u64 * record_bytes(frames, self.sizes.boundary)
        };
        self.reserve(
            &mut plan,
            "the absorbing boundary's forces",
            frames,
            self.sizes.boundary,
            bytes,
        )?;
        plan.frame_bytes = bytes;
        plan.memory_bytes += plan.buffer_bytes;
        plan.steps_run.forward *= if attenuates { 2 } else { 1 };
        Ok(plan)
    }
}
