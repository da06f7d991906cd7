//! The box or planet that a case is set in, and places within it.

use super::{lateral, layered_box, mesh_file, overlays, planet};
use crate::case::{Case, MeshKind};
use crate::observer::Observer;
use std::sync::Arc;
use zener_base::{Result, bad_input, require};
use zener_core::Band;
use zener_core::algebra::{IDENTITY, Matrix};
use zener_earth::{Model, RadialModel};
use zener_mesh::{
    Bounds, Globe, Group, Imported, LayeredBox, Location, Locator, Mesh, local_frame,
};

/// The flattening by which geographic latitudes become geocentric, on a sphere too.
const FLATTENING: f64 = 1.0 / 299.8;

/// A mesh's layout.
pub(super) enum World {
    Box(LayeredBox),
    Planet(Globe, Arc<RadialModel>),
    File(Imported),
}

/// The media of a case.
#[derive(Clone)]
pub(crate) struct Models {
    pub own: Arc<dyn Model>,
    /// What it departs from, if it has a three-dimensional Earth or anomalies.
    pub background: Option<Arc<dyn Model>>,
}

/// A position as a case or a file gives it.
#[derive(Clone, Debug, Default)]
pub(super) struct Address {
    pub position: Option<Vec<f64>>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub depth: Option<f64>,
}

impl Address {
    /// From SPECFEM's files, in which a box has y for the latitude and x for the longitude.
    pub fn listed(case: &Case, latitude: f64, longitude: f64, depth: f64) -> Self {
        match case.mesh.kind {
            MeshKind::Box | MeshKind::File => Self {
                position: Some(vec![longitude, latitude]),
                depth: Some(depth),
                ..Self::default()
            },
            _ => Self {
                position: None,
                latitude: Some(latitude),
                longitude: Some(longitude),
                depth: Some(depth),
            },
        }
    }
}

/// A point in the mesh.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Place {
    pub position: [f64; 3],
    pub location: Location,
    /// East, north and up there.
    pub frame: Matrix<f64>,
    pub in_fluid: bool,
    /// On a planet, the geographic latitude and the longitude in degrees and the depth in m.
    pub geographic: Option<[f64; 3]>,
}

/// The geocentric latitude and the longitude in radians, from geographic ones in degrees.
pub(super) fn geocentric(key: &str, latitude: f64, longitude: f64) -> Result<[f64; 2]> {
    require!(
        (-90.0..=90.0).contains(&latitude),
        "{key}: latitude {latitude} is out of range; give -90 to 90 degrees"
    );
    require!(
        (-360.0..=360.0).contains(&longitude),
        "{key}: longitude {longitude} is out of range; give -360 to 360 degrees"
    );
    let (sine, cosine) = libm::sincos(latitude.to_radians());
    Ok([libm::atan2((1.0 - FLATTENING).powi(2) * sine, cosine), longitude.to_radians()])
}

/// The geographic latitude and the longitude of a position, in degrees.
pub(crate) fn geographic([x, y, z]: [f64; 3]) -> [f64; 2] {
    [libm::atan2(z, (1.0 - FLATTENING).powi(2) * x.hypot(y)), libm::atan2(y, x)]
        .map(f64::to_degrees)
}

/// East, north and up at a geographic latitude and a longitude in degrees.
pub(crate) fn surface_direction(key: &str, [latitude, longitude]: [f64; 2]) -> Result<Matrix<f64>> {
    let [latitude, longitude] = geocentric(key, latitude, longitude)?;
    Ok(local_frame(latitude, longitude))
}

/// Refuses the keys of a planet or of a mesh's file in another kind of mesh.
fn check_keys(case: &Case) -> Result<()> {
    let (mesh, physics) = (&case.mesh, &case.physics);
    require!(
        mesh.file.is_some()
            || (mesh.scale.is_none()
                && mesh.absorbing_groups.is_none()
                && case.model.materials.is_empty()),
        "`mesh.scale`, `mesh.absorbing_groups` and [[model.materials]] need a `mesh.file`"
    );
    let of_planets = [
        ("mesh.centre", mesh.centre.is_some()),
        ("mesh.width", mesh.width.is_some()),
        ("mesh.depth", mesh.depth.is_some()),
        ("model.reference", case.model.reference.is_some()),
        ("model.mantle", case.model.mantle != Default::default()),
        ("model.crust", case.model.crust.is_some()),
        ("physics.transverse_isotropy", physics.transverse_isotropy == Some(true)),
        ("physics.gravity", physics.gravity == Some(true)),
        ("physics.rotation", physics.rotation == Some(true)),
        ("physics.ellipticity", physics.ellipticity == Some(true)),
        ("physics.oceans", physics.oceans == Some(true)),
    ];
    for (key, is_given) in of_planets {
        require!(
            !is_given || mesh.kind.is_planet(),
            "`{key}` belongs to a planet; remove it, or set mesh.kind = \"globe\" or \"chunk\""
        );
    }
    Ok(())
}

impl World {
    pub fn new(case: &Case, source_band: Band, observer: &dyn Observer) -> Result<(Self, Models)> {
        // A little finer than the source needs, so that its highest frequencies are not marginal.
        let period = crate::case::positive(
            "mesh.min_period",
            case.mesh.min_period.unwrap_or(0.9 / source_band.high),
        )?;
        require!(
            case.mesh.elements.is_none() || case.mesh.min_period.is_none(),
            "mesh: give `elements` or `min_period`, not both"
        );
        check_keys(case)?;
        let (mut radial, mut groups) = (None, Vec::new());
        let (world, base, bounds): (_, Arc<dyn Model>, _) = if case.mesh.kind.is_planet() {
            let (globe, model) = planet::from_case(case, period, observer)?;
            let is_lateral = case.model.mantle != Default::default() || case.model.crust.is_some();
            radial = is_lateral.then(|| model.clone() as Arc<dyn Model>);
            (Self::Planet(globe, model.clone()), lateral::from_case(case, model)?, None)
        } else if case.mesh_kind() == MeshKind::File {
            let (imported, layers);
            (imported, groups, layers) = mesh_file::from_case(case, observer)?;
            let bounds = Some(imported.bounds);
            (Self::File(imported), Arc::new(layers), bounds)
        } else {
            let (layout, layers) = layered_box::from_case(case, period)?;
            groups.extend(
                (0..layout.layers.len() as i64).map(|number| Group { number, ..Group::default() }),
            );
            let bounds = Some(box_bounds(&layout, 0.0));
            (Self::Box(layout), Arc::new(layers), bounds)
        };
        let tabulated = overlays::grids(case, base, &groups, bounds, observer)?;
        let tabulated = overlays::points(case, tabulated, world.element_count() as usize)?;
        let background = radial.or((!case.model.anomalies.is_empty()).then(|| tabulated.clone()));
        Ok((world, Models { own: overlays::anomalies(case, tabulated)?, background }))
    }

    pub fn element_count(&self) -> f64 {
        match self {
            Self::Box(layout) => layout.element_count(),
            Self::File(imported) => imported.mesh.cells.len() as f64,
            Self::Planet(globe, _) => globe.element_count(),
        }
    }

    pub fn mesh(&self) -> Mesh {
        match self {
            Self::Box(layout) => layout.mesh(),
            Self::File(imported) => imported.mesh.clone(),
            Self::Planet(globe, _) => globe.mesh(),
        }
    }

    /// A few elements of each kind, and how many of the mesh's each stands for.
    pub fn sample(&self) -> (Mesh, Vec<f64>) {
        match self {
            Self::Box(layout) => layout.sample(),
            Self::File(Imported { mesh, .. }) => (mesh.clone(), vec![1.0; mesh.cells.len()]),
            Self::Planet(globe, _) => globe.sample(),
        }
    }

    pub fn absorbing_faces(&self) -> f64 {
        match self {
            Self::Box(layout) => layout.absorbing_faces(),
            Self::File(imported) => mesh_file::absorbing_faces(imported) as f64,
            Self::Planet(globe, _) => globe.absorbing_faces(),
        }
    }

    /// `key` names the source or receiver.
    pub fn find(&self, locator: &Locator, key: &str, address: &Address) -> Result<Place> {
        let (position, location, frame) = match self {
            Self::Box(layout) => in_box(
                (&|at| layout.surface(at), &|at| box_bounds(layout, layout.top(at))),
                locator,
                key,
                address,
            )?,
            Self::File(imported) => in_box(
                (&|at| imported.surface(at).unwrap_or(imported.bounds.high[2]), &|_| {
                    imported.bounds
                }),
                locator,
                key,
                address,
            )?,
            Self::Planet(globe, _) => in_planet(globe, locator, key, address)?,
        };
        Ok(Place {
            position,
            location,
            frame,
            geographic: address
                .latitude
                .zip(address.longitude)
                .map(|(y, x)| [y, x, address.depth.unwrap_or(0.0)]),
            in_fluid: locator.mesh().cells[location.element].fluid,
        })
    }
}

type Found = ([f64; 3], Location, Matrix<f64>);

/// Something that depends on x and y.
type Over<'a, T> = &'a dyn Fn([f64; 2]) -> T;

fn box_bounds(layout: &LayeredBox, top: f64) -> Bounds {
    Bounds { low: [0.0, 0.0, -layout.depth()], high: [layout.size[0], layout.size[1], top] }
}

fn in_box(
    (ground, bounds): (Over<f64>, Over<Bounds>),
    locator: &Locator,
    key: &str,
    address: &Address,
) -> Result<Found> {
    let forms = "[x, y, z] in m, or [x, y] for a point on the ground or at `depth` below it";
    require!(
        address.latitude.is_none() && address.longitude.is_none(),
        "{key}: a box has no latitude or longitude; give `position` = {forms}"
    );
    let position = match (address.position.as_deref(), address.depth) {
        (Some(&[x, y, z]), None) => [x, y, z],
        (Some(&[x, y]), depth) => [x, y, ground([x, y]) - depth.unwrap_or(0.0)],
        (Some([_, _, _]), Some(_)) => {
            return Err(bad_input!("{key} has both a z and a depth; give {forms}"));
        }
        _ => return Err(bad_input!("{key}.position: give {forms}")),
    };
    let location = locator.locate(position).ok_or_else(|| {
        let Bounds { low: [west, south, base], high: [east, north, top] } = bounds([position[0], position[1]]);
        bad_input!(
            "{key}.position {position:?} is outside the mesh; move it within x {west} to {east}, y {south} to {north}, \
             and z {base} to {top} (z is up; [x, y] alone is on the ground)"
        )
})?;
    Ok((position, location, IDENTITY))
}

fn in_planet(globe: &Globe, locator: &Locator, key: &str, address: &Address) -> Result<Found> {
    let Address { position: None, latitude: Some(latitude), longitude: Some(longitude), depth } =
        *address
    else {
        return Err(bad_input!(
            "{key}: on a planet, give `latitude` and `longitude` in degrees and `depth` in m, and no `position`"
        ));
    };
    let (frame, depth) = (surface_direction(key, [latitude, longitude])?, depth.unwrap_or(0.0));
    require!(
        depth >= 0.0,
        "{key}: depth {depth} m is above the surface; depths count downward from 0"
    );
    require!(
        depth <= globe.radius(),
        "{key}: depth {depth} m is beyond the centre, at {} m",
        globe.radius()
    );
    let (position, location) = globe.locate(locator, frame[2], globe.radius() - depth);
    let outside = || {
        bad_input!(
            "{key} at latitude {latitude}, longitude {longitude} and depth {depth} m is outside the chunk; move mesh.centre, or raise mesh.width or mesh.depth"
        )
    };
    Ok((position, location.ok_or_else(outside)?, frame))
}
