//! Finding the element that holds a point.

use crate::{Mesh, Partition};
use zener_core::Shape;

/// How far outside an element, in its reference coordinates, still counts as on its face.
const ON_THE_FACE: f64 = 1e-6;
/// The same for a face that only approximates a sphere.
const ON_THE_CURVED_FACE: f64 = 2e-3;

/// A point within the mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    /// The element.
    pub element: usize,
    /// ξ, η and ζ there.
    pub at: [f64; 3],
}

/// A box with faces along the axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    /// The least x, y and z.
    pub low: [f64; 3],
    /// The greatest.
    pub high: [f64; 3],
}

impl Bounds {
    /// The least box around some points.
    pub fn around(points: impl IntoIterator<Item = [f64; 3]>) -> Self {
        points.into_iter().fold(
            Self { low: [f64::MAX; 3], high: [f64::MIN; 3] },
            |bounds, point| Self {
                low: [0, 1, 2].map(|axis| bounds.low[axis].min(point[axis])),
                high: [0, 1, 2].map(|axis| bounds.high[axis].max(point[axis])),
            },
        )
    }

    /// The least box around both.
    pub fn with(self, other: Self) -> Self {
        Self {
            low: [0, 1, 2].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1, 2].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    /// A box around an element, with room for its faces to bulge.
    pub fn of_element(shape: &Shape) -> Self {
        let per_axis = if shape.is_curved() { 3 } else { 2 };
        let nodes = crate::layered_box::grid_indices([per_axis; 3]);
        let tight = Self::around(nodes.map(|node| {
            shape.position(node.map(|i| 2.0 * i as f64 / (per_axis - 1) as f64 - 1.0))
        }));
        let margin = |axis: usize| 0.1 * (tight.high[axis] - tight.low[axis]);
        Self {
            low: [0, 1, 2].map(|axis| tight.low[axis] - margin(axis)),
            high: [0, 1, 2].map(|axis| tight.high[axis] + margin(axis)),
        }
    }

    /// A box around some elements.
    pub fn of_block(mesh: &Mesh, elements: &[u32]) -> Self {
        let boxes = elements.iter().map(|&element| Self::of_element(&mesh.shape(element as usize)));
        Self::around(boxes.flat_map(|bounds| [bounds.low, bounds.high]))
    }

    /// Whether the point lies in the box.
    pub fn contains(&self, point: [f64; 3]) -> bool {
        (0..3).all(|axis| (self.low[axis]..=self.high[axis]).contains(&point[axis]))
    }
}

/// Searches a mesh, block by block.
#[derive(Debug)]
pub struct Locator<'a> {
    mesh: &'a Mesh,
    partition: &'a Partition,
    block_bounds: Vec<Bounds>,
}

impl<'a> Locator<'a> {
    /// Prepares to search, given the [`Bounds::of_block`] of every block.
    pub fn new(mesh: &'a Mesh, partition: &'a Partition, block_bounds: Vec<Bounds>) -> Self {
        Self { mesh, partition, block_bounds }
    }

    /// The mesh that it searches.
    pub fn mesh(&self) -> &Mesh {
        self.mesh
    }

    /// Where a position lies, or `None` if it is outside the mesh. A point between elements
    /// belongs to the first of them.
    pub fn locate(&self, position: [f64; 3]) -> Option<Location> {
        self.locate_with(position, |_, _, at| Some(at))
    }

    /// The same, with `adjust` to correct or refuse the coordinates found in each element.
    pub(crate) fn locate_with(
        &self,
        position: [f64; 3],
        adjust: impl Fn(&Mesh, usize, [f64; 3]) -> Option<[f64; 3]>,
    ) -> Option<Location> {
        let blocks = self.partition.blocks.iter().zip(&self.block_bounds);
        let elements = blocks
            .filter(|(_, bounds)| bounds.contains(position))
            .flat_map(|(elements, _)| elements);
        let holders = elements.map(|&element| element as usize).filter_map(|element| {
            let shape = self.mesh.shape(element);
            let at =
                Bounds::of_element(&shape).contains(position).then(|| shape.locate(position))??;
            let at = adjust(self.mesh, element, at)?;
            let outside = at.iter().map(|x| x.abs() - 1.0).fold(ON_THE_FACE, f64::max);
            let allowed = if shape.is_curved() { ON_THE_CURVED_FACE } else { ON_THE_FACE };
            (outside <= allowed)
                .then(|| (outside, Location { element, at: at.map(|x| x.clamp(-1.0, 1.0)) }))
        });
        holders
            .min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.element.cmp(&b.1.element)))
            .map(|(_, location)| location)
    }
}
