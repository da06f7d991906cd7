//! The jobs that run a case once.

use crate::case::Case;
use crate::errors::InputError;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use rayon::prelude::*;
use std::path::PathBuf;
use zener_cli::Task;
use zener_core::gll::POINTS;
use zener_run::output::{Job, KernelArray, Report};
use zener_run::{Error, Kernels, Result, Simulation};

pub type Array<'py> = Bound<'py, PyArray1<f64>>;

pub fn as_json(report: &Report) -> Result<String> {
    serde_json::to_string(report).map_err(|cause| Error::Failure(cause.to_string()))
}

/// Runs a command's job, and writes its results into a folder.
#[pyfunction]
pub fn run_into(
    case: PyRef<Case>,
    command: &str,
    folder: PathBuf,
    threads: Option<usize>,
    monitor: &Bound<PyAny>,
) -> PyResult<()> {
    let task = match command {
        "forward" => Some(Task::Forward { save: false }),
        "kernel" => Some(Task::Kernel),
        "invert" => Some(Task::Invert),
        "resolution" => Some(Task::Resolution),
        "source" => Some(Task::Source),
        "model" => None,
        _ => return Err(InputError::new_err(format!("there is no job `{command}`"))),
    };
    let Case { case, relay } = &*case;
    let options = relay.options(threads).only_to_write();
    relay.watch(monitor, || match task {
        Some(task) => zener_cli::carry_out(task, case.clone(), options, &folder, &[]).map(drop),
        None => {
            let simulation = Simulation::new(case.clone(), options)?;
            let draw = zener_cli::draw_if_wanted(case, zener_plot::draw);
            simulation.export_model(&simulation.open_output(&folder, Job::Model)?, draw).map(drop)
        }
    })
}

/// Each of the kernels' arrays, in the order of the mesh's elements.
fn arrays(kernels: &Kernels) -> Vec<(&'static str, Vec<f64>)> {
    let columns: Vec<_> = kernels.columns().collect();
    let mut arrays: Vec<_> =
        columns.iter().map(|_| vec![[0.0; POINTS]; kernels.elements()]).collect();
    let mut rows: Vec<_> = arrays.iter_mut().map(|array| array.iter_mut()).collect();
    let of_element = |_| rows.iter_mut().filter_map(Iterator::next).collect::<Vec<_>>();
    let by_element: Vec<Vec<&mut [f64; POINTS]>> =
        (0..kernels.elements()).map(of_element).collect();
    by_element.into_par_iter().enumerate().for_each(|(element, rows)| {
        let points = kernels.element(element);
        rows.into_iter()
            .zip(&columns)
            .for_each(|(row, (_, value))| *row = points.each_ref().map(value));
    });
    columns.iter().zip(arrays).map(|((name, _), array)| (*name, array.into_flattened())).collect()
}

/// Adds the integral of each kernel over the mesh to a report.
fn add_integrals(arrays: &[(&str, Vec<f64>)], report: &mut Report) -> Result<()> {
    let Some((_, weights)) = arrays.iter().find(|(name, _)| *name == "weight") else {
        return Ok(());
    };
    for (name, values) in arrays.iter().filter(|(name, _)| !KernelArray::GEOMETRY.contains(name)) {
        let integral: f64 = values.iter().zip(weights).map(|(value, weight)| value * weight).sum();
        if !integral.is_finite() {
            return Err(KernelArray::overflow(name));
        }
        report.integrals.insert((*name).into(), integral);
    }
    Ok(())
}

/// The report, the channels, their samples, the adjoint sources by the index of their channel, and the kernels by name.
type Simulated<'py> =
    (String, Vec<String>, Array<'py>, Vec<(usize, Array<'py>)>, Vec<(&'static str, Array<'py>)>);

/// Runs one event, and gives its results from memory.
#[pyfunction]
pub fn simulate<'py>(
    case: PyRef<Case>,
    with_kernels: bool,
    scratch: PathBuf,
    threads: Option<usize>,
    monitor: &Bound<'py, PyAny>,
) -> PyResult<Simulated<'py>> {
    let Case { case, relay } = &*case;
    let (report, channels, samples, sources, arrays) = relay.watch(monitor, || {
        let simulation = Simulation::new(case.clone(), relay.options(threads))?;
        let mut outcome =
            if with_kernels { simulation.kernel(&scratch) } else { simulation.forward(&scratch) }?;
        simulation.install(|| {
            let arrays = outcome.kernels.as_ref().map_or_else(Vec::new, arrays);
            add_integrals(&arrays, &mut outcome.report)?;
            let sources = outcome.misfit.take().map_or_else(Vec::new, |misfit| misfit.sources);
            let seismograms = &outcome.seismograms;
            Ok((
                as_json(&outcome.report)?,
                seismograms.names().to_vec(),
                seismograms.samples(),
                sources,
                arrays,
            ))
        })
    })?;
    let py = monitor.py();
    let sources =
        sources.into_iter().map(|(channel, own)| (channel, own.into_pyarray(py))).collect();
    let arrays = arrays.into_iter().map(|(name, own)| (name, own.into_pyarray(py))).collect();
    Ok((report, channels, samples.into_pyarray(py), sources, arrays))
}
