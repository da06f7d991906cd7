//! Traces that are divided by their own size.

use crate::linear::dot;

/// A trace with ∫ s² dt = 1, and the way that this division passes on a small change.
pub(crate) struct Normalised {
    pub samples: Vec<f64>,
    /// What the trace was divided by.
    pub size: f64,
    step: f64,
}

impl Normalised {
    /// `None` if the trace is zero. Its `step` is in s.
    pub fn new(samples: &[f64], step: f64) -> Option<Self> {
        let size = (step * dot(samples, samples)).sqrt();
        size.is_normal().then(|| Self {
            samples: samples.iter().map(|x| x / size).collect(),
            size,
            step,
        })
    }

    /// The change that follows from one of the trace. This is its own transpose.
    pub fn derivative(&self, change: &[f64]) -> Vec<f64> {
        let along = self.step * dot(&self.samples, change);
        change
            .iter()
            .zip(&self.samples)
            .map(|(change, unit)| (change - along * unit) / self.size)
            .collect()
    }
}
