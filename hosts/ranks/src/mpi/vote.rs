//! A reduction that goes on while its ranks work.

use mpi::collective::SystemOperation;
use mpi::ffi;
use mpi::raw::AsRaw;
use mpi::topology::SimpleCommunicator;
use mpi::traits::Equivalence;

/// The bitwise OR of a word over the ranks. If it is dropped before it ends, its words are leaked.
pub(super) struct Vote {
    request: ffi::MPI_Request,
    /// This rank's word and the result, which MPI may use until the request ends.
    words: *mut [u64; 2],
}

impl Vote {
    /// The caller holds the communicator's locks, here and in the other calls.
    pub fn begin(communicator: &SimpleCommunicator, word: u64) -> Self {
        let words = Box::into_raw(Box::new([word, 0]));
        // SAFETY: each buffer is one word, and is neither touched nor freed before the request ends.
        unsafe {
            let mut request = ffi::RSMPI_REQUEST_NULL;
            ffi::MPI_Iallreduce(
                words.cast(),
                words.cast::<u64>().add(1).cast(),
                1,
                u64::equivalent_datatype().as_raw(),
                SystemOperation::bitwise_or().as_raw(),
                communicator.as_raw(),
                &mut request,
            );
            Self { request, words }
        }
    }

    /// Whether [`Self::end`] would return at once.
    pub fn has_ended(&mut self) -> bool {
        let mut has_ended = 0;
        // SAFETY: the request is live, or null after an earlier test.
        unsafe { ffi::MPI_Test(&mut self.request, &mut has_ended, ffi::RSMPI_STATUS_IGNORE) };
        has_ended != 0
    }

    /// Waits for the result.
    pub fn end(mut self) -> u64 {
        // SAFETY: the request is live or null. After the wait, MPI has let go of the words that `begin` boxed.
        unsafe {
            ffi::MPI_Wait(&mut self.request, ffi::RSMPI_STATUS_IGNORE);
            Box::from_raw(self.words)[1]
        }
    }
}
