//! What the report holds of checks, errors, events, inversions and sources.
//!
//! Programs cannot build these by their members, so that they may grow. The hidden constructors are
//! for the crates that find them.

use serde::{Deserialize, Serialize};
use zener_case::Parameter;

/// One parameter's derivative, both ways.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct GradientCheck {
    /// What was perturbed.
    pub parameter: Parameter,
    /// Σ weight · K · perturbation.
    pub kernel: f64,
    /// The central difference of the misfit, from two runs in f64.
    pub finite_difference: f64,
    /// Their difference, relative to the finite difference.
    pub relative_error: f64,
}

/// The relative L2 error of one channel's seismogram.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct SeismogramError {
    /// The event's name, if the case has events.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub event: Option<String>,
    /// `NET.STA.CHA`
    pub channel: String,
    /// That of all the receiver's components together, against a finer run. A pressure counts alone.
    pub measured: f64,
    /// That of this component alone. It is large for one that hardly moves.
    pub measured_alone: f64,
    /// What `measured` was expected to be at most.
    pub estimated: f64,
}

/// An event's part in a misfit.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct EventMisfit {
    /// The event's name.
    pub name: String,
    /// What its misfit and its kernels are multiplied by.
    pub weight: f64,
    /// Its misfit, with that weight; 0 in a forward job.
    pub misfit: f64,
    /// The windows that it used, if Zener made its measurements.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub windows: Option<usize>,
}

/// A model that an inversion has reached.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Iteration {
    /// The band, from 0. Each one starts with an iteration that measures the last model anew.
    pub band: usize,
    /// Its shortest and longest period in s, if the case lists bands.
    pub periods: Option<[f64; 2]>,
    /// The misfit in that band.
    pub misfit: f64,
    /// The largest change of the model, in the units of `inversion.first_step`.
    pub step: f64,
    /// The gradients that it took.
    pub evaluations: usize,
    /// The products with the Hessian that it took.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub products: usize,
    /// Each event's part of the misfit.
    pub events: Vec<EventMisfit>,
    /// The misfit of each event that is held out.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub held_out: Vec<EventMisfit>,
}

/// An event that an inversion never fitted, measured in its last band.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct HeldOut {
    /// The event's name.
    pub name: String,
    /// Its misfit in the starting model.
    pub before: f64,
    /// That in the last model.
    pub after: f64,
}

/// The source that fits the data. Tensors are rr, tt, pp, rt, rp and tp, in N m.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct FittedSource {
    /// Its moment tensor.
    pub tensor: [f64; 6],
    /// The case's own.
    pub start: [f64; 6],
    /// √(M:M / 2), in N m.
    pub scalar_moment: f64,
    /// Mw.
    pub magnitude: f64,
    /// The strike, dip and rake of each plane of its best double couple, in degrees.
    pub nodal_planes: [[f64; 3]; 2],
    /// The latitude and the longitude in degrees, or y and x in m; and the depth in m.
    pub place: [f64; 3],
    /// Its centroid time after that of the case's source, in s.
    pub delay: f64,
    /// The share of the data's weighted energy that it explains.
    pub variance_reduction: f64,
    /// The stations that have a window.
    pub stations: usize,
    /// Its errors, if there are enough stations.
    pub errors: Option<SourceErrors>,
}

/// The standard deviations of the sources that fit resampled stations.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct SourceErrors {
    /// The number of those sources.
    pub resamples: usize,
    /// Of each entry of the tensor, in N m.
    pub tensor: [f64; 6],
    /// Of Mw.
    pub magnitude: f64,
    /// The mean of their normalised products with the fitted tensor.
    pub likeness: f64,
    /// To the east, to the north and in depth, in m, if the place was sought.
    pub place: Option<[f64; 3]>,
    /// In s, if the time was sought.
    pub time: Option<f64>,
}

fn is_zero(count: &usize) -> bool {
    *count == 0
}

/// How a band of an inversion ended.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Ending {
    /// The band, from 0.
    pub band: usize,
    /// Whether the misfit settled, or no direction within the bounds leads down.
    pub converged: bool,
    /// The cause, in words.
    pub reason: String,
}

/// Where and when the reversed waves meet.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Focus {
    /// In m.
    pub position: [f64; 3],
    /// On a planet, the latitude and longitude in degrees and the depth in m.
    pub geographic: Option<[f64; 3]>,
    /// The centroid time, in s.
    pub time: f64,
    /// The moment tensor that lowers the misfit fastest from no source at all, with a norm of 1: xx, yy, zz, xy, xz, yz.
    pub mechanism: [f64; 6],
}

/// A spike, and how widely the misfit's Hessian spreads it.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct PointSpread {
    /// What the spike changes.
    pub parameter: Parameter,
    /// Its centre, in m.
    pub position: [f64; 3],
    /// The distance at which it reaches 0, in m. That is also its own full width at half its height.
    pub radius: f64,
    /// Those of the point-spread function to the east, to the north and upward, in m; `None` if it never falls to half.
    pub widths: [Option<f64>; 3],
}

/// The derivatives of the misfit for a source of the case, along east, north and up.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct SourceGradient {
    /// For the keys xx, yy, zz, xy, xz and yz of its `moment`, per N m.
    pub moment: [f64; 6],
    /// For its `force`, per N.
    pub force: [f64; 3],
}

#[doc(hidden)]
impl GradientCheck {
    pub fn new(parameter: Parameter, kernel: f64, finite_difference: f64) -> Self {
        let scale = finite_difference.abs().max(1e-3 * kernel).max(f64::MIN_POSITIVE);
        let relative_error = (kernel - finite_difference).abs() / scale;
        Self { parameter, kernel, finite_difference, relative_error }
    }
}

#[doc(hidden)]
impl EventMisfit {
    /// From the event's own misfit, without its weight.
    pub fn new(name: &str, weight: f64, misfit: f64, windows: Option<usize>) -> Self {
        Self { name: name.into(), weight, misfit: weight * misfit, windows }
    }
}

#[doc(hidden)]
impl Iteration {
    /// That of a model which took one evaluation, and no step.
    pub fn new(band: usize, periods: Option<[f64; 2]>, events: Vec<EventMisfit>) -> Self {
        let misfit = events.iter().map(|event| event.misfit).sum();
        Self {
            band,
            periods,
            misfit,
            step: 0.0,
            evaluations: 1,
            products: 0,
            events,
            held_out: Vec::new(),
        }
    }
}

#[doc(hidden)]
impl HeldOut {
    pub fn new(before: &EventMisfit, after: &EventMisfit) -> Self {
        Self { name: before.name.clone(), before: before.misfit, after: after.misfit }
    }
}

#[doc(hidden)]
impl Ending {
    pub fn new(band: usize, converged: bool, reason: impl Into<String>) -> Self {
        Self { band, converged, reason: reason.into() }
    }
}

#[doc(hidden)]
impl Focus {
    pub fn new(
        position: [f64; 3],
        geographic: Option<[f64; 3]>,
        time: f64,
        mechanism: [f64; 6],
    ) -> Self {
        Self { position, geographic, time, mechanism }
    }
}

#[doc(hidden)]
impl SourceGradient {
    pub fn new(moment: [f64; 6], force: [f64; 3]) -> Self {
        Self { moment, force }
    }
}

#[doc(hidden)]
impl PointSpread {
    pub fn new(
        parameter: Parameter,
        position: [f64; 3],
        radius: f64,
        widths: [Option<f64>; 3],
    ) -> Self {
        Self { parameter, position, radius, widths }
    }
}
