//! The votes by which all ranks learn of a failure, or of a wish to stop or save.
//!
//! A vote is the bitwise OR of one word over the ranks. At most one is under way, so every rank's nth
//! vote meets every other's nth, whatever each began it for. The time loop begins one every few steps, and
//! does not wait for it until the next is due.

use crate::transport::{Arrivals, Transport};
use zener_base::{Error, Result};

/// The steps between two votes of the time loop. A wish is granted within twice as many.
const STEPS_PER_VOTE: usize = 16;

// The bits of a vote's word. Those of the wishes follow.
const FAILED: u64 = 1;
const YES: u64 = 2;

/// What one rank may want during the time loop, and all must then do at the same step.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Wish {
    /// To stop the run.
    Stop,
    /// To save a restart point of the forward wave.
    SaveForward,
    /// To save one of the adjoint wave.
    SaveAdjoint,
    /// To save the sum over the events so far.
    SaveSum,
    /// To end the background transfer of a shared record. Unlike the others, every rank must want it.
    EndTransfer,
}

impl Wish {
    const fn bit(self) -> u64 {
        (2 * YES) << self as u32
    }
}

/// The wishes that every rank must have. They travel inverted, as whether any rank lacks them.
const UNANIMOUS: u64 = Wish::EndTransfer.bit();

/// Where one rank stands in the row of votes.
#[derive(Default)]
pub(crate) struct Votes {
    /// The steps since the time loop last began a vote.
    steps: usize,
    /// This rank's wishes, for its next vote.
    own: u64,
    /// Those of any rank, which all know by now.
    known: u64,
    /// Those that were granted after the vote under way began.
    outdated: u64,
    /// An error that only some ranks ran into. They are no longer in step, so every later call fails.
    failure: Option<Error>,
}

impl Votes {
    /// Fails if the ranks are no longer in step.
    pub fn check(&self) -> Result<()> {
        self.failure.clone().map_or(Ok(()), Err)
    }

    /// Whether any rank says `yes`. It waits for all.
    pub fn any(&mut self, transport: &dyn Transport, yes: bool) -> Result<bool> {
        self.collect(transport)?;
        self.begin(transport, u64::from(yes) * YES);
        Ok(self.collect(transport)? & YES != 0)
    }

    /// Counts a step of the time loop.
    pub fn step(&mut self, transport: &dyn Transport) -> Result<()> {
        self.steps += 1;
        if self.steps == STEPS_PER_VOTE {
            self.steps = 0;
            self.collect(transport)?;
            self.begin(transport, 0);
        }
        Ok(())
    }

    /// Adds this rank's wish if it `wants`. Returns whether all ranks now know that one of them has it.
    pub fn grants(&mut self, wish: Wish, wants: bool) -> bool {
        self.own |= u64::from(wants) * wish.bit();
        let is_known = self.known & wish.bit() != 0;
        if is_known {
            self.forget(wish);
        }
        is_known
    }

    /// Drops a wish, even from the vote under way. All ranks do so at the same point.
    pub fn forget(&mut self, wish: Wish) {
        self.own &= !wish.bit();
        self.known &= !wish.bit();
        self.outdated |= wish.bit();
    }

    /// Starts afresh after a piece of work, whose wishes are not those of the next.
    pub fn reset(&mut self) {
        *self = Self { failure: self.failure.take(), ..Self::default() };
    }

    /// Leaves the work because of an error, which is this rank's `own` or else a neighbour's. It returns the
    /// error of the lowest rank that has one, as every other rank's next vote does.
    pub fn give_up(&mut self, transport: &dyn Transport, own: Option<&Error>) -> Error {
        if let Some(known) = &self.failure {
            return known.clone();
        }
        let is_announced =
            transport.end_vote(Arrivals::Refuse).is_some_and(|word| word & FAILED != 0);
        if !is_announced {
            transport.begin_vote(FAILED);
            transport.end_vote(Arrivals::Refuse);
        }
        self.share_errors(transport, own)
    }

    fn begin(&mut self, transport: &dyn Transport, answer: u64) {
        self.outdated = 0;
        transport.begin_vote(answer | (std::mem::take(&mut self.own) ^ UNANIMOUS));
    }

    /// Ends the vote under way, and returns its word.
    fn collect(&mut self, transport: &dyn Transport) -> Result<u64> {
        self.check()?;
        let Some(word) = transport.end_vote(Arrivals::Keep) else { return Ok(0) };
        if word & FAILED != 0 {
            return Err(self.share_errors(transport, None));
        }
        self.known |= (word ^ UNANIMOUS) & !(YES | self.outdated);
        Ok(word)
    }

    /// Follows a vote that has told of a failure.
    fn share_errors(&mut self, transport: &dyn Transport, own: Option<&Error>) -> Error {
        // Others may still be stepping, and have yet to read that vote. Their halos need an answer.
        transport.begin_vote(FAILED);
        transport.end_vote(Arrivals::Refuse);

        let report = own.map_or(String::new(), encode_error);
        let reports = match transport.gather(report.as_bytes()) {
            Ok(reports) => reports,
            Err(error) => return self.failure.insert(error).clone(),
        };
        let rank = reports.iter().position(|report| !report.is_empty()).unwrap_or(0);
        let error = decode_error(&reports[rank]);
        let error = if rank > 0 { error.at(format_args!("rank {rank}")) } else { error };
        if reports.iter().any(Vec::is_empty) {
            self.failure = Some(error.clone());
        }
        error
    }
}

/// An error as it travels between ranks: a letter for its kind, then its message.
pub(crate) fn encode_error(error: &Error) -> String {
    match error {
        Error::Input(message) => format!("I{message}"),
        Error::Stopped => "S".into(),
        _ => format!("F{error}"),
    }
}

pub(crate) fn decode_error(bytes: &[u8]) -> Error {
    let message = String::from_utf8_lossy(&bytes[1..]).into_owned();
    match bytes[0] {
        b'I' => Error::Input(message),
        b'S' => Error::Stopped,
        _ => Error::Failure(message),
    }
}
