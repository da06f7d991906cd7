//! The recorded displacements.

use zener_signal::{Clock, Trace};

/// The seismograms of a run, in m.
#[derive(Clone, Debug, PartialEq)]
pub struct Seismograms {
    clock: Clock,
    names: Vec<String>,
    /// All channels at the first step, then all at the second, and so on.
    pub(crate) samples: Vec<f64>,
}

impl Seismograms {
    pub(crate) fn empty(clock: Clock, names: Vec<String>) -> Self {
        Self { clock, samples: Vec::with_capacity(clock.count * names.len()), names }
    }

    /// The number of steps recorded so far.
    pub(crate) fn recorded(&self) -> usize {
        self.samples.len() / self.names.len()
    }

    /// The channels, as `NET.STA.CHA`.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// The trace of a channel, by its index in [`Self::names`].
    pub fn trace(&self, channel: usize) -> Trace {
        let samples =
            self.samples.iter().skip(channel).step_by(self.names.len()).copied().collect();
        Trace { start: self.clock.start, step: self.clock.step, samples }
    }
}
