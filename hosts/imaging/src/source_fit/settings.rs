//! `[source_fit]`, checked.

use zener_base::{Result, require};
use zener_case::Case;

#[derive(Clone, Copy)]
pub(super) struct Settings {
    pub zero_trace: bool,
    pub seeks_place: bool,
    pub seeks_time: bool,
    pub aligns: bool,
    /// The most moves of the place.
    pub iterations: usize,
    pub resamples: usize,
    pub seed: u64,
}

impl Settings {
    pub fn new(case: &Case) -> Result<Self> {
        let given = &case.source_fit;
        let seeks_centroid = given.place || given.time;
        require!(
            !(seeks_centroid && given.align == Some(true)),
            "source_fit.align takes out the delays that give the centroid's place and time; keep one of them"
        );
        let settings = Self {
            zero_trace: given.zero_trace,
            seeks_place: given.place,
            seeks_time: given.time,
            aligns: given.align.unwrap_or(!seeks_centroid),
            iterations: given.iterations.unwrap_or(6),
            resamples: given.resamples.unwrap_or(1000),
            seed: given.seed,
        };
        require!((1..=100).contains(&settings.iterations), "source_fit.iterations: give 1 to 100");
        require!(settings.resamples <= 100_000, "source_fit.resamples: give at most 100000");
        Ok(settings)
    }
}
