//! The constant data of every block, at one precision.

use super::buffer::{Buffer, pieces};
use super::shared_nodes::{self, Term};
use crate::problem::{Blocks, Problem, SampledElement};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use std::sync::{Arc, Mutex, PoisonError};
use zener_base::Result;
use zener_core::algebra::{Matrix, matrix};
use zener_core::{
    Absorber, Block, Correlator, LANES, Lanes, Link, Pack, Quad, Real, Scheme, Scratch, State,
};
use zener_earth::Model;

/// What a [`Block`] borrows.
struct BlockData<T> {
    packs: Vec<Pack>,
    coefficients: Vec<Lanes<T>>,
    inverse_mass: Vec<Lanes<T>>,
    private_groups: usize,
    links: Vec<Link>,
    absorbers: Vec<Absorber<T>>,
    solids: usize,
}

/// What a block's own elements add to its nodes, in SI units.
#[derive(Default)]
struct NodeTerms {
    masses: Vec<f64>,
    dashpots: FxHashMap<u16, Matrix<f64>>,
}

impl NodeTerms {
    fn add_dashpot(&mut self, node: u16, dashpot: Matrix<f64>) {
        let total = self.dashpots.entry(node).or_default();
        *total = matrix(|i, j| total[i][j] + dashpot[i][j]);
    }
}

/// The sizes of a run's buffers, in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Sizes {
    /// One number.
    pub scalar: u64,
    pub frame: u64,
    /// A whole wavefield, and so a checkpoint.
    pub state: u64,
    pub outboxes: u64,
    /// The kernels' time integrals.
    pub sums: u64,
    /// What the absorbing boundary takes out in one step.
    pub boundary: u64,
    /// The blocks' constant data.
    pub constants: u64,
}

/// A model on a mesh, ready to carry waves.
pub(crate) struct Domain<T> {
    pub problem: Arc<Problem>,
    pub model: Arc<dyn Model>,
    pub scheme: Scheme,
    blocks: Vec<BlockData<T>>,
    /// One for each thread.
    scratch: Vec<Mutex<Buffer<Scratch<T>>>>,
}

impl<T: Real> Domain<T> {
    /// The problem's own model.
    pub fn of(problem: &Arc<Problem>) -> Result<Self> {
        Self::new(problem, problem.model.clone(), problem.scheme.clone())
    }

    /// Another model on the problem's mesh.
    pub fn new(problem: &Arc<Problem>, model: Arc<dyn Model>, scheme: Scheme) -> Result<Self> {
        let mesh = &problem.blocks;
        let (mut blocks, terms): (Vec<_>, Vec<_>) = (0..mesh.count())
            .into_par_iter()
            .map(|block| pack_block(mesh, &*model, &scheme, block))
            .unzip();

        let mut outbox_starts = vec![0];
        for numbering in &mesh.numbering {
            outbox_starts.push(
                outbox_starts[outbox_starts.len() - 1]
                    + (numbering.groups - numbering.private_groups) * LANES,
            );
        }
        blocks.par_iter_mut().enumerate().for_each(|(block, data)| {
            let shared: Vec<Term> = shared_nodes::terms(&mesh.numbering, block).collect();
            let link = |&Term { node, from: (other, theirs) }: &Term| {
                let slot = outbox_starts[other] + usize::from(theirs)
                    - mesh.numbering[other].private_groups * LANES;
                Link { node, slot: slot as u32 }
            };
            data.links = shared.iter().map(link).collect();
            data.set_nodes(
                &total_terms(&terms, block, data.private_groups * LANES, &shared),
                &scheme,
            );
        });

        let scratch = (0..rayon::current_num_threads()).map(|_| Buffer::zeroed(1).map(Mutex::new));
        Ok(Self {
            problem: problem.clone(),
            model,
            scheme,
            blocks,
            scratch: scratch.collect::<Result<_>>()?,
        })
    }

    pub fn block(&self, index: usize) -> Block<'_, T> {
        let data = &self.blocks[index];
        Block {
            packs: &data.packs,
            coefficients: &data.coefficients,
            inverse_mass: &data.inverse_mass,
            private_groups: data.private_groups,
            links: &data.links,
            absorbers: &data.absorbers,
            solids: data.solids,
        }
    }

    /// Some length of each block in turn.
    pub fn lengths(&self, of: impl Fn(&Block<T>) -> usize) -> impl Iterator<Item = usize> {
        (0..self.blocks.len()).map(move |index| of(&self.block(index)))
    }

    /// Where each block's piece starts in a buffer of such lengths, and where the last ends.
    pub fn offsets(&self, of: impl Fn(&Block<T>) -> usize) -> Vec<usize> {
        let ends = self.lengths(of).scan(0, |end, length| {
            *end += length;
            Some(*end)
        });
        std::iter::once(0).chain(ends).collect()
    }

    pub fn frame_len(&self) -> usize {
        self.lengths(|block| block.field_len()).sum()
    }

    pub fn state_len(&self) -> usize {
        self.lengths(|block| 2 * block.field_len() + block.memory_len()).sum()
    }

    /// Cuts a wavefield into blocks. It holds the displacement of all blocks, which is a
    /// frame, then their velocities, then their memory variables.
    pub fn states<'a>(&self, mut field: &'a mut [Lanes<T>]) -> Vec<State<'a, T>> {
        let displacements = pieces(&mut field, self.lengths(|block| block.field_len()));
        let velocities = pieces(&mut field, self.lengths(|block| block.field_len()));
        let memories = pieces(&mut field, self.lengths(|block| block.memory_len()));
        let parts = displacements.into_iter().zip(velocities).zip(memories);
        parts
            .map(|((displacement, velocity), memory)| State { displacement, velocity, memory })
            .collect()
    }

    /// Lends the calling thread's working memory.
    pub fn with_scratch<R>(&self, work: impl FnOnce(&mut Scratch<T>) -> R) -> R {
        let thread = rayon::current_thread_index().unwrap_or(0) % self.scratch.len();
        work(&mut self.scratch[thread].lock().unwrap_or_else(PoisonError::into_inner)[0])
    }

    pub fn sizes(&self) -> Sizes {
        let bytes = |count: usize, each: usize| (count * each) as u64;
        let constants = |block: &Block<T>| {
            let lanes = size_of_val(block.coefficients) + size_of_val(block.inverse_mass);
            lanes
                + size_of_val(block.packs)
                + size_of_val(block.links)
                + size_of_val(block.absorbers)
        };
        Sizes {
            scalar: size_of::<T>() as u64,
            frame: bytes(self.frame_len(), size_of::<Lanes<T>>()),
            state: bytes(self.state_len(), size_of::<Lanes<T>>()),
            outboxes: bytes(self.lengths(|block| block.outbox_len()).sum(), size_of::<Quad<T>>()),
            sums: bytes(self.lengths(Correlator::sums_len).sum(), size_of::<Lanes<T>>()),
            boundary: bytes(self.lengths(|block| block.absorbers.len()).sum(), size_of::<[T; 3]>()),
            constants: bytes(self.lengths(constants).sum(), 1),
        }
    }
}

/// All of a block that does not depend on its neighbours.
fn pack_block<T: Real>(
    mesh: &Blocks,
    model: &dyn Model,
    scheme: &Scheme,
    block: usize,
) -> (BlockData<T>, NodeTerms) {
    let sampled = mesh.sample_block(model, block);
    let elements: Vec<_> = sampled.iter().map(SampledElement::view).collect();
    let packs: Vec<Pack> = elements.chunks(LANES).map(Pack::new).collect();
    let mut coefficients = vec![Lanes::default(); packs.iter().map(Pack::coefficient_len).sum()];
    let by_pack = pieces(&mut &mut coefficients[..], packs.iter().map(Pack::coefficient_len));
    for ((pack, elements), coefficients) in packs.iter().zip(elements.chunks(LANES)).zip(by_pack) {
        pack.write_coefficients(elements, scheme, coefficients);
    }

    let numbering = &mesh.numbering[block];
    let mut terms = NodeTerms { masses: vec![0.0; numbering.groups * LANES], ..Default::default() };
    for (element, &index) in elements.iter().zip(&mesh.partition.blocks[block]) {
        for (&node, mass) in element.nodes.iter().zip(element.masses()) {
            terms.masses[usize::from(node)] += mass;
        }
        for face in mesh.mesh.cells[index as usize].absorbing.iter() {
            for point in face.points() {
                element
                    .dashpots(face, point)
                    .into_iter()
                    .for_each(|dashpot| terms.add_dashpot(element.nodes[point], dashpot));
            }
        }
    }

    let attenuates =
        elements.iter().flat_map(|element| element.materials).any(|material| material.attenuates());
    let data = BlockData {
        packs,
        coefficients,
        inverse_mass: Vec::new(),
        private_groups: numbering.private_groups,
        links: Vec::new(),
        absorbers: Vec::new(),
        solids: if attenuates { scheme.solids.count() } else { 0 },
    };
    (data, terms)
}

/// A block's terms with those of its neighbours added.
fn total_terms(
    terms: &[NodeTerms],
    block: usize,
    private_nodes: usize,
    shared: &[Term],
) -> NodeTerms {
    let mut total =
        NodeTerms { masses: terms[block].masses.clone(), dashpots: terms[block].dashpots.clone() };
    total.masses[private_nodes..].fill(0.0);
    total.dashpots.retain(|&node, _| usize::from(node) < private_nodes);
    for &Term { node, from: (other, theirs) } in shared {
        total.masses[usize::from(node)] += terms[other].masses[usize::from(theirs)];
        if let Some(&dashpot) = terms[other].dashpots.get(&theirs) {
            total.add_dashpot(node, dashpot);
        }
    }
    total
}

impl<T: Real> BlockData<T> {
    fn set_nodes(&mut self, total: &NodeTerms, scheme: &Scheme) {
        let inverse =
            |mass: f64| T::from_f64(if mass > 0.0 { scheme.units.mass() / mass } else { 0.0 });
        self.inverse_mass =
            total.masses.as_chunks().0.iter().map(|group| Lanes(group.map(inverse))).collect();
        let mut dashpots: Vec<_> = total.dashpots.iter().collect();
        dashpots.sort_unstable_by_key(|(node, _)| **node);
        let absorber = |(&node, &dashpot): (&u16, _)| {
            Absorber::new(node, total.masses[usize::from(node)], dashpot, &scheme.units)
        };
        self.absorbers = dashpots.into_iter().map(absorber).collect();
    }
}
