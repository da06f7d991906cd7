//! The internal forces of a pack: gather, physics, scatter.

use super::pack::Pack;
use crate::gll::{EDGE, POINTS, SLAB};
use crate::physics::{DISPLACEMENT, Law, MEMORY, UsesLaw, VELOCITY};
use crate::quadrature::scratch::velocity;
use crate::quadrature::{Metrics, Point, Scratch, Wanted, Workspace};
use crate::simd::{Cpu, LANES, Lanes, Nodal, Real, Routine, Vector, prefetch_beyond, scalars_mut};
use bytemuck::{cast_mut, cast_slice};

/// How to compute the internal forces.
#[derive(Clone, Copy)]
pub(crate) struct InternalForces {
    pub cpu: Cpu,
    /// Whether the axis of anisotropy is z.
    pub is_flat: bool,
    /// Whether the scratch memory has the memory variables beside the displacement.
    pub is_attenuating: bool,
}

impl InternalForces {
    /// Subtracts those of a pack from the scratch forces, for the scratch fields.
    pub fn subtract<T: Real>(
        self,
        pack: &Pack,
        coefficients: &[Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        self.subtract_stretched(pack, coefficients, None, scratch);
    }

    /// The same, with the pack's axes stretched if it has `stretches`.
    pub fn subtract_stretched<T: Real>(
        self,
        pack: &Pack,
        coefficients: &[Lanes<T>],
        stretches: Option<&Stretches<T>>,
        scratch: &mut Scratch<T>,
    ) {
        // These two are not generic, so the long routine is compiled here, and not again in
        // each crate that steps a wave.
        #[inline(never)]
        fn single(job: Job<f32, Plain<f32>>) {
            job.start();
        }
        #[inline(never)]
        fn double(job: Job<f64, Plain<f64>>) {
            job.start();
        }

        let how = self;
        let stages = Plain {
            components: pack.medium.components(),
            of_derivatives: stretches.map_or(&[], |own| &own.of_derivatives),
            of_fluxes: stretches.map_or(&[], |own| &own.of_fluxes),
        };
        if size_of::<T>() == size_of::<f32>() {
            let coefficients = cast_slice(coefficients);
            single(Job {
                how,
                pack,
                coefficients,
                scratch: cast_mut(scratch),
                stages: stages.cast(),
            });
        } else {
            let coefficients = cast_slice(coefficients);
            double(Job {
                how,
                pack,
                coefficients,
                scratch: cast_mut(scratch),
                stages: stages.cast(),
            });
        }
    }
}

/// What a perfectly matched layer does to the fastest modes of a pack, for which each stretch is the real κ.
#[derive(Clone, Copy, Debug)]
pub struct Stretches<T> {
    /// 1/κ along each axis.
    pub(crate) of_derivatives: [Lanes<T>; 3],
    /// κ₁κ₂κ₃/κ
    pub(crate) of_fluxes: [Lanes<T>; 3],
}

/// The stages of the quadrature that a perfectly matched layer changes.
pub(crate) trait Stages<T: Real> {
    /// Whether they read the velocity.
    const NEED_VELOCITY: bool = false;

    /// Once a slab's derivatives of so many fields are known.
    fn after_derivatives<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<T>,
        fields: usize,
        slab: usize,
    );

    /// Once its fluxes are. It returns whether the slab has a body term after this.
    fn after_fluxes<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<T>,
        slab: usize,
        has_body_term: bool,
    ) -> bool;

    /// Subtracts the elements' forces from those of the nodes, in a field with so many `components`.
    #[inline(always)]
    fn scatter<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<T>,
        (nodes, components): (&[[u16; LANES]; POINTS], usize),
        _velocity: &Nodal<T>,
        forces: &mut Nodal<T>,
    ) {
        if components == 1 {
            work.integrate_columns::<V>(simd, 1);
            work.scatter_scalar_values(nodes, scalars_mut(forces));
        } else {
            work.scatter::<V>(simd, nodes, forces);
        }
    }
}

/// The stages of any other pack. It has the factors of any [`Stretches`].
struct Plain<'a, T> {
    components: usize,
    of_derivatives: &'a [Lanes<T>],
    of_fluxes: &'a [Lanes<T>],
}

impl<'a, T: Real> Plain<'a, T> {
    /// The same, where `U` is `T` by another name.
    fn cast<U: Real>(self) -> Plain<'a, U> {
        let [of_derivatives, of_fluxes] = [self.of_derivatives, self.of_fluxes].map(cast_slice);
        Plain { components: self.components, of_derivatives, of_fluxes }
    }

    /// Multiplies a slab's derivatives, or its fluxes, by a factor for each axis.
    #[inline(always)]
    fn scale<V: Vector<Scalar = T>>(
        &self,
        simd: V::Simd,
        work: &mut Workspace<T>,
        factors: &[Lanes<T>],
        slab: usize,
    ) {
        for (axis, factor) in factors.iter().enumerate() {
            for component in 0..self.components {
                for value in work.slab_slopes(axis, component, slab) {
                    *value = (V::load(simd, value) * V::load(simd, factor)).lanes();
                }
            }
        }
    }
}

impl<T: Real> Stages<T> for Plain<'_, T> {
    #[inline(always)]
    fn after_derivatives<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<T>,
        _fields: usize,
        slab: usize,
    ) {
        self.scale::<V>(simd, work, self.of_derivatives, slab);
    }

    #[inline(always)]
    fn after_fluxes<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<T>,
        slab: usize,
        has_body_term: bool,
    ) -> bool {
        self.scale::<V>(simd, work, self.of_fluxes, slab);
        has_body_term
    }
}

/// The forces of one pack, yet to be computed.
pub(crate) struct Job<'a, T, S> {
    pub how: InternalForces,
    pub pack: &'a Pack,
    pub coefficients: &'a [Lanes<T>],
    pub scratch: &'a mut Scratch<T>,
    pub stages: S,
}

impl<T: Real, S: Stages<T>> Job<'_, T, S> {
    #[inline(always)]
    pub fn start(self) {
        self.pack.medium.with_law(self.how.is_attenuating, self);
    }
}

impl<T: Real, S: Stages<T>> UsesLaw for Job<'_, T, S> {
    #[inline(always)]
    fn run(self, law: impl Law) {
        self.how.cpu.run(Quadrature { job: self, law });
    }
}

/// Asks for one of 25 parts of the next pack and of its first coefficients. The gather reads the nodes in
/// an order that the CPU does not foresee.
#[inline(always)]
fn prefetch_next<T>(pack: &Pack, coefficients: &[Lanes<T>], part: usize) {
    let nodes = size_of::<Pack>().div_ceil(SLAB).next_multiple_of(64);
    prefetch_beyond(core::slice::from_ref(pack), nodes * part..nodes * (part + 1));
    prefetch_beyond(
        coefficients,
        2 * size_of::<Lanes<T>>() * part..2 * size_of::<Lanes<T>>() * (part + 1),
    );
}

/// GLL quadrature of a law's weak form over the pack (docs/method.md, eq. 1).
struct Quadrature<'a, T, S, L> {
    job: Job<'a, T, S>,
    law: L,
}

impl<T: Real, S: Stages<T>, L: Law> Routine<T> for Quadrature<'_, T, S, L> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(self, simd: V::Simd) {
        let Job { how, pack, coefficients, scratch, mut stages } = self.job;
        let work = &mut scratch.element;
        let mut metrics = Metrics::<V>::new(simd, pack.geometry, coefficients);
        let fields = self.law.fields();
        let history = if self.law.creeps() { Wanted::Value(MEMORY) } else { Wanted::Nothing };
        if L::COMPONENTS == 1 {
            let velocity = if S::NEED_VELOCITY { Wanted::Value(VELOCITY) } else { Wanted::Nothing };
            work.gather_scalars::<V>(
                simd,
                [Wanted::Derivative(DISPLACEMENT), history, velocity],
                &pack.nodes,
                &scratch.fields[0],
            );
        } else {
            if self.law.creeps() {
                work.gather_scalars::<V>(
                    simd,
                    [Wanted::Nothing, history, Wanted::Nothing],
                    &pack.nodes,
                    &scratch.fields[1],
                );
            }
            for field in 0..fields {
                work.gather::<V>(simd, field, &pack.nodes, &scratch.fields[field]);
            }
        }
        for slab in 0..EDGE {
            work.differentiate_slab::<V>(simd, fields, L::COMPONENTS, slab);
            stages.after_derivatives::<V>(simd, work, fields, slab);
            for j in 0..EDGE {
                prefetch_next(pack, coefficients, j + EDGE * slab);
                metrics.move_to(simd, j, slab);
                for i in 0..EDGE {
                    let metric = &metrics.row[i];
                    let mut point =
                        Point { work, metric, within: i + EDGE * j, slab, is_flat: how.is_flat };
                    let material = pack.coefficients_at(coefficients, point.index());
                    self.law.apply(&mut point, material);
                }
            }
            let has_body_term =
                stages.after_fluxes::<V>(simd, work, slab, self.law.has_body_term());
            work.integrate_slab::<V>(simd, L::COMPONENTS, slab, has_body_term);
        }
        stages.scatter::<V>(
            simd,
            work,
            (&pack.nodes, L::COMPONENTS),
            velocity(&scratch.fields),
            &mut scratch.forces,
        );
    }
}
