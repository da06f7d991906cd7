//! Making a planet's elements, and finding the vertices that they share.

use super::layering::Layer;
use super::{Coordinates, Globe};
use crate::doubling::{self, Corner};
use crate::indices::corner_of;
use crate::{Cell, Curvature, Mesh};
use rustc_hash::FxHashMap;
use zener_core::Shape;
use zener_core::algebra::cofactors;

/// The central cube counts as a chunk after the six others.
const CUBE_CHUNK: usize = 6;

/// A planet's mesh while it is being built.
pub(super) struct Builder<'a> {
    globe: &'a Globe,
    /// Vertices by their place on the grid of the finest elements, and their radius.
    keys: FxHashMap<([usize; 3], u64), u32>,
    coordinates: Vec<Coordinates>,
    pub cells: Vec<Cell>,
}

impl<'a> Builder<'a> {
    pub fn new(globe: &'a Globe) -> Self {
        Self { globe, keys: FxHashMap::default(), coordinates: Vec::new(), cells: Vec::new() }
    }

    /// The mesh, with its faces yet to be classified.
    pub fn finish(self) -> Mesh {
        let Self { globe, mut coordinates, mut cells, keys } = self;
        drop(keys);
        coordinates.shrink_to_fit();
        cells.shrink_to_fit();
        let mapping = globe.mapping.clone();
        let vertices =
            coordinates.iter().map(|&point| mapping.flatten(mapping.spherical(point))).collect();
        Mesh { curvature: Some(Curvature { coordinates, mapping }), ..Mesh::new(vertices, cells) }
    }

    fn vertex(&mut self, grid: [usize; 3], radius: f64) -> u32 {
        let [across, along] = self.globe.counts;
        *self.keys.entry((grid, radius.to_bits())).or_insert_with(|| {
            let centred =
                |index: usize, count: usize| (2.0 * index as f64 - count as f64) / count as f64;
            let cube =
                [centred(grid[0], across), centred(grid[1], along), centred(grid[2], across)];
            self.coordinates.push(Coordinates { cube, radius });
            self.coordinates.len() as u32 - 1
        })
    }

    /// Adds an element, mirrored in ξ if it would be inside out.
    fn add(&mut self, corners: [u32; 8], layer: &Layer, chunk: usize, place: [usize; 3]) {
        let positions =
            corners.map(|vertex| self.globe.mapping.spherical(self.coordinates[vertex as usize]));
        let (_, tangents) = Shape::from_corners(&positions).map([0.0; 3]);
        let (_, jacobian) = cofactors(tangents);
        let mirror = usize::from(jacobian < 0.0);
        let corners = std::array::from_fn(|corner| corners[corner ^ mirror]);
        let fluid = self.globe.shells[layer.shell].fluid;
        self.cells.push(Cell {
            // Chunk by chunk, so that a run of blocks is compact.
            group: (chunk << 13 | layer.zone) as u16,
            thin: layer.role.is_thin,
            ..Cell::new(corners, layer.shell, fluid, place)
        });
    }

    /// Adds what lies over one element of a layer's base.
    pub fn add_column(&mut self, chunk: usize, place: [usize; 3], layer: &Layer) {
        let place = [place[0], place[1], layer.role.stack.unwrap_or(place[2])];
        let [base, top] = layer.radii;
        let count = self.globe.counts[0];
        let mut add = |corners: [Corner; 8], width: usize| {
            let corners = corners.map(|Corner { x, y, height }| {
                // Neighbouring bricks mirror each other.
                let along = |index: usize, offset: usize| {
                    if layer.doubles && index % 2 == 1 {
                        (index + 1) * layer.step - offset * width
                    } else {
                        index * layer.step + offset * width
                    }
                };
                let mut grid =
                    [along(place[0], x), along(place[1], y), if chunk < 3 { count } else { 0 }];
                grid.rotate_right(chunk % 3);
                self.vertex(grid, if height == 1.0 { top } else { base + height * (top - base) })
            });
            self.add(corners, layer, chunk, place);
        };
        if layer.doubles {
            for corners in doubling::brick(doubling::HIGH_IN_PLANET) {
                add(corners, layer.step / 2);
            }
        } else {
            let corner = |corner: usize| {
                let [x, y, z] = corner_of([0; 3], corner);
                Corner { x, y, height: z as f64 }
            };
            add(std::array::from_fn(corner), layer.step);
        }
    }

    /// Adds one element of the central cube, which the layer `innermost` surrounds.
    pub fn add_to_cube(&mut self, place: [usize; 3], innermost: &Layer) {
        let corners = std::array::from_fn(|corner| {
            let grid = corner_of(place, corner).map(|index| index * innermost.step);
            self.vertex(grid, innermost.radii[0])
        });
        self.add(corners, &Layer { role: Default::default(), ..*innermost }, CUBE_CHUNK, place);
    }
}
