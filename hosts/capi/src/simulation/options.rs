//! How a caller sets up a simulation, and hears from it.

use crate::arguments::{Growing, text};
use crate::call::{Result, failure};
use core::ffi::{c_char, c_void};
use std::ffi::CString;
use zener_run::{Case, Observer, Ranks, Stage};

/// A stage of a run: the forward wave goes where it has not been.
pub const ZENER_STAGE_FORWARD: i32 = 0;
/// It is run again.
pub const ZENER_STAGE_REPLAY: i32 = 1;
/// The adjoint wave is run.
pub const ZENER_STAGE_ADJOINT: i32 = 2;

/// How to run a case. Each callback may be NULL. They get `context` first, and are called one at a
/// time on a thread of Zener's. Among ranks, only the first hears of progress and messages.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_simulation_options {
    /// The size of this struct.
    pub size: usize,
    /// The number of threads; 0 for one on each core of this rank's share.
    pub threads: usize,
    /// The address of an MPI_Comm whose ranks share the work; NULL for this process alone.
    pub communicator: *const c_void,
    /// 1 to use `fortran_communicator` in its place.
    pub has_fortran_communicator: i32,
    /// A Fortran handle: an integer, or the MPI_VAL of a type(MPI_Comm).
    pub fortran_communicator: i32,
    /// The caller's.
    pub context: *mut c_void,
    /// A step has been taken: `done` of about `total`.
    pub progress:
        Option<unsafe extern "C" fn(context: *mut c_void, stage: i32, done: usize, total: usize)>,
    /// A note, or a warning about something that may spoil the result.
    pub message:
        Option<unsafe extern "C" fn(context: *mut c_void, is_warning: i32, text: *const c_char)>,
    /// Asked at every step, on every rank. Anything but 0 stops the run, which can be resumed.
    pub cancel: Option<unsafe extern "C" fn(context: *mut c_void) -> i32>,
}

// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_simulation_options {}
// SAFETY: the header tells the caller that callbacks come on a thread of Zener's.
unsafe impl Send for zener_simulation_options {}
// SAFETY: it is never changed, and callbacks come one at a time.
unsafe impl Sync for zener_simulation_options {}

impl zener_simulation_options {
    fn say(&self, is_warning: bool, text: &str) {
        if let (Some(message), Ok(text)) = (self.message, CString::new(text)) {
            // SAFETY: the callback takes its own context, and the text outlives the call.
            unsafe { message(self.context, is_warning.into(), text.as_ptr()) };
        }
    }

    pub(super) unsafe fn ranks(&self) -> Result<Ranks> {
        match (self.has_fortran_communicator != 0, !self.communicator.is_null()) {
            (false, false) => Ok(Ranks::default()),
            (true, true) => Err(failure!(
                ZENER_BAD_INPUT,
                "give `communicator` or `fortran_communicator`, not both"
            )),
            #[cfg(feature = "mpi")]
            (true, _) => Ok(Ranks::of_fortran_communicator(self.fortran_communicator)?),
            // SAFETY: the caller vouches for the communicator.
            #[cfg(feature = "mpi")]
            (_, true) => Ok(unsafe { Ranks::of_communicator(self.communicator)? }),
            #[cfg(not(feature = "mpi"))]
            _ => Err(failure!(
                ZENER_BAD_INPUT,
                "this libzener was built without MPI; install it with `--features mpi`"
            )),
        }
    }
}

impl Observer for zener_simulation_options {
    fn progress(&self, stage: Stage, done: usize, total: usize) {
        let stage = match stage {
            Stage::Adjoint => ZENER_STAGE_ADJOINT,
            Stage::Replay => ZENER_STAGE_REPLAY,
            _ => ZENER_STAGE_FORWARD,
        };
        // SAFETY: the callback takes its own context.
        self.progress.inspect(|progress| unsafe { progress(self.context, stage, done, total) });
    }

    fn note(&self, message: &str) {
        self.say(false, message);
    }

    fn warn(&self, message: &str) {
        self.say(true, message);
    }

    fn should_stop(&self) -> bool {
        // SAFETY: the callback takes its own context.
        self.cancel.is_some_and(|cancel| unsafe { cancel(self.context) } != 0)
    }
}

pub(super) unsafe fn load(case_file: *const c_char, settings: *const c_char) -> Result<Case> {
    // SAFETY: it is a C string.
    let settings = if settings.is_null() { "" } else { unsafe { text("settings", settings)? } };
    let lines: Vec<String> =
        settings.lines().filter(|line| !line.trim().is_empty()).map(String::from).collect();
    // SAFETY: it is null or a C string.
    Ok(Case::load(unsafe { text("case_file", case_file)? }.as_ref(), &lines)?)
}
