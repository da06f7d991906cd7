//! The rows of a box's elements, which may double in width with depth.

use super::spacing::Spacing;
use super::{BoxLayer, LayeredBox};
use crate::doubling::{self, Corner};
use zener_core::Face;

/// A doubling shows three faces on one side and five on the other.
const SIDE_FACES_OF_DOUBLING: f64 = 4.0;

/// One level sheet of elements.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    /// The index of its layer.
    pub layer: usize,
    /// In m, without topography.
    pub height: f64,
    /// Whether it joins the elements above to some of twice their width.
    pub doubles: bool,
}

/// A surface between two rows.
#[derive(Clone, Copy)]
pub(super) struct Level {
    /// Its z without topography, in m.
    flat_height: f64,
    /// The layer that it lies in or under.
    layer: usize,
    /// The share of that layer that lies above it.
    down: f64,
}

impl Level {
    /// Its z in m, where `lift` gives how far each layer's top is raised.
    pub fn height(self, lift: impl Fn(usize) -> f64) -> f64 {
        self.flat_height + ((1.0 - self.down) * lift(self.layer) + self.down * lift(self.layer + 1))
    }
}

/// A row in its place.
#[derive(Clone, Copy)]
pub(super) struct PlacedRow {
    pub row: Row,
    pub base: Level,
    pub top: Level,
    /// The width of an element at its base, in those at the surface.
    pub step: usize,
    /// The elements of its base along x and y.
    pub columns: [usize; 2],
}

impl PlacedRow {
    /// That of its middle without any relief, in m.
    pub fn middle_depth(&self) -> f64 {
        -(self.base.flat_height + self.top.flat_height) / 2.0
    }

    pub fn element_count(&self) -> f64 {
        let in_column = doubling::in_column(self.row.doubles);
        self.columns[0] as f64 * self.columns[1] as f64 * in_column as f64
    }

    /// About how many faces it has on a side that is normal to `axis`.
    fn side_faces(&self, axis: usize) -> f64 {
        self.columns[1 - axis] as f64 * if self.row.doubles { SIDE_FACES_OF_DOUBLING } else { 1.0 }
    }

    /// The corners of the element that is made from a `pattern` in column `[i, j]`. Their x and y count the
    /// elements of the surface, and its ξ and η run along them.
    pub fn corners(&self, pattern: &[Corner; 8], [i, j]: [usize; 2]) -> [Corner; 8] {
        // Neighbouring bricks mirror each other.
        let is_mirrored = |column: usize| self.row.doubles && column % 2 == 1;
        let along = |column: usize, offset: usize| {
            (2 * column + if is_mirrored(column) { 2 - offset } else { offset }) * self.step / 2
        };
        let mirrored_axes = usize::from(is_mirrored(i)) | usize::from(is_mirrored(j)) << 1;
        std::array::from_fn(|corner| {
            let Corner { x, y, height } = pattern[corner ^ mirrored_axes];
            Corner { x: along(i, x), y: along(j, y), height }
        })
    }
}

impl LayeredBox {
    /// Its rows from the top down, each with the share of its layer that lies above its base.
    fn rows_with_shares(&self) -> Vec<(Row, f64)> {
        if self.grading.is_empty() {
            let of_layer = |(layer, edges): (usize, Vec<f64>)| {
                let BoxLayer { thickness, elements, doubles, .. } = self.layers[layer];
                let spacing = Spacing::new(elements, &edges);
                (1..=elements).map(move |level| {
                    let row = Row {
                        layer,
                        height: spacing.width(level - 1, thickness),
                        doubles: doubles && level == 1,
                    };
                    (row, spacing.place(level, 1.0))
                })
            };
            return self.layer_edges().into_iter().enumerate().flat_map(of_layer).collect();
        }
        let mut shared = Vec::new();
        for rows in self.grading.chunk_by(|a, b| a.layer == b.layer) {
            let thickness: f64 = rows.iter().map(|row| row.height).sum();
            let mut depth = 0.0;
            for &row in rows {
                depth += row.height;
                shared.push((row, depth / thickness));
            }
        }
        shared
    }

    /// Its rows, from the top down.
    pub fn rows(&self) -> Vec<Row> {
        self.rows_with_shares().into_iter().map(|(row, _)| row).collect()
    }

    /// Its rows, from the base up.
    pub(super) fn placed_rows(&self) -> Vec<PlacedRow> {
        let mut top = Level { flat_height: 0.0, layer: 0, down: 0.0 };
        let mut top_of_layer = 0.0;
        let mut step = 1;
        let mut placed: Vec<PlacedRow> = Vec::new();
        for (row, down) in self.rows_with_shares() {
            if placed.last().is_some_and(|above| above.row.layer != row.layer) {
                top_of_layer = top.flat_height;
            }
            let flat_height = top_of_layer - down * self.layers[row.layer].thickness;
            let base = Level { flat_height, layer: row.layer, down };
            step <<= usize::from(row.doubles);
            let columns = self.elements.map(|count| count / step);
            placed.push(PlacedRow { row, base, top, step, columns });
            top = base;
        }
        placed.reverse();
        placed
    }

    /// Whether all its rows have as many elements as the top one, and no grading chose them.
    fn is_even(&self) -> bool {
        self.grading.is_empty() && !self.layers.iter().any(|layer| layer.doubles)
    }

    /// The number of rows of a box that is not graded.
    fn even_rows(&self) -> f64 {
        self.layers.iter().map(|layer| layer.elements as f64).sum()
    }

    /// The number of elements, which may be too many to build.
    pub fn element_count(&self) -> f64 {
        if self.is_even() {
            return self.elements[0] as f64 * self.elements[1] as f64 * self.even_rows();
        }
        self.placed_rows().iter().map(PlacedRow::element_count).sum()
    }

    /// The elements along x and y at its top, or else at its base.
    fn columns(&self, is_top: bool) -> [f64; 2] {
        let of_layers = self.layers.iter().map(|layer| layer.doubles);
        let rows = self.grading.iter().map(|row| row.doubles).chain(of_layers);
        let doublings = rows.filter(|&doubles| doubles && !is_top).count();
        self.elements.map(|count| (count >> doublings) as f64)
    }

    /// About how many element faces lie on one of its sides.
    fn faces_on(&self, Face { axis, upper }: Face) -> f64 {
        match axis {
            2 => self.columns(upper).iter().product(),
            _ if self.is_even() => self.elements[1 - axis] as f64 * self.even_rows(),
            _ => self.placed_rows().iter().map(|row| row.side_faces(axis)).sum(),
        }
    }

    /// About how many element faces absorb.
    pub fn absorbing_faces(&self) -> f64 {
        self.absorbing.iter().map(|face| self.faces_on(face)).sum()
    }

    /// About how many elements are added by a layer with so many `levels` outside each side.
    pub fn added_elements(&self, levels: impl Fn(Face) -> f64) -> f64 {
        let [x, y] = [0, 1]
            .map(|axis| levels(Face { axis, upper: false }) + levels(Face { axis, upper: true }));
        let rows =
            if self.grading.is_empty() { self.even_rows() } else { self.grading.len() as f64 };
        let beyond = |face: Face| {
            let [across, along] = self.columns(face.upper);
            let area =
                if face.axis == 2 { (across + x) * (along + y) } else { self.faces_on(face) };
            levels(face) * area
        };
        Face::all().map(beyond).sum::<f64>() + x * y * rows
    }
}
