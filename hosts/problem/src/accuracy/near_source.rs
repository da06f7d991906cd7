//! The error at receivers so near a source that the elements cannot hold its field.

use crate::{Problem, Receiver, Source};
use rayon::prelude::*;
use zener_accuracy::near_source_error;
use zener_base::Observer;
use zener_base::text::percent;
use zener_core::algebra::{difference, norm};
use zener_core::wave::Probe;
use zener_signal::Sensor;
use zener_solver::SampledElement;

/// The error that each receiver has beside that of the problem's summary.
pub fn near_source_errors(problem: &Problem) -> Vec<f64> {
    let mesh = &*problem.source_mesh;
    let of_source = |source: &Source| {
        let element = source.place.location.element;
        let [_, size] = mesh.edge_range(element);
        let material = SampledElement::new(mesh, &*problem.model, element).materials[0];
        let [slowest, fastest] = material.speed_range();
        let ratio = fastest / slowest;
        let position = source.place.position;
        let is_moment = matches!(source.probe, Probe::Moment(_));
        move |receiver: &Receiver| {
            let distance = norm(difference(position, receiver.place.position));
            let has_gradient =
                receiver.components.iter().any(|component| component.sensor != Sensor::Motion);
            near_source_error(
                distance / size,
                ratio,
                is_moment || has_gradient || receiver.place.in_fluid,
            )
        }
    };
    let sources: Vec<_> = problem.sources.par_iter().map(of_source).collect();
    let worst = |receiver| sources.iter().map(|error_at| error_at(receiver)).fold(0.0, f64::max);
    problem.receivers.par_iter().map(worst).collect()
}

/// Warns of the receivers at which that error exceeds the case's accuracy.
pub fn warn_of_near_receivers(problem: &Problem, observer: &dyn Observer) {
    let Some(accuracy) = problem.summary.accuracy else { return };
    let errors = problem.receivers.iter().zip(near_source_errors(problem));
    let near: Vec<_> = errors.filter(|&(_, error)| error > accuracy).collect();
    let Some((nearest, error)) = near.iter().max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
    let others = match near.len() - 1 {
        0 => String::new(),
        count => format!(", and not at {count} more"),
    };
    observer.warn(&format!(
        "accuracy = {accuracy} is not met at receiver {}{others}: so near a source the error may be {}; \
         refine the mesh with mesh.min_period, or measure the error with `zener converge`",
        nearest.name,
        percent(*error)
    ));
}
