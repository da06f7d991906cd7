//! Where a project's sources and stations lie in its mesh.

use super::body::{Body, Site};
use super::projection::Projection;
use crate::Import;
use crate::events::Place;
use zener_base::Result;

/// A source or a station in the mesh.
#[derive(Clone, Copy)]
pub(super) struct Located {
    /// In the project's own x, y and z.
    position: [f64; 3],
    /// Below the top of the mesh, in m, if that is how it was given.
    depth: Option<f64>,
    pub site: Site,
    /// Whether it was given above the mesh. SPECFEM3D then takes the nearest point, and here it goes straight down.
    pub is_lowered: bool,
}

/// Finds the places of a project's files.
pub(super) struct Finder<'a> {
    pub body: &'a dyn Body,
    pub projection: Projection,
    /// Whether the files give z in place of depths.
    pub gives_z: bool,
}

impl Finder<'_> {
    /// Each place, unless it is outside the mesh. Where the files give z, it is in m for sources too. Their depths
    /// were read as km, so `z_unit` is 1000 for sources and 1 for stations.
    pub fn find(&self, places: &[Place], z_unit: f64) -> Vec<Option<Located>> {
        let under_top = |&Place { latitude, longitude, depth }: &Place| {
            let [x, y] = self.projection.metres([longitude, latitude]).ok()?;
            let top = self.body.top([x, y])?;
            let z = if self.gives_z { depth / z_unit } else { top - depth };
            let is_lowered = z > top;
            let depth = if is_lowered { Some(0.0) } else { (!self.gives_z).then_some(depth) };
            Some(([x, y, z.min(top)], depth, is_lowered))
        };
        let points: Vec<_> = places.iter().map(under_top).collect();
        let positions: Vec<[f64; 3]> =
            points.iter().flatten().map(|&(position, ..)| position).collect();
        let mut sites = self.body.sites(&positions).into_iter();
        let located = |point: Option<_>| {
            let (position, depth, is_lowered) = point?;
            Some(Located { position, depth, site: sites.next()??, is_lowered })
        };
        points.into_iter().map(located).collect()
    }

    /// Says why a place was not found.
    pub fn refuse<T>(&self, Place { latitude, longitude, .. }: Place) -> Result<T> {
        self.projection.metres([longitude, latitude])?;
        Err(zener_base::bad_input!("it lies outside the mesh"))
    }
}

impl Located {
    /// Writes its keys, in a case whose coordinates count from an `origin`. A depth serves if the top `is_ground` there.
    pub fn write(&self, origin: [f64; 3], is_ground: bool, import: &mut Import) {
        let position = zener_core::algebra::difference(self.position, origin);
        match self.depth.filter(|_| is_ground) {
            Some(depth) => {
                import.numbers("position", &position[..2]);
                import.number("depth", depth);
            }
            None => import.numbers("position", &position),
        }
    }
}
