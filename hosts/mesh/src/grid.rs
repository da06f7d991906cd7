//! A surface given by its heights on a regular grid.

use zener_base::Result;
use zener_base::text::TextFile;

/// Heights over the unit square, from edge to edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    columns: usize,
    heights: Vec<f64>,
    /// Where it starts and ends along each axis: 0 and 1, unless it reaches beyond the square.
    ends: [[f64; 2]; 2],
}

/// A grid from a list of points.
pub(crate) struct Lattice {
    pub columns: usize,
    pub heights: Vec<f64>,
    /// The least and the greatest x, then the least and the greatest y.
    pub ends: [[f64; 2]; 2],
}

impl Lattice {
    /// `None` unless the points fill a regular grid of at least two rows and two columns.
    pub fn new(mut points: Vec<[f64; 3]>) -> Option<Self> {
        points.sort_by(|a, b| a[1].total_cmp(&b[1]).then(a[0].total_cmp(&b[0])));
        let first = *points.first()?;
        let last = *points.last()?;
        let columns = points.iter().take_while(|point| point[1] == first[1]).count();
        let cells = [columns, points.len() / columns].map(|count| count as f64 - 1.0);
        let is_in_place = |(index, point): (usize, &[f64; 3])| {
            let steps = [index % columns, index / columns];
            let share = |axis: usize| (point[axis] - first[axis]) / (last[axis] - first[axis]);
            (0..2).all(|axis| (share(axis) * cells[axis] - steps[axis] as f64).abs() < 0.05)
        };
        let is_regular = !cells.contains(&0.0)
            && points.len().is_multiple_of(columns)
            && points.iter().enumerate().all(is_in_place);
        is_regular.then(|| Self {
            columns,
            heights: points.iter().map(|point| point[2]).collect(),
            ends: [0, 1].map(|axis| [first[axis], last[axis]]),
        })
    }
}

impl Grid {
    /// From whole rows of `columns` heights, at least two of each.
    pub fn new(columns: usize, heights: Vec<f64>) -> Self {
        Self { columns, heights, ends: [[0.0, 1.0]; 2] }
    }

    /// Reads the ground of a box of this `size` in m: a table, or lines of x, y and z.
    pub fn parse_over(file: &TextFile, size: [f64; 2]) -> Result<Self> {
        let table = Self::read_table(file)?;
        let points = table.points();
        if let Some(Lattice { columns, heights, ends }) =
            Lattice::new(points.clone()).filter(|_| table.columns == 3)
        {
            let shares = [0, 1].map(|axis| ends[axis].map(|end| end / size[axis]));
            let cells = [columns - 1, heights.len() / columns - 1];
            let covers = |axis: usize| {
                let [low, high] = shares[axis];
                let slack = (high - low) / cells[axis] as f64 / 2.0 + 1e-9;
                low <= slack && high >= 1.0 - slack
            };
            if !(covers(0) && covers(1)) {
                return Err(file.error(format_args!("its points span x and y of {ends:?}, and the box runs from 0 to {size:?} m; give points that cover it")));
            }
            return Ok(Self { columns, heights, ends: shares });
        }
        // Columns whose values span half the box's width are coordinates, not heights.
        let is_coordinate = |axis: usize| {
            let values = || points.iter().map(|point| point[axis]);
            values().fold(f64::MIN, f64::max) - values().fold(f64::MAX, f64::min)
                >= size[axis] / 2.0
        };
        if table.columns == 3 && is_coordinate(0) && is_coordinate(1) {
            return Err(file.error("this is a list of x, y and z, and its points do not fill a regular grid, each once"));
        }
        table.refuse_point_list(file)
    }

    /// The first three numbers of each row, if it has so many.
    fn points(&self) -> Vec<[f64; 3]> {
        self.heights.chunks(self.columns).filter_map(|row| row.first_chunk().copied()).collect()
    }

    /// Refuses a table that is really a list of points, with coordinates in its first two columns.
    fn refuse_point_list(self, file: &TextFile) -> Result<Self> {
        match Lattice::new(self.points()) {
            Some(_) => Err(file.error("its first two columns are the coordinates of a grid; give them with the height alone, in three columns")),
            None => Ok(self),
        }
    }

    /// Reads a table whose rows run south to north and whose columns run west to east.
    pub fn parse(file: &TextFile) -> Result<Self> {
        Self::read_table(file)?.refuse_point_list(file)
    }

    fn read_table(file: &TextFile) -> Result<Self> {
        let mut columns = 0;
        let mut heights = Vec::new();
        for line in file.rows() {
            let row = line.numbers()?;
            if columns == 0 {
                columns = row.len();
            } else if row.len() != columns {
                return Err(line.error(format_args!(
                    "{} heights, where the first row has {columns}",
                    row.len()
                )));
            }
            heights.extend(row);
        }
        if columns < 2 || heights.len() < 2 * columns {
            return Err(file.error("a grid needs at least two rows and two columns of heights"));
        }
        Ok(Self::new(columns, heights))
    }

    /// Its heights, row by row.
    pub fn heights(&self) -> &[f64] {
        &self.heights
    }

    /// The height at `[east, north]`, each from 0 to 1, by bilinear interpolation.
    pub fn height(&self, at: [f64; 2]) -> f64 {
        let at = [0, 1].map(|axis| {
            let [low, high] = self.ends[axis];
            (at[axis] - low) / (high - low)
        });
        let cells = [self.columns - 1, self.heights.len() / self.columns - 1];
        bilinear(cells, at, |i, j| self.heights[i + self.columns * j])
    }
}

/// Interpolates `value(i, j)`, given at the corners of `cells` cells on the unit square.
pub(crate) fn bilinear(
    cells: [usize; 2],
    at: [f64; 2],
    value: impl Fn(usize, usize) -> f64,
) -> f64 {
    let cell_and_fraction = |axis: usize| {
        let position = at[axis].clamp(0.0, 1.0) * cells[axis] as f64;
        let cell = (position as usize).min(cells[axis] - 1);
        (cell, position - cell as f64)
    };
    let (i, east) = cell_and_fraction(0);
    let (j, north) = cell_and_fraction(1);
    let along_row = |j| value(i, j) * (1.0 - east) + value(i + 1, j) * east;
    along_row(j) * (1.0 - north) + along_row(j + 1) * north
}
