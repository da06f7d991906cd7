//! SIMD across 16 elements or nodes, so that formulas read as scalar code.
//!
//! The logical width is 16 and every multiply-add is fused on every CPU, so all CPUs give
//! the same bits.

mod cpu;
#[cfg(all(target_arch = "x86_64", any(test, not(feature = "std"))))]
mod cpuid;
mod double;
#[cfg(target_arch = "x86_64")]
mod half;
#[cfg(target_arch = "x86_64")]
mod portable;
mod prefetch;
mod single;

pub use cpu::Cpu;
pub(crate) use cpu::{ByGroup, Routine};
pub(crate) use prefetch::{Stream, prefetch};

use crate::algebra::Number;

use bytemuck::{Pod, Zeroable};
use core::fmt::Debug;
use fearless_simd::Simd;

/// Elements in a pack, and nodes in a group.
pub const LANES: usize = 16;

/// The most nodes in a block. 512 elements fit however they are connected.
pub const MAX_NODES: usize = 1 << 16;

/// One number for each of 16 elements or nodes, on a cache line boundary.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[repr(C, align(64))]
pub struct Lanes<T>(pub [T; LANES]);

// SAFETY: an array of `Real`, for which zero bytes are the number zero.
unsafe impl<T: Real> Zeroable for Lanes<T> {}
// SAFETY: 16 floats fill 64 or 128 bytes, so the alignment adds no padding.
unsafe impl<T: Real> Pod for Lanes<T> {}

/// A vector at one node, padded so that one load moves it.
pub type Quad<T> = [T; 4];

/// A field on the nodes of a block. Its length makes every `u16` a valid index.
pub(crate) type Nodal<T> = [Quad<T>; MAX_NODES];

/// The vector at one node of a field, which holds x, y and z of each group of nodes in turn.
#[inline]
pub(crate) fn at_node<T: Real>(field: &[Lanes<T>], node: u16) -> [T; 3] {
    let group = usize::from(node) / LANES;
    let lane = usize::from(node) % LANES;
    let [x, y, z] = &field.as_chunks::<3>().0[group];
    [x.0[lane], y.0[lane], z.0[lane]]
}

/// The same in a field that may have one component only. The other two are then zero.
#[inline]
pub(crate) fn at_node_of<T: Real>(field: &[Lanes<T>], components: usize, node: u16) -> [T; 3] {
    if components == 3 {
        return at_node(field, node);
    }
    let zero = T::default();
    [field[usize::from(node) / LANES].0[usize::from(node) % LANES], zero, zero]
}

/// A field with one component, node by node.
pub(crate) type Scalars<T> = [T; MAX_NODES];

/// The start of a field's room, as one such.
#[inline(always)]
pub(crate) fn scalars<T>(room: &Nodal<T>) -> &Scalars<T> {
    room.as_flattened().first_chunk().expect("it has room for four")
}

/// The same, to write to.
#[inline(always)]
pub(crate) fn scalars_mut<T>(room: &mut Nodal<T>) -> &mut Scalars<T> {
    room.as_flattened_mut().first_chunk_mut().expect("it has room for four")
}

/// Whether a field holds nothing but zeros.
pub(crate) fn is_zero<T: Real>(field: &[Lanes<T>]) -> bool {
    field.iter().all(|lanes| *lanes == Lanes::default())
}

mod sealed {
    /// Keeps other crates from adding a precision.
    pub trait Sealed {}
    impl Sealed for f32 {}
    impl Sealed for f64 {}
}

/// The precision of a run: `f32` to run, `f64` to verify.
pub trait Real:
    Number + Pod + Default + Debug + PartialOrd + Send + Sync + Into<f64> + sealed::Sealed
{
    /// Sixteen of this number in the registers of instruction set `S`.
    #[doc(hidden)]
    type Vector<S: Simd>: Vector<Scalar = Self, Simd = S>;

    /// The first and the second part of them that AVX2 takes at a time. They may both be all.
    #[cfg(target_arch = "x86_64")]
    #[doc(hidden)]
    type FirstPart: Vector<Scalar = Self, Simd = fearless_simd::Avx2>;
    #[cfg(target_arch = "x86_64")]
    #[doc(hidden)]
    type SecondPart: Vector<Scalar = Self, Simd = fearless_simd::Avx2>;

    /// Adding and subtracting this rounds a field's faintest values to zero, far above
    /// the denormal range.
    #[doc(hidden)]
    const FLUSH: f64;

    /// The nearest number of this precision.
    fn from_f64(value: f64) -> Self;

    /// `self * factor + term` with one rounding.
    #[doc(hidden)]
    fn fused(self, factor: Self, term: Self) -> Self;
}

/// Sixteen numbers in registers, or half of them.
#[doc(hidden)]
pub trait Vector: Number {
    type Scalar: Real;
    type Simd: Copy;
    /// Its own lanes alone, in memory.
    type Row: Pod;
    /// Which of the sixteen those are. It reads and writes no others.
    const LANES: core::ops::Range<usize> = 0..LANES;
    const IS_HALF: bool = Self::LANES.end - Self::LANES.start < LANES;

    fn simd(self) -> Self::Simd;
    fn splat(simd: Self::Simd, value: f64) -> Self;
    fn load(simd: Self::Simd, lanes: &Lanes<Self::Scalar>) -> Self;
    fn store(self, lanes: &mut Lanes<Self::Scalar>);
    fn read(simd: Self::Simd, row: &Self::Row) -> Self;
    fn row(self) -> Self::Row;

    /// Transposes 16 nodes into their three components.
    #[inline(always)]
    fn from_quads(simd: Self::Simd, quads: [&Quad<Self::Scalar>; LANES]) -> [Self; 3] {
        Self::load3(simd, &transpose(&quads))
    }

    /// Transposes three components into 16 nodes.
    #[inline(always)]
    fn store_quads(components: [Self; 3], quads: &mut [Quad<Self::Scalar>; LANES]) {
        let [x, y, z] = lanes_of(components);
        for lane in 0..LANES {
            quads[lane] = [x.0[lane], y.0[lane], z.0[lane], Self::Scalar::default()];
        }
    }

    /// Subtracts lane after lane, so lanes may name the same node.
    #[inline(always)]
    fn scatter_subtract(
        components: [Self; 3],
        nodes: &[u16; LANES],
        field: &mut Nodal<Self::Scalar>,
    ) {
        subtract(&lanes_of(components), nodes, field);
    }

    #[inline(always)]
    fn gather(simd: Self::Simd, nodes: &[u16; LANES], field: &Nodal<Self::Scalar>) -> [Self; 3] {
        let mut quads = [&field[0]; LANES];
        for lane in 0..LANES {
            quads[lane] = &field[usize::from(nodes[lane])];
        }
        Self::from_quads(simd, quads)
    }

    #[inline(always)]
    fn load_quads(simd: Self::Simd, group: &[Quad<Self::Scalar>; LANES]) -> [Self; 3] {
        let mut quads = [&group[0]; LANES];
        for lane in 0..LANES {
            quads[lane] = &group[lane];
        }
        Self::from_quads(simd, quads)
    }

    #[inline(always)]
    fn load3(simd: Self::Simd, lanes: &[Lanes<Self::Scalar>; 3]) -> [Self; 3] {
        [Self::load(simd, &lanes[0]), Self::load(simd, &lanes[1]), Self::load(simd, &lanes[2])]
    }

    #[inline(always)]
    fn store3(vector: [Self; 3], lanes: &mut [Lanes<Self::Scalar>; 3]) {
        for axis in 0..3 {
            vector[axis].store(&mut lanes[axis]);
        }
    }

    /// The sum of its lanes.
    #[inline(always)]
    fn total(self) -> f64 {
        bytemuck::cast_slice::<_, Self::Scalar>(&[self.row()]).iter().map(|&lane| lane.into()).sum()
    }

    /// `self * factor`
    #[inline(always)]
    fn scale(self, factor: f64) -> Self {
        self * Self::splat(self.simd(), factor)
    }

    /// `self * factor + term`
    #[inline(always)]
    fn scale_plus(self, factor: f64, term: Self) -> Self {
        self.times_plus(Self::splat(self.simd(), factor), term)
    }

    /// Rounds values far below the signal to zero. This keeps denormals out of a run
    /// without touching the CPU's floating-point mode, and leaves exact zeros ahead of
    /// the wavefront.
    #[inline(always)]
    fn flush(self) -> Self {
        let offset = Self::splat(self.simd(), Self::Scalar::FLUSH);
        (self + offset) - offset
    }

    #[inline(always)]
    fn add_to(self, total: &mut Lanes<Self::Scalar>) {
        (Self::load(self.simd(), total) + self).store(total);
    }

    #[inline(always)]
    fn add_to_row(self, total: &mut Self::Row) {
        *total = (Self::read(self.simd(), total) + self).row();
    }
}

#[inline(always)]
fn lanes_of<V: Vector>(vector: [V; 3]) -> [Lanes<V::Scalar>; 3] {
    let mut lanes = [Lanes::default(); 3];
    V::store3(vector, &mut lanes);
    lanes
}

// These two serve the paths that are not tuned, and stay out of line to shorten the build.
#[inline(never)]
fn transpose<T: Real>(quads: &[&Quad<T>; LANES]) -> [Lanes<T>; 3] {
    core::array::from_fn(|axis| Lanes(quads.map(|quad| quad[axis])))
}

#[inline(never)]
fn subtract<T: Real>(components: &[Lanes<T>; 3], nodes: &[u16; LANES], field: &mut Nodal<T>) {
    for (lane, &node) in nodes.iter().enumerate() {
        let quad = &mut field[usize::from(node)];
        for axis in 0..3 {
            quad[axis] = quad[axis] - components[axis].0[lane];
        }
    }
}
