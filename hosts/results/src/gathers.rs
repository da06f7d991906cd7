//! Seismograms in Seismic Unix's format: a file for each channel code, with a trace for each receiver.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::Path;
use zener_base::Result;
use zener_base::files::write_file;
use zener_core::algebra::{cross, difference, dot, norm};
use zener_problem::{Place, Problem, Receiver};
use zener_signal::Trace;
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

/// `traces` gives those of a channel by its index, each with the ending of its quantity.
pub(super) fn write(
    problem: &Problem,
    traces: impl Fn(usize) -> Vec<(&'static str, Trace)>,
    folder: &Path,
) -> Result<()> {
    let mut gathers: BTreeMap<String, Vec<u8>> = BTreeMap::new();
    let mut number = 0;
    let mut last_name = "";
    for (index, ((receiver, _), name)) in
        problem.channels().zip(problem.channel_names()).enumerate()
    {
        number += usize::from(receiver.name != last_name);
        last_name = &receiver.name;
        let code = name.rsplit('.').next().unwrap_or_default();
        for (ending, trace) in traces(index) {
            let bytes = su::encode(number, &geometry(problem, receiver), &trace)?;
            gathers.entry(format!("{code}.{ending}.su")).or_default().extend(bytes);
        }
    }
    gathers
        .iter()
        .try_for_each(|(name, bytes)| write_file(&folder.join(name), |file| file.write_all(bytes)))
}
