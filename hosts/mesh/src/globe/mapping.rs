//! From the mesher's coordinates to positions in a planet.

use super::relief::Lift;
use super::{Extent, Flattening};
use bytemuck::{Pod, Zeroable};
use zener_core::algebra::{apply_transposed, dot, normalized, plus_scaled, scaled};

/// The radius of the central cube's faces, as a share of the radius that it is blended out to.
pub(super) const CUBE_SHARE: f64 = 0.55;
/// How much the cube is rounded toward a sphere.
const ROUNDING: f64 = 0.35;

/// A point as the mesher sees it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Coordinates {
    /// A point in the cube [-1, 1]³. Outside the central cube it lies on the cube's surface, and its
    /// coordinates are proportional to angles.
    pub cube: [f64; 3],
    /// In m.
    pub radius: f64,
}

/// The radius of a level surface over its mean radius, at the `sine` of a geocentric latitude.
pub fn level_surface(flattening: f64, sine: f64) -> f64 {
    1.0 - flattening * (sine * sine - 1.0 / 3.0)
}

/// Maps [`Coordinates`] to positions, in m.
#[derive(Clone)]
pub(crate) struct Mapping {
    pub extent: Extent,
    /// Below this radius, in m, the spheres blend into the central cube; 0 if there is none.
    pub blend_radius: f64,
    pub flattening: Option<Flattening>,
    pub lift: Option<Lift>,
}

impl Mapping {
    /// The position in the spherical planet.
    pub fn spherical(&self, Coordinates { cube: [x, y, z], radius }: Coordinates) -> [f64; 3] {
        let [across, along] = self.extent.angles().map(|angle| angle / 2.0);
        if let Some(frame) = self.extent.frame() {
            let direction = normalized([libm::tan(x * across), libm::tan(y * along), 1.0]);
            return scaled(apply_transposed(frame, direction), radius);
        }
        let ray = [x, y, z].map(|coordinate| libm::tan(coordinate * across));
        if radius >= self.blend_radius {
            return scaled(normalized(ray), radius);
        }
        let cube_radius = CUBE_SHARE * self.blend_radius;
        let in_cube =
            scaled(ray, cube_radius * ((1.0 + ROUNDING) / (1.0 + ROUNDING * dot(ray, ray))).sqrt());
        let outward = (radius - cube_radius) / (self.blend_radius - cube_radius);
        if outward >= 1e-9 {
            plus_scaled(
                scaled(in_cube, 1.0 - outward),
                normalized(ray),
                outward * self.blend_radius,
            )
        } else {
            in_cube
        }
    }

    /// Moves a position in the spherical planet to its level surface, and lifts it by the relief.
    pub fn flatten(&self, position: [f64; 3]) -> [f64; 3] {
        let radius = dot(position, position).sqrt();
        if radius == 0.0 {
            return position;
        }
        let level = self
            .flattening
            .as_ref()
            .map_or(1.0, |flattening| level_surface(flattening(radius), position[2] / radius));
        let lift = self.lift.as_ref().map_or(0.0, |lift| lift.at(position, radius) / radius);
        scaled(position, level + lift)
    }
}

impl std::fmt::Debug for Mapping {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        to.debug_struct("Mapping").field("extent", &self.extent).finish_non_exhaustive()
    }
}

/// The coordinates at `at` in an element with these corners.
pub(crate) fn interpolate(corners: &[Coordinates; 8], at: [f64; 3]) -> Coordinates {
    let between = |a: Coordinates, b: Coordinates, x: f64| {
        let linear = |a: f64, b: f64| a * (1.0 - x) / 2.0 + b * (1.0 + x) / 2.0;
        Coordinates {
            cube: std::array::from_fn(|axis| linear(a.cube[axis], b.cube[axis])),
            radius: linear(a.radius, b.radius),
        }
    };
    let edges = [0, 2, 4, 6].map(|first| between(corners[first], corners[first + 1], at[0]));
    let base = between(edges[0], edges[1], at[1]);
    let top = between(edges[2], edges[3], at[1]);
    between(base, top, at[2])
}
