//! The ocean's load, on a planet or on a box.

use super::geometry::Geometry;
use zener_base::{Observer, Result, require};
use zener_case::{Case, MeshKind, positive};
use zener_solver::Ocean;

/// The default of `physics.ocean_depth`, in m: PREM's.
const OCEAN_DEPTH: f64 = 3000.0;
/// In m.
const DEEPEST_OCEAN: f64 = 100e3;

/// The water over the solid surface, if the case has any.
pub(super) fn from_case(
    case: &Case,
    geometry: &Geometry,
    observer: &dyn Observer,
) -> Result<Option<Ocean>> {
    let physics = &case.physics;
    let has_relief = match geometry {
        Geometry::Box(layout) => layout.reliefs.contains_key(&0) || physics.sea_level.is_some(),
        Geometry::Planet(..) => case.mesh.topography.is_some(),
        Geometry::File(_) => true,
    };
    let sea_level = physics.sea_level.unwrap_or(0.0);
    require!(
        sea_level.abs() <= DEEPEST_OCEAN,
        "physics.sea_level = {sea_level}: give a z within ±{DEEPEST_OCEAN} m"
    );
    require!(
        physics.sea_level.is_none() || (has_relief && physics.ocean_depth.is_none()),
        "physics.sea_level gives the water's depth over a relief; it cannot go with physics.ocean_depth, or a planet with no topography"
    );
    let ocean = match physics.ocean_depth {
        None if has_relief => Ocean::ToSeaLevel(sea_level),
        depth => {
            let depth = positive("physics.ocean_depth", depth.unwrap_or(OCEAN_DEPTH))?;
            require!(
                depth <= DEEPEST_OCEAN,
                "physics.ocean_depth = {depth}: give at most {DEEPEST_OCEAN} m"
            );
            Ocean::Uniform(depth)
        }
    };
    let is_chosen = physics.ocean_depth.is_some() || has_relief;
    let is_planet = case.mesh.kind.is_planet();
    match physics.oceans {
        // A chunk may well be all land, so its user should know of the default.
        None if case.mesh.kind == MeshKind::Chunk && !is_chosen => observer
            .note("the whole chunk lies under the default 3 km of ocean; on land set physics.oceans = false"),
        None if !is_planet && physics.ocean_depth.is_some() => {
            observer.warn("physics.ocean_depth does nothing here without physics.oceans = true");
        }
        None if !is_planet && physics.sea_level.is_some() => {
            observer.warn("physics.sea_level does nothing here without physics.oceans = true");
        }
        Some(true) if !is_planet => {
            let has_own_water = matches!(geometry, Geometry::Box(layout) if layout.layers[0].fluid);
            require!(!has_own_water, "physics.oceans: the top layer is water already; keep one of them");
            require!(is_chosen, "physics.oceans: give physics.ocean_depth in m, or a mesh.topography that goes below z = 0");
            let is_open = |face: zener_core::Face| face.axis == 2 && face.upper;
            let absorbs = matches!(geometry, Geometry::Box(layout) if layout.absorbing.iter().any(is_open));
            require!(!absorbs, "physics.oceans: the top absorbs, so it has no surface to load");
        }
        _ => {}
    }
    Ok(physics.oceans.unwrap_or(is_planet).then_some(ocean))
}
