//! When to save a restart point. All ranks come to the same answer.

use crate::group::Ranks;
use crate::votes::Wish;
use std::time::{Duration, Instant};
use zener_base::Result;

/// The default of `storage.restart_interval`, in s.
const RESTART_INTERVAL: f64 = 600.0;
/// Between saves at the ends of chunks, a run works at least this many times as long as a save takes.
const WORK_PER_SAVE: u32 = 50;

/// Decides when saving a restart point is worth its time.
pub struct RestartTimer {
    ranks: Ranks,
    /// By which the ranks tell each other that the interval has passed.
    wish: Wish,
    /// In s.
    interval: f64,
    /// When the last save ended.
    last: Instant,
    /// How long it took.
    cost: Duration,
}

impl RestartTimer {
    /// `interval` is the time between restart points in s, or `None` for the default.
    pub fn new(ranks: &Ranks, wish: Wish, interval: Option<f64>) -> Self {
        let interval = interval.unwrap_or(RESTART_INTERVAL);
        Self { ranks: ranks.clone(), wish, interval, last: Instant::now(), cost: Duration::ZERO }
    }

    /// Whether the interval has passed. Several ranks learn so a few steps late.
    pub fn is_overdue(&self) -> bool {
        self.ranks.grants(self.wish, self.last.elapsed().as_secs_f64() >= self.interval)
    }

    /// Whether another save would be cheap beside the work done since the last.
    pub fn is_affordable(&self) -> Result<bool> {
        Ok(!self.ranks.any(self.last.elapsed() < WORK_PER_SAVE * self.cost)?)
    }

    /// Notes a save that began at `start`.
    pub fn saved(&mut self, start: Instant) {
        self.ranks.forget(self.wish);
        self.last = Instant::now();
        self.cost = start.elapsed();
    }
}
