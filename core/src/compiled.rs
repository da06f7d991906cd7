//! The two long routines, compiled here for each precision and not again in every crate that
//! uses them.

use crate::element::InternalForces;
use crate::kernel::StrainProducts;
use crate::simd::Cpu;

pub trait Compiled: Sized {
    fn add_internal_forces(cpu: Cpu, forces: InternalForces<Self>);
    fn add_strain_products(cpu: Cpu, products: StrainProducts<Self>);
}

macro_rules! compile {
    ($($real:ty),*) => {$(
        impl Compiled for $real {
            #[inline(never)]
            fn add_internal_forces(cpu: Cpu, forces: InternalForces<Self>) {
                forces.add(cpu);
            }

            #[inline(never)]
            fn add_strain_products(cpu: Cpu, products: StrainProducts<Self>) {
                cpu.run(products);
            }
        }
    )*};
}

compile!(f32, f64);
