//! Local time steps, for elements that are too small for the step of the rest.
//!
//! The nodes move by the usual step, but the elements feel a mollified displacement s = R u, and
//! their forces come back through the transpose:
//!
//! ```text
//! M ü + C u̇ + Rᵀ K∗R u = Rᵀ f                                      (docs/method.md, eq. 36)
//! ```
//!
//! R is a product of factors I - Π M⁻¹K/x, one for each level. Π keeps the nodes within that level, and
//! K there is mollified by the deeper ones. R is made from a model that stays fixed, so the system is
//! symmetric and linear in the material, and the kernels need no field between the steps.

mod operations;
mod patch;

pub(crate) use operations::Kind;
pub use operations::Operation;
pub use patch::{Patch, PatchLevel};
pub(crate) use patch::{add_to_room, from_room, to_room};

/// The most levels. They allow 90 times the step of the smallest element.
pub const MAX_LEVELS: usize = 5;

/// The share of its allowance that a level uses. The rest is for a model that is not quite R's own.
const MARGIN: f64 = 0.95;
/// The least turn, in radians a step, that a mode above the usual limit is slowed to. Slower ones would
/// ring among the waves.
pub const SLOWEST_TURN: f64 = 0.7;

/// The x of a level's factor. A mode that turns y radians a step is slowed to y (1 - y²/x), which peaks
/// at √(4x/27).
fn root(level: usize) -> f64 {
    let allowed = 2.0 * reach(level - 1);
    27.0 / 4.0 * MARGIN * allowed * allowed
}

/// How many times its own stable step an element allows, at a level from 0 up.
pub fn reach(level: usize) -> f64 {
    if level == 0 {
        return 1.0;
    }
    // The greatest y with y (1 - y²/x) = SLOWEST_TURN.
    let scale = libm::sqrt(root(level) / 3.0);
    scale * libm::cos(libm::acos(-1.5 * SLOWEST_TURN / scale) / 3.0)
}

/// How often the forces of an element at a level are computed in each step.
pub fn evaluations(level: usize) -> usize {
    3_usize.pow(level as u32)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_mode_within_reach_is_slowed_to_a_stable_turn_above_the_waves() {
        for levels in 1..=MAX_LEVELS {
            for sample in 0..=10_000 {
                let turn = 2.0 * reach(levels) * f64::from(sample) / 1e4;
                let slowed =
                    (1..=levels).rev().fold(turn, |y, level| y * (1.0 - y * y / root(level)));
                assert!(
                    slowed <= 1.95 && slowed >= 0.97 * turn.min(SLOWEST_TURN),
                    "{turn}: {slowed}"
                );
            }
        }
        assert!((reach(1) - 2.33).abs() < 0.01 && reach(MAX_LEVELS) > 90.0);
    }
}
