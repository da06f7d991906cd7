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

mod adjoint;
pub mod case;
mod gradcheck;
mod imaging;
mod import;
mod limits;
mod lock;
mod mapped;
mod measure;
mod meter;
mod observer;
mod options;
pub mod output;
mod plan;
mod problem;
mod ranks;
mod seismograms;
mod simulation;
mod solver;
mod storage;
mod system;

pub use adjoint::{KernelPoint, Kernels, Misfit};
pub use case::Case;
pub use imaging::{Campaign, Inversion};
pub use import::Import;
pub use observer::{Observer, Silent, Stage};
pub use options::Options;
pub use plan::{Plan, Plans};
pub use problem::{Cluster, Estimate};
pub use ranks::Ranks;
pub use seismograms::Seismograms;
pub use simulation::{Outcome, Simulation};
pub use zener_base::{Error, Result};
pub use zener_core::storage::Store;
pub use zener_core::{Cpu, Sensitivity};
pub use zener_signal::{Clock, Trace};

// What is hidden serves the command and its pictures, and is no part of the interface.
#[doc(hidden)]
pub use measure::{Comparing, Measurements, WindowView};
