//! Sixteen numbers without SIMD, for x86 CPUs too old to fuse a multiply and an add.
//!
//! It is slow, and gives the same bits as the fast paths. Its operations stay out of line,
//! since inlining an emulated multiply-add would make up most of the build time.

use super::{LANES, Lanes, Real, Vector};
use crate::algebra::Number;
use core::array::from_fn;
use core::ops::{Add, Div, Mul, Neg, Sub};

#[derive(Clone, Copy)]
pub struct Portable<T>([T; LANES]);

macro_rules! by_lanes {
    ($($operator:ident $method:ident),*) => {$(
        impl<T: Real> $operator for Portable<T> {
            type Output = Self;

            #[inline(never)]
            fn $method(self, other: Self) -> Self {
                Self(from_fn(|lane| self.0[lane].$method(other.0[lane])))
            }
        }
    )*};
}
by_lanes!(Add add, Sub sub, Mul mul, Div div);

impl<T: Real> Neg for Portable<T> {
    type Output = Self;

    #[inline(never)]
    fn neg(self) -> Self {
        Self(self.0.map(Neg::neg))
    }
}

impl<T: Real> Number for Portable<T> {
    #[inline(never)]
    fn times_plus(self, factor: Self, term: Self) -> Self {
        Self(from_fn(|lane| self.0[lane].fused(factor.0[lane], term.0[lane])))
    }
}

impl<T: Real> Vector for Portable<T> {
    type Scalar = T;
    type Simd = ();
    type Row = Lanes<T>;

    fn simd(self) {}

    #[inline(never)]
    fn splat((): (), value: f64) -> Self {
        Self([T::from_f64(value); LANES])
    }

    fn load((): (), lanes: &Lanes<T>) -> Self {
        Self(lanes.0)
    }

    fn store(self, lanes: &mut Lanes<T>) {
        *lanes = self.row();
    }

    fn read(simd: (), row: &Lanes<T>) -> Self {
        Self::load(simd, row)
    }

    fn row(self) -> Lanes<T> {
        Lanes(self.0)
    }
}
