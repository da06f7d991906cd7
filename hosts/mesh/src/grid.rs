//! A surface given by its heights on a regular grid.

use zener_base::Result;
use zener_base::text::TextFile;

/// Heights over the unit square, from edge to edge.
#[derive(Clone, Debug, PartialEq)]
pub struct Grid {
    columns: usize,
    heights: Vec<f64>,
}

impl Grid {
    /// From whole rows of `columns` heights, at least two of each.
    pub fn new(columns: usize, heights: Vec<f64>) -> Self {
        Self { columns, heights }
    }

    /// Reads a table whose rows run south to north and whose columns run west to east.
    pub fn parse(file: &TextFile) -> Result<Self> {
        let (mut columns, mut heights) = (0, Vec::new());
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
        Ok(Self { columns, heights })
    }

    pub(crate) fn heights(&self) -> &[f64] {
        &self.heights
    }

    /// The height at `[east, north]`, each from 0 to 1, by bilinear interpolation.
    pub fn height(&self, at: [f64; 2]) -> f64 {
        bilinear([self.columns - 1, self.heights.len() / self.columns - 1], at, |i, j| {
            self.heights[i + self.columns * j]
        })
    }
}

/// Interpolates `value(i, j)`, given at the corners of `cells` cells on the unit square.
pub(crate) fn bilinear(
    cells: [usize; 2],
    at: [f64; 2],
    value: impl Fn(usize, usize) -> f64,
) -> f64 {
    let [(i, east), (j, north)] = [0, 1].map(|axis| {
        let position = at[axis].clamp(0.0, 1.0) * cells[axis] as f64;
        let cell = (position as usize).min(cells[axis] - 1);
        (cell, position - cell as f64)
    });
    let along_row = |j| value(i, j) * (1.0 - east) + value(i + 1, j) * east;
    along_row(j) * (1.0 - north) + along_row(j + 1) * north
}
