//! One window of one channel, from raw traces to a misfit and its adjoint source.

use crate::formats::Quantity;
use crate::misfit::{self, Formula, Kind, Pair, Reading};
use crate::{Pairing, Processing, Trace, Window};
use std::sync::Arc;
use zener_base::{Result, require};
use zener_core::Band;

/// How a window is measured.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Recipe {
    /// The misfit.
    pub kind: Kind,
    /// The form of its adjoint source.
    pub formula: Formula,
    /// What a synthetic displacement is turned into first.
    pub quantity: Quantity,
    /// What is done to both traces.
    pub processing: Processing,
    /// The frequencies of a multitaper measurement; otherwise all that the data have.
    pub band: Option<Band>,
}

/// A window with its data, ready for any synthetic trace.
#[derive(Clone, Debug)]
pub struct Measurement {
    pairing: Arc<Pairing>,
    window: Window,
    /// Processed, and cut to twice the window. `None` stands for the synthetic trace itself.
    observed: Option<Trace>,
    /// Added to what is measured.
    offset: f64,
}

impl Measurement {
    /// Without data the anomaly is -1, and the kind must allow that.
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

    /// An adjoint source that is as rough as this window's is likely to be: that of waves which
    /// fill the band, and are as strong at the window's ends as within it.
    pub fn likely_source(&self) -> Vec<f64> {
        let mut random = fastrand::Rng::with_seed(self.window.end.to_bits());
        let noise: Vec<f64> = self.pairing.run().times().map(|_| random.f64() - 0.5).collect();
        let mut trace = self.pairing.process_synthetic(&noise);
        let times = trace.clock().times();
        trace
            .samples
            .iter_mut()
            .zip(times)
            .for_each(|(value, time)| *value *= self.window.weight(time));
        self.pairing.transpose(&trace.samples)
    }

    /// The reading, and the adjoint source at the synthetic trace's times. `None` if a trace
    /// has no wave in the window.
    pub fn take(&self, synthetic: &[f64]) -> Option<(Reading, Vec<f64>)> {
        self.take_for(synthetic, None)
    }

    /// The same for a wavefield that stands in for the synthetic one, as Process B's does. Its own
    /// trace gives the adjoint source, which the measured anomaly only weights.
    pub fn take_for(
        &self,
        synthetic: &[f64],
        stand_in: Option<&[f64]>,
    ) -> Option<(Reading, Vec<f64>)> {
        let mut trace = self.pairing.process_synthetic(synthetic);
        let clock = trace.clock();
        let inside = clock.within(self.window.start, self.window.end);
        let windowed = |of: &Trace| -> Vec<f64> {
            let before = ((of.start - clock.start) / clock.step).round() as usize;
            let weighted =
                |index| self.window.weight(clock.time(index)) * of.samples[index - before];
            inside.clone().map(weighted).collect()
        };
        let stand_in = stand_in.map(|of| windowed(&self.pairing.process_synthetic(of)));
        let pair = Pair {
            stand_in: stand_in.as_deref(),
            observed: &windowed(self.observed.as_ref().unwrap_or(&trace)),
            synthetic: &windowed(&trace),
            step: clock.step,
            offset: self.offset,
        };
        let Recipe { kind, formula, band, .. } = *self.pairing.recipe();
        let (reading, gradient) = misfit::measure(&pair, kind, formula, band)?;

        trace.samples.fill(0.0);
        let run_step = self.pairing.run().step;
        for (index, slope) in inside.zip(gradient) {
            // A source is a density in time: d(misfit) = ∫ a · ds dt.
            trace.samples[index] = self.window.weight(clock.time(index)) * slope / run_step;
        }
        Some((reading, self.pairing.transpose(&trace.samples)))
    }
}
