//! The parts of a box that have another material than their layers.

use super::LayeredBox;
use super::rows::PlacedRow;
use super::spacing::{self, Spacing};
use std::ops::Range;
use zener_base::{Result, require};

/// A part of a box. It bends with the layers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BoxRegion {
    /// From west to east and from south to north, in m.
    pub sides: [[f64; 2]; 2],
    /// Of its top and its base without any relief, in m.
    pub depths: [f64; 2],
    /// Whether it is fluid.
    pub fluid: bool,
}

/// The part of one row that a region fills.
pub(super) struct Footprint {
    /// The region of its elements.
    pub region: usize,
    /// Along x and y, counted in the elements of the surface.
    pub columns: [Range<usize>; 2],
}

impl LayeredBox {
    /// The places along x or y that lines of the mesh must pass through, as shares of the side.
    fn edges(&self, axis: usize) -> Vec<f64> {
        let cuts = self.regions.iter().flat_map(|region| region.sides[axis]);
        spacing::edges(cuts.map(|cut| cut / self.size[axis]))
    }

    /// The same down through each layer.
    pub(super) fn layer_edges(&self) -> Vec<Vec<f64>> {
        let mut cuts: Vec<f64> = self.regions.iter().flat_map(|region| region.depths).collect();
        cuts.sort_by(f64::total_cmp);
        let mut base = 0.0;
        let of_layer = |layer: &super::BoxLayer| {
            let top = base;
            base += layer.thickness;
            let [first, end] = [top, base].map(|depth| cuts.partition_point(|&cut| cut < depth));
            spacing::edges(cuts[first..end].iter().map(|cut| (cut - top) / layer.thickness))
        };
        self.layers.iter().map(of_layer).collect()
    }

    /// That of so many elements along x and y.
    pub(super) fn spacings(&self, elements: [usize; 2]) -> [Spacing; 2] {
        [0, 1].map(|axis| Spacing::new(elements[axis], &self.edges(axis)))
    }

    /// The fewest elements along x or y that are at most `width` metres wide, and follow the regions.
    pub fn count_across(&self, axis: usize, width: f64) -> usize {
        spacing::count_within(&self.edges(axis), width / self.size[axis])
    }

    /// The same through each layer, where an element may take some share of each layer's thickness.
    pub fn counts_down(&self, share: impl Fn(usize) -> f64) -> Vec<usize> {
        let layers = self.layer_edges().into_iter().enumerate();
        layers.map(|(layer, edges)| spacing::count_within(&edges, share(layer))).collect()
    }

    /// The regions within a row. The later lie over the earlier.
    pub(super) fn footprints(&self, row: &PlacedRow, spacings: &[Spacing; 2]) -> Vec<Footprint> {
        let footprint = |(index, region): (usize, &BoxRegion)| {
            let [top, base] = region.depths;
            (top..base).contains(&row.middle_depth()).then(|| Footprint {
                region: self.layers.len() + index,
                columns: [0, 1].map(|axis| {
                    let line = |side: f64| spacings[axis].line_at(side / self.size[axis]);
                    line(region.sides[axis][0])..line(region.sides[axis][1])
                }),
            })
        };
        self.regions.iter().enumerate().filter_map(footprint).collect()
    }

    /// Whether the elements of a region, which may be a layer, are fluid.
    pub(super) fn is_fluid(&self, region: usize) -> bool {
        match region.checked_sub(self.layers.len()) {
            Some(index) => self.regions[index].fluid,
            None => self.layers[region].fluid,
        }
    }

    /// Refuses a region whose sides pass through doubled elements.
    pub fn check_regions(&self) -> Result<()> {
        let spacings = self.spacings(self.elements);
        for row in self.placed_rows().iter().filter(|row| row.step > 1) {
            for Footprint { region, columns } in self.footprints(row, &spacings) {
                let mut lines = columns.iter().flat_map(|range| [range.start, range.end]);
                require!(
                    lines.all(|line| line % row.step == 0),
                    "model.regions[{}] has a side within the doubled elements of model.layers[{}]; move it, or leave out `doubles`",
                    region - self.layers.len(),
                    row.row.layer
                );
            }
        }
        Ok(())
    }
}
