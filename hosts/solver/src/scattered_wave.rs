//! The wave that a change of the model scatters, which goes step for step with the forward wave.

use crate::buffer::{Buffer, pieces};
use crate::scatterers::ChangedBlocks;
use crate::wave::Wave;
use rayon::prelude::*;
use zener_base::Result;
use zener_core::born::Scatterers;
use zener_core::wave::{Domain as _, forces_len};
use zener_core::{Quad, Real};

/// The scattered wave of the Born approximation.
pub struct ScatteredWave<'a, T> {
    /// Its field, in the forward wave's unit for each unit of the change.
    pub wave: Wave<'a, T>,
    changes: &'a ChangedBlocks<T>,
    /// Those on the blocks that change, one after another.
    forces: Buffer<Quad<T>>,
    /// The length of each block's forces.
    lengths: Vec<usize>,
}

impl<'a, T: Real> ScatteredWave<'a, T> {
    /// That which some `changes` scatter from a `forward` wave, at rest.
    pub fn new(forward: &Wave<'a, T>, changes: &'a ChangedBlocks<T>) -> Result<Self> {
        let domain = forward.domain;
        let length = |block| changes.of(block).map_or(0, |_| forces_len(domain, block));
        let lengths: Vec<usize> = (0..domain.block_count()).map(length).collect();
        let mut excitation = forward.excitation().clone();
        excitation.is_scattered = true;
        let wave = Wave::unloaded(domain, excitation)?;
        Ok(Self { wave, changes, forces: Buffer::zeroed(lengths.iter().sum())?, lengths })
    }

    /// Takes one step of both waves, which are at the same step.
    pub fn advance_with(&mut self, forward: &mut Wave<T>) -> Result<()> {
        let Self { changes, ref lengths, .. } = *self;
        let domain = forward.domain;
        let mut forces = pieces(&mut &mut self.forces[..], lengths.iter().copied());
        let reached = |forward: &Wave<T>| -> Vec<bool> {
            (0..lengths.len()).map(|block| forward.has_reached(block)).collect()
        };

        let was_reached = reached(forward);
        let mut driver = forward.driver();
        let due: Vec<_> = driver.incident().zip(&mut forces).enumerate().collect();
        due.into_par_iter().with_max_len(1).for_each(|(block, (mut incident, forces))| {
            if let Some(scatterers) = changes.of(block).filter(|_| was_reached[block]) {
                domain.with_scratch(|scratch| incident.before_step(&scatterers, forces, scratch));
            }
        });
        forward.advance()?;

        let is_reached = reached(forward);
        let mut driver = forward.driver();
        let due: Vec<_> = driver.incident().zip(&mut forces).enumerate().collect();
        due.into_par_iter().for_each(|(block, (mut incident, forces))| {
            if is_reached[block] && !was_reached[block] {
                forces.fill(Quad::default());
            }
            let acts =
                |scatterers: &_| is_reached[block] && Scatterers::acts_on_velocity(scatterers);
            if let Some(scatterers) = changes.of(block).filter(acts) {
                incident.after_step(&scatterers, forces);
            }
        });
        let acting = forces.iter().zip(is_reached);
        let acting: Vec<&[Quad<T>]> =
            acting.map(|(forces, is_reached)| if is_reached { &**forces } else { &[] }).collect();
        self.wave.advance_forced(&acting)
    }
}
