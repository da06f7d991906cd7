//! The elements of a perfectly matched layer, which are added outside a mesh's absorbing faces.
//!
//! The faces are sorted into flat sides. Each side is swept outward in turn, together with what the
//! sides before it have added along its edges, which fills the edges and the corners.

mod extrusion;
mod planes;
mod sides;
mod skin;

pub use sides::{Side, Sweep};
pub use skin::Skin;

use crate::Mesh;
use zener_core::gll::{self, EDGE, POINTS};
use zener_core::{Face, PmlElement, Shape, Stretch};

/// The layer outside one side.
#[derive(Clone, Debug, PartialEq)]
pub struct Coating {
    /// The thickness of each element before it is stretched, in m.
    pub thickness: f64,
    /// The stretch of each element, from the mesh outward.
    pub stretches: Vec<Stretch>,
}

impl Coating {
    /// Puts up to `count` elements with no stretch before the others, as far as a `room` in m allows.
    pub fn widen(&mut self, count: usize, room: f64) {
        let fitting = ((room / self.thickness) as usize).saturating_sub(self.stretches.len());
        self.stretches.splice(..0, vec![Stretch::NONE; count.min(fitting)]);
    }
}

/// Where an element of the layer lies along one of its reference axes.
#[derive(Clone, Copy, Debug)]
struct Offset {
    side: u8,
    /// The number of elements between it and that side.
    level: u8,
    /// Whether the axis points out of the mesh.
    is_outward: bool,
}

/// An element of the layer. It is turned like the user's element that it grows from, its root.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extrusion {
    root: u32,
    offsets: [Option<Offset>; 3],
}

impl Extrusion {
    /// As plain data.
    pub fn pack(self) -> [u32; 4] {
        let word = |Offset { side, level, is_outward }| {
            u32::from_le_bytes([1, side, level, is_outward.into()])
        };
        let [xi, eta, zeta] = self.offsets.map(|offset| offset.map_or(0, word));
        [self.root, xi, eta, zeta]
    }

    pub fn unpack([root, words @ ..]: [u32; 4]) -> Self {
        let offset = |word: u32| {
            let [is_given, side, level, outward] = word.to_le_bytes();
            (is_given == 1).then_some(Offset { side, level, is_outward: outward == 1 })
        };
        Self { root, offsets: words.map(offset) }
    }
}

/// The layer of a mesh.
#[derive(Clone, Debug, Default)]
pub(crate) struct Layer {
    sweeps: Vec<Sweep>,
    coatings: Vec<Coating>,
    /// The number of its elements in the whole mesh.
    pub elements: usize,
    /// One for each of the piece's last cells.
    pub extrusions: Vec<Extrusion>,
}

impl Layer {
    /// That of a piece with no element.
    pub fn emptied(&self) -> Self {
        let Self { sweeps, coatings, elements, .. } = self;
        Self {
            sweeps: sweeps.clone(),
            coatings: coatings.clone(),
            elements: *elements,
            extrusions: Vec::new(),
        }
    }
}

/// What a mesh knows of an element of its layer.
#[derive(Clone, Copy, Debug)]
pub struct LayerElement<'a> {
    layer: &'a Layer,
    extrusion: Extrusion,
}

impl LayerElement<'_> {
    /// The user's element that it grows from, and whose material it continues.
    pub fn root(&self) -> usize {
        self.extrusion.root as usize
    }

    /// The point of the root that one of its points grows from.
    pub fn root_point(&self, point: usize) -> usize {
        let indices = gll::indices(point);
        let [i, j, k] = [0, 1, 2].map(|axis| match self.extrusion.offsets[axis] {
            Some(offset) => usize::from(offset.is_outward) * (EDGE - 1),
            None => indices[axis],
        });
        i + EDGE * (j + EDGE * k)
    }

    /// Its materials, from those of the root: one, one for each slab, or one for each point.
    pub fn continued<T: Copy + PartialEq>(&self, of_root: &[T]) -> Vec<T> {
        let count = of_root.len();
        let value =
            |sample: usize| of_root[self.root_point(sample * POINTS / count) * count / POINTS];
        let mut values: Vec<T> = (0..count).map(value).collect();
        if values.iter().all(|value| *value == values[0]) {
            values.truncate(1);
        }
        values
    }

    /// Its stretches. `damping` gives the rate that suits it beyond a side, by that side's index, in
    /// 1/s. The first stretched elements get none, since it would reflect.
    pub fn stretches(&self, damping: impl Fn(usize) -> f64) -> PmlElement {
        let offsets = self.extrusion.offsets;
        let stretch = |Offset { side, level, .. }| {
            self.layer.coatings[usize::from(side)].stretches[usize::from(level)]
        };
        let is_behind_stretch = |offset: &Offset| {
            offset.level > 0
                && stretch(Offset { level: offset.level - 1, ..*offset }) != Stretch::NONE
        };
        let outer = offsets.into_iter().flatten().filter(is_behind_stretch);
        PmlElement {
            stretches: offsets.map(|offset| offset.map_or(Stretch::NONE, stretch)),
            damping: outer.map(|offset| damping(offset.side.into())).fold(0.0, f64::max),
        }
    }

    /// Its faces on the outside of the layer.
    pub fn outer_faces(&self) -> impl Iterator<Item = Face> {
        (0..3).filter_map(|axis| {
            let Offset { side, level, is_outward } = self.extrusion.offsets[axis]?;
            let levels = self.layer.coatings[usize::from(side)].stretches.len();
            (usize::from(level) + 1 == levels).then_some(Face { axis, upper: is_outward })
        })
    }

    /// The position at some reference coordinates, given the root's shape.
    fn position(&self, root: &Shape, mut at: [f64; 3]) -> [f64; 3] {
        // The side, and the distance from it in elements.
        let mut moves = [None; 3];
        for (axis, offset) in self.extrusion.offsets.into_iter().enumerate() {
            let Some(Offset { side, level, is_outward }) = offset else { continue };
            let outward = if is_outward { 1.0 } else { -1.0 };
            moves[axis] =
                Some((usize::from(side), f64::from(level) + (1.0 + outward * at[axis]) / 2.0));
            at[axis] = outward;
        }
        moves.sort_by_key(|step| step.map(|(side, _)| side));
        moves.into_iter().flatten().fold(root.position(at), |position, (side, depth)| {
            self.layer.sweeps[side].moved(position, depth * self.layer.coatings[side].thickness)
        })
    }

    pub(crate) fn shape(&self, root: &Shape) -> Shape {
        if root.is_curved() {
            let at =
                |node: usize| [node % 3, node / 3 % 3, node / 9].map(|index| index as f64 - 1.0);
            return Shape::from_27_nodes(&std::array::from_fn(|node| {
                self.position(root, at(node))
            }));
        }
        let at = |corner: usize| [0, 1, 2].map(|axis| 2.0 * (corner >> axis & 1) as f64 - 1.0);
        Shape::from_corners(&std::array::from_fn(|corner| self.position(root, at(corner))))
    }
}

impl Mesh {
    pub(crate) fn extrusion(&self, element: usize) -> Option<Extrusion> {
        let first = self.cells.len() - self.layer.extrusions.len();
        (element >= self.user_elements).then(|| self.layer.extrusions[self.index(element) - first])
    }

    /// What an element is, if it is part of the layer.
    pub fn layer_element(&self, element: usize) -> Option<LayerElement<'_>> {
        Some(LayerElement { layer: &self.layer, extrusion: self.extrusion(element)? })
    }

    /// Which of an element's axes are stretched, if it is part of the layer.
    pub fn stretched_axes(&self, element: usize) -> Option<[bool; 3]> {
        Some(self.extrusion(element)?.offsets.map(|offset| offset.is_some()))
    }
}
