//! The estimated error of a meshed case, and the warnings that follow from it.

use super::sides::Sides;
use super::sizing::planet_medium;
use super::target::{Target, set_scene};
use crate::geometry::Geometry;
use crate::levels::Census;
use crate::summary::Summary;
use crate::survey::Survey;
use zener_accuracy::{
    ErrorEstimate, Medium, RelaxationRequest, SizedMedium, Stepping, Underground, Waves,
    element_error, rounding_error, surface_error,
};
use zener_base::Observer;
use zener_base::text::{percent, short};
use zener_case::{Boundary, Case, MeshKind, Precision};
use zener_core::RelaxationMechanisms;
use zener_mesh::Extent;
use zener_signal::Clock;
use zener_signal::warp::Warp;

/// The estimate above which a case without an accuracy draws a warning.
const NOTABLE_ERROR: f64 = 0.05;

/// The waves of a case in its own model.
pub(crate) struct Assessment<'a> {
    target: &'a Target,
    waves: Waves,
    /// The elements whose error is the greatest.
    elements: [SizedMedium; 2],
    slowest: Medium,
    /// How far the topography lies from the mesh, in m.
    topography_miss: f64,
    /// What lies below the base, if the mesh is a chunk.
    underground: Option<Underground>,
    q_range: [f64; 2],
    is_coupled: bool,
}

impl<'a> Assessment<'a> {
    pub fn new(target: &'a Target, geometry: &Geometry, survey: &Survey) -> Self {
        let media = &survey.media;
        let mut waves = target.waves.clone();
        set_scene(&mut waves, geometry, media, &target.routes);
        let (elements, slowest) = match geometry {
            Geometry::Planet(globe, model) => {
                let medium = planet_medium(globe, model, &waves);
                ([SizedMedium { medium, size: globe.width() }; 2], medium)
            }
            _ => (media.worst, media.envelope),
        };
        let is_coupled = media.has_fluid() && media.has_solid();
        let [least_q, _] = survey.q_range;
        let q_range = [least_q, least_q.max(media.greatest_finite_q())];
        let topography_miss = match geometry {
            Geometry::Box(layout) => layout.topography_miss(layout.elements),
            _ => 0.0,
        };
        Self {
            target,
            waves,
            elements,
            slowest,
            topography_miss,
            underground: underground(geometry),
            q_range,
            is_coupled,
        }
    }

    /// The same, for waves that travel for so many seconds.
    pub fn lasting(mut self, duration: f64) -> Self {
        self.waves.duration = duration;
        self
    }

    /// What the relaxation mechanisms are for. The figures are rounded, so that the mechanisms stay the
    /// same when the model changes a little, as a gradient assumes.
    pub fn relaxation(&self) -> RelaxationRequest<'_> {
        let rounded = |value: f64| libm::exp2(libm::round(16.0 * libm::log2(value)) / 16.0);
        RelaxationRequest {
            waves: &self.waves,
            speed: rounded(self.slowest.speed),
            q_range: self.q_range.map(rounded),
        }
    }

    /// The error with a `step` in s, if layers of so many m get added mass and a `census` has any local steps.
    pub fn step_error(&self, step: f64, implicit_thickness: f64, census: Option<&Census>) -> f64 {
        let stepping = Stepping {
            warp_limit: self.target.budget.map(|_| Warp::highest_frequency(1.0)),
            is_coupled: self.is_coupled,
            implicit_thickness,
            local_volume: census.map_or(0.0, Census::local_share),
        };
        stepping.error(&self.waves, self.slowest, step)
    }

    pub fn mesh_error(&self) -> f64 {
        let of_elements = self.elements.map(|element| element_error(&self.waves, element));
        libm::hypot(of_elements.into_iter().fold(0.0, f64::max), self.topography_error())
    }

    fn topography_error(&self) -> f64 {
        surface_error(&self.waves, self.slowest, self.topography_miss)
    }

    fn base_error(&self) -> f64 {
        self.underground.as_ref().map_or(0.0, |underground| underground.error(&self.waves))
    }

    pub fn estimate(
        &self,
        case: &Case,
        sides: &Sides,
        mechanisms: &RelaxationMechanisms,
        clock: Clock,
        step_error: f64,
    ) -> ErrorEstimate {
        let epsilon =
            if case.precision == Precision::F32 { f32::EPSILON.into() } else { f64::EPSILON };
        let mut estimate = ErrorEstimate::default();
        estimate.mesh = self.mesh_error();
        estimate.step = step_error;
        estimate.attenuation = self.relaxation().error(mechanisms);
        estimate.boundary = libm::hypot(sides.error(&self.waves), self.base_error());
        estimate.rounding = rounding_error(epsilon, clock.count);
        estimate
    }

    /// Warns where the error is over the case's accuracy, or else is notable.
    pub fn warn(&self, case: &Case, summary: &Summary, observer: &dyn Observer) {
        if case.context.reference_accuracy.is_some() {
            return;
        }
        let mut estimate = summary.estimated_error;
        let Some(accuracy) = case.accuracy else {
            self.warn_of_keys(summary, observer);
            if estimate.total() > NOTABLE_ERROR {
                observer.warn(&format!(
                    "the seismograms may be off by {}, mostly from the {}; set `accuracy` to the error that you accept, \
                     such as 0.01, or measure it with `zener converge`",
                    percent(estimate.total()),
                    main_cause(&estimate)
                ));
            }
            return;
        };
        if summary.boundary == Boundary::Stacey {
            estimate.boundary = 0.0;
        }
        if estimate.total() > accuracy {
            let cause = match main_cause(&estimate) {
                "mesh" if self.topography_error() > 0.7 * estimate.mesh => "topography",
                "boundary" if self.base_error() > 0.7 * estimate.boundary => "chunk's base",
                cause => cause,
            };
            observer.warn(&format!(
                "accuracy = {accuracy} is not met: about {} can be had, mostly because of the {cause}; {}",
                short(estimate.total()),
                mend(case, cause)
            ));
        }
    }

    /// The warnings of a case without an accuracy, on its mesh and its mechanisms.
    fn warn_of_keys(&self, summary: &Summary, observer: &dyn Observer) {
        let measured_period = self.target.periods.map_or(0.0, |[shortest, _]| shortest);
        if summary.source_period.max(measured_period) < summary.min_period {
            observer.warn(&format!(
                "the source reaches periods of {} s, but the mesh resolves only {} s and longer; \
                 refine the mesh, lower the source's frequency, or filter the seismograms",
                short(summary.source_period),
                short(summary.min_period)
            ));
        }
        if let Some(error) = summary.q_error.filter(|&error| error > 0.1) {
            let percent = 100.0 * error;
            observer.warn(&format!("Q is off by up to {percent:.0}% in the band; raise attenuation.solids or narrow attenuation.band"));
        }
    }
}

fn underground(geometry: &Geometry) -> Option<Underground> {
    const STEPS: usize = 1000;
    let Geometry::Planet(globe, model) = geometry else { return None };
    let Extent::Chunk { depth: base, .. } = globe.extent() else { return None };
    let radius = globe.radius();
    let spacing = radius.min(10.0 * base) / STEPS as f64;
    let materials =
        (0..STEPS).map(|step| model.material_at(radius - (step as f64 + 0.5) * spacing));
    Some(Underground { radius, spacing, materials: materials.collect(), base })
}

fn main_cause(estimate: &ErrorEstimate) -> &'static str {
    let by_error = |a: &(&str, f64), b: &(&str, f64)| a.1.total_cmp(&b.1);
    estimate.causes().into_iter().max_by(by_error).map_or("mesh", |(name, _)| name)
}

/// What to do about a cause: leave out the keys that fix it, if the case has any.
fn mend(case: &Case, cause: &str) -> String {
    let Case { mesh, attenuation, time, model, .. } = case;
    let keys = [
        ("mesh", "mesh.elements", mesh.elements.is_some()),
        ("mesh", "mesh.min_period", mesh.min_period.is_some()),
        (
            "mesh",
            "the layers' `elements`",
            model.layers.iter().any(|layer| layer.elements.is_some()),
        ),
        ("step", "time.step", time.step.is_some()),
        ("attenuation", "attenuation.solids", attenuation.solids.is_some()),
        ("attenuation", "attenuation.band", attenuation.band.is_some()),
        ("boundary", "mesh.pml_elements", mesh.pml_elements.is_some()),
        ("boundary", "mesh.pml_damping", mesh.pml_damping.is_some()),
    ];
    let given: Vec<&str> = keys
        .iter()
        .filter(|&&(of, _, is_set)| is_set && of == cause)
        .map(|&(_, key, _)| key)
        .collect();
    match cause {
        _ if !given.is_empty() => return format!("leave out {}", given.join(" and ")),
        "mesh" if case.mesh_kind() == MeshKind::File => {
            "refine mesh.file, or filter the measurements"
        }
        "mesh" => "the model is slower than the one that sized the mesh, so set mesh.min_period",
        "topography" => "smooth it, or make mesh.elements a multiple of its cells",
        "chunk's base" => "waves come back from below it, so increase mesh.depth",
        "boundary" => "move the absorbing faces farther from the paths",
        "rounding" => "set precision = \"f64\"",
        _ => "ask for that",
    }
    .into()
}
