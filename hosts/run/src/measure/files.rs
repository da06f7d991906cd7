//! `zener measure`: measurements between files, with no simulation.

use super::Measurements;
use super::{Entry, Site, Sites, Synthetic, Task};
use crate::case::{self, Case, Formula};
use crate::observer::Observer;
use crate::output::Report;
use crate::problem::{full_name, surface_direction};
use std::collections::HashMap;
use std::path::PathBuf;
use zener_base::text::TextFile;
use zener_base::{Result, require};
use zener_signal::catalogue::{ListedSource, Station, parse_event, parse_stations};
use zener_signal::formats::{Header, Quantity, Recording};
use zener_signal::{Aligned, Archive, Clock, Instant, Trace};

/// The Earth's mean radius, in m.
const RADIUS: f64 = 6_371_000.0;

/// What to measure. `docs/measurements.md` describes each member.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the manual describes the members, once")]
pub struct Comparing {
    pub synthetic: PathBuf,
    pub observed: Option<PathBuf>,
    pub entries: Vec<case::Measurement>,
    pub origin: Option<String>,
    pub event: Option<PathBuf>,
    pub stations: Option<PathBuf>,
    pub back_azimuth: Option<f64>,
}

/// A measured component of the synthetics, and the channels that it was turned from.
pub(super) struct Component {
    pub trace: Trace,
    pub parts: Vec<(String, f64)>,
}

/// `NET.STA.CHA`, checked so that it can name a file.
pub(super) fn channel_name(recording: &Recording) -> Result<String> {
    let Header { station, channel, .. } = &recording.header;
    let is_code =
        (1..=8).contains(&channel.len()) && channel.chars().all(|c| c.is_ascii_alphanumeric());
    if station.is_empty() || !is_code {
        return Err(recording
            .error("it names no station and channel; call a text file NET.STA.CHA.sem.ascii"));
    }
    let name = full_name(&recording.header.station_name());
    Ok(format!("{}.{channel}", name.map_err(|error| recording.error(error))?))
}

impl Comparing {
    /// The moment of time 0, if any file has a date.
    fn origin(
        &self,
        event: Option<&ListedSource>,
        archives: [Option<&Archive>; 2],
        observer: &dyn Observer,
    ) -> Result<Option<Instant>> {
        let given =
            self.origin.as_deref().map(|text| case::instant("--origin", text)).transpose()?;
        let of_run = || Instant::parse(&Report::read(&self.synthetic).ok()?.origin_time?);
        let known = given.or(event.and_then(ListedSource::centroid_time)).or_else(of_run);
        let [own, dated] = archives.map(|archive| {
            archive?.recordings().filter_map(|recording| recording.header.zero).min()
        });
        if let (None, Some(zero)) = (known, own) {
            observer.note(&format!(
                "time 0 is {zero}, from the synthetic files; --origin or --event sets another"
            ));
        }
        require!(
            known.or(own).is_some() || dated.is_none(),
            "the observed data have dates and the synthetics have none; give the moment of their time 0 with --origin or --event"
        );
        Ok(known.or(own))
    }

    fn site(&self, name: String, places: [Option<[f64; 2]>; 2]) -> Result<Site> {
        let site = match places {
            [Some(station), Some(event)] => {
                let (frame, [.., up]) =
                    (surface_direction(&name, station)?, surface_direction("the event", event)?);
                Site::new(name, frame, up.map(|along| -along), Some(RADIUS)).0
            }
            _ => Site { name, ..Site::default() },
        };
        Ok(Site { radial: self.back_azimuth.map(|back| back + 180.0).or(site.radial), ..site })
    }

    /// Reads the files and takes the measurements.
    pub fn measure(&self, observer: &dyn Observer) -> Result<Measurements> {
        require!(
            self.back_azimuth.is_none_or(f64::is_finite),
            "--back-azimuth: give an angle in degrees"
        );
        let (mut synthetic, mut observed) = (
            Archive::read_results(&self.synthetic)?,
            self.observed.as_deref().map(Archive::read_results).transpose()?,
        );
        let event = self
            .event
            .as_ref()
            .map(|path| Ok(parse_event(&TextFile::read(path)?, None)?.remove(0)))
            .transpose()?;
        let origin =
            self.origin(event.as_ref(), [Some(&synthetic), observed.as_ref()], observer)?;
        let stations = self
            .stations
            .as_ref()
            .map(|path| parse_stations(&TextFile::read(path)?, origin))
            .transpose()?;
        let stations: HashMap<String, Station> = stations
            .into_iter()
            .flatten()
            .map(|station| (station.name.to_uppercase(), station))
            .collect();
        let listed = |header: &Header| stations.get(&header.station_name().to_uppercase());
        for archive in [&mut synthetic].into_iter().chain(&mut observed) {
            archive.count_from(origin.unwrap_or_default());
        }
        if let Some(archive) = &mut observed {
            archive.orient(|recording| listed(&recording.header)?.orientation(&recording.header));
        }

        let mut sites: Vec<Site> = Vec::new();
        for recording in synthetic.recordings() {
            let (name, header) = (
                channel_name(recording).map(|_| recording.header.station_name())?,
                &recording.header,
            );
            let data = observed.as_ref().map(|archive| archive.of_station(&name));
            if sites.last().is_none_or(|site| !site.name.eq_ignore_ascii_case(&name)) {
                let in_headers = |which: usize| {
                    let mut all =
                        synthetic.of_station(&name).iter().chain(data.into_iter().flatten());
                    all.find_map(|recording| recording.header.places[which])
                        .map(|[latitude, longitude, _]| [latitude, longitude])
                };
                let station = listed(header)
                    .map(|station| [station.latitude, station.longitude])
                    .or(in_headers(0));
                let source =
                    event.as_ref().map(|event| [event.latitude, event.longitude]).or(in_headers(1));
                sites.push(self.site(name, [station, source])?);
            }
        }
        let (tasks, components) =
            self.tasks(&Sites::new(sites), &synthetic, observed.as_ref(), observer)?;
        Measurements::new(tasks, components, &synthetic, origin, observer)
    }

    fn tasks(
        &self,
        sites: &Sites,
        synthetic: &Archive,
        observed: Option<&Archive>,
        observer: &dyn Observer,
    ) -> Result<(Vec<Task>, Vec<Component>)> {
        let (mut tasks, mut components, mut lacking) =
            (Vec::new(), Vec::new(), std::collections::BTreeSet::new());
        for settings in &self.entries {
            let key = |name: &str| format!("--{}", name.replace('_', "-"));
            let entry =
                Entry { settings, case: &Case::default(), key: &key, formula: Formula::Usual };
            tasks.extend(entry.tasks(sites, observed, |site, letter| {
                let Site { name, radial, .. } = &sites.all[site];
                if observed.is_some_and(|archive| {
                    archive.lone_text().is_none() && archive.of_station(name).is_empty()
                }) {
                    lacking.insert(name.clone());
                    return Ok(None);
                }
                let component = Component::new(&synthetic.component(
                    name,
                    letter,
                    Quantity::Displacement,
                    *radial,
                )?)?;
                let (first, clock) = (&component.parts[0].0, component.trace.clock());
                let name = format!("{}{letter}", &first[..first.len() - 1]);
                components.push(component);
                Ok(Some(Synthetic { channel: components.len() - 1, name, clock }))
            })?);
        }
        let lacking = lacking.into_iter().collect::<Vec<_>>().join(" ");
        require!(!tasks.is_empty(), "the observed data have none of the stations {lacking}");
        if !lacking.is_empty() {
            observer.warn(&format!("not measured, for lack of observed data: {lacking}"));
        }
        Ok((tasks, components))
    }
}

impl Component {
    fn new(mixture: &[(&Recording, f64)]) -> Result<Self> {
        let clock: Clock = mixture[0].0.segments[0].clock();
        let mut parts = Vec::new();
        for (recording, weight) in mixture {
            let own = recording.segments[0].clock();
            let is_alike = own.count == clock.count
                && (own.start - clock.start).abs().max((own.end() - clock.end()).abs())
                    < 0.01 * clock.step;
            if recording.segments.len() > 1 || !is_alike {
                return Err(recording.error(
                    "a synthetic trace must have no gap, and the times of its other components",
                ));
            }
            parts.push((channel_name(recording)?, *weight));
        }
        let Aligned { samples, .. } =
            Aligned::new(mixture.iter().map(|(of, weight)| (&of.segments[0], *weight)), clock);
        Ok(Self { trace: Trace { start: clock.start, step: clock.step, samples }, parts })
    }
}
