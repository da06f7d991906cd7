//! The series of records in a storage folder: what their files are called, and which exist.

use std::collections::BTreeSet;
use std::path::Path;
use zener_base::{Fingerprint, Result};
use zener_case::{Backend, Medium};
use zener_folder::RecordFile;
use zener_ranks::Ranks;

/// What a series of records holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Forward states that `forward --save` keeps.
    Saved,
    /// The seismograms that go with the saved states.
    SavedTraces,
    /// Forward states that a run keeps for its own replays and restarts.
    Checkpoint,
    /// The seismograms that go with those checkpoints.
    Traces,
    /// The adjoint state at a restart point.
    Adjoint,
    /// The kernels' time integrals at a restart point.
    Sums,
    /// Forward displacements.
    Frame,
    /// Forward displacements, encoded with a bounded error.
    LossyFrame,
    /// The forces of the absorbing boundary at each step, for Process B.
    Boundary,
    /// The state of a Born run's scattered wave at a restart point.
    Scattered,
}

const KINDS: [(Kind, &str); 10] = [
    (Kind::Saved, "saved"),
    (Kind::SavedTraces, "saved_traces"),
    (Kind::Checkpoint, "checkpoint"),
    (Kind::Traces, "traces"),
    (Kind::Adjoint, "adjoint"),
    (Kind::Sums, "sums"),
    (Kind::Frame, "frame"),
    (Kind::LossyFrame, "lossy_frame"),
    (Kind::Boundary, "boundary"),
    (Kind::Scattered, "scattered"),
];

impl Kind {
    /// Whether its records form a stack, which is of no use once its run has ended.
    pub(super) fn is_stacked(self) -> bool {
        matches!(self, Self::Frame | Self::LossyFrame | Self::Boundary)
    }

    pub(super) fn is_saved(self) -> bool {
        matches!(self, Self::Saved | Self::SavedTraces)
    }
}

/// Whether `ranks` ranks write each record of a backend together, into one file.
pub(super) fn is_written_together(backend: Backend, ranks: usize) -> bool {
    ranks > 1 && backend == Backend::from(Medium::Hdf5)
}

/// One rank's part of a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Part {
    rank: usize,
    /// The number of ranks.
    count: usize,
}

impl Part {
    /// This rank's.
    pub fn own(ranks: &Ranks) -> Self {
        Self { rank: ranks.rank(), count: ranks.count() }
    }
}

/// What the name of a record's file says of its series.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Label {
    pub kind: Kind,
    /// Without a medium, the file is unfinished.
    pub backend: Backend,
    /// `None` if the file holds a whole record.
    pub part: Option<Part>,
}

impl Label {
    /// The first rank keeps the seismograms, and plain arrays in HDF5 are shared by all.
    pub fn new(kind: Kind, backend: Backend, ranks: &Ranks) -> Self {
        let is_whole = match kind {
            Kind::SavedTraces | Kind::Traces => true,
            Kind::LossyFrame => false,
            _ => is_written_together(backend, ranks.count()),
        };
        let part = (ranks.count() > 1 && !is_whole).then(|| Part::own(ranks));
        Self { kind, backend, part }
    }

    pub fn name(self) -> String {
        let kind = KINDS.iter().find(|(kind, _)| *kind == self.kind).map_or("", |(_, name)| name);
        let part =
            self.part.map_or(String::new(), |Part { rank, count }| format!("_rank{rank}of{count}"));
        format!("{kind}{}{part}", if self.backend.compressed { "_lz4" } else { "" })
    }

    /// `None` if the file's name is not that of any series.
    pub fn parse(file: &RecordFile) -> Option<Self> {
        let (name, part) = match file.name.split_once("_rank") {
            Some((name, part)) => {
                let (rank, count) = part.split_once("of")?;
                (name, Some(Part { rank: rank.parse().ok()?, count: count.parse().ok()? }))
            }
            None => (&file.name[..], None),
        };
        let plain = name.strip_suffix("_lz4");
        let (kind, _) = KINDS.into_iter().find(|(_, known)| *known == plain.unwrap_or(name))?;
        let medium = match file.path.extension()?.to_str()? {
            "rec" => Some(Medium::Mmap),
            "h5" => Some(Medium::Hdf5),
            _ => None,
        };
        Some(Self { kind, backend: Backend::new(medium, plain.is_some()), part })
    }

    /// Whether the record is in as many parts as these ranks would write.
    pub fn suits(self, ranks: &Ranks) -> bool {
        let count = |label: Self| label.part.map(|part| part.count);
        count(self) == count(Self::new(self.kind, self.backend, ranks))
    }
}

/// The records of one series that are already on disk.
#[derive(Clone, Debug, Default)]
pub struct Existing {
    /// Their backend; `None` if none was asked for and no record was found.
    pub backend: Option<Backend>,
    /// Their keys.
    pub keys: BTreeSet<usize>,
    /// This rank's share of their size, in bytes.
    pub bytes: u64,
}

impl Existing {
    /// Looks for this rank's records in a folder that need not exist. Those on `backend` are
    /// wanted, or if that is `None`, on whichever backend comes first.
    pub(super) fn on_this_rank(
        folder: &Path,
        kind: Kind,
        fingerprint: Fingerprint,
        backend: Option<Backend>,
        ranks: &Ranks,
    ) -> Self {
        let mut existing = Self { backend, ..Self::default() };
        for file in RecordFile::list(folder).unwrap_or_default() {
            if let Some(label) = Label::parse(&file)
                && label.backend.medium.is_some()
                && label == Label::new(kind, label.backend, ranks)
                && file.tag == fingerprint.tag()
                && *existing.backend.get_or_insert(label.backend) == label.backend
            {
                let sharers = if label.part.is_some() { 1 } else { ranks.count() as u64 };
                existing.keys.insert(file.key);
                existing.bytes +=
                    file.path.metadata().map_or(0, |metadata| metadata.len()) / sharers;
            }
        }
        existing
    }

    /// Looks for the records that every rank has its part of, in a folder that need not exist.
    /// Those on the `wanted` backend count, or if that is `None`, on whichever comes first.
    pub fn on_all_ranks(
        folder: &Path,
        kind: Kind,
        fingerprint: Fingerprint,
        wanted: Option<Backend>,
        ranks: &Ranks,
    ) -> Result<Self> {
        let mut existing = Self::on_this_rank(folder, kind, fingerprint, wanted, ranks);
        let name = existing.backend.map_or(String::new(), |backend| backend.to_string());
        let names = ranks.all_gather(name.as_bytes())?;
        if names.iter().any(|other| other != name.as_bytes()) {
            existing = Self { backend: wanted, ..Self::default() };
        }
        for keys in ranks.all_gather(&existing.keys.iter().copied().collect::<Vec<_>>())? {
            existing.keys.retain(|key| keys.binary_search(key).is_ok());
        }
        [existing.bytes] = ranks.all_reduce([existing.bytes], u64::max)?;
        Ok(existing)
    }
}
