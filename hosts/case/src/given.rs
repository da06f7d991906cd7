//! What a program gives a case from memory, in place of files.

use super::{Case, Parameter};
use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use zener_base::{Result, bad_input, require};
use zener_signal::formats::{Header, Orientation, Recording};
use zener_signal::{Clock, Instant, Trace};

/// The samples of one channel, or of one segment of it.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct GivenTrace {
    /// `NET.STA.CHA` or `NET.STA.LOC.CHA`
    pub channel: String,
    /// The values.
    pub samples: Vec<f64>,
    /// The time of the first and the time between them, in s. Without these, they are at the seismograms' own times.
    pub times: Option<[f64; 2]>,
    /// The date, in ISO 8601, from which those times count. Without one, they count from the case's time 0.
    pub date: Option<String>,
    /// The channel's azimuth clockwise from north, in degrees, if its letter does not say.
    pub azimuth: Option<f64>,
    /// Its dip down from the horizontal, in degrees.
    pub dip: Option<f64>,
}

impl GivenTrace {
    /// One with a sample at each of the seismograms' times.
    pub fn new(channel: &str, samples: Vec<f64>) -> Self {
        Self { channel: channel.into(), samples, ..Self::default() }
    }

    /// As if it had been read from a file in the `folder`, for seismograms with this clock.
    fn recording(&self, folder: &Path, clock: Clock) -> Result<Recording> {
        let Self { channel, samples, times, date, azimuth, dip } = self;
        let (network, station, location, code) = match channel.split('.').collect::<Vec<_>>()[..] {
            [network, station, code] => (network, station, "", code),
            [network, station, location, code] => (network, station, location, code),
            _ => return Err(bad_input!("name it NET.STA.CHA or NET.STA.LOC.CHA")),
        };
        require!(
            times.is_some() || samples.len() == clock.count,
            "it has {} samples, and the seismograms have {}; give that many, or give its times",
            samples.len(),
            clock.count
        );
        require!(!samples.is_empty(), "it has no samples");
        if let Some(index) = samples.iter().position(|sample| !sample.is_finite()) {
            return Err(bad_input!("sample {index} is NaN or infinite"));
        }
        let [start, step] = times.unwrap_or([clock.start, clock.step]);
        require!(
            start.is_finite() && step.is_finite() && step > 0.0,
            "its samples start at {start} s, every {step} s; give a positive interval"
        );
        let parse = |date: &String| {
            Instant::parse(date).ok_or_else(|| bad_input!("`{date}` is no date in ISO 8601"))
        };
        let header = Header {
            network: network.into(),
            station: station.into(),
            location: if location == "--" { "" } else { location }.into(),
            channel: code.into(),
            zero: date.as_ref().map(parse).transpose()?,
            orientation: Orientation { azimuth: *azimuth, dip: *dip },
            ..Header::default()
        };
        let segments = vec![Trace { start, step, samples: samples.clone() }];
        Ok(Recording { path: folder.join(channel), header, segments })
    }
}

/// The seismograms of one event, as a program's own misfit sees them.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Synthetics {
    /// The event's name, if the case has events.
    pub event: Option<String>,
    /// Each channel's `NET.STA.CHA`.
    pub channels: Vec<String>,
    /// The times of the samples.
    pub clock: Clock,
    /// The date of time 0 in ISO 8601, if the event has one.
    pub origin: Option<String>,
    /// Those of the first channel, then those of the second, and so on.
    pub samples: Vec<f64>,
}

impl Synthetics {
    #[doc(hidden)]
    pub fn new(
        event: Option<String>,
        channels: Vec<String>,
        (clock, origin): (Clock, Option<String>),
        samples: Vec<f64>,
    ) -> Self {
        Self { event, channels, clock, origin, samples }
    }
}

type MisfitFunction = dyn Fn(&Synthetics) -> Result<(f64, Vec<f64>)> + Send + Sync;

/// A program's own misfit.
#[derive(Clone)]
pub struct OwnMisfit {
    /// What tells it from any other.
    pub version: String,
    function: Arc<AssertUnwindSafe<Box<MisfitFunction>>>,
}

impl OwnMisfit {
    /// The misfit and its adjoint sources, checked.
    pub fn evaluate(&self, synthetics: &Synthetics) -> Result<(f64, Vec<f64>)> {
        let (value, sources) = (self.function.0)(synthetics)?;
        let count = synthetics.clock.count;
        require!(value.is_finite(), "misfit: its value is {value}");
        require!(
            sources.len() == synthetics.samples.len(),
            "misfit: its adjoint sources have {} samples, and {} channels of {count} are needed",
            sources.len(),
            synthetics.channels.len()
        );
        if let Some(index) = sources.iter().position(|sample| !sample.is_finite()) {
            return Err(bad_input!(
                "misfit: sample {} of the adjoint source of {} is NaN or infinite",
                index % count,
                synthetics.channels[index / count]
            ));
        }
        Ok((value, sources))
    }
}

impl std::fmt::Debug for OwnMisfit {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        to.debug_tuple("OwnMisfit").field(&self.version).finish()
    }
}

impl PartialEq for OwnMisfit {
    fn eq(&self, other: &Self) -> bool {
        self.version == other.version
    }
}

/// All that a case was given. The events of a case share it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Given {
    traces: BTreeMap<PathBuf, Arc<[GivenTrace]>>,
    /// The times of the traces that have none of their own, if those are not the run's.
    pub clock: Option<Clock>,
    /// Each parameter's values at the points, element by element.
    pub model: BTreeMap<Parameter, Arc<Vec<f64>>>,
    /// It takes the place of the measurements.
    pub misfit: Option<OwnMisfit>,
}

impl Given {
    /// The traces that stand for a folder, if any do. Those with no times of their own have the `clock`'s.
    pub fn recordings(&self, folder: &Path, clock: Clock) -> Option<Result<Vec<Recording>>> {
        let clock = self.clock.unwrap_or(clock);
        let recording = |trace: &GivenTrace| {
            trace.recording(folder, clock).map_err(|error| error.at(trace.channel.escape_debug()))
        };
        Some(self.traces.get(folder)?.iter().map(recording).collect())
    }
}

impl Case {
    /// Makes traces stand for the `folder` that a measurement's `observed` or `kernel.adjoint_sources` names.
    /// With events, each has its own subfolder.
    pub fn give_traces(&mut self, folder: impl Into<PathBuf>, traces: Vec<GivenTrace>) {
        self.context.given.traces.insert(folder.into(), traces.into());
    }

    /// Gives a parameter at the 125 points of each element in turn, as a file in `model.points` does.
    pub fn give_model(&mut self, parameter: Parameter, values: Vec<f64>) {
        self.context.given.model.insert(parameter, Arc::new(values));
    }

    /// Puts a program's own misfit in place of the measurements. `function` returns the misfit χ and its adjoint sources
    /// a, which lie as the samples s do, with δχ = Δt Σ a δs. A stopped job takes up the sum over its events only
    /// for the same `version`.
    pub fn give_misfit(
        &mut self,
        version: &str,
        function: impl Fn(&Synthetics) -> Result<(f64, Vec<f64>)> + Send + Sync + 'static,
    ) {
        let function = Arc::new(AssertUnwindSafe(Box::new(function) as Box<MisfitFunction>));
        self.context.given.misfit = Some(OwnMisfit { version: version.into(), function });
    }

    /// Whether the model has values at the points of one mesh.
    #[doc(hidden)]
    pub fn has_point_values(&self) -> bool {
        self.model.points.is_some() || !self.context.given.model.is_empty()
    }
}
