//! A gather: the data, the synthetics and their residual by offset, and the dispersion image of each.

use super::dispersion::{self, Axes, FREQUENCIES, VELOCITIES};
use crate::canvas::{self, Area, Drawn, INK, anchored};
use crate::colours::Colours;
use crate::curves::{RED, WINDOW};
use crate::lines;
use crate::scale::Scale;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::path::Path;
use zener_base::Result;
use zener_run::output::{Measured, read_processed};
use zener_signal::{Trace, Window};

/// Fewer traces make no gather, and of more an even sample is drawn.
const FEWEST_TRACES: usize = 12;
const MOST_TRACES: usize = 96;
const TITLES: [&str; 3] = ["Data", "Synthetics", "Residual"];
// In pixels.
const PANEL: (u32, u32) = (620, 560);
const HEADING: u32 = 90;
const BAR_WIDTH: u32 = 130;

/// One receiver's part.
struct Column {
    /// In m.
    offset: f64,
    window: [f64; 2],
    /// The data, the synthetic trace and their difference, over the peak of the data in the window.
    traces: [Trace; 3],
}

impl Column {
    fn read(folder: &Path, row: &Measured) -> Result<Option<Self>> {
        let Some((offset, [data, mut model])) = row.distance.zip(read_processed(folder, row)?)
        else {
            return Ok(None);
        };
        model.samples.resize(data.samples.len(), 0.0);
        let [start, end] = row.window;
        let peak =
            data.cut(start, end).samples.iter().fold(0.0, |peak: f64, value| peak.max(value.abs()));
        let residual = Trace {
            samples: data.samples.iter().zip(&model.samples).map(|(d, s)| d - s).collect(),
            ..data
        };
        let scaled = |trace: Trace| Trace {
            samples: trace.samples.iter().map(|value| value / peak).collect(),
            ..trace
        };
        Ok(peak.is_normal().then(|| Self {
            offset,
            window: row.window,
            traces: [data, model, residual].map(scaled),
        }))
    }

    /// One of its traces, with nothing outside the window.
    fn windowed(&self, index: usize) -> Trace {
        let trace = &self.traces[index];
        let window = Window { start: self.window[0], end: self.window[1], taper: 0.1 };
        Trace {
            samples: trace
                .clock()
                .times()
                .zip(&trace.samples)
                .map(|(time, value)| window.weight(time) * value)
                .collect(),
            ..*trace
        }
    }
}

/// Draws the used windows of one component, if they are enough for a gather.
pub fn draw(folder: &Path, rows: &[&Measured], path: &Path) -> Result<()> {
    let mut rows: Vec<&Measured> = rows.iter().copied().filter(|row| row.used).collect();
    rows.dedup_by(|a, b| a.channel == b.channel);
    if rows.len() < FEWEST_TRACES {
        return Ok(());
    }
    rows.sort_by(|a, b| a.distance.unwrap_or(0.0).total_cmp(&b.distance.unwrap_or(0.0)));
    let shown = rows.iter().step_by(rows.len().div_ceil(MOST_TRACES));
    let columns: Vec<Column> =
        shown.filter_map(|row| Column::read(folder, row).transpose()).collect::<Result<_>>()?;
    let windowed: [Vec<Trace>; 3] =
        std::array::from_fn(|index| columns.iter().map(|column| column.windowed(index)).collect());
    let gathers = windowed
        .each_ref()
        .map(|traces| columns.iter().map(|column| column.offset).zip(traces).collect::<Vec<_>>());
    let Some(axes) = Axes::new(&gathers[0]) else { return Ok(()) };
    let images = gathers.each_ref().map(|gather| axes.image(gather));

    canvas::save(path, (3 * PANEL.0 + BAR_WIDTH, HEADING + 2 * PANEL.1), |root| {
        let middle = 3 * PANEL.0 as i32 / 2;
        let key = "Each receiver is scaled by the peak of its data. Windows are yellow. Dots mark the peaks of the data's dispersion image.";
        root.draw_text(key, &anchored(22, HPos::Center), (middle, 24))?;
        let colours = Colours::of_shares("coherence");
        for (index, title) in TITLES.iter().enumerate() {
            let left = PANEL.0 * index as u32;
            root.draw_text(
                title,
                &anchored(30, HPos::Center),
                ((left + PANEL.0 / 2 + 35) as i32, 68),
            )?;
            draw_traces(&root.clone().shrink((left, HEADING), PANEL), &columns, index)?;
            draw_image(
                &root.clone().shrink((left, HEADING + PANEL.1), PANEL),
                &axes,
                [&images[index], &images[0]],
                &colours,
            )?;
        }
        colours.draw_bar(
            &root.clone().shrink((3 * PANEL.0, HEADING + PANEL.1), (BAR_WIDTH - 20, PANEL.1 - 64)),
            6,
        )
    })
}

fn chart_on<'a, 'b>(
    area: &'a Area<'b>,
    [x, y]: [std::ops::Range<f64>; 2],
) -> Drawn<canvas::Chart<'a, 'b>> {
    Ok(ChartBuilder::on(area)
        .margin(10)
        .x_label_area_size(56)
        .y_label_area_size(80)
        .build_cartesian_2d(x, y)?)
}

fn draw_traces(area: &Area, columns: &[Column], index: usize) -> Drawn {
    let [nearest, farthest] =
        [&columns[0], &columns[columns.len() - 1]].map(|column| column.offset);
    let spacing = (farthest - nearest) / (columns.len() - 1) as f64;
    let start = columns
        .iter()
        .map(|column| column.window[0].max(column.traces[0].start))
        .fold(f64::MAX, f64::min);
    let end = columns.iter().map(|column| column.window[1]).fold(f64::MIN, f64::max);
    let length = Scale::prefixed(farthest, "m", 3);
    let time = Scale::prefixed(end - start, "s", 0);
    let offsets = (nearest - spacing) / length.factor..(farthest + spacing) / length.factor;
    // Time runs downward, as it does on a field record.
    let mut chart = chart_on(area, [offsets, end / time.factor..start / time.factor])?;
    chart.draw_series(columns.iter().map(|Column { offset, window, .. }| {
        let corner = |side: f64, at: f64| {
            ((offset + side * spacing) / length.factor, at.max(start) / time.factor)
        };
        Rectangle::new([corner(-0.5, window[0]), corner(0.5, window[1])], WINDOW.mix(0.6).filled())
    }))?;
    for Column { offset, traces, .. } in columns {
        let shown = traces[index].cut(start, end);
        let points = canvas::points(&shown, time.factor, 1.0);
        let wiggle = points.map(|(at, value)| {
            ((offset + 0.9 * spacing * value.clamp(-3.0, 3.0)) / length.factor, at)
        });
        lines::draw_thin_line(&chart, wiggle, if index == 1 { RED } else { INK })?;
    }
    canvas::draw_axes(
        &mut chart,
        [format!("offset ({})", length.unit), format!("time ({})", time.unit)],
    )
}

/// An image, under the peaks of the data's.
fn draw_image(
    area: &Area,
    axes: &Axes,
    [image, of_data]: [&Vec<Vec<f64>>; 2],
    colours: &Colours,
) -> Drawn {
    let hertz = Scale::prefixed(axes.frequencies[1], "Hz", 9);
    let [low, high] = axes.frequencies.map(|frequency| frequency / hertz.factor);
    let [slow, fast] = axes.velocities;
    let mut chart = chart_on(area, [low..high, slow..fast])?;
    let corner = |column: usize, row: usize| {
        (
            low + (high - low) * column as f64 / FREQUENCIES as f64,
            slow + (fast - slow) * row as f64 / VELOCITIES as f64,
        )
    };
    for (column, values) in image.iter().enumerate() {
        let cell = |(row, &value): (usize, &f64)| {
            Rectangle::new(
                [corner(column, row), corner(column + 1, row + 1)],
                colours.colour(value).filled(),
            )
        };
        chart.draw_series(values.iter().enumerate().map(cell))?;
    }
    let peaks = of_data.iter().enumerate().step_by(2);
    let peaks = peaks.map(|(index, column)| {
        (dispersion::middle([low, high], index, FREQUENCIES), dispersion::peak(axes, column))
    });
    chart.draw_series(peaks.map(|point| Circle::new(point, 3, RGBColor(255, 200, 40).filled())))?;
    canvas::draw_axes(
        &mut chart,
        [format!("frequency ({})", hertz.unit), "phase velocity (m/s)".into()],
    )
}
