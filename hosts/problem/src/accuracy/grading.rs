//! The rows of a box whose elements double in width with depth, where the waves are longer.

use crate::layered_box::count;
use zener_mesh::{LayeredBox, Row};

const MOST_DOUBLINGS: u32 = 4;
/// The most layers that are tried as the first to have one.
const MOST_FIRST_LAYERS: usize = 6;
/// A box with more rows than this is left as it is.
pub(super) const MOST_ROWS: f64 = 10_000.0;
/// The least and the best height of a doubling, in widths of the elements above it. A taller one
/// hardly has a longer step.
const DOUBLING_HEIGHTS: [f64; 2] = [1.5, 3.0];
/// A doubling has the step of tall, upright elements whose width is this times √(width × height).
const SKEWED_STEP: f64 = 0.28;
/// Grading must save a fifth of the elements, and of the work, to be worth its skewed elements.
const MOST_SHARE: f64 = 0.8;

/// What the waves need within a range of depths.
#[derive(Clone, Copy, Debug)]
pub(super) struct Slab {
    /// The depths of its top and its base without topography, in m.
    pub depths: [f64; 2],
    /// The largest element along x, y and z, in m.
    pub sizes: [f64; 3],
    /// The greatest speed, in m/s.
    pub fastest: f64,
}

impl Slab {
    pub fn thickness(&self) -> f64 {
        self.depths[1] - self.depths[0]
    }
}

/// The slabs of a box, from the top down.
pub(super) struct Profile(pub Vec<Slab>);

impl Profile {
    /// Those that reach into a range of depths by more than rounding.
    fn within(&self, [top, base]: [f64; 2]) -> impl Iterator<Item = &Slab> {
        let margin = 1e-9 * self.0.last().map_or(0.0, |slab| slab.depths[1]);
        let first = self.0.partition_point(|slab| slab.depths[1] <= top + margin);
        self.0[first..].iter().take_while(move |slab| slab.depths[0] < base - margin)
    }

    fn size(&self, axis: usize, depths: [f64; 2]) -> f64 {
        self.within(depths).map(|slab| slab.sizes[axis]).fold(f64::MAX, f64::min)
    }

    /// The greatest height of an element whose top is at a `depth`, in a layer that ends at `base`.
    fn tallest(&self, depth: f64, base: f64) -> f64 {
        let mut height = base - depth;
        for slab in self.within([depth, base]) {
            let above = slab.depths[0] - depth;
            if above >= height {
                break;
            }
            height = height.min(slab.sizes[2].max(above));
        }
        height
    }

    /// Grades a box if that saves work, and says whether it did. The layers that are `fixed` keep their rows.
    pub fn grade(&self, layout: &mut LayeredBox, fixed: &[bool]) -> bool {
        if layout.layers.iter().map(|layer| layer.elements as f64).sum::<f64>() > MOST_ROWS {
            return false;
        }
        let miss = layout.topography_miss(layout.elements);
        let least = [0, 1].map(|axis| match layout.is_flat() {
            false => layout.elements[axis],
            true => count(layout.size[axis], self.size(axis, [0.0, f64::MAX])),
        });
        let graded = |(doublings, first_layer): (u32, usize)| {
            let elements = least.map(|count| count.checked_next_multiple_of(1 << doublings));
            let even = LayeredBox { elements: [elements[0]?, elements[1]?], ..layout.clone() };
            let follows = even.topography_miss(even.elements) <= 1.1 * miss + 1e-9 * layout.depth();
            follows.then(|| LayeredBox {
                grading: self.rows(&even, fixed, doublings, first_layer),
                ..even
            })
        };
        let most_work = MOST_SHARE * self.work(layout);
        let most_elements = MOST_SHARE * layout.element_count();
        // A low doubling in a thin layer may cost more steps than it saves elements.
        let first_layers = 0..layout.layers.len().min(MOST_FIRST_LAYERS);
        let choices = (0..=MOST_DOUBLINGS)
            .flat_map(|doublings| first_layers.clone().map(move |layer| (doublings, layer)));
        let candidates = choices.filter_map(graded).map(|own| (self.work(&own), own));
        let best = candidates
            .filter(|(work, own)| *work <= most_work && own.element_count() <= most_elements)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        best.map(|(_, best)| *layout = best).is_some()
    }

    /// Rows with up to so many `doublings`, each as high up as all that lies below it allows, from the `first_layer` on.
    fn rows(
        &self,
        even: &LayeredBox,
        fixed: &[bool],
        mut doublings: u32,
        first_layer: usize,
    ) -> Vec<Row> {
        let mut widths = surface_widths(even);
        let even_rows = even.rows();
        let mut rows = Vec::new();
        let mut base = 0.0;
        for (layer, own) in even.layers.iter().enumerate() {
            let mut depth = base;
            base += own.thickness;
            if fixed[layer] {
                rows.extend(even_rows.iter().filter(|row| row.layer == layer));
                continue;
            }
            loop {
                let left = base - depth;
                let tallest = self.tallest(depth, base);
                let may_widen =
                    |axis: usize| 2.0 * widths[axis] <= self.size(axis, [depth, f64::MAX]);
                let doubling =
                    (doublings > 0 && layer >= first_layer && may_widen(0) && may_widen(1))
                        .then(|| doubling_height(widths[0].min(widths[1]), tallest, left))
                        .flatten();
                let height = doubling.unwrap_or_else(|| left / count(left, tallest) as f64);
                rows.push(Row { layer, height, doubles: doubling.is_some() });
                if doubling.is_some() {
                    doublings -= 1;
                    widths = widths.map(|width| 2.0 * width);
                }
                if height >= left {
                    break;
                }
                depth += height;
            }
        }
        rows
    }

    /// The elements over the step that their widths allow, in 1/s. A low row is left out, since it is
    /// the same with any grading.
    fn work(&self, layout: &LayeredBox) -> f64 {
        let [across, along] = surface_widths(layout);
        let mut width = across.min(along);
        let mut depth = 0.0;
        let mut step = f64::MAX;
        for row in layout.rows() {
            let slabs = self.within([depth, depth + row.height]);
            let fastest = slabs.map(|slab| slab.fastest).fold(0.0, f64::max);
            let skewed = SKEWED_STEP * (width * row.height).sqrt();
            step = step.min(if row.doubles { skewed } else { width } / fastest);
            width *= if row.doubles { 2.0 } else { 1.0 };
            depth += row.height;
        }
        layout.element_count() / step
    }
}

fn surface_widths(layout: &LayeredBox) -> [f64; 2] {
    [0, 1].map(|axis| layout.size[axis] / layout.elements[axis] as f64)
}

/// The height of a doubling under elements of some `width`, if one fits the depth that is `left` of its
/// layer and leaves no sliver there.
fn doubling_height(width: f64, tallest: f64, left: f64) -> Option<f64> {
    let [least, best] = DOUBLING_HEIGHTS.map(|widths| widths * width);
    let height = if left <= tallest && left < best + width {
        left
    } else {
        best.min(tallest).min(left - width)
    };
    (height >= least).then_some(height)
}
