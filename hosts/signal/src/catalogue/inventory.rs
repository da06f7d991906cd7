//! The stations of a STATIONS file, of StationXML, of ASDF, or of a folder of StationXML files.

use super::{Station, stationxml, xml};
use crate::Instant;
use crate::formats::Asdf;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use zener_base::files::files_in;
use zener_base::text::{Line, TextFile};
use zener_base::{Error, Result, bad_input};

/// The largest file of stations, in bytes.
const MOST_BYTES: u64 = 256 << 20;
/// The most rows of a STATIONS file.
pub const MOST_STATIONS: usize = 1_000_000;
/// How much of a file is searched for the name of StationXML's root.
const HEAD_BYTES: u64 = 4096;

/// Stations, in the order in which they are listed.
#[derive(Clone, Debug, Default)]
pub struct Inventory {
    /// The stations that were open at the time asked for.
    pub stations: Vec<Station>,
    /// The stations and files that cannot be used, each with the cause.
    pub faults: Vec<(String, Error)>,
}

impl Inventory {
    /// Reads a file or a folder. In a folder, what is not StationXML is passed over.
    pub fn read(path: &Path, time: Option<Instant>) -> Result<Self> {
        let read = |path: &Path| listings(&TextFile::read_within(path, MOST_BYTES)?, time);
        if let Some(file) = Asdf::open(path)? {
            let stations = file.stationxml(|text| listings(text, time))?.into_iter();
            let all = stations
                .flat_map(|(name, listed)| listed.unwrap_or_else(|cause| vec![(name, Err(cause))]));
            return Self::merge(path, all.collect(), time);
        }
        if !path.is_dir() {
            return Self::merge(path, read(path)?, time);
        }
        let mut all = Vec::new();
        for file in files_in(path)?.iter().filter(|file| is_stationxml(file)) {
            let name = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
            all.extend(read(file).unwrap_or_else(|cause| vec![(name, Err(cause))]));
        }
        Self::merge(path, all, time)
    }

    /// Makes one station of its epochs, and of its entries in several files.
    fn merge(path: &Path, listings: Vec<Listing>, time: Option<Instant>) -> Result<Self> {
        let mut merged: Vec<Listing> = Vec::new();
        let mut indices = HashMap::new();
        for (name, new) in listings {
            let index = *indices.entry(name.to_uppercase()).or_insert(merged.len());
            match (merged.get_mut(index), new) {
                (None, new) => merged.push((name, new)),
                (Some((_, Err(_))), _) => {}
                (Some((_, old)), Err(cause)) => *old = Err(cause),
                (Some((_, Ok(old))), Ok(new))
                    if [old.latitude, old.longitude] == [new.latitude, new.longitude] =>
                {
                    old.channels.get_or_insert_default().extend(new.channels.into_iter().flatten());
                }
                (Some((_, Ok(old))), Ok(new)) => {
                    let cause = bad_input!(
                        "{}: {name} is elsewhere in {}; keep one, or give the origin time",
                        new.listed_at,
                        old.listed_at
                    );
                    let (_, listing) = &mut merged[index];
                    *listing = Err(cause);
                }
            }
        }
        let mut inventory = Self::default();
        for (name, listing) in merged {
            match listing {
                Ok(station) => inventory.stations.push(station),
                Err(cause) => inventory.faults.push((name, cause)),
            }
        }
        match (inventory.stations.first(), inventory.faults.first(), time) {
            (Some(_), ..) => Ok(inventory),
            (_, Some((_, cause)), _) => Err(cause.clone()),
            (.., Some(time)) => {
                Err(bad_input!("{}: no station here was open at {time}", path.display()))
            }
            _ => Err(bad_input!("{}: no station here", path.display())),
        }
    }

    /// The stations, if there is no fault.
    pub fn whole(self) -> Result<Vec<Station>> {
        self.faults.into_iter().next().map_or(Ok(self.stations), |(_, cause)| Err(cause))
    }
}

/// A name, and its station or the cause that it has none.
type Listing = (String, Result<Station>);

/// Parses StationXML, for the stations that were open at `time`, or a STATIONS file.
pub fn parse_stations(file: &TextFile, time: Option<Instant>) -> Result<Vec<Station>> {
    Inventory::merge(file.path(), listings(file, time)?, time)?.whole()
}

/// Tells StationXML by its extension, so that a broken download is not passed over, or else by its start.
fn is_stationxml(path: &Path) -> bool {
    use std::io::Read;
    let mut head = Vec::new();
    let read =
        std::fs::File::open(path).and_then(|file| file.take(HEAD_BYTES).read_to_end(&mut head));
    path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("xml"))
        || (read.is_ok() && TextFile::decode(path, &head).text().contains("FDSNStationXML"))
}

fn listings(file: &TextFile, time: Option<Instant>) -> Result<Vec<Listing>> {
    if xml::is_xml(file) {
        return stationxml::parse(file, time);
    }
    let stations = parse_table(file)?.into_iter();
    Ok(stations.map(|station| (station.name.clone(), Ok(station))).collect())
}

/// SPECFEM's STATIONS: station, network, latitude, longitude, elevation and burial.
fn parse_table(file: &TextFile) -> Result<Vec<Station>> {
    // Headings, and the count that old files start with.
    let rows = || file.lines().skip_while(Line::is_label);
    // Counted first, since a station takes many times the memory of its row.
    if rows().nth(MOST_STATIONS).is_some() {
        return Err(file.error(format!("the receivers are over the limit of {MOST_STATIONS}")));
    }
    let mut stations = Vec::new();
    for line in rows() {
        let fields: Vec<&str> = line.fields().collect();
        let [station, network, latitude, longitude, elevation, burial] = fields[..] else {
            return Err(line.error(
                "give six columns: station, network, latitude, longitude, elevation, burial",
            ));
        };
        line.number(elevation)?;
        if [station, network].iter().any(|code| code.is_empty() || code.starts_with('#')) {
            return Err(line.error("the code of the station or of its network is missing"));
        }
        stations.push(Station {
            listed_at: format!("{}, line {}", file.path().display(), line.number),
            name: format!("{network}.{station}"),
            repeats: None,
            latitude: line.number(latitude)?,
            longitude: line.number(longitude)?,
            burial: line.number(burial)?,
            channels: None,
        });
    }
    rename_repeats(&mut stations);
    if stations.is_empty() { Err(file.error("no station here")) } else { Ok(stations) }
}

/// As in SPECFEM, the second station of a name gets the ending `_02`, and so on.
fn rename_repeats(stations: &mut [Station]) {
    let taken: HashSet<String> =
        stations.iter().map(|station| station.name.to_lowercase()).collect();
    let mut last_numbers = HashMap::new();
    for station in stations {
        let number: &mut usize = last_numbers.entry(station.name.to_lowercase()).or_default();
        *number += 1;
        if *number == 1 {
            continue;
        }
        let numbered = |number: usize| format!("{}_{number:02}", station.name);
        while taken.contains(&numbered(*number).to_lowercase()) {
            *number += 1;
        }
        let name = numbered(*number);
        station.repeats = Some(std::mem::replace(&mut station.name, name));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Result<Vec<Station>> {
        parse_stations(&TextFile::decode(Path::new("FILE"), text.as_bytes()), None)
    }

    #[test]
    fn stations_follow_their_headings_and_a_short_line_is_refused() {
        let stations =
            parse("2\nsta net lat lon elev depth\n123 IU +32.5 -064.5 6 10\nB\tG\t1\t2\t3\t4");
        let first = Station {
            listed_at: "FILE, line 3".into(),
            name: "IU.123".into(),
            repeats: None,
            latitude: 32.5,
            longitude: -64.5,
            burial: 10.0,
            channels: None,
        };
        assert_eq!(stations.unwrap()[0], first);
        assert!(parse("A G 1 2 3 4\nB G 1 2\n").unwrap_err().to_string().contains("line 2"));
    }

    #[test]
    fn a_repeated_name_gets_the_next_number_that_is_free() {
        let stations = parse("A G 1 2 0 0\na G 1 3 0 0\nA G 1 4 0 0\nA_03 G 1 5 0 0").unwrap();
        let names = Vec::from_iter(stations.iter().map(|station| &station.name[..]));
        assert_eq!(names, ["G.A", "G.a_02", "G.A_04", "G.A_03"]);
        assert_eq!(stations[2].repeats.as_deref(), Some("G.A"));
    }
}
