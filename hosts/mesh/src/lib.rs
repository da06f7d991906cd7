//! Hexahedral meshes: how they are made, cut into blocks, numbered and searched.
//!
//! A [`Mesh`] holds a few numbers for each element and nothing for each point, so it is
//! small beside a wavefield.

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
mod numbering;
mod partition;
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
pub use imported::{BoundaryConditions, Group, Imported, MeshFile};
pub use layered_box::{BoxLayer, BoxRegion, LayeredBox, Row};
pub use locate::{Location, Locator};
pub use numbering::{Border, Numbering};
pub use partition::Partition;
pub use pml::{Coating, LayerElement, Side, Sweep};

pub use zener_core::Faces;
use zener_core::Shape;
use zener_core::algebra::{difference, norm};
use zener_core::gll::{self, ABSCISSAE, POINTS};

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
}

/// A conforming mesh of hexahedra.
#[derive(Clone, Debug)]
pub struct Mesh {
    /// Positions, in m.
    pub vertices: Vec<[f64; 3]>,
    /// The user's elements, in the order of every output, and then those of a perfectly matched layer.
    pub cells: Vec<Cell>,
    curvature: Option<Curvature>,
    /// In a file's mesh of curved elements, the 27 vertices of each; otherwise none.
    curved: Vec<[u32; 27]>,
    layer: pml::Layer,
}

/// The curved geometry of a planet's elements.
#[derive(Clone, Debug)]
struct Curvature {
    /// The mesher's coordinates of each vertex.
    coordinates: Vec<globe::Coordinates>,
    mapping: globe::Mapping,
}

impl Mesh {
    /// The most elements in a mesh.
    pub const MAX_ELEMENTS: u64 = 200_000_000;

    /// With straight edges.
    fn new(vertices: Vec<[f64; 3]>, cells: Vec<Cell>) -> Self {
        Self { vertices, cells, curvature: None, curved: Vec::new(), layer: pml::Layer::default() }
    }

    /// The vertices of an element that is curved by more than its corners.
    pub fn curving_vertices(&self, element: usize) -> Option<[[f64; 3]; 27]> {
        Some(self.curved.get(element)?.map(|vertex| self.vertices[vertex as usize]))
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
        let corners = self.cells[element].corners.map(|vertex| self.vertices[vertex as usize]);
        let along = |bit: usize| {
            std::array::from_fn(|corner| {
                norm(difference(corners[corner & !bit], corners[corner | bit]))
            })
        };
        [1, 2, 4].map(along)
    }

    /// For each element, the least of some `values` among it and all that touch it.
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
        let corners = self.cells[element].corners.map(|vertex| vertex as usize);
        let Some(Curvature { coordinates, mapping }) = &self.curvature else {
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
        let Some(Curvature { coordinates, mapping }) = &self.curvature else { return Vec::new() };
        let corners = self.cells[element].corners.map(|vertex| coordinates[vertex as usize]);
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
