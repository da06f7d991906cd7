//! Counting and timing the steps of a job.

use crate::{Ranks, Wish};
use std::sync::Mutex;
use std::time::Instant;
use zener_base::{Error, Observer, Result, Stage, StepCounts};

#[derive(Clone, Copy, Debug, Default)]
struct Counts {
    taken: StepCounts,
    expected: usize,
    adjoint_started: Option<Instant>,
}

/// Counts and times a job's steps, and tells the observer.
pub struct StepCounter<'a> {
    /// Who hears of progress and warnings.
    pub observer: &'a dyn Observer,
    ranks: &'a Ranks,
    started: Instant,
    counts: Mutex<Counts>,
}

impl<'a> StepCounter<'a> {
    /// Starts the clock, with no steps taken or expected.
    pub fn new(observer: &'a dyn Observer, ranks: &'a Ranks) -> Self {
        Self { observer, ranks, started: Instant::now(), counts: Mutex::default() }
    }

    fn update(&self, change: impl FnOnce(&mut Counts)) -> Counts {
        let mut counts = self.counts.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        change(&mut counts);
        *counts
    }

    /// Adds to the steps expected.
    pub fn expect(&self, steps: usize) {
        self.update(|counts| counts.expected += steps);
    }

    /// Takes off steps that turn out not to be needed.
    pub fn expect_fewer(&self, steps: usize) {
        self.update(|counts| counts.expected = counts.expected.saturating_sub(steps));
    }

    /// Counts one step, and reports the progress.
    pub fn count(&self, stage: Stage) {
        let Counts { taken, expected, .. } = self.update(|counts| counts.taken.count(stage));
        self.observer.progress(stage, taken.total(), expected.max(taken.total()));
    }

    /// Whether the observer of any rank wants the run stopped. Several ranks learn so a few steps late.
    pub fn is_stopping(&self) -> bool {
        self.ranks.grants(Wish::Stop, self.observer.should_stop())
    }

    /// Fails with [`Error::Stopped`] if the run [is stopping](Self::is_stopping).
    pub fn check_stop(&self) -> Result<()> {
        if self.is_stopping() { Err(Error::Stopped) } else { Ok(()) }
    }

    /// Marks the end of the forward stage.
    pub fn begin_adjoint_stage(&self) {
        self.update(|counts| counts.adjoint_started = Some(Instant::now()));
    }

    /// The steps taken so far.
    pub fn taken(&self) -> StepCounts {
        self.update(|_| ()).taken
    }

    /// The time spent in the forward stage and in the adjoint stage, in s.
    pub fn seconds(&self) -> [f64; 2] {
        let now = Instant::now();
        let adjoint_started = self.update(|_| ()).adjoint_started.unwrap_or(now);
        [adjoint_started - self.started, now - adjoint_started].map(|span| span.as_secs_f64())
    }
}
