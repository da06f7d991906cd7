//! Sensitivity kernels: the forward field correlated with the adjoint field.
//!
//! Forward step k pairs with adjoint step N - 1 - k. Convolution commutes, so every time
//! derivative and relaxation filter is applied to the adjoint field, whose whole state is
//! at hand. Of the forward field only the displacement is needed.

mod sensitivity;
mod strains;

pub use sensitivity::{Perturbation, Sensitivity};

use crate::algebra::{Matrix, dot};
use crate::block::{Block, Scratch, State, at_node};
use crate::gll::POINTS;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Real};
use crate::step::{Filter, Memory, Spread};
use strains::StrainProducts;

/// Where each kind of time integral lies in a block's sums.
struct Layout {
    /// Sums at each element point: shear and bulk, then the same for the filtered history.
    per_point: usize,
    /// The end of the sums at element points, and the start of s · a† at the nodes.
    inertia: usize,
    /// s · v† from before the adjoint step.
    pending: usize,
    /// s ⊗ v† at the absorbers.
    absorbed: usize,
    end: usize,
}

impl Layout {
    fn of<T: Real>(block: &Block<T>) -> Self {
        let per_point = if block.solids > 0 { 4 } else { 2 };
        let inertia = block.packs.len() * POINTS * per_point;
        let pending = inertia + block.groups();
        let absorbed = pending + block.groups();
        Self {
            per_point,
            inertia,
            pending,
            absorbed,
            end: absorbed + (9 * block.absorbers.len()).div_ceil(LANES),
        }
    }
}

/// Accumulates the time integrals that kernels are made of.
#[derive(Clone, Debug)]
pub struct Correlator {
    scheme: Scheme,
    filter: Filter,
}

impl Correlator {
    /// A correlator for runs with this scheme.
    pub fn new(scheme: &Scheme) -> Self {
        Self { scheme: scheme.clone(), filter: Filter::new(scheme) }
    }

    /// The length of a block's sums, which start at zero.
    pub fn sums_len<T: Real>(block: &Block<T>) -> usize {
        Layout::of(block).end
    }

    /// Adds a frame, before the adjoint field takes the step that pairs with it.
    pub fn before_step<T: Real>(
        &self,
        block: &Block<T>,
        frame: &[Lanes<T>],
        adjoint: &State<T>,
        sums: &mut [Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        let (cpu, filter, layout) = (self.scheme.cpu, &self.filter, Layout::of(block));
        let memory = Memory::Read(adjoint.memory);
        cpu.run(Spread {
            filter,
            displacement: adjoint.displacement,
            memory,
            fields: &mut scratch.fields,
        });
        let fields = core::slice::from_mut(&mut scratch.forces);
        cpu.run(Spread { filter, displacement: frame, memory: Memory::Read(&[]), fields });

        let by_pack = sums[..layout.inertia].chunks_exact_mut(POINTS * layout.per_point);
        for ((pack, coefficients), sums) in block.packs_with_coefficients().zip(by_pack) {
            cpu.run(StrainProducts { pack, coefficients, sums, scratch });
        }
        for (pending, product) in
            sums[layout.pending..].iter_mut().zip(node_products(frame, adjoint.velocity))
        {
            *pending = product;
        }
        add_absorbed(block, frame, adjoint, &mut sums[layout.absorbed..]);
    }

    /// Adds the rest of the same frame's terms, after that step: they need the adjoint
    /// velocity on both sides of it.
    pub fn after_step<T: Real>(
        &self,
        block: &Block<T>,
        frame: &[Lanes<T>],
        adjoint: &State<T>,
        sums: &mut [Lanes<T>],
    ) {
        let layout = Layout::of(block);
        let (inertia, pending) = sums[layout.inertia..layout.absorbed].split_at_mut(block.groups());
        for ((sum, before), after) in
            inertia.iter_mut().zip(pending).zip(node_products(frame, adjoint.velocity))
        {
            sum.0 = core::array::from_fn(|lane| sum.0[lane] + (after.0[lane] - before.0[lane]));
            *before = Lanes::default();
        }
        add_absorbed(block, frame, adjoint, &mut sums[layout.absorbed..]);
    }
}

/// The dot product of two fields, group by group.
fn node_products<T: Real>(a: &[Lanes<T>], b: &[Lanes<T>]) -> impl Iterator<Item = Lanes<T>> {
    a.as_chunks::<3>().0.iter().zip(b.as_chunks::<3>().0).map(|(a, b)| {
        let lane_of = |[x, y, z]: &[Lanes<T>; 3], lane: usize| [x.0[lane], y.0[lane], z.0[lane]];
        Lanes(core::array::from_fn(|lane| dot(lane_of(a, lane), lane_of(b, lane))))
    })
}

fn add_absorbed<T: Real>(
    block: &Block<T>,
    frame: &[Lanes<T>],
    adjoint: &State<T>,
    sums: &mut [Lanes<T>],
) {
    let sums: &mut [Matrix<T>] =
        bytemuck::cast_slice_mut::<_, T>(sums).as_chunks_mut().0.as_chunks_mut().0;
    for (absorber, sum) in block.absorbers.iter().zip(sums) {
        let (s, v) = (at_node(frame, absorber.node), at_node(adjoint.velocity, absorber.node));
        *sum = crate::algebra::matrix(|i, j| sum[i][j] + s[i] * v[j]);
    }
}
