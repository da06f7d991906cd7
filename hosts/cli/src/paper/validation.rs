//! The first experiment: one kernel in PREM by Processes A, B and C.

use super::kernel_error::KernelError;
use super::study::{self, percent};
use super::wave::{Anomalies, Wave};
use crate::arguments::ExperimentArguments;
use zener_base::text::short;
use zener_run::output::{Report, compare};
use zener_run::{Ranks, Result};

/// The coarsest mesh that carries the paper's band, by its shortest period in s. For a coarser
/// one the band, the source and the window are stretched.
const COARSEST: f64 = 130.0;
// The paper's band, source and window, in s.
const PERIODS: [f64; 2] = [100.0, 200.0];
const HALF_DURATION: f64 = 11.2;
const WINDOW: [f64; 2] = [3390.0, 3825.0];

pub fn run(period: f64, common: &ExperimentArguments, ranks: &Ranks) -> Result<String> {
    let stretch = (period / COARSEST).max(1.0);
    let periods = PERIODS.map(|period| stretch * period);
    let widening = (stretch - 1.0) * (WINDOW[1] - WINDOW[0]) / 2.0;
    let run = |process: &str| {
        let overrides = [
            format!("mesh.min_period={period:?}"),
            format!("kernel.process={process}"),
            format!("sources.0.wavelet.half_duration={:?}", stretch * HALF_DURATION),
            format!("measurements.0.periods={periods:?}"),
            format!(
                "measurements.0.window={:?}",
                [WINDOW[0] - widening, (WINDOW[1] + widening).min(5000.0)]
            ),
        ];
        study::kernel("validation", &overrides, &format!("validation-{process}"), common, ranks)
    };
    let c = run("C")?;
    let a = run("A")?;
    let b = run("B")?;
    if !ranks.is_first() {
        return Ok(String::new());
    }
    let report_a = Report::read(&a)?;
    let report_b = Report::read(&b)?;
    let report_c = Report::read(&c)?;
    let wave = Wave::read(&b, periods)?;
    let picture = common.output.join("validation.png");
    let depth = report_a.map_depth.unwrap_or_default();
    zener_plot::paper::draw_validation(
        [&a, &b, &c],
        depth,
        &wave.seismograms("Vertical")?,
        &picture,
    )?;

    let Anomalies { time_shift, amplitude_ratio, .. } = wave.anomalies()?;
    let summary = &report_a.summary;
    let [error_b, error_c] = [&b, &c].map(|run| KernelError::new(&a, run, "alpha"));
    let runs_b = study::runs(&report_b);
    let runs_c = study::runs(&report_c);
    let across = summary.planet.as_ref().map_or(0, |planet| planet.elements_across[0]);
    let exactness = if compare(&a, &c)?.is_identical() {
        "0, to the last bit".into()
    } else {
        short(error_c?.mean)
    };
    let rows = [
        ["", "Zener", "the paper"].map(String::from),
        ["elements along a side".into(), across.to_string(), "256".into()],
        ["steps".into(), summary.steps.to_string(), "28600".into()],
        ["C - A".into(), exactness, "under 0.01%".into()],
        ["B - A, on average".into(), percent(error_b?.mean), "30%".into()],
        ["B's surface wave".into(), time_shift, "30 s early".into()],
        ["its amplitude".into(), amplitude_ratio, "2 times".into()],
        ["storage for A, memory + disk".into(), study::storage(&report_a), "16 TB".into()],
        ["storage for C".into(), study::storage(&report_c), String::new()],
        [
            "runs by B and by C".into(),
            format!("{runs_b:.2} / {runs_c:.2} = {:.2}", runs_b / runs_c),
            "4 / 3 = 1.33".into(),
        ],
    ];
    study::save_table(&rows.map(Vec::from), &common.output.join("validation.txt"), &[picture])
}
