//! Kernels as a VTK unstructured grid, for ParaView.
//!
//! Each element becomes the 64 linear hexahedra between its points. The file is streamed
//! from the arrays, which the VTK crates cannot do: they want the whole grid in memory.

use super::KernelArray;
use crate::writers::{SharedFile, Writers};
use std::ops::Range;
use std::path::Path;
use zener_base::Result;
use zener_core::gll::{EDGE, POINTS, SLAB};
use zener_ranks::Ranks;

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
    /// A rank that writes no rows has no `components`.
    fn of_floats(
        name: &str,
        count: usize,
        mut components: Vec<KernelArray>,
        writers: &Writers,
    ) -> Result<Self> {
        let mut peak: f64 = 0.0;
        for component in &mut components {
            for element in writers.own_rows() {
                peak =
                    component.read(element)?.iter().fold(peak, |peak, value| peak.max(value.abs()));
            }
        }
        let [peak] = writers.ranks.all_reduce([peak], f64::max)?;
        let single = peak == 0.0 || (1e-28..1e36).contains(&peak);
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
pub(super) fn write(folder: &Path, fields: &[Field], path: &Path, ranks: &Ranks) -> Result<()> {
    let elements = if ranks.is_first() { KernelArray::open(folder, "x")?.elements() } else { 0 };
    let [elements] = ranks.all_reduce([elements], usize::max)?;
    let mut writers = Writers::create(&[path.to_owned()], elements, ranks)?;
    let field = |Field { name, components }: &Field| {
        let needed = components.iter().filter(|_| !writers.files.is_empty());
        let arrays = needed.map(|name| KernelArray::open(folder, name)).collect::<Result<_>>()?;
        Array::of_floats(name, components.len(), arrays, &writers)
    };
    let positions = field(&Field {
        name: "position".into(),
        components: ["x", "y", "z"].map(String::from).into(),
    })?;
    let data = ("PointData", fields.iter().map(field).collect::<Result<_>>()?);
    let grid = Grid { elements, points: POINTS, cells: CELLS, corner };
    let mut file = GridFile::begin(grid, positions, data, &mut writers)?;
    for round in 0..writers.rounds() {
        let batch = writers.batch(round);
        file.write(&mut writers.files, batch)?;
    }
    writers.finish()
}

/// Elements that have the same numbers of points and of hexahedral cells.
pub(super) struct Grid {
    pub elements: usize,
    pub points: usize,
    pub cells: usize,
    /// As [`corner`].
    pub corner: fn(usize, usize) -> usize,
}

/// A grid's file while it is being written.
pub(super) struct GridFile<'a> {
    /// Each with the place of its first element's bytes.
    arrays: Vec<(usize, Array<'a>)>,
}

impl<'a> GridFile<'a> {
    /// Writes all but the rows of a grid with the `positions` of its points, and with `data` under a tag.
    pub fn begin(
        grid: Grid,
        positions: Array<'a>,
        data: (&str, Vec<Array<'a>>),
        writers: &mut Writers,
    ) -> Result<Self> {
        let elements = grid.elements;
        let sections = [("Points", vec![positions]), ("Cells", grid.topology()), data];
        let head = grid.head(&sections);
        let mut end = head.len();
        let mut frame = vec![(0, head.into_bytes())];
        let mut arrays = Vec::new();
        for array in sections.into_iter().flat_map(|(_, arrays)| arrays) {
            let length = elements * array.bytes_per_element;
            frame.push((end, (length as u64).to_le_bytes().into()));
            arrays.push((end + size_of::<u64>(), array));
            end += size_of::<u64>() + length;
        }
        frame.push((end, b"\n</AppendedData>\n</VTKFile>\n".into()));
        if writers.ranks.is_first() {
            frame
                .iter()
                .try_for_each(|(offset, bytes)| writers.files[0].write_at(*offset, bytes))?;
        }
        Ok(Self { arrays })
    }

    /// Writes some elements, if this rank has the file.
    pub fn write(&mut self, files: &mut [SharedFile], batch: Range<usize>) -> Result<()> {
        let [file] = files else { return Ok(()) };
        let mut bytes = Vec::new();
        for (start, array) in &mut self.arrays {
            bytes.clear();
            batch.clone().try_for_each(|element| (array.element)(element, &mut bytes))?;
            file.write_at(*start + batch.start * array.bytes_per_element, &bytes)?;
        }
        Ok(())
    }
}

impl Grid {
    fn topology<'a>(&self) -> Vec<Array<'a>> {
        let &Self { elements, points, cells, corner } = self;
        vec![
            Array::of_indices("connectivity", 8 * cells, elements * points, corner),
            Array::of_indices("offsets", cells, 8 * elements * cells, move |element, cell| {
                8 * (element * cells + cell + 1)
            }),
            Array::new(r#"type="UInt8" Name="types""#.into(), cells, move |_, bytes| {
                bytes.resize(bytes.len() + cells, VTK_HEXAHEDRON);
                Ok(())
            }),
        ]
    }

    /// The XML that comes before the bytes of some arrays, which are listed under their tags.
    fn head(&self, sections: &[(&str, Vec<Array>)]) -> String {
        let mut text = format!(
            "<?xml version=\"1.0\"?>\n\
             <VTKFile type=\"UnstructuredGrid\" version=\"1.0\" byte_order=\"LittleEndian\" header_type=\"UInt64\">\n\
             <UnstructuredGrid><Piece NumberOfPoints=\"{}\" NumberOfCells=\"{}\">\n",
            self.elements * self.points,
            self.elements * self.cells
        );
        let mut offset = 0;
        for (tag, arrays) in sections {
            text += &format!("<{tag}>\n");
            for Array { attributes, bytes_per_element, .. } in arrays {
                text +=
                    &format!("<DataArray {attributes} format=\"appended\" offset=\"{offset}\"/>\n");
                offset += size_of::<u64>() + self.elements * bytes_per_element;
            }
            text += &format!("</{tag}>\n");
        }
        text + "</Piece></UnstructuredGrid>\n<AppendedData encoding=\"raw\">\n_"
    }
}
