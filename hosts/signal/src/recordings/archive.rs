//! The seismograms in a file or a folder.

use crate::formats::{self, Format, Quantity, Recording};
use crate::{Instant, Trace};
use std::collections::{BTreeMap, HashSet};
use std::path::{Path, PathBuf};
use zener_base::files::files_in;
use zener_base::{Error, Fingerprint, Result, bad_input, require};

/// Recordings, with their times counted from one origin.
#[derive(Clone, Debug)]
pub struct Archive {
    path: PathBuf,
    /// By `NET.STA` in upper case.
    stations: BTreeMap<String, Vec<Recording>>,
    unreadable: Vec<(PathBuf, Error)>,
    contents: Fingerprint,
}

impl Archive {
    /// Reads a file, or the seismograms of a folder. Where a trace is there in several formats
    /// under one name, it takes the most precise.
    pub fn read(path: &Path) -> Result<Self> {
        Self::read_for(path, None, |_| true)
    }

    /// Recordings that stand for the contents of a folder.
    pub fn of(path: &Path, recordings: Vec<Recording>) -> Result<Self> {
        require!(!recordings.is_empty(), "no trace is given");
        let mut archive = Self::empty(path);
        for new in recordings {
            archive.count_in(&new);
            archive.add(new);
        }
        Ok(archive)
    }

    fn empty(path: &Path) -> Self {
        Self {
            path: path.to_owned(),
            stations: BTreeMap::new(),
            unreadable: Vec::new(),
            contents: Fingerprint::default(),
        }
    }

    /// Like [`Self::read`], with only the headers of the stations whose codes are not `wanted`.
    fn read_for(path: &Path, tag: Option<&str>, wanted: impl Fn(&str) -> bool) -> Result<Self> {
        let mut archive = Self::empty(path);
        let files = if path.is_dir() { list(path)? } else { vec![path.to_owned()] };
        for file in files {
            match formats::read_tagged(&file, tag) {
                Ok(recordings) => {
                    for mut new in recordings {
                        archive.count_in(&new);
                        // A lone text file serves any station.
                        let is_lone_text = file == path && new.header.zero.is_none();
                        if !(is_lone_text || wanted(&new.header.station)) {
                            new.segments = Vec::new();
                        }
                        archive.add(new);
                    }
                }
                Err(cause) => archive.unreadable.push((file, cause)),
            }
        }
        if archive.stations.is_empty() {
            archive.check_readable()?;
            let path = path.display();
            return Err(bad_input!("{path} holds no SAC, miniSEED or NET.STA.CHA.sem.ascii file"));
        }
        Ok(archive)
    }

    fn count_in(&mut self, Recording { header, segments, .. }: &Recording) {
        let with_segment =
            |hash: Fingerprint, own: &Trace| hash.with(&[own.start, own.step]).with(&own.samples);
        self.contents = segments
            .iter()
            .fold(self.contents.with_bytes(format!("{header:?}").as_bytes()), with_segment);
    }

    /// A hash of all that was read.
    pub fn contents(&self) -> Fingerprint {
        self.contents
    }

    /// A recording that continues another file's channel, in the same direction, joins it.
    fn add(&mut self, new: Recording) {
        let station = self.stations.entry(new.header.station_name().to_uppercase()).or_default();
        let is_same = |old: &&mut Recording| {
            old.header.id() == new.header.id()
                && old.header.quantity == new.header.quantity
                && old.header.orientation == new.header.orientation
        };
        if let Some(old) = station.iter_mut().find(is_same)
            && let Some(old_zero) = old.header.zero
            && let Some(new_zero) = new.header.zero
        {
            let shift = new_zero.since(old_zero);
            let shifted = |segment: Trace| Trace { start: segment.start + shift, ..segment };
            old.segments.extend(new.segments.into_iter().map(shifted));
            old.segments = Trace::join(std::mem::take(&mut old.segments));
        } else {
            station.push(new);
        }
    }

    /// The file or the folder.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The files of a folder that could not be read, each with the cause.
    pub fn unreadable(&self) -> &[(PathBuf, Error)] {
        &self.unreadable
    }

    /// Refuses an archive that has an unreadable file.
    pub fn check_readable(&self) -> Result<()> {
        self.unreadable.first().map_or(Ok(()), |(_, cause)| Err(cause.clone()))
    }

    /// Like [`Self::read`], but a run's folder stands for its `seismograms` folder.
    pub fn read_results(path: &Path) -> Result<Self> {
        Self::read(&seismograms_in(path))
    }

    /// The same, with the samples of only what may serve some stations, each named `NET.STA`. `tag` chooses
    /// among the waveforms of ASDF.
    pub fn read_results_of<'a>(
        path: &Path,
        stations: impl Iterator<Item = &'a str>,
        tag: Option<&str>,
    ) -> Result<Self> {
        let code = |station: &str| station.split('.').next().unwrap_or_default().to_uppercase();
        let codes: HashSet<String> =
            stations.filter_map(|name| Some(code(name.split_once('.')?.1))).collect();
        Self::read_for(&seismograms_in(path), tag, |station| codes.contains(&code(station)))
    }

    /// All the recordings, station by station.
    pub fn recordings(&self) -> impl Iterator<Item = &Recording> {
        self.stations.values().flatten()
    }

    /// The recordings of `NET.STA`. A file that names no network serves any.
    pub fn of_station(&self, name: &str) -> &[Recording] {
        let name = name.to_uppercase();
        let anywhere = || {
            let found = self.stations.get(&format!("XX.{}", name.split_once('.')?.1))?;
            found[0].header.network.is_empty().then_some(found)
        };
        // In a file's name, what follows a dot in the station's code reads as a location code.
        let dotted = || {
            let (station, ending) = name.rsplit_once('.')?;
            let mut sensors =
                self.stations.get(station)?.chunk_by(|a, b| a.header.location == b.header.location);
            sensors.find(|sensor| sensor[0].header.location.eq_ignore_ascii_case(ending))
        };
        self.stations
            .get(&name)
            .or_else(anywhere)
            .map(Vec::as_slice)
            .or_else(dotted)
            .unwrap_or_default()
    }

    /// The one trace of a text file, whatever it is called.
    pub fn lone_text(&self) -> Option<&Recording> {
        self.recordings()
            .next()
            .filter(|first| first.path == self.path && first.header.zero.is_none())
    }

    /// Counts the times of all dated recordings from `origin`.
    pub fn count_from(&mut self, origin: Instant) {
        for Recording { header, segments, .. } in self.stations.values_mut().flatten() {
            if let Some(zero) = &mut header.zero {
                let shift = zero.since(origin);
                *zero = origin;
                segments.iter_mut().for_each(|segment| segment.start += shift);
            }
        }
    }
}

/// A run's folder stands for its `seismograms` folder.
fn seismograms_in(path: &Path) -> PathBuf {
    Some(path.join("seismograms")).filter(|inner| inner.is_dir()).unwrap_or(path.to_owned())
}

/// A file of seismograms. Files sort by these members, in this order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct ListedFile {
    /// The channel's id and its quantity, if the file's name gives both.
    trace: Option<(String, Quantity)>,
    format: Format,
    path: PathBuf,
}

/// The files of a folder that hold seismograms, in order.
fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for path in files_in(folder)? {
        let (header, by_name) = formats::from_name(&path);
        let is_named = !header.channel.is_empty();
        let by_name = by_name.filter(|&format| is_named || format != Format::Text);
        // A file that cannot be opened may be a seismogram, so reading it must give the cause.
        if let Some(format) = formats::sniff(&path).unwrap_or(Some(Format::Miniseed)).or(by_name) {
            let trace =
                header.quantity.filter(|_| is_named).map(|quantity| (header.id(), quantity));
            files.push(ListedFile { trace, format, path });
        }
    }
    files.sort();
    // Of one trace in several formats, the most precise sorts first and is kept.
    files.dedup_by(|next, kept| {
        next.trace.is_some() && next.trace == kept.trace && next.format != kept.format
    });
    Ok(files.into_iter().map(|file| file.path).collect())
}
