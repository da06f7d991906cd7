//! Files with a row for each element, which the ranks write together.
//!
//! Each writer has one run of the rows, and takes a batch of them at a time from the ranks that have those
//! elements. So the writes are long, and no rank holds more than a batch.

use bytemuck::Pod;
use rayon::prelude::*;
use std::fs::{File, OpenOptions};
use std::hash::{BuildHasher, RandomState};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use zener_base::files::{close, create, disk};
use zener_base::{FileContext, Result};
use zener_ranks::Ranks;
use zener_solver::Blocks;

/// The rows in a batch.
const BATCH: usize = 128;

/// One file, as one of its writers has it.
pub(crate) struct SharedFile {
    path: PathBuf,
    file: File,
}

impl SharedFile {
    pub fn write_at(&mut self, offset: usize, bytes: &[u8]) -> Result<()> {
        let start = SeekFrom::Start(offset as u64);
        self.file.seek(start).and_then(|_| self.file.write_all(bytes)).writing(&self.path)
    }
}

/// The ranks that write some files: all if all see them, and else the first alone.
pub(crate) struct Writers<'a> {
    pub ranks: &'a Ranks,
    count: usize,
    rows: usize,
    /// None on a rank that does not write.
    pub files: Vec<SharedFile>,
}

/// The word that a file starts with.
fn mark_of(path: &Path) -> io::Result<u64> {
    let mut bytes = [0; size_of::<u64>()];
    File::open(path)?.read_exact(&mut bytes)?;
    Ok(u64::from_le_bytes(bytes))
}

impl<'a> Writers<'a> {
    /// Makes files for so many `rows`. The first rank must write over their first 8 bytes.
    pub fn create(paths: &[PathBuf], rows: usize, ranks: &'a Ranks) -> Result<Self> {
        // A file of the same name on a node's own disk is another file, so the first rank marks its own.
        let own_mark = RandomState::new().hash_one(paths);
        for path in paths.iter().filter(|_| ranks.is_first()) {
            let mut file = create(path)?;
            file.write_all(&own_mark.to_le_bytes()).writing(path)?;
            close(file, path)?;
        }
        let [mark] = ranks.all_reduce([own_mark], |first, _| first)?;
        let open = |path: &PathBuf| {
            // NFS writes only the bytes that were given, and not whole pages, if a file is not open for reading.
            let file = OpenOptions::new().write(true).open(path).writing(path)?;
            Ok(SharedFile { path: path.clone(), file })
        };
        let sees_all = paths.iter().all(|path| mark_of(path).is_ok_and(|found| found == mark));
        let files: Result<Vec<_>> =
            paths.iter().filter(|_| sees_all || ranks.is_first()).map(open).collect();
        let count = if ranks.any(!sees_all || files.is_err())? { 1 } else { ranks.count() };
        let files = if ranks.rank() < count { files? } else { Vec::new() };
        Ok(Self { ranks, count, rows, files })
    }

    /// The most batches that a writer has.
    pub fn rounds(&self) -> usize {
        self.rows.div_ceil(BATCH).div_ceil(self.count)
    }

    /// The rows that this rank writes in a round, which may be none.
    pub fn batch(&self, round: usize) -> Range<usize> {
        let start = |batch: usize| (batch * BATCH).min(self.rows);
        let batch = self.ranks.rank() * self.rounds() + round;
        start(batch)..start(batch + 1)
    }

    /// All the rows that it writes.
    pub fn own_rows(&self) -> Range<usize> {
        self.batch(0).start..self.batch(self.rounds()).start
    }

    /// Calls `write` with each of this rank's batches, and the values of its rows one after another. `of_element`
    /// gives as many values for each of this rank's elements.
    pub fn collect<T: Pod + Send>(
        &mut self,
        blocks: &Blocks,
        of_element: impl Fn(usize) -> Vec<T> + Sync,
        mut write: impl FnMut(&mut [SharedFile], Range<usize>, &[T]) -> Result<()>,
    ) -> Result<()> {
        let rounds = self.rounds();
        let mut by_round = vec![Vec::new(); rounds];
        let mut own = blocks.own_elements().concat();
        own.sort_unstable();
        own.into_iter()
            .for_each(|element| by_round[element as usize / BATCH % rounds].push(element));
        for (round, elements) in by_round.iter().enumerate() {
            let rows: Vec<Vec<T>> =
                elements.par_iter().map(|&element| of_element(element as usize)).collect();
            let mut numbers = vec![Vec::new(); self.ranks.count()];
            let mut values = vec![Vec::new(); self.ranks.count()];
            for (&element, row) in elements.iter().zip(rows) {
                let writer = element as usize / BATCH / rounds;
                numbers[writer].push(element);
                values[writer].extend(row);
            }
            let numbers = self.ranks.all_to_all(&numbers)?.concat();
            let values = self.ranks.all_to_all(&values)?.concat();
            let batch = self.batch(round);
            if !batch.is_empty() {
                write(&mut self.files, batch, &in_order(&numbers, &values))?;
            }
        }
        Ok(())
    }

    /// Closes the files, and waits until every rank has. The first syncs its own with the rest of the results.
    pub fn finish(self) -> Result<()> {
        for SharedFile { path, file } in self.files {
            disk::close(file).writing(&path)?;
            if !self.ranks.is_first() {
                disk::sync(&path).writing(&path)?;
            }
        }
        self.ranks.barrier()
    }
}

/// Whether all ranks see a folder of the first, which it makes if need be.
pub(crate) fn is_shared(folder: &Path, ranks: &Ranks) -> Result<bool> {
    if ranks.count() == 1 {
        return Ok(true);
    }
    let probe = [folder.join(".zener-shared")];
    let count = Writers::create(&probe, 0, ranks)?.count;
    // NFS would keep a file that is deleted while another rank has it open.
    ranks.barrier()?;
    if ranks.is_first() {
        std::fs::remove_file(&probe[0]).writing(&probe[0])?;
    }
    Ok(count > 1)
}

/// The `values` of some rows, which have as many each, by the rows' increasing `numbers`.
fn in_order<T: Copy>(numbers: &[u32], values: &[T]) -> Vec<T> {
    let width = (values.len() / numbers.len()).max(1);
    let mut rows: Vec<(&u32, &[T])> = numbers.iter().zip(values.chunks(width)).collect();
    rows.sort_unstable_by_key(|(number, _)| **number);
    rows.into_iter().flat_map(|(_, row)| row).copied().collect()
}
