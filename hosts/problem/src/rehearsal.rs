//! Building the shares of a few ranks of a cluster, one after another, to measure them.

use super::checked_case::CheckedCase;
use super::discretisation::Discretisation;
use super::survey::Survey;
use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;
use zener_base::system::Growth;
use zener_base::{Result, Silent};
use zener_case::Precision;
use zener_core::Real;
use zener_mesh::{Mesh, Mesher, Rehearsal};
use zener_ranks::Ranks;
use zener_solver::{Blocks, Costs, Domain, Input, LimitsRequest, LocalSteps, Sizes, StepLimits};

/// What one rank's share was found to take.
#[derive(Clone, Copy, Debug)]
pub struct BuiltShare {
    /// The rank, from 0.
    pub rank: usize,
    /// The elements of its blocks.
    pub elements: usize,
    /// The ranks that it exchanges forces with.
    pub neighbours: usize,
    /// The time that it took to build, in s.
    pub seconds: f64,
    /// The memory that it then held, in bytes.
    pub resident: u64,
    /// Those of the buffers that its waves would need.
    pub sizes: Sizes,
}

/// A mesh that was cut for a cluster.
#[derive(Clone, Debug)]
pub struct Rehearsed {
    /// The cost of the busiest rank over the mean.
    pub imbalance: f64,
    /// The first rank, the one with the most elements, and the last.
    pub shares: Vec<BuiltShare>,
}

/// A sample of a mesh, whose step and levels stand for the whole's.
#[derive(Clone, Copy)]
pub struct Sample<'a> {
    /// Its elements.
    pub blocks: &'a Blocks,
    /// How many of the mesh's each stands for.
    pub weights: &'a [f64],
    /// What was chosen for it.
    pub discretisation: &'a Discretisation,
}

impl Sample<'_> {
    /// The level of local steps that is most common in each of a mesher's sheets.
    fn levels(&self, mesher: &dyn Mesher) -> BTreeMap<usize, u8> {
        let levels = self.discretisation.levels.iter().flat_map(|levels| &levels.by_element);
        let mut weights: BTreeMap<(usize, u8), f64> = BTreeMap::new();
        for (element, &level) in self.blocks.elements().zip(levels) {
            *weights.entry((mesher.sheet(element), level)).or_default() +=
                self.weights[self.blocks.mesh.index(element)];
        }
        let mut by_weight = Vec::from_iter(weights);
        by_weight.sort_by(|a, b| a.1.total_cmp(&b.1));
        by_weight.into_iter().map(|(level_in_sheet, _)| level_in_sheet).collect()
    }
}

impl CheckedCase<'_> {
    /// Cuts the mesh for so many `ranks`, and builds a few of their shares as a run would.
    pub fn rehearse(&self, sample: Sample, ranks: usize) -> Result<Rehearsed> {
        self.geometry.with_mesher(|mesher| self.rehearse_with(mesher, sample, ranks))
    }

    fn rehearse_with(
        &self,
        mesher: &dyn Mesher,
        sample: Sample,
        ranks: usize,
    ) -> Result<Rehearsed> {
        let alone = &Ranks::default();
        let outermost = Mesh::outermost(mesher);
        let sides = self.sides_of(&outermost, alone, &Silent)?;
        let layer = sides.has_layer().then(|| sides.add_layer(outermost, alone)).transpose()?;
        let costs = Costs::new(
            &sample.blocks.mesh,
            layer.is_some(),
            &*self.models.own,
            self.may_attenuate(),
            alone,
        )?;
        let levels = sample.levels(mesher);
        let level = |element: usize| match levels.is_empty() {
            true => 0,
            false => levels.get(&mesher.sheet(element)).copied().unwrap_or(0),
        };
        let rehearsal =
            Rehearsal::new(mesher, layer, &level, &|cell, axes| costs.of(cell, axes), ranks)?;

        let busy = || (0..ranks).filter(|&rank| rehearsal.elements_of(rank) > 0);
        let fullest = busy().max_by_key(|&rank| rehearsal.elements_of(rank));
        let mut chosen: Vec<usize> =
            [busy().next(), fullest, busy().next_back()].into_iter().flatten().collect();
        chosen.dedup();
        let build = |rank: usize| {
            let found = rehearsal.find(rank);
            let growth = Growth::start();
            let started = Instant::now();
            let mut blocks = Blocks::from(rehearsal.build(rank, found));
            blocks.surroundings = sides.surroundings();
            let input = self.input(blocks, sample.discretisation)?;
            let measure = match self.case.precision {
                Precision::F32 => measure::<f32>,
                _ => measure::<f64>,
            };
            measure(input, rank, started, growth)
        };
        let shares = chosen.into_iter().map(build).collect::<Result<_>>()?;
        Ok(Rehearsed { imbalance: rehearsal.imbalance, shares })
    }

    /// Looks at every element of some blocks as a run would, and gives them to the solver with no source.
    fn input(&self, blocks: Blocks, discretisation: &Discretisation) -> Result<Input> {
        let Discretisation { survey, scheme, thin_regions, levels, clock, summary, .. } =
            discretisation;
        let ranks = Ranks::default();
        let model = self.models.own.clone();
        Survey::new(&blocks, &*model, self.may_attenuate(), &self.target.slack, &ranks)?;
        let request = LimitsRequest { each_element: false, is_sharp: self.target.budget.is_some() };
        StepLimits::new(&blocks, &*model, scheme, request, &ranks)?;
        Ok(Input {
            ranks,
            blocks: Arc::new(blocks),
            scheme: scheme.clone(),
            clock: *clock,
            warp: None,
            thin_regions: thin_regions.clone(),
            local_steps: levels
                .as_ref()
                .map(|_| LocalSteps::new(summary.local_elements.len(), model.clone(), scheme)),
            held_model: model.clone(),
            model,
            ocean: self.ocean,
            sources: Vec::new(),
            channels: Vec::new(),
            terms: Vec::new(),
            anisotropic_kernels: survey.kinds.radial,
            illuminates: self.events[0].case.illuminates(),
            skips_quiet: true,
            may_prune: false,
        })
    }
}

/// Assembles a share, whose time and memory count from when it was `started`.
fn measure<T: Real>(
    input: Input,
    rank: usize,
    started: Instant,
    growth: Growth,
) -> Result<BuiltShare> {
    let domain = Domain::<T>::new(input)?;
    Ok(BuiltShare {
        rank,
        elements: domain.input.blocks.elements().count(),
        neighbours: domain.neighbour_ranks(),
        seconds: started.elapsed().as_secs_f64(),
        resident: growth.bytes(),
        sizes: domain.sizes(),
    })
}
