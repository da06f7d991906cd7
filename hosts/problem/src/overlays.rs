//! What a case lays over any model: values at every point, and anomalies.

use crate::mapped::MappedArray;
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;
use zener_base::{Result, bad_input, require};
use zener_case::{Case, Parameter, numbers, positive};
use zener_core::algebra::{difference, norm};
use zener_core::gll::POINTS;
use zener_earth::{Change, Changed, Model, Site};

/// One of the arrays of `model.points`.
struct PointValues {
    parameter: Parameter,
    /// Whether the array holds the parameter's inverse.
    is_inverse: bool,
    array: MappedArray,
}

/// The `base` model with the values of `model.points` in place of its own, and then any that were given.
pub(super) fn points(case: &Case, base: Arc<dyn Model>, elements: usize) -> Result<Arc<dyn Model>> {
    let base = from_files(case, base, elements)?;
    let given = case.context.given.model.clone();
    for (parameter, values) in &given {
        require!(
            values.len() == elements * POINTS,
            "model.points.{parameter} has {} values, and this mesh needs [{elements}, {POINTS}]",
            values.len()
        );
        let is_bad =
            |value: &f64| value.is_nan() || (value.is_infinite() && !parameter.is_quality());
        if let Some(index) = values.iter().position(is_bad) {
            let element = index / POINTS;
            return Err(bad_input!(
                "model.points.{parameter} is NaN or infinite in element {element}"
            ));
        }
    }
    if given.is_empty() {
        return Ok(base);
    }
    let changes = move |site: Site| {
        let of_element = |values: &[f64]| Change::To(values.as_chunks().0[site.element]);
        given.iter().map(|(&parameter, values)| (parameter, of_element(values))).collect()
    };
    Ok(Arc::new(Changed(base, changes)))
}

fn from_files(case: &Case, base: Arc<dyn Model>, elements: usize) -> Result<Arc<dyn Model>> {
    let Some(folder) = case.model.points.as_ref().map(|folder| case.resolve(folder)) else {
        return Ok(base);
    };
    let inner = folder.join("model");
    let folder = if inner.is_dir() { inner } else { folder };
    let mut arrays = Vec::new();
    let isotropic =
        [Parameter::Rho, Parameter::Vp, Parameter::Vs, Parameter::QKappa, Parameter::QMu];
    for parameter in [
        &isotropic[..],
        &Parameter::RADIAL,
        &Parameter::CONSTANTS,
        &Parameter::THOMSEN,
        &Parameter::ANGLES,
    ]
    .concat()
    {
        for (prefix, is_inverse) in [("", false), ("inverse_", true)] {
            let path = folder.join(format!("{prefix}{parameter}.npy"));
            if path.exists() {
                let array = MappedArray::of_points(&path, elements)
                    .map_err(|error| error.at("model.points"))?;
                arrays.push(PointValues { parameter, is_inverse, array });
            }
        }
    }
    require!(
        !arrays.is_empty(),
        "model.points: {} has none of rho.npy, vp.npy, vs.npy, q_mu.npy and their like",
        folder.display()
    );
    let changes = move |site: Site| {
        let change = |given: &PointValues| {
            let stored = given.array.element(site.element);
            let values = if given.is_inverse { stored.map(|value| 1.0 / value) } else { stored };
            (given.parameter, Change::To(values))
        };
        arrays.iter().map(change).collect()
    };
    Ok(Arc::new(Changed(base, changes)))
}

/// A shape of height 1.
#[derive(Clone, Copy, Debug)]
pub enum Pattern {
    /// A cos² bump.
    Bump {
        /// In m.
        centre: [f64; 3],
        /// The distance at which it reaches 0, in m.
        radius: f64,
    },
    /// A product of sines, with cells of these sizes in m; 0 for an axis that it does not vary along.
    Checkerboard([f64; 3]),
}

impl Pattern {
    /// Its value at a position in m.
    pub fn height(&self, position: [f64; 3]) -> f64 {
        match *self {
            Self::Bump { centre, radius } => match norm(difference(position, centre)) / radius {
                distance @ ..1.0 => libm::cos(FRAC_PI_2 * distance).powi(2),
                _ => 0.0,
            },
            Self::Checkerboard(cells) => cells
                .iter()
                .zip(position)
                .filter(|(cell, _)| **cell != 0.0)
                .map(|(cell, along)| libm::sin(PI * along / cell))
                .product(),
        }
    }
}

/// One of `[[model.anomalies]]`, checked.
struct Anomaly {
    parameter: Parameter,
    /// The relative change where the pattern is 1; for Thomsen's parameters and angles, the change.
    amplitude: f64,
    pattern: Pattern,
}

/// The `base` model with the case's anomalies.
pub(super) fn anomalies(case: &Case, base: Arc<dyn Model>) -> Result<Arc<dyn Model>> {
    let mut anomalies = Vec::new();
    for (index, anomaly) in case.model.anomalies.iter().enumerate() {
        let key = format!("model.anomalies[{index}]");
        let amplitude = anomaly.amplitude;
        let pattern = match (&anomaly.cells, &anomaly.centre, anomaly.radius) {
            (Some(cells), None, None) => Pattern::Checkerboard(numbers(
                format_args!("{key}.cells"),
                cells,
                "[x, y, z] in m",
            )?),
            (None, Some(centre), Some(radius)) => Pattern::Bump {
                centre: numbers(format_args!("{key}.centre"), centre, "[x, y, z] in m")?,
                radius: positive(format_args!("{key}.radius"), radius)?,
            },
            _ => {
                return Err(bad_input!(
                    "{key}: give `cells` for a checkerboard, or `centre` and `radius` for a bump"
                ));
            }
        };
        let parameter = anomaly.parameter.unwrap_or(Parameter::Vs);
        require!(
            amplitude.abs() < if Parameter::ANGLES.contains(&parameter) { 360.0 } else { 1.0 },
            "{key}.amplitude = {amplitude}: give the relative change, between -1 and 1, or that of an angle in degrees"
        );
        if amplitude != 0.0 {
            anomalies.push(Anomaly { parameter, amplitude, pattern });
        }
    }
    if anomalies.is_empty() {
        return Ok(base);
    }
    let changes = move |site: Site| {
        let positions = site.shape.positions();
        let factors = |&Anomaly { parameter, amplitude, pattern }: &Anomaly| {
            let heights = positions.map(|at| amplitude * pattern.height(at));
            if parameter.is_additive() && !parameter.is_constant() {
                (parameter, Change::Plus(heights))
            } else {
                (parameter, Change::Times(heights.map(|height| 1.0 + height)))
            }
        };
        anomalies.iter().map(factors).collect()
    };
    Ok(Arc::new(Changed(base, changes)))
}
