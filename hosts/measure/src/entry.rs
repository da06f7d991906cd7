//! One entry of `[[measurements]]`, and the windows that it asks for.

use super::{Site, Sites, windows};
use std::collections::BTreeMap;
use zener_base::text::short;
use zener_base::{Result, bad_input, require};
use zener_case::{self as case, Arc, Case, Formula, Quantity, full_name, numbers};
use zener_signal::{Clock, Kind, Window};

/// The default share of a window that its two tapers take.
const TAPER: f64 = 0.3;

/// When a window lies.
#[derive(Clone, Copy, Debug)]
pub(super) enum Times {
    /// From a start to an end, in s.
    Given([f64; 2]),
    /// Over all that both traces have.
    Whole,
    /// Wherever the picker finds.
    Picked,
}

/// A window of a site's component.
pub(super) struct Request {
    /// What asked for it, for messages.
    pub place: String,
    pub times: Times,
    /// It multiplies the entry's weight.
    pub weight: f64,
    taper: f64,
    /// The times that the mutes leave, in s.
    unmuted: [f64; 2],
}

impl Request {
    /// Its own times, or else those of the run.
    pub fn times_in(&self, clock: Clock) -> [f64; 2] {
        if let Times::Given(times) = self.times { times } else { [clock.start, clock.end()] }
    }

    pub fn window(&self, [start, end]: [f64; 2]) -> Window {
        Window {
            start: start.max(self.unmuted[0]),
            end: end.min(self.unmuted[1]),
            taper: self.taper,
        }
    }

    /// Refuses times that a run does not have. Before it the ground is at rest, so a window may
    /// start earlier.
    pub fn check(&self, clock: Clock) -> Result<()> {
        let [start, end] = self.times_in(clock);
        let place = format!("{}: [{}, {}]", self.place, short(start), short(end));
        require!(
            end - start >= 4.0 * clock.step,
            "{place} must end at least four steps after its start"
        );
        require!(
            end > clock.start && end <= clock.end() + clock.step,
            "{place} lies outside the run, {} to {} s; move it, or run for longer",
            short(clock.start),
            short(clock.end())
        );
        Ok(())
    }
}

/// An entry, and the way to name its keys.
pub struct Entry<'a> {
    /// The entry's keys.
    pub settings: &'a case::Measurement,
    /// The case, which its paths are relative to.
    pub case: &'a Case,
    /// Gives the full name of a key, for messages.
    pub key: &'a (dyn Fn(&str) -> String + Sync),
    /// The form of the adjoint source, unless the entry names one.
    pub formula: Formula,
}

impl Entry<'_> {
    /// What is measured.
    pub fn kind(&self) -> Kind {
        self.settings.kind.into()
    }

    /// The tapered share that the key `name` gives, from 0 to 1.
    pub(super) fn share(&self, name: &str, given: Option<f64>, default: f64) -> Result<f64> {
        let share = given.unwrap_or(default);
        require!(
            (0.0..=1.0).contains(&share),
            "{} = {share}: give the share that is tapered, 0 to 1",
            (self.key)(name)
        );
        Ok(share)
    }

    /// Two positive numbers in either order, the lesser first.
    pub(super) fn range(
        &self,
        name: &str,
        given: Option<&[f64]>,
        form: &str,
    ) -> Result<Option<[f64; 2]>> {
        let Some(given) = given else { return Ok(None) };
        let [a, b] = numbers((self.key)(name), given, form)?;
        require!(
            a.min(b) > 0.0 && a != b,
            "{} = {given:?}: give two different positive numbers, {form}",
            (self.key)(name)
        );
        Ok(Some([a.min(b), a.max(b)]))
    }

    /// Refuses keys that need data or a band, where the entry has none.
    pub(super) fn check_needs(&self, has_data: bool) -> Result<()> {
        let settings = self.settings;
        let key = self.key;
        require!(
            has_data || self.case.context.may_lack_data || !self.kind().needs_data(),
            "{} = \"{}\" compares whole traces, and needs observed data",
            key("kind"),
            settings.kind
        );
        require!(
            has_data || !settings.selects_windows(),
            "automatic windows and acceptance limits need {} data",
            key("observed")
        );
        require!(
            settings.periods.is_some() || !settings.picks_windows(),
            "automatic windows follow from the band; give {}",
            key("periods")
        );
        let is_counts = settings.quantity == Quantity::Counts;
        require!(
            !is_counts || settings.periods.is_some() || settings.pre_filter.is_some(),
            "a response can only be removed within a band; give {} or {}",
            key("periods"),
            key("pre_filter")
        );
        require!(
            is_counts || settings.pre_filter.is_none(),
            "{} is for data in counts; set {}",
            key("pre_filter"),
            key("quantity")
        );
        require!(
            !is_counts || settings.unit.is_none(),
            "{}: the response gives the unit of data in counts; remove it",
            key("unit")
        );
        self.check_field_keys()
    }

    /// The windows, by site and component.
    pub(super) fn requests(&self, sites: &Sites) -> Result<BTreeMap<(usize, char), Vec<Request>>> {
        let settings = self.settings;
        let key = self.key;
        let has_window = settings.picks_windows()
            || settings.window.as_ref().is_some_and(|times| !times.is_empty());
        let has_velocities = settings.group_velocity.is_some();
        let ways = [has_window, has_velocities, settings.windows.is_some()];
        require!(
            ways.iter().filter(|&&given| given).count() <= 1,
            "give only one of {}, {} and {}",
            key("window"),
            key("group_velocity"),
            key("windows")
        );
        require!(
            settings.arc.is_none() || has_velocities,
            "{} needs {}",
            key("arc"),
            key("group_velocity")
        );
        let weight = settings.weight.unwrap_or(1.0);
        require!(
            weight.is_finite() && weight >= 0.0,
            "{} = {weight}: give 0 or more",
            key("weight")
        );

        let only =
            settings.receiver.as_deref().map(|name| sites.find(&full_name(name)?)).transpose();
        let only = only.map_err(|error| error.at(key("receiver")))?;
        let letters = windows::components(self.case, settings)?;
        require!(
            settings.geophone.is_none() || !letters.contains(['P', 'F']),
            "{} records motion, and {} has a pressure or a fibre; give those an entry of their own",
            key("geophone"),
            key("component")
        );
        let taper = self.share("taper", settings.taper, TAPER)?;
        let mut requests: BTreeMap<_, Vec<_>> = BTreeMap::new();
        if let Some(path) = &settings.windows {
            for listed in windows::read(&self.case.resolve(path))? {
                if sites.is_left_out(&listed.station) {
                    continue;
                }
                let site = sites.find(&listed.station).map_err(|error| error.at(&listed.place))?;
                if only.is_none_or(|only| only == site)
                    && letters.contains(listed.component)
                    && self.reaches(&sites.all[site])?
                {
                    let request = Request {
                        place: listed.place,
                        times: Times::Given(listed.window),
                        weight: listed.weight,
                        taper,
                        unmuted: self.unmuted(&sites.all[site])?,
                    };
                    requests.entry((site, listed.component)).or_default().push(request);
                }
            }
        } else {
            for site in only.map_or(0..sites.all.len(), |site| site..site + 1) {
                if !self.reaches(&sites.all[site])? {
                    continue;
                }
                let unmuted = self.unmuted(&sites.all[site])?;
                for letter in letters.chars() {
                    let (place, times) = self.window_at(&sites.all[site])?;
                    requests.insert(
                        (site, letter),
                        vec![Request { place, times, weight: 1.0, taper, unmuted }],
                    );
                }
            }
        }
        // Among many events, one may have no receiver within the offsets.
        let (cause, may_be_empty) = match settings.offsets {
            Some(_) if !letters.is_empty() => ("offsets", self.case.context.has_other_events),
            _ => ("component", false),
        };
        require!(!requests.is_empty() || may_be_empty, "{} leaves nothing to measure", key(cause));
        Ok(requests)
    }

    /// The key that asks for a window at a site, for messages, and the times of that window.
    fn window_at(&self, site: &Site) -> Result<(String, Times)> {
        let settings = self.settings;
        let key = self.key;
        let velocities = self.range(
            "group_velocity",
            settings.group_velocity.as_deref(),
            "[slowest, fastest] in m/s",
        )?;
        let Some([slow, fast]) = velocities else {
            let times = match settings.window.as_deref() {
                None => Times::Whole,
                Some([]) => Times::Picked,
                Some(given) => Times::Given(numbers(key("window"), given, "[start, end] in s")?),
            };
            return Ok((key("window"), times));
        };
        let place = format!("{} at {}", key("group_velocity"), site.name);
        let Some(mut distance) = site.distance else {
            return Err(bad_input!("{place}: this needs the places of the source and the station"));
        };
        if settings.arc == Some(Arc::Major) {
            distance = site
                .major_arc
                .ok_or_else(|| bad_input!("{}: a box has no major arc", key("arc")))?;
        }
        Ok((place, Times::Given([distance / fast, distance / slow])))
    }
}
