//! Sources and stations, as SPECFEM's files and the FDSN's list them.

mod solution;
mod xml;

pub use solution::parse_solution;

use crate::formats::{Header, Orientation};
use crate::{Instant, Wavelet};
use zener_base::Result;
use zener_base::text::{Line, TextFile, parse_number};

/// Sources whose time shifts count from moments further apart than this, in s, are separate events.
const SAME_EVENT: f64 = 60.0;

/// What acts at a point, along east, north and up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mechanism {
    /// In N.
    Force([f64; 3]),
    /// In N m.
    Moment([[f64; 3]; 3]),
}

/// One point source of a file, in SI units.
#[derive(Clone, Debug, PartialEq)]
pub struct ListedSource {
    /// The line that starts it.
    pub line: usize,
    /// Its event's name, which may be empty.
    pub name: String,
    /// The moment that its time shift counts from.
    pub time: Option<Instant>,
    /// In s.
    pub time_shift: f64,
    /// `None` if its duration is zero or not given.
    pub wavelet: Option<Wavelet>,
    /// In degrees; in a box, y in m.
    pub latitude: f64,
    /// In degrees; in a box, x in m.
    pub longitude: f64,
    /// In m.
    pub depth: f64,
    /// What it does.
    pub mechanism: Mechanism,
}

impl ListedSource {
    /// The moment of its centroid.
    pub fn centroid_time(&self) -> Option<Instant> {
        self.time?.after(self.time_shift)
    }
}

/// From rr, tt, pp, rt, rp and tp, which are along up, south and east.
fn moment_from_harvard([rr, tt, pp, rt, rp, tp]: [f64; 6]) -> [[f64; 3]; 3] {
    [[pp, -tp, rp], [-tp, tt, -rt], [rp, -rt, rr]]
}

fn is_xml(file: &TextFile) -> bool {
    file.text().trim_start().starts_with('<')
}

/// Parses a CMTSOLUTION, a FORCESOLUTION or QuakeML.
pub fn parse_sources(file: &TextFile) -> Result<Vec<ListedSource>> {
    if is_xml(file) { xml::parse_quakeml(file) } else { parse_solution(file, false) }
}

/// The sources of one event, the earliest first: that of this `name`, or the file's only one.
pub fn parse_event(file: &TextFile, name: Option<&str>) -> Result<Vec<ListedSource>> {
    let mut sources = parse_sources(file)?;
    let names: Vec<&str> = sources.iter().map(|source| &source.name[..]).take(8).collect();
    let names = names.join(", ");
    sources.retain(|source| name.is_none_or(|name| source.name.eq_ignore_ascii_case(name)));
    let times = || sources.iter().filter_map(|source| source.time);
    if sources.is_empty() {
        return Err(file.error(format_args!(
            "no event `{}` here; its first are {names}",
            name.unwrap_or_default()
        )));
    } else if times()
        .max()
        .zip(times().min())
        .is_some_and(|(last, first)| last.since(first) > SAME_EVENT)
    {
        return Err(file.error(format_args!(
            "it holds separate events, over a minute apart; choose one by its name: {names}"
        )));
    }
    sources.sort_by(|a, b| a.time_shift.total_cmp(&b.time_shift));
    Ok(sources)
}

/// A channel whose direction is known.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// Its location code.
    pub location: String,
    /// Its own.
    pub code: String,
    /// Its direction.
    pub orientation: Orientation,
}

/// A station.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// Its line.
    pub line: usize,
    /// `NET.STA`
    pub name: String,
    /// In degrees; in a box, y in m.
    pub latitude: f64,
    /// In degrees; in a box, x in m.
    pub longitude: f64,
    /// Below the surface, in m.
    pub burial: f64,
    /// From StationXML.
    pub channels: Vec<Channel>,
}

impl Station {
    /// The direction of the channel that a header names, unless its epochs disagree.
    pub fn orientation(&self, header: &Header) -> Option<Orientation> {
        let is_it = |channel: &&Channel| {
            channel.code.eq_ignore_ascii_case(&header.channel)
                && channel.location == header.location
        };
        let mut listed = self.channels.iter().filter(is_it).map(|channel| channel.orientation);
        listed.next().filter(|first| listed.all(|other| other == *first))
    }
}

/// Parses StationXML, for the stations that were open at `moment`, or a STATIONS file: station,
/// network, latitude, longitude, elevation and burial.
pub fn parse_stations(file: &TextFile, moment: Option<Instant>) -> Result<Vec<Station>> {
    if is_xml(file) {
        return xml::parse_stationxml(file, moment);
    }
    let mut lines = file.lines().peekable();
    // Headings, and the count that old files start with.
    while lines
        .next_if(|line| {
            line.fields().skip(1).all(|field| parse_number(field).is_none() && !field.contains(','))
        })
        .is_some()
    {}
    let station = |line: Line| {
        let [station, network, latitude, longitude, elevation, burial] =
            line.fields().collect::<Vec<_>>()[..]
        else {
            return Err(line.error(
                "give six columns: station, network, latitude, longitude, elevation, burial",
            ));
        };
        line.number(elevation)?;
        let (latitude, longitude, burial) =
            (line.number(latitude)?, line.number(longitude)?, line.number(burial)?);
        Ok(Station {
            line: line.number,
            name: format!("{network}.{station}"),
            latitude,
            longitude,
            burial,
            channels: Vec::new(),
        })
    };
    let stations: Vec<Station> = lines.map(station).collect::<Result<_>>()?;
    let mut lines = std::collections::HashMap::new();
    for Station { name, line, .. } in &stations {
        if let Some(first) = lines.insert(name.to_lowercase(), line) {
            return Err(zener_base::bad_input!(
                "{}, line {line}: `{name}` is used twice, first on line {first}; keep one",
                file.path().display()
            ));
        }
    }
    if stations.is_empty() { Err(file.error("no station here")) } else { Ok(stations) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::path::Path;

    const SOURCE: &str = " PDEW2015  1  1  9 42  0.70  55.29 163.06 10.0 0.0 4.8 SOMEWHERE\nevent name: A\ntime shift: 5\nhalf duration: 2\n\
                          latitude: 10\nlongitude: 350\ndepth: 1.5\nMrr: 1d7\nMtt: 2e7\nMpp: 3e7\nMrt: 4e7\nMRP: 5e7\nMtp:6e7\n";

    fn file(text: &str) -> TextFile {
        TextFile::decode(Path::new("FILE"), text.as_bytes())
    }

    #[test]
    fn sources_come_in_si_units_along_east_north_and_up() {
        let sources = parse_sources(&file(&SOURCE.repeat(2))).unwrap();
        assert_eq!(
            (sources.len(), sources[1].line, sources[1].depth, sources[1].time_shift),
            (2, 16, 1500.0, 5.0)
        );
        assert_eq!(
            sources[0].mechanism,
            Mechanism::Moment([[3.0, -6.0, 5.0], [-6.0, 2.0, -4.0], [5.0, -4.0, 1.0]])
        );
        let broken = parse_sources(&file(&(SOURCE.replace("Mtt: 2e7\n", "") + SOURCE)))
            .unwrap_err()
            .to_string();
        assert!(broken.contains("line 3") && broken.contains("`Mtt:`"), "{broken}");
    }

    #[test]
    fn a_catalogues_first_line_gives_its_time_however_its_fields_touch() {
        let rest = SOURCE.split_once('\n').unwrap().1;
        for first in [
            " PDEW2015  1  1  9 42  0.70  55.29 163.06 10.0 0.0 4.8 SOMEWHERE",
            "pde 2015 01 01 09 42 00.70 -55.29 -163.06",
            "SWEQ2015\t1\t1\t9\t42\t0.70-55.2900-163.0600 10.0",
            "MLI 2015 1 1 9 42 0.7055.2900163.0600",
        ] {
            let source = &parse_sources(&file(&format!("{first}\n{rest}"))).unwrap()[0];
            assert_eq!(source.centroid_time(), Instant::parse("2015-01-01T09:42:05.7"), "{first}");
        }
    }

    #[test]
    fn a_force_has_its_size_along_its_direction_and_its_own_wavelet() {
        let text = "FORCE 001\ntime shift: 0\nhdurorf0: 0.25\nlatorUTM: 1\nlongorUTM: 2\ndepth: 3\nsource time function: 1\n\
            factor force source: 1.d15\ncomponent dir vect source E: 3\ncomponent dir vect source N: 0\nComponent dir vect source Z_UP: -4";
        let source = &parse_sources(&file(text)).unwrap()[0];
        assert_eq!(source.mechanism, Mechanism::Force([6e14, 0.0, -8e14]));
        assert_eq!(
            (&source.wavelet, source.time),
            (&Some(Wavelet::Ricker { frequency: 0.25 }), None)
        );
        assert!(
            parse_sources(&file(&text.replace("function: 1", "function: 3")))
                .unwrap_err()
                .to_string()
                .contains("function 3")
        );
    }

    #[test]
    fn stations_follow_their_headings_and_a_short_line_is_refused() {
        let stations = parse_stations(
            &file("2\nsta net lat lon elev depth\n123 IU +32.5 -064.5 6 10\nB\tG\t1\t2\t3\t4"),
            None,
        )
        .unwrap();
        assert_eq!(
            stations[0],
            Station {
                line: 3,
                name: "IU.123".into(),
                latitude: 32.5,
                longitude: -64.5,
                burial: 10.0,
                channels: Vec::new()
            }
        );
        assert!(
            parse_stations(&file("A G 1 2 3 4\nB G 1 2\n"), None)
                .unwrap_err()
                .to_string()
                .contains("line 2")
        );
    }
}
