//! The misfit of an inversion, iteration by iteration.

use crate::canvas::{self, INK, text};
use crate::curves::{BLUE, RED};
use plotters::prelude::*;
use std::path::Path;
use zener_base::Result;
use zener_base::text::short;
use zener_run::output::Report;

const COLOURS: [RGBColor; 4] = [BLUE, RED, RGBColor(20, 130, 80), INK];

/// Draws `pictures/misfit.png` in `folder`, with each band's misfit as a share of its first.
pub fn draw_misfit(folder: &Path, report: &Report) -> Result<()> {
    let numbered: Vec<_> = report.iterations.iter().enumerate().collect();
    let bands = numbered.chunk_by(|a, b| a.1.band == b.1.band).map(|band| {
        let first = band[0].1;
        let name = first.periods.map_or("misfit".into(), |[shortest, longest]| {
            format!("{} to {} s", short(shortest), short(longest))
        });
        (
            name,
            band.iter()
                .map(|(number, of)| (*number as f64, (of.misfit / first.misfit).log10().max(-12.0)))
                .collect::<Vec<_>>(),
        )
    });
    let bands: Vec<_> = bands.collect();
    let lowest = bands
        .iter()
        .flat_map(|(_, points)| points)
        .fold(-1.0, |lowest, point| point.1.floor().min(lowest));
    canvas::save(&folder.join("pictures").join("misfit.png"), (900, 560), |root| {
        let mut chart = ChartBuilder::on(root)
            .margin(20)
            .x_label_area_size(56)
            .y_label_area_size(96)
            .build_cartesian_2d(-0.3..numbered.len() as f64 - 0.7, lowest..0.05)?;
        let if_whole = |value: f64, label: String| {
            if (value - value.round()).abs() < 1e-6 { label } else { String::new() }
        };
        chart
            .configure_mesh()
            .disable_x_mesh()
            .max_light_lines(0)
            .x_labels(numbered.len().min(12) + 1)
            .y_labels(2 + (-lowest) as usize)
            .x_label_formatter(&|&number| if_whole(number, crate::scale::tick(&number)))
            .y_label_formatter(&|&power| if_whole(power, short(10_f64.powf(power))))
            .x_desc("iteration")
            .y_desc("misfit, over the band's first")
            .label_style(text(22))
            .axis_style(INK)
            .draw()?;
        for ((name, points), colour) in bands.iter().zip(COLOURS.into_iter().cycle()) {
            canvas::draw_line(&mut chart, points.iter().copied(), name, colour)?;
            chart
                .draw_series(points.iter().map(|&point| Circle::new(point, 4, colour.filled())))?;
        }
        canvas::draw_legend(&mut chart, SeriesLabelPosition::LowerLeft)
    })
}
