//! Which elements meet at each vertex, and what lies beyond each face.

use crate::indices::face_corners;
use crate::{Faces, Mesh};
use rayon::prelude::*;
use zener_core::Face;

/// The cells around each vertex, by their indices in a piece.
pub(crate) struct Incidence {
    /// Where each vertex's run starts in `elements`.
    starts: Vec<usize>,
    elements: Vec<u32>,
}

impl Incidence {
    pub fn new(mesh: &Mesh) -> Self {
        let mut starts = vec![0; mesh.vertices.len() + 1];
        for vertex in mesh.cells.iter().flat_map(|cell| cell.corners) {
            starts[vertex as usize] += 1;
        }
        for vertex in 1..starts.len() {
            starts[vertex] += starts[vertex - 1];
        }
        let mut elements = vec![0; 8 * mesh.cells.len()];
        for (element, cell) in mesh.cells.iter().enumerate() {
            for vertex in cell.corners {
                starts[vertex as usize] -= 1;
                elements[starts[vertex as usize]] = element as u32;
            }
        }
        Self { starts, elements }
    }

    pub fn around(&self, vertex: u32) -> impl Iterator<Item = usize> {
        self.elements[self.starts[vertex as usize]..self.starts[vertex as usize + 1]]
            .iter()
            .map(|&element| element as usize)
    }

    /// The other cells that have the corners of a face of the cell at some index.
    pub fn beyond(&self, mesh: &Mesh, index: usize, face: Face) -> impl Iterator<Item = usize> {
        let vertices = face_corners(mesh.cells[index].corners, face);
        self.around(vertices[0]).filter(move |&other| {
            other != index
                && vertices.iter().all(|vertex| mesh.cells[other].corners.contains(vertex))
        })
    }
}

/// An element's faces of each kind, as in [`Cell`](crate::Cell).
#[derive(Default)]
struct FaceKinds {
    absorbing: Faces,
    free: Faces,
    fluid_solid: Faces,
}

impl Mesh {
    /// Makes some of the fluid's free faces rigid, in the cells from the `first` on.
    pub(crate) fn make_rigid(
        &mut self,
        first: usize,
        is_rigid: impl Fn(&Self, usize, Face) -> bool,
    ) {
        for index in first..self.cells.len() {
            let cell = self.cells[index];
            let element = self.numbers[index] as usize;
            let faces =
                cell.free.iter().filter(|&face| cell.fluid && is_rigid(self, element, face));
            self.cells[index].rigid = faces.collect();
        }
    }

    /// Sorts every face that has no neighbour into absorbing or free, and finds where a
    /// fluid touches a solid, in the cells from the `first` on.
    pub(crate) fn classify_faces(
        &mut self,
        first: usize,
        absorbs: impl Fn(&Self, usize, Face) -> bool + Sync,
    ) {
        let incidence = Incidence::new(self);
        let classify = |index: usize| {
            let element = self.numbers[index] as usize;
            let mut kinds = FaceKinds::default();
            for face in Face::all() {
                match incidence.beyond(self, index, face).next() {
                    None if absorbs(self, element, face) => kinds.absorbing.insert(face),
                    None => kinds.free.insert(face),
                    Some(other) if self.cells[index].fluid && !self.cells[other].fluid => {
                        kinds.fluid_solid.insert(face)
                    }
                    Some(_) => {}
                }
            }
            kinds
        };
        let kinds: Vec<FaceKinds> =
            (first..self.cells.len()).into_par_iter().map(classify).collect();
        for (cell, kinds) in self.cells[first..].iter_mut().zip(kinds) {
            cell.absorbing = kinds.absorbing;
            cell.free = kinds.free;
            cell.fluid_solid = kinds.fluid_solid;
        }
    }
}

#[cfg(test)]
mod tests {
    use crate::{BoxLayer, BoxRegion, Extent, Globe, LayeredBox, Mesh, Resolution, Shell};
    use std::sync::Arc;
    use zener_core::Face;

    /// A mesher knows its faces without looking at any neighbour.
    fn check_faces(mesh: &Mesh, absorbs: impl Fn(Face) -> bool + Sync) {
        let mut searched = mesh.clone();
        searched.classify_faces(0, |_, _, face| absorbs(face));
        assert!(mesh.cells.iter().any(|cell| !cell.fluid_solid.is_empty()));
        assert!(mesh.cells == searched.cells);
    }

    #[test]
    fn a_box_with_doublings_and_pockets_has_the_faces_that_its_vertices_give() {
        let layer = |fluid, doubles| BoxLayer {
            thickness: 40.0,
            elements: 2,
            fluid,
            doubles,
            wavelength: 1.0,
        };
        let pocket =
            |depths, fluid| BoxRegion { sides: [[40.0, 120.0], [0.0, 40.0]], depths, fluid };
        let layout = LayeredBox {
            size: [160.0, 80.0],
            elements: [16, 8],
            layers: vec![
                layer(true, false),
                layer(false, true),
                layer(true, true),
                layer(false, false),
            ],
            regions: vec![
                pocket([20.0, 40.0], false),
                pocket([40.0, 60.0], true),
                pocket([80.0, 100.0], false),
            ],
            absorbing: Face::all().filter(|face| face.axis == 0 || !face.upper).collect(),
            ..LayeredBox::default()
        };
        check_faces(&layout.mesh(), |face| layout.absorbing.contains(face));
    }

    #[test]
    fn so_have_a_planet_and_a_chunk() {
        let shell = |radii: [f64; 2], fluid, speed: f64| Shell {
            radii: radii.map(|km| 1e3 * km),
            fluid,
            slowest: Arc::new(move |_| speed),
        };
        let shells = vec![
            shell([5900.0, 6000.0], true, 1500.0),
            shell([3000.0, 5900.0], false, 6000.0),
            shell([1200.0, 3000.0], true, 9000.0),
            shell([0.0, 1200.0], false, 4000.0),
        ];
        let chunk = Extent::Chunk { centre: [0.3, 1.0], width: [0.8, 0.4], depth: 4e6, turn: 0.2 };
        for extent in [Extent::Whole, chunk] {
            let globe = Globe::new(shells.clone(), extent, Resolution::Elements([16, 8]), None);
            assert!(!globe.doublings().is_empty());
            check_faces(&globe.mesh(), |face| (face.axis, face.upper) != (2, true));
        }
    }
}
