//! The check that all ranks were given one case, and see the same files.

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use zener_base::files::files_in;
use zener_base::{Fingerprint, Result};
use zener_case::Case;
use zener_ranks::Ranks;

/// A file is read in pieces of this many bytes.
const PIECE: u64 = 1 << 16;
/// Of a longer file, only this many evenly spaced pieces are read.
const MOST_PIECES: u64 = 1024;

/// The paths that a case gives for its mesh, its model, its sources and its receivers.
fn files(case: &Case) -> impl Iterator<Item = PathBuf> {
    let mesh = &case.mesh;
    let model = &case.model;
    let of_medium = [
        &mesh.file,
        &mesh.topography,
        &model.mantle.vs,
        &model.mantle.vp,
        &model.crust,
        &model.points,
    ];
    let of_sources = case.sources.iter().flat_map(|source| {
        [source.file.as_ref(), source.wavelet.as_ref().and_then(|wavelet| wavelet.file.as_ref())]
    });
    let of_receivers = case.receivers.iter().map(|receiver| receiver.file.as_ref());
    let named = of_medium
        .map(Option::as_ref)
        .into_iter()
        .chain(of_sources)
        .chain(of_receivers)
        .flatten()
        .cloned();
    let more = model.grids.iter().map(|grid| grid.file.clone());
    let more = more.chain(model.reference.iter().map(PathBuf::from));
    let more = more.chain(case.context.shot.iter().map(|shot| shot.gather.path.clone()));
    named.chain(more).chain(model.points.iter().map(|folder| folder.join("model")))
}

fn add_file(mut hash: Fingerprint, path: &Path) -> std::io::Result<Fingerprint> {
    let mut file = File::open(path)?;
    let pieces = file.metadata()?.len().div_ceil(PIECE);
    let mut bytes = Vec::new();
    for piece in (0..pieces).step_by(pieces.div_ceil(MOST_PIECES).max(1) as usize) {
        bytes.clear();
        file.seek(SeekFrom::Start(piece * PIECE))?;
        file.by_ref().take(PIECE).read_to_end(&mut bytes)?;
        hash = hash.with_bytes(&bytes);
    }
    Ok(hash.with(&[pieces as f64]))
}

/// The hash of a file, or of a folder's files. What cannot be read is left for its reader to report.
fn contents(path: &Path) -> Fingerprint {
    let files =
        if path.is_dir() { files_in(path).unwrap_or_default() } else { vec![path.to_owned()] };
    let add = |hash, file: &PathBuf| add_file(hash, file).unwrap_or(hash);
    files.iter().filter(|file| file.is_file()).fold(Fingerprint::default(), add)
}

/// Refuses ranks whose cases or files differ. A case may lie in another place on each node, and so
/// may its storage.
pub fn check_shared(case: &Case, ranks: &Ranks) -> Result<()> {
    if ranks.count() == 1 {
        return Ok(());
    }
    let mut shared = case.clone();
    shared.file = None;
    shared.storage.directory = None;
    ranks.agree("cases", format!("{shared:?}"))?;
    let named: BTreeSet<PathBuf> = case.by_event()?.iter().flat_map(files).collect();
    let hashes: Vec<u128> = named.iter().map(|path| contents(&case.resolve(path)).0).collect();
    if ranks.are_alike(bytemuck::cast_slice::<_, u8>(&hashes))? {
        return Ok(());
    }
    let check = |(path, hash): (&PathBuf, u128)| {
        ranks.agree(&format!("files under the name {}", path.display()), hash.to_le_bytes())
    };
    named.iter().zip(hashes).try_for_each(check)
}
