//! Asking for memory before it is needed.

const LINE: usize = 64;

/// Asks for `count` items from `first` on, which are to be used once and may lie past the end.
#[inline(always)]
pub(crate) fn prefetch<T>(items: &[T], first: usize, count: usize) {
    #[cfg(target_arch = "x86_64")]
    for line in (0..count * size_of::<T>()).step_by(LINE) {
        use core::arch::x86_64::{_MM_HINT_NTA, _mm_prefetch};
        let address = items.as_ptr().wrapping_add(first).cast::<i8>().wrapping_add(line);
        // SAFETY: a prefetch reads nothing, and every x86-64 CPU has it.
        unsafe { _mm_prefetch::<_MM_HINT_NTA>(address) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (items, first, count);
}

/// Some memory that is soon to be used. It is asked for in `REQUESTS` even steps, so that it arrives while
/// the CPU computes.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Stream<const REQUESTS: usize> {
    /// The address of the first byte. Nothing is ever read through it.
    start: usize,
    stride: usize,
}

impl<const REQUESTS: usize> Stream<REQUESTS> {
    /// A range of some items, which may lie past their end.
    pub fn new<T>(items: &[T], range: core::ops::Range<usize>) -> Self {
        let start = items.as_ptr().wrapping_add(range.start).addr();
        Self { start, stride: (range.len() * size_of::<T>()).div_ceil(REQUESTS) }
    }

    /// Makes the requests of one of so many equal `parts`.
    #[inline(always)]
    pub fn ask(self, part: usize, parts: usize) {
        #[cfg(target_arch = "x86_64")]
        for request in 0..REQUESTS / parts {
            use core::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
            let address = self.start + self.stride * (part * (REQUESTS / parts) + request);
            // SAFETY: a prefetch reads nothing, and every x86-64 CPU has it.
            unsafe { _mm_prefetch::<_MM_HINT_T1>(core::ptr::without_provenance(address)) };
        }
        #[cfg(not(target_arch = "x86_64"))]
        let _ = (self.start, self.stride, part, parts);
    }
}
