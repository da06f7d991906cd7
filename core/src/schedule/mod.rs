//! Schedules that hand the states of a time-stepping run back in reverse order.
//!
//! A schedule is an iterator of [`Action`]s and knows nothing about waves. The run has
//! steps `0..steps`, and step k takes state k to state k + 1. The adjoint run undoes the
//! steps from last to first, and for every `stride`-th of them it needs a *frame* of state k.
//!
//! ```
//! use zener_core::schedule::{Action, Run, Schedule};
//!
//! let (mut state, mut frames, mut checkpoints, mut seen) = (0, vec![], [0; 4], vec![]);
//! for action in Schedule::chunked(Run::new(10, 2), 4) {
//!     match action {
//!         Action::Advance(steps) => state += steps,
//!         Action::Save(checkpoint) => checkpoints[checkpoint.slot] = state,
//!         Action::Restore(checkpoint) => state = checkpoints[checkpoint.slot],
//!         Action::Push(_) => frames.push(state),
//!         Action::Pop(_) => seen.push(frames.pop().unwrap()),
//!         Action::Turn | Action::Adjoint(_) | Action::Rewind(_) => {}
//!     }
//! }
//! assert_eq!(seen, [8, 6, 4, 2, 0]);
//! ```

mod binomial;
mod replay;
mod rewind;

use heapless::Deque;

/// The length of a run and the spacing of its frames.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Run {
    steps: usize,
    stride: usize,
}

impl Run {
    /// A run with a frame at every multiple of `stride`. Both count as at least 1.
    pub fn new(steps: usize, stride: usize) -> Self {
        Self { steps: steps.max(1), stride: stride.clamp(1, steps.max(1)) }
    }

    /// The number of frames.
    pub fn frames(&self) -> usize {
        self.steps.div_ceil(self.stride)
    }

    /// The most frames that a chunk of this many steps holds.
    pub fn frames_in(&self, chunk: usize) -> usize {
        chunk.clamp(1, self.steps).div_ceil(self.stride)
    }

    /// The number of chunks of this many steps. A chunk is never shorter than the stride.
    pub fn chunks(&self, chunk: usize) -> usize {
        self.steps.div_ceil(chunk.max(self.stride))
    }

    /// The last frame before step `end`, which is positive.
    fn frame_before(&self, end: usize) -> usize {
        (end - 1) / self.stride * self.stride
    }
}

/// A saved state of the forward run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Checkpoint {
    /// Slots form a stack: once one is saved or restored, those above it are free.
    pub slot: usize,
    /// The state that it holds.
    pub step: usize,
}

/// The next thing to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Action {
    /// Take this many forward steps.
    Advance(usize),
    /// Take this many steps of the forward run back.
    Rewind(usize),
    /// Save the whole forward state.
    Save(Checkpoint),
    /// Put the forward run back to a saved state.
    Restore(Checkpoint),
    /// Push a frame of the forward state, which is at this step.
    Push(usize),
    /// The forward run has reached its end: set up the adjoint run.
    Turn,
    /// Take this many adjoint steps that need no frame.
    Adjoint(usize),
    /// Pop the frame of this step, and take the adjoint step that uses it.
    Pop(usize),
}

/// The actions that a strategy has decided on and not yet handed out.
#[derive(Clone, Debug, Default)]
struct Queue(Deque<Action, 4>);

impl Queue {
    fn add(&mut self, action: Action) {
        if !matches!(action, Action::Advance(0) | Action::Rewind(0) | Action::Adjoint(0)) {
            self.0.push_back(action).expect("a strategy decides at most four actions at a time");
        }
    }

    /// Takes the adjoint run from having `pending` steps left to having used `frame`.
    fn consume(&mut self, pending: &mut usize, frame: usize) {
        self.add(Action::Adjoint(*pending - 1 - frame));
        self.add(Action::Pop(frame));
        *pending = frame;
    }
}

#[derive(Clone, Debug)]
enum Strategy {
    Replay(replay::Replay),
    Rewind(rewind::Rewind),
}

/// An iterator of the actions that reverse a run.
#[derive(Clone, Debug)]
pub struct Schedule {
    strategy: Strategy,
    queue: Queue,
}

impl Schedule {
    /// Process A: stores every frame.
    pub fn store_all(run: Run) -> Self {
        Self::chunked(run, run.steps)
    }

    /// Process B: steps the forward run backward, holding one frame. Only a run that loses
    /// nothing can be rewound.
    pub fn rewind(run: Run) -> Self {
        Self { strategy: Strategy::Rewind(rewind::Rewind::new(run)), queue: Queue::default() }
    }

    /// Process C: a checkpoint every `chunk` steps, and each chunk but the last replayed
    /// once. Chunks are counted from the end, so the one that is not replayed is whole.
    pub fn chunked(run: Run, chunk: usize) -> Self {
        Self::revolve(run, chunk, usize::MAX)
    }

    /// Process C with at most `slots` checkpoints (at least 1, for state 0), placed among
    /// the chunks so as to replay the fewest of them.
    pub fn revolve(run: Run, chunk: usize, slots: usize) -> Self {
        Self {
            strategy: Strategy::Replay(replay::Replay::new(run, chunk, slots)),
            queue: Queue::default(),
        }
    }
}

impl Iterator for Schedule {
    type Item = Action;

    fn next(&mut self) -> Option<Action> {
        while self.queue.0.is_empty() {
            match &mut self.strategy {
                Strategy::Replay(replay) => replay.decide(&mut self.queue)?,
                Strategy::Rewind(rewind) => rewind.decide(&mut self.queue)?,
            }
        }
        self.queue.0.pop_front()
    }
}
