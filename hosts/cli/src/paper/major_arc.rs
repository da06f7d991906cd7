//! The seismograms of G2 in S40RTS, with attenuation and with its dispersion only.
//!
//! Two forward runs on a graded mesh reach far shorter periods than the kernels do.

use super::study;
use super::surface_waves::{self, BANDWIDTH};
use super::wave::{Anomalies, Wave};
use crate::arguments::ExperimentArguments;
use crate::jobs::Task;
use std::path::Path;
use zener_run::output::{Report, seismogram_path};
use zener_run::{Ranks, Result};
use zener_signal::{Trace, band_code, text};

const WAVE: &str = "G2";

fn transverse(run: &Path) -> Result<Trace> {
    let report = Report::read(run)?;
    let channel = format!("{}.{}XT", report.receivers[0].name, band_code(report.summary.dt));
    text::read(&seismogram_path(run, &channel))
}

/// `period` is the shortest of the mesh and of the band, in s.
pub fn run(
    models: &Path,
    period: f64,
    common: &ExperimentArguments,
    ranks: &Ranks,
) -> Result<String> {
    let periods = [period, BANDWIDTH * period];
    let run = |name: &str, is_dispersion_only: bool| {
        let mut overrides = surface_waves::overrides(WAVE, models, periods);
        overrides.push(format!("attenuation.dispersion_only={is_dispersion_only}"));
        let case = study::case("surface-waves", &overrides, common)?;
        study::run(Task::Forward { save: false }, case, &format!("{WAVE}-{name}"), common, ranks)
    };
    let attenuating = run("attenuating", false)?;
    let elastic = run("dispersion-only", true)?;
    if !ranks.is_first() {
        return Ok(String::new());
    }
    let traces = [transverse(&attenuating)?, transverse(&elastic)?];
    let wave = Wave::new(traces, surface_waves::window(WAVE, periods), periods);
    let picture = common.output.join("major-arc.png");
    zener_plot::paper::draw_seismograms(&wave.seismograms("Transverse")?, &picture)?;

    let Anomalies { time_shift, amplitude_ratio, correlation } = wave.anomalies()?;
    let summary = Report::read(&attenuating)?.summary;
    let rows = [
        ["periods, s".into(), format!("{:.0}-{:.0}", periods[0], periods[1])],
        ["elements".into(), summary.elements.to_string()],
        ["steps".into(), summary.steps.to_string()],
        ["B's wave".into(), time_shift],
        ["its amplitude".into(), amplitude_ratio],
        ["its correlation".into(), correlation],
    ];
    study::save_table(&rows.map(Vec::from), &common.output.join("major-arc.txt"), &[picture])
}
