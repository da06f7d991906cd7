//! The memory variables: the displacement s filtered by each solid, τ ṙ = s - r.
//!
//! The trapezoidal rule gives r = h + b s at step n and h ← h + 2 b (s - r), with
//! b = Δt / (2τ + Δt). Only the half-advanced h is stored.

use crate::attenuation::MAX_SOLIDS;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Nodal, Real, Routine, Vector, prefetch};
use heapless::Vec;

/// How many groups of nodes ahead the state is asked for.
const AHEAD: usize = 6;

#[derive(Clone, Copy, Debug)]
struct Pole {
    /// b
    rate: f64,
    weight: f64,
}

/// The solids of a scheme, discretised in time.
#[derive(Clone, Debug)]
pub(crate) struct Filter(Vec<Pole, MAX_SOLIDS>);

impl Filter {
    pub fn new(scheme: &Scheme) -> Self {
        let step = scheme.units.time;
        let solids = scheme.solids.members().iter();
        Self(
            solids
                .map(|solid| Pole { rate: step / (2.0 * solid.time + step), weight: solid.weight })
                .collect(),
        )
    }

    /// The same filter with -Δt.
    pub fn reversed(&self) -> Self {
        let reverse = |pole: &Pole| Pole { rate: -pole.rate / (1.0 - 2.0 * pole.rate), ..*pole };
        Self(self.0.iter().map(reverse).collect())
    }

    /// Rescales h so that the reversed filter gives the r of the step before.
    pub fn turn_round<T: Real>(&self, solids: usize, memory: &mut [Lanes<T>]) {
        let poles = self.0[..solids].iter().cycle();
        for (variables, pole) in memory.as_chunks_mut::<3>().0.iter_mut().zip(poles) {
            let decay = T::from_f64(1.0 - 2.0 * pole.rate);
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
pub(crate) struct Spread<'a, T> {
    pub filter: &'a Filter,
    pub displacement: &'a [Lanes<T>],
    pub memory: Memory<'a, T>,
    /// Where s goes, and z if there are memory variables.
    pub fields: &'a mut [Nodal<T>],
}

impl<T: Real> Memory<'_, T> {
    #[inline(always)]
    fn get(&self) -> &[Lanes<T>] {
        match self {
            Self::Read(memory) => memory,
            Self::Advance(memory) => memory,
        }
    }
}

impl<T: Real> Routine<T> for Spread<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run<V: Vector<Scalar = T>>(mut self, simd: V::Simd) {
        let poles = &self.filter.0[..self.memory.get().len() / self.displacement.len()];
        for (group, displacement) in self.displacement.as_chunks().0.iter().enumerate() {
            prefetch(self.displacement, 3 * (group + AHEAD), 3);
            prefetch(self.memory.get(), 3 * poles.len() * (group + AHEAD), 3 * poles.len());
            let s = V::load3(simd, displacement);
            V::store_quads(s, &mut self.fields[0].as_chunks_mut::<LANES>().0[group]);
            if poles.is_empty() {
                continue;
            }
            let mut history = [V::splat(simd, 0.0); 3];
            for (solid, pole) in poles.iter().enumerate() {
                let entry = group * poles.len() + solid;
                let mut h = V::load3(simd, &self.memory.get().as_chunks().0[entry]);
                for axis in 0..3 {
                    let r = s[axis].scale_plus(pole.rate, h[axis]);
                    history[axis] = r.scale_plus(pole.weight, history[axis]);
                    h[axis] = (s[axis] - r).scale_plus(2.0 * pole.rate, h[axis]).flush();
                }
                if let Memory::Advance(memory) = &mut self.memory {
                    memory.as_chunks_mut().0[entry] = V::lanes3(h);
                }
            }
            V::store_quads(history, &mut self.fields[1].as_chunks_mut::<LANES>().0[group]);
        }
    }
}
