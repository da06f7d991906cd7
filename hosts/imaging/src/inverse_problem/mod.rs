//! A case as a function of its model, for an optimiser of the caller's own.

mod runs;
mod stepping;
mod trial;
mod unknowns;

use crate::events::Events;
use crate::inversion::Settings;
use crate::summation::{Simulate, Summation};
use crate::work_folder::WorkFolder;
use std::path::Path;
use stepping::Stepping;
use unknowns::{Unknowns, in_mesh_order};
use zener_base::{Fingerprint, FolderLock, Result, bad_input, require};
use zener_case::{Case, GivenTrace, Parameter, Synthetics};
use zener_problem::{Event, in_event};
use zener_results::{Job, Report};
use zener_signal::Clock;
use zener_simulation::{ModelChange, Options};

/// What the adjoint sources of [`InverseProblem::adjoint`] are called in errors.
const SOURCES: &str = "adjoint sources";

/// The misfit of all a case's events as a function of a vector x, with its gradient, its Gauss-Newton Hessian, and
/// the seismograms with their two Jacobian products. It runs in one process.
///
/// x is ln(m / m₀) for each parameter m, where m₀ is the case's own model. It holds the first parameter at the
/// 125 points of each element in turn, then the second, and so on. A constant, an angle or one of Thomsen's
/// parameters has (m - m₀) / unit in its place, with the units of an inversion.
///
/// A run that is stopped goes on from its checkpoints when it is asked for again.
pub struct InverseProblem {
    case: Case,
    options: Options,
    /// Those that the first step suits, if it suits more than the case's own model.
    bounds: Option<Settings>,
    unknowns: Unknowns,
    /// The case with its first step, and with each shorter one that has been needed.
    steppings: Vec<Stepping>,
    /// Whether the windows have been selected, if the case selects any.
    has_windows: bool,
    folder: WorkFolder,
    _lock: FolderLock,
}

impl InverseProblem {
    /// Checks a case and builds its mesh, with the case's own time step. Checkpoints go to the folder `scratch`.
    pub fn new(
        case: Case,
        options: Options,
        parameters: &[Parameter],
        scratch: &Path,
    ) -> Result<Self> {
        Self::set_up(case, options, (parameters, false), scratch)
    }

    /// The same, with a time step that suits every model within the [bounds](Self::bounds).
    pub fn bounded(
        case: Case,
        options: Options,
        parameters: &[Parameter],
        scratch: &Path,
    ) -> Result<Self> {
        Self::set_up(case, options, (parameters, true), scratch)
    }

    fn set_up(
        mut case: Case,
        options: Options,
        (parameters, is_bounded): (&[Parameter], bool),
        scratch: &Path,
    ) -> Result<Self> {
        require!(
            options.ranks.count() == 1,
            "an inverse problem runs in one process; among ranks, use an inversion"
        );
        case.kernel.boundary_terms = true;
        case.gradient.precondition = Some(false);
        let inversion = &mut case.inversion;
        inversion.parameters = Some(parameters.to_vec());
        inversion.bounds.retain(|parameter, _| parameters.contains(parameter));
        inversion.scales.clear();
        inversion.fluids = true;
        let settings = Settings::new(&case).map_err(|error| case.blame(error))?;
        require!(settings.unknowns.len() == parameters.len(), "a parameter is listed twice");

        let stepping = Stepping::new(case.clone(), &options, is_bounded.then_some(&settings), 1.0)?;
        let events = &stepping.events;
        let unknowns = events.install(|| Unknowns::new(&events.points, &settings, parameters))?;
        Ok(Self {
            case,
            options,
            bounds: is_bounded.then_some(settings),
            unknowns,
            steppings: vec![stepping],
            has_windows: false,
            folder: WorkFolder::at(scratch),
            _lock: FolderLock::acquire(scratch, "scratch")?,
        })
    }

    fn events(&self) -> &Events {
        &self.steppings[0].events
    }

    /// The length of x.
    pub fn size(&self) -> usize {
        self.unknowns.size()
    }

    /// The case's own model, which lies as x does, in SI units and degrees.
    pub fn start(&self) -> &[f64] {
        &self.unknowns.start
    }

    /// The model at x, likewise.
    pub fn model(&self, x: &[f64]) -> Result<Vec<f64>> {
        self.unknowns.check("x", x)?;
        Ok(self.unknowns.values(&self.unknowns.feasible(x).x))
    }

    /// The least and the greatest of each entry of x within `inversion.bounds`, or within their defaults.
    pub fn bounds(&self) -> &[[f64; 2]] {
        &self.unknowns.bounds
    }

    /// The x, y and z of each point in m, and the volume that it stands for in m³, element by element.
    pub fn points(&self) -> [Vec<f64>; 4] {
        let Events { points, runtime, .. } = self.events();
        runtime.pool.install(|| {
            let mut fields = points.fields(3, |element| {
                let positions = points.problem.blocks.mesh.shape(element).positions();
                (0..3).map(|axis| positions.map(|position| position[axis])).collect()
            });
            fields.push(points.weights.clone());
            std::array::from_fn(|index| in_mesh_order(points, &fields[index]))
        })
    }

    /// The mesh, the times, the sources and the receivers.
    pub fn report(&self) -> Report {
        self.events().report(Job::Kernel, Default::default())
    }

    /// Each event's name, if the case has events, with its channels.
    pub fn channels(&self) -> Result<Vec<(Option<String>, Vec<String>)>> {
        let events = self.events();
        let of_event = |event: &Event| {
            Ok((event.case.event.clone(), events.meshed.problem(event)?.channel_names()))
        };
        events.install(|| events.meshed.events.iter().map(of_event).collect())
    }

    /// The misfit at x, and its derivative for each entry of x.
    pub fn misfit(&mut self, x: &[f64]) -> Result<(f64, Vec<f64>)> {
        let trial = self.measurable(x)?;
        let sum =
            self.add_up(&trial, b"misfit", &|simulation, scratch, _| simulation.kernel(scratch))?;
        Ok((sum.misfit(), self.gradient(&trial, &sum)))
    }

    /// The misfit's Gauss-Newton Hessian at x, times v.
    pub fn hessian_product(&mut self, x: &[f64], v: &[f64]) -> Result<Vec<f64>> {
        self.unknowns.check("v", v)?;
        let trial = self.measurable(x)?;
        let steps = self.unknowns.steps(v, &trial.feasible.held);
        let change = ModelChange {
            parameters: &self.unknowns.parameters,
            values: &|element| steps.in_element(element),
        };
        let job = Fingerprint::digest(&steps.values).to_le_bytes();
        let product: Simulate =
            &|simulation, scratch, _| simulation.hessian_product(scratch, change);
        let sum = self.add_up(&trial, &job, product)?;
        Ok(self.gradient(&trial, &sum))
    }

    /// The seismograms of each event at x.
    pub fn seismograms(&mut self, x: &[f64]) -> Result<Vec<Synthetics>> {
        let trial = self.trial(x, false)?;
        self.record(&trial, &|simulation, scratch, _| simulation.forward(scratch))
    }

    /// How they change along v, to first order: their Jacobian at x, times v.
    pub fn born(&mut self, x: &[f64], v: &[f64]) -> Result<Vec<Synthetics>> {
        self.unknowns.check("v", v)?;
        let trial = self.trial(x, false)?;
        let steps = self.unknowns.steps(v, &trial.feasible.held);
        let change = ModelChange {
            parameters: &self.unknowns.parameters,
            values: &|element| steps.in_element(element),
        };
        self.record(&trial, &|simulation, scratch, _| simulation.born(scratch, change))
    }

    /// The transpose of that Jacobian, times a vector for each event that lies as its samples do. The events' weights do not count.
    pub fn adjoint(&mut self, x: &[f64], vectors: &[&[f64]]) -> Result<Vec<f64>> {
        let trial = self.trial(x, false)?;
        let events = self.events();
        let sources = events.install(|| self.adjoint_sources(vectors))?;
        let give = |case: &mut Case| {
            let index = events.cases().position(|own| own.event == case.event).unwrap_or(0);
            case.give_traces(SOURCES, sources[index].clone());
            case.kernel.adjoint_sources = Some(SOURCES.into());
            case.context.overrides_measurements = true;
            case.context.given.misfit = None;
        };
        let job =
            Fingerprint::default().with_all(vectors.iter().map(|own| Fingerprint::digest(own)));
        let kernel: Simulate = &|simulation, scratch, _| simulation.kernel(scratch);
        let sum = self.with_summation(&trial, (job, &give, kernel), |summation| {
            Summation { is_weighted: false, ..summation }.run()
        })?;
        Ok(self.gradient(&trial, &sum))
    }

    /// The adjoint sources of each event, whose misfit is the product of its samples with a vector.
    fn adjoint_sources(&self, vectors: &[&[f64]]) -> Result<Vec<Vec<GivenTrace>>> {
        let meshed = &self.events().meshed;
        require!(
            vectors.len() == meshed.events.len(),
            "{} vectors are given for {} events",
            vectors.len(),
            meshed.events.len()
        );
        let of_event = |(event, vector): (&Event, &&[f64])| {
            let problem = meshed.problem(event)?;
            let names = problem.channel_names();
            let Clock { step, count, .. } = problem.clock;
            if vector.len() != names.len() * count {
                let cause = bad_input!(
                    "the vector has {} values, and needs {} channels of {count}",
                    vector.len(),
                    names.len()
                );
                return Err(in_event(&event.case, cause));
            }
            let source = |(name, samples): (&String, &[f64])| {
                GivenTrace::new(name, samples.iter().map(|sample| sample / step).collect())
            };
            Ok(names.iter().zip(vector.chunks(count)).map(source).collect())
        };
        meshed.events.iter().zip(vectors).map(of_event).collect()
    }
}

impl Drop for InverseProblem {
    fn drop(&mut self) {
        self.folder.forget_windows();
    }
}
