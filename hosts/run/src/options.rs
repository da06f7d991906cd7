//! How a case is run.

use crate::observer::{Observer, Silent};
use crate::ranks::Ranks;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::Arc;
use zener_base::{Error, Result};
use zener_core::Cpu;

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
}

impl Default for Options {
    fn default() -> Self {
        Self {
            threads: None,
            cpu: Cpu::detect(),
            observer: Arc::new(Silent),
            ranks: Ranks::default(),
            groups: None,
        }
    }
}

impl Options {
    pub(crate) fn start_threads(&self) -> Result<Arc<ThreadPool>> {
        let threads = self.threads.unwrap_or(self.ranks.cores()).max(1);
        let pool = ThreadPoolBuilder::new().num_threads(threads).build().map(Arc::new);
        self.ranks.settle(
            pool.map_err(|cause| {
                Error::Failure(format!("cannot start {threads} threads: {cause}"))
            }),
        )
    }
}
