//! Seismograms: their files, source wavelets, and measurements with their adjoint sources.

mod calculus;
pub mod catalogue;
mod fourier;
mod sampling;
pub mod text;
mod trace;
mod traveltime;
mod wavelet;
mod window;

pub use calculus::Calculus;
pub use sampling::{Sampler, Smoothed};
pub use trace::{Clock, Trace, band_code};
pub use traveltime::{Delay, cross_correlation_delay};
pub use wavelet::Wavelet;
pub use window::Window;
