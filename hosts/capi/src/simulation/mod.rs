//! Depth 3: a whole simulation from a case.

mod options;
mod results;

use crate::arguments::{Handle, Handled, read_struct, result, text};
use crate::call::{
    Failure, Result, ZENER_INTERNAL, call, catching, failure, zener_error, zener_status,
};
use core::ffi::c_char;
use options::zener_simulation_options;
use std::path::Path;
use std::sync::{Arc, Mutex, MutexGuard, TryLockError};
use zener_run::{Error, Options, Outcome, Ranks, Simulation};

/// A job: seismograms.
pub const ZENER_FORWARD: i32 = 1;
/// Seismograms, their misfit and its kernels.
pub const ZENER_KERNEL: i32 = 2;

/// A case that is set up, and the results of its last run. Not in the freestanding library.
pub struct zener_simulation;

struct Study {
    outcome: Option<Outcome>,
    simulation: Simulation,
    ranks: Ranks,
}

impl Handled for Mutex<Study> {
    type Opaque = zener_simulation;
    const KIND: [u8; 8] = *b"simulate";
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(_) => failure!(ZENER_BAD_INPUT, "{error}"),
            Error::Stopped => {
                failure!(ZENER_CANCELLED, "the run was cancelled; run it again to resume")
            }
            _ => failure!(ZENER_FAILED, "{error}"),
        }
    }
}

unsafe fn study<'a>(simulation: *const zener_simulation) -> Result<MutexGuard<'a, Study>> {
    // SAFETY: the handle is null or valid, and the mutex guards what it holds.
    unsafe { Handle::<Mutex<Study>>::get("simulation", simulation)? }.try_lock().map_err(|cause| {
        match cause {
            TryLockError::WouldBlock => {
                failure!(ZENER_OUT_OF_ORDER, "the simulation is busy in another call")
            }
            TryLockError::Poisoned(_) => failure!(ZENER_INTERNAL, "the simulation has met a fault"),
        }
    })
}

/// If one rank's arguments are bad, the others must not go on without it.
fn agreed<R>(ranks: &Ranks, arguments: Result<R>) -> Result<R> {
    let own =
        arguments.as_ref().map(drop).map_err(|failure| Error::Input(failure.message().into()));
    let all = ranks.settle(own);
    arguments.and_then(|arguments| Ok(all.map(|()| arguments)?))
}

/// Nor may they wait for one that has met a fault.
fn together<R>(ranks: &Ranks, work: impl FnOnce() -> zener_run::Result<R>) -> Result<R> {
    catching(|| Ok(work()?)).inspect_err(|failure| {
        if failure.status == ZENER_INTERNAL {
            let _ = ranks.settle::<()>(Err(Error::Failure(failure.message().into())));
        }
    })
}

/// Reads a case file and builds its mesh. `settings` has lines of `section.key=value`, or is NULL.
/// All ranks of a communicator must call this, and likewise run, write and free.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_simulation_new(
    case_file: *const c_char,
    settings: *const c_char,
    options: *const zener_simulation_options,
    simulation: *mut *mut zener_simulation,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `case_file`, `settings`, `options`, `simulation` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let given = read_struct("options", options)?;
            let ranks = given.ranks()?;
            let arguments = result("simulation", simulation)
                .and_then(|handle| Ok((handle, options::load(case_file, settings)?)));
            let (handle, case) = agreed(&ranks, arguments)?;
            let mut options = Options::default();
            (options.threads, options.observer, options.ranks) =
                ((given.threads > 0).then_some(given.threads), Arc::new(given), ranks.clone());
            let simulation = together(&ranks, || Simulation::new(case, options))?;
            handle.write(Handle::set_up(
                Box::leak(Box::new_uninit()),
                Mutex::new(Study { outcome: None, simulation, ranks }),
            ));
            Ok(())
        })
    }
}

/// Runs a job, ZENER_FORWARD or ZENER_KERNEL. Checkpoints go into the folder `scratch` unless the
/// case names one, and a run that was cancelled or killed goes on from there.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_simulation_run(
    simulation: *mut zener_simulation,
    job: i32,
    scratch: *const c_char,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `simulation`, `scratch` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let Study { outcome, simulation, ranks } = &mut *study(simulation)?;
            let job = match job {
                ZENER_FORWARD => Ok(Simulation::forward as fn(&Simulation, &Path) -> _),
                ZENER_KERNEL => Ok(Simulation::kernel as _),
                _ => Err(failure!(ZENER_BAD_INPUT, "there is no job {job}")),
            };
            let (job, scratch) =
                agreed(ranks, job.and_then(|job| Ok((job, text("scratch", scratch)?))))?;
            // The last results hold the folder.
            *outcome = None;
            *outcome = Some(together(ranks, || job(simulation, scratch.as_ref()))?);
            Ok(())
        })
    }
}

fn not_run() -> Failure {
    failure!(ZENER_OUT_OF_ORDER, "zener_simulation_run must succeed first")
}

/// Writes the results into a folder as the command does, without the pictures.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_simulation_write(
    simulation: *mut zener_simulation,
    folder: *const c_char,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `simulation`, `folder` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let Study { outcome, simulation, ranks } = &mut *study(simulation)?;
            let (outcome, folder) = agreed(
                ranks,
                outcome
                    .as_mut()
                    .ok_or_else(not_run)
                    .and_then(|outcome| Ok((outcome, text("folder", folder)?))),
            )?;
            together(ranks, || {
                let folder = simulation.open_output(folder.as_ref(), outcome.report.job)?;
                simulation.write(outcome, &folder, |_, _| Ok(()))
            })
        })
    }
}

/// Frees a simulation, before MPI ends, and sets the handle to NULL.
#[unsafe(no_mangle)]
unsafe extern "C" fn zener_simulation_free(
    simulation: *mut *mut zener_simulation,
    error: *mut zener_error,
) -> zener_status {
    // SAFETY: `simulation` and `error` keep the crate's contract.
    unsafe {
        call(error, || {
            let handle = result("simulation", simulation)?.assume_init();
            if let Some(busy) = study(handle)
                .err()
                .filter(|failure| failure.status == crate::call::ZENER_OUT_OF_ORDER)
            {
                return Err(busy);
            }
            drop(
                Handle::<Mutex<Study>>::take("simulation", simulation)?
                    .map(|(study, place)| (study, Box::from_raw(place))),
            );
            Ok(())
        })
    }
}
