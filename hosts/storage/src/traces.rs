//! The seismograms recorded so far, kept beside the checkpoints so that a resumed run need
//! not record them again. The first rank has the files, so that they serve any number of ranks.

use super::{AnyStore, Directory, Kind, failure};
use zener_base::{Fingerprint, Observer, Result};
use zener_case::{Backend, Medium};
use zener_core::storage::Store;
use zener_solver::{Input, Seismograms};

const BACKEND: Backend = Backend::new(Some(Medium::Mmap), false);

/// Stretches of the seismograms, each under the step at which it ends.
pub struct TraceLog {
    /// `None` on all ranks but the first.
    store: Option<AnyStore>,
    /// The steps that need not be written again.
    logged: usize,
}

impl TraceLog {
    /// About the most bytes in a stretch, which the first rank holds for a moment.
    pub const STRETCH_BYTES: usize = 16 << 20;

    /// Opens a series and extends `seismograms` with what it holds, up to the first gap.
    pub fn open(
        (kind, fingerprint): (Kind, Fingerprint),
        input: &Input,
        directory: &Directory,
        seismograms: &mut Seismograms,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let is_first = input.ranks.is_first();
        let mut store =
            is_first.then(|| directory.open(kind, fingerprint, BACKEND, 0)).transpose()?;
        let ends = if is_first {
            directory.own_keys(kind, fingerprint, BACKEND)
        } else {
            Default::default()
        };
        let ends =
            input.ranks.broadcast(&Vec::from_iter(ends.range(..=input.clock.count).copied()))?;
        let width = input.terms.len();
        // Only the pages that a stretch fills take memory.
        let mut stretch =
            vec![0.0; if is_first { ends.last().map_or(0, |last| last * width) } else { 0 }];
        for end in ends {
            let wanted = end.saturating_sub(seismograms.recorded()) * width;
            if wanted == 0 {
                continue;
            }
            let read =
                store.as_mut().map(|store| store.read(end, bytemuck::cast_slice_mut(&mut stretch)));
            let rows = match read.transpose().map(|bytes| bytes.unwrap_or(0) / size_of::<f64>()) {
                Ok(length) if length >= wanted => &stretch[length - wanted..length],
                // A stretch that starts after a gap is of no use.
                Ok(_) => &[],
                Err(cause) => {
                    observer.warn(&format!(
                        "stored seismograms are not used: {cause}; recomputing them"
                    ));
                    &[]
                }
            };
            seismograms.extend_from_first(input, rows)?;
        }
        Ok(Self { store, logged: seismograms.recorded() })
    }

    /// Writes what has been recorded since the last call. It waits for all ranks.
    pub fn write(&mut self, input: &Input, seismograms: &Seismograms) -> Result<()> {
        let longest = Self::STRETCH_BYTES.div_ceil(input.terms.len() * size_of::<f64>());
        if self.logged >= seismograms.recorded() {
            return input.ranks.barrier();
        }
        while self.logged < seismograms.recorded() {
            let end = seismograms.recorded().min(self.logged + longest);
            let rows = seismograms.rows_on_first(input, self.logged..end)?;
            if let Some(store) = &mut self.store {
                store.write(end, bytemuck::cast_slice(&rows)).map_err(failure)?;
            }
            self.logged = end;
        }
        Ok(())
    }
}
