//! Eight of sixteen `f32`, in one AVX2 register.
//!
//! Sixteen lanes are two registers there, and an element's formulas then do not fit the sixteen that it has. So
//! the two halves of a pack are computed in turn, which gives the same bits.

use super::{LANES, Lanes, Nodal, Quad, Vector};
use crate::algebra::Number;
use bytemuck::{Pod, Zeroable, cast};
use core::arch::x86_64::*;
use core::ops::{Add, Div, Mul, Neg, Sub};
use fearless_simd::{Avx2, f32x8, prelude::*};

const WIDTH: usize = LANES / 2;

/// The lanes from `FIRST` on.
#[derive(Clone, Copy)]
pub struct Half<const FIRST: usize>(f32x8<Avx2>);

/// One in memory.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct HalfRow([f32; WIDTH]);

// SAFETY: an array of floats.
unsafe impl Zeroable for HalfRow {}
// SAFETY: eight of them fill 32 bytes, so the alignment adds no padding.
unsafe impl Pod for HalfRow {}

macro_rules! operators {
    ($($operator:ident $method:ident),*) => {$(
        impl<const FIRST: usize> $operator for Half<FIRST> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0))
            }
        }
    )*};
}
operators!(Add add, Sub sub, Mul mul, Div div);

impl<const FIRST: usize> Neg for Half<FIRST> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0)
    }
}

impl<const FIRST: usize> Number for Half<FIRST> {
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add_precise(factor.0, term.0))
    }
}

impl<const FIRST: usize> Half<FIRST> {
    /// Its own of sixteen things.
    #[inline(always)]
    fn own<T>(all: &[T; LANES]) -> &[T; WIDTH] {
        &all.as_chunks().0[FIRST / WIDTH]
    }

    /// Nodes n and n + 4 of its eight, side by side in row n.
    #[inline(always)]
    fn to_rows([x, y, z]: [Self; 3]) -> [__m256; 4] {
        let [x, y, z]: [__m256; 3] = [x.0.into(), y.0.into(), z.0.into()];
        // SAFETY: a vector of this type exists only where AVX2 does.
        unsafe {
            let zero = _mm256_setzero_ps();
            let [xy_low, xy_high] = [_mm256_unpacklo_ps(x, y), _mm256_unpackhi_ps(x, y)];
            let [z_low, z_high] = [_mm256_unpacklo_ps(z, zero), _mm256_unpackhi_ps(z, zero)];
            [
                _mm256_shuffle_ps::<0x44>(xy_low, z_low),
                _mm256_shuffle_ps::<0xee>(xy_low, z_low),
                _mm256_shuffle_ps::<0x44>(xy_high, z_high),
                _mm256_shuffle_ps::<0xee>(xy_high, z_high),
            ]
        }
    }

    /// Its eight nodes.
    #[inline(always)]
    fn to_quads(components: [Self; 3]) -> [__m128; WIDTH] {
        let rows = Self::to_rows(components);
        let mut quads = [cast([0.0_f32; 4]); WIDTH];
        for row in 0..4 {
            // SAFETY: as above.
            [quads[row], quads[row + 4]] = unsafe {
                [_mm256_castps256_ps128(rows[row]), _mm256_extractf128_ps::<1>(rows[row])]
            };
        }
        quads
    }
}

impl<const FIRST: usize> Vector for Half<FIRST> {
    type Scalar = f32;
    type Simd = Avx2;
    type Row = HalfRow;
    const LANES: core::ops::Range<usize> = FIRST..FIRST + WIDTH;

    #[inline(always)]
    fn simd(self) -> Avx2 {
        self.0.simd
    }

    #[inline(always)]
    fn splat(simd: Avx2, value: f64) -> Self {
        Self(simd.splat_f32x8(value as f32))
    }

    #[inline(always)]
    fn load(simd: Avx2, lanes: &Lanes<f32>) -> Self {
        Self(f32x8::load_array_ref(simd, Self::own(&lanes.0)))
    }

    #[inline(always)]
    fn store(self, lanes: &mut Lanes<f32>) {
        lanes.0.as_chunks_mut().0[FIRST / WIDTH] = self.0.to_array();
    }

    #[inline(always)]
    fn read(simd: Avx2, row: &HalfRow) -> Self {
        Self(f32x8::load_array_ref(simd, &row.0))
    }

    #[inline(always)]
    fn row(self) -> HalfRow {
        HalfRow(self.0.to_array())
    }

    #[inline(always)]
    fn from_quads(simd: Avx2, quads: [&Quad<f32>; LANES]) -> [Self; 3] {
        let own = Self::own(&quads);
        // SAFETY: `simd` says that the CPU has AVX2, and each load reads one whole quad.
        unsafe {
            let a = _mm256_loadu2_m128(own[4].as_ptr(), own[0].as_ptr());
            let b = _mm256_loadu2_m128(own[5].as_ptr(), own[1].as_ptr());
            let c = _mm256_loadu2_m128(own[6].as_ptr(), own[2].as_ptr());
            let d = _mm256_loadu2_m128(own[7].as_ptr(), own[3].as_ptr());
            let [xy_low, xy_high] = [_mm256_unpacklo_ps(a, b), _mm256_unpacklo_ps(c, d)];
            let [z_low, z_high] = [_mm256_unpackhi_ps(a, b), _mm256_unpackhi_ps(c, d)];
            [
                Self(_mm256_shuffle_ps::<0x44>(xy_low, xy_high).simd_into(simd)),
                Self(_mm256_shuffle_ps::<0xee>(xy_low, xy_high).simd_into(simd)),
                Self(_mm256_shuffle_ps::<0x44>(z_low, z_high).simd_into(simd)),
            ]
        }
    }

    #[inline(always)]
    fn store_quads(components: [Self; 3], quads: &mut [Quad<f32>; LANES]) {
        let own = Self::to_quads(components);
        for lane in 0..WIDTH {
            quads[FIRST + lane] = cast(own[lane]);
        }
    }

    #[inline(always)]
    fn scatter_subtract(components: [Self; 3], nodes: &[u16; LANES], field: &mut Nodal<f32>) {
        let own = Self::to_quads(components);
        for lane in 0..WIDTH {
            let quad = &mut field[usize::from(nodes[FIRST + lane])];
            // SAFETY: every x86-64 CPU has SSE.
            *quad = cast(unsafe { _mm_sub_ps(cast(*quad), own[lane]) });
        }
    }
}
