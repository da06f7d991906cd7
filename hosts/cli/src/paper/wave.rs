//! A measured wave, with attenuation and in Process B's elastic stand-in.

use std::path::Path;
use zener_base::bad_input;
use zener_plot::paper::Seismograms;
use zener_run::Result;
use zener_run::output::{Report, STAND_IN, seismogram_path};
use zener_signal::{
    BandPass, Formula, Kind, Measurement, Pairing, Part, Processing, Reading, Recipe, Trace,
    Window, text,
};

/// One channel of a run with attenuation, and the same in its elastic stand-in.
pub struct Wave {
    attenuating: Trace,
    elastic: Trace,
    window: Window,
    /// The shortest and the longest period of the band, in s.
    periods: [f64; 2],
}

/// How the stand-in's wave differs from the attenuated one, in words.
pub struct Anomalies {
    pub time_shift: String,
    pub amplitude_ratio: String,
    /// That of the two waves, once they are aligned.
    pub correlation: String,
}

impl Wave {
    /// The `window` and the `periods` are in s.
    pub fn new([attenuating, elastic]: [Trace; 2], window: [f64; 2], periods: [f64; 2]) -> Self {
        // Two models may have different steps.
        let clock = attenuating.clock();
        let samples =
            if elastic.clock() == clock { elastic.samples } else { elastic.resample(clock) };
        let elastic = Trace { samples, ..attenuating };
        let window = Window { start: window[0], end: window[1], taper: 0.3 };
        Self { attenuating, elastic, window, periods }
    }

    /// The one that a run by Process B has measured.
    pub fn read(run: &Path, periods: [f64; 2]) -> Result<Self> {
        let report = Report::read(run)?;
        let measured = report
            .measurements
            .first()
            .ok_or_else(|| bad_input!("{} has no measurement", run.display()))?;
        let [attenuating, elastic] = [run, &run.join(STAND_IN)]
            .map(|folder| text::read(&seismogram_path(folder, &measured.channel)));
        Ok(Self::new([attenuating?, elastic?], measured.window, periods))
    }

    fn measurement(&self, kind: Kind, observed: Option<&Trace>) -> Result<Measurement> {
        let band = zener_core::Band { low: 1.0 / self.periods[1], high: 1.0 / self.periods[0] };
        let clock = self.attenuating.clock();
        let processing = Processing {
            detrend: true,
            taper: 0.1,
            band_pass: Some(BandPass { band, order: 4 }),
            ..Processing::default()
        };
        let recipe = Recipe { processing, band: Some(band), ..Recipe::new(kind, Formula::Exact) };
        let pairing = match observed {
            Some(trace) => {
                Pairing::new(recipe, clock, &[Part { trace, weight: 1.0, response: None }], false)?
            }
            None => Pairing::without_data(recipe, clock),
        };
        Measurement::new(pairing.into(), self.window)
    }

    /// The attenuated wave's reading, and its adjoint source.
    fn take(&self, measurement: &Measurement) -> Result<(Reading, Vec<f64>)> {
        measurement
            .take(&self.attenuating.samples)
            .ok_or_else(|| bad_input!("the window has no wave"))
    }

    pub fn seismograms(&self, component: &str) -> Result<Seismograms> {
        let measurement = self.measurement(Kind::Traveltime, None)?;
        let [short, long] = self.periods;
        let [attenuating, elastic] = [&self.attenuating, &self.elastic].map(|trace| {
            self.window.around(&measurement.pairing().process_synthetic(&trace.samples))
        });
        let caption = format!("{component} component, {short:.0}–{long:.0} s");
        Ok(Seismograms {
            attenuating,
            elastic,
            window: [self.window.start, self.window.end],
            caption,
        })
    }

    /// The adjoint source for an anomaly of -1, cut to the times around the window.
    pub fn adjoint_source(&self, kind: Kind) -> Result<Trace> {
        let measurement = self.measurement(kind, None)?;
        let (_, samples) = self.take(&measurement)?;
        Ok(self.window.around(&Trace { samples, ..self.attenuating }))
    }

    pub fn anomalies(&self) -> Result<Anomalies> {
        let measurement = self.measurement(Kind::Traveltime, Some(&self.elastic))?;
        let (reading, _) = self.take(&measurement)?;
        let advance = -reading.anomaly;
        let direction = if advance < 0.0 { "late" } else { "early" };
        let ratio = reading.amplitude.unwrap_or_default().exp();
        Ok(Anomalies {
            time_shift: format!("{:.1} s {direction}", advance.abs()),
            amplitude_ratio: format!("{ratio:.2} times"),
            correlation: format!("{:.2}", reading.correlation),
        })
    }
}
