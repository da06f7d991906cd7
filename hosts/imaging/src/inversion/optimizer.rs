//! The iterations of an inversion: evaluating a model, and searching for a better one.

use super::band::Band;
use super::direction::SearchDirections;
use super::ending::{self, Trials};
use super::history::{History, State};
use super::newton::{Truncation, gauss_newton};
use super::search::{LinePoint, search};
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
use zener_base::text::short;
use zener_base::{Fingerprint, Observer, Result, StepCounts, bad_input};
use zener_case::{Measurement, Method};
use zener_earth::Model;
use zener_gradient::{Conditioner, Field, HESSIAN};
use zener_results::arrays::MODEL;
use zener_results::{Ending, Iteration, Job, OutputFolder, Report};
use zener_simulation::{KernelPoint, ModelChange};

/// No step changes the model by more than this many times `inversion.first_step`.
const LONGEST_STEP: f64 = 5.0;

/// An inversion under way.
pub(super) struct Optimizer<'a> {
    pub events: &'a Events,
    pub settings: &'a Settings,
    pub space: &'a ModelSpace<'a>,
    pub output: &'a OutputFolder,
    pub work_folder: &'a WorkFolder,
    pub bands: Vec<Band>,
    pub history: History<'a>,
    /// It is called on the output folder after each iteration.
    pub watch: FolderHook<'a>,
    /// The time steps that this job has taken.
    pub steps: StepCounts,
}

/// A model with its misfit and its kernels.
struct Evaluated {
    iteration: Iteration,
    state: State,
}

/// A model that the events are run in.
struct Trial {
    model: Arc<dyn Model>,
    fingerprint: Fingerprint,
    band: usize,
    /// Whether the windows are to be selected in it, and any approximate Hessian computed.
    starts_band: bool,
}

/// The models that one line search tries.
struct Line<'a> {
    band: usize,
    from: &'a [Field],
    direction: &'a [Field],
}

impl Optimizer<'_> {
    /// The report of the iterations so far.
    pub fn report(&self) -> Report {
        let mut report = self.events.report(Job::Invert, self.steps);
        report.iterations = self.history.iterations();
        let last = report.iterations.last().cloned().unwrap_or_default();
        report.misfit = Some(last.misfit);
        report.events = last.events;
        report
    }

    /// The model of the last iteration.
    pub fn last_model(&self) -> Result<Arc<dyn Model>> {
        let last = self.history.iterations().len() - 1;
        // Reading tests the checksums, which has not been done if an earlier run left the model.
        self.history.read(last)?;
        self.open_model(&self.history.path(last).join(MODEL))
    }

    /// The model in a folder. It is read from files, since a rank also needs its neighbours' elements.
    fn open_model(&self, folder: &Path) -> Result<Arc<dyn Model>> {
        let arrays = self.events.points.open(folder, &self.settings.names())?;
        let values = move |element| arrays.iter().map(|array| array.element(element)).collect();
        Ok(self.space.model(values))
    }

    /// Runs every event in a model; `None` if the model is impossible. At the start of a band it
    /// also selects the windows and computes any Hessian.
    fn evaluate(
        &mut self,
        model: Vec<Field>,
        band: usize,
        starts_band: bool,
        observer: JobObserver,
    ) -> Result<Option<Evaluated>> {
        let events = self.events;
        let points = &events.points;
        let folder = self.work_folder.trial_model();
        let fingerprint = points.fingerprint(&model)?;
        events.in_first_group(|| points.write(&folder, &self.settings.names(), &model))?;
        let trial = Trial { model: self.open_model(&folder)?, fingerprint, band, starts_band };
        if !points.problem.blocks.is_possible(&*trial.model, &points.problem.ranks)? {
            return Ok(None);
        }
        let writes_windows = starts_band && points.problem.ranks.is_first();
        let simulate: Simulate = &|simulation, scratch, results| {
            let outcome = simulation.kernel(scratch)?;
            if writes_windows && let Some(worklist) = outcome.worklist() {
                worklist.write_windows(results)?;
            }
            Ok(outcome)
        };
        let mut sum = self.add_up(&trial, (simulate, Fingerprint::default()), observer)?;
        let hessian = sum.fields.split_off(model.len());
        let iteration = Iteration::new(band, self.settings.bands[band], sum.events);
        let state = State { model, kernels: sum.fields, hessian };
        Ok(Some(Evaluated { iteration, state }))
    }

    /// Runs every event in a model, and adds up the kernels of the unknowns. `job` is the hash of what else `simulate` depends on.
    fn add_up(
        &mut self,
        trial: &Trial,
        (simulate, job): (Simulate, Fingerprint),
        observer: JobObserver,
    ) -> Result<EventSum> {
        let Trial { fingerprint, band, starts_band, .. } = *trial;
        let parameters = self.settings.parameters();
        let mut names = self.settings.names();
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
            folder: self.work_folder,
            fingerprint: self.bands[band]
                .fingerprint
                .with_all([fingerprint.0, illuminates.into()])
                .with_any(job),
            change_case: &|case| {
                self.bands[band].prepare(case);
                case.gradient.precondition = Some(illuminates);
                case.context.fixed_windows =
                    windows.as_ref().map(|folder| folder.join(event_name(case)));
            },
            change_problem: &|problem| problem.with_model(trial.model.clone(), fingerprint),
            simulate,
            columns: Columns { names: &names, value: &value },
            is_weighted: true,
            observer: if starts_band { observer } else { observer.without_warnings() },
        };
        let sum = summation.run()?;
        self.steps += sum.steps;
        Ok(sum)
    }

    /// The Gauss-Newton Hessian in a model, times a step of the search.
    fn hessian_product(
        &mut self,
        trial: &Trial,
        step: &[Field],
        observer: &JobObserver,
    ) -> Result<Vec<Field>> {
        let space = self.space;
        let change = space.gradient(step);
        let job = space.points.fingerprint(&change)?;
        let values = |element| space.points.at(&change, element);
        let change = ModelChange { parameters: &self.settings.parameters(), values: &values };
        let simulate: Simulate =
            &|simulation, scratch, _| simulation.hessian_product(scratch, change);
        Ok(space.gradient(&self.add_up(trial, (simulate, job), observer.clone())?.fields))
    }

    /// Makes a model the next iteration, and tells the user.
    fn accept(&mut self, Evaluated { iteration, state }: Evaluated) -> Result<()> {
        let band = iteration.band;
        let misfit = iteration.misfit;
        let done = self.history.iterations();
        let number = done.len();
        let starts_band = done.last().is_none_or(|last| last.band != band);
        let selects_windows = self
            .events
            .cases()
            .flat_map(|case| &case.measurements)
            .any(Measurement::selects_windows);
        let windows = (starts_band && selects_windows).then(|| self.work_folder.event_results());
        self.history.push(iteration, &state, self.bands[band].fingerprint, windows.as_deref())?;

        let report = self.report();
        let first_of_band = report.iterations.iter().find(|iteration| iteration.band == band);
        let first_misfit = first_of_band.map_or(misfit, |first| first.misfit);
        self.events.observer.note(&format!(
            "iteration {number}, band {band}: misfit {}, {:.1}% of the band's first",
            short(misfit),
            100.0 * misfit / first_misfit.max(f64::MIN_POSITIVE)
        ));
        self.events.on_first_rank(|| (self.watch)(self.output.path(), &report))
    }

    /// Takes the iterations that a band still lacks.
    pub fn finish_band(&mut self, band: usize) -> Result<Ending> {
        let Self { events, settings, space, .. } = *self;
        let observer = |taken: usize| {
            events.observer.part(band, settings.bands.len()).part(taken, settings.iterations + 1)
        };
        let first = self.history.iterations().partition_point(|iteration| iteration.band < band);
        if first == self.history.iterations().len() {
            let model =
                if first == 0 { space.start.clone() } else { self.history.read(first - 1)?.model };
            let start = self.evaluate(model, band, true, observer(0))?;
            self.accept(start.ok_or_else(|| bad_input!("the starting model is impossible"))?)?;
        }
        let conditioner = Conditioner::new(
            space.points,
            &events.first_case().gradient,
            &self.report(),
            self.history.read(first)?.hessian.first(),
        )?;
        loop {
            let done = self.history.iterations().split_off(first);
            if let Some(ending) = ending::by_settings(&done, settings) {
                return Ok(ending);
            }
            let mut trials = Trials::default();
            let better =
                self.find_better(first, &conditioner, &observer(done.len()), &mut trials)?;
            let Some(better) = better else {
                let ending = ending::by_search(&done[done.len() - 1], trials);
                if !ending.converged {
                    events
                        .observer
                        .warn(&format!("band {band} has not converged: {}", ending.reason));
                }
                return Ok(ending);
            };
            self.accept(better)?;
        }
    }

    /// Searches along the method's direction, and failing that along the steepest descent.
    /// The band began at iteration `first`.
    fn find_better(
        &mut self,
        first: usize,
        conditioner: &Conditioner,
        observer: &JobObserver,
        trials: &mut Trials,
    ) -> Result<Option<Evaluated>> {
        let Self { settings, space, .. } = *self;
        let points = space.points;
        let iterations = self.history.iterations();
        let last = iterations.len() - 1;
        let Iteration { band, misfit, .. } = iterations[last];
        let state = self.history.read(last)?;
        let directions = SearchDirections::new(space, conditioner, &state);
        let mut products = 0;
        let by_method = match settings.method {
            Method::GaussNewton => {
                let fingerprint = points.fingerprint(&state.model)?;
                let trial =
                    Trial { model: self.last_model()?, fingerprint, band, starts_band: false };
                let truncation = Truncation {
                    products: settings.products,
                    peak: LONGEST_STEP * settings.first_step,
                };
                gauss_newton(&directions, points, truncation, |step| {
                    products += 1;
                    self.hessian_product(&trial, step, observer)
                })?
            }
            _ if last == first => None,
            Method::ConjugateGradients => directions.conjugate(&self.history, last)?,
            _ => {
                let oldest = last.saturating_sub(settings.memory).max(first);
                directions.l_bfgs(&self.history, oldest + 1..=last)?
            }
        };
        let steepest = directions.steepest(settings.first_step)?;
        // Conjugate gradients need a more exact line search than L-BFGS does.
        let flatness = match settings.method {
            Method::GaussNewton => 0.9,
            _ if last == first => 0.5,
            Method::ConjugateGradients => 0.3,
            _ => 0.9,
        };

        let mut evaluations = 0;
        for direction in by_method.into_iter().chain([steepest]) {
            let slope = points.dot(&directions.gradient, &direction)?;
            trials.has_slope = slope.is_finite() || misfit == 0.0;
            if slope >= 0.0 || !slope.is_finite() {
                continue;
            }
            let start = LinePoint { length: 0.0, misfit, slope };
            let longest = LONGEST_STEP * settings.first_step / points.peak(&direction)?;
            let line = Line { band, from: &state.model, direction: &direction };
            let best = search(start, 1.0, longest, flatness, |length| {
                let (point, evaluated) = self.try_length(&line, length, observer)?;
                trials.misfits.push(point.misfit);
                if evaluated.is_some() {
                    evaluations += 1;
                }
                Ok((point, evaluated))
            })?;
            if let Some(mut best) = best.flatten() {
                best.iteration.evaluations = evaluations;
                best.iteration.products = products;
                return Ok(Some(best));
            }
        }
        Ok(None)
    }

    /// Evaluates the model at `length` along a line. An impossible one has an infinite misfit.
    fn try_length(
        &mut self,
        line: &Line,
        length: f64,
        observer: &JobObserver,
    ) -> Result<(LinePoint, Option<Evaluated>)> {
        let space = self.space;
        let model = space.moved(line.from, line.direction, length);
        let Some(mut evaluated) = self.evaluate(model, line.band, false, observer.clone())? else {
            return Ok((LinePoint { length, misfit: f64::INFINITY, slope: 0.0 }, None));
        };
        // The bounds may have bent the step, so the slope is taken along the step that was made.
        let step = space.between(line.from, &evaluated.state.model);
        let slope = space.points.dot(&space.gradient(&evaluated.state.kernels), &step)? / length;
        evaluated.iteration.step = space.points.peak(&step)?;
        let point = LinePoint { length, misfit: evaluated.iteration.misfit, slope };
        Ok((point, Some(evaluated)))
    }
}
