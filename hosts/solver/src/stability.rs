//! The longest stable time steps, with and without the implicit treatment of thin elements.

use crate::blocks::Blocks;
use crate::buffer::Buffer;
use crate::sampled::SampledElement;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_base::{Result, require};
use zener_core::{LANES, Lanes, Pack, Scheme, Scratch, stable_time_step, thin_time_steps};
use zener_earth::Model;
use zener_ranks::Ranks;

/// For each region whose thin elements are stepped implicitly, the modulus to do so with, in Pa.
pub type ThinRegions = BTreeMap<u16, f64>;

/// The longest stable steps of a mesh.
#[derive(Clone, Debug)]
pub struct StepLimits {
    /// With every element explicit, in s.
    pub explicit: f64,
    /// With every thin element implicit, in s.
    pub local: f64,
    /// That of the thin elements alone, if they are implicit, in s.
    pub of_thin: f64,
    /// The explicit one of each of this rank's [elements](Blocks::elements), in s, if those were asked for.
    pub by_element: Vec<f32>,
    thin: BTreeMap<u16, ThinLimit>,
}

/// What is asked of them beyond the first release's limits, which fix the step of a case with no accuracy.
#[derive(Clone, Copy, Debug)]
pub struct LimitsRequest {
    /// Whether to keep the limit of each element.
    pub each_element: bool,
    /// Whether to find the thin elements' true limit, and not a simple bound on it.
    pub is_sharp: bool,
}

/// What the thin elements of one region allow.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct ThinLimit {
    region: u64,
    /// Their longest explicit step, in s.
    explicit: f64,
    /// Their greatest modulus, in Pa.
    modulus: f64,
    /// Their greatest height, in m.
    thickness: f64,
}

impl StepLimits {
    const NONE: Self = Self {
        explicit: f64::INFINITY,
        local: f64::INFINITY,
        of_thin: f64::INFINITY,
        by_element: Vec::new(),
        thin: BTreeMap::new(),
    };

    /// Those of a model on all the ranks' blocks.
    pub fn new(
        blocks: &Blocks,
        model: &dyn Model,
        scheme: &Scheme,
        request: LimitsRequest,
        ranks: &Ranks,
    ) -> Result<Self> {
        let of_block = |scratch: &mut Result<Buffer<Scratch<f32>>>, block: usize| {
            let scratch = &mut scratch.as_mut().map_err(|error| error.clone())?[0];
            Ok(Self::of_block(blocks, model, block, (scheme, request), scratch))
        };
        let own = blocks.own.clone().into_par_iter().with_min_len(8);
        let by_block: Vec<Self> =
            own.map_init(|| Buffer::zeroed(1), of_block).collect::<Result<_>>()?;
        let own = by_block.into_iter().fold(Self::NONE, Self::merged);

        let [explicit, local, of_thin] =
            ranks.all_reduce([own.explicit, own.local, own.of_thin], f64::min)?;
        require!(
            explicit.is_finite() && explicit > 0.0,
            "mesh: the elements differ too much in size or stiffness to find a time step"
        );
        let mut all = Self { explicit, local, of_thin, ..Self::NONE };
        if request.each_element {
            all.by_element = own.by_element;
        }
        for limit in ranks.all_gather(&Vec::from_iter(own.thin.into_values()))?.concat() {
            all.add_thin(limit);
        }
        Ok(all)
    }

    fn of_block(
        blocks: &Blocks,
        model: &dyn Model,
        block: usize,
        (scheme, request): (&Scheme, LimitsRequest),
        scratch: &mut Scratch<f32>,
    ) -> Self {
        let sampled = blocks.sample_block(model, block);
        let mut limits = Self::NONE;
        for (pack, numbers) in
            sampled.chunks(LANES).zip(blocks.partition.blocks[block].chunks(LANES))
        {
            let elements: Vec<_> = pack.iter().map(SampledElement::view).collect();
            let mut coefficients = vec![Lanes::default(); Pack::new(&elements).coefficient_len()];
            let steps = stable_time_step(&elements, scheme, &mut coefficients, scratch);
            let has_thin = numbers.iter().any(|&number| blocks.mesh.cell(number as usize).thin);
            let sharp = (request.is_sharp && has_thin)
                .then(|| thin_time_steps(&elements, scheme, &mut coefficients, scratch));
            for (lane, (element, &number)) in elements.iter().zip(numbers).enumerate() {
                let explicit = steps[lane];
                let implicit =
                    || sharp.map_or_else(|| element.thin_time_step(scheme), |steps| steps[lane]);
                let cell = blocks.mesh.cell(number as usize);
                let local = if cell.thin { explicit.max(implicit()) } else { explicit };
                let pml = blocks.pml(number as usize, element.materials);
                let [explicit, local] = [explicit, local]
                    .map(|plain| pml.map_or(plain, |pml| pml.stable_step(element, plain)));
                limits.explicit = limits.explicit.min(explicit);
                limits.local = limits.local.min(local);
                limits.by_element.push(explicit as f32);
                if cell.thin {
                    limits.of_thin = limits.of_thin.min(local);
                    limits.add_thin(ThinLimit {
                        region: cell.region.into(),
                        explicit,
                        modulus: element.stiffest(scheme),
                        thickness: blocks.mesh.edge_lengths(number as usize)[2],
                    });
                }
            }
        }
        limits
    }

    /// Makes them those of a model whose moduli are at most `factor` times as great.
    pub fn stiffen(&mut self, factor: f64) {
        let shrink = 1.0 / factor.sqrt();
        self.explicit *= shrink;
        self.local *= shrink;
        self.of_thin *= shrink;
        self.by_element.iter_mut().for_each(|step| *step *= shrink as f32);
        for limit in self.thin.values_mut() {
            limit.explicit *= shrink;
            limit.modulus *= factor;
        }
    }

    fn add_thin(&mut self, limit: ThinLimit) {
        let known = self.thin.entry(limit.region as u16).or_insert(limit);
        known.explicit = known.explicit.min(limit.explicit);
        known.modulus = known.modulus.max(limit.modulus);
        known.thickness = known.thickness.max(limit.thickness);
    }

    fn merged(mut self, other: Self) -> Self {
        self.explicit = self.explicit.min(other.explicit);
        self.local = self.local.min(other.local);
        self.of_thin = self.of_thin.min(other.of_thin);
        self.by_element.extend(other.by_element);
        other.thin.into_values().for_each(|limit| self.add_thin(limit));
        self
    }

    /// The sum of the heights of the thin layers that are implicit at a step, in m.
    pub fn implicit_thickness(&self, step: f64) -> f64 {
        self.thin.values().filter(|limit| limit.explicit < step).map(|limit| limit.thickness).sum()
    }

    /// The regions that need the implicit treatment at a step. Their moduli are rounded up to a
    /// power of 2^¼, so that they stay the same when the model changes a little, as a gradient assumes.
    pub fn thin_regions(&self, step: f64) -> ThinRegions {
        let rounded = |modulus: f64| ((4.0 * modulus.log2()).ceil() / 4.0).exp2();
        let too_stiff = self.thin.iter().filter(|(_, limit)| limit.explicit < step);
        too_stiff.map(|(&region, limit)| (region, rounded(limit.modulus))).collect()
    }
}
