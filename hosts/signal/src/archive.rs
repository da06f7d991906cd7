//! The seismograms in a file or a folder, and finding a component among them.

use crate::formats::{self, Format, Orientation, Quantity, Recording};
use crate::{Clock, Instant, Trace, Window};
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use zener_base::text::short;
use zener_base::{FileContext, Result, bad_input, require};

/// How far from level or from plumb a component may be, in degrees.
const TILT: f64 = 2.0;

/// Recordings, with their times counted from one origin.
#[derive(Clone, Debug)]
pub struct Archive {
    path: PathBuf,
    /// By `NET.STA` in upper case.
    stations: BTreeMap<String, Vec<Recording>>,
}

/// A component as a weighted sum of recordings.
pub type Mixture<'a> = Vec<(&'a Recording, f64)>;

/// A recording at the times of a clock.
#[derive(Clone, Debug, PartialEq)]
pub struct Aligned {
    /// One for each time; zero where the recording has none.
    pub samples: Vec<f64>,
    /// Those that it has.
    pub span: Range<usize>,
}

impl Archive {
    /// Reads a file, or the seismograms of a folder. Of one trace in several formats, under
    /// one name, it takes the most precise.
    pub fn read(path: &Path) -> Result<Self> {
        let mut archive = Self { path: path.to_owned(), stations: BTreeMap::new() };
        for file in if path.is_dir() { list(path)? } else { vec![path.to_owned()] } {
            for recording in formats::read(&file)? {
                let station =
                    archive.stations.entry(recording.header.station_name().to_uppercase());
                add(station.or_default(), recording);
            }
        }
        require!(
            !archive.stations.is_empty(),
            "{} holds no SAC, miniSEED or NET.STA.CHA.sem.ascii file",
            path.display()
        );
        Ok(archive)
    }

    /// The same, but a run's folder stands for its seismograms.
    pub fn read_results(path: &Path) -> Result<Self> {
        let seismograms = path.join("seismograms");
        Self::read(if seismograms.is_dir() { &seismograms } else { path })
    }

    /// All the recordings, station by station.
    pub fn recordings(&self) -> impl Iterator<Item = &Recording> {
        self.stations.values().flatten()
    }

    /// Those of `NET.STA`. A file that names no network serves any.
    pub fn of_station(&self, name: &str) -> &[Recording] {
        let name = name.to_uppercase();
        let anywhere = || {
            let found = self.stations.get(&format!("XX.{}", name.split_once('.')?.1))?;
            found[0].header.network.is_empty().then_some(found)
        };
        self.stations.get(&name).or_else(anywhere).map_or(&[], Vec::as_slice)
    }

    /// The one trace of a text file, whatever it is called.
    pub fn lone_text(&self) -> Option<&Recording> {
        self.recordings()
            .next()
            .filter(|first| first.path == self.path && first.header.zero.is_none())
    }

    /// Counts the times of all that have a date from `origin`.
    pub fn count_from(&mut self, origin: Instant) {
        for Recording { header, segments, .. } in self.stations.values_mut().flatten() {
            if let Some(zero) = &mut header.zero {
                let late = std::mem::replace(zero, origin).since(origin);
                segments.iter_mut().for_each(|segment| segment.start += late);
            }
        }
    }

    /// Gives each recording the direction that `known` has for it, if any.
    pub fn orient(&mut self, known: impl Fn(&Recording) -> Option<Orientation>) {
        for recording in self.stations.values_mut().flatten() {
            recording.header.orientation = known(recording).or(recording.header.orientation);
        }
    }

    /// A component of a station, turned from two horizontal ones if need be. `radial` is the
    /// azimuth of R in degrees, if it is known.
    pub fn component(
        &self,
        station: &str,
        letter: char,
        quantity: Quantity,
        radial: Option<f64>,
    ) -> Result<Mixture<'_>> {
        let all = self.of_station(station);
        let shows =
            |recording: &&Recording| recording.header.quantity.is_none_or(|own| own == quantity);
        let usable: Vec<&Recording> = all.iter().filter(shows).collect();
        if let (None, Some(other)) = (usable.first(), all.first()) {
            let own = other.header.quantity.unwrap_or_default().name();
            return Err(other.error(format_args!(
                "it holds {own}, and {} is to be measured; set the quantity",
                quantity.name()
            )));
        }
        let same = |a: char| {
            if a == 'X' {
                'E'
            } else if a == 'Y' {
                'N'
            } else {
                a
            }
        };
        let named: Vec<_> =
            usable.iter().filter(|found| same(found.header.component()) == same(letter)).collect();
        let wanted = nominal(letter, radial);
        match named[..] {
            [first, second, ..] => return Err(twice(first, second)),
            [&found] => {
                match (found.header.orientation, wanted.filter(|_| !matches!(letter, 'R' | 'T'))) {
                    (Some(own), Some(wanted))
                        if cosine(own, wanted).abs() < 1.0 - 1e-9 && letter != 'Z' => {}
                    (Some(own), Some(wanted)) => {
                        return Ok(vec![(found, cosine(own, wanted).signum())]);
                    }
                    _ => return Ok(vec![(found, 1.0)]),
                }
            }
            [] => {}
        }
        let missing = |why: &str| {
            bad_input!("{} has no {letter} component of {station}{why}", self.path.display())
        };
        let direction = |found: &Recording| {
            found.header.orientation.or(nominal(found.header.component(), radial))
        };
        let level = usable.iter().filter_map(|&found| {
            Some((found, direction(found).filter(|own| own.dip.abs() < TILT)?))
        });
        match (wanted, &level.collect::<Vec<_>>()[..]) {
            _ if usable.is_empty() || !"ENXYRT".contains(letter) => Err(missing("")),
            (None, _) => {
                Err(missing(", and turning others needs the places of the source and the station"))
            }
            (Some(wanted), &[(first, a), (second, b)]) => {
                let sine = |from: Orientation, to: Orientation| {
                    (to.azimuth - from.azimuth).to_radians().sin()
                };
                if sine(a, b).abs() < 0.5 {
                    return Err(missing(", and its two horizontal ones are nearly parallel"));
                }
                Ok(vec![
                    (first, sine(wanted, b) / sine(a, b)),
                    (second, sine(a, wanted) / sine(a, b)),
                ])
            }
            _ => Err(missing(", nor just two horizontal ones of known azimuth to turn")),
        }
    }
}

fn twice(first: &Recording, second: &Recording) -> zener_base::Error {
    first.error(format_args!(
        "{} in {} is the same component; keep one",
        second.header.id(),
        second.path.display()
    ))
}

/// The direction that a component's letter stands for.
fn nominal(letter: char, radial: Option<f64>) -> Option<Orientation> {
    let (azimuth, dip) = match letter {
        'N' | 'Y' => (0.0, 0.0),
        'E' | 'X' => (90.0, 0.0),
        'R' => (radial?, 0.0),
        'T' => (radial? + 90.0, 0.0),
        'Z' => (0.0, -90.0),
        _ => return None,
    };
    Some(Orientation { azimuth, dip })
}

fn cosine(a: Orientation, b: Orientation) -> f64 {
    let [(sin_a, cos_a), (sin_b, cos_b)] = [a.dip, b.dip].map(|dip| dip.to_radians().sin_cos());
    sin_a * sin_b + cos_a * cos_b * (a.azimuth - b.azimuth).to_radians().cos()
}

/// Adds a recording to its station's. One that continues another file's channel joins it.
fn add(station: &mut Vec<Recording>, new: Recording) {
    let is_same = |old: &&mut Recording| {
        (old.header.id(), old.header.quantity) == (new.header.id(), new.header.quantity)
    };
    match (station.iter_mut().find(is_same), new.header.zero) {
        (
            Some(Recording { header: formats::Header { zero: Some(first), .. }, segments, .. }),
            Some(zero),
        ) => {
            let shifted =
                |segment: Trace| Trace { start: segment.start + zero.since(*first), ..segment };
            segments.extend(new.segments.into_iter().map(shifted));
            *segments = Trace::join(std::mem::take(segments));
        }
        _ => station.push(new),
    }
}

/// The files of a folder that hold seismograms, in order.
fn list(folder: &Path) -> Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).reading(folder)? {
        let path = entry.reading(folder)?.path();
        // Hidden files, such as the `._` twins that macOS leaves, are not the user's.
        if path.is_file()
            && !path.file_name().unwrap_or_default().to_string_lossy().starts_with('.')
        {
            let (header, by_name) = formats::from_name(&path);
            let is_named = !header.channel.is_empty();
            if let Some(format) = formats::sniff(&path)?
                .or(by_name.filter(|&format| is_named || format != Format::Text))
            {
                let trace =
                    (is_named && header.quantity.is_some()).then(|| (header.id(), header.quantity));
                files.push((trace, format, path));
            }
        }
    }
    files.sort();
    files.dedup_by(|next, kept| next.0.is_some() && next.0 == kept.0 && next.1 != kept.1);
    Ok(files.into_iter().map(|(_, _, path)| path).collect())
}

impl Recording {
    /// The index of the stretch that holds a window, to within `slack` seconds.
    pub fn segment_over(&self, window: Window, slack: f64) -> Result<usize> {
        let ends = |segment: &Trace| [segment.start, segment.clock().end()];
        let touching: Vec<usize> = (0..self.segments.len())
            .filter(|&index| matches!(ends(&self.segments[index]), [start, end] if start < window.end && end > window.start))
            .collect();
        let asked = format!("the window {} to {} s", short(window.start), short(window.end));
        let covers = |segment: &Trace| {
            let slack = slack.max(segment.step);
            matches!(ends(segment), [start, end] if start <= window.start + slack && end >= window.end - slack)
        };
        match touching[..] {
            [index] if covers(&self.segments[index]) => Ok(index),
            [first, second, ..] => {
                let ([_, stop], [resume, _]) =
                    (ends(&self.segments[first]), ends(&self.segments[second]));
                let fault = if resume > stop { "a gap" } else { "an overlap" };
                Err(self.error(format_args!(
                    "{asked} has {fault}, from {} to {} s; move the window",
                    short(stop.min(resume)),
                    short(stop.max(resume))
                )))
            }
            _ => {
                let nearest = &self.segments[touching.first().copied().unwrap_or(0)];
                let ([start, end], gaps) = (
                    ends(nearest).map(short),
                    if self.segments.len() > 1 { " without a gap" } else { "" },
                );
                let origin = self
                    .header
                    .zero
                    .map_or(String::new(), |zero| format!(", or correct the origin time, {zero}"));
                Err(self.error(format_args!("it runs{gaps} from {start} to {end} s, and does not cover {asked}; shorten the window{origin}")))
            }
        }
    }
}

impl Aligned {
    /// The weighted sum of some traces, where all of them have samples.
    pub fn new<'a>(traces: impl IntoIterator<Item = (&'a Trace, f64)>, clock: Clock) -> Self {
        let mut sum = Self { samples: vec![0.0; clock.count], span: 0..clock.count };
        for (trace, weight) in traces {
            let own = clock.within(trace.start, trace.clock().end());
            sum.span = sum.span.start.max(own.start)..sum.span.end.min(own.end);
            sum.samples
                .iter_mut()
                .zip(trace.resample(clock))
                .for_each(|(sum, sample)| *sum += weight * sample);
        }
        sum
    }
}
