//! The finer and wider run that `zener converge` measures a case against.

use crate::geometry::Geometry;
use crate::planet::{DEEPEST_CHUNK, WIDEST_CHUNK};
use crate::summary::Summary;
use zener_base::Result;
use zener_case::{Boundary, Case, Precision};
use zener_mesh::{Extent, Resolution};

/// How many times smaller its error is to be than the case's.
const GAIN: f64 = 8.0;
/// How many times smaller the elements of a box or a planet are. Their error falls by 5 to 25.
pub(super) const REFINEMENT: f64 = 1.5;
/// How many times wider and deeper a chunk is.
const CHUNK_GROWTH: [f64; 2] = [1.2, 1.5];

/// That of a case which has this `summary`. It leaves to the sizing all but the mesh.
pub fn reference_case(case: &Case, summary: &Summary) -> Case {
    let mut estimate = summary.estimated_error;
    // A layer is so much better than Stacey's condition that its echo sets no bound.
    if summary.boundary == Boundary::Stacey {
        estimate.boundary = 0.0;
    }
    let accuracy = estimate.total().clamp(1e-5, 0.03) / GAIN;
    let mut finer = case.clone();
    finer.context.reference_accuracy = Some(accuracy);
    if accuracy < 3e-4 {
        finer.precision = Precision::F64;
    }
    finer.mesh.boundary = Some(Boundary::Pml);
    finer.mesh.pml_elements = None;
    finer.attenuation.solids = None;
    finer.attenuation.band = None;
    finer.storage.directory = None;
    finer.time.step = None;
    finer.time.steps = None;
    finer.time.end = Some(summary.start + (summary.steps - 1).max(1) as f64 * summary.dt);
    finer
}

/// Makes a mesh finer, and a chunk larger.
pub(super) fn refine(geometry: &mut Geometry) -> Result<()> {
    match geometry {
        Geometry::Box(layout) => {
            // A layer that doubles needs an even count.
            let factor =
                if layout.layers.iter().any(|layer| layer.doubles) { 2.0 } else { REFINEMENT };
            let finer = |count: usize| (factor * count as f64).ceil() as usize;
            let width = layout.size[0] / layout.elements[0] as f64;
            layout.elements = layout.elements.map(finer);
            for layer in &mut layout.layers {
                layer.wavelength /= REFINEMENT;
                // A layer that is thin beside the elements' width and the waves is resolved already.
                if layer.thickness > 0.25 * width.min(layer.wavelength) {
                    layer.elements = finer(layer.elements);
                }
            }
        }
        Geometry::Planet(globe, _) => {
            let mut extent = globe.extent();
            if let Extent::Chunk { width, depth, .. } = &mut extent {
                let [wider, deeper] = CHUNK_GROWTH;
                *width = width.map(|angle| (wider * angle).min(WIDEST_CHUNK.to_radians()));
                *depth = (deeper * *depth).min(DEEPEST_CHUNK * globe.radius());
            }
            *globe = globe.resized(extent, Resolution::Period(globe.period() / REFINEMENT));
        }
        Geometry::File(imported) => **imported = imported.refined()?,
    }
    Ok(())
}
