//! The job that measures the error of a case's seismograms against a finer, wider run.

use super::campaign::{Campaign, FolderHook};
use super::events::{Events, event_name};
use super::work_folder::WorkFolder;
use std::path::Path;
use std::sync::Arc;
use zener_base::text::percent;
use zener_base::{FileContext, Observer, Result};
use zener_case::Case;
use zener_problem::reference_case;
use zener_results::{
    FINER, Job, OutputFolder, Report, SeismogramError, measure_errors, write_errors,
};
use zener_simulation::{Options, Simulation};

/// Computes a case's seismograms into a folder.
fn forward(case: Case, options: Options, path: &Path) -> Result<Report> {
    if case.runs_all_events() {
        return Campaign::new(case, options)?.forward(false, path, &|_, _| Ok(()));
    }
    let simulation = Simulation::new(case, options)?;
    let folder = simulation.open_output(path, Job::Forward)?;
    let mut outcome = simulation.forward(&OutputFolder::scratch_in(path))?;
    simulation.write(&mut outcome, &folder, |_, _| Ok(()))?;
    Ok(outcome.report.clone())
}

impl Campaign {
    /// Computes the seismograms of any case, and measures their errors against those of a finer and
    /// wider run, which go into the subfolder `finer`.
    pub fn converge(case: Case, options: Options, path: &Path, add: FolderHook) -> Result<Report> {
        let events = Events::new(case.clone(), &options, |model| model)?;
        if case.has_point_values() {
            events.observer.warn(
                "model.points holds on this mesh alone, so the finer run keeps it, and the measured error leaves out \
                 that of the mesh",
            );
        }
        let output = OutputFolder::among(&events.ranks, path, 0, Job::Converge, events.cases())?;
        let work_folder = WorkFolder::new(&output);
        let [own, finer] = work_folder.compared_runs();
        let part = |index: usize| {
            let mut options = options.clone();
            options.observer = Arc::new(events.observer.part(index, 2));
            options
        };
        // The finer run comes first, since it may not fit.
        let reference = reference_case(&case, &events.points.problem.summary);
        let finer_report =
            forward(reference, part(0), &finer).map_err(|error| error.at("the finer run"))?;
        let mut report = forward(case, part(1), &own)?;
        report.job = Job::Converge;
        report.seconds.total += finer_report.seconds.total;
        report.steps_run += finer_report.steps_run;
        events.install(|| {
            report.convergence = events.in_first_group(|| errors(&events, [&own, &finer]))?;
            if !events.ranks.is_first() {
                return Ok(report);
            }
            warn_of_misses(&report, &events.observer);
            let staging = output.staging();
            std::fs::rename(&own, &staging).writing(path)?;
            std::fs::rename(&finer, staging.join(FINER)).writing(path)?;
            Report::remove(&staging)?;
            write_errors(&report.convergence, &staging)?;
            let report = output.conclude(report, add)?;
            work_folder.clean(&events.ranks);
            Ok(report)
        })
    }
}

/// The errors of every event's seismograms, from the folders of both runs. Only the first rank gets any.
fn errors(events: &Events, folders: [&Path; 2]) -> Result<Vec<SeismogramError>> {
    let mut rows = Vec::new();
    for event in &events.meshed.events {
        let [own, finer] = folders.map(|folder| match events.case.runs_all_events() {
            true => folder.join("events").join(event_name(&event.case)),
            false => folder.to_owned(),
        });
        let problem = events.meshed.problem(event)?;
        if problem.ranks.is_first() {
            rows.extend(measure_errors(&event.case, &problem, [&own, &finer])?);
        }
    }
    Ok(rows)
}

fn warn_of_misses(report: &Report, observer: &dyn Observer) {
    let worst = report.convergence.iter().max_by(|a, b| a.measured.total_cmp(&b.measured));
    if let Some((worst, accuracy)) = worst.zip(report.summary.accuracy)
        && worst.measured > accuracy
    {
        observer.warn(&format!(
            "accuracy = {accuracy} is not met: the receiver of {} is off by {}",
            worst.channel,
            percent(worst.measured)
        ));
    }
}
