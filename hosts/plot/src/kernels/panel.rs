//! One panel of a kernel's picture: a map or a section, with its axes, outlines and markers.

use crate::canvas::{self, Area, Chart, Drawn, INK, anchored, text};
use crate::colours::Colours;
use crate::labels::{self, Label};
use crate::scale::tick;
use crate::slice::{Cut, Slice};
use crate::surface::Surface;
use crate::views::{self, View};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::path::Path;
use zener_base::Result;
use zener_run::case::MeshKind;
use zener_run::output::Report;

// The largest image of a panel, and the room around it, in pixels.
const IMAGE_WIDTH: f64 = 1000.0;
const IMAGE_HEIGHT: f64 = 480.0;
pub const LEFT: u32 = 104;
pub const ABOVE: u32 = 70;
pub const BELOW: u32 = 62;

const OUTLINE: RGBColor = RGBColor(70, 70, 70);
/// More markers than this are drawn as dots.
const MOST_SYMBOLS: usize = 30;
/// More names than this would hide the map.
const MOST_NAMES: usize = 20;

pub struct Panel {
    view: View,
    pub slice: Slice,
}

/// A map whose depth is outside the mesh is left out.
pub fn panels(folder: &Path, report: &Report) -> Result<Vec<Panel>> {
    let mut panels = Vec::new();
    for view in views::choose(folder, report)? {
        let cut = Cut::new(folder, view.surface)?;
        if !cut.is_empty() {
            let spans = cut.ranges().map(|[low, high]| high - low);
            let tallest = if report.summary.planet.is_some() && !view.is_map {
                1.5 * IMAGE_HEIGHT
            } else {
                IMAGE_HEIGHT
            };
            let zoom = (IMAGE_WIDTH / spans[0]).min(tallest / spans[1]);
            // A very flat cut is stretched, to be seen at all.
            let size = spans.map(|span| ((span * zoom) as usize).max(160));
            panels.push(Panel { slice: cut.rasterise(size), view });
        }
    }
    Ok(panels)
}

pub fn draw_panel(
    area: &Area,
    panel: &Panel,
    image: &[f64],
    colours: &Colours,
    report: &Report,
) -> Drawn {
    let Panel { slice, view: View { surface, caption, axes, scale: length, is_map } } = panel;
    let [across, up] = slice.ranges.map(|[low, high]| low / length.factor..high / length.factor);
    area.draw_text(
        caption,
        &anchored(24, HPos::Center),
        (LEFT as i32 + slice.size[0] as i32 / 2, 36),
    )?;
    let mut chart = ChartBuilder::on(area)
        .margin_top(ABOVE)
        .margin_right(20)
        .x_label_area_size(BELOW)
        .y_label_area_size(LEFT)
        .build_cartesian_2d(across.clone(), up.clone())?;
    let pixels = chart.plotting_area().strip_coord_spec();
    for (index, value) in image.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        let column = (index % slice.size[0]) as i32;
        let row = (index / slice.size[0]) as i32;
        pixels.draw_pixel((column, row), &colours.colour(*value))?;
    }
    chart
        .configure_mesh()
        .disable_mesh()
        .x_labels((slice.size[0] / 90).clamp(3, 10))
        .y_labels(slice.size[1] / 55)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .x_desc(format!("{} ({})", axes[0], length.unit))
        .y_desc(format!("{} ({})", axes[1], length.unit))
        .label_style(text(22))
        .axis_style(INK)
        .draw()?;

    if matches!(surface, Surface::Level { .. }) && views::is_earth(report) {
        let coasts = crate::coastlines::within([[across.start, across.end], [up.start, up.end]]);
        chart.draw_series(coasts.into_iter().map(|ends| PathElement::new(ends, OUTLINE)))?;
    }
    if let Some(planet) = &report.summary.planet
        && !is_map
        && report.mesh == MeshKind::Globe
    {
        for radius in planet.fluid_boundaries.iter().chain([&planet.radius]) {
            let radius = radius / length.factor;
            let turn = (0..=180).map(|step| f64::from(2 * step).to_radians().sin_cos());
            let circle = turn.map(|(sine, cosine)| (radius * cosine, radius * sine));
            chart.draw_series(LineSeries::new(circle, OUTLINE))?;
        }
    }
    draw_markers(area, &chart, panel, report)
}

/// A map shows every source and receiver, and a section those that lie in it.
fn draw_markers(area: &Area, chart: &Chart, panel: &Panel, report: &Report) -> Drawn {
    let Panel { slice, view } = panel;
    let [low, high] = slice.ranges[0];
    let reach = if view.is_map { f64::INFINITY } else { 0.02 * (high - low) };
    let unit = view.scale.factor;
    let (area_left, area_top) = area.get_base_pixel();
    let mut labels = Vec::new();
    for (markers, symbol) in [(&report.receivers, "▲"), (&report.sources, "★")] {
        for marker in markers {
            let [right, up, distance] = view.surface.project(marker.position);
            if distance.abs() <= reach {
                let (x, y) = chart.backend_coord(&(right / unit, up / unit));
                let in_area = (x - area_left, y - area_top);
                if markers.len() > MOST_SYMBOLS {
                    area.draw(&Circle::new(in_area, 3, INK.filled()))?;
                    continue;
                }
                canvas::draw_marker(area, symbol, in_area)?;
                let is_named = symbol == "▲" && view.is_map && markers.len() <= MOST_NAMES;
                labels
                    .push(Label { text: if is_named { &marker.name } else { "" }, marker: (x, y) });
            }
        }
    }
    labels::draw(chart, &labels)
}
