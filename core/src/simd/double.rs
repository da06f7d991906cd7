//! Sixteen `f64` in registers.

use super::{LANES, Lanes, Nodal, Quad, Real, Vector};
use crate::algebra::Number;
use core::ops::{Add, Div, Mul, Neg, Sub};
use fearless_simd::{f64x8, prelude::*};

/// Two halves of eight lanes.
#[derive(Clone, Copy)]
pub struct Double<S: Simd>(f64x8<S>, f64x8<S>);

impl Real for f64 {
    type Vector<S: Simd> = Double<S>;
    const FLUSH: f64 = 1e-20;

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }
}

macro_rules! by_halves {
    ($($operator:ident $method:ident),*) => {$(
        impl<S: Simd> $operator for Double<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0.$method(other.0), self.1.$method(other.1))
            }
        }
    )*};
}
by_halves!(Add add, Sub sub, Mul mul, Div div);

impl<S: Simd> Neg for Double<S> {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl<S: Simd> Number for Double<S> {
    #[inline(always)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(self.0.mul_add_precise(factor.0, term.0), self.1.mul_add_precise(factor.1, term.1))
    }
}

impl<S: Simd> Vector for Double<S> {
    type Scalar = f64;
    type Simd = S;

    #[inline(always)]
    fn simd(self) -> S {
        self.0.simd
    }

    #[inline(always)]
    fn splat(simd: S, value: f64) -> Self {
        Self(simd.splat_f64x8(value), simd.splat_f64x8(value))
    }

    #[inline(always)]
    fn load(simd: S, lanes: &Lanes<f64>) -> Self {
        Self(f64x8::from_slice(simd, &lanes.0[..8]), f64x8::from_slice(simd, &lanes.0[8..]))
    }

    #[inline(always)]
    fn lanes(self) -> Lanes<f64> {
        Lanes(bytemuck::cast([self.0.to_array(), self.1.to_array()]))
    }

    #[inline(always)]
    fn from_quads(simd: S, quads: [&Quad<f64>; LANES]) -> [Self; 3] {
        Self::load3(simd, &transpose(&quads))
    }

    #[inline(always)]
    fn store_quads(components: [Self; 3], quads: &mut [Quad<f64>; LANES]) {
        let [x, y, z] = Self::lanes3(components);
        for lane in 0..LANES {
            quads[lane] = [x.0[lane], y.0[lane], z.0[lane], 0.0];
        }
    }

    #[inline(always)]
    fn scatter_subtract(components: [Self; 3], nodes: &[u16; LANES], field: &mut Nodal<f64>) {
        subtract(&Self::lanes3(components), nodes, field);
    }
}

// These two stay out of line: f64 is for verification, and unrolled they double the build time.
#[inline(never)]
fn transpose(quads: &[&Quad<f64>; LANES]) -> [Lanes<f64>; 3] {
    core::array::from_fn(|axis| Lanes(quads.map(|quad| quad[axis])))
}

#[inline(never)]
fn subtract(components: &[Lanes<f64>; 3], nodes: &[u16; LANES], field: &mut Nodal<f64>) {
    for (lane, &node) in nodes.iter().enumerate() {
        for axis in 0..3 {
            field[usize::from(node)][axis] -= components[axis].0[lane];
        }
    }
}
