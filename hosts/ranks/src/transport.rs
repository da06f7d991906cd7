//! How ranks reach each other.

use zener_base::Result;

/// A message and the rank that it goes to or comes from.
pub type Message<Bytes> = (usize, Bytes);

/// What a rank does with messages that arrive while it waits for a vote.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrivals {
    /// It leaves them for its next exchange.
    Keep,
    /// It has given up its work, and tells each sender so.
    Refuse,
}

/// A rank of an exchange has given up its work, so what was received is not whole.
pub(crate) struct Refused;

/// How ranks reach each other. All ranks make the same calls in the same order.
pub(crate) trait Transport: Send + Sync {
    /// Starts the bitwise OR of a word over the ranks, and does not wait. The last one must have ended.
    fn begin_vote(&self, word: u64);
    /// Waits for the result of the vote that is under way, if there is one.
    fn end_vote(&self, arrivals: Arrivals) -> Option<u64>;

    /// Replaces each word by its bitwise OR over the ranks.
    fn bitwise_or(&self, words: &mut [u64]);
    /// Replaces each value by its sum over the ranks, with the same bits on all.
    fn add_up(&self, values: &mut [f64]);
    /// Every rank's bytes.
    fn gather(&self, bytes: &[u8]) -> Result<Vec<Vec<u8>>>;
    /// Sends each rank its word, and returns the word that each sent here.
    fn transpose(&self, words: &[u64]) -> Vec<u64>;
    /// A transport among the ranks that give the same `part`, in their present order.
    fn split(&self, part: usize) -> Box<dyn Transport>;

    /// Calls `meanwhile` while the messages travel. Only the ranks that they name take part, and each is named at
    /// most once in a list.
    fn exchange(
        &self,
        sends: &[Message<&[u8]>],
        receives: Vec<Message<&mut [u8]>>,
        meanwhile: &mut dyn FnMut(),
    ) -> Result<(), Refused>;
    /// Lets the messages under way move on.
    fn progress(&self);
    #[cfg(feature = "mpi")]
    fn communicator(&self) -> ::mpi::ffi::MPI_Comm;
    /// Keeps other threads off the communicator while `work` uses it.
    #[cfg(feature = "mpi")]
    fn exclusively(&self, work: &mut dyn FnMut());
}
