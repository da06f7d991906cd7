//! Hashes that tell one case's stored records from another's.
//!
//! They cover values, not the text of the case, so a comment or a storage key may change.
//! Users' stored files carry them, so the values, their codes and their order must never change.

use super::sources::Source;
use zener_base::Fingerprint;
use zener_case::{Case, Precision};
use zener_core::Scheme;
use zener_core::wave::Probe;
use zener_signal::{Clock, Wavelet};
use zener_solver::Ocean;

/// Adds the rest of what the forward field depends on to the hash of mesh and model.
pub(super) fn of_forward_field(
    medium: Fingerprint,
    case: &Case,
    scheme: &Scheme,
    reference_frequency: f64,
    ocean: Option<Ocean>,
    clock: Clock,
    sources: &[Source],
) -> Fingerprint {
    let band = scheme.solids.band();
    let bits = if case.precision == Precision::F32 { 32.0 } else { 64.0 };
    let ocean_code = match ocean {
        None => 0.0,
        Some(Ocean::Uniform(depth)) => depth,
        Some(_) => -1.0,
    };
    let times = [bits, clock.start, clock.step, clock.count as f64];
    let physics = [
        scheme.solids.count() as f64,
        band.low,
        band.high,
        reference_frequency,
        scheme.rotation,
        ocean_code,
    ];
    let mut hash = medium.with(&times).with(&physics);
    if let Some(Ocean::ToSeaLevel(level)) = ocean
        && level != 0.0
    {
        hash = hash.with(&[level]);
    }
    sources.iter().fold(hash, with_source)
}

fn with_source(mut hash: Fingerprint, source: &Source) -> Fingerprint {
    let wavelet = &source.pulse.wavelet;
    if let Wavelet::Sampled(history) = wavelet {
        let trace = history.trace();
        hash = hash.with(&[trace.start, trace.step]).with(&trace.samples);
    }
    let wavelet_code = match wavelet {
        Wavelet::Ricker { .. } => 0.0,
        Wavelet::Step { .. } => 1.0,
        Wavelet::Sampled(_) => 3.0,
        _ => 2.0,
    };
    let timing = [wavelet_code, wavelet.dominant_frequency(), source.pulse.delay];
    hash.with(&source.place.position).with(&timing).with(probe_values(&source.probe))
}

/// The numbers that tell a probe from others.
pub(super) fn probe_values(probe: &Probe) -> &[f64] {
    match probe {
        Probe::Vector(vector) => vector,
        Probe::Moment(moment) => moment.as_flattened(),
        Probe::Monopole(strength) => std::slice::from_ref(strength),
        Probe::Pressure => &[],
    }
}
