//! A [`Store`] in HDF5 files, one for each record, that h5py reads as typed arrays.
//!
//! `docs/storage-format.md` specifies the format.
#![cfg(feature = "hdf5")]

use hdf5::types::VarLenUnicode;
use hdf5::{Dataset, File, H5Type};
use std::io::{Error, ErrorKind, Result};
use std::path::Path;
use twox_hash::XxHash3_64;
use zener_core::storage::Store;
use zener_folder::{FORMAT_VERSION, Folder, Series, damaged};

/// The most that a file takes beyond its record, in bytes.
pub const OVERHEAD: u64 = 16 << 10;

/// The type of a record's numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scalar {
    /// Bytes with no other meaning, such as compressed data.
    Byte,
    /// Single precision.
    F32,
    /// Double precision.
    F64,
}

/// What the records of a series hold.
#[derive(Clone, Debug, PartialEq)]
pub struct Contents {
    /// In words, for whoever opens a file.
    pub description: String,
    /// The type of all the datasets.
    pub scalar: Scalar,
    /// The datasets that a record is cut into, each with its length in bytes. The last
    /// takes whatever is left.
    pub datasets: Vec<(&'static str, usize)>,
    /// The shape of one row of a dataset.
    pub row: Vec<usize>,
    /// Numbers that give the data their meaning, such as units.
    pub attributes: Vec<(&'static str, f64)>,
}

impl Contents {
    /// Records of any length, as one dataset of bytes.
    pub fn bytes(description: impl Into<String>) -> Self {
        Self {
            description: description.into(),
            scalar: Scalar::Byte,
            datasets: vec![("bytes", 0)],
            row: Vec::new(),
            attributes: Vec::new(),
        }
    }

    /// Each dataset's name, and its part of a record of `length` bytes.
    fn parts(&self, length: usize) -> impl Iterator<Item = (&'static str, std::ops::Range<usize>)> {
        self.datasets.iter().enumerate().scan(0, move |start, (index, &(name, bytes))| {
            let end =
                if index + 1 == self.datasets.len() { length } else { length.min(*start + bytes) };
            Some((name, std::mem::replace(start, end)..end))
        })
    }
}

/// Records in HDF5 files. Records of floats must be aligned for them.
#[derive(Debug)]
pub struct Hdf5Store {
    folder: Folder,
    contents: Contents,
}

impl Hdf5Store {
    /// Opens a series, with the records that it already has.
    pub fn open(series: Series, contents: Contents) -> Result<Self> {
        Ok(Self { folder: Folder::open(series, "h5")?, contents })
    }
}

fn set<T: H5Type>(file: &File, name: &str, value: T) -> hdf5::Result<()> {
    file.new_attr::<T>().create(name)?.write_scalar(&value)
}

fn get<T: H5Type>(file: &File, name: &str) -> hdf5::Result<T> {
    file.attr(name)?.read_scalar()
}

fn write_dataset<T: H5Type + bytemuck::Pod>(
    file: &File,
    name: &str,
    row: &[usize],
    bytes: &[u8],
) -> hdf5::Result<()> {
    let numbers: &[T] = bytemuck::try_cast_slice(bytes)
        .map_err(|cause| format!("not an array of numbers: {cause}"))?;
    let shape: Vec<usize> =
        [numbers.len() / row.iter().product::<usize>()].iter().chain(row).copied().collect();
    file.new_dataset::<T>().shape(shape).create(name)?.write_raw(numbers)
}

fn read_dataset<T: H5Type + bytemuck::Pod>(
    dataset: &Dataset,
    bytes: &mut [u8],
) -> hdf5::Result<()> {
    if dataset.size() * size_of::<T>() != bytes.len() {
        return Err("a dataset has the wrong size".into());
    }
    let numbers: &mut [T] = bytemuck::try_cast_slice_mut(bytes)
        .map_err(|cause| format!("not an array of numbers: {cause}"))?;
    dataset.read_into_raw(numbers).map(drop)
}

fn write_file(
    path: &Path,
    contents: &Contents,
    fingerprint: u128,
    key: usize,
    record: &[u8],
) -> hdf5::Result<()> {
    // From this version on, HDF5 checksums its own metadata.
    let file = File::with_options().with_fapl(|access| access.libver_v110()).create(path)?;
    set(&file, "format_version", FORMAT_VERSION)?;
    set(&file, "fingerprint", [fingerprint as u64, (fingerprint >> 64) as u64])?;
    set(&file, "key", key as u64)?;
    set(&file, "length", record.len() as u64)?;
    set(&file, "checksum", XxHash3_64::oneshot(record))?;
    set(
        &file,
        "description",
        contents.description.parse::<VarLenUnicode>().map_err(|cause| cause.to_string())?,
    )?;
    contents.attributes.iter().try_for_each(|&(name, value)| set(&file, name, value))?;
    for (name, part) in contents.parts(record.len()).filter(|(_, part)| !part.is_empty()) {
        match contents.scalar {
            Scalar::Byte => write_dataset::<u8>(&file, name, &contents.row, &record[part]),
            Scalar::F32 => write_dataset::<f32>(&file, name, &contents.row, &record[part]),
            Scalar::F64 => write_dataset::<f64>(&file, name, &contents.row, &record[part]),
        }?;
    }
    file.flush()?;
    file.close()
}

impl Hdf5Store {
    fn read_file(&self, path: &Path, key: usize, into: &mut [u8]) -> Result<usize> {
        let unreadable =
            |cause: hdf5::Error| damaged(format!("it is truncated or damaged ({cause})"));
        let file = File::open(path).map_err(unreadable)?;
        let number = |name| get::<u64>(&file, name).map_err(unreadable);
        let [low, high]: [u64; 2] = get(&file, "fingerprint").map_err(unreadable)?;
        let version = get(&file, "format_version").map_err(unreadable)?;
        self.folder.check(
            key,
            version,
            u128::from(high) << 64 | u128::from(low),
            number("key")?,
        )?;
        let record = into
            .get_mut(..number("length")? as usize)
            .ok_or_else(|| damaged("it is longer than expected"))?;
        for (name, part) in self.contents.parts(record.len()).filter(|(_, part)| !part.is_empty()) {
            let read = |dataset: Dataset| match self.contents.scalar {
                Scalar::Byte => read_dataset::<u8>(&dataset, &mut record[part]),
                Scalar::F32 => read_dataset::<f32>(&dataset, &mut record[part]),
                Scalar::F64 => read_dataset::<f64>(&dataset, &mut record[part]),
            };
            file.dataset(name).and_then(read).map_err(unreadable)?;
        }
        if XxHash3_64::oneshot(record) != number("checksum")? {
            return Err(damaged("its checksum does not match"));
        }
        Ok(record.len())
    }
}

impl Store for Hdf5Store {
    type Error = Error;

    fn write(&mut self, key: usize, record: &[u8]) -> Result<()> {
        let fingerprint = self.folder.fingerprint();
        self.folder.write(key, |path| {
            // HDF5 recovers badly from a full disk, so find that out first.
            match fs4::FileExt::allocate(
                &std::fs::File::create(path)?,
                record.len() as u64 + OVERHEAD,
            ) {
                Err(cause) if cause.kind() != ErrorKind::Unsupported => Err(cause),
                _ => {
                    write_file(path, &self.contents, fingerprint, key, record).map_err(Error::other)
                }
            }
        })
    }

    fn read(&mut self, key: usize, into: &mut [u8]) -> Result<usize> {
        self.folder.read(key, |path| self.read_file(path, key, into))
    }

    fn remove(&mut self, key: usize) -> Result<()> {
        self.folder.remove(key)
    }

    fn stored_bytes(&self) -> u64 {
        self.folder.stored_bytes()
    }
}
