//! The `[attenuation]` of a case.

use super::survey::Survey;
use std::sync::Arc;
use zener_accuracy::{Budget, RelaxationRequest};
use zener_base::{Result, require};
use zener_case::{Case, numbers, positive};
use zener_core::{Band, MAX_MECHANISMS, RelaxationMechanisms};
use zener_earth::{DispersionOnly, Model, RadialModel, Shifted, WithoutBulkLoss};

/// The ratio of the default band's ends, where the source has no lower end of its own.
const WIDEST_DEFAULT: f64 = 30.0;

/// The frequency at which a case's speeds hold, in Hz.
fn reference_frequency(
    case: &Case,
    dominant_frequency: f64,
    planet: Option<&RadialModel>,
) -> Result<f64> {
    let usual = planet.and_then(RadialModel::reference_frequency).unwrap_or(dominant_frequency);
    positive(
        "attenuation.reference_frequency",
        case.attenuation.reference_frequency.unwrap_or(usual),
    )
}

/// A model without the losses that the case turns off.
pub(super) fn with_chosen_losses(case: &Case, model: Arc<dyn Model>) -> Arc<dyn Model> {
    let in_fluids = !case.attenuation.fluids.unwrap_or(!case.mesh.kind.is_planet());
    let in_solids = case.attenuation.bulk == Some(false);
    if in_fluids || in_solids {
        Arc::new(WithoutBulkLoss { model, in_fluids, in_solids })
    } else {
        model
    }
}

/// The frequency that a case's speeds move to by the first-order law, in Hz, if it asks for that.
fn dispersion_frequency(case: &Case, dominant_frequency: f64) -> Result<Option<f64>> {
    let section = &case.attenuation;
    let frequency =
        section.dispersion_frequency.or(section.dispersion_only.then_some(dominant_frequency));
    let checked = frequency.map(|own| positive("attenuation.dispersion_frequency", own));
    Ok(checked.transpose()?.filter(|_| section.enabled != Some(false)))
}

/// A model with its speeds moved to that frequency. It keeps its loss unless the case asks for the dispersion only.
pub(super) fn with_chosen_dispersion(
    case: &Case,
    model: Arc<dyn Model>,
    dominant_frequency: f64,
    planet: Option<&RadialModel>,
) -> Result<Arc<dyn Model>> {
    let Some(frequency) = dispersion_frequency(case, dominant_frequency)? else { return Ok(model) };
    let lossless = DispersionOnly {
        model: with_chosen_losses(case, model),
        frequency_ratio: frequency / reference_frequency(case, dominant_frequency, planet)?,
    };
    Ok(if case.attenuation.dispersion_only {
        Arc::new(lossless)
    } else {
        Arc::new(Shifted(lossless))
    })
}

/// What the case and its model say of the relaxation mechanisms.
pub(super) struct Fit {
    /// The frequency at which the model's speeds hold, in Hz.
    pub reference_frequency: f64,
    /// The sources' highest dominant frequency, in Hz.
    dominant_frequency: f64,
    count: Option<usize>,
    band: Option<Band>,
    /// The least and the greatest finite Q, unless nothing attenuates.
    q_range: Option<[f64; 2]>,
    is_planet: bool,
    has_lossy_fluid: bool,
}

impl Fit {
    pub fn new(
        case: &Case,
        survey: &Survey,
        dominant_frequency: f64,
        planet: Option<&RadialModel>,
    ) -> Result<Self> {
        let section = &case.attenuation;
        let given = reference_frequency(case, dominant_frequency, planet)?;
        let reference_frequency = dispersion_frequency(case, dominant_frequency)?.unwrap_or(given);
        if let Some(count) = section.solids {
            require!(
                (1..=MAX_MECHANISMS).contains(&count),
                "attenuation.solids = {count}: give 1 to {MAX_MECHANISMS}"
            );
        }
        let checked_band = |band: &Vec<f64>| {
            let [low, high] = numbers("attenuation.band", band, "[low, high] in Hz")?;
            require!(
                low > 0.0 && high > low && high < 1e6 * low,
                "attenuation.band = {band:?}: give [low, high] in Hz, rising, within six decades"
            );
            Ok(Band { low, high })
        };
        let [least, greatest] = survey.q_range;
        Ok(Self {
            reference_frequency,
            dominant_frequency,
            count: section.solids,
            band: section.band.as_ref().map(checked_band).transpose()?,
            q_range: (case.may_attenuate() && least <= greatest).then_some(survey.q_range),
            is_planet: planet.is_some(),
            has_lossy_fluid: survey.kinds.lossy_fluid,
        })
    }

    /// The mechanisms of a case without an accuracy, for the sources' band and the shortest period that
    /// the mesh resolves, in s.
    pub fn over_band(&self, source: Band, min_period: f64) -> Result<RelaxationMechanisms> {
        let band = self.band.unwrap_or_else(|| {
            // Far beyond what the mesh resolves, Q does not matter.
            let high = source.high.min(1.3 / min_period).max(self.dominant_frequency);
            Band { low: source.low.max(high / WIDEST_DEFAULT), high }
        });
        self.checked(|q_range| {
            RelaxationMechanisms::fit(
                self.count.unwrap_or(3),
                band,
                RelaxationMechanisms::typical_q(q_range),
                self.dominant_frequency,
                self.reference_frequency,
            )
        })
    }

    /// The fewest mechanisms that meet a budget in a warped run with this `step` in s, or else `count`.
    pub fn within(
        &self,
        request: &RelaxationRequest,
        count: Option<usize>,
        step: f64,
        budget: Budget,
    ) -> Result<RelaxationMechanisms> {
        let error = budget.shares().attenuation;
        self.checked(|_| {
            request.fit(self.count.or(count), self.band, self.reference_frequency, step, error)
        })
    }

    /// What `fit` makes for the range of Q, if anything attenuates.
    fn checked(
        &self,
        fit: impl FnOnce([f64; 2]) -> RelaxationMechanisms,
    ) -> Result<RelaxationMechanisms> {
        let Some(q_range @ [least, _]) = self.q_range else {
            return Ok(RelaxationMechanisms::none());
        };
        let mechanisms = fit(q_range);
        let mechanisms =
            if self.is_planet { mechanisms.with_logarithmic_dispersion() } else { mechanisms };
        let [static_modulus, _] = mechanisms.modulus(least, 0.0);
        require!(
            static_modulus > 0.0,
            "attenuation.band is too wide for Q = {least}: the static modulus would be negative; narrow it"
        );
        require!(
            !self.has_lossy_fluid || mechanisms.unrelaxed_compliance(least) > 0.0,
            "attenuation.band is too wide for a fluid with Q = {least}: its sound would be infinitely fast; narrow it"
        );
        Ok(mechanisms)
    }
}
