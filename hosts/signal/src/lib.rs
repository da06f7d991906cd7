//! Seismograms: their files and responses, source wavelets, and measurements with their adjoint sources.

mod calculus;
pub mod catalogue;
mod ends;
pub mod formats;
mod fourier;
mod measurement;
mod misfit;
mod pairing;
pub mod picker;
mod processing;
pub mod recordings;
pub mod response;
mod sampling;
mod time;
mod trace;
mod wavelet;
mod window;

pub use calculus::Calculus;
pub use formats::text;
pub use fourier::correlate;
pub use measurement::{Measurement, Recipe};
pub use misfit::{Formula, Kind, Reading};
pub use pairing::{Aligned, Pairing, Part};
pub use processing::{BandPass, Processing};
pub use recordings::Archive;
pub use sampling::{Sampler, Sampling, Smoothed};
pub use time::Instant;
pub use trace::{Clock, Trace, band_code};
pub use wavelet::{History, Wavelet};
pub use window::Window;
