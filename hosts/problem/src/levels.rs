//! Which elements take local steps, and the step for all that then costs least.

use std::collections::BTreeMap;
use zener_base::Result;
use zener_core::local::{MAX_LEVELS, evaluations, reach};
use zener_mesh::{Cell, Mesh};
use zener_ranks::Ranks;
use zener_solver::{Blocks, StepLimits, local_cost};

/// The steps that are tried in each octave.
const STEPS_PER_OCTAVE: f64 = 32.0;
/// The cost of one exchange among the patches, in element steps.
const EXCHANGE_COST: f64 = 20.0;
/// The share of an element's stable step that is used, as for the step itself.
const SAFETY: f64 = super::clock::SAFETY;

/// Some elements.
#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    elements: f64,
    /// Their volume in cubed P wavelengths, to a common factor.
    volume: f64,
}

impl Tally {
    fn plus(self, other: Self) -> Self {
        Self { elements: self.elements + other.elements, volume: self.volume + other.volume }
    }
}

/// The elements at each level, from 0 on.
pub(crate) struct Census([Tally; MAX_LEVELS + 1]);

impl Census {
    fn sum(&self, term: impl Fn(usize, &Tally) -> f64) -> f64 {
        self.0.iter().enumerate().map(|(level, tally)| term(level, tally)).sum()
    }

    /// The share of the mesh's volume in wavelengths that takes local steps.
    pub fn local_share(&self) -> f64 {
        1.0 - self.0[0].volume / self.sum(|_, tally| tally.volume)
    }

    /// The number of levels in use.
    pub fn levels(&self) -> usize {
        self.0.iter().rposition(|tally| tally.elements > 0.0).unwrap_or(0)
    }

    /// The elements at each of those.
    pub fn counts(&self) -> Vec<usize> {
        self.0[1..=self.levels()].iter().map(|tally| tally.elements.round() as usize).collect()
    }

    /// The time that a step takes, in that of one element.
    pub fn cost(&self) -> f64 {
        let exchanges = (evaluations(self.levels()) - 1) as f64;
        self.sum(|level, tally| tally.elements * local_cost(level)) + EXCHANGE_COST * exchanges
    }
}

/// The steps that a mesh's elements allow, if the small ones take local steps.
pub(crate) struct Ladder {
    /// Whether its thin elements get added mass. They then take no local steps, and nor may their neighbours need any.
    pub has_added_mass: bool,
    /// For each of this rank's elements, the least stable step among it and its neighbours, in s. A level holds the
    /// neighbours of the elements that need it, so that their fast modes have died away at its edge.
    steps: Vec<f32>,
    /// The least of those.
    shortest: f64,
    /// The longest step for all, in s.
    pub longest: f64,
    /// The elements whose step is at least the shortest times each power of the ratio between two tries.
    bins: Vec<Tally>,
}

impl Ladder {
    /// `weight` gives the number of elements that one of the mesh stands for.
    pub fn new(
        blocks: &Blocks,
        limits: &StepLimits,
        has_added_mass: bool,
        weight: impl Fn(usize) -> f64,
        ranks: &Ranks,
    ) -> Result<Self> {
        let mesh = &blocks.mesh;
        let is_implicit = |element: usize| has_added_mass && mesh.cell(element).thin;
        let own = blocks.elements().zip(&limits.by_element);
        let explicit: Vec<f32> = own
            .clone()
            .map(|(element, &step)| if is_implicit(element) { f32::MAX } else { step })
            .collect();
        let by_cell = blocks.with_neighbours(&explicit, f32::MAX, ranks)?;
        let around = mesh.least_around(&by_cell);
        let mut steps: Vec<f32> =
            blocks.elements().map(|element| around[mesh.index(element)]).collect();
        let shortest = f64::from(steps.iter().copied().fold(f32::MAX, f32::min));
        let mut longest = at_held_nodes(mesh, &by_cell);
        if has_added_mass {
            longest = longest.min(limits.of_thin);
            for (_, step) in
                blocks.elements().zip(&mut steps).filter(|(element, _)| is_implicit(*element))
            {
                longest = longest.min(std::mem::replace(step, f32::MAX).into());
            }
        }
        let [shortest, longest] = ranks.all_reduce([shortest, longest], f64::min)?;
        let longest = longest.min(shortest * reach(MAX_LEVELS));

        let last = bin(longest.max(shortest) / shortest) + 1;
        let binned = own.zip(&steps).map(|((element, &limit), &step)| {
            (
                bin(f64::from(step) / shortest).min(last),
                tally(mesh, element, limit.into(), weight(element)),
            )
        });
        let bins = add_up(&binned.collect::<Vec<_>>(), last + 1, ranks)?;
        Ok(Self { has_added_mass, steps, shortest, longest, bins })
    }

    /// The steps that are worth a try, in s.
    pub fn tries(&self) -> impl Iterator<Item = f64> {
        let steps = (0..self.bins.len()).map(|index| self.floor(index));
        steps
            .take_while(|&step| step < self.longest)
            .chain([self.longest])
            .map(|step| SAFETY * step)
    }

    fn floor(&self, bin: usize) -> f64 {
        self.shortest * libm::exp2(bin as f64 / STEPS_PER_OCTAVE)
    }

    /// About how many elements are at each level, with a `step` for all in s.
    pub fn census(&self, step: f64) -> Census {
        let mut census = Census(Default::default());
        for (index, &tally) in self.bins.iter().enumerate() {
            let sum = &mut census.0[level(self.floor(index), step)];
            *sum = sum.plus(tally);
        }
        census
    }

    /// The level of each of this rank's elements, with a `step` for all in s.
    pub fn levels(&self, step: f64) -> Vec<u8> {
        let floor =
            |own: f32| self.floor(bin(f64::from(own) / self.shortest).min(self.bins.len() - 1));
        self.steps.iter().map(|&own| level(floor(own), step) as u8).collect()
    }
}

/// The least of the elements' `steps` among those that touch a fluid-solid interface, an absorbing face or a perfectly
/// matched layer. The nodes there take no local steps: a layer would amplify the modes that those slow down.
fn at_held_nodes(mesh: &Mesh, steps: &[f32]) -> f64 {
    let mut is_held = vec![false; mesh.vertices.len()];
    for (element, cell) in mesh.cells() {
        let faces = cell.fluid_solid.iter().chain(cell.absorbing.iter());
        let on_faces = faces.flat_map(|face| mesh.face_vertices(element, face));
        let in_layer = cell.corners.into_iter().filter(|_| element >= mesh.user_elements());
        on_faces.chain(in_layer).for_each(|vertex| is_held[vertex as usize] = true);
    }
    let is_touching = |cell: &Cell| cell.corners.iter().any(|&vertex| is_held[vertex as usize]);
    let touching = mesh.cells().zip(steps).filter(|((_, cell), _)| is_touching(cell));
    touching.map(|(_, &step)| step.into()).fold(f64::MAX, f64::min)
}

/// The sum in each of `count` bins of all ranks' tallies. They are added as whole numbers, so that no bit depends
/// on their order.
fn add_up(binned: &[(usize, Tally)], count: usize, ranks: &Ranks) -> Result<Vec<Tally>> {
    /// The units in one element, and in the largest volume.
    const UNITS: f64 = (1_u128 << 64) as f64;
    let largest = binned.iter().map(|(_, tally)| tally.volume).fold(f64::MIN_POSITIVE, f64::max);
    let [largest] = ranks.all_reduce([largest], f64::max)?;
    let mut own: BTreeMap<usize, [u128; 3]> = BTreeMap::new();
    for &(bin, tally) in binned {
        let [_, elements, volume] = own.entry(bin).or_insert([bin as u128, 0, 0]);
        *elements += (tally.elements * UNITS) as u128;
        *volume += (tally.volume / largest * UNITS) as u128;
    }
    let mut sums = vec![[0; 2]; count];
    for [bin, elements, volume] in
        ranks.all_gather(&Vec::from_iter(own.into_values()))?.into_iter().flatten()
    {
        sums[bin as usize][0] += elements;
        sums[bin as usize][1] += volume;
    }
    let tally = |[elements, volume]: [u128; 2]| Tally {
        elements: elements as f64 / UNITS,
        volume: volume as f64 / UNITS,
    };
    Ok(sums.into_iter().map(tally).collect())
}

fn bin(ratio: f64) -> usize {
    (STEPS_PER_OCTAVE * libm::log2(ratio)) as usize
}

/// The level at which an element whose `own` limit is so many seconds can take a longer `step`.
fn level(own: f64, step: f64) -> usize {
    static REACHES: std::sync::LazyLock<[f64; MAX_LEVELS]> =
        std::sync::LazyLock::new(|| std::array::from_fn(reach));
    REACHES.partition_point(|reach| SAFETY * own * reach < step * (1.0 - 1e-12))
}

/// An element that has a stable `step` in s, and stands for `weight` like it.
fn tally(mesh: &Mesh, element: usize, step: f64, weight: f64) -> Tally {
    let edges = mesh.edge_lengths(element);
    // A wave crosses the shortest edge in a fixed number of steps.
    let slowness = step / edges.into_iter().fold(f64::MAX, f64::min);
    let volume: f64 = edges.map(|edge| edge * slowness).iter().product();
    Tally {
        elements: weight,
        volume: if element < mesh.user_elements() { weight * volume } else { 0.0 },
    }
}
