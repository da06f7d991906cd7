//! What a job needs whatever its process, what the machine has, and the forward job's plan.

use super::Plan;
use crate::case::{Backend, Budget, Medium, Storage};
use crate::observer::StepCounts;
use crate::problem::Problem;
use crate::solver::Sizes;
use crate::storage::{Existing, Kind, check_built_in};
use crate::system::{Memory, free_disk, size};
use std::path::Path;
use zener_base::{Result, require};

/// The share of what is free that an automatic budget takes.
const AUTO_SHARE: f64 = 0.75;
/// The part of a thread's working memory that is touched, for each byte of a number.
const THREAD_BYTES: u64 = 250_000;
/// Headers and metadata in a record's file, at most.
const FILE_OVERHEAD: [u64; 2] = [64, 16 << 10];
/// `forward --save` keeps at least this many states, so that a kernel run with less memory
/// or a shorter stride can still use them.
const LEAST_SAVED: usize = 8;

/// Plans the jobs of one case on this machine.
pub(crate) struct Planner<'a> {
    pub(super) problem: &'a Problem,
    pub(super) storage: &'a Storage,
    pub(super) sizes: Sizes,
    pub(super) steps: usize,
    pub(super) checkpoints: Backend,
    /// The states that `forward --save` left.
    pub(super) saved: Existing,
    memory: Memory,
    /// Free space, and what a killed run of this case already takes.
    disk_room: u64,
    folder: String,
}

impl<'a> Planner<'a> {
    pub fn new(problem: &'a Problem, sizes: Sizes, folder: &Path) -> Result<Self> {
        let storage = &problem.case.storage;
        for (key, backend) in
            [("storage.frames", storage.frames), ("storage.checkpoints", storage.checkpoints)]
        {
            backend.map(|backend| check_built_in(key, backend)).transpose()?;
        }
        if let Some(bound) = storage.frame_error {
            require!(
                (1e-5..=0.1).contains(&bound),
                "storage.frame_error = {bound}: give 1e-5 to 0.1, or leave it out for exact frames"
            );
        }
        if let Some(seconds) = storage.restart_interval {
            require!(seconds >= 0.0, "storage.restart_interval = {seconds}: give a time in s");
        }
        let [saved, scratch] = [Kind::Saved, Kind::Checkpoint]
            .map(|kind| Existing::find(folder, kind, problem.fingerprint, None));
        Ok(Self {
            problem,
            storage,
            sizes,
            steps: problem.clock.count,
            checkpoints: with_default(storage.checkpoints, Medium::Mmap),
            memory: Memory::now(),
            disk_room: free_disk(folder).saturating_add(saved.bytes + scratch.bytes),
            folder: folder.display().to_string(),
            saved,
        })
    }

    pub(super) fn traces_bytes(&self) -> u64 {
        (self.steps * self.problem.channels().count() * size_of::<f64>()) as u64
    }

    /// The memory that a forward run adds to what the process holds now.
    pub(super) fn wave_bytes(&self) -> u64 {
        let threads = rayon::current_num_threads() as u64 * THREAD_BYTES * self.sizes.scalar;
        self.sizes.state + self.sizes.outboxes + self.traces_bytes() + threads
    }

    /// What `storage.memory` comes to beside a solver of this size.
    pub(super) fn memory_budget(&self, solver: u64) -> Result<u64> {
        let free = self.memory.free;
        require!(
            solver <= free,
            "mesh: this job needs {} more memory, and {} is free; use fewer `elements` or a longer `min_period`",
            size(solver),
            size(free)
        );
        Ok(settle(self.storage.memory, free - solver))
    }

    pub(super) fn disk_budget(&self) -> u64 {
        settle(self.storage.disk, self.disk_room)
    }

    /// Names whichever limits the disk, for a message.
    pub(super) fn disk_limit(&self) -> String {
        match self.storage.disk {
            Budget::Bytes(bytes) if bytes <= self.disk_room => {
                format!("storage.disk allows {}", size(bytes))
            }
            _ => format!("{} has {} free", self.folder, size(self.disk_room)),
        }
    }

    /// The seismograms' records: their samples, and a header for each stretch.
    pub(super) fn traces_on_disk(&self, stretches: usize) -> u64 {
        self.traces_bytes() + FILE_OVERHEAD[0] * (stretches as u64 + 64)
    }

    /// A plan with nothing stored.
    pub(super) fn blank(&self, solver: u64) -> Plan {
        Plan {
            process: None,
            stride: 1,
            chunk: self.steps,
            frames: with_default(self.storage.frames, Medium::Ram),
            checkpoints: self.checkpoints,
            checkpoints_held: 0,
            frame_error: None,
            memory_bytes: self.memory.resident + solver,
            buffer_bytes: 0,
            disk_bytes: 0,
            steps_run: StepCounts { forward: self.steps, replay: 0, adjoint: 0 },
            steps: self.steps,
            slots: 1,
            frame_bytes: 0,
            checkpoint_bytes: 0,
            background: false,
            resumable: false,
        }
    }

    /// The forward run alone. It writes nothing unless it is long or stopped.
    pub fn forward(&self) -> Result<Plan> {
        self.memory_budget(self.wave_bytes())?;
        let restart = 2 * record_bytes(self.checkpoints, self.sizes.state) + self.traces_on_disk(0);
        Ok(Plan {
            resumable: is_on_disk(self.checkpoints) && restart <= self.disk_budget(),
            ..self.blank(self.wave_bytes())
        })
    }

    /// The forward run, keeping states for kernel runs with frames every `stride` steps.
    pub fn forward_saving(&self, stride: usize) -> Result<Plan> {
        require!(
            is_on_disk(self.checkpoints),
            "storage.checkpoints = \"{}\" does not outlive the run, so --save needs \"mmap\", \"lz4\" or \"hdf5\"",
            self.checkpoints
        );
        let chunk = match self.storage.chunk {
            Some(chunk) => chunk,
            // A killed run's spacing, whatever memory is free now.
            None if self.saved.keys.len() > 1 && self.storage.memory == Budget::Auto => {
                self.saved_spacing()
            }
            None => self.longest_chunk(stride)?.min(self.steps.div_ceil(LEAST_SAVED)),
        };
        let record = record_bytes(self.checkpoints, self.sizes.state);
        let wanted = (self.steps - 1) / chunk;
        let room = self.disk_budget().saturating_sub(self.traces_on_disk(wanted));
        // If they do not all fit, leave half the room for the kernel run's own checkpoints.
        let fitting = if wanted as u64 * record <= room {
            wanted
        } else {
            (room / record).div_ceil(2) as usize
        };
        require!(
            fitting > 0 || wanted == 0,
            "storage.disk: one checkpoint needs {}, and {}",
            size(record),
            self.disk_limit()
        );
        let chunk = chunk.saturating_mul((wanted + 1).div_ceil(fitting + 1)).min(self.steps);
        let held = (self.steps - 1) / chunk;

        let (budget, codec) = (
            self.memory_budget(self.wave_bytes())?,
            codec_bytes(self.checkpoints, self.sizes.state),
        );
        let background = held > 0 && codec + self.sizes.state <= budget;
        let buffers = codec + if background { self.sizes.state } else { 0 };
        Ok(Plan {
            chunk,
            checkpoints_held: held,
            buffer_bytes: buffers,
            disk_bytes: held as u64 * record + self.traces_on_disk(held),
            background,
            resumable: (held as u64 + 2) * record <= room,
            ..self.blank(self.wave_bytes() + buffers)
        })
    }

    /// The steps between the saved states, which count from the end of the run.
    pub(super) fn saved_spacing(&self) -> usize {
        fn gcd(a: usize, b: usize) -> usize {
            if b == 0 { a } else { gcd(b, a % b) }
        }
        self.saved
            .keys
            .range(..self.steps)
            .fold(0, |spacing, step| gcd(spacing, self.steps - step))
            .max(1)
    }
}

fn settle(budget: Budget, free: u64) -> u64 {
    match budget {
        Budget::Auto => (AUTO_SHARE * free as f64) as u64,
        Budget::Bytes(bytes) => bytes.min(free),
    }
}

pub(super) fn with_default(backend: Option<Backend>, medium: Medium) -> Backend {
    let backend = backend.unwrap_or(Backend { medium: None, compressed: false });
    Backend { medium: backend.medium.or(Some(medium)), ..backend }
}

pub(super) fn is_on_disk(backend: Backend) -> bool {
    backend.medium != Some(Medium::Ram)
}

/// The most that a record of `raw` bytes takes in a backend. Compression is not counted on.
pub(super) fn record_bytes(backend: Backend, raw: u64) -> u64 {
    raw.max(codec_bytes(backend, raw))
        + match backend.medium {
            Some(Medium::Ram) => 0,
            Some(Medium::Hdf5) => FILE_OVERHEAD[1],
            _ => FILE_OVERHEAD[0],
        }
}

/// The working memory of a backend's compression.
pub(super) fn codec_bytes(backend: Backend, raw: u64) -> u64 {
    if backend.compressed { zener_lz4::worst_len(raw as usize) as u64 } else { 0 }
}
