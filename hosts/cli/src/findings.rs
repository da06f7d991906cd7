//! What the jobs of imaging have found, as text.

use crate::table::{counted, lines};
use zener_base::text::{percent, short};
use zener_run::output::{FittedSource, Report};

fn source(source: &FittedSource) -> Vec<String> {
    let errors = source.errors.as_ref();
    let or_error =
        |error: Option<f64>| error.map(|error| format!(" ± {}", short(error))).unwrap_or_default();
    let entry = |(index, name): (usize, &str)| {
        format!(
            "M{name}          {:.3e}{} N m",
            source.tensor[index],
            or_error(errors.map(|errors| errors.tensor[index]))
        )
    };
    let mut text: Vec<String> =
        ["rr", "tt", "pp", "rt", "rp", "tp"].into_iter().enumerate().map(entry).collect();
    text.push(format!(
        "Mw           {:.2}{}",
        source.magnitude,
        errors.map(|errors| format!(" ± {:.2}", errors.magnitude)).unwrap_or_default()
    ));
    text.extend(source.nodal_planes.map(|[strike, dip, rake]| {
        format!("plane        strike {strike:.0}, dip {dip:.0}, rake {rake:.0}")
    }));
    let [latitude, longitude, depth] = source.place;
    text.push(format!(
        "centroid     {latitude:.4}, {longitude:.4}, {}{} m deep; {}{} s after the case's",
        short(depth),
        or_error(errors.and_then(|errors| Some(errors.place?[2]))),
        short(source.delay),
        or_error(errors.and_then(|errors| errors.time))
    ));
    text.push(format!(
        "fit          explains {} of the data at {}",
        percent(source.variance_reduction.max(0.0)),
        counted(source.stations, "station")
    ));
    text
}

/// What a job with many events, an inversion or a time reversal adds.
pub fn imaging(report: &Report) -> String {
    let list = |numbers: &[f64]| {
        format!("[{}]", numbers.iter().copied().map(short).collect::<Vec<_>>().join(", "))
    };
    let mut text = Vec::new();
    if let Some(groups) = report.groups {
        text.push(format!("events       {}, {groups} at a time", report.events.len()));
    }
    for band in report.iterations.chunk_by(|a, b| a.band == b.band) {
        let first = &band[0];
        let last = &band[band.len() - 1];
        text.push(format!(
            "band {:<8}misfit from {} to {} in {}",
            first.band,
            short(first.misfit),
            short(last.misfit),
            counted(band.len() - 1, "iteration")
        ));
        if let Some(ending) = report.endings.iter().find(|ending| ending.band == first.band) {
            let verdict = if ending.converged { "converged" } else { "not converged" };
            text.push(format!("             {verdict}: {}", ending.reason));
        }
    }
    text.extend(report.held_out.iter().map(|event| {
        format!(
            "held out     {}: misfit from {} to {}",
            event.name,
            short(event.before),
            short(event.after)
        )
    }));
    text.extend(report.source.iter().flat_map(source));
    if let Some(spread) = &report.point_spread {
        let width = |width: Option<f64>| {
            width.map_or("more than the mesh".into(), |width| format!("{} m", short(width)))
        };
        let [east, north, up] = spread.widths.map(width);
        text.push(format!(
            "spike        of {} at {} m, {} m wide",
            spread.parameter,
            list(&spread.position),
            short(spread.radius)
        ));
        text.push(format!("spread       {east} to the east, {north} to the north, {up} in depth"));
    }
    if let Some(focus) = &report.focus {
        let place = focus.geographic.map_or(format!("{} m", list(&focus.position)), |place| {
            format!("latitude, longitude and depth {}", list(&place))
        });
        text.push(format!("focus        {place}, at {} s", short(focus.time)));
        text.push(format!(
            "mechanism    {} for xx, yy, zz, xy, xz, yz",
            list(&focus.mechanism.map(|entry| (100.0 * entry).round() / 100.0))
        ));
    }
    text.extend(report.source_gradients.iter().map(|gradient| {
        format!("gradient     {} for the moment of the case's source", list(&gradient.moment))
    }));
    lines(text)
}
