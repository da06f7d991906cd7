//! The memory that is asked for while a pack is computed.

use super::pack::Pack;
use crate::gll::{POINTS, SLAB};
use crate::simd::{Lanes, Stream, Vector};

/// The cache lines that a vector field takes at the nodes which one pack adds to a block, about.
const FIELD: usize = 2 * POINTS;
/// The requests for each of the shorter streams.
const SHORT: usize = 2 * SLAB;

/// What the next pack will read.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Ahead {
    pub nodes: Stream<SHORT>,
    pub coefficients: Stream<SHORT>,
    pub boundary: Stream<{ 2 * SHORT }>,
    pub displacement: Stream<FIELD>,
    pub velocity: Stream<FIELD>,
    pub memory: Stream<{ 3 * FIELD }>,
}

impl Ahead {
    /// For the pack that lies after this one in memory, and has about as many coefficients.
    pub fn after<T>(pack: &Pack, coefficients: &[Lanes<T>]) -> Self {
        let length = coefficients.len();
        Self {
            nodes: Stream::new(core::slice::from_ref(pack), 1..2),
            coefficients: Stream::new(coefficients, length..length + length.min(SHORT)),
            ..Self::default()
        }
    }

    /// Makes the requests at one of the 25 rows of points.
    #[inline(always)]
    pub(super) fn ask_at_row<V: Vector>(&self, row: usize) {
        let (part, parts) = share::<V>(row, SLAB);
        self.nodes.ask(part, parts);
        self.coefficients.ask(part, parts);
        self.boundary.ask(part, parts);
    }

    /// Makes those at a point.
    #[inline(always)]
    pub(super) fn ask_at_point<V: Vector>(&self, point: usize) {
        let (part, parts) = share::<V>(point, POINTS);
        self.displacement.ask(part, parts);
        self.velocity.ask(part, parts);
        self.memory.ask(part, parts);
    }
}

/// One of so many parts, among twice as many if the pack is computed in halves.
#[inline(always)]
fn share<V: Vector>(part: usize, parts: usize) -> (usize, usize) {
    (part + parts * usize::from(V::LANES.start > 0), parts << usize::from(V::IS_HALF))
}
