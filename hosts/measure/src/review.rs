//! What the user should hear of the data before a run, and of the measurements after it.

use super::{Measured, Worklist};
use crate::LeftOut;
use std::collections::BTreeMap;
use zener_base::text::short;
use zener_base::{Observer, Result, require};
use zener_case::MeasurementKind;

/// The most lines of one kind on the screen. The report has them all.
const MOST_LINES: usize = 40;
/// Data that are this many times larger or smaller than the synthetics are not in their units.
const ABSURD_RATIO: f64 = 50.0;
/// Among fewer windows or stations, one always has half the misfit, which is no cause to warn.
const FEWEST_TO_DOMINATE: usize = 3;

/// Warns of the first lines. `list` is the member of the report that has them all.
fn warn_of_each(lines: Vec<String>, list: &str, observer: &dyn Observer) {
    lines.iter().take(MOST_LINES).for_each(|line| observer.warn(line));
    if let more @ 1.. = lines.len().saturating_sub(MOST_LINES) {
        observer.warn(&format!("and {more} more, which report.json has under `{list}`"));
    }
}

/// Warns of what is left out. Neighbours in the list that have one cause share a line.
pub fn warn_of_left_out(left_out: &[LeftOut], observer: &dyn Observer) {
    let line = |alike: &[LeftOut]| {
        let names: Vec<&str> = alike.iter().take(MOST_LINES).map(|item| &item.name[..]).collect();
        let others = if alike.len() > names.len() { " and others" } else { "" };
        format!("left out {}{others}: {}", names.join(", "), alike[0].reason)
    };
    let lines = left_out.chunk_by(|a, b| a.reason == b.reason).map(line).collect();
    warn_of_each(lines, "left_out", observer);
}

impl Worklist {
    /// Gives the notes and warnings known before the run, except for causes that were `told` already.
    pub fn announce(&self, told: &[LeftOut], observer: &dyn Observer) {
        self.notes.iter().for_each(|note| observer.note(note));
        warn_of_each(self.warnings.iter().cloned().collect(), "data_warnings", observer);
        let told: std::collections::HashSet<&str> =
            told.iter().map(|item| &item.reason[..]).collect();
        let mut left_out = self.left_out();
        left_out.retain(|item| !told.contains(&item.reason[..]));
        warn_of_left_out(&left_out, observer);
    }

    /// Warns of what may spoil the gradient. `rows` are those of [`Self::take`]. It is an error
    /// that no window is used, unless the job `may_be_empty`.
    pub fn review(
        &self,
        rows: &[Measured],
        may_be_empty: bool,
        observer: &dyn Observer,
    ) -> Result<()> {
        let has_data =
            self.ranks.merged(self.tasks.iter().map(|task| (task.key(), task.has_data())))?;
        let with_data = has_data.into_iter().zip(rows).filter(|&(has_data, _)| has_data);
        let with_data: Vec<&Measured> = with_data.map(|(_, row)| row).collect();
        warn_of_units(&with_data, observer);
        if let Some(first) = rows.first().filter(|_| rows.iter().all(|row| !row.used)) {
            let message = format!(
                "no window is left to use: all {} are rejected, such as that of {}, where {}",
                rows.len(),
                first.channel,
                first.reason
            );
            require!(
                may_be_empty,
                "{message}; check the data's units and times, or loosen the limits"
            );
            observer.warn(&message);
        }
        let unjudged =
            self.tasks.iter().filter(|task| self.rules[task.label.entry].lacks_noise(task));
        let [count] = self.ranks.all_reduce([unjudged.count()], |a, b| a + b)?;
        if count > 0 && !self.is_as_before {
            observer.note(&format!("{count} windows are used with no test of their noise, as their records start too late to show it"));
        }
        for entry in (0..self.rules.len()).filter(|&entry| self.rules[entry].estimation.is_some()) {
            let count = rows.iter().filter(|row| row.used && row.entry == entry).count();
            if (1..FEWEST_TO_DOMINATE).contains(&count) {
                observer.warn(&format!(
                    "measurements[{entry}] estimates its wavelet from so few windows that it fits them in almost any model"
                ));
            }
        }
        warn_of_cycle_skips(rows, observer);
        warn_of_dominance(&with_data, observer);
        Ok(())
    }
}

fn warn_of_cycle_skips(rows: &[Measured], observer: &dyn Observer) {
    let mut skips = rows
        .iter()
        .filter(|row| row.used && row.cycle_skip && row.kind != MeasurementKind::OptimalTransport);
    if let Some(Measured { channel, window, delay, .. }) = skips.next() {
        let [start, end] = window.map(short);
        let delay = short(delay.unwrap_or_default());
        let others = match skips.count() {
            0 => String::new(),
            more => format!(", and so may {more} more that measurements.csv flags"),
        };
        observer.warn(&format!(
            "{channel} from {start} to {end} s may have skipped a cycle{others}: its delay of {delay} s is over half its period"
        ));
    }
}

/// Warns of data that seem to be in the wrong unit. A station is judged by the window where its
/// amplitudes agree best, since others may hold only noise.
fn warn_of_units(rows: &[&Measured], observer: &dyn Observer) {
    let mut best: BTreeMap<&str, f64> = BTreeMap::new();
    for (row, amplitude) in rows.iter().filter_map(|row| Some((row, row.amplitude?))) {
        let least = best.entry(row.station()).or_insert(amplitude);
        *least = if amplitude.abs() < least.abs() { amplitude } else { *least };
    }
    let ratios = best.iter().map(|(station, amplitude)| (*station, amplitude.exp()));
    let mut absurd: Vec<(&str, f64)> =
        ratios.filter(|(_, ratio)| ratio.max(1.0 / ratio) > ABSURD_RATIO).collect();
    absurd.sort_by(|(_, a), (_, b)| a.total_cmp(b));
    if let Some(&(station, ratio)) = absurd.get(absurd.len() / 2) {
        let others = match absurd.len() - 1 {
            0 => String::new(),
            more => format!(", and {more} more of the {} stations are as far off", best.len()),
        };
        observer.warn(&format!(
            "the data of {station} are {} times the size of the synthetics{others}; {}",
            short(ratio),
            likely_cause(ratio)
        ));
    }
}

/// What may explain data that are `ratio` times the synthetics.
fn likely_cause(ratio: f64) -> &'static str {
    match ratio.log10() {
        8.5..9.5 => {
            "they are likely in nanometres, SAC's own unit, or in raw counts: set the unit to nm, or the quantity to counts"
        }
        6.5.. => "they are likely in raw counts: set the quantity to counts",
        5.5..6.5 => {
            "they are likely in micrometres or in raw counts: set the unit to um, or the quantity to counts"
        }
        2.5..3.5 => "they may be in millimetres: set the unit to mm, or check the source's size",
        1.5..2.5 => {
            "they may be in centimetres, or mostly noise: set the unit to cm, or check the source's size"
        }
        -7.5..-6.5 => {
            "the moment may be in dyne cm where N m is wanted, or the response was removed twice"
        }
        ..-4.0 => "their response may have been removed twice: check the quantity and the unit",
        _ => "check their unit and quantity, and the source's size",
    }
}

/// Warns of a window or a station that has over half the misfit.
fn warn_of_dominance(rows: &[&Measured], observer: &dyn Observer) {
    let used: Vec<&&Measured> = rows.iter().filter(|row| row.used).collect();
    let total: f64 = used.iter().map(|row| row.misfit).sum();
    let mut stations: BTreeMap<&str, f64> = BTreeMap::new();
    for row in &used {
        *stations.entry(row.station()).or_default() += row.misfit;
    }
    let window =
        used.iter().find(|row| row.misfit > total / 2.0 && used.len() >= FEWEST_TO_DOMINATE);
    let window = window.map(|row| {
        let [start, end] = row.window.map(short);
        (format!("{} from {start} to {end} s", row.channel), row.misfit)
    });
    let station = stations.iter().find(|(_, misfit)| **misfit > total / 2.0);
    let station = station.filter(|_| stations.len() >= FEWEST_TO_DOMINATE);
    let station = station.map(|(name, misfit)| (name.to_string(), *misfit));
    if let Some((name, misfit)) = window.or(station) {
        observer.warn(&format!(
            "{name} has {:.0}% of the misfit, so the gradient mostly follows it; look at its fit, and weight or limit it",
            100.0 * misfit / total
        ));
    }
}
