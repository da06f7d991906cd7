//! The iterations of an inversion: searching for a better model, and keeping it.

use super::batches::estimated_misfit;
use super::direction::SearchDirections;
use super::ending::{self, Trials};
use super::evaluator::{Evaluated, Evaluator};
use super::history::State;
use super::newton::{Truncation, gauss_newton};
use super::search::{LinePoint, search};
use crate::campaign::FolderHook;
use crate::job_observer::JobObserver;
use zener_base::text::short;
use zener_base::{Observer, Result, bad_input};
use zener_case::{Measurement, Method};
use zener_gradient::{Conditioner, Field};
use zener_results::{Ending, EventMisfit, HeldOut, Iteration, Job, OutputFolder, Report};

/// No step changes the model by more than this many times `inversion.first_step`.
const LONGEST_STEP: f64 = 5.0;
/// The folder of the held-out events' results.
const HELD_OUT: &str = "held_out";

/// An inversion under way.
pub(super) struct Optimizer<'a> {
    pub evaluator: Evaluator<'a>,
    pub output: &'a OutputFolder,
    /// It is called on the output folder after each iteration.
    pub watch: FolderHook<'a>,
}

/// The models that one line search tries, and the events that it runs in them.
struct Line<'a> {
    band: usize,
    from: &'a [Field],
    direction: &'a [Field],
    batch: &'a [usize],
}

fn total(events: &[EventMisfit]) -> f64 {
    events.iter().map(|event| event.misfit).sum()
}

impl Optimizer<'_> {
    /// The report of the iterations so far.
    fn report(&self) -> Report {
        let Evaluator { events, history, steps, .. } = &self.evaluator;
        let mut report = events.report(Job::Invert, *steps);
        report.iterations = history.iterations();
        let last = report.iterations.last().cloned().unwrap_or_default();
        report.misfit = Some(last.misfit);
        report.events = last.events;
        report
    }

    /// The report of a finished inversion. It measures all events if mini-batches have not, and stages the results of
    /// those that are held out, in the first model and in the last.
    pub fn conclude(&mut self, add: FolderHook) -> Result<Report> {
        let Evaluator { events, batches, work_folder, .. } = self.evaluator;
        let iterations = self.evaluator.history.iterations();
        let last = iterations.len() - 1;
        let mut measure = |number: usize, chosen: &[usize], add| {
            let trial = self.evaluator.stored(number, iterations[last].band)?;
            self.evaluator.measure(&trial, chosen, add, events.observer.clone())
        };
        let all = batches.epoch().map(|_| measure(last, &batches.fitted, None)).transpose()?;
        let mut misfits = [Vec::new(), Vec::new()];
        for ((number, name), misfits) in
            [(0, "before"), (last, "after")].into_iter().zip(&mut misfits)
        {
            if !batches.held_out.is_empty() {
                *misfits = measure(number, &batches.held_out, Some(add))?;
                let folder = self.output.staging().join(HELD_OUT).join(name);
                events.on_first_rank(|| work_folder.move_event_results(&folder))?;
            }
        }
        let mut report = self.report();
        if let Some(all) = all {
            report.misfit = Some(total(&all));
            report.events = all;
        }
        let [before, after] = misfits;
        report.held_out =
            before.iter().zip(&after).map(|(before, after)| HeldOut::new(before, after)).collect();
        Ok(report)
    }

    /// Makes a model the next iteration, and tells the user.
    fn accept(&mut self, Evaluated { iteration, state }: Evaluated) -> Result<()> {
        let Evaluator { events, work_folder, ref bands, ref mut history, .. } = self.evaluator;
        let band = iteration.band;
        let done = history.iterations();
        let first = done.iter().find(|own| own.band == band);
        let selects_windows =
            events.cases().flat_map(|case| &case.measurements).any(Measurement::selects_windows);
        let windows = (first.is_none() && selects_windows).then(|| work_folder.event_results());
        let first = first.unwrap_or(&iteration);
        let share = |misfit: f64, first: f64| 100.0 * misfit / first.max(f64::MIN_POSITIVE);
        let mut note = format!(
            "iteration {}, band {band}: misfit {}, {:.1}% of the band's first",
            done.len(),
            short(iteration.misfit),
            share(iteration.misfit, first.misfit)
        );
        if !iteration.held_out.is_empty() {
            note += &format!(
                "; held out {:.1}%",
                share(total(&iteration.held_out), total(&first.held_out))
            );
        }
        history.push(iteration, &state, bands[band].fingerprint, windows.as_deref())?;
        events.observer.note(&note);
        let report = self.report();
        events.on_first_rank(|| (self.watch)(self.output.path(), &report))
    }

    /// Runs every event in the model that starts a band. That selects the windows, and computes any Hessian.
    fn start_band(&mut self, band: usize, observer: JobObserver) -> Result<()> {
        let Evaluator { events, space, ref history, .. } = self.evaluator;
        let model = match history.iterations().len() {
            0 => space.start.clone(),
            count => history.read(count - 1)?.model,
        };
        let trial = self
            .evaluator
            .trial(&model, band, true)?
            .ok_or_else(|| bad_input!("the starting model is impossible"))?;
        let all: Vec<usize> = (0..events.cases().len()).collect();
        let start = self.evaluator.evaluate(&trial, model, &all, observer)?;
        self.accept(start)
    }

    /// Takes the iterations that a band still lacks.
    pub fn finish_band(&mut self, band: usize) -> Result<Ending> {
        let Evaluator { events, settings, batches, space, .. } = self.evaluator;
        let observer = |taken: usize| {
            events.observer.part(band, settings.bands.len()).part(taken, settings.iterations + 1)
        };
        let done = self.evaluator.history.iterations();
        let first = done.partition_point(|iteration| iteration.band < band);
        if first == done.len() {
            self.start_band(band, observer(0))?;
        }
        let conditioner = Conditioner::new(
            space.points,
            &events.first_case().gradient,
            &self.report(),
            self.evaluator.history.read(first)?.hessian.first(),
        )?;
        loop {
            let done = self.evaluator.history.iterations().split_off(first);
            if let Some(ending) = ending::by_settings(&done, settings, batches) {
                return Ok(ending);
            }
            let mut trials = Trials::default();
            let observer = observer(done.len());
            let Some(mut better) = self.find_better(first, &conditioner, &observer, &mut trials)?
            else {
                let ending = ending::by_search(band, trials);
                if !ending.converged {
                    events
                        .observer
                        .warn(&format!("band {band} has not converged: {}", ending.reason));
                }
                return Ok(ending);
            };
            if batches.epoch().is_some() {
                better.iteration.misfit = estimated_misfit(&done[0], &better.iteration.events);
            }
            if !batches.held_out.is_empty()
                && let Some(trial) = self.evaluator.trial(&better.state.model, band, false)?
            {
                better.iteration.held_out =
                    self.evaluator.measure(&trial, &batches.held_out, None, observer)?;
            }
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
        let Evaluator { settings, batches, space, .. } = self.evaluator;
        let points = space.points;
        let iterations = self.evaluator.history.iterations();
        let last = iterations.len() - 1;
        let Iteration { band, mut misfit, .. } = iterations[last];
        let mut state = self.evaluator.history.read(last)?;
        let batch = &batches.of_step(band, last - first);
        let mut evaluations = 0;
        let mut of_last_batch = None;
        // A step must be searched, and its curvature found, with one set of events at both of its ends.
        if batches.epoch().is_some() {
            let trial = self.evaluator.stored(last, band)?;
            let start = self.evaluator.evaluate(&trial, state.model, batch, observer.clone())?;
            of_last_batch = Some(state.kernels);
            (misfit, state) = (start.iteration.misfit, start.state);
            evaluations += 1;
        }
        trials.start = misfit;
        let directions = SearchDirections::new(space, conditioner, &state);
        let mut products = 0;
        let by_method = match settings.method {
            Method::GaussNewton => {
                let trial = self.evaluator.stored(last, band)?;
                let truncation = Truncation {
                    products: settings.products,
                    peak: LONGEST_STEP * settings.first_step,
                };
                gauss_newton(&directions, points, truncation, |step| {
                    products += 1;
                    self.evaluator.hessian_product(&trial, batch, step, observer)
                })?
            }
            _ if last == first => None,
            Method::ConjugateGradients => directions.conjugate(&self.evaluator.history, last)?,
            _ => {
                let oldest = last
                    .saturating_sub(settings.memory.unwrap_or(batches.usual_memory()))
                    .max(first);
                directions.l_bfgs(
                    &self.evaluator.history,
                    oldest + 1..=last,
                    of_last_batch.as_deref(),
                )?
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

        for direction in by_method.into_iter().chain([steepest]) {
            let slope = points.dot(&directions.gradient, &direction)?;
            trials.has_slope = slope.is_finite() || misfit == 0.0;
            if slope >= 0.0 || !slope.is_finite() {
                continue;
            }
            let start = LinePoint { length: 0.0, misfit, slope };
            let longest = LONGEST_STEP * settings.first_step / points.peak(&direction)?;
            let line = Line { band, from: &state.model, direction: &direction, batch };
            let best = search(start, 1.0, longest, flatness, |length| {
                let (point, evaluated) = self.try_length(&line, length, observer)?;
                trials.misfits.push(point.misfit);
                if evaluated.is_some() {
                    evaluations += 1;
                }
                Ok((point, evaluated))
            })?;
            if let Some(Evaluated { mut iteration, state: reached }) = best.flatten() {
                iteration.evaluations = evaluations;
                iteration.products = products;
                let kernels_before =
                    if batches.epoch().is_some() { state.kernels.clone() } else { Vec::new() };
                return Ok(Some(Evaluated {
                    iteration,
                    state: State { kernels_before, ..reached },
                }));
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
        let space = self.evaluator.space;
        let model = space.moved(line.from, line.direction, length);
        let Some(trial) = self.evaluator.trial(&model, line.band, false)? else {
            return Ok((LinePoint { length, misfit: f64::INFINITY, slope: 0.0 }, None));
        };
        let mut evaluated = self.evaluator.evaluate(&trial, model, line.batch, observer.clone())?;
        // The bounds may have bent the step, so the slope is taken along the step that was made.
        let step = space.between(line.from, &evaluated.state.model);
        let slope = space.points.dot(&space.gradient(&evaluated.state.kernels), &step)? / length;
        evaluated.iteration.step = space.points.peak(&step)?;
        let point = LinePoint { length, misfit: evaluated.iteration.misfit, slope };
        Ok((point, Some(evaluated)))
    }
}
