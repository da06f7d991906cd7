//! Pictures of a run's seismograms and kernels, drawn from its output files.

mod canvas;
mod coastlines;
mod colours;
mod curves;
mod kernels;
pub mod paper;
mod seismograms;
mod slice;
mod surface;
mod views;
mod windows;

pub use windows::draw_windows;

use std::path::Path;
use zener_base::Result;
use zener_run::output::{Job, Report};

/// Draws the results in `folder` into its subfolder `pictures`.
pub fn draw(folder: &Path, report: &Report) -> Result<()> {
    let pictures = folder.join("pictures");
    if report.job != Job::Model {
        seismograms::draw(folder, report, &pictures.join("seismograms.png"))?;
    }
    kernels::draw(folder, report, &pictures)
}
