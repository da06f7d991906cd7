//! `zener measure`: measurements between files, with no simulation.

use super::{Data, Entry, Site, Sites, Synthetic, Worklist};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;
use zener_base::files::MAX_BYTES;
use zener_base::{Observer, Result, bad_input, require};
use zener_case::{self as case, Case, Formula, full_name};
use zener_core::algebra::scaled;
use zener_mesh::surface_direction;
use zener_signal::catalogue::{Inventory, ListedSource, Station, read_event};
use zener_signal::formats::{Header, Quantity, Recording};
use zener_signal::recordings::{Conventions, Mixture, Preference, StationChannels};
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
    pub event_name: Option<String>,
    pub stations: Option<PathBuf>,
    pub back_azimuth: Option<f64>,
}

/// The files of a [`Comparing`], read and paired.
pub struct Comparison {
    /// What is to be measured.
    pub worklist: Worklist,
    /// The synthetic trace of each of its channels.
    pub components: Vec<Component>,
    /// The synthetic files.
    pub synthetic: Archive,
    /// The moment of time 0.
    pub origin: Option<Instant>,
}

/// A measured component of the synthetics, and the channels that it was turned from.
pub struct Component {
    /// The component's trace.
    pub trace: Trace,
    /// Each channel's `NET.STA.CHA`, and its weight in the component.
    pub parts: Vec<(String, f64)>,
}

/// `NET.STA.CHA`, checked so that it can name a file.
pub fn channel_name(recording: &Recording) -> Result<String> {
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
        run_origin: Option<Instant>,
        synthetic: &Archive,
        observed: Option<&Archive>,
        observer: &dyn Observer,
    ) -> Result<Option<Instant>> {
        let given =
            self.origin.as_deref().map(|text| case::instant("--origin", text)).transpose()?;

        let known = given.or(event.and_then(ListedSource::centroid_time)).or(run_origin);
        let earliest_date = |archive: &Archive| {
            archive.recordings().filter_map(|recording| recording.header.zero).min()
        };
        let synthetic_date = earliest_date(synthetic);
        let observed_date = observed.and_then(earliest_date);
        if known.is_none()
            && let Some(zero) = synthetic_date
        {
            observer.note(&format!(
                "time 0 is {zero}, from the synthetic files; --origin or --event sets another"
            ));
        }
        let origin = known.or(synthetic_date);
        require!(
            origin.is_some() || observed_date.is_none(),
            "the observed data have dates and the synthetics have none; give the moment of their time 0 with --origin or --event"
        );
        Ok(origin)
    }

    /// A site from the station's and the event's latitude and longitude, in degrees, where known.
    fn site(
        &self,
        name: String,
        station: Option<[f64; 2]>,
        event: Option<[f64; 2]>,
    ) -> Result<Site> {
        let frame = station.map(|station| surface_direction(&name, station));
        let site = match (frame.clone(), event) {
            (Some(frame), Some(event)) => {
                let [.., up] = surface_direction("the event", event)?;
                let (site, _) = Site::new(name, frame?, scaled(up, -1.0), Some(RADIUS));
                site
            }
            _ => Site { name, ..Site::default() },
        };
        Ok(Site {
            radial: self.back_azimuth.map(|back| back + 180.0).or(site.radial),
            position: frame.and_then(Result::ok).map(|[.., up]| scaled(up, RADIUS)),
            ..site
        })
    }

    fn event(&self, observer: &dyn Observer) -> Result<Option<ListedSource>> {
        let Some(path) = &self.event else { return Ok(None) };
        let event = read_event(path, self.event_name.as_deref(), MAX_BYTES)?.remove(0);
        event.warnings.iter().for_each(|warning| observer.warn(warning));
        Ok(Some(event))
    }

    /// Reads the files. `run_origin` is the time 0 of the run that made the synthetics, if it is known.
    pub fn read(&self, run_origin: Option<Instant>, observer: &dyn Observer) -> Result<Comparison> {
        require!(
            self.back_azimuth.is_none_or(f64::is_finite),
            "--back-azimuth: give an angle in degrees"
        );
        let mut synthetic = Archive::read_results(&self.synthetic)?;
        synthetic.check_readable()?;
        synthetic.recordings().try_for_each(Recording::check_finite)?;
        let mut observed = self.observed.as_deref().map(Archive::read_results).transpose()?;
        let event = self.event(observer)?;
        let origin =
            self.origin(event.as_ref(), run_origin, &synthetic, observed.as_ref(), observer)?;
        for archive in [&mut synthetic].into_iter().chain(&mut observed) {
            archive.count_from(origin.unwrap_or_default());
        }
        let data = observed.as_ref().map(|archive| Data { archive, origin });
        let sites = self.sites(&synthetic, data, event.as_ref(), origin, observer)?;
        let (worklist, components) = self.worklist(&sites, &synthetic, data)?;
        worklist.announce(&[], observer);
        worklist.check_some_are_left()?;
        Ok(Comparison { worklist, components, synthetic, origin })
    }

    /// A site for each station of the synthetics.
    fn sites(
        &self,
        synthetic: &Archive,
        data: Option<Data>,
        event: Option<&ListedSource>,
        origin: Option<Instant>,
        observer: &dyn Observer,
    ) -> Result<Sites> {
        let inventory = self.stations.as_ref().map(|path| Inventory::read(path, origin));
        let Inventory { stations, faults } = inventory.transpose()?.unwrap_or_default();
        faults
            .iter()
            .for_each(|(name, cause)| observer.warn(&format!("{name} has no metadata: {cause}")));
        let by_name = |station: Station| (station.name.to_uppercase(), Arc::new(station));
        let stations: HashMap<String, Arc<Station>> = stations.into_iter().map(by_name).collect();
        let mut sites: Vec<Site> = Vec::new();
        for recording in synthetic.recordings() {
            channel_name(recording)?;
            let name = recording.header.station_name();
            if sites.last().is_some_and(|site| site.name.eq_ignore_ascii_case(&name)) {
                continue;
            }
            let observed = data.map_or(&[][..], |data| data.archive.of_station(&name));
            let headers = || {
                synthetic
                    .of_station(&name)
                    .iter()
                    .chain(observed)
                    .map(|recording| &recording.header)
            };
            let station_in_headers =
                headers().find_map(|Header { places: [station, _], .. }| *station);
            let event_in_headers = headers().find_map(|Header { places: [_, event], .. }| *event);
            let station = stations.get(&name.to_uppercase()).cloned();
            if self.stations.is_some() && station.is_none() && !observed.is_empty() {
                observer.warn(&format!("--stations has no {name} at the origin time; its headers and names give its directions"));
            }
            let listed =
                station.as_ref().map(|station| station.place(origin, &Preference::default()));
            let horizontal = |[latitude, longitude, _]: [f64; 3]| [latitude, longitude];
            let place = listed.or(station_in_headers).map(horizontal);
            let source = event
                .map(|event| [event.latitude, event.longitude])
                .or(event_in_headers.map(horizontal));
            sites.push(Site { station, ..self.site(name, place, source)? });
        }
        Ok(Sites::new(sites, Vec::new()))
    }

    fn worklist(
        &self,
        sites: &Sites,
        synthetic: &Archive,
        data: Option<Data>,
    ) -> Result<(Worklist, Vec<Component>)> {
        let mut worklist = Worklist::default();
        let mut components = Vec::new();
        for settings in &self.entries {
            let key = |name: &str| format!("--{}", name.replace('_', "-"));
            let entry =
                Entry { settings, case: &Case::default(), key: &key, formula: Formula::Usual };
            worklist.add(&entry, sites, data, |site, letter| {
                let Site { name, radial, .. } = &sites.all[site];
                let recordings = synthetic.of_station(name);
                let channels =
                    StationChannels::new(recordings, None, None, *radial, Conventions::Metadata)
                        .of_sensor(entry.case.sensor(settings, letter), letter);
                // Only a receiver in a fluid has a pressure.
                if letter == 'P' && channels.of_kind(letter).is_empty() && sites.all.len() > 1 {
                    return Ok(None);
                }
                let mixtures =
                    channels.mixtures(letter, Some(Quantity::Displacement), &Preference::default());
                let mixtures = mixtures.map_err(|cause| {
                    let path = synthetic.path().display();
                    bad_input!("{path} has no {letter} component of {name}: {cause}")
                })?;
                let component = Component::new(&mixtures[0])?;
                let (first, _) = &component.parts[0];
                let name = format!("{}{letter}", &first[..first.len() - 1]);
                let found = Synthetic {
                    channel: components.len(),
                    name,
                    clock: component.trace.clock(),
                    is_here: true,
                };
                components.push(component);
                Ok(Some(found))
            })?;
        }
        Ok((worklist, components))
    }
}

impl Component {
    fn new(mixture: &Mixture) -> Result<Self> {
        let mixture: Vec<(&Recording, f64)> =
            mixture.iter().map(|(channel, weight)| (channel.recording, *weight)).collect();
        let (first, _) = mixture[0];
        let clock: Clock = first.segments[0].clock();
        let mut parts = Vec::new();
        for (recording, weight) in &mixture {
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
        let Aligned { samples, .. } = Aligned::new(
            mixture.iter().map(|(recording, weight)| (&recording.segments[0], *weight)),
            clock,
        );
        Ok(Self { trace: Trace { start: clock.start, step: clock.step, samples }, parts })
    }
}
