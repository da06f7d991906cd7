//! libzener: Zener for C and Fortran, at three depths. `docs/embedding.md` is its manual, and
//! `include/zener.h` is made from the comments here.
//!
//! Every function has the same contract: a pointer is null or points to as much as the header
//! says, and memory that was lent to Zener stays put until its handle is last used. A handle is in one
//! call at a time, unless the header says otherwise. The unsafe functions here ask the same of their callers.
#![cfg_attr(not(feature = "std"), no_std)]
#![expect(non_camel_case_types, reason = "the types have their names in C")]
#![expect(clippy::result_large_err, reason = "with no allocator, an error holds its message")]

mod arena;
mod arguments;
mod blocks;
mod call;
mod float_mode;
mod numbered;
mod schedule;
#[cfg(feature = "std")]
mod simulation;
mod store;

/// The version of the library, such as "0.1.0".
#[unsafe(no_mangle)]
extern "C" fn zener_version() -> *const core::ffi::c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
