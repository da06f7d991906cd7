//! A planet's topography and bathymetry.

use super::elevations::{Elevations, HIGHEST};
use crate::Grid;
use crate::geography::local_frame;
use crate::grid::Lattice;
use std::f64::consts::{PI, TAU};
use zener_base::Result;
use zener_base::text::TextFile;

/// The elevations of a planet's solid surface.
#[derive(Clone, Debug, PartialEq)]
pub enum Relief {
    /// From a file of text.
    Listed(Table),
    /// From a binary grid.
    Gridded(Elevations),
}

/// Elevations on a grid of longitudes and geocentric latitudes. Beyond the grid they are those at its edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    grid: Grid,
    /// The longitude and the latitude of its south-west corner, in radians.
    corner: [f64; 2],
    /// Its extent eastward and northward, in radians.
    size: [f64; 2],
}

impl Table {
    /// Reads lines of longitude, latitude and elevation that fill a regular grid in any order; or
    /// a table of elevations whose rows run from pole to pole, northward, and from 180°W to 180°E.
    fn parse(file: &TextFile) -> Result<Self> {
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
            [x, y, z] if x.abs() <= 360.0 && y.abs() <= 90.0 => Ok([x, y, z]),
            _ => {
                Err(line.error("give a longitude and a latitude in degrees, and an elevation in m"))
            }
        };
        let points: Vec<[f64; 3]> = file.rows().map(point).collect::<Result<_>>()?;
        // A grid may cross the meridian at which its longitudes start again.
        let counted_from = |west: f64| {
            let mut turned: Vec<[f64; 3]> = points
                .iter()
                .map(|&[x, y, z]| [west + (x - west).rem_euclid(360.0), y, z])
                .collect();
            turned.sort_by(|a, b| a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0])));
            turned.dedup();
            Lattice::new(turned)
        };
        let lattice = Lattice::new(points.clone())
            .or_else(|| counted_from(0.0))
            .or_else(|| counted_from(-180.0));
        let Lattice { columns, heights, ends: [[west, east], [south, north]] } = lattice.ok_or_else(|| {
            file.error("its points do not fill a regular grid of at least two rows and two columns, each once")
        })?;
        // A grid that goes all the way round closes on its first column.
        let width = east - west;
        let spacing = (east - west) / (columns - 1) as f64;
        let extra = usize::from((width + spacing - 360.0).abs() < 0.05 * spacing);
        let heights = heights.chunks(columns).flat_map(|row| row.iter().chain(&row[..extra]));
        Ok(Self {
            grid: Grid::new(columns + extra, heights.copied().collect()),
            corner: [west, south].map(f64::to_radians),
            size: [width + extra as f64 * spacing, north - south].map(f64::to_radians),
        })
    }

    /// The elevation in a direction from the centre, in m.
    fn height(&self, [x, y, z]: [f64; 3]) -> f64 {
        let middle = self.corner[0] + self.size[0] / 2.0;
        let longitude = middle + (libm::atan2(y, x) - middle + PI).rem_euclid(TAU) - PI;
        let latitude = libm::atan2(z, x.hypot(y));
        self.grid.height([
            (longitude - self.corner[0]) / self.size[0],
            (latitude - self.corner[1]) / self.size[1],
        ])
    }
}

impl Relief {
    /// Reads a file of text: lines of longitude, latitude and elevation, or a table of elevations.
    pub fn parse(file: &TextFile) -> Result<Self> {
        Table::parse(file).map(Self::Listed)
    }

    /// The mean elevation in m over a square of side `span` radians, around a direction.
    pub fn elevation(&self, [x, y, z]: [f64; 3], span: f64) -> f64 {
        /// Samples along each side.
        const SIDE: usize = 5;
        let [east, north, up] = local_frame(libm::atan2(z, x.hypot(y)), libm::atan2(y, x));
        let sample = |index: usize| {
            let [a, b] =
                [index % SIDE, index / SIDE].map(|i| span * ((i as f64 + 0.5) / SIDE as f64 - 0.5));
            let direction = [0, 1, 2].map(|axis| up[axis] + a * east[axis] + b * north[axis]);
            match self {
                Self::Listed(table) => table.height(direction),
                Self::Gridded(grid) => grid.height(direction),
            }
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
    /// The radius below which nothing is lifted, and that of the surface, in m.
    pub radii: [f64; 2],
}

impl Lift {
    /// How far a point of the spherical planet rises, in m.
    pub fn at(&self, position: [f64; 3], radius: f64) -> f64 {
        let [base, surface] = self.radii;
        let share = (radius - base) / (surface - base);
        if share >= 1e-9 { share * self.relief.elevation(position, self.span) } else { 0.0 }
    }
}
