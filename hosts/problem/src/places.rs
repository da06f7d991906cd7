//! Where a source or a receiver lies: as it is given, and in the mesh.

use super::geometry::Geometry;
use bytemuck::{Pod, Zeroable};
use zener_base::{Result, bad_input, require};
use zener_case::{Case, MeshKind};
use zener_core::Face;
use zener_core::algebra::{IDENTITY, Matrix, cross, scaled};
use zener_mesh::{
    Bounds, Candidate, Globe, LayeredBox, Location, Locator, Mesh, surface_direction,
};
use zener_signal::warp::Medium;

/// A position as a case or a file gives it.
#[derive(Clone, Debug, Default)]
pub(super) struct GivenPlace {
    pub position: Option<Vec<f64>>,
    pub latitude: Option<f64>,
    pub longitude: Option<f64>,
    pub depth: Option<f64>,
    /// Whether a box's depth counts from the top of the mesh, which may be water, and not from the ground.
    pub from_top: bool,
}

impl GivenPlace {
    /// From SPECFEM's files, in which a box has y for the latitude and x for the longitude.
    pub fn listed(case: &Case, latitude: f64, longitude: f64, depth: f64) -> Self {
        match case.mesh.kind {
            MeshKind::Box | MeshKind::File => Self {
                position: Some(vec![longitude, latitude]),
                depth: Some(depth),
                from_top: true,
                ..Self::default()
            },
            _ => Self {
                latitude: Some(latitude),
                longitude: Some(longitude),
                depth: Some(depth),
                ..Self::default()
            },
        }
    }
}

/// A point in the mesh.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    /// In m.
    pub position: [f64; 3],
    /// Its element, and its reference coordinates there.
    pub location: Location,
    /// The rank that has that element.
    pub rank: usize,
    /// East, north and up there.
    pub frame: Matrix<f64>,
    /// Whether that element is a fluid.
    pub in_fluid: bool,
    /// The normal of a fluid's free surface, if it lies on one.
    pub free_normal: Option<[f64; 3]>,
    /// On a planet, the geographic latitude and the longitude in degrees and the depth in m.
    pub geographic: Option<[f64; 3]>,
}

impl Place {
    pub(crate) fn medium(&self) -> Medium {
        if self.in_fluid { Medium::Fluid } else { Medium::Solid }
    }
}

/// A place before it is looked for in the mesh.
pub(crate) struct Aim {
    /// In m.
    position: [f64; 3],
    frame: Matrix<f64>,
    within: Within,
}

enum Within {
    /// A box or a file's mesh, with its extent there.
    Flat(Bounds),
    /// A planet, at this mean radius in m.
    Planet(f64),
}

/// What the rank that has an element knows of a place in it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(crate) struct Found {
    pub candidate: Candidate,
    /// 1 or 0.
    in_fluid: u64,
    /// Zero unless it lies on a fluid's free surface.
    free_normal: [f64; 3],
}

impl Aim {
    /// The place, if any rank has `found` it.
    pub fn place(
        self,
        key: &str,
        given: &GivenPlace,
        found: Option<(usize, Found)>,
    ) -> Result<Place> {
        let Self { position, frame, within } = self;
        let depth = given.depth.unwrap_or(0.0);
        let geographic = given
            .latitude
            .zip(given.longitude)
            .map(|(latitude, longitude)| [latitude, longitude, depth]);
        let (rank, found) = found.ok_or_else(|| match within {
            Within::Flat(Bounds { low: [west, south, base], high: [east, north, top] }) => bad_input!(
                "{key}.position {position:?} is outside the mesh; move it within x {west} to {east}, y {south} to {north}, \
                 and z {base} to {top} (z is up; [x, y] alone is on the ground)"
            ),
            Within::Planet(_) => {
                let [latitude, longitude, _] = geographic.unwrap_or_default();
                bad_input!(
                    "{key} at latitude {latitude}, longitude {longitude} and depth {depth} m is outside the chunk; move mesh.centre, or raise mesh.width or mesh.depth"
                )
            }
        })?;
        Ok(Place {
            position,
            location: found.candidate.location(),
            rank,
            frame,
            geographic,
            free_normal: Some(found.free_normal).filter(|&normal| normal != [0.0; 3]),
            in_fluid: found.in_fluid == 1,
        })
    }
}

impl Geometry {
    /// `key` names the source or receiver.
    pub(crate) fn aim(&self, key: &str, given: &GivenPlace) -> Result<Aim> {
        if let Self::Planet(globe, _) = self {
            return in_planet(globe, key, given);
        }
        let (position, bounds) = self.flat_position(key, given)?;
        Ok(Aim { position, frame: IDENTITY, within: Within::Flat(bounds) })
    }

    /// Looks for a place in some blocks.
    pub(crate) fn search(&self, locator: &Locator, aim: &Aim) -> Option<Found> {
        let [.., up] = aim.frame;
        let candidate = match (self, &aim.within) {
            (Self::Planet(globe, _), &Within::Planet(radius)) => globe.locate(locator, up, radius),
            _ => locator.locate(aim.position),
        }?;
        let location = candidate.location();
        Some(Found {
            candidate,
            in_fluid: locator.mesh().cell(location.element).fluid.into(),
            free_normal: free_normal(locator.mesh(), location).unwrap_or_default(),
        })
    }

    /// About where a place lies, in m, unless it is ill given or plainly outside the mesh. It needs no mesh.
    pub(crate) fn rough_position(&self, given: &GivenPlace) -> Option<[f64; 3]> {
        let Self::Planet(globe, _) = self else {
            let (position, bounds) = self.flat_position("", given).ok()?;
            return bounds.widened(0.01).contains(position).then_some(position);
        };
        let [.., up] = surface_direction("", [given.latitude?, given.longitude?]).ok()?;
        let radius = globe.radius() - given.depth.unwrap_or(0.0);
        (globe.covers(up) && (0.0..=globe.radius()).contains(&radius)).then(|| scaled(up, radius))
    }

    /// A position in a box or in a file's mesh, and the mesh's extent there.
    fn flat_position(&self, key: &str, given: &GivenPlace) -> Result<([f64; 3], Bounds)> {
        match self {
            Self::Box(layout) => {
                let ground = |at| if given.from_top { layout.top(at) } else { layout.surface(at) };
                let position @ [x, y, _] = flat_position(ground, key, given)?;
                Ok((position, box_bounds(layout, layout.top([x, y]))))
            }
            Self::File(imported) => {
                let ground = |at| {
                    let level =
                        if given.from_top { imported.top(at) } else { imported.surface(at) };
                    level.unwrap_or(imported.bounds.high[2])
                };
                Ok((flat_position(ground, key, given)?, imported.bounds))
            }
            Self::Planet(..) => Err(bad_input!("{key}: a planet has no x and y")),
        }
    }
}

fn free_normal(mesh: &Mesh, Location { element, at }: Location) -> Option<[f64; 3]> {
    let cell = Some(mesh.cell(element)).filter(|cell| cell.fluid)?;
    let is_here = |face: &Face| (at[face.axis] - if face.upper { 1.0 } else { -1.0 }).abs() < 1e-6;
    let face = cell.free.iter().filter(|&face| !cell.rigid.contains(face)).find(is_here)?;
    let (_, tangents) = mesh.shape(element).map(at);
    Some(cross(tangents[(face.axis + 1) % 3], tangents[(face.axis + 2) % 3]))
}

fn box_bounds(layout: &LayeredBox, top: f64) -> Bounds {
    Bounds { low: [0.0, 0.0, -layout.depth()], high: [layout.size[0], layout.size[1], top] }
}

/// At some x and y, `ground` gives the z that depths count from.
fn flat_position(
    ground: impl Fn([f64; 2]) -> f64,
    key: &str,
    given: &GivenPlace,
) -> Result<[f64; 3]> {
    let forms = "[x, y, z] in m, or [x, y] for a point on the ground or at `depth` below it";
    require!(
        given.latitude.is_none() && given.longitude.is_none(),
        "{key}: a box has no latitude or longitude; give `position` = {forms}"
    );
    match (given.position.as_deref(), given.depth) {
        (Some(&[x, y, z]), None) => Ok([x, y, z]),
        (Some(&[x, y]), depth) => Ok([x, y, ground([x, y]) - depth.unwrap_or(0.0)]),
        (Some([_, _, _]), Some(_)) => {
            Err(bad_input!("{key} has both a z and a depth; give {forms}"))
        }
        _ => Err(bad_input!("{key}.position: give {forms}")),
    }
}

fn in_planet(globe: &Globe, key: &str, given: &GivenPlace) -> Result<Aim> {
    let GivenPlace {
        position: None,
        latitude: Some(latitude),
        longitude: Some(longitude),
        depth,
        ..
    } = *given
    else {
        return Err(bad_input!(
            "{key}: on a planet, give `latitude` and `longitude` in degrees and `depth` in m, and no `position`"
        ));
    };
    let frame = surface_direction(key, [latitude, longitude])?;
    let depth = depth.unwrap_or(0.0);
    require!(
        depth >= 0.0,
        "{key}: depth {depth} m is above the surface; depths count downward from 0"
    );
    require!(
        depth <= globe.radius(),
        "{key}: depth {depth} m is beyond the centre, at {} m",
        globe.radius()
    );
    let [.., up] = frame;
    let radius = globe.radius() - depth;
    Ok(Aim { position: globe.position(up, radius), frame, within: Within::Planet(radius) })
}
