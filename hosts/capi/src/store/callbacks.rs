//! A store of the caller's own.

use crate::arguments::Growing;
use crate::call::{Failure, Result, failure, require};
use core::ffi::c_void;
use zener_core::storage::Store;

/// Each callback gets `context` first, and returns 0 or an error code of its own.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_store_callbacks {
    /// The size of this struct.
    pub size: usize,
    /// The caller's.
    pub context: *mut c_void,
    /// Keeps a record, in place of any under that key.
    pub write: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            key: usize,
            record: *const c_void,
            bytes: usize,
        ) -> i32,
    >,
    /// Copies out a record, which must be that long.
    pub read: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            key: usize,
            record: *mut c_void,
            bytes: usize,
        ) -> i32,
    >,
    /// Forgets a record; may be NULL.
    pub remove: Option<unsafe extern "C" fn(context: *mut c_void, key: usize) -> i32>,
}

// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_store_callbacks {}

impl zener_store_callbacks {
    pub(super) fn checked(self) -> Result<Self> {
        require!(
            self.write.is_some() && self.read.is_some(),
            ZENER_BAD_POINTER,
            "`callbacks` needs both `write` and `read`"
        );
        Ok(self)
    }
}

fn outcome(name: &str, key: usize, code: Option<i32>) -> Result {
    match code {
        None | Some(0) => Ok(()),
        Some(code) => Err(failure!(
            ZENER_FAILED,
            "the store's `{name}` callback returned {code} for record {key}"
        )),
    }
}

pub(super) struct Callers(pub zener_store_callbacks);

impl Store for Callers {
    type Error = Failure;

    fn write(&mut self, key: usize, record: &[u8]) -> Result {
        // SAFETY: the callback takes its own context, and reads only the record.
        let code = self.0.write.map(|write| unsafe {
            write(self.0.context, key, record.as_ptr().cast(), record.len())
        });
        outcome("write", key, code)
    }

    fn read(&mut self, key: usize, into: &mut [u8]) -> Result<usize> {
        // SAFETY: the callback takes its own context, and writes only the record.
        let code = self
            .0
            .read
            .map(|read| unsafe { read(self.0.context, key, into.as_mut_ptr().cast(), into.len()) });
        outcome("read", key, code).map(|()| into.len())
    }

    fn remove(&mut self, key: usize) -> Result {
        // SAFETY: the callback takes its own context.
        outcome("remove", key, self.0.remove.map(|remove| unsafe { remove(self.0.context, key) }))
    }

    /// Only the caller knows.
    fn stored_bytes(&self) -> u64 {
        0
    }
}
