//! The spectral element: its mass, its boundary terms and its internal forces.

mod faces;
mod fields;
pub(crate) mod fluid;
mod forces;
pub(crate) mod gravity;
mod metric;
mod moduli;
mod pack;
mod stability;
mod thin;
mod workspace;

pub use faces::FaceTerms;
pub(crate) use forces::{InternalForces, add_internal_forces};
pub(crate) use metric::{Metric, Metrics};
pub(crate) use moduli::{axial_strain, inverse_square, symmetry_axis};
pub use pack::Pack;
pub use stability::stable_time_step;
pub(crate) use workspace::Workspace;

use crate::gll::POINTS;
use crate::material::Material;
use crate::scheme::Units;
use crate::shape::Shape;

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

    /// Whether it is fluid.
    pub fn is_fluid(&self) -> bool {
        self.materials[0].is_fluid()
    }

    /// The mass that each point adds to its node, in kg, or in a fluid what stands for it.
    pub fn masses(&self, units: &Units) -> [f64; POINTS] {
        let mut masses = self.shape.volumes();
        for (point, mass) in masses.iter_mut().enumerate() {
            let material = self.material(point);
            *mass *=
                if self.is_fluid() { fluid::inertia(material, units) } else { material.density };
        }
        masses
    }
}
