//! Which events an inversion fits, which of them each step takes, and which it holds out.

use crate::events::{Events, event_name};
use zener_base::{Fingerprint, Result, bad_input, require};
use zener_case::Method;
use zener_results::{EventMisfit, Iteration};

/// Events are given by their indices in the case, in increasing order.
#[derive(Clone, Debug)]
pub(super) struct Batches {
    pub fitted: Vec<usize>,
    pub held_out: Vec<usize>,
    /// The events of a step, if those are not all that are fitted.
    size: Option<usize>,
    seed: u64,
}

impl Batches {
    pub fn new(events: &Events) -> Result<Self> {
        let given = &events.case.inversion;
        let names: Vec<&str> = events.cases().map(event_name).collect();
        let named = given.held_out.as_deref().unwrap_or_default();
        if let Some(unknown) = named.iter().find(|name| !names.contains(&&name[..])) {
            let first = names[..names.len().min(8)].join(", ");
            return Err(bad_input!(
                "inversion.held_out: there is no event `{unknown}`; the first are {first}"
            ));
        }
        let (held_out, fitted): (Vec<usize>, Vec<usize>) =
            (0..names.len()).partition(|&index| named.iter().any(|name| name == names[index]));
        require!(!fitted.is_empty(), "inversion.held_out leaves no event to fit");
        require!(given.batch != Some(0), "inversion.batch: give 1 or more events");
        let size = given.batch.filter(|&size| size < fitted.len());
        require!(
            size.is_none() || given.method != Method::ConjugateGradients,
            "conjugate gradients need the same events in every step; leave out inversion.batch or inversion.method"
        );
        Ok(Self { fitted, held_out, size, seed: given.seed })
    }

    /// The steps in which every event is taken once, if there are mini-batches.
    pub fn epoch(&self) -> Option<usize> {
        self.size.map(|size| self.fitted.len().div_ceil(size))
    }

    /// The past steps that L-BFGS uses by default. Those of an epoch hold the curvature of every event.
    pub fn usual_memory(&self) -> usize {
        self.epoch().unwrap_or(0).clamp(8, 64)
    }

    /// The events of a band's step, which counts from 0. Each epoch shuffles them anew, and fills its last batch with its first events.
    pub fn of_step(&self, band: usize, step: usize) -> Vec<usize> {
        let Some((size, epoch)) = self.size.zip(self.epoch()) else { return self.fitted.clone() };
        let mut shuffled = self.fitted.clone();
        let draw = [self.seed.into(), band as u128, (step / epoch) as u128];
        shuffled.sort_by_cached_key(|&event| {
            Fingerprint::default().with_all(draw).with_all([event as u128]).0
        });
        let mut batch: Vec<usize> =
            shuffled.into_iter().cycle().skip(step % epoch * size).take(size).collect();
        batch.sort_unstable();
        batch
    }

    /// Adds what may not change while an inversion goes on. Without batches and held-out events, that is nothing.
    pub fn fingerprint(&self, mut hash: Fingerprint) -> Fingerprint {
        if let Some(size) = self.size {
            hash = hash.with_bytes(b"batch").with_all([size as u128, self.seed.into()]);
        }
        self.held_out.iter().fold(hash, |hash, &event| hash.with_all([event as u128]))
    }
}

/// The misfit of all events, as a batch suggests it: that of the band's `first` iteration, times the share that is left of the batch's.
pub(super) fn estimated_misfit(first: &Iteration, batch: &[EventMisfit]) -> f64 {
    let is_in_batch = |event: &&EventMisfit| batch.iter().any(|own| own.name == event.name);
    let at_first: f64 = first.events.iter().filter(is_in_batch).map(|event| event.misfit).sum();
    let now: f64 = batch.iter().map(|event| event.misfit).sum();
    if at_first > 0.0 { first.misfit * now / at_first } else { first.misfit }
}
