//! Zener's errors as Python's exceptions.

use pyo3::exceptions::{PyKeyboardInterrupt, PyRuntimeError, PyValueError};
use pyo3::{PyErr, create_exception};
use zener_run::Error;

create_exception!(
    zener,
    InputError,
    PyValueError,
    "Something that was given is wrong. The message says what."
);
create_exception!(
    zener,
    RunError,
    PyRuntimeError,
    "A run failed, as on a full disk or when a wave blows up."
);

pub fn exception(error: Error) -> PyErr {
    match error {
        Error::Input(message) => InputError::new_err(message),
        Error::Stopped => PyKeyboardInterrupt::new_err(()),
        other => RunError::new_err(other.to_string()),
    }
}
