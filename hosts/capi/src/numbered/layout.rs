//! A mesh that is cut and numbered, with the terms of its nodes.

use super::cutting::{Cut, most_packs};
use super::halo::{HaloFormat, HaloTerms};
use super::mesh::{Fault, MaterialRoom, Memory, Mesh};
use super::sharing::{NodeCopy, Sharing};
use core::cell::{Ref, RefCell};
use core::ops::Range;
use zener_core::assembly::{
    BlockTerms, ElementRole, NodeTerms, SparseTerm, TermsBuilder, TermsSizes,
};
use zener_core::gll::{EDGE, POINTS, SLAB};
use zener_core::{
    Cpu, Element, Elements, LANES, Lanes, Material, Pack, RelaxationMechanisms, Scheme, Scratch,
    Units, stable_steps,
};

/// What every block's own elements give its nodes.
pub(super) struct Terms<'a> {
    masses: &'a mut [f64],
    sparse: &'a mut [SparseTerm],
    segments: &'a mut [[u16; EDGE]],
    /// Each block's part of the last two.
    parts: &'a mut [(Range<usize>, Range<usize>)],
    /// The time step that they are for, in s.
    pub time_step: f64,
}

/// One of a block's packs.
pub(super) struct PackElements<'r, 'a, M> {
    layout: &'r Layout<'a, M>,
    block: usize,
    pack: usize,
}

impl<M: Mesh> Elements for PackElements<'_, '_, M> {
    fn for_each(&self, mut visit: impl FnMut(usize, &Element)) {
        let mut room = material_room();
        let indices = self.pack * LANES..self.layout.elements_of(self.block).len();
        for (lane, index) in indices.take(LANES).enumerate() {
            visit(lane, &self.layout.element(self.block, index, &mut room));
        }
    }
}

/// A mesh in blocks. Solvers share it, so what changes once they exist is in cells.
pub struct Layout<'a, M> {
    /// The caller's mesh.
    pub mesh: M,
    /// With a time step that is only of the right order.
    pub(super) scheme: Scheme,
    pub(super) cut: Cut<'a>,
    pub(super) sharing: Sharing<'a>,
    terms: RefCell<Terms<'a>>,
    /// The halo's terms, summed over the processes.
    halo_sums: &'a mut [f64],
    has_halo_sums: bool,
    fixed_step: Option<f64>,
    /// Whether any element of each block attenuates.
    pub(super) attenuates: &'a mut [bool],
    /// Room for the coefficients of one pack.
    workbench: RefCell<&'a mut [Lanes<f32>]>,
}

/// Room for an element's materials, which the mesh overwrites.
fn material_room() -> [Material; POINTS] {
    [Material::from_speeds(1.0, 1.0, 0.0); POINTS]
}

impl<'a, M: Mesh> Layout<'a, M> {
    /// Takes room for the worst that a mesh of this size can be.
    pub fn blank(mesh: M, memory: &mut impl Memory<'a>) -> Self {
        let sizes = mesh.sizes();
        let blocks = most_packs(sizes);
        let room = TermsSizes::new(sizes.faces, sizes.thin_elements);
        Self {
            mesh,
            scheme: Scheme::new(
                Cpu::detect(),
                Units { length: 1.0, density: 1.0, time: 1.0 },
                RelaxationMechanisms::none(),
            ),
            cut: Cut::blank(sizes, memory),
            sharing: Sharing::blank(sizes, memory),
            terms: RefCell::new(Terms {
                masses: memory.filled(POINTS * sizes.elements + 2 * LANES * blocks, 0.0),
                sparse: memory.filled(room.sparse, SparseTerm::BLANK),
                segments: memory.filled(room.segments, [0; EDGE]),
                parts: memory.filled(blocks, (0..0, 0..0)),
                time_step: f64::NAN,
            }),
            halo_sums: memory.filled(sizes.halo_nodes * sizes.halo_format.terms(), 0.0),
            has_halo_sums: sizes.halo_nodes == 0,
            fixed_step: None,
            attenuates: memory.filled(blocks, false),
            workbench: RefCell::new(memory.filled(
                if sizes.is_plain {
                    Pack::MOST_PLAIN_COEFFICIENTS
                } else {
                    Pack::MOST_COEFFICIENTS
                },
                Lanes::default(),
            )),
        }
    }

    /// Checks the mesh, cuts it and numbers it. It chooses the units, and `physics` sets the rest of
    /// the scheme.
    pub fn build(&mut self, physics: impl FnOnce(&mut Scheme)) -> Result<(), Fault> {
        self.scheme.has_scalar_fluids = true;
        physics(&mut self.scheme);
        self.scheme.units = self.survey()?;
        self.cut.list_faces(&self.mesh)?;
        self.cut.cut(&self.mesh, self.sharing.marks)?;
        self.sharing.number(&self.mesh, &self.cut)?;
        for block in 0..self.block_count() {
            for (number, place) in self.sharing.blocks[block].packs.clone().enumerate() {
                let elements = self.pack_elements(block, number);
                let mut pack = Pack::in_scheme(&elements, &self.scheme);
                let mut attenuates = false;
                elements.for_each(|_, element| {
                    attenuates |= element.materials.iter().any(Material::attenuates)
                });
                self.stretch(block, number, &mut pack);
                self.sharing.packs[place] = pack;
                self.attenuates[block] |= attenuates;
            }
        }
        self.add_up_terms(&self.scheme);
        self.check_columns(false)
    }

    /// Checks each element, and finds the units.
    fn survey(&self) -> Result<Units, Fault> {
        let count = self.cut.order.len();
        let mut room = material_room();
        let mut log_means = [0.0; 3];
        for index in 0..count {
            let shape = self.mesh.shape(index);
            let element = Element {
                nodes: [0; POINTS],
                shape,
                materials: self.mesh.materials(index, &mut room),
            };
            let volumes = shape.volumes();
            if !volumes.iter().all(|&volume| volume > 0.0 && volume.is_finite()) {
                return Err(Fault::Inverted(index));
            }
            if let Some(modulus) = self.mesh.thin_modulus(index)
                && modulus < element.stiffest(&self.scheme)
            {
                return Err(Fault::TooStiff(index, element.stiffest(&self.scheme)));
            }
            let material = element.material(0);
            let figures = [volumes.iter().sum(), material.density, material.vp()];
            for (mean, figure) in log_means.iter_mut().zip(figures) {
                *mean += libm::log2(figure) / count as f64;
            }
        }
        Ok(Units::provisional(log_means))
    }

    /// The number of blocks.
    pub fn block_count(&self) -> usize {
        self.sharing.blocks.len()
    }

    /// So many of the first blocks have nodes of the halo.
    pub fn halo_blocks(&self) -> usize {
        self.sharing.blocks.partition_point(|block| block.has_halo)
    }

    /// The mesh's number for each of a block's elements.
    pub fn elements_of(&self, block: usize) -> &[u32] {
        &self.cut.order[self.sharing.blocks[block].places.clone()]
    }

    /// The block that has an element, and its index there.
    pub fn home(&self, element: usize) -> (usize, usize) {
        let place = self.cut.cells[element].place as usize;
        let block = self.sharing.blocks.iter().position(|span| span.places.contains(&place));
        let block = block.unwrap_or_default();
        (block, place - self.sharing.blocks[block].places.start)
    }

    fn element<'r>(&self, block: usize, index: usize, room: &'r mut MaterialRoom) -> Element<'r> {
        let element = self.elements_of(block)[index] as usize;
        Element {
            nodes: self.sharing.element_nodes(block, index),
            shape: self.mesh.shape(element),
            materials: self.mesh.materials(element, room),
        }
    }

    /// Shows element number `index` of a block to `work`.
    pub fn with_element<R>(
        &self,
        block: usize,
        index: usize,
        work: impl FnOnce(&Element) -> R,
    ) -> R {
        work(&self.element(block, index, &mut material_room()))
    }

    pub(super) fn pack_elements(&self, block: usize, pack: usize) -> PackElements<'_, 'a, M> {
        PackElements { layout: self, block, pack }
    }

    /// The longest stable time step, in s.
    pub fn stable_step(&self, scratch: &mut Scratch<f32>) -> f64 {
        let mut shortest = f64::INFINITY;
        for block in 0..self.block_count() {
            for (pack, numbers) in self.elements_of(block).chunks(LANES).enumerate() {
                let elements = self.pack_elements(block, pack);
                let steps = stable_steps(
                    &elements,
                    &self.scheme,
                    &mut self.workbench.borrow_mut(),
                    scratch,
                );
                elements.for_each(|lane, element| {
                    let role = self.role(numbers[lane] as usize);
                    let local =
                        role.thin_modulus.map_or(0.0, |_| element.thin_time_step(&self.scheme));
                    let plain = steps[lane].max(local);
                    shortest =
                        shortest.min(role.pml.map_or(plain, |pml| pml.stable_step(element, plain)));
                });
            }
        }
        shortest
    }

    /// Whether its terms hold for one time step only, as those of a perfectly matched layer and of a
    /// fluid with loss do.
    pub fn needs_fixed_step(&self) -> bool {
        let creeps = |block: usize| self.attenuates[block] && self.sharing.blocks[block].is_fluid;
        self.mesh.sizes().pml_elements > 0 || (0..self.block_count()).any(creeps)
    }

    pub(super) fn role(&self, element: usize) -> ElementRole {
        ElementRole {
            faces: self.cut.cells[element].faces,
            thin_modulus: self.mesh.thin_modulus(element),
            pml: self.mesh.pml(element),
        }
    }

    /// Makes the halo's terms those of one time step, in s.
    pub fn fix_step(&mut self, time: f64) {
        self.add_up_terms(&self.scheme.with_step(time));
        self.fixed_step = Some(time);
    }

    /// The step that was fixed, if any.
    pub fn fixed_step(&self) -> Option<f64> {
        self.fixed_step
    }

    /// Adds up every block's own terms. Those of fluids, thin elements and a perfectly matched layer
    /// depend on the time step.
    pub(super) fn add_up_terms(&self, scheme: &Scheme) {
        let terms = &mut *self.terms.borrow_mut();
        let mut used = TermsSizes::default();
        for (block, span) in self.sharing.blocks.iter().enumerate() {
            let mut builder = TermsBuilder::new(
                &mut terms.masses[span.nodes.clone()],
                &mut terms.sparse[used.sparse..],
                &mut terms.segments[used.segments..],
            );
            for (index, &number) in self.elements_of(block).iter().enumerate() {
                let role = self.role(number as usize);
                self.with_element(block, index, |element| {
                    builder.add(
                        element,
                        role,
                        |point| self.mesh.ocean(number as usize, point),
                        scheme,
                    )
                });
            }
            let TermsSizes { sparse, segments } = builder.finish();
            terms.parts[block] =
                (used.sparse..used.sparse + sparse, used.segments..used.segments + segments);
            used.sparse += sparse;
            used.segments += segments;
        }
        terms.time_step = scheme.units.time;
    }

    pub(super) fn terms(&self) -> Ref<'_, Terms<'a>> {
        self.terms.borrow()
    }

    pub(super) fn block_terms<'t>(&self, terms: &'t Terms, block: usize) -> BlockTerms<'t> {
        let span = &self.sharing.blocks[block];
        let (sparse, segments) = terms.parts[block].clone();
        BlockTerms {
            is_fluid: span.is_fluid,
            first_node: 0,
            masses: &terms.masses[span.nodes.clone()],
            sparse: &terms.sparse[sparse],
            segments: &terms.segments[segments],
        }
    }

    /// The sum of some copies' terms.
    pub(super) fn sum_over(
        &self,
        terms: &Terms,
        copies: impl Iterator<Item = NodeCopy>,
    ) -> NodeTerms {
        let mut sum = NodeTerms::default();
        for NodeCopy { block, node } in copies {
            sum += self.block_terms(terms, block).at(node);
        }
        sum
    }

    /// Every block and process that has a node of a column must have all of that column.
    fn check_columns(&self, with_halo: bool) -> Result<(), Fault> {
        let terms = self.terms();
        for block in 0..self.block_count() {
            let is_whole = |nodes: [NodeCopy; EDGE]| {
                let blocks = |copy| self.sharing.copies(copy).map(|copy| copy.block);
                let is_thin = |copy: NodeCopy| {
                    self.block_terms(&terms, copy.block).at(copy.node).thin_mass > 0.0
                };
                let on_halo = nodes.map(|copy| self.sharing.halo_place(copy));
                let sums = |place: Option<usize>| {
                    place.map(|place| self.halo_sum(place)).unwrap_or_default()
                };
                let thin_parts = sums(on_halo[EDGE / 2]).thin_parts;
                let is_alike =
                    |place| sums(place).solid_parts == thin_parts && sums(place).fluid_parts == 0.0;
                nodes.iter().all(|&copy| blocks(copy).eq(blocks(nodes[0])))
                    && self.sharing.copies(nodes[EDGE / 2]).all(is_thin)
                    && on_halo.iter().all(|place| place.is_some() == on_halo[0].is_some())
                    && (!with_halo || on_halo.into_iter().all(is_alike))
            };
            let elements =
                self.elements_of(block).iter().map(|&number| number as usize).enumerate();
            for (index, number) in
                elements.filter(|&(_, number)| self.mesh.thin_modulus(number).is_some())
            {
                let nodes = self.sharing.element_nodes(block, index);
                let column = |base: usize| {
                    core::array::from_fn(|level| NodeCopy {
                        block,
                        node: nodes[base + SLAB * level],
                    })
                };
                if !(0..SLAB).map(column).all(is_whole) {
                    return Err(Fault::BrokenLayer(number));
                }
            }
        }
        Ok(())
    }

    /// What the halo's buffers hold.
    pub fn halo_format(&self) -> HaloFormat {
        self.mesh.sizes().halo_format
    }

    /// Whether the halo's terms are known, as a solver needs.
    pub fn has_halo_sums(&self) -> bool {
        self.has_halo_sums
    }

    /// With the terms for a step of 1 s, since each process has a provisional step of its own.
    pub(super) fn halo_sum(&self, place: usize) -> HaloTerms {
        let length = self.halo_format().terms();
        HaloTerms::read(&self.halo_sums[place * length..][..length])
    }

    fn halo_part(&self, node: usize) -> HaloTerms {
        let terms = self.terms();
        let own = self.sum_over(&terms, self.sharing.copies_of_global(node));
        HaloTerms::of_part(own.for_longer_step(1.0 / terms.time_step))
    }

    /// Writes this process's part of the terms of each node of the halo.
    pub fn get_halo(&self, values: &mut [f64]) {
        for (values, node) in values.chunks_mut(self.halo_format().terms()).zip(self.mesh.halo()) {
            for (slot, value) in values.iter_mut().zip(self.halo_part(node).values()) {
                *slot = value;
            }
        }
    }

    /// Takes those terms, summed over the processes.
    pub fn set_halo(&mut self, values: &[f64]) -> Result<(), Fault> {
        for (values, node) in values.chunks(self.halo_format().terms()).zip(self.mesh.halo()) {
            let own = self.halo_part(node).terms;
            let sum = HaloTerms::read(values).terms;
            let has_own = sum.solid_mass >= own.solid_mass && sum.fluid_mass >= own.fluid_mass;
            if !(has_own && values.iter().all(|value| value.is_finite())) {
                return Err(Fault::HaloNodeNotSummed(node));
            }
            let is_coupled = sum.faces.coupling != [0.0; 3];
            if sum.solid_mass > 0.0 && sum.fluid_mass > 0.0 && !is_coupled {
                return Err(Fault::HaloNodeUncoupled(node));
            }
            if is_coupled && sum.solid_mass == 0.0 {
                return Err(Fault::HaloNodeWithoutSolid(node));
            }
        }
        self.halo_sums.copy_from_slice(values);
        self.check_columns(true)?;
        self.has_halo_sums = true;
        Ok(())
    }
}
