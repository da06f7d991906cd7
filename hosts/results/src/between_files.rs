//! What `zener measure` yields: a table, adjoint sources, and what its pictures show.

use super::folder::{OutputFolder, protect_windows};
use super::measurements::{write_adjoint_sources, write_measurements};
use super::report::{Job, Report};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use zener_base::{Observer, Result, bad_input, require};
use zener_measure::{Comparing, Component, Measured, Worklist, channel_name};
use zener_signal::formats::Quantity;
use zener_signal::{Beside, Instant, Trace};

/// Measurements between files.
pub struct Measurements {
    /// The report, with a measurement for each window.
    pub report: Report,
    worklist: Worklist,
    components: Vec<Component>,
    /// The adjoint source of each synthetic channel of the measured stations.
    sources: BTreeMap<String, Trace>,
    /// The files that the windows were read from.
    given_windows: Vec<PathBuf>,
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
    /// Reads the files and takes the measurements.
    pub fn take(comparing: &Comparing, observer: &dyn Observer) -> Result<Self> {
        let run_origin = Report::read(&comparing.synthetic)
            .ok()
            .and_then(|report| Instant::parse(&report.origin_time?));
        let zener_measure::Comparison { mut worklist, components, synthetic, origin } =
            comparing.read(run_origin, observer)?;
        let trace = |channel: usize| components[channel].trace.samples.clone();
        let left_out = worklist.left_out();
        worklist.select(trace)?;
        let taken = worklist.take(trace, |_| Beside::default());
        // Here a silent window is a fault of the files.
        let (measurements, by_component) = taken.map_err(|error| bad_input!("{error}"))?;
        worklist.review(&measurements, false, observer)?;
        // SPECFEM wants a file for every component of a station, if only of zeros.
        let mut sources = BTreeMap::new();
        for station in measurements.iter().filter(|row| row.used).map(Measured::station) {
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
            left_out,
            data_warnings: worklist.warnings.iter().cloned().collect(),
            ..Report::default()
        };
        let given_windows =
            comparing.entries.iter().filter_map(|entry| entry.windows.clone()).collect();
        Ok(Self { report, worklist, components, sources, given_windows })
    }

    /// The number of windows that have a picture. They come first in the report.
    pub fn windows(&self) -> usize {
        self.worklist.tasks.len()
    }

    /// What the picture of a window shows, by its index in the report.
    pub fn view(&self, window: usize) -> Result<WindowView<'_>> {
        let task = &self.worklist.tasks[window];
        let trace = &self.components[task.label.channel].trace;
        let pairing = task.measurement.pairing();
        let around = |trace: &Trace| task.measurement.window().around(trace);
        let (_, source) = task.take(&trace.samples, Beside::default())?;
        Ok(WindowView {
            measured: &self.report.measurements[window],
            quantity: pairing.recipe().quantity,
            observed: task.measurement.observed().cloned(),
            synthetic: around(&pairing.process_synthetic(&trace.samples)),
            source: around(&Trace { samples: source, ..*trace }),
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
        protect_windows(self.given_windows.iter().cloned(), path)?;
        let folder = OutputFolder::open(path, 0)?;
        let staging = folder.staging();
        let trace = |channel: usize| self.components[channel].trace.samples.clone();
        write_measurements(&self.report.measurements, &self.worklist, trace, &staging)?;
        let sources = Vec::from_iter(&self.sources);
        let source = |index: usize| (&sources[index].0[..], sources[index].1.clone());
        write_adjoint_sources(
            &staging,
            &Vec::from_iter(0..sources.len()),
            source,
            &self.worklist.ranks,
        )?;
        add(&staging, self)?;
        folder.commit(&mut self.report, None)
    }
}
