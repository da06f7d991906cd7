//! One file for each record, which all the ranks of an MPI job write together.
//!
//! The file is the one that a single process would write with all the ranks' parts, so any
//! number of ranks can read it.

use crate::contents::Part;
use crate::file::{self, Header, Opened};
use crate::{Contents, Hdf5Store};
use hdf5::{PropertyList, h5call};
use hdf5_sys::h5p::{H5FD_mpio_xfer_t, H5Pcreate, H5Pset_dxpl_mpio};
use std::io::{Error, ErrorKind, Result, Seek, SeekFrom, Write};
use std::path::Path;
use zener_core::storage::Store;
use zener_folder::{Series, damaged};

/// The ranks that share a store.
pub trait Team {
    /// This process's number, from 0.
    fn rank(&self) -> usize;
    /// Every rank's bytes, once all have made this call.
    fn gather(&self, bytes: &[u8]) -> Result<Vec<Vec<u8>>>;
    /// Their communicator.
    fn communicator(&self) -> mpi::ffi::MPI_Comm;
    /// Calls `work`, which uses that communicator, with any lock that calls of MPI need.
    fn exclusively(&self, work: &mut dyn FnMut()) {
        work();
    }
    /// Called once in each read or write, before the long part, in which the ranks do not talk. It returns whether
    /// the caller is a background thread, which must not call MPI.
    fn detach(&self) -> bool {
        false
    }
}

/// Records of which each rank has a part. All ranks make the same calls, and get the same
/// error from a read or a write. A record is read into a buffer of exactly its part's length.
#[derive(Debug)]
pub struct SharedStore<T> {
    whole: Hdf5Store,
    team: T,
}

/// The kinds of error that callers tell apart.
const KINDS: [ErrorKind; 6] = [
    ErrorKind::Other,
    ErrorKind::NotFound,
    ErrorKind::InvalidData,
    ErrorKind::StorageFull,
    ErrorKind::QuotaExceeded,
    ErrorKind::FileTooLarge,
];

/// If any rank has an error, gives all of them that of the lowest such rank. An error travels as
/// its index in [`KINDS`], then its message.
fn agree<R>(team: &impl Team, outcome: Result<R>) -> Result<R> {
    let report = outcome.as_ref().err().map_or(Vec::new(), |error| {
        let kind = KINDS.iter().position(|&kind| kind == error.kind()).unwrap_or(0);
        [&[kind as u8], error.to_string().as_bytes()].concat()
    });
    match team.gather(&report)?.iter().find_map(|report| report.split_first()) {
        Some((&kind, text)) => {
            Err(Error::new(KINDS[usize::from(kind)], String::from_utf8_lossy(text)))
        }
        None => outcome,
    }
}

fn gather_numbers(team: &impl Team, numbers: &[u64]) -> Result<Vec<Vec<u64>>> {
    let unpack =
        |bytes: Vec<u8>| bytes.as_chunks().0.iter().map(|&b| u64::from_ne_bytes(b)).collect();
    Ok(team.gather(bytemuck::cast_slice(numbers))?.into_iter().map(unpack).collect())
}

fn sum_over_ranks(team: &impl Team, checksum: u64) -> Result<u64> {
    Ok(gather_numbers(team, &[checksum])?.into_iter().flatten().fold(0, u64::wrapping_add))
}

impl<T: Team> SharedStore<T> {
    /// Opens a series. `contents` has the lengths of this rank's parts.
    pub fn open(series: Series, contents: Contents, team: T) -> Result<Self> {
        Ok(Self { whole: Hdf5Store::open(series, contents)?, team })
    }

    /// Makes the store [transient](zener_folder::Folder::transient): writes do not wait for the disk.
    #[must_use]
    pub fn transient(self) -> Self {
        Self { whole: self.whole.transient(), ..self }
    }

    fn parts(&self, length: usize) -> Result<Vec<Part>> {
        let contents = &self.whole.contents;
        let own: Vec<u64> = contents.lengths(length).iter().map(|&bytes| bytes as u64).collect();
        let narrow = |lengths: Vec<u64>| lengths.iter().map(|&bytes| bytes as usize).collect();
        let all: Vec<_> = gather_numbers(&self.team, &own)?.into_iter().map(narrow).collect();
        Ok(contents.parts(&all, self.team.rank()))
    }
}

/// Writes this rank's parts through MPI-IO. It goes on after an error, as the others will.
fn write_collectively(
    path: &Path,
    contents: &Contents,
    parts: &[Part],
    record: &[u8],
    team: &impl Team,
) -> hdf5::Result<()> {
    let communicator = team.communicator();
    let file =
        file::unlocked().with_fapl(|access| access.mpio(communicator, None)).open_rw(path)?;
    let id = h5call!(H5Pcreate(*hdf5::globals::H5P_DATASET_XFER))?;
    // SAFETY: the list was just made, and nothing else closes it.
    let transfer: PropertyList = unsafe { hdf5::from_id(id) }?;
    h5call!(H5Pset_dxpl_mpio(transfer.id(), H5FD_mpio_xfer_t::H5FD_MPIO_COLLECTIVE))?;
    let write =
        |part: &Part| contents.write(&file.dataset(part.name)?, part, record, transfer.id());
    let outcomes: Vec<_> = parts.iter().map(write).collect();
    // Every rank flushes, since each machine caches the parts that it wrote.
    outcomes.into_iter().chain([file.flush(), file.close()]).collect()
}

/// Where each part's dataset starts in the file, in bytes.
fn dataset_starts(file: &hdf5::File, parts: &[Part]) -> hdf5::Result<Vec<u64>> {
    let start =
        |part: &Part| Ok(file.dataset(part.name)?.offset().ok_or("a dataset has no room")?);
    parts.iter().map(start).collect()
}

/// Writes this rank's parts into the room that the datasets have, with neither MPI nor HDF5.
fn write_in_place(path: &Path, starts: &[u64], parts: &[Part], record: &[u8]) -> Result<()> {
    let mut file = std::fs::File::options().write(true).open(path)?;
    for (start, part) in starts.iter().zip(parts) {
        file.seek(SeekFrom::Start(start + part.dataset_offset as u64))?;
        file.write_all(&record[part.own.clone()])?;
    }
    file.sync_data()
}

impl<T: Team> Store for SharedStore<T> {
    type Error = Error;

    fn write(&mut self, key: usize, record: &[u8]) -> Result<()> {
        let parts = self.parts(record.len())?;
        let Self { whole: Hdf5Store { folder, contents }, team } = self;
        let checksum = sum_over_ranks(team, contents.checksum(&parts, record))?;
        let header = Header { fingerprint: folder.fingerprint(), key, checksum };
        let is_first = team.rank() == 0;
        let write = |path: &Path| {
            let create = || {
                let file = file::create(path, contents, header, &parts)?;
                let starts = dataset_starts(&file, &parts);
                file.close().and(starts).map_err(Error::other)
            };
            let starts = agree(team, if is_first { create() } else { Ok(Vec::new()) })?;
            let starts = gather_numbers(team, &starts)?.swap_remove(0);
            let hidden = |_| Error::other("not every rank sees it; use a shared file system");
            agree(team, std::fs::metadata(path).map_err(hidden))?;
            if team.detach() {
                return agree(team, write_in_place(path, &starts, &parts, record));
            }
            let mut written = Ok(());
            team.exclusively(&mut || {
                written = write_collectively(path, contents, &parts, record, team)
            });
            agree(team, written.map_err(Error::other))
        };
        let outcome =
            if is_first { folder.write(key, write) } else { write(&folder.unfinished_path(key)) };
        agree(team, outcome)
    }

    fn read(&mut self, key: usize, into: &mut [u8]) -> Result<usize> {
        let parts = self.parts(into.len())?;
        let Hdf5Store { folder, contents } = &self.whole;
        self.team.detach();
        let read = folder.read(key, |path| {
            let Opened { file, length, checksum: stored } = file::open(path, folder, key)?;
            if length != parts.iter().map(|part| part.total).sum() {
                return Err(damaged("it has the wrong length"));
            }
            Ok((file::read(&file, contents, &parts, into)?, stored))
        });
        let (own, stored) = agree(&self.team, read)?;
        let found = sum_over_ranks(&self.team, own)?;
        file::verify_checksum(found, stored)
            .map_err(|cause| damaged(format!("{}: {cause}", folder.path(key).display())))?;
        Ok(into.len())
    }

    fn remove(&mut self, key: usize) -> Result<()> {
        if self.team.rank() == 0 { self.whole.remove(key) } else { Ok(()) }
    }

    /// The first rank counts the files.
    fn stored_bytes(&self) -> u64 {
        if self.team.rank() == 0 { self.whole.stored_bytes() } else { 0 }
    }
}
