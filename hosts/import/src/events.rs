//! A project's sources, stations, seismograms and adjoint sources.

use super::parameters::Parameters;
use super::{Import, quoted};
use std::path::{Path, PathBuf};
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};
use zener_case::full_name;
use zener_signal::Wavelet;
use zener_signal::catalogue::{ListedSource, Mechanism, Station, parse_stations};

/// Where SPECFEM's files put a source or a station.
#[derive(Clone, Copy)]
pub(super) struct Place {
    /// In degrees, or y in m.
    pub latitude: f64,
    /// In degrees, or x in m.
    pub longitude: f64,
    /// In m.
    pub depth: f64,
}

impl Place {
    pub fn of_source(source: &ListedSource) -> Self {
        Self { latitude: source.latitude, longitude: source.longitude, depth: source.depth }
    }

    /// Its depth is the station's burial.
    pub fn of_station(station: &Station) -> Self {
        Self { latitude: station.latitude, longitude: station.longitude, depth: station.burial }
    }
}

/// Starts `[time]`, at `start` in s.
pub(super) fn start_time(sources: &[ListedSource], start: f64, import: &mut Import) {
    import.section("[time]");
    import.number("start", start);
    if let Some(origin) = sources[0].centroid_time() {
        import.text("origin", origin.to_string());
    }
}

/// The time functions of all the sources, if they lie in files.
#[derive(Default)]
pub(super) struct Histories {
    pub paths: Vec<PathBuf>,
    /// Between their values, in s.
    pub interval: f64,
}

/// The value of a source's `wavelet`.
fn wavelet(source: &ListedSource, file: Option<&PathBuf>, interval: f64) -> Result<String> {
    if let Some(path) = file {
        let path = quoted(path.to_string_lossy());
        return Ok(format!("{{ kind = \"file\", file = {path}, interval = {interval:?} }}"));
    }
    let (kind, key, value) = match source.wavelet {
        Some(Wavelet::Ricker { frequency }) => ("ricker", "frequency", frequency),
        Some(Wavelet::Gaussian { half_duration }) => ("gaussian", "half_duration", half_duration),
        Some(Wavelet::Step { half_duration }) => ("step", "half_duration", half_duration),
        _ => return Err(bad_input!("the source on line {} has no time function", source.line)),
    };
    Ok(format!("{{ kind = \"{kind}\", {key} = {value:?} }}"))
}

/// `write_place` writes the keys of a source's place, by its index.
pub(super) fn add_sources(
    sources: &[ListedSource],
    histories: &Histories,
    write_place: impl Fn(&mut Import, usize),
    import: &mut Import,
) -> Result<()> {
    for (index, source) in sources.iter().enumerate() {
        // An adjoint run of SPECFEM's records at its sources, which then need no strength.
        if [Mechanism::Force([0.0; 3]), Mechanism::Moment([[0.0; 3]; 3])]
            .contains(&source.mechanism)
        {
            import
                .notes
                .push(format!("the source on line {}, whose strength is zero", source.line));
            continue;
        }
        import.section("[[sources]]");
        write_place(import, index);
        match source.mechanism {
            Mechanism::Force(force) => import.numbers("force", &force),
            Mechanism::Moment([[xx, xy, xz], [_, yy, yz], [_, _, zz]]) => import.key(
                "moment",
                format_args!("{{ xx = {xx:?}, yy = {yy:?}, zz = {zz:?}, xy = {xy:?}, xz = {xz:?}, yz = {yz:?} }}"),
            ),
        }
        import.key("wavelet", wavelet(source, histories.paths.get(index), histories.interval)?);
        if source.time_shift != sources[0].time_shift {
            import.number("delay", source.time_shift - sources[0].time_shift);
        }
    }
    Ok(())
}

pub(super) fn read_stations(data: &Path) -> Result<Vec<Station>> {
    parse_stations(&TextFile::read(&data.join("STATIONS"))?, None)
}

/// Notes some stations by name, if there are any.
pub(super) fn note_stations<'a>(
    remark: &str,
    stations: impl Iterator<Item = &'a Station>,
    import: &mut Import,
) {
    let names: Vec<&str> = stations.map(|station| &station.name[..]).collect();
    import.notes.extend((!names.is_empty()).then(|| format!("{remark}: {}", names.join(", "))));
}

/// Adds the stations that have a place in the mesh, and notes the rest.
pub(super) fn add_receivers<Found>(
    stations: &[Station],
    places: &[Option<Found>],
    write_place: impl Fn(&mut Import, &Found),
    import: &mut Import,
) -> Result<()> {
    require!(
        places.iter().any(Option::is_some),
        "{}: this station lies outside the mesh, and so do all the others",
        stations[0].listed_at
    );
    let each = || stations.iter().zip(places);
    for (station, place) in each().filter_map(|(station, place)| Some((station, place.as_ref()?))) {
        import.section("[[receivers]]");
        import
            .text("name", full_name(&station.name).map_err(|error| error.at(&station.listed_at))?);
        write_place(import, place);
    }
    let outside = each().filter(|(_, place)| place.is_none()).map(|(station, _)| station);
    note_stations("the stations outside the mesh, which are left out", outside, import);
    let repeats = each().filter(|(station, place)| place.is_some() && station.repeats.is_some());
    let remark = "the names that stations repeat; as in SPECFEM, they become";
    note_stations(remark, repeats.map(|(station, _)| station), import);
    Ok(())
}

/// An adjoint run takes its sources from the project's `SEM` folder.
pub(super) fn add_kernel(parameters: &Parameters, data: &Path, import: &mut Import) -> Result<()> {
    // Asking for it keeps it out of the notes.
    parameters.flag("SAVE_FORWARD")?;
    let folder = std::path::absolute(data).ok().and_then(|data| Some(data.parent()?.join("SEM")));
    match (parameters.optional("SIMULATION_TYPE")?, folder.filter(|folder| folder.is_dir())) {
        (None | Some(1.0), _) => {}
        (Some(3.0), Some(folder)) if !parameters.is_on("SU_FORMAT") => {
            import.section("[kernel]");
            import.text("adjoint_sources", folder.to_string_lossy());
        }
        _ => import.notes.push(
            parameters.quote("SIMULATION_TYPE")
                + "; give kernel.adjoint_sources and run `zener kernel`",
        ),
    }
    Ok(())
}

/// Adds a list of the words whose switches are on.
pub(super) fn add_switched(
    parameters: &Parameters,
    key: &str,
    switches: &[(&str, &str)],
    import: &mut Import,
) -> Result<()> {
    let mut words: Vec<&str> = Vec::new();
    for (switch, word) in switches {
        if parameters.flag(switch)? {
            words.push(*word);
        }
    }
    if !words.is_empty() {
        import.key(key, format_args!("{words:?}"));
    }
    Ok(())
}
