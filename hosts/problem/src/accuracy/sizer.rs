//! What the sizes of the elements are chosen by.

use super::routes::Routes;
use zener_accuracy::{Medium, Waves, greatest, near_source_error};

/// The most that the elements shrink for a receiver near a source, or for topography. It costs five times the work.
pub(super) const MOST_SHRINKING: f64 = 1.5;

/// Chooses the sizes of the elements.
pub(super) struct Sizer<'a> {
    pub waves: &'a Waves,
    pub routes: &'a Routes,
    /// How many times longer a box's elements may be along each axis.
    pub slack: [f64; 3],
    /// The error that the mesh may cause.
    pub budget: f64,
}

impl Sizer<'_> {
    /// A size in m, reduced for the receivers near a source that a little more work can serve.
    pub fn near_sources(&self, size: f64, medium: Medium) -> f64 {
        let error =
            |elements: f64| near_source_error(elements, medium.ratio, self.waves.has_derivative);
        // The error of a short path is all of this kind, and of the interpolation.
        let needed = greatest([0.1, 100.0], |elements| error(elements) > 0.7 * self.budget);
        let sizes = self.routes.distances().map(|distance| distance / needed);
        sizes.filter(|&smaller| smaller * MOST_SHRINKING >= size).fold(size, f64::min)
    }
}
