//! Hexahedral meshes: how they are made, cut into blocks, numbered and searched.
//!
//! A [`Mesh`] holds a few numbers for each element and nothing for each point, so it is
//! small beside a wavefield.

mod grid;
mod layered_box;
mod locate;
mod numbering;
mod partition;

pub use grid::Grid;
pub use layered_box::{BoxLayer, LayeredBox};
pub use locate::{Bounds, Location, Locator};
pub use numbering::{Border, Numbering};
pub use partition::Partition;

use zener_core::{Face, Shape};

/// One element of a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// The vertices, ordered as [`Shape::from_corners`] takes them.
    pub corners: [u32; 8],
    /// The part of the model that the element lies in, such as its layer.
    pub region: u16,
    /// The faces on an absorbing boundary.
    pub absorbing: Faces,
    /// Its position in the mesher's own grid, where neighbours are about 1 apart. Blocks
    /// are cut along this grid.
    pub place: [f32; 3],
}

/// A set of an element's faces.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Faces(u8);

impl Faces {
    fn bit(face: Face) -> u8 {
        1 << (2 * face.axis + usize::from(face.upper))
    }

    /// Whether the set has this face.
    pub fn contains(self, face: Face) -> bool {
        self.0 & Self::bit(face) != 0
    }

    /// Whether the set has no face.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// The faces in the set.
    pub fn iter(self) -> impl Iterator<Item = Face> {
        Face::all().filter(move |&face| self.contains(face))
    }
}

impl FromIterator<Face> for Faces {
    fn from_iter<I: IntoIterator<Item = Face>>(faces: I) -> Self {
        Self(faces.into_iter().fold(0, |bits, face| bits | Self::bit(face)))
    }
}

/// A conforming mesh of hexahedra.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Positions, in m.
    pub vertices: Vec<[f64; 3]>,
    /// The elements, in the order of every output.
    pub cells: Vec<Cell>,
}

impl Mesh {
    /// The most elements in a mesh.
    pub const MAX_ELEMENTS: u64 = 200_000_000;

    /// The geometry of an element.
    pub fn shape(&self, element: usize) -> Shape {
        Shape::from_corners(
            &self.cells[element].corners.map(|vertex| self.vertices[vertex as usize]),
        )
    }
}
