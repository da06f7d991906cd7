//! Process B: run to the end, then step back beside the adjoint run.

use super::{Action, Queue, Run};

#[derive(Clone, Debug)]
pub(super) struct Rewind {
    run: Run,
    /// The forward state, which is also the number of adjoint steps left; `None` at first.
    position: Option<usize>,
}

impl Rewind {
    pub fn new(run: Run) -> Self {
        Self { run, position: None }
    }

    /// Queues the next actions; `None` when there are no more.
    pub fn decide(&mut self, queue: &mut Queue) -> Option<()> {
        match &mut self.position {
            None => {
                queue.add(Action::Advance(self.run.steps));
                queue.add(Action::Turn);
                self.position = Some(self.run.steps);
            }
            Some(0) => return None,
            Some(position) => {
                let frame = self.run.frame_before(*position);
                queue.add(Action::Rewind(*position - frame));
                queue.add(Action::Push(frame));
                queue.consume(position, frame);
            }
        }
        Some(())
    }
}
