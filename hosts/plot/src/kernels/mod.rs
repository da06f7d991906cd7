//! A picture of each kernel, or of a model: a map, and the vertical section through source and receiver.

mod panel;

use crate::canvas::{self, anchored};
use crate::colours::Colours;
use panel::{ABOVE, BELOW, LEFT, Panel, draw_panel, panels};
use plotters::style::text_anchor::HPos;
use std::path::Path;
use zener_base::Result;
use zener_run::case::MeasurementKind;
use zener_run::output::{Job, KernelArray, Measured, Report};

/// The kernels that get a picture, and their titles.
const KERNEL_TITLES: [(&str, &str); 12] = [
    ("alpha", "P-speed kernel, Kα"),
    ("beta", "S-speed kernel, Kβ"),
    ("beta_v", "SV-speed kernel, Kβv"),
    ("beta_h", "SH-speed kernel, Kβh"),
    ("rhop", "Density kernel, Kρ′"),
    ("q_mu", "Shear quality kernel, KQμ"),
    ("q_kappa", "Bulk quality kernel, KQκ"),
    ("epsilon", "Kernel of Thomsen's ε"),
    ("delta", "Kernel of Thomsen's δ"),
    ("gamma", "Kernel of Thomsen's γ"),
    ("tilt", "Kernel of the tilt, per degree"),
    ("azimuth", "Kernel of the azimuth, per degree"),
];
/// The arrays of a model that get a picture.
const MODEL_TITLES: [(&str, &str); 7] = [
    ("vp", "P speed"),
    ("vs", "S speed"),
    ("rho", "Density"),
    ("dln_vp", "P speed, against the background"),
    ("dln_vs", "S speed, against the background"),
    ("inverse_q_mu", "Shear attenuation, 1 / Qμ"),
    ("inverse_q_kappa", "Bulk attenuation, 1 / Qκ"),
];

/// The arrays of a migration or a time reversal that get a picture.
const IMAGE_TITLES: [(&str, &str); 2] =
    [("reflectivity", "Migrated image, over its peak"), ("focus", "Focus of the reversed waves")];

// In pixels.
const MARGIN: u32 = 20;
const TITLE_HEIGHT: u32 = 50;
const BAR_WIDTH: u32 = 170;

pub fn draw(folder: &Path, report: &Report, pictures: &Path) -> Result<()> {
    let present = KernelArray::kernel_names(folder);
    if present.is_empty() || report.job == Job::Snapshots {
        return Ok(());
    }
    let panels = panels(folder, report)?;
    for (name, title) in
        titles(report, &present).into_iter().filter(|(name, _)| present.contains(name))
    {
        let images = sample(folder, &name, &panels)?;
        let prefix = match report.job {
            Job::Model | Job::Invert => "model",
            Job::Migrate | Job::Locate | Job::Resolution => "image",
            _ => "kernel",
        };
        if let Some(colours) = colours(&name, &images, report) {
            save(
                &pictures.join(format!("{prefix}_{name}.png")),
                &title,
                (&panels, &images),
                &colours,
                report,
            )?;
        }
    }
    Ok(())
}

/// Draws any one of the arrays in `folder` into a file.
pub fn draw_array(folder: &Path, report: &Report, name: &str, file: &Path) -> Result<()> {
    let panels = panels(folder, report)?;
    let images = sample(folder, name, &panels)?;
    let known = titles(report, &[name.into()]).into_iter().find(|(own, _)| own == name);
    let colours = known.as_ref().and_then(|_| colours(name, &images, report));
    let colours = colours.unwrap_or_else(|| Colours::of_anomalies(images.iter().flatten(), ""));
    save(
        file,
        known.as_ref().map_or(name, |(_, title)| title),
        (&panels, &images),
        &colours,
        report,
    )
}

fn sample(folder: &Path, name: &str, panels: &[Panel]) -> Result<Vec<Vec<f64>>> {
    let mut array = KernelArray::open(folder, name)?;
    panels.iter().map(|panel| panel.slice.sample(&mut array)).collect()
}

fn save(
    file: &Path,
    title: &str,
    (panels, images): (&[Panel], &[Vec<f64>]),
    colours: &Colours,
    report: &Report,
) -> Result<()> {
    let widest = panels.iter().map(|panel| panel.slice.size[0] as u32).max().unwrap_or(0);
    let width = MARGIN + LEFT + widest.max(500) + BAR_WIDTH;
    let heights = panels.iter().map(|panel| ABOVE + panel.slice.size[1] as u32 + BELOW);
    let height = TITLE_HEIGHT + heights.sum::<u32>() + MARGIN;
    canvas::save(file, (width, height), |root| {
        root.draw_text(title, &anchored(32, HPos::Center), (width as i32 / 2, 30))?;
        let mut top = TITLE_HEIGHT;
        for (panel, image) in panels.iter().zip(images) {
            let [columns, rows] = panel.slice.size.map(|pixels| pixels as u32);
            let left = (width + MARGIN - BAR_WIDTH - LEFT - columns) / 2;
            let size = (LEFT + columns + 20, ABOVE + rows + BELOW);
            let area = root.clone().shrink((left, top), size);
            draw_panel(&area, panel, image, colours, report)?;
            top += ABOVE + rows + BELOW;
        }
        let bar_height = (height - TITLE_HEIGHT - ABOVE - BELOW).min(520);
        let corner = (width - BAR_WIDTH + 35, (height + TITLE_HEIGHT - bar_height) / 2 - 20);
        colours.draw_bar(&root.clone().shrink(corner, (BAR_WIDTH - 60, bar_height + 20)), 9)
    })
}

/// The arrays that get a picture, each with its title.
fn titles(report: &Report, present: &[String]) -> Vec<(String, String)> {
    let listed = |titles: &[(&str, &str)]| {
        titles.iter().map(|&(name, title)| (name.into(), title.into())).collect()
    };
    let plain: Vec<(String, String)> = match (report.job, &report.point_spread) {
        (_, Some(spread)) => {
            let titled = |name: &String| {
                let parameter = name.strip_prefix("spread_")?;
                Some((
                    name.clone(),
                    format!("Spread into {parameter} of a spike of {}", spread.parameter),
                ))
            };
            present.iter().filter_map(titled).collect()
        }
        (Job::Model | Job::Invert, _) => listed(&MODEL_TITLES),
        (Job::Migrate | Job::Locate, _) => listed(&IMAGE_TITLES),
        _ => listed(&KERNEL_TITLES),
    };
    let with_conditioned = |(name, title): (String, String)| {
        [(format!("conditioned_{name}"), format!("{title}, conditioned")), (name, title)]
    };
    plain.into_iter().flat_map(with_conditioned).collect()
}

/// `None` for an array that has nothing to show.
fn colours(name: &str, images: &[Vec<f64>], report: &Report) -> Option<Colours> {
    let pixels = images.iter().flatten();
    Some(match name {
        "rho" => Colours::of_values(pixels, "kg / m³"),
        "vp" | "vs" => Colours::of_values(pixels, "m / s"),
        "inverse_q_kappa" if !pixels.clone().any(|value| *value > 0.0) => return None,
        "inverse_q_mu" | "inverse_q_kappa" => Colours::of_values(pixels, ""),
        "q_kappa" | "conditioned_q_kappa" if !loses_most_in_compression(report) => return None,
        "dln_vp" | "dln_vs" if !pixels.clone().any(|value| value.abs() > 1e-9) => return None,
        "dln_vp" | "dln_vs" => Colours::of_anomalies(pixels, "%"),
        "reflectivity" => Colours::of_anomalies(pixels, "%"),
        "focus" => Colours::of_shares("of the peak"),
        _ => Colours::of_anomalies(pixels, kernel_unit(report)),
    })
}

/// As in a fluid. In rock, the loss in shear matters more.
fn loses_most_in_compression(report: &Report) -> bool {
    let size = |name| report.integrals.get(name).map_or(0.0, |integral| integral.abs());
    size("q_kappa") > size("q_mu")
}

fn kernel_unit(report: &Report) -> &'static str {
    let used: Vec<&Measured> = report.measurements.iter().filter(|row| row.used).collect();
    let is_delay = |row: &&Measured| {
        matches!(row.kind, MeasurementKind::Traveltime | MeasurementKind::Multitaper)
    };
    if used.is_empty() || !used.iter().all(is_delay) {
        "misfit / m³"
    } else if used.iter().all(|row| (row.anomaly + 1.0).abs() < 1e-9) {
        // With an anomaly of -1 s, it is the kernel of the traveltime itself.
        "s / m³"
    } else {
        "s² / m³"
    }
}
