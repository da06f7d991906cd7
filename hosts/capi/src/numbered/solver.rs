//! A layout's blocks at one time step and precision.

use super::halo::{HaloFormat, HaloSlot};
use super::layout::{Layout, Terms};
use super::mesh::{Memory, Mesh};
use super::sharing::NodeCopy;
use zener_core::assembly::{BlockAssembly, Interface, NodeTerms, SharedNodes};
use zener_core::wave::{Domain, Exchange, Offsets};
use zener_core::{
    Block, BoundaryNode, Correlator, LANES, Lanes, Link, Quad, Real, Scheme, Segment,
};

/// Where each block's outbox starts, and its nodes between two media.
struct Outboxes<'a> {
    /// The coupled nodes of each block in turn.
    coupled: &'a mut [u16],
    /// Where each block's start among them, and where the last ends.
    coupled_starts: &'a mut [usize],
}

/// The copies of one block's shared nodes.
struct Neighbours<'r, 'a, M> {
    layout: &'r Layout<'a, M>,
    terms: &'r Terms<'a>,
    outboxes: Option<&'r Outboxes<'a>>,
    block: usize,
}

impl<M: Mesh> SharedNodes for Neighbours<'_, '_, M> {
    fn terms(&self, node: u16) -> NodeTerms {
        let copy = NodeCopy { block: self.block, node };
        match self.layout.sharing.halo_place(copy) {
            Some(place) => self.layout.halo_sum(place).terms.for_longer_step(self.terms.time_step),
            None => self.layout.sum_over(self.terms, self.layout.sharing.copies(copy)),
        }
    }

    fn interface(&self, node: u16) -> Interface {
        let Self { layout, block, .. } = *self;
        let outboxes = self.outboxes.expect("the outboxes are laid out before a block is written");
        let own = NodeCopy { block, node };
        let is_fluid = layout.sharing.blocks[block].is_fluid;
        let first_of = |is_fluid| first_copy(layout, layout.sharing.copies(own), is_fluid);
        let has_spring = f64::from(first_of(false) == Some(own));
        let Some(place) = layout.sharing.halo_place(own) else {
            let other = first_of(!is_fluid).expect("an interface has both media");
            let partner =
                outboxes.start(layout, other.block) + outboxes.velocity_place(layout, other);
            return Interface { partner: partner as u32, spring_share: has_spring };
        };
        let other = if is_fluid { HaloSlot::SolidVelocity } else { HaloSlot::FluidVelocity };
        Interface {
            partner: outboxes.halo_slot(layout, other, place) as u32,
            spring_share: has_spring / layout.halo_sum(place).solid_parts,
        }
    }
}

/// The first of some copies that is in a fluid, or in a solid.
fn first_copy<M: Mesh>(
    layout: &Layout<M>,
    mut copies: impl Iterator<Item = NodeCopy>,
    is_fluid: bool,
) -> Option<NodeCopy> {
    copies.find(|copy| layout.sharing.blocks[copy.block].is_fluid == is_fluid)
}

fn assembly<'r, 'a, M: Mesh>(
    layout: &'r Layout<'a, M>,
    terms: &'r Terms<'a>,
    outboxes: Option<&'r Outboxes<'a>>,
    block: usize,
) -> BlockAssembly<'r, Neighbours<'r, 'a, M>> {
    BlockAssembly {
        own: layout.block_terms(terms, block),
        private_nodes: layout.sharing.blocks[block].private_nodes(),
        shared: Neighbours { layout, terms, outboxes, block },
    }
}

/// The shared nodes of a block.
fn shared_nodes<M: Mesh>(layout: &Layout<M>, block: usize) -> impl Iterator<Item = NodeCopy> {
    let span = &layout.sharing.blocks[block];
    (span.private_nodes()..span.nodes.len()).map(move |node| NodeCopy { block, node: node as u16 })
}

impl Outboxes<'_> {
    fn coupled_of(&self, block: usize) -> &[u16] {
        &self.coupled[self.coupled_starts[block]..self.coupled_starts[block + 1]]
    }

    /// The first slot of a block's outbox.
    fn start<M: Mesh>(&self, layout: &Layout<M>, block: usize) -> usize {
        layout.sharing.blocks[block].copies.start + self.coupled_starts[block]
    }

    /// Where a copy's force lies in its block's outbox.
    fn force_place<M: Mesh>(layout: &Layout<M>, copy: NodeCopy) -> usize {
        usize::from(copy.node) - layout.sharing.blocks[copy.block].private_nodes()
    }

    /// Where its velocity does, if it lies between two media.
    fn velocity_place<M: Mesh>(&self, layout: &Layout<M>, copy: NodeCopy) -> usize {
        let before = self.coupled_of(copy.block).partition_point(|&node| node < copy.node);
        layout.sharing.blocks[copy.block].copies.len() + before
    }

    /// The slot in which a sum for a node of the halo arrives. They follow all the outboxes.
    fn halo_slot<M: Mesh>(&self, layout: &Layout<M>, kind: HaloSlot, place: usize) -> usize {
        let copies = layout.sharing.blocks.last().map_or(0, |span| span.copies.end);
        copies + self.coupled.len() + kind as usize * layout.mesh.sizes().halo_nodes + place
    }

    /// The terms of the force on a block's shared nodes. That on the halo arrives summed.
    fn links<M: Mesh>(&self, layout: &Layout<M>, block: usize) -> impl Iterator<Item = Link> {
        shared_nodes(layout, block).flat_map(move |own| {
            let on_halo = layout.sharing.halo_place(own);
            let components = layout.scheme.components(layout.sharing.blocks[block].is_fluid);
            let link = move |post, is_packed| Link::new(own.node, components, post, is_packed);
            let sum = on_halo
                .map(|place| link([self.halo_slot(layout, HaloSlot::Force, place), 0], false));
            let copies = layout.sharing.copies(own).filter(move |_| on_halo.is_none());
            let parts = copies.map(move |copy| {
                let is_packed = components == 1 && self.coupled_of(copy.block).is_empty();
                link([self.start(layout, copy.block), Self::force_place(layout, copy)], is_packed)
            });
            parts.chain(sum)
        })
    }
}

/// What a solver's blocks borrow.
pub struct SolverBuffers<'a, T> {
    blocks: &'a mut [Block<'a, T>],
    offsets: &'a mut [Offsets],
    outboxes: Outboxes<'a>,
    coefficients: &'a mut [Lanes<T>],
    inverse_mass: &'a mut [Lanes<T>],
    links: &'a mut [Link],
    boundary: &'a mut [BoundaryNode<T>],
    columns: &'a mut [Segment<T>],
}

impl<'a, T: Real> SolverBuffers<'a, T> {
    /// Takes the room that a layout's solver needs. The halo's terms must have been set.
    pub fn new<M: Mesh>(layout: &Layout<M>, memory: &mut impl Memory<'a>) -> Self {
        let terms = layout.terms();
        let count = layout.block_count();
        let total = |of_block: &dyn Fn(usize) -> usize| (0..count).map(of_block).sum::<usize>();
        let assembly = |block| assembly(layout, &terms, None, block);
        let links = |own| {
            if layout.sharing.halo_place(own).is_some() {
                1
            } else {
                layout.sharing.copies(own).count()
            }
        };
        Self {
            blocks: memory.filled(count, Block::EMPTY),
            offsets: memory.filled(count + 1, Offsets::default()),
            outboxes: Outboxes {
                coupled: memory.filled(total(&|block| assembly(block).coupled_nodes().count()), 0),
                coupled_starts: memory.filled(count + 1, 0),
            },
            coefficients: memory
                .filled(total(&|block| layout.coefficient_len(block)), Lanes::default()),
            inverse_mass: memory.filled(
                total(&|block| layout.sharing.blocks[block].nodes.len() / LANES),
                Lanes::default(),
            ),
            links: memory.filled(
                total(&|block| shared_nodes(layout, block).map(links).sum()),
                Link { node: 0, slot: 0 },
            ),
            boundary: memory
                .filled(total(&|block| assembly(block).boundary_len()), BoundaryNode::default()),
            columns: memory
                .filled(total(&|block| assembly(block).own.segments.len()), Segment::default()),
        }
    }

    fn write_block<M: Mesh>(
        &mut self,
        layout: &'a Layout<'a, M>,
        block: usize,
        scheme: &Scheme,
    ) -> Block<'a, T> {
        let span = &layout.sharing.blocks[block];
        let packs = &layout.sharing.packs[span.packs.clone()];
        let coefficients = take(&mut self.coefficients, layout.coefficient_len(block));
        let mut written = 0;
        for (number, pack) in packs.iter().enumerate() {
            let own = &mut coefficients[written..];
            pack.write(&layout.pack_elements(block, number), scheme, own);
            written += pack.coefficient_len();
        }
        layout.write_pml(block, scheme, &mut coefficients[written..]);

        let mut link_count = 0;
        for link in self.outboxes.links(layout, block) {
            self.links[link_count] = link;
            link_count += 1;
        }
        let links = take(&mut self.links, link_count);
        // Each neighbour's outbox is then read from front to back.
        links.sort_unstable_by_key(|link| link.slot);

        let terms = layout.terms();
        let assembly = assembly(layout, &terms, Some(&self.outboxes), block);
        let inverse_mass = take(&mut self.inverse_mass, span.nodes.len() / LANES);
        let columns = take(&mut self.columns, assembly.own.segments.len());
        let counts = assembly.write(&scheme.units, inverse_mass, self.boundary, columns);
        Block {
            packs,
            coefficients,
            inverse_mass,
            private_groups: span.private_nodes() / LANES,
            links,
            boundary: take(&mut self.boundary, counts.boundary),
            absorbing: counts.absorbing,
            coupled: counts.coupled,
            columns,
            solids: if layout.attenuates[block] { scheme.solids.count() } else { 0 },
        }
    }
}

/// Cuts so many items off the front of a buffer.
fn take<'a, T>(buffer: &mut &'a mut [T], count: usize) -> &'a mut [T] {
    buffer.split_off_mut(..count).expect("the buffer was sized for all the blocks")
}

/// The constant data of the time step, for any number of waves.
pub struct Solver<'a, T, M> {
    /// The mesh in blocks.
    pub layout: &'a Layout<'a, M>,
    /// With the time step.
    pub scheme: Scheme,
    correlator: Correlator,
    blocks: &'a [Block<'a, T>],
    offsets: &'a [Offsets],
    outboxes: Outboxes<'a>,
}

impl<'a, T: Real, M: Mesh> Solver<'a, T, M> {
    /// For a time step in s. Its kernels may be those of an anisotropic model.
    pub fn new(
        layout: &'a Layout<'a, M>,
        time_step: f64,
        is_anisotropic: bool,
        mut buffers: SolverBuffers<'a, T>,
    ) -> Self {
        let scheme = layout.scheme.with_step(time_step);
        layout.add_up_terms(&scheme);
        let mut count = 0;
        for block in 0..layout.block_count() {
            for node in assembly(layout, &layout.terms(), None, block).coupled_nodes() {
                buffers.outboxes.coupled[count] = node;
                count += 1;
            }
            buffers.outboxes.coupled_starts[block + 1] = count;
        }
        for block in 0..layout.block_count() {
            buffers.blocks[block] = buffers.write_block(layout, block, &scheme);
        }

        let SolverBuffers { blocks, offsets, outboxes, .. } = buffers;
        let correlator = Correlator::with(&scheme, is_anisotropic, false);
        for (slot, found) in offsets
            .iter_mut()
            .zip(Offsets::of(blocks.iter().map(|&block| (block, None)), &correlator))
        {
            *slot = found;
        }
        Self { layout, scheme, correlator, blocks, offsets, outboxes }
    }

    /// The slots that follow the outboxes.
    pub fn halo_slots(&self) -> usize {
        self.layout.mesh.sizes().halo_nodes * self.layout.halo_format().slots()
    }

    /// Writes this process's part of the [forces](HaloFormat::forces) on each node of the halo.
    /// They are divided by the wave's `gain`.
    pub fn get_halo(&self, exchange: &Exchange<T>, gain: f64, values: &mut [f64]) {
        let layout = self.layout;
        let posted = |block: usize, place: usize| {
            Link::posted(exchange.outbox(block), place, self.blocks[block].has_packed_outbox())
                .map(T::into)
        };
        for (values, node) in
            values.chunks_mut(layout.halo_format().forces()).zip(layout.mesh.halo())
        {
            let copies = || layout.sharing.copies_of_global(node);
            let mut force = [0.0; 4];
            for copy in copies() {
                let part = posted(copy.block, Outboxes::force_place(layout, copy));
                force = core::array::from_fn(|axis| force[axis] + part[axis]);
            }
            let velocity_in = |is_fluid| {
                let is_coupled = |copy: &NodeCopy| {
                    self.outboxes.coupled_of(copy.block).binary_search(&copy.node).is_ok()
                };
                let copy = first_copy(layout, copies(), is_fluid).filter(is_coupled);
                copy.map_or([0.0; 4], |copy| {
                    posted(copy.block, self.outboxes.velocity_place(layout, copy))
                })
            };
            let [x, y, z, _] = velocity_in(false);
            let [.., rate] = velocity_in(true);
            for (slot, value) in values.iter_mut().zip(force.into_iter().chain([x, y, z, rate])) {
                *slot = value / gain;
            }
        }
    }

    /// Takes those numbers, summed over the processes.
    pub fn set_halo(&self, arrivals: &mut [Quad<T>], gain: f64, values: &[f64]) {
        let format = self.layout.halo_format();
        let count = self.layout.mesh.sizes().halo_nodes;
        // There are no slots to fill if no block has a node of the halo.
        for (place, values) in values.chunks(format.forces()).enumerate().take(arrivals.len()) {
            let mut put = |kind: HaloSlot, quad: Quad<f64>, parts: f64| {
                arrivals[kind as usize * count + place] =
                    quad.map(|value| T::from_f64(value * gain / parts.max(1.0)));
            };
            match (format, values) {
                (HaloFormat::Full, &[fx, fy, fz, on_fluid, x, y, z, rate]) => {
                    // Each process that has a medium gave the same velocity for it.
                    let sums = self.layout.halo_sum(place);
                    put(HaloSlot::Force, [fx, fy, fz, on_fluid], 1.0);
                    put(HaloSlot::SolidVelocity, [x, y, z, 0.0], sums.solid_parts);
                    put(HaloSlot::FluidVelocity, [0.0, 0.0, 0.0, rate], sums.fluid_parts);
                }
                _ => put(HaloSlot::Force, [values[0], values[1], values[2], 0.0], 1.0),
            }
        }
    }
}

impl<T: Real, M: Mesh> Domain<T> for Solver<'_, T, M> {
    fn block(&self, index: usize) -> Block<'_, T> {
        self.blocks[index]
    }

    fn offsets(&self) -> &[Offsets] {
        self.offsets
    }

    fn correlator(&self) -> &Correlator {
        &self.correlator
    }

    fn is_on_halo(&self, block: usize) -> bool {
        self.layout.sharing.blocks[block].has_halo
    }

    fn neighbours(&self, _block: usize) -> Option<&[usize]> {
        None
    }
}
