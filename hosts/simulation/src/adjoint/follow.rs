//! Carrying out a schedule's actions with a forward and an adjoint wave.

use super::run::Adjoint;
use crate::forward::Forward;
use zener_base::{Error, Result};
use zener_core::Real;
use zener_core::schedule::{Action, Checkpoint, Schedule};
use zener_storage::Frames;

/// Carries out a schedule as far as its turn, where the seismograms are whole.
pub(super) fn follow_to_turn<T: Real>(
    schedule: &mut Schedule,
    forward: &mut Forward<T>,
    frames: &mut Frames<T>,
) -> Result<()> {
    for action in schedule.take_while(|action| *action != Action::Turn) {
        match action {
            Action::Advance(steps) => forward.advance(steps),
            Action::Save(checkpoint) => forward.save(checkpoint, true)?,
            Action::Push(_) => frames.push(forward.frame()?)?,
            _ => {
                return Err(Error::Failure(format!("the schedule has {action:?} before its turn")));
            }
        }
    }
    forward.complete()?;
    forward.flush()?;
    forward.drop_restart_points()
}

/// Carries out the rest of a schedule, less what a resumed adjoint run is already past.
pub(super) fn follow<T: Real>(
    mut schedule: impl Iterator<Item = Action> + Clone,
    stride: usize,
    forward: &mut Forward<T>,
    frames: &mut Frames<T>,
    adjoint: &mut Adjoint<T>,
) -> Result<()> {
    let mut is_reading_ahead = false;
    // The frames from before the turn were stacked whether they are needed or not. Those that are not lie on top.
    let mut stacked_early = frames.count();
    while let Some(action) = schedule.next() {
        match action {
            Action::Advance(steps) => forward.advance(steps),
            Action::Rewind(steps) => forward.rewind(steps)?,
            Action::Save(checkpoint) => forward.save(checkpoint, adjoint.needs(checkpoint.step))?,
            Action::Restore(checkpoint) => {
                adjoint.end_chunk()?;
                forward.restore(checkpoint);
                is_reading_ahead = false;
            }
            Action::Push(step) if adjoint.needs(step) => frames.push(forward.frame()?)?,
            Action::Adjoint(steps) => adjoint.advance(steps)?,
            Action::Pop(step) if adjoint.needs(step) => {
                // The next chunk's checkpoint is read while this chunk's frames are used.
                if !is_reading_ahead {
                    is_reading_ahead = true;
                    if let Some(checkpoint) = next_restore(schedule.clone()) {
                        forward.read_ahead(checkpoint)?;
                    }
                }
                adjoint.correlate(frames.pop()?)?;
            }
            Action::Pop(_) => {
                if stacked_early > 0 {
                    stacked_early -= 1;
                    frames.pop()?;
                }
                adjoint.advance(1)?;
            }
            Action::Turn => adjoint.overrun(forward, stride)?,
            Action::Push(_) => {}
        }
    }
    Ok(())
}

fn next_restore(mut schedule: impl Iterator<Item = Action>) -> Option<Checkpoint> {
    schedule.find_map(|action| {
        if let Action::Restore(checkpoint) = action { Some(checkpoint) } else { None }
    })
}
