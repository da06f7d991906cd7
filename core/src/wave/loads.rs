//! What drives a wave.

use super::domain::Domain;
use crate::element::Stencil;
use crate::scheme::Scheme;
use crate::simd::Real;
use crate::step::{Stepper, gain};

/// A load's factor at each of a wave's own steps.
pub trait History {
    /// The number of steps in the run.
    fn steps(&self) -> usize;
    /// The factor at a step.
    fn value(&self, step: usize) -> f64;

    /// The sum of the factors' sizes.
    fn total(&self) -> f64 {
        (0..self.steps()).map(|step| self.value(step).abs()).sum()
    }
}

/// A source in its block. A point between blocks lies in one only.
#[derive(Clone, Debug)]
pub struct Load<T, H> {
    /// The block.
    pub block: usize,
    /// The forces of a unit factor.
    pub stencil: Stencil<T>,
    /// The factors.
    pub history: H,
}

impl<T: Real, H: History> Load<T, H> {
    /// The velocity that all its kicks would add up to.
    pub fn impulse(&self, domain: &impl Domain<T>) -> f64 {
        self.history.total() * self.stencil.largest_kick(domain.block(self.block).inverse_mass)
    }
}

/// A wave's time step and its scale.
#[derive(Clone, Debug)]
pub struct Excitation {
    pub(super) stepper: Stepper,
    /// From a load in N to the amplitude that the time step takes: a power of two.
    pub gain: f64,
    /// The wave's unit of displacement, in m.
    pub unit: f64,
    /// Whether it is the wave that a change of the model scatters. That may far outgrow the sources' impulse.
    pub is_scattered: bool,
}

impl Excitation {
    /// For loads whose [impulses](Load::impulse) add up to `impulse` over all processes.
    pub fn new(scheme: &Scheme, is_adjoint: bool, impulse: f64) -> Self {
        let stepper = if is_adjoint { Stepper::adjoint(scheme) } else { Stepper::new(scheme) };
        let gain = gain(impulse);
        Self { stepper, gain, unit: 1.0 / (gain * scheme.units.force()), is_scattered: false }
    }

    /// Whether the wave goes back in time.
    pub fn is_backward(&self) -> bool {
        self.stepper.is_backward()
    }
}
