//! The quality of each element of a mesh, for ParaView.

use crate::vtu::{Array, Grid, write_grid};
use std::path::Path;
use zener_base::Result;
use zener_case::Output;
use zener_problem::{ElementQuality, Problem};

/// Each of VTK's corners among a cell's.
const CORNERS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// The first rank writes `quality.vtu` in `folder`, with one cell for each element.
pub fn write_quality(output: &Output, problem: &Problem, folder: &Path) -> Result<()> {
    if output.vtu == Some(false) {
        return Ok(());
    }
    let qualities = &problem.element_qualities()?;
    if !problem.ranks.is_first() {
        return Ok(());
    }
    let mesh = &problem.blocks.mesh;
    let attributes = r#"type="Float64" Name="position" NumberOfComponents="3""#;
    let positions = Array::new(attributes.into(), size_of::<[[f64; 3]; 8]>(), |element, bytes| {
        let corners = mesh.cells[element].corners.map(|vertex| mesh.vertices[vertex as usize]);
        bytes.extend(corners.as_flattened().iter().flat_map(|along| along.to_le_bytes()));
        Ok(())
    });
    let of_quality = |name: &str, value: fn(&ElementQuality) -> f32| {
        Array::new(
            format!(r#"type="Float32" Name="{name}""#),
            size_of::<f32>(),
            move |element, bytes| {
                bytes.extend(value(&qualities[element]).to_le_bytes());
                Ok(())
            },
        )
    };
    let data = vec![
        of_quality("period", |own| own.period),
        of_quality("step", |own| own.step),
        of_quality("shape", |own| own.shape),
        Array::of_indices("region", 1, 0, |element, _| mesh.cells[element].region.into()),
        Array::of_indices("level", 1, 0, |element, _| mesh.cells[element].level.into()),
    ];
    let corner = |element: usize, entry: usize| 8 * element + CORNERS[entry];
    let grid = Grid { elements: qualities.len(), points: 8, cells: 1, corner };
    write_grid(grid, positions, ("CellData", data), &folder.join("quality.vtu"))
}
