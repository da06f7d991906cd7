//! Seismograms: their files, source wavelets, and measurements with their adjoint sources.

mod archive;
mod calculus;
pub mod catalogue;
pub mod formats;
mod fourier;
mod measurement;
mod misfit;
mod processing;
mod sampling;
mod time;
mod trace;
mod wavelet;
mod window;

pub use archive::{Aligned, Archive};
pub use calculus::Calculus;
pub use formats::text;
pub use fourier::correlate;
pub use measurement::{Measurement, Recipe};
pub use misfit::{Formula, Kind, Reading};
pub use processing::{BandPass, Processing};
pub use sampling::{Sampler, Smoothed};
pub use time::Instant;
pub use trace::{Clock, Trace, band_code};
pub use wavelet::{History, Wavelet};
pub use window::Window;
