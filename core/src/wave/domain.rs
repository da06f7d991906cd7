//! The blocks of one process, and where each one's part of a wave's buffers lies.

use crate::block::Block;
use crate::kernel::Correlator;
use crate::local::Patch;
use crate::simd::Real;
use core::ops::Range;

/// Where a block's parts start. A list of them ends with one for the end of the last block.
#[derive(Clone, Copy, Debug, Default)]
pub struct Offsets {
    /// The length of the fields of the blocks before it.
    pub field: usize,
    /// In a frame. The blocks of a perfectly matched layer have no part in one.
    pub frame: usize,
    /// Among the memory variables.
    pub memory: usize,
    /// Among the outboxes.
    pub outbox: usize,
    /// In a log of the absorbing boundary.
    pub log: usize,
    /// Among the kernels' sums.
    pub sums: usize,
    /// Among the fields of the patches.
    pub patch: usize,
}

impl Offsets {
    /// The list for some blocks, each with its patch if it has one.
    pub fn of<'a, T: Real>(
        blocks: impl Iterator<Item = (Block<'a, T>, Option<Patch<'a, T>>)>,
        correlator: &Correlator,
    ) -> impl Iterator<Item = Self> {
        let ends = blocks.scan(Self::default(), |end, (block, patch)| {
            let field_len = block.field_len() * if patch.is_some() { 2 } else { 1 };
            end.field += field_len;
            end.patch += patch.map_or(0, |patch| patch.fields_len());
            if !block.is_in_pml() {
                end.frame += field_len;
                end.sums += correlator.sums_len(&block);
            }
            end.memory += block.memory_len();
            end.outbox += block.outbox_len();
            end.log += block.absorbing;
            Some(*end)
        });
        core::iter::once(Self::default()).chain(ends)
    }

    /// The length of a whole state that ends here. It holds the displacement of all blocks, then
    /// their velocities, and then their memory variables.
    pub fn state_len(&self) -> usize {
        2 * self.field + self.memory
    }

    /// A block's part of the displacements, and of the velocities, from a whole `list`. The blocks of
    /// a frame come first, so that a frame is the start of a state.
    pub(super) fn field_range(list: &[Self], block: usize) -> Range<usize> {
        let [start, end, last] = [block, block + 1, list.len() - 1].map(|index| list[index]);
        if start.frame < end.frame {
            return start.frame..end.frame;
        }
        last.frame + (start.field - start.frame)..last.frame + (end.field - end.frame)
    }

    pub(super) fn is_before(&self, next: &Self) -> bool {
        self.field <= next.field
            && [self.frame, self.frame + (next.field - self.field)].contains(&next.frame)
            && self.memory <= next.memory
            && self.outbox <= next.outbox
            && self.log <= next.log
            && self.sums <= next.sums
            && self.patch <= next.patch
    }
}

/// The blocks of one process.
pub trait Domain<T: Real> {
    /// One of them, counted from 0.
    fn block(&self, index: usize) -> Block<'_, T>;
    /// What [`Offsets::of`] gives for them.
    fn offsets(&self) -> &[Offsets];
    /// What adds up the kernels.
    fn correlator(&self) -> &Correlator;
    /// Whether a block shares nodes with another process.
    fn is_on_halo(&self, block: usize) -> bool;
    /// The blocks of this process that share nodes with one, if they are known.
    fn neighbours(&self, block: usize) -> Option<&[usize]>;

    /// The elements of a block that take local steps, if any do.
    fn patch(&self, _block: usize) -> Option<Patch<'_, T>> {
        None
    }

    /// The number of blocks.
    fn block_count(&self) -> usize {
        self.offsets().len() - 1
    }

    /// The lengths of the buffers.
    fn lengths(&self) -> Offsets {
        self.offsets()[self.block_count()]
    }

    /// A block's part of the displacements, and of the velocities.
    fn field_range(&self, block: usize) -> Range<usize> {
        Offsets::field_range(self.offsets(), block)
    }

    /// Its part of a frame.
    fn frame_range(&self, block: usize) -> Range<usize> {
        self.offsets()[block].frame..self.offsets()[block + 1].frame
    }

    /// A block's part of the kernels' sums.
    fn sums_range(&self, block: usize) -> Range<usize> {
        self.offsets()[block].sums..self.offsets()[block + 1].sums
    }
}
