//! What all the blocks of a run have in common.

use crate::attenuation::RelaxationMechanisms;
use crate::simd::Cpu;

/// The units that a run computes in, chosen to keep its numbers near 1 so that `f32`
/// serves a specimen and a planet alike.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Units {
    /// A typical element size, in m.
    pub length: f64,
    /// A typical density, in kg/m³.
    pub density: f64,
    /// The time step, in s.
    pub time: f64,
}

impl Units {
    /// Units with a time of the order of the step, from the means over the elements of log₂ of the
    /// volume, the density and the P speed. They are powers of two, so scaling by them rounds nothing.
    pub fn provisional([volume, density, speed]: [f64; 3]) -> Self {
        let [length, density, time] = [volume / 3.0, density, volume / 3.0 - speed - 3.0]
            .map(|log| libm::exp2(libm::round(log)));
        Self { length, density, time }
    }

    /// The unit of mass, in kg.
    pub fn mass(&self) -> f64 {
        self.density * self.length * self.length * self.length
    }

    /// The unit of elastic moduli, in Pa.
    pub fn modulus(&self) -> f64 {
        self.density * (self.length / self.time) * (self.length / self.time)
    }

    /// The force, in N, that moves a unit mass by one metre per step squared.
    pub fn force(&self) -> f64 {
        self.mass() / (self.time * self.time)
    }
}

/// The discretisation of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Scheme {
    /// The instruction set. It changes the speed and not the result.
    pub cpu: Cpu,
    /// The internal units, the time step among them.
    pub units: Units,
    /// The relaxation mechanisms.
    pub solids: RelaxationMechanisms,
    /// The rate at which the frame turns about z, in rad/s.
    pub rotation: f64,
    /// Whether the axis of anisotropy is z everywhere, and not the line from the origin.
    pub is_flat: bool,
    /// Whether a fluid's field holds its potential alone, unless the frame turns. It holds for what
    /// is made with the scheme: [`Pack::in_scheme`](crate::Pack::in_scheme), and a probe's stencil.
    #[doc(hidden)]
    pub has_scalar_fluids: bool,
}

impl Scheme {
    /// In a frame that does not turn.
    pub fn new(cpu: Cpu, units: Units, solids: RelaxationMechanisms) -> Self {
        Self { cpu, units, solids, rotation: 0.0, is_flat: false, has_scalar_fluids: false }
    }

    /// The same with another time step, in s.
    #[doc(hidden)]
    #[must_use]
    pub fn with_step(&self, time: f64) -> Self {
        Self { units: Units { time, ..self.units }, ..self.clone() }
    }

    /// The components of the field of a fluid, or of a solid.
    #[doc(hidden)]
    pub fn components(&self, is_fluid: bool) -> usize {
        if is_fluid && self.has_scalar_fluids && self.rotation == 0.0 { 1 } else { 3 }
    }

    /// The frame's turn in one step, in radians.
    pub(crate) fn spin(&self) -> f64 {
        self.rotation * self.units.time
    }
}
