//! A mesh's absorbing faces, sorted into the sides that a layer grows from.

use crate::Mesh;
use crate::globe::Extent;
use zener_base::text::short;
use zener_base::{Result, require};
use zener_core::algebra::{
    IDENTITY, apply_transposed, cross, difference, dot, norm, normalized, plus_scaled, scaled,
};
use zener_core::{Face, gll};

/// The most planes that a file's absorbing faces may lie in.
const MOST_SIDES: usize = 8;
/// A point this close to a plane lies in it, as a share of its element's size. Files round their
/// coordinates.
const FLATNESS: f64 = 1e-3;
/// The cosine between the normals of two sides that meet may be this far from 0, as at the corners of
/// a hexagon.
const MOST_OBLIQUE: f64 = 0.51;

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

    fn straight(normal: [f64; 3]) -> Self {
        Self { sweep: Sweep::Straight(normal), step: normal.map(|x| x as f32), faces: Vec::new() }
    }
}

impl Mesh {
    fn absorbing_faces(&self) -> impl Iterator<Item = (usize, Face)> {
        let cells = self.cells.iter().enumerate();
        cells.flat_map(|(element, cell)| cell.absorbing.iter().map(move |face| (element, face)))
    }

    /// Shares the absorbing faces among some sides, and drops the sides that get none.
    fn sort_faces(
        &self,
        mut sides: Vec<Side>,
        side_of: impl Fn(usize, Face) -> usize,
    ) -> Vec<Side> {
        for (element, face) in self.absorbing_faces() {
            sides[side_of(element, face)].faces.push((element, face));
        }
        sides.retain(|side| !side.faces.is_empty());
        sides
    }

    /// The sides of a box, whose elements are turned like it.
    pub fn box_sides(&self) -> Vec<Side> {
        self.sort_faces(Face::all().map(Side::along).collect(), |_, face| face.number())
    }

    /// The four sides of a chunk, and its base. A whole planet has none.
    pub fn chunk_sides(&self) -> Vec<Side> {
        let Some(curvature) = &self.curvature else { return Vec::new() };
        let extent = curvature.mapping.extent;
        let (Extent::Chunk { width, .. }, Some(frame)) = (extent, extent.frame()) else {
            return Vec::new();
        };
        let radii = || curvature.coordinates.iter().map(|point| point.radius);
        let radius = radii().fold(0.0, f64::max);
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
        let base = Side {
            sweep: Sweep::Inward(radii().fold(radius, f64::min)),
            ..Side::straight(IDENTITY[2])
        };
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
    pub fn nearly_flat_sides(&self) -> Vec<Side> {
        self.sort_faces(Face::all().map(Side::along).collect(), |element, face| {
            let area = self.shape(element).area(face, face.points().nth(12).unwrap_or(0));
            let axis = (0..3).max_by(|&a, &b| area[a].abs().total_cmp(&area[b].abs())).unwrap_or(0);
            Face { axis, upper: area[axis] > 0.0 }.number()
        })
    }

    /// The sides of any mesh. They must be flat, with the whole mesh behind each.
    pub fn flat_sides(&self) -> Result<Vec<Side>> {
        let mut planes: Vec<Plane> = Vec::new();
        let mut sides: Vec<Side> = Vec::new();
        for (element, face) in self.absorbing_faces() {
            let shape = self.shape(element);
            let points: Vec<_> =
                face.points().map(|point| shape.position(gll::coordinates(point))).collect();
            let own = Plane::of_face(shape.area(face, face.points().nth(12).unwrap_or(0)), &points);
            let near = || own.centre.map(short).join(", ");
            require!(own.holds(&points), "the absorbing face near [{}] is not flat", near());
            let index = planes.iter().position(|plane| plane.is_like(&own)).unwrap_or_else(|| {
                planes.push(own);
                sides.push(Side::straight(own.normal));
                planes.len() - 1
            });
            require!(
                planes.len() <= MOST_SIDES,
                "the absorbing faces lie in over {MOST_SIDES} planes, such as that near [{}]",
                near()
            );
            sides[index].faces.push((element, face));
        }
        // A file may have nodes that belong to no element.
        let corners = || {
            self.cells
                .iter()
                .flat_map(|cell| cell.corners)
                .map(|vertex| self.vertices[vertex as usize])
        };
        for plane in &planes {
            require!(
                !corners().any(|corner| plane.height(corner) > plane.tolerance(corner)),
                "the mesh reaches beyond the plane of its absorbing face near [{}]",
                plane.centre.map(short).join(", ")
            );
        }
        self.check_corners(&sides, &planes)?;
        Ok(sides)
    }

    /// Refuses sides that meet far from a right angle, where a layer would be unstable.
    fn check_corners(&self, sides: &[Side], planes: &[Plane]) -> Result<()> {
        for (vertex, &mask) in self.side_masks(sides).iter().enumerate() {
            let normals = || {
                (0..planes.len())
                    .filter(|side| mask >> side & 1 == 1)
                    .map(|side| planes[side].normal)
            };
            let is_square =
                |a: [f64; 3]| normals().all(|b| a == b || dot(a, b).abs() <= MOST_OBLIQUE);
            require!(
                normals().all(is_square) && mask.count_ones() <= 3,
                "the absorbing faces that meet at [{}] are not within 30 degrees of a right angle",
                self.vertices[vertex].map(short).join(", ")
            );
        }
        Ok(())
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

/// The plane of a face.
#[derive(Clone, Copy)]
struct Plane {
    centre: [f64; 3],
    normal: [f64; 3],
    /// The face's width, in m.
    size: f64,
}

impl Plane {
    /// From an outward vector, and the face's 25 points.
    fn of_face(outward: [f64; 3], points: &[[f64; 3]]) -> Self {
        let size = norm(difference(points[0], points[points.len() - 1]));
        Self { centre: points[points.len() / 2], normal: normalized(outward), size }
    }

    fn height(&self, position: [f64; 3]) -> f64 {
        dot(self.normal, difference(position, self.centre))
    }

    /// The rounding of one face tilts its plane, so the tolerance grows with the distance.
    fn tolerance(&self, position: [f64; 3]) -> f64 {
        FLATNESS * (self.size + norm(difference(position, self.centre)))
    }

    fn holds(&self, points: &[[f64; 3]]) -> bool {
        points.iter().all(|&point| self.height(point).abs() <= self.tolerance(point))
    }

    fn is_like(&self, other: &Self) -> bool {
        norm(difference(self.normal, other.normal)) < 10.0 * FLATNESS && self.holds(&[other.centre])
    }
}
