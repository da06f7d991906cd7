//! Making a box's elements and their vertices.

use super::regions::Footprint;
use super::rows::PlacedRow;
use super::spacing::Spacing;
use super::{LayeredBox, vertex_height};
use crate::doubling::Corner;
use crate::indices::{corner_of, grid_indices};
use crate::stacks::{self, ElementLayer, Role};
use crate::{Cell, Mesh};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;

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
        Self { layout, spacings, rows, footprints, roles: stacks::roles(&layers) }
    }

    /// A cell in column `[i, j]` of row `k`.
    fn cell(&self, corners: [u32; 8], [i, j, k]: [usize; 3]) -> Cell {
        let PlacedRow { row, step, .. } = self.rows[k];
        let top = self.rows.len() - 1;
        let role = self.roles[top - k];
        let place = [i, j, role.stack.map_or(k, |first| top - first)];
        let group = match role.stack {
            Some(first) => 1 + (first / 3) as u16,
            None if step == 1 => 0,
            None => LAST_GROUP - step.ilog2() as u16,
        };
        let covers = |Footprint { columns, .. }: &&Footprint| {
            columns[0].contains(&(i * step)) && columns[1].contains(&(j * step))
        };
        let region = self.footprints[k].iter().rfind(covers).map_or(row.layer, |own| own.region);
        let cell = Cell::new(corners, region, self.layout.is_fluid(region), place);
        Cell { thin: role.is_thin, group, ..cell }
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

    fn even_mesh(&self) -> Mesh {
        let rows = &self.rows;
        let counts = [self.layout.elements[0], self.layout.elements[1], rows.len()];
        let vertices = grid_indices(counts.map(|count| count + 1)).map(|[x, y, level]| {
            let k = level.min(rows.len() - 1);
            self.vertex(&rows[k], Corner { x, y, height: (level - k) as f64 })
        });
        let cells = grid_indices(counts).map(|at| {
            let vertex = |corner: usize| {
                let [i, j, k] = corner_of(at, corner);
                (i + (counts[0] + 1) * (j + (counts[1] + 1) * k)) as u32
            };
            self.cell(std::array::from_fn(vertex), at)
        });
        Mesh::new(vertices.collect(), cells.collect())
    }

    fn graded_mesh(&self) -> Mesh {
        let cells = Vec::with_capacity(self.layout.element_count() as usize);
        let mut mesh = Mesh::new(Vec::new(), cells);
        // The vertices of a row, by their x, y and height.
        let mut numbers = FxHashMap::default();
        for (k, row) in self.rows.iter().enumerate() {
            for [i, j, _] in grid_indices([row.columns[0], row.columns[1], 1]) {
                for corners in row.elements_over([i, j]) {
                    let corners = corners.map(|corner @ Corner { x, y, height }| {
                        *numbers.entry((x, y, height.to_bits())).or_insert_with(|| {
                            mesh.vertices.push(self.vertex(row, corner));
                            mesh.vertices.len() as u32 - 1
                        })
                    });
                    mesh.cells.push(self.cell(corners, [i, j, k]));
                }
            }
            let of_top = numbers.into_iter().filter(|((.., height), _)| *height == 1_f64.to_bits());
            numbers = of_top.map(|((x, y, _), number)| ((x, y, 0_f64.to_bits()), number)).collect();
        }
        mesh
    }
}

impl LayeredBox {
    /// A few columns of elements, and how many of the mesh's each element stands for.
    pub fn sample(&self) -> (Mesh, Vec<f64>) {
        let builder = Builder::new(self);
        let mut mesh = Mesh::new(Vec::new(), Vec::new());
        let mut counts = Vec::new();
        let mut numbers = FxHashMap::default();
        for (k, row) in builder.rows.iter().enumerate() {
            for ([j, i], share) in builder.sampled_columns(k) {
                for corners in row.elements_over([i, j]) {
                    let corners = corners.map(|corner| {
                        let position = builder.vertex(row, corner);
                        *numbers.entry(position.map(f64::to_bits)).or_insert_with(|| {
                            mesh.vertices.push(position);
                            mesh.vertices.len() as u32 - 1
                        })
                    });
                    mesh.cells.push(builder.cell(corners, [i, j, k]));
                    counts.push(share);
                }
            }
        }
        mesh.classify_faces(|_, _, face| self.absorbing.contains(face));
        (mesh, counts)
    }

    /// Builds the mesh. Columns run along x first, then y, and then the rows up from the base.
    pub fn mesh(&self) -> Mesh {
        let builder = Builder::new(self);
        let mut mesh = if self.is_even() { builder.even_mesh() } else { builder.graded_mesh() };
        mesh.classify_faces(|_, _, face| self.absorbing.contains(face));
        mesh.make_rigid(|_, _, face| self.rigid.contains(face));
        mesh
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
