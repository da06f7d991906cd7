//! The observed data that a measurement names.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;
use zener_base::{Result, require};
use zener_case::{Case, gather_files, recording};
use zener_problem::{Place, Problem};
use zener_signal::Archive;
use zener_signal::formats::Recording;
use zener_signal::formats::gather::{Entry, Gather, Layout, Spot};

/// A trace belongs to a receiver that is nearer to it than this share of the distance from the source to the farthest one.
const TOLERANCE: f64 = 1e-3;

/// The data that a case has under a path. `tag` chooses among the waveforms of ASDF.
pub(super) fn observed(
    case: &Case,
    path: &Path,
    tag: Option<&str>,
    problem: &Problem,
) -> Result<Archive> {
    if let Some(recordings) = case.context.given.recordings(path, problem.clock) {
        return Archive::of(path, recordings?);
    }
    if let Some(shot) = case.context.shot.as_ref().filter(|shot| shot.gather.path == path) {
        return Archive::of(path, shot.recordings(problem.origin.unwrap_or_default())?);
    }
    let path = case.resolve(path);
    if path.is_file() && Layout::of(&path).is_some() {
        return of_gathers(case, &path, problem);
    }
    let kept = problem.receivers.iter().filter(|receiver| problem.keeps(receiver));
    Archive::read_results_of(&path, kept.map(|own| &own.name[..]), tag).or_else(|cause| {
        let has_gathers = path.is_dir() && gather_files(&path).is_ok_and(|files| !files.is_empty());
        if has_gathers { of_gathers(case, &path, problem) } else { Err(cause) }
    })
}

/// A place as a gather's header has it.
fn as_listed(place: &Place) -> [f64; 3] {
    place
        .geographic
        .map_or(place.position, |[latitude, longitude, depth]| [longitude, latitude, -depth])
}

fn map_distance(spot: Spot, [x, y, _]: [f64; 3]) -> f64 {
    (spot.map[0] - x).hypot(spot.map[1] - y)
}

/// The traces of a gather, or of a folder of them, that lie at the receivers. Of several shots, the nearest is taken.
fn of_gathers(case: &Case, path: &Path, problem: &Problem) -> Result<Archive> {
    let source = as_listed(&problem.sources[0].place);
    let places: Vec<[f64; 3]> =
        problem.receivers.iter().map(|receiver| as_listed(&receiver.place)).collect();
    let reach =
        places.iter().map(|&[x, y, _]| (x - source[0]).hypot(y - source[1])).fold(0.0, f64::max);
    let tolerance = (TOLERANCE * reach).max(1e-4);
    // Receivers by their squares of the map, each of which is as wide as the tolerance.
    let square = |x: f64, y: f64| {
        [x, y].map(|length| (length / tolerance).floor().clamp(-1e15, 1e15) as i64)
    };
    let mut squares: HashMap<[i64; 2], Vec<usize>> = HashMap::new();
    for (index, &[x, y, _]) in places.iter().enumerate() {
        squares.entry(square(x, y)).or_default().push(index);
    }
    let receiver_of = |entry: &Entry| {
        let spot = entry.receiver;
        let [column, row] = square(spot.map[0], spot.map[1]);
        let around =
            (0..9).filter_map(|step| squares.get(&[column + step % 3 - 1, row + step / 3 - 1]));
        let near = around
            .flatten()
            .copied()
            .filter(|&index| map_distance(spot, places[index]) <= tolerance);
        // In a borehole, the elevation tells them apart.
        let distance = |index: usize| {
            map_distance(spot, places[index]).hypot(spot.elevation - places[index][2])
        };
        near.min_by(|&a, &b| distance(a).total_cmp(&distance(b)))
    };
    let mut recordings: Vec<Recording> = Vec::new();
    for file in gather_files(path)? {
        let mut shots = Gather::open(&file)?.into_shots();
        if shots.len() > 1 {
            shots.retain(|shot| map_distance(shot.entries[0].source, source) <= tolerance);
            require!(
                shots.len() == 1,
                "{} has {} shots at the source's x and y; name it in [shots]",
                file.display(),
                shots.len()
            );
        }
        for entry in &shots[0].entries {
            if let Some(index) = receiver_of(entry) {
                let channel = (
                    &problem.receivers[index].name[..],
                    entry.letter.unwrap_or(case.usual_component()),
                );
                recordings.push(recording(
                    &shots[0],
                    entry,
                    channel,
                    problem.origin.unwrap_or_default(),
                )?);
            }
        }
    }
    require!(
        !recordings.is_empty(),
        "no trace of {} lies at a receiver; its headers must have the mesh's x and y",
        path.display()
    );
    let mut seen = BTreeSet::new();
    let twin = recordings
        .iter()
        .map(|own| (own.header.id(), own.header.quantity))
        .find(|key| !seen.insert(key.clone()));
    require!(
        twin.is_none(),
        "{} has two traces for {}",
        path.display(),
        twin.unwrap_or_default().0
    );
    Archive::of(path, recordings)
}
