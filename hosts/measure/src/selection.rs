//! Selecting a job's windows, and keeping that selection in files.

use super::{Task, Worklist, balance, windows};
use rayon::prelude::*;
use std::collections::HashMap;
use std::io::Write;
use std::ops::Range;
use std::path::Path;
use zener_base::Result;
use zener_base::files::write_file;
use zener_signal::{Measurement, Window};

impl Worklist {
    /// Picks, judges and weights the windows. `trace` gives the synthetic trace of a channel.
    pub fn select(&mut self, trace: impl Fn(usize) -> Vec<f64> + Sync) -> Result<()> {
        let rules = &self.rules;
        let pick = |whole: &Task| {
            rules[whole.label.entry].pick(&whole.measurement, &trace(whole.label.channel))
        };
        let picked = self.unpicked.par_iter().map(pick).collect();
        self.add_picked(picked, "no arrival stands out in the synthetic trace")?;
        let rules = &self.rules;
        let judged = self.tasks.par_iter_mut().filter(|task| rules[task.label.entry].selects);
        judged.for_each(|task| rules[task.label.entry].judge(task, &trace(task.label.channel)));
        self.balance()
    }

    /// Uses the windows that an earlier selection [wrote](Self::write_windows) in a folder.
    pub fn select_as_before(&mut self, folder: &Path) -> Result<()> {
        const REASON: &str = "it was not selected at the start of the band";
        let mut listed: HashMap<(usize, String, char), Vec<[f64; 2]>> = HashMap::new();
        for entry in (0..self.rules.len()).filter(|&entry| self.rules[entry].selects) {
            for line in windows::read_any(&folder.join(self.windows_file(entry)))? {
                listed.entry((entry, line.station, line.component)).or_default().push(line.window);
            }
        }
        let listed_times = |task: &Task| {
            let (station, letter) = task.label.station_and_letter();
            listed.get(&(task.label.entry, station.into(), letter)).map_or(&[][..], Vec::as_slice)
        };
        for task in self.tasks.iter_mut().filter(|task| self.rules[task.label.entry].selects) {
            let Window { start, end, .. } = task.measurement.window();
            task.rejection = (!listed_times(task).contains(&[start, end])).then(|| REASON.into());
        }
        let windows_of = |whole: &Task| {
            let window =
                |&[start, end]: &[f64; 2]| Window { start, end, ..whole.measurement.window() };
            listed_times(whole).iter().map(window).collect()
        };
        self.add_picked(self.unpicked.iter().map(windows_of).collect(), REASON)?;
        self.is_as_before = true;
        self.balance()
    }

    /// `picked` has the windows of each unpicked channel. One with none is listed with a `reason`.
    fn add_picked(&mut self, picked: Vec<Vec<Window>>, reason: &str) -> Result<()> {
        let mut unmeasured = Vec::new();
        let mut add = |(whole, windows): (Task, Vec<Window>)| {
            if windows.is_empty() {
                let Window { start, end, .. } = whole.measurement.window();
                unmeasured.push((whole.key(), whole.label.unused_row([start, end], reason)));
            }
            for window in windows {
                let measurement = Measurement::new(whole.measurement.pairing().clone(), window);
                let measurement = measurement.map_err(|error| (whole.key(), error))?;
                self.tasks.push(Task {
                    is_picked: true,
                    ..Task::new(whole.label.clone(), whole.weight, 1.0, measurement)
                });
            }
            Ok(())
        };
        let added =
            std::mem::take(&mut self.unpicked).into_iter().zip(picked).try_for_each(&mut add);
        self.ranks.earliest_error(added)?;
        self.unmeasured.extend(self.ranks.merged(unmeasured)?);
        self.tasks.sort_by_key(Task::key);
        self.recount()
    }

    /// Where this rank's windows of an entry lie among its tasks.
    pub(super) fn tasks_of(&self, entry: usize) -> Range<usize> {
        let start = |entry: usize| self.tasks.partition_point(|task| task.label.entry < entry);
        start(entry)..start(entry + 1)
    }

    fn balance(&mut self) -> Result<()> {
        for entry in (0..self.rules.len()).filter(|&entry| self.rules[entry].balances) {
            let tasks = self.tasks_of(entry);
            balance::apply(&mut self.tasks[tasks], &self.ranks)?;
        }
        Ok(())
    }

    /// The name of the file of an entry's windows.
    fn windows_file(&self, entry: usize) -> String {
        if self.rules.len() == 1 { "windows.txt".into() } else { format!("windows-{entry}.txt") }
    }

    /// The first rank writes a file for each entry whose windows were selected. Its times read back to the bit.
    pub fn write_windows(&self, folder: &Path) -> Result<()> {
        const HEADING: &str = "# station, component, start and end in s, and weight\n\
                               # To use a rejected window, take away the # that starts its line.\n";
        for entry in (0..self.rules.len()).filter(|&entry| self.rules[entry].selects) {
            let tasks = self.tasks[self.tasks_of(entry)].iter();
            let lines = self.ranks.merged(tasks.map(|task| (task.key(), line(task))))?;
            if self.ranks.is_first() {
                let path = folder.join(self.windows_file(entry));
                write_file(&path, |file| write!(file, "{HEADING}{}", lines.concat()))?;
            }
        }
        Ok(())
    }
}

/// A window's line in such a file.
fn line(task: &Task) -> String {
    let (station, letter) = task.label.station_and_letter();
    let Window { start, end, .. } = task.measurement.window();
    let line = format!("{station} {letter} {start} {end} {}", task.own_weight);
    match &task.rejection {
        None => format!("{line}\n"),
        Some(reason) => format!("# {line}  # {reason}\n"),
    }
}
