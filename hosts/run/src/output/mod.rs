//! The files of a run: writing them, and reading them back.

pub(crate) mod arrays;
mod compare;
mod folder;
mod kernel_array;
mod measurements;
mod model;
mod report;
mod seismograms;
mod snapshots;
mod vtu;
#[cfg(feature = "hdf5")]
mod xdmf;

pub use crate::gradcheck::GradientCheck;
pub use crate::imaging::{Ending, EventMisfit, Focus, Iteration, SourceGradient};
pub use crate::measure::Measured;
pub use crate::observer::StepCounts;
pub use crate::problem::{LeftOut, Planet, Summary};
pub use crate::storage::Traffic;
pub use compare::{Comparison, Difference, compare};
pub use folder::OutputFolder;
pub(crate) use folder::spare_windows;
pub use kernel_array::KernelArray;
pub(crate) use measurements::write_measurements;
#[doc(hidden)]
pub use measurements::{has_processed, read_processed};
pub use report::{Job, Marker, Report, Seconds};
pub(crate) use snapshots::write_snapshots;
#[doc(hidden)]
pub use snapshots::{SNAPSHOT_ARRAYS, snapshot_array};

use crate::adjoint::Objective;
use crate::imaging;
use crate::problem::Problem;
use crate::simulation::Outcome;
use std::io::Write;
use std::path::{Path, PathBuf};
use zener_base::files::write_file;
use zener_base::{FileContext, Result};
use zener_signal::{Trace, text};

/// The subfolder with the seismograms of Process B's elastic stand-in.
#[doc(hidden)]
pub const STAND_IN: &str = "stand_in";
/// The ending of a seismogram's file.
const SEISMOGRAM: &str = ".sem.ascii";

/// Refuses, before a run, an `[output]` that could not be written after it.
pub(crate) fn check(problem: &Problem) -> Result<()> {
    let depth = problem.case.output.map_depth.unwrap_or(0.0);
    zener_base::require!(depth.is_finite(), "output.map_depth = {depth}: give a depth in m");
    seismograms::check(problem)
}

/// Writes an outcome's seismograms, measured adjoint sources and kernels under `folder`,
/// and adds the kernels' integrals to its report. The other ranks only send theirs to the first.
pub(crate) fn write(problem: &Problem, outcome: &mut Outcome, folder: &Path) -> Result<()> {
    if let Some(kernels) = &outcome.kernels {
        outcome.report.integrals = match imaging::is_conditioned(&problem.case) {
            true => imaging::write_conditioned(kernels, folder)?,
            false => arrays::write_kernels(kernels, folder)?,
        };
    }
    if !problem.ranks.is_first() {
        return Ok(());
    }
    let seismograms = &outcome.seismograms;
    seismograms::write(problem, seismograms, folder)?;
    if let Some(stand_in) = &outcome.stand_in {
        seismograms::write(problem, stand_in, &folder.join(STAND_IN))?;
    }
    let worklist = outcome.objective.as_ref().and_then(Objective::worklist);
    if let Some((misfit, worklist)) = outcome.misfit.as_ref().zip(worklist) {
        let trace = |channel| seismograms.trace(channel).samples;
        write_measurements(&misfit.measurements, worklist, trace, folder)?;
        for (channel, samples) in &misfit.sources {
            let source = Trace { samples: samples.clone(), ..seismograms.trace(*channel) };
            let path = adjoint_source_path(folder, &seismograms.names()[*channel]);
            write_file(&path, |file| text::write(&source, file))?;
        }
    }
    if outcome.kernels.is_some() { write_for_paraview(problem, folder) } else { Ok(()) }
}

/// Writes the model under `folder`.
pub(crate) fn write_model(problem: &Problem, folder: &Path) -> Result<()> {
    model::write(problem, folder)?;
    write_for_paraview(problem, folder)
}

/// Copies the arrays among the results in `from` into a VTU file in `to`, and returns its path.
#[doc(hidden)]
pub fn write_vtu(from: &Path, to: &Path) -> Result<PathBuf> {
    let path = to.join(KernelArray::kind(from) + ".vtu");
    let fields: Vec<_> = KernelArray::kernel_names(from)
        .into_iter()
        .map(|name| (name.clone(), vec![name]))
        .collect();
    vtu::write(from, &fields, &path).map(|()| path)
}

/// The first rank copies the arrays in `folder` into the files that the case asks for.
pub(crate) fn write_for_paraview(problem: &Problem, folder: &Path) -> Result<()> {
    if !problem.ranks.is_first() {
        return Ok(());
    }
    if problem.case.output.vtu.unwrap_or(true) {
        write_vtu(folder, folder)?;
    }
    #[cfg(feature = "hdf5")]
    if problem.case.output.hdf5 {
        xdmf::write(folder, &KernelArray::kind(folder))?;
    }
    Ok(())
}

pub(crate) fn adjoint_source_path(folder: &Path, channel: &str) -> PathBuf {
    folder.join("adjoint_sources").join(format!("{channel}.adj"))
}

/// About how many bytes the results of a job take.
pub(crate) fn size(problem: &Problem, job: Job) -> u64 {
    const LINE: usize = 44;
    const ARRAY: usize = 1000;
    const VTU: usize = 10_000;
    let vtu = if problem.case.output.vtu.unwrap_or(true) { VTU } else { 0 };
    let kernels = if job == Job::Forward {
        0
    } else {
        let copies = 1 + usize::from(imaging::is_conditioned(&problem.case));
        let arrays = copies * if problem.anisotropic_kernels { 17 } else { 12 } * ARRAY;
        let hdf5 = if problem.case.output.hdf5 { arrays + 4 * ARRAY } else { 0 };
        problem.summary.elements * (arrays + vtu + hdf5)
    };
    let (formats, quantities) = seismograms::wanted(problem);
    let sample = (LINE + size_of::<f64>() * (formats.len() - 1)) * quantities.len();
    (problem.channels().count() * problem.clock.count * sample + kernels) as u64
}

/// The file of channel `NET.STA.CHA` among a run's results.
#[doc(hidden)]
pub fn seismogram_path(folder: &Path, channel: &str) -> PathBuf {
    folder.join("seismograms").join(format!("{channel}{SEISMOGRAM}"))
}

/// The channels that have a seismogram among a run's results, in order of name.
#[doc(hidden)]
pub fn channels(folder: &Path) -> Vec<String> {
    names_in(&folder.join("seismograms"), SEISMOGRAM)
}

/// The names of the files with an ending, less that ending. A missing folder has none.
fn names_in(folder: &Path, ending: &str) -> Vec<String> {
    let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
    let mut names: Vec<String> = entries
        .filter_map(|entry| Some(entry.file_name().to_str()?.strip_suffix(ending)?.to_owned()))
        .collect();
    names.sort();
    names
}

pub(crate) fn write_json(path: &Path, value: &impl serde::Serialize) -> Result<()> {
    write_file(path, |file| {
        serde_json::to_writer_pretty(&mut *file, value)
            .map_err(std::io::Error::from)
            .and_then(|()| writeln!(file))
    })
}

pub(crate) fn read_json<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    serde_json::from_slice(&std::fs::read(path).reading(path)?).reading(path)
}
