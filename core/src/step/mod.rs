//! The time step: central differences, explicit and of second order.
//!
//! With v the increase of the displacement s over a step,
//!
//! ```text
//! M (v⁺ - v⁻) + C (v⁺ + v⁻)/2 = f - K∗s,     s ← s + v⁺          (docs/method.md, eq. 3)
//! ```
//!
//! M, C and K are symmetric and constant in time, but for the Coriolis force in C. So the
//! discrete adjoint obeys this same equation, turning the other way. Forward, replayed, adjoint
//! and backward runs all take this one step.

mod creep;
mod fields;
mod following;
mod forces;
mod memory;
mod nodes;
mod posts;
mod scattering;

pub(crate) use fields::{Unpacker, fluid_room};
pub(crate) use memory::{Memory, Recursion};
pub(crate) use scattering::Side;

use crate::block::{Block, State};
use crate::boundary::{self, Boundary, BoundaryNode, Conditions};
use crate::element::{InternalForces, Stencil};
use crate::quadrature::Scratch;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Quad, Real, scalars};
use crate::thin::columns;
use core::ops::Range;
use following::{Follow, Spread};
use nodes::{MoveNodes, MoveScalars};
use posts::{collect, quads, spread};

/// The scale of a wavefield. Choose the unit of displacement so that the sources, if all
/// their kicks added up, would give a node this velocity. That leaves `f32` room for
/// products of two fields, and keeps the signal far above what the step rounds to zero.
pub const IMPULSE: f64 = (1_u64 << 38) as f64;

/// The factor that brings loads to that scale, if their amplitudes' sizes times their
/// [largest kicks](Stencil::largest_kick) add up to `impulse`. It is a power of two, which stays put
/// when the model changes a little, and rounds nothing.
pub fn gain(impulse: f64) -> f64 {
    if impulse > 1e-280 { libm::exp2(libm::floor(libm::log2(IMPULSE / impulse))) } else { 1.0 }
}

/// The sum of the squared velocities of the nodes that a call moved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Motion(pub f64);

impl Motion {
    /// Whether nothing moved.
    pub fn is_still(self) -> bool {
        self.0 == 0.0
    }

    /// Whether the nodes move far faster than sources scaled to [`IMPULSE`] can explain.
    pub fn has_blown_up(self) -> bool {
        self.0.is_nan() || self.0 > 1e6 * IMPULSE * IMPULSE
    }
}

/// Advances blocks by one step, in two calls with an exchange between them.
#[derive(Clone, Debug)]
pub struct Stepper {
    unpacker: Unpacker,
    /// The frame's turn in one step, in radians.
    spin: f64,
    is_flat: bool,
    backward: bool,
}

impl Stepper {
    /// A stepper that goes forward in time.
    pub fn new(scheme: &Scheme) -> Self {
        Self {
            unpacker: Unpacker::new(scheme),
            spin: scheme.spin(),
            is_flat: scheme.is_flat,
            backward: false,
        }
    }

    /// A stepper for the adjoint field. Its loads on a fluid take the opposite sign.
    pub fn adjoint(scheme: &Scheme) -> Self {
        Self { spin: -scheme.spin(), ..Self::new(scheme) }
    }

    /// Computes a block's forces, moves its private nodes, and leaves its part of the
    /// force on the shared nodes in `outbox`.
    ///
    /// Each load is a stencil and its amplitude, in N (or N m for a unit moment) divided
    /// by [`Units::force`](crate::Units::force) and by the unit of displacement.
    pub fn begin<'s, T: Real>(
        &self,
        block: &Block<T>,
        state: &mut State<T>,
        loads: impl IntoIterator<Item = (&'s Stencil<T>, f64)>,
        boundary: Boundary<T>,
        outbox: &mut [Quad<T>],
        scratch: &mut Scratch<T>,
    ) -> Motion {
        self.forces(block, state, loads, scratch);
        self.begin_moving(block, state, boundary, outbox, scratch)
    }

    /// The first part of [`Self::begin`], which leaves the block's own forces in the scratch memory.
    pub(crate) fn forces<'s, T: Real>(
        &self,
        block: &Block<T>,
        state: &mut State<T>,
        loads: impl IntoIterator<Item = (&'s Stencil<T>, f64)>,
        scratch: &mut Scratch<T>,
    ) {
        self.internal_forces(block, state, scratch);
        for (stencil, amplitude) in loads {
            stencil.add_force(amplitude, &mut scratch.forces);
        }
    }

    /// Its second part.
    pub(crate) fn begin_moving<T: Real>(
        &self,
        block: &Block<T>,
        state: &mut State<T>,
        boundary: Boundary<T>,
        outbox: &mut [Quad<T>],
        scratch: &mut Scratch<T>,
    ) -> Motion {
        posts::send(block, state, outbox, scratch);
        self.move_nodes(block, 0..block.private_groups, state, boundary, &[], scratch)
    }

    /// Moves a block's shared nodes, once every block that touches them has begun the step.
    pub fn finish<T: Real>(
        &self,
        block: &Block<T>,
        state: &mut State<T>,
        boundary: Boundary<T>,
        outboxes: &[Quad<T>],
        scratch: &mut Scratch<T>,
    ) -> Motion {
        posts::receive(block, outboxes, scratch);
        self.move_nodes(
            block,
            block.private_groups..block.groups(),
            state,
            boundary,
            outboxes,
            scratch,
        )
    }

    /// Whether it goes back in time.
    #[doc(hidden)]
    pub fn is_backward(&self) -> bool {
        self.backward
    }

    /// The stepper that goes the other way in time. See [`Self::turn_round`].
    pub fn reversed(&self) -> Self {
        Self {
            unpacker: self.unpacker.reversed(),
            spin: -self.spin,
            is_flat: self.is_flat,
            backward: !self.backward,
        }
    }

    /// Turns a state at step n into the state at step n - 1 that [`Self::reversed`] takes
    /// on to n - 2. Without attenuation it retraces the run to rounding; with attenuation
    /// the rounding errors grow without bound.
    ///
    /// # Panics
    /// If the block is a fluid with loss.
    pub fn turn_round<T: Real>(&self, block: &Block<T>, state: &mut State<T>) {
        let displacement: &mut [T] = bytemuck::cast_slice_mut(state.displacement);
        let velocity: &mut [T] = bytemuck::cast_slice_mut(state.velocity);
        for (s, v) in displacement.iter_mut().zip(velocity) {
            *s = *s - *v;
            *v = -*v;
        }
        assert!(
            !block.is_fluid() || block.solids == 0,
            "a fluid with loss cannot be stepped backward"
        );
        self.unpacker.of_solid.turn_round(block.solids, state.memory);
    }

    /// Writes one of a block's fields node by node.
    pub(crate) fn spread<T: Real>(
        &self,
        block: &Block<T>,
        field: &[Lanes<T>],
        quads: &mut [Quad<T>],
    ) {
        self.unpacker.cpu.by_group(Spread { components: block.components(), field, quads });
    }

    /// Moves a state on by the velocity in `quads`.
    pub(crate) fn follow<T: Real>(&self, block: &Block<T>, quads: &[Quad<T>], state: State<T>) {
        self.unpacker.cpu.by_group(Follow {
            components: block.components(),
            spin: if block.is_fluid() { self.spin } else { 0.0 },
            quads,
            displacement: state.displacement,
            velocity: state.velocity,
        });
    }

    pub(crate) fn how(&self, is_attenuating: bool) -> InternalForces {
        InternalForces { cpu: self.unpacker.cpu, is_flat: self.is_flat, is_attenuating }
    }

    fn move_nodes<T: Real>(
        &self,
        block: &Block<T>,
        groups: Range<usize>,
        state: &mut State<T>,
        boundary: Boundary<T>,
        outboxes: &[Quad<T>],
        scratch: &mut Scratch<T>,
    ) -> Motion {
        let nodes = groups.start * LANES..groups.end * LANES;
        let conditions = Conditions {
            field: block.own_field(),
            boundary,
            outboxes,
            spin: self.spin,
            backward: self.backward,
        };
        let segments = columns::among(block.columns, &nodes);
        columns::forward_substitution(segments, &mut scratch.forces);
        if block.components() == 1 {
            // A node between two media has its whole quad already.
            let alone = boundary::among(block.boundary, nodes.clone())
                .iter()
                .filter(|node| !node.is_coupled());
            spread(alone.map(BoundaryNode::index), scratch);
        }
        let mut history = block.face_history(state.memory);
        boundary::apply(
            block.boundary,
            nodes.clone(),
            conditions,
            state.velocity,
            quads(block, scratch),
            |motion| history.advance(motion),
        );
        if block.components() == 1 {
            collect(
                boundary::among(block.boundary, nodes.clone()).iter().map(BoundaryNode::index),
                scratch,
            );
            let squares = self.unpacker.cpu.by_group(MoveScalars {
                forces: &scalars(&scratch.forces)[nodes],
                inverse_mass: &block.inverse_mass[groups.clone()],
                potential: &mut state.displacement[groups.clone()],
                rate: &mut state.velocity[groups],
            });
            return Motion(squares + history.activity);
        }
        columns::back_substitution(segments, block.inverse_mass, &mut scratch.forces);
        if block.is_fluid() {
            let zero = T::default();
            scratch.forces[nodes.clone()]
                .iter_mut()
                .for_each(|force| *force = [force[3], zero, zero, zero]);
        }
        let squares = self.unpacker.cpu.by_group(MoveNodes {
            fluid: block.is_fluid(),
            spin: self.spin,
            forces: &scratch.forces[nodes],
            inverse_mass: &block.inverse_mass[groups.clone()],
            displacement: &mut state.displacement[3 * groups.start..3 * groups.end],
            velocity: &mut state.velocity[3 * groups.start..3 * groups.end],
        });
        Motion(squares + history.activity)
    }
}
