//! Ranks that reach each other through MPI.

use super::{Message, Ranks, Transport};
use mpi::Threading;
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::{Universe, processor_name};
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Destination, Source};
use zener_base::{Error, Result, require};

/// MPI counts in 32 bits.
const LONGEST: usize = i32::MAX as usize;

struct Mpi {
    world: SimpleCommunicator,
    /// Ends MPI when it is dropped, after the communicator.
    _universe: Universe,
}

// SAFETY: MPI was started for calls from any thread, one at a time, and a run makes them
// only between its parallel loops.
unsafe impl Send for Mpi {}
// SAFETY: as above.
unsafe impl Sync for Mpi {}

/// Starts MPI in one of `count` processes.
pub(super) fn start(count: usize) -> Result<Ranks> {
    let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
        .ok_or_else(|| Error::Failure("MPI has been started already".into()))?;
    require!(
        threading >= Threading::Serialized,
        "this MPI library cannot be called from threads; use one with MPI_THREAD_SERIALIZED"
    );
    let world = universe.world();
    require!(
        world.size() as usize == count,
        "{count} processes were started, but MPI joins {}; use the mpirun of the MPI that Zener \
         was built with, or `srun --mpi=pmix`",
        world.size()
    );
    let (rank, node) = (world.rank() as usize, processor_name().unwrap_or_default());
    Ranks::new(Box::new(Mpi { world, _universe: universe }), rank, count, &node)
}

impl Drop for Mpi {
    /// Ending MPI waits for the other ranks, which know nothing of a panic here.
    fn drop(&mut self) {
        if std::thread::panicking() {
            self.world.abort(1);
        }
    }
}

impl Transport for Mpi {
    fn or(&self, words: &mut [u64]) {
        for words in words.chunks_mut(LONGEST / size_of::<u64>()) {
            let own = words.to_vec();
            self.world.all_reduce_into(&own[..], words, SystemOperation::bitwise_or());
        }
    }

    fn gather(&self, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        // The address of an empty slice of bytes is 1, which Open MPI takes for MPI_IN_PLACE.
        let bytes = &[&[0], bytes].concat()[..];
        let mut lengths = vec![0_u64; self.world.size() as usize];
        self.world.all_gather_into(&(bytes.len() as u64), &mut lengths[..]);
        let total = lengths.iter().sum::<u64>() as usize;
        if total > LONGEST {
            return Err(Error::Failure("the ranks cannot share over 2 GiB at once".into()));
        }
        let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
        let starts: Vec<i32> = counts
            .iter()
            .scan(0, |end, count| Some(std::mem::replace(end, *end + count)))
            .collect();
        let mut all = vec![0_u8; total];
        let mut pieces = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        self.world.all_gather_varcount_into(bytes, &mut pieces);
        let piece =
            |(&start, &count): (&i32, &i32)| all[start as usize..][1..count as usize].to_vec();
        Ok(starts.iter().zip(&counts).map(piece).collect())
    }

    fn exchange(
        &self,
        sends: &[Message<&[u8]>],
        receives: Vec<Message<&mut [u8]>>,
        meanwhile: &mut dyn FnMut(),
    ) {
        mpi::request::scope(|scope| {
            let mut requests = Vec::new();
            for (rank, bytes) in receives {
                let peer = self.world.process_at_rank(rank as i32);
                let pieces = bytes.chunks_mut(LONGEST);
                requests.extend(pieces.map(|piece| peer.immediate_receive_into(scope, piece)));
            }
            for (rank, bytes) in sends {
                let peer = self.world.process_at_rank(*rank as i32);
                requests
                    .extend(bytes.chunks(LONGEST).map(|piece| peer.immediate_send(scope, piece)));
            }
            meanwhile();
            requests.into_iter().for_each(mpi::request::Request::wait_without_status);
        });
    }

    #[cfg(feature = "hdf5")]
    fn communicator(&self) -> mpi::ffi::MPI_Comm {
        mpi::raw::AsRaw::as_raw(&self.world)
    }
}
