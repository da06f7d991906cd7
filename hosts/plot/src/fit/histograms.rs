//! Histograms of the windows' delays, amplitudes and correlations.

use crate::canvas::{self, Area, Drawn, anchored, text};
use crate::curves::BLUE;
use crate::scale::Scale;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::path::Path;
use zener_base::Result;
use zener_base::text::short;
use zener_run::output::Measured;

const BINS: usize = 24;
const GREY: RGBColor = RGBColor(190, 190, 190);
/// The axes reach this many times as far as the windows that are used.
const ROOM: f64 = 1.5;

/// A figure of the windows that are used, and of those that are rejected.
struct Figures {
    label: String,
    used: Vec<f64>,
    rejected: Vec<f64>,
}

pub fn draw(rows: &[&Measured], path: &Path) -> Result<()> {
    let measured: Vec<&Measured> = rows.iter().copied().filter(|row| row.delay.is_some()).collect();
    let figures = |label: String, of: &dyn Fn(&Measured) -> Option<f64>| {
        let [used, rejected] = [true, false].map(|is_used| {
            let alike = measured.iter().filter(|row| row.used == is_used);
            alike.filter_map(|row| of(row)).filter(|value| value.is_finite()).collect()
        });
        Figures { label, used, rejected }
    };
    let delays = measured.iter().filter(|row| row.used).filter_map(|row| row.delay);
    let time = Scale::prefixed(delays.fold(1e-9, |most, delay| delay.abs().max(most)), "s", 0);
    let delays = figures(format!("delay ({})", time.unit), &|row| Some(row.delay? / time.factor));
    let amplitudes = figures("amplitude, ΔlnA".into(), &|row| row.amplitude);
    let correlations = figures("correlation".into(), &|row| Some(row.correlation));
    let title = format!(
        "{} windows are used (blue), and {} rejected (grey); the outermost bins hold all beyond them",
        delays.used.len(),
        delays.rejected.len()
    );
    canvas::save(path, (1620, 560), |root| {
        root.draw_text(&title, &anchored(28, HPos::Center), (810, 30))?;
        let panels = root.margin(64, 6, 10, 20).split_evenly((1, 3));
        for (area, figures) in panels.iter().zip([&delays, &amplitudes]) {
            let reach = figures.used.iter().fold(1e-3, |most, value| value.abs().max(most));
            draw_panel(area, figures, [-ROOM * reach, ROOM * reach])?;
        }
        let worst = correlations.used.iter().fold(0.99, |least, &value| value.min(least));
        draw_panel(&panels[2], &correlations, [1.0 - ROOM * (1.0 - worst), 1.0])
    })
}

fn median(values: &[f64]) -> Option<f64> {
    let mut sorted = values.to_vec();
    sorted.sort_by(f64::total_cmp);
    Some((sorted.get(sorted.len() / 2)? + sorted[(sorted.len() - 1) / 2]) / 2.0)
}

fn draw_panel(area: &Area, figures: &Figures, [low, high]: [f64; 2]) -> Drawn {
    let width = (high - low) / BINS as f64;
    let [used, rejected] = [&figures.used, &figures.rejected].map(|values| {
        let mut counts = [0.0; BINS];
        values
            .iter()
            .for_each(|value| counts[(((value - low) / width) as usize).min(BINS - 1)] += 1.0);
        counts
    });
    let tallest =
        used.iter().zip(rejected).map(|(used, rejected)| used + rejected).fold(5.0, f64::max);
    let caption = median(&figures.used).map_or(String::new(), |of| format!("median {}", short(of)));
    let mut chart = ChartBuilder::on(area)
        .caption(caption, text(22))
        .margin(14)
        .x_label_area_size(56)
        .y_label_area_size(66)
        .build_cartesian_2d(low..high, 0.0..1.05 * tallest)?;
    for (bin, (used, rejected)) in used.into_iter().zip(rejected).enumerate() {
        let left = low + bin as f64 * width;
        let bar = |bottom: f64, top: f64, colour: RGBColor| {
            Rectangle::new(
                [(left + 0.06 * width, bottom), (left + 0.94 * width, top)],
                colour.filled(),
            )
        };
        chart.draw_series([bar(used, used + rejected, GREY), bar(0.0, used, BLUE)])?;
    }
    canvas::draw_axes(&mut chart, [figures.label.clone(), "windows".into()])
}
