//! The forces -δL s that a change of the model draws from a forward wave (docs/method.md, eq. 38).
//!
//! They have a quad for each node. The terms of the masses and the dashpots need the velocity on both
//! sides of the forward wave's step.

use super::{Memory, Stepper};
use crate::algebra::apply;
use crate::block::{Block, State};
use crate::born::Scatterers;
use crate::quadrature::Scratch;
use crate::simd::{LANES, Lanes, Quad, Real, at_node_of};

/// Which side of the forward wave's step a velocity lies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Before,
    After,
}

impl Stepper {
    /// Sets the scratch forces to -δK∗s, for the state of a block before its step.
    pub(crate) fn scatter_from_elements<T: Real>(
        &self,
        block: &Block<T>,
        scatterers: &Scatterers<T>,
        state: &State<T>,
        scratch: &mut Scratch<T>,
    ) {
        let changed =
            Block { packs: scatterers.packs, coefficients: scatterers.coefficients, ..*block };
        let fields = [&*state.displacement, &*state.velocity];
        self.forces_of(&changed, fields, (Memory::Read(state.memory), &mut []), scratch);
        if scatterers.loss_coefficients.is_empty() {
            return;
        }
        let nodes = block.groups() * LANES;
        let [displacement, history] = &mut scratch.fields;
        displacement[..nodes].copy_from_slice(&history[..nodes]);
        let losses = Block { coefficients: scatterers.loss_coefficients, ..changed };
        for (pack, coefficients) in losses.packs_with_coefficients() {
            self.how(false).subtract(pack, coefficients, None, scratch);
        }
    }

    /// Adds one side's part of -δM (v⁺ - v⁻ + θ ẑ × (v⁺ + v⁻)) - δC (v⁺ + v⁻)/2 to the `forces`.
    pub(crate) fn scatter_from_nodes<T: Real>(
        &self,
        block: &Block<T>,
        scatterers: &Scatterers<T>,
        (velocity, side): (&[Lanes<T>], Side),
        forces: &mut [Quad<T>],
    ) {
        let components = block.components();
        let sign = T::from_f64(if side == Side::Before { 1.0 } else { -1.0 });
        let turn = T::from_f64(self.spin);
        let groups = forces.as_chunks_mut::<LANES>().0.iter_mut().zip(velocity.chunks(components));
        for ((forces, velocity), masses) in groups.zip(scatterers.masses) {
            match velocity {
                [x, y, z] if !block.is_fluid() => {
                    for (lane, force) in forces.iter_mut().enumerate() {
                        let [x, y, z] = [x.0[lane], y.0[lane], z.0[lane]];
                        let mass = masses.0[lane];
                        force[0] = force[0] + mass * (sign * x + turn * y);
                        force[1] = force[1] + mass * (sign * y - turn * x);
                        force[2] = force[2] + mass * sign * z;
                    }
                }
                rate => {
                    for (lane, force) in forces.iter_mut().enumerate() {
                        force[0] = force[0] + masses.0[lane] * sign * rate[0].0[lane];
                    }
                }
            }
        }
        let half = T::from_f64(0.5);
        for dashpot in scatterers.dashpots {
            let drag = apply(dashpot.matrix, at_node_of(velocity, components, dashpot.node));
            let force = &mut forces[usize::from(dashpot.node)];
            (0..3).for_each(|axis| force[axis] = force[axis] - half * drag[axis]);
        }
    }
}
