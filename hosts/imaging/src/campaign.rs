//! The jobs that run each of a case's events once.

use super::events::Events;
use super::summation::{Columns, Summation};
use super::work_folder::WorkFolder;
use std::path::Path;
use zener_base::{Fingerprint, Result};
use zener_case::{Case, MeasurementKind};
use zener_gradient::{Conditioner, Field, HESSIAN, scaled, write_gradient};
use zener_problem::in_event;
use zener_results::arrays::{self, IMAGE};
use zener_results::{Job, KernelArray, OutputFolder, Report, output_bytes, write_for_paraview};
use zener_simulation::{
    KernelPoint, ModelChange, Options, Simulation, kernel_columns, require_data,
};

/// Puts more files, such as pictures, beside the results in a folder.
pub(super) type FolderHook<'a> = &'a (dyn Fn(&Path, &Report) -> Result<()> + Sync);

/// A case with `[[events]]`, checked and meshed.
///
/// Each job writes into a folder: the events' own results under `events/`, and their sum beside
/// them. `add` is called on each of those folders. A job that is stopped or killed goes on when
/// it is run again.
pub struct Campaign {
    pub(super) events: Events,
}

/// What is run for each event.
#[derive(Clone, Copy)]
pub(super) enum Run<'a> {
    Forward {
        saving: bool,
    },
    Kernel,
    /// With the hash of the change.
    HessianProduct(ModelChange<'a>, Fingerprint),
}

impl Campaign {
    /// Checks a case and builds its mesh.
    pub fn new(case: Case, options: Options) -> Result<Self> {
        Events::new(case, &options, |model| model).map(|events| Self { events })
    }

    /// Computes the seismograms. If `saving`, it keeps checkpoints for a kernel job into the same folder.
    pub fn forward(&self, saving: bool, path: &Path, add: FolderHook) -> Result<Report> {
        let columns = Columns { names: &[], value: &|_, _| 0.0 };
        self.run(Job::Forward, Run::Forward { saving }, columns, path, add, |_, _, _| Ok(()))
    }

    /// Computes the misfit and its kernels, summed over the events.
    pub fn kernel(&self, path: &Path, add: FolderHook) -> Result<Report> {
        let points = &self.events.points;
        let case = self.events.first_case();
        let (names, values): (Vec<_>, Vec<_>) = kernel_columns(case, &points.problem)
            .into_iter()
            .skip(KernelArray::GEOMETRY.len())
            .unzip();
        let columns = Columns { names: &names, value: &|column, point| values[column](point) };
        self.run(Job::Kernel, Run::Kernel, columns, path, add, |fields, report, folder| {
            report.integrals =
                write_gradient(points, &case.gradient, report, &names, fields, folder)?;
            write_for_paraview(&case.output, &points.problem.ranks, folder)
        })
    }

    /// Images reflectors by reverse-time migration: the kernel of impedance for the waveforms that
    /// the model does not explain, negated and conditioned. `gradient.precondition` is on by default.
    pub fn migrate(
        mut case: Case,
        options: Options,
        path: &Path,
        add: FolderHook,
    ) -> Result<Report> {
        case.gradient.precondition.get_or_insert(true);
        let campaign = Self::new(case, options)?;
        let events = &campaign.events;
        let points = &events.points;
        let check = |case| {
            require_data(case, Some(MeasurementKind::Waveform), "migration")
                .map_err(|error| in_event(case, error))
        };
        events.install(|| events.cases().try_for_each(check))?;
        let value =
            |column: usize, point: &KernelPoint| [point.kernels.rhop, point.hessian][column];
        let columns = Columns { names: &["rhop", HESSIAN], value: &value };
        campaign.run(Job::Migrate, Run::Kernel, columns, path, add, |fields, report, folder| {
            let kernel = &fields[0];
            let hessian = points.problem.illuminates.then_some(&fields[1]);
            let conditioner =
                Conditioner::new(points, &events.first_case().gradient, report, hessian)?;
            let image = vec![conditioner.apply(kernel)?];
            let peak = points.peak(&image)?.max(f64::MIN_POSITIVE);
            let image = scaled(image, -1.0 / peak);
            arrays::write_with_geometry(
                &points.problem,
                &folder.join(IMAGE),
                &["reflectivity"],
                |element| points.at(&image, element),
            )?;
            write_for_paraview(&events.first_case().output, &points.problem.ranks, folder)
        })
    }

    /// Runs every event, adds up the `columns`, and has `write` put the sums into a folder.
    pub(super) fn run(
        &self,
        job: Job,
        run: Run,
        columns: Columns,
        path: &Path,
        add: FolderHook,
        write: impl FnOnce(Vec<Field>, &mut Report, &Path) -> Result<()> + Send,
    ) -> Result<Report> {
        let events = &self.events;
        let is_measured = job != Job::Forward;
        let bytes_of = |job| output_bytes(events.first_case(), &events.points.problem, job);
        let bytes = bytes_of(job) + bytes_of(Job::Forward) * events.cases().len() as u64;
        let output = OutputFolder::among(&events.ranks, path, bytes, job, events.cases())?;
        let work_folder = WorkFolder::new(&output);
        let simulate = |simulation: &Simulation, scratch: &Path, results: &Path| {
            let mut outcome = match run {
                Run::Forward { saving: false } => simulation.forward(scratch),
                Run::Forward { saving: true } => simulation.forward_saving(scratch),
                Run::Kernel => simulation.kernel(scratch),
                Run::HessianProduct(change, _) => simulation.hessian_product(scratch, change),
            }?;
            // An event's own kernels are not written, only their sum.
            let kernels = outcome.kernels.take();
            simulation.write(&mut outcome, &simulation.open_output(results, Job::Forward)?, add)?;
            outcome.kernels = kernels;
            Ok(outcome)
        };
        events.install(|| {
            let saving = matches!(run, Run::Forward { saving: true });
            let of_change =
                if let Run::HessianProduct(_, hash) = run { hash } else { Fingerprint::default() };
            let fingerprint = events
                .fingerprint(&|_| (), is_measured)?
                .with_keys(&(job, saving, columns.names))
                .with_any(of_change);
            let summation = Summation {
                events,
                chosen: None,
                folder: &work_folder,
                fingerprint,
                change_case: &|_| (),
                change_problem: &|problem| problem,
                simulate: &simulate,
                columns,
                is_weighted: true,
                observer: events.observer.clone(),
            };
            let sum = summation.run()?;
            let mut report = events.report(job, sum.steps);
            report.misfit = is_measured.then(|| sum.misfit());
            report.events = sum.events;
            events.in_first_group(|| write(sum.fields, &mut report, &output.staging()))?;
            let report = output.conclude(report, |staged, report| {
                work_folder.move_event_results(staged)?;
                add(staged, report)
            })?;
            work_folder.clean(&events.ranks);
            Ok(report)
        })
    }
}
