//! How an entry processes and compares its traces.

use super::Entry;
use zener_base::text::short;
use zener_base::{Result, require};
use zener_case::{Case, Formula, Measurement, Quantity, positive};
use zener_core::Band;
use zener_signal::{BandPass, Processing, Recipe, Sampler, Sampling};

/// The default share of a filtered record that its two tapers take.
const RECORD_TAPER: f64 = 0.1;

impl Entry<'_> {
    /// The shortest and the longest period of the band, in s.
    pub(super) fn periods(&self) -> Result<Option<[f64; 2]>> {
        self.range("periods", self.settings.periods.as_deref(), "[shortest, longest] in s")
    }

    /// The recipe for synthetic traces with this time step, in s.
    pub(super) fn recipe(&self, step: f64) -> Result<Recipe> {
        let settings = self.settings;
        let key = self.key;
        let resampled = settings.resample.map(|new| positive(key("resample"), new)).transpose()?;
        require!(
            resampled.is_none_or(|new| new >= step / 16.0),
            "{}: the synthetic traces have a step of {step} s; give a longer one",
            key("resample")
        );
        let periods = self.periods()?;
        let shortest = 2.0 * step.max(resampled.unwrap_or(0.0));
        require!(
            periods.is_none_or(|[period, _]| period > shortest),
            "{}: the sampling holds only periods over {} s",
            key("periods"),
            short(shortest)
        );
        let order = settings.filter_order.unwrap_or(4);
        require!((1..=12).contains(&order), "{} = {order}: give 1 to 12", key("filter_order"));
        let band = periods.map(|[short, long]| Band { low: 1.0 / long, high: 1.0 / short });
        let band_pass =
            band.filter(|_| settings.filter != Some(false)).map(|band| BandPass { band, order });
        let is_filtered = band_pass.is_some() || settings.quantity == Quantity::Counts;
        let processing = Processing {
            detrend: settings.detrend.unwrap_or(is_filtered),
            taper: self.share(
                "record_taper",
                settings.record_taper,
                if is_filtered { RECORD_TAPER } else { 0.0 },
            )?,
            band_pass,
            pre_filter: self.pre_filter()?,
            step: resampled,
        };
        let formula = settings.formula.unwrap_or(self.formula).into();
        let geophone = self.geophone()?;
        Ok(Recipe {
            kind: self.kind(),
            formula,
            quantity: geophone.map_or(settings.quantity, |_| Quantity::Velocity).into(),
            is_precise: self.case.accuracy.is_some(),
            processing,
            band,
            normalises: settings.normalise == Some(true),
            max_shift: settings
                .max_shift
                .map(|shift| positive(key("max_shift"), shift))
                .transpose()?,
            geophone,
        })
    }
}

/// What an entry does to synthetic traces with this time step in s; nothing if its keys are wrong.
fn processing(case: &Case, settings: &Measurement, step: f64) -> Processing {
    let entry = Entry { settings, case, key: &|_| String::new(), formula: Formula::Exact };
    entry.recipe(step).map(|recipe| recipe.processing).unwrap_or_default()
}

/// The filter of that processing.
pub fn band_pass(case: &Case, settings: &Measurement, step: f64) -> Option<BandPass> {
    processing(case, settings, step).band_pass
}

/// How often frames are needed, judged by the case's filters before any adjoint source exists.
/// `step` is the time step, in s.
pub fn usual_sampling(case: &Case, sampler: &Sampler, step: f64) -> Sampling {
    if let Some(stride) = case.kernel.stride {
        return Sampling::every(stride);
    }
    let sampling = by_filters(case, sampler, step);
    // An estimated wavelet lifts the weak ends of the band, which sharpens the adjoint sources.
    let estimates = case.measurements.iter().any(|entry| entry.estimate_wavelet == Some(true));
    if estimates { sampler.halved(sampling) } else { sampling }
}

fn by_filters(case: &Case, sampler: &Sampler, step: f64) -> Sampling {
    let all: Vec<Processing> =
        case.measurements.iter().map(|entry| processing(case, entry, step)).collect();
    if all.iter().all(|entry| entry.ringing().is_none() && !entry.detrend) {
        return sampler.expected();
    }
    // If any entry has no filter, the list is empty and the gain is 1. Many entries share a filter.
    let mut filters: Vec<BandPass> =
        all.iter().map(|entry| entry.band_pass).collect::<Option<_>>().unwrap_or_default();
    filters.sort_by_key(|filter| {
        (filter.band.low.to_bits(), filter.band.high.to_bits(), filter.order)
    });
    filters.dedup();
    sampler.expected_filtered(|cycles| {
        let gains = filters.iter().map(|filter| filter.gain(cycles / step, step));
        gains.reduce(f64::max).unwrap_or(1.0)
    })
}
