//! A [`Store`] in HDF5 files, one for each record, that h5py reads as typed arrays.
//!
//! `docs/storage-format.md` specifies the format.
#![cfg(feature = "hdf5")]

mod contents;
mod file;
mod rows;
#[cfg(feature = "mpi")]
mod shared;

pub use contents::{Contents, Scalar};
#[doc(hidden)]
pub use file::unlocked;
pub use rows::write_rows;
#[cfg(feature = "mpi")]
pub use shared::{SharedStore, Team};

use file::{Header, Opened};
use std::io::{Error, Result};
use zener_core::storage::Store;
use zener_folder::{Folder, Series, damaged};

/// The most that a file takes beyond its record, in bytes.
pub const OVERHEAD: u64 = 16 << 10;

/// Records in HDF5 files. Records of floats must be aligned for them.
#[derive(Debug)]
pub struct Hdf5Store {
    folder: Folder,
    contents: Contents,
}

impl Hdf5Store {
    /// Opens a series, with the records that it already has.
    pub fn open(series: Series, contents: Contents) -> Result<Self> {
        // Parallel HDF5 calls MPI when it starts, which must not be left to a background thread.
        hdf5::library_version();
        Ok(Self { folder: Folder::open(series, "h5")?, contents })
    }

    /// Makes the store [transient](Folder::transient): writes do not wait for the disk.
    #[must_use]
    pub fn transient(self) -> Self {
        Self { folder: self.folder.transient(), ..self }
    }
}

impl Store for Hdf5Store {
    type Error = Error;

    fn write(&mut self, key: usize, record: &[u8]) -> Result<()> {
        let contents = &self.contents;
        let fingerprint = self.folder.fingerprint();
        let parts = contents.parts(&[contents.lengths(record.len())], 0);
        let header = Header { fingerprint, key, checksum: contents.checksum(&parts, record) };
        self.folder.write(key, |path| {
            let file = file::create(path, contents, header, &parts)?;
            let written = parts.iter().try_for_each(|part| {
                contents.write(&file.dataset(part.name)?, part, record, hdf5_sys::h5p::H5P_DEFAULT)
            });
            written.and_then(|()| file.flush()).and_then(|()| file.close()).map_err(Error::other)
        })
    }

    fn read(&mut self, key: usize, into: &mut [u8]) -> Result<usize> {
        self.folder.read(key, |path| {
            let Opened { file, length, checksum } = file::open(path, &self.folder, key)?;
            let record =
                into.get_mut(..length).ok_or_else(|| damaged("it is longer than expected"))?;
            let parts = self.contents.parts(&[self.contents.lengths(length)], 0);
            let found = file::read(&file, &self.contents, &parts, record)?;
            file::verify_checksum(found, checksum)?;
            Ok(length)
        })
    }

    fn remove(&mut self, key: usize) -> Result<()> {
        self.folder.remove(key)
    }

    fn stored_bytes(&self) -> u64 {
        self.folder.stored_bytes()
    }
}
