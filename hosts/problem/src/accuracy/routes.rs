//! Where the sources and the receivers lie, as far as the error depends on it.

use crate::event::{Event, in_event};
use crate::geometry::Geometry;
use crate::stations;
use std::collections::BTreeMap;
use zener_accuracy::Echo;
use zener_base::Result;
use zener_core::algebra::{cross, difference, dot, norm};

/// The most sources of an event that are looked at, beside the outermost ones.
const MOST_SOURCES: usize = 16;
/// A wave is not plane, and so has some of the error of every direction.
const LEAST_AXIALITY: f64 = 0.5;

/// Rough positions, in m.
type Positions = Vec<[f64; 3]>;

/// The sources and the receivers of each event.
#[derive(Default)]
pub(super) struct Routes {
    events: Vec<(Positions, Positions)>,
    /// Whether waves go round a planet.
    are_curved: bool,
}

impl Routes {
    pub fn new(events: &[&Event], geometry: &Geometry) -> Result<Self> {
        let of_event = |event: &&Event| {
            let (receivers, _) = stations::list(&event.case, event.origin, geometry.radius())
                .map_err(|error| in_event(&event.case, error))?;
            let sources = event.sources.iter().map(|source| &source.given_place);
            let receivers = receivers
                .iter()
                .flat_map(|receiver| receiver.points.iter().map(|point| &point.given));
            let place = |given| geometry.rough_position(given);
            Ok((
                thinned(sources.filter_map(place).collect()),
                receivers.filter_map(place).collect(),
            ))
        };
        Ok(Self {
            events: events.iter().map(of_event).collect::<Result<_>>()?,
            are_curved: matches!(geometry, Geometry::Planet(..)),
        })
    }

    /// Each source with each of its receivers, and the length of the path between them, in m.
    fn pairs(&self) -> impl Iterator<Item = ([[f64; 3]; 2], f64)> {
        let pairs = self.events.iter().flat_map(|(sources, receivers)| {
            sources.iter().flat_map(move |&from| receivers.iter().map(move |&to| [from, to]))
        });
        pairs.map(|[from, to]| {
            let chord = norm(difference(from, to));
            let arc = || libm::atan2(norm(cross(from, to)), dot(from, to)) * norm(to);
            ([from, to], if self.are_curved { chord.max(arc()) } else { chord })
        })
    }

    /// The lengths of the paths, in m.
    pub fn distances(&self) -> impl Iterator<Item = f64> {
        self.pairs().map(|(_, distance)| distance)
    }

    /// The direction of each straight path, without its signs. If they `are_level`, it is that of the
    /// path's shadow on the ground.
    fn directions(&self, are_level: bool) -> impl Iterator<Item = [f64; 3]> {
        self.pairs().filter_map(move |([from, to], _)| {
            let [x, y, z] = difference(from, to);
            let offset = [x, y, if are_level { 0.0 } else { z }];
            let length = norm(offset);
            (length > 0.0).then(|| offset.map(|along| along.abs() / length))
        })
    }

    /// The error of interpolation on the worst path through a box, over that on one along an axis. It
    /// goes with the fifth power of the wavenumber along each axis.
    pub fn axiality(&self) -> f64 {
        let of_one = |cosines: [f64; 3]| cosines.iter().map(|cosine| cosine.powi(5)).sum::<f64>();
        self.directions(false)
            .map(of_one)
            .reduce(f64::max)
            .map_or(1.0, |worst| worst.max(LEAST_AXIALITY))
    }

    /// How many times longer a box's elements may be along each axis, since no path runs near it. Only
    /// in a full space does that hold for the vertical.
    pub fn slack(&self, is_full_space: bool) -> [f64; 3] {
        let along = |axis: usize| {
            let cosines = self.directions(!is_full_space).map(|cosines| cosines[axis]);
            let nearest =
                cosines.reduce(f64::max).filter(|_| axis < 2 || is_full_space).unwrap_or(1.0);
            1.0 / (0.72 + 0.56 * nearest).min(1.0)
        };
        [0, 1, 2].map(along)
    }

    /// The positions of the receivers, in m.
    pub fn receivers(&self) -> impl Iterator<Item = [f64; 3]> {
        self.events.iter().flat_map(|(_, receivers)| receivers).copied()
    }

    /// The least and the greatest depth of each event's sources in a box, in m.
    pub fn source_depths(&self) -> Vec<[f64; 2]> {
        let of_event = |(sources, _): &(Positions, Positions)| {
            let depths = || sources.iter().map(|[.., z]| -z);
            Some([depths().reduce(f64::min)?, depths().reduce(f64::max)?])
        };
        self.events.iter().filter_map(of_event).collect()
    }

    /// The strongest echo of a side in each range of distances. `clearance` gives a position's
    /// distance from the side, in m.
    pub fn echoes(&self, clearance: impl Fn([f64; 3]) -> f64) -> Vec<Echo> {
        let farthest = self.distances().fold(0.0, f64::max);
        let mut strongest: BTreeMap<u8, Echo> = BTreeMap::new();
        for (ends, distance) in self.pairs().filter(|&(_, distance)| distance > 0.0) {
            let echo = Echo::new(distance, ends.map(&clearance));
            let range =
                [0.8, 0.4, 0.1].iter().filter(|&&share| distance < share * farthest).count();
            let known = strongest.entry(range as u8).or_insert(echo);
            if echo.spreading() > known.spreading() {
                *known = echo;
            }
        }
        strongest.into_values().collect()
    }
}

/// A few of many positions, with the outermost along each axis.
fn thinned(positions: Positions) -> Positions {
    if positions.len() <= MOST_SOURCES {
        return positions;
    }
    let outermost = (0..3).flat_map(|axis| {
        let along = |a: &&[f64; 3], b: &&[f64; 3]| a[axis].total_cmp(&b[axis]);
        [positions.iter().min_by(along), positions.iter().max_by(along)]
    });
    let evenly = positions.iter().step_by(positions.len().div_ceil(MOST_SOURCES));
    outermost.flatten().chain(evenly).copied().collect()
}
