//! Sixteen `f64` in registers.

use super::{Lanes, Real, Vector};
use crate::algebra::Number;
use core::ops::{Add, Div, Mul, Neg, Sub};
use fearless_simd::{f64x8, prelude::*};

/// Two halves of eight lanes.
#[derive(Clone, Copy)]
pub struct Double<S: Simd>(f64x8<S>, f64x8<S>);

impl Real for f64 {
    type Vector<S: Simd> = Double<S>;
    #[cfg(target_arch = "x86_64")]
    type FirstPart = Double<fearless_simd::Avx2>;
    #[cfg(target_arch = "x86_64")]
    type SecondPart = Double<fearless_simd::Avx2>;
    const FLUSH: f64 = 1e-20;

    #[inline(always)]
    fn from_f64(value: f64) -> Self {
        value
    }

    fn fused(self, factor: Self, term: Self) -> Self {
        libm::fma(self, factor, term)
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
    type Row = Lanes<f64>;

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
    fn store(self, lanes: &mut Lanes<f64>) {
        *lanes = self.row();
    }

    #[inline(always)]
    fn read(simd: S, row: &Lanes<f64>) -> Self {
        Self::load(simd, row)
    }

    #[inline(always)]
    fn row(self) -> Lanes<f64> {
        Lanes(bytemuck::cast([self.0.to_array(), self.1.to_array()]))
    }
}
