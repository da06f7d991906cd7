//! From x to a model that can be run.

use super::InverseProblem;
use super::stepping::{SPEED_UP, Stepping};
use super::unknowns::Feasible;
use std::sync::Arc;
use zener_base::{Fingerprint, Observer, Result, Silent, bad_input, require};
use zener_earth::Model;

/// The most times that the step is shortened.
const SHORTENINGS: usize = 3;

/// A model, with a step that suits it.
pub(super) struct Trial {
    pub stepping: usize,
    pub model: Arc<dyn Model>,
    pub fingerprint: Fingerprint,
    pub feasible: Feasible,
}

impl InverseProblem {
    /// The model at x, with the first step that is stable in it.
    pub(super) fn trial(&mut self, x: &[f64], may_shorten: bool) -> Result<Trial> {
        self.unknowns.check("x", x)?;
        let feasible = self.unknowns.feasible(x);
        let events = self.events();
        let start = &events.points.problem;
        let model = self.unknowns.model(&start.model, &feasible.x);
        if !feasible.held.is_empty() {
            events.observer.warn("x takes vs/vp past 0.85, where a solid has next to no bulk modulus; it is held there");
        }
        require!(
            events.install(|| start.blocks.is_possible(&*model, &start.ranks))?,
            "x gives a model that is physically impossible; keep it within the bounds"
        );
        let is_start = x.iter().all(|&value| value == 0.0);
        let stepping = if is_start { 0 } else { self.stepping_for(&*model, may_shorten)? };
        Ok(Trial {
            stepping,
            model,
            fingerprint: Fingerprint::default()
                .with(&feasible.x)
                .with_keys(&self.unknowns.parameters),
            feasible,
        })
    }

    fn stepping_for(&mut self, model: &dyn Model, may_shorten: bool) -> Result<usize> {
        let time = &self.case.time;
        let is_free = may_shorten && time.step.is_none() && time.steps.is_none();
        for index in 0..=if is_free { SHORTENINGS } else { 0 } {
            if index == self.steppings.len() {
                let mut quiet = self.options.clone();
                quiet.observer = Arc::new(Silent);
                let mut case = self.case.clone();
                case.context.given.clock = Some(self.events().points.problem.clock);
                let speed_up = SPEED_UP.powi(index as i32);
                let mut stepping = Stepping::new(case, &quiet, self.bounds.as_ref(), speed_up)?;
                stepping.events.observer = self.events().observer.clone();
                self.steppings.push(stepping);
            }
            let stepping = &self.steppings[index];
            if stepping.events.install(|| stepping.suits(model))? {
                if index > 0 {
                    stepping.events.observer.warn(
                        "x has waves that are too fast for the case's time step, so such models take a shorter one, and the \
                         misfit jumps a little between them; with bounds, one step suits all",
                    );
                }
                return Ok(index);
            }
        }
        Err(bad_input!(
            "x has waves that are too fast for the time step; give bounds that the step can be chosen for, and keep x within them, or shorten time.step"
        ))
    }
}
