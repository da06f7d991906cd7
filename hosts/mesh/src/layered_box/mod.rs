//! A box of layers, which may have relief, and regions of another material.

mod cells;
mod regions;
mod rows;
mod spacing;

pub use regions::BoxRegion;
pub use rows::Row;

use crate::grid::{Grid, bilinear};
use crate::{Bounds, Faces};
use spacing::Spacing;
use std::collections::BTreeMap;
use std::sync::Arc;

/// One layer of a box.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct BoxLayer {
    /// Its thickness, in m. That of the top layer is measured from z = 0.
    pub thickness: f64,
    /// Elements from its top to its base.
    pub elements: usize,
    /// Whether it is fluid.
    pub fluid: bool,
    /// The shortest wavelength that it must carry, in m.
    pub wavelength: f64,
    /// Whether its first row joins the elements above to some of twice their width.
    pub doubles: bool,
}

/// A box that spans x (east) and y (north) from 0, with z up and 0 at the top.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct LayeredBox {
    /// Along x and y, in m.
    pub size: [f64; 2],
    /// The number of elements along x and y, at the top.
    pub elements: [usize; 2],
    /// From the top down. An element's region is its layer's index.
    pub layers: Vec<BoxLayer>,
    /// Its rows from the top down, in place of the layers' `elements`; none if each layer is cut evenly.
    /// Each doubling must find an even number of elements along x and y.
    pub grading: Vec<Row>,
    /// How far the tops of some layers are raised, in m. The layers next to each stretch.
    pub reliefs: BTreeMap<usize, Arc<Grid>>,
    /// Their elements' regions follow those of the layers. The lines of the mesh pass through their sides.
    pub regions: Vec<BoxRegion>,
    /// The sides of the box that absorb, as the faces of an element with ξ, η, ζ along x, y, z.
    pub absorbing: Faces,
    /// The sides that are rigid walls to a fluid, given like `absorbing`.
    pub rigid: Faces,
}

impl LayeredBox {
    /// The same box, with no more than so many elements across it, or through a layer, unless its regions need more.
    #[must_use]
    pub fn coarsened(&self, most: usize) -> Self {
        let counts = self.layers.iter().map(|layer| layer.elements).chain(self.elements);
        if counts.max() <= Some(most) && !self.layers.iter().any(|layer| layer.doubles) {
            return self.clone();
        }
        let layer = |(layer, least): (&BoxLayer, usize)| BoxLayer {
            elements: layer.elements.min(most.max(least)),
            doubles: false,
            ..*layer
        };
        let across =
            |axis: usize| self.elements[axis].min(most.max(self.count_across(axis, f64::MAX)));
        Self {
            grading: Vec::new(),
            elements: [0, 1].map(across),
            layers: self.layers.iter().zip(self.counts_down(|_| f64::MAX)).map(layer).collect(),
            ..self.clone()
        }
    }

    /// Whether it has only flat layers.
    pub fn is_flat(&self) -> bool {
        self.reliefs.is_empty() && self.regions.is_empty()
    }

    /// The depth of the base, in m.
    pub fn depth(&self) -> f64 {
        self.layers.iter().map(|layer| layer.thickness).sum()
    }

    /// The box around each layer, and then around each region.
    pub fn region_bounds(&self) -> Vec<Bounds> {
        let extreme = |pick: fn(f64, f64) -> f64| {
            let of_grid = |grid: &Grid| grid.heights().iter().copied().reduce(pick).unwrap_or(0.0);
            let reliefs = self.reliefs.iter().map(|(&layer, grid)| (layer, of_grid(grid)));
            let lifts: BTreeMap<usize, f64> = reliefs.collect();
            move |layer: usize| lifts.get(&layer).copied().unwrap_or(0.0)
        };
        let [lowest, highest] = [f64::min, f64::max].map(extreme);
        let mut bounds = vec![Bounds::around([]); self.layers.len() + self.regions.len()];
        let spacings = self.spacings(self.elements);
        for placed in self.placed_rows() {
            let [base, top] = [placed.base.height(&lowest), placed.top.height(&highest)];
            let mut add = |region: usize, [x, y]: [[f64; 2]; 2]| {
                let own = Bounds { low: [x[0], y[0], base], high: [x[1], y[1], top] };
                bounds[region] = bounds[region].with(own);
            };
            add(placed.row.layer, self.size.map(|side| [0.0, side]));
            for region in self.footprints(&placed, &spacings).iter().map(|own| own.region) {
                add(region, self.regions[region - self.layers.len()].sides);
            }
        }
        bounds
    }

    /// The first solid layer, or the top one if all are fluid.
    pub fn ground(&self) -> usize {
        self.layers.iter().position(|layer| !layer.fluid).unwrap_or(0)
    }

    /// The elevation of the mesh's top at `[x, y]`, in m.
    pub fn top(&self, at: [f64; 2]) -> f64 {
        self.top_of(0, at)
    }

    /// The elevation of the ground at `[x, y]`, in m: under a layer of water, that of the sea floor.
    pub fn surface(&self, at: [f64; 2]) -> f64 {
        self.top_of(self.ground(), at)
    }

    /// The elevation of a layer's top at `[x, y]`, in m.
    pub fn top_of(&self, layer: usize, [x, y]: [f64; 2]) -> f64 {
        let depth: f64 = self.layers[..layer].iter().map(|layer| layer.thickness).sum();
        let shares = [x / self.size[0], y / self.size[1]];
        let meshed = |grid: &Arc<Grid>| {
            meshed_height(grid, self.elements, &self.spacings(self.elements), shares)
        };
        -depth + self.reliefs.get(&layer).map_or(0.0, meshed)
    }

    /// Whether a position lies in a fluid. One between two layers belongs to the lower.
    pub fn is_fluid_at(&self, [x, y, z]: [f64; 3]) -> bool {
        let margin = 1e-9 * self.depth();
        let is_below = |&layer: &usize| z <= self.top_of(layer, [x, y]) + margin;
        let layer = (0..self.layers.len()).rfind(is_below).unwrap_or(0);
        let [top, base] = [layer, layer + 1].map(|layer| self.top_of(layer, [x, y]));
        let above: f64 = self.layers[..layer].iter().map(|layer| layer.thickness).sum();
        let depth = above + self.layers[layer].thickness * (top - z) / (top - base) + margin;
        let holds = |region: &&BoxRegion| {
            let ranges = [region.sides[0], region.sides[1], region.depths];
            ranges
                .into_iter()
                .zip([x - margin, y - margin, depth])
                .all(|([low, high], at)| (low..high).contains(&at.max(0.0)))
        };
        self.regions.iter().rfind(holds).map_or(self.layers[layer].fluid, |region| region.fluid)
    }

    /// How far the reliefs lie from the straight edges of a mesh with so many elements across, in m
    /// and in the root of the mean square.
    pub fn topography_miss(&self, elements: [usize; 2]) -> f64 {
        const SAMPLES: u32 = 2000;
        /// Roberts' irrational steps, whose multiples follow no grid.
        const STEPS: [f64; 2] = [0.754_877_666_246_692_7, 0.569_840_290_998_053_2];
        let spacings = self.spacings(elements);
        let squared_miss = |grid: &Grid, sample: u32| {
            let at = STEPS.map(|step| (0.5 + step * f64::from(sample)).fract());
            (grid.height(at) - meshed_height(grid, elements, &spacings, at)).powi(2)
        };
        let grids = self.reliefs.values();
        let squares = grids.flat_map(|grid| (0..SAMPLES).map(|sample| squared_miss(grid, sample)));
        (squares.sum::<f64>().abs() / f64::from(SAMPLES)).sqrt()
    }
}

/// A grid's height at the vertex where two lines of a mesh cross.
fn vertex_height(grid: &Grid, spacings: &[Spacing; 2], [i, j]: [usize; 2]) -> f64 {
    grid.height([spacings[0].place(i, 1.0), spacings[1].place(j, 1.0)])
}

/// Its height at some `shares` of a box's sides, as the straight edges of so many `elements` give it.
fn meshed_height(
    grid: &Grid,
    elements: [usize; 2],
    spacings: &[Spacing; 2],
    shares: [f64; 2],
) -> f64 {
    let progress = [0, 1].map(|axis| spacings[axis].progress(shares[axis]));
    bilinear(elements, progress, |i, j| vertex_height(grid, spacings, [i, j]))
}
