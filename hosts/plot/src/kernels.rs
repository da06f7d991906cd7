//! A picture of each kernel: a map, and the vertical section through source and receiver.

use crate::canvas::{self, Area, Drawn, INK, Scale, anchored, text, tick};
use crate::slice::{Cut, Slice, Surface, for_each_element};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::path::Path;
use zener_base::Result;
use zener_core::algebra::{difference, norm, normalized};
use zener_mesh::Bounds;
use zener_run::output::{KernelArray, Marker, Report};

/// The kernels that get a picture, and their titles.
const PICTURED: [(&str, &str); 4] = [
    ("alpha", "P-speed kernel, Kα"),
    ("beta", "S-speed kernel, Kβ"),
    ("rhop", "Density kernel, Kρ′"),
    ("q_mu", "Shear quality kernel, KQμ"),
];

/// The largest image of a panel, and the room around it, in pixels.
const IMAGE: [f64; 2] = [1000.0, 480.0];
const LEFT: u32 = 90;
const MARGIN: u32 = 20;
const ABOVE: u32 = 70;
const BELOW: u32 = 62;
const TITLE: u32 = 50;
const BAR: u32 = 170;
/// The share of the pixels whose values the colour bar spans. Kernels are singular at
/// sources and receivers, which would otherwise take the whole bar.
const SPANNED: f64 = 0.99;
const MOST_LABELS: usize = 12;

/// A slice with its wording.
struct Panel {
    slice: Slice,
    caption: String,
    axes: [&'static str; 2],
    length: Scale,
}

pub fn draw(folder: &Path, report: &Report, pictures: &Path) -> Result<()> {
    let present = KernelArray::kernel_names(folder);
    if present.is_empty() {
        return Ok(());
    }
    let panels = panels(folder, report)?;
    let width = MARGIN
        + LEFT
        + panels.iter().map(|panel| panel.slice.size[0] as u32).max().unwrap_or(0).max(500)
        + BAR;
    let height = TITLE
        + panels.iter().map(|panel| ABOVE + panel.slice.size[1] as u32 + BELOW).sum::<u32>()
        + MARGIN;
    for (name, title) in PICTURED.iter().filter(|(name, _)| present.iter().any(|ours| ours == name))
    {
        let mut kernel = KernelArray::open(folder, name)?;
        let images: Vec<Vec<f64>> =
            panels.iter().map(|panel| panel.slice.sample(&mut kernel)).collect::<Result<_>>()?;
        let limit = colour_limit(&images);
        canvas::save(&pictures.join(format!("kernel_{name}.png")), (width, height), |root| {
            root.draw_text(title, &anchored(32, HPos::Center), (width as i32 / 2, 30))?;
            let mut top = TITLE;
            for (panel, image) in panels.iter().zip(&images) {
                let [columns, rows] = panel.slice.size.map(|pixels| pixels as u32);
                let area = root.clone().shrink(
                    ((width + MARGIN - BAR - LEFT - columns) / 2, top),
                    (LEFT + columns + 20, ABOVE + rows + BELOW),
                );
                draw_panel(&area, panel, image, limit, report)?;
                top += ABOVE + rows + BELOW;
            }
            let bar_height = (height - TITLE - ABOVE - BELOW).min(520);
            draw_colour_bar(
                &root.clone().shrink(
                    (width - BAR + 35, (height + TITLE - bar_height) / 2 - 20),
                    (BAR - 60, bar_height + 20),
                ),
                limit,
                report,
            )
        })?;
    }
    Ok(())
}

/// The source and receiver that the section passes through.
fn path_ends(report: &Report) -> [[f64; 3]; 2] {
    let is_measured = |receiver: &&Marker| {
        report
            .measurements
            .first()
            .is_some_and(|first| first.channel.starts_with(&format!("{}.", receiver.name)))
    };
    let receiver = report.receivers.iter().find(is_measured).or(report.receivers.first());
    [report.sources.first(), receiver]
        .map(|marker| marker.map_or([0.0; 3], |marker| marker.position))
}

fn panels(folder: &Path, report: &Report) -> Result<Vec<Panel>> {
    let mut bounds = Bounds::around([]);
    for_each_element(folder, |element, nodes| {
        let so_far = if element == 0 { [nodes[0]; 2] } else { [bounds.low, bounds.high] };
        bounds = Bounds::around(nodes.iter().copied().chain(so_far));
    })?;
    let extent = difference(bounds.high, bounds.low);
    let length = Scale::prefixed(extent.into_iter().fold(0.0, f64::max) / 2.0, "m", 3);
    let [source, receiver] = path_ends(report);

    // Halfway between the two, but not in the topography.
    let level = ((source[2] + receiver[2]) / 2.0)
        .min(-bounds.high[2].abs() - 0.02 * extent[2])
        .max(bounds.low[2]);
    let map = Surface { origin: [0.0, 0.0, level], directions: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]] };
    let heading = [receiver[0] - source[0], receiver[1] - source[1], 0.0];
    let heading =
        if norm(heading) > 1e-6 * extent[0] { normalized(heading) } else { [1.0, 0.0, 0.0] };
    let section =
        Surface { origin: [source[0], source[1], 0.0], directions: [heading, [0.0, 0.0, 1.0]] };

    let depth =
        format!("{} {}", tick(&((100.0 * level / length.factor).round() / 100.0)), length.unit);
    let views = [
        (map, format!("Map at z = {depth}"), ["x, east", "y, north"]),
        (
            section,
            "Section through source (★) and receiver (▲)".into(),
            ["distance from the source", "z"],
        ),
    ];
    let panel = |(surface, caption, axes): (Surface, String, _)| {
        let cut = Cut::new(folder, surface)?;
        let spans = cut.ranges().map(|[low, high]| high - low);
        let zoom = (IMAGE[0] / spans[0]).min(IMAGE[1] / spans[1]);
        // A very flat cut is stretched, to be seen at all.
        let size = spans.map(|span| ((span * zoom) as usize).max(160));
        Ok(Panel { slice: cut.rasterise(size), caption, axes, length: length.clone() })
    };
    views.into_iter().map(panel).collect()
}

fn colour_limit(images: &[Vec<f64>]) -> f64 {
    let mut sizes: Vec<f64> = images
        .iter()
        .flatten()
        .step_by(7)
        .filter(|value| !value.is_nan())
        .map(|value| value.abs())
        .collect();
    let rank = (SPANNED * sizes.len() as f64) as usize;
    let limit =
        if sizes.is_empty() { 0.0 } else { *sizes.select_nth_unstable_by(rank, f64::total_cmp).1 };
    if limit > 0.0 { limit } else { 1.0 }
}

/// Red for -1, white for 0, blue for 1.
fn colour(value: f64) -> RGBColor {
    static COLOURS: std::sync::LazyLock<Vec<colorous::Color>> = std::sync::LazyLock::new(|| {
        (0..=510).map(|index| colorous::RED_BLUE.eval_rational(index, 511)).collect()
    });
    let colour = COLOURS[(255.0 * value.clamp(-1.0, 1.0) + 255.5) as usize];
    RGBColor(colour.r, colour.g, colour.b)
}

fn draw_panel(area: &Area, panel: &Panel, image: &[f64], limit: f64, report: &Report) -> Drawn {
    let Panel { slice, caption, axes, length } = panel;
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
        pixels.draw_pixel(
            ((index % slice.size[0]) as i32, (index / slice.size[0]) as i32),
            &colour(value / limit),
        )?;
    }
    chart
        .configure_mesh()
        .disable_mesh()
        .x_labels(10)
        .y_labels(slice.size[1] / 55)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .x_desc(format!("{} ({})", axes[0], length.unit))
        .y_desc(format!("{} ({})", axes[1], length.unit))
        .label_style(text(22))
        .axis_style(INK)
        .draw()?;

    // A map shows every marker, and a section those that lie in it.
    let is_map = slice.surface.directions[1][2] == 0.0;
    let reach =
        if is_map { f64::INFINITY } else { 0.02 * (slice.ranges[0][1] - slice.ranges[0][0]) };
    let corner = area.get_base_pixel();
    for (markers, symbol) in [(&report.receivers, "▲"), (&report.sources, "★")] {
        for marker in markers {
            let [right, up, off] = slice.surface.project(marker.position);
            if off.abs() <= reach {
                let (x, y) = chart.backend_coord(&(right / length.factor, up / length.factor));
                let (x, y) = (x - corner.0, y - corner.1);
                area.draw_text(symbol, &anchored(42, HPos::Center).color(&INK), (x, y))?;
                area.draw_text(
                    symbol,
                    &anchored(28, HPos::Center).color(&RGBColor(255, 220, 40)),
                    (x, y),
                )?;
                if symbol == "▲" && is_map && markers.len() <= MOST_LABELS {
                    area.draw_text(&marker.name, &anchored(20, HPos::Center), (x, y + 30))?;
                }
            }
        }
    }
    Ok(())
}

fn draw_colour_bar(area: &Area, limit: f64, report: &Report) -> Drawn {
    let unit = match &report.measurements[..] {
        [] => "misfit / m³",
        // The kernel of the traveltime itself.
        all if all.iter().all(|measured| measured.anomaly == -1.0) => "s / m³",
        _ => "s² / m³",
    };
    let scale = Scale::decimal(limit, unit);
    let top = limit / scale.factor;
    let mut chart = ChartBuilder::on(area)
        .margin_top(10)
        .margin_bottom(10)
        .right_y_label_area_size(80)
        .build_cartesian_2d(0.0..1.0, -top..top)?;
    let band = |index: i32| {
        let [low, high] = [index, index + 1].map(|edge| f64::from(edge) / 128.0);
        Rectangle::new([(0.0, low * top), (1.0, high * top)], colour((low + high) / 2.0).filled())
    };
    chart.draw_series((-128..128).map(band))?;
    chart
        .configure_mesh()
        .disable_mesh()
        .y_labels(9)
        .y_label_formatter(&tick)
        .y_desc(scale.unit)
        .label_style(text(22))
        .axis_style(INK)
        .draw()?;
    Ok(())
}
