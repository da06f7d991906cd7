//! The errors of the time step and of the floating-point type.

use crate::medium::Medium;
use crate::waves::Waves;
use std::f64::consts::TAU;
use zener_core::local::SLOWEST_TURN;

/// The delay by added mass over the lead of an unwarped run, in layers that are a radian thick. It is
/// measured in PREM's crust.
const ADDED_MASS: f64 = 3.0;

/// A path may have so many times more of its length among local steps than the mesh has of its volume.
const PATH_SHARE: f64 = 3.0;
/// A wave that turns by this share of the slowest of their modes makes those ring.
const RINGING_SHARE: f64 = 0.85;

/// How a run steps through time.
#[derive(Clone, Copy, Debug)]
pub struct Stepping {
    /// The highest frequency that the warp keeps, times the step; `None` if the run is not warped.
    pub warp_limit: Option<f64>,
    /// Whether a fluid meets a solid.
    pub is_coupled: bool,
    /// The sum of the heights of the thin layers that get added mass, in m.
    pub implicit_thickness: f64,
    /// The share of the mesh that takes local steps, by its volume in wavelengths.
    pub local_volume: f64,
}

impl Stepping {
    /// The error with a `step` in s, where `medium` is the slowest.
    pub fn error(&self, waves: &Waves, medium: Medium, step: f64) -> f64 {
        let arrivals = waves.arrivals(waves.slowest(medium), medium.q);
        waves.worst(&arrivals, |omega, time| {
            let turn = omega * step;
            // The phase that central differences gain on the way.
            let lead = omega * time * turn * turn / 24.0;
            let Some(limit) = self.warp_limit else { return lead };
            if turn > TAU * limit {
                return 1.0;
            }
            // The warp mends neither the coupling, which has a first derivative in time, nor the
            // added mass.
            let coupling = if self.is_coupled { turn * turn / 8.0 + 0.3 * lead } else { 0.0 };
            // A surface wave has a share of its energy in those layers that grows with its wavenumber.
            let added_mass =
                lead * (ADDED_MASS * omega * self.implicit_thickness / medium.speed).min(5.0);
            coupling + added_mass + self.of_local_steps(turn, lead)
        })
    }

    /// Local steps delay a wave by as much as central differences advance it, and the warp does not mend
    /// that.
    fn of_local_steps(&self, turn: f64, lead: f64) -> f64 {
        if self.local_volume > 0.0 && turn > RINGING_SHARE * SLOWEST_TURN {
            return 1.0;
        }
        lead * (PATH_SHARE * self.local_volume).min(1.0)
    }
}

/// The error that so many steps gather, with numbers of the relative precision `epsilon`.
pub fn rounding_error(epsilon: f64, steps: usize) -> f64 {
    2.0 * epsilon * (steps as f64).sqrt()
}
