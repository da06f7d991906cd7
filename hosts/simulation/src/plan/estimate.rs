//! The plan of a job on a cluster, from a few sample elements in place of the mesh.

use super::Plans;
use super::resources::{Planner, Readings, Resources};
use zener_base::system::Memory;
use zener_base::{Observer, Result, require};
use zener_case::{Case, Precision};
use zener_core::gll::POINTS;
use zener_core::partition::block_elements;
use zener_core::{Block, BoundaryNode, Correlator, Cpu, LANES, Link, Pack};
use zener_mesh::{Mesh, Share};
use zener_problem::{
    BuiltShare, CheckedCase, Discretisation, Quality, Rehearsed, Sample, Summary, check_count,
    count_readings, element_qualities,
};
use zener_ranks::Ranks;
use zener_signal::Clock;
use zener_solver::{Blocks, Sizes, local_cost, pml_cost};

/// The side of a typical block, as a share of the side of the largest cube of elements that a block may be.
const BLOCK_SIDE: f64 = 0.75;
/// The mean number of terms in the sum of forces on a shared node.
const LINKS: f64 = 2.3;
/// The nodes for each face of an element on a surface, counting their copies in other blocks.
const FACE_NODES: f64 = 18.0;
/// A rank's surface, over that of a cube of as many elements.
const RAGGEDNESS: f64 = 1.3;
/// The busiest rank's share over the mean.
const IMBALANCE: f64 = 1.02;
/// The memory of the program and of MPI, in bytes.
const PROGRAM_BYTES: f64 = 40e6;
/// The bytes that every rank keeps for each block of the mesh.
const BLOCK_BYTES: f64 = 24.0;
/// The bytes that a rank keeps for each of its own elements, beside the data of its blocks.
const NUMBERING_BYTES: f64 = 1400.0;

/// The mean number of axes that an element of a perfectly matched layer stretches.
const STRETCHED_AXES: f64 = 1.2;

/// A cluster that a job is to run on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cluster {
    /// The number of ranks.
    pub ranks: usize,
    /// The threads of each.
    pub threads: usize,
    /// The memory of each, in bytes.
    pub memory_bytes: u64,
    /// Whether to cut the mesh as a run would, and build the shares of a few ranks.
    pub partition: bool,
}

impl Cluster {
    /// Ranks of one thread and 4 GiB.
    pub fn new(ranks: usize) -> Self {
        Self { ranks, threads: 1, memory_bytes: 4 << 30, partition: false }
    }

    /// What a rank has that holds so many bytes before any wave.
    fn resources(&self, resident: u64) -> Resources {
        Resources {
            memory: Memory { free: self.memory_bytes.saturating_sub(resident), resident },
            disk_room: u64::MAX / 4,
            folder: String::new(),
            ranks: self.ranks as u64,
            threads: self.threads as u64,
        }
    }
}

/// What a case would need of each rank of a cluster, estimated from sample elements.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate {
    /// The mesh, time step and resolution.
    pub summary: Summary,
    /// The ways to run it, with the sizes of the busiest rank.
    pub plans: Plans,
    /// What that rank sends at each step, in bytes.
    pub halo_bytes: u64,
    /// Its cost over the mean, if the mesh was cut.
    pub imbalance: Option<f64>,
    /// That of the sample elements.
    #[doc(hidden)]
    pub quality: Quality,
    /// The shares that were built if the mesh was cut, each with the ways to run it.
    #[doc(hidden)]
    pub shares: Vec<(BuiltShare, Plans)>,
}

/// The elements of the mesh that one sample element stands for.
struct ElementGroup {
    count: f64,
    /// The cost of one, relative to a plain elastic element.
    cost: f64,
    bytes: ElementBytes,
}

/// The bytes that one element adds to each of a rank's buffers.
struct ElementBytes {
    /// One displacement. With local steps a frame has two.
    field: f64,
    frame: f64,
    state: f64,
    /// The working memory of local steps.
    patch: f64,
    sums: f64,
    constants: f64,
}

/// The mean number of nodes for each element of a typical block.
struct NodesPerElement {
    all: f64,
    /// Those that other blocks share.
    shared: f64,
}

impl NodesPerElement {
    /// In a mesh of so many elements.
    fn new(elements: f64) -> Self {
        let side = BLOCK_SIDE * (block_elements(elements as usize) as f64).cbrt();
        Self { all: (4.0 + 1.0 / side).powi(3), shared: 81.0 / side }
    }
}

/// The estimated needs of the busiest rank.
struct BusiestRank {
    sizes: Sizes,
    /// The memory that it holds before any wave, in bytes.
    resident: u64,
}

impl BusiestRank {
    /// A perfectly matched layer has `added` elements. `scalar` is the size of one number, in bytes.
    fn new(
        checked: &CheckedCase,
        added: f64,
        groups: &[ElementGroup],
        ranks: usize,
        scalar: f64,
    ) -> Self {
        let elements = checked.geometry.element_count();
        let ranks = ranks as f64;
        let share = if ranks > 1.0 { IMBALANCE / ranks } else { 1.0 };
        let frame = most_bytes(groups, share, |bytes| bytes.frame);
        let state = most_bytes(groups, share, |bytes| bytes.state);
        let sums = most_bytes(groups, share, |bytes| bytes.sums);
        let element_constants = most_bytes(groups, share, |bytes| bytes.constants);

        let nodes = NodesPerElement::new(elements);
        let own_elements = most_bytes(groups, share, |_| 1.0);
        // The faces towards other ranks. With few ranks, most of a rank's surface is the mesh's own.
        let halo_faces = 6.0 * own_elements.powf(2.0 / 3.0) * (1.0 - ranks.powf(-1.0 / 3.0));
        // The force on a node is padded to four numbers.
        let force_bytes = 4.0 * scalar;
        let halo = force_bytes * FACE_NODES * RAGGEDNESS * halo_faces;
        let absorbing_nodes = FACE_NODES * checked.geometry.absorbing_faces() * share;
        let boundary_constants =
            absorbing_nodes * scalar / 4.0 * size_of::<BoundaryNode<f32>>() as f64;
        let constants = element_constants + boundary_constants;
        let sizes = Sizes {
            scalar: scalar as u64,
            frame: frame as u64,
            // No plan depends on it.
            field: frame as u64,
            state: state as u64,
            outboxes: (force_bytes * nodes.shared * own_elements
                + 2.0 * halo
                + most_bytes(groups, share, |bytes| bytes.patch)) as u64,
            sums: sums as u64,
            boundary: (force_bytes * absorbing_nodes) as u64,
            constants: constants as u64,
            halo: halo as u64,
        };
        let resident = PROGRAM_BYTES
            + BLOCK_BYTES * (elements + added) / block_elements(elements as usize) as f64
            + NUMBERING_BYTES * own_elements
            + constants;
        Self { sizes, resident: resident as u64 }
    }
}

impl Estimate {
    /// Plans a case without building its mesh. Places and measurements are not checked.
    pub fn new(case: &Case, cluster: Cluster, observer: &dyn Observer) -> Result<Self> {
        Self::compute(case, cluster, observer).map_err(|error| case.blame(error))
    }

    fn compute(case: &Case, cluster: Cluster, observer: &dyn Observer) -> Result<Self> {
        let checked = CheckedCase::new(case, observer)?;
        let alone = Ranks::default();
        let elements = checked.geometry.element_count();
        require!(cluster.ranks > 0, "a cluster needs at least one rank");
        check_count(elements)?;
        let (sample, counts): (Mesh, _) = checked.geometry.sample();
        let blocks = Blocks::from(Share::whole(sample)?);
        let (sides, added) = checked.likely_sides(observer)?;
        let own = &*checked.models.own;
        let discretisation = checked.discretise(
            (&blocks, Some(&counts)),
            (&sides, added as usize),
            own,
            Cpu::detect(),
            &alone,
            observer,
        )?;

        let scalar = if case.precision == Precision::F32 { 4.0 } else { 8.0 };
        let groups = element_groups(&checked, &blocks, &counts, &discretisation, scalar);
        let BusiestRank { sizes, resident } =
            BusiestRank::new(&checked, added, &groups, cluster.ranks, scalar);
        let qualities = element_qualities(&blocks, own, &discretisation.scheme, &alone)?;
        let quality =
            Quality::new(&blocks, &qualities, Some(&counts), &checked.models.region_names, &alone)?;
        let Discretisation { summary, clock, .. } = &discretisation;
        let event = &checked.events[0];
        let sampler = event.sampler(Clock { count: summary.run_steps(), ..*clock });
        let sampling = zener_measure::usual_sampling(&event.case, &sampler, clock.step);
        let all = count_readings(&event.case, event.origin, &checked.geometry)?;
        // The receivers are taken to be spread over the ranks along one edge of the mesh.
        let readings =
            Readings { all, held: (all as f64 / (cluster.ranks as f64).cbrt()).ceil() as usize };
        let plans = |sizes: Sizes, resident: u64| -> Result<Plans> {
            let resources = cluster.resources(resident);
            Ok(Planner::with_resources(case, summary, readings, sizes, resources)?.plans(sampling))
        };
        let mut estimate = Self {
            summary: summary.clone(),
            plans: plans(sizes, resident)?,
            halo_bytes: sizes.halo,
            imbalance: None,
            quality,
            shares: Vec::new(),
        };
        if cluster.partition {
            let sample =
                Sample { blocks: &blocks, weights: &counts, discretisation: &discretisation };
            let Rehearsed { imbalance, shares } = checked.rehearse(sample, cluster.ranks)?;
            estimate.imbalance = Some(imbalance);
            for share in shares {
                estimate
                    .shares
                    .push((share, plans(share.sizes, PROGRAM_BYTES as u64 + share.resident)?));
            }
        }
        Ok(estimate)
    }
}

/// `counts` has the number of elements that each of the sample's stands for.
fn element_groups(
    checked: &CheckedCase,
    sample: &Blocks,
    counts: &[f64],
    Discretisation { scheme, survey, summary, levels, .. }: &Discretisation,
    scalar: f64,
) -> Vec<ElementGroup> {
    let correlator =
        if survey.kinds.radial { Correlator::anisotropic(scheme) } else { Correlator::new(scheme) };
    let nodes = NodesPerElement::new(checked.geometry.element_count());
    let sums_per_node = if checked.events[0].case.illuminates() { 5.0 } else { 2.0 };
    let group = |(index, element): (usize, usize)| {
        let count = counts[sample.mesh.index(element)];
        let sampled = sample.sample(&*checked.models.own, element);
        let attenuates = sampled.materials.iter().any(|material| material.attenuates());
        let mechanisms = if attenuates { scheme.solids.count() } else { 0 };
        let packs = [Pack::in_scheme(&[sampled.view()][..], scheme)];
        let block: Block<f32> = Block { packs: &packs, solids: mechanisms, ..Block::EMPTY };
        let level = levels.as_ref().map_or(0, |levels| usize::from(levels.by_element[index]));
        let field = block.components() as f64 * scalar * nodes.all;
        let frame = if level > 0 { 2.0 * field } else { field };
        // The displacement, the velocity, and a memory variable for each mechanism.
        let state = 2.0 * frame + field * mechanisms as f64;
        let patch = if level > 0 {
            4.0 * scalar * ((1 + 2 * level) as f64 * nodes.all + 2.0 * nodes.shared)
        } else {
            0.0
        };
        let sums = scalar * (correlator.sums_len(&block) as f64 + nodes.all * sums_per_node);
        let constants = scalar * (packs[0].coefficient_len() as f64 + nodes.all)
            + (size_of::<Pack>() / LANES) as f64
            + LINKS * nodes.shared * size_of::<Link>() as f64;
        let bytes = ElementBytes {
            field,
            frame,
            state,
            patch,
            sums,
            constants: constants * (1 + level) as f64,
        };
        ElementGroup {
            count,
            cost: sampled.cost(checked.may_attenuate()) + local_cost(level) - 1.0,
            bytes,
        }
    };
    let mut groups: Vec<ElementGroup> = sample.elements().enumerate().map(group).collect();
    // The layer continues the mesh's materials. It has no frames and no sums.
    let in_layer = |ElementGroup { count, cost, bytes }: &ElementGroup| {
        let components = bytes.field / (scalar * nodes.all);
        let filters =
            components * if scheme.solids.count() > 0 && components > 1.0 { 4.0 } else { 3.0 };
        let state = bytes.state + scalar * STRETCHED_AXES * filters * POINTS as f64;
        let constants = bytes.constants + scalar * POINTS as f64;
        ElementGroup {
            count: count * summary.added_elements as f64 / summary.elements as f64,
            cost: cost + pml_cost(STRETCHED_AXES),
            bytes: ElementBytes { frame: 0.0, state, sums: 0.0, constants, ..*bytes },
        }
    };
    let layer: Vec<_> = groups.iter().map(in_layer).filter(|group| group.count > 0.0).collect();
    groups.extend(layer);
    groups
}

/// The most bytes that a `buffer` can take on a rank with a `share` of the whole cost. At worst that
/// rank gets the elements that have the most bytes for their cost.
fn most_bytes(groups: &[ElementGroup], share: f64, buffer: fn(&ElementBytes) -> f64) -> f64 {
    let bytes_per_cost = |group: &ElementGroup| buffer(&group.bytes) / group.cost;
    let mut groups: Vec<&ElementGroup> = groups.iter().collect();
    groups.sort_by(|a, b| bytes_per_cost(b).total_cmp(&bytes_per_cost(a)));
    let mut cost_left = share * groups.iter().map(|group| group.count * group.cost).sum::<f64>();
    let mut bytes = 0.0;
    for group in groups {
        let count = group.count.min(cost_left / group.cost).max(0.0);
        cost_left -= count * group.cost;
        bytes += count * buffer(&group.bytes);
    }
    bytes
}
