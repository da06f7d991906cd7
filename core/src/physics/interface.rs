//! What every medium is given, and what it must give.

use crate::quadrature::Point;
use crate::simd::{Lanes, Vector};

/// The fields at a [`Point`] in a time step: the displacement s, and the weighted sum z of its
/// memory variables.
pub(crate) const DISPLACEMENT: usize = 0;
pub(crate) const MEMORY: usize = 1;
/// In a perfectly matched layer, the velocity too.
pub(crate) const VELOCITY: usize = 2;

/// The fields at a [`Point`] in a correlation.
pub(crate) const FORWARD: usize = 0;
pub(crate) const ADJOINT: usize = 1;
pub(super) const ADJOINT_MEMORY: usize = 2;

/// A medium's weak form.
pub(crate) trait Law: Copy {
    /// The components of its field: 3, or 1 for a potential alone.
    const COMPONENTS: usize = 3;

    /// The number of fields whose derivatives it reads.
    fn fields(self) -> usize;

    /// Whether it reads the value of a [`MEMORY`] field with one component.
    #[inline(always)]
    fn creeps(self) -> bool {
        false
    }

    /// Whether it sets a body term as well as a flux.
    fn has_body_term(self) -> bool;

    /// Sets the point's flux, and any body term. `coefficients` start with those of its material.
    fn apply<V: Vector>(self, point: &mut Point<V>, coefficients: &[Lanes<V::Scalar>]);
}

/// Work that is compiled once for each law.
pub(crate) trait UsesLaw {
    fn run(self, law: impl Law);
}

/// Which time integrals the points of a block have, beside those that their medium always has.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Correlation {
    /// Those for the kernels of transverse isotropy.
    pub anisotropy: bool,
    /// A second set, taken with the adjoint memory variables.
    pub memory: bool,
    pub gravity: bool,
}

/// The finished time integrals at one point, in SI units.
pub(crate) struct PointIntegrals<Values> {
    pub correlation: Correlation,
    /// Those that the medium added up, in its order.
    pub values: Values,
    /// ∫ s · a† dt at the point's node, where a† is the adjoint acceleration.
    pub inertia: f64,
    /// In a fluid, the same with the weighted sum of the memory variables of a†.
    pub creep: f64,
}

/// The part that a coefficient plays in a solid's stress, C ε(s - l z) and other terms. The forces are linear in
/// every coefficient but l.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    /// An entry of C.
    Stiffness,
    /// l, which is δμ/μ.
    ShearLoss,
    Other,
}
