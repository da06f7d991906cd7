//! How a storage thread reaches the other ranks: the time loop's thread speaks for it.
//!
//! So MPI is called from one thread at a time, and all ranks make their calls in the same order.

use std::cell::OnceCell;
use std::io::{Error, Result};
use std::sync::mpsc::{Receiver, Sender, channel};
use zener_ranks::{Ranks, Wish};

type Gathered = Result<Vec<Vec<u8>>>;

#[cfg_attr(not(all(feature = "hdf5", feature = "mpi")), allow(dead_code))]
enum Request {
    /// For every rank's bytes, given this one's.
    Gather(Vec<u8>, Sender<Gathered>),
    /// The long transfer begins, so the time loop may go on.
    Detach,
}

thread_local! {
    /// Set on a storage thread.
    static REQUESTS: OnceCell<Sender<Request>> = const { OnceCell::new() };
}

/// The storage thread's end.
pub(super) struct Line(Sender<Request>);

impl Line {
    /// Makes the calling thread speak through the relay, until it ends.
    pub fn connect(self) {
        REQUESTS.with(|requests| drop(requests.set(self.0)));
    }
}

/// Every rank's bytes, on any thread.
#[cfg(all(feature = "hdf5", feature = "mpi"))]
pub(super) fn gather(ranks: &Ranks, bytes: &[u8]) -> Gathered {
    let Some(requests) = REQUESTS.with(|requests| requests.get().cloned()) else {
        return ranks.all_gather(bytes).map_err(Error::other);
    };
    let (reply, answer) = channel();
    // If the relay is gone, so is the request, and no answer comes.
    drop(requests.send(Request::Gather(bytes.to_vec(), reply)));
    answer.recv().map_err(|_| Error::other("the run has ended"))?
}

/// Lets the time loop go on, and returns whether this is a storage thread.
#[cfg(all(feature = "hdf5", feature = "mpi"))]
pub(super) fn detach() -> bool {
    REQUESTS
        .with(|requests| requests.get().map(|requests| requests.send(Request::Detach)).is_some())
}

/// The time loop's end. Dropping it fails the storage thread's requests, and waits for no rank.
pub(super) struct Relay {
    ranks: Ranks,
    requests: Receiver<Request>,
    /// One that has arrived, and waits for the other ranks' like it.
    waiting: Option<Request>,
}

impl Relay {
    pub fn new(ranks: &Ranks) -> (Self, Line) {
        let (line, requests) = channel();
        (Self { ranks: ranks.clone(), requests, waiting: None }, Line(line))
    }

    /// Whether the transfer has ended on every rank. It does not wait.
    pub fn is_called_by_all(&mut self) -> bool {
        self.waiting = self.waiting.take().or_else(|| self.requests.try_recv().ok());
        self.ranks.grants(Wish::EndTransfer, self.waiting.is_some())
    }

    /// Answers requests until the thread begins its transfer, or ends.
    pub fn serve(&mut self) {
        self.ranks.forget(Wish::EndTransfer);
        while let Some(Request::Gather(bytes, reply)) =
            self.waiting.take().or_else(|| self.requests.recv().ok())
        {
            drop(reply.send(self.ranks.all_gather(&bytes).map_err(Error::other)));
        }
    }
}
