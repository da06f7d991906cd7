//! Running some of an inversion's events in one of its models.

use super::band::Band;
use super::batches::Batches;
use super::history::{History, State};
use super::settings::Settings;
use super::space::ModelSpace;
use crate::campaign::FolderHook;
use crate::event_sum::EventSum;
use crate::events::{Events, event_name};
use crate::job_observer::JobObserver;
use crate::summation::{Columns, Simulate, Summation};
use crate::work_folder::WorkFolder;
use std::path::Path;
use std::sync::Arc;
use zener_base::{Fingerprint, Result, StepCounts};
use zener_earth::Model;
use zener_gradient::{Field, HESSIAN};
use zener_results::arrays::MODEL;
use zener_results::{EventMisfit, Iteration, Job};
use zener_simulation::{KernelPoint, ModelChange, Simulation};

/// A model with its misfit and its kernels.
pub(super) struct Evaluated {
    pub iteration: Iteration,
    pub state: State,
}

/// A model that events are run in.
#[derive(Clone)]
pub(super) struct Trial {
    model: Arc<dyn Model>,
    fingerprint: Fingerprint,
    band: usize,
    /// Whether the windows are to be selected in it, and any approximate Hessian computed.
    starts_band: bool,
}

/// What is run, and the hash of all else that this depends on.
struct Work<'a> {
    chosen: &'a [usize],
    simulate: Simulate<'a>,
    has_kernels: bool,
    hash: Fingerprint,
}

pub(super) struct Evaluator<'a> {
    pub events: &'a Events,
    pub settings: &'a Settings,
    pub batches: &'a Batches,
    pub space: &'a ModelSpace<'a>,
    pub work_folder: &'a WorkFolder,
    pub bands: Vec<Band>,
    pub history: History<'a>,
    /// The time steps that this job has taken.
    pub steps: StepCounts,
}

impl Evaluator<'_> {
    /// The model of an iteration, for the measurements of a band that has begun.
    pub fn stored(&self, number: usize, band: usize) -> Result<Trial> {
        // Reading tests the checksums, which has not been done if an earlier run left the model.
        let fingerprint = self.events.points.fingerprint(&self.history.read(number)?.model)?;
        Ok(Trial {
            model: self.open_model(&self.history.path(number).join(MODEL))?,
            fingerprint,
            band,
            starts_band: false,
        })
    }

    /// The model in a folder. It is read from files, since a rank also needs its neighbours' elements.
    fn open_model(&self, folder: &Path) -> Result<Arc<dyn Model>> {
        let arrays = self.events.points.open(folder, &self.settings.names())?;
        let values = move |element| arrays.iter().map(|array| array.element(element)).collect();
        Ok(self.space.model(values))
    }

    /// A new model, unless it is impossible.
    pub fn trial(&self, model: &[Field], band: usize, starts_band: bool) -> Result<Option<Trial>> {
        let points = &self.events.points;
        let folder = self.work_folder.trial_model();
        let fingerprint = points.fingerprint(model)?;
        self.events.in_first_group(|| points.write(&folder, &self.settings.names(), model))?;
        let trial = Trial { model: self.open_model(&folder)?, fingerprint, band, starts_band };
        Ok(points
            .problem
            .blocks
            .is_possible(&*trial.model, &points.problem.ranks)?
            .then_some(trial))
    }

    /// The misfit and the kernels of some events in a trial, whose values are `model`. Those that are held out add to neither.
    pub fn evaluate(
        &mut self,
        trial: &Trial,
        model: Vec<Field>,
        chosen: &[usize],
        observer: JobObserver,
    ) -> Result<Evaluated> {
        let events = self.events;
        let held_out = self
            .batches
            .held_out
            .iter()
            .map(|&index| event_name(&events.meshed.events[index].case));
        let held_out: Vec<&str> = held_out.collect();
        let writes_windows = trial.starts_band && events.points.problem.ranks.is_first();
        let simulate: Simulate = &|simulation, scratch, results| {
            let is_held_out = held_out.contains(&event_name(simulation.case()));
            let outcome =
                if is_held_out { simulation.measure(scratch) } else { simulation.kernel(scratch) }?;
            if writes_windows && let Some(worklist) = outcome.worklist() {
                worklist.write_windows(results)?;
            }
            Ok(outcome)
        };
        let mut sum = self.add_up(
            trial,
            Work { chosen, simulate, has_kernels: true, hash: Fingerprint::default() },
            observer,
        )?;
        let hessian = sum.fields.split_off(model.len());
        let (unseen, fitted) =
            sum.events.into_iter().partition(|event| held_out.contains(&&event.name[..]));
        let mut iteration = Iteration::new(trial.band, self.settings.bands[trial.band], fitted);
        iteration.held_out = unseen;
        Ok(Evaluated {
            iteration,
            state: State { model, kernels: sum.fields, hessian, kernels_before: Vec::new() },
        })
    }

    /// The misfits of some events, from forward runs. With `add`, their results are written among the work folder's.
    pub fn measure(
        &mut self,
        trial: &Trial,
        chosen: &[usize],
        add: Option<FolderHook>,
        observer: JobObserver,
    ) -> Result<Vec<EventMisfit>> {
        if chosen.is_empty() {
            return Ok(Vec::new());
        }
        let simulate = |simulation: &Simulation, scratch: &Path, results: &Path| {
            let mut outcome = simulation.measure(scratch)?;
            if let Some(add) = add {
                simulation.write(
                    &mut outcome,
                    &simulation.open_output(results, Job::Forward)?,
                    add,
                )?;
            }
            Ok(outcome)
        };
        let hash = Fingerprint::default().with_keys(&("measure", add.is_some()));
        Ok(self
            .add_up(
                trial,
                Work { chosen, simulate: &simulate, has_kernels: false, hash },
                observer,
            )?
            .events)
    }

    /// The Gauss-Newton Hessian of some events, times a step of the search.
    pub fn hessian_product(
        &mut self,
        trial: &Trial,
        chosen: &[usize],
        step: &[Field],
        observer: &JobObserver,
    ) -> Result<Vec<Field>> {
        let space = self.space;
        let change = space.gradient(step);
        let hash = space.points.fingerprint(&change)?;
        let values = |element| space.points.at(&change, element);
        let change = ModelChange { parameters: &self.settings.parameters(), values: &values };
        let simulate: Simulate =
            &|simulation, scratch, _| simulation.hessian_product(scratch, change);
        let work = Work { chosen, simulate, has_kernels: true, hash };
        Ok(space.gradient(&self.add_up(trial, work, observer.clone())?.fields))
    }

    /// Runs events in a model, and adds up any kernels of the unknowns.
    fn add_up(&mut self, trial: &Trial, work: Work, observer: JobObserver) -> Result<EventSum> {
        let Trial { fingerprint, band, starts_band, .. } = *trial;
        let parameters = self.settings.parameters();
        let mut names = if work.has_kernels { self.settings.names() } else { Vec::new() };
        let illuminates = starts_band && self.events.points.problem.illuminates;
        if illuminates {
            names.push(HESSIAN);
        }
        let value = |column: usize, point: &KernelPoint| match parameters.get(column) {
            Some(parameter) => parameter.kernel_among(&parameters, &point.kernels),
            None => point.hessian,
        };
        // A misfit can only be compared with another of the same windows.
        let windows = if starts_band { None } else { self.history.windows_of(band) };
        let summation = Summation {
            events: self.events,
            chosen: Some(work.chosen).filter(|chosen| chosen.len() < self.events.cases().len()),
            folder: self.work_folder,
            fingerprint: self.bands[band]
                .fingerprint
                .with_all([fingerprint.0, illuminates.into()])
                .with_any(work.hash),
            change_case: &|case| {
                self.bands[band].prepare(case);
                case.gradient.precondition = Some(illuminates);
                case.context.fixed_windows =
                    windows.as_ref().map(|folder| folder.join(event_name(case)));
            },
            change_problem: &|problem| problem.with_model(trial.model.clone(), fingerprint),
            simulate: work.simulate,
            columns: Columns { names: &names, value: &value },
            is_weighted: true,
            observer: if starts_band { observer } else { observer.without_warnings() },
        };
        let sum = summation.run()?;
        self.steps += sum.steps;
        Ok(sum)
    }
}

impl Trial {
    pub fn model(&self) -> Arc<dyn Model> {
        self.model.clone()
    }
}
