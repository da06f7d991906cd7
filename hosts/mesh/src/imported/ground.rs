//! The height of any mesh's ground.

use crate::{Bounds, Mesh};
use rstar::RTree;
use rstar::primitives::{GeomWithData, Rectangle};
use zener_base::Result;
use zener_core::algebra::norm;
use zener_core::{Face, Shape};
use zener_ranks::Ranks;

/// A face on the boundary of the mesh, or between a fluid and a solid.
#[derive(Clone, Copy, Debug)]
struct BoundaryFace {
    element: usize,
    face: Face,
    bounds_solid: bool,
}

/// A face, with its element's extent in x and y.
type Patch = GeomWithData<Rectangle<[f64; 2]>, BoundaryFace>;

/// Where a vertical line meets a face.
struct Crossing {
    bounds_solid: bool,
    /// In m.
    height: f64,
}

/// The faces that bound the mesh or its solid, and that do not stand upright.
#[derive(Clone, Debug)]
pub(super) struct Ground {
    /// The piece that has their elements.
    mesh: Mesh,
    patches: RTree<Patch>,
}

/// Those faces of an element.
fn boundary_faces(mesh: &Mesh, element: usize) -> impl Iterator<Item = BoundaryFace> {
    let cell = mesh.cell(element);
    let outer = cell.absorbing.iter().chain(cell.free.iter()).map(|face| (face, !cell.fluid));
    let has_shadow = move |&(face, _): &(Face, bool)| {
        let shape = mesh.shape(element);
        face.points()
            .map(|point| shape.area(face, point))
            .any(|area| area[2].abs() > 1e-9 * norm(area))
    };
    let all = outer.chain(cell.fluid_solid.iter().map(|face| (face, true)));
    all.filter(has_shadow).map(move |(face, bounds_solid)| BoundaryFace {
        element,
        face,
        bounds_solid,
    })
}

impl Ground {
    /// That of all ranks' pieces.
    pub fn new(piece: &Mesh, ranks: &Ranks) -> Result<Self> {
        let elements = piece.cells().map(|(element, _)| element);
        let mesh = piece
            .gather(elements.filter(|&own| boundary_faces(piece, own).next().is_some()), ranks)?;
        let patch = |face: BoundaryFace| {
            let Bounds { low, high } = Bounds::of_element(&mesh.shape(face.element));
            Patch::new(Rectangle::from_corners([low[0], low[1]], [high[0], high[1]]), face)
        };
        let patches =
            mesh.cells().flat_map(|(element, _)| boundary_faces(&mesh, element)).map(patch);
        Ok(Self { patches: RTree::bulk_load(patches.collect()), mesh })
    }

    /// Where the vertical line through `at` meets the faces.
    fn crossings(&self, at: [f64; 2]) -> impl Iterator<Item = Crossing> {
        self.patches.locate_all_at_point(at).filter_map(move |patch| {
            let BoundaryFace { element, face, bounds_solid } = patch.data;
            let height = face_height(&self.mesh.shape(element), face, at)?;
            Some(Crossing { bounds_solid, height })
        })
    }

    /// The height of the solid's top, or where there is no solid of the fluid's, in m.
    pub fn elevation(&self, at: [f64; 2]) -> Option<f64> {
        let highest = self
            .crossings(at)
            .max_by(|a, b| a.bounds_solid.cmp(&b.bounds_solid).then(a.height.total_cmp(&b.height)));
        highest.map(|crossing| crossing.height)
    }

    /// The height of the mesh's top, in m.
    pub fn top(&self, at: [f64; 2]) -> Option<f64> {
        self.crossings(at).map(|crossing| crossing.height).reduce(f64::max)
    }
}

/// The height of a face at `[x, y]`, by Newton's method. `None` if it does not reach there.
fn face_height(shape: &Shape, face: Face, [x, y]: [f64; 2]) -> Option<f64> {
    let mut at = [0.0; 3];
    let [u, v] = [1, 2].map(|turn| (face.axis + turn) % 3);
    at[face.axis] = if face.upper { 1.0 } else { -1.0 };
    for _ in 0..30 {
        let (here, tangents) = shape.map(at);
        let [a, c, _] = tangents[u];
        let [b, d, _] = tangents[v];
        let east = x - here[0];
        let north = y - here[1];
        let steps = [d * east - b * north, a * north - c * east].map(|step| step / (a * d - b * c));
        at[u] += steps[0];
        at[v] += steps[1];
        if steps[0].hypot(steps[1]) < 1e-8 {
            return (at[u].abs().max(at[v].abs()) <= 1.0 + 1e-6).then(|| shape.position(at)[2]);
        }
    }
    None
}
