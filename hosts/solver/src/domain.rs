//! The constant data of this rank's blocks, at one precision.

use crate::assembly::{BlockData, PatchData, Patches, assemble};
use crate::buffer::Buffer;
use crate::halo::Halo;
use crate::input::Input;
use crate::program::Program;
use std::sync::{Mutex, PoisonError};
use zener_base::Result;
use zener_base::system::release_free_memory;
use zener_core::local::Patch;
use zener_core::wave::{self, Domain as _, FluidResponse, Offsets, Probe};
use zener_core::{Block, Correlator, Lanes, Quad, Real, Scratch, Stencil};
use zener_mesh::Location;
use zener_ranks::Ranks;

/// The sizes of a rank's buffers, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sizes {
    /// One number.
    pub scalar: u64,
    /// The displacement in the user's elements.
    pub frame: u64,
    /// That in all elements, with those of a perfectly matched layer.
    pub field: u64,
    /// A whole wavefield, and so a checkpoint.
    pub state: u64,
    /// The blocks' outboxes, the halo's buffers, and those of any local steps.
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
        let Self { scalar, frame, field, state, outboxes, sums, boundary, constants, halo } = self;
        let [frame, field, state, outboxes, sums, boundary, constants, halo] = ranks.all_reduce(
            [frame, field, state, outboxes, sums, boundary, constants, halo],
            u64::max,
        )?;
        Ok(Self { scalar, frame, field, state, outboxes, sums, boundary, constants, halo })
    }
}

/// A model on a mesh, ready to carry waves.
pub struct Domain<T> {
    /// What it was made from.
    pub input: Input,
    correlator: Correlator,
    blocks: Vec<BlockData<T>>,
    offsets: Vec<Offsets>,
    pub(crate) halo: Halo,
    pub(crate) patches: Patches<T>,
    pub(crate) program: Program,
    /// One for each thread.
    scratch: Vec<Mutex<Buffer<Scratch<T>>>>,
}

impl<T: Real> wave::Domain<T> for Domain<T> {
    fn block(&self, index: usize) -> Block<'_, T> {
        self.blocks[index].view()
    }

    fn offsets(&self) -> &[Offsets] {
        &self.offsets
    }

    fn correlator(&self) -> &Correlator {
        &self.correlator
    }

    fn is_on_halo(&self, block: usize) -> bool {
        self.blocks[block].is_on_halo
    }

    fn neighbours(&self, block: usize) -> Option<&[usize]> {
        Some(&self.blocks[block].neighbours)
    }

    fn patch(&self, block: usize) -> Option<Patch<'_, T>> {
        self.patches.by_block[block].as_ref().map(PatchData::view)
    }
}

impl<T: Real> Domain<T> {
    /// Assembles this rank's blocks.
    pub fn new(input: Input) -> Result<Self> {
        let (blocks, halo) = assemble(&input)?;
        let correlator =
            Correlator::with(&input.scheme, input.anisotropic_kernels, input.illuminates);
        let patches = Patches::new(&input)?;
        let program = Program::new(input.local_steps.as_ref().map_or(0, |local| local.levels));
        let views = blocks
            .iter()
            .zip(&patches.by_block)
            .map(|(block, patch)| (block.view(), patch.as_ref().map(PatchData::view)));
        let offsets = Offsets::of(views, &correlator).collect();
        let scratch = (0..rayon::current_num_threads()).map(|_| Buffer::zeroed(1).map(Mutex::new));
        let scratch = scratch.collect::<Result<_>>()?;
        release_free_memory();
        Ok(Self { input, correlator, blocks, offsets, halo, patches, program, scratch })
    }

    /// If this rank has a location: its block, and the stencil of a probe there.
    pub fn stencil(&self, location: Location, probe: Probe) -> Option<(usize, Stencil<T>)> {
        let Input { blocks, held_model: model, scheme, .. } = &self.input;
        let (block, _) = blocks.home(location.element)?;
        let element = blocks.sample(&**model, location.element);
        Some((block, probe.stencil(&element.view(), location.at, scheme)))
    }

    /// What the series of a probe go through at one of this rank's locations, if that is in a fluid.
    pub(crate) fn fluid_response(&self, location: Location, probe: Probe) -> Option<FluidResponse> {
        let Input { blocks, held_model: model, scheme, .. } = &self.input;
        let is_fluid = blocks.mesh.cell(location.element).fluid;
        let element = is_fluid.then(|| blocks.sample(&**model, location.element))?;
        probe.in_fluid(&element.view(), location.at, scheme)
    }

    /// The greatest P speed in this rank's blocks, in m/s, if the input may be pruned.
    pub(crate) fn fastest(&self) -> f64 {
        self.blocks.iter().map(|block| block.fastest).fold(0.0, f64::max)
    }

    /// The number of ranks that this one exchanges forces with.
    pub fn neighbour_ranks(&self) -> usize {
        self.halo.neighbours()
    }

    /// Lends the calling thread's working memory.
    pub(crate) fn with_scratch<R>(&self, work: impl FnOnce(&mut Scratch<T>) -> R) -> R {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.scratch.len();
        work(&mut self.scratch[thread].lock().unwrap_or_else(PoisonError::into_inner)[0])
    }

    /// The sizes of the buffers that its waves need.
    pub fn sizes(&self) -> Sizes {
        let lengths = self.lengths();
        let of_lanes = |count: usize| (count * size_of::<Lanes<T>>()) as u64;
        let of_quads = |count: usize| (count * size_of::<Quad<T>>()) as u64;
        let halo = (self.halo.numbers_sent() * size_of::<T>()) as u64;
        let constants = |block: Block<T>| {
            size_of_val(block.coefficients)
                + size_of_val(block.inverse_mass)
                + size_of_val(block.packs)
                + size_of_val(block.links)
                + size_of_val(block.boundary)
                + size_of_val(block.columns)
        };
        let of_patches = lengths.patch + 2 * self.patches.outboxes_len();
        let of_blocks: usize = self.blocks.iter().map(BlockData::view).map(constants).sum();
        let patch_constants: usize =
            self.patches.by_block.iter().flatten().map(PatchData::bytes).sum();
        Sizes {
            scalar: size_of::<T>() as u64,
            frame: of_lanes(lengths.frame),
            field: of_lanes(lengths.field),
            state: of_lanes(lengths.state_len()),
            outboxes: of_quads(lengths.outbox + self.halo.received() + of_patches) + halo,
            halo,
            sums: of_lanes(lengths.sums),
            boundary: of_quads(lengths.log),
            constants: (of_blocks + patch_constants) as u64,
        }
    }
}
