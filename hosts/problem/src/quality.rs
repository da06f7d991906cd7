//! How good a mesh is: the period that each element resolves, the step that it allows, and its shape.

use rayon::prelude::*;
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
#[derive(Clone, Copy, Debug, Default)]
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

/// That of each of the user's elements, on every rank.
pub fn element_qualities(
    blocks: &Blocks,
    model: &dyn Model,
    scheme: &Scheme,
    ranks: &Ranks,
) -> Result<Vec<ElementQuality>> {
    let request = LimitsRequest { each_element: true, is_sharp: false };
    let steps = StepLimits::new(blocks, model, scheme, request, ranks)?.by_element;
    let measure = |&element: &u32| {
        let SampledElement { shape, materials, .. } =
            SampledElement::new(&blocks.mesh, model, element as usize);
        let slowest = materials.iter().map(|material| material.slowest()).fold(f64::MAX, f64::min);
        let [_, longest] = blocks.mesh.edge_range(element as usize);
        [longest / (ELEMENT_WAVELENGTHS * slowest), scaled_jacobian(&shape)]
            .map(|value| value as f32)
    };
    let own: Vec<[f32; 2]> = blocks.own_elements().par_iter().flatten().map(measure).collect();
    let mut qualities = vec![ElementQuality::default(); steps.len()];
    let in_block_order = ranks.all_gather(&own)?.into_iter().flatten();
    for (&element, [period, shape]) in blocks.partition.blocks.iter().flatten().zip(in_block_order)
    {
        qualities[element as usize] =
            ElementQuality { period, step: steps[element as usize], shape };
    }
    qualities.truncate(blocks.mesh.user_elements());
    Ok(qualities)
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

fn place(mesh: &Mesh, element: usize) -> String {
    let centre = mesh.shape(element).position([0.0; 3]);
    let radii = mesh.radii(element);
    let Some(radius) = radii.get(radii.len() / 2) else {
        return format!("[{}]", centre.map(|along| (along as f32).to_string()).join(", "));
    };
    let [latitude, longitude] = geographic(centre);
    format!("{latitude:.2}°, {longitude:.2}°, radius {:.0} km", radius / 1e3)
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
    /// From those of a mesh's elements. If it is a sample, each stands for some `weights` of the whole.
    pub fn new(
        mesh: &Mesh,
        qualities: &[ElementQuality],
        weights: Option<&[f64]>,
        names: &[String],
    ) -> Self {
        let region_of = |element: usize| usize::from(mesh.cells[element].region);
        let of_element = |element: usize| RegionQuality {
            name: names[region_of(element)].clone(),
            elements: 1,
            worst: qualities[element],
            place: place(mesh, element),
        };
        let mut regions: Vec<Option<(RegionQuality, f64)>> = vec![None; names.len()];
        for (element, &quality) in qualities.iter().enumerate() {
            let (region, count) =
                regions[region_of(element)].get_or_insert_with(|| (of_element(element), 0.0));
            region.worst = region.worst.worst(quality);
            *count += weights.map_or(1.0, |weights| weights[element]);
        }
        let counted = |(region, count): (RegionQuality, f64)| RegionQuality {
            elements: count.round() as usize,
            ..region
        };
        let worst_by = |merit: fn(&ElementQuality) -> f32| {
            let mut worst: Vec<usize> = Vec::new();
            for (element, quality) in qualities.iter().enumerate() {
                worst.insert(
                    worst.partition_point(|&other| merit(&qualities[other]) <= merit(quality)),
                    element,
                );
                worst.truncate(WORST);
            }
            worst.into_iter().map(of_element).collect()
        };
        let merits: [fn(&ElementQuality) -> f32; 3] =
            [|own| -own.period, |own| own.step, |own| own.shape];
        Self {
            regions: regions.into_iter().flatten().map(counted).collect(),
            worst: merits.map(worst_by),
        }
    }
}
