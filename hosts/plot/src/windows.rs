//! A picture of each measured window: the data and the synthetic trace, and the adjoint source.

use crate::canvas::{self, Area, Drawn, INK, Scale, anchored, text};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use rayon::prelude::*;
use std::path::Path;
use zener_base::Result;
use zener_base::text::short;
use zener_run::{Measured, Measurements, WindowView};
use zener_signal::Trace;
use zener_signal::formats::Quantity;

const SYNTHETIC: RGBColor = RGBColor(200, 40, 40);
const SOURCE: RGBColor = RGBColor(20, 70, 150);
const WINDOW: RGBColor = RGBColor(255, 243, 214);

/// Draws each window into the subfolder `pictures`, under its row in the table.
pub fn draw_windows(folder: &Path, measurements: &Measurements) -> Result<()> {
    (0..measurements.report.measurements.len()).into_par_iter().try_for_each(|index| {
        let view = measurements.view(index)?;
        let path =
            folder.join("pictures").join(format!("{:04}_{}.png", index + 1, view.measured.channel));
        canvas::save(&path, (1200, 720), |root| draw(root, &view))
    })
}

fn draw(root: &Area, view: &WindowView) -> Drawn {
    let Measured { channel, kind, anomaly, misfit, correlation, cycle_skip, .. } = view.measured;
    root.draw_text(&format!("{channel}: {kind}"), &anchored(30, HPos::Center), (600, 26))?;
    let warning = if *cycle_skip { "; likely a cycle skip" } else { "" };
    let figures = format!(
        "anomaly {}, misfit {}, correlation {correlation:.2}{warning}",
        short(*anomaly),
        short(*misfit)
    );
    root.draw_text(&figures, &anchored(22, HPos::Center), (600, 60))?;

    let (upper, lower) = root.margin(80, 0, 10, 20).split_vertically(360);
    let observed = view.observed.iter().map(|trace| ("observed", trace, INK));
    let traces: Vec<_> = observed.chain([("synthetic", &view.synthetic, SYNTHETIC)]).collect();
    let unit = match view.quantity {
        Quantity::Displacement => "m",
        Quantity::Velocity => "m/s",
        Quantity::Acceleration => "m/s²",
    };
    let height = Scale::prefixed(peak(&traces), unit, 0);
    draw_panel(&upper, view, &traces, (view.quantity.name(), height))?;
    let source = [("", &view.source, SOURCE)];
    draw_panel(&lower, view, &source, ("adjoint source", Scale::decimal(peak(&source), "SI")))
}

/// A trace with its label and its colour.
type Curve<'a> = (&'a str, &'a Trace, RGBColor);

fn peak(curves: &[Curve]) -> f64 {
    curves
        .iter()
        .flat_map(|(_, trace, _)| &trace.samples)
        .fold(0.0, |peak, value| value.abs().max(peak))
}

fn draw_panel(
    area: &Area,
    view: &WindowView,
    curves: &[Curve],
    (label, height): (&str, Scale),
) -> Drawn {
    let clock = view.synthetic.clock();
    let time = Scale::prefixed(clock.end() - clock.start, "s", 0);
    let limit = if peak(curves) > 0.0 { 1.1 * peak(curves) / height.factor } else { 1.0 };
    let mut chart = ChartBuilder::on(area)
        .margin(6)
        .x_label_area_size(52)
        .y_label_area_size(82)
        .build_cartesian_2d(clock.start / time.factor..clock.end() / time.factor, -limit..limit)?;
    let [start, end] = view.measured.window.map(|edge| edge / time.factor);
    chart.draw_series([Rectangle::new([(start, -limit), (end, limit)], WINDOW.filled())])?;
    let labels = [format!("time ({})", time.unit), format!("{label} ({})", height.unit)];
    canvas::draw_axes(&mut chart, labels)?;
    for &(name, trace, colour) in curves {
        let points = canvas::points(trace, [time.factor, height.factor]);
        let style = colour.stroke_width(2);
        chart
            .draw_series(LineSeries::new(points, style))?
            .label(name)
            .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
    }
    if curves.iter().all(|(name, ..)| !name.is_empty()) {
        chart
            .configure_series_labels()
            .position(SeriesLabelPosition::UpperLeft)
            .background_style(WHITE.mix(0.8))
            .label_font(text(19))
            .draw()?;
    }
    Ok(())
}
