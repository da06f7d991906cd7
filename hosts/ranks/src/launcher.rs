//! Joining the processes that a launcher has started.

use crate::group::Ranks;
use crate::launch::Launch;
use zener_base::Result;

impl Ranks {
    /// All the processes that a launcher started with this one, or else this one alone.
    /// It starts MPI if there may be several, and the last clone to be dropped ends MPI.
    pub fn launched() -> Result<Self> {
        let may_be_several =
            |launch: &Launch| launch.least > 1 || (cfg!(feature = "mpi") && !launch.is_counted);
        let Some(launch) = Launch::of_this_process().filter(may_be_several) else {
            return Ok(Self::default());
        };
        #[cfg(feature = "mpi")]
        return super::mpi::start(launch);
        #[cfg(not(feature = "mpi"))]
        Err(zener_base::bad_input!(
            "{} copies of Zener were started, but it was built without MPI; start one, \
             rebuild with `cargo build --release --features mpi`, or set {}=1 to run a case in each",
            launch.count_in_words(),
            crate::launch::ALONE
        ))
    }

    /// Whether the launcher, if there is one, calls this process rank 0.
    #[doc(hidden)]
    pub fn is_launched_first() -> bool {
        Launch::of_this_process().is_none_or(|launch| launch.rank == 0)
    }
}
