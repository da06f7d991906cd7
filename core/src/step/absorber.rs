//! Absorbing boundaries, as dashpots on the nodes.
//!
//! The dashpot acts on the velocity at step n, the mean of the old and the new one. That
//! is implicit, but only within a node, and it never shortens the stable step.

use crate::algebra::{IDENTITY, Matrix, apply as times, inverse, matrix, plus_scaled, product};
use crate::block::at_node;
use crate::scheme::Units;
use crate::simd::{Lanes, Nodal, Real};
use core::ops::Range;

/// The dashpot on one node.
#[derive(Clone, Copy, Debug, Default)]
pub struct Absorber<T> {
    pub(crate) node: u16,
    half_inverse_mass: T,
    /// C m (m + C/2)⁻¹
    resistance: Matrix<T>,
}

impl<T: Real> Absorber<T> {
    /// From a node's whole mass in kg and the sum of its
    /// [dashpots](crate::Element::dashpots) in kg/s.
    pub fn new(node: u16, mass: f64, dashpot: Matrix<f64>, units: &Units) -> Self {
        let mass = mass / units.mass();
        let c = matrix(|i, j| dashpot[i][j] * units.time / units.mass());
        let resistance =
            product(c, inverse(matrix(|i, j| IDENTITY[i][j] + c[i][j] / (2.0 * mass))));
        let resistance = resistance.map(|row| row.map(T::from_f64));
        Self { node, half_inverse_mass: T::from_f64(0.5 / mass), resistance }
    }
}

/// What the absorbing boundary does in a step. A log has an entry for each absorber.
#[derive(Debug)]
pub enum Boundary<'a, T> {
    /// Take up the waves that reach it.
    Absorb,
    /// Absorb, and log the force that did so.
    Record(&'a mut [[T; 3]]),
    /// Apply the logged force, which in a backward run puts the waves back.
    Replay(&'a [[T; 3]]),
}

/// Adds the force of the dashpots on `nodes`.
pub(super) fn apply<T: Real>(
    absorbers: &[Absorber<T>],
    nodes: Range<usize>,
    mut boundary: Boundary<T>,
    velocity: &[Lanes<T>],
    forces: &mut Nodal<T>,
) {
    let first = absorbers.partition_point(|absorber| usize::from(absorber.node) < nodes.start);
    let end = absorbers.partition_point(|absorber| usize::from(absorber.node) < nodes.end);
    for index in first..end {
        let absorber = &absorbers[index];
        let force = &mut forces[usize::from(absorber.node)];
        let drag = if let Boundary::Replay(log) = boundary {
            log[index]
        } else {
            let free = [force[0], force[1], force[2]];
            let undamped =
                plus_scaled(at_node(velocity, absorber.node), free, absorber.half_inverse_mass);
            times(absorber.resistance, undamped)
        };
        if let Boundary::Record(log) = &mut boundary {
            log[index] = drag;
        }
        for axis in 0..3 {
            force[axis] = force[axis] - drag[axis];
        }
    }
}
