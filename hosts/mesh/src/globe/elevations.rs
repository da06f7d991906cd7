//! The part of a large grid of elevations that a mesh needs, in whole metres.

use super::Extent;
use crate::geography::geographic_latitude;
use crate::grid::bilinear;
use std::ops::Range;
use zener_base::{Result, bad_input, require};

/// The most points that are kept. A larger grid is averaged in square blocks.
const MOST_KEPT: usize = 16_000_000;
/// Above any mountain and below any trench, in m.
pub(super) const HIGHEST: f64 = 30_000.0;
/// How far beyond a chunk they are kept, as a share of its half-diagonal. `zener converge` widens a chunk.
const MARGIN: f64 = 1.4;

/// Even steps of geographic latitude or of longitude, in degrees.
#[derive(Clone, Copy, Debug, PartialEq)]
struct Axis {
    first: f64,
    step: f64,
    count: usize,
}

impl Axis {
    /// From rising values.
    fn new(name: &str, values: &[f64]) -> Result<Self> {
        let [first, .., last] = *values else {
            return Err(bad_input!("it needs two {name}s or more"));
        };
        let step = (last - first) / (values.len() - 1) as f64;
        let is_even = |(index, value): (usize, &f64)| {
            (value - first - index as f64 * step).abs() < 0.05 * step
        };
        require!(values.iter().enumerate().all(is_even), "its {name}s are not evenly spaced");
        Ok(Self { first, step, count: values.len() })
    }

    /// The indices of two points or more, around a range of values.
    fn around(self, [low, high]: [f64; 2]) -> Range<usize> {
        let start = (((low - self.first) / self.step) as usize).min(self.count - 2);
        start..(((high - self.first) / self.step).ceil() as usize + 1).clamp(start + 2, self.count)
    }

    /// The means of each `block` of its points within a range. There are at least two.
    fn blocks(self, range: &Range<usize>, block: usize) -> Self {
        let first = self.first + self.step * (range.start as f64 + (block - 1) as f64 / 2.0);
        Self { first, step: self.step * block as f64, count: range.len().div_ceil(block).max(2) }
    }

    fn share(self, value: f64) -> f64 {
        (value - self.first) / (self.step * (self.count - 1) as f64)
    }
}

/// Elevations on a grid of geographic latitudes and longitudes. Beyond the grid they are those at its edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Elevations {
    latitudes: Axis,
    longitudes: Axis,
    /// By rows from the south, in m.
    heights: Vec<i16>,
}

/// The ranges of latitude and of longitude around an extent, in degrees.
fn surroundings(extent: Extent) -> [[f64; 2]; 2] {
    let Extent::Chunk { centre, width, .. } = extent else {
        return [[-90.0, 90.0], [-180.0, 180.0]];
    };
    let [latitude, longitude] = centre.map(f64::to_degrees);
    let half_diagonal =
        libm::atan(libm::hypot(libm::tan(width[0] / 2.0), libm::tan(width[1] / 2.0)));
    // The two kinds of latitude differ by up to 0.2 degrees.
    let reach = MARGIN * half_diagonal.to_degrees() + 0.2;
    let sideways = match latitude.abs() + reach {
        ..89.0 => libm::asin(libm::sin(reach.to_radians()) / libm::cos(centre[0])).to_degrees(),
        _ => 180.0,
    };
    [[latitude - reach, latitude + reach], [longitude - sideways, longitude + sideways]]
}

impl Elevations {
    /// Keeps what an `extent` needs of a grid whose axes rise, in degrees. `rows` gives some whole rows, each
    /// from the west, in m.
    pub fn new(
        extent: Extent,
        [latitudes, longitudes]: [&[f64]; 2],
        mut rows: impl FnMut(Range<usize>) -> Result<Vec<f64>>,
    ) -> Result<Self> {
        let all_rows = Axis::new("latitude", latitudes)?;
        let given = Axis::new("longitude", longitudes)?;
        let [north_south, [west, east]] = surroundings(extent);
        // A grid that goes all the way round is continued for two more turns, which hold any range.
        let per_turn = (360.0 / given.step).round() as usize;
        let is_closed = given.count >= per_turn;
        let (all_columns, period) = match is_closed {
            true => (Axis { count: 3 * per_turn, ..given }, per_turn),
            false => (given, given.count),
        };
        let middle = all_columns.first + all_columns.step * all_columns.count as f64 / 2.0;
        let turns = 360.0 * ((middle - (west + east) / 2.0) / 360.0).round();
        let kept_rows = all_rows.around(north_south);
        let kept_columns = match is_closed || east - west < 360.0 {
            true => all_columns.around([west + turns, east + turns]),
            false => 0..given.count,
        };
        let points = kept_rows.len() * kept_columns.len();
        let block = (points as f64 / MOST_KEPT as f64).sqrt().ceil() as usize;
        let own_rows = all_rows.blocks(&kept_rows, block);
        let own_columns = all_columns.blocks(&kept_columns, block);
        // The last block may reach beyond the grid, whose edge then stands for the rest.
        let clamped = |range: &Range<usize>, index: usize| (range.start + index).min(range.end - 1);
        let mut heights = Vec::with_capacity(own_rows.count * own_columns.count);
        for row in 0..own_rows.count {
            let first = clamped(&kept_rows, row * block);
            let values = rows(first..clamped(&kept_rows, (row + 1) * block - 1) + 1)?;
            for column in 0..own_columns.count {
                let indices = (column * block..(column + 1) * block)
                    .map(|index| clamped(&kept_columns, index) % period);
                let of_row =
                    |values: &[f64]| indices.clone().map(|index| values[index]).sum::<f64>();
                let sum: f64 = values.chunks(given.count).map(of_row).sum();
                let mean = sum / (block * (values.len() / given.count)) as f64;
                require!(
                    mean.abs() <= HIGHEST,
                    "its elevation near latitude {:.2}, longitude {:.2} is missing, or beyond ±{HIGHEST} m",
                    latitudes[first],
                    longitudes[clamped(&kept_columns, column * block) % period]
                );
                heights.push(mean.round() as i16);
            }
        }
        Ok(Self { latitudes: own_rows, longitudes: own_columns, heights })
    }

    /// Where a direction from the centre lies along its longitudes and its latitudes, from 0 to 1.
    fn shares(&self, direction: [f64; 3]) -> [f64; 2] {
        let Axis { first, step, count } = self.longitudes;
        let middle = first + step * (count - 1) as f64 / 2.0;
        let longitude = libm::atan2(direction[1], direction[0]).to_degrees();
        let nearest = middle + (longitude - middle + 180.0).rem_euclid(360.0) - 180.0;
        [
            self.longitudes.share(nearest),
            self.latitudes.share(geographic_latitude(direction).to_degrees()),
        ]
    }

    /// Whether the grid reaches a direction from the centre, or comes within one of its steps.
    pub fn covers(&self, direction: [f64; 3]) -> bool {
        let is_within =
            |(share, axis): (f64, Axis)| (share - 0.5).abs() <= 0.5 + 1.0 / (axis.count - 1) as f64;
        self.shares(direction).into_iter().zip([self.longitudes, self.latitudes]).all(is_within)
    }

    /// The elevation in a direction from the centre, in m.
    pub(super) fn height(&self, direction: [f64; 3]) -> f64 {
        let columns = self.longitudes.count;
        let cells = [columns - 1, self.latitudes.count - 1];
        bilinear(cells, self.shares(direction), |i, j| self.heights[i + columns * j].into())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::surface_direction;

    #[test]
    fn a_fine_grid_is_averaged_or_cut_and_closes_around_the_planet() {
        let height =
            |latitude: f64, longitude: f64| 40.0 * latitude + 3000.0 * longitude.to_radians().sin();
        let axis = |first: f64, count: u32| {
            Vec::from_iter((0..count).map(|index| first + (f64::from(index) + 0.5) / 20.0))
        };
        let (latitudes, longitudes) = (axis(-90.0, 3600), axis(0.0, 7200));
        let along: Vec<f64> = longitudes.iter().map(|&longitude| height(0.0, longitude)).collect();
        let rows = |rows: Range<usize>| {
            Ok(latitudes[rows]
                .iter()
                .flat_map(|north| along.iter().map(move |east| 40.0 * north + east))
                .collect())
        };
        let chunk = Extent::Chunk { centre: [0.8, 0.0], width: [0.2; 2], depth: 1e5, turn: 0.0 };
        for (extent, step, places) in [
            (Extent::Whole, 0.1, [[-60.0, 179.99], [10.0, -179.99], [45.0, 0.01]]),
            (chunk, 0.05, [[41.0, -7.0], [50.0, 7.0], [45.0, 0.01]]),
        ] {
            let grid = Elevations::new(extent, [&latitudes, &longitudes], rows).unwrap();
            assert!(grid.heights.len() <= MOST_KEPT && (grid.latitudes.step - step).abs() < 1e-9);
            for place @ [latitude, longitude] in places {
                let [.., up] = surface_direction("", place).unwrap();
                assert!((grid.height(up) - height(latitude, longitude)).abs() < 1.5, "{place:?}");
            }
        }
    }
}
