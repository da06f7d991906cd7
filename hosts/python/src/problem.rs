//! An inverse problem, for `zener.Objective`.

use crate::case::Case;
use crate::errors::{InputError, exception};
use crate::jobs::{Array, as_json};
use crate::watch::Relay;
use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::path::PathBuf;
use std::sync::Arc;
use zener_run::case::{Parameter, word};
use zener_run::{InverseProblem, Result, Synthetics};

type Vector<'py> = PyReadonlyArray1<'py, f64>;

/// A case as a function of its model.
#[pyclass(module = "zener._native")]
pub struct Problem {
    problem: InverseProblem,
    relay: Arc<Relay>,
    /// Each event's name, if it has one, with its channels.
    #[pyo3(get)]
    channels: Vec<(Option<String>, Vec<String>)>,
}

/// The samples of all events, one after another.
fn joined(events: Vec<Synthetics>) -> Vec<f64> {
    let samples = events.into_iter().map(|event| event.samples);
    samples
        .reduce(|mut all, more| {
            all.extend(more);
            all
        })
        .unwrap_or_default()
}

impl Problem {
    fn run<'py>(
        &mut self,
        monitor: &Bound<'py, PyAny>,
        job: impl FnOnce(&mut InverseProblem) -> Result<Vec<f64>> + Send,
    ) -> PyResult<Array<'py>> {
        let Self { problem, relay, .. } = self;
        Ok(relay.watch(monitor, || job(problem))?.into_pyarray(monitor.py()))
    }
}

#[pymethods]
impl Problem {
    #[new]
    fn new(
        case: PyRef<Case>,
        parameters: Vec<String>,
        is_bounded: bool,
        scratch: PathBuf,
        threads: Option<usize>,
        monitor: &Bound<PyAny>,
    ) -> PyResult<Self> {
        let Case { case, relay } = &*case;
        let (problem, channels) = relay.watch(monitor, || {
            let parameters: Result<Vec<Parameter>> =
                parameters.iter().map(|name| word(name)).collect();
            let parameters = parameters.map_err(|error| error.at("parameters"))?;
            let set_up = if is_bounded { InverseProblem::bounded } else { InverseProblem::new };
            let problem = set_up(case.clone(), relay.options(threads), &parameters, &scratch)?;
            problem.channels().map(|channels| (problem, channels))
        })?;
        Ok(Self { problem, relay: relay.clone(), channels })
    }

    fn report(&self) -> PyResult<String> {
        as_json(&self.problem.report()).map_err(exception)
    }

    fn points<'py>(&self, py: Python<'py>) -> [Array<'py>; 4] {
        py.detach(|| self.problem.points()).map(|values| values.into_pyarray(py))
    }

    fn bounds<'py>(&self, py: Python<'py>) -> Array<'py> {
        PyArray1::from_slice(py, self.problem.bounds().as_flattened())
    }

    fn model<'py>(&self, x: Vector<'py>) -> PyResult<Array<'py>> {
        Ok(self.problem.model(x.as_slice()?).map_err(exception)?.into_pyarray(x.py()))
    }

    fn misfit<'py>(
        &mut self,
        x: Vector,
        monitor: &Bound<'py, PyAny>,
    ) -> PyResult<(f64, Array<'py>)> {
        let x = x.as_slice()?;
        let Self { problem, relay, .. } = self;
        let (misfit, gradient) = relay.watch(monitor, || problem.misfit(x))?;
        Ok((misfit, gradient.into_pyarray(monitor.py())))
    }

    fn hessian_product<'py>(
        &mut self,
        x: Vector,
        v: Vector,
        monitor: &Bound<'py, PyAny>,
    ) -> PyResult<Array<'py>> {
        let [x, v] = [x.as_slice()?, v.as_slice()?];
        self.run(monitor, |problem| problem.hessian_product(x, v))
    }

    fn seismograms<'py>(&mut self, x: Vector, monitor: &Bound<'py, PyAny>) -> PyResult<Array<'py>> {
        let x = x.as_slice()?;
        self.run(monitor, |problem| problem.seismograms(x).map(joined))
    }

    fn born<'py>(
        &mut self,
        x: Vector,
        v: Vector,
        monitor: &Bound<'py, PyAny>,
    ) -> PyResult<Array<'py>> {
        let [x, v] = [x.as_slice()?, v.as_slice()?];
        self.run(monitor, |problem| problem.born(x, v).map(joined))
    }

    fn adjoint<'py>(
        &mut self,
        x: Vector,
        w: Vector,
        monitor: &Bound<'py, PyAny>,
    ) -> PyResult<Array<'py>> {
        let [x, mut rest] = [x.as_slice()?, w.as_slice()?];
        let count = self.problem.report().summary.steps;
        let of_event = |(_, channels): &(_, Vec<String>)| rest.split_off(..channels.len() * count);
        let vectors: Option<Vec<&[f64]>> = self.channels.iter().map(of_event).collect();
        let vectors = vectors.ok_or_else(|| InputError::new_err("w has too few samples"))?;
        self.run(monitor, |problem| problem.adjoint(x, &vectors))
    }
}
