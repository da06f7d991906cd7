//! The keys of the gradient's conditioning, of an inversion, of a point-spread function and of a source's fit.

use super::{Parameter, values};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// `[gradient]`
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Gradient {
    #[serde(deserialize_with = "values::one_or_many")]
    pub smoothing: Option<Vec<f64>>,
    pub precondition: Option<bool>,
    pub water_level: Option<f64>,
    pub source_mask: Option<f64>,
    pub receiver_mask: Option<f64>,
}

/// `[inversion]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Inversion {
    pub method: Method,
    #[serde(deserialize_with = "values::one_or_many")]
    pub parameters: Option<Vec<Parameter>>,
    pub bounds: BTreeMap<Parameter, Vec<f64>>,
    pub scales: BTreeMap<Parameter, f64>,
    pub bands: Vec<Vec<f64>>,
    pub iterations: Option<usize>,
    pub tolerance: Option<f64>,
    pub first_step: Option<f64>,
    pub memory: Option<usize>,
    pub fluids: bool,
    pub products: Option<usize>,
    pub batch: Option<usize>,
    pub seed: u64,
    #[serde(deserialize_with = "values::names")]
    pub held_out: Option<Vec<String>>,
}

/// `[source_fit]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct SourceFit {
    pub zero_trace: bool,
    pub place: bool,
    pub time: bool,
    pub align: Option<bool>,
    pub iterations: Option<usize>,
    pub resamples: Option<usize>,
    pub seed: u64,
}

/// `[resolution]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Resolution {
    pub parameter: Option<Parameter>,
    pub position: Option<Vec<f64>>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub depth: Option<f64>,
    pub radius: Option<f64>,
}

/// `inversion.method`
#[derive(Clone, Copy, Debug, Default, Deserialize, PartialEq, Eq)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    #[default]
    #[serde(alias = "lbfgs")]
    LBfgs,
    #[serde(alias = "nlcg", alias = "cg")]
    ConjugateGradients,
    #[serde(alias = "truncated-gauss-newton")]
    GaussNewton,
}

impl super::Case {
    /// Whether an adjoint run adds up the energy of both waves too.
    #[doc(hidden)]
    pub fn illuminates(&self) -> bool {
        self.gradient.precondition == Some(true)
    }
}

#[doc(hidden)]
impl Gradient {
    /// Whether any key asks for a conditioned gradient beside the plain one.
    pub fn is_conditioned(&self) -> bool {
        self.precondition == Some(true)
            || self.smoothing.is_some()
            || self.source_mask.is_some()
            || self.receiver_mask.is_some()
    }
}
