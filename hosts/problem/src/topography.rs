//! A planet's `mesh.topography`: a file of text, SPECFEM3D_GLOBE's binary ETOPO, or a NetCDF grid.

use super::published::has_netcdf_ending;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::Path;
use zener_base::text::TextFile;
use zener_base::{FileContext, Observer, Result, require};
use zener_earth::published::ElevationFile;
use zener_mesh::{Elevations, Globe, Relief};

/// The first number of an ETOPO file, which shows its byte order.
const MARK: u16 = 0x1234;
/// The most rows of an ETOPO file: one for each 15 seconds of arc.
const MOST_ROWS: u64 = 43_200;

pub(super) fn read(path: &Path, globe: &Globe, observer: &dyn Observer) -> Result<Relief> {
    let grid = if has_netcdf_ending(path) {
        ElevationFile::open(path)
            .and_then(|file| Elevations::new(globe.extent(), file.axes(), |rows| file.rows(rows)))
    } else if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("bin")) {
        read_etopo(path, globe)
    } else {
        return Relief::parse(&TextFile::read(path)?);
    };
    let grid = grid.map_err(|error| error.at(path.display()))?;
    if !globe.extent().outline().into_iter().all(|direction| grid.covers(direction)) {
        observer.warn(
            "mesh.topography does not cover the mesh; the elevations at its edges go on outward",
        );
    }
    Ok(Relief::Gridded(grid))
}

/// After the mark come the mean elevations of square cells, in m and in two bytes each. Their rows run from the north
/// pole to the south, each eastward from Greenwich.
fn read_etopo(path: &Path, globe: &Globe) -> Result<Elevations> {
    let mut file = File::open(path).reading(path)?;
    let length = file.metadata().reading(path)?.len();
    let rows = (length / 4).isqrt();
    let mut mark = [0; 2];
    let has_mark = file.read_exact(&mut mark).is_ok()
        && [MARK.to_le_bytes(), MARK.to_be_bytes()].contains(&mark);
    require!(
        has_mark,
        "it does not start as SPECFEM3D_GLOBE's binary topography does, with the number {MARK:#x}"
    );
    require!(
        length == 4 * rows * rows + 2 && (2..=MOST_ROWS).contains(&rows),
        "its {length} bytes are no whole grid of twice as many columns as rows, of up to {MOST_ROWS} rows; it may be cut short"
    );
    let decode = if mark == MARK.to_le_bytes() { i16::from_le_bytes } else { i16::from_be_bytes };
    let rows = rows as usize;
    let centres = |first: f64, count: usize| {
        Vec::from_iter((0..count).map(|index| first + 180.0 * (index as f64 + 0.5) / rows as f64))
    };
    let row_bytes = 4 * rows;
    let read_rows = |from_south: Range<usize>| {
        let mut bytes = vec![0; from_south.len() * row_bytes];
        file.seek(SeekFrom::Start((2 + (rows - from_south.end) * row_bytes) as u64))
            .reading(path)?;
        file.read_exact(&mut bytes).reading(path)?;
        let pairs = bytes.rchunks(row_bytes).flat_map(|row| row.as_chunks().0);
        Ok(pairs.map(|&pair| f64::from(decode(pair))).collect())
    };
    Elevations::new(globe.extent(), [&centres(-90.0, rows), &centres(0.0, 2 * rows)], read_rows)
}
