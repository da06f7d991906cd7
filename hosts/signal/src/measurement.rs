//! One window of one channel, from raw traces to a misfit and its adjoint source.

use crate::misfit::{self, Evaluated, Normalised, Pair, Reading};
use crate::{Pairing, Recipe, Trace, Window};
use std::ops::Range;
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
        let trace = self.pairing.process_synthetic(synthetic);
        let beside = beside.map(|samples| self.windowed(&self.pairing.process_synthetic(samples)));
        let observed = self.windowed(self.observed.as_ref().unwrap_or(&trace));
        let (reading, gradient) =
            self.compare(&observed, &self.windowed(&trace), beside.as_slices())?;
        let mut whole = vec![0.0; trace.samples.len()];
        for ((value, weight), slope) in
            whole[self.inside()].iter_mut().zip(self.taper()).zip(gradient)
        {
            *value = weight * slope;
        }
        Some((reading, self.source(whole)))
    }

    /// The samples of a processed trace that lie in the window.
    pub(crate) fn inside(&self) -> Range<usize> {
        self.pairing.clock().within(self.window.start, self.window.end)
    }

    /// The window's weight at each of those.
    pub(crate) fn taper(&self) -> Vec<f64> {
        let clock = self.pairing.clock();
        self.inside().map(|index| self.window.weight(clock.time(index))).collect()
    }

    /// Those samples of a processed trace, which may be cut, times their weights.
    pub fn windowed(&self, processed: &Trace) -> Vec<f64> {
        let clock = self.pairing.clock();
        let before = ((processed.start - clock.start) / clock.step).round() as usize;
        self.inside()
            .zip(self.taper())
            .map(|(index, weight)| weight * processed.samples[index - before])
            .collect()
    }

    /// The reading of two windowed traces, and the misfit's derivative for each synthetic sample.
    pub(crate) fn compare(
        &self,
        observed: &[f64],
        synthetic: &[f64],
        beside: Beside<&[f64]>,
    ) -> Option<(Reading, Vec<f64>)> {
        let Recipe { kind, formula, band, normalises, max_shift, .. } = *self.pairing.recipe();
        let Beside { stand_in, change } = beside;
        let step = self.pairing.clock().step;
        let pair = Pair { observed, synthetic, stand_in, change, step, offset: self.offset };
        let measure = |pair: &Pair| misfit::measure(pair, kind, formula, band, max_shift);
        if !normalises {
            return measure(&pair).map(|Evaluated { reading, gradient }| (reading, gradient));
        }
        let data = Normalised::new(observed, step)?;
        let model = Normalised::new(synthetic, step)?;
        let change = change.map(|change| model.derivative(change));
        let pair = Pair {
            observed: &data.samples,
            synthetic: &model.samples,
            change: change.as_deref(),
            ..pair
        };
        measure(&pair).map(|Evaluated { reading, gradient }| (reading, model.derivative(&gradient)))
    }

    /// The adjoint source, from the misfit's derivative for each sample of the processed trace.
    pub(crate) fn source(&self, mut gradient: Vec<f64>) -> Vec<f64> {
        // A source is a density in time: d(misfit) = ∫ a · ds dt.
        gradient.iter_mut().for_each(|slope| *slope /= self.pairing.run().step);
        self.pairing.transpose(&gradient)
    }

    /// A processed trace, scaled to the size of the data in the window if the misfit normalises both.
    pub fn at_size_of_data(&self, mut processed: Trace) -> Trace {
        if let Some(observed) = self.observed.as_ref().filter(|_| self.pairing.recipe().normalises)
        {
            let [data, model] =
                [observed, &processed].map(|trace| misfit::energy(&self.windowed(trace)));
            let gain = Some((data / model).sqrt()).filter(|gain| gain.is_finite()).unwrap_or(1.0);
            processed.samples.iter_mut().for_each(|value| *value *= gain);
        }
        processed
    }
}
