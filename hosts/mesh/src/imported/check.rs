//! Turning what a mesh's files hold into a checked mesh.

use super::{ListedElement, ListedFace, MeshFile, conformity, near};
use crate::{Bounds, Cell, Faces, Mesh};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use zener_base::{Result, bad_input};
use zener_core::Face;

/// The boundary conditions at the faces that have no neighbour. Surfaces are given by their indices
/// in [`MeshFile::surfaces`], and sides are those of the mesh's bounding box.
#[derive(Clone, Debug, Default)]
pub struct BoundaryConditions {
    /// The surfaces that absorb.
    pub absorbing_surfaces: Vec<usize>,
    /// The sides that absorb.
    pub absorbing_sides: Faces,
    /// The sides that are rigid walls to a fluid.
    pub rigid_sides: Faces,
    /// If given, a fluid's pressure is zero only on these surfaces, and its other free faces are
    /// rigid.
    pub free_surfaces: Option<Vec<usize>>,
}

impl MeshFile {
    /// Checks the mesh. Its lengths are multiplied by `scale`, and `fluid` has an entry for each of
    /// its volumes.
    pub fn into_mesh(
        self,
        scale: f64,
        fluid: &[bool],
        conditions: &BoundaryConditions,
    ) -> Result<Mesh> {
        self.require_hexahedra()?;
        let cell = |&ListedElement { region, corners, .. }: &ListedElement| {
            Cell::new(corners, region.into(), fluid[usize::from(region)], [0; 3])
        };
        let vertices = self.vertices.iter().map(|vertex| vertex.map(|along| scale * along));
        let straight = Mesh::new(vertices.collect(), self.elements.iter().map(cell).collect());
        let mut mesh = Mesh { curved: self.curved, ..straight };
        let name = |mesh: &Mesh, element: usize| {
            format!(
                "element {}, {},",
                self.elements[element].number,
                near(mesh.shape(element).position([0.0; 3]))
            )
        };
        let is_sound = |&element: &usize| {
            mesh.shape(element).volumes().iter().all(|&volume| volume > 0.0 && volume.is_finite())
        };
        if let Some(element) =
            (0..mesh.cells.len()).into_par_iter().find_first(|element| !is_sound(element))
        {
            return Err(bad_input!("{} is inverted or flat", name(&mesh, element)));
        }

        let corners = mesh.cells.iter().flat_map(|cell| cell.corners);
        let bounds = Bounds::around(corners.map(|vertex| mesh.vertices[vertex as usize]));
        apply_conditions(&mut mesh, conditions, &self.faces, bounds);
        if let Some([element, other]) = conformity::first_nonconforming_pair(&mesh) {
            return Err(bad_input!(
                "{} meets {} at a face that does not conform; neighbours must share whole faces and their nodes",
                name(&mesh, element),
                name(&mesh, other)
            ));
        }
        Ok(mesh.placed())
    }
}

/// Classifies the faces of a mesh whose corners lie within `bounds`.
fn apply_conditions(
    mesh: &mut Mesh,
    conditions: &BoundaryConditions,
    listed_faces: &[ListedFace],
    bounds: Bounds,
) {
    let faces_of = |surfaces: &Vec<usize>| -> FxHashSet<[u32; 4]> {
        let faces = listed_faces.iter().filter(|face| surfaces.contains(&face.surface));
        faces.map(|face| face.corners).collect()
    };
    let is_among = |listed: &FxHashSet<[u32; 4]>, mut corners: [u32; 4]| {
        corners.sort_unstable();
        listed.contains(&corners)
    };
    let is_on = |mesh: &Mesh, sides: Faces, corners: [u32; 4]| {
        sides.iter().any(|Face { axis, upper }| {
            let plane = if upper { bounds.high[axis] } else { bounds.low[axis] };
            let span = bounds.high[axis] - bounds.low[axis];
            corners
                .iter()
                .all(|&vertex| (mesh.vertices[vertex as usize][axis] - plane).abs() <= 1e-6 * span)
        })
    };
    let absorbing = faces_of(&conditions.absorbing_surfaces);
    mesh.classify_faces(0, |mesh, element, face| {
        let corners = mesh.face_vertices(element, face);
        is_among(&absorbing, corners) || is_on(mesh, conditions.absorbing_sides, corners)
    });
    let free = conditions.free_surfaces.as_ref().map(faces_of);
    mesh.make_rigid(0, |mesh, element, face| {
        let corners = mesh.face_vertices(element, face);
        is_on(mesh, conditions.rigid_sides, corners)
            || free.as_ref().is_some_and(|free| !is_among(free, corners))
    });
}
