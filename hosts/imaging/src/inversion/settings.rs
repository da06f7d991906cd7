//! `[inversion]`, checked.

use zener_base::{Fingerprint, Result, bad_input, require};
use zener_case::{Case, Method, Parameter, numbers, positive};
use zener_core::Material;

/// Without bounds, a quality factor stays within this factor of its start.
const Q_RANGE: f64 = 4.0;
/// Without bounds, any other parameter stays within this factor of its start.
const DEFAULT_RANGE: f64 = 1.25;
/// The most that vs may be of vp. At 0.866 the bulk modulus vanishes.
pub(crate) const MAX_VS_OVER_VP: f64 = 0.85;
const LEAST_Q: f64 = 3.0;
/// Waves feel Q far less than the speeds, so by default it moves this much farther.
const Q_SCALE: f64 = 10.0;
/// Without bounds, a constant on the diagonal or an angle stays within this share of its
/// [unit](Parameter::unit) of its start. Other constants and Thomsen's parameters have half of it.
const ADDITIVE_RANGE: f64 = 0.5;

/// A parameter that is sought.
#[derive(Clone, Debug)]
pub(crate) struct Unknown {
    pub parameter: Parameter,
    pub name: String,
    bounds: Option<[f64; 2]>,
    /// The change of its logarithm in one unit of the search.
    pub scale: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub unknowns: Vec<Unknown>,
    pub method: Method,
    /// The periods of each band; `None` for those that the measurements have.
    pub bands: Vec<Option<[f64; 2]>>,
    /// The most in each band.
    pub iterations: usize,
    /// A band ends when a step lowers the misfit by less than this share.
    pub tolerance: f64,
    /// The largest relative change of the model in a step of steepest descent, as first tried.
    pub first_step: f64,
    /// The past steps that L-BFGS uses, if the case says.
    pub memory: Option<usize>,
    /// The most products with the Hessian in an iteration of Gauss-Newton.
    pub products: usize,
    /// Whether fluids may change.
    fluids: bool,
}

impl Settings {
    pub fn new(case: &Case) -> Result<Self> {
        let given = &case.inversion;
        let mut parameters = given.parameters.clone().unwrap_or(vec![Parameter::Vp, Parameter::Vs]);
        parameters.sort();
        parameters.dedup();
        require!(
            !parameters.is_empty(),
            "inversion.parameters is empty; list some, such as [\"vp\", \"vs\"]"
        );
        for (whole, parts) in
            [(Parameter::Vp, &Parameter::RADIAL[..2]), (Parameter::Vs, &Parameter::RADIAL[2..4])]
        {
            let is_twice =
                parameters.contains(&whole) && parts.iter().any(|part| parameters.contains(part));
            require!(
                !is_twice,
                "inversion.parameters: {whole} scales both {} and {}; list it, or them",
                parts[0],
                parts[1]
            );
        }
        let has_constants = parameters.iter().any(|parameter| parameter.is_constant());
        let sets_constants = |parameter: &&Parameter| {
            [Parameter::Vp, Parameter::Vs]
                .iter()
                .chain(&Parameter::RADIAL)
                .chain(&Parameter::THOMSEN)
                .any(|own| own == *parameter)
        };
        if let Some(other) = parameters.iter().find(sets_constants).filter(|_| has_constants) {
            return Err(bad_input!(
                "inversion.parameters: {other} changes the constants too; list it, or them"
            ));
        }
        let bounded = given.bounds.keys().map(|parameter| ("bounds", parameter));
        let scaled = given.scales.keys().map(|parameter| ("scales", parameter));
        for (key, parameter) in bounded.chain(scaled) {
            require!(
                parameters.contains(parameter),
                "inversion.{key}.{parameter}: it is not among inversion.parameters"
            );
        }
        let rising = |key: String, pair: &Vec<f64>, least: f64| {
            let [low, high] = numbers(&key, pair, "the lower and the higher")?;
            require!(
                least < low && low < high,
                "{key} = {pair:?}: give two numbers above {least}, the lower first"
            );
            Ok([low, high])
        };
        let unknown = |parameter: Parameter| {
            let least = match parameter {
                _ if parameter.is_quality() => 2.0,
                _ if parameter.is_additive() => f64::NEG_INFINITY,
                _ => 0.0,
            };
            let bounds = given
                .bounds
                .get(&parameter)
                .map(|pair| rising(format!("inversion.bounds.{parameter}"), pair, least));
            let usual = if parameter.is_quality() { Q_SCALE } else { 1.0 };
            let scale = given.scales.get(&parameter).copied().unwrap_or(usual);
            require!(
                (1e-3..=1e4).contains(&scale),
                "inversion.scales.{parameter} = {scale}: give a number from 0.001 to 10000"
            );
            Ok(Unknown {
                parameter,
                name: parameter.to_string(),
                bounds: bounds.transpose()?,
                scale,
            })
        };
        let bands =
            given.bands.iter().enumerate().map(|(index, pair)| {
                rising(format!("inversion.bands[{index}]"), pair, 0.0).map(Some)
            });
        let settings = Self {
            unknowns: parameters.into_iter().map(unknown).collect::<Result<_>>()?,
            method: given.method,
            bands: if given.bands.is_empty() {
                vec![None]
            } else {
                bands.collect::<Result<_>>()?
            },
            iterations: given.iterations.unwrap_or(10),
            tolerance: given.tolerance.unwrap_or(1e-3),
            first_step: positive("inversion.first_step", given.first_step.unwrap_or(0.02))?,
            memory: given.memory,
            products: given.products.unwrap_or(5),
            fluids: given.fluids,
        };
        require!(
            settings.bands.len() <= 100 && settings.iterations <= 10_000,
            "inversion: give at most 100 `bands` of 10000 `iterations`"
        );
        require!(
            (0.0..1.0).contains(&settings.tolerance),
            "inversion.tolerance: give a share of the misfit, from 0 to below 1"
        );
        require!(
            settings.first_step <= 0.5,
            "inversion.first_step: give a relative change of at most 0.5"
        );
        require!(settings.memory != Some(0), "inversion.memory: give 1 or more");
        require!((1..=1000).contains(&settings.products), "inversion.products: give 1 to 1000");
        Ok(settings)
    }

    pub fn names(&self) -> Vec<&str> {
        self.unknowns.iter().map(|unknown| &unknown.name[..]).collect()
    }

    pub fn parameters(&self) -> Vec<Parameter> {
        self.unknowns.iter().map(|unknown| unknown.parameter).collect()
    }

    /// Adds what may not change while an inversion goes on.
    pub fn fingerprint(&self, hash: Fingerprint) -> Fingerprint {
        let unknown = |hash: Fingerprint, unknown: &Unknown| {
            hash.with_bytes(unknown.name.as_bytes()).with(&unknown.bounds.unwrap_or_default())
        };
        self.unknowns.iter().fold(hash.with(&[self.fluids.into()]), unknown)
    }

    /// The values that a parameter may take where the starting model has this material. Where it is fixed, they are its own.
    pub fn range(&self, unknown: &Unknown, start: &Material) -> [f64; 2] {
        let parameter = unknown.parameter;
        let own = unknown.parameter.of(start);
        if !parameter.belongs_to(start) || (start.is_fluid() && !self.fluids) {
            return [own; 2];
        }
        let default = if parameter.is_quality() {
            [(own / Q_RANGE).max(LEAST_Q).min(own), own * Q_RANGE]
        } else if parameter.is_additive() {
            let is_wide = Parameter::ANGLES.contains(&parameter) || is_diagonal(parameter);
            let reach = ADDITIVE_RANGE * parameter.unit(start) / if is_wide { 1.0 } else { 2.0 };
            [own - reach, own + reach]
        } else {
            [own / DEFAULT_RANGE, own * DEFAULT_RANGE]
        };
        let [low, high] = unknown.bounds.unwrap_or(default);
        if !matches!(parameter, Parameter::Vs | Parameter::Vsv | Parameter::Vsh) {
            return [low, high];
        }
        let highest_vp = self
            .unknowns
            .iter()
            .find(|other| other.parameter == Parameter::Vp)
            .map_or(Parameter::Vp.of(start), |vp| self.range(vp, start)[1]);
        [low, high.min((MAX_VS_OVER_VP * highest_vp).max(own))]
    }
}

pub(super) fn is_diagonal(parameter: Parameter) -> bool {
    parameter.is_constant() && parameter.diagonal_constants() == [parameter; 2]
}
