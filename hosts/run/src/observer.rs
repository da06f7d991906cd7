//! How a run reports on itself.

use crate::ranks::Ranks;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex};
use std::time::Instant;
use zener_base::{Error, Result};

/// Which run a step belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stage {
    /// The forward run, going where it has not been.
    Forward,
    /// The forward run again, from a checkpoint or backward.
    Replay,
    /// The adjoint run.
    Adjoint,
}

/// Hears of a run's progress. It is called from one thread at a time. Among many ranks, the
/// first hears everything, and any may stop the run.
pub trait Observer: Send + Sync {
    /// A step has been taken: `done` of about `total`.
    fn progress(&self, _stage: Stage, _done: usize, _total: usize) {}

    /// Something that the user should know, such as a default that was chosen.
    fn note(&self, _message: &str) {}

    /// Something that may spoil the result.
    fn warn(&self, _message: &str) {}

    /// Asked at every step. On `true` the run saves what it can and stops with an error.
    fn should_stop(&self) -> bool {
        false
    }
}

/// An observer that ignores everything.
#[derive(Clone, Copy, Debug, Default)]
pub struct Silent;

impl Observer for Silent {}

/// Keeps all ranks but the first from speaking.
pub(crate) fn on_rank(observer: Arc<dyn Observer>, ranks: &Ranks) -> Arc<dyn Observer> {
    struct Muted(Arc<dyn Observer>);
    impl Observer for Muted {
        fn should_stop(&self) -> bool {
            self.0.should_stop()
        }
    }
    if ranks.is_first() { observer } else { Arc::new(Muted(observer)) }
}

/// The error of a run that an observer has stopped.
pub(crate) fn stopped() -> Error {
    Error::Failure("stopped on request; run the same command to resume".into())
}

/// Whether that is why a job failed.
pub fn was_stopped(error: &Error) -> bool {
    *error == stopped()
}

/// Time steps, by stage.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
pub struct StepCounts {
    /// See [`Stage::Forward`].
    pub forward: usize,
    /// See [`Stage::Replay`].
    pub replay: usize,
    /// See [`Stage::Adjoint`].
    pub adjoint: usize,
}

impl StepCounts {
    /// The steps of all stages.
    pub fn total(&self) -> usize {
        self.forward + self.replay + self.adjoint
    }
}

impl std::ops::AddAssign for StepCounts {
    fn add_assign(&mut self, more: Self) {
        *self = Self {
            forward: self.forward + more.forward,
            replay: self.replay + more.replay,
            adjoint: self.adjoint + more.adjoint,
        };
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Tally {
    taken: StepCounts,
    expected: usize,
    turned: Option<Instant>,
}

/// Counts and times a job's steps, and tells the observer.
pub(crate) struct Meter<'a> {
    pub observer: &'a dyn Observer,
    ranks: &'a Ranks,
    started: Instant,
    tally: Mutex<Tally>,
}

impl<'a> Meter<'a> {
    pub fn new(observer: &'a dyn Observer, ranks: &'a Ranks) -> Self {
        Self { observer, ranks, started: Instant::now(), tally: Mutex::default() }
    }

    fn update(&self, change: impl FnOnce(&mut Tally)) -> Tally {
        let mut tally = self.tally.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
        change(&mut tally);
        *tally
    }

    /// Adds to the steps expected.
    pub fn expect(&self, steps: usize) {
        self.update(|tally| tally.expected += steps);
    }

    /// Takes off steps that turn out not to be needed.
    pub fn spare(&self, steps: usize) {
        self.update(|tally| tally.expected = tally.expected.saturating_sub(steps));
    }

    pub fn count(&self, stage: Stage) {
        let Tally { taken, expected, .. } = self.update(|tally| match stage {
            Stage::Forward => tally.taken.forward += 1,
            Stage::Replay => tally.taken.replay += 1,
            Stage::Adjoint => tally.taken.adjoint += 1,
        });
        self.observer.progress(stage, taken.total(), expected.max(taken.total()));
    }

    /// Whether the observer of any rank wants the run stopped.
    pub fn is_stopping(&self) -> Result<bool> {
        self.ranks.any(self.observer.should_stop())
    }

    /// An error if so.
    pub fn check_stop(&self) -> Result<()> {
        if self.is_stopping()? { Err(stopped()) } else { Ok(()) }
    }

    /// Marks the end of the forward stage.
    pub fn turn(&self) {
        self.update(|tally| tally.turned = Some(Instant::now()));
    }

    pub fn taken(&self) -> StepCounts {
        self.update(|_| ()).taken
    }

    /// Seconds before and after the turn.
    pub fn seconds(&self) -> [f64; 2] {
        let now = Instant::now();
        let turned = self.update(|_| ()).turned.unwrap_or(now);
        [turned - self.started, now - turned].map(|span| span.as_secs_f64())
    }
}
