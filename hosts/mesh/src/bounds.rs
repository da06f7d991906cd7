//! Bounding boxes.

use crate::Mesh;
use crate::indices::grid_indices;
use bytemuck::{Pod, Zeroable};
use zener_core::Shape;

/// A box with faces along the axes.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Bounds {
    /// The least x, y and z, in m.
    pub low: [f64; 3],
    /// The greatest x, y and z, in m.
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
    pub(crate) fn of_element(shape: &Shape) -> Self {
        let per_axis = if shape.is_curved() { 3 } else { 2 };
        let nodes = grid_indices([per_axis; 3]);
        let tight = Self::around(nodes.map(|node| {
            shape.position(node.map(|i| 2.0 * i as f64 / (per_axis - 1) as f64 - 1.0))
        }));
        tight.widened(0.1)
    }

    /// With a margin on every side, of some share of its size.
    #[must_use]
    pub fn widened(self, share: f64) -> Self {
        let margin = |axis: usize| share * (self.high[axis] - self.low[axis]);
        Self {
            low: [0, 1, 2].map(|axis| self.low[axis] - margin(axis)),
            high: [0, 1, 2].map(|axis| self.high[axis] + margin(axis)),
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
