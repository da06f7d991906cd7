//! The files that let a job of many events resume.

use std::path::{Path, PathBuf};
use zener_base::files::remove_tree;
use zener_base::{FileContext, Result};
use zener_ranks::Ranks;
use zener_results::OutputFolder;
use zener_results::arrays::MODEL;

/// The scratch folder within an output folder. It has a subfolder for each event's checkpoints,
/// and one for the job's own files.
pub(super) struct WorkFolder {
    scratch: PathBuf,
}

impl WorkFolder {
    pub fn new(output: &OutputFolder) -> Self {
        Self::at(&OutputFolder::scratch_in(output.path()))
    }

    pub fn at(scratch: &Path) -> Self {
        Self { scratch: scratch.to_owned() }
    }

    /// Where an event keeps its checkpoints.
    pub fn event_scratch(&self, event: &str) -> PathBuf {
        self.scratch.join(event)
    }

    /// The job's own files. No event has such a name.
    fn job_files(&self) -> PathBuf {
        self.scratch.join(".work")
    }

    /// The model that an inversion is trying.
    pub fn trial_model(&self) -> PathBuf {
        self.job_files().join(MODEL)
    }

    /// The seismograms that the fit of a source has computed.
    pub fn seismograms(&self) -> PathBuf {
        self.job_files().join("seismograms")
    }

    /// The results of a case's own run and of the finer one, until they are compared.
    pub fn compared_runs(&self) -> [PathBuf; 2] {
        ["own", "finer"].map(|name| self.job_files().join(name))
    }

    /// It has a subfolder with the windows that were selected for each event.
    pub fn windows(&self) -> PathBuf {
        self.job_files().join("windows")
    }

    /// Deletes those, and the job's folder if that leaves it empty.
    pub fn forget_windows(&self) {
        let _ = remove_tree(&self.windows()).and_then(|()| std::fs::remove_dir(self.job_files()));
    }

    /// Deletes a sum that is whole, and safe in memory. The next job takes away what is left.
    pub fn forget_sum(&self) {
        let _ = remove_tree(&self.summation());
    }

    /// It holds both [`Self::saved_sum`] and [`Self::event_results`].
    pub fn summation(&self) -> PathBuf {
        self.job_files().join("sum")
    }

    /// The sum over the events run so far.
    pub fn saved_sum(&self) -> PathBuf {
        self.summation().join("tally")
    }

    /// It has a subfolder with the results of each event run so far.
    pub fn event_results(&self) -> PathBuf {
        self.summation().join("events")
    }

    /// Moves the events' results into a folder. The sum is deleted first, since a resumed job
    /// would take it as proof that they are still here.
    pub fn move_event_results(&self, into: &Path) -> Result<()> {
        remove_tree(&self.saved_sum()).writing(into)?;
        std::fs::create_dir_all(into).writing(into)?;
        std::fs::rename(self.event_results(), into.join("events")).writing(into)
    }

    /// Deletes what only served to resume the job.
    pub fn clean(&self, ranks: &Ranks) {
        // The results are safe by now, and the next job takes away what is left.
        if ranks.is_first() {
            let _ =
                remove_tree(&self.job_files()).and_then(|()| std::fs::remove_dir(&self.scratch));
        }
    }
}
