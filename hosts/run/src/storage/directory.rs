//! The storage folder: which series of records it holds, and opening and deleting them.

use super::metered::{Account, Ledger, Metered, Usage};
use super::spill::Spill;
use super::{AnyStore, failure};
use crate::case::{Backend, Medium};
use crate::lock::FolderLock;
use crate::observer::Observer;
use crate::problem::{Fingerprint, Problem};
use crate::solver::Sizes;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use zener_base::{Error, FileContext, Result, bad_input};
use zener_folder::{RecordFile, Series};
use zener_lz4::Lz4Store;
use zener_mmap::MmapStore;
use zener_ram::RamStore;

/// What a series of records holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// Forward states that `forward --save` keeps.
    Saved,
    /// The seismograms that go with them.
    SavedTraces,
    Checkpoint,
    Traces,
    Adjoint,
    Sums,
    Frame,
    LossyFrame,
    Boundary,
}

impl Kind {
    const ALL: [Self; 9] = [
        Self::Saved,
        Self::SavedTraces,
        Self::Checkpoint,
        Self::Traces,
        Self::Adjoint,
        Self::Sums,
        Self::Frame,
        Self::LossyFrame,
        Self::Boundary,
    ];

    fn name(self, compressed: bool) -> String {
        let name = match self {
            Self::Saved => "saved",
            Self::SavedTraces => "saved_traces",
            Self::Checkpoint => "checkpoint",
            Self::Traces => "traces",
            Self::Adjoint => "adjoint",
            Self::Sums => "sums",
            Self::Frame => "frame",
            Self::LossyFrame => "lossy_frame",
            Self::Boundary => "boundary",
        };
        if compressed { format!("{name}_lz4") } else { name.to_owned() }
    }

    /// The kind of a file and, if the file is finished, its backend.
    fn of(file: &RecordFile) -> Option<(Self, Option<Backend>)> {
        let compressed = file.name.ends_with("_lz4");
        let kind = Self::ALL.into_iter().find(|kind| kind.name(compressed) == file.name)?;
        let medium = match file.path.extension()?.to_str()? {
            "rec" => Some(Medium::Mmap),
            "h5" => Some(Medium::Hdf5),
            _ => None,
        };
        Some((kind, medium.map(|medium| Backend { medium: Some(medium), compressed })))
    }

    fn is_saved(self) -> bool {
        matches!(self, Self::Saved | Self::SavedTraces)
    }
}

/// Refuses a backend that this build lacks.
pub(crate) fn check_built_in(key: &str, backend: Backend) -> Result<()> {
    match backend.medium {
        Some(Medium::Hdf5) if !cfg!(feature = "hdf5") => {
            Err(without_hdf5(format_args!("{key} = \"{backend}\"")))
        }
        _ => Ok(()),
    }
}

fn without_hdf5(context: std::fmt::Arguments) -> Error {
    bad_input!(
        "{context}, but this Zener was built without HDF5; install the HDF5 library \
         (Debian: libhdf5-dev) and rebuild with `cargo build --release --features hdf5`"
    )
}

/// The records of one series that are already on disk.
#[derive(Clone, Debug, Default)]
pub(crate) struct Existing {
    pub backend: Option<Backend>,
    pub keys: BTreeSet<usize>,
    pub bytes: u64,
}

impl Existing {
    /// Looks in a folder that need not exist. Records on `backend` are wanted, or if that is
    /// `None`, on whichever backend comes first.
    pub fn find(
        folder: &Path,
        kind: Kind,
        fingerprint: Fingerprint,
        backend: Option<Backend>,
    ) -> Self {
        let mut existing = Self { backend, ..Self::default() };
        for file in RecordFile::list(folder).unwrap_or_default() {
            if let Some((found, Some(backend))) = Kind::of(&file)
                && (found, file.tag) == (kind, fingerprint.tag())
                && *existing.backend.get_or_insert(backend) == backend
            {
                existing.keys.insert(file.key);
                existing.bytes += file.path.metadata().map_or(0, |metadata| metadata.len());
            }
        }
        existing
    }
}

/// The storage folder, locked for one run.
pub(crate) struct Directory {
    path: PathBuf,
    /// Whether the user named the folder, so that other cases may keep records in it too.
    shared: bool,
    sizes: Sizes,
    #[cfg(feature = "hdf5")]
    clock: zener_signal::Clock,
    ledger: Ledger,
    /// The fingerprints of this run's series.
    tags: std::sync::Mutex<BTreeSet<u64>>,
    _lock: FolderLock,
}

impl Directory {
    /// `fallback` is the folder to use if the case names none.
    pub fn locate(problem: &Problem, fallback: &Path) -> PathBuf {
        problem
            .case
            .storage
            .directory
            .as_ref()
            .map_or(fallback.to_owned(), |path| problem.case.resolve(path))
    }

    pub fn lock(
        problem: &Problem,
        sizes: Sizes,
        fallback: &Path,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let path = Self::locate(problem, fallback);
        let directory = Self {
            _lock: FolderLock::acquire(&path, "storage")?,
            shared: problem.case.storage.directory.is_some(),
            tags: BTreeSet::from([problem.fingerprint.tag(), problem.traces_fingerprint().tag()])
                .into(),
            ledger: Ledger::default(),
            sizes,
            #[cfg(feature = "hdf5")]
            clock: problem.clock,
            path,
        };
        // A stack of frames means nothing without the run that pushed them.
        directory.delete(|kind, backend, _| {
            backend.is_none() || matches!(kind, Kind::Frame | Kind::LossyFrame | Kind::Boundary)
        })?;
        let is_foreign = |file: &RecordFile| {
            file.tag != problem.fingerprint.tag()
                && matches!(Kind::of(file), Some((Kind::Saved | Kind::Checkpoint, _)))
        };
        if let Some(file) = directory.files()?.into_iter().find(is_foreign) {
            let file = file.path.display();
            observer.warn(&format!("{file} and its like belong to another case, or to this one before it changed; they are not used"));
        }
        Ok(directory)
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn usage(&self) -> Usage {
        self.ledger.update(|usage| *usage)
    }

    fn files(&self) -> Result<Vec<RecordFile>> {
        RecordFile::list(&self.path).map_err(failure)
    }

    /// Deletes the records that `doomed` picks by kind, backend, and whether they are this run's.
    fn delete(&self, doomed: impl Fn(Kind, Option<Backend>, bool) -> bool) -> Result<()> {
        let tags = self.tags.lock().unwrap_or_else(std::sync::PoisonError::into_inner).clone();
        for file in self.files()? {
            if Kind::of(&file)
                .is_some_and(|(kind, backend)| doomed(kind, backend, tags.contains(&file.tag)))
            {
                std::fs::remove_file(&file.path).writing(&file.path)?;
            }
        }
        Ok(())
    }

    /// Deletes what only served to resume this run. In a folder of Zener's choosing the same
    /// goes for abandoned runs, and saved states give way to newly saved ones.
    pub fn clean(&self, has_saved: bool) -> Result<()> {
        self.delete(|kind, _, ours| {
            if kind.is_saved() { has_saved && !ours && !self.shared } else { ours || !self.shared }
        })
    }

    /// Deletes the states saved for this case on any other backend.
    pub fn keep_saved_on(&self, kept: Backend) -> Result<()> {
        self.delete(|kind, backend, ours| kind == Kind::Saved && ours && backend != Some(kept))
    }

    /// Opens a series with the records that it already has. `budget` bounds a store in memory.
    pub fn open(
        &self,
        kind: Kind,
        fingerprint: Fingerprint,
        backend: Backend,
        budget: u64,
    ) -> Result<AnyStore> {
        self.tags
            .lock()
            .unwrap_or_else(std::sync::PoisonError::into_inner)
            .insert(fingerprint.tag());
        let series = Series {
            directory: self.path.clone(),
            name: kind.name(backend.compressed),
            fingerprint: fingerprint.0,
        };
        let traffic: Option<(Account, u64)> = match kind {
            Kind::Frame | Kind::LossyFrame => Some((|usage| &mut usage.frames, self.sizes.frame)),
            Kind::Saved | Kind::Checkpoint => {
                Some((|usage| &mut usage.checkpoints, self.sizes.state))
            }
            _ => None,
        };
        let metered = |store, on_disk| {
            AnyStore::new(Metered::new(store, self.ledger.clone(), on_disk, traffic))
        };
        let in_files = |series| {
            MmapStore::open(series)
                .map(|store| metered(AnyStore::new(store), true))
                .map_err(failure)
        };
        let in_memory = || metered(AnyStore::new(RamStore::new(budget)), false);
        let store = match backend.medium {
            Some(Medium::Ram) if kind == Kind::LossyFrame => {
                AnyStore::new(Spill::new(in_memory(), in_files(series)?))
            }
            Some(Medium::Ram) => in_memory(),
            Some(Medium::Mmap) | None => in_files(series)?,
            #[cfg(feature = "hdf5")]
            Some(Medium::Hdf5) => metered(
                super::hdf5::open(kind, series, backend.compressed, self.sizes, self.clock)
                    .map_err(failure)?,
                true,
            ),
            #[cfg(not(feature = "hdf5"))]
            Some(Medium::Hdf5) => {
                return Err(without_hdf5(format_args!(
                    "{} has checkpoints in HDF5",
                    self.path.display()
                )));
            }
        };
        let width = if kind == Kind::LossyFrame { 1 } else { self.sizes.scalar as u8 };
        Ok(if backend.compressed { AnyStore::new(Lz4Store::new(store, width)) } else { store })
    }
}
