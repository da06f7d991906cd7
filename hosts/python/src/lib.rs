//! `zener._native`, the compiled part of the Python package. `python/zener/_native.pyi` describes it.
#![cfg(feature = "python")]

mod case;
mod errors;
mod files;
mod jobs;
mod problem;
mod watch;

use pyo3::prelude::*;
use std::ffi::OsString;

/// Runs the `zener` command, and returns its exit status.
#[pyfunction]
fn command(py: Python, words: Vec<OsString>, launcher: Vec<OsString>) -> u8 {
    py.detach(|| zener_cli::main(words, &launcher))
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::{
        case::Case,
        command,
        errors::{InputError, RunError},
        files::{grid, picture, read_traces},
        jobs::{run_into, simulate},
        problem::Problem,
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
