//! The record section: data over synthetics, with a row for each station in order of distance.

use crate::canvas::{self, Area, Drawn, INK, anchored, text};
use crate::curves::{RED, REJECTED, WINDOW};
use crate::lines;
use crate::scale::{Scale, tick};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;
use std::path::{Path, PathBuf};
use zener_base::Result;
use zener_base::text::short;
use zener_run::output::{Measured, read_processed};
use zener_signal::Trace;

/// With more stations than the pages hold, an even sample of them is drawn.
const ROWS_PER_PAGE: usize = 30;
const MOST_PAGES: usize = 8;
/// The order of the columns.
const COMPONENTS: &str = "ZRTNEXYP";
const TITLE: &str = "Data (black) and synthetics (red)";
// In pixels.
const ROW_HEIGHT: u32 = 72;
const TRACES_WIDTH: u32 = 1620;
const NAMES_WIDTH: u32 = 190;
const TOP: u32 = 135;
const BOTTOM: u32 = 70;
const GAP: u32 = 36;

struct Panel<'a> {
    windows: Vec<&'a Measured>,
    /// The data and the synthetic trace.
    traces: Option<[Trace; 2]>,
}

struct Row<'a> {
    station: &'a str,
    /// In m.
    distance: Option<f64>,
    panels: Vec<Panel<'a>>,
}

/// The components that some rows measure.
pub fn letters(rows: &[&Measured]) -> Vec<char> {
    COMPONENTS
        .chars()
        .filter(|&letter| rows.iter().any(|row| row.channel.ends_with(letter)))
        .collect()
}

/// The rows of each station, the nearest first.
fn by_distance<'a>(rows: &[&'a Measured]) -> Vec<(&'a str, Vec<&'a Measured>)> {
    let mut stations: Vec<_> = super::by_station(rows).into_iter().collect();
    let distance = |rows: &[&Measured]| rows[0].distance.unwrap_or(f64::INFINITY);
    stations.sort_by(|(_, a), (_, b)| distance(a).total_cmp(&distance(b)));
    stations
}

/// One page with an even sample of the stations, under a heading of some height in pixels.
pub fn draw_under(
    folder: &Path,
    rows: &[&Measured],
    (height, heading): (u32, impl Fn(&Area) -> Drawn),
    path: &Path,
) -> Result<()> {
    let letters = letters(rows);
    let mut stations = by_distance(rows);
    stations.retain(|(_, rows)| rows.iter().any(|row| row.used));
    let shown = stations.iter().step_by(stations.len().div_ceil(ROWS_PER_PAGE).max(1));
    let rows: Vec<Row> = shown
        .map(|(station, rows)| read_row(folder, station, rows, &letters))
        .collect::<Result<_>>()?;
    let size = (NAMES_WIDTH + TRACES_WIDTH, height + TOP + ROW_HEIGHT * rows.len() as u32 + BOTTOM);
    canvas::save(path, size, |root| {
        let (top, page) = root.split_vertically(height);
        heading(&top)?;
        draw_page(&page, TITLE, &letters, &rows)
    })
}

/// `path` gives the file for a picture's name.
pub fn draw(folder: &Path, rows: &[&Measured], path: &dyn Fn(&str) -> PathBuf) -> Result<()> {
    let letters = letters(rows);
    let stations = by_distance(rows);
    let spacing = stations.len().div_ceil(ROWS_PER_PAGE * MOST_PAGES);
    let shown: Vec<_> = stations.iter().step_by(spacing).collect();
    let pages = shown.len().div_ceil(ROWS_PER_PAGE);
    for (page, stations) in shown.chunks(shown.len().div_ceil(pages)).enumerate() {
        let rows = stations.iter().map(|(station, rows)| read_row(folder, station, rows, &letters));
        let rows: Vec<Row> = rows.collect::<Result<_>>()?;
        let mut title = String::from(TITLE);
        if spacing > 1 {
            title += &format!(", at one station in {spacing}");
        }
        if pages > 1 {
            title += &format!(", page {} of {pages}", page + 1);
        }
        let name = if page == 0 { "section".into() } else { format!("section_{}", page + 1) };
        let size = (NAMES_WIDTH + TRACES_WIDTH, TOP + ROW_HEIGHT * rows.len() as u32 + BOTTOM);
        canvas::save(&path(&name), size, |root| draw_page(root, &title, &letters, &rows))?;
    }
    Ok(())
}

fn read_row<'a>(
    folder: &Path,
    station: &'a str,
    rows: &[&'a Measured],
    letters: &[char],
) -> Result<Row<'a>> {
    let panel = |&letter: &char| {
        let windows: Vec<&Measured> =
            rows.iter().copied().filter(|row| row.channel.ends_with(letter)).collect();
        let traces = windows.first().map(|first| read_processed(folder, first)).transpose()?;
        Ok(Panel { windows, traces: traces.flatten() })
    };
    let panels = letters.iter().map(panel).collect::<Result<_>>()?;
    Ok(Row { station, distance: rows[0].distance, panels })
}

fn draw_page(root: &Area, title: &str, letters: &[char], rows: &[Row]) -> Drawn {
    let middle = (NAMES_WIDTH + TRACES_WIDTH) as i32 / 2;
    root.draw_text(title, &anchored(32, HPos::Center), (middle, 30))?;
    let key =
        "Windows that are used are yellow, and rejected ones grey. Each pair has its own scale.";
    root.draw_text(key, &anchored(22, HPos::Center), (middle, 68))?;
    let traces = rows.iter().flat_map(|row| &row.panels).filter_map(|panel| panel.traces.as_ref());
    let spans = traces.map(|[trace, _]| [trace.start, trace.clock().end()]);
    let times = spans.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]).unwrap_or([0.0, 1.0]);
    let time = Scale::prefixed(times[1] - times[0], "s", 0);
    let column_width = TRACES_WIDTH / letters.len().max(1) as u32;
    for (index, row) in rows.iter().enumerate() {
        let top = TOP + ROW_HEIGHT * index as u32;
        draw_name(&root.clone().shrink((0, top), (NAMES_WIDTH, ROW_HEIGHT)), row)?;
        for (column, panel) in row.panels.iter().enumerate() {
            let corner = (NAMES_WIDTH + column_width * column as u32, top);
            draw_panel(
                &root.clone().shrink(corner, (column_width - GAP, ROW_HEIGHT)),
                panel,
                times,
            )?;
        }
    }
    for (column, letter) in letters.iter().enumerate() {
        let left = NAMES_WIDTH + column_width * column as u32;
        let heading = (left as i32 + (column_width - GAP) as i32 / 2, TOP as i32 - 22);
        root.draw_text(&letter.to_string(), &anchored(28, HPos::Center), heading)?;
        let bottom = TOP + ROW_HEIGHT * rows.len() as u32;
        ChartBuilder::on(&root.clone().shrink((left, bottom), (column_width - GAP, BOTTOM - 8)))
            .x_label_area_size(BOTTOM - 12)
            .build_cartesian_2d(times[0] / time.factor..times[1] / time.factor, 0.0..1.0)?
            .configure_mesh()
            .disable_mesh()
            .set_all_tick_mark_size(6)
            .x_labels(column_width as usize / 75)
            .x_label_formatter(&tick)
            .x_desc(format!("time ({})", time.unit))
            .label_style(text(20))
            .axis_style(INK)
            .draw()?;
    }
    Ok(())
}

fn draw_name(area: &Area, row: &Row) -> Drawn {
    let name: String = row.station.chars().take(13).collect();
    let right = NAMES_WIDTH as i32 - 14;
    let middle = ROW_HEIGHT as i32 / 2;
    area.draw_text(&name, &anchored(23, HPos::Right), (right, middle - 12))?;
    if let Some(distance) = row.distance {
        let scale = Scale::prefixed(distance, "m", 3);
        let label = format!("{} {}", short(distance / scale.factor), scale.unit);
        area.draw_text(&label, &anchored(19, HPos::Right), (right, middle + 13))?;
    }
    Ok(())
}

fn draw_panel(area: &Area, panel: &Panel, [start, end]: [f64; 2]) -> Drawn {
    let (width, _) = area.dim_in_pixel();
    let Some([observed, synthetic]) = &panel.traces else {
        let word = if panel.windows.is_empty() { "" } else { "left out" };
        let middle = (width as i32 / 2, ROW_HEIGHT as i32 / 2);
        return Ok(area.draw_text(word, &anchored(20, HPos::Center), middle)?);
    };
    let samples = observed.samples.iter().chain(&synthetic.samples);
    let peak = samples.fold(f64::MIN_POSITIVE, |peak, value| value.abs().max(peak));
    let mut chart = ChartBuilder::on(area).build_cartesian_2d(start..end, -1.08..1.08)?;
    // A white line parts two windows that touch.
    let inset = (end - start) / f64::from(width);
    chart.draw_series(panel.windows.iter().map(|row| {
        let corners = [(row.window[0] + inset, -1.0), (row.window[1] - inset, 1.0)];
        Rectangle::new(corners, if row.used { WINDOW } else { REJECTED }.filled())
    }))?;
    for (trace, colour) in [(synthetic, RED), (observed, INK)] {
        lines::draw_thin_line(&chart, canvas::points(trace, 1.0, peak), colour)?;
    }
    Ok(())
}
