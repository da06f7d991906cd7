//! Seismograms in files: SAC, miniSEED, ASDF and text, and shot gathers.

mod asdf;
mod fields;
pub mod gather;
pub mod miniseed;
mod recording;
pub mod sac;
pub mod segy;
mod steim;
pub mod su;
pub mod text;
pub mod values;

pub(crate) use asdf::Asdf;
pub use recording::{Header, Orientation, Quantity, Recording};

use crate::Trace;
use fields::{Fields, put_text};
use std::io::Read;
use std::path::Path;
use zener_base::files::{MAX_BYTES, read_bytes};
use zener_base::{Error, FileContext, Result};

/// The most samples that a file may hold.
const MAX_SAMPLES: usize = 1 << 28;

/// The bytes that are read to tell a file's format: enough to see past a noise record of the usual lengths.
const SNIFFED_BYTES: u64 = 8256;

/// A format of seismograms, the most precise first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Format {
    Text,
    Asdf,
    Miniseed,
    Sac,
}

/// What a file's name says: its codes, if it is `NET.STA.CHA` or `NET.STA.LOC.CHA` before
/// endings that are known, and its quantity and format.
pub(crate) fn from_name(path: &Path) -> (Header, Option<Format>) {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let mut parts: Vec<&str> = name.split('.').collect();
    let mut header = Header::default();
    let mut format = None;
    while let [_, .., ending] = parts[..] {
        let (quantity, kind) = match &*ending.to_ascii_lowercase() {
            "sem" | "semd" => (Some(Quantity::Displacement), Format::Text),
            "semv" => (Some(Quantity::Velocity), Format::Text),
            "sema" => (Some(Quantity::Acceleration), Format::Text),
            "ascii" | "txt" | "semp" => (None, Format::Text),
            "sac" => (None, Format::Sac),
            "mseed" | "miniseed" | "mseed3" | "ms" | "ms3" => (None, Format::Miniseed),
            _ => break,
        };
        header.quantity = header.quantity.or(quantity);
        format = format.or(Some(kind));
        parts.pop();
    }
    if let [network, station, ref location @ .., channel] = parts[..]
        && location.len() < 2
    {
        header.network = network.into();
        header.station = station.into();
        header.location = location.concat();
        header.channel = channel.into();
    }
    (header, format)
}

/// A file's binary format, by its first bytes.
pub(crate) fn sniff(path: &Path) -> Result<Option<Format>> {
    let mut start = Vec::new();
    let file = std::fs::File::open(path).reading(path)?;
    file.take(SNIFFED_BYTES).read_to_end(&mut start).reading(path)?;
    if asdf::is_hdf5(&start) {
        // One that is damaged may be ASDF, so reading it must give the cause.
        return Ok((!matches!(Asdf::open(path), Ok(None))).then_some(Format::Asdf));
    }
    let first_record = &start[miniseed::filler(&start)..];
    Ok(match (sac::is_big_endian(&start), miniseed::version(first_record)) {
        (Some(_), _) => Some(Format::Sac),
        (_, Some(_)) => Some(Format::Miniseed),
        _ => None,
    })
}

/// Reads every channel of a file in any of the formats.
pub fn read(path: &Path) -> Result<Vec<Recording>> {
    read_tagged(path, None)
}

/// The same, with only the waveforms of ASDF that have a `tag`.
pub(crate) fn read_tagged(path: &Path, tag: Option<&str>) -> Result<Vec<Recording>> {
    let (named, by_name) = from_name(path);
    let bytes = || read_bytes(path, MAX_BYTES);
    let in_file = |error: Error| error.at(path.display());
    let channels = match sniff(path)?.or(by_name).unwrap_or(Format::Text) {
        Format::Text => vec![(named.clone(), vec![text::read(path)?])],
        Format::Asdf => {
            Asdf::open(path)?.map_or(Ok(Vec::new()), |file| file.channels(tag)).map_err(in_file)?
        }
        Format::Miniseed => miniseed::parse(&bytes()?).map_err(in_file)?,
        Format::Sac => {
            let (header, trace) = sac::parse(&bytes()?).map_err(in_file)?;
            vec![(header, vec![trace])]
        }
    };
    let recording = |(header, segments): (Header, Vec<Trace>)| {
        let mut header = Header { quantity: header.quantity.or(named.quantity), ..header };
        if header.station.is_empty() {
            header.network = named.network.clone();
            header.station = named.station.clone();
        }
        if header.channel.is_empty() {
            header.channel = named.channel.clone();
        }
        // Some programs write a blank location code as two dashes.
        if header.location == "--" {
            header.location.clear();
        }
        Recording { path: path.to_owned(), header, segments }
    };
    Ok(channels.into_iter().map(recording).collect())
}
