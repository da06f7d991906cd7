//! `zener measure`, and the table that it prints.

use crate::arguments::MeasureArguments;
use crate::table::table;
use crate::terminal::Terminal;
use zener_base::text::short;
use zener_run::output::Measured;
use zener_run::{Measurements, Result};

pub fn run(arguments: &MeasureArguments) -> Result<String> {
    let job = arguments.job()?;
    let mut measurements = Measurements::take(&job, &Terminal::new(arguments.quiet))?;
    measurements.write(&arguments.output, |staged, measurements| {
        if arguments.no_pictures { Ok(()) } else { zener_plot::draw_windows(staged, measurements) }
    })?;
    if arguments.quiet {
        return Ok(String::new());
    }
    let report = &measurements.report;
    let folder = arguments.output.display();
    let heading =
        ["channel", "start", "end", "anomaly", "delay", "amplitude", "correlation", "misfit", ""];
    let mut rows = vec![heading.map(String::from).into()];
    rows.extend(report.measurements.iter().map(row));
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
    let flag = if !measured.used {
        "not used"
    } else if measured.cycle_skip {
        "cycle skip?"
    } else {
        ""
    };
    [measured.channel.clone()].into_iter().chain(figures).chain([flag.into()]).collect()
}
