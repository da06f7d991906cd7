//! Making a planet's elements from their numbers.
//!
//! Elements run from the surface down, a layer at a time, and in a layer chunk by chunk. Those of the
//! central cube are the last.

use super::layering::Layer;
use super::{Coordinates, Extent, Globe};
use crate::doubling::{self, Corner};
use crate::indices::{corner_of, grid_index};
use crate::mesher::{Mesher, Name, Sketch, Vertices};
use crate::{Cell, Curvature, Faces, Mesh};
use rayon::prelude::*;
use zener_core::algebra::cofactors;
use zener_core::{Face, Shape};

/// The central cube counts as a chunk after the six others.
const CUBE_CHUNK: usize = 6;

/// A vertex by its place on the grid of the finest elements, and its radius in m.
#[derive(Clone, Copy)]
struct GridPoint {
    grid: [usize; 3],
    radius: f64,
}

/// What a planet's elements are made from.
pub(super) struct Builder<'a> {
    globe: &'a Globe,
    /// The first element of each layer, and then that of the cube.
    firsts: Vec<usize>,
    brick: [[Corner; 8]; doubling::ELEMENTS],
}

impl<'a> Builder<'a> {
    pub fn new(globe: &'a Globe) -> Self {
        let mut firsts = vec![0];
        for layer in &globe.layers {
            let columns: usize = globe.columns(layer).iter().product();
            firsts.push(firsts[firsts.len() - 1] + columns * doubling::in_column(layer.doubles));
        }
        Self { globe, firsts, brick: doubling::brick(doubling::HIGH_IN_PLANET) }
    }

    /// The elements over column `[i, j]` of the first chunk, in the layer at some level.
    pub fn column(&self, [i, j, level]: [usize; 3]) -> std::ops::Range<usize> {
        let layer = &self.globe.layers[level];
        let count = doubling::in_column(layer.doubles);
        let first = self.firsts[level] + count * (i + self.globe.columns(layer)[0] * j);
        first..first + count
    }

    /// The first element of the central cube.
    pub fn first_in_cube(&self) -> usize {
        self.firsts[self.globe.layers.len()]
    }

    /// The level of an element's layer, and the number of that layer's elements before it.
    fn level_of(&self, element: usize) -> (usize, usize) {
        let level = self.firsts.partition_point(|&first| first <= element) - 1;
        (level, element - self.firsts[level])
    }

    /// An element's cell, which may be inside out, and its corners.
    fn element(&self, element: usize) -> (Cell, [GridPoint; 8]) {
        let (level, index) = self.level_of(element);
        let Some(layer) = self.globe.layers.get(level) else { return self.in_cube(index) };
        let in_column = doubling::in_column(layer.doubles);
        let [i, j, chunk] = grid_index(self.globe.columns(layer), index / in_column);
        let pattern = if layer.doubles { self.brick[index % in_column] } else { doubling::PLAIN };
        // Neighbouring bricks mirror each other.
        let along = |column: usize, offset: usize| {
            let offset = if layer.doubles && column % 2 == 1 { 2 - offset } else { offset };
            (2 * column + offset) * layer.step / 2
        };
        let corners = pattern.map(|own| Corner { x: along(i, own.x), y: along(j, own.y), ..own });
        let mut cell = self.cell(layer, chunk, [i, j, layer.role.stack.unwrap_or(level)]);
        self.classify_faces(&mut cell, &corners, [i, j, level]);

        let [base, top] = layer.radii;
        let side = if chunk < 3 { self.globe.counts[0] } else { 0 };
        let point = |Corner { x, y, height }: Corner| GridPoint {
            grid: [[x, y, side], [side, x, y], [y, side, x]][chunk % 3],
            radius: if height == 1.0 { top } else { base + height * (top - base) },
        };
        (cell, corners.map(point))
    }

    fn in_cube(&self, index: usize) -> (Cell, [GridPoint; 8]) {
        let innermost = &self.globe.layers[self.globe.layers.len() - 1];
        let place = grid_index([self.globe.columns(innermost)[0]; 3], index);
        let corners = std::array::from_fn(|corner| GridPoint {
            grid: corner_of(place, corner).map(|index| index * innermost.step),
            radius: innermost.radii[0],
        });
        (Cell { thin: false, ..self.cell(innermost, CUBE_CHUNK, place) }, corners)
    }

    fn cell(&self, layer: &Layer, chunk: usize, place: [usize; 3]) -> Cell {
        Cell {
            // Chunk by chunk, so that a run of blocks is compact.
            group: (chunk << 13 | layer.zone) as u16,
            thin: layer.role.is_thin,
            ..Cell::new([0; 8], layer.shell, self.globe.shells[layer.shell].fluid, place)
        }
    }

    /// Every outer face absorbs but the top. The cell lies in column `[i, j]` of the layer at some level.
    fn classify_faces(&self, cell: &mut Cell, corners: &[Corner; 8], [i, j, level]: [usize; 3]) {
        let Globe { layers, shells, .. } = self.globe;
        let layer = &layers[level];
        let face_on = |side: Face| doubling::face_on(side, corners, [i, j], layer.step);
        let add = |faces: &mut Faces, side: Face| {
            face_on(side).into_iter().for_each(|face| faces.insert(face))
        };
        let is_chunk = self.globe.extent() != Extent::Whole;
        for upper in [false, true] {
            let side = Face { axis: 2, upper };
            match layers.get(if upper { level.wrapping_sub(1) } else { level + 1 }) {
                Some(next) if cell.fluid && !shells[next.shell].fluid => {
                    add(&mut cell.fluid_solid, side)
                }
                None if upper => add(&mut cell.free, side),
                None if is_chunk => add(&mut cell.absorbing, side),
                _ => {}
            }
            for (axis, column) in [i, j].into_iter().enumerate().filter(|_| is_chunk) {
                if column == if upper { self.globe.columns(layer)[axis] - 1 } else { 0 } {
                    add(&mut cell.absorbing, Face { axis, upper });
                }
            }
        }
    }

    fn name(&self, GridPoint { grid: [x, y, z], radius }: GridPoint) -> Name {
        let [across, along] = self.globe.counts;
        [(x + (across + 1) * (y + (along + 1) * z)) as u64, radius.to_bits(), 0]
    }

    fn coordinates(&self, GridPoint { grid, radius }: GridPoint) -> Coordinates {
        let [across, along] = self.globe.counts;
        let centred =
            |index: usize, count: usize| (2.0 * index as f64 - count as f64) / count as f64;
        let cube = [centred(grid[0], across), centred(grid[1], along), centred(grid[2], across)];
        Coordinates { cube, radius }
    }
}

/// Mirrors a cell in ξ if it is inside out, among vertices at these `positions`.
fn turn_right_side_out(cell: &mut Cell, positions: &[[f64; 3]]) {
    let corners = cell.corners.map(|vertex| positions[vertex as usize]);
    let (_, tangents) = Shape::from_corners(&corners).map([0.0; 3]);
    let (_, jacobian) = cofactors(tangents);
    if jacobian < 0.0 {
        cell.corners = std::array::from_fn(|corner| cell.corners[corner ^ 1]);
        let mirrored = |Face { axis, upper }: Face| Face { axis, upper: upper != (axis == 0) };
        cell.absorbing = cell.absorbing.iter().map(mirrored).collect();
    }
}

impl Mesher for Builder<'_> {
    fn count(&self) -> usize {
        self.globe.element_count as usize
    }

    fn sketch(&self, element: usize) -> Sketch {
        let (cell, corners) = self.element(element);
        Sketch { cell, names: corners.map(|corner| self.name(corner)) }
    }

    fn sheet(&self, element: usize) -> usize {
        let (level, index) = self.level_of(element);
        let doubles = self.globe.layers.get(level).is_some_and(|layer| layer.doubles);
        level * doubling::ELEMENTS + index % doubling::in_column(doubles)
    }

    fn build(&self, elements: Vec<u32>) -> Mesh {
        let mut vertices = Vertices::default();
        let mut coordinates = Vec::new();
        let mut make = |&element: &u32| {
            let (cell, corners) = self.element(element as usize);
            let index = |corner: GridPoint| {
                vertices.index(self.name(corner), || coordinates.push(self.coordinates(corner)))
            };
            Cell { corners: corners.map(index), ..cell }
        };
        let mut cells: Vec<Cell> = elements.iter().map(&mut make).collect();
        coordinates.shrink_to_fit();

        let mapping = self.globe.mapping.clone();
        let mut positions: Vec<_> =
            coordinates.par_iter().map(|&own| mapping.spherical(own)).collect();
        cells.par_iter_mut().for_each(|cell| turn_right_side_out(cell, &positions));
        positions.par_iter_mut().for_each(|position| *position = mapping.flatten(*position));
        let layers = &self.globe.layers;
        let radii = [layers[layers.len() - 1].radii[0], layers[0].radii[1]];
        Mesh {
            curvature: Some(Curvature { coordinates, mapping, radii }),
            ..Mesh::new_piece((positions, vertices.names), (cells, elements), self.count())
        }
    }
}
