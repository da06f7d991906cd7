//! The `[[measurements]]` of a case.

use super::observed::observed;
use std::collections::{HashMap, HashSet};
use zener_base::{Result, bad_input, require};
use zener_case::{self as case, Case, Formula, MeasurementKind, Process};
use zener_measure::{Data, Entry, Sites, Synthetic, Worklist};
use zener_problem::Problem;

/// The measurements to take, with their observed data. A case with no entries gets one with all the defaults.
pub(super) fn worklist(case: &Case, problem: &Problem) -> Result<Worklist> {
    let default = [case::Measurement::default()];
    let entries = if case.measurements.is_empty() { &default[..] } else { &case.measurements };
    let sites = problem.receivers.iter().map(|receiver| receiver.site.clone()).collect();
    let sites = Sites::new(sites, problem.left_out.clone());
    let recorded: HashSet<_> =
        problem.channels().map(|(_, own)| (own.sensor, own.letter)).collect();
    let names = problem.channel_names();
    let channels: HashMap<_, _> = problem
        .channels()
        .enumerate()
        .map(|(index, (receiver, own))| ((&receiver.name, own.sensor, own.letter), index))
        .collect();
    let mut worklist = Worklist::among(&problem.ranks);
    let mut archives = HashMap::new();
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
        let named = settings.observed.as_ref().map(|path| (path, settings.tag.as_deref()));
        if let Some((path, tag)) = named.filter(|named| !archives.contains_key(named)) {
            let mut archive =
                observed(case, path, tag, problem).map_err(|error| error.at(key("observed")))?;
            archive.count_from(problem.origin.unwrap_or_default());
            archives.insert((path, tag), archive);
        }
        let archive = named.map(|named| &archives[&named]);
        let data = archive.map(|archive| Data { archive, origin: problem.origin });
        worklist.add(&entry, &sites, data, |site, letter| {
            let sensor = case.sensor(settings, letter);
            let channel = channels.get(&(&sites.all[site].name, sensor, letter)).copied();
            // An entry for all receivers skips those that lack a component, if some have it. Only a
            // receiver in a fluid has a pressure, for example.
            let may_lack = settings.receiver.is_none() && recorded.contains(&(sensor, letter));
            if channel.is_none() && !may_lack {
                let components = problem.receivers[site].components.iter();
                let known = components.filter(|own| own.sensor == sensor).map(|own| format!(" {}", own.letter));
                let known: String = known.collect();
                require!(
                    !known.is_empty(),
                    "{}: receiver {} has no such sensor; add it to the receiver's `sensors`, or name another",
                    key("sensor"),
                    sites.all[site].name
                );
                return Err(bad_input!(
                    "{}: there is no `{letter}`; give some of{known}",
                    key("component")
                ));
            }
            Ok(channel.map(|channel| Synthetic {
                channel,
                name: names[channel].clone(),
                clock: problem.clock,
                is_here: problem.keeps(&problem.receivers[site]),
            }))
        })?;
    }
    worklist.check_some_are_left()?;
    Ok(worklist)
}

/// Refuses a case that does not compare with observed data, or not by `kind`.
pub fn require_data(case: &Case, kind: Option<MeasurementKind>, job: &str) -> Result<()> {
    if kind.is_none() && case.context.given.misfit.is_some() {
        return Ok(());
    }
    let mut entries = case.measurements.iter();
    require!(
        entries.len() > 0 && entries.all(|entry| entry.observed.is_some() && kind.is_none_or(|kind| entry.kind == kind)),
        "{job} needs [[measurements]], each with `observed` data{}",
        kind.map_or(String::new(), |kind| format!(" and kind = \"{kind}\""))
    );
    Ok(())
}
