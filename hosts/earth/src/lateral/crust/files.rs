//! The files of Crust2.0 (Bassin, Laske & Masters 2000) and of Crust1.0 (Laske, Masters, Ma & Pasyanos 2013).

use super::{Crust, LAYERS, Layer, UPPER_CRUST};
use std::collections::HashMap;
use zener_base::Result;
use zener_base::text::{Line, TextFile, parse_number};

/// The rows and the columns of Crust2.0. Crust1.0 has twice as many of each.
const ROWS: usize = 90;
const COLUMNS: usize = 180;
/// Less sediment than this, in m, counts as upper crust.
const THIN_SEDIMENT: f64 = 2000.0;

/// Some layers with any thin sediment made upper crust, if each is a solid.
fn settled(mut layers: [Layer; LAYERS]) -> Option<[Layer; LAYERS]> {
    let upper_crust = layers[UPPER_CRUST];
    let sediments = &mut layers[..UPPER_CRUST];
    if sediments.iter().map(|layer| layer.thickness).sum::<f64>() < THIN_SEDIMENT {
        sediments
            .iter_mut()
            .for_each(|layer| *layer = Layer { thickness: layer.thickness, ..upper_crust });
    }
    let is_rock = |layer: &Layer| {
        layer.vs > 0.0 && layer.density > 0.0 && layer.vp > 1.16 * layer.vs && layer.vp < 2e4
    };
    let is_valid = |layer: &Layer| {
        layer.thickness == 0.0 || ((0.0..2e5).contains(&layer.thickness) && is_rock(layer))
    };
    layers.iter().all(is_valid).then_some(layers)
}

/// A type's four rows, of vp, vs, density and thickness.
fn parse_type(rows: &[Line]) -> Result<[Layer; LAYERS]> {
    let mut table = [[0.0; LAYERS]; 4];
    for (values, line) in table.iter_mut().zip(rows) {
        // It has two sediments.
        for (value, field) in values[1..].iter_mut().zip(line.fields().skip(2)) {
            *value = 1000.0 * line.number(field)?;
        }
    }
    let [vp, vs, density, thickness] = table;
    let layer =
        |i: usize| Layer { thickness: thickness[i], vp: vp[i], vs: vs[i], density: density[i] };
    settled(std::array::from_fn(layer)).ok_or_else(|| {
        rows[0].error("this type has a layer that is not a solid, in km/s, g/cm³ and km")
    })
}

/// The values of each cell in a file of Crust1.0, in SI units and without those of water and ice.
fn parse_cells(file: &TextFile) -> Result<Vec<[f64; LAYERS + 1]>> {
    let cell = |line: Line| match <[f64; LAYERS + 3]>::try_from(line.numbers()?) {
        Ok([_, _, solids @ ..]) => Ok(solids.map(|value| 1000.0 * value)),
        Err(_) => Err(line.error("give nine values, from the water down to the mantle")),
    };
    let cells: Vec<_> = file.rows().map(cell).collect::<Result<_>>()?;
    match cells.len() {
        count if count == 4 * ROWS * COLUMNS => Ok(cells),
        count => Err(file
            .error(format_args!("it has {count} cells, and Crust1.0 has {}", 4 * ROWS * COLUMNS))),
    }
}

impl Crust {
    /// Parses Crust1.0's `crust1.bnds`, `crust1.vp`, `crust1.vs` and `crust1.rho`.
    pub fn parse_layers(files: &[TextFile; 4]) -> Result<Self> {
        let [tops, vp, vs, density] = files.each_ref().map(parse_cells);
        let [tops, vp, vs, density] = [tops?, vp?, vs?, density?];
        let of_cell = |cell: usize| {
            let layer = |i: usize| {
                // A layer that is absent has no speeds, though rounding may leave it some thickness.
                let thickness =
                    if vs[cell][i] == 0.0 { 0.0 } else { tops[cell][i] - tops[cell][i + 1] };
                Layer { thickness, vp: vp[cell][i], vs: vs[cell][i], density: density[cell][i] }
            };
            settled(std::array::from_fn(layer)).ok_or_else(|| {
                files[0].error(format_args!(
                    "cell {} has a layer that is not a solid, in km/s, g/cm³ and km",
                    cell + 1
                ))
            })
        };
        Ok(Self::new(2 * ROWS, (0..tops.len()).map(of_cell).collect::<Result<_>>()?))
    }

    /// Parses Crust2.0's map of types, `CNtype2.txt`, and their key.
    pub fn parse(map: &TextFile, key: &TextFile) -> Result<Self> {
        let lines: Vec<Line> = key.lines().collect();
        let is_row = |line: &Line| {
            line.fields().take(7).filter(|field| parse_number(field).is_some()).count() == 7
        };
        let mut types = HashMap::new();
        // A type is a line that starts with its code, and four rows of numbers.
        for entry in lines.windows(5) {
            if !is_row(&entry[0]) && entry[1..].iter().all(is_row) {
                let code = entry[0].fields().next().unwrap_or_default().to_uppercase();
                types.insert(code, parse_type(&entry[1..])?);
            }
        }
        let mut cells = Vec::new();
        // The published file starts with a row of longitudes.
        for (index, line) in map
            .rows()
            .enumerate()
            .filter(|(index, line)| *index > 0 || line.fields().count() != COLUMNS)
        {
            let codes: Vec<&str> = line.fields().skip(1).collect();
            if codes.len() != COLUMNS || index > ROWS {
                return Err(line.error(format_args!(
                    "give {ROWS} rows, each of a latitude and {COLUMNS} types"
                )));
            }
            for code in codes {
                let unknown =
                    || line.error(format_args!("type `{code}` is not in {}", key.path().display()));
                cells.push(*types.get(&code.to_uppercase()).ok_or_else(unknown)?);
            }
        }
        match cells.len() / COLUMNS {
            ROWS => Ok(Self::new(ROWS, cells)),
            rows => {
                Err(map.error(format_args!("it has {rows} rows of types, and Crust2.0 has {ROWS}")))
            }
        }
    }
}
