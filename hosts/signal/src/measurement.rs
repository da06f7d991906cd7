//! One window of one channel, from raw traces to a misfit and its adjoint source.

use crate::archive::Aligned;
use crate::formats::Quantity;
use crate::misfit::{self, Formula, Kind, Pair, Reading};
use crate::{Clock, Processing, Trace, Window};
use std::ops::Range;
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
    /// What is done to both traces, where both have samples.
    pub processing: Processing,
    /// The frequencies of a multitaper measurement; otherwise all that the data have.
    pub band: Option<Band>,
}

/// A window with its data, ready for any synthetic trace.
#[derive(Clone, Debug)]
pub struct Measurement {
    recipe: Recipe,
    window: Window,
    /// The times of the synthetic trace, and its samples that are processed.
    clock: Clock,
    span: Range<usize>,
    /// Processed, and cut to twice the window. `None` stands for the synthetic trace itself.
    observed: Option<Trace>,
    /// Added to what is measured.
    offset: f64,
}

impl Measurement {
    /// Without `observed` data the anomaly is -1, and the kind must allow that.
    pub fn new(
        recipe: Recipe,
        window: Window,
        clock: Clock,
        observed: Option<&Aligned>,
    ) -> Result<Self> {
        let span = observed.map_or(0..clock.count, |observed| observed.span.clone());
        let processed = recipe.processing.clock(clock.part(span.clone()));
        let inside = processed.within(window.start, window.end);
        require!(
            inside.len() >= 4,
            "the window {} to {} s has fewer than four samples",
            window.start,
            window.end
        );
        let offset = if observed.is_some() { 0.0 } else { -1.0 };
        let blank = Self { recipe, window, clock, span, observed: None, offset };
        let observed = observed.map(|observed| blank.around(&blank.process(&observed.samples)));
        Ok(Self { observed, ..blank })
    }

    /// The window.
    pub fn window(&self) -> Window {
        self.window
    }

    /// How it is measured.
    pub fn recipe(&self) -> &Recipe {
        &self.recipe
    }

    /// A trace of the measured quantity, as the misfit sees it before the window.
    fn process(&self, samples: &[f64]) -> Trace {
        let (processing, record) = (self.recipe.processing, self.clock.part(self.span.clone()));
        let Clock { start, step, .. } = processing.clock(record);
        Trace { start, step, samples: processing.apply(&samples[self.span.clone()], record) }
    }

    /// A synthetic displacement, as the misfit sees it before the window.
    pub fn process_synthetic(&self, samples: &[f64]) -> Trace {
        let derivative = self
            .recipe
            .quantity
            .calculus()
            .map(|calculus| calculus.apply(samples, self.clock.step));
        self.process(derivative.as_deref().unwrap_or(samples))
    }

    /// The data, processed, in and around the window.
    pub fn observed(&self) -> Option<&Trace> {
        self.observed.as_ref()
    }

    /// A trace from half a window before the window to half a window after it.
    pub fn around(&self, trace: &Trace) -> Trace {
        let Window { start, end, .. } = self.window;
        trace.cut(start - (end - start) / 2.0, end + (end - start) / 2.0)
    }

    /// Holds the data fixed at `synthetic` if there are none, so that the misfit of other
    /// seismograms is a smooth continuation of this one's.
    pub fn freeze(&mut self, synthetic: &[f64]) {
        if self.observed.is_none() {
            self.observed = Some(self.around(&self.process_synthetic(synthetic)));
        }
    }

    /// The reading, and the adjoint source at the synthetic trace's times. `None` if a trace
    /// has no wave in the window.
    pub fn take(&self, synthetic: &[f64]) -> Option<(Reading, Vec<f64>)> {
        let mut trace = self.process_synthetic(synthetic);
        let (clock, inside) =
            (trace.clock(), trace.clock().within(self.window.start, self.window.end));
        let windowed = |of: &Trace| -> Vec<f64> {
            let before = ((of.start - clock.start) / clock.step).round() as usize;
            inside
                .clone()
                .map(|index| self.window.weight(clock.time(index)) * of.samples[index - before])
                .collect()
        };
        let (observed, windowed) =
            (&windowed(self.observed.as_ref().unwrap_or(&trace)), windowed(&trace));
        let pair = Pair { observed, synthetic: &windowed, step: clock.step, offset: self.offset };
        let (reading, gradient) =
            misfit::measure(&pair, self.recipe.kind, self.recipe.formula, self.recipe.band)?;

        trace.samples.fill(0.0);
        for (index, slope) in inside.zip(gradient) {
            // A source is a density in time: d(misfit) = ∫ a · ds dt.
            trace.samples[index] = self.window.weight(clock.time(index)) * slope / self.clock.step;
        }
        let mut source = vec![0.0; self.clock.count];
        let record = self.clock.part(self.span.clone());
        source[self.span.clone()]
            .copy_from_slice(&self.recipe.processing.transpose(&trace.samples, record));
        let calculus = self.recipe.quantity.calculus();
        Some((
            reading,
            calculus.map(|calculus| calculus.transpose(&source, self.clock.step)).unwrap_or(source),
        ))
    }
}
