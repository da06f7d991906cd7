//! A block's connectivity, and the error that each of its elements is allowed.

use zener_core::Shape;
use zener_core::algebra::{difference, norm};
use zener_core::gll::POINTS;

/// Within this many element sizes of a receiver, the allowed error falls with the squared distance.
const NEAR_RECEIVER: f64 = 12.0;
/// The share of the error bound that an element is allowed even at a receiver.
const LEAST_SHARE: f64 = 1.0 / 200.0;

/// What the codec knows of a block.
#[derive(Clone)]
pub struct BlockMesh<'a> {
    /// The node at each point of each element.
    pub(crate) nodes: &'a [[u16; POINTS]],
    /// The number of groups of `LANES` nodes.
    pub(crate) groups: usize,
    /// The components of its field.
    pub(crate) components: usize,
    /// The share of the error bound that each element may use.
    pub(crate) shares: Vec<f32>,
}

/// The ball around an element within which a receiver lowers its allowed error, in m.
struct Ball {
    centre: [f64; 3],
    radius: f64,
}

impl Ball {
    fn around(shape: &Shape) -> Self {
        let (centre, tangents) = shape.map([0.0; 3]);
        let half_size = tangents.into_iter().map(norm).fold(0.0, f64::max);
        Self { centre, radius: 2.0 * NEAR_RECEIVER * half_size }
    }

    fn share(&self, receivers: &[[f64; 3]]) -> f32 {
        let distances =
            receivers.iter().map(|&position| norm(difference(position, self.centre)) / self.radius);
        let nearest = distances.fold(1.0, f64::min);
        (nearest * nearest).max(LEAST_SHARE) as f32
    }
}

impl<'a> BlockMesh<'a> {
    /// From its elements' nodes and shapes, its groups of nodes, and the receivers' positions in m.
    pub fn new(
        nodes: &'a [[u16; POINTS]],
        shapes: &[Shape],
        groups: usize,
        receivers: &[[f64; 3]],
    ) -> Self {
        let balls: Vec<Ball> = shapes.iter().map(Ball::around).collect();
        // A receiver beyond `reach` of the first element is in no ball.
        let from_first = |position: [f64; 3]| norm(difference(position, balls[0].centre));
        let reach =
            balls.iter().map(|ball| from_first(ball.centre) + ball.radius).fold(0.0, f64::max);
        let near: Vec<[f64; 3]> =
            receivers.iter().copied().filter(|&position| from_first(position) < reach).collect();
        Self {
            nodes,
            groups,
            components: 3,
            shares: balls.iter().map(|ball| ball.share(&near)).collect(),
        }
    }

    /// The same for a field with so many components, and not three.
    #[must_use]
    pub fn with_components(self, components: usize) -> Self {
        Self { components, ..self }
    }

    /// The length of the block's field, in `Lanes`.
    pub(crate) fn field_len(&self) -> usize {
        self.components * self.groups
    }
}
