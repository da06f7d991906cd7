//! How a case is run.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::io;
use std::sync::Arc;
use zener_base::{Error, Observer, Result, Silent};
use zener_core::Cpu;
use zener_core::storage::Store;
use zener_ranks::Ranks;
use zener_storage::{AnyStore, Opener};

/// How to run a case. None of this changes a result.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The number of threads; `None` for one on each core, or on each of this rank's share.
    pub threads: Option<usize>,
    /// The instruction set.
    pub cpu: Cpu,
    /// Who hears of progress and warnings.
    pub observer: Arc<dyn Observer>,
    /// The processes that share the work.
    pub ranks: Ranks,
    /// The groups of ranks that run events side by side; `None` for as many as are of use.
    pub groups: Option<usize>,
    backend: Option<Opener>,
    pub(crate) gathers_seismograms: bool,
}

/// What the runs of a job share.
#[derive(Clone)]
pub struct Runtime {
    /// The threads.
    pub pool: Arc<ThreadPool>,
    /// Opens the stores of the backend `own`.
    pub(crate) backend: Option<Opener>,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            threads: None,
            cpu: Cpu::detect(),
            observer: Arc::new(Silent),
            ranks: Ranks::default(),
            groups: None,
            backend: None,
            gathers_seismograms: true,
        }
    }
}

impl Options {
    /// Supplies the backend that a case calls `own`. `open` is called on each rank for each series of
    /// records, with its name, and must give an empty store. Its size counts against no budget, so
    /// with frames there only `storage.chunk` limits them. A run does not resume from it.
    #[must_use]
    pub fn with_backend<S: Store<Error = io::Error> + Send + 'static>(
        self,
        open: impl Fn(&str) -> io::Result<S> + Send + Sync + 'static,
    ) -> Self {
        Self { backend: Some(Arc::new(move |series| open(series).map(AnyStore::new))), ..self }
    }

    /// For a caller that only writes its outcomes. Each rank's then has just the seismograms and the adjoint
    /// sources of its own receivers.
    #[doc(hidden)]
    #[must_use]
    pub fn only_to_write(self) -> Self {
        Self { gathers_seismograms: false, ..self }
    }

    /// Starts the thread pool. If that fails on one rank, it fails on all.
    #[doc(hidden)]
    pub fn start_threads(&self) -> Result<Runtime> {
        let threads = self.threads.unwrap_or(self.ranks.cores()).max(1);
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .map_err(|cause| Error::Failure(format!("cannot start {threads} threads: {cause}")));
        let pool = self.ranks.settle(pool)?;
        Ok(Runtime { pool: Arc::new(pool), backend: self.backend.clone() })
    }
}
