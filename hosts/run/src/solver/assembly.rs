//! Building each block's constant data: its own elements first, then what its neighbours add.

use super::buffer::pieces;
use super::shared_nodes::{self, Term};
use crate::problem::{Problem, SampledElement};
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_core::{BoundaryNode, Element, FaceTerms, LANES, Lanes, Link, Pack, Real, Scheme, Ties};
use zener_earth::Model;
use zener_mesh::Cell;

/// A potential that must stay zero gets this many times its mass.
const IMMOVABLE: f64 = 1e20;

/// What a [`zener_core::Block`] borrows.
pub(super) struct BlockData<T> {
    pub packs: Vec<Pack>,
    pub coefficients: Vec<Lanes<T>>,
    pub inverse_mass: Vec<Lanes<T>>,
    pub private_groups: usize,
    pub links: Vec<Link>,
    pub boundary: Vec<BoundaryNode<T>>,
    pub absorbing: usize,
    pub coupled: usize,
    pub solids: usize,
}

/// The terms of a block's nodes, in SI units.
#[derive(Clone)]
struct NodeTerms {
    /// The solid's and the fluid's.
    masses: Vec<[f64; 2]>,
    faces: BTreeMap<u16, FaceTerms>,
    fluid: bool,
}

impl NodeTerms {
    /// The nodes between two media, in order.
    fn coupled(&self) -> Vec<u16> {
        self.faces
            .iter()
            .filter(|(_, terms)| terms.coupling != [0.0; 3])
            .map(|(&node, _)| node)
            .collect()
    }

    /// With the terms that the block's neighbours add to its shared nodes.
    fn total(own: &[Self], block: usize, private_nodes: usize, shared: &[Term]) -> Self {
        let mut total = own[block].clone();
        total.masses[private_nodes..].fill([0.0; 2]);
        total.faces.retain(|&node, _| usize::from(node) < private_nodes);
        for &Term { node, from: (other, theirs) } in shared {
            let (masses, more) =
                (&mut total.masses[usize::from(node)], own[other].masses[usize::from(theirs)]);
            *masses = [masses[0] + more[0], masses[1] + more[1]];
            if let Some(&terms) = own[other].faces.get(&theirs) {
                *total.faces.entry(node).or_default() += terms;
            }
        }
        for (&node, _) in total.faces.iter().filter(|(_, terms)| terms.is_pressure_free) {
            total.masses[usize::from(node)][1] *= IMMOVABLE;
        }
        total
    }

    fn add_faces(&mut self, element: &Element, cell: &Cell, problem: &Problem, scheme: &Scheme) {
        let faces = cell.absorbing.iter().chain(cell.wetting.iter()).chain(cell.free.iter());
        for (face, point) in faces.flat_map(|face| face.points().map(move |point| (face, point))) {
            let terms = match problem.ocean_load {
                _ if cell.absorbing.contains(face) => element.absorbing(face, point, &scheme.units),
                _ if cell.wetting.contains(face) => element.wetting(face, point, &scheme.units),
                _ if cell.fluid => FaceTerms { is_pressure_free: true, ..FaceTerms::default() },
                Some(mass) => element.loaded(face, point, mass),
                None => continue,
            };
            *self.faces.entry(element.nodes[point]).or_default() += terms;
        }
    }
}

pub(super) fn assemble<T: Real>(
    problem: &Problem,
    model: &dyn Model,
    scheme: &Scheme,
) -> Vec<BlockData<T>> {
    let numbering = &problem.blocks.numbering;
    let indices = || (0..numbering.len()).into_par_iter();
    let (mut blocks, own): (Vec<BlockData<T>>, Vec<_>) =
        indices().map(|block| pack_block(problem, model, scheme, block)).unzip();
    let shared_terms = |block| shared_nodes::terms(numbering, block).collect::<Vec<_>>();
    let total = |block: usize, shared: &[Term]| {
        NodeTerms::total(&own, block, numbering[block].private_groups * LANES, shared)
    };

    // An outbox has a slot for each shared node, and then one for each coupled node.
    let has_fluid = own.iter().any(|terms| terms.fluid);
    let coupled: Vec<Vec<u16>> = indices()
        .map(
            |block| {
                if has_fluid { total(block, &shared_terms(block)).coupled() } else { Vec::new() }
            },
        )
        .collect();
    let mut ends = vec![0];
    for (numbering, coupled) in numbering.iter().zip(&coupled) {
        ends.push(
            ends[ends.len() - 1]
                + (numbering.groups - numbering.private_groups) * LANES
                + coupled.len(),
        );
    }
    let force_slot = |(block, node): (usize, u16)| {
        (ends[block] + usize::from(node) - numbering[block].private_groups * LANES) as u32
    };
    let velocity_slot = |(block, node): (usize, u16)| {
        Some(
            (ends[block + 1] - coupled[block].len() + coupled[block].binary_search(&node).ok()?)
                as u32,
        )
    };

    blocks.par_iter_mut().enumerate().for_each(|(block, data)| {
        let shared = shared_terms(block);
        data.links = shared
            .iter()
            .map(|term| Link { node: term.node, slot: force_slot(term.from) })
            .collect();
        // The first copy of each coupled node in a solid block, and in a fluid one.
        let mut firsts: BTreeMap<u16, [Option<(usize, u16)>; 2]> =
            coupled[block].iter().map(|&node| (node, [None; 2])).collect();
        for term in &shared {
            firsts
                .get_mut(&term.node)
                .map(|firsts| firsts[usize::from(own[term.from.0].fluid)].get_or_insert(term.from));
        }

        let NodeTerms { masses, faces, fluid } = total(block, &shared);
        let inverse = |masses: [f64; 2]| {
            T::from_f64(
                Some(masses[usize::from(fluid)])
                    .filter(|&mass| mass > 0.0)
                    .map_or(0.0, |mass| scheme.units.mass() / mass),
            )
        };
        data.inverse_mass =
            masses.as_chunks().0.iter().map(|group| Lanes(group.map(inverse))).collect();
        data.coupled = coupled[block].len();
        for (&node, terms) in faces.iter().filter(|(_, terms)| {
            FaceTerms { is_pressure_free: false, ..**terms } != FaceTerms::default()
        }) {
            let absorbs =
                terms.fluid_dashpot > 0.0 || terms.dashpot != FaceTerms::default().dashpot;
            let firsts = firsts.get(&node).copied().unwrap_or_default();
            let partner = firsts[usize::from(!fluid)].and_then(velocity_slot);
            let ties = Ties {
                node,
                in_fluid: fluid,
                log: absorbs.then_some(data.absorbing as u32),
                partner,
                has_spring: firsts[0] == Some((block, node)),
            };
            data.boundary.push(BoundaryNode::new(
                ties,
                masses[usize::from(node)],
                terms,
                &scheme.units,
            ));
            data.absorbing += usize::from(absorbs);
        }
        data.boundary.shrink_to_fit();
    });
    blocks
}

/// All of a block that does not depend on its neighbours.
fn pack_block<T: Real>(
    problem: &Problem,
    model: &dyn Model,
    scheme: &Scheme,
    block: usize,
) -> (BlockData<T>, NodeTerms) {
    let sampled = problem.blocks.sample_block(model, block);
    let elements: Vec<_> = sampled.iter().map(SampledElement::view).collect();
    let packs: Vec<Pack> = elements.chunks(LANES).map(Pack::new).collect();
    let mut coefficients = vec![Lanes::default(); packs.iter().map(Pack::coefficient_len).sum()];
    let by_pack = pieces(&mut &mut coefficients[..], packs.iter().map(Pack::coefficient_len));
    for ((pack, elements), coefficients) in packs.iter().zip(elements.chunks(LANES)).zip(by_pack) {
        pack.write_coefficients(elements, scheme, coefficients);
    }

    let (numbering, fluid) = (&problem.blocks.numbering[block], elements[0].is_fluid());
    let mut terms = NodeTerms {
        masses: vec![[0.0; 2]; numbering.groups * LANES],
        faces: BTreeMap::new(),
        fluid,
    };
    for (element, &index) in elements.iter().zip(&problem.blocks.partition.blocks[block]) {
        for (&node, mass) in element.nodes.iter().zip(element.masses(&scheme.units)) {
            terms.masses[usize::from(node)][usize::from(fluid)] += mass;
        }
        terms.add_faces(element, &problem.blocks.mesh.cells[index as usize], problem, scheme);
    }

    let attenuates =
        elements.iter().flat_map(|element| element.materials).any(|material| material.attenuates());
    let data = BlockData {
        packs,
        coefficients,
        inverse_mass: Vec::new(),
        private_groups: numbering.private_groups,
        links: Vec::new(),
        boundary: Vec::new(),
        absorbing: 0,
        coupled: 0,
        solids: if attenuates { scheme.solids.count() } else { 0 },
    };
    (data, terms)
}
