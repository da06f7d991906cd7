//! What processes exchange for the nodes that they have in common.

use zener_core::FaceTerms;
use zener_core::algebra::matrix;
use zener_core::assembly::NodeTerms;

/// What the halo's buffers hold for each node. All processes must use the same.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum HaloFormat {
    /// Enough for solids with no thin elements.
    Solid,
    /// Enough for any mesh.
    Full,
}

impl HaloFormat {
    /// The numbers that are exchanged once: the first so many of [`HaloTerms::values`].
    pub const fn terms(self) -> usize {
        match self {
            Self::Solid => 10,
            Self::Full => 30,
        }
    }

    /// The numbers that are exchanged at each step: the solid's force, then the fluid's, and at a
    /// fluid-solid interface the solid's velocity and the fluid's.
    pub const fn forces(self) -> usize {
        match self {
            Self::Solid => 3,
            Self::Full => 8,
        }
    }

    /// The outbox slots that the sums arrive in.
    pub(super) fn slots(self) -> usize {
        match self {
            Self::Solid => 1,
            Self::Full => 3,
        }
    }
}

/// What the sums for a node of the halo arrive as. Each is a run of slots, with one for each node.
#[derive(Clone, Copy, Debug)]
pub(super) enum HaloSlot {
    Force,
    SolidVelocity,
    FluidVelocity,
}

/// One process's part of a node of the halo, or the sum over the processes.
#[derive(Clone, Copy, Debug, Default)]
pub struct HaloTerms {
    pub(super) terms: NodeTerms,
    /// The number of processes that have a solid there, a fluid, and the middle of a thin segment.
    pub(super) solid_parts: f64,
    pub(super) fluid_parts: f64,
    pub(super) thin_parts: f64,
}

impl HaloTerms {
    /// Those of one process.
    pub(super) fn of_part(terms: NodeTerms) -> Self {
        Self {
            terms,
            solid_parts: (terms.solid_mass > 0.0).into(),
            fluid_parts: (terms.fluid_mass > 0.0).into(),
            thin_parts: (terms.thin_mass > 0.0).into(),
        }
    }

    /// As numbers that can be added up.
    pub(super) fn values(self) -> impl Iterator<Item = f64> {
        let NodeTerms { solid_mass, fluid_mass, thin_mass, faces } = self.terms;
        let of_solid = [solid_mass].into_iter().chain(faces.dashpot.into_iter().flatten());
        let of_fluid =
            [fluid_mass, faces.fluid_dashpot, faces.is_pressure_free.into(), faces.spring];
        let counts = [self.solid_parts, self.fluid_parts, self.thin_parts];
        of_solid
            .chain(of_fluid)
            .chain(faces.coupling)
            .chain([thin_mass])
            .chain(counts)
            .chain(faces.load.into_iter().flatten())
    }

    /// From such numbers. Those that are left out are zero.
    pub(super) fn read(values: &[f64]) -> Self {
        let mut values = values.iter().copied();
        let mut next = || values.next().unwrap_or_default();
        let solid_mass = next();
        let entries: [f64; 9] = core::array::from_fn(|_| next());
        let fluid_mass = next();
        let mut faces = FaceTerms::of_dashpot(matrix(|i, j| entries[3 * i + j]));
        faces.fluid_dashpot = next();
        faces.is_pressure_free = next() > 0.0;
        faces.spring = next();
        faces.coupling = [next(), next(), next()];
        let [thin_mass, solid_parts, fluid_parts, thin_parts] = core::array::from_fn(|_| next());
        faces.load = core::array::from_fn(|_| core::array::from_fn(|_| next()));
        let terms = NodeTerms { solid_mass, fluid_mass, thin_mass, faces };
        Self { terms, solid_parts, fluid_parts, thin_parts }
    }
}
