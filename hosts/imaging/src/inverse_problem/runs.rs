//! Running every event in a model, with the windows of the case's own.

use super::InverseProblem;
use super::trial::Trial;
use crate::event_sum::EventSum;
use crate::events::{Events, event_name};
use crate::summation::{Columns, Simulate, Summation};
use std::path::PathBuf;
use zener_base::{Fingerprint, Result};
use zener_case::{Case, Measurement, Parameter, Synthetics};
use zener_problem::Problem;
use zener_simulation::{KernelPoint, Outcome};

type ChangeCase<'a> = &'a (dyn Fn(&mut Case) + Sync);

impl InverseProblem {
    fn selects_windows(&self) -> bool {
        let mut entries = self.events().cases().flat_map(|case| &case.measurements);
        self.case.context.given.misfit.is_none() && entries.any(Measurement::selects_windows)
    }

    fn windows_of(&self, case: &Case) -> PathBuf {
        self.folder.windows().join(event_name(case))
    }

    /// The model at x, for a misfit. Any windows are selected first, in the case's own model.
    pub(super) fn measurable(&mut self, x: &[f64]) -> Result<Trial> {
        // Selected windows, and the data of a program's own misfit, belong to the first step's times.
        let may_shorten = !self.selects_windows() && self.case.context.given.misfit.is_none();
        let trial = self.trial(x, may_shorten)?;
        if self.selects_windows() && !self.has_windows {
            let start = self.trial(&vec![0.0; x.len()], false)?;
            let select: Simulate = &|simulation, scratch, _| {
                let outcome = simulation.measure(scratch)?;
                let folder = self.windows_of(simulation.case());
                outcome.worklist().map(|worklist| worklist.write_windows(&folder)).transpose()?;
                Ok(outcome)
            };
            self.record(&start, select)?;
            self.has_windows = true;
        }
        Ok(trial)
    }

    /// Lends `work` the summation that runs every event in a model.
    pub(super) fn with_summation<R: Send>(
        &self,
        trial: &Trial,
        (job, change_case, simulate): (Fingerprint, ChangeCase, Simulate),
        work: impl FnOnce(Summation) -> Result<R> + Send,
    ) -> Result<R> {
        let events = &self.steppings[trial.stepping].events;
        let parameters = &self.unknowns.parameters;
        let names: Vec<String> = parameters.iter().map(Parameter::to_string).collect();
        let names: Vec<&str> = names.iter().map(String::as_str).collect();
        let value = |column: usize, point: &KernelPoint| {
            parameters[column].kernel_among(parameters, &point.kernels)
        };
        // The terms that the kernels leave out stay as they are, so that the gradient is exact.
        let in_trial = |problem: Problem| Problem {
            held_model: Some(problem.model.clone()),
            ..problem.with_model(trial.model.clone(), trial.fingerprint)
        };
        events.install(|| {
            let outcome = work(Summation {
                events,
                chosen: None,
                folder: &self.folder,
                fingerprint: job
                    .with_all([trial.fingerprint.0, events.points.problem.traces_fingerprint().0]),
                change_case: &|case| {
                    case.context.fixed_windows = self.has_windows.then(|| self.windows_of(case));
                    change_case(case);
                },
                change_problem: &in_trial,
                simulate,
                columns: Columns { names: &names, value: &value },
                is_weighted: true,
                observer: events.observer.clone(),
            })?;
            self.folder.forget_sum();
            Ok(outcome)
        })
    }

    /// The weighted sum of the events' misfits and kernels. `job` tells it from the others in this model.
    pub(super) fn add_up(&self, trial: &Trial, job: &[u8], simulate: Simulate) -> Result<EventSum> {
        let stepping = &self.steppings[trial.stepping];
        let job = stepping.events.install(|| stepping.fingerprint())?.with_bytes(job);
        self.with_summation(trial, (job, &|_| (), simulate), |summation| summation.run())
    }

    /// Each event's seismograms, or after a Born run their change.
    pub(super) fn record(&self, trial: &Trial, simulate: Simulate) -> Result<Vec<Synthetics>> {
        let synthetics = |case: &Case, outcome: Outcome| {
            let seismograms = outcome.change.as_ref().unwrap_or(&outcome.seismograms);
            let clock = self.events().points.problem.clock;
            Synthetics::new(
                case.event.clone(),
                seismograms.names().to_vec(),
                (clock, outcome.report.origin_time.clone()),
                seismograms.samples(),
            )
        };
        self.with_summation(trial, (Fingerprint::default(), &|_| (), simulate), |summation| {
            summation.map(synthetics)
        })
    }

    pub(super) fn gradient(&self, trial: &Trial, sum: &EventSum) -> Vec<f64> {
        let Events { points, runtime, .. } = &self.steppings[trial.stepping].events;
        runtime.pool.install(|| self.unknowns.gradient(points, &sum.fields, &trial.feasible.held))
    }
}
