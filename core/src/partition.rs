//! Cutting elements into compact blocks, by recursive bisection in the caller's memory.

use crate::shape::Shape;
use crate::simd::LANES;
use core::cmp::Ordering;

/// The most elements in a block of a small mesh and of a large one. Larger blocks share fewer
/// nodes and are faster, as long as there are enough of them to keep all threads busy.
const BLOCK_ELEMENTS: [usize; 2] = [160, 512];
const ENOUGH_BLOCKS: usize = 128;
/// Places that differ by less lie in one plane.
const GAP: f32 = 0.1;

/// The most elements in a block, in a mesh of so many.
pub fn block_elements(elements: usize) -> usize {
    (elements / ENOUGH_BLOCKS).clamp(BLOCK_ELEMENTS[0], BLOCK_ELEMENTS[1])
}

/// The same for a block that may be part of a perfectly matched layer. Such a block has at most half
/// the nodes of another, since its velocity needs room in the scratch memory too.
#[doc(hidden)]
pub fn most_elements(elements: usize, is_in_pml: bool) -> usize {
    block_elements(elements).min(BLOCK_ELEMENTS[1] >> usize::from(is_in_pml))
}

/// What the size of a block is a multiple of, where elements come in stacks of this height: whole
/// stacks, and if possible whole packs, so that no lane idles. A block has at `most` so many.
#[doc(hidden)]
pub fn grain(stack: usize, most: usize) -> usize {
    (stack..=most).step_by(stack).find(|count| count % LANES == 0).unwrap_or(stack)
}

/// The most elements in a stack of thin ones and their neighbours. A taller one would not fit a block.
#[doc(hidden)]
pub const TALLEST_STACK: usize = 30;

/// Gives the elements of a mesh that has no grid of its own places where neighbours are about 1
/// apart: their centres, over the mean extent of an element along each axis.
pub fn place_on_grid(shape: impl Fn(usize) -> Shape, places: &mut [[f32; 3]]) {
    let origin = shape(0).position([0.0; 3]);
    let mut extent = [0.0; 3];
    for (element, place) in places.iter_mut().enumerate() {
        let (centre, tangents) = shape(element).map([0.0; 3]);
        for axis in 0..3 {
            place[axis] = (centre[axis] - origin[axis]) as f32;
            extent[axis] +=
                2.0 * tangents.iter().map(|tangent| tangent[axis].abs()).fold(0.0, f64::max);
        }
    }
    let mean = extent.map(|total| (total / places.len() as f64) as f32);
    places.iter_mut().for_each(|place| *place = [0, 1, 2].map(|axis| place[axis] / mean[axis]));
}

/// Orders some elements, and says where to cut them in two: at a multiple of `grain`, on the way
/// to blocks of at most `most`. If they are few enough for one block, it gives `None`.
pub fn bisect(
    elements: &mut [u32],
    place: impl Fn(u32) -> [f32; 3],
    grain: usize,
    most: usize,
) -> Option<usize> {
    let count = elements.len();
    let most = most / grain * grain;
    if count <= most {
        elements.sort_unstable();
        return None;
    }
    let extents = [0, 1, 2].map(|axis| {
        let along = || elements.iter().map(|&element| place(element)[axis]);
        along().fold(f32::MIN, f32::max) - along().fold(f32::MAX, f32::min)
    });
    let axes = longest_first(extents);
    elements.sort_unstable_by(|&a, &b| {
        let order = axes.iter().map(|&axis| place(a)[axis].total_cmp(&place(b)[axis]));
        order.fold(Ordering::Equal, Ordering::then).then(a.cmp(&b))
    });

    let gap = |cut: usize| place(elements[cut])[axes[0]] - place(elements[cut - 1])[axes[0]];
    (grain..count).step_by(grain).min_by_key(|&cut| cut_cost(cut, [count, most], gap(cut)))
}

/// The axes by which elements are ordered for a cut, from their places' extent along each.
#[doc(hidden)]
pub fn longest_first(extents: [f32; 3]) -> [usize; 3] {
    let mut axes = [0, 1, 2];
    axes.sort_unstable_by(|&a, &b| extents[b].total_cmp(&extents[a]).then(a.cmp(&b)));
    axes
}

/// How poor a cut is, after so many of `count` ordered elements, on the way to blocks of at most `most`. The
/// places on its two sides differ by a `gap`, and a cut along a plane is better if one is near.
#[doc(hidden)]
pub fn cut_cost(cut: usize, [count, most]: [usize; 2], gap: f32) -> usize {
    let pieces = count.div_ceil(most);
    let ideal = count * (pieces / 2) / pieces;
    cut.abs_diff(ideal) + if gap > GAP { 0 } else { count / 5 }
}
