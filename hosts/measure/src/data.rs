//! From a station's recordings to the processed data of one component.

use super::entry::{Request, Times};
use super::{Entry, Site};
use std::collections::HashMap;
use std::sync::Arc;
use zener_base::text::short;
use zener_base::{Result, bad_input};
use zener_case::{Quantity, positive};
use zener_signal::formats::Recording;
use zener_signal::recordings::{
    Conventions, Defect, Mixture, OrientedChannel, Preference, StationChannels, is_in_whole_numbers,
};
use zener_signal::{Archive, Clock, Instant, Pairing, Part, Recipe, Trace, Window};

/// For its windows to be picked, a record must cover this share of the run after time 0.
const LEAST_COVER: f64 = 0.9;
/// In m/s. A sensor counts as away from its receiver if a wave of this speed needs more than a
/// twentieth of the shortest period to go between them.
const SLOW_SPEED: f64 = 1000.0;
/// The length of a degree on the Earth, in m.
const DEGREE: f64 = 111_195.0;

/// Observed data.
#[derive(Clone, Copy)]
pub struct Data<'a> {
    /// The recordings, with their times counted from `origin`.
    pub archive: &'a Archive,
    /// The moment of time 0.
    pub origin: Option<Instant>,
}

/// What the data give for one component of a station.
pub(super) struct Prepared {
    /// For each request, its traces and its times; or the cause that it has no data.
    pub windows: Vec<Result<(Arc<Pairing>, Window)>>,
    /// What the user should check.
    pub warnings: Vec<String>,
    /// The channel that was taken, if the station has several sensors.
    pub choice: Option<String>,
}

/// One component that is asked for.
pub(super) struct ComponentRequest<'a> {
    pub entry: &'a Entry<'a>,
    pub site: &'a Site,
    pub letter: char,
    pub requests: &'a [Request],
    pub recipe: Recipe,
    /// The times of its synthetic trace.
    pub clock: Clock,
}

impl Data<'_> {
    /// Prepares the data of the most preferred sensor that serves every window, or else of the one
    /// that serves the most. A station's faults go in the windows: an `Err` is a fault of the entry.
    pub(super) fn prepare(&self, wanted: &ComponentRequest) -> Result<Prepared> {
        let ComponentRequest { entry, site, letter, .. } = *wanted;
        let settings = entry.settings;
        let conventions = match settings.rotated {
            _ if entry.case.context.is_first_release => Conventions::FirstRelease,
            Some(true) => Conventions::Letters,
            _ => Conventions::Metadata,
        };
        let patterns = settings.channels.as_deref().unwrap_or_default();
        let preference =
            Preference::new(patterns).map_err(|error| error.at((entry.key)("channels")))?;
        let quantity = (settings.quantity != Quantity::Counts).then_some(wanted.recipe.quantity);
        let lone = self.archive.lone_text();
        let recordings = lone.map_or(self.archive.of_station(&site.name), std::slice::from_ref);
        let station = site.station.as_deref();
        let channels =
            StationChannels::new(recordings, station, self.origin, site.radial, conventions);
        let channels = match lone {
            Some(_) => channels,
            None => channels.of_sensor(entry.case.sensor(settings, letter), letter),
        };
        let mixtures = match lone {
            Some(_) => Ok(vec![channels.as_they_are()]),
            None if recordings.is_empty() => Err(bad_input!("it has no data of that station")),
            None => channels.mixtures(letter, quantity, &preference),
        };
        let mixtures = match mixtures {
            Ok(mixtures) => mixtures,
            Err(cause) => {
                let path = self.archive.path().display();
                let cause =
                    bad_input!("{path} has no {letter} component of {}: {cause}", site.name);
                return Ok(Prepared {
                    windows: vec![Err(cause); wanted.requests.len()],
                    warnings: channels.of_kind(letter).into_iter().flat_map(warnings_of).collect(),
                    choice: None,
                });
            }
        };
        let failures =
            |prepared: &Prepared| prepared.windows.iter().filter(|window| window.is_err()).count();
        let mut best = self.prepare_from(wanted, &mixtures[0])?;
        let mut chosen = &mixtures[0];
        for mixture in &mixtures[1..] {
            let Some(Err(cause)) = best.windows.iter().find(|window| window.is_err()) else {
                break;
            };
            let mut other = self.prepare_from(wanted, mixture)?;
            if failures(&other) < failures(&best) {
                other.warnings.push(format!("{cause}; using {} in its place", id(mixture[0].0)));
                best = other;
                chosen = mixture;
            }
        }
        best.choice = (mixtures.len() > 1).then(|| id(chosen[0].0));
        Ok(best)
    }

    /// Prepares the data of one sensor, whose channels add up to the component as `mixture` says.
    fn prepare_from(&self, wanted: &ComponentRequest, mixture: &Mixture) -> Result<Prepared> {
        let ComponentRequest { entry, clock, .. } = *wanted;
        let unit =
            entry.settings.unit.map(|size| positive((entry.key)("unit"), size)).transpose()?;
        let channels = || mixture.iter().map(|(channel, _)| *channel);
        let mut warnings: Vec<String> = channels().flat_map(warnings_of).collect();
        warnings.extend(self.offset_from_receiver(wanted, mixture[0].0));
        let mut recipe = wanted.recipe;
        let responses = match entry.settings.quantity {
            Quantity::Counts => entry.responses(mixture, &mut recipe, &mut warnings),
            _ => Ok(Vec::new()),
        };
        // Windows in the same segment of the data share its processing.
        let mut pairings: HashMap<Vec<usize>, Result<Arc<Pairing>>> = HashMap::new();
        let prepare = |request: &Request| {
            let responses = responses.as_ref().map_err(Clone::clone)?;
            let window = times(wanted, request, mixture);
            let covered = Window { start: window.start.max(clock.start), ..window };
            let find = |channel: &OrientedChannel| {
                channel.recording.check_finite()?;
                let segment = channel.recording.segment_over(covered, clock.step)?;
                check_quality(wanted, channel, &channel.recording.segments[segment], covered)?;
                Ok(segment)
            };
            let segments: Vec<usize> = channels().map(find).collect::<Result<_>>()?;
            let pairing = pairings.entry(segments).or_insert_with_key(|segments| {
                let parts = mixture.iter().zip(segments).enumerate();
                let parts = parts.map(|(index, ((channel, weight), &segment))| Part {
                    trace: &channel.recording.segments[segment],
                    weight: weight * unit.unwrap_or(1.0),
                    response: responses.get(index).map(|response| &**response),
                });
                let cuts_first =
                    entry.settings.cut_first == Some(true) || entry.case.context.is_first_release;
                let pairing = Pairing::new(recipe, clock, &parts.collect::<Vec<_>>(), cuts_first);
                pairing.map(Arc::new).map_err(|cause| mixture[0].0.recording.error(cause))
            });
            let pairing = pairing.clone()?;
            let end = match request.times {
                Times::Given(_) => window.end,
                _ => window.end.min(pairing.true_until()),
            };
            Ok((pairing, Window { end, ..window }))
        };
        let windows = wanted.requests.iter().map(prepare).collect();
        let is_raw = |channel: &OrientedChannel| {
            let samples = &channel.recording.segments[0].samples;
            is_in_whole_numbers(samples) && samples.iter().any(|sample| sample.abs() > 1.0)
        };
        let needs_unit = !recipe.normalises && entry.settings.estimate_wavelet != Some(true);
        if needs_unit
            && entry.settings.quantity != Quantity::Counts
            && unit.is_none()
            && channels().any(is_raw)
        {
            warnings.push(format!(
                "{} has samples in whole numbers, as raw counts are, and they are taken for SI units; set {} to counts, or give {}",
                self.archive.path().display(),
                (entry.key)("quantity"),
                (entry.key)("unit")
            ));
        }
        Ok(Prepared { windows, warnings, choice: None })
    }

    /// Says so if the data are from another sensor than the one that the receiver was put at.
    fn offset_from_receiver(
        &self,
        wanted: &ComponentRequest,
        channel: &OrientedChannel,
    ) -> Option<String> {
        let station = wanted.site.station.as_ref()?;
        let [latitude, longitude, depth] = station.place_of(channel.listed?);
        let [receiver_latitude, receiver_longitude, receiver_depth] = wanted.site.listed_place?;
        // In a box, the latitude and the longitude are y and x in m.
        let mut north = latitude - receiver_latitude;
        let mut east = longitude - receiver_longitude;
        if wanted.entry.case.mesh.kind.is_planet() {
            north *= DEGREE;
            east *= DEGREE * latitude.to_radians().cos();
        }
        let distance = north.hypot(east).hypot(depth - receiver_depth);
        let period = wanted.recipe.band.map_or(20.0 * wanted.clock.step, |band| 1.0 / band.high);
        (distance > SLOW_SPEED * period / 20.0).then(|| {
            format!(
                "{} lies {} m from the sensor that the synthetics are for; name it in {}",
                id(channel),
                short(distance),
                (wanted.entry.key)("channels")
            )
        })
    }
}

fn id(channel: &OrientedChannel) -> String {
    channel.recording.header.id()
}

fn warnings_of(channel: &OrientedChannel) -> Vec<String> {
    channel.warnings.iter().map(|warning| format!("{}: {warning}", id(channel))).collect()
}

/// The times that a request needs data for. If it gives none, they are all that the traces share.
fn times(wanted: &ComponentRequest, request: &Request, mixture: &Mixture) -> Window {
    let shared = |run: [f64; 2]| {
        mixture.iter().fold(run, |[start, end], (channel, _)| {
            let all = &channel.recording.segments;
            [start.max(all[0].start), end.min(all[all.len() - 1].clock().end())]
        })
    };
    let length = |[start, end]: [f64; 2]| end - start;
    let first = wanted.clock.start;
    let last = wanted.clock.end();
    let (run, least) = match request.times {
        Times::Given(times) => return request.window(times),
        Times::Whole => ([first, last], 4.0 * wanted.clock.step),
        Times::Picked => {
            let run = [if last > 0.0 { first.max(0.0) } else { first }, last];
            (run, LEAST_COVER * length(run))
        }
    };
    let overlap = shared(run);
    // A record that is too short gets the whole run, and is later refused for not covering it.
    request.window(if length(overlap) >= least { overlap } else { run })
}

/// Refuses a segment that is too coarse, or is dead or clipped in or near a window.
fn check_quality(
    wanted: &ComponentRequest,
    channel: &OrientedChannel,
    segment: &Trace,
    window: Window,
) -> Result<()> {
    let recording: &Recording = channel.recording;
    if wanted.entry.case.context.is_first_release {
        return Ok(());
    }
    let band = wanted.recipe.band;
    if band.is_some_and(|band| segment.step * band.high >= 0.5) {
        let step = short(segment.step);
        return Err(
            recording.error(format_args!("its step of {step} s is too coarse for the band"))
        );
    }
    // A filter spreads a defect over about its longest period.
    let spread = wanted.recipe.processing.band_pass.map_or(0.0, |filter| 1.0 / filter.band.low);
    match Defect::find(&segment.cut(window.start - spread, window.end + spread)) {
        // In data that a program computed, a flat trace is a true waveform and no dead sensor.
        Some(Defect::Dead) if channel.is_synthetic() && wanted.recipe.kind.needs_data() => Ok(()),
        Some(defect) => Err(recording.error(defect)),
        None => Ok(()),
    }
}
