//! Adjoint sources that the user supplies: one file for each channel, or traces in memory.

use std::collections::{BTreeMap, HashMap};
use std::path::{Path, PathBuf};
use zener_base::{FileContext, Result, bad_input, require};
use zener_case::Case;
use zener_measure::Sources;
use zener_problem::Problem;
use zener_signal::formats::Recording;
use zener_signal::{Sensor, Trace, text};

/// One adjoint source, before it is read.
struct Listed {
    path: PathBuf,
    /// `NET.STA.CHA`. The last letter of CHA counts, and a J or an S before it.
    name: String,
    /// `None` for a file.
    trace: Option<Trace>,
}

/// The `.adj` files in a folder.
fn list(folder: &Path) -> Result<Vec<Listed>> {
    let mut files = Vec::new();
    for entry in std::fs::read_dir(folder).reading(folder)? {
        let path = entry.reading(folder)?.path();
        let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_uppercase();
        // Hidden files, such as the `._` files that macOS leaves, are not the user's.
        if let Some(stem) = name.strip_suffix(".ADJ").filter(|_| !name.starts_with('.')) {
            files.push(Listed { name: stem.into(), path, trace: None });
        }
    }
    files.sort_by(|a, b| a.path.cmp(&b.path));
    require!(!files.is_empty(), "{} has no NET.STA.CHA.adj file", folder.display());
    Ok(files)
}

impl Listed {
    fn given(Recording { path, header, mut segments }: Recording, problem: &Problem) -> Self {
        let mut trace = segments.remove(0);
        trace.start +=
            header.zero.map_or(0.0, |zero| zero.since(problem.origin.unwrap_or_default()));
        let name = format!("{}.{}", header.station_name(), header.channel).to_ascii_uppercase();
        Self { path, name, trace: Some(trace) }
    }

    /// Its samples at the run's times, zero where it has none.
    fn at_steps(&self, problem: &Problem) -> Result<Vec<f64>> {
        let trace = self.trace.clone().map_or_else(|| text::read(&self.path), Ok)?;
        let clock = problem.clock;
        let start = trace.start;
        let end = trace.clock().end();
        require!(
            start <= clock.end() && end >= clock.start,
            "{}: its times, {} to {} s, lie outside the run, {} to {} s; time 0 is the wavelet's centre",
            self.path.display(),
            start,
            end,
            clock.start,
            clock.end()
        );
        Ok(trace.resample(clock))
    }
}

/// Some sources by the index of their channel.
fn by_channel(sources: Vec<Listed>, problem: &Problem) -> Result<BTreeMap<usize, Listed>> {
    let channels: HashMap<_, _> = problem
        .channels()
        .enumerate()
        .map(|(index, (receiver, own))| {
            ((receiver.name.to_ascii_uppercase(), own.sensor, own.letter), index)
        })
        .collect();
    let mut found = BTreeMap::new();
    for source in sources {
        let path = source.path.display().to_string();
        let [ending, what] = if source.trace.is_some() { ["", "trace"] } else { [".adj", "file"] };
        let key = source.name.rsplit_once('.').and_then(|(receiver, code)| {
            Some((receiver.to_owned(), Sensor::of_code(code), code.chars().last()?))
        });
        let &channel = key.and_then(|key| channels.get(&key)).ok_or_else(|| {
            let example = &problem.channel_names()[0];
            bad_input!("{path} matches no receiver and component; name it like {example}{ending}, or add its receiver")
        })?;
        require!(
            found.insert(channel, source).is_none(),
            "{path} is a second {what} for {}; keep one",
            problem.channel_names()[channel]
        );
    }
    Ok(found)
}

/// The sources that a case has under a `folder`, of the channels that this rank keeps. A missing component is zero.
pub(super) fn adjoint_sources(case: &Case, folder: &Path, problem: &Problem) -> Result<Sources> {
    let listed = match case.context.given.recordings(folder, problem.clock) {
        Some(given) => given?.into_iter().map(|own| Listed::given(own, problem)).collect(),
        None => list(&case.resolve(folder))?,
    };
    require!(!listed.is_empty(), "no trace is given");
    let sources = by_channel(listed, problem)?;
    problem.ranks.agree("data or windows", format!("{:?}", sources.keys()))?;
    let own = problem
        .kept_channels()
        .into_iter()
        .filter_map(|channel| Some((channel, sources.get(&channel)?)));
    let read = |(channel, source): (usize, &Listed)| {
        source.at_steps(problem).map(|source| (channel, source)).map_err(|error| (channel, error))
    };
    problem.ranks.earliest_error(own.map(read).collect())
}
