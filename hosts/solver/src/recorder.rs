//! Reading the channels' terms off a wavefield.

use crate::domain::Domain;
use crate::seismograms::Seismograms;
use rayon::prelude::*;
use zener_core::wave::Domain as _;
use zener_core::{Lanes, Real, Stencil};

/// Reads every term off a frame.
pub struct Recorder<T> {
    /// For each held term that lies in this rank's elements: where its block starts in a frame, and its stencil.
    terms: Vec<Option<(usize, Stencil<T>)>>,
}

impl<T: Real> Recorder<T> {
    /// For the domain's terms.
    pub fn new(domain: &Domain<T>) -> Self {
        let terms = domain.input.held_terms().into_iter().map(|term| {
            let term = &domain.input.terms[term];
            let (block, stencil) = domain.stencil(term.location, term.probe)?;
            Some((domain.field_range(block).start, stencil))
        });
        Self { terms: terms.collect() }
    }

    /// Adds a step to some seismograms, with zeros for the terms that other ranks record. `unit` is the frame's, in m.
    pub fn record(&self, frame: &[Lanes<T>], unit: f64, seismograms: &mut Seismograms) {
        let terms = self.terms.par_iter().with_min_len(64);
        let read = |(start, stencil): &(usize, Stencil<T>)| unit * stencil.sample(&frame[*start..]);
        let new = terms.map(|placed| placed.as_ref().map_or(0.0, read));
        seismograms.add_step(|readings| readings.par_extend(new));
    }
}
