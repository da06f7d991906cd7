//! The quality of each element of a mesh, for ParaView.

use crate::vtu::{Array, Grid, GridFile};
use crate::writers::Writers;
use bytemuck::{Pod, Zeroable};
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::path::Path;
use zener_base::Result;
use zener_case::Output;
use zener_problem::{ElementQuality, Problem};

/// Each of VTK's corners among a cell's.
const CORNERS: [usize; 8] = [0, 1, 3, 2, 4, 5, 7, 6];

/// What the file has of one element.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Row {
    corners: [[f64; 3]; 8],
    quality: ElementQuality,
    region: u16,
    level: u16,
}

/// Writes `quality.vtu` in `folder`, with one cell for each element.
pub fn write_quality(output: &Output, problem: &Problem, folder: &Path) -> Result<()> {
    if output.vtu == Some(false) {
        return Ok(());
    }
    let blocks = &problem.blocks;
    let qualities: BTreeMap<usize, ElementQuality> =
        blocks.elements().zip(problem.element_qualities()?).collect();
    let of_element = |element: usize| {
        let cell = blocks.mesh.cell(element);
        let corners = blocks.mesh.corners(element);
        vec![Row {
            corners,
            quality: qualities[&element],
            region: cell.region,
            level: cell.level.into(),
        }]
    };

    // The rows of the batch that is being written.
    let rows: RefCell<BTreeMap<usize, Row>> = RefCell::default();
    let row = |element: usize| rows.borrow()[&element];
    let attributes = r#"type="Float64" Name="position" NumberOfComponents="3""#;
    let positions = Array::new(attributes.into(), size_of::<[[f64; 3]; 8]>(), |element, bytes| {
        bytes.extend(
            row(element).corners.as_flattened().iter().flat_map(|along| along.to_le_bytes()),
        );
        Ok(())
    });
    let of_quality = |name: &str, value: fn(&ElementQuality) -> f32| {
        Array::new(
            format!(r#"type="Float32" Name="{name}""#),
            size_of::<f32>(),
            move |element, bytes| {
                bytes.extend(value(&row(element).quality).to_le_bytes());
                Ok(())
            },
        )
    };
    let data = vec![
        of_quality("period", |own| own.period),
        of_quality("step", |own| own.step),
        of_quality("shape", |own| own.shape),
        Array::of_indices("region", 1, 0, |element, _| row(element).region.into()),
        Array::of_indices("level", 1, 0, |element, _| row(element).level.into()),
    ];
    let corner = |element: usize, entry: usize| 8 * element + CORNERS[entry];
    let grid = Grid { elements: problem.summary.elements, points: 8, cells: 1, corner };
    let mut writers =
        Writers::create(&[folder.join("quality.vtu")], grid.elements, &problem.ranks)?;
    let mut file = GridFile::begin(grid, positions, ("CellData", data), &mut writers)?;
    writers.collect(blocks, of_element, |files, batch, values| {
        rows.replace(batch.clone().zip(values.iter().copied()).collect());
        file.write(files, batch)
    })?;
    writers.finish()
}
