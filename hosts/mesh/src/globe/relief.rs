//! A planet's topography and bathymetry.

use crate::Grid;
use std::f64::consts::{PI, TAU};
use zener_base::Result;
use zener_base::text::TextFile;

/// Above any mountain and below any trench, in m.
const HIGHEST: f64 = 30_000.0;

/// Elevations on a grid of longitudes and latitudes. Beyond the grid they are those at its edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Relief {
    grid: Grid,
    /// West and south, and the extent from there, in radians.
    corner: [f64; 2],
    size: [f64; 2],
}

impl Relief {
    /// Reads lines of longitude, latitude and elevation that fill a regular grid in any order; or
    /// a table of elevations whose rows run from pole to pole, northward, and from 180°W to 180°E.
    pub fn parse(file: &TextFile) -> Result<Self> {
        let relief = match file.rows().next().map(|line| line.fields().count()) {
            Some(3) => Self::from_points(file)?,
            _ => Self { grid: Grid::parse(file)?, corner: [-PI, -PI / 2.0], size: [TAU, PI] },
        };
        match relief.grid.heights().iter().find(|height| height.abs() > HIGHEST) {
            Some(height) => {
                Err(file.error(format_args!("an elevation of {height} m is beyond ±{HIGHEST} m")))
            }
            None => Ok(relief),
        }
    }

    fn from_points(file: &TextFile) -> Result<Self> {
        let point = |line: zener_base::text::Line| match line.numbers()?[..] {
            [x, y, z] if x.abs() <= 360.0 && y.abs() <= 90.0 => Ok([y, x, z]),
            _ => {
                Err(line.error("give a longitude and a latitude in degrees, and an elevation in m"))
            }
        };
        let mut points: Vec<[f64; 3]> = file.rows().map(point).collect::<Result<_>>()?;
        points.sort_by(|a, b| a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1])));
        let (first, last) = (points[0], points[points.len() - 1]);
        let columns = points.iter().take_while(|point| point[0] == first[0]).count();
        let cells = [points.len() / columns, columns].map(|count| count as f64 - 1.0);
        let is_in_place = |(index, point): (usize, &[f64; 3])| {
            let steps = [index / columns, index % columns];
            (0..2).all(|axis| {
                ((point[axis] - first[axis]) / (last[axis] - first[axis]) * cells[axis]
                    - steps[axis] as f64)
                    .abs()
                    < 0.05
            })
        };
        if cells.contains(&0.0)
            || !points.len().is_multiple_of(columns)
            || !points.iter().enumerate().all(is_in_place)
        {
            return Err(file.error("its points do not fill a regular grid of at least two rows and two columns, each once"));
        }
        // A grid that goes all the way round closes on its first column.
        let (width, spacing) = (last[1] - first[1], (last[1] - first[1]) / cells[1]);
        let extra = usize::from((width + spacing - 360.0).abs() < 0.05 * spacing);
        let heights = points
            .chunks(columns)
            .flat_map(|row| row.iter().chain(&row[..extra]))
            .map(|point| point[2]);
        Ok(Self {
            grid: Grid::new(columns + extra, heights.collect()),
            corner: [first[1], first[0]].map(f64::to_radians),
            size: [width + extra as f64 * spacing, last[0] - first[0]].map(f64::to_radians),
        })
    }

    /// The mean elevation in m over a square of side `span` radians, around a direction.
    pub fn elevation(&self, [x, y, z]: [f64; 3], span: f64) -> f64 {
        /// Samples along each side.
        const SIDE: usize = 5;
        let [east, north, up] = super::local_frame(libm::atan2(z, x.hypot(y)), libm::atan2(y, x));
        let sample = |index: usize| {
            let [a, b] =
                [index % SIDE, index / SIDE].map(|i| span * ((i as f64 + 0.5) / SIDE as f64 - 0.5));
            let [x, y, z] = [0, 1, 2].map(|axis| up[axis] + a * east[axis] + b * north[axis]);
            let middle = self.corner[0] + self.size[0] / 2.0;
            let longitude = middle + (libm::atan2(y, x) - middle + PI).rem_euclid(TAU) - PI;
            self.grid.height([
                (longitude - self.corner[0]) / self.size[0],
                (libm::atan2(z, x.hypot(y)) - self.corner[1]) / self.size[1],
            ])
        };
        (0..SIDE * SIDE).map(sample).sum::<f64>() / (SIDE * SIDE) as f64
    }
}

/// How a relief bends a mesh.
#[derive(Clone, Debug)]
pub(crate) struct Lift {
    pub relief: std::sync::Arc<Relief>,
    /// The angle between the nodes of the mesh's surface, which the relief is smoothed over.
    pub span: f64,
    /// The radii at which nothing is lifted, and of the surface, in m.
    pub radii: [f64; 2],
}

impl Lift {
    /// How far a point of the spherical planet rises, in m.
    pub fn at(&self, position: [f64; 3], radius: f64) -> f64 {
        match (radius - self.radii[0]) / (self.radii[1] - self.radii[0]) {
            share @ 1e-9.. => share * self.relief.elevation(position, self.span),
            _ => 0.0,
        }
    }
}
