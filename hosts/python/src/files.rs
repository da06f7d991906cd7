//! What is made from results in a folder: traces, grids and pictures.

use crate::jobs::Array;
use crate::watch::unwatched;
use numpy::IntoPyArray;
use pyo3::prelude::*;
use rayon::prelude::*;
use std::path::PathBuf;
use zener_run::Result;
use zener_run::output::Report;

/// The samples of some files of text.
#[pyfunction]
pub fn read_traces(py: Python<'_>, files: Vec<PathBuf>) -> PyResult<Vec<Array<'_>>> {
    let read = |file: &PathBuf| zener_signal::text::read(file).map(|trace| trace.samples);
    let traces = unwatched(py, || files.par_iter().map(read).collect::<Result<Vec<_>>>())?;
    Ok(traces.into_iter().map(|samples| samples.into_pyarray(py)).collect())
}

/// Each axis with its name and unit, and each array with its name.
type Grid<'py> = (Vec<(&'static str, &'static str, Array<'py>)>, Vec<(String, Array<'py>)>);

/// The arrays of a folder on a regular grid.
#[pyfunction]
pub fn grid(py: Python<'_>, folder: PathBuf, spacing: [f64; 2]) -> PyResult<Grid<'_>> {
    let grid =
        unwatched(py, || zener_plot::sample_grid(&folder, &Report::read(&folder)?, spacing))?;
    let axes = grid.axes.into_iter().map(|(name, unit, own)| (name, unit, own.into_pyarray(py)));
    let arrays = grid.arrays.into_iter().map(|(name, own)| (name, own.into_pyarray(py)));
    Ok((axes.collect(), arrays.collect()))
}

/// Draws one of a folder's arrays into a file.
#[pyfunction]
pub fn picture(py: Python, folder: PathBuf, name: &str, file: PathBuf) -> PyResult<()> {
    unwatched(py, || zener_plot::draw_array(&folder, &Report::read(&folder)?, name, &file))
}
