//! What Zener's host crates share: the error type, files and text, the machine's resources, and the
//! way that a job reports on itself.

mod cells;
mod cgroup;
mod error;
pub mod files;
mod fingerprint;
mod lock;
mod observer;
pub mod system;
pub mod text;

pub use error::{Error, FileContext, Result};
pub use fingerprint::Fingerprint;
pub use lock::FolderLock;
pub use observer::{Observer, Silent, Stage, StepCounts};
