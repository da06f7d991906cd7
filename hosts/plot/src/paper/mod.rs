//! The figures of Komatitsch et al. (2016), from Zener's runs.

mod map;
mod relaxation;

pub use relaxation::draw_relaxation;

use crate::canvas::{self, Area, Drawn, INK};
use crate::colours::Colours;
use crate::curves::{self, BLUE, Curve, RED};
use crate::scale::Scale;
use map::{Map, WIDTH, titled_panel};
use std::path::Path;
use zener_base::Result;
use zener_signal::Trace;

/// Around the figure and between its columns. This and the other sizes are in pixels.
const MARGIN: i32 = 30;
/// Above each panel.
const HEADING: i32 = 60;
const BAR_WIDTH: i32 = 140;
const FIGURE_WIDTH: i32 = 3 * MARGIN + 2 * WIDTH as i32 + BAR_WIDTH;
/// The height of a panel of traces.
const TRACES_HEIGHT: i32 = 330;
/// The share of a map that its colour bar spans. Most of a globe is far from the path.
const SPANNED: f64 = 0.995;
const UNIT: &str = "s / m³";

/// The filtered seismograms of the attenuating model and of Process B's elastic one.
#[derive(Clone, Debug)]
pub struct Seismograms {
    /// Displacements in m, with full attenuation.
    pub attenuating: Trace,
    /// Displacements in m, with the attenuation's dispersion only.
    pub elastic: Trace,
    /// The start and the end of the measured window, in s.
    pub window: [f64; 2],
    /// The component and the band, in words.
    pub caption: String,
}

fn corner(column: i32, top: i32) -> (i32, i32) {
    (MARGIN + column * (WIDTH as i32 + MARGIN), top + HEADING)
}

impl Seismograms {
    fn draw(&self, root: &Area, corner: (i32, i32), height: i32, letter: char) -> Drawn {
        let traces = [
            Curve { name: "dispersion only (B)", trace: &self.elastic, colour: RED },
            Curve { name: "attenuation (A, C)", trace: &self.attenuating, colour: INK },
        ];
        let area = titled_panel(root, corner, height, &format!("({letter}) {}", self.caption))?;
        let scale = Scale::prefixed(curves::peak(&traces), "m", 0);
        curves::draw(&area, &traces, self.window, "displacement", &scale)
    }
}

/// Draws two seismograms as they are, and again with the elastic one scaled to the other's energy in the window.
pub fn draw_seismograms(seismograms: &Seismograms, path: &Path) -> Result<()> {
    let Seismograms { attenuating, elastic, window: [start, end], .. } = seismograms;
    let [wanted, own] = [attenuating, elastic].map(|trace| {
        trace.cut(*start, *end).samples.iter().map(|sample| sample * sample).sum::<f64>().sqrt()
    });
    let samples = elastic.samples.iter().map(|sample| sample * wanted / own).collect();
    let scaled = Seismograms {
        elastic: Trace { samples, ..*elastic },
        caption: format!("The same, with B's divided by {:.1}", own / wanted),
        ..seismograms.clone()
    };
    let row = HEADING + TRACES_HEIGHT + 10;
    canvas::save(path, (WIDTH as u32 + 2 * MARGIN as u32, 2 * row as u32), |root| {
        seismograms.draw(root, corner(0, 0), TRACES_HEIGHT, 'a')?;
        scaled.draw(root, corner(0, row), TRACES_HEIGHT, 'b')
    })
}

fn draw_bar(root: &Area, colours: &Colours, top: i32, height: i32) -> Drawn {
    colours.draw_bar(
        &root
            .clone()
            .shrink((FIGURE_WIDTH - BAR_WIDTH, top), (BAR_WIDTH as u32 - 30, height as u32)),
        7,
    )
}

/// Draws K_α at a depth in m by Processes A, B and C, whose results are in `runs`, the differences
/// from A, and the seismograms.
pub fn draw_validation(
    runs: [&Path; 3],
    depth: f64,
    seismograms: &Seismograms,
    path: &Path,
) -> Result<()> {
    let map = Map::new(runs[0], depth)?;
    let [a, b, c] = runs.map(|run| map.sample(run, "alpha"));
    let a = a?;
    let b = b?;
    let c = c?;
    let row = map.height as i32 + HEADING + 10;
    let colours = Colours::spanning(a.iter(), SPANNED, UNIT);
    canvas::save(path, (FIGURE_WIDTH as u32, (3 * row + MARGIN) as u32), |root| {
        let title = format!("(a) Process A, every frame stored: Kα at {} km", depth / 1e3);
        map.draw(root, corner(0, 0), &title, &a, &colours)?;
        seismograms.draw(root, corner(1, 0), map.height as i32, 'b')?;
        let others = [
            (&b, "(c) Process B, dispersion only", "(d) B − A"),
            (&c, "(e) Process C, checkpoints", "(f) C − A"),
        ];
        for (index, (image, title, difference_title)) in (1..).zip(others) {
            let difference: Vec<f64> =
                image.iter().zip(&a).map(|(own, exact)| own - exact).collect();
            let is_zero = difference.iter().all(|value| value.is_nan() || *value == 0.0);
            map.draw(root, corner(0, index * row), title, image, &colours)?;
            let remark = if is_zero { ": zero at every point" } else { "" };
            let title = format!("{difference_title}{remark}");
            map.draw(root, corner(1, index * row), &title, &difference, &colours)?;
        }
        draw_bar(root, &colours, row + HEADING + row / 3, row)
    })
}

/// One surface wave's kernel by Processes B and C, and what it comes from.
#[derive(Clone, Debug)]
pub struct SurfaceWave<'a> {
    /// Such as `R1`.
    pub name: &'a str,
    /// The kernel's array, and its symbol.
    pub kernel: [&'a str; 2],
    /// The results by B and by C.
    pub runs: [&'a Path; 2],
    /// The depths of the two rows of maps, in m.
    pub depths: [f64; 2],
    /// The wave's seismograms.
    pub seismograms: Seismograms,
    /// The cross-correlation and the multitaper adjoint source.
    pub sources: [Trace; 2],
}

/// A surface wave's maps at one depth.
struct MapRow {
    /// In m.
    depth: f64,
    map: Map,
    by_b: Vec<f64>,
    by_c: Vec<f64>,
}

impl MapRow {
    fn height(&self) -> i32 {
        self.map.height as i32 + HEADING + 10
    }
}

/// Draws a surface wave's kernels at two depths, its seismograms and its adjoint sources.
pub fn draw_surface_wave(wave: &SurfaceWave, path: &Path) -> Result<()> {
    let [array, symbol] = wave.kernel;
    let [run_b, run_c] = wave.runs;
    let mut rows = Vec::new();
    for depth in wave.depths {
        let map = Map::new(run_c, depth)?;
        let by_b = map.sample(run_b, array)?;
        let by_c = map.sample(run_c, array)?;
        rows.push(MapRow { depth, map, by_b, by_c });
    }
    let height = rows.iter().map(MapRow::height).sum::<i32>() + HEADING + TRACES_HEIGHT + 10;
    canvas::save(path, (FIGURE_WIDTH as u32, height as u32), |root| {
        let mut top = 0;
        let mut letters = 'a'..;
        for row in &rows {
            let colours = Colours::spanning(row.by_c.iter(), SPANNED, UNIT);
            let columns =
                [(0, &row.by_b, "dispersion only (B)"), (1, &row.by_c, "attenuation (C)")];
            let km = row.depth / 1e3;
            for ((column, image, process), letter) in columns.into_iter().zip(&mut letters) {
                let title = format!("({letter}) {}, {symbol} at {km} km: {process}", wave.name);
                row.map.draw(root, corner(column, top), &title, image, &colours)?;
            }
            draw_bar(root, &colours, top + HEADING, row.map.height as i32)?;
            top += row.height();
        }
        wave.seismograms.draw(root, corner(0, top), TRACES_HEIGHT, 'e')?;
        let sources = [
            Curve { name: "cross-correlation", trace: &wave.sources[0], colour: BLUE },
            Curve { name: "multitaper", trace: &wave.sources[1], colour: INK },
        ];
        let area = titled_panel(
            root,
            corner(1, top),
            TRACES_HEIGHT,
            "(f) Adjoint sources, for ΔT = −1 s",
        )?;
        let scale = Scale::decimal(curves::peak(&sources), "s / m");
        curves::draw(&area, &sources, wave.seismograms.window, "source", &scale)
    })
}
