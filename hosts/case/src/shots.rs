//! `[shots]`: files of gathers, whose headers give the events and their receivers.

use super::shot::{Shot, station_code};
use super::{Case, Event, MomentTensor, Receiver, Source, Wavelet, limits, numbers, values};
use serde::Deserialize;
use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use zener_base::files::files_in;
use zener_base::{FileContext, Result, bad_input, require};
use zener_signal::formats::gather::{Entry, Gather, Layout, Spot};

/// `[shots]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Shots {
    #[serde(deserialize_with = "values::one_or_many")]
    pub files: Option<Vec<PathBuf>>,
    pub wavelet: Option<Wavelet>,
    pub delay: f64,
    pub force: Option<Vec<f64>>,
    pub moment: Option<MomentTensor>,
    pub pressure: Option<f64>,
    pub origin: Option<Vec<f64>>,
    pub turn: f64,
    pub on_ground: bool,
    pub component: Option<String>,
}

/// A place as a source's and a receiver's keys give it.
struct Keys {
    position: Option<Vec<f64>>,
    latitude: Option<f64>,
    longitude: Option<f64>,
    depth: Option<f64>,
}

/// How the headers' coordinates lie in the mesh.
struct Survey {
    is_planet: bool,
    origin: [f64; 3],
    /// The sine and the cosine of the angle from the headers' x to the mesh's.
    turn: (f64, f64),
    on_ground: bool,
    /// The component and the sign of a trace that names none.
    component: (char, f64),
}

impl Survey {
    fn new(case: &Case, shots: &Shots) -> Result<Self> {
        let is_planet = case.mesh_kind().is_planet();
        require!(
            !is_planet || (shots.origin.is_none() && shots.turn == 0.0),
            "shots.origin and shots.turn place the shots in a box, and this is a planet"
        );
        let mut origin = shots.origin.clone().unwrap_or(vec![0.0; 2]);
        origin.extend((origin.len() == 2).then_some(0.0));
        require!(
            shots.turn.abs() <= 360.0,
            "shots.turn = {}: give an angle in degrees",
            shots.turn
        );
        let named = shots.component.as_deref().unwrap_or("Z").to_uppercase();
        let (sign, name) = named.strip_prefix('-').map_or((1.0, &named[..]), |name| (-1.0, name));
        let letter = name.parse().ok().filter(|&letter| "XYZENRTP".contains(letter));
        let letter = letter.ok_or_else(|| {
            bad_input!("shots.component = {named:?}: give one of X, Y, Z, R, T and P, after a - if the samples point the other way")
        })?;
        Ok(Self {
            is_planet,
            origin: numbers("shots.origin", &origin, "[x, y] or [x, y, elevation] in m")?,
            turn: libm::sincos(shots.turn.to_radians()),
            on_ground: shots.on_ground,
            component: (letter, sign),
        })
    }

    fn keys(&self, Spot { map: [x, y], elevation, depth }: Spot, on_ground: bool) -> Keys {
        if self.is_planet {
            let depth = depth + if on_ground { 0.0 } else { (-elevation).max(0.0) };
            return Keys {
                position: None,
                latitude: Some(y),
                longitude: Some(x),
                depth: Some(depth),
            };
        }
        let [east, north] = [x - self.origin[0], y - self.origin[1]];
        let (sine, cosine) = self.turn;
        let mut position = vec![cosine * east + sine * north, cosine * north - sine * east];
        position.extend((!on_ground).then_some(elevation - depth - self.origin[2]));
        Keys {
            position: Some(position),
            latitude: None,
            longitude: None,
            depth: on_ground.then_some(depth),
        }
    }

    /// The event of a shot, without its name.
    fn event(&self, shots: &Shots, gather: Gather, on_ground: bool) -> Result<Event> {
        let first = gather.entries[0];
        require!(
            gather.entries.iter().all(|entry| entry.is_geographic == self.is_planet),
            "its coordinates are {}",
            if self.is_planet {
                "lengths, and a planet needs angles"
            } else {
                "angles, and a box needs lengths"
            }
        );
        let mut receivers = Vec::new();
        let mut indices = HashMap::new();
        let mut channels = Vec::new();
        let mut seen = HashSet::new();
        for entry in &gather.entries {
            let Keys { position, latitude, longitude, depth } =
                self.keys(entry.receiver, on_ground);
            let Spot { map: [x, y], elevation, .. } = entry.receiver;
            let index =
                *indices.entry([x, y, elevation].map(f64::to_bits)).or_insert(receivers.len());
            if index == receivers.len() {
                let name = Some(station_code(index));
                receivers.push(Receiver {
                    name,
                    position,
                    latitude,
                    longitude,
                    depth,
                    optional: Some(true),
                    ..Receiver::default()
                });
            }
            let (usual, sign) = self.component;
            let letter = entry.letter.unwrap_or(usual);
            require!(
                seen.insert((index, letter)),
                "record {} has two {letter} traces at x {x} and y {y}; its headers must give each trace's place, and its component \
                 if there are several",
                entry.record
            );
            channels.push((index, letter, if letter == usual { sign } else { 1.0 }));
        }
        let Keys { position, latitude, longitude, depth } = self.keys(first.source, on_ground);
        let is_hammer = shots.moment.is_none() && shots.pressure.is_none();
        let source = Source {
            position,
            latitude,
            longitude,
            depth,
            force: shots.force.clone().or(is_hammer.then(|| vec![0.0, 0.0, -1.0])),
            moment: shots.moment,
            pressure: shots.pressure,
            wavelet: shots.wavelet.clone(),
            delay: shots.delay,
            ..Source::default()
        };
        let shot = Some(Shot { gather, channels }.into());
        Ok(Event { sources: vec![source], receivers: Some(receivers), shot, ..Event::default() })
    }

    /// The events of a file. They are named after it, and numbered if it has several.
    fn events(&self, shots: &Shots, path: &Path) -> Result<Vec<Event>> {
        let gather = Gather::open(path)?;
        let has_no_height =
            |entry: &Entry| entry.source.elevation == 0.0 && entry.receiver.elevation == 0.0;
        let on_ground = self.on_ground || gather.entries.iter().all(has_no_height);
        let all = gather.into_shots();
        limits::check("shots", all.len(), limits::EVENTS)
            .map_err(|error| error.at(path.display()))?;
        let records: HashSet<i32> = all.iter().map(|shot| shot.entries[0].record).collect();
        let [has_several, has_numbers] = [all.len() > 1, records.len() == all.len()];
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        let plain = |letter: char| {
            if letter.is_ascii_alphanumeric() || "-.".contains(letter) { letter } else { '_' }
        };
        let stem: String = stem.trim_start_matches('.').chars().map(plain).take(50).collect();
        let event = |(gather, index): (Gather, i32)| {
            let number = if has_numbers { gather.entries[0].record } else { index };
            let name = if has_several { format!("{stem}-{number}") } else { stem.clone() };
            Ok(Event {
                name,
                ..self.event(shots, gather, on_ground).map_err(|error| error.at(path.display()))?
            })
        };
        all.into_iter().zip(1..).map(event).collect()
    }
}

/// The gathers of a folder, or a file that should be one. Shorter names come first, so that 6 is before 11.
pub fn gather_files(path: &Path) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        return Ok(vec![path.to_owned()]);
    }
    let mut files = files_in(path)?;
    files.retain(|file| Layout::of(file).is_some());
    files.sort_by_key(|file| file.as_os_str().len());
    Ok(files)
}

impl Shots {
    /// Reads the headers, and makes an event of each shot.
    fn events(&self, case: &Case) -> Result<Vec<Event>> {
        let named = self.files.as_deref().unwrap_or_default();
        require!(
            !named.is_empty(),
            "`shots.files` is missing; name a folder or some files of SEG-Y, SU or SEG-2"
        );
        require!(
            self.wavelet.is_some(),
            "`shots.wavelet` is missing; give one that covers the band, such as {{ kind = \"ricker\", frequency = 20 }}"
        );
        let survey = Survey::new(case, self)?;
        let mut events = Vec::new();
        let mut add = |path: &PathBuf| {
            // As observed data it is resolved again, which must change nothing.
            let path = std::path::absolute(case.resolve(path)).reading(path)?;
            let files = gather_files(&path)?;
            require!(!files.is_empty(), "{} holds no file of SEG-Y, SU or SEG-2", path.display());
            files.iter().try_for_each(|file| {
                events.extend(survey.events(self, file)?);
                limits::check("shots", events.len(), limits::EVENTS)
            })
        };
        named.iter().try_for_each(&mut add).map_err(|error| error.at("shots.files"))?;
        let mut names = HashSet::new();
        if let Some(twin) = events.iter().find(|event| !names.insert(event.name.to_lowercase())) {
            return Err(bad_input!(
                "shots.files: two files would give the event `{}`; rename one, or list only the other",
                twin.name
            ));
        }
        Ok(events)
    }
}

#[doc(hidden)]
impl Case {
    /// The `[[events]]`, and then those of the `[shots]`.
    pub fn all_events(&self) -> Result<Cow<'_, [Event]>> {
        let Some(shots) = &self.shots else { return Ok(Cow::Borrowed(&self.events)) };
        Ok(Cow::Owned([self.events.clone(), shots.events(self)?].concat()))
    }

    /// Whether it has events and chooses none, so that its results go into a folder for each.
    pub fn runs_all_events(&self) -> bool {
        (!self.events.is_empty() || self.shots.is_some()) && self.event.is_none()
    }
}
