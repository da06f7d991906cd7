//! The `[time]` of a case.

use zener_base::text::short;
use zener_base::{Observer, Result, bad_input, require};
use zener_case::{Time, positive};
use zener_signal::{Clock, Wavelet};
use zener_solver::Pulse;

const MAX_STEPS: f64 = 1e7;
/// The automatic step, as a share of the longest stable one.
pub(super) const SAFETY: f64 = 0.98;

/// Added mass lets the step exceed the thin elements' own limit, but only while the shortest period
/// keeps this many steps. Waves of that period are then too fast by 1.6e-4.
const STEPS_PER_PERIOD: f64 = 100.0;
/// The steps in the shortest period at the limit of a mesh in rock.
const USUAL_STEPS_PER_PERIOD: f64 = 25.0;

/// The time span, checked as far as it can be before the mesh is known.
pub(super) struct Span<'a> {
    time: &'a Time,
    start: f64,
    /// The time of the first source's centre, in s.
    first_centre: f64,
}

/// A step that is safely within a stable one.
fn safe(stable_step: f64) -> f64 {
    SAFETY * stable_step
}

/// The inverse of [`safe`].
pub(super) fn stable(safe_step: f64) -> f64 {
    safe_step / SAFETY
}

/// The longest step that local steps may give a run that keeps its time dispersion, and whose mesh resolves a `period` in s.
pub(super) fn longest_unwarped_step(period: f64) -> f64 {
    period / USUAL_STEPS_PER_PERIOD
}

/// The step that a run wants if it keeps its time dispersion. `explicit_step` is the CFL limit without
/// added mass, and `period` the shortest that the mesh resolves. All are in s.
pub(super) fn unwarped_step(explicit_step: f64, period: f64) -> f64 {
    safe(explicit_step).max(period / STEPS_PER_PERIOD)
}

impl<'a> Span<'a> {
    pub fn new(time: &'a Time, pulses: &[&Pulse], observer: &dyn Observer) -> Result<Self> {
        let onset =
            pulses.iter().map(|pulse| pulse.delay - pulse.wavelet.lead()).fold(f64::MAX, f64::min);
        let start = time.start.unwrap_or(onset);
        require!(start.is_finite(), "time.start = {start}: give a time in s");
        if pulses.iter().any(|pulse| pulse.delay < start || pulse.value(start).abs() > 1e-3) {
            observer.warn(&format!("time.start = {start} cuts into a wavelet, which is centred on 0; start at {} or before", short(onset)));
        }
        time.step.map(|step| positive("time.step", step)).transpose()?;
        time.max_step.map(|step| positive("time.max_step", step)).transpose()?;
        require!(
            time.step.and(time.max_step).is_none(),
            "time: give `step` or `max_step`, not both"
        );
        match (time.end, time.steps) {
            (Some(end), None) if end > start => {}
            (Some(end), None) => {
                return Err(bad_input!("time.end = {end}: give a time after the start, {start} s"));
            }
            (None, Some(0)) => return Err(bad_input!("time.steps = 0: give 1 or more")),
            (None, Some(_)) => {}
            _ => return Err(bad_input!("time: give one of `end` (in s) and `steps`")),
        }
        let first_centre = pulses.iter().map(|pulse| pulse.delay).fold(f64::MAX, f64::min);
        // The time of a sampled wavelet may count from any moment.
        let is_sampled = pulses.iter().any(|pulse| matches!(pulse.wavelet, Wavelet::Sampled(_)));
        Ok(Self { time, start, first_centre: if is_sampled { onset } else { first_centre } })
    }

    /// How long a wave may have travelled by some time, in s.
    pub fn travel_time(&self, time: f64) -> f64 {
        (time - self.first_centre).max(0.25 * (time - self.start)).max(f64::MIN_POSITIVE)
    }

    /// That at the end of the run. If that depends on the step, it takes a usual one for sources that
    /// reach a `frequency` in Hz.
    pub fn likely_travel_time(&self, frequency: f64) -> f64 {
        let step = self.time.step.unwrap_or(1.0 / (USUAL_STEPS_PER_PERIOD * frequency));
        let by_steps = || self.start + step * self.time.steps.unwrap_or(1) as f64;
        self.travel_time(self.time.end.unwrap_or_else(by_steps))
    }

    /// Takes the case's step, or else the `wanted` one if `stable_step`, the CFL limit, allows it. Both
    /// are in s.
    pub fn clock(&self, wanted: f64, stable_step: f64, observer: &dyn Observer) -> Result<Clock> {
        let longest = round_down(safe(stable_step));
        let automatic = round_down(wanted).min(longest).min(self.time.max_step.unwrap_or(f64::MAX));
        let step = self.time.step.unwrap_or(automatic);
        if step > stable_step {
            let problem = format!(
                "time.step = {step} is unstable on this mesh; use {longest} or less, or leave it out"
            );
            require!(self.time.check_step == Some(false), "{problem}");
            observer.warn(&format!(
                "time.step = {step} is above the limit of {}, and may be unstable",
                short(stable_step)
            ));
        }
        let to_end = |end: f64| ((end - self.start) / step - 1e-6).ceil() + 1.0;
        let steps =
            self.time.end.map(to_end).or(self.time.steps.map(|steps| steps as f64)).unwrap_or(1.0);
        require!(
            steps <= MAX_STEPS,
            "time: {steps:.0} steps of {step} s are over the limit of {MAX_STEPS}; end sooner"
        );
        Ok(Clock { start: self.start, step, count: steps as usize })
    }
}

/// To three digits, so that times are tidy and a slight change of the model keeps the step.
fn round_down(value: f64) -> f64 {
    let exponent = value.log10().floor() - 2.0;
    format!("{}e{exponent}", (value / 10_f64.powf(exponent)).floor()).parse().unwrap_or(value)
}
