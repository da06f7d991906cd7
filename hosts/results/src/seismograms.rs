//! Seismograms, in each format and quantity that a case asks for.

use crate::gathers;
use crate::small_files::write_each;
use std::collections::BTreeSet;
use std::path::Path;
use zener_base::Result;
use zener_case::{Format, Output, Quantity};
use zener_core::algebra::dot;
use zener_problem::{Component, FIBRE, PRESSURE, Place, Problem, Receiver};
use zener_signal::formats::{self, Header, Orientation, miniseed, sac, segy, su};
use zener_signal::{Sensor, Trace, text};
use zener_solver::Seismograms;

/// The header of the channel `name`, which is `NET.STA.CHA`.
fn header(
    problem: &Problem,
    (receiver, &Component { letter, direction, .. }): (&Receiver, &Component),
    name: &str,
) -> Header {
    let (network, station) = receiver.name.split_once('.').unwrap_or_default();
    let [east, north, up] = receiver.place.frame.map(|axis| dot(axis, direction));
    // To a millionth of a degree, so that a rounding error does not turn north into 360.
    let degrees = |angle: f64| (angle.to_degrees() * 1e6).round() / 1e6;
    let azimuth =
        if letter == 'Z' { 0.0 } else { degrees(libm::atan2(east, north)).rem_euclid(360.0) };
    Header {
        network: network.into(),
        station: station.into(),
        channel: name.rsplit('.').next().unwrap_or_default().into(),
        zero: problem.origin,
        orientation: match letter {
            _ if direction == [0.0; 3] => Orientation::default(),
            _ => Orientation { azimuth: Some(azimuth), dip: Some(-90.0 * up.round()) },
        },
        places: [&receiver.place, &problem.sources[0].place].map(|place: &Place| place.geographic),
        ..Header::default()
    }
}

/// A file's ending, and its bytes.
fn encode(format: Format, header: &Header, trace: &Trace) -> Result<(&'static str, Vec<u8>)> {
    Ok(match format {
        Format::Sac | Format::SacBigEndian => {
            ("sac", sac::encode(header, trace, format != Format::Sac)?)
        }
        Format::Mseed => ("mseed", miniseed::encode_version_2(header, trace)?),
        Format::Mseed3 => ("mseed3", miniseed::encode_version_3(header, trace)?),
        Format::Text => ("ascii", text::encode(trace)),
        other => return Err(zener_base::bad_input!("{other:?} cannot be written")),
    })
}

/// The formats and the quantities to write: those asked for, and always text and displacement,
/// which other commands read. Displacement comes first.
pub(super) fn wanted(output: &Output) -> (Vec<Format>, Vec<Quantity>) {
    fn with<T: Copy + Ord>(always: T, asked: &[T]) -> Vec<T> {
        let mut all: BTreeSet<T> = asked.iter().copied().collect();
        all.insert(always);
        all.into_iter().collect()
    }

    (with(Format::Text, &output.formats), with(Quantity::Displacement, &output.quantities))
}

/// The formats that have a file for each channel.
fn by_channel(formats: &[Format]) -> impl Iterator<Item = Format> {
    formats
        .iter()
        .copied()
        .filter(|&format| !matches!(format, Format::Su | Format::Segy | Format::Asdf))
}

/// A pressure and a fibre's strain are written only as they were recorded.
fn is_as_recorded(component: &Component) -> bool {
    [PRESSURE, FIBRE].contains(&component.letter)
}

/// Refuses, before a run, an `[output]` that could not be written after it.
pub fn check_output(output: &Output, problem: &Problem) -> Result<()> {
    let depth = output.map_depth.unwrap_or(0.0);
    zener_base::require!(depth.is_finite(), "output.map_depth = {depth}: give a depth in m");
    let (formats, _) = wanted(output);
    let clock = problem.clock;
    zener_base::require!(
        !(formats.contains(&Format::Sac) && formats.contains(&Format::SacBigEndian)),
        "output.formats: the two byte orders of SAC have one file name; keep one"
    );
    zener_base::require!(
        !output.quantities.contains(&Quantity::Counts),
        "output.quantities: only observed data are in counts; give displacement, velocity or acceleration"
    );
    if formats.contains(&Format::Su) {
        su::clock(clock).map_err(|error| error.at("output.formats"))?;
    }
    if formats.contains(&Format::Segy) {
        segy::clock(clock)
            .map_err(|error| error.at("output.formats: SEG-Y has the limits of SU"))?;
    }
    if formats.contains(&Format::Asdf) {
        zener_base::require!(
            cfg!(feature = "hdf5"),
            "output.formats: asdf needs HDF5; rebuild with `cargo build --release --features hdf5`"
        );
        let dates = [clock.start, clock.end()]
            .map(|time| problem.origin.unwrap_or_default().after(time)?.nanoseconds());
        zener_base::require!(
            !dates.contains(&None),
            "output.formats: ASDF has no date before 1678 or after 2261"
        );
    }
    for (channel, name) in problem.channels().zip(problem.channel_names()) {
        let header = header(problem, channel, &name);
        let trace = Trace { start: clock.start, step: clock.step, samples: vec![0.0] };
        by_channel(&formats)
            .try_for_each(|format| encode(format, &header, &trace).map(drop))
            .map_err(|error| error.at("output.formats"))?;
    }
    Ok(())
}

/// Writes the seismograms under `folder`. Each rank has those that it keeps.
pub fn write_seismograms(
    output: &Output,
    problem: &Problem,
    seismograms: &Seismograms,
    folder: &Path,
) -> Result<()> {
    let (formats, quantities) = wanted(output);
    let channels = problem.channels().collect::<Vec<_>>();
    let traces = |index: usize| {
        let recorded = seismograms.trace(index);
        let count = if is_as_recorded(channels[index].1) { 1 } else { quantities.len() };
        quantities[..count].iter().map(move |&quantity| {
            let quantity = formats::Quantity::from(quantity);
            let samples = quantity
                .calculus(problem.warp.is_some())
                .map(|calculus| calculus.apply(&recorded.samples, recorded.step));
            (
                quantity,
                Trace { samples: samples.unwrap_or_else(|| recorded.samples.clone()), ..recorded },
            )
        })
    };
    #[cfg(feature = "hdf5")]
    if formats.contains(&Format::Asdf) {
        let named = channels.iter().zip(seismograms.names());
        let headers: Vec<Header> =
            named.map(|(&channel, name)| header(problem, channel, name)).collect();
        let with_tags =
            |index| traces(index).map(|(quantity, trace)| (quantity.name(), trace)).collect();
        crate::asdf::write(problem, &headers, with_tags, folder)?;
    }
    let folder = folder.join("seismograms");
    let kept = problem.kept_channels();
    let files_of = |own: usize| {
        let index = kept[own];
        let name = &seismograms.names()[index];
        let channel @ (_, component) = channels[index];
        let mut files = Vec::new();
        for (quantity, trace) in traces(index) {
            let is_motion = !is_as_recorded(component) && component.sensor == Sensor::Motion;
            let header = Header {
                quantity: is_motion.then_some(quantity),
                ..header(problem, channel, name)
            };
            for format in by_channel(&formats) {
                let (ending, bytes) = encode(format, &header, &trace)?;
                files.push((format!("{name}.{}.{ending}", quantity.ending()), bytes));
            }
        }
        Ok(files)
    };
    write_each(&folder, &kept, files_of, &problem.ranks)?;
    for &format in formats.iter().filter(|format| matches!(format, Format::Su | Format::Segy)) {
        let with_endings =
            |index| traces(index).map(|(quantity, trace)| (quantity.ending(), trace)).collect();
        gathers::write(problem, format == Format::Segy, with_endings, &folder)?;
    }
    Ok(())
}
