//! A run's frames and checkpoints, on whichever backends its plan names.

mod any_store;
mod background;
mod checkpoints;
mod directory;
mod frames;
#[cfg(feature = "hdf5")]
mod hdf5;
mod progress;
mod relay;
mod series;
mod spill;
mod traces;
mod usage;

pub use any_store::AnyStore;
pub use checkpoints::{CheckpointPlan, Checkpoints};
pub use directory::{Directory, Identity, Opener, check_built_in, without_hdf5};
pub use frames::{FramePlan, Frames, lossy_codec};
pub use progress::Progress;
pub use series::{Existing, Kind};
pub use traces::TraceLog;
pub use usage::{Traffic, Usage};

use std::io::ErrorKind;
use zener_base::Error;

/// Turns a store's error into one that tells the user what to do.
pub fn failure(cause: std::io::Error) -> Error {
    Error::Failure(match cause.kind() {
        ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
            format!(
                "the disk is full ({cause}); free some space or lower storage.disk, then run the same command to resume"
            )
        }
        _ => format!("storage failed: {cause}"),
    })
}

/// Reads a record that must fill `into` exactly.
fn read_whole(
    store: &mut impl zener_core::storage::Store<Error = std::io::Error>,
    key: usize,
    into: &mut [u8],
) -> std::io::Result<()> {
    match store.read(key, into)? {
        length if length == into.len() => Ok(()),
        length => Err(zener_folder::damaged(format!(
            "record {key} has {length} bytes, not {}",
            into.len()
        ))),
    }
}
