//! Which map and which section to show.

use crate::scale::{Scale, tick};
use crate::slice::for_each_element;
use crate::surface::Surface;
use std::path::Path;
use zener_base::Result;
use zener_core::algebra::{cross, difference, norm, normalized, scaled, sum};
use zener_mesh::Bounds;
use zener_run::output::{Marker, Planet, Report};

/// The default depth of a planet's map, in m: where long-period surface waves are strongest.
const MAP_DEPTH: f64 = 125e3;
const SECTION: &str = "through source (★) and receiver (▲)";

/// A surface, with the caption, the axes' names and the unit of its picture.
pub struct View {
    pub surface: Surface,
    pub caption: String,
    pub axes: [&'static str; 2],
    pub scale: Scale,
    pub is_map: bool,
}

/// The two ends of the path that is shown: the first source, and the first measured receiver.
/// If none is measured, it is the farthest receiver in a run of many events, and else the first.
pub fn path_ends(report: &Report) -> [[f64; 3]; 2] {
    let first_used = report.measurements.iter().find(|row| row.used);
    let is_measured =
        |receiver: &&Marker| first_used.is_some_and(|row| row.station() == receiver.name);
    let distance = |receiver: &Marker| {
        report
            .sources
            .first()
            .map_or(0.0, |source| norm(difference(receiver.position, source.position)))
    };
    let farthest = report
        .receivers
        .iter()
        .max_by(|a, b| distance(a).total_cmp(&distance(b)))
        .filter(|_| !report.events.is_empty());
    let receiver =
        report.receivers.iter().find(is_measured).or(farthest).or(report.receivers.first());
    [report.sources.first(), receiver]
        .map(|marker| marker.map_or([0.0; 3], |marker| marker.position))
}

/// Whether the planet is of a size to have the Earth's coastlines.
pub fn is_earth(report: &Report) -> bool {
    report.summary.planet.as_ref().is_some_and(|planet| (6.3e6..6.4e6).contains(&planet.radius))
}

/// A map, and a vertical section.
pub fn choose(folder: &Path, report: &Report) -> Result<[View; 2]> {
    let ends = path_ends(report);

    let mut bounds = Bounds::around([]);
    let mut least_radius = f64::MAX;
    for_each_element(folder, |element, nodes| {
        let so_far = if element == 0 { [nodes[0]; 2] } else { [bounds.low, bounds.high] };
        bounds = Bounds::around(nodes.iter().copied().chain(so_far));
        least_radius = nodes.iter().copied().map(norm).fold(least_radius, f64::min);
    })?;
    if let Some(spread) = &report.point_spread {
        return Ok(through_spike(report, bounds, spread.position));
    }
    Ok(match &report.summary.planet {
        Some(planet) => {
            let default_depth = MAP_DEPTH.min((planet.radius - least_radius) / 4.0);
            of_planet(planet, ends, report.map_depth.unwrap_or(default_depth))
        }
        None => of_box(bounds, ends, report.map_depth),
    })
}

/// The map at the depth of a point-spread function's spike, and the section through it from west to east.
fn through_spike(report: &Report, bounds: Bounds, centre: [f64; 3]) -> [View; 2] {
    let [map, mut section] = match &report.summary.planet {
        Some(planet) => {
            let aside = scaled(cross([0.0, 0.0, 1.0], centre), 1e-3);
            let ends = [difference(centre, aside), sum(centre, aside)];
            of_planet(
                planet,
                ends,
                report.map_depth.unwrap_or((planet.radius - norm(centre)).max(1.0)),
            )
        }
        None => {
            // A map at the very top would graze the mesh.
            let level = centre[2].min(bounds.high[2] - 1e-3 * (bounds.high[2] - bounds.low[2]));
            let ends =
                [0.0, 1.0].map(|x| [x * (bounds.high[0] - bounds.low[0]), centre[1], centre[2]]);
            let [map, section] = of_box(bounds, ends, report.map_depth.or(Some(-level)));
            [map, View { axes: ["x, east", "z"], ..section }]
        }
    };
    section.caption = "Section through the spike, from west to east".into();
    [map, section]
}

fn of_box(bounds: Bounds, [source, receiver]: [[f64; 3]; 2], depth: Option<f64>) -> [View; 2] {
    let extent = difference(bounds.high, bounds.low);
    let scale = Scale::prefixed(extent.into_iter().fold(0.0, f64::max) / 2.0, "m", 3);
    // By default the map is halfway between source and receiver, but below the topography.
    let lowest_ground = if (0.0..0.5 * extent[2]).contains(&bounds.high[2]) {
        -bounds.high[2]
    } else {
        bounds.high[2]
    };
    let halfway =
        ((source[2] + receiver[2]) / 2.0).min(lowest_ground - 0.02 * extent[2]).max(bounds.low[2]);
    let level = depth.map_or(halfway, |depth| -depth);
    let heading = [receiver[0] - source[0], receiver[1] - source[1], 0.0];
    let heading =
        if norm(heading) > 1e-6 * extent[0] { normalized(heading) } else { [1.0, 0.0, 0.0] };
    [
        View {
            surface: Surface::Plane {
                origin: [0.0, 0.0, level],
                directions: [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]],
            },
            caption: format!(
                "Map at z = {} {}",
                tick(&((100.0 * level / scale.factor).round() / 100.0)),
                scale.unit
            ),
            axes: ["x, east", "y, north"],
            scale: scale.clone(),
            is_map: true,
        },
        View {
            surface: Surface::Plane {
                origin: [source[0], source[1], 0.0],
                directions: [heading, [0.0, 0.0, 1.0]],
            },
            caption: format!("Section {SECTION}"),
            axes: ["distance from the source", "z"],
            scale,
            is_map: false,
        },
    ]
}

/// A planet's map at a depth in m, and the section along the great circle through `ends`.
pub fn of_planet(planet: &Planet, ends: [[f64; 3]; 2], depth: f64) -> [View; 2] {
    let [source, receiver] =
        ends.map(|end| if norm(end) > 0.0 { normalized(end) } else { [0.0, 0.0, 1.0] });
    // Any great circle will do through a receiver that is over the source or its antipode.
    let poles = [receiver, [0.0, 0.0, 1.0], [1.0, 0.0, 0.0]].map(|other| cross(source, other));
    let pole = normalized(poles.into_iter().find(|&pole| norm(pole) > 1e-6).unwrap_or(poles[2]));
    let between = sum(source, receiver);
    let midpoint = if norm(between) > 1e-6 { normalized(between) } else { cross(pole, source) };
    [
        View {
            surface: Surface::Level {
                radius: planet.radius - depth,
                flattening: planet.flattening,
                meridian: midpoint[1].atan2(midpoint[0]),
                is_geographic: true,
            },
            caption: format!("Map at {} km depth", tick(&((depth / 100.0).round() / 10.0))),
            axes: ["longitude", "latitude"],
            scale: Scale { factor: 1_f64.to_radians(), unit: "°".into() },
            is_map: true,
        },
        View {
            surface: Surface::Plane {
                origin: [0.0; 3],
                directions: [cross(pole, midpoint), midpoint],
            },
            caption: format!("Great-circle section {SECTION}"),
            axes: ["across", "up from the centre"],
            scale: Scale { factor: 1e3, unit: "km".into() },
            is_map: false,
        },
    ]
}
