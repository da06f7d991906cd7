//! The largest elements that meet an accuracy.

use super::exposure::{Exposure, LEAST_AMPLITUDE, SCATTERED_AMPLITUDE, Stratum};
use super::grading::{MOST_ROWS, Profile, Slab};
use super::sizer::{MOST_SHRINKING, Sizer};
use crate::geometry::{Geometry, Layout};
use rayon::prelude::*;
use zener_accuracy::{Media, Medium, Scene, Waves, greatest, largest_element, surface_error};
use zener_case::Case;
use zener_core::Face;
use zener_earth::{Model, RadialModel};
use zener_mesh::{ELEMENT_WAVELENGTHS, Globe, LayeredBox, Mesh, Resolution, Style};
use zener_solver::SampledElement;

/// About the most elements that a model is sampled in.
const MOST_PROBES: usize = 8000;
/// The share of the mesh's error that the topography may add along each axis.
const TOPOGRAPHY_SHARE: f64 = 0.25;
/// A layer may be thin beside waves this many times longer than the mesh resolves. The estimate of the
/// step's error limits what that costs.
const LENIENCY: f64 = 3.0;

/// A row whose speeds differ by less than this share from place to place is flat.
const FLATNESS: f64 = 0.02;

/// The materials of one element of a mesh.
pub(super) fn media_of(mesh: &Mesh, model: &dyn Model, element: usize, case: &Case) -> Media {
    let materials = SampledElement::new(mesh, model, element).materials;
    // What is impossible is refused when the whole mesh is surveyed.
    if !materials.iter().all(|material| material.is_possible(mesh.cell(element).fluid)) {
        return Media::NONE;
    }
    Media::of_element(&materials, mesh.edge_range(element)[1], case.may_attenuate())
}

/// A coarse copy of a box, in which to sample its model.
fn probed_box(case: &Case, layout: &LayeredBox) -> LayeredBox {
    let across = libm::cbrt((MOST_PROBES / layout.layers.len()) as f64) as usize;
    layout.coarsened(if case.model.grids.is_empty() { 1 } else { across.max(2) })
}

/// The materials of each region, from a sample of the model. A layer of a box has those of the regions within it.
pub(super) fn probe(
    case: &Case,
    Layout { geometry, base, .. }: &Layout,
    waves: &Waves,
) -> Vec<Media> {
    let by_region = |mesh: &Mesh, region_of: &(dyn Fn(usize) -> usize + Sync)| {
        let elements = mesh.elements().par_iter().map(|&element| element as usize);
        let sampled: Vec<_> = elements
            .map(|element| (region_of(element), media_of(mesh, &**base, element, case)))
            .collect();
        let mut regions = Vec::new();
        for (region, media) in sampled {
            regions.resize(regions.len().max(region + 1), Media::NONE);
            regions[region] = regions[region].merged(media);
        }
        regions
    };
    match geometry {
        Geometry::Box(layout) => {
            let probed = probed_box(case, layout);
            let rows = probed.rows();
            let in_row = probed.elements[0] * probed.elements[1];
            by_region(&probed.mesh(), &|element| rows[rows.len() - 1 - element / in_row].layer)
        }
        Geometry::File(imported) => {
            by_region(&imported.probes, &|element| imported.probes.cell(element).region.into())
        }
        Geometry::Planet(globe, model) => {
            vec![Media::like(planet_medium(globe, model, waves))]
        }
    }
}

/// The medium that stands for a whole planet. It is the material a quarter of a wavelength down, where
/// surface waves are strong, with no loss, since some paths have little.
pub(super) fn planet_medium(globe: &Globe, model: &RadialModel, waves: &Waves) -> Medium {
    let surface = globe.radius();
    let medium_at = |depth: f64| {
        let radius = surface - depth.min(0.1 * surface);
        Medium { speed: globe.slowest_at(radius), ..Medium::new(&model.material_at(radius), false) }
    };
    let deeper = |medium: Medium, _| medium_at(0.25 * medium.speed / waves.centres()[1]);
    (0..2).fold(medium_at(0.0), deeper)
}

/// Whether a case leaves the size of its elements to its accuracy.
pub(super) fn sizes_mesh(case: &Case) -> bool {
    case.accuracy.is_some() && case.mesh.elements.is_none() && case.mesh.min_period.is_none()
}

/// How a case's planet is cut into layers.
pub(super) fn planet_style(case: &Case) -> Style {
    let is_graded = case.mesh.graded.unwrap_or(case.accuracy.is_some());
    let is_lenient = sizes_mesh(case) || (is_graded && case.accuracy.is_some());
    Style { leniency: if is_lenient { LENIENCY } else { 1.0 }, is_graded }
}

impl Sizer<'_> {
    /// `regions` has the materials of each region.
    pub fn resize(&self, case: &Case, regions: &[Media], geometry: &mut Geometry) {
        if !sizes_mesh(case) {
            return;
        }
        match geometry {
            Geometry::Box(layout) => self.resize_box(case, regions, layout),
            Geometry::Planet(globe, _) => {
                let medium = regions[0].envelope;
                let size =
                    self.near_sources(largest_element(self.waves, medium, self.budget), medium);
                let is_fine = |period: f64| globe.width_for(period) <= size;
                let crossing_time = size / medium.speed;
                let period = greatest([0.1 * crossing_time, 10.0 * crossing_time], is_fine);
                *globe = globe.at(Resolution::Period(period));
            }
            Geometry::File(_) => {}
        }
    }

    fn resize_box(&self, case: &Case, regions: &[Media], layout: &mut LayeredBox) {
        if regions.iter().any(|media| !(media.has_solid() || media.has_fluid())) {
            return;
        }
        let largest = |media: &Media| largest_element(self.waves, media.envelope, self.budget);
        let sizes: Vec<f64> = regions.par_iter().map(largest).collect();
        let medium = regions.iter().copied().fold(Media::NONE, Media::merged).envelope;
        let narrowest = sizes.iter().copied().fold(f64::MAX, f64::min);
        layout.elements = [0, 1].map(|axis| {
            let width = self.near_sources(self.slack[axis] * narrowest, medium);
            self.following_topography(layout, axis, layout.count_across(axis, width), medium)
        });
        // Topography stretches the layers beside it.
        let heights: Vec<f64> =
            layout.region_bounds().iter().map(|bounds| bounds.high[2] - bounds.low[2]).collect();
        let height =
            |index: usize| self.near_sources(self.slack[2] * sizes[index], regions[index].envelope);
        let counts = layout.counts_down(|index| height(index) / heights[index]);
        for (index, layer) in layout.layers.iter_mut().enumerate() {
            layer.elements = case.model.layers[index].elements.unwrap_or(counts[index]);
            layer.wavelength = LENIENCY * height(index).min(sizes[index]) / ELEMENT_WAVELENGTHS;
        }
    }

    /// Lets the elements of a box that has been sized grow where they matter less. They are to be smaller than
    /// the waves need by a `refinement`. It returns the slack that they then have at each depth.
    pub fn grade(
        &self,
        case: &Case,
        model: &dyn Model,
        refinement: f64,
        layout: &mut LayeredBox,
    ) -> Vec<([f64; 2], [f64; 3])> {
        let Some((strata, is_flat)) = self.strata(case, model, layout) else { return Vec::new() };
        let needed_rows: f64 =
            strata.iter().map(|own| own.slab.thickness() / own.slab.sizes[2]).sum();
        if needed_rows > MOST_ROWS {
            return Vec::new();
        }
        let mut exposure = self.exposure(&strata, layout);
        exposure.keeps_slowness &= is_flat;
        let has_depths = self.waves.scene == Scene::Layered && layout.is_flat();
        let slabs_of = |exposure: &Exposure| match has_depths {
            true => exposure.slabs(),
            false => strata.iter().map(|stratum| stratum.slab).enumerate().collect(),
        };
        let mut slabs = slabs_of(&exposure);
        let refined = |&(_, slab): &(usize, Slab)| Slab {
            sizes: slab.sizes.map(|size| size / refinement),
            ..slab
        };
        // Wider elements could not follow a relief, or a region's sides.
        let deepest_region =
            layout.regions.iter().map(|region| region.depths[1]).fold(0.0, f64::max);
        let is_fixed = |(index, layer): (usize, &zener_case::Layer)| {
            let top: f64 = layout.layers[..index].iter().map(|layer| layer.thickness).sum();
            layer.elements.is_some()
                || layout.reliefs.range(index..).next().is_some()
                || top < (1.0 - 1e-6) * deepest_region
        };
        let fixed: Vec<bool> = case.model.layers.iter().enumerate().map(is_fixed).collect();
        if !Profile(slabs.iter().map(refined).collect()).grade(layout, &fixed) || !has_depths {
            return Vec::new();
        }
        // The mesh must not depend on these, but they scatter into the guided waves.
        if exposure.keeps_slowness && (case.has_point_values() || !case.model.anomalies.is_empty())
        {
            slabs = slabs_of(&Exposure { least_amplitude: SCATTERED_AMPLITUDE, ..exposure });
        }
        let slack = |(index, slab): (usize, Slab)| {
            (slab.depths, [0, 1, 2].map(|axis| slab.sizes[axis] / strata[index].slab.sizes[axis]))
        };
        slabs.into_iter().map(slack).collect()
    }

    /// The rows of a sample of a box's model from the top down, and whether each is the same all over. It
    /// gives `None` if the model is impossible somewhere.
    fn strata(
        &self,
        case: &Case,
        model: &dyn Model,
        layout: &LayeredBox,
    ) -> Option<(Vec<Stratum>, bool)> {
        let probed = probed_box(case, layout);
        let mesh = probed.mesh();
        let in_row = probed.elements[0] * probed.elements[1];
        let rows = probed.rows();
        let mut depths = vec![0.0];
        rows.iter().for_each(|row| depths.push(depths[depths.len() - 1] + row.height));
        let stratum = |index: usize| {
            let first = (rows.len() - 1 - index) * in_row;
            let each: Vec<Media> = (first..first + in_row)
                .map(|element| media_of(&mesh, model, element, case))
                .collect();
            let media = each.iter().copied().fold(Media::NONE, Media::merged);
            if !(media.has_solid() || media.has_fluid()) {
                return None;
            }
            let medium = media.envelope;
            let largest = largest_element(self.waves, medium, self.budget);
            let slab = Slab {
                depths: [depths[index], depths[index + 1]],
                sizes: self.slack.map(|slack| self.near_sources(slack * largest, medium)),
                fastest: medium.speed * medium.ratio,
            };
            let is_flat =
                each.iter().all(|own| own.envelope.speed <= (1.0 + FLATNESS) * medium.speed);
            Some((Stratum { slab, medium }, is_flat))
        };
        let all: Vec<_> = (0..rows.len()).into_par_iter().map(stratum).collect::<Option<_>>()?;
        Some((
            all.iter().map(|&(stratum, _)| stratum).collect(),
            all.iter().all(|&(_, is_flat)| is_flat),
        ))
    }

    fn exposure<'b>(&'b self, strata: &'b [Stratum], layout: &LayeredBox) -> Exposure<'b> {
        let mut depths: Vec<f64> = self.routes.receivers().map(|[.., z]| -z).collect();
        depths.sort_by(f64::total_cmp);
        depths.dedup();
        let on_nodes = [0.0, -layout.surface([0.0; 2])];
        let is_buried = |depth: &f64| self.waves.reads_derivative || !on_nodes.contains(depth);
        let buried = depths.iter().copied().filter(is_buried).collect();
        Exposure {
            sizer: self,
            strata,
            sources: self.routes.source_depths(),
            receivers: [depths, buried],
            keeps_slowness: Face::all()
                .all(|face| face.axis == 2 || layout.absorbing.contains(face)),
            least_amplitude: LEAST_AMPLITUDE,
        }
    }

    /// The fewest elements along an axis, from `least` up, that follow a box's topography well enough.
    /// A multiple of its grid's cells follows it exactly.
    fn following_topography(
        &self,
        layout: &LayeredBox,
        axis: usize,
        least: usize,
        medium: Medium,
    ) -> usize {
        /// Along the other axis, so that it misses nothing.
        const COUNTLESS: usize = 1 << 24;
        if layout.reliefs.is_empty() || least > MOST_PROBES {
            return least;
        }
        let miss = |count: usize| {
            layout
                .topography_miss([0, 1].map(|other| if other == axis { count } else { COUNTLESS }))
        };
        let is_allowed =
            |miss: f64| surface_error(self.waves, medium, miss) <= TOPOGRAPHY_SHARE * self.budget;
        let width = layout.size[axis] / least as f64;
        let allowed = greatest([1e-9 * width, width], is_allowed);
        let counts = least..=(MOST_SHRINKING * least as f64) as usize;
        let misses = counts.map(|count| (count, miss(count).max(allowed)));
        misses.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(least, |(count, _)| count)
    }
}
