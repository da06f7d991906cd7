//! Callers may trap on overflow, round upward or flush denormals. Zener's work is done in the
//! default mode, and the caller then gets back its own, with its flags as they were.

use core::arch::asm;

pub fn as_default<R>(work: impl FnOnce() -> R) -> R {
    /// A call keeps the arithmetic from being moved past the changes of mode.
    #[inline(never)]
    fn apart<R>(work: impl FnOnce() -> R) -> R {
        work()
    }
    let callers = swap(DEFAULT);
    let outcome = apart(work);
    swap(callers);
    outcome
}

/// MXCSR
#[cfg(target_arch = "x86_64")]
const DEFAULT: u32 = 0x1f80;

#[cfg(target_arch = "x86_64")]
fn swap(new: u32) -> u32 {
    let mut old = 0;
    // SAFETY: it touches only the two words and the floating-point mode, which `as_default` puts back.
    unsafe {
        asm!("stmxcsr [{}]", "ldmxcsr [{}]", in(reg) &mut old, in(reg) &new, options(nostack))
    };
    old
}

/// FPCR and FPSR
#[cfg(target_arch = "aarch64")]
const DEFAULT: [u64; 2] = [0; 2];

#[cfg(target_arch = "aarch64")]
fn swap(new: [u64; 2]) -> [u64; 2] {
    let mut old = [0; 2];
    // SAFETY: it touches only the floating-point mode, which `as_default` puts back.
    unsafe {
        asm!("mrs {}, fpcr", "mrs {}, fpsr", "msr fpcr, {}", "msr fpsr, {}",
            out(reg) old[0], out(reg) old[1], in(reg) new[0], in(reg) new[1], options(nostack));
    }
    old
}
