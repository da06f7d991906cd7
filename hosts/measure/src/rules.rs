//! An entry's rules for picking windows, and for accepting them.

use super::field::Estimation;
use super::{Entry, Task};
use zener_base::{Result, require};
use zener_case::{numbers, positive};
use zener_signal::picker::{Fit, Limits, Picker, Shape, noise_level};
use zener_signal::{Measurement, Pairing, Window};

/// A zero-phase filter rings before an arrival, so the noise ends this many shortest periods earlier.
const NOISE_LEAD: f64 = 1.5;
/// The noise is measured over at most this many longest periods.
const NOISE_LENGTH: f64 = 5.0;
/// With no band, a period counts as this many steps.
const STEPS_PER_PERIOD: f64 = 10.0;

/// How an entry's windows are selected and weighted.
#[derive(Clone, Debug)]
pub(super) struct Rules {
    /// Whether the synthetic seismograms decide which windows are used.
    pub selects: bool,
    shape: Shape,
    limits: Limits,
    /// The times that hold only noise, in s.
    noise: Option<[f64; 2]>,
    /// Whether the weights balance the stations' coverage.
    pub balances: bool,
    /// Whether the entry measures only at some offsets.
    pub has_offsets: bool,
    /// How the wavelet is estimated, if it is.
    pub estimation: Option<Estimation>,
}

impl Entry<'_> {
    pub(super) fn rules(&self) -> Result<Rules> {
        let settings = self.settings;
        let key = self.key;
        let defaults = match self.periods()?.filter(|_| settings.picks_windows()) {
            Some([shortest, _]) => Limits::for_period(shortest),
            None => Limits::default(),
        };
        let limit = |name: &str, given: Option<f64>, [least, most]: [f64; 2]| {
            require!(
                given.is_none_or(|value| (least..=most).contains(&value)),
                "{} = {}: give {least} to {most}",
                key(name),
                given.unwrap_or_default()
            );
            Ok(given)
        };
        let any = [0.0, f64::INFINITY];
        let limits = Limits {
            min_correlation: limit("min_correlation", settings.min_correlation, [-1.0, 1.0])?
                .or(defaults.min_correlation),
            max_delay: limit("max_delay", settings.max_delay, any)?.or(defaults.max_delay),
            max_amplitude: limit("max_amplitude", settings.max_amplitude, any)?
                .or(defaults.max_amplitude),
            min_snr: limit("min_snr", settings.min_snr, any)?.or(defaults.min_snr),
        };
        let noise = settings.noise.as_ref();
        let noise =
            noise.map(|times| numbers(key("noise"), times, "[start, end] in s")).transpose()?;
        require!(
            noise.is_none_or(|[start, end]| start < end),
            "{} must end after its start",
            key("noise")
        );
        Ok(Rules {
            selects: settings.selects_windows(),
            shape: self.shape()?,
            limits,
            noise,
            balances: settings.balance == Some(true),
            has_offsets: settings.offsets.is_some(),
            estimation: self.estimation()?,
        })
    }

    /// The picker's constants, with their defaults.
    fn shape(&self) -> Result<Shape> {
        let given = self.settings.picker.clone().unwrap_or_default();
        let mut shape = Shape::default();
        for (name, given, value) in [
            ("water_level", given.water_level, &mut shape.water_level),
            ("c0", given.c0, &mut shape.c0),
            ("c1", given.c1, &mut shape.c1),
            ("c2", given.c2, &mut shape.c2),
            ("c3a", given.c3a, &mut shape.c3a),
            ("c3b", given.c3b, &mut shape.c3b),
            ("c4a", given.c4a, &mut shape.c4a),
            ("c4b", given.c4b, &mut shape.c4b),
        ] {
            *value = match given {
                Some(0.0) => 0.0,
                Some(given) => positive(format_args!("{}.{name}", (self.key)("picker")), given)?,
                None => *value,
            };
        }
        Ok(shape)
    }
}

/// The shortest and the longest period of a pairing, in s.
fn periods(pairing: &Pairing) -> [f64; 2] {
    let unfiltered = [STEPS_PER_PERIOD * pairing.clock().step, f64::INFINITY];
    pairing.recipe().band.map_or(unfiltered, |band| [1.0 / band.high, 1.0 / band.low])
}

impl Rules {
    /// The peak of the data before the waves, whose `onset` is in s.
    fn noise(&self, pairing: &Pairing, onset: f64) -> Option<f64> {
        let [shortest, longest] = periods(pairing);
        let end = onset - NOISE_LEAD * shortest;
        let times = self.noise.unwrap_or([end - NOISE_LENGTH * longest, end]);
        noise_level(pairing.observed()?, times, shortest)
    }

    /// The windows of a channel, which `whole` spans.
    pub fn pick(&self, whole: &Measurement, synthetic: &[f64]) -> Vec<Window> {
        let pairing = whole.pairing();
        let Some(observed) = pairing.observed() else { return Vec::new() };
        let [period, longest] = periods(pairing);
        let Window { end, taper, .. } = whole.window();
        let start = pairing.run().start - longest;
        let onset = pairing.onset(synthetic);
        // Traces that come filtered ring from their start, and no wave is earlier than its source.
        let is_filtered_here = pairing.recipe().processing.band_pass.is_some();
        let earliest = if is_filtered_here { onset } else { onset.max(0.0) };
        Picker { period, shape: self.shape, limits: self.limits, taper }.pick(
            &observed.cut(start, end),
            &pairing.process_synthetic(synthetic).cut(start, end),
            self.noise(pairing, onset),
            earliest,
        )
    }

    /// Tests a window against the acceptance limits, and records the verdict in it.
    pub fn judge(&self, task: &mut Task, synthetic: &[f64]) {
        let pairing = task.measurement.pairing();
        let Some(observed) = pairing.observed() else { return };
        let noise = self.noise(pairing, pairing.onset(synthetic));
        let processed = pairing.process_synthetic(synthetic);
        let fit = Fit::new(observed, &processed, task.measurement.window(), noise);
        task.snr = fit.and_then(|fit| fit.snr);
        task.rejection = match fit {
            Some(fit) => self.limits.objection(&fit),
            None => Some(super::task::SILENT.into()),
        };
    }

    /// Whether a window is used although its signal-to-noise ratio could not be tested.
    pub fn lacks_noise(&self, task: &Task) -> bool {
        self.limits.min_snr.is_some_and(|least| least > 0.0)
            && task.rejection.is_none()
            && task.snr.is_none()
    }
}
