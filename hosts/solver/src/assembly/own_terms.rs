//! The memory for what a block's own elements give its nodes.

use super::roles::ocean_load;
use crate::input::Input;
use crate::sampled::SampledElement;
use std::sync::Arc;
use zener_core::assembly::{BlockTerms, ElementRole, SparseTerm, TermsBuilder, TermsSizes};
use zener_core::gll::EDGE;
use zener_core::{Element, LANES};

/// What [`BlockTerms`] borrow.
pub(super) struct OwnTerms {
    pub is_fluid: bool,
    first_node: usize,
    masses: Vec<f64>,
    sparse: Vec<SparseTerm>,
    segments: Vec<[u16; EDGE]>,
}

impl OwnTerms {
    /// Of another rank's block it keeps only the masses of the shared nodes.
    pub fn new(input: &Input, block: usize, elements: &[Element], roles: &[ElementRole]) -> Self {
        let numbering = &input.blocks.numbering[&block];
        let face_count = roles.iter().map(|role| role.faces.count()).sum();
        let room =
            TermsSizes::new(face_count, roles.iter().filter_map(|role| role.thin_modulus).count());
        let mut masses = vec![0.0; numbering.groups * LANES];
        let mut sparse = vec![SparseTerm::BLANK; room.sparse];
        let mut segments = vec![[0; EDGE]; room.segments];
        let mut builder = TermsBuilder::new(&mut masses, &mut sparse, &mut segments);
        let numbers = &input.blocks.partition.blocks[block];
        for ((element, &role), &number) in elements.iter().zip(roles).zip(numbers) {
            let ocean = |point| ocean_load(input, number, element, point);
            let is_held =
                !role.faces.fluid_solid.is_empty() && !Arc::ptr_eq(&input.model, &input.held_model);
            let held = is_held.then(|| input.blocks.sample(&*input.held_model, number as usize));
            let at_interface = held.as_ref().map_or(*element, SampledElement::view);
            builder.add_with_interface([element, &at_interface], role, ocean, &input.scheme);
        }
        let used = builder.finish();
        sparse.truncate(used.sparse);
        segments.truncate(used.segments);

        let is_own = input.blocks.own.contains(&block);
        let first_node = if is_own { 0 } else { numbering.private_groups * LANES };
        let masses = if is_own { masses } else { masses[first_node..].to_vec() };
        Self { is_fluid: elements[0].is_fluid(), first_node, masses, sparse, segments }
    }

    pub fn view(&self) -> BlockTerms<'_> {
        BlockTerms {
            is_fluid: self.is_fluid,
            first_node: self.first_node,
            masses: &self.masses,
            sparse: &self.sparse,
            segments: &self.segments,
        }
    }
}
