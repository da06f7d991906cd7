//! How good a mesh is: the period that each element resolves, the step that it allows, and its shape.

use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_base::Result;
use zener_core::algebra::{cofactors, norm};
use zener_core::{Scheme, Shape};
use zener_earth::Model;
use zener_mesh::{ELEMENT_WAVELENGTHS, Mesh, geographic};
use zener_ranks::Ranks;
use zener_solver::{Blocks, LimitsRequest, SampledElement, StepLimits};

/// How many elements are listed as the worst in each respect.
const WORST: usize = 3;

/// That of one element.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct ElementQuality {
    /// The shortest period that has five points per wavelength along its longest edge, in s.
    pub period: f32,
    /// The longest step that it could take alone, in s.
    pub step: f32,
    /// Its least scaled Jacobian: 1 if all its angles are right ones, and 0 if it is flat at a corner.
    pub shape: f32,
}

impl ElementQuality {
    /// The worse of the two in each respect.
    fn worst(self, other: Self) -> Self {
        Self {
            period: self.period.max(other.period),
            step: self.step.min(other.step),
            shape: self.shape.min(other.shape),
        }
    }
}

fn scaled_jacobian(shape: &Shape) -> f64 {
    let at_corner = |corner: usize| {
        let (_, tangents) =
            shape.map([0, 1, 2].map(|axis| 2.0 * (corner >> axis & 1) as f64 - 1.0));
        cofactors(tangents).1 / tangents.map(norm).iter().product::<f64>()
    };
    (0..8).map(at_corner).fold(1.0, f64::min)
}

/// That of each of the user's elements in this rank's blocks, block by block.
pub fn element_qualities(
    blocks: &Blocks,
    model: &dyn Model,
    scheme: &Scheme,
    ranks: &Ranks,
) -> Result<Vec<ElementQuality>> {
    let request = LimitsRequest { each_element: true, is_sharp: false };
    let steps = StepLimits::new(blocks, model, scheme, request, ranks)?.by_element;
    let measure = |(&element, step): (&u32, f32)| {
        let SampledElement { shape, materials, .. } =
            SampledElement::new(&blocks.mesh, model, element as usize);
        let slowest = materials.iter().map(|material| material.slowest()).fold(f64::MAX, f64::min);
        let [_, longest] = blocks.mesh.edge_range(element as usize);
        let period = (longest / (ELEMENT_WAVELENGTHS * slowest)) as f32;
        ElementQuality { period, step, shape: scaled_jacobian(&shape) as f32 }
    };
    Ok(blocks.own_elements().concat().par_iter().zip(steps).map(measure).collect())
}

/// That of a region, or of one of its elements.
#[derive(Clone, Debug)]
pub struct RegionQuality {
    /// What users call the region.
    pub name: String,
    /// The number of elements.
    pub elements: usize,
    /// The worst of them in each respect.
    pub worst: ElementQuality,
    /// Where the first lies, as a case would say it.
    pub place: String,
}

/// A [`RegionQuality`] as ranks exchange it.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Message {
    elements: f64,
    /// That of the first element, in m.
    centre: [f64; 3],
    /// Its mean radius in a planet, in m, and else NaN.
    radius: f64,
    first: u32,
    region: u32,
    worst: ElementQuality,
    padding: u32,
}

impl Message {
    fn of_element(mesh: &Mesh, element: u32, quality: ElementQuality) -> Self {
        let radii = mesh.radii(element as usize);
        Self {
            elements: 1.0,
            centre: mesh.shape(element as usize).position([0.0; 3]),
            radius: radii.get(radii.len() / 2).copied().unwrap_or(f64::NAN),
            first: element,
            region: mesh.cell(element as usize).region.into(),
            worst: quality,
            padding: 0,
        }
    }

    fn add(&mut self, elements: f64, worst: ElementQuality) {
        self.elements += elements;
        self.worst = self.worst.worst(worst);
    }

    fn named(self, names: &[String]) -> RegionQuality {
        let place = if self.radius.is_nan() {
            format!("[{}]", self.centre.map(|along| (along as f32).to_string()).join(", "))
        } else {
            let [latitude, longitude] = geographic(self.centre);
            format!("{latitude:.2}°, {longitude:.2}°, radius {:.0} km", self.radius / 1e3)
        };
        let name = names[self.region as usize].clone();
        RegionQuality { name, elements: self.elements.round() as usize, worst: self.worst, place }
    }
}

/// That of a whole mesh.
#[derive(Clone, Debug)]
pub struct Quality {
    /// The regions that have elements.
    pub regions: Vec<RegionQuality>,
    /// The elements with the longest periods, those with the shortest steps, and those with the worst shapes.
    pub worst: [Vec<RegionQuality>; 3],
}

impl Quality {
    /// From each rank's [`element_qualities`]. If the mesh is a sample, each of its elements stands for some
    /// `weights` of the whole.
    pub fn new(
        blocks: &Blocks,
        qualities: &[ElementQuality],
        weights: Option<&[f64]>,
        names: &[String],
        ranks: &Ranks,
    ) -> Result<Self> {
        let mesh = &blocks.mesh;
        let mut own: Vec<(u32, ElementQuality)> = blocks
            .own_elements()
            .iter()
            .flatten()
            .copied()
            .zip(qualities.iter().copied())
            .collect();
        own.sort_unstable_by_key(|&(element, _)| element);
        let mut regions = BTreeMap::new();
        for &(element, quality) in &own {
            let first = || Message { elements: 0.0, ..Message::of_element(mesh, element, quality) };
            let weight = weights.map_or(1.0, |weights| weights[mesh.index(element as usize)]);
            regions
                .entry(mesh.cell(element as usize).region)
                .or_insert_with(first)
                .add(weight, quality);
        }
        let mut regions = ranks.all_gather(&Vec::from_iter(regions.into_values()))?.concat();
        regions.sort_by_key(|region| (region.region, region.first));
        let joined = |parts: &[Message]| {
            let mut whole = parts[0];
            parts[1..].iter().for_each(|part| whole.add(part.elements, part.worst));
            whole.named(names)
        };

        let mut worst_by = |merit: fn(&ElementQuality) -> f32| -> Result<Vec<RegionQuality>> {
            own.sort_unstable_by(|a, b| merit(&a.1).total_cmp(&merit(&b.1)).then(a.0.cmp(&b.0)));
            let here = own
                .iter()
                .take(WORST)
                .map(|&(element, own)| Message::of_element(mesh, element, own));
            let mut all = ranks.all_gather(&Vec::from_iter(here))?.concat();
            all.sort_by(|a, b| {
                merit(&a.worst).total_cmp(&merit(&b.worst)).then(a.first.cmp(&b.first))
            });
            Ok(all.iter().take(WORST).map(|own| own.named(names)).collect())
        };
        Ok(Self {
            regions: regions.chunk_by(|a, b| a.region == b.region).map(joined).collect(),
            worst: [
                worst_by(|own| -own.period)?,
                worst_by(|own| own.step)?,
                worst_by(|own| own.shape)?,
            ],
        })
    }
}
