//! Sources and stations as SPECFEM's files list them.

use zener_base::Result;
use zener_base::text::{Line, TextFile, parse_number};

/// One point source of a CMTSOLUTION file, in SI units.
#[derive(Clone, Debug, PartialEq)]
pub struct CentroidMoment {
    /// The line that starts it.
    pub line: usize,
    /// In s.
    pub time_shift: f64,
    /// In s.
    pub half_duration: f64,
    /// In degrees; in a box, y in m.
    pub latitude: f64,
    /// In degrees; in a box, x in m.
    pub longitude: f64,
    /// In m.
    pub depth: f64,
    /// In N m, along east, north and up.
    pub moment: [[f64; 3]; 3],
}

const KEYS: [&str; 11] = [
    "time shift",
    "half duration",
    "latitude",
    "longitude",
    "depth",
    "mrr",
    "mtt",
    "mpp",
    "mrt",
    "mrp",
    "mtp",
];

/// Parses a CMTSOLUTION file, which may hold several sources. A line with none of the
/// format's keys, such as the catalogue's first line, is passed over.
pub fn parse_cmtsolution(file: &TextFile) -> Result<Vec<CentroidMoment>> {
    let mut blocks: Vec<(Line, [Option<f64>; KEYS.len()])> = Vec::new();
    for line in file.lines() {
        let Some((key, value)) = line.text.split_once(':') else { continue };
        let key = key
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
            .to_lowercase()
            .replace("latorutm", "latitude")
            .replace("longorutm", "longitude");
        let Some(index) = KEYS.iter().position(|known| *known == key) else { continue };
        // A key that comes again starts the next source.
        if blocks.last().is_none_or(|(_, values)| values[index].is_some()) {
            blocks.push((line, [None; KEYS.len()]));
        }
        let last = blocks.len() - 1;
        blocks[last].1[index] = Some(line.number(value.trim())?);
    }
    if blocks.is_empty() {
        return Err(file.error(
            "no source here; a CMTSOLUTION has lines such as `latitude: -16.08` and `Mrr: 1.3e27`",
        ));
    }
    let source = |(line, values): (Line, [Option<f64>; KEYS.len()])| {
        if let Some(missing) = values.iter().position(Option::is_none) {
            return Err(line.error(format_args!(
                "the source that starts here has no `{}:` line",
                KEYS[missing]
            )));
        }
        let [time_shift, half_duration, latitude, longitude, depth, moments @ ..] =
            values.map(Option::unwrap_or_default);
        // From dyne cm along up, south and east.
        let [rr, tt, pp, rt, rp, tp] = moments.map(|moment| moment * 1e-7);
        let moment = [[pp, -tp, rp], [-tp, tt, -rt], [rp, -rt, rr]];
        Ok(CentroidMoment {
            line: line.number,
            time_shift,
            half_duration,
            latitude,
            longitude,
            depth: 1000.0 * depth,
            moment,
        })
    };
    blocks.into_iter().map(source).collect()
}

/// One line of a STATIONS file.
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
}

/// Parses a STATIONS file: station, network, latitude, longitude, elevation and burial.
pub fn parse_stations(file: &TextFile) -> Result<Vec<Station>> {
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
        })
    };
    let stations: Vec<Station> = lines.map(station).collect::<Result<_>>()?;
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
        let sources = parse_cmtsolution(&file(&SOURCE.repeat(2))).unwrap();
        assert_eq!(
            (sources.len(), sources[1].line, sources[1].depth, sources[1].time_shift),
            (2, 16, 1500.0, 5.0)
        );
        assert_eq!(
            sources[0].moment.map(|row| row.map(f64::round)),
            [[3.0, -6.0, 5.0], [-6.0, 2.0, -4.0], [5.0, -4.0, 1.0]]
        );
        let broken = parse_cmtsolution(&file(&(SOURCE.replace("Mtt: 2e7\n", "") + SOURCE)))
            .unwrap_err()
            .to_string();
        assert!(broken.contains("line 3") && broken.contains("`mtt:`"), "{broken}");
    }

    #[test]
    fn stations_follow_their_headings_and_a_short_line_is_refused() {
        let stations = parse_stations(&file(
            "2\nsta net lat lon elev depth\n123 IU +32.5 -064.5 6 10\nB\tG\t1\t2\t3\t4",
        ))
        .unwrap();
        assert_eq!(
            stations[0],
            Station {
                line: 3,
                name: "IU.123".into(),
                latitude: 32.5,
                longitude: -64.5,
                burial: 10.0
            }
        );
        assert!(
            parse_stations(&file("A G 1 2 3 4\nB G 1 2\n"))
                .unwrap_err()
                .to_string()
                .contains("line 2")
        );
    }
}
