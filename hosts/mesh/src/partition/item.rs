//! All that the bisection knows of an element.

use crate::Cell;
use bytemuck::{Pod, Zeroable};
use std::cmp::Ordering;

/// The time that a step takes in a cell. One of a perfectly matched layer comes with the axes that it stretches.
pub type Cost<'a> = dyn Fn(&Cell, Option<[bool; 3]>) -> f64 + Sync + 'a;

/// What the elements of one block have in common. Blocks are listed in the order of their kinds.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Kind {
    /// 0 for the user's elements. In a layer it tells the stretched axes, which decide the work.
    stretched: u16,
    pub group: u16,
    fluid: u16,
    pub level: u16,
}

impl Kind {
    pub fn new(cell: &Cell, stretched: Option<[bool; 3]>) -> Self {
        let code = |axes: [bool; 3]| axes.into_iter().fold(1, |code, is| 2 * code + u16::from(is));
        Self {
            stretched: stretched.map_or(0, code),
            group: cell.group,
            fluid: cell.fluid.into(),
            level: cell.level.into(),
        }
    }

    pub fn is_in_layer(self) -> bool {
        self.stretched != 0
    }
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Item {
    pub cost: f64,
    pub kind: Kind,
    pub element: u32,
    /// The start of the [`Node`] that it is in.
    pub node: u32,
    /// The rank that it comes from.
    pub origin: u32,
    pub place: [f32; 3],
    /// 1 or 0.
    pub thin: u64,
}

impl Item {
    pub fn new(
        element: u32,
        cell: &Cell,
        stretched: Option<[bool; 3]>,
        cost: &Cost,
        origin: usize,
    ) -> Self {
        Self {
            cost: cost(cell, stretched),
            kind: Kind::new(cell, stretched),
            element,
            node: 0,
            origin: origin as u32,
            place: cell.place,
            thin: cell.thin.into(),
        }
    }

    /// Their order along the first of some axes, then along the next, and last by their numbers.
    pub fn compare(&self, other: &Self, [first, second, third]: [usize; 3]) -> Ordering {
        let along = |axis: usize| self.place[axis].total_cmp(&other.place[axis]);
        along(first)
            .then_with(|| along(second))
            .then_with(|| along(third))
            .then(self.element.cmp(&other.element))
    }
}

/// A node of the tree of bisections: a run of elements of one kind, in the list of all.
#[derive(Clone, Copy, Debug)]
pub(super) struct Node {
    pub kind: Kind,
    /// The number of elements before it.
    pub start: usize,
    pub count: usize,
    /// What its blocks are multiples of.
    pub grain: usize,
    /// The most elements in one of them.
    pub most: usize,
}

impl Node {
    pub fn is_block(&self) -> bool {
        self.count <= self.most
    }

    /// Its two parts, of which the first has `cut` elements.
    pub fn halves(self, cut: usize) -> [Self; 2] {
        [
            Self { count: cut, ..self },
            Self { start: self.start + cut, count: self.count - cut, ..self },
        ]
    }
}

/// The box around some places.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
pub(super) struct Span {
    low: [f32; 3],
    high: [f32; 3],
}

impl Span {
    pub const NONE: Self = Self { low: [f32::MAX; 3], high: [f32::MIN; 3] };

    pub fn of(items: &[Item]) -> Self {
        items
            .iter()
            .map(|item| Self { low: item.place, high: item.place })
            .fold(Self::NONE, Self::with)
    }

    pub fn with(self, other: Self) -> Self {
        Self {
            low: [0, 1, 2].map(|axis| self.low[axis].min(other.low[axis])),
            high: [0, 1, 2].map(|axis| self.high[axis].max(other.high[axis])),
        }
    }

    /// The axes, from the longest to the shortest.
    pub fn axes(self) -> [usize; 3] {
        zener_core::partition::longest_first([0, 1, 2].map(|axis| self.high[axis] - self.low[axis]))
    }
}
