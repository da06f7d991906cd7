//! Messages between neighbours, which end even if one of them has given up.
//!
//! Two ranks that exchange anything send each other the same number of pieces, some of which may be empty.
//! So a rank that has given up need know nothing of the work: it answers each piece with a refusal.

use super::MAX_BYTES;
use crate::transport::{Message, Refused};
use mpi::Tag;
use mpi::request::{LocalScope, Request};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, Destination, MatchedReceiveVec, Source};
use std::collections::BTreeMap;

const DATA: Tag = 0;
const REFUSAL: Tag = 1;
/// No message has it.
const UNUSED: Tag = 2;

/// The pieces of an exchange while they travel.
pub(super) struct Exchange<'a, 'scope> {
    receives: Vec<Request<'a, [u8], &'scope LocalScope<'a>>>,
    sends: Vec<Request<'a, [u8], &'scope LocalScope<'a>>>,
}

impl<'a, 'scope> Exchange<'a, 'scope> {
    pub fn begin(
        communicator: &SimpleCommunicator,
        scope: &'scope LocalScope<'a>,
        sends: &[Message<&'a [u8]>],
        receives: Vec<Message<&'a mut [u8]>>,
    ) -> Self {
        let mut by_rank: BTreeMap<usize, (&[u8], &mut [u8])> = BTreeMap::new();
        for &(rank, bytes) in sends {
            by_rank.entry(rank).or_default().0 = bytes;
        }
        for (rank, bytes) in receives {
            by_rank.entry(rank).or_default().1 = bytes;
        }
        let mut exchange = Self { receives: Vec::new(), sends: Vec::new() };
        for (rank, (sent, received)) in by_rank {
            let peer = communicator.process_at_rank(rank as i32);
            let pieces = sent.len().max(received.len()).div_ceil(MAX_BYTES);
            let mut sent = sent.chunks(MAX_BYTES);
            let mut received = received.chunks_mut(MAX_BYTES);
            for _ in 0..pieces {
                // This takes either tag.
                let into = received.next().unwrap_or_default();
                exchange.receives.push(peer.immediate_receive_into(scope, into));
                let from = sent.next().unwrap_or_default();
                exchange.sends.push(peer.immediate_send_with_tag(scope, from, DATA));
            }
        }
        exchange
    }

    /// Waits for every piece.
    pub fn end(self) -> Result<(), Refused> {
        let tags: Vec<Tag> = self.receives.into_iter().map(|piece| piece.wait().tag()).collect();
        self.sends.into_iter().for_each(Request::wait_without_status);
        if tags.contains(&REFUSAL) { Err(Refused) } else { Ok(()) }
    }
}

/// A probe that finds nothing makes MPI work on all that is under way.
pub(super) fn progress(communicator: &SimpleCommunicator) {
    communicator.any_process().immediate_probe_with_tag(UNUSED);
}

/// Drops the pieces that have arrived, and answers each with a refusal.
pub(super) fn refuse_arrivals(communicator: &SimpleCommunicator) {
    while let Some(arrival) = communicator.any_process().immediate_matched_probe_with_tag(DATA) {
        let (_, status) = arrival.matched_receive_vec::<u8>();
        let nothing: &[u8] = &[];
        communicator.process_at_rank(status.source_rank()).send_with_tag(nothing, REFUSAL);
    }
}
