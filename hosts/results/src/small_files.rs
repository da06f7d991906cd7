//! Many small files, each of which one rank has the contents of.

use crate::writers::is_shared;
use rayon::prelude::*;
use std::io::Write;
use std::path::{Path, PathBuf};
use zener_base::files::{disk, write_file};
use zener_base::{FileContext, Result};
use zener_ranks::Ranks;

/// Some files, each with its path within a folder.
pub(crate) type Files = Vec<(String, Vec<u8>)>;

/// Writes the files of every rank's items in a folder, through the first rank unless all see it. This rank's items
/// are at some increasing `places` in the list of all, and `files_of` takes an item's index among them.
pub(crate) fn write_each(
    folder: &Path,
    places: &[usize],
    files_of: impl Fn(usize) -> Result<Files> + Sync,
    ranks: &Ranks,
) -> Result<()> {
    let write = |name: &str, bytes: &[u8]| {
        let path = folder.join(name);
        write_file(&path, |file| file.write_all(bytes)).map(|()| path)
    };
    if !is_shared(folder, ranks)? {
        let make = |run: std::ops::Range<usize>| run.into_par_iter().map(&files_of).collect();
        return ranks.funnel(places, make, |name, bytes| write(name, bytes).map(drop));
    }
    let write_item = |index: usize| -> Result<Vec<PathBuf>> {
        files_of(index)?.iter().map(|(name, bytes)| write(name, bytes)).collect()
    };
    let paths: Vec<_> = (0..places.len()).into_par_iter().map(write_item).collect::<Result<_>>()?;
    // The first rank syncs its own with the rest of the results.
    if !ranks.is_first() {
        disk::sync_all(&paths.concat()).writing(folder)?;
    }
    ranks.barrier()
}
