//! The `[[measurements]]` of a case.

use crate::case::{self, Formula, Process};
use crate::limits;
use crate::measure::{Entry, Sites, Synthetic, Task};
use crate::problem::Problem;
use std::collections::{HashMap, HashSet};
use std::path::Path;
use zener_base::{Result, bad_input, require};
use zener_signal::Archive;

/// Observed data, with their times counted from the case's origin.
fn read_observed(path: &Path, problem: &Problem) -> Result<Archive> {
    let mut archive = Archive::read_results(path)?;
    archive.count_from(problem.origin.unwrap_or_default());
    let receivers = problem.receivers.iter().filter_map(|receiver| receiver.station.as_ref());
    let stations: HashMap<_, _> =
        receivers.map(|station| (station.name.to_uppercase(), station)).collect();
    archive.orient(|recording| {
        stations
            .get(&recording.header.station_name().to_uppercase())?
            .orientation(&recording.header)
    });
    Ok(archive)
}

/// One for each window. A case with no entries gets one with all the defaults.
pub(super) fn tasks(problem: &Problem) -> Result<Vec<Task>> {
    let (case, default) = (&problem.case, [case::Measurement::default()]);
    let entries = if case.measurements.is_empty() { &default[..] } else { &case.measurements };
    let sites =
        Sites::new(problem.receivers.iter().map(|receiver| receiver.site.clone()).collect());
    let letters: HashSet<char> = problem.channels().map(|(_, letter, _)| letter).collect();
    let names = problem.channel_names();
    let channels: HashMap<_, _> = problem
        .channels()
        .enumerate()
        .map(|(index, (receiver, letter, _))| ((&receiver.name, letter), index))
        .collect();
    let (mut tasks, mut archives) = (Vec::new(), HashMap::new());
    for (index, settings) in entries.iter().enumerate() {
        let key = |name: &str| format!("measurements[{index}].{name}");
        let entry = Entry { settings, case, key: &key, formula: Formula::Exact };
        require!(
            !(entry.kind().needs_data()
                && case.kernel.process == Process::B
                && problem.summary.solids > 0),
            "{} = \"{}\" cannot go with Process B in an attenuating model: B replays an elastic stand-in, whose \
             waveforms are not those that were measured; use process C, or a traveltime",
            key("kind"),
            settings.kind
        );
        if let Some(path) = settings.observed.as_ref().filter(|path| !archives.contains_key(path)) {
            let archive = read_observed(&case.resolve(path), problem);
            archives.insert(path, archive.map_err(|error| error.at(key("observed")))?);
        }
        let find = |site: usize, letter| channels.get(&(&sites.all[site].name, letter)).copied();
        tasks.extend(entry.tasks(
            &sites,
            settings.observed.as_ref().map(|path| &archives[path]),
            |site, letter| {
                // Only a receiver in a fluid has a pressure.
                if settings.receiver.is_some() || !letters.contains(&letter) {
                    let known: String = problem.receivers[site]
                        .components
                        .iter()
                        .map(|(letter, _)| format!(" {letter}"))
                        .collect();
                    find(site, letter).ok_or_else(|| {
                        bad_input!(
                            "{}: there is no `{letter}`; give some of{known}",
                            key("component")
                        )
                    })?;
                }
                Ok(find(site, letter).map(|channel| Synthetic {
                    channel,
                    name: names[channel].clone(),
                    clock: problem.clock,
                }))
            },
        )?);
        limits::check("windows", tasks.len(), limits::WINDOWS)?;
    }
    Ok(tasks)
}
