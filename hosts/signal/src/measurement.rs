//! One window of one channel, from raw traces to a misfit and its adjoint source.

use crate::misfit::{self, Evaluated, Pair, Reading};
use crate::{Pairing, Recipe, Trace, Window};
use std::sync::Arc;
use zener_base::{Result, require};

/// Traces beside the synthetic one, which change its adjoint source and not its reading.
#[derive(Clone, Copy, Debug)]
pub struct Beside<T> {
    /// One that gives the source its shape, such as Process B's elastic one. The anomaly only weights it.
    pub stand_in: Option<T>,
    /// A small change of the synthetic trace. The source is then the misfit's Gauss-Newton Hessian times that.
    pub change: Option<T>,
}

impl<T> Default for Beside<T> {
    fn default() -> Self {
        Self { stand_in: None, change: None }
    }
}

impl<T> Beside<T> {
    /// What a function makes of each.
    pub fn map<U>(self, function: impl Fn(T) -> U) -> Beside<U> {
        Beside { stand_in: self.stand_in.map(&function), change: self.change.map(&function) }
    }
}

impl Beside<Vec<f64>> {
    /// The same, borrowed.
    pub fn as_slices(&self) -> Beside<&[f64]> {
        Beside { stand_in: self.stand_in.as_deref(), change: self.change.as_deref() }
    }
}

/// A window with its data, ready for any synthetic trace.
#[derive(Clone, Debug)]
pub struct Measurement {
    pairing: Arc<Pairing>,
    window: Window,
    /// Processed, and cut to twice the window. `None` stands for the synthetic trace itself.
    observed: Option<Trace>,
    /// Added to the anomaly: 0 with data, and -1 without.
    offset: f64,
}

impl Measurement {
    /// A window on a pair of traces. Without data the anomaly is -1, so the kind must not
    /// [need data](crate::Kind::needs_data).
    pub fn new(pairing: Arc<Pairing>, window: Window) -> Result<Self> {
        require!(
            pairing.clock().within(window.start, window.end).len() >= 4,
            "the window {} to {} s has fewer than four samples",
            window.start,
            window.end
        );
        let observed = pairing.observed().map(|trace| window.around(trace));
        let offset = if observed.is_some() { 0.0 } else { -1.0 };
        Ok(Self { pairing, window, observed, offset })
    }

    /// The window.
    pub fn window(&self) -> Window {
        self.window
    }

    /// The traces that it lies on.
    pub fn pairing(&self) -> &Arc<Pairing> {
        &self.pairing
    }

    /// The data, processed, in and around the window.
    pub fn observed(&self) -> Option<&Trace> {
        self.observed.as_ref()
    }

    /// Holds the data fixed at `synthetic` if there are none, so that the misfit of other
    /// seismograms is a smooth continuation of this one's.
    pub fn freeze(&mut self, synthetic: &[f64]) {
        if self.observed.is_none() {
            self.observed = Some(self.window.around(&self.pairing.process_synthetic(synthetic)));
        }
    }

    /// Predicts the bandwidth of this window's adjoint source, before the run: white noise is
    /// processed, windowed, and sent back through the transpose of the processing.
    pub fn likely_source(&self) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(self.window.end.to_bits());
        let noise: Vec<f64> = self.pairing.run().times().map(|_| random.f64() - 0.5).collect();
        let mut trace = self.pairing.process_synthetic(&noise);
        let times = trace.clock().times();
        for (value, time) in trace.samples.iter_mut().zip(times) {
            *value *= self.window.weight(time);
        }
        self.pairing.transpose(&trace.samples)
    }

    /// The reading, and the adjoint source at the synthetic trace's times. `None` if a trace
    /// has no wave in the window.
    pub fn take(&self, synthetic: &[f64]) -> Option<(Reading, Vec<f64>)> {
        self.take_for(synthetic, Beside::default())
    }

    /// Like [`Self::take`], with the adjoint source that other traces ask for.
    pub fn take_for(
        &self,
        synthetic: &[f64],
        beside: Beside<&[f64]>,
    ) -> Option<(Reading, Vec<f64>)> {
        let mut trace = self.pairing.process_synthetic(synthetic);
        let clock = trace.clock();
        let inside = clock.within(self.window.start, self.window.end);
        let windowed = |processed: &Trace| -> Vec<f64> {
            let before = ((processed.start - clock.start) / clock.step).round() as usize;
            let weighted =
                |index| self.window.weight(clock.time(index)) * processed.samples[index - before];
            inside.clone().map(weighted).collect()
        };
        let Beside { stand_in, change } =
            beside.map(|samples| windowed(&self.pairing.process_synthetic(samples)));
        let pair = Pair {
            stand_in: stand_in.as_deref(),
            change: change.as_deref(),
            observed: &windowed(self.observed.as_ref().unwrap_or(&trace)),
            synthetic: &windowed(&trace),
            step: clock.step,
            offset: self.offset,
        };
        let Recipe { kind, formula, band, .. } = *self.pairing.recipe();
        let Evaluated { reading, gradient } = misfit::measure(&pair, kind, formula, band)?;

        trace.samples.fill(0.0);
        let run_step = self.pairing.run().step;
        for (index, slope) in inside.zip(gradient) {
            // A source is a density in time: d(misfit) = ∫ a · ds dt.
            trace.samples[index] = self.window.weight(clock.time(index)) * slope / run_step;
        }
        Some((reading, self.pairing.transpose(&trace.samples)))
    }
}
