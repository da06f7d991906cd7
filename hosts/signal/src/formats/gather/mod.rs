//! Shot gathers: SEG-Y, Seismic Unix and SEG-2.
//!
//! A file may hold a whole survey, so its headers are read first, and the samples of a trace only when they are wanted.

mod samples;
mod seg2;
mod segy;

use super::Quantity;
use crate::{Clock, Trace};
use samples::Encoding;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};
use zener_base::{FileContext, Result, bad_input, require};

/// The most traces of a file.
const MOST_TRACES: usize = 10_000_000;
/// The most samples of a trace.
const MOST_SAMPLES: usize = 10_000_000;
/// In m.
const FOOT: f64 = 0.3048;

/// A format of gathers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Layout {
    /// Revision 0, 1 or 2.
    SegY,
    /// The traces of SEG-Y without the file's headers.
    Su,
    /// That of engineering seismographs.
    Seg2,
}

/// Where a source or a receiver is, by a trace's header.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Spot {
    /// x and y in m, or the longitude and the latitude in degrees.
    pub map: [f64; 2],
    /// In m. For a source it is that of the ground above it.
    pub elevation: f64,
    /// A source's depth below that ground, in m.
    pub depth: f64,
}

/// A trace, without its samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    /// The number of its field record.
    pub record: i32,
    /// Its source.
    pub source: Spot,
    /// Its receiver.
    pub receiver: Spot,
    /// Whether those are on a planet.
    pub is_geographic: bool,
    /// Its component, if the header or the file's name says.
    pub letter: Option<char>,
    /// The times of its samples, from the shot.
    pub clock: Clock,
    /// What the stored numbers are multiplied by.
    factor: f64,
    /// Where they start in the file.
    offset: u64,
    encoding: Encoding,
    big_endian: bool,
}

/// The seismic traces of a file. Dead, dummy and auxiliary ones are left out.
#[derive(Clone, Debug, PartialEq)]
pub struct Gather {
    /// The file.
    pub path: PathBuf,
    /// What the samples are, if the file's name says.
    pub quantity: Option<Quantity>,
    /// In the order of the file.
    pub entries: Vec<Entry>,
}

/// A file, from which nothing is read unless it is there whole.
struct Source<R> {
    reader: R,
    length: u64,
}

impl<R: Read + Seek> Source<R> {
    fn new(mut reader: R) -> Result<Self> {
        let length = reader.seek(SeekFrom::End(0)).map_err(|cause| bad_input!("{cause}"))?;
        Ok(Self { reader, length })
    }

    /// Refuses a part that reaches past the end. `what` names it.
    fn check(&self, offset: u64, count: u64, what: impl std::fmt::Display) -> Result<()> {
        require!(
            offset.checked_add(count).is_some_and(|end| end <= self.length),
            "it is truncated or damaged: {what} would take {count} bytes from byte {offset}, and the file has {}",
            self.length
        );
        Ok(())
    }

    fn read(&mut self, offset: u64, count: usize, what: impl std::fmt::Display) -> Result<Vec<u8>> {
        self.check(offset, count as u64, what)?;
        let mut bytes = vec![0; count];
        let read = self
            .reader
            .seek(SeekFrom::Start(offset))
            .and_then(|_| self.reader.read_exact(&mut bytes));
        read.map(|()| bytes).map_err(|cause| bad_input!("{cause}"))
    }
}

/// Refuses times that no trace has.
fn checked(clock: Clock, number: usize) -> Result<Clock> {
    let Clock { start, step, count } = clock;
    require!(
        (1..=MOST_SAMPLES).contains(&count),
        "trace {number} claims {count} samples; it may have 1 to {MOST_SAMPLES}"
    );
    require!((1e-12..=1e6).contains(&step), "trace {number} has a sample interval of {step} s");
    require!(start.abs() <= 1e9, "trace {number} has a delay of {start} s");
    Ok(clock)
}

impl Layout {
    /// That of a file: by its first bytes, or else by its name, which is all that tells SU.
    pub fn of(path: &Path) -> Option<Self> {
        let mut start = Vec::new();
        let _ = File::open(path)
            .and_then(|file| file.take(segy::FILE_HEADER_BYTES as u64).read_to_end(&mut start));
        let name = path.file_name()?.to_string_lossy().to_lowercase();
        match name.rsplit(['.', '_']).next()? {
            "su" => Some(Self::Su),
            _ if seg2::is_big_endian(&start).is_some() => Some(Self::Seg2),
            "sgy" | "segy" => Some(Self::SegY),
            "sg2" | "seg2" => Some(Self::Seg2),
            _ => segy::has_file_header(&start).then_some(Self::SegY),
        }
    }

    /// The headers of a file's traces.
    pub fn entries(self, file: impl Read + Seek) -> Result<Vec<Entry>> {
        let source = &mut Source::new(file)?;
        let entries = match self {
            Self::SegY => segy::entries(source),
            Self::Su => segy::entries_of_su(source),
            Self::Seg2 => seg2::entries(source),
        }?;
        require!(!entries.is_empty(), "it holds no live seismic trace");
        let is_place = |spot: Spot| {
            spot.map.iter().chain([&spot.elevation, &spot.depth]).all(|x| x.abs() < 1e15)
        };
        require!(
            entries.iter().all(|entry| is_place(entry.source) && is_place(entry.receiver)),
            "a trace has an absurd coordinate"
        );
        Ok(entries)
    }
}

impl Entry {
    /// Reads its samples from its file.
    pub fn read(&self, file: impl Read + Seek) -> Result<Trace> {
        let Clock { start, step, count } = self.clock;
        let length = self.encoding.bytes(count) as usize;
        let bytes = Source::new(file)?.read(self.offset, length, "a trace")?;
        let samples = self.encoding.decode(&bytes, self.big_endian).take(count);
        Ok(Trace { start, step, samples: samples.map(|sample| self.factor * sample).collect() })
    }
}

/// The component and the quantity in a name of Zener's, such as `FXZ.semv.su`, or of SPECFEM's, such as `0_vz_SU`.
fn from_name(path: &Path) -> Option<(char, Quantity)> {
    let name = path.file_name()?.to_str()?;
    let (letter, kind) = match name.split(['.', '_']).collect::<Vec<_>>()[..] {
        [code, ending @ ("sem" | "semv" | "sema"), _] if code.len() == 3 => {
            (code.chars().last()?, ending.chars().nth(3))
        }
        [_, code, "SU"] if code.len() == 2 => (code.chars().last()?, code.chars().next()),
        _ => return None,
    };
    let quantity = match kind {
        Some('v') => Quantity::Velocity,
        Some('a') => Quantity::Acceleration,
        _ => Quantity::Displacement,
    };
    Some((letter.to_ascii_uppercase(), quantity))
}

impl Gather {
    /// Reads the headers of a file.
    pub fn open(path: &Path) -> Result<Self> {
        let file = File::open(path).reading(path)?;
        let layout = Layout::of(path).ok_or_else(|| {
            bad_input!(
                "{} is neither SEG-Y nor SEG-2, and its name does not end in .su",
                path.display()
            )
        })?;
        let mut entries = layout.entries(file).map_err(|error| error.at(path.display()))?;
        let (letter, quantity) = from_name(path).unzip();
        entries.iter_mut().for_each(|entry| entry.letter = letter.or(entry.letter));
        Ok(Self { path: path.to_owned(), quantity, entries })
    }

    /// Its shots: the traces that share a record number and a source, in the order of their first ones.
    pub fn into_shots(self) -> Vec<Self> {
        let mut indices = std::collections::HashMap::new();
        let mut shots: Vec<Self> = Vec::new();
        for entry in self.entries {
            let Spot { map: [x, y], elevation, depth } = entry.source;
            let key = (entry.record, [x, y, elevation, depth].map(f64::to_bits));
            let index = *indices.entry(key).or_insert(shots.len());
            if index == shots.len() {
                shots.push(Self {
                    path: self.path.clone(),
                    quantity: self.quantity,
                    entries: Vec::new(),
                });
            }
            shots[index].entries.push(entry);
        }
        shots
    }

    /// Reads the samples of one of its entries.
    pub fn trace(&self, entry: &Entry) -> Result<Trace> {
        entry
            .read(File::open(&self.path).reading(&self.path)?)
            .map_err(|error| error.at(self.path.display()))
    }
}
