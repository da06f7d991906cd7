//! A box of SPECFEM3D's own mesher, as Zener's layers and regions.

use super::body::{Body, Sides, Site};
use super::materials::{Material, Tomography};
use super::mesher::{Mesher, Region, Surface};
use crate::Import;
use std::ops::Range;
use zener_base::Result;
use zener_base::text::TextFile;
use zener_mesh::{BoxLayer, BoxRegion, Grid, LayeredBox};

/// An element belongs to a perfectly matched layer if all of it lies within this many times the layer's thickness.
const LAYER_SLACK: f64 = 1.005;

/// Some of the mesher's elements along x, y and z.
type Window = [Range<usize>; 3];

/// Those elements as a box of Zener's.
struct Part<'a> {
    layout: LayeredBox,
    /// Of its layers, and then of its regions.
    materials: Vec<&'a Material>,
    /// The project's x, y and z at the origin of its own, in m.
    origin: [f64; 3],
}

impl<'a> Part<'a> {
    fn new(mesher: &'a Mesher, window: &Window, may_double: bool) -> Self {
        let width = |axis: usize| mesher.size[axis] / mesher.counts[axis] as f64;
        let length = |axis: usize, elements: usize| {
            mesher.size[axis] * elements as f64 / mesher.counts[axis] as f64
        };
        let mut layout = LayeredBox {
            size: [0, 1].map(|axis| length(axis, window[axis].len())),
            elements: [0, 1].map(|axis| window[axis].len()),
            ..LayeredBox::default()
        };
        let [west, south] =
            [0, 1].map(|axis| mesher.corner[axis] + width(axis) * window[axis].start as f64);
        let origin = [west, south, mesher.surface_over(window[2].end).level];
        let backgrounds = backgrounds(mesher, window);
        let material = |region: usize| &mesher.materials[&mesher.regions[region].material];
        let mut materials = Vec::new();
        for (rows, doubles) in layers(mesher, window, &backgrounds, may_double) {
            let [base, top] = [rows.start, rows.end].map(|rows| mesher.surface_over(rows));
            if !top.relief.is_empty() {
                layout.reliefs.insert(layout.layers.len(), cropped(mesher, &top, window).into());
            }
            let own = material(backgrounds[rows.start]);
            layout.layers.push(BoxLayer {
                thickness: top.level - base.level,
                elements: if doubles { 1 } else { rows.len() },
                fluid: own.is_fluid(),
                doubles,
                ..BoxLayer::default()
            });
            materials.push(own);
        }
        for (index, region) in mesher.regions.iter().enumerate() {
            let [x, y, rows] = within(region, window);
            let shown: Vec<usize> = rows
                .filter(|&row| index > backgrounds[row] && !x.is_empty() && !y.is_empty())
                .collect();
            for run in shown.chunk_by(|below, above| below + 1 == *above) {
                let side = |axis: usize, own: &Range<usize>| {
                    [own.start, own.end].map(|line| length(axis, line - window[axis].start))
                };
                let depths = [run[run.len() - 1] + 1, run[0]]
                    .map(|rows| origin[2] - mesher.surface_over(rows).level);
                layout.regions.push(BoxRegion {
                    sides: [side(0, &x), side(1, &y)],
                    depths,
                    fluid: material(index).is_fluid(),
                });
                materials.push(material(index));
            }
        }
        Self { layout, materials, origin }
    }

    /// With the project's doublings, if they fit its elements and its regions.
    fn doubled(mesher: &'a Mesher, window: &Window) -> Option<Self> {
        let part = Self::new(mesher, window, true);
        let multiple = 1 << mesher.doublings.len().min(30);
        let fits = part.layout.elements.iter().all(|count| count % multiple == 0);
        (fits && part.layout.check_regions().is_ok()).then_some(part)
    }

    fn own(&self, position: [f64; 3]) -> [f64; 3] {
        zener_core::algebra::difference(position, self.origin)
    }

    fn top(&self, [x, y]: [f64; 2]) -> Option<f64> {
        let [x, y, _] = self.own([x, y, 0.0]);
        // The ends of a projected box come with rounding errors.
        let is_within = |(at, side): (f64, f64)| (at / side - 0.5).abs() <= 0.5 + 1e-12;
        [x, y]
            .into_iter()
            .zip(self.layout.size)
            .all(is_within)
            .then(|| self.origin[2] + self.layout.top([x, y]))
    }

    fn holds(&self, [x, y, z]: [f64; 3]) -> bool {
        let base = self.origin[2] - self.layout.depth();
        let margin = 1e-12 * self.layout.depth();
        self.top([x, y]).is_some_and(|top| (base - margin..=top + margin).contains(&z))
    }
}

/// The elements of a region that lie in a window.
fn within(region: &Region, window: &Window) -> Window {
    [0, 1, 2].map(|axis| {
        let (own, all) = (&region.elements[axis], &window[axis]);
        own.start.max(all.start)..own.end.min(all.end)
    })
}

/// For each row, the region that its layer is made of: the last that fills the row, or else the first that is in it.
fn backgrounds(mesher: &Mesher, window: &Window) -> Vec<usize> {
    let mut backgrounds = vec![None; mesher.counts[2]];
    for (index, region) in mesher.regions.iter().enumerate() {
        let [x, y, rows] = within(region, window);
        let fills = x == window[0] && y == window[1];
        for row in rows.filter(|_| !x.is_empty() && !y.is_empty()) {
            if fills || backgrounds[row].is_none() {
                backgrounds[row] = Some(index);
            }
        }
    }
    backgrounds.into_iter().map(Option::unwrap_or_default).collect()
}

/// The rows of each layer from the top down, and whether they make a doubling.
fn layers(
    mesher: &Mesher,
    window: &Window,
    backgrounds: &[usize],
    may_double: bool,
) -> Vec<(Range<usize>, bool)> {
    let material = |row: usize| mesher.regions[backgrounds[row]].material;
    let is_doubling = |rows: usize| may_double && mesher.doublings.contains(&rows);
    // Whether a layer ends on top of so many rows.
    let is_boundary = |rows: usize| {
        rows == window[2].start
            || is_doubling(rows)
            || material(rows) != material(rows - 1)
            || mesher.surfaces.iter().any(|surface| surface.rows_below == rows)
    };
    let ends_region = |rows: usize| {
        mesher
            .regions
            .iter()
            .any(|Region { elements: [.., own], .. }| own.start == rows || own.end == rows)
    };
    let mut layers = Vec::new();
    let mut top = window[2].end;
    while top > window[2].start {
        let doubles = is_doubling(top);
        let ends = |&rows: &usize| {
            is_boundary(rows) || (doubles && (rows + 2 == top || ends_region(rows)))
        };
        let base = (0..top).rfind(ends).unwrap_or(0);
        layers.push((base..top, doubles));
        top = base;
    }
    layers
}

/// A surface's relief at the corners of a window's elements.
fn cropped(mesher: &Mesher, surface: &Surface, [x, y, _]: &Window) -> Grid {
    let rows = surface.relief.chunks(mesher.counts[0] + 1).take(y.end + 1).skip(y.start);
    Grid::new(x.len() + 1, rows.flat_map(|row| &row[x.start..=x.end]).copied().collect())
}

/// The elements that are not in the perfectly matched layer. With a layer too thick for the mesh, they are all.
fn interior(mesher: &Mesher, sides: &Sides) -> Window {
    let thicknesses = mesher.layer.map(|thickness| LAYER_SLACK * thickness);
    let coarsest = 1 << mesher.doublings.len().min(30);
    let [x, y] = [0, 1].map(|axis| {
        let count = mesher.counts[axis];
        let outer =
            (thicknesses[axis] / mesher.size[axis] * count as f64) as usize / coarsest * coarsest;
        outer..count.saturating_sub(outer)
    });
    let rows = mesher.counts[2];
    let range = |rows: usize| mesher.surface_over(rows).range();
    let [[base, _], [_, top]] = [0, rows].map(range);
    let count = |side: &str, is_in_layer: &dyn Fn(&usize) -> bool| {
        if sides.absorbing.contains(&side) { (1..=rows).take_while(is_in_layer).count() } else { 0 }
    };
    let below = count("bottom", &|&own| range(own)[1] < base + thicknesses[2]);
    let above = count("top", &|&own| range(rows - own)[0] > top - thicknesses[2]);
    let window = [x, y, below..rows - above];
    if window.iter().any(Range::is_empty) { mesher.counts.map(|count| 0..count) } else { window }
}

/// A project's box.
pub(super) struct Layered<'a> {
    mesher: &'a Mesher,
    sides: &'a Sides,
    whole: Part<'a>,
    /// What lies within its perfectly matched layer, or else all of it.
    interior: Part<'a>,
}

impl<'a> Layered<'a> {
    pub fn new(mesher: &'a Mesher, sides: &'a Sides) -> Self {
        let part = |window: Window| {
            Part::doubled(mesher, &window).unwrap_or_else(|| Part::new(mesher, &window, false))
        };
        Self {
            mesher,
            sides,
            whole: part(mesher.counts.map(|count| 0..count)),
            interior: part(interior(mesher, sides)),
        }
    }
}

/// Adds the file of a relief, and returns its name.
fn add_relief(layout: &LayeredBox, layer: usize, import: &mut Import) -> Result<String> {
    let name = if layer == layout.ground() {
        "topography.txt".into()
    } else {
        format!("relief-{layer}.txt")
    };
    let mut text =
        String::from("# Elevations in m; rows run south to north, columns west to east.\n");
    for row in layout.reliefs[&layer].heights().chunks(layout.elements[0] + 1) {
        text += &(Vec::from_iter(row.iter().map(f64::to_string)).join(" ") + "\n");
    }
    // Parsing the text refuses, before anything is written, a table that cannot be read back.
    Grid::parse(&TextFile::decode(name.as_ref(), text.as_bytes()))?;
    import.files.push((name.clone(), text));
    Ok(name)
}

impl Body for Layered<'_> {
    fn top(&self, at: [f64; 2]) -> Option<f64> {
        self.whole.top(at)
    }

    fn sites(&self, positions: &[[f64; 3]]) -> Vec<Option<Site>> {
        let site = |&position: &[f64; 3]| {
            self.whole.holds(position).then(|| Site {
                is_fluid: self.whole.layout.is_fluid_at(self.whole.own(position)),
                is_in_layer: !self.interior.holds(position),
            })
        };
        positions.iter().map(site).collect()
    }

    fn has_fluid(&self) -> bool {
        self.whole.materials.iter().any(|material| material.is_fluid())
    }

    fn is_submerged(&self) -> bool {
        let [lowest, _] = self.mesher.surface_over(self.mesher.counts[2]).range();
        lowest < 0.0 && !self.whole.layout.layers[0].fluid
    }

    fn doubles(&self) -> bool {
        !self.mesher.doublings.is_empty()
    }

    fn write(
        &self,
        replaces_layer: bool,
        tomography: &Tomography,
        import: &mut Import,
    ) -> Result<[f64; 3]> {
        let Part { layout, materials, origin } =
            if replaces_layer { &self.interior } else { &self.whole };
        import.section("[mesh]");
        import.numbers("size", &layout.size);
        import.key("elements", format_args!("{:?}", layout.elements));
        import.key("absorbing", format_args!("{:?}", self.sides.absorbing));
        if self.sides.has_layer {
            import.text("boundary", "pml");
        }
        if materials.iter().any(|material| material.is_fluid()) && !self.sides.rigid().is_empty() {
            import.key("rigid", format_args!("{:?}", self.sides.rigid()));
        }
        let mut reliefs = vec![None; layout.layers.len()];
        for &layer in layout.reliefs.keys() {
            reliefs[layer] = Some(add_relief(layout, layer, import)?);
        }
        if let Some(name) = reliefs[layout.ground()].take() {
            import.text("topography", name);
        }
        for (index, (layer, relief)) in layout.layers.iter().zip(reliefs).enumerate() {
            materials[index].add(index as i64, tomography, *origin, import, |import| {
                import.section("[[model.layers]]");
                import.number("thickness", layer.thickness);
                import.key("elements", layer.elements);
                relief.into_iter().for_each(|name| import.text("relief", name));
                if layer.doubles {
                    import.key("doubles", true);
                }
            })?;
        }
        for (index, region) in (layout.layers.len()..).zip(&layout.regions) {
            materials[index].add(index as i64, tomography, *origin, import, |import| {
                import.section("[[model.regions]]");
                import.numbers("x", &region.sides[0]);
                import.numbers("y", &region.sides[1]);
                import.numbers("depth", &region.depths);
            })?;
        }
        if self.doubles() {
            let is_kept = layout.layers.iter().any(|layer| layer.doubles);
            let instead = if is_kept {
                "Zener has its own pattern"
            } else {
                "the elements stay as they are at the top"
            };
            import.notes.push(format!("the shapes of the elements where they double; {instead}"));
        }
        Ok(*origin)
    }
}
