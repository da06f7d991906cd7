//! Cutting up the memory that a caller lends.

use crate::arguments::{Handle, Handled, room};
use crate::call::Result;
use crate::numbered::Memory;
use core::ffi::c_void;
use core::mem::MaybeUninit;

/// Every piece starts on a cache line, wherever the memory does.
const LINE: usize = 64;

/// Hands out pieces of memory, or only adds up their sizes and hands out empty ones. The same
/// code therefore says how much is needed and uses it.
pub struct Arena {
    first_line: Option<*mut u8>,
    /// The bytes from there on.
    room: usize,
    used: usize,
}

impl Arena {
    /// The bytes that `cut` needs.
    pub fn measure<R>(cut: impl FnOnce(&mut Self) -> R) -> usize {
        let mut arena = Self { first_line: None, room: usize::MAX, used: 0 };
        cut(&mut arena);
        arena.used.saturating_add(LINE)
    }

    /// The memory must be Zener's alone for as long as any piece is used: they say `'static`.
    pub unsafe fn cut<R>(
        name: &str,
        memory: *mut c_void,
        bytes: usize,
        cut: impl Fn(&mut Self) -> R,
    ) -> Result<R> {
        let start = memory.cast::<u8>();
        // SAFETY: the caller vouches for the memory, and the slices are dropped at once.
        unsafe {
            room(name, memory.cast::<MaybeUninit<u64>>(), 1, 1)?;
            room(name, start.cast::<MaybeUninit<u8>>(), bytes, Self::measure(&cut))?;
        }
        let skipped = start.addr().next_multiple_of(LINE) - start.addr();
        Ok(cut(&mut Self {
            first_line: Some(start.wrapping_add(skipped)),
            room: bytes - skipped,
            used: 0,
        }))
    }

    pub fn blank<T>(&mut self, count: usize) -> &'static mut [MaybeUninit<T>] {
        const { assert!(align_of::<T>() <= LINE) };
        let start = self.used;
        self.used = start.saturating_add(
            count.saturating_mul(size_of::<T>()).div_ceil(LINE).saturating_mul(LINE),
        );
        assert!(self.used <= self.room);
        // SAFETY: the piece lies within the memory that `cut` was lent, and after every earlier one.
        let piece = |line: *mut u8| unsafe {
            core::slice::from_raw_parts_mut(line.add(start).cast(), count)
        };
        self.first_line.map_or(&mut [], piece)
    }

    pub fn filled<T: Clone>(&mut self, count: usize, value: T) -> &'static mut [T] {
        let piece = self.blank(count);
        piece.iter_mut().for_each(|item| _ = item.write(value.clone()));
        // SAFETY: every item was just written.
        unsafe { piece.assume_init_mut() }
    }

    /// The place for a handle.
    pub fn socket<T: Handled>(&mut self) -> Socket<T> {
        Socket(self.blank(1))
    }
}

impl Memory<'static> for Arena {
    fn filled<T: Clone + 'static>(&mut self, count: usize, value: T) -> &'static mut [T] {
        Self::filled(self, count, value)
    }
}

/// Where a handle is to be.
pub struct Socket<T: 'static>(&'static mut [MaybeUninit<Handle<T>>]);

impl<T: Handled> Socket<T> {
    pub fn set_up(self, value: T) -> *mut T::Opaque {
        Handle::set_up(&mut self.0[0], value)
    }
}
