//! The `[[measurements]]` of a case.

use super::files;
use crate::case::{self, numbers};
use crate::problem::{Problem, full_name};
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};
use zener_base::text::short;
use zener_base::{Error, Result, bad_input, require};
use zener_signal::{Clock, Window, cross_correlation_delay};

/// The default share of a window that its two tapers take.
const TAPER: f64 = 0.3;

/// The outcome of one measurement.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Measured {
    /// `NET.STA.CHA`
    pub channel: String,
    /// Its start and end, in s.
    pub window: [f64; 2],
    /// T_obs - T_syn in s, or -1 with no observed data.
    pub anomaly: f64,
    /// The correlation coefficient of the two traces, once aligned.
    pub correlation: f64,
    /// Half the weighted square of the anomaly.
    pub misfit: f64,
}

/// A cross-correlation traveltime on one channel.
#[derive(Clone, Debug)]
pub(super) struct Measurement {
    pub channel: usize,
    name: String,
    window: Window,
    weight: f64,
    /// At the run's times. `None` stands for the synthetic trace itself.
    observed: Option<Vec<f64>>,
    /// Added to the measured delay, in s.
    offset: f64,
}

impl Measurement {
    /// One for each receiver that an entry of the case covers.
    pub fn from_case(key: &str, entry: &case::Measurement, problem: &Problem) -> Result<Vec<Self>> {
        let (window, weight) = (window(key, entry, problem.clock)?, entry.weight.unwrap_or(1.0));
        require!(weight.is_finite() && weight >= 0.0, "{key}.weight = {weight}: give 0 or more");
        let (names, channels) = (problem.channel_names(), channels(key, entry, problem)?);
        let observed = entry
            .observed
            .as_ref()
            .map(|path| observed_files(&problem.case.resolve(path), &channels, problem));
        let observed =
            observed.transpose().map_err(|error| error.at(format_args!("{key}.observed")))?;
        let measurement = |(index, &channel): (usize, &usize)| {
            let observed = observed
                .as_ref()
                .map(|files| read_observed(&files[index], window, problem))
                .transpose()?;
            let offset = if observed.is_some() { 0.0 } else { -1.0 };
            Ok(Self { channel, name: names[channel].clone(), window, weight, observed, offset })
        };
        channels.iter().enumerate().map(measurement).collect()
    }

    /// Holds the data fixed at `synthetic` if there are none, so that the misfit of other
    /// seismograms is a smooth continuation of this one's.
    pub fn freeze(&mut self, synthetic: Vec<f64>) {
        self.observed.get_or_insert(synthetic);
    }

    /// The measurement, and its adjoint source.
    pub fn take(&self, synthetic: &[f64], clock: Clock) -> Result<(Measured, Vec<f64>)> {
        let tapered = |trace: &[f64]| -> Vec<f64> {
            clock.times().zip(trace).map(|(time, x)| self.window.weight(time) * x).collect()
        };
        let Window { start, end, .. } = self.window;
        let silent = || {
            let mend = "move the window, choose another component, or run for longer";
            Error::Failure(format!(
                "{} has no wave to measure between {start} and {end} s; {mend}",
                self.name
            ))
        };
        let observed = tapered(self.observed.as_deref().unwrap_or(synthetic));
        let delay = cross_correlation_delay(&observed, &tapered(synthetic)).ok_or_else(silent)?;
        let anomaly =
            self.offset + if self.observed.is_some() { delay.samples * clock.step } else { 0.0 };
        // The delay is in samples, which cancels the Δt of ∫ a · ds dt.
        let source =
            tapered(&delay.gradient).iter().map(|slope| self.weight * anomaly * slope).collect();
        let misfit = self.weight * anomaly * anomaly / 2.0;
        Ok((
            Measured {
                channel: self.name.clone(),
                window: [start, end],
                anomaly,
                correlation: delay.correlation,
                misfit,
            },
            source,
        ))
    }
}

fn window(key: &str, entry: &case::Measurement, clock: Clock) -> Result<Window> {
    let given = entry
        .window
        .as_ref()
        .map(|window| numbers(format_args!("{key}.window"), window, "[start, end] in s"));
    let [start, end] = given.transpose()?.unwrap_or([clock.start, clock.end()]);
    require!(
        end - start >= 4.0 * clock.step,
        "{key}.window = [{start}, {end}]: the end must come at least four steps after the start"
    );
    require!(
        start >= clock.start - clock.step && end <= clock.end() + clock.step,
        "{key}.window = [{start}, {end}] lies outside the run, {} to {} s; move it, or change time.end",
        short(clock.start),
        short(clock.end())
    );
    let taper = entry.taper.unwrap_or(TAPER);
    require!(
        (0.0..=1.0).contains(&taper),
        "{key}.taper = {taper}: give the tapered share of the window, 0 to 1"
    );
    Ok(Window { start, end, taper })
}

fn channels(key: &str, entry: &case::Measurement, problem: &Problem) -> Result<Vec<usize>> {
    let wanted = entry
        .receiver
        .as_deref()
        .map(full_name)
        .transpose()
        .map_err(|error| error.at(format_args!("{key}.receiver")))?;
    if let Some(name) = wanted
        .as_ref()
        .filter(|name| problem.receivers.iter().all(|receiver| receiver.name != **name))
    {
        let names = problem.receivers.iter().map(|receiver| &receiver.name);
        let nearest = names.min_by_key(|known| strsim::levenshtein(name, known)).unwrap_or(name);
        return Err(bad_input!(
            "{key}.receiver: there is no receiver `{name}`; did you mean `{nearest}`?"
        ));
    }
    let component = entry.component.as_deref().unwrap_or("Z");
    let matches = problem.channels().enumerate().filter(|(_, (receiver, letter, _))| {
        wanted.as_ref().is_none_or(|name| receiver.name == *name)
            && component.eq_ignore_ascii_case(&letter.to_string())
    });
    let channels: Vec<usize> = matches.map(|(index, _)| index).collect();
    let letters: String =
        problem.receivers[0].components.iter().map(|(letter, _)| format!(" {letter}")).collect();
    require!(!channels.is_empty(), "{key}.component = \"{component}\": give one of{letters}");
    Ok(channels)
}

/// The file of observed data for each channel. `path` is one file, or a folder of them.
fn observed_files(path: &Path, channels: &[usize], problem: &Problem) -> Result<Vec<PathBuf>> {
    if !path.is_dir() {
        require!(
            channels.len() == 1,
            "{} is not a folder; name one, or one `receiver` for one file",
            path.display()
        );
        return Ok(vec![path.to_owned()]);
    }
    let listed = files::list(path, &[".sem.ascii", ".semd", ".ascii", ".txt"], problem)?;
    let file_of = |&channel: &usize| {
        let files: Vec<_> = listed.iter().filter(|(_, found)| *found == Some(channel)).collect();
        let [(file, _)] = files[..] else {
            let name = &problem.channel_names()[channel];
            return Err(bad_input!(
                "{} has {} files for {name}; it needs one, such as {name}.sem.ascii",
                path.display(),
                files.len()
            ));
        };
        Ok(file.clone())
    };
    channels.iter().map(file_of).collect()
}

fn read_observed(path: &Path, window: Window, problem: &Problem) -> Result<Vec<f64>> {
    let (samples, [start, end]) = files::read_at_steps(path, problem)?;
    require!(
        start <= window.start + problem.clock.step && end >= window.end - problem.clock.step,
        "{} runs from {start} to {end} s, and does not cover the window {} to {} s; shorten the window",
        path.display(),
        window.start,
        window.end
    );
    Ok(samples)
}
