//! The misfit of an inversion, iteration by iteration.

use crate::canvas::{self, INK, text};
use crate::curves::{BLUE, RED};
use crate::lines;
use plotters::prelude::*;
use std::path::Path;
use zener_base::Result;
use zener_base::text::short;
use zener_run::output::{Iteration, Report};

const GREY: RGBColor = RGBColor(130, 130, 130);
const COLOURS: [RGBColor; 4] = [BLUE, RED, RGBColor(20, 130, 80), INK];

/// The iterations of one band of periods.
struct BandCurve {
    name: String,
    /// Each iteration's number, and log₁₀ of its misfit over the band's first.
    points: Vec<(f64, f64)>,
    /// The same of the events that are held out.
    held_out: Vec<(f64, f64)>,
}

fn band_curves(iterations: &[Iteration]) -> Vec<BandCurve> {
    let mut curves = Vec::new();
    let mut number = 0.0;
    for band in iterations.chunk_by(|a, b| a.band == b.band) {
        let first = &band[0];
        let name = first.periods.map_or("misfit".into(), |[shortest, longest]| {
            format!("{} to {} s", short(shortest), short(longest))
        });
        let unseen = |iteration: &Iteration| {
            iteration.held_out.iter().map(|event| event.misfit).sum::<f64>()
        };
        let mut points = Vec::new();
        let mut held_out = Vec::new();
        for iteration in band {
            let share = unseen(iteration) / unseen(first);
            held_out.extend(share.is_finite().then(|| (number, share.log10().max(-12.0))));
            points.push((number, (iteration.misfit / first.misfit).log10().max(-12.0)));
            number += 1.0;
        }
        curves.push(BandCurve { name, points, held_out });
    }
    curves
}

/// Draws `pictures/misfit.png` in `folder`, with each band's misfit as a share of its first.
pub fn draw_misfit(folder: &Path, report: &Report) -> Result<()> {
    let count = report.iterations.len();
    let bands = band_curves(&report.iterations);
    let points = bands.iter().flat_map(|band| band.points.iter().chain(&band.held_out));
    let highest = points.clone().fold(0.0, |highest, (_, power)| power.min(12.0).max(highest));
    let lowest = points.fold(-1.0, |lowest, (_, power)| power.floor().min(lowest));
    canvas::save(&folder.join("pictures").join("misfit.png"), (900, 560), |root| {
        let mut chart = ChartBuilder::on(root)
            .margin(20)
            .x_label_area_size(56)
            .y_label_area_size(96)
            .build_cartesian_2d(-0.3..count as f64 - 0.7, lowest..highest + 0.05)?;
        let if_whole = |value: f64, label: String| {
            if (value - value.round()).abs() < 1e-6 { label } else { String::new() }
        };
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .x_labels(count.min(12) + 1)
            .y_labels(2 + (-lowest) as usize)
            .x_label_formatter(&|&number| if_whole(number, crate::scale::tick(&number)))
            .y_label_formatter(&|&power| if_whole(power, short(10_f64.powf(power))))
            .x_desc("iteration")
            .y_desc("misfit, over the band's first")
            .label_style(text(22))
            .axis_style(INK)
            .draw()?;
        for (BandCurve { name, points, .. }, colour) in
            bands.iter().zip(COLOURS.into_iter().cycle())
        {
            lines::draw_line(&mut chart, points.iter().copied(), name, colour)?;
            chart
                .draw_series(points.iter().map(|&point| Circle::new(point, 4, colour.filled())))?;
        }
        for (index, band) in bands.iter().filter(|band| !band.held_out.is_empty()).enumerate() {
            match index {
                0 => lines::draw_line(&mut chart, band.held_out.iter().copied(), "held out", GREY)?,
                _ => lines::draw_thin_line(&chart, band.held_out.iter().copied(), GREY)?,
            }
            chart.draw_series(band.held_out.iter().map(|&point| Circle::new(point, 4, GREY)))?;
        }
        canvas::draw_legend(&mut chart, SeriesLabelPosition::LowerLeft)
    })
}
