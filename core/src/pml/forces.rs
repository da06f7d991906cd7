//! The forces of a layer's pack. With Fₐ the flux along axis a, Dₐ the derivative along it, B the
//! body term and M the mass, they are
//!
//! ```text
//! S [Σₐ Dₐᵀ Fₐ/sₐ + B + M (v⁺ - v⁻)]                                (docs/method.md, eq. 29)
//! ```
//!
//! The new velocity v⁺ is not known yet. The part of S that acts at once on M (v⁺ - v⁻) is in the
//! nodes' masses. What v⁺ adds to the memory variables is added in the next step, when it is known.

use super::Pml;
use super::filter::Filter;
use super::pack::Damping;
use crate::algebra::{cross, difference, sum};
use crate::element::{Ahead, InternalForces, Job, Pack, PmlForm, Stages};
use crate::gll::{EDGE, POINT_WEIGHTS, POINTS, SLAB};
use crate::physics::VELOCITY;
use crate::quadrature::{Scratch, Workspace};
use crate::simd::{LANES, Lanes, Nodal, Real, Vector, prefetch};
use bytemuck::{cast_mut, cast_slice, cast_slice_mut};

/// The fields of the workspace, once the law is done with them.
const FORCE: usize = 0;
const SMOOTH_VELOCITY: usize = 1;
/// How many memory variables ahead they are asked for.
const AHEAD: usize = 2 * SLAB;

impl<T: Real> Pml<'_, T> {
    /// Subtracts the forces of a block's packs from the scratch forces, and advances the packs'
    /// `memory`. The scratch memory has the velocity too. `spin` is the frame's turn in one step.
    pub(crate) fn subtract_forces<'p>(
        &self,
        how: InternalForces,
        spin: f64,
        packs: impl Iterator<Item = (&'p Pack, &'p [Lanes<T>])>,
        mut memory: &mut [Lanes<T>],
        scratch: &mut Scratch<T>,
    ) {
        // These two are not generic, so the long routine is compiled here alone.
        #[inline(never)]
        fn single(job: Job<f32, Stretching<f32>>) {
            job.start();
        }
        #[inline(never)]
        fn double(job: Job<f64, Stretching<f64>>) {
            job.start();
        }

        let mut rest = self.coefficients;
        for ((pack, coefficients), form) in packs.zip(self.forms()) {
            let stages = Stretching {
                form,
                spin,
                coefficients: rest.split_off(..form.coefficient_len()).unwrap_or_default(),
                memory: memory
                    .split_off_mut(..form.memory_len(how.is_attenuating))
                    .expect("the state has the layer's memory variables"),
                used: 0,
            };
            let ahead = &Ahead::after(pack, coefficients);
            if size_of::<T>() == size_of::<f32>() {
                let coefficients = cast_slice(coefficients);
                let stages = stages.cast();
                single(Job { how, pack, coefficients, ahead, scratch: cast_mut(scratch), stages });
            } else {
                let coefficients = cast_slice(coefficients);
                let stages = stages.cast();
                double(Job { how, pack, coefficients, ahead, scratch: cast_mut(scratch), stages });
            }
        }
    }
}

/// What a layer adds to the quadrature of a pack.
struct Stretching<'a, T> {
    form: PmlForm,
    spin: f64,
    coefficients: &'a [Lanes<T>],
    /// The variables in the order of their use, and how many of them have been advanced.
    memory: &'a mut [Lanes<T>],
    used: usize,
}

impl<'a, T: Real> Stretching<'a, T> {
    /// The same, where `U` is `T` by another name.
    fn cast<U: Real>(self) -> Stretching<'a, U> {
        let Self { form, spin, coefficients, memory, used } = self;
        Stretching {
            form,
            spin,
            coefficients: cast_slice(coefficients),
            memory: cast_slice_mut(memory),
            used,
        }
    }

    /// The next so many memory variables.
    #[inline(always)]
    fn take(&mut self, count: usize) -> &mut [Lanes<T>] {
        prefetch(self.memory, self.used + AHEAD, count);
        self.used += count;
        &mut self.memory[self.used - count..self.used]
    }

    /// Divides a slab's derivatives of some components of a field, or their fluxes, by the stretches.
    #[inline(always)]
    fn divide<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        components: core::ops::Range<usize>,
        slab: usize,
    ) {
        let mut coefficients = self.coefficients;
        for axis in 0..3 {
            if !self.form.is_stretched[axis] {
                continue;
            }
            let filter = Filter::<V>::load(simd, &mut coefficients);
            for component in components.clone() {
                let values = work.slab_slopes(axis, component, slab);
                for (value, variable) in values.iter_mut().zip(self.take(SLAB)) {
                    let memory = V::load(simd, variable);
                    let quotient = filter.input(memory, V::read(simd, value));
                    filter.advanced(memory, quotient).flush().store(variable);
                    *value = quotient.row();
                }
            }
        }
    }

    /// The turn along the stretched axis number `index` of the pack.
    #[inline(always)]
    fn turn<V: Vector<Scalar = T>>(&self, simd: V::Simd, index: usize) -> [V; 3] {
        let turns = &self.coefficients[self.coefficients.len() - self.form.turns_len()..];
        V::load3(simd, &turns.as_chunks().0[index])
    }

    /// Like [`Self::divide`] for all of a field's derivatives, in a layer that [turns](super::turning).
    /// With `is_flux` it is the transpose of that, which adds to the body term.
    #[inline(always)]
    fn divide_turning<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        (field, is_flux): (usize, bool),
        slab: usize,
    ) {
        let mut coefficients = self.coefficients;
        let is_stretched = self.form.is_stretched;
        for (index, axis) in (0..3).filter(|&axis| is_stretched[axis]).enumerate() {
            let filter = Filter::<V>::load(simd, &mut coefficients);
            let turn = self.turn::<V>(simd, index);
            let variables = self.take(3 * SLAB).as_chunks_mut::<3>().0;
            for (within, variables) in variables.iter_mut().enumerate() {
                let point = within + SLAB * slab;
                let value = work.value::<V>(simd, field, point);
                let turned = if is_flux { [V::splat(simd, 0.0); 3] } else { cross(turn, value) };
                let mut whole = turned;
                let mut result = turned;
                for component in 0..3 {
                    let slope = &mut work.slab_slopes(axis, 3 * field + component, slab)[within];
                    whole[component] = V::read(simd, slope);
                    let memory = V::load(simd, &variables[component]);
                    let quotient = filter.input(memory, whole[component] - turned[component]);
                    filter.advanced(memory, quotient).flush().store(&mut variables[component]);
                    result[component] = quotient + turned[component];
                    *slope = result[component].row();
                }
                if is_flux {
                    work.set_body_term(point, sum(value, cross(difference(whole, result), turn)));
                }
            }
        }
    }

    /// Turns the bracket of the module's equation into the explicit force, column by column.
    #[inline(always)]
    fn multiply<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        components: usize,
    ) {
        let axes = self.form.stretched_axes();
        let (filters, mut coefficients) = self.coefficients.split_at(Filter::LEN * axes);
        let damping = Damping::<V>::load(simd, &mut coefficients);
        let (masses, added_masses) = coefficients.split_at(POINTS);
        let is_solid = components == 3;
        if is_solid {
            work.smooth::<V>(simd, VELOCITY, SMOOTH_VELOCITY);
        }
        for base in 0..SLAB {
            let zero = V::splat(simd, 0.0);
            let mut momenta = [[zero; EDGE]; 3];
            let mut brackets = [[zero; EDGE]; 3];
            for component in 0..components {
                let velocity: [V; EDGE] = work.column(simd, VELOCITY, component, base);
                let smooth: [V; EDGE] = work.column(simd, SMOOTH_VELOCITY, component, base);
                let mut bracket: [V; EDGE] = work.column(simd, FORCE, component, base);
                for level in 0..EDGE {
                    let point = base + SLAB * level;
                    let momentum = V::load(simd, &masses[point]) * velocity[level];
                    momenta[component][level] = momentum;
                    bracket[level] = damping.drag.times_plus(momentum, bracket[level]);
                    if is_solid {
                        let rough = (velocity[level] - smooth[level]).scale(POINT_WEIGHTS[point]);
                        bracket[level] = damping.roughness.times_plus(rough, bracket[level]);
                    }
                }
                brackets[component] = bracket;
                if self.form.has_thin {
                    let added = V::load(simd, &added_masses[base]);
                    let shape = Workspace::<V::Row>::line_stiffness(velocity);
                    for level in 0..EDGE {
                        let momentum = &mut momenta[component][level];
                        *momentum = added.times_plus(shape[level], *momentum);
                    }
                }
            }
            for component in 0..components {
                // The Coriolis force makes M (v⁺ - v⁻) into M (v⁺ + θ ẑ × v⁺) - M (v⁻ - θ ẑ × v⁻).
                let turn = if is_solid { [-self.spin, self.spin, 0.0][component] } else { 0.0 };
                let across = momenta[1 - component.min(1)];
                let mut force = brackets[component];
                let mut late = momenta[component];
                let mut early = momenta[component];
                for level in 0..EDGE {
                    late[level] = across[level].scale_plus(turn, late[level]);
                    early[level] = across[level].scale_plus(-turn, early[level]);
                }
                let mut filters = filters;
                for _ in 0..axes {
                    let filter = Filter::<V>::load(simd, &mut filters);
                    let variables = self.take(EDGE);
                    for level in 0..EDGE {
                        let memory =
                            filter.feed.times_plus(late[level], V::load(simd, &variables[level]));
                        let advanced = filter.advanced(memory, force[level] - early[level]);
                        advanced.flush().store(&mut variables[level]);
                        force[level] = filter.output(memory, force[level]);
                        late[level] = filter.gain * late[level];
                        early[level] = filter.gain * early[level];
                    }
                }
                work.set_column(FORCE, component, base, force);
            }
        }
    }
}

impl<T: Real> Stages<T> for Stretching<'_, T> {
    const IS_LAYER: bool = true;

    #[inline(always)]
    fn start(&mut self) {
        self.used = 0;
    }

    #[inline(always)]
    fn after_derivatives<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        fields: usize,
        slab: usize,
    ) {
        for field in 0..fields {
            if self.form.turns {
                self.divide_turning::<V>(simd, work, (field, false), slab);
            } else {
                self.divide::<V>(
                    simd,
                    work,
                    3 * field..3 * field + self.form.components_read,
                    slab,
                );
            }
        }
    }

    #[inline(always)]
    fn after_fluxes<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        slab: usize,
        has_body_term: bool,
    ) -> bool {
        if !self.form.turns {
            self.divide::<V>(simd, work, 0..self.form.components_forced, slab);
            return has_body_term;
        }
        if !has_body_term {
            for within in 0..SLAB {
                work.set_body_term(within + SLAB * slab, [V::splat(simd, 0.0); 3]);
            }
        }
        self.divide_turning::<V>(simd, work, (FORCE, true), slab);
        true
    }

    #[inline(always)]
    fn after_forces<V: Vector<Scalar = T>>(
        &mut self,
        simd: V::Simd,
        work: &mut Workspace<V::Row>,
        (nodes, components): (&[[u16; LANES]; POINTS], usize),
        velocity: &Nodal<T>,
    ) {
        if components == 1 {
            // The velocity came with the potential.
            return self.multiply::<V>(simd, work, 1);
        }
        work.gather_values::<V>(simd, VELOCITY, nodes, velocity);
        self.multiply::<V>(simd, work, self.form.components_forced);
    }
}
