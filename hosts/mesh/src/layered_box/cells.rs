//! Making a box's elements from their numbers. Columns run along x first, then y, and then the rows up
//! from the base.

use super::regions::Footprint;
use super::rows::PlacedRow;
use super::spacing::Spacing;
use super::{LayeredBox, vertex_height};
use crate::doubling::{self, Corner};
use crate::indices::{face_corners, grid_index, grid_indices};
use crate::mesher::{Mesher, Name, Sketch, Vertices};
use crate::stacks::{self, ElementLayer, Role};
use crate::{Cell, Mesh};
use std::collections::BTreeMap;
use zener_core::Face;
use zener_ranks::Ranks;

/// The groups of the zones of wider elements count down from here, and those of stacks up from 1.
const LAST_GROUP: u16 = u16::MAX;
/// The most columns along x or y in the sample of a box that is not flat.
const SAMPLED_COLUMNS: usize = 16;

/// What a box's elements are made from. Rows count from the base up.
struct Builder<'a> {
    layout: &'a LayeredBox,
    spacings: [Spacing; 2],
    rows: Vec<PlacedRow>,
    /// The regions within each row.
    footprints: Vec<Vec<Footprint>>,
    /// The role of each row, from the top down.
    roles: Vec<Role>,
    /// The first element of each row, followed by the number of elements.
    firsts: Vec<usize>,
    brick: [[Corner; 8]; doubling::ELEMENTS],
}

impl<'a> Builder<'a> {
    fn new(layout: &'a LayeredBox) -> Self {
        let spacings = layout.spacings(layout.elements);
        let rows = layout.placed_rows();
        let footprints: Vec<_> = rows.iter().map(|row| layout.footprints(row, &spacings)).collect();
        let [across, along] = [0, 1].map(|axis| layout.size[axis] / layout.elements[axis] as f64);
        let element_layer =
            |(&PlacedRow { row, step, .. }, within): (&PlacedRow, &Vec<Footprint>)| {
                let mut regions =
                    within.iter().map(|footprint| footprint.region).chain([row.layer]);
                ElementLayer {
                    thickness: row.height,
                    width: across.min(along) * step as f64,
                    wavelength: layout.layers[row.layer].wavelength,
                    can_stack: !row.doubles && !regions.any(|region| layout.is_fluid(region)),
                }
            };
        let layers: Vec<_> = rows.iter().zip(&footprints).rev().map(element_layer).collect();
        let mut firsts = vec![0];
        rows.iter()
            .for_each(|row| firsts.push(firsts[firsts.len() - 1] + row.element_count() as usize));
        let brick = doubling::brick(doubling::HIGH_IN_BOX);
        Self { layout, spacings, rows, footprints, roles: stacks::roles(&layers), firsts, brick }
    }

    /// The row of an element, and the number of that row's elements before it.
    fn row_of(&self, element: usize) -> (usize, usize) {
        let k = self.firsts.partition_point(|&first| first <= element) - 1;
        (k, element - self.firsts[k])
    }

    /// An element's cell, its corners and its row.
    fn element(&self, element: usize) -> (Cell, [Corner; 8], usize) {
        let (k, index) = self.row_of(element);
        let row = &self.rows[k];
        let in_column = doubling::in_column(row.row.doubles);
        let [i, j, _] = grid_index([row.columns[0], row.columns[1], 1], index / in_column);
        let pattern =
            if row.row.doubles { &self.brick[index % in_column] } else { &doubling::PLAIN };
        let corners = row.corners(pattern, [i, j]);
        let mut cell = self.cell([i, j, k]);
        self.classify_faces(&mut cell, &corners, [i, j, k]);
        (cell, corners, k)
    }

    /// The region of column `[i, j]` of row `k`.
    fn region(&self, [i, j, k]: [usize; 3]) -> usize {
        let PlacedRow { row, step, .. } = self.rows[k];
        let covers = |Footprint { columns, .. }: &&Footprint| {
            columns[0].contains(&(i * step)) && columns[1].contains(&(j * step))
        };
        self.footprints[k].iter().rfind(covers).map_or(row.layer, |own| own.region)
    }

    /// A cell in column `[i, j]` of row `k`.
    fn cell(&self, at @ [i, j, k]: [usize; 3]) -> Cell {
        let step = self.rows[k].step;
        let top = self.rows.len() - 1;
        let role = self.roles[top - k];
        let place = [i, j, role.stack.map_or(k, |first| top - first)];
        let group = match role.stack {
            Some(first) => 1 + (first / 3) as u16,
            None if step == 1 => 0,
            None => LAST_GROUP - step.ilog2() as u16,
        };
        let region = self.region(at);
        let cell = Cell::new([0; 8], region, self.layout.is_fluid(region), place);
        Cell { thin: role.is_thin, group, ..cell }
    }

    /// Finds the faces of a cell, in the column `at` some place, that lie on the box's sides or on a solid.
    fn classify_faces(&self, cell: &mut Cell, corners: &[Corner; 8], at @ [i, j, k]: [usize; 3]) {
        let PlacedRow { columns: [across, along], step, .. } = self.rows[k];
        for side @ Face { axis, upper } in Face::all() {
            let mut next = at;
            next[axis] = if upper { at[axis] + 1 } else { at[axis].wrapping_sub(1) };
            let is_outer = next[axis] >= [across, along, self.rows.len()][axis];
            if !(is_outer || cell.fluid) {
                continue;
            }
            let Some(face) = doubling::face_on(side, corners, [i, j], step) else { continue };
            if is_outer && self.layout.absorbing.contains(side) {
                cell.absorbing.insert(face);
            } else if is_outer {
                cell.free.insert(face);
                if cell.fluid && self.layout.rigid.contains(side) {
                    cell.rigid.insert(face);
                }
            } else if !self.layout.is_fluid(self.region_beyond(corners, face, next, axis)) {
                cell.fluid_solid.insert(face);
            }
        }
    }

    /// The region beyond a face. `next` is the column that follows along an axis, if all rows were alike.
    fn region_beyond(
        &self,
        corners: &[Corner; 8],
        face: Face,
        next: [usize; 3],
        axis: usize,
    ) -> usize {
        if axis < 2 {
            return self.region(next);
        }
        let [.., k] = next;
        let column = |along: fn(Corner) -> usize| {
            face_corners(*corners, face).map(along).into_iter().min().unwrap_or(0)
                / self.rows[k].step
        };
        self.region([column(|corner| corner.x), column(|corner| corner.y), k])
    }

    /// That of a corner in row `k`.
    fn name(&self, Corner { x, y, height }: Corner, k: usize) -> Name {
        [(x + (self.layout.elements[0] + 1) * y) as u64, (k as f64 + height).to_bits(), 0]
    }

    fn vertex(&self, row: &PlacedRow, Corner { x, y, height }: Corner) -> [f64; 3] {
        let LayeredBox { size, reliefs, .. } = self.layout;
        let lift = |layer: usize| {
            reliefs.get(&layer).map_or(0.0, |grid| vertex_height(grid, &self.spacings, [x, y]))
        };
        let [base, top] = [row.base, row.top].map(|level| level.height(lift));
        let z = match height {
            0.0 => base,
            1.0 => top,
            _ => base + height * (top - base),
        };
        [self.spacings[0].place(x, size[0]), self.spacings[1].place(y, size[1]), z]
    }

    /// Some columns of row `k` by their j and i, and how many of its columns each stands for.
    fn sampled_columns(&self, k: usize) -> BTreeMap<[usize; 2], f64> {
        let PlacedRow { columns: [across, along], step, .. } = self.rows[k];
        let most = if self.layout.is_flat() { 1 } else { SAMPLED_COLUMNS };
        let taken = [across, along].map(|count| count.min(most));
        let share = across as f64 * along as f64 / (taken[0] * taken[1]) as f64;
        // A region, or a narrow element beside it, may set the step however small it is.
        let mut columns = BTreeMap::new();
        for Footprint { columns: [x, y], .. } in &self.footprints[k] {
            for [i, j] in [[x.start, y.start], [x.end, y.end]] {
                columns.insert([(j / step).min(along - 1), (i / step).min(across - 1)], 0.0);
            }
        }
        for [i, j, _] in grid_indices([taken[0], taken[1], 1]) {
            columns.insert([j * along / taken[1], i * across / taken[0]], share);
        }
        columns
    }
}

impl Mesher for Builder<'_> {
    fn count(&self) -> usize {
        self.firsts[self.rows.len()]
    }

    fn sketch(&self, element: usize) -> Sketch {
        let (cell, corners, k) = self.element(element);
        Sketch { cell, names: corners.map(|corner| self.name(corner, k)) }
    }

    fn sheet(&self, element: usize) -> usize {
        let (k, index) = self.row_of(element);
        k * doubling::ELEMENTS + index % doubling::in_column(self.rows[k].row.doubles)
    }

    fn build(&self, elements: Vec<u32>) -> Mesh {
        let mut vertices = Vertices::default();
        let mut positions = Vec::new();
        let mut make = |&element: &u32| {
            let (cell, corners, k) = self.element(element as usize);
            let index = |corner: Corner| {
                let add = || positions.push(self.vertex(&self.rows[k], corner));
                vertices.index(self.name(corner, k), add)
            };
            Cell { corners: corners.map(index), ..cell }
        };
        let cells = elements.iter().map(&mut make).collect();
        Mesh::new_piece((positions, vertices.names), (cells, elements), self.count())
    }
}

impl LayeredBox {
    /// A few columns of elements, and how many of the mesh's each element stands for.
    pub fn sample(&self) -> (Mesh, Vec<f64>) {
        let builder = Builder::new(self);
        let mut elements = Vec::new();
        let mut counts = Vec::new();
        for (k, row) in builder.rows.iter().enumerate() {
            let in_column = doubling::in_column(row.row.doubles);
            for ([j, i], share) in builder.sampled_columns(k) {
                let first = builder.firsts[k] + in_column * (i + row.columns[0] * j);
                elements.extend((first..first + in_column).map(|element| element as u32));
                counts.resize(elements.len(), share);
            }
        }
        let mut mesh = builder.build(elements);
        mesh.classify_faces(0, |_, _, face| self.absorbing.contains(face));
        (mesh, counts)
    }

    /// What makes its elements.
    pub fn mesher(&self) -> impl Mesher + '_ {
        Builder::new(self)
    }

    /// Builds the whole mesh.
    pub fn mesh(&self) -> Mesh {
        self.mesher().piece(&Ranks::default())
    }
}

#[cfg(test)]
mod tests {
    use crate::{BoxLayer, LayeredBox, Row};
    use zener_core::Face;

    #[test]
    fn a_graded_box_is_filled_and_has_faces_only_on_its_own_sides() {
        let layer = |thickness| BoxLayer { thickness, elements: 1, ..BoxLayer::default() };
        let rows = [(0, 10.0, false), (1, 30.0, true), (1, 15.0, false), (1, 45.0, true)];
        let layout = LayeredBox {
            size: [120.0, 100.0],
            elements: [12, 8],
            layers: vec![layer(10.0), layer(90.0)],
            grading: rows.map(|(layer, height, doubles)| Row { layer, height, doubles }).to_vec(),
            absorbing: Face::all().collect(),
            ..LayeredBox::default()
        };
        let mesh = layout.mesh();
        assert_eq!(mesh.cells.len(), 96 + 7 * 24 + 24 + 7 * 6);
        assert_eq!(layout.element_count(), mesh.cells.len() as f64);
        assert_eq!(layout.sample().1.iter().sum::<f64>(), layout.element_count());

        let walls = [[0.0, 120.0], [0.0, 100.0], [-100.0, 0.0]];
        let mut volume = 0.0;
        for (element, cell) in mesh.cells.iter().enumerate() {
            let volumes = mesh.shape(element).volumes();
            assert!(volumes.iter().all(|&volume| volume > 0.0));
            volume += volumes.iter().sum::<f64>();
            for face in cell.absorbing.iter() {
                let wall = walls[face.axis][usize::from(face.upper)];
                let corners = mesh.face_vertices(element, face);
                assert!(corners.iter().all(|&own| mesh.vertices[own as usize][face.axis] == wall));
            }
        }
        assert!((volume / 1.2e6 - 1.0).abs() < 1e-12);
    }
}
