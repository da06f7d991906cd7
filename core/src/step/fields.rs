//! From a block's state to the scratch fields that its elements gather from.

use super::creep::UnpackFluid;
use super::memory::{Memory, Recursion, Unpack};
use crate::block::Block;
use crate::scheme::Scheme;
use crate::simd::{Cpu, Lanes, Nodal, Real};
use core::ops::Range;

/// Writes fields node by node, and keeps up their memory variables.
#[derive(Clone, Debug)]
pub(crate) struct Unpacker {
    pub cpu: Cpu,
    pub of_solid: Recursion,
    of_fluid: Recursion,
}

impl Unpacker {
    pub fn new(scheme: &Scheme) -> Self {
        Self {
            cpu: scheme.cpu,
            of_solid: Recursion::new(scheme),
            of_fluid: Recursion::of_fluid(scheme),
        }
    }

    /// The same with -Δt. A fluid's creep is part of its masses, and cannot be reversed.
    pub fn reversed(&self) -> Self {
        Self { of_solid: self.of_solid.reversed(), ..self.clone() }
    }

    /// Writes some `groups` of a field with three components.
    pub fn field<T: Real>(&self, groups: Range<usize>, field: &[Lanes<T>], room: &mut Nodal<T>) {
        self.cpu.by_group(Unpack {
            groups,
            mechanisms: &[],
            displacement: field,
            memory: Memory::Read(&[]),
            fields: core::slice::from_mut(room),
        });
    }

    /// Writes some `groups` of a block's displacement, and the weighted sum of its mechanisms' `memory` if it has any. In
    /// its [`fluid_room`], a fluid has those two and its `companion` side by side.
    pub fn state<T: Real>(
        &self,
        (block, groups): (&Block<T>, Range<usize>),
        [displacement, velocity, companion]: [&[Lanes<T>]; 3],
        memory: Memory<T>,
        fields: &mut [Nodal<T>; 2],
    ) {
        if !block.is_fluid() {
            let mechanisms = &self.of_solid.0[..block.solids];
            self.cpu.by_group(Unpack { groups, mechanisms, displacement, memory, fields });
            return;
        }
        if block.components() == 3 {
            self.field(groups.clone(), displacement, &mut fields[0]);
        }
        if block.components() == 1 || block.solids > 0 {
            self.cpu.by_group(UnpackFluid {
                groups,
                mechanisms: &self.of_fluid.0[..block.solids],
                fields: [displacement, velocity, companion],
                components: block.components(),
                memory,
                room: &mut fields[fluid_room(block)],
            });
        }
    }
}

/// Which of the scratch fields has a fluid's potential beside its history.
pub(crate) fn fluid_room<T: Real>(block: &Block<T>) -> usize {
    usize::from(block.components() == 3)
}
