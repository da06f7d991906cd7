//! Models on regular grids, and SPECFEM3D's text files of them.

use crate::{Parameter, losses};
use serde::{Deserialize, Serialize};
use zener_base::Result;
use zener_base::text::{Line, TextFile};
use zener_core::{Material, Stiffness};

/// The points of a regular grid.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, Serialize)]
pub struct Axes {
    /// The first point, in m.
    pub origin: [f64; 3],
    /// From one point to the next along x, y and z, in m; it may be negative.
    pub spacing: [f64; 3],
    /// The number of points along each axis.
    pub counts: [usize; 3],
}

impl Axes {
    /// A position in units of the spacing.
    fn place(&self, position: [f64; 3]) -> [f64; 3] {
        [0, 1, 2].map(|axis| (position[axis] - self.origin[axis]) / self.spacing[axis])
    }

    /// Whether a position is within a cell of the grid. An axis of one point reaches everywhere.
    fn reaches(&self, position: [f64; 3]) -> bool {
        self.place(position)
            .iter()
            .zip(self.counts)
            .all(|(place, count)| count == 1 || (-1.0..=count as f64).contains(place))
    }

    /// Whether it reaches both corners of a box, and has more than a face in common with it.
    pub fn covers(&self, corners: [[f64; 3]; 2]) -> bool {
        let [a, b] = corners.map(|corner| self.place(corner));
        let overlaps = |axis: usize| {
            let last = (self.counts[axis] - 1) as f64;
            last == 0.0 || (a[axis].max(b[axis]) > 0.0 && a[axis].min(b[axis]) < last)
        };
        corners.iter().all(|&corner| self.reaches(corner)) && (0..3).all(overlaps)
    }

    /// Interpolates among the points that are `kept`. Any other takes the value of the nearest kept
    /// point in its column. `None` if no column around the position has any.
    pub fn interpolate_among(
        &self,
        position: [f64; 3],
        kept: impl Fn([usize; 3]) -> bool,
        value: impl Fn([usize; 3]) -> f64,
    ) -> Option<f64> {
        let levels = self.counts[2];
        let nearest = |[i, j, k]: [usize; 3]| {
            let outward = (0..levels).flat_map(|away| [k.wrapping_sub(away), k + away]);
            outward.filter(|&level| level < levels).map(|level| [i, j, level]).find(|&at| kept(at))
        };
        let share = self.interpolate(position, |at| nearest(at).is_some().into());
        (share > 0.0)
            .then(|| self.interpolate(position, |at| nearest(at).map_or(0.0, &value)) / share)
    }

    /// Interpolates `value([i, j, k])` linearly. Beyond the grid, it is that at the edge.
    pub fn interpolate(&self, position: [f64; 3], value: impl Fn([usize; 3]) -> f64) -> f64 {
        let place = self.place(position);
        let [x, y, z] =
            [0, 1, 2].map(|axis| place[axis].clamp(0.0, (self.counts[axis] - 1) as f64));
        let between = |place: f64, value: &dyn Fn(usize) -> f64| {
            let low = value(place as usize);
            let share = place.fract();
            if share == 0.0 { low } else { low + share * (value(place as usize + 1) - low) }
        };
        between(z, &|k| between(y, &|j| between(x, &|i| value([i, j, k]))))
    }
}

/// A parameter's values, with x fastest. A quality factor is given by its inverse.
type Table = (Parameter, Vec<f64>);

/// The parameters of a row, from its numbers after x, y and z. It is empty for a row of another length.
fn row(line: Line, numbers: &[f64]) -> Result<Vec<(Parameter, f64)>> {
    let (mut values, [vp, vs], qualities) = match (numbers, numbers.split_first_chunk()) {
        (&[vp, vs, rho, ref rest @ ..], None) => {
            (vec![(Parameter::Vp, vp), (Parameter::Vs, vs), (Parameter::Rho, rho)], [vp, vs], rest)
        }
        (_, Some((&constants, &[rho, ref rest @ ..]))) => {
            let solid = Material::from_stiffness(rho, Stiffness::new(constants));
            if !solid.is_stable() {
                return Err(line.error(
                    "these 21 constants are not positive definite, so no stable solid has them",
                ));
            }
            let values =
                Parameter::CONSTANTS.into_iter().zip(constants).chain([(Parameter::Rho, rho)]);
            (values.collect(), [solid.vp(), solid.vs()], rest)
        }
        _ => return Ok(Vec::new()),
    };
    match *qualities {
        [] => {}
        [qp, qs] => {
            let losses = losses::of_waves(line, vp, vs, qp, qs)?;
            values.extend([(Parameter::QKappa, losses.bulk), (Parameter::QMu, losses.shear)]);
        }
        _ => values.clear(),
    }
    Ok(values)
}

/// Reads four lines of heading, and then the points in any order. Each has x, y and z, then vp and vs or
/// the 21 constants, then rho, and perhaps Qp and Qs.
pub fn parse_tomography(file: &TextFile) -> Result<(Axes, Vec<Table>)> {
    let mut rows = file.rows();
    let mut heading = |count: usize, form: &str| {
        let line =
            rows.next().ok_or_else(|| file.error("the heading of four lines is cut short"))?;
        Some(line.numbers()?)
            .filter(|numbers| numbers.len() == count)
            .ok_or_else(|| line.error(format_args!("{form} belong here")))
    };
    let ends = heading(6, "the x, y and z of the first point and of the last")?;
    let spacing = heading(3, "the three spacings")?;
    let counts = heading(3, "the three numbers of points")?;
    heading(6, "the least and greatest vp, vs and rho")?;
    let found = file.rows().count() - 4;
    let promised = counts.iter().product::<f64>();
    if promised != found as f64
        || counts.iter().any(|&count| count < 1.0 || count.fract() != 0.0)
        || spacing.contains(&0.0)
    {
        return Err(file.error(format_args!(
            "the heading has {counts:?} points at spacings of {spacing:?}, and {found} rows follow"
        )));
    }
    let axes = Axes {
        origin: [0, 1, 2].map(|axis| ends[axis]),
        spacing: [0, 1, 2].map(|axis| spacing[axis]),
        counts: [0, 1, 2].map(|axis| counts[axis] as usize),
    };

    let mut tables: Vec<Table> = Vec::new();
    for line in rows {
        let numbers = line.numbers()?;
        let values = row(line, numbers.get(3..).unwrap_or_default())?;
        if tables.is_empty() {
            tables =
                values.iter().map(|&(parameter, _)| (parameter, vec![f64::NAN; found])).collect();
        }
        if values.is_empty() || values.len() != tables.len() {
            return Err(line.error(
                "x, y, z, vp, vs and rho belong here, or c11 to c66 in place of vp and vs; with Qp and Qs in all rows or in none",
            ));
        }
        let place = axes.place([numbers[0], numbers[1], numbers[2]]);
        let is_on_grid = (0..3).all(|axis| {
            (place[axis] - place[axis].round()).abs() < 0.25
                && (0.0..counts[axis]).contains(&place[axis].round())
        });
        let index = is_on_grid.then(|| {
            (0..3)
                .rev()
                .fold(0, |index, axis| index * axes.counts[axis] + place[axis].round() as usize)
        });
        // A point that is not listed yet still has its NaN.
        let (_, first_table) = &tables[0];
        let index = index.filter(|&index| first_table[index].is_nan()).ok_or_else(|| {
            line.error("this point is off the heading's grid, or is listed twice")
        })?;
        for ((_, table), (_, value)) in tables.iter_mut().zip(values) {
            table[index] = value;
        }
    }
    Ok((axes, tables))
}
