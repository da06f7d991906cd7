//! One band of an inversion, and what tells its iterations from those of another.

use super::batches::Batches;
use super::settings::Settings;
use crate::events::Events;
use zener_base::{Fingerprint, Observer, Result};
use zener_case::Case;

#[derive(Clone, Copy)]
pub(super) struct Band {
    /// The shortest and the longest period, in s; `None` for those that the measurements have.
    periods: Option<[f64; 2]>,
    /// Whether Zener's first release began this band.
    is_first_release: bool,
    /// Of the case in this band, with its processed data.
    pub fingerprint: Fingerprint,
}

impl Band {
    pub fn all(events: &Events, settings: &Settings) -> Result<Vec<Self>> {
        settings.bands.iter().map(|&periods| Self::new(periods, false, events, settings)).collect()
    }

    fn new(
        periods: Option<[f64; 2]>,
        is_first_release: bool,
        events: &Events,
        settings: &Settings,
    ) -> Result<Self> {
        let band = Self { periods, is_first_release, fingerprint: Fingerprint::default() };
        let of_events = events.fingerprint(&|case| band.prepare(case), true)?;
        let fingerprint = settings.fingerprint(of_events).with_keys(&events.first_case().gradient);
        Ok(Self { fingerprint: Batches::new(events)?.fingerprint(fingerprint), ..band })
    }

    /// Makes an event's case that of this band.
    pub fn prepare(&self, case: &mut Case) {
        case.context.is_first_release = self.is_first_release;
        for entry in &mut case.measurements {
            entry.periods = self.periods.map(Vec::from).or(entry.periods.take());
        }
    }

    /// Whether an iteration that was stored with this fingerprint is of this band.
    ///
    /// The first release processed the same data differently. A band that it began goes on in its way,
    /// since the search compares misfits and gradients across the band's iterations.
    pub fn adopt(&mut self, stored: &str, events: &Events, settings: &Settings) -> Result<bool> {
        if self.fingerprint.to_string() != stored && !self.is_first_release {
            let older = Self::new(self.periods, true, events, settings);
            if let Some(older) = older.ok().filter(|older| older.fingerprint.to_string() == stored)
            {
                *self = older;
                events.observer.warn(
                    "an earlier Zener began this inversion, and the bands that it began go on as they were: records are \
                     cut before they are filtered, and no channel is checked for tilt or defects; to change that, start \
                     in a new folder with model.points",
                );
            }
        }
        Ok(self.fingerprint.to_string() == stored)
    }
}
