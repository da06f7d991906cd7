//! The masses and boundary terms of a block's nodes: its own elements', then its neighbours'.

use super::shared_nodes::Term;
use crate::problem::Problem;
use std::collections::BTreeMap;
use zener_core::{Element, FaceTerms, LANES, Scheme};
use zener_mesh::Cell;

/// A potential that must stay zero gets this many times its mass.
const IMMOVABLE: f64 = 1e20;

/// The terms of a block's nodes, in SI units.
#[derive(Clone)]
pub(super) struct NodeTerms {
    /// The solid's and the fluid's, of the nodes from `first` on.
    pub masses: Vec<[f64; 2]>,
    first: usize,
    pub faces: BTreeMap<u16, FaceTerms>,
    pub fluid: bool,
}

impl NodeTerms {
    /// What a block's own elements give.
    pub fn new(problem: &Problem, scheme: &Scheme, block: usize, elements: &[Element]) -> Self {
        let (blocks, fluid) = (&problem.blocks, elements[0].is_fluid());
        let masses = vec![[0.0; 2]; blocks.numbering[&block].groups * LANES];
        let mut terms = Self { masses, first: 0, faces: BTreeMap::new(), fluid };
        for (element, &index) in elements.iter().zip(&blocks.partition.blocks[block]) {
            for (&node, mass) in element.nodes.iter().zip(element.masses(&scheme.units)) {
                terms.masses[usize::from(node)][usize::from(fluid)] += mass;
            }
            terms.add_faces(element, &blocks.mesh.cells[index as usize], problem, scheme);
        }
        terms
    }

    /// Only the nodes from `first` on, which is all that another rank's block is needed for.
    pub fn without_private_nodes(self, first: usize) -> Self {
        Self { masses: self.masses[first..].to_vec(), first, ..self }
    }

    /// The nodes between two media, in order.
    pub fn coupled(&self) -> Vec<u16> {
        let coupled = self.faces.iter().filter(|(_, terms)| terms.coupling != [0.0; 3]);
        coupled.map(|(&node, _)| node).collect()
    }

    /// With the terms that the block's neighbours add to its shared nodes.
    pub fn total(
        all: &BTreeMap<usize, Self>,
        block: usize,
        private_nodes: usize,
        shared: &[Term],
    ) -> Self {
        let mut total = all[&block].clone();
        total.masses[private_nodes..].fill([0.0; 2]);
        total.faces.retain(|&node, _| usize::from(node) < private_nodes);
        for terms in shared.chunk_by(|a, b| a.from.0 == b.from.0) {
            let other = &all[&terms[0].from.0];
            for &Term { node, from: (_, theirs) } in terms {
                let masses = &mut total.masses[usize::from(node)];
                let more = other.masses[usize::from(theirs) - other.first];
                *masses = [masses[0] + more[0], masses[1] + more[1]];
                if let Some(&terms) = other.faces.get(&theirs) {
                    *total.faces.entry(node).or_default() += terms;
                }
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
