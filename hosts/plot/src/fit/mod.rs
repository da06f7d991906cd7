//! Pictures of how the synthetics fit the data: a record section, a gather, a map of paths, and histograms.

mod beach_balls;
mod dispersion;
mod gather;
mod histograms;
mod paths;
mod section;

use crate::canvas::Area;
use std::collections::BTreeMap;
use std::path::Path;
use zener_base::Result;
use zener_run::output::{Measured, Report};

/// At most this many of a case's `[[measurements]]` entries are drawn.
const MOST_ENTRIES: usize = 12;

/// Draws each entry that has data into the subfolder `pictures`.
pub fn draw(folder: &Path, report: &Report) -> Result<()> {
    let mut entries: BTreeMap<usize, Vec<&Measured>> = BTreeMap::new();
    for row in &report.measurements {
        entries.entry(row.entry).or_default().push(row);
    }
    let is_alone = entries.len() == 1;
    entries.retain(|&entry, _| zener_run::output::has_processed(folder, entry));
    for (entry, rows) in entries.iter().take(MOST_ENTRIES) {
        let suffix = if is_alone { String::new() } else { format!("-{entry}") };
        let path = |name: &str| folder.join("pictures").join(format!("fit_{name}{suffix}.png"));
        section::draw(folder, rows, &path)?;
        if !report.mesh.is_planet() {
            for letter in section::letters(rows) {
                let own: Vec<&Measured> =
                    rows.iter().copied().filter(|row| row.channel.ends_with(letter)).collect();
                gather::draw(folder, &own, &path(&format!("gather_{letter}")))?;
            }
        }
        histograms::draw(rows, &path("histograms"))?;
        paths::draw(rows, report, &path("paths"))?;
    }
    if let Some((source, rows)) = report.source.as_ref().zip(entries.values().next()) {
        let heading = |area: &Area| beach_balls::draw(area, source);
        section::draw_under(
            folder,
            rows,
            (beach_balls::HEIGHT, heading),
            &folder.join("pictures").join("source.png"),
        )?;
    }
    Ok(())
}

/// The rows of each station.
fn by_station<'a>(rows: &[&'a Measured]) -> BTreeMap<&'a str, Vec<&'a Measured>> {
    let mut stations: BTreeMap<&str, Vec<&Measured>> = BTreeMap::new();
    for row in rows {
        stations.entry(row.station()).or_default().push(row);
    }
    stations
}
