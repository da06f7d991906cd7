//! The second experiment: Rayleigh and Love waves in S40RTS, by Processes B and C.

use super::kernel_error::KernelError;
use super::study::{self, percent};
use super::wave::{Anomalies, Wave};
use crate::arguments::ExperimentArguments;
use std::path::Path;
use zener_base::require;
use zener_plot::paper::{SurfaceWave, draw_surface_wave};
use zener_run::output::Report;
use zener_run::{Ranks, Result};
use zener_signal::Kind;

const WAVES: [&str; 8] =
    ["chunk-R1", "chunk-G1", "chunk-R1-short", "chunk-G1-short", "R1", "G1", "R2", "G2"];
/// In s, for the `-short` waves. Process B takes its speeds at the source's dominant frequency,
/// which is then outside the measured band.
const SHORT_HALF_DURATION: f64 = 11.2;
// The lengths of the two paths, in km.
const MINOR_ARC: f64 = 6672.0;
const MAJOR_ARC: f64 = 33358.0;
/// The longest period of a band over its shortest.
pub const BANDWIDTH: f64 = 1.5;
/// The depths of the maps, in m.
const DEPTHS: [f64; 2] = [30e3, 125e3];
/// The regional mesh. It holds the path, its first Fresnel zone at 60 s, and the depths that such
/// waves reach.
const CHUNK: [&str; 4] =
    ["mesh.kind=chunk", "mesh.centre=[35.0,60.0]", "mesh.width=[74.0,30.0]", "mesh.depth=670e3"];

/// The slowest and fastest group velocity of a band, in km/s. Below 100 s the crust slows it.
fn group_velocities(is_love: bool, period: f64) -> [f64; 2] {
    match (is_love, period) {
        (false, ..100.0) => [3.2, 3.9],
        (false, _) => [3.5, 3.8],
        (true, ..70.0) => [3.4, 4.4],
        (true, ..100.0) => [3.9, 4.45],
        (true, _) => [4.25, 4.45],
    }
}

/// The times between which a wave is measured, in s.
pub fn window(name: &str, periods: [f64; 2]) -> [f64; 2] {
    let arc = if name.ends_with('2') { MAJOR_ARC } else { MINOR_ARC };
    let [slow, fast] = group_velocities(name.contains('G'), periods[0]);
    let margin = 1.5 * periods[1];
    [arc / fast - margin, arc / slow + margin].map(f64::round)
}

/// The keys that turn the bundled case into that of a wave.
pub fn overrides(name: &str, models: &Path, periods: [f64; 2]) -> Vec<String> {
    let is_love = name.contains('G');
    let window = window(name, periods);
    let files = [("mantle.vs", "s40rts.sph"), ("mantle.vp", "P12.sph"), ("crust", "crust2.0")];
    let half_duration =
        if name.ends_with("short") { SHORT_HALF_DURATION } else { periods[0] / 2.0 };
    let mut overrides = vec![
        format!("mesh.min_period={:?}", periods[0]),
        format!("sources.0.wavelet.half_duration={half_duration:?}"),
        format!("measurements.0.component={}", if is_love { 'T' } else { 'Z' }),
        format!("measurements.0.periods={periods:?}"),
        format!("measurements.0.window={window:?}"),
        // The record's taper and the filter's ringing come after the window.
        format!("time.end={:?}", (1.06 * window[1] + periods[1]).round()),
    ];
    overrides
        .extend(files.map(|(key, file)| format!("model.{key}={}", models.join(file).display())));
    overrides.extend(CHUNK.into_iter().filter(|_| name.starts_with("chunk")).map(String::from));
    overrides
}

/// The shortest period of each mesh, in s.
#[derive(Clone, Copy)]
pub struct ShortestPeriods {
    pub chunk: f64,
    pub globe: f64,
}

pub fn run(
    models: &Path,
    shortest: ShortestPeriods,
    only: &[String],
    common: &ExperimentArguments,
    ranks: &Ranks,
) -> Result<String> {
    for name in only {
        require!(WAVES.contains(&&name[..]), "--only {name}: give some of {}", WAVES.join(","));
    }
    let heading = [
        "wave",
        "periods, s",
        "elements",
        "B - C",
        "gain",
        "after the gain",
        "B's wave",
        "its amplitude",
        "runs by B, C",
    ];
    let mut rows = vec![heading.map(String::from).into()];
    let mut pictures = Vec::new();
    for name in
        WAVES.into_iter().filter(|name| only.is_empty() || only.iter().any(|wanted| wanted == name))
    {
        let period = if name.starts_with("chunk") { shortest.chunk } else { shortest.globe };
        let periods = [period, BANDWIDTH * period];
        let run = |process: &str| {
            let mut overrides = overrides(name, models, periods);
            overrides.push(format!("kernel.process={process}"));
            study::kernel("surface-waves", &overrides, &format!("{name}-{process}"), common, ranks)
        };
        let c = run("C")?;
        let b = run("B")?;
        if !ranks.is_first() {
            continue;
        }
        let is_love = name.contains('G');
        let kernel = if is_love { "beta_h" } else { "beta_v" };
        let symbol = if is_love { "Kβh" } else { "Kβv" };
        let component = if is_love { "Transverse" } else { "Vertical" };
        let wave = Wave::read(&b, periods)?;
        let picture = common.output.join(format!("{name}.png"));
        let figure = SurfaceWave {
            name: name.trim_start_matches("chunk-").trim_end_matches("-short"),
            kernel: [kernel, symbol],
            runs: [&b, &c],
            depths: DEPTHS,
            seismograms: wave.seismograms(component)?,
            sources: [
                wave.adjoint_source(Kind::Traveltime)?,
                wave.adjoint_source(Kind::MultitaperTraveltime)?,
            ],
        };
        draw_surface_wave(&figure, &picture)?;
        let KernelError { mean, gain, after_gain } = KernelError::new(&c, &b, kernel)?;
        let Anomalies { time_shift, amplitude_ratio, .. } = wave.anomalies()?;
        let report_b = Report::read(&b)?;
        let report_c = Report::read(&c)?;
        rows.push(vec![
            name.into(),
            format!("{:.0}-{:.0}", periods[0], periods[1]),
            report_c.summary.elements.to_string(),
            percent(mean),
            format!("{gain:.2}"),
            percent(after_gain),
            time_shift,
            amplitude_ratio,
            format!("{:.2}, {:.2}", study::runs(&report_b), study::runs(&report_c)),
        ]);
        pictures.push(picture);
    }
    if ranks.is_first() {
        study::save_table(&rows, &common.output.join("surface-waves.txt"), &pictures)
    } else {
        Ok(String::new())
    }
}
