//! The internal forces of a pack: gather, physics, scatter.

use super::ahead::Ahead;
use super::pack::Pack;
use crate::gll::{EDGE, POINTS, SLAB};
use crate::physics::{DISPLACEMENT, Law, MEMORY, UsesLaw, VELOCITY};
use crate::quadrature::scratch::velocity;
use crate::quadrature::{Metrics, Point, Scratch, Wanted, Workspace};
use crate::simd::{Cpu, LANES, Lanes, Nodal, Real, Routine, Vector, scalars};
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
    /// Whether the scratch displacement of a field with so many `components` is one number for each node, and not a quad.
    #[inline(always)]
    pub fn has_bare_potential(self, components: usize, is_in_pml: bool) -> bool {
        components == 1 && !self.is_attenuating && !is_in_pml
    }

    /// Subtracts those of a pack from the scratch forces, for the scratch fields. Its axes are stretched if it has `stretches`.
    pub fn subtract<T: Real>(
        self,
        pack: &Pack,
        coefficients: &[Lanes<T>],
        stretches: Option<&Stretches<T>>,
        scratch: &mut Scratch<T>,
    ) {
        self.subtract_with(
            pack,
            coefficients,
            (stretches, &Ahead::after(pack, coefficients)),
            scratch,
        );
    }

    /// The same, asking for what lies `ahead` meanwhile.
    pub fn subtract_with<T: Real>(
        self,
        pack: &Pack,
        coefficients: &[Lanes<T>],
        (stretches, ahead): (Option<&Stretches<T>>, &Ahead),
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
                ahead,
                scratch: cast_mut(scratch),
                stages: stages.cast(),
            });
        } else {
            let coefficients = cast_slice(coefficients);
            double(Job {
                how,
                pack,
                coefficients,
                ahead,
                scratch: cast_mut(scratch),
                stages: stages.cast(),
            });
        }
    }
}

/// What a pack's derivatives and fluxes along each reference axis are multiplied by.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Stretches<T> {
    pub of_derivatives: [Lanes<T>; 3],
    pub of_fluxes: [Lanes<T>; 3],
}

/// The stages of the quadrature that a perfectly matched layer changes.
pub(crate) trait Stages<T: Real> {
    /// Whether they are those of a layer. They then read the velocity, and change the elements' whole forces.
    const IS_LAYER: bool = false;

    /// Before the lanes of a pack, or each half of them.
    #[inline(always)]
    fn start(&mut self) {}

    /// Once a slab's derivatives of so many fields are known.
    fn after_derivatives<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        fields: usize,
        slab: usize,
    );

    /// Once its fluxes are. It returns whether the slab has a body term after this.
    fn after_fluxes<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        slab: usize,
        has_body_term: bool,
    ) -> bool;

    /// Once the elements' whole forces on so many `components` are in the workspace.
    #[inline(always)]
    fn after_forces<V: Vector<Scalar = T>>(
        &mut self,
        _simd: V::Simd,
        _work: &mut Workspace<V::Row>,
        _nodes_and_components: (&[[u16; LANES]; POINTS], usize),
        _velocity: &Nodal<T>,
    ) {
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
        work: &mut Workspace<V::Row>,
        factors: &[Lanes<T>],
        slab: usize,
    ) {
        for (axis, factor) in factors.iter().enumerate() {
            for component in 0..self.components {
                for value in work.slab_slopes(axis, component, slab) {
                    *value = (V::read(simd, value) * V::load(simd, factor)).row();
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
        work: &mut Workspace<V::Row>,
        _fields: usize,
        slab: usize,
    ) {
        self.scale::<V>(simd, work, self.of_derivatives, slab);
    }

    #[inline(always)]
    fn after_fluxes<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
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
    pub ahead: &'a Ahead,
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

/// GLL quadrature of a law's weak form over the pack (docs/method.md, eq. 1).
struct Quadrature<'a, T, S, L> {
    job: Job<'a, T, S>,
    law: L,
}

impl<T: Real, S: Stages<T>, L: Law> Routine<T> for Quadrature<'_, T, S, L> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>, W: Vector<Scalar = T, Simd = V::Simd>>(self, simd: V::Simd) {
        let Job { how, pack, coefficients, ahead, scratch, stages } = self.job;
        let Scratch { element, fields, forces } = scratch;
        let mut terms = Terms { how, pack, coefficients, ahead, fields, stages, law: self.law };
        let (first, second) = element.parts::<V, W>();
        terms.compute::<V>(simd, first);
        if !V::IS_HALF && !S::IS_LAYER && L::COMPONENTS == 3 {
            return first.scatter::<V>(simd, &pack.nodes, forces);
        }
        terms.complete::<V>(simd, first);
        let mut second = second.filter(|_| V::IS_HALF);
        if let Some(work) = second.as_deref_mut().filter(|_| V::IS_HALF) {
            terms.compute::<W>(simd, work);
            terms.complete::<W>(simd, work);
        }
        // A node's sum has the same order however the lanes are taken: a plain solid's goes column by column.
        let is_by_columns = !S::IS_LAYER && L::COMPONENTS == 3;
        for outer in 0..SLAB {
            for inner in 0..EDGE {
                let point = if is_by_columns { outer + SLAB * inner } else { EDGE * outer + inner };
                first.scatter_point::<V>(simd, (point, L::COMPONENTS), &pack.nodes[point], forces);
                if let Some(work) = second.as_deref().filter(|_| V::IS_HALF) {
                    work.scatter_point::<W>(
                        simd,
                        (point, L::COMPONENTS),
                        &pack.nodes[point],
                        forces,
                    );
                }
            }
        }
    }
}

/// What a pack's forces are made from.
struct Terms<'a, T, S, L> {
    how: InternalForces,
    pack: &'a Pack,
    coefficients: &'a [Lanes<T>],
    ahead: &'a Ahead,
    fields: &'a [Nodal<T>; 2],
    stages: S,
    law: L,
}

impl<T: Real, S: Stages<T>, L: Law> Terms<'_, T, S, L> {
    #[inline(always)]
    fn gather<V: Vector<Scalar = T>>(&self, simd: V::Simd, work: &mut Workspace<V::Row>) {
        let nodes = &self.pack.nodes;
        if self.how.has_bare_potential(L::COMPONENTS, S::IS_LAYER) {
            return work.gather_potential::<V>(simd, nodes, scalars(&self.fields[0]));
        }
        let history = if self.law.creeps() { Wanted::Value(MEMORY) } else { Wanted::Nothing };
        if L::COMPONENTS == 1 {
            let velocity = if S::IS_LAYER { Wanted::Value(VELOCITY) } else { Wanted::Nothing };
            let wanted = [Wanted::Derivative(DISPLACEMENT), history, velocity];
            return work.gather_scalars::<V>(simd, wanted, nodes, &self.fields[0]);
        }
        if self.law.creeps() {
            work.gather_scalars::<V>(
                simd,
                [Wanted::Nothing, history, Wanted::Nothing],
                nodes,
                &self.fields[1],
            );
        }
        for field in 0..self.law.fields() {
            work.gather::<V>(simd, field, nodes, &self.fields[field]);
        }
    }

    /// Leaves the forces of the lanes of `V` in the workspace, but for the integration along ζ.
    #[inline(always)]
    fn compute<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, work: &mut Workspace<V::Row>) {
        let Self { how, pack, coefficients, ahead, law, .. } = *self;
        self.stages.start();
        self.gather::<V>(simd, work);
        let mut metrics = Metrics::<V>::new(simd, pack.geometry, coefficients);
        for slab in 0..EDGE {
            work.differentiate_slab::<V>(simd, law.fields(), L::COMPONENTS, slab);
            self.stages.after_derivatives::<V>(simd, work, law.fields(), slab);
            for j in 0..EDGE {
                ahead.ask_at_row::<V>(j + EDGE * slab);
                metrics.move_to(simd, j, slab);
                for i in 0..EDGE {
                    if L::COMPONENTS == 3 && !S::IS_LAYER {
                        ahead.ask_at_point::<V>(i + EDGE * j + SLAB * slab);
                    }
                    let metric = &metrics.row[i];
                    let mut point =
                        Point { work, metric, within: i + EDGE * j, slab, is_flat: how.is_flat };
                    let material = pack.coefficients_at(coefficients, point.index());
                    law.apply(&mut point, material);
                }
            }
            let has_body_term =
                self.stages.after_fluxes::<V>(simd, work, slab, law.has_body_term());
            work.integrate_slab::<V>(simd, L::COMPONENTS, slab, has_body_term);
        }
    }

    /// Does that integration.
    #[inline(always)]
    fn complete<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, work: &mut Workspace<V::Row>) {
        work.integrate_columns::<V>(simd, L::COMPONENTS);
        self.stages.after_forces::<V>(
            simd,
            work,
            (&self.pack.nodes, L::COMPONENTS),
            velocity(self.fields),
        );
    }
}
