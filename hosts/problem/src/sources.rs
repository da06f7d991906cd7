//! The `[[sources]]`.

use super::arrays::{ArrayKeys, GivenPoint};
use super::finder::Finder;
use super::places::{GivenPlace, Place};
use std::path::Path;
use zener_base::{Result, bad_input, require};
use zener_case::{self as case, Case, WaveletKind, limits, numbers, positive};
use zener_core::algebra::{
    IDENTITY, apply_transposed, contract, dot, matrix, norm, product, scaled, trace, transposed,
};
use zener_core::wave::Probe;
use zener_signal::catalogue::{ListedSource, Mechanism, read_event};
use zener_signal::formats::values;
use zener_signal::{History, Instant, Wavelet, text};
use zener_solver::Pulse;

/// A source in the mesh, with its mechanism along the mesh's axes.
#[derive(Clone, Debug)]
pub struct Source {
    /// Where it lies.
    pub place: Place,
    /// Its force, its moment tensor or its pressure.
    pub probe: Probe,
    /// Its source time function.
    pub pulse: Pulse,
}

/// A source as it is given, with its mechanism along east, north and up.
#[derive(Clone)]
pub(super) struct GivenSource {
    /// Where it is given, for messages.
    pub key: String,
    pub given_place: GivenPlace,
    pub probe: Probe,
    pub pulse: Pulse,
    /// The moment of time 0, if its file has dates.
    pub origin: Option<Instant>,
    /// What was doubtful in its file.
    pub warnings: Vec<String>,
    /// Its entry in that file, if it is the only one.
    pub listed: Option<Box<ListedSource>>,
}

/// All the sources. The mesh may be sized from them, so they are listed before it exists.
pub(super) fn list(case: &Case) -> Result<Vec<GivenSource>> {
    require!(
        !case.sources.is_empty(),
        "`sources` is empty; add [[sources]] with a position, a force or moment, and a wavelet"
    );
    let mut listed = Vec::new();
    for (index, source) in case.sources.iter().enumerate() {
        let key =
            if case.context.shot.is_some() { "shots".into() } else { format!("sources[{index}]") };
        require!(source.delay.is_finite(), "{key}.delay = {}: give a time in s", source.delay);
        match &source.file {
            Some(path) => listed.extend(from_file(case, &key, source, &case.resolve(path))?),
            None => {
                require!(source.event.is_none(), "{key}.event needs a `file` to choose from");
                let given_place = GivenPlace {
                    position: source.position.clone(),
                    latitude: source.latitude,
                    longitude: source.longitude,
                    depth: source.depth,
                    from_top: false,
                };
                let pulse = Pulse { wavelet: wavelet(case, &key, source)?, delay: source.delay };
                let points = array_keys(source).points(&key, given_place)?.into_iter();
                for GivenPoint { given, weight, delay } in
                    points.filter(|point| point.weight != 0.0)
                {
                    listed.push(GivenSource {
                        probe: probe(&key, source, weight)?,
                        key: key.clone(),
                        given_place: given,
                        pulse: Pulse { delay: pulse.delay + delay, ..pulse.clone() },
                        origin: None,
                        warnings: Vec::new(),
                        listed: None,
                    });
                }
            }
        }
        limits::check("sources", listed.len(), limits::SOURCES)?;
    }
    Ok(listed)
}

/// The sources of an event's file. The entry's delay is that of the earliest centroid.
fn from_file(
    case: &Case,
    key: &str,
    entry: &case::Source,
    path: &Path,
) -> Result<Vec<GivenSource>> {
    let has_place = entry.position.is_some()
        || entry.latitude.is_some()
        || entry.longitude.is_some()
        || entry.depth.is_some();
    let delay = entry.delay;
    require!(
        !has_place
            && entry.force.is_none()
            && entry.moment.is_none()
            && entry.pressure.is_none()
            && !array_keys(entry).is_given(),
        "{key}: `file` gives the place and the mechanism; only `event`, `wavelet` and `delay` may go with it"
    );
    let given = entry.wavelet.as_ref().map(|_| wavelet(case, key, entry)).transpose()?;
    let sources = read_event(path, entry.event.as_deref(), limits::LIST_BYTES)
        .map_err(|error| error.at(format_args!("{key}.file")))?;
    let earliest = sources[0].time_shift;
    let origin = sources[0].centroid_time().and_then(|time| time.after(-delay));
    let is_alone = sources.len() == 1;
    let list = |source: ListedSource| {
        let listed = is_alone.then(|| source.clone().into());
        let place = format!("{key}.file: {}, line {}", path.display(), source.line);
        let wavelet = given.clone().or(source.wavelet).ok_or_else(|| {
            bad_input!("{place}: a half duration of 0 holds periods that no mesh resolves; raise it, or give {key}.wavelet")
        })?;
        let none = [Mechanism::Force([0.0; 3]), Mechanism::Moment([[0.0; 3]; 3])];
        require!(!none.contains(&source.mechanism), "{place}: the force or moment is zero");
        Ok(GivenSource {
            key: place,
            given_place: GivenPlace::listed(case, source.latitude, source.longitude, source.depth),
            probe: match source.mechanism {
                Mechanism::Force(force) => Probe::Vector(force),
                Mechanism::Moment(moment) => Probe::Moment(moment),
            },
            pulse: Pulse { wavelet, delay: delay + source.time_shift - earliest },
            origin,
            warnings: source.warnings,
            listed,
        })
    };
    sources.into_iter().map(list).collect()
}

fn wavelet(case: &Case, key: &str, source: &case::Source) -> Result<Wavelet> {
    let value = |name: &str, value| positive(format_args!("{key}.wavelet.{name}"), value);
    let interval = source.wavelet.as_ref().and_then(|given| given.interval);
    let given = source
        .wavelet
        .as_ref()
        .filter(|given| interval.is_none() || given.kind == WaveletKind::File)
        .map(|given| (given.kind, given.frequency, given.half_duration, given.file.as_ref()));
    Ok(match given {
        Some((WaveletKind::Ricker, Some(frequency), None, None)) => {
            Wavelet::Ricker { frequency: value("frequency", frequency)? }
        }
        Some((WaveletKind::Step, None, Some(half), None)) => {
            Wavelet::Step { half_duration: value("half_duration", half)? }
        }
        Some((WaveletKind::Gaussian, None, Some(half), None)) => {
            Wavelet::Gaussian { half_duration: value("half_duration", half)? }
        }
        Some((WaveletKind::File, None, None, Some(path))) => {
            let trace = match interval {
                Some(interval) => values::read(&case.resolve(path), value("interval", interval)?),
                None => text::read(&case.resolve(path)),
            };
            let history = trace.and_then(History::new);
            Wavelet::Sampled(
                history.map_err(|error| error.at(format_args!("{key}.wavelet.file")))?.into(),
            )
        }
        _ => {
            return Err(bad_input!(
                "{key}.wavelet: give {{ kind = \"ricker\", frequency = HZ }}, {{ kind = \"step\" or \"gaussian\", \
                 half_duration = SECONDS }} or {{ kind = \"file\", file = PATH }}, with an `interval` if that has no times"
            ));
        }
    })
}

fn array_keys(source: &case::Source) -> ArrayKeys<'_> {
    ArrayKeys {
        positions: source.positions.as_deref(),
        weights: source.weights.as_deref(),
        delays: source.delays.as_deref(),
    }
}

/// An entry's mechanism, times a `weight`.
fn probe(key: &str, source: &case::Source, weight: f64) -> Result<Probe> {
    match (&source.force, source.moment, source.pressure) {
        (None, None, Some(pressure)) => {
            require!(
                pressure != 0.0 && pressure.abs() < 1e100,
                "{key}.pressure = {pressure}: give the pressure times the distance from the source, in Pa m"
            );
            Ok(Probe::Monopole(weight * pressure))
        }
        (Some(force), None, None) => {
            let force = numbers(format_args!("{key}.force"), force, "[x, y, z] in N")?;
            require!(force != [0.0; 3], "{key}.force is zero; give it in N");
            Ok(Probe::Vector(scaled(force, weight)))
        }
        (None, Some(m), None) => {
            let values: [f64; 6] = numbers(
                format_args!("{key}.moment"),
                &[m.xx, m.yy, m.zz, m.xy, m.xz, m.yz],
                "in N m",
            )?;
            require!(
                values != [0.0; 6],
                "{key}.moment is zero; give some of xx, yy, zz, xy, xz and yz in N m"
            );
            let rows = [[m.xx, m.xy, m.xz], [m.xy, m.yy, m.yz], [m.xz, m.yz, m.zz]];
            Ok(Probe::Moment(rows.map(|row| scaled(row, weight))))
        }
        _ => Err(bad_input!(
            "{key}: give either `force` = [x, y, z], `moment` = {{ xx, yy, zz, xy, xz, yz }}, `pressure`, or `file`"
        )),
    }
}

impl GivenSource {
    fn placed(&self, place: Place) -> Result<Source> {
        let probe = match self.probe {
            Probe::Vector(force) => Probe::Vector(apply_transposed(place.frame, force)),
            Probe::Moment(moment) => {
                let deviator = matrix(|i, j| moment[i][j] - IDENTITY[i][j] * trace(moment) / 3.0);
                require!(
                    !place.in_fluid
                        || contract(deviator, deviator) <= 1e-12 * contract(moment, moment),
                    "{} is in a fluid, which cannot be sheared; give a moment with xx = yy = zz alone, or move it",
                    self.key
                );
                Probe::Moment(product(transposed(place.frame), product(moment, place.frame)))
            }
            pressure => {
                require!(
                    place.in_fluid,
                    "{} is in a solid, and a `pressure` needs a fluid; give a moment with xx = yy = zz, or move it",
                    self.key
                );
                pressure
            }
        };
        // The pressure there is held at zero, so only its slope across the surface can be driven.
        let radiates = |normal: [f64; 3]| match probe {
            Probe::Vector(force) => dot(force, normal).abs() > 1e-9 * norm(force) * norm(normal),
            _ => false,
        };
        require!(
            place.free_normal.is_none_or(radiates),
            "{} is on a fluid's free surface, where an explosion or a force along it radiates nothing; give it a depth",
            self.key
        );
        Ok(Source { place, probe, pulse: self.pulse.clone() })
    }
}

/// Finds some sources in the mesh.
pub(super) fn place(sources: &[GivenSource], finder: &Finder) -> Result<Vec<Source>> {
    let places: Vec<_> = sources.iter().map(|source| (&*source.key, &source.given_place)).collect();
    sources
        .iter()
        .zip(finder.find_all(&places)?)
        .map(|(source, place)| source.placed(place?))
        .collect()
}
