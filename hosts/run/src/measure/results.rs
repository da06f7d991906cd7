//! What `zener measure` yields: a table, adjoint sources, and what its pictures show.

use super::files::{Component, channel_name};
use super::{Measured, Task, take_all, warn_of_cycle_skips};
use crate::observer::Observer;
use crate::output::{self, Job, OutputFolder, Report};
use std::collections::BTreeMap;
use std::path::Path;
use zener_base::{Result, bad_input, require};
use zener_signal::formats::Quantity;
use zener_signal::{Archive, Instant, Trace, text};

/// Measurements between files.
pub struct Measurements {
    /// One for each window.
    pub report: Report,
    tasks: Vec<Task>,
    components: Vec<Component>,
    /// For each synthetic channel of the measured stations.
    sources: BTreeMap<String, Trace>,
}

/// What a picture of a window shows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WindowView<'a> {
    /// The measurement.
    pub measured: &'a Measured,
    /// What the two traces are.
    pub quantity: Quantity,
    /// The data around the window, processed.
    pub observed: Option<Trace>,
    /// The synthetic trace, processed.
    pub synthetic: Trace,
    /// This window's adjoint source.
    pub source: Trace,
}

impl Measurements {
    pub(super) fn new(
        tasks: Vec<Task>,
        components: Vec<Component>,
        synthetic: &Archive,
        origin: Option<Instant>,
        observer: &dyn Observer,
    ) -> Result<Self> {
        let taken = take_all(&tasks, |channel| components[channel].trace.samples.clone());
        // Here a silent window is a fault of the files.
        let (measurements, by_component) = taken.map_err(|error| bad_input!("{error}"))?;
        warn_of_cycle_skips(&measurements, observer);
        // SPECFEM wants a file for every component of a station, if only of zeros.
        let mut sources = BTreeMap::new();
        for station in tasks.iter().filter_map(|task| Some(task.name.rsplit_once('.')?.0)) {
            for recording in synthetic.of_station(station) {
                let trace = &recording.segments[0];
                let silence = || Trace { samples: vec![0.0; trace.samples.len()], ..*trace };
                sources.entry(channel_name(recording)?).or_insert_with(silence);
            }
        }
        for (component, source) in by_component {
            for (name, weight) in &components[component].parts {
                let total = sources.get_mut(name).into_iter().flat_map(|trace| &mut trace.samples);
                total.zip(&source).for_each(|(total, value)| *total += weight * value);
            }
        }
        let report = Report {
            zener: env!("CARGO_PKG_VERSION").into(),
            job: Job::Measure,
            origin_time: origin.map(|origin| origin.to_string()),
            misfit: Some(measurements.iter().map(|measured| measured.misfit).sum()),
            measurements,
            ..Report::default()
        };
        Ok(Self { report, tasks, components, sources })
    }

    /// What the picture of a window shows, by its index in the report.
    pub fn view(&self, window: usize) -> Result<WindowView<'_>> {
        let (task, measured) = (&self.tasks[window], &self.report.measurements[window]);
        let (measurement, trace) = (&task.measurement, &self.components[task.channel].trace);
        Ok(WindowView {
            measured,
            quantity: measurement.recipe().quantity,
            observed: measurement.observed().cloned(),
            synthetic: measurement.around(&measurement.process_synthetic(&trace.samples)),
            source: measurement.around(&Trace { samples: task.take(&trace.samples)?.1, ..*trace }),
        })
    }

    /// Writes the table and the adjoint sources in place of a folder's last measurements. `add`
    /// may put more files beside them first.
    pub fn write(
        &mut self,
        path: &Path,
        add: impl FnOnce(&Path, &Self) -> Result<()>,
    ) -> Result<()> {
        let is_a_run = Report::read(path).is_ok_and(|report| report.job != Job::Measure);
        require!(
            !is_a_run,
            "{} holds the results of a run, which these would replace; choose another folder",
            path.display()
        );
        let folder = OutputFolder::open(path, 0)?;
        let staging = folder.staging();
        output::write_measurements(&self.report.measurements, &staging)?;
        for (name, source) in &self.sources {
            zener_base::files::write_file(&output::adjoint_source_path(&staging, name), |file| {
                text::write(source, file)
            })?;
        }
        add(&staging, self)?;
        folder.commit(&mut self.report, None)
    }
}
