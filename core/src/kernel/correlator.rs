//! Adding a frame to the time integrals.

use super::nodes::{add_absorbed, add_creep, add_energy, momenta};
use super::points::PointProducts;
use super::sums::SumsLayout;
use crate::block::{Block, State};
use crate::quadrature::Scratch;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Real};
use crate::step::{Memory, Unpacker, fluid_room};

/// Accumulates the time integrals that kernels are made of.
#[derive(Clone, Debug)]
pub struct Correlator {
    pub(super) scheme: Scheme,
    unpacker: Unpacker,
    is_anisotropic: bool,
    has_energies: bool,
}

impl Correlator {
    /// A correlator for the isotropic kernels of runs with this scheme.
    pub fn new(scheme: &Scheme) -> Self {
        Self {
            scheme: scheme.clone(),
            unpacker: Unpacker::new(scheme),
            is_anisotropic: false,
            has_energies: false,
        }
    }

    /// One that also gives the kernels of radial anisotropy, as a model that has any needs.
    /// Every solid element must be curved.
    pub fn anisotropic(scheme: &Scheme) -> Self {
        Self { is_anisotropic: true, ..Self::new(scheme) }
    }

    /// One with or without those kernels, and the energies of both waves.
    #[doc(hidden)]
    pub fn with(scheme: &Scheme, is_anisotropic: bool, has_energies: bool) -> Self {
        Self { is_anisotropic, has_energies, ..Self::new(scheme) }
    }

    pub(super) fn layout<T: Real>(&self, block: &Block<T>) -> SumsLayout {
        SumsLayout::new(block, self.is_anisotropic, self.has_energies)
    }

    /// The length of a block's sums, which start at zero.
    pub fn sums_len<T: Real>(&self, block: &Block<T>) -> usize {
        self.layout(block).creep.end
    }

    /// Adds a frame, before the adjoint field takes the step that pairs with it.
    pub fn before_step<T: Real>(
        &self,
        block: &Block<T>,
        frame: &[Lanes<T>],
        adjoint: &State<T>,
        sums: &mut [Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        self.add_elements(block, frame, adjoint, sums, scratch);
        self.begin_nodes(block, frame, adjoint, sums);
    }

    /// The part of [`Self::before_step`] that the elements' forces give.
    pub(crate) fn add_elements<T: Real>(
        &self,
        block: &Block<T>,
        frame: &[Lanes<T>],
        adjoint: &State<T>,
        sums: &mut [Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        let Self { scheme, unpacker, .. } = self;
        let fields = [&*adjoint.displacement, &*adjoint.velocity, frame];
        unpacker.state(
            (block, 0..block.groups()),
            fields,
            Memory::Read(adjoint.memory),
            &mut scratch.fields,
        );
        if block.components() == 3 {
            unpacker.field(0..block.groups(), frame, &mut scratch.forces);
        }

        let layout = self.layout(block);
        let correlation = layout.correlation;
        for (index, (pack, coefficients)) in block.packs_with_coefficients().enumerate() {
            let integrals = &mut sums[layout.pack_start(block, index)..];
            PointProducts { scheme, correlation, pack, coefficients, integrals, scratch }.add();
        }
        add_creep(&scratch.fields[fluid_room(block)], &mut sums[layout.creep]);
    }

    /// The part that the nodes' masses and dashpots give.
    pub(crate) fn begin_nodes<T: Real>(
        &self,
        block: &Block<T>,
        frame: &[Lanes<T>],
        adjoint: &State<T>,
        sums: &mut [Lanes<T>],
    ) {
        let layout = self.layout(block);
        let before = momenta(block, frame, adjoint.velocity, self.scheme.spin());
        for (kept, momentum) in sums[layout.momentum].iter_mut().zip(before) {
            *kept = momentum;
        }
        add_absorbed(block, frame, adjoint.velocity, &mut sums[layout.absorbed]);
    }

    /// Adds the rest of the same frame's terms, after that step: they need the adjoint
    /// velocity on both sides of it.
    pub fn after_step<T: Real>(
        &self,
        block: &Block<T>,
        frame: &[Lanes<T>],
        adjoint: &State<T>,
        sums: &mut [Lanes<T>],
    ) {
        let layout = self.layout(block);
        let at_nodes = &mut sums[layout.inertia.start..layout.momentum.end];
        let (inertia, kept) = at_nodes.split_at_mut(layout.inertia.len());
        let after = momenta(block, frame, adjoint.velocity, -self.scheme.spin());
        for ((sum, before), after) in inertia.iter_mut().zip(kept).zip(after) {
            for lane in 0..LANES {
                sum.0[lane] = sum.0[lane] + (after.0[lane] - before.0[lane]);
            }
            *before = Lanes::default();
        }
        add_absorbed(block, frame, adjoint.velocity, &mut sums[layout.absorbed]);
    }

    /// Adds to the energies, if it keeps them. Each counts where the other wave is absent too.
    pub(crate) fn add_energies<T: Real>(
        &self,
        block: &Block<T>,
        frame: &[Lanes<T>],
        adjoint: &State<T>,
        sums: &mut [Lanes<T>],
    ) {
        if self.has_energies {
            let energies = &mut sums[self.layout(block).energies];
            add_energy(frame, block.components(), 0, energies);
            add_energy(adjoint.displacement, block.components(), 1, energies);
        }
    }
}
