//! What a case lays over its layers, materials or Earth model: grids, values at every point, and anomalies.

use super::mesh_file::choose;
use crate::case::{self, Case, Parameter, numbers, positive};
use crate::mapped::MappedArray;
use crate::observer::Observer;
use std::f64::consts::{FRAC_PI_2, PI};
use std::sync::Arc;
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};
use zener_core::algebra::{difference, norm};
use zener_earth::{Axes, Change, Changed, Model, Site, parse_tomography};
use zener_mesh::{Bounds, Group};

/// A parameter at each point of a grid. That of a quality factor is its inverse, which may be 0.
type Table = (Parameter, Box<dyn Fn([usize; 3]) -> f64 + Send + Sync>);

fn inverse_if_quality(parameter: Parameter, value: f64) -> f64 {
    if parameter.is_quality() { 1.0 / value } else { value }
}

fn read_grid(case: &Case, grid: &case::Grid) -> Result<(Axes, Vec<Table>)> {
    require!(
        !grid.file.as_os_str().is_empty(),
        "`file` is missing; name a tomography .xyz file or a .npy array"
    );
    let (path, origin) = (
        case.resolve(&grid.file),
        grid.origin
            .as_ref()
            .map(|origin| numbers("origin", origin, "[x, y, z] in m"))
            .transpose()?,
    );
    if !path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("npy")) {
        require!(
            grid.parameter.is_none() && grid.spacing.is_none(),
            "a tomography file gives its own `parameter`s and `spacing`"
        );
        let (axes, tables) = parse_tomography(&TextFile::read(&path)?)?;
        let [columns, rows, _] = axes.counts;
        let table = |(parameter, values): (_, Vec<f64>)| -> Table {
            (parameter, Box::new(move |[i, j, k]| values[i + columns * (j + rows * k)]))
        };
        return Ok((
            Axes { origin: origin.unwrap_or(axes.origin), ..axes },
            tables.into_iter().map(table).collect(),
        ));
    }
    let (Some(parameter), Some(origin), Some(spacing)) = (grid.parameter, origin, &grid.spacing)
    else {
        return Err(bad_input!(
            "a .npy array needs its `parameter`, its `origin` and its `spacing`"
        ));
    };
    let spacing: [f64; 3] = case::numbers_or_one("spacing", spacing, "[x, y, z] in m")?;
    require!(!spacing.contains(&0.0), "spacing = {spacing:?}: none may be 0");
    let array = MappedArray::open(&path)?;
    let [levels, rows, columns] = array.shape[..] else {
        return Err(bad_input!(
            "{} has the shape {:?}; give it three axes, [z, y, x]",
            path.display(),
            array.shape
        ));
    };
    let value = move |[i, j, k]: [usize; 3]| inverse_if_quality(parameter, array.get(&[k, j, i]));
    Ok((
        Axes { origin, spacing, counts: [columns, rows, levels] },
        vec![(parameter, Box::new(value))],
    ))
}

/// `groups` are the regions of the mesh.
pub(super) fn grids(
    case: &Case,
    base: Arc<dyn Model>,
    groups: &[Group],
    bounds: Option<Bounds>,
    observer: &dyn Observer,
) -> Result<Arc<dyn Model>> {
    let mut grids = Vec::new();
    for (index, grid) in case.model.grids.iter().enumerate() {
        let key = format!("model.grids[{index}]");
        let (axes, tables) = read_grid(case, grid).map_err(|error| error.at(&key))?;
        if let Some(Bounds { low, high }) = bounds.filter(|bounds| {
            grid.group.is_none() && !(axes.reaches(bounds.low) && axes.reaches(bounds.high))
        }) {
            observer.warn(&format!("{key} does not cover the mesh, from {low:?} to {high:?}; the values at its edges go on outward"));
        }
        grids.push((choose(&format!("{key}.group"), groups, grid.group.as_deref())?, axes, tables));
    }
    if grids.is_empty() {
        return Ok(base);
    }
    let changes = move |site: Site| {
        let (positions, own) = (
            site.shape.positions(),
            grids.iter().filter(|(regions, ..)| regions.contains(&site.region)),
        );
        let sample = |axes: &Axes, (parameter, value): &Table| {
            (
                *parameter,
                Change::To(positions.map(|position| {
                    inverse_if_quality(*parameter, axes.interpolate(position, value))
                })),
            )
        };
        own.flat_map(|(_, axes, tables)| tables.iter().map(|table| sample(axes, table))).collect()
    };
    Ok(Arc::new(Changed(base, changes)))
}

pub(super) fn points(case: &Case, base: Arc<dyn Model>, elements: usize) -> Result<Arc<dyn Model>> {
    let Some(folder) = case.model.points.as_ref().map(|folder| case.resolve(folder)) else {
        return Ok(base);
    };
    let folder = Some(folder.join("model")).filter(|inner| inner.is_dir()).unwrap_or(folder);
    let mut arrays = Vec::new();
    for parameter in
        [Parameter::Rho, Parameter::Vp, Parameter::Vs, Parameter::QKappa, Parameter::QMu]
            .into_iter()
            .chain(Parameter::RADIAL)
    {
        for (prefix, is_inverse) in [("", false), ("inverse_", true)] {
            let path = folder.join(format!("{prefix}{parameter}.npy"));
            if path.exists() {
                arrays.push((
                    parameter,
                    is_inverse,
                    MappedArray::of_points(&path, elements)
                        .map_err(|error| error.at("model.points"))?,
                ));
            }
        }
    }
    require!(
        !arrays.is_empty(),
        "model.points: {} has none of rho.npy, vp.npy, vs.npy, q_mu.npy and their like",
        folder.display()
    );
    let changes = move |site: Site| {
        let values = |(parameter, is_inverse, array): &(_, bool, MappedArray)| {
            (
                *parameter,
                Change::To(
                    array
                        .element(site.element)
                        .map(|value| if *is_inverse { 1.0 / value } else { value }),
                ),
            )
        };
        arrays.iter().map(values).collect()
    };
    Ok(Arc::new(Changed(base, changes)))
}

/// A shape of height 1.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Pattern {
    /// A cos² bump.
    Bump { centre: [f64; 3], radius: f64 },
    /// A product of sines, with cells of these sizes; 0 for an axis that it does not vary along.
    Checkerboard([f64; 3]),
}

impl Pattern {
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

pub(super) fn anomalies(case: &Case, base: Arc<dyn Model>) -> Result<Arc<dyn Model>> {
    let mut anomalies = Vec::new();
    for (index, anomaly) in case.model.anomalies.iter().enumerate() {
        let (key, amplitude) = (format!("model.anomalies[{index}]"), anomaly.amplitude);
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
        require!(
            amplitude.abs() < 1.0,
            "{key}.amplitude = {amplitude}: give the relative change, between -1 and 1"
        );
        anomalies.extend((amplitude != 0.0).then_some((
            anomaly.parameter.unwrap_or(Parameter::Vs),
            amplitude,
            pattern,
        )));
    }
    if anomalies.is_empty() {
        return Ok(base);
    }
    let changes = move |site: Site| {
        let positions = site.shape.positions();
        let factors = |&(parameter, amplitude, pattern): &(_, f64, Pattern)| {
            (parameter, Change::Times(positions.map(|at| 1.0 + amplitude * pattern.height(at))))
        };
        anomalies.iter().map(factors).collect()
    };
    Ok(Arc::new(Changed(base, changes)))
}
