//! A case from Python's values, with what it is given from memory.

use crate::errors::{InputError, exception};
use crate::watch::Relay;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};
use std::path::PathBuf;
use std::sync::Arc;
use toml::Value;
use zener_run::{Error, GivenTrace, Synthetics};

/// The value that a case file would have. The package has made it plain already.
fn value(given: &Bound<PyAny>) -> PyResult<Value> {
    if let Ok(table) = given.cast::<PyDict>() {
        let entry = |(key, own): (Bound<PyAny>, Bound<PyAny>)| Ok((key.extract()?, value(&own)?));
        return table.iter().map(entry).collect::<PyResult<toml::Table>>().map(Value::Table);
    }
    if let Ok(list) = given.cast::<PyList>() {
        return list.iter().map(|own| value(&own)).collect::<PyResult<_>>().map(Value::Array);
    }
    Ok(match given {
        _ if given.is_instance_of::<PyBool>() => Value::Boolean(given.extract()?),
        _ if given.is_instance_of::<PyInt>() => Value::Integer(given.extract()?),
        _ if given.is_instance_of::<PyFloat>() => Value::Float(given.extract()?),
        _ if given.is_instance_of::<PyString>() => Value::String(given.extract()?),
        _ => return Err(InputError::new_err(format!("a case cannot hold {given}"))),
    })
}

/// A channel's name, its samples, its start and interval, its date, and its azimuth and dip.
type TraceParts<'py> = (
    String,
    PyReadonlyArray1<'py, f64>,
    Option<[f64; 2]>,
    Option<String>,
    Option<f64>,
    Option<f64>,
);

/// A case, and the relay of the job that runs it.
#[pyclass(module = "zener._native")]
pub struct Case {
    pub case: zener_run::Case,
    pub relay: Arc<Relay>,
}

#[pymethods]
impl Case {
    #[new]
    fn new(source: &Bound<PyAny>, changes: Vec<(String, Bound<PyAny>)>) -> PyResult<Self> {
        let assignment = |(key, own): &(String, Bound<PyAny>)| Ok(format!("{key}={}", value(own)?));
        let overrides: Vec<String> = changes.iter().map(assignment).collect::<PyResult<_>>()?;
        let case = match value(source)? {
            Value::Table(table) => zener_run::Case::from_table(table, &overrides),
            _ => zener_run::Case::load(&source.extract::<PathBuf>()?, &overrides),
        };
        Ok(Self { case: case.map_err(exception)?, relay: Arc::default() })
    }

    /// The events to run; none for a plain case.
    #[getter]
    fn events(&self) -> PyResult<Vec<String>> {
        let events = self.case.all_events().map_err(|error| exception(self.case.blame(error)))?;
        let names = events.iter().map(|event| event.name.clone());
        Ok(names
            .filter(|name| self.case.event.as_ref().is_none_or(|chosen| chosen == name))
            .collect())
    }

    /// Whether its results are made in a folder: those of many events, and conditioned kernels.
    #[getter]
    fn needs_folder(&self) -> bool {
        let case = &self.case;
        case.runs_all_events() || case.gradient.is_conditioned()
    }

    /// Leaves the pictures and the files for other programs out of the results.
    fn write_only_arrays(&mut self) {
        let output = &mut self.case.output;
        output.pictures = Some(false);
        output.vtu = Some(false);
        output.hdf5 = false;
    }

    fn give_traces(&mut self, folder: PathBuf, traces: Vec<TraceParts>) -> PyResult<()> {
        let trace = |(channel, samples, times, date, azimuth, dip): TraceParts| {
            let mut trace = GivenTrace::new(&channel, samples.to_vec()?);
            trace.times = times;
            trace.date = date;
            trace.azimuth = azimuth;
            trace.dip = dip;
            Ok(trace)
        };
        self.case.give_traces(folder, traces.into_iter().map(trace).collect::<PyResult<_>>()?);
        Ok(())
    }

    fn give_model(&mut self, parameter: &str, values: PyReadonlyArray1<f64>) -> PyResult<()> {
        let parameter = zener_run::case::word(parameter)
            .map_err(|error| exception(error.at("model.points")))?;
        self.case.give_model(parameter, values.to_vec()?);
        Ok(())
    }

    fn give_misfit(&mut self, version: &str, function: Py<PyAny>) {
        let relay = self.relay.clone();
        self.case.give_misfit(version, move |synthetics| {
            Python::attach(|py| call(function.bind(py), synthetics)).map_err(|raised| {
                relay.raise(raised);
                Error::Stopped
            })
        });
    }
}

fn call(misfit: &Bound<PyAny>, synthetics: &Synthetics) -> PyResult<(f64, Vec<f64>)> {
    let Synthetics { event, channels, clock, origin, samples, .. } = synthetics;
    let samples = PyArray1::from_slice(misfit.py(), samples);
    let returned = misfit.call1((event, channels, [clock.start, clock.step], origin, samples))?;
    let (value, sources): (f64, PyReadonlyArray1<f64>) = returned.extract()?;
    Ok((value, sources.to_vec()?))
}
