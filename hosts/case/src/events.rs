//! `[[events]]`, and the plain case of each.

use super::{Case, Measurement, Receiver, Shot, Source};
use crate::limits;
use serde::Deserialize;
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use zener_base::{Result, bad_input, require};

/// In a path, it stands for the event's name.
const PLACEHOLDER: &str = "{event}";

/// `[[events]]`
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
#[non_exhaustive]
pub struct Event {
    pub name: String,
    pub sources: Vec<Source>,
    pub receivers: Option<Vec<Receiver>>,
    pub measurements: Option<Vec<Measurement>>,
    pub weight: Option<f64>,
    /// Its traces, if it is one of the `[shots]`.
    #[doc(hidden)]
    #[serde(skip)]
    pub shot: Option<Arc<Shot>>,
}

impl Case {
    /// One case for each of the `[[events]]`, with its name as `event`. With none, just this case.
    #[doc(hidden)]
    pub fn by_event(&self) -> Result<Vec<Self>> {
        let events = self.all_events()?;
        self.check_chosen_event(&events)?;
        if events.is_empty() {
            return Ok(vec![self.clone()]);
        }
        require!(
            self.shots.is_none()
                || !self.events.is_empty()
                || (self.sources.is_empty() && self.receivers.is_empty()),
            "the headers of the [shots] give the sources and the receivers; leave out [[sources]] and [[receivers]]"
        );
        require!(
            self.sources.is_empty(),
            "with [[events]], each has its own `sources`; move [[sources]] into one"
        );
        limits::check("events", events.len(), limits::EVENTS)?;
        let common = Self { events: Vec::new(), shots: None, ..self.clone() };
        let mut seen = HashSet::new();
        let mut cases = Vec::new();
        for (index, event) in events.iter().enumerate() {
            let name = &event.name;
            require!(
                (1..=64).contains(&name.len())
                    && !name.starts_with('.')
                    && name.chars().all(|c| c.is_ascii_alphanumeric() || "_-.".contains(c)),
                "events[{index}].name = \"{name}\": give 1 to 64 letters, digits, _, - or ."
            );
            require!(
                seen.insert(name.to_lowercase()),
                "events[{index}].name: `{name}` is used twice"
            );
            require!(
                event.weight.is_none_or(|weight| (0.0..1e100).contains(&weight)),
                "events[{index}].weight: give 0 or more"
            );
            cases.push(common.for_event(event));
        }
        Ok(cases)
    }

    /// Refuses an `event` that names none of the `[[events]]`.
    fn check_chosen_event(&self, events: &[Event]) -> Result<()> {
        let Some(chosen) = &self.event else { return Ok(()) };
        let names = events.iter().map(|event| event.name.as_str());
        if names.clone().any(|name| name == chosen) {
            return Ok(());
        }
        let nearest = names.min_by_key(|name| strsim::levenshtein(chosen, name));
        let hint = nearest.map_or(String::new(), |name| format!("; did you mean `{name}`?"));
        Err(bad_input!("event = \"{chosen}\" is not among the [[events]]{hint}"))
    }

    /// This case with an event's own keys, and with its name in the paths.
    fn for_event(&self, event: &Event) -> Self {
        let mut case = Self {
            event: Some(event.name.clone()),
            sources: event.sources.clone(),
            ..self.clone()
        };
        if let Some(receivers) = &event.receivers {
            case.receivers.clone_from(receivers);
        }
        if let Some(measurements) = &event.measurements {
            case.measurements.clone_from(measurements);
        }
        let with_name =
            |path: &Path| PathBuf::from(path.to_string_lossy().replace(PLACEHOLDER, &event.name));
        // A path that all events share leads to each one's own data: by the placeholder, or else by
        // a subfolder `events/NAME` as a run writes it, or else by a subfolder `NAME`.
        let own_data = |path: &Path| {
            let named = with_name(path);
            if named != path {
                named
            } else if self.resolve(&path.join("events")).is_dir() {
                path.join("events").join(&event.name)
            } else {
                path.join(&event.name)
            }
        };
        for entry in &mut case.measurements {
            let observed = entry.observed.as_deref();
            entry.observed = if event.measurements.is_some() {
                observed.map(with_name)
            } else {
                observed.map(own_data)
            };
            entry.windows = entry.windows.as_deref().map(with_name);
        }
        if let Some(shot) = &event.shot {
            shot.serve(&mut case.measurements, case.kernel.adjoint_sources.is_none());
            case.context.shot = Some(shot.clone());
        }
        for receiver in &mut case.receivers {
            receiver.file = receiver.file.as_deref().map(with_name);
        }
        case.kernel.adjoint_sources = case.kernel.adjoint_sources.as_deref().map(own_data);
        case.storage.directory = case.storage.directory.map(|folder| folder.join(&event.name));
        case
    }
}
