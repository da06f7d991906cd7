//! The spectral element: its mass, its internal forces, and what acts at a point within it.

mod ahead;
mod fields;
mod forces;
mod pack;
mod stability;
mod stencil;

pub(crate) use ahead::Ahead;
pub(crate) use forces::{InternalForces, Job, Stages, Stretches};
pub use pack::Pack;
pub(crate) use pack::PmlForm;
pub(crate) use stability::lateral_steps;
pub use stability::{stable_steps, stable_time_step};
pub use stencil::Stencil;

use crate::gll::POINTS;
use crate::material::Material;
use crate::physics;
use crate::scheme::{Scheme, Units};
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

/// The elements of a pack. They are shown one at a time, so that a caller needs room for the materials
/// of only one.
pub trait Elements {
    /// Calls `visit` with each lane and its element in turn.
    fn for_each(&self, visit: impl FnMut(usize, &Element));
}

impl Elements for [Element<'_>] {
    fn for_each(&self, mut visit: impl FnMut(usize, &Element)) {
        self.iter().enumerate().for_each(|(lane, element)| visit(lane, element));
    }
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

    /// What each point adds to the mass matrix at its node, in kg.
    pub fn masses(&self, units: &Units) -> [f64; POINTS] {
        let mut masses = self.shape.volumes();
        for (point, mass) in masses.iter_mut().enumerate() {
            *mass *= physics::inertia(self.material(point), units);
        }
        masses
    }

    /// The same as the time step needs it. It differs in a fluid with loss, where part of the creep
    /// acts within a step.
    pub fn step_masses(&self, scheme: &Scheme) -> [f64; POINTS] {
        self.masses_with_creep(scheme, scheme.solids.instant_creep(scheme.units.time))
    }

    /// With this share of a fluid's creep.
    pub(crate) fn masses_with_creep(&self, scheme: &Scheme, share: f64) -> [f64; POINTS] {
        let mut masses = self.masses(&scheme.units);
        if self.is_fluid() {
            for (masses, material) in
                masses.chunks_mut(POINTS / self.materials.len()).zip(self.materials)
            {
                let creep = scheme.solids.creep(material.q_kappa);
                masses.iter_mut().for_each(|mass| *mass *= creep.unrelaxed + share * creep.defect);
            }
        }
        masses
    }
}
