//! Which elements meet at each vertex, and what lies beyond each face.

use crate::{Faces, Mesh};
use rayon::prelude::*;
use zener_core::Face;

/// The elements around each vertex.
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

    /// The other elements that have a face's corners.
    pub fn beyond(&self, mesh: &Mesh, element: usize, face: Face) -> impl Iterator<Item = usize> {
        let vertices = mesh.face_vertices(element, face);
        self.around(vertices[0]).filter(move |&other| {
            other != element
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

/// Those of an element's corners that lie on a face.
pub(crate) fn face_corners(corners: [u32; 8], face: Face) -> [u32; 4] {
    let [along, across] = [1, 2].map(|turn| 1 << ((face.axis + turn) % 3));
    [0, along, across, along | across]
        .map(|corner| corners[corner | usize::from(face.upper) << face.axis])
}

impl Mesh {
    /// The vertices of a face.
    pub fn face_vertices(&self, element: usize, face: Face) -> [u32; 4] {
        face_corners(self.cells[element].corners, face)
    }

    /// Makes some of the fluid's free faces rigid.
    pub(crate) fn make_rigid(&mut self, is_rigid: impl Fn(&Self, usize, Face) -> bool) {
        for element in 0..self.cells.len() {
            let cell = self.cells[element];
            let faces =
                cell.free.iter().filter(|&face| cell.fluid && is_rigid(self, element, face));
            self.cells[element].rigid = faces.collect();
        }
    }

    /// Sorts every face that has no neighbour into absorbing or free, and finds where a
    /// fluid touches a solid.
    pub(crate) fn classify_faces(&mut self, absorbs: impl Fn(&Self, usize, Face) -> bool + Sync) {
        let incidence = Incidence::new(self);
        let classify = |element: usize| {
            let mut kinds = FaceKinds::default();
            for face in Face::all() {
                match incidence.beyond(self, element, face).next() {
                    None if absorbs(self, element, face) => kinds.absorbing.insert(face),
                    None => kinds.free.insert(face),
                    Some(other) if self.cells[element].fluid && !self.cells[other].fluid => {
                        kinds.fluid_solid.insert(face)
                    }
                    Some(_) => {}
                }
            }
            kinds
        };
        let kinds: Vec<FaceKinds> = (0..self.cells.len()).into_par_iter().map(classify).collect();
        for (cell, kinds) in self.cells.iter_mut().zip(kinds) {
            cell.absorbing = kinds.absorbing;
            cell.free = kinds.free;
            cell.fluid_solid = kinds.fluid_solid;
        }
    }
}
