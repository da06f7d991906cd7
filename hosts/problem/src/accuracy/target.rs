//! The error that a case accepts, and the waves that it is an error of.

use super::routes::Routes;
use super::sizer::Sizer;
use super::{reference, sizing, spectra};
use crate::event::Event;
use crate::geometry::{Geometry, Layout};
use crate::slack::Slack;
use zener_accuracy::{Budget, Media, Scene, Waves};
use zener_base::{Result, bad_input, require};
use zener_case::{Boundary, Case, MeshKind, Precision};
use zener_core::Face;

/// The range of `accuracy`. Below it the wavelets' cut tails count, and above it no estimate holds.
const ACCURACIES: std::ops::RangeInclusive<f64> = 1e-5..=0.3;
/// The least accuracy in f32. The rounding of a run of a few thousand steps takes a third of it.
const LEAST_IN_F32: f64 = 1e-4;
/// A planet's elements are far thinner than wide where its earthquakes lie, and so interpolate better.
const PLANET_AXIALITY: f64 = 0.6;
/// The most events that the estimate for a case without an accuracy looks at.
const MOST_EVENTS: usize = 16;

/// What the choices and the estimates go by.
pub(crate) struct Target {
    /// The error that the step, the mechanisms and the layer are chosen for; `None` without an accuracy.
    pub budget: Option<Budget>,
    /// The periods that every measurement is filtered to, in s, if each has a filter.
    pub periods: Option<[f64; 2]>,
    /// In the model without its points and anomalies, so that the mesh is the same with any of those.
    pub(super) waves: Waves,
    pub(super) routes: Routes,
    pub slack: Slack,
    /// The materials of each region of that model, if anything is to be chosen.
    regions: Vec<Media>,
}

impl Target {
    /// For all the `events` of a case, whose waves travel for about `duration` seconds.
    pub fn new(case: &Case, events: &[Event], layout: &Layout, duration: f64) -> Result<Self> {
        check_accuracy(case)?;
        let geometry = &layout.geometry;
        let accuracy = case.context.reference_accuracy.or(case.accuracy);
        let has_choices = accuracy.is_some() || case.boundary() == Boundary::Pml;
        // What is chosen must suit every event, whichever is run.
        let events: Vec<&Event> = if has_choices {
            events.iter().collect()
        } else {
            events.iter().filter(|event| event.is_run_by(case)).take(MOST_EVENTS).collect()
        };
        // A fault of the receivers is reported when they are placed.
        let routes = Routes::new(&events, geometry)
            .or_else(|error| if has_choices { Err(error) } else { Ok(Routes::default()) })?;
        let has_hydrophones = may_have_hydrophones(geometry, &routes);
        let (mut waves, periods) = spectra::waves(&events, has_hydrophones, duration)
            .ok_or_else(|| bad_input!("sources: the wavelets have no spectrum within the run"))?;
        let farthest = routes.distances().fold(0.0, f64::max);
        waves.distances = [routes.distances().fold(farthest, f64::min), farthest];
        let regions = if has_choices { sizing::probe(case, layout, &waves) } else { Vec::new() };
        let media = regions.iter().copied().fold(Media::NONE, Media::merged);
        set_scene(&mut waves, geometry, &media, &routes);
        let mut slack = [1.0; 3];
        if let Geometry::Box(layout) = geometry {
            // A wall would send waves across the paths, and so may a relief or a region.
            let is_open = Face::all().all(|face| face.axis == 2 || layout.absorbing.contains(face));
            if has_choices && is_open && layout.is_flat() {
                slack = routes.slack(waves.scene == Scene::FullSpace);
            }
        }
        Ok(Self {
            budget: accuracy.map(Budget),
            periods,
            waves,
            routes,
            slack: Slack { of_paths: slack, by_depth: Vec::new() },
            regions,
        })
    }

    /// Sizes the elements for the case's accuracy, where its keys do not.
    pub fn resize(&mut self, case: &Case, layout: &mut Layout) -> Result<()> {
        let sizer = case.accuracy.map(|accuracy| Sizer {
            waves: &self.waves,
            routes: &self.routes,
            slack: self.slack.of_paths,
            budget: Budget(accuracy).shares().mesh,
        });
        if let Geometry::Planet(globe, _) = &mut layout.geometry {
            *globe = globe.styled(sizing::planet_style(case));
        }
        if let Some(sizer) = &sizer {
            sizer.resize(case, &self.regions, &mut layout.geometry);
        }
        let mut refinement = 1.0;
        // The values of `model.points` belong to one mesh.
        if case.context.reference_accuracy.is_some() && !case.has_point_values() {
            reference::refine(&mut layout.geometry)?;
            refinement = reference::REFINEMENT;
        }
        if let (Some(sizer), Geometry::Box(own)) = (&sizer, &mut layout.geometry)
            && sizing::sizes_mesh(case)
            && case.mesh.graded != Some(false)
        {
            self.slack.by_depth = sizer.grade(case, &*layout.base, refinement, own);
        }
        Ok(())
    }
}

/// Tells the waves what they meet in a mesh with these materials.
pub(super) fn set_scene(waves: &mut Waves, geometry: &Geometry, media: &Media, routes: &Routes) {
    waves.scene = match (geometry, Scene::new(media, geometry.openness())) {
        (Geometry::Planet(..), Scene::HalfSpace) => Scene::Layered,
        (_, scene) => scene,
    };
    waves.axiality = match (geometry, waves.scene) {
        (Geometry::Box(_), Scene::FullSpace) => routes.axiality(),
        (Geometry::Planet(..), _) => PLANET_AXIALITY,
        _ => 1.0,
    };
}

fn check_accuracy(case: &Case) -> Result<()> {
    let may_be_graded = case.mesh_kind().is_planet()
        || (sizing::sizes_mesh(case) && case.mesh_kind() == MeshKind::Box);
    require!(
        may_be_graded || case.mesh.graded != Some(true),
        "mesh.graded is for a planet, or for a box that its `accuracy` sizes, with no mesh.elements or mesh.min_period"
    );
    let Some(accuracy) = case.accuracy else { return Ok(()) };
    require!(
        ACCURACIES.contains(&accuracy),
        "accuracy = {accuracy}: give the relative error that you accept, from {:e} to {}; 0.01 is 1%",
        ACCURACIES.start(),
        ACCURACIES.end()
    );
    require!(
        accuracy >= LEAST_IN_F32 || case.precision != Precision::F32,
        "accuracy = {accuracy}: f32 gives {LEAST_IN_F32:e} at best; ask for that, or set precision = \"f64\""
    );
    Ok(())
}

/// Whether a receiver may lie in a fluid, and so record a pressure.
fn may_have_hydrophones(geometry: &Geometry, routes: &Routes) -> bool {
    match geometry {
        Geometry::Box(layout) => {
            let is_fluid = layout.layers.iter().map(|layer| layer.fluid);
            let has_buried_fluid = is_fluid.clone().skip_while(|&fluid| fluid).any(|fluid| fluid);
            let is_all_fluid = is_fluid.clone().all(|fluid| fluid);
            let is_afloat = |[x, y, z]: [f64; 3]| z > layout.surface([x, y]);
            has_buried_fluid
                || is_all_fluid
                || layout.regions.iter().any(|region| region.fluid)
                || (layout.layers[0].fluid && routes.receivers().any(is_afloat))
        }
        Geometry::File(imported) => imported.counts.fluid > 0,
        Geometry::Planet(..) => false,
    }
}
