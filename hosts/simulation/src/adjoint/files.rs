//! Adjoint sources that the user supplies, one file for each channel.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use zener_base::{FileContext, Result, bad_input, require};
use zener_problem::Problem;
use zener_signal::{Sensor, text};

/// The `.adj` files in a folder, each with the channel that its name,
/// `NET.STA.CHA`, stands for. The last letter of CHA counts, and a J or an S before it.
fn list(folder: &Path, problem: &Problem) -> Result<Vec<(PathBuf, Option<usize>)>> {
    let channels: HashMap<_, _> = problem
        .channels()
        .enumerate()
        .map(|(index, (receiver, own))| {
            ((receiver.name.to_ascii_uppercase(), own.sensor, own.letter), index)
        })
        .collect();
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).reading(folder)? {
        let path = entry.reading(folder)?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_uppercase();
        let stem = name.strip_suffix(".ADJ");
        // Hidden files, such as the `._` files that macOS leaves, are not the user's.
        if let Some(stem) = stem.filter(|_| !name.starts_with('.')) {
            let channel = stem.rsplit_once('.').and_then(|(receiver, code)| {
                Some((receiver.to_owned(), Sensor::of_code(code), code.chars().last()?))
            });
            files.push((path, channel.and_then(|channel| channels.get(&channel).copied())));
        }
    }
    files.sort();
    Ok(files)
}

/// A trace at the run's times, zero where the file has no samples.
fn read_at_steps(path: &Path, problem: &Problem) -> Result<Vec<f64>> {
    let trace = text::read(path)?;
    let clock = problem.clock;
    let start = trace.start;
    let end = trace.clock().end();
    require!(
        start <= clock.end() && end >= clock.start,
        "{}: its times, {} to {} s, lie outside the run, {} to {} s; time 0 is the wavelet's centre",
        path.display(),
        start,
        end,
        clock.start,
        clock.end()
    );
    Ok(trace.resample(clock))
}

/// The `.adj` files of a folder, by channel.
fn by_channel(folder: &Path, problem: &Problem) -> Result<BTreeMap<usize, PathBuf>> {
    let mut files = BTreeMap::new();
    for (path, channel) in list(folder, problem)? {
        let channel = channel.ok_or_else(|| {
            let example = &problem.channel_names()[0];
            bad_input!("{} matches no receiver and component; name it like {example}.adj, or add its receiver", path.display())
        })?;
        require!(
            files.insert(channel, path.clone()).is_none(),
            "{} is a second file for {}; keep one",
            path.display(),
            problem.channel_names()[channel]
        );
    }
    require!(!files.is_empty(), "{} has no NET.STA.CHA.adj file", folder.display());
    Ok(files)
}

/// The sources in a folder, of the channels that this rank keeps. A missing component is zero.
pub(super) fn adjoint_sources(folder: &Path, problem: &Problem) -> Result<Vec<(usize, Vec<f64>)>> {
    let files = by_channel(folder, problem)?;
    problem.ranks.agree("data or windows", format!("{:?}", files.keys()))?;
    let own = problem
        .kept_channels()
        .into_iter()
        .filter_map(|channel| Some((channel, files.get(&channel)?)));
    let read = |(channel, path): (usize, &PathBuf)| {
        read_at_steps(path, problem)
            .map(|source| (channel, source))
            .map_err(|error| (channel, error))
    };
    problem.ranks.earliest_error(own.map(read).collect())
}
