//! The depths, latitudes and longitudes of a published model, and where a point lies among them.

use serde::{Deserialize, Serialize};

/// The length of a degree on the Earth, in m.
pub(super) const DEGREE: f64 = 111_195.0;
/// A model that starts within this many metres of the surface holds up to it.
pub(super) const NEAR_SURFACE: f64 = 5e3;

/// A point's depth in m, and its geographic latitude and its longitude in degrees.
pub type Place = [f64; 3];

/// The values along each coordinate of a [`Place`], which never fall. Longitude is the fastest in a table.
#[derive(Clone, Debug, Deserialize, Serialize)]
pub(super) struct Axes(pub [Vec<f64>; 3]);

/// The cell of the grid that is nearest to a place.
pub(super) struct Cell {
    /// Along each axis, the index on either side, with its weight.
    sides: [[(usize, f64); 2]; 3],
    /// How far the place lies outside the grid along each, in m. It is negative above the grid.
    pub outside: [f64; 3],
}

impl Axes {
    pub fn counts(&self) -> [usize; 3] {
        self.0.each_ref().map(Vec::len)
    }

    /// The first and the last value of an axis.
    pub fn ends(&self, axis: usize) -> [f64; 2] {
        [self.0[axis][0], self.0[axis][self.0[axis].len() - 1]]
    }

    fn mean_spacing(&self, axis: usize) -> f64 {
        let [first, last] = self.ends(axis);
        (last - first) / (self.0[axis].len() - 1) as f64
    }

    /// Whether its longitudes go all the way round.
    pub fn is_global(&self) -> bool {
        let [west, east] = self.ends(2);
        east - west + 1.01 * self.mean_spacing(2) >= 360.0
    }

    pub fn cell(&self, [depth, latitude, longitude]: Place) -> Cell {
        let [west, east] = self.ends(2);
        let least = if self.is_global() { west } else { (west + east) / 2.0 - 180.0 };
        let longitude = least + (longitude - least).rem_euclid(360.0);
        let place = [depth, latitude, longitude];
        let mut sides = [0, 1, 2].map(|axis| between(&self.0[axis], place[axis]));
        let mut outside = [0, 1, 2].map(|axis| {
            let [first, last] = self.ends(axis);
            place[axis] - place[axis].clamp(first, last)
        });
        if self.is_global() {
            if longitude > east {
                let share = (longitude - east) / (west + 360.0 - east);
                sides[2] = [(self.0[2].len() - 1, 1.0 - share), (0, share)];
            }
            outside[2] = 0.0;
            // The last row of cells stands for the pole.
            if (latitude - outside[1]).abs() + 1.01 * self.mean_spacing(1) >= 90.0 {
                outside[1] = 0.0;
            }
        }
        let [down, north, east] = outside;
        Cell {
            sides,
            outside: [down, DEGREE * north, DEGREE * east * libm::cos(latitude.to_radians())],
        }
    }

    /// Interpolates a value that is given by its index in a table.
    pub fn interpolate(&self, cell: &Cell, value: impl Fn(usize) -> f64) -> f64 {
        let [_, rows, columns] = self.counts();
        let along = |axis: usize, value: &dyn Fn(usize) -> f64| {
            let [(low, _), (high, share)] = cell.sides[axis];
            let first = value(low);
            if share == 0.0 { first } else { first + share * (value(high) - first) }
        };
        along(0, &|level| {
            along(1, &|row| along(2, &|column| value(column + columns * (row + rows * level))))
        })
    }
}

/// The indices on either side of a value, with their weights. Beyond the ends, the end has it all.
pub(super) fn between(axis: &[f64], value: f64) -> [(usize, f64); 2] {
    let above = axis.partition_point(|&own| own <= value);
    if above == 0 || above == axis.len() {
        let end = above.saturating_sub(1);
        return [(end, 1.0), (end, 0.0)];
    }
    let share = (value - axis[above - 1]) / (axis[above] - axis[above - 1]);
    [(above - 1, 1.0 - share), (above, share)]
}
