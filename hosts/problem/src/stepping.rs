//! The time step: the longest that is stable and accurate, with local steps where they save time.

use super::accuracy::Assessment;
use super::checked_case::CheckedCase;
use super::clock;
use super::levels::{Census, Ladder};
use std::cmp::Ordering;
use zener_accuracy::greatest;
use zener_base::{Observer, Result};
use zener_case::Case;
use zener_ranks::Ranks;
use zener_signal::Clock;
use zener_solver::{Blocks, StepLimits, ThinRegions};

/// Local steps must save a tenth of the time to be worth their memory.
const MOST_SHARE: f64 = 0.9;

/// Whether a case lets small elements take local steps.
pub(crate) fn allows_local_steps(case: &Case) -> bool {
    let wants_them = case.accuracy.is_some() || case.mesh.split_tetrahedra;
    let by_default = wants_them && case.time.local != Some(false);
    case.time.sub_steps.unwrap_or(by_default)
}

/// How a run steps through time.
pub(crate) struct Stepping {
    pub clock: Clock,
    /// The longest stable step, in s.
    pub stable_step: f64,
    pub thin_regions: ThinRegions,
    /// The level of each of this rank's elements, if any element takes local steps.
    pub levels: Option<Vec<u8>>,
    pub census: Option<Census>,
}

/// Chooses the time step.
pub(crate) struct Stepper<'a> {
    pub checked: &'a CheckedCase<'a>,
    pub assessment: &'a Assessment<'a>,
    /// The mesh, or a sample of it.
    pub blocks: &'a Blocks,
    pub ranks: &'a Ranks,
    /// For a sample, the number of elements that each of its own stands for.
    pub weights: Option<&'a [f64]>,
    /// The shortest period that the mesh resolves, in s.
    pub min_period: f64,
    /// The error that the step may have; `None` without an accuracy.
    pub allowed_error: Option<f64>,
}

impl Stepper<'_> {
    pub fn choose(&self, limits: &StepLimits, observer: &dyn Observer) -> Result<Stepping> {
        let span = &self.checked.span;
        let has_added_mass = self.checked.case.time.local != Some(false);
        let stable_step = if has_added_mass { limits.local } else { limits.explicit };
        let wanted = match self.allowed_error {
            Some(_) => greatest([1e-2 * limits.explicit, stable_step], |step| {
                self.is_accurate(step, limits, None)
            }),
            None => clock::unwarped_step(limits.explicit, self.min_period),
        };
        let thin_regions = |has_added_mass: bool, step: f64| {
            limits.thin_regions(if has_added_mass { step } else { 0.0 })
        };
        let Some((ladder, wanted)) = self.cheaper_ladder(limits, wanted, stable_step)? else {
            let clock = span.clock(wanted, stable_step, observer)?;
            let thin_regions = thin_regions(has_added_mass, clock.step);
            return Ok(Stepping { clock, stable_step, thin_regions, levels: None, census: None });
        };
        let clock = span.clock(wanted, ladder.longest, observer)?;
        Ok(Stepping {
            clock,
            stable_step: clock::stable(clock.step).min(ladder.longest),
            thin_regions: thin_regions(ladder.has_added_mass, clock.step),
            levels: Some(ladder.levels(clock.step)),
            census: Some(ladder.census(clock.step)),
        })
    }

    /// Whether the error of a step in s is within its share. `local` has any local steps.
    fn is_accurate(&self, step: f64, limits: &StepLimits, local: Option<&Ladder>) -> bool {
        let Some(allowed) = self.allowed_error else {
            return step <= clock::longest_unwarped_step(self.min_period);
        };
        let has_added_mass = local.is_none_or(|ladder| ladder.has_added_mass);
        let thickness = if has_added_mass { limits.implicit_thickness(step) } else { 0.0 };
        let census = local.map(|ladder| ladder.census(step));
        self.assessment.step_error(step, thickness, census.as_ref()) <= allowed
    }

    /// The local steps that take least time, with their step in s, if they beat one `wanted` step for all
    /// whose limit is `stable_step`.
    fn cheaper_ladder(
        &self,
        limits: &StepLimits,
        wanted: f64,
        stable_step: f64,
    ) -> Result<Option<(Ladder, f64)>> {
        let case = self.checked.case;
        if !allows_local_steps(case) || case.time.step.is_some_and(|given| given <= stable_step) {
            return Ok(None);
        }
        let mesh = &self.blocks.mesh;
        let weight =
            |element: usize| self.weights.map_or(1.0, |weights| weights[mesh.index(element)]);
        let may_add_mass = case.time.local != Some(false) && limits.of_thin.is_finite();
        let choices = [false].into_iter().chain(may_add_mass.then_some(true));
        let ladder =
            |has_added_mass| Ladder::new(self.blocks, limits, has_added_mass, weight, self.ranks);
        Ok(self.cheapest(
            choices.map(ladder).collect::<Result<_>>()?,
            limits,
            [wanted, stable_step],
        ))
    }

    /// The same among some `ladders`.
    fn cheapest(
        &self,
        ladders: Vec<Ladder>,
        limits: &StepLimits,
        [wanted, stable_step]: [f64; 2],
    ) -> Option<(Ladder, f64)> {
        let case = self.checked.case;
        let ladders = ladders.into_iter();
        let rate = |ladder: &Ladder, step: f64| ladder.census(step).cost() / step;
        if let Some(given) = case.time.step {
            // If none is stable at that step, the one that comes nearest says what can be had.
            let rank = |ladder: &Ladder| (-ladder.longest.min(given), rate(ladder, given));
            let best =
                ladders.min_by(|a, b| rank(a).partial_cmp(&rank(b)).unwrap_or(Ordering::Equal));
            return best
                .filter(|ladder| ladder.longest > stable_step)
                .map(|ladder| (ladder, given));
        }
        let max_step = case.time.max_step.unwrap_or(f64::MAX);
        let cheapest = |ladder: Ladder| {
            let tries = ladder.tries().map(|step| step.min(max_step));
            let tries = tries.filter(|&step| self.is_accurate(step, limits, Some(&ladder)));
            let (rate, step) =
                tries.map(|step| (rate(&ladder, step), step)).min_by(|a, b| a.0.total_cmp(&b.0))?;
            (ladder.census(step).levels() > 0).then_some((rate, ladder, step))
        };
        let (least_rate, ladder, step) =
            ladders.filter_map(cheapest).min_by(|a, b| a.0.total_cmp(&b.0))?;
        let elements: f64 =
            self.weights.map_or(self.blocks.mesh.all_elements() as f64, |all| all.iter().sum());
        let even_rate = elements / wanted.min(clock::SAFETY * stable_step).min(max_step);
        (least_rate < MOST_SHARE * even_rate).then_some((ladder, step))
    }
}
