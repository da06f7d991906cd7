//! All that a job measures: its windows, the channels that await theirs, and what was left out.
//!
//! A rank has the windows and the data of the channels that it keeps. All ranks have the rows of the table.

use super::data::{ComponentRequest, Prepared};
use super::entry::{Request, Times};
use super::rules::Rules;
use super::task::Label;
use super::{Data, Entry, Measured, Site, Sites, Task};
use crate::LeftOut;
use rayon::prelude::*;
use std::collections::BTreeSet;
use std::sync::Arc;
use zener_base::{Error, Result, bad_input, require};
use zener_case::limits;
use zener_ranks::Ranks;
use zener_signal::{Clock, Measurement, Pairing, band_code};

/// A synthetic trace that can be measured.
pub struct Synthetic {
    /// Its index among the synthetic traces.
    pub channel: usize,
    /// `NET.STA.CHA`
    pub name: String,
    /// The times of its samples.
    pub clock: Clock,
    /// Whether this rank keeps it.
    pub is_here: bool,
}

/// One component of a site, with the windows that an entry asks of it.
struct Channel<'a> {
    /// As in a [`Label`].
    order: usize,
    site: &'a Site,
    letter: char,
    synthetic: Synthetic,
    requests: Vec<Request>,
}

/// The measurements of a job.
#[derive(Clone, Debug, Default)]
pub struct Worklist {
    /// This rank's windows, in the order of their entries.
    pub tasks: Vec<Task>,
    /// Its channels whose windows are yet to be picked, each as one window over all its data.
    pub unpicked: Vec<Task>,
    /// A row of the table for each window or channel that has no data to measure.
    pub(crate) unmeasured: Vec<Measured>,
    /// The files and stations of the data that serve for nothing.
    pub(crate) unused_data: Vec<LeftOut>,
    /// What the user should check in the data.
    pub warnings: BTreeSet<String>,
    /// What was chosen for the user.
    pub(crate) notes: BTreeSet<String>,
    /// For each entry.
    pub(super) rules: Vec<Rules>,
    /// Whether the windows are those of an earlier selection.
    pub(super) is_as_before: bool,
    /// The windows and the unpicked channels of all ranks.
    count: usize,
    /// The channels that the entries measure, on any rank.
    channels: usize,
    /// The ranks that share it. They make the same calls.
    pub ranks: Ranks,
}

/// What this rank's channels of one entry give, each with the order of its channel.
#[derive(Default)]
struct Findings {
    unmeasured: Vec<(usize, Measured)>,
    warnings: Vec<String>,
    /// The first sensor that was chosen among several.
    choice: Option<(usize, String)>,
}

impl Worklist {
    /// One with no entry yet.
    pub fn among(ranks: &Ranks) -> Self {
        Self { ranks: ranks.clone(), ..Self::default() }
    }

    /// Adds an entry. `synthetic` finds a component by its site's index and its letter, or gives
    /// `None` to skip it.
    pub fn add(
        &mut self,
        entry: &Entry,
        sites: &Sites,
        data: Option<Data>,
        mut synthetic: impl FnMut(usize, char) -> Result<Option<Synthetic>>,
    ) -> Result<()> {
        entry.check_needs(data.is_some())?;
        self.rules.push(entry.rules()?);
        let mut channels = Vec::new();
        for ((site, letter), requests) in entry.requests(sites)? {
            if let Some(found) = synthetic(site, letter)? {
                requests.iter().try_for_each(|request| request.check(found.clock))?;
                channels.push(Channel {
                    order: self.channels + channels.len(),
                    site: &sites.all[site],
                    letter,
                    synthetic: found,
                    requests,
                });
            }
        }
        if let Some(lone) = data.and_then(|data| data.archive.lone_text())
            && channels.len() > 1
        {
            return Err(lone.error("it is one trace; name a folder, or one receiver and component"));
        }
        self.channels += channels.len();
        self.check_alike(data, &channels)?;
        let own: Vec<&Channel> =
            channels.iter().filter(|channel| channel.synthetic.is_here).collect();
        let findings = self.add_channels(entry, data, &own);
        let Findings { unmeasured, warnings, choice } = self.ranks.earliest_error(findings)?;
        self.unmeasured.extend(self.ranks.merged(unmeasured)?);
        self.warnings.extend(self.ranks.merged(warnings.into_iter().map(|warning| ((), warning)))?);
        if let Some(first) =
            self.ranks.merged(choice)?.first().filter(|_| entry.settings.channels.is_none())
        {
            let key = (entry.key)("channels");
            self.notes.insert(format!("some stations have several sensors; taking {first} and its like, unless {key} names others"));
        }
        if let Some(data) = data
            && let Some(first) = channels.first()
        {
            self.add_absent(entry, sites, data, first.synthetic.clock)?;
        }
        self.recount()
    }

    /// Refuses ranks that see other data or windows than the first.
    fn check_alike(&self, data: Option<Data>, channels: &[Channel]) -> Result<()> {
        let mut hash = data.map(|data| data.archive.contents()).unwrap_or_default();
        for Channel { synthetic, requests, .. } in channels {
            for request in requests {
                let [start, end] = request.times_in(synthetic.clock);
                hash = hash.with(&[synthetic.channel as f64, request.weight, start, end]);
            }
        }
        self.ranks.agree("data or windows", hash.to_string())
    }

    /// Refuses more windows than a job may have.
    pub(super) fn recount(&mut self) -> Result<()> {
        [self.count] =
            self.ranks.all_reduce([self.tasks.len() + self.unpicked.len()], |a, b| a + b)?;
        limits::check("windows", self.count, limits::WINDOWS)
    }

    /// An error comes with the order of its channel.
    fn add_channels(
        &mut self,
        entry: &Entry,
        data: Option<Data>,
        channels: &[&Channel],
    ) -> Result<Findings, (usize, Error)> {
        let prepare = |&&Channel { site, letter, ref synthetic, ref requests, .. }: &&Channel| {
            let clock = synthetic.clock;
            let recipe = entry.recipe(clock.step)?;
            match data {
                Some(data) => {
                    data.prepare(&ComponentRequest { entry, site, letter, requests, recipe, clock })
                }
                None => Ok(without_data(Pairing::without_data(recipe, clock), requests)),
            }
        };
        let prepared: Vec<Result<Prepared>> = channels.par_iter().map(prepare).collect();
        let mut findings = Findings::default();
        for (&&Channel { order, site, synthetic: ref found, ref requests, .. }, prepared) in
            channels.iter().zip(prepared)
        {
            let mut prepared = prepared.map_err(|error| (order, error))?;
            findings.choice =
                findings.choice.or(prepared.choice.take().map(|choice| (order, choice)));
            let label = Label {
                entry: self.rules.len() - 1,
                order,
                channel: found.channel,
                name: found.name.clone(),
                kind: entry.settings.kind,
                site: Arc::new(site.clone()),
                is_optional: data.is_some() && site.need.may_lack_data(entry.settings),
            };
            let added =
                self.add_channel(entry, label, found.clock, requests, prepared, &mut findings);
            added.map_err(|error| (order, with_unreadable(error, data)))?;
        }
        Ok(findings)
    }

    fn add_channel(
        &mut self,
        entry: &Entry,
        label: Label,
        clock: Clock,
        requests: &[Request],
        prepared: Prepared,
        findings: &mut Findings,
    ) -> Result<()> {
        let entry_weight = entry.settings.weight.unwrap_or(1.0);
        for (request, prepared_window) in requests.iter().zip(prepared.windows) {
            let measurement = prepared_window.and_then(|(pairing, window)| {
                Measurement::new(pairing, window).map_err(|error| error.at(&request.place))
            });
            match measurement {
                Ok(measurement) => {
                    let task = Task::new(label.clone(), entry_weight, request.weight, measurement);
                    match request.times {
                        Times::Picked => self.unpicked.push(task),
                        _ => self.tasks.push(task),
                    }
                }
                Err(cause) if label.is_optional => {
                    findings
                        .unmeasured
                        .push((label.order, label.unused_row(request.times_in(clock), cause)));
                }
                Err(cause) => {
                    let warnings = prepared.warnings.iter().map(|warning| format!("; {warning}"));
                    return Err(bad_input!("{cause}{}", warnings.collect::<String>()));
                }
            }
        }
        findings.warnings.extend(prepared.warnings);
        Ok(())
    }

    /// Lists the files that cannot be read, the receivers that have no place, and the stations of
    /// the data that are no receivers.
    fn add_absent(&mut self, entry: &Entry, sites: &Sites, data: Data, clock: Clock) -> Result<()> {
        let unreadable = data.archive.unreadable().iter().map(|(path, cause)| {
            LeftOut::new(&path.file_name().unwrap_or_default().to_string_lossy(), cause)
        });
        let mut unused: Vec<LeftOut> = unreadable.collect();
        if entry.settings.receiver.is_none() && entry.settings.windows.is_none() {
            let unlisted = sites.unlisted_stations(data.archive);
            let letters = super::components(entry.case, entry.settings)?;
            let is_station = |left_out: &&LeftOut| {
                let is_file = left_out.name.to_lowercase().ends_with(".xml");
                !is_file && zener_case::full_name(&left_out.name).is_ok()
            };
            for LeftOut { name, reason } in
                sites.left_out.iter().chain(&unlisted).filter(is_station)
            {
                self.unmeasured.extend(letters.chars().map(|letter| Measured {
                    channel: format!(
                        "{name}.{}{}{letter}",
                        band_code(clock.step),
                        entry.case.sensor(entry.settings, letter).instrument()
                    ),
                    kind: entry.settings.kind,
                    window: [clock.start, clock.end()],
                    entry: self.rules.len() - 1,
                    reason: reason.clone(),
                    ..Measured::default()
                }));
            }
            unused.extend(unlisted.into_iter().filter(|station| !is_station(&station)));
        }
        unused.retain(|new| !self.unused_data.contains(new));
        self.unused_data.extend(unused);
        Ok(())
    }

    /// All that is known to be left out before the run, each once.
    pub fn left_out(&self) -> Vec<LeftOut> {
        let rows = self.unmeasured.iter().map(|row| LeftOut::new(&row.channel, &row.reason));
        let mut seen = BTreeSet::new();
        let is_new = |item: &LeftOut| seen.insert((item.name.clone(), item.reason.clone()));
        rows.chain(self.unused_data.iter().cloned()).filter(is_new).collect()
    }

    /// Refuses a job whose every channel is left out.
    pub fn check_some_are_left(&self) -> Result<()> {
        let left_out = self.left_out();
        let causes = left_out.iter().take(3).map(|item| &item.reason).chain(self.warnings.first());
        require!(
            self.count > 0
                || self.channels == 0 && self.rules.iter().all(|rules| rules.has_offsets),
            "nothing is left to measure{}",
            causes.map(|cause| format!("\n  {cause}")).collect::<String>()
        );
        Ok(())
    }
}

fn without_data(pairing: Pairing, requests: &[Request]) -> Prepared {
    let pairing = Arc::new(pairing);
    let window =
        |request: &Request| Ok((pairing.clone(), request.window(request.times_in(pairing.run()))));
    Prepared { windows: requests.iter().map(window).collect(), warnings: Vec::new(), choice: None }
}

/// What a receiver lacks may well be in a file that cannot be read.
fn with_unreadable(error: Error, data: Option<Data>) -> Error {
    match data.and_then(|data| data.archive.unreadable().first()) {
        Some((_, cause)) => bad_input!("{error}; and {cause}"),
        None => error,
    }
}
