//! Seismograms as Seismic Unix or SEG-Y: a file for each channel code, with a trace for each receiver.

use std::collections::BTreeMap;
use std::collections::btree_map::Entry;
use std::io::Write;
use std::path::Path;
use zener_base::files::{close, create};
use zener_base::{FileContext, Result};
use zener_core::algebra::{cross, difference, dot, norm};
use zener_problem::{Place, Problem, Receiver};
use zener_signal::Trace;
use zener_signal::formats::segy;
use zener_signal::formats::su::{self, Geometry};

fn geometry(problem: &Problem, receiver: &Receiver) -> Geometry {
    let places = [&problem.sources[0].place, &receiver.place];
    let [from, to] = places.map(|place| place.position);
    let [east, north, _] = difference(to, from);
    let listed = |place: &Place| match place.geographic {
        Some([latitude, longitude, depth]) => [longitude, latitude, -depth],
        None => place.position,
    };
    let along_planet = |radius: f64| radius * libm::atan2(norm(cross(from, to)), dot(from, to));
    let planet = problem.summary.planet.as_ref();
    Geometry {
        places: places.map(listed),
        is_geographic: planet.is_some(),
        offset: planet.map_or(east.hypot(north), |planet| along_planet(planet.radius)),
    }
}

/// The first rank writes the files. `traces` gives those of a channel that this rank keeps, each with the ending
/// of its quantity.
pub(super) fn write(
    problem: &Problem,
    is_segy: bool,
    traces: impl Fn(usize) -> Vec<(&'static str, Trace)>,
    folder: &Path,
) -> Result<()> {
    let numbered = problem.receivers.iter().zip(1..);
    let receivers: Vec<_> =
        numbered.flat_map(|own @ (receiver, _)| vec![own; receiver.components.len()]).collect();
    let names = problem.channel_names();
    let encode = |&channel: &usize| {
        let (receiver, number) = receivers[channel];
        let code = names[channel].rsplit('.').next().unwrap_or_default();
        let in_file = |(ending, trace)| {
            Ok((
                format!("{code}.{ending}.{}", if is_segy { "sgy" } else { "su" }),
                (if is_segy { segy::encode } else { su::encode })(
                    number,
                    &geometry(problem, receiver),
                    &trace,
                )?,
            ))
        };
        traces(channel).into_iter().map(in_file).collect()
    };
    let mut files = BTreeMap::new();
    let append = |name: &str, bytes: &[u8]| {
        let path = folder.join(name);
        let file = match files.entry(path.clone()) {
            Entry::Occupied(open) => open.into_mut(),
            Entry::Vacant(new) => {
                let file = new.insert(create(&path)?);
                if is_segy {
                    file.write_all(&segy::file_header(problem.clock, name)?).writing(&path)?;
                }
                file
            }
        };
        file.write_all(bytes).writing(&path)
    };
    let kept = problem.kept_channels();
    problem.ranks.funnel(&kept, |run| kept[run].iter().map(encode).collect(), append)?;
    files.into_iter().try_for_each(|(path, file)| close(file, &path))
}
