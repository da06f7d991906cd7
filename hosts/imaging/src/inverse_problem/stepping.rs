//! A case on its mesh with one time step, and the models that are stable with it.

use crate::events::Events;
use crate::inversion::Settings;
use std::sync::{Arc, OnceLock};
use zener_base::{Fingerprint, Result};
use zener_case::{Case, Parameter};
use zener_core::gll::POINTS;
use zener_earth::{Change, Changed, Model, Site};
use zener_simulation::Options;

/// How much faster the waves may be with each shorter step.
pub(super) const SPEED_UP: f64 = 1.25;
/// An element whose own limit is shorter than the step relies on local steps or on added mass. Those have this
/// margin over the model that they were made for.
const MARGIN: f32 = 0.98;

pub(super) struct Stepping {
    pub events: Events,
    /// The model that the step was chosen for.
    suited: Arc<dyn Model>,
    /// The stable step of each element in that model, in s.
    limits: OnceLock<Result<Vec<f32>>>,
    /// Of the events with their data.
    fingerprint: OnceLock<Result<Fingerprint>>,
}

impl Stepping {
    /// With a step that suits any `bounds`, and then waves that are `speed_up` times as fast.
    pub fn new(
        case: Case,
        options: &Options,
        bounds: Option<&Settings>,
        speed_up: f64,
    ) -> Result<Self> {
        let stiffest = |start: Arc<dyn Model>| -> Arc<dyn Model> {
            let bounded = bounds.map_or(start.clone(), |settings| settings.stiffest(start));
            if speed_up == 1.0 {
                return bounded;
            }
            let faster = [Parameter::Vp, Parameter::Vs]
                .map(|speed| (speed, Change::Times([speed_up; POINTS])));
            Arc::new(Changed(bounded, move |_: Site| faster.to_vec()))
        };
        let events = Events::new(case, options, stiffest)?;
        let suited = stiffest(events.points.problem.model.clone());
        Ok(Self { events, suited, limits: OnceLock::new(), fingerprint: OnceLock::new() })
    }

    /// Whether the step is stable in a model.
    pub fn suits(&self, model: &dyn Model) -> Result<bool> {
        let problem = &self.events.points.problem;
        let step = problem.clock.step as f32;
        let own = problem.element_steps(model)?;
        if own.iter().all(|&own| own >= step) {
            return Ok(true);
        }
        let limits = remembered(&self.limits, || problem.element_steps(&*self.suited))?;
        Ok(own.iter().zip(limits).all(|(&own, limit)| own >= step.min(MARGIN * limit)))
    }

    /// The hash of the events with their data.
    pub fn fingerprint(&self) -> Result<Fingerprint> {
        remembered(&self.fingerprint, || self.events.fingerprint(&|_| (), true))
    }
}

/// What `compute` gives the first time. A thread of the pool must not wait in the cell, so it is computed outside.
fn remembered<T: Clone>(
    cell: &OnceLock<Result<T>>,
    compute: impl FnOnce() -> Result<T>,
) -> Result<T> {
    let known = cell.get().cloned().unwrap_or_else(compute);
    cell.get_or_init(|| known).clone()
}
