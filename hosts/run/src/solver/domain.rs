//! The constant data of this rank's blocks, at one precision.

use super::assembly::{BlockData, assemble};
use super::buffer::{Buffer, pieces};
use super::halo::Halo;
use crate::problem::Problem;
use crate::ranks::Ranks;
use std::sync::{Arc, Mutex, PoisonError};
use zener_base::Result;
use zener_core::{Block, Correlator, Lanes, Quad, Real, Scheme, Scratch, State};
use zener_earth::Model;

/// The sizes of a rank's buffers, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sizes {
    /// One number.
    pub scalar: u64,
    pub frame: u64,
    /// A whole wavefield, and so a checkpoint.
    pub state: u64,
    pub outboxes: u64,
    /// The kernels' time integrals.
    pub sums: u64,
    /// What the absorbing boundary takes out in one step.
    pub boundary: u64,
    /// The blocks' constant data.
    pub constants: u64,
    /// What goes to other ranks in one step.
    pub halo: u64,
}

impl Sizes {
    /// The greatest of each among the ranks.
    pub fn greatest(self, ranks: &Ranks) -> Result<Self> {
        let Self { scalar, frame, state, outboxes, sums, boundary, constants, halo } = self;
        let [frame, state, outboxes, sums, boundary, constants, halo] =
            ranks.fold([frame, state, outboxes, sums, boundary, constants, halo], u64::max)?;
        Ok(Self { scalar, frame, state, outboxes, sums, boundary, constants, halo })
    }
}

/// A model on a mesh, ready to carry waves.
pub(crate) struct Domain<T> {
    pub problem: Arc<Problem>,
    pub model: Arc<dyn Model>,
    pub scheme: Scheme,
    pub correlator: Correlator,
    pub(super) blocks: Vec<BlockData<T>>,
    pub(super) halo: Halo,
    /// One for each thread.
    scratch: Vec<Mutex<Buffer<Scratch<T>>>>,
}

impl<T: Real> Domain<T> {
    /// The problem's own model.
    pub fn of(problem: &Arc<Problem>) -> Result<Self> {
        Self::new(problem, problem.model.clone(), problem.scheme.clone())
    }

    /// Another model on the problem's mesh.
    pub fn new(problem: &Arc<Problem>, model: Arc<dyn Model>, scheme: Scheme) -> Result<Self> {
        let (blocks, halo) = assemble(problem, &*model, &scheme)?;
        let correlator = if problem.anisotropic_kernels {
            Correlator::anisotropic(&scheme)
        } else {
            Correlator::new(&scheme)
        };
        let scratch = (0..rayon::current_num_threads()).map(|_| Buffer::zeroed(1).map(Mutex::new));
        Ok(Self {
            problem: problem.clone(),
            model,
            scheme,
            correlator,
            blocks,
            halo,
            scratch: scratch.collect::<Result<_>>()?,
        })
    }

    pub fn block(&self, index: usize) -> Block<'_, T> {
        let data = &self.blocks[index];
        Block {
            packs: &data.packs,
            coefficients: &data.coefficients,
            inverse_mass: &data.inverse_mass,
            private_groups: data.private_groups,
            links: &data.links,
            boundary: &data.boundary,
            absorbing: data.absorbing,
            coupled: data.coupled,
            columns: &data.columns,
            solids: data.solids,
        }
    }

    /// Some length of each block in turn.
    pub fn lengths(&self, of: impl Fn(&Block<T>) -> usize) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).map(move |index| of(&self.block(index)))
    }

    /// Where each block's piece starts in a buffer of such lengths, and where the last ends.
    pub fn offsets(&self, of: impl Fn(&Block<T>) -> usize) -> Vec<usize> {
        let ends = self.lengths(of).scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    /// The length of a block's kernel sums, and of the energies that may follow them.
    pub fn sums_len(&self, block: &Block<T>) -> usize {
        self.correlator.sums_len(block)
            + usize::from(self.problem.case.illuminates()) * block.field_len()
    }

    /// That of each block.
    pub fn sums_lengths(&self) -> impl Iterator<Item = usize> {
        self.lengths(|block| self.sums_len(block))
    }

    pub fn frame_len(&self) -> usize {
        self.lengths(|block| block.field_len()).sum()
    }

    pub fn outboxes_len(&self) -> usize {
        self.lengths(|block| block.outbox_len()).sum()
    }

    pub fn state_len(&self) -> usize {
        self.lengths(|block| 2 * block.field_len() + block.memory_len()).sum()
    }

    /// Cuts a wavefield into blocks. It holds the displacement of all blocks, which is a
    /// frame, then their velocities, then their memory variables.
    pub fn states<'a>(&self, mut field: &'a mut [Lanes<T>]) -> Vec<State<'a, T>> {
        let displacements = pieces(&mut field, self.lengths(|block| block.field_len()));
        let velocities = pieces(&mut field, self.lengths(|block| block.field_len()));
        let memories = pieces(&mut field, self.lengths(|block| block.memory_len()));
        let parts = displacements.into_iter().zip(velocities).zip(memories);
        parts
            .map(|((displacement, velocity), memory)| State { displacement, velocity, memory })
            .collect()
    }

    /// Lends the calling thread's working memory.
    pub fn with_scratch<R>(&self, work: impl FnOnce(&mut Scratch<T>) -> R) -> R {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.scratch.len();
        work(&mut self.scratch[thread].lock().unwrap_or_else(PoisonError::into_inner)[0])
    }

    pub fn sizes(&self) -> Sizes {
        let bytes = |count: usize, each: usize| (count * each) as u64;
        let constants = |block: &Block<T>| {
            let lanes = size_of_val(block.coefficients) + size_of_val(block.inverse_mass);
            lanes
                + size_of_val(block.packs)
                + size_of_val(block.links)
                + size_of_val(block.boundary)
                + size_of_val(block.columns)
        };
        Sizes {
            scalar: size_of::<T>() as u64,
            frame: bytes(self.frame_len(), size_of::<Lanes<T>>()),
            state: bytes(self.state_len(), size_of::<Lanes<T>>()),
            outboxes: bytes(
                self.outboxes_len() + self.halo.sent() + self.halo.received(),
                size_of::<Quad<T>>(),
            ),
            halo: bytes(self.halo.sent(), size_of::<Quad<T>>()),
            sums: bytes(self.sums_lengths().sum(), size_of::<Lanes<T>>()),
            boundary: bytes(self.lengths(|block| block.absorbing).sum(), size_of::<Quad<T>>()),
            constants: bytes(self.lengths(constants).sum(), 1),
        }
    }
}
