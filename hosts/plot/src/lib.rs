//! Pictures and regular grids of a run's results, made from its output files.

mod canvas;
mod coastlines;
mod colours;
mod convergence;
mod curves;
mod fit;
mod grid;
mod kernels;
mod labels;
mod lines;
mod misfit;
pub mod paper;
mod scale;
mod seismograms;
mod slice;
mod surface;
mod views;
mod windows;

pub use grid::{Gridded, sample_grid, write_grid};
pub use kernels::draw_array;
pub use misfit::draw_misfit;
pub use windows::draw_windows;

use std::path::Path;
use zener_base::Result;
use zener_run::output::{Job, Report};

/// Draws the results in `folder` into its subfolder `pictures`.
pub fn draw(folder: &Path, report: &Report) -> Result<()> {
    let pictures = folder.join("pictures");
    match report.job {
        Job::Forward | Job::Kernel | Job::Gradcheck | Job::Source if report.events.is_empty() => {
            // One sample makes no curve.
            if report.summary.steps > 1 {
                seismograms::draw(folder, report, &pictures.join("seismograms.png"))?;
            }
            fit::draw(folder, report)?;
        }
        Job::Converge => convergence::draw(folder, report, &pictures.join("convergence.png"))?,
        Job::Invert => draw_misfit(folder, report)?,
        _ => {}
    }
    kernels::draw(folder, report, &pictures)
}
