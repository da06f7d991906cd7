//! The receivers in the mesh, and their channels.

use super::components::{Component, PRESSURE, Point};
use super::finder::Finder;
use super::geometry::Geometry;
use super::places::{GivenPlace, Place};
use super::stations::{self, ListedReceiver, Senses};
use rayon::prelude::*;
use zener_base::{Observer, Result, bad_input, require};
use zener_case::{Case, Quantity};
use zener_core::algebra::{cross, difference, norm, scaled};
use zener_measure::{LeftOut, Site, components};
use zener_signal::{Instant, Sensor, Shift};

/// A receiver in the mesh.
#[derive(Clone, Debug)]
pub struct Receiver {
    /// `NET.STA`
    pub name: String,
    /// Where it lies, or its middle.
    pub place: Place,
    /// Its channels.
    pub components: Vec<Component>,
    /// How it lies from the source.
    pub site: Site,
}

/// About how many readings are taken at each step. It needs no mesh.
pub fn count_readings(case: &Case, origin: Option<Instant>, geometry: &Geometry) -> Result<usize> {
    let letters = letters(case)?.len().max(1);
    let (receivers, _) = stations::list(case, origin, geometry.radius())?;
    let of_point = |receiver: &ListedReceiver| match &receiver.senses {
        Senses::Sensors(sensors) => {
            letters * sensors.len() + 3 * usize::from(sensors.contains(&Sensor::Strain))
        }
        Senses::Fibre { .. } => 1,
    };
    let terms = if senses_tilt(case) { 3 } else { 1 };
    Ok(receivers.iter().map(|receiver| terms * receiver.points.len() * of_point(receiver)).sum())
}

/// Whether receivers record what a seismometer does. By default they do beside raw records of a planet.
fn senses_tilt(case: &Case) -> bool {
    let has_records = || case.measurements.iter().any(|entry| entry.quantity == Quantity::Counts);
    let is_usual = || has_records() && !case.context.is_first_release;
    case.mesh.kind.is_planet() && case.physics.tilt.unwrap_or_else(is_usual)
}

/// In rad/s. An earthquake tilts the ground for good, and the integral of that would swamp the waves.
/// At five times the longest measured period, the corner changes the tilt's share by 4% at most.
fn tilt_corner(case: &Case) -> f64 {
    let periods = case.measurements.iter().flat_map(|entry| entry.periods.iter().flatten());
    let longest = periods.copied().filter(|period| *period > 0.0).reduce(f64::max);
    longest.map_or(0.0, |period| std::f64::consts::TAU / (5.0 * period))
}

/// The receivers, and those that are left out. `source` is what the radial component points away from.
pub(super) fn place(
    case: &Case,
    source: &Place,
    origin: Option<Instant>,
    finder: &Finder,
) -> Result<(Vec<Receiver>, Vec<LeftOut>)> {
    let geometry = finder.geometry;
    let placer =
        Placer { case, letters: letters(case)?, tilt_corner: tilt_corner(case), source, geometry };
    let (listed, mut left_out) = stations::list(case, origin, geometry.radius())?;
    let mut found =
        finder.find_all(&Vec::from_iter(listed.iter().flat_map(places_of)))?.into_iter();
    let found: Vec<Vec<_>> =
        listed.iter().map(|own| found.by_ref().take(places_of(own).count()).collect()).collect();
    let placed: Vec<Result<Receiver>> = listed
        .par_iter()
        .zip(found)
        .map(|(listed, found)| placer.receiver(listed, found))
        .collect();

    let mut receivers = Vec::new();
    for (listed, placed) in listed.iter().zip(placed) {
        match placed {
            Ok(receiver) => receivers.push(receiver),
            Err(cause) if listed.need.may_lack_place(case) => {
                left_out.push(LeftOut::new(&listed.name, cause));
            }
            Err(cause) if listed.station.is_some() => {
                return Err(bad_input!(
                    "{cause}; or leave such stations out with `optional = true`"
                ));
            }
            Err(cause) => return Err(cause),
        }
    }
    if receivers.is_empty()
        && let Some(first) = left_out.first()
    {
        return Err(bad_input!("no receiver is left: {}", first.reason));
    }
    Ok((receivers, left_out))
}

/// A receiver's middle, and then its points if it has several. Each comes with its key.
fn places_of(listed: &ListedReceiver) -> impl Iterator<Item = (&str, &GivenPlace)> {
    let points = listed.points.iter().filter(|_| listed.points.len() > 1).map(|point| &point.given);
    [&listed.given].into_iter().chain(points).map(|given| (&*listed.key, given))
}

/// Says which stations have been renamed, since an earlier one in their file has their name.
pub fn warn_of_repeats(receivers: &[Receiver], observer: &dyn Observer) {
    let is_repeat = |receiver: &&Receiver| {
        receiver.site.station.as_ref().is_some_and(|own| own.repeats.is_some())
    };
    let names: Vec<&str> =
        receivers.iter().filter(is_repeat).map(|receiver| &receiver.name[..]).collect();
    if !names.is_empty() {
        observer.warn(&format!(
            "stations that repeat a name are numbered, as in SPECFEM: {}",
            names.join(", ")
        ));
    }
}

/// What all the receivers of an event are placed with.
struct Placer<'a> {
    case: &'a Case,
    letters: Vec<char>,
    tilt_corner: f64,
    source: &'a Place,
    geometry: &'a Geometry,
}

impl Placer<'_> {
    /// `found` has its [places](places_of).
    fn receiver(&self, listed: &ListedReceiver, found: Vec<Result<Place>>) -> Result<Receiver> {
        let ListedReceiver { name, station, listed_place, need, .. } = listed;
        let found: Result<Vec<Place>> = found.into_iter().collect();
        let found = found.map_err(|error| error.at(format_args!("receiver {name}")))?;
        let place = found[0];
        let mut points = Vec::new();
        for (point, &place) in listed.points.iter().zip(&found[found.len() - listed.points.len()..])
        {
            points.push(Point {
                place,
                shift: Shift { weight: point.weight, delay: point.delay, ..Shift::NONE },
            });
        }

        let [.., up_at_source] = self.source.frame;
        let radius = self.geometry.radius();
        let away = match radius {
            Some(_) => scaled(up_at_source, -1.0),
            None => difference(place.position, self.source.position),
        };
        let (site, radial) = Site::new(name.clone(), place.frame, away, radius);
        Ok(Receiver {
            name: name.clone(),
            place,
            components: self.components(listed, &points, radial)?,
            site: Site {
                station: station.clone(),
                listed_place: *listed_place,
                need: *need,
                position: Some(place.position),
                ..site
            },
        })
    }

    fn components(
        &self,
        listed: &ListedReceiver,
        points: &[Point],
        radial: Option<[f64; 3]>,
    ) -> Result<Vec<Component>> {
        let name = &listed.name;
        let Place { in_fluid, frame: [east, north, up], position, .. } = points[0].place;
        let is_wet = points.iter().any(|point| point.place.in_fluid);
        require!(
            !is_wet
                || matches!(&listed.senses, Senses::Sensors(sensors) if *sensors == [Sensor::Motion]),
            "receiver {name} is in a fluid, which has no strain or rotation to sense; move it into the solid"
        );
        let sensors = match &listed.senses {
            Senses::Sensors(sensors) => sensors,
            Senses::Fibre { is_rate } => return Ok(vec![Component::fibre(points, *is_rate)]),
        };
        require!(
            points.iter().all(|point| point.place.in_fluid == in_fluid),
            "receiver {name} has points both in a fluid and in a solid; give each medium its own receiver"
        );
        let direction = |letter: char| match (letter, radial) {
            ('X' | 'E', _) => Ok(east),
            ('Y' | 'N', _) => Ok(north),
            ('R', Some(radial)) => Ok(radial),
            ('T', Some(radial)) => Ok(cross(radial, up)),
            ('R' | 'T', None) => Err(bad_input!(
                "receiver {name} is over the source or its antipode, so it has no R or T; move it"
            )),
            _ => Ok(up),
        };
        let gravity = (senses_tilt(self.case) && !in_fluid)
            .then(|| self.geometry.gravity(norm(position)))
            .flatten();

        let mut components = Vec::new();
        for &sensor in sensors {
            for &letter in &self.letters {
                let mut component = Component::along(sensor, letter, direction(letter)?, points);
                if let Some(g) = gravity.filter(|_| sensor == Sensor::Motion) {
                    component.add_tilt(&points[0], g, self.tilt_corner);
                }
                components.push(component);
            }
            match sensor {
                Sensor::Motion if in_fluid => components.push(Component::pressure(points)),
                Sensor::Strain => components.extend(Component::shear_strains(points)),
                _ => {}
            }
        }
        require!(
            !components.is_empty(),
            "receiver {name} is in a solid, which has no pressure; add other letters to output.components"
        );
        Ok(components)
    }
}

/// The directions to record: those of `output.components`, and any others that are measured.
fn letters(case: &Case) -> Result<Vec<char>> {
    let usual = if case.mesh.kind.is_planet() { "ENZ" } else { "XYZ" };
    let known = format!("{usual}RT");
    let asked = case.output.components.as_deref().unwrap_or(usual).to_uppercase();
    require!(
        !asked.is_empty()
            && asked.chars().all(|letter| known.contains(letter) || letter == PRESSURE),
        "output.components = \"{asked}\": give some of the letters {known}, or {PRESSURE} for the pressure alone"
    );
    let measured = case.measurements.iter().map(|entry| components(case, entry));
    let measured: String = measured.collect::<Result<_>>()?;
    Ok(known
        .chars()
        .filter(|&letter| asked.contains(letter) || measured.contains(letter))
        .collect())
}
