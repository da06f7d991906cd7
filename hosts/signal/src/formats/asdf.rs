//! ASDF (Krischer et al. 2016): an HDF5 file with waveforms, and the QuakeML and StationXML that go with them.

use super::{Header, MAX_SAMPLES, Quantity};
use crate::{Instant, Trace};
use hdf5_reader::group::Group;
use hdf5_reader::{Dataset, Datatype, H5Type, Hdf5File};
use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::path::{Path, PathBuf};
use zener_base::text::TextFile;
use zener_base::{Error, Result, bad_input, require};

const SIGNATURE: &[u8] = b"\x89HDF\r\n\x1a\n";
/// The largest QuakeML or StationXML, in bytes.
const MOST_XML_BYTES: usize = 256 << 20;
const QUAKEML: &str = "QuakeML";
const STATIONXML: &str = "StationXML";

/// Whether these first bytes are HDF5's.
pub(super) fn is_hdf5(start: &[u8]) -> bool {
    start.starts_with(SIGNATURE)
}

/// An ASDF file.
pub struct Asdf {
    path: PathBuf,
    root: Group,
}

fn damaged(cause: hdf5_reader::error::Error) -> Error {
    bad_input!("it is truncated or damaged ({cause})")
}

/// The numbers of a list of at most some length.
fn values<T: H5Type + Default + Clone>(dataset: &Dataset, most: usize) -> Result<Vec<T>> {
    let length = match *dataset.shape() {
        [length] if length <= most as u64 => length as usize,
        ref shape => {
            return Err(bad_input!(
                "{:?} has the shape {shape:?}, where a list of at most {most} numbers is allowed",
                dataset.name()
            ));
        }
    };
    let mut values = vec![T::default(); length];
    if length > 0 {
        dataset.read_into(&mut values).map_err(damaged)?;
    }
    Ok(values)
}

/// The samples of a waveform, if they are at most some number.
fn samples(dataset: &Dataset, most: usize) -> Result<Vec<f64>> {
    fn widened<T: Into<f64>>(values: Vec<T>) -> Vec<f64> {
        values.into_iter().map(T::into).collect()
    }

    match dataset.dtype() {
        Datatype::FloatingPoint { size: 8, .. } => values(dataset, most),
        Datatype::FloatingPoint { size: 4, .. } => values::<f32>(dataset, most).map(widened),
        Datatype::FixedPoint { size: 2, signed: true, .. } => {
            values::<i16>(dataset, most).map(widened)
        }
        Datatype::FixedPoint { size: 4, signed: true, .. } => {
            values::<i32>(dataset, most).map(widened)
        }
        Datatype::FixedPoint { size: 8, signed: true, .. } => {
            Ok(values::<i64>(dataset, most)?.into_iter().map(|count| count as f64).collect())
        }
        _ => Err(bad_input!("{:?} has samples of a type that ASDF lacks", dataset.name())),
    }
}

/// The quantity that a tag names, as Zener's own tags do.
fn quantity(tag: &str) -> Option<Quantity> {
    [Quantity::Displacement, Quantity::Velocity, Quantity::Acceleration]
        .into_iter()
        .find(|own| own.name() == tag)
}

/// The codes and the tag in a waveform's name, `NET.STA.LOC.CHA__START__END__TAG`.
fn from_name(name: &str) -> Option<(Header, &str)> {
    let [id, _, _, tag] = name.rsplit('/').next()?.splitn(4, "__").collect::<Vec<_>>()[..] else {
        return None;
    };
    let (network, rest) = id.split_once('.')?;
    let [channel, location, station] = rest.rsplitn(3, '.').collect::<Vec<_>>()[..] else {
        return None;
    };
    let [network, station, location, channel] =
        [network, station, location, channel].map(String::from);
    Some((
        Header {
            network,
            station,
            location,
            channel,
            quantity: quantity(tag),
            ..Header::default()
        },
        tag,
    ))
}

impl Asdf {
    /// Opens a file. It is `None` unless the file is HDF5, and says that it is ASDF.
    pub fn open(path: &Path) -> Result<Option<Self>> {
        let mut start = Vec::new();
        // A pipe must keep its first bytes for the reader of text.
        if path.is_file() {
            let _ = std::fs::File::open(path)
                .and_then(|file| file.take(SIGNATURE.len() as u64).read_to_end(&mut start));
        }
        if !is_hdf5(&start) {
            return Ok(None);
        }
        let open = || {
            let root = Hdf5File::open(path)?.root_group()?;
            let format =
                root.attributes()?.into_iter().find(|attribute| attribute.name == "file_format");
            let is_asdf = format
                .is_some_and(|format| format.read_string().is_ok_and(|name| name.trim() == "ASDF"));
            Ok(is_asdf.then(|| Self { path: path.to_owned(), root }))
        };
        open().map_err(|cause| damaged(cause).at(path.display()))
    }

    /// The datasets of each station.
    fn stations(&self) -> Result<Vec<(String, Vec<Dataset>)>> {
        let list = || {
            let groups = self.root.group("Waveforms")?.groups()?;
            groups
                .iter()
                .map(|group| Ok((group.name().to_owned(), group.datasets()?)))
                .collect::<Result<Vec<_>, _>>()
        };
        let mut stations = list().map_err(damaged)?;
        stations.sort_by(|(a, _), (b, _)| a.cmp(b));
        Ok(stations)
    }

    /// A document, under a name that tells where in the file it lies.
    fn xml(&self, dataset: &Dataset, name: &str) -> Result<TextFile> {
        let bytes = match dataset.dtype() {
            Datatype::FixedPoint { signed: false, .. } => values::<u8>(dataset, MOST_XML_BYTES)?,
            _ => {
                values::<i8>(dataset, MOST_XML_BYTES)?.into_iter().map(i8::cast_unsigned).collect()
            }
        };
        Ok(TextFile::decode(&self.path.join(name), &bytes))
    }

    /// Its events.
    pub fn quakeml(&self) -> Result<TextFile> {
        let dataset = self.root.dataset(QUAKEML).ok().filter(|dataset| dataset.shape() != [0]);
        let read = dataset
            .ok_or_else(|| bad_input!("it holds no event"))
            .and_then(|dataset| self.xml(&dataset, QUAKEML));
        read.map_err(|error| error.at(self.path.display()))
    }

    /// The name of each station that has StationXML, and what `parse` makes of that.
    pub fn stationxml<R>(
        &self,
        parse: impl Fn(&TextFile) -> Result<R>,
    ) -> Result<Vec<(String, Result<R>)>> {
        let stations = self.stations().map_err(|error| error.at(self.path.display()))?;
        let read = |(name, datasets): (String, Vec<Dataset>)| {
            let dataset = datasets.iter().find(|dataset| dataset.name().ends_with(STATIONXML))?;
            let parsed = self.xml(dataset, &name).and_then(|file| parse(&file));
            Some((name, parsed))
        };
        Ok(stations.into_iter().filter_map(read).collect())
    }

    /// The channels that have a `tag`. With none given, the file must have only one, or only those of quantities.
    pub(super) fn channels(&self, tag: Option<&str>) -> Result<Vec<(Header, Vec<Trace>)>> {
        let stations = self.stations()?;
        let datasets = stations.iter().flat_map(|(_, datasets)| datasets);
        let waveforms: Vec<_> =
            datasets.filter_map(|dataset| Some((dataset, from_name(dataset.name())?))).collect();
        let tags: BTreeSet<&str> = waveforms.iter().map(|(_, (_, tag))| *tag).collect();
        let listed =
            tags.iter().take(12).map(|tag| format!("{tag:?}")).collect::<Vec<_>>().join(", ");
        require!(!tags.is_empty(), "it holds no waveform");
        require!(
            tag.is_none_or(|tag| tags.contains(tag)),
            "no waveform has that `tag`; they have {listed}"
        );
        require!(
            tag.is_some() || tags.len() == 1 || tags.iter().all(|tag| quantity(tag).is_some()),
            "its waveforms have the tags {listed}; choose one with the measurement's `tag`"
        );
        let mut channels: BTreeMap<_, (Header, Vec<Trace>)> = BTreeMap::new();
        let mut room = MAX_SAMPLES;
        for (dataset, (header, own)) in
            waveforms.into_iter().filter(|(_, (_, own))| tag.is_none_or(|tag| tag == *own))
        {
            let nanoseconds = dataset
                .attribute("starttime")
                .and_then(|start| start.read_scalar())
                .map_err(damaged)?;
            let start = Instant::from_nanoseconds(nanoseconds);
            let rate = dataset
                .attribute("sampling_rate")
                .and_then(|rate| rate.read_as_f64())
                .map_err(damaged)?;
            require!(
                (1e-9..=1e12).contains(&rate),
                "{} has a sampling rate of {rate} Hz",
                header.id()
            );
            let samples = samples(dataset, room)?;
            room -= samples.len();
            if !samples.is_empty() {
                let (header, segments) =
                    channels.entry((header.id(), own)).or_insert((header, Vec::new()));
                let start = start.since(*header.zero.get_or_insert(start));
                segments.push(Trace { start, step: 1.0 / rate, samples });
            }
        }
        Ok(channels
            .into_values()
            .map(|(header, segments)| (header, Trace::join(segments)))
            .collect())
    }
}
