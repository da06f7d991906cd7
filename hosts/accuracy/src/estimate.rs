//! The error by cause, and each cause's share of an accuracy.

use serde::{Deserialize, Serialize};

/// The estimated relative L2 error of the worst seismogram.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct ErrorEstimate {
    /// From the size of the elements.
    pub mesh: f64,
    /// From the time step.
    pub step: f64,
    /// From the relaxation mechanisms, which hold Q only nearly constant.
    pub attenuation: f64,
    /// From the echo of the absorbing faces.
    pub boundary: f64,
    /// From the floating-point type.
    pub rounding: f64,
}

impl ErrorEstimate {
    /// That of all causes together, which are taken to be independent.
    pub fn total(&self) -> f64 {
        self.causes().iter().map(|(_, error)| error * error).sum::<f64>().sqrt()
    }

    /// Each cause's name and error.
    pub fn causes(&self) -> [(&'static str, f64); 5] {
        [
            ("mesh", self.mesh),
            ("step", self.step),
            ("attenuation", self.attenuation),
            ("boundary", self.boundary),
            ("rounding", self.rounding),
        ]
    }
}

/// The share of the mesh's unused squared error that the step may have.
const SPARE_SHARE: f64 = 0.5;

/// An accuracy, shared among the causes. The mesh gets most, since it is the dearest to improve.
#[derive(Clone, Copy, Debug)]
pub struct Budget(pub f64);

impl Budget {
    /// The error that each cause may have.
    pub fn shares(self) -> ErrorEstimate {
        let Self(accuracy) = self;
        ErrorEstimate {
            mesh: 0.83 * accuracy,
            step: 0.2 * accuracy,
            attenuation: 0.25 * accuracy,
            boundary: 0.4 * accuracy,
            rounding: 0.2 * accuracy,
        }
    }

    /// The error that the step may have beside a mesh with this error. It gets part of what a mesh that is
    /// finer than it need be leaves.
    pub fn of_step(self, mesh_error: f64) -> f64 {
        let ErrorEstimate { mesh, step, .. } = self.shares();
        let spare = (mesh * mesh - mesh_error * mesh_error).max(0.0);
        (step * step + SPARE_SHARE * spare).sqrt()
    }

    /// About the accuracy that a mesh with `factor` times fewer elements gives. The error grows with
    /// at most the eighth power of an element's size.
    pub fn with_fewer_elements(self, factor: f64) -> f64 {
        self.0 * libm::pow(factor, 8.0 / 3.0)
    }
}
