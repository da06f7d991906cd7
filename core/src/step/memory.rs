//! The memory variables. Each relaxation mechanism has one at every node, which follows the
//! displacement s: τ ṙ = s - r (docs/method.md, eq. 14).
//!
//! The trapezoidal rule gives r = h + b s at step n and h ← h + 2 b (s - r), with
//! b = Δt / (2τ + Δt). Only the half-advanced h is stored.

use crate::attenuation::{MAX_MECHANISMS, RelaxationMechanism};
use crate::scheme::Scheme;
use crate::simd::{ByGroup, LANES, Lanes, Nodal, Real, Vector, prefetch};
use core::ops::Range;
use heapless::Vec;

/// How many groups of nodes ahead the state is asked for.
pub(super) const AHEAD: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Mechanism {
    /// b
    pub rate: f64,
    pub weight: f64,
}

/// The relaxation mechanisms of a scheme, discretised in time.
#[derive(Clone, Debug)]
pub(crate) struct Recursion(pub Vec<Mechanism, MAX_MECHANISMS>);

impl Recursion {
    /// Those of a solid.
    pub fn new(scheme: &Scheme) -> Self {
        Self::of(scheme.solids.members(), scheme.units.time)
    }

    pub fn of_fluid(scheme: &Scheme) -> Self {
        Self::of(scheme.solids.of_fluid(), scheme.units.time)
    }

    fn of(members: &[RelaxationMechanism], step: f64) -> Self {
        let discretise = |member: &RelaxationMechanism| Mechanism {
            rate: member.rate(step),
            weight: member.weight,
        };
        Self(members.iter().map(discretise).collect())
    }

    /// The same recursion with -Δt.
    pub fn reversed(&self) -> Self {
        let reverse = |mechanism: &Mechanism| Mechanism {
            rate: -mechanism.rate / (1.0 - 2.0 * mechanism.rate),
            ..*mechanism
        };
        Self(self.0.iter().map(reverse).collect())
    }

    /// Rescales h so that the reversed recursion gives the r of the step before.
    pub fn turn_round<T: Real>(&self, count: usize, memory: &mut [Lanes<T>]) {
        let mechanisms = self.0[..count].iter().cycle();
        for (variables, mechanism) in memory.as_chunks_mut::<3>().0.iter_mut().zip(mechanisms) {
            let decay = T::from_f64(1.0 - 2.0 * mechanism.rate);
            variables.iter_mut().flat_map(|lanes| &mut lanes.0).for_each(|h| *h = *h / decay);
        }
    }
}

/// A block's memory variables, which may be empty.
pub(crate) enum Memory<'a, T> {
    Read(&'a [Lanes<T>]),
    /// Also move them on by a step.
    Advance(&'a mut [Lanes<T>]),
}

/// Writes s and z = Σ w r node by node, the layout that elements gather from.
pub(crate) struct Unpack<'a, T> {
    pub groups: Range<usize>,
    /// Those that the block has.
    pub mechanisms: &'a [Mechanism],
    pub displacement: &'a [Lanes<T>],
    pub memory: Memory<'a, T>,
    /// Where s goes, and z if there are memory variables.
    pub fields: &'a mut [Nodal<T>],
}

impl<T: Real> Memory<'_, T> {
    #[inline(always)]
    pub fn get(&self) -> &[Lanes<T>] {
        match self {
            Self::Read(memory) => memory,
            Self::Advance(memory) => memory,
        }
    }

    /// The same, for a shorter time.
    pub fn reborrow(&mut self) -> Memory<'_, T> {
        match self {
            Self::Read(memory) => Memory::Read(memory),
            Self::Advance(memory) => Memory::Advance(memory),
        }
    }
}

impl<T: Real> ByGroup<T> for Unpack<'_, T> {
    #[inline(always)]
    fn groups(&self) -> Range<usize> {
        self.groups.clone()
    }

    #[inline(always)]
    fn group<V: Vector<Scalar = T>>(&mut self, simd: V::Simd, group: usize, sum: V) -> V {
        let count = self.mechanisms.len();
        if V::LANES.start == 0 {
            prefetch(self.displacement, 3 * (group + AHEAD), 3);
            prefetch(self.memory.get(), 3 * count * (group + AHEAD), 3 * count);
        }
        let s = V::load3(simd, &self.displacement.as_chunks().0[group]);
        V::store_quads(s, &mut self.fields[0].as_chunks_mut::<LANES>().0[group]);
        if count == 0 {
            return sum;
        }
        let mut weighted_sum = [V::splat(simd, 0.0); 3];
        for (index, mechanism) in self.mechanisms.iter().enumerate() {
            let entry = group * count + index;
            let mut h = V::load3(simd, &self.memory.get().as_chunks().0[entry]);
            for axis in 0..3 {
                let r = s[axis].scale_plus(mechanism.rate, h[axis]);
                weighted_sum[axis] = r.scale_plus(mechanism.weight, weighted_sum[axis]);
                h[axis] = (s[axis] - r).scale_plus(2.0 * mechanism.rate, h[axis]).flush();
            }
            if let Memory::Advance(memory) = &mut self.memory {
                V::store3(h, &mut memory.as_chunks_mut().0[entry]);
            }
        }
        V::store_quads(weighted_sum, &mut self.fields[1].as_chunks_mut::<LANES>().0[group]);
        sum
    }
}
