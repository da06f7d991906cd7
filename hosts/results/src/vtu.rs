//! Kernels as a VTK unstructured grid, for ParaView.
//!
//! Each element becomes the 64 linear hexahedra between its points. The file is streamed
//! from the arrays, which the VTK crates cannot do: they want the whole grid in memory.

use super::KernelArray;
use std::io::{self, Write};
use std::path::Path;
use zener_base::Result;
use zener_base::files::write_file;
use zener_core::gll::{EDGE, POINTS, SLAB};

/// The linear cells in an element.
pub(super) const CELLS: usize = (EDGE - 1).pow(3);
const VTK_HEXAHEDRON: u8 = 12;
/// From a cell's first point to its corners, in VTK's order.
const CORNERS: [usize; 8] = [0, 1, EDGE + 1, EDGE, SLAB, SLAB + 1, SLAB + EDGE + 1, SLAB + EDGE];

/// The index in the mesh of a cell's corner. `entry` counts the 8 corners of each of the element's
/// cells in turn.
pub(super) fn corner(element: usize, entry: usize) -> usize {
    let cell = entry / 8;
    let side = EDGE - 1;
    element * POINTS
        + cell % side
        + EDGE * (cell / side % side)
        + SLAB * (cell / (side * side))
        + CORNERS[entry % 8]
}

/// A scalar or a vector at every point.
pub(super) struct Field {
    pub name: String,
    /// The name of each component's array.
    pub components: Vec<String>,
}

/// Appends an element's bytes.
type Encoder<'a> = Box<dyn FnMut(usize, &mut Vec<u8>) -> Result<()> + 'a>;

/// A data array: its XML attributes, and its bytes for each element.
pub(super) struct Array<'a> {
    attributes: String,
    bytes_per_element: usize,
    element: Encoder<'a>,
}

impl<'a> Array<'a> {
    pub fn new(
        attributes: String,
        bytes_per_element: usize,
        element: impl FnMut(usize, &mut Vec<u8>) -> Result<()> + 'a,
    ) -> Self {
        Self { attributes, bytes_per_element, element: Box::new(element) }
    }

    /// The components interleaved, in single precision unless their size forbids it.
    fn of_floats(name: &str, mut components: Vec<KernelArray>) -> Result<Self> {
        let mut peak: f64 = 0.0;
        for component in &mut components {
            for element in 0..component.elements() {
                peak =
                    component.read(element)?.iter().fold(peak, |peak, value| peak.max(value.abs()));
            }
        }
        let single = peak == 0.0 || (1e-28..1e36).contains(&peak);
        let count = components.len();
        let width = if single { 4 } else { 8 };
        let attributes =
            format!(r#"type="Float{}" Name="{name}" NumberOfComponents="{count}""#, 8 * width);
        Ok(Self::new(attributes, POINTS * count * width, move |element, bytes| {
            let values: Vec<_> =
                components.iter_mut().map(|array| array.read(element)).collect::<Result<_>>()?;
            for value in (0..POINTS * count).map(|index| values[index % count][index / count]) {
                if single {
                    bytes.extend((value as f32).to_le_bytes())
                } else {
                    bytes.extend(value.to_le_bytes())
                }
            }
            Ok(())
        }))
    }

    /// `count` indices for each element, in 32 bits unless `largest` forbids it.
    pub fn of_indices(
        name: &str,
        count: usize,
        largest: usize,
        index: impl Fn(usize, usize) -> usize + 'a,
    ) -> Self {
        let width = if largest <= i32::MAX as usize { 4 } else { 8 };
        Self::new(
            format!(r#"type="Int{}" Name="{name}""#, 8 * width),
            count * width,
            move |element, bytes| {
                for value in (0..count).map(|entry| index(element, entry)) {
                    if width == 4 {
                        bytes.extend((value as u32).to_le_bytes())
                    } else {
                        bytes.extend((value as u64).to_le_bytes())
                    }
                }
                Ok(())
            },
        )
    }
}

/// Writes `fields` of the results in `folder` to `path`.
pub(super) fn write(folder: &Path, fields: &[Field], path: &Path) -> Result<()> {
    let axes: Vec<_> = ["x", "y", "z"]
        .iter()
        .map(|axis| KernelArray::open(folder, axis))
        .collect::<Result<_>>()?;
    let elements = axes[0].elements();
    let field = |Field { name, components }: &Field| {
        let arrays = components.iter().map(|name| KernelArray::open(folder, name));
        Array::of_floats(name, arrays.collect::<Result<_>>()?)
    };
    let grid = Grid { elements, points: POINTS, cells: CELLS, corner };
    let data = ("PointData", fields.iter().map(field).collect::<Result<_>>()?);
    write_grid(grid, Array::of_floats("position", axes)?, data, path)
}

/// Elements that have the same numbers of points and of hexahedral cells.
pub(super) struct Grid {
    pub elements: usize,
    pub points: usize,
    pub cells: usize,
    /// As [`corner`].
    pub corner: fn(usize, usize) -> usize,
}

/// Writes a grid with the `positions` of its points, and with `data` under a tag.
pub(super) fn write_grid<'a>(
    grid: Grid,
    positions: Array<'a>,
    data: (&str, Vec<Array<'a>>),
    path: &Path,
) -> Result<()> {
    let Grid { elements, points, cells, corner } = grid;
    let topology = vec![
        Array::of_indices("connectivity", 8 * cells, elements * points, corner),
        Array::of_indices("offsets", cells, 8 * elements * cells, move |element, cell| {
            8 * (element * cells + cell + 1)
        }),
        Array::new(r#"type="UInt8" Name="types""#.into(), cells, move |_, bytes| {
            bytes.resize(cells, VTK_HEXAHEDRON);
            Ok(())
        }),
    ];
    let mut sections = [("Points", vec![positions]), ("Cells", topology), data];

    write_file(path, |file| {
        writeln!(file, r#"<?xml version="1.0"?>"#)?;
        writeln!(
            file,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(
            file,
            r#"<UnstructuredGrid><Piece NumberOfPoints="{}" NumberOfCells="{}">"#,
            elements * points,
            elements * cells
        )?;
        let mut offset = 0;
        for (tag, arrays) in &sections {
            writeln!(file, "<{tag}>")?;
            for array in arrays {
                writeln!(
                    file,
                    r#"<DataArray {} format="appended" offset="{offset}"/>"#,
                    array.attributes
                )?;
                offset += size_of::<u64>() + elements * array.bytes_per_element;
            }
            writeln!(file, "</{tag}>")?;
        }
        write!(file, "</Piece></UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_")?;
        let mut bytes = Vec::new();
        for array in sections.iter_mut().flat_map(|(_, arrays)| arrays) {
            file.write_all(&((elements * array.bytes_per_element) as u64).to_le_bytes())?;
            for element in 0..elements {
                bytes.clear();
                (array.element)(element, &mut bytes).map_err(io::Error::other)?;
                file.write_all(&bytes)?;
            }
        }
        writeln!(file, "\n</AppendedData>\n</VTKFile>")
    })
}
