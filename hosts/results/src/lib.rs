//! The results of a job: its report and its files, and reading them back.

pub mod arrays;
#[cfg(feature = "hdf5")]
mod asdf;
mod between_files;
mod compare;
mod convergence;
mod findings;
mod folder;
mod gathers;
mod kernel_array;
mod measurements;
mod model;
mod paraview;
mod paths;
mod quality;
mod report;
mod seismograms;
mod size;
mod small_files;
mod vtu;
mod writers;
#[cfg(feature = "hdf5")]
mod xdmf;

pub use between_files::{Measurements, WindowView};
pub use compare::{Comparison, Difference, compare};
pub use convergence::{measure_errors, read_pair, write_errors};
pub use findings::{
    Ending, EventMisfit, FittedSource, Focus, GradientCheck, HeldOut, Iteration, PointSpread,
    SeismogramError, SourceErrors, SourceGradient,
};
pub use folder::OutputFolder;
pub use kernel_array::KernelArray;
pub use measurements::{
    has_processed, read_processed, write_adjoint_sources, write_measurements, write_wavelets,
};
pub use model::write_model;
pub use paraview::{write_for_paraview, write_series, write_snapshot_vtu, write_vtu};
pub use paths::{FINER, SNAPSHOT_ARRAYS, STAND_IN, channels, seismogram_path, snapshot_array};
pub use quality::write_quality;
pub use report::{Job, Marker, Report, Seconds};
pub use seismograms::{check_output, write_seismograms};
pub use size::output_bytes;
