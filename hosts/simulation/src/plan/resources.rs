//! What a job needs whatever its process, what the machine has, and the forward job's plan.

use super::{Plan, Plans};
use std::path::Path;
use zener_base::system::{Memory, free_disk, is_in_memory, size};
use zener_base::{Result, StepCounts, require};
use zener_case::{Backend, Budget, Case, Medium, Process, Storage};
use zener_problem::{Problem, Summary, advice_on_size};
use zener_signal::Sampling;
use zener_solver::Sizes;
use zener_storage::{Existing, Kind, TraceLog, check_built_in, without_hdf5};

/// The share of what is free that an automatic budget takes.
const AUTO_SHARE: f64 = 0.75;
/// How many numbers of its working memory a thread touches, whatever the size of a block.
const NUMBERS_PER_THREAD: usize = 100_000;
/// How many more it touches for each element of a block.
const NUMBERS_PER_ELEMENT: usize = 950;
/// The most bytes that the header of a plain record's file takes.
const HEADER_BYTES: u64 = 64;
/// The most bytes that the metadata of an HDF5 file take.
const HDF5_METADATA_BYTES: u64 = 16 << 10;
/// `forward --save` keeps at least this many states, so that a kernel run with less memory
/// or a shorter stride can still use them.
const LEAST_SAVED: usize = 8;

/// What one rank may use.
pub(super) struct Resources {
    pub memory: Memory,
    /// The free space for all ranks, with what a killed run of this case already takes.
    pub disk_room: u64,
    /// The storage folder, for messages.
    pub folder: String,
    pub ranks: u64,
    pub threads: u64,
}

/// The numbers that are recorded at each step.
#[derive(Clone, Copy)]
pub(super) struct Readings {
    pub all: usize,
    /// The most that a rank has.
    pub held: usize,
}

/// Plans the jobs of one case. All sizes are those of one rank.
pub(crate) struct Planner<'a> {
    pub(super) case: &'a Case,
    pub(super) summary: &'a Summary,
    pub(super) storage: &'a Storage,
    pub(super) sizes: Sizes,
    pub(super) steps: usize,
    pub(super) checkpoints: Backend,
    /// The states that `forward --save` left.
    pub(super) saved: Existing,
    /// Whether a scattered wave goes beside the forward one, with restart points and seismograms of its own.
    pub(super) scatters: bool,
    readings: Readings,
    resources: Resources,
}

impl<'a> Planner<'a> {
    /// For the machines that the problem is on. Every rank plans for the largest buffers
    /// and the least room among them, and so all come to the same plan.
    pub fn new(case: &'a Case, problem: &'a Problem, sizes: Sizes, folder: &Path) -> Result<Self> {
        let ranks = &problem.ranks;
        let field = crate::identity::identity(problem).field;
        let find = |kind| Existing::on_all_ranks(folder, kind, field, None, ranks);
        let saved = find(Kind::Saved)?;
        let scratch = find(Kind::Checkpoint)?;
        let memory = Memory::now();
        let count = ranks.count() as u64;
        let [free, disk] = ranks
            .all_reduce([memory.free / ranks.on_node() as u64, free_disk(folder)], u64::min)?;
        let [resident, threads] =
            ranks.all_reduce([memory.resident, rayon::current_num_threads() as u64], u64::max)?;
        let resources = Resources {
            memory: Memory { free, resident },
            disk_room: disk.saturating_add(count * (saved.bytes + scratch.bytes)),
            folder: folder.display().to_string(),
            ranks: count,
            threads,
        };
        let [held] = ranks.all_reduce([problem.held_readings()], usize::max)?;
        let readings = Readings { all: problem.readings(), held };
        let sizes = sizes.greatest(ranks)?;
        let mut planner = Self::with_resources(case, &problem.summary, readings, sizes, resources)?;
        if ranks.any(is_in_memory(folder))? {
            planner.take_disk_from_memory(saved.bytes + scratch.bytes);
        }
        Ok(Self { saved, ..planner })
    }

    /// Files on tmpfs get at most half of the memory that two waves and their kernels leave. A rank has
    /// `stored` bytes there already.
    fn take_disk_from_memory(&mut self, stored: u64) {
        let solver = 2 * self.wave_bytes() + self.sizes.sums + self.sizes.frame;
        let Resources { memory, disk_room, folder, ranks, .. } = &mut self.resources;
        let half = (memory.free + stored).saturating_sub(solver) / 2;
        *disk_room = (*disk_room).min(*ranks * half.max(stored));
        folder.push_str(", which is in memory,");
        self.resources.memory.free -= self.disk_budget().saturating_sub(stored);
    }

    /// For any machines, with nothing stored yet.
    pub(super) fn with_resources(
        case: &'a Case,
        summary: &'a Summary,
        readings: Readings,
        sizes: Sizes,
        resources: Resources,
    ) -> Result<Self> {
        let storage = &case.storage;
        if case.output.hdf5 && !cfg!(feature = "hdf5") {
            return Err(without_hdf5(format_args!("output.hdf5 = true")));
        }
        for (key, backend) in
            [("storage.frames", storage.frames), ("storage.checkpoints", storage.checkpoints)]
        {
            if let Some(backend) = backend {
                check_built_in(key, backend)?;
            }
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
        let steps = summary.run_steps();
        let checkpoints = with_default(storage.checkpoints, Medium::Mmap);
        Ok(Self {
            case,
            summary,
            storage,
            sizes,
            steps,
            checkpoints,
            saved: Existing::default(),
            scatters: false,
            readings,
            resources,
        })
    }

    /// The same planner, for a job with or without a Born run.
    pub fn scattering(self, scatters: bool) -> Self {
        Self { scatters, ..self }
    }

    fn waves(&self) -> u64 {
        1 + u64::from(self.scatters)
    }

    /// Every way to run the case, with frames at these steps.
    pub fn plans(&self, sampling: Sampling) -> Plans {
        let by_process = |process| match process {
            Process::C => (process, self.plain_c(sampling)),
            _ => (process, self.kernel(process, sampling)),
        };
        Plans {
            forward: self.forward().map_err(|error| self.case.blame(error)),
            processes: [Process::A, Process::B, Process::C, Process::Revolve]
                .map(by_process)
                .into(),
            chosen: self
                .kernel(self.case.kernel.process, sampling)
                .map_err(|error| self.case.blame(error)),
            frame_bytes: self.sizes.frame,
            checkpoint_bytes: self.sizes.state,
        }
    }

    pub(super) fn traces_bytes(&self) -> u64 {
        (self.steps * self.readings.held * size_of::<f64>()) as u64
    }

    /// The memory that a forward run adds to what the process holds now.
    pub(super) fn wave_bytes(&self) -> u64 {
        let block_elements = zener_core::partition::block_elements(self.summary.elements);
        let numbers = NUMBERS_PER_THREAD + NUMBERS_PER_ELEMENT * block_elements;
        let threads = self.resources.threads * numbers as u64 * self.sizes.scalar;
        self.sizes.state + self.sizes.outboxes + self.traces_bytes() + threads
    }

    /// What `storage.memory` comes to beside a solver of this size.
    pub(super) fn memory_budget(&self, solver: u64) -> Result<u64> {
        let free = self.resources.memory.free;
        require!(
            solver <= free,
            "mesh: this job needs {} more memory, and {} is free; {}",
            size(solver),
            size(free),
            advice_on_size(self.case, 1.3 * solver as f64 / free as f64)
        );
        Ok(budget_bytes(self.storage.memory, free - solver))
    }

    pub(super) fn disk_budget(&self) -> u64 {
        budget_bytes(self.storage.disk, self.resources.disk_room) / self.resources.ranks
    }

    /// Names whichever limits the disk, for a message.
    pub(super) fn disk_limit(&self) -> String {
        let Resources { disk_room, folder, ranks, .. } = &self.resources;
        let limit = match self.storage.disk {
            Budget::Bytes(bytes) if bytes <= *disk_room => {
                format!("storage.disk allows {}", size(bytes / ranks))
            }
            _ => format!("{folder} has {} free", size(disk_room / ranks)),
        };
        if *ranks > 1 { format!("{limit} for each of {ranks} ranks") } else { limit }
    }

    /// The seismograms' records: their samples, and a header for each stretch.
    pub(super) fn traces_on_disk(&self, stretches: usize) -> u64 {
        let bytes = self.steps * self.readings.all * size_of::<f64>();
        let stretches = stretches + bytes / TraceLog::STRETCH_BYTES + 64;
        self.waves()
            * (bytes as u64 + HEADER_BYTES * stretches as u64).div_ceil(self.resources.ranks)
    }

    /// A plan that stores nothing, for a solver that takes `solver` bytes.
    pub(super) fn blank(&self, solver: u64) -> Plan {
        Plan {
            process: None,
            stride: 1,
            chunk: self.steps,
            frames: with_default(self.storage.frames, Medium::Ram),
            checkpoints: self.checkpoints,
            checkpoints_held: 0,
            frame_error: None,
            memory_bytes: self.resources.memory.resident + solver,
            buffer_bytes: 0,
            disk_bytes: 0,
            steps_run: StepCounts::new(self.steps, 0, 0),
            steps: self.steps,
            overrun: 0,
            slots: 1,
            frame_bytes: 0,
            checkpoint_bytes: 0,
            background: false,
            resumable: false,
            restart_interval: self.storage.restart_interval,
        }
    }

    /// The forward run alone. It writes nothing unless it is long or stopped.
    pub fn forward(&self) -> Result<Plan> {
        // The forces of a scattered wave have four numbers to a node.
        let forces = if self.scatters { 4 * self.sizes.frame / 3 } else { 0 };
        let solver = self.waves() * self.wave_bytes() + forces;
        self.memory_budget(solver)?;
        let states = 2 * self.waves() * record_bytes(self.checkpoints, self.sizes.state);
        let restart = states + self.traces_on_disk(0);
        Ok(Plan {
            resumable: self.checkpoints.is_on_disk() && restart <= self.disk_budget(),
            ..self.blank(solver)
        })
    }

    /// The forward run, keeping states for kernel runs with frames at these steps.
    pub fn forward_saving(&self, sampling: Sampling) -> Result<Plan> {
        require!(
            self.checkpoints.is_on_disk(),
            "storage.checkpoints = \"{}\" does not outlive the run, so --save needs \"mmap\", \"lz4\" or \"hdf5\"",
            self.checkpoints
        );
        let chunk = match self.storage.chunk {
            Some(chunk) => chunk,
            // A resumed run keeps the spacing that it began with, whatever memory is free now.
            None if self.saved.keys.len() > 1 && self.storage.memory == Budget::Auto => {
                self.saved_spacing()
            }
            None => self.longest_chunk(sampling)?.min(self.steps.div_ceil(LEAST_SAVED)),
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

        let budget = self.memory_budget(self.wave_bytes())?;
        let codec = codec_bytes(self.checkpoints, self.sizes.state);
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

/// What a budget comes to when `free` bytes are free.
fn budget_bytes(budget: Budget, free: u64) -> u64 {
    budget.bytes().map_or((AUTO_SHARE * free as f64) as u64, |bytes| bytes.min(free))
}

/// The backend that the case gives, on `medium` unless it names another.
pub(super) fn with_default(backend: Option<Backend>, medium: Medium) -> Backend {
    backend.map_or(medium.into(), |backend| backend.or_on(medium))
}

/// The most that a record of `raw` bytes takes in a backend. Compression is not counted on.
pub(super) fn record_bytes(backend: Backend, raw: u64) -> u64 {
    // A program's own store counts against no budget.
    if backend.medium == Some(Medium::Own) {
        return 1;
    }
    let overhead = match backend.medium {
        Some(Medium::Ram) => 0,
        Some(Medium::Hdf5) => HDF5_METADATA_BYTES,
        _ => HEADER_BYTES,
    };
    raw.max(codec_bytes(backend, raw)) + overhead
}

/// The working memory of a backend's compression.
pub(super) fn codec_bytes(backend: Backend, raw: u64) -> u64 {
    if backend.compressed { zener_lz4::worst_len(raw as usize) as u64 } else { 0 }
}
