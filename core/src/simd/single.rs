//! Sixteen `f32` in registers.

use super::{LANES, Lanes, Nodal, Quad, Real, Vector};
use crate::algebra::Number;
use fearless_simd::{f32x4, f32x16, prelude::*};

impl Real for f32 {
    type Vector<S: Simd> = f32x16<S>;
    #[cfg(target_arch = "x86_64")]
    type FirstPart = super::half::Half<0>;
    #[cfg(target_arch = "x86_64")]
    type SecondPart = super::half::Half<{ LANES / 2 }>;
    const FLUSH: f64 = 1.0;

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value as f32
    }

    fn fused(self, factor: Self, term: Self) -> Self {
        libm::fmaf(self, factor, term)
    }
}

impl<S: Simd> Number for f32x16<S> {
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        self.mul_add_precise(factor, term)
    }
}

impl<S: Simd> Vector for f32x16<S> {
    type Scalar = f32;
    type Simd = S;
    type Row = Lanes<f32>;

    #[inline(always)]
    fn simd(self) -> S {
        self.simd
    }

    #[inline(always)]
    fn splat(simd: S, value: f64) -> Self {
        simd.splat_f32x16(value as f32)
    }

    #[inline(always)]
    fn load(simd: S, lanes: &Lanes<f32>) -> Self {
        Self::load_array_ref(simd, &lanes.0)
    }

    #[inline(always)]
    fn store(self, lanes: &mut Lanes<f32>) {
        *lanes = self.row();
    }

    #[inline(always)]
    fn read(simd: S, row: &Lanes<f32>) -> Self {
        Self::load(simd, row)
    }

    #[inline(always)]
    fn row(self) -> Lanes<f32> {
        Lanes(self.to_array())
    }

    #[inline(always)]
    fn from_quads(simd: S, quads: [&Quad<f32>; LANES]) -> [Self; 3] {
        let (xz_low, y_low) = join(simd, &quads[..4]).deinterleave(join(simd, &quads[4..8]));
        let (xz_high, y_high) = join(simd, &quads[8..12]).deinterleave(join(simd, &quads[12..]));
        let (x, z) = xz_low.deinterleave(xz_high);
        [x, y_low.unzip_low(y_high), z]
    }

    #[inline(always)]
    fn store_quads(components: [Self; 3], quads: &mut [Quad<f32>; LANES]) {
        let rows = to_rows(components);
        for (row, four) in quads.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            rows[row].store_slice(four.as_flattened_mut());
        }
    }

    #[inline(always)]
    fn scatter_subtract(components: [Self; 3], nodes: &[u16; LANES], field: &mut Nodal<f32>) {
        let rows = to_rows(components);
        for row in 0..4 {
            let (low, high) = rows[row].split();
            let (a, b) = low.split();
            let (c, d) = high.split();
            subtract(&mut field[usize::from(nodes[4 * row])], a);
            subtract(&mut field[usize::from(nodes[4 * row + 1])], b);
            subtract(&mut field[usize::from(nodes[4 * row + 2])], c);
            subtract(&mut field[usize::from(nodes[4 * row + 3])], d);
        }
    }
}

/// Four nodes side by side.
#[inline(always)]
fn join<S: Simd>(simd: S, quads: &[&Quad<f32>]) -> f32x16<S> {
    let low = f32x4::load_array_ref(simd, quads[0]).combine(f32x4::load_array_ref(simd, quads[1]));
    let high = f32x4::load_array_ref(simd, quads[2]).combine(f32x4::load_array_ref(simd, quads[3]));
    low.combine(high)
}

/// Sixteen nodes, four to a row.
#[inline(always)]
fn to_rows<S: Simd>([x, y, z]: [f32x16<S>; 3]) -> [f32x16<S>; 4] {
    let (xz_low, xz_high) = x.interleave(z);
    let (y_low, y_high) = y.interleave(x.simd.splat_f32x16(0.0));
    let (a, b) = xz_low.interleave(y_low);
    let (c, d) = xz_high.interleave(y_high);
    [a, b, c, d]
}

#[inline(always)]
fn subtract<S: Simd>(quad: &mut Quad<f32>, term: f32x4<S>) {
    *quad = (f32x4::load_array_ref(term.simd, quad) - term).to_array();
}
