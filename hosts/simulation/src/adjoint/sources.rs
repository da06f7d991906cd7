//! What depends on the adjoint sources of all ranks. Each rank has its own, with the index of each.

use std::cell::Cell;
use zener_base::{Fingerprint, Result};
use zener_ranks::Ranks;
use zener_signal::sampling::Sources;

/// Adds them to a hash.
pub(super) fn with_sources(
    hash: Fingerprint,
    own: &[(usize, Vec<f64>)],
    ranks: &Ranks,
) -> Result<Fingerprint> {
    let digests = own
        .iter()
        .map(|(index, source)| (*index, [&[*index as f64], &source[..]].map(Fingerprint::digest)));
    Ok(ranks.merged(digests)?.into_iter().flatten().fold(hash, Fingerprint::with_digest))
}

/// Lets a sampler's `work` look at them all.
pub(super) fn with_all_sources<R>(
    own: &[(usize, Vec<f64>)],
    ranks: &Ranks,
    work: impl FnOnce(Sources) -> R,
) -> Result<R> {
    let own: Vec<&[f64]> = own.iter().map(|(_, samples)| &samples[..]).collect();
    let outcome = Cell::new(Ok(()));
    let add_up = |values: &mut [f64]| {
        outcome.set(outcome.replace(Ok(())).and_then(|()| ranks.add_up(values)))
    };
    let greatest = |own: f64| {
        let all = outcome.replace(Ok(())).and_then(|()| ranks.all_reduce([own], f64::max));
        all.map_err(|error| outcome.set(Err(error))).map_or(own, |[greatest]| greatest)
    };
    let result = work(Sources { own: &own, add_up: &add_up, greatest: &greatest });
    outcome.into_inner().map(|()| result)
}
