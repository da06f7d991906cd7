//! Misfits between two windowed traces, and their gradients.

mod analytic;
mod multitaper;
mod normalised;
mod slepian;
mod transport;
mod traveltime;

pub(crate) use analytic::envelope;
pub(crate) use normalised::Normalised;
use traveltime::Delay;
pub(crate) use traveltime::cross_correlation_delay;

use crate::linear::dot;
use std::f64::consts::TAU;
use zener_core::Band;

/// The kind of misfit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// ½ ΔT², from the peak of the cross-correlation.
    Traveltime,
    /// ½ ΔlnA², from the ratio of the energies.
    Amplitude,
    /// The mean of ½ ΔT(ω)² over a band.
    MultitaperTraveltime,
    /// The mean of ½ ΔlnA(ω)² over a band.
    MultitaperAmplitude,
    /// ½ ∫ (s - d)² dt.
    Waveform,
    /// ½ ∫ Δφ² dt, for the instantaneous phase.
    Phase,
    /// ½ ∫ ln²(E_d / E_s) dt, for the envelope.
    Envelope,
    /// The least cost of moving the graph of one trace onto that of the other.
    Transport,
}

impl Kind {
    /// Whether it compares the traces sample by sample, and so has no unit anomaly.
    pub fn needs_data(self) -> bool {
        matches!(self, Self::Waveform | Self::Phase | Self::Envelope | Self::Transport)
    }
}

/// The form of an adjoint source that rests on a delay.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Formula {
    /// The derivative of the misfit, however unlike the traces are.
    Exact,
    /// That of Luo & Schuster (1991), which takes the data to be the synthetic trace, delayed
    /// and scaled.
    Usual,
}

/// Two windowed traces of equal length.
pub(crate) struct Pair<'a> {
    pub observed: &'a [f64],
    pub synthetic: &'a [f64],
    /// A third trace that the gradient is built from, by the usual formula. The other two then
    /// give only the anomaly that weights it.
    pub stand_in: Option<&'a [f64]>,
    /// In s.
    pub step: f64,
    /// Added to an anomaly of traveltime or amplitude.
    pub offset: f64,
    /// A small change of the synthetic trace. With it, the gradient is that of the change which it makes in each anomaly, in
    /// place of the anomaly itself: the Gauss-Newton Hessian times the change.
    pub change: Option<&'a [f64]>,
}

/// The result of measuring one window.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Reading {
    /// The misfit.
    pub misfit: f64,
    /// By kind: ΔT in s or ΔlnA, which a multitaper measurement averages over its band; the mean
    /// of Δφ in radians; the mean of ln(E_d / E_s); |s - d| / |d| for a waveform; or the mean
    /// shift of a transport, in s.
    pub anomaly: f64,
    /// For a multitaper measurement, some periods in s, each with its anomaly.
    pub spectrum: Vec<[f64; 2]>,
    /// The cross-correlation delay T_obs - T_syn, in s.
    pub delay: Option<f64>,
    /// ln(A_obs / A_syn).
    pub amplitude: Option<f64>,
    /// The correlation coefficient once aligned.
    pub correlation: f64,
    /// Whether the delay is over half the dominant period.
    pub cycle_skip: bool,
}

/// A misfit with its gradient.
pub(crate) struct Evaluated {
    pub reading: Reading,
    /// The misfit's derivative with respect to each synthetic sample.
    pub gradient: Vec<f64>,
}

/// The sum of the squares.
pub(crate) fn energy(trace: &[f64]) -> f64 {
    trace.iter().map(|x| x * x).sum()
}

/// The period of a trace's root-mean-square frequency, in samples.
fn period_in_samples(trace: &[f64]) -> f64 {
    let slopes: Vec<f64> = trace.windows(2).map(|two| two[1] - two[0]).collect();
    TAU * (energy(trace) / energy(&slopes)).sqrt()
}

/// ½ anomaly², given the anomaly's gradient.
fn squared(pair: &Pair, anomaly: f64, gradient: impl Iterator<Item = f64>) -> Evaluated {
    let reading = Reading { misfit: anomaly * anomaly / 2.0, anomaly, ..Reading::default() };
    let gradient: Vec<f64> = gradient.collect();
    let factor = pair.change.map_or(anomaly, |change| dot(change, &gradient));
    Evaluated { reading, gradient: gradient.iter().map(|slope| factor * slope).collect() }
}

/// ½ ∫ (s - d)² dt.
fn waveform(pair: &Pair) -> Evaluated {
    let residual: Vec<f64> = pair.synthetic.iter().zip(pair.observed).map(|(s, d)| s - d).collect();
    let residual_energy = energy(&residual);
    // The floors keep the anomaly finite where the data are zero.
    let data_energy = energy(pair.observed).max(residual_energy * 1e-60).max(f64::MIN_POSITIVE);
    let reading = Reading {
        misfit: pair.step * residual_energy / 2.0,
        anomaly: (residual_energy / data_energy).sqrt(),
        ..Reading::default()
    };
    let factors = pair.change.unwrap_or(&residual);
    Evaluated { reading, gradient: factors.iter().map(|value| pair.step * value).collect() }
}

/// Measures a pair of traces. `None` if the kind needs a wave that a trace lacks. `max_shift` is that of optimal
/// transport, in s.
pub(crate) fn measure(
    pair: &Pair,
    kind: Kind,
    formula: Formula,
    band: Option<Band>,
    max_shift: Option<f64>,
) -> Option<Evaluated> {
    let &Pair { observed, synthetic, stand_in, step, offset, .. } = pair;
    // The trace that gives the adjoint source its shape.
    let template = stand_in.unwrap_or(synthetic);
    let formula = if stand_in.is_some() { Formula::Usual } else { formula };
    let mut delay = cross_correlation_delay(observed, synthetic);
    if let Some(delay) = delay.as_mut().filter(|_| observed == synthetic) {
        delay.samples = 0.0;
    }
    let amplitude = Some(libm::log(energy(observed) / energy(synthetic)) / 2.0)
        .filter(|ratio| ratio.is_finite());
    let Evaluated { reading, gradient } = match kind {
        Kind::Traveltime => {
            let linearised = if formula == Formula::Exact {
                delay.clone()
            } else {
                cross_correlation_delay(template, template)
            };
            squared(
                pair,
                offset + delay.as_ref()?.samples * step,
                linearised?.gradient.iter().map(|slope| slope * step),
            )
        }
        Kind::Amplitude => {
            let energy = energy(template);
            squared(pair, offset + amplitude?, template.iter().map(|s| -s / energy))
        }
        Kind::MultitaperTraveltime | Kind::MultitaperAmplitude => multitaper::measure(
            pair,
            kind == Kind::MultitaperTraveltime,
            formula,
            band,
            delay.as_ref()?,
        )?,
        Kind::Waveform => waveform(pair),
        Kind::Phase | Kind::Envelope => analytic::measure(pair, kind == Kind::Phase)?,
        Kind::Transport => transport::measure(pair, max_shift)?,
    };
    if !reading.misfit.is_finite() || gradient.iter().any(|slope| !slope.is_finite()) {
        return None;
    }
    let half_period = period_in_samples(synthetic) / 2.0;
    let reading = Reading {
        delay: delay.as_ref().map(|delay| delay.samples * step),
        amplitude,
        correlation: delay.as_ref().map_or(0.0, |delay| delay.correlation),
        cycle_skip: delay.is_some_and(|delay| delay.samples.abs() > half_period),
        ..reading
    };
    Some(Evaluated { reading, gradient })
}
