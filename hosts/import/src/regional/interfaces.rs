//! The interfaces of SPECFEM3D's own mesher.

use super::projection::Projection;
use crate::parameters::parse_flag;
use std::path::Path;
use zener_base::Result;
use zener_base::text::{Line, TextFile};
use zener_mesh::Grid;

/// A surface, and the elements between it and the one below.
pub(super) struct Interface {
    pub elements: usize,
    /// Its least and greatest elevation, in m.
    pub range: [f64; 2],
    grid: Grid,
    is_in_metres: bool,
    /// The first point of its grid, in m or else in degrees. So is `size`, which is negative if the grid runs west or south.
    corner: [f64; 2],
    size: [f64; 2],
}

impl Interface {
    /// The middle of its range of elevations, in m.
    pub fn level(&self) -> f64 {
        (self.range[0] + self.range[1]) / 2.0
    }

    pub fn has_relief(&self) -> bool {
        self.range[0] < self.range[1]
    }

    /// The elevation at a place in m. Beyond its grid it is level.
    pub fn elevation(&self, place: [f64; 2], projection: Projection) -> Result<f64> {
        let place = if self.is_in_metres {
            place
        } else {
            projection.degrees(place, self.corner[0] + self.size[0] / 2.0)?
        };
        Ok(self.grid.height([0, 1].map(|axis| (place[axis] - self.corner[axis]) / self.size[axis])))
    }
}

fn count(line: Line, field: &str, least: usize) -> Result<usize> {
    let count = field.parse().ok().filter(|count| (least..=1_000_000).contains(count));
    count.ok_or_else(|| {
        line.error(format_args!("`{field}` is not a count from {least} to a million"))
    })
}

/// Reads the interfaces, from the bottom up.
pub(super) fn read(path: &Path) -> Result<Vec<Interface>> {
    let file = TextFile::read(path)?;
    let mut lines = file.lines();
    let mut next =
        |what: &str| lines.next().ok_or_else(|| file.error(format_args!("it ends before {what}")));
    let line = next("the number of interfaces")?;
    let mut interfaces = Vec::new();
    for _ in 0..count(line, line.text, 1)? {
        let line = next("an interface's grid")?;
        let fields: Vec<&str> = line.fields().collect();
        let form = || {
            line.error("give SUPPRESS_UTM_PROJECTION, NXI, NETA, LONG_MIN, LAT_MIN, SPACING_XI and SPACING_ETA")
        };
        let [flag, columns, rows, west, south, across, along] = fields[..] else {
            return Err(form());
        };
        let counts = [count(line, columns, 2)?, count(line, rows, 2)?];
        let size = [
            line.number(across)? * (counts[0] - 1) as f64,
            line.number(along)? * (counts[1] - 1) as f64,
        ];
        let heights = TextFile::read(&path.with_file_name(next("an interface's file")?.text))?;
        let values = heights.rows().map(|row| row.numbers()).collect::<Result<Vec<_>>>()?.concat();
        if values.len() != counts[0] * counts[1] || size.contains(&0.0) {
            return Err(line.error(format_args!(
                "it needs spacings that are not 0, and {} elevations, and {} has {}",
                counts[0] * counts[1],
                heights.path().display(),
                values.len()
            )));
        }
        interfaces.push(Interface {
            elements: 0,
            range: values
                .iter()
                .fold([f64::MAX, f64::MIN], |[low, high], &z| [low.min(z), high.max(z)]),
            grid: Grid::new(counts[0], values),
            is_in_metres: parse_flag(flag).ok_or_else(form)?,
            corner: [line.number(west)?, line.number(south)?],
            size,
        });
    }
    for interface in &mut interfaces {
        let line = next("each layer's number of elements")?;
        interface.elements = count(line, line.text, 1)?;
    }
    Ok(interfaces)
}
