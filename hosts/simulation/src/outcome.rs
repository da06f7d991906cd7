//! What a job yields, and writing it.

use super::adjoint::{Kernels, Misfit, Objective};
use std::collections::BTreeMap;
use std::path::Path;
use zener_base::Result;
use zener_case::Case;
use zener_gradient::{Points, write_gradient};
use zener_measure::Worklist;
use zener_problem::Problem;
use zener_results::arrays::{self, KERNELS};
use zener_results::{
    Job, KernelArray, Report, STAND_IN, write_adjoint_sources, write_for_paraview,
    write_measurements, write_seismograms, write_wavelets,
};
use zener_signal::{Clock, Trace};
use zener_solver::{Input, Seismograms};
use zener_storage::Directory;

/// What a job yields. Its scratch files are deleted when it is dropped.
#[non_exhaustive]
pub struct Outcome {
    /// The seismograms.
    pub seismograms: Seismograms,
    /// By Process B in an attenuating model, those of the elastic model that it replayed.
    pub stand_in: Option<Seismograms>,
    /// After a Born run, how the seismograms change with the change of the model.
    #[doc(hidden)]
    pub change: Option<Seismograms>,
    /// The misfit, for a job with kernels.
    pub misfit: Option<Misfit>,
    /// The kernels, unless the job was a forward run.
    pub kernels: Option<Kernels>,
    /// What was done, and what it cost.
    pub report: Report,
    /// The objective of a kernel job, with its windows fixed.
    pub(crate) objective: Option<Objective>,
    pub(crate) scratch: Scratch,
}

/// The storage folder, which is cleaned when it is dropped.
pub(crate) struct Scratch {
    pub directory: Option<Directory>,
    /// Whether the job saved states for later runs.
    pub has_saved: bool,
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // The results are safe by now, and the next run takes away what is left.
        let _ = self.directory.as_ref().map(|directory| directory.clean(self.has_saved));
    }
}

impl Outcome {
    /// The measurements of a kernel job, with their windows fixed.
    #[doc(hidden)]
    pub fn worklist(&self) -> Option<&Worklist> {
        self.objective.as_ref()?.worklist()
    }

    /// Deletes its scratch files now, and unlocks their folder.
    #[doc(hidden)]
    pub fn release_scratch(&mut self) {
        self.scratch = Scratch { directory: None, has_saved: false };
    }

    /// Gives every rank all seismograms and adjoint sources.
    pub(crate) fn gather(&mut self, input: &Input) -> Result<()> {
        for seismograms in
            [&mut self.seismograms].into_iter().chain(&mut self.stand_in).chain(&mut self.change)
        {
            seismograms.gather(input)?;
        }
        self.misfit.as_mut().map_or(Ok(()), |misfit| misfit.gather(&input.ranks))
    }

    /// Writes the seismograms, the measured adjoint sources and the kernels under `folder`, and
    /// adds the kernels' integrals to the report.
    pub(crate) fn write(&mut self, case: &Case, problem: &Problem, folder: &Path) -> Result<()> {
        if let Some(kernels) = &self.kernels {
            self.report.integrals = if case.gradient.is_conditioned() {
                write_conditioned(case, kernels, folder)?
            } else {
                write_plain(kernels, folder)?
            };
            write_for_paraview(&case.output, &problem.ranks, folder)?;
        }
        let seismograms = &self.seismograms;
        write_seismograms(&case.output, problem, seismograms, folder)?;
        if let Some(stand_in) = &self.stand_in {
            write_seismograms(&case.output, problem, stand_in, &folder.join(STAND_IN))?;
        }
        if let Some((misfit, worklist)) = self.misfit.as_ref().zip(self.worklist()) {
            let trace = |channel| seismograms.trace(channel).samples;
            let filters = write_measurements(&misfit.measurements, worklist, trace, folder)?;
            write_wavelets(&filters, case, problem, folder)?;
            let kept = problem.kept_channels();
            let sources =
                misfit.sources.iter().filter(|(channel, _)| kept.binary_search(channel).is_ok());
            let (channels, sources): (Vec<usize>, Vec<_>) =
                sources.map(|(channel, own)| (*channel, own)).unzip();
            let Clock { start, step, .. } = problem.clock;
            let source = |index: usize| {
                (
                    &seismograms.names()[channels[index]][..],
                    Trace { start, step, samples: sources[index].clone() },
                )
            };
            write_adjoint_sources(folder, &channels, source, &problem.ranks)?;
        }
        Ok(())
    }
}

/// Writes the kernels a few elements at a time, and returns their integrals.
fn write_plain(kernels: &Kernels, folder: &Path) -> Result<BTreeMap<String, f64>> {
    let (names, values): (Vec<_>, Vec<_>) = kernels.columns().unzip();
    arrays::write(&kernels.problem, &folder.join(KERNELS), &names, |element| {
        let points = kernels.element(element);
        values.iter().map(|value| points.each_ref().map(value)).collect()
    })
}

/// Writes the kernels and their conditioned versions, and returns their integrals. Conditioning
/// needs them whole in memory.
fn write_conditioned(
    case: &Case,
    kernels: &Kernels,
    folder: &Path,
) -> Result<BTreeMap<String, f64>> {
    let (names, values): (Vec<_>, Vec<_>) =
        kernels.columns().skip(KernelArray::GEOMETRY.len()).unzip();
    let points = Points::new(kernels.problem.clone());
    let fields = points.fields(names.len(), |element| {
        let points = kernels.element(element);
        values.iter().map(|value| points.each_ref().map(value)).collect()
    });
    let report = &Report::describing(Job::Kernel, case, &kernels.problem);
    write_gradient(&points, &case.gradient, report, &names, fields, folder)
}
