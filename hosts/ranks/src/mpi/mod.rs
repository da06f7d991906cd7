//! Ranks that reach each other through MPI.

mod exchange;
mod vote;

use crate::group::Ranks;
use crate::launch::Launch;
use crate::transport::{Arrivals, Message, Refused, Transport};
use exchange::{Exchange, refuse_arrivals};
use mpi::collective::SystemOperation;
use mpi::datatype::PartitionMut;
use mpi::environment::{self, Universe, processor_name};
use mpi::raw::FromRaw;
use mpi::topology::{Color, SimpleCommunicator};
use mpi::traits::{Communicator, CommunicatorCollectives, Root};
use mpi::{Threading, ffi};
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};
use vote::Vote;
use zener_base::{Error, Result, require};

/// The most bytes in one call, since MPI counts in 32 bits.
const MAX_BYTES: usize = i32::MAX as usize;
/// The most words in one reduction, which needs a copy of them.
const MAX_REDUCED: usize = 1 << 20;
/// The range of the pauses while a rank waits for a vote.
const SHORTEST_NAP: Duration = Duration::from_micros(20);
const LONGEST_NAP: Duration = Duration::from_millis(2);

struct Mpi {
    communicator: ManuallyDrop<SimpleCommunicator>,
    /// If Zener started MPI, it ends MPI when it is dropped, after the communicator.
    universe: Option<Universe>,
    /// A communicator takes one call at a time.
    in_use: Mutex<()>,
    /// Whether the whole process takes one call at a time, as it does without `MPI_THREAD_MULTIPLE`.
    is_serialized: bool,
    /// The one that is under way.
    vote: Mutex<Option<Vote>>,
}

// SAFETY: MPI was started for calls from any thread, and each call holds the locks of `Mpi::lock_calls`.
unsafe impl Send for Mpi {}
// SAFETY: as above.
unsafe impl Sync for Mpi {}

/// Held for each call of MPI that must be the only one in the process.
static PROCESS_LOCK: Mutex<()> = Mutex::new(());

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Mpi {
    fn new(communicator: SimpleCommunicator, universe: Option<Universe>) -> Self {
        let is_serialized = environment::threading_support() < Threading::Multiple;
        Self {
            communicator: ManuallyDrop::new(communicator),
            universe,
            in_use: Mutex::new(()),
            is_serialized,
            vote: Mutex::new(None),
        }
    }

    /// Keeps other threads from calling MPI until the result is dropped.
    fn lock_calls(&self) -> impl Sized {
        (lock(&self.in_use), self.is_serialized.then(|| lock(&PROCESS_LOCK)))
    }
}

/// Starts MPI in one of a launcher's processes.
pub(super) fn start(launch: Launch) -> Result<Ranks> {
    let guard = lock(&PROCESS_LOCK);
    let (universe, threading) = mpi::initialize_with_threading(Threading::Serialized)
        .ok_or_else(|| Error::Failure("MPI has been started already".into()))?;
    require!(
        threading >= Threading::Serialized,
        "this MPI library cannot be called from threads; use one with MPI_THREAD_SERIALIZED"
    );
    let communicator = universe.world();
    let joined = communicator.size() as usize;
    require!(
        joined == launch.least || (joined > launch.least && !launch.is_counted),
        "{} processes were started, but MPI joins {joined}; use the mpirun of the MPI that Zener \
         was built with, or `srun --mpi=pmix`; or set ZENER_ALONE=1 to run a case in each",
        launch.count_in_words()
    );
    join(communicator, Some(universe), guard)
}

fn join(
    communicator: SimpleCommunicator,
    universe: Option<Universe>,
    guard: MutexGuard<()>,
) -> Result<Ranks> {
    let rank = communicator.rank() as usize;
    let count = communicator.size() as usize;
    let node = processor_name().unwrap_or_default();
    let transport = Box::new(Mpi::new(communicator, universe));
    drop(guard);
    if count == 1 { Ok(Ranks::default()) } else { Ranks::new(transport, rank, count, &node) }
}

fn check_running() -> Result<()> {
    require!(
        environment::is_initialized() && !environment::is_finalized(),
        "a communicator was given, but MPI is not running"
    );
    require!(
        environment::threading_support() >= Threading::Serialized,
        "Zener calls MPI from a thread of its own; start MPI with MPI_Init_thread and MPI_THREAD_SERIALIZED"
    );
    Ok(())
}

impl Ranks {
    /// The ranks of a communicator, all of which must call this. Zener works on a duplicate.
    ///
    /// # Safety
    /// `address` points to an `MPI_Comm` that is live or null.
    pub unsafe fn of_communicator(address: *const c_void) -> Result<Self> {
        let guard = lock(&PROCESS_LOCK);
        check_running()?;
        // SAFETY: the caller vouches for the handle, and the duplicate is ours to free.
        unsafe {
            let given = address.cast::<ffi::MPI_Comm>().read_unaligned();
            let mut is_inter = 0;
            let mut own = ffi::RSMPI_COMM_NULL;
            // Open MPI makes a zero of a Fortran handle that it does not know.
            require!(
                given != own && given != std::mem::zeroed(),
                "the communicator is null, or no communicator"
            );
            ffi::MPI_Comm_test_inter(given, &mut is_inter);
            require!(is_inter == 0, "the communicator joins two groups; give an intracommunicator");
            require!(
                ffi::MPI_Comm_dup(given, &mut own) == 0,
                "the communicator cannot be duplicated"
            );
            join(SimpleCommunicator::from_raw(own), None, guard)
        }
    }

    /// The ranks of a communicator with a Fortran handle, as [`Self::of_communicator`] gives them.
    pub fn of_fortran_communicator(handle: i32) -> Result<Self> {
        let communicator = {
            let _guard = lock(&PROCESS_LOCK);
            check_running()?;
            // SAFETY: MPI is running, and looks the handle up.
            unsafe { ffi::RSMPI_Comm_f2c(handle) }
        };
        // SAFETY: MPI gave a live communicator, or a null one.
        unsafe { Self::of_communicator(std::ptr::from_ref(&communicator).cast()) }
    }
}

impl Drop for Mpi {
    fn drop(&mut self) {
        let _guard = self.is_serialized.then(|| lock(&PROCESS_LOCK));
        // Ending MPI waits for the other ranks, which know nothing of a panic here.
        if std::thread::panicking() && self.universe.is_some() {
            self.communicator.abort(1);
        }
        if !environment::is_finalized() {
            // SAFETY: it is not used again.
            unsafe { ManuallyDrop::drop(&mut self.communicator) };
        }
        self.universe = None;
    }
}

impl Transport for Mpi {
    fn begin_vote(&self, word: u64) {
        let _guard = self.lock_calls();
        *lock(&self.vote) = Some(Vote::begin(&self.communicator, word));
    }

    fn end_vote(&self, arrivals: Arrivals) -> Option<u64> {
        let _guard = self.lock_calls();
        let mut vote = lock(&self.vote).take()?;
        let started = Instant::now();
        while !vote.has_ended() {
            if arrivals == Arrivals::Refuse {
                refuse_arrivals(&self.communicator);
            }
            // MPI would spin, on a core that another rank's threads may need. A nap adds an eighth at most.
            let nap = started.elapsed() / 8;
            if nap >= SHORTEST_NAP {
                std::thread::sleep(nap.min(LONGEST_NAP));
            }
        }
        Some(vote.end())
    }

    fn bitwise_or(&self, words: &mut [u64]) {
        let _guard = self.lock_calls();
        for words in words.chunks_mut(MAX_REDUCED) {
            let own = words.to_vec();
            self.communicator.all_reduce_into(&own[..], words, SystemOperation::bitwise_or());
        }
    }

    fn add_up(&self, values: &mut [f64]) {
        let _guard = self.lock_calls();
        // MPI does not promise all ranks the same rounding in a reduction that they all get.
        let root = self.communicator.process_at_rank(0);
        for values in values.chunks_mut(MAX_REDUCED) {
            let own = values.to_vec();
            if self.communicator.rank() == 0 {
                root.reduce_into_root(&own[..], values, SystemOperation::sum());
            } else {
                root.reduce_into(&own[..], SystemOperation::sum());
            }
            root.broadcast_into(values);
        }
    }

    fn gather(&self, bytes: &[u8]) -> Result<Vec<Vec<u8>>> {
        let _guard = self.lock_calls();
        // The address of an empty slice of bytes is 1, which Open MPI takes for MPI_IN_PLACE.
        // So each piece gets a leading byte, which is dropped again below.
        let bytes = &[&[0], bytes].concat()[..];
        let mut lengths = vec![0_u64; self.communicator.size() as usize];
        self.communicator.all_gather_into(&(bytes.len() as u64), &mut lengths[..]);
        let total = lengths.iter().sum::<u64>() as usize;
        if total > MAX_BYTES {
            return Err(Error::Failure("the ranks cannot share over 2 GiB at once".into()));
        }
        let counts: Vec<i32> = lengths.iter().map(|&length| length as i32).collect();
        let mut starts = Vec::with_capacity(counts.len());
        let mut end = 0;
        for count in &counts {
            starts.push(end);
            end += count;
        }
        let mut all = vec![0_u8; total];
        let mut pieces = PartitionMut::new(&mut all[..], &counts[..], &starts[..]);
        self.communicator.all_gather_varcount_into(bytes, &mut pieces);
        let piece =
            |(&start, &count): (&i32, &i32)| all[start as usize..][1..count as usize].to_vec();
        Ok(starts.iter().zip(&counts).map(piece).collect())
    }

    fn transpose(&self, words: &[u64]) -> Vec<u64> {
        let _guard = self.lock_calls();
        let mut received = vec![0; words.len()];
        self.communicator.all_to_all_into(words, &mut received[..]);
        received
    }

    fn split(&self, part: usize) -> Box<dyn Transport> {
        let _guard = self.lock_calls();
        let communicator = self
            .communicator
            .split_by_color(Color::with_value(part as i32))
            .expect("a colour gives a communicator");
        Box::new(Self::new(communicator, None))
    }

    fn exchange(
        &self,
        sends: &[Message<&[u8]>],
        receives: Vec<Message<&mut [u8]>>,
        meanwhile: &mut dyn FnMut(),
    ) -> Result<(), Refused> {
        mpi::request::scope(|scope| {
            let posting = self.lock_calls();
            let exchange = Exchange::begin(&self.communicator, scope, sends, receives);
            drop(posting);
            meanwhile();
            let _guard = self.lock_calls();
            exchange.end()
        })
    }

    fn progress(&self) {
        let _guard = self.lock_calls();
        exchange::progress(&self.communicator);
    }

    fn communicator(&self) -> mpi::ffi::MPI_Comm {
        mpi::raw::AsRaw::as_raw(&*self.communicator)
    }

    fn exclusively(&self, work: &mut dyn FnMut()) {
        let _guard = self.lock_calls();
        work();
    }
}
