//! Seismograms in one ASDF file. On a planet it has their event and their stations too.

use hdf5::types::FixedAscii;
use hdf5::{Group, H5Type, Location};
use std::path::Path;
use zener_base::{FileContext, Result};
use zener_core::algebra::{product, transposed};
use zener_core::wave::Probe;
use zener_problem::{Problem, Source};
use zener_signal::catalogue::{EVENT_ID, ListedSource, Mechanism, to_stationxml};
use zener_signal::formats::Header;
use zener_signal::{Instant, Trace};

const FILE: &str = "seismograms.h5";

fn put<T: H5Type>(place: &Location, name: &str, value: T) -> hdf5::Result<()> {
    place.new_attr::<T>().create(name)?.write_scalar(&value)
}

fn put_text<const LENGTH: usize>(place: &Location, name: &str, text: &str) -> hdf5::Result<()> {
    put(place, name, FixedAscii::<LENGTH>::from_ascii(text).map_err(|cause| cause.to_string())?)
}

/// A document, as bytes that other programs may add to.
fn put_xml(group: &Group, name: &str, text: &str) -> hdf5::Result<()> {
    let bytes: Vec<i8> = text.bytes().map(u8::cast_signed).collect();
    group.new_dataset::<i8>().chunk(4096).shape(bytes.len()..).create(name)?.write_raw(&bytes)
}

/// The QuakeML of a problem with one source on a planet.
fn quakeml(problem: &Problem, name: &str) -> Option<String> {
    let [Source { place, probe, pulse }] = &problem.sources[..] else { return None };
    let [latitude, longitude, depth] = place.geographic?;
    let mechanism = match *probe {
        Probe::Moment(moment) => {
            Mechanism::Moment(product(place.frame, product(moment, transposed(place.frame))))
        }
        _ => Mechanism::Force([0.0; 3]),
    };
    let source = ListedSource {
        name: name.into(),
        time: problem.origin,
        time_shift: pulse.delay,
        wavelet: Some(pulse.wavelet.clone()),
        ..ListedSource::at([latitude, longitude, depth], mechanism)
    };
    Some(source.to_quakeml(None))
}

/// A time as the names of waveforms have it: to the second, or to the nanosecond for a trace shorter than that.
fn in_name(time: Instant, is_short: bool) -> String {
    let ([year, month, day, hour, minute], seconds) = time.calendar();
    let seconds =
        if is_short { format!("{seconds:012.9}") } else { format!("{:02}", seconds as u8) };
    format!("{year:04}-{month:02}-{day:02}T{hour:02}:{minute:02}:{seconds}")
}

struct Writer {
    file: hdf5::File,
    waveforms: Group,
    has_event: bool,
}

impl Writer {
    fn new(
        path: &Path,
        quakeml: Option<&str>,
        headers: &[Header],
        step: f64,
    ) -> hdf5::Result<Self> {
        let file = zener_hdf5::unlocked().create(path)?;
        put_text::<4>(&file, "file_format", "ASDF")?;
        put_text::<5>(&file, "file_format_version", "1.0.3")?;
        file.create_group("AuxiliaryData")?;
        file.create_group("Provenance")?;
        put_xml(&file, "QuakeML", quakeml.unwrap_or_default())?;
        let waveforms = file.create_group("Waveforms")?;
        for channels in headers.chunk_by(|a, b| a.station_name() == b.station_name()) {
            let station = waveforms.create_group(&channels[0].station_name())?;
            if let Some(text) = to_stationxml(channels, step) {
                put_xml(&station, "StationXML", &text)?;
            }
        }
        Ok(Self { file, waveforms, has_event: quakeml.is_some() })
    }

    /// Adds the samples of a waveform, whose `name` is its path among the waveforms.
    fn add(&self, name: &str, samples: &[f64], start: Instant, step: f64) -> hdf5::Result<()> {
        let dataset = self.waveforms.new_dataset::<f64>().shape(samples.len()).create(name)?;
        dataset.write_raw(samples)?;
        put(&dataset, "starttime", start.nanoseconds().ok_or("ASDF has no such date")?)?;
        put(&dataset, "sampling_rate", 1.0 / step)?;
        if self.has_event {
            put_text::<{ EVENT_ID.len() }>(&dataset, "event_id", EVENT_ID)?;
        }
        Ok(())
    }
}

/// The first rank writes the file. `headers` has that of every channel, and `traces` gives those of one that this rank
/// keeps, each with its tag.
pub(super) fn write(
    problem: &Problem,
    headers: &[Header],
    traces: impl Fn(usize) -> Vec<(&'static str, Trace)>,
    folder: &Path,
) -> Result<()> {
    let path = folder.join(FILE);
    let clock = problem.clock;
    let [start, end] = [clock.start, clock.end()]
        .map(|time| problem.origin.unwrap_or_default().after(time).unwrap_or_default());
    let span = [start, end].map(|time| in_name(time, clock.end() - clock.start < 1.0)).join("__");
    let open = || {
        std::fs::create_dir_all(folder).writing(folder)?;
        Writer::new(&path, quakeml(problem, "synthetic").as_deref(), headers, clock.step)
            .writing(&path)
    };
    let writer = problem.ranks.settle(problem.ranks.is_first().then(open).transpose())?;
    let encode = |&channel: &usize| {
        let header = &headers[channel];
        let named = |(tag, trace): (&str, Trace)| {
            (
                format!("{}/{}__{span}__{tag}", header.station_name(), header.id()),
                bytemuck::cast_slice(&trace.samples).to_vec(),
            )
        };
        traces(channel).into_iter().map(named).collect()
    };
    let append = |name: &str, bytes: &[u8]| {
        let samples: Vec<f64> =
            bytes.as_chunks().0.iter().copied().map(f64::from_ne_bytes).collect();
        writer
            .iter()
            .try_for_each(|writer| writer.add(name, &samples, start, clock.step).writing(&path))
    };
    let kept = problem.kept_channels();
    problem.ranks.funnel(&kept, |run| Ok(kept[run].iter().map(encode).collect()), append)?;
    writer.map_or(Ok(()), |Writer { file, waveforms, .. }| {
        drop(waveforms);
        file.close().writing(&path)
    })
}
