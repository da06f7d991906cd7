//! Sources and receivers.

use super::mesh::Mesh;
use crate::arguments::{Growing, array, read_struct, stated_size};
use crate::call::{Result, failure, require};
use crate::numbered::{self, Mesh as _};
use zener_core::wave::{FluidResponse, History, Probe};
use zener_core::{Real, Scheme, Stencil};

/// A source or a receiver. An array of them takes its spacing from the first one's `size`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct zener_point {
    /// The size of this struct.
    pub size: usize,
    /// The element that it lies in. Among processes, only one may have it.
    pub element: i32,
    /// xi, eta and zeta there, from -1 to 1.
    pub at: [f64; 3],
    /// A source's force, or the direction whose displacement a receiver reads.
    pub vector: [f64; 3],
    /// Or else a moment tensor: xx, yy, zz, xy, xz, yz. A receiver reads its product with the strain.
    pub moment: [f64; 6],
    /// A source's factor at each step, in forward time for an adjoint source too. It must stay put.
    pub signal: *const f64,
    /// Or else 1, for a receiver of a fluid's pressure, or its adjoint source.
    pub pressure: i32,
    /// Or else the axis of the rotation that a receiver in a solid reads. As a source it is a torque.
    pub rotation: [f64; 3],
    /// Or else, for a source in a fluid, its pressure times the distance from it.
    pub monopole: f64,
}

// SAFETY: it is a C struct that starts with its size, and may be all zeros.
unsafe impl Growing for zener_point {
    const FIRST_SIZE: usize = core::mem::offset_of!(Self, pressure);
}

/// A point in its block.
#[derive(Clone)]
pub(super) struct Placed<T> {
    pub block: usize,
    pub stencil: Stencil<T>,
    pub probe: Probe,
    pub in_fluid: Option<FluidResponse>,
    pub signal: &'static [f64],
}

impl zener_point {
    fn probe(&self) -> Option<Probe> {
        let [xx, yy, zz, xy, xz, yz] = self.moment;
        let mut numbers =
            self.vector.iter().chain(&self.moment).chain(&self.rotation).chain([&self.monopole]);
        let kinds = [
            (self.vector != [0.0; 3], Probe::Vector(self.vector)),
            (self.moment != [0.0; 6], Probe::Moment([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])),
            (self.pressure != 0, Probe::Pressure),
            (self.rotation != [0.0; 3], Probe::rotation(self.rotation)),
            (self.monopole != 0.0, Probe::Monopole(self.monopole)),
        ];
        let mut given = kinds.into_iter().filter_map(|(is_given, probe)| is_given.then_some(probe));
        given.next().filter(|_| given.next().is_none() && numbers.all(|value| value.is_finite()))
    }
}

impl<T: Real> Placed<T> {
    /// Point number `index` of an array. A source has a signal of so many `steps`.
    pub unsafe fn new(
        solver: &numbered::Solver<T, Mesh>,
        name: &str,
        points: *const zener_point,
        index: usize,
        steps: usize,
    ) -> Result<Self> {
        // SAFETY: the caller vouches for over `index` points of the size that the first states.
        let point = unsafe {
            read_struct(name, points.wrapping_byte_add(index * stated_size(name, points)?))?
        };
        let mesh = &solver.layout.mesh;
        let element = mesh.index("a point's element", point.element, mesh.given.elements)?;
        require!(
            mesh.pml(element).is_none(),
            ZENER_BAD_INPUT,
            "{name}[{index}] is in the perfectly matched layer, where the waves are not real"
        );
        let at = point.at;
        require!(
            at.iter().all(|along| along.abs() <= 1.0),
            ZENER_OUT_OF_RANGE,
            "{name}[{index}].at = {at:?} is not within -1 to 1"
        );
        let Some(probe) = point.probe() else {
            return Err(failure!(
                ZENER_BAD_INPUT,
                "{name}[{index}]: give one of a finite `vector`, a finite `moment`, `pressure`, `rotation` and `monopole`"
            ));
        };
        let in_fluid = mesh.is_fluid(element);
        require!(
            in_fluid || (point.pressure == 0 && point.monopole == 0.0),
            ZENER_BAD_INPUT,
            "{name}[{index}] is in a solid, which has no `pressure` or `monopole`"
        );
        let [xx, yy, zz, shear @ ..] = point.moment;
        require!(
            !in_fluid || (xx == yy && yy == zz && shear == [0.0; 3] && point.rotation == [0.0; 3]),
            ZENER_BAD_INPUT,
            "{name}[{index}] is in a fluid, which cannot be sheared; give a moment with xx = yy = zz alone"
        );
        // SAFETY: a source's signal has a value for each step, and outlives the wave.
        let signal = unsafe { array("signal", point.signal, steps)? };
        require!(
            signal.iter().all(|value| value.is_finite()),
            ZENER_BAD_INPUT,
            "{name}[{index}].signal is not finite"
        );

        let (block, place) = solver.layout.home(element);
        let (stencil, in_fluid) = solver.layout.with_element(block, place, |element| {
            (
                probe.stencil(element, at, &solver.scheme),
                probe.in_fluid(element, at, &solver.scheme),
            )
        });
        Ok(Self { block, stencil, probe, in_fluid, signal })
    }

    /// Calls `put` with a source's factor at each of the wave's own steps.
    pub fn for_each_factor(&self, is_adjoint: bool, scheme: &Scheme, put: impl FnMut(f64)) {
        match (self.in_fluid, is_adjoint) {
            (None, false) => self.signal.iter().copied().for_each(put),
            (None, true) => self.signal.iter().rev().copied().for_each(put),
            (Some(response), false) => response.load(self.signal, scheme).for_each(put),
            (Some(response), true) => response.adjoint_load(self.signal, scheme).for_each(put),
        }
    }
}

/// A source's factors.
#[derive(Clone)]
pub(super) struct Signal {
    pub samples: &'static [f64],
    /// Whether the wave takes them from the last to the first.
    pub is_reversed: bool,
    /// The source's place in the caller's array, which is the order of the sum within a block.
    pub order: usize,
}

impl History for Signal {
    fn steps(&self) -> usize {
        self.samples.len()
    }

    fn value(&self, step: usize) -> f64 {
        self.samples[if self.is_reversed { self.samples.len() - 1 - step } else { step }]
    }
}
