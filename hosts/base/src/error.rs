//! The one error type.

use std::fmt::Display;
use std::path::Path;

/// Why Zener stopped.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Something that the user gave is wrong. The message says what, and how to mend it.
    #[error("{0}")]
    Input(String),
    /// Something went wrong while running.
    #[error("{0}")]
    Failure(String),
    /// The job's observer asked it to stop. It goes on when it is run again.
    #[error("stopped on request; run the same command to resume")]
    Stopped,
}

/// A result with Zener's [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// Puts the place of the error, such as a file or a key, before its message.
    #[must_use]
    pub fn at(self, place: impl Display) -> Self {
        match self {
            Self::Input(message) => Self::Input(format!("{place}: {message}")),
            Self::Failure(message) => Self::Failure(format!("{place}: {message}")),
            Self::Stopped => self,
        }
    }
}

/// An [`Error::Input`] with a formatted message.
#[macro_export]
macro_rules! bad_input {
    ($($message:tt)*) => { $crate::Error::Input(format!($($message)*)) };
}

/// Returns an [`Error::Input`] unless the condition holds.
#[macro_export]
macro_rules! require {
    ($condition:expr, $($message:tt)*) => {
        let holds: bool = $condition;
        if !holds {
            return Err($crate::bad_input!($($message)*));
        }
    };
}

/// Names the file in another library's error.
pub trait FileContext<T> {
    /// The file is the user's, so failing to read it is bad input.
    fn reading(self, path: &Path) -> Result<T>;
    /// Failing to write is a failure of the run.
    fn writing(self, path: &Path) -> Result<T>;
}

impl<T, E: Display> FileContext<T> for Result<T, E> {
    fn reading(self, path: &Path) -> Result<T> {
        self.map_err(|cause| bad_input!("cannot read {}: {cause}", path.display()))
    }

    fn writing(self, path: &Path) -> Result<T> {
        self.map_err(|cause| Error::Failure(format!("cannot write {}: {cause}", path.display())))
    }
}
