//! `zener measure`: its options, and the table that it prints.

use crate::print::table;
use crate::terminal::Terminal;
use clap::Args;
use std::path::PathBuf;
use zener_base::text::short;
use zener_run::case::{self, Arc, Formula, MeasurementKind, Quantity};
use zener_run::output::Measured;
use zener_run::{Comparing, Result};

#[derive(Args)]
pub struct MeasureArguments {
    /// A run's folder, or a file or folder of synthetic displacements: SAC, miniSEED or text
    synthetic: PathBuf,
    /// The observed data, likewise [default: none, for an anomaly of -1]
    observed: Option<PathBuf>,
    /// The folder for the table, the adjoint sources and the pictures
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// traveltime, amplitude, multitaper, multitaper-amplitude, waveform, phase or envelope
    #[arg(long, default_value = "traveltime", value_parser = case::word::<MeasurementKind>)]
    kind: MeasurementKind,
    /// The adjoint source of a delay: usual, as in Pyadjoint, or exact [default: usual]
    #[arg(long, value_parser = case::word::<Formula>)]
    formula: Option<Formula>,
    /// What the data are: displacement, velocity or acceleration
    #[arg(long, default_value = "displacement", value_parser = case::word::<Quantity>)]
    quantity: Quantity,
    /// Multiplies the misfit [default: 1]
    #[arg(long)]
    weight: Option<f64>,
    /// Draw no pictures
    #[arg(long)]
    no_pictures: bool,
    /// Show no table and no notes; warnings and errors still appear
    #[arg(short, long)]
    quiet: bool,

    /// Only this NET.STA
    #[arg(long, help_heading = "Windows")]
    receiver: Option<String>,
    /// The components' letters, such as ZRT [default: Z]
    #[arg(long, value_name = "LETTERS", help_heading = "Windows")]
    component: Option<String>,
    /// In s; repeatable [default: the whole trace]
    #[arg(long, num_args = 2, value_names = ["START", "END"], allow_negative_numbers = true, help_heading = "Windows")]
    window: Vec<f64>,
    /// In m/s
    #[arg(long, num_args = 2, value_names = ["SLOWEST", "FASTEST"], action = clap::ArgAction::Set, help_heading = "Windows")]
    group_velocity: Option<Vec<f64>>,
    /// The path of that wave: minor or major [default: minor]
    #[arg(long, value_parser = case::word::<Arc>, help_heading = "Windows")]
    arc: Option<Arc>,
    /// Lines of NET.STA, component, start, end and perhaps a weight
    #[arg(long, value_name = "FILE", help_heading = "Windows")]
    windows: Option<PathBuf>,
    /// The share of a window that its two tapers take [default: 0.3]
    #[arg(long, value_name = "SHARE", help_heading = "Windows")]
    taper: Option<f64>,

    /// The band of the filter and of a multitaper measurement, in s
    #[arg(long, num_args = 2, value_names = ["SHORTEST", "LONGEST"], action = clap::ArgAction::Set, help_heading = "Processing")]
    periods: Option<Vec<f64>>,
    /// The traces are filtered already
    #[arg(long, help_heading = "Processing")]
    no_filter: bool,
    /// The order of the Butterworth filter, which runs both ways [default: 4]
    #[arg(long, value_name = "N", help_heading = "Processing")]
    filter_order: Option<usize>,
    /// Whether to take off a straight line [default: with a filter]
    #[arg(long, value_name = "true|false", help_heading = "Processing")]
    detrend: Option<bool>,
    /// The share of a record that its two tapers take [default: 0.1 with a filter]
    #[arg(long, value_name = "SHARE", help_heading = "Processing")]
    record_taper: Option<f64>,
    /// Measure at this step, in s [default: that of the synthetics]
    #[arg(long, value_name = "STEP", help_heading = "Processing")]
    resample: Option<f64>,

    /// The moment of time 0, such as 2003-12-26T01:56:58.13
    #[arg(long, value_name = "TIME", help_heading = "Times and places")]
    origin: Option<String>,
    /// A CMTSOLUTION or QuakeML file, for time 0 and the source's place
    #[arg(long, value_name = "FILE", help_heading = "Times and places")]
    event: Option<PathBuf>,
    /// A STATIONS or StationXML file, for places and orientations
    #[arg(long, value_name = "FILE", help_heading = "Times and places")]
    stations: Option<PathBuf>,
    /// From every station toward the source, in degrees east of north
    #[arg(
        long,
        value_name = "DEGREES",
        allow_negative_numbers = true,
        help_heading = "Times and places"
    )]
    back_azimuth: Option<f64>,
}

pub fn run(given: MeasureArguments) -> Result<String> {
    let mut entry = case::Measurement::default();
    (entry.kind, entry.formula, entry.quantity, entry.weight) =
        (given.kind, given.formula, given.quantity, given.weight);
    (entry.receiver, entry.component, entry.taper) = (given.receiver, given.component, given.taper);
    (entry.group_velocity, entry.arc, entry.windows) =
        (given.group_velocity, given.arc, given.windows);
    (entry.periods, entry.filter, entry.filter_order) =
        (given.periods, Some(!given.no_filter), given.filter_order);
    (entry.detrend, entry.record_taper, entry.resample) =
        (given.detrend, given.record_taper, given.resample);
    let mut job = Comparing::default();
    job.entries = vec![entry; (given.window.len() / 2).max(1)];
    job.entries
        .iter_mut()
        .zip(given.window.chunks(2))
        .for_each(|(entry, window)| entry.window = Some(window.into()));
    (job.synthetic, job.observed, job.back_azimuth) =
        (given.synthetic, given.observed, given.back_azimuth);
    (job.origin, job.event, job.stations) = (given.origin, given.event, given.stations);

    let mut measurements = job.measure(&Terminal::new(given.quiet))?;
    measurements.write(&given.output, |staged, measurements| {
        if given.no_pictures { Ok(()) } else { zener_plot::draw_windows(staged, measurements) }
    })?;
    if given.quiet {
        return Ok(String::new());
    }
    let (report, folder) = (&measurements.report, given.output.display());
    let heading =
        ["channel", "start", "end", "anomaly", "delay", "amplitude", "correlation", "misfit", ""];
    let rows: Vec<_> = [heading.map(String::from).into()]
        .into_iter()
        .chain(report.measurements.iter().map(row))
        .collect();
    Ok(format!(
        "{}\nmisfit   {}\nresults  {folder}\n",
        table(&rows),
        short(report.misfit.unwrap_or_default())
    ))
}

fn row(measured: &Measured) -> Vec<String> {
    let &Measured { window: [start, end], anomaly, delay, amplitude, correlation, misfit, .. } =
        measured;
    let figures =
        [Some(start), Some(end), Some(anomaly), delay, amplitude, Some(correlation), Some(misfit)];
    let figures = figures.map(|figure| figure.map_or("-".into(), short));
    let flag = if measured.cycle_skip { "cycle skip?" } else { "" };
    [measured.channel.clone()].into_iter().chain(figures).chain([flag.into()]).collect()
}
