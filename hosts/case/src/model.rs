//! The keys of the model.

use super::{Parameter, values};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;

/// `[model]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Model {
    pub layers: Vec<Layer>,
    pub reference: Option<String>,
    pub mantle: Mantle,
    pub crust: Option<PathBuf>,
    pub materials: Vec<Material>,
    pub grids: Vec<Grid>,
    pub points: Option<PathBuf>,
    pub anomalies: Vec<Anomaly>,
    pub regions: Vec<Region>,
}

/// `[model.mantle]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Mantle {
    pub vs: Option<PathBuf>,
    pub vp: Option<PathBuf>,
}

fn left_out() -> f64 {
    f64::NAN
}

/// `[[model.layers]]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Layer {
    pub thickness: f64,
    pub elements: Option<usize>,
    pub rho: f64,
    /// NaN if it is left out, as it is with constants.
    #[serde(default = "left_out")]
    pub vp: f64,
    /// Likewise.
    #[serde(default = "left_out")]
    pub vs: f64,
    pub q_kappa: Option<f64>,
    pub q_mu: Option<f64>,
    #[serde(default)]
    pub anisotropy: BTreeMap<Parameter, f64>,
    pub relief: Option<PathBuf>,
    #[serde(default)]
    pub doubles: bool,
}

/// `[[model.regions]]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Region {
    pub x: Option<Vec<f64>>,
    pub y: Option<Vec<f64>>,
    pub depth: Option<Vec<f64>>,
    pub rho: f64,
    /// NaN if it is left out, as it is with constants.
    #[serde(default = "left_out")]
    pub vp: f64,
    /// Likewise.
    #[serde(default = "left_out")]
    pub vs: f64,
    pub q_kappa: Option<f64>,
    pub q_mu: Option<f64>,
    #[serde(default)]
    pub anisotropy: BTreeMap<Parameter, f64>,
}

/// `[[model.materials]]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Material {
    #[serde(default, deserialize_with = "values::names")]
    pub group: Option<Vec<String>>,
    pub rho: f64,
    /// NaN if it is left out, as it is with constants.
    #[serde(default = "left_out")]
    pub vp: f64,
    /// Likewise.
    #[serde(default = "left_out")]
    pub vs: f64,
    pub q_kappa: Option<f64>,
    pub q_mu: Option<f64>,
    #[serde(default)]
    pub anisotropy: BTreeMap<Parameter, f64>,
}

/// `[[model.grids]]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Grid {
    pub file: PathBuf,
    #[serde(deserialize_with = "values::names")]
    pub group: Option<Vec<String>>,
    pub parameter: Option<Parameter>,
    pub origin: Option<Vec<f64>>,
    #[serde(deserialize_with = "values::one_or_many")]
    pub spacing: Option<Vec<f64>>,
    pub variables: BTreeMap<Parameter, String>,
    pub units: BTreeMap<Parameter, String>,
    #[serde(deserialize_with = "values::one_or_many")]
    pub blend: Option<Vec<f64>>,
    pub vp_rule: Option<Rule>,
    pub rho_rule: Option<Rule>,
    pub projection: Option<Projection>,
}

/// A grid's `vp_rule` or `rho_rule`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rule {
    /// The change of the logarithm for each change of ln vs.
    Scaling(f64),
    Brocher,
}

impl<'de> Deserialize<'de> for Rule {
    fn deserialize<D: serde::Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        match toml::Value::deserialize(from)? {
            toml::Value::String(word) if word.eq_ignore_ascii_case("brocher") => Ok(Self::Brocher),
            toml::Value::Integer(power) => Ok(Self::Scaling(power as f64)),
            toml::Value::Float(power) => Ok(Self::Scaling(power)),
            other => Err(serde::de::Error::custom(format!(
                "found {other}; give \"brocher\", or the change for each relative change of vs, such as 0.5"
            ))),
        }
    }
}

/// A grid's `projection`: where on the Earth a box lies.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Projection {
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub utm_zone: Option<i8>,
    pub easting: Option<f64>,
    pub northing: Option<f64>,
}

/// `[[model.anomalies]]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Anomaly {
    pub parameter: Option<Parameter>,
    pub amplitude: f64,
    pub cells: Option<Vec<f64>>,
    pub centre: Option<Vec<f64>>,
    pub radius: Option<f64>,
}
