//! Zener's simulations: from a [`Case`] to seismograms and sensitivity kernels.
//!
//! ```
//! use zener_run::{Case, Options, Simulation};
//!
//! let case = Case::parse(
//!     r#"
//!     mesh = { size = [400.0, 300.0], elements = [4, 3] }
//!     model.layers = [{ thickness = 300.0, rho = 2000.0, vp = 3000.0, vs = 1700.0, q_mu = 30.0 }]
//!     time.end = 0.4
//!     receivers = [{ name = "XX.A", position = [330.0, 150.0] }]
//!     [[sources]]
//!     position = [70.0, 150.0, -120.0]
//!     force = [0.0, 0.0, 1e9]
//!     wavelet = { kind = "ricker", frequency = 5.0 }
//!     "#,
//!     &[],
//! )?;
//! let simulation = Simulation::new(case, Options::default())?;
//! let outcome = simulation.kernel(&std::env::temp_dir().join("zener-doc-example"))?;
//! let kernels = outcome.kernels.expect("a kernel run has kernels");
//!
//! // Raising every speed by 1% makes the wave arrive earlier.
//! let points = (0..kernels.elements()).flat_map(|element| kernels.element(element));
//! let delay: f64 = points.map(|p| 0.01 * p.weight * (p.kernels.alpha + p.kernels.beta)).sum();
//! assert!(delay < 0.0);
//! # Ok::<(), zener_run::Error>(())
//! ```
//!
//! A case can also be built field by field, and a program can keep the records in a [`Store`] of its own:
//!
//! ```
#![doc = include_str!("../examples/own_backend.rs")]
//! ```

pub use case::Case;
pub use zener_base::{Error, Observer, Result, Silent, Stage};
pub use zener_case::{GivenTrace, Synthetics};
pub use zener_core::storage::Store;
pub use zener_core::{Cpu, Sensitivity};
pub use zener_imaging::{Campaign, InverseProblem, Inversion};
pub use zener_import::Import;
pub use zener_ranks::Ranks;
pub use zener_signal::{Clock, Trace};
pub use zener_simulation::{
    Cluster, Estimate, KernelPoint, Kernels, Misfit, Options, Outcome, Plan, Plans, Simulation,
};
pub use zener_solver::Seismograms;

// What is hidden serves the command and its pictures, and is no part of the interface.
#[doc(hidden)]
pub use {
    zener_import::Whereabouts,
    zener_measure::Comparing,
    zener_results::{Measurements, WindowView},
};

/// The case file. `docs/case-file.md` describes every key.
///
/// These types mirror the file, in SI units. What a key means, and whether its value makes
/// sense, is settled when a [`Simulation`] is set up.
pub mod case {
    pub use zener_case::{
        Anomaly, Arc, Attenuation, Backend, Boundary, Budget, Case, Event, Format, Formula,
        Geophone, Gradcheck, Gradient, Grid, Inversion, Kernel, Layer, Mantle, Material,
        Measurement, MeasurementKind, Medium, Mesh, MeshKind, Method, Model, MomentTensor, Output,
        Parameter, Perturbation, Physics, Picker, Precision, Process, Projection, Quantity,
        Receiver, Region, Resolution, Rule, Sensor, Shots, Side, Source, SourceFit, Storage, Time,
        Wavelet, WaveletKind,
    };
    #[doc(hidden)]
    pub use zener_case::{unit_size, word};
}

/// The files of a run: writing them, and reading them back.
pub mod output {
    pub use zener_base::StepCounts;
    pub use zener_measure::{LeftOut, Measured};
    pub use zener_problem::{ErrorEstimate, Planet, Summary};
    #[doc(hidden)]
    pub use zener_problem::{Quality, RegionQuality};
    pub use zener_results::{
        Comparison, Difference, Ending, EventMisfit, FittedSource, Focus, GradientCheck, HeldOut,
        Iteration, Job, KernelArray, Marker, OutputFolder, PointSpread, Report, Seconds,
        SeismogramError, SourceErrors, SourceGradient, compare,
    };
    #[doc(hidden)]
    pub use zener_results::{
        FINER, SNAPSHOT_ARRAYS, STAND_IN, channels, has_processed, read_pair, read_processed,
        seismogram_path, snapshot_array, write_vtu,
    };
    pub use zener_storage::Traffic;
}
