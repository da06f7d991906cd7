//! Seismograms in files: SAC, miniSEED and text.

mod fields;
pub mod miniseed;
pub mod sac;
mod steim;
pub mod text;

use crate::{Calculus, Instant, Trace};
use fields::{Fields, put_text};
use std::io::Read;
use std::path::{Path, PathBuf};
use zener_base::files::{MAX_BYTES, read_bytes};
use zener_base::{Error, FileContext, Result, bad_input};

/// The most samples that a file may hold.
const MAX_SAMPLES: usize = 1 << 28;

/// Enough to see past a noise record of the usual lengths.
const SNIFFED_BYTES: u64 = 8256;

/// What a seismogram shows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Quantity {
    /// In m.
    #[default]
    Displacement,
    /// In m/s.
    Velocity,
    /// In m/s².
    Acceleration,
}

impl Quantity {
    /// What turns a displacement into it.
    pub fn calculus(self) -> Option<Calculus> {
        [None, Some(Calculus::Derivative), Some(Calculus::SecondDerivative)][self as usize]
    }

    /// How SPECFEM's files of it end.
    pub fn ending(self) -> &'static str {
        ["sem", "semv", "sema"][self as usize]
    }

    /// In words.
    pub fn name(self) -> &'static str {
        ["displacement", "velocity", "acceleration"][self as usize]
    }
}

/// What metadata say of a channel's direction, in degrees.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Orientation {
    /// Clockwise from north.
    pub azimuth: Option<f64>,
    /// Down from the horizontal.
    pub dip: Option<f64>,
}

/// What a file says of a channel beside its samples.
#[derive(Clone, Debug, Default, PartialEq)]
#[expect(missing_docs, reason = "the four SEED codes")]
pub struct Header {
    pub network: String,
    pub station: String,
    pub location: String,
    pub channel: String,
    /// What the samples are.
    pub quantity: Option<Quantity>,
    /// The moment at which the channel's time is 0. Text has none.
    pub zero: Option<Instant>,
    /// The component's direction.
    pub orientation: Orientation,
    /// The latitude and longitude in degrees and the depth in m, of the station and of the event.
    pub places: [Option<[f64; 3]>; 2],
}

impl Header {
    /// `NET.STA`, in network XX if it has none.
    pub fn station_name(&self) -> String {
        format!("{}.{}", if self.network.is_empty() { "XX" } else { &self.network }, self.station)
    }

    /// The last letter of the channel, in upper case.
    pub fn component(&self) -> char {
        self.channel.chars().last().unwrap_or(' ').to_ascii_uppercase()
    }

    /// `NET.STA.LOC.CHA`, fit to print.
    pub fn id(&self) -> String {
        let Self { network, station, location, channel, .. } = self;
        format!("{network}.{station}.{location}.{channel}").replace(char::is_control, "?")
    }
}

/// One channel of one file.
#[derive(Clone, Debug, PartialEq)]
pub struct Recording {
    /// The file.
    pub path: PathBuf,
    /// What it is.
    pub header: Header,
    /// Its stretches without a gap.
    pub segments: Vec<Trace>,
}

impl Recording {
    /// An error that names the file and the channel.
    pub fn error(&self, message: impl std::fmt::Display) -> Error {
        let id = if self.header.zero.is_some() {
            format!(", {}", self.header.id())
        } else {
            String::new()
        };
        bad_input!("{}{id}: {message}", self.path.display())
    }

    /// Refuses samples that are not numbers.
    pub fn check_finite(&self) -> Result<()> {
        let mut samples = self.segments.iter().flat_map(|segment| &segment.samples);
        match samples.position(|sample| !sample.is_finite()) {
            Some(index) => Err(self.error(format_args!("sample {index} is NaN or infinite"))),
            None => Ok(()),
        }
    }
}

/// A format of seismograms, the most precise first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Format {
    Text,
    Miniseed,
    Sac,
}

/// What a file's name says: its codes, if it is `NET.STA.CHA` or `NET.STA.LOC.CHA` before
/// endings that are known, and its quantity and format.
pub(crate) fn from_name(path: &Path) -> (Header, Option<Format>) {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let (mut parts, mut header, mut format): (Vec<&str>, _, _) =
        (name.split('.').collect(), Header::default(), None);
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
        (header.quantity, format) = (header.quantity.or(quantity), format.or(Some(kind)));
        parts.pop();
    }
    if let [network, station, ref location @ .., channel] = parts[..]
        && location.len() < 2
    {
        (header.network, header.station) = (network.into(), station.into());
        (header.location, header.channel) = (location.concat(), channel.into());
    }
    (header, format)
}

/// A file's binary format, by its first bytes.
pub(crate) fn sniff(path: &Path) -> Result<Option<Format>> {
    let mut start = Vec::new();
    let file = std::fs::File::open(path).reading(path)?;
    file.take(SNIFFED_BYTES).read_to_end(&mut start).reading(path)?;
    let first_record = &start[miniseed::filler(&start)..];
    Ok(match (sac::is_big_endian(&start), miniseed::version(first_record)) {
        (Some(_), _) => Some(Format::Sac),
        (_, Some(_)) => Some(Format::Miniseed),
        _ => None,
    })
}

/// Reads every channel of a file in any of the formats.
pub fn read(path: &Path) -> Result<Vec<Recording>> {
    let (named, by_name) = from_name(path);
    let bytes = || read_bytes(path, MAX_BYTES);
    let in_file = |error: Error| error.at(path.display());
    let channels = match sniff(path)?.or(by_name).unwrap_or(Format::Text) {
        Format::Text => vec![(named.clone(), vec![text::read(path)?])],
        Format::Miniseed => miniseed::parse(&bytes()?).map_err(in_file)?,
        Format::Sac => {
            let (header, trace) = sac::parse(&bytes()?).map_err(in_file)?;
            vec![(header, vec![trace])]
        }
    };
    let recording = |(header, segments): (Header, Vec<Trace>)| {
        let mut header = Header { quantity: header.quantity.or(named.quantity), ..header };
        if header.station.is_empty() {
            (header.network, header.station) = (named.network.clone(), named.station.clone());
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
