//! A mesh's absorbing faces, sorted into the sides that a layer grows from.

use crate::Mesh;
use crate::globe::Extent;
use zener_core::Face;
use zener_core::algebra::{
    IDENTITY, apply_transposed, cross, difference, dot, norm, normalized, plus_scaled, scaled,
};

/// How a side moves outward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sweep {
    /// Along this unit vector.
    Straight([f64; 3]),
    /// Around a planet's centre, as a chunk's side does.
    Turn {
        /// A unit vector in the side's plane.
        axis: [f64; 3],
        /// The side's outward normal.
        normal: [f64; 3],
        /// Where distances are measured, in m.
        radius: f64,
    },
    /// Toward a planet's centre, from a base of this radius in m.
    Inward(f64),
}

impl Sweep {
    /// A point of the side, moved outward by a distance in m.
    pub(super) fn moved(self, position: [f64; 3], distance: f64) -> [f64; 3] {
        match self {
            Self::Straight(direction) => plus_scaled(position, direction, distance),
            Self::Turn { axis, radius, .. } => {
                let (sine, cosine) = libm::sincos(distance / radius);
                let along = scaled(axis, dot(axis, position));
                let turned = plus_scaled(along, difference(position, along), cosine);
                plus_scaled(turned, cross(axis, position), sine)
            }
            Self::Inward(radius) => scaled(position, 1.0 - distance / radius),
        }
    }

    /// The direction in which a point of the side starts to move.
    pub fn outward(self, position: [f64; 3]) -> [f64; 3] {
        match self {
            Self::Straight(normal) | Self::Turn { normal, .. } => normal,
            Self::Inward(_) => scaled(normalized(position), -1.0),
        }
    }

    /// The farthest that a layer may reach, in m, so that its elements keep their shapes.
    pub fn room(self) -> f64 {
        match self {
            Self::Straight(_) => f64::INFINITY,
            Self::Turn { radius, .. } | Self::Inward(radius) => radius / 2.0,
        }
    }
}

/// Some absorbing faces that move outward together.
#[derive(Clone, Debug)]
pub struct Side {
    /// How they move.
    pub sweep: Sweep,
    /// One element's step outward, on the grid of [`Cell::place`](crate::Cell::place).
    pub(super) step: [f32; 3],
    /// Each face with its element.
    pub faces: Vec<(usize, Face)>,
}

impl Side {
    /// How far inside it a position lies, in m. It is negative outside.
    pub fn clearance(&self, mesh: &Mesh, position: [f64; 3]) -> f64 {
        let (element, face) = self.faces[0];
        let on_side = mesh.vertices[mesh.face_vertices(element, face)[0] as usize];
        match self.sweep {
            Sweep::Inward(radius) => norm(position) - radius,
            sweep => dot(sweep.outward(on_side), difference(on_side, position)),
        }
    }

    /// Its outward normal, at its first face.
    pub fn normal(&self, mesh: &Mesh) -> [f64; 3] {
        let (element, face) = self.faces[0];
        self.sweep.outward(mesh.vertices[mesh.face_vertices(element, face)[0] as usize])
    }

    /// The length across it of the element behind one of its faces, in m. Along a chunk's wall it is
    /// scaled to the surface, as the layer's is.
    pub fn thickness(&self, mesh: &Mesh, (element, face): (usize, Face)) -> f64 {
        let mut at = [0.0; 3];
        at[face.axis] = if face.upper { 1.0 } else { -1.0 };
        let shape = mesh.shape(element);
        let outer = shape.position(at);
        let length =
            dot(self.sweep.outward(outer), difference(outer, shape.position(scaled(at, -1.0))));
        if let Sweep::Turn { radius, .. } = self.sweep {
            length * radius / norm(outer)
        } else {
            length
        }
    }

    /// That of a face of the unit cube.
    fn along(face: Face) -> Self {
        Self::straight(scaled(IDENTITY[face.axis], if face.upper { 1.0 } else { -1.0 }))
    }

    pub(super) fn straight(normal: [f64; 3]) -> Self {
        Self { sweep: Sweep::Straight(normal), step: normal.map(|x| x as f32), faces: Vec::new() }
    }
}

impl Mesh {
    /// Each with its element.
    pub(super) fn absorbing_faces(&self) -> impl Iterator<Item = (usize, Face)> {
        self.cells()
            .flat_map(|(element, cell)| cell.absorbing.iter().map(move |face| (element, face)))
    }

    /// Shares the absorbing faces among some sides.
    pub(super) fn sort_faces(
        &self,
        mut sides: Vec<Side>,
        side_of: impl Fn(usize, Face) -> usize,
    ) -> Vec<Side> {
        for (element, face) in self.absorbing_faces() {
            sides[side_of(element, face)].faces.push((element, face));
        }
        sides
    }

    /// The sides of a box, whose elements are turned like it.
    pub(super) fn box_sides(&self) -> Vec<Side> {
        self.sort_faces(Face::all().map(Side::along).collect(), |_, face| face.number())
    }

    /// The four sides of a chunk, and its base. A whole planet has none.
    pub(super) fn chunk_sides(&self) -> Vec<Side> {
        let Some(curvature) = &self.curvature else { return Vec::new() };
        let extent = curvature.mapping.extent;
        let (Extent::Chunk { width, .. }, Some(frame)) = (extent, extent.frame()) else {
            return Vec::new();
        };
        let [least_radius, radius] = curvature.radii;
        let wall = |Face { axis, upper }: Face| {
            let outward = scaled(IDENTITY[axis], if upper { 1.0 } else { -1.0 });
            let (sine, cosine) = libm::sincos(width[axis] / 2.0);
            let normal = plus_scaled(scaled(outward, cosine), IDENTITY[2], -sine);
            let sweep = Sweep::Turn {
                axis: apply_transposed(frame, cross(IDENTITY[2], outward)),
                normal: apply_transposed(frame, normal),
                radius,
            };
            Side { sweep, ..Side::straight(outward) }
        };
        // The grid of a planet counts its layers downward.
        let base = Side { sweep: Sweep::Inward(least_radius), ..Side::straight(IDENTITY[2]) };
        let walls = || Face::all().filter(|face| face.axis < 2);
        self.sort_faces(walls().map(wall).chain([base]).collect(), |element, face| {
            let corners = self.face_vertices(element, face);
            let is_on = |Face { axis, upper }: Face| {
                let edge = if upper { 1.0 } else { -1.0 };
                corners
                    .iter()
                    .all(|&vertex| curvature.coordinates[vertex as usize].cube[axis] == edge)
            };
            walls().position(is_on).unwrap_or(walls().count())
        })
    }

    /// The absorbing faces of any mesh, by the axis that each looks along most nearly. No layer can
    /// grow from such sides.
    pub(super) fn nearly_flat_sides(&self) -> Vec<Side> {
        self.sort_faces(Face::all().map(Side::along).collect(), |element, face| {
            let area = self.shape(element).area(face, face.points().nth(12).unwrap_or(0));
            let axis = (0..3).max_by(|&a, &b| area[a].abs().total_cmp(&area[b].abs())).unwrap_or(0);
            Face { axis, upper: area[axis] > 0.0 }.number()
        })
    }

    /// For each vertex, a bit for each side that it lies on.
    pub(super) fn side_masks(&self, sides: &[Side]) -> Vec<u8> {
        let mut masks = vec![0; self.vertices.len()];
        for (index, side) in sides.iter().enumerate() {
            for &(element, face) in &side.faces {
                for vertex in self.face_vertices(element, face) {
                    masks[vertex as usize] |= 1 << index;
                }
            }
        }
        masks
    }
}
