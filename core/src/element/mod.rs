//! The spectral element: its mass, its boundary terms and its internal forces.

mod forces;
mod metric;
mod moduli;
mod pack;
mod stability;
mod workspace;

pub(crate) use forces::InternalForces;
pub(crate) use metric::Metrics;
pub use pack::Pack;
pub use stability::stable_time_step;
pub(crate) use workspace::Workspace;

use crate::algebra::{IDENTITY, Matrix, matrix, norm, scaled};
use crate::gll::POINTS;
use crate::material::Material;
use crate::shape::{Face, Shape};

/// One element as the caller describes it, in SI units.
#[derive(Clone, Copy, Debug)]
pub struct Element<'a> {
    /// The block's node at each point.
    pub nodes: [u16; POINTS],
    /// The geometry.
    pub shape: Shape,
    /// One material for the whole element, one for each of its 5 slabs of constant ζ, or
    /// one for each of its 125 points.
    pub materials: &'a [Material],
}

impl Element<'_> {
    /// The material at a point.
    #[inline]
    pub fn material(&self, point: usize) -> &Material {
        &self.materials[point * self.materials.len() / POINTS]
    }

    /// The mass that each point adds to its node, in kg.
    pub fn masses(&self) -> [f64; POINTS] {
        let mut masses = self.shape.volumes();
        for (point, mass) in masses.iter_mut().enumerate() {
            *mass *= self.material(point).density;
        }
        masses
    }

    /// The dashpots of a Stacey (1988) boundary at a point of a face, in kg/s: the one
    /// that takes up P waves, ρ vp n n, and the one for S waves, ρ vs (I - n n).
    pub fn dashpots(&self, face: Face, point: usize) -> [Matrix<f64>; 2] {
        let material = self.material(point);
        let normal = self.shape.area(face, point);
        let area = norm(normal);
        let n = scaled(normal, 1.0 / area);
        let [p, s] = [material.vp(), material.vs()].map(|speed| material.density * speed * area);
        [matrix(|i, j| p * n[i] * n[j]), matrix(|i, j| s * (IDENTITY[i][j] - n[i] * n[j]))]
    }
}
