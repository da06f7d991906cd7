//! Pictures of a run's seismograms and kernels, drawn from its output files.

mod canvas;
mod coastlines;
mod kernels;
mod seismograms;
mod slice;
mod surface;
mod views;
mod windows;

pub use windows::draw_windows;

use std::path::Path;
use zener_base::Result;
use zener_run::output::Report;

/// Draws the results in `folder` into its subfolder `pictures`.
pub fn draw(folder: &Path, report: &Report) -> Result<()> {
    let pictures = folder.join("pictures");
    seismograms::draw(folder, report, &pictures.join("seismograms.png"))?;
    kernels::draw(folder, report, &pictures)
}
