//! Making a box's elements and their vertices.

use super::LayeredBox;
use super::rows::PlacedRow;
use crate::doubling::Corner;
use crate::indices::{corner_of, grid_indices};
use crate::stacks::{self, ElementLayer};
use crate::{Cell, Mesh};
use rustc_hash::FxHashMap;

/// The groups of the zones of wider elements count down from here, and those of stacks up from 1.
const LAST_GROUP: u16 = u16::MAX;

impl LayeredBox {
    /// A function that makes a cell in column `[i, j]` of row `k` from its corners.
    fn cell_maker(&self, rows: &[PlacedRow]) -> impl Fn([u32; 8], [usize; 3]) -> Cell {
        let width =
            (self.size[0] / self.elements[0] as f64).min(self.size[1] / self.elements[1] as f64);
        let element_layer = |&PlacedRow { row, step, .. }: &PlacedRow| ElementLayer {
            thickness: row.height,
            width: width * step as f64,
            wavelength: self.layers[row.layer].wavelength,
            can_stack: !self.layers[row.layer].fluid && !row.doubles,
        };
        let roles = stacks::roles(&rows.iter().rev().map(element_layer).collect::<Vec<_>>());
        let top = rows.len() - 1;
        move |corners, [i, j, k]| {
            let PlacedRow { row, step, .. } = rows[k];
            let role = roles[top - k];
            let place = [i, j, role.stack.map_or(k, |first| top - first)];
            let group = match role.stack {
                Some(first) => 1 + (first / 3) as u16,
                None if step == 1 => 0,
                None => LAST_GROUP - step.ilog2() as u16,
            };
            let cell = Cell::new(corners, row.layer, self.layers[row.layer].fluid, place);
            Cell { thin: role.is_thin, group, ..cell }
        }
    }

    fn vertex(&self, row: &PlacedRow, Corner { x, y, height }: Corner) -> [f64; 3] {
        let along =
            |axis: usize, index| self.size[axis] * index as f64 / self.elements[axis] as f64;
        let [base, top] =
            [row.base, row.top].map(|level| level.height(self.vertex_elevation(x, y)));
        let z = match height {
            0.0 => base,
            1.0 => top,
            _ => base + height * (top - base),
        };
        [along(0, x), along(1, y), z]
    }

    /// A few columns of elements, and how many of the mesh's each element stands for.
    pub fn sample(&self) -> (Mesh, Vec<f64>) {
        let rows = self.placed_rows();
        let most = if self.topography.is_some() { 16 } else { 1 };
        let cell = self.cell_maker(&rows);
        let mut mesh = Mesh::new(Vec::new(), Vec::new());
        let mut counts = Vec::new();
        let mut numbers = FxHashMap::default();
        for (k, row) in rows.iter().enumerate() {
            let [across, along] = row.columns;
            let taken = row.columns.map(|count| count.min(most));
            for [i, j, _] in grid_indices([taken[0], taken[1], 1]) {
                let [i, j] = [i * across / taken[0], j * along / taken[1]];
                for corners in row.elements_over([i, j]) {
                    let corners = corners.map(|corner| {
                        let position = self.vertex(row, corner);
                        *numbers.entry(position.map(f64::to_bits)).or_insert_with(|| {
                            mesh.vertices.push(position);
                            mesh.vertices.len() as u32 - 1
                        })
                    });
                    mesh.cells.push(cell(corners, [i, j, k]));
                }
            }
            let share = across as f64 * along as f64 / (taken[0] * taken[1]) as f64;
            counts.resize(mesh.cells.len(), share);
        }
        mesh.classify_faces(|_, _, face| self.absorbing.contains(face));
        (mesh, counts)
    }

    /// Builds the mesh. Columns run along x first, then y, and then the rows up from the base.
    pub fn mesh(&self) -> Mesh {
        let rows = self.placed_rows();
        let mut mesh =
            if self.grading.is_empty() { self.even_mesh(&rows) } else { self.graded_mesh(&rows) };
        mesh.classify_faces(|_, _, face| self.absorbing.contains(face));
        mesh.make_rigid(|_, _, face| self.rigid.contains(face));
        mesh
    }

    fn even_mesh(&self, rows: &[PlacedRow]) -> Mesh {
        let counts = [self.elements[0], self.elements[1], rows.len()];
        let vertices = grid_indices(counts.map(|count| count + 1)).map(|[x, y, level]| {
            let k = level.min(rows.len() - 1);
            self.vertex(&rows[k], Corner { x, y, height: (level - k) as f64 })
        });
        let cell = self.cell_maker(rows);
        let cells = grid_indices(counts).map(|at| {
            let vertex = |corner: usize| {
                let [i, j, k] = corner_of(at, corner);
                (i + (counts[0] + 1) * (j + (counts[1] + 1) * k)) as u32
            };
            cell(std::array::from_fn(vertex), at)
        });
        Mesh::new(vertices.collect(), cells.collect())
    }

    fn graded_mesh(&self, rows: &[PlacedRow]) -> Mesh {
        let cell = self.cell_maker(rows);
        let mut mesh = Mesh::new(Vec::new(), Vec::with_capacity(self.element_count() as usize));
        // The vertices of a row, by their x, y and height.
        let mut numbers = FxHashMap::default();
        for (k, row) in rows.iter().enumerate() {
            for [i, j, _] in grid_indices([row.columns[0], row.columns[1], 1]) {
                for corners in row.elements_over([i, j]) {
                    let corners = corners.map(|corner @ Corner { x, y, height }| {
                        *numbers.entry((x, y, height.to_bits())).or_insert_with(|| {
                            mesh.vertices.push(self.vertex(row, corner));
                            mesh.vertices.len() as u32 - 1
                        })
                    });
                    mesh.cells.push(cell(corners, [i, j, k]));
                }
            }
            let of_top = numbers.into_iter().filter(|((.., height), _)| *height == 1_f64.to_bits());
            numbers = of_top.map(|((x, y, _), number)| ((x, y, 0_f64.to_bits()), number)).collect();
        }
        mesh
    }
}

#[cfg(test)]
mod tests {
    use crate::{BoxLayer, Faces, LayeredBox, Row};
    use zener_core::Face;

    #[test]
    fn a_graded_box_is_filled_and_has_faces_only_on_its_own_sides() {
        let layer = |thickness| BoxLayer { thickness, elements: 1, fluid: false, wavelength: 1.0 };
        let rows = [(0, 10.0, false), (1, 30.0, true), (1, 15.0, false), (1, 45.0, true)];
        let layout = LayeredBox {
            size: [120.0, 100.0],
            elements: [12, 8],
            layers: vec![layer(10.0), layer(90.0)],
            grading: rows.map(|(layer, height, doubles)| Row { layer, height, doubles }).to_vec(),
            topography: None,
            absorbing: Face::all().collect(),
            rigid: Faces::default(),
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
