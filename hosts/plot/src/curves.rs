//! A panel of traces around a shaded window.

use crate::canvas::{self, Area, Drawn};
use crate::scale::Scale;
use plotters::prelude::*;
use zener_signal::Trace;

pub const RED: RGBColor = RGBColor(200, 40, 40);
pub const BLUE: RGBColor = RGBColor(20, 70, 150);
pub const WINDOW: RGBColor = RGBColor(255, 236, 179);
pub const REJECTED: RGBColor = RGBColor(228, 228, 228);

/// A trace with its label, which may be empty, and its colour.
pub type Curve<'a> = (&'a str, &'a Trace, RGBColor);

pub fn peak(curves: &[Curve]) -> f64 {
    curves
        .iter()
        .flat_map(|(_, trace, _)| &trace.samples)
        .fold(0.0, |peak, value| value.abs().max(peak))
}

/// Over the times of the last curve.
pub fn draw(area: &Area, curves: &[Curve], window: [f64; 2], label: (&str, Scale)) -> Drawn {
    draw_up_to(area, curves, &[window], label, peak(curves))
}

/// The same with any number of windows, and with room for this `peak`.
pub fn draw_up_to(
    area: &Area,
    curves: &[Curve],
    windows: &[[f64; 2]],
    (label, height): (&str, Scale),
    peak: f64,
) -> Drawn {
    let clock = curves[curves.len() - 1].1.clock();
    let time = Scale::prefixed(clock.end() - clock.start, "s", 0);
    let limit = if peak > 0.0 { 1.1 * peak / height.factor } else { 1.0 };
    let mut chart = ChartBuilder::on(area)
        .margin(6)
        .x_label_area_size(52)
        .y_label_area_size(82)
        .build_cartesian_2d(clock.start / time.factor..clock.end() / time.factor, -limit..limit)?;
    chart.draw_series(windows.iter().map(|window| {
        let [start, end] = window.map(|edge| edge / time.factor);
        Rectangle::new([(start, -limit), (end, limit)], WINDOW.filled())
    }))?;
    canvas::draw_axes(
        &mut chart,
        [format!("time ({})", time.unit), format!("{label} ({})", height.unit)],
    )?;
    for &(name, trace, colour) in curves {
        canvas::draw_line(
            &mut chart,
            canvas::points(trace, [time.factor, height.factor]),
            name,
            colour,
        )?;
    }
    if curves.iter().all(|(name, ..)| !name.is_empty()) {
        canvas::draw_legend(&mut chart, SeriesLabelPosition::UpperLeft)?;
    }
    Ok(())
}
