//! Hexahedral meshes: how they are made, cut into blocks, numbered and searched.
//!
//! A [`Mesh`] holds a few numbers for each element and nothing for each point, so it is
//! small beside a wavefield. On a cluster each rank has only a piece of it.

mod bounds;
mod doubling;
mod geography;
mod globe;
mod grid;
mod imported;
mod incidence;
mod indices;
mod layered_box;
mod locate;
mod mesher;
mod neighbours;
mod numbering;
mod partition;
mod piece;
mod pml;
pub mod projection;
mod stacks;

pub use bounds::Bounds;
pub use geography::{
    geocentric, geocentric_latitude, geographic, geographic_latitude, local_frame,
    surface_direction,
};
pub use globe::{
    Elevations, Extent, Flattening, Globe, Profile, Relief, Resolution, Shell, Style, level_surface,
};
pub use grid::Grid;
pub use imported::{BoundaryConditions, Counts, Group, Imported, MeshFile};
pub use layered_box::{BoxLayer, BoxRegion, LayeredBox, Row};
pub use locate::{Candidate, Location, Locator};
pub use mesher::{Mesher, Sketch};
pub use numbering::{Border, Numbering};
pub use partition::{Cost, Partition, Rehearsal, Share, owner};
pub use pml::{Coating, LayerElement, Side, Skin, Sweep};

use mesher::Name;
pub use zener_core::Faces;
use zener_core::algebra::{difference, norm};
use zener_core::gll::{self, ABSCISSAE, POINTS};
use zener_core::{Face, Shape};

/// The size of an element with five points per wavelength, in wavelengths.
pub const ELEMENT_WAVELENGTHS: f64 = 0.8;

/// One element of a mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Cell {
    /// The vertices, ordered as [`Shape::from_corners`] takes them.
    pub corners: [u32; 8],
    /// The part of the model that the element lies in, such as its layer.
    pub region: u16,
    /// Whether that part is fluid.
    pub fluid: bool,
    /// Whether it may be stepped implicitly along ζ, which points up. The elements of its group
    /// that have one `place` are a stack, and share a block.
    pub thin: bool,
    /// The faces on an absorbing boundary.
    pub absorbing: Faces,
    /// The other faces that have no neighbour.
    pub free: Faces,
    /// The free faces that are rigid walls to a fluid. At the rest its pressure is zero.
    pub rigid: Faces,
    /// The faces at which a fluid element touches a solid one.
    pub fluid_solid: Faces,
    /// Elements of different groups, or of different media, never share a block.
    pub group: u16,
    /// The level of its local steps, or 0 if it takes none.
    pub level: u8,
    /// Its position in the mesher's own grid, where neighbours are about 1 apart. Blocks
    /// are cut along this grid.
    pub place: [f32; 3],
}

impl Cell {
    /// A cell whose faces are yet to be classified.
    fn new(corners: [u32; 8], region: usize, fluid: bool, place: [usize; 3]) -> Self {
        let none = Faces::default();
        let place = place.map(|index| index as f32);
        Self {
            corners,
            region: region as u16,
            fluid,
            thin: false,
            absorbing: none,
            free: none,
            rigid: none,
            fluid_solid: none,
            group: 0,
            level: 0,
            place,
        }
    }

    /// Makes it a cell whose absorbing faces lie under a perfectly matched layer.
    fn cover(&mut self) {
        // A column of thin elements must end within the user's elements.
        self.thin &= self.absorbing.iter().all(|face| face.axis != 2);
        self.absorbing = Faces::default();
    }
}

/// A conforming mesh of hexahedra, or a piece of one.
///
/// An element has the same number in every piece. The user's elements come first, in the order of every
/// output, and then those of a perfectly matched layer. A piece counts its vertices in its own way.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Positions, in m.
    pub vertices: Vec<[f64; 3]>,
    /// One for each vertex.
    names: Vec<Name>,
    cells: Vec<Cell>,
    /// The element that each cell is, in increasing order.
    numbers: Vec<u32>,
    /// In the whole mesh.
    user_elements: usize,
    curvature: Option<Curvature>,
    /// In a file's mesh of curved elements, the 27 vertices of each of the user's cells; otherwise none.
    curved: Vec<[u32; 27]>,
    layer: pml::Layer,
}

/// The curved geometry of a planet's elements.
#[derive(Clone, Debug)]
struct Curvature {
    /// The mesher's coordinates of each vertex.
    coordinates: Vec<globe::Coordinates>,
    mapping: globe::Mapping,
    /// Those of the base of its layers and of its surface, in m.
    radii: [f64; 2],
}

impl Mesh {
    /// The most elements in a mesh.
    pub const MAX_ELEMENTS: u64 = 200_000_000;

    /// A whole mesh with straight edges.
    fn new(vertices: Vec<[f64; 3]>, cells: Vec<Cell>) -> Self {
        let names = (0..vertices.len() as u64).map(|vertex| [vertex, 0, 0]).collect();
        let count = cells.len();
        Self::new_piece((vertices, names), (cells, (0..count as u32).collect()), count)
    }

    /// A piece with straight edges, of a mesh that has so many elements.
    fn new_piece(
        (vertices, names): (Vec<[f64; 3]>, Vec<Name>),
        (cells, numbers): (Vec<Cell>, Vec<u32>),
        user_elements: usize,
    ) -> Self {
        let layer = pml::Layer::default();
        Self {
            vertices,
            names,
            cells,
            numbers,
            user_elements,
            curvature: None,
            curved: Vec::new(),
            layer,
        }
    }

    /// The piece of it that has no element.
    fn emptied(&self) -> Self {
        let curvature = self.curvature.as_ref().map(|own| Curvature {
            coordinates: Vec::new(),
            mapping: own.mapping.clone(),
            radii: own.radii,
        });
        let empty = Self::new_piece(Default::default(), Default::default(), self.user_elements);
        Self { curvature, layer: self.layer.emptied(), ..empty }
    }

    /// The number of the user's elements in the whole mesh.
    pub fn user_elements(&self) -> usize {
        self.user_elements
    }

    /// That of all its elements, with those of a perfectly matched layer.
    pub fn all_elements(&self) -> usize {
        self.user_elements + self.layer.elements
    }

    /// The number of elements in this piece.
    pub fn len(&self) -> usize {
        self.cells.len()
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.cells.is_empty()
    }

    /// The elements of this piece, in increasing order.
    pub fn elements(&self) -> &[u32] {
        &self.numbers
    }

    /// An element's index among those, if it is in this piece.
    pub fn find(&self, element: usize) -> Option<usize> {
        let is_in_place = self.numbers.get(element).is_some_and(|&own| own as usize == element);
        if is_in_place {
            return Some(element);
        }
        self.numbers.binary_search(&element.try_into().ok()?).ok()
    }

    /// The same, for an element that is in this piece. So are those that the other methods take.
    pub fn index(&self, element: usize) -> usize {
        self.find(element).expect("the element is in this piece of the mesh")
    }

    /// What an element is.
    pub fn cell(&self, element: usize) -> &Cell {
        &self.cells[self.index(element)]
    }

    /// Each element of this piece, with its cell.
    pub fn cells(&self) -> impl Iterator<Item = (usize, &Cell)> {
        self.numbers.iter().map(|&element| element as usize).zip(&self.cells)
    }

    /// The same, to be changed.
    pub fn cells_mut(&mut self) -> impl Iterator<Item = (usize, &mut Cell)> {
        self.numbers.iter().map(|&element| element as usize).zip(&mut self.cells)
    }

    /// The positions of an element's corners, in m.
    pub fn corners(&self, element: usize) -> [[f64; 3]; 8] {
        self.cell(element).corners.map(|vertex| self.vertices[vertex as usize])
    }

    /// The vertices of a face.
    pub fn face_vertices(&self, element: usize, face: Face) -> [u32; 4] {
        indices::face_corners(self.cell(element).corners, face)
    }

    /// Whether it is of a planet.
    pub fn is_planet(&self) -> bool {
        self.curvature.is_some()
    }

    /// The vertices of an element that is curved by more than its corners.
    pub fn curving_vertices(&self, element: usize) -> Option<[[f64; 3]; 27]> {
        Some(self.curved.get(self.index(element))?.map(|vertex| self.vertices[vertex as usize]))
    }

    /// The lengths of an element's shortest and longest edges, from corner to corner, in m.
    pub fn edge_range(&self, element: usize) -> [f64; 2] {
        let edges = self.edges(element).into_iter().flatten();
        edges.fold([f64::MAX, 0.0], |[least, most], edge| [least.min(edge), edge.max(most)])
    }

    /// The length of an element's longest edge along each of ξ, η and ζ, in m.
    pub fn edge_lengths(&self, element: usize) -> [f64; 3] {
        self.edges(element).map(|edges| edges.into_iter().fold(0.0, f64::max))
    }

    /// The length of the edge along each axis from each corner.
    fn edges(&self, element: usize) -> [[f64; 8]; 3] {
        let corners = self.corners(element);
        let along = |bit: usize| {
            std::array::from_fn(|corner| {
                norm(difference(corners[corner & !bit], corners[corner | bit]))
            })
        };
        [1, 2, 4].map(along)
    }

    /// For each element of this piece, the least of some `values` among it and all that touch it here.
    pub fn least_around(&self, values: &[f32]) -> Vec<f32> {
        let mut at_vertices = vec![f32::MAX; self.vertices.len()];
        for (cell, &value) in self.cells.iter().zip(values) {
            for vertex in cell.corners.map(|vertex| vertex as usize) {
                at_vertices[vertex] = at_vertices[vertex].min(value);
            }
        }
        let least = |cell: &Cell| {
            cell.corners
                .map(|vertex| at_vertices[vertex as usize])
                .into_iter()
                .fold(f32::MAX, f32::min)
        };
        self.cells.iter().map(least).collect()
    }

    /// The geometry of an element.
    pub fn shape(&self, element: usize) -> Shape {
        if let Some(part) = self.layer_element(element) {
            return part.shape(&self.shape(part.root()));
        }
        if let Some(nodes) = self.curving_vertices(element) {
            return Shape::simplest(&nodes);
        }
        let corners = self.cell(element).corners.map(|vertex| vertex as usize);
        let Some(Curvature { coordinates, mapping, .. }) = &self.curvature else {
            return Shape::from_corners(&corners.map(|vertex| self.vertices[vertex]));
        };
        let corners = corners.map(|vertex| coordinates[vertex]);
        Shape::from_27_nodes(&std::array::from_fn(|node| {
            let at = [node % 3, node / 3 % 3, node / 9].map(|index| index as f64 - 1.0);
            mapping.flatten(mapping.spherical(globe::interpolate(&corners, at)))
        }))
    }

    /// The elevation of a planet's surface over a position, in m; 0 with no relief.
    pub fn elevation(&self, position: [f64; 3]) -> f64 {
        let lift = self.curvature.as_ref().and_then(|curvature| curvature.mapping.lift.as_ref());
        lift.map_or(0.0, |lift| lift.relief.elevation(position, lift.span))
    }

    /// Whether it is of a planet with topography.
    pub fn has_relief(&self) -> bool {
        self.curvature.as_ref().is_some_and(|curvature| curvature.mapping.lift.is_some())
    }

    /// The mean radius, in m, of the level surface through each of an element's 5 slabs of constant
    /// ζ. If the slabs are not level, there is one for each of the 125 points. Empty unless the
    /// mesh is of a planet. The element must be one of the user's.
    pub fn radii(&self, element: usize) -> Vec<f64> {
        let Some(Curvature { coordinates, mapping, .. }) = &self.curvature else {
            return Vec::new();
        };
        let corners = self.cell(element).corners.map(|vertex| coordinates[vertex as usize]);
        let is_spherical = corners.iter().all(|corner| corner.radius >= mapping.blend_radius);
        // Corners 0 to 3 are the base, and 4 to 7 the top.
        let is_level = |corner: usize| corners[corner].radius == corners[corner & 4].radius;
        if is_spherical && (0..8).all(is_level) {
            return ABSCISSAE
                .iter()
                .map(|&zeta| globe::interpolate(&corners, [0.0, 0.0, zeta]).radius)
                .collect();
        }
        let points = (0..POINTS).map(|point| globe::interpolate(&corners, gll::coordinates(point)));
        points
            .map(|point| if is_spherical { point.radius } else { norm(mapping.spherical(point)) })
            .collect()
    }
}
