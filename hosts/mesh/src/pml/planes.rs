//! The flat sides of a mesh from a file.

use super::Side;
use crate::Mesh;
use bytemuck::{Pod, Zeroable};
use zener_base::text::short;
use zener_base::{Error, Result, require};
use zener_core::algebra::{difference, dot, norm, normalized};
use zener_core::{Face, gll};
use zener_ranks::Ranks;

/// The most planes that a file's absorbing faces may lie in.
const MOST_SIDES: usize = 8;
/// A point this close to a plane lies in it, as a share of its element's size. Files round their
/// coordinates.
const FLATNESS: f64 = 1e-3;
/// The cosine between the normals of two sides that meet may be this far from 0, as at the corners of
/// a hexagon.
const MOST_OBLIQUE: f64 = 0.51;

/// Gives every rank the error of the first that has one. Unlike a failure, it lets them go on.
fn on_all_ranks(outcome: Result<()>, ranks: &Ranks) -> Result<()> {
    ranks.first_error(outcome)?.map_or(Ok(()), |message| Err(Error::Input(message)))
}

impl Mesh {
    /// The sides of the `skin` of this piece. They must be flat, with the whole mesh behind each.
    pub(super) fn flat_sides(&self, skin: &Mesh, ranks: &Ranks) -> Result<Vec<Side>> {
        let planes = self.planes(ranks)?;
        let sides = planes.iter().map(|plane| Side::straight(plane.normal)).collect();
        let sides = skin.sort_faces(sides, |element, face| {
            let (own, _) = skin.plane_of(element, face);
            planes.iter().position(|plane| plane.is_like(&own)).unwrap_or(0)
        });
        on_all_ranks(planes.iter().try_for_each(|plane| self.check_behind(plane)), ranks)?;
        on_all_ranks(skin.check_corners(&sides, &planes), ranks)?;
        Ok(sides)
    }

    /// The plane through the middle of a face, and whether all of the face lies in it.
    fn plane_of(&self, element: usize, face: Face) -> (Plane, bool) {
        let shape = self.shape(element);
        let points: Vec<_> =
            face.points().map(|point| shape.position(gll::coordinates(point))).collect();
        let plane = Plane::of_face(shape.area(face, face.points().nth(12).unwrap_or(0)), &points);
        (plane, plane.holds(&points))
    }

    /// The planes of all ranks' absorbing faces. Each is that of its first face.
    fn planes(&self, ranks: &Ranks) -> Result<Vec<Plane>> {
        let mut left = Vec::new();
        let add = |(element, face)| {
            let (plane, is_flat) = self.plane_of(element, face);
            require!(is_flat, "the absorbing face near [{}] is not flat", plane.place());
            left.push(plane);
            Ok(())
        };
        on_all_ranks(self.absorbing_faces().try_for_each(add), ranks)?;
        let mut planes = Vec::new();
        while let Some(&next) = ranks.all_gather(&left[..left.len().min(1)])?.concat().first() {
            require!(
                planes.len() < MOST_SIDES,
                "the absorbing faces lie in over {MOST_SIDES} planes, such as that near [{}]",
                next.place()
            );
            planes.push(next);
            left.retain(|own| !next.is_like(own));
        }
        Ok(planes)
    }

    fn check_behind(&self, plane: &Plane) -> Result<()> {
        // A file may have nodes that belong to no element.
        let mut corners = self.cells().flat_map(|(element, _)| self.corners(element));
        require!(
            !corners.any(|corner| plane.height(corner) > plane.tolerance(corner)),
            "the mesh reaches beyond the plane of its absorbing face near [{}]",
            plane.place()
        );
        Ok(())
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
}

/// The plane of a face.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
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

    /// Where it lies, for a message.
    fn place(&self) -> String {
        self.centre.map(short).join(", ")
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
