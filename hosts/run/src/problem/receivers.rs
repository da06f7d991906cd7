//! The `[[receivers]]`, and their channels.

use super::Planet;
use super::places::Address;
use super::places::Place;
use crate::case::{self, Case};
use crate::limits;
use crate::measure::{Site, components};
use rayon::prelude::*;
use std::collections::HashSet;
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};
use zener_core::algebra::{cross, difference, scaled};
use zener_signal::catalogue::{Station, parse_stations};
use zener_signal::{Calculus, Instant};

/// The letter of a pressure channel.
pub(crate) const PRESSURE: char = 'P';

#[derive(Clone, Debug)]
pub(crate) struct Receiver {
    /// `NET.STA`
    pub name: String,
    pub place: Place,
    /// Each component's letter and direction. The pressure has none.
    pub components: Vec<(char, [f64; 3])>,
    pub site: Site,
    /// What its file says of it, if it comes from one.
    pub station: Option<Station>,
}

impl Receiver {
    /// What turns the solver's reading of a component into its seismogram. In a fluid the
    /// solver has the velocity, and the integral of the pressure.
    pub fn calculus(&self, letter: char) -> Option<Calculus> {
        self.place.in_fluid.then_some(if letter == PRESSURE {
            Calculus::Derivative
        } else {
            Calculus::Integral
        })
    }
}

/// A receiver as it is given: where, under what name, at what address, and as what station.
type Listed = (String, String, Address, Option<Station>);

/// The channels of receivers in a solid.
pub(super) fn count_channels(case: &Case, origin: Option<Instant>) -> Result<usize> {
    Ok(letters(case)?.len() * list_all(case, origin)?.len())
}

fn list_all(case: &Case, origin: Option<Instant>) -> Result<Vec<Listed>> {
    require!(
        !case.receivers.is_empty(),
        "`receivers` is empty; add [[receivers]] with a name and a position"
    );
    let mut listed = Vec::new();
    for (index, receiver) in case.receivers.iter().enumerate() {
        listed.extend(list(case, format!("receivers[{index}]"), receiver, origin)?);
        limits::check("receivers", listed.len(), limits::RECEIVERS)?;
    }
    let mut names = HashSet::new();
    for (key, name, ..) in &listed {
        // Some file systems do not tell letter cases apart.
        require!(
            names.insert(name.to_lowercase()),
            "{key}.name: `{name}` is used twice; give each receiver its own name"
        );
    }
    Ok(listed)
}

/// `source` is what the radial component points away from.
pub(super) fn place(
    case: &Case,
    source: &Place,
    (origin, planet): (Option<Instant>, Option<&Planet>),
    find: impl Fn(&str, &Address) -> Result<Place> + Sync,
) -> Result<Vec<Receiver>> {
    let (letters, listed) = (letters(case)?, list_all(case, origin)?);
    let place_one = |(key, name, address, station): &Listed| {
        let place =
            find(key, address).map_err(|error| error.at(format_args!("receiver {name}")))?;
        let [east, north, up] = place.frame;
        let away = if !case.mesh.kind.is_planet() {
            difference(place.position, source.position)
        } else {
            scaled(source.frame[2], -1.0)
        };
        let (site, radial) =
            Site::new(name.clone(), place.frame, away, planet.map(|planet| planet.radius));
        let component = |letter: char| {
            let direction = match (letter, radial) {
                ('X' | 'E', _) => east,
                ('Y' | 'N', _) => north,
                ('R', Some(radial)) => radial,
                ('T', Some(radial)) => cross(radial, up),
                ('R' | 'T', None) => {
                    return Err(bad_input!(
                        "receiver {name} is over the source or its antipode, so it has no R or T; move it"
                    ));
                }
                _ => up,
            };
            Ok((letter, direction))
        };
        let pressure = place.in_fluid.then_some(Ok((PRESSURE, [0.0; 3])));
        Ok(Receiver {
            name: name.clone(),
            place,
            site,
            station: station.clone(),
            components: letters
                .iter()
                .copied()
                .map(component)
                .chain(pressure)
                .collect::<Result<_>>()?,
        })
    };
    listed.par_iter().map(place_one).collect::<Vec<_>>().into_iter().collect()
}

/// The components to record: those of `output.components`, and any others that are measured.
fn letters(case: &Case) -> Result<Vec<char>> {
    let (usual, known) =
        if case.mesh.kind.is_planet() { ("ENZ", "ENZRT") } else { ("XYZ", "XYZRT") };
    let asked = case.output.components.as_deref().unwrap_or(usual).to_uppercase();
    require!(
        !asked.is_empty() && asked.chars().all(|letter| known.contains(letter)),
        "output.components = \"{asked}\": give some of the letters {known}"
    );
    let measured = case.measurements.iter().map(|entry| components(case, entry));
    let measured: String = measured.collect::<Result<_>>()?;
    Ok(known
        .chars()
        .filter(|&letter| asked.contains(letter) || measured.contains(letter))
        .collect())
}

fn list(
    case: &Case,
    key: String,
    receiver: &case::Receiver,
    origin: Option<Instant>,
) -> Result<Vec<Listed>> {
    let Some(path) = receiver.file.as_ref().map(|path| case.resolve(path)) else {
        let name = receiver.name.as_deref().ok_or_else(|| {
            bad_input!("`{key}.name` is missing; add name = \"NET.STA\", or a STATIONS `file`")
        })?;
        let name = full_name(name).map_err(|error| error.at(format_args!("{key}.name")))?;
        let address = Address {
            position: receiver.position.clone(),
            latitude: receiver.latitude,
            longitude: receiver.longitude,
            depth: receiver.depth,
        };
        return Ok(vec![(key, name, address, None)]);
    };
    require!(
        *receiver == case::Receiver { file: receiver.file.clone(), ..Default::default() },
        "{key}: `file` gives the names and places; no other key may go with it"
    );
    let stations = TextFile::read_within(&path, limits::LIST_BYTES)
        .and_then(|file| parse_stations(&file, origin))
        .map_err(|error| error.at(format_args!("{key}.file")))?;
    limits::check("receivers", stations.len(), limits::RECEIVERS)
        .map_err(|error| error.at(path.display()))?;
    let list_one = |station: Station| {
        let place = format!("{key}.file: {}, line {}", path.display(), station.line);
        let name = full_name(&station.name).map_err(|error| error.at(&place))?;
        Ok((
            place,
            name,
            Address::listed(case, station.latitude, station.longitude, station.burial),
            Some(station),
        ))
    };
    stations.into_iter().map(list_one).collect()
}

/// `NET.STA`, in network XX if the name has none. It becomes part of file names.
pub(crate) fn full_name(name: &str) -> Result<String> {
    let (network, station) = name.split_once('.').unwrap_or(("XX", name));
    let is_code = |code: &str| {
        (1..=32).contains(&code.len())
            && code.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
    };
    require!(
        is_code(network) && is_code(station),
        "`{name}` is not NET.STA; each part is 1 to 32 letters, digits, _ or -"
    );
    Ok(format!("{network}.{station}"))
}
