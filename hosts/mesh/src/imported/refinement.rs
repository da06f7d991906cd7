//! Cutting each element of a file's mesh into eight.

use crate::{Cell, Faces, Mesh};
use rustc_hash::FxHashMap;
use zener_core::Shape;

/// Which half of each axis a corner or a child lies in: 0 or 1.
fn halves(index: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| index >> axis & 1)
}

/// The position at so many quarters along each axis of an element.
fn at_quarters(shape: &Shape, quarters: [usize; 3]) -> [f64; 3] {
    shape.position(quarters.map(|count| count as f64 / 2.0 - 1.0))
}

/// The corners of the edge, face or element whose middle is a `node`, in a grid of 3 × 3 × 3. Neighbours
/// name the nodes that they share alike.
fn name(cell: &Cell, node: [usize; 3]) -> Vec<u32> {
    let is_beside =
        |&corner: &usize| (0..3).all(|axis| node[axis].abs_diff(2 * halves(corner)[axis]) <= 1);
    let mut corners: Vec<u32> =
        (0..8).filter(is_beside).map(|corner| cell.corners[corner]).collect();
    corners.sort_unstable();
    corners
}

/// One of a cell's eight parts, which has the conditions of the faces that it touches.
fn child(parent: &Cell, half: [usize; 3], corners: [u32; 8]) -> Cell {
    let inherited = |faces: Faces| {
        let mut own = Faces::default();
        faces
            .iter()
            .filter(|face| half[face.axis] == usize::from(face.upper))
            .for_each(|face| own.insert(face));
        own
    };
    Cell {
        corners,
        absorbing: inherited(parent.absorbing),
        free: inherited(parent.free),
        rigid: inherited(parent.rigid),
        fluid_solid: inherited(parent.fluid_solid),
        ..*parent
    }
}

impl Mesh {
    /// The same whole body, in elements of half the size.
    pub(super) fn refined(&self) -> Self {
        let mut mesh = Self::new(Vec::new(), Vec::new());
        let mut numbers: FxHashMap<Vec<u32>, u32> = FxHashMap::default();
        for (element, parent) in self.cells.iter().enumerate() {
            let shape = self.shape(element);
            for half in (0..8).map(halves) {
                let mut add_vertex = |quarters: [usize; 3]| {
                    mesh.vertices.push(at_quarters(&shape, quarters));
                    mesh.vertices.len() as u32 - 1
                };
                let corners = std::array::from_fn(|corner| {
                    let node = [0, 1, 2].map(|axis| half[axis] + halves(corner)[axis]);
                    let quarters = node.map(|index| 2 * index);
                    *numbers.entry(name(parent, node)).or_insert_with(|| add_vertex(quarters))
                });
                if !self.curved.is_empty() {
                    let nodes = std::array::from_fn(|node| {
                        let within = [node % 3, node / 3 % 3, node / 9];
                        add_vertex([0, 1, 2].map(|axis| 2 * half[axis] + within[axis]))
                    });
                    mesh.curved.push(nodes);
                }
                mesh.cells.push(child(parent, half, corners));
            }
        }
        Self { curved: mesh.curved, ..Self::new(mesh.vertices, mesh.cells) }.placed()
    }
}
