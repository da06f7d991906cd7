//! Grids of elevation in NetCDF, as GEBCO, ETOPO and GMT have them.

use super::netcdf::{Coordinate, unpacked, unreadable};
use netcdf_reader::{NcFile, NcSliceInfo, NcSliceInfoElem, NcVariable};
use std::ops::Range;
use std::path::Path;
use zener_base::{Result, bad_input, require};

/// The most points along an axis: one for each second of arc.
const MOST_POINTS: u64 = 1_296_001;
/// The names that an elevation goes by, in lower case.
const NAMES: [&str; 7] = ["elevation", "z", "topo", "topography", "altitude", "height", "band1"];
/// What the names of the latitude and of the longitude start with, and their names in GMT's files.
const AXES: [[&str; 2]; 2] = [["lat", "y"], ["lon", "x"]];

/// A file of elevations in m, which is read a few rows at a time.
pub struct ElevationFile {
    file: NcFile,
    variable: NcVariable,
    latitudes: Coordinate,
    longitudes: Coordinate,
    /// Whether the latitude varies fastest in the file.
    is_transposed: bool,
}

fn is_axis(name: &str, [start, short]: [&str; 2]) -> bool {
    name.to_lowercase().starts_with(start) || name.eq_ignore_ascii_case(short)
}

/// The one variable on a latitude and a longitude, or else the first with the name of an elevation.
fn choose(all: &[NcVariable]) -> Result<&NcVariable> {
    let is_map = |variable: &&NcVariable| {
        let has_axis =
            |&names: &[&str; 2]| variable.dimensions.iter().any(|axis| is_axis(&axis.name, names));
        variable.ndim() == 2 && AXES.iter().all(has_axis)
    };
    let maps: Vec<&NcVariable> = all.iter().filter(is_map).collect();
    let named = maps.iter().find(|variable| NAMES.contains(&&*variable.name.to_lowercase()));
    named.or(maps.first().filter(|_| maps.len() == 1)).copied().ok_or_else(|| {
        bad_input!("it needs one variable on latitude and longitude, or one that is called `elevation` or `z`")
    })
}

impl ElevationFile {
    /// Reads its axes.
    pub fn open(path: &Path) -> Result<Self> {
        let file = NcFile::open(path).map_err(unreadable)?;
        let variable = choose(file.variables().map_err(unreadable)?)?.clone();
        let name = &variable.name;
        require!(
            variable.dimensions.iter().all(|axis| axis.size <= MOST_POINTS),
            "`{name}` has over {MOST_POINTS} points along an axis"
        );
        let lower = |attribute| {
            super::netcdf::text(&variable, attribute).unwrap_or_default().to_lowercase()
        };
        let units = lower("units");
        require!(
            ["", "m"].contains(&units.trim()) || units.starts_with("met"),
            "`{name}` has the units \"{units}\", and needs m"
        );
        require!(
            lower("positive").trim() != "down",
            "`{name}` is a depth; give elevations, which are positive on land"
        );
        let is_transposed = is_axis(&variable.dimensions[1].name, AXES[0]);
        let axis_name = |place: bool| &variable.dimensions[usize::from(place)].name;
        let latitudes = Coordinate::read(&file, axis_name(is_transposed), 1)?;
        let longitudes = Coordinate::read(&file, axis_name(!is_transposed), 2)?;
        Ok(Self { file, variable, latitudes, longitudes, is_transposed })
    }

    /// Its latitudes and its longitudes, rising and in degrees.
    pub fn axes(&self) -> [&[f64]; 2] {
        [&self.latitudes.values, &self.longitudes.values]
    }

    /// Some rows from the south, each from the west. A value that is missing is NaN.
    pub fn rows(&self, rows: Range<usize>) -> Result<Vec<f64>> {
        let columns = self.longitudes.values.len();
        let first =
            self.latitudes.stored_at(rows.start).min(self.latitudes.stored_at(rows.end - 1));
        let slice = |start: usize, count: usize| NcSliceInfoElem::Slice {
            start: start as u64,
            end: (start + count) as u64,
            step: 1,
        };
        let mut selections = vec![slice(first, rows.len()), slice(0, columns)];
        selections.rotate_left(self.is_transposed.into());
        let stored =
            self.file.read_variable_slice_as_f64(&self.variable.name, &NcSliceInfo { selections });
        let values = unpacked(&self.variable, stored.map_err(unreadable)?.iter());
        require!(
            values.len() == rows.len() * columns,
            "it has not one value at each point of its axes"
        );
        let [row_stride, column_stride] =
            if self.is_transposed { [1, rows.len()] } else { [columns, 1] };
        let value = |index: usize| {
            let row = self.latitudes.stored_at(rows.start + index / columns) - first;
            values[row * row_stride + self.longitudes.stored_at(index % columns) * column_stride]
        };
        Ok((0..values.len()).map(value).collect())
    }
}
