//! The relaxation mechanisms and the time step that follow from a mesh.

use super::accuracy::{Assessment, Sides};
use super::checked_case::CheckedCase;
use super::geometry::Geometry;
use super::stepping::{Stepper, Stepping, allows_local_steps};
use super::summary::Summary;
use super::survey::Survey;
use super::{Planet, attenuation, planet};
use std::sync::Arc;
use zener_accuracy::{Budget, RelaxationRequest};
use zener_base::{Fingerprint, Observer, Result, Silent};
use zener_core::local::evaluations;
use zener_core::{Cpu, RelaxationMechanisms, Scheme, Units};
use zener_earth::Model;
use zener_ranks::Ranks;
use zener_signal::Clock;
use zener_signal::warp::Warp;
use zener_solver::{Blocks, LimitsRequest, StepLimits, ThinRegions};

/// The relaxation mechanisms and the time step for a mesh.
pub struct Discretisation {
    /// What was found in the mesh and the model.
    pub survey: Survey,
    /// The relaxation mechanisms, the units and the rest that a step needs.
    pub scheme: Scheme,
    /// The regions that get added mass, so that they do not set the time step.
    pub thin_regions: ThinRegions,
    /// Those of the local steps, if any element takes them.
    pub levels: Option<Levels>,
    /// The frequency at which the model's speeds hold, in Hz.
    pub reference_frequency: f64,
    /// The times of the seismograms' samples.
    pub clock: Clock,
    /// What removes the dispersion of the time step, if the case has an accuracy.
    pub warp: Option<Arc<Warp>>,
    /// The figures for the report.
    pub summary: Summary,
}

/// Which elements take local steps.
pub struct Levels {
    /// The level of each of this rank's [elements](Blocks::elements), or 0.
    pub by_element: Vec<u8>,
    /// The stable step of each in the model that the local steps are made from, in s.
    limits: Vec<f32>,
}

impl Levels {
    /// Adds those of all ranks to a hash. The limits stand for their model.
    pub(crate) fn fingerprint(
        &self,
        hash: Fingerprint,
        blocks: &Blocks,
        ranks: &Ranks,
    ) -> Result<Fingerprint> {
        let mut end = 0;
        let of_block = |elements: &Vec<u32>| {
            let range = end..end + elements.len();
            end = range.end;
            let limits = bytemuck::cast_slice(&self.limits[range.clone()]);
            Fingerprint::default().with_bytes(&self.by_element[range]).with_bytes(limits).0
        };
        let own: Vec<u128> =
            blocks.partition.blocks[blocks.own.clone()].iter().map(of_block).collect();
        Ok(hash.with_all(ranks.all_gather(&own)?.concat()))
    }
}

impl CheckedCase<'_> {
    /// Fits the relaxation mechanisms, and chooses a time step that is stable in the `stiffest` model.
    /// `blocks` are those of the mesh, or of a sample whose elements stand for `weights` of it each. The layer of the `sides`
    /// adds so many elements to the mesh.
    pub fn discretise(
        &self,
        (blocks, weights): (&Blocks, Option<&[f64]>),
        (sides, added_elements): (&Sides, usize),
        stiffest: &dyn Model,
        cpu: Cpu,
        ranks: &Ranks,
        observer: &dyn Observer,
    ) -> Result<Discretisation> {
        let case = self.case;
        let mut survey = Survey::new(
            blocks,
            &*self.models.own,
            self.may_attenuate(),
            &self.target.slack,
            ranks,
        )?;
        let planet = match &self.geometry {
            Geometry::Planet(globe, model) => Some((globe, &**model)),
            _ => None,
        };
        // Element by element, a planet's thin crust would count as if waves were trapped in it.
        survey.min_period = planet.map_or(survey.min_period, |(globe, _)| globe.period());
        let radial = planet.map(|(_, model)| model);
        let fit = attenuation::Fit::new(case, &survey, self.dominant_frequency, radial)?;
        let assessment = Assessment::new(&self.target, &self.geometry, &survey);
        let mechanisms = match self.target.budget {
            Some(budget) => fit.within(&assessment.relaxation(), None, 0.0, budget)?,
            None => fit.over_band(self.band, survey.min_period)?,
        };
        let mut scheme = Scheme::new(cpu, survey.provisional_units(), mechanisms);
        scheme.rotation = planet::rotation(case);
        scheme.is_flat = planet.is_none();
        scheme.has_scalar_fluids = true;

        let each_element = allows_local_steps(case);
        let request =
            LimitsRequest { each_element, is_sharp: each_element || self.target.budget.is_some() };
        let mut limits = StepLimits::new(blocks, stiffest, &scheme, request, ranks)?;
        let stepper = Stepper {
            checked: self,
            assessment: &assessment,
            blocks,
            ranks,
            weights,
            min_period: survey.min_period,
            allowed_error: self.target.budget.map(|budget| budget.of_step(assessment.mesh_error())),
        };
        let Stepping { clock, stable_step, thin_regions, levels, census } = match self.target.budget
        {
            Some(budget) => {
                settle(&stepper, (&fit, budget), &mut scheme.solids, &mut limits, observer)?
            }
            None => stepper.choose(&limits, observer)?,
        };
        scheme.units = Units { time: clock.step, ..scheme.units };
        let warp = self.target.budget.map(|_| Arc::new(Warp::new(clock.count)));

        let mechanisms = &scheme.solids;
        let q_error =
            || survey.q_range.iter().map(|&q| mechanisms.worst_q_error(q)).fold(0.0, f64::max);
        let elements = self.geometry.element_count() as usize;
        let padding = if warp.is_some() { Warp::padding(clock.count) } else { 0 };
        let assessment = assessment.lasting(self.span.travel_time(clock.end()));
        let implicit_thickness =
            if thin_regions.is_empty() { 0.0 } else { limits.implicit_thickness(clock.step) };
        let step_error = assessment.step_error(clock.step, implicit_thickness, census.as_ref());
        let local_elements = census.map(|census| census.counts()).unwrap_or_default();
        let further = |(count, level): (&usize, usize)| count * (evaluations(level) - 1);
        let further: usize = local_elements.iter().zip(1..).map(further).sum();
        let summary = Summary {
            elements,
            steps: clock.count,
            dt: clock.step,
            stable_dt: stable_step,
            explicit_dt: limits.explicit,
            planet: planet.map(|(globe, model)| Planet::new(case, globe, model)),
            start: clock.start,
            min_period: survey.min_period,
            source_period: 1.0 / self.band.high,
            solids: mechanisms.count(),
            attenuation_band: (mechanisms.count() > 0)
                .then(|| [mechanisms.band().low, mechanisms.band().high]),
            q_error: (mechanisms.count() > 0).then(q_error),
            boundary: sides.boundary(),
            added_elements,
            padding,
            local_elements,
            element_steps: (elements + added_elements + further) as u64
                * (clock.count + padding) as u64,
            accuracy: case.accuracy,
            estimated_error: assessment.estimate(case, sides, mechanisms, clock, step_error),
            error_periods: self.target.periods,
        };
        assessment.warn(case, &summary, observer);
        let reference_frequency = fit.reference_frequency;
        Ok(Discretisation {
            survey,
            scheme,
            reference_frequency,
            clock,
            warp,
            summary,
            thin_regions,
            levels: levels.map(|by_element| Levels { by_element, limits: limits.by_element }),
        })
    }
}

/// The mechanisms are fitted for a step, and their unrelaxed moduli limit it. So each is found twice.
/// The `limits` are those of the `mechanisms`, before and after.
fn settle(
    stepper: &Stepper,
    (fit, budget): (&attenuation::Fit, Budget),
    mechanisms: &mut RelaxationMechanisms,
    limits: &mut StepLimits,
    observer: &dyn Observer,
) -> Result<Stepping> {
    let request: RelaxationRequest = stepper.assessment.relaxation();
    let likely = fit.within(&request, None, stepper.choose(limits, &Silent)?.clock.step, budget)?;
    let stiffening = |q: f64| likely.unrelaxed_modulus(q) / mechanisms.unrelaxed_modulus(q);
    limits.stiffen(stiffening(request.q_range[0]).max(1.0));
    let stepping = stepper.choose(limits, observer)?;
    *mechanisms = fit.within(&request, Some(likely.count()), stepping.clock.step, budget)?;
    Ok(stepping)
}
