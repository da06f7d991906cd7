//! How a record is laid out as datasets.

use crate::rows::{read_rows, transfer_rows};
use hdf5::Dataset;
use hdf5_sys::h5i::hid_t;
use std::ops::Range;
use twox_hash::XxHash3_64;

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

    /// The bytes in each dataset of a record of `length` bytes.
    pub(crate) fn lengths(&self, length: usize) -> Vec<usize> {
        let last = self.datasets.len() - 1;
        let mut left = length;
        let mut lengths = Vec::with_capacity(self.datasets.len());
        for (index, &(_, bytes)) in self.datasets.iter().enumerate() {
            let taken = if index == last { left } else { left.min(bytes) };
            left -= taken;
            lengths.push(taken);
        }
        lengths
    }

    pub(crate) fn row_bytes(&self) -> usize {
        let width = match self.scalar {
            Scalar::Byte => 1,
            Scalar::F32 => 4,
            Scalar::F64 => 8,
        };
        width * self.row.iter().product::<usize>()
    }
}

/// One process's part of one dataset.
#[derive(Clone, Debug)]
pub(crate) struct Part {
    pub name: &'static str,
    /// Where it lies in the process's record.
    pub own: Range<usize>,
    /// Where it starts in the dataset, in bytes.
    pub dataset_offset: usize,
    /// Where it starts in the record of all processes together, in bytes.
    record_offset: usize,
    /// The bytes of the whole dataset.
    pub total: usize,
}

impl Contents {
    /// The parts of process number `rank`, given every process's [`Self::lengths`]. A dataset
    /// is their parts in turn. Empty datasets are left out.
    pub(crate) fn parts(&self, lengths: &[Vec<usize>], rank: usize) -> Vec<Part> {
        let mut parts = Vec::new();
        let mut own_start = 0;
        let mut dataset_start = 0;
        for (index, &(name, _)) in self.datasets.iter().enumerate() {
            let sum =
                |ranks: &[Vec<usize>]| ranks.iter().map(|lengths| lengths[index]).sum::<usize>();
            let dataset_offset = sum(&lengths[..rank]);
            let record_offset = dataset_start + dataset_offset;
            let total = sum(lengths);
            let own_end = own_start + lengths[rank][index];
            if total > 0 {
                parts.push(Part {
                    name,
                    own: own_start..own_end,
                    dataset_offset,
                    record_offset,
                    total,
                });
            }
            own_start = own_end;
            dataset_start += total;
        }
        parts
    }

    /// A sum over rows, so that it does not matter which process has which.
    pub(crate) fn checksum(&self, parts: &[Part], record: &[u8]) -> u64 {
        let mut sum = 0_u64;
        for part in parts {
            let row_bytes = if self.scalar == Scalar::Byte { part.total } else { self.row_bytes() };
            for (index, row) in record[part.own.clone()].chunks(row_bytes).enumerate() {
                let seed = (part.record_offset + index * row_bytes) as u64;
                sum = sum.wrapping_add(XxHash3_64::oneshot_with_seed(seed, row));
            }
        }
        sum
    }

    pub(crate) fn write(
        &self,
        dataset: &Dataset,
        part: &Part,
        record: &[u8],
        transfer: hid_t,
    ) -> hdf5::Result<()> {
        let first_row = part.dataset_offset / self.row_bytes();
        let bytes = &record[part.own.clone()];
        match self.scalar {
            Scalar::Byte => transfer_rows(dataset, first_row, bytes, transfer),
            Scalar::F32 => transfer_rows::<f32>(dataset, first_row, numbers(bytes)?, transfer),
            Scalar::F64 => transfer_rows::<f64>(dataset, first_row, numbers(bytes)?, transfer),
        }
    }

    pub(crate) fn read(
        &self,
        dataset: &Dataset,
        part: &Part,
        record: &mut [u8],
    ) -> hdf5::Result<()> {
        let first_row = part.dataset_offset / self.row_bytes();
        let bytes = &mut record[part.own.clone()];
        match self.scalar {
            _ if bytes.is_empty() => Ok(()),
            Scalar::Byte => read_rows(dataset, first_row, bytes),
            Scalar::F32 => read_rows::<f32>(dataset, first_row, numbers_mut(bytes)?),
            Scalar::F64 => read_rows::<f64>(dataset, first_row, numbers_mut(bytes)?),
        }
    }
}

const NOT_NUMBERS: &str = "a record is not an array of numbers";

fn numbers<T: bytemuck::Pod>(bytes: &[u8]) -> hdf5::Result<&[T]> {
    if bytes.is_empty() {
        Ok(&[])
    } else {
        bytemuck::try_cast_slice(bytes).or(Err(NOT_NUMBERS.into()))
    }
}

fn numbers_mut<T: bytemuck::Pod>(bytes: &mut [u8]) -> hdf5::Result<&mut [T]> {
    bytemuck::try_cast_slice_mut(bytes).or(Err(NOT_NUMBERS.into()))
}
