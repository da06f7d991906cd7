//! The wavefield at some times, as arrays like the kernels' and as a series for ParaView.

use std::path::Path;
use zener_base::system::{free_disk, size};
use zener_base::text::short;
use zener_base::{Result, Stage, require};
use zener_case::Case;
use zener_core::Real;
use zener_core::gll::POINTS;
use zener_core::wave::Domain as _;
use zener_problem::Problem;
use zener_ranks::StepCounter;
use zener_results::arrays::{self, WAVEFIELD};
use zener_results::{SNAPSHOT_ARRAYS, snapshot_array, write_series, write_snapshot_vtu};
use zener_solver::{Domain, Wave};

const MOST_SNAPSHOTS: f64 = 10_000.0;
/// The bytes that an element takes in a snapshot's arrays.
const ARRAY_BYTES: u64 = 4000;
/// The bytes that it takes in a snapshot's VTU file.
const VTU_BYTES: u64 = 6000;

/// The steps nearest to the multiples of `interval`.
fn steps(problem: &Problem, interval: f64) -> Result<Vec<usize>> {
    let clock = problem.clock;
    let first = (clock.start.max(0.0) / interval).ceil();
    let last = (clock.end() / interval).floor();
    require!(
        interval >= clock.step
            && interval.is_finite()
            && (0.0..MOST_SNAPSHOTS).contains(&(last - first)),
        "snapshots every {interval} s: give at least the time step of {} s, for 1 to {MOST_SNAPSHOTS} snapshots up to {} s",
        short(clock.step),
        short(clock.end())
    );
    Ok((first as usize..=last as usize)
        .map(|index| ((index as f64 * interval - clock.start) / clock.step).round() as usize)
        .collect())
}

/// Runs the forward wave, and returns the times of its snapshots.
pub(crate) fn write_snapshots<T: Real>(
    case: &Case,
    problem: &Problem,
    domain: &Domain<T>,
    interval: f64,
    folder: &Path,
    counter: &StepCounter,
) -> Result<Vec<f64>> {
    let arrays = folder.join(WAVEFIELD);
    let steps = steps(problem, interval)?;
    let has_vtu = case.output.vtu != Some(false);
    let element_bytes = ARRAY_BYTES + if has_vtu { VTU_BYTES } else { 0 };
    let needed = (steps.len() * problem.summary.elements) as u64 * element_bytes;
    let free = free_disk(folder);
    require!(
        needed <= free,
        "{} snapshots need {}, and {} is free; take fewer",
        steps.len(),
        size(needed),
        size(free)
    );
    arrays::write_with_geometry(problem, &arrays, &[], |_| Vec::new())?;

    // The three components of displacement, and the pressure if there is a fluid.
    let kinds = &SNAPSHOT_ARRAYS[..3 + usize::from(problem.kinds.fluid)];
    let mut wave = Wave::forward(domain)?;
    counter.expect(steps[steps.len() - 1]);
    for (index, &step) in steps.iter().enumerate() {
        while wave.step() < step {
            counter.check_stop()?;
            wave.advance()?;
            counter.count(Stage::Forward);
        }
        let names: Vec<String> = kinds.iter().map(|kind| snapshot_array(kind, index)).collect();
        let borrowed: Vec<&str> = names.iter().map(String::as_str).collect();
        arrays::write(problem, &arrays, &borrowed, |element| {
            values_in(&wave, element, kinds.len())
        })?;
        if has_vtu {
            write_snapshot_vtu(folder, index, &names, &problem.ranks)?;
        }
    }
    let times: Vec<f64> = steps.iter().map(|&step| problem.clock.time(step)).collect();
    if has_vtu && problem.ranks.is_first() {
        write_series(&times, folder)?;
    }
    Ok(times)
}

/// The first `count` of a snapshot's arrays, in one of this rank's elements.
fn values_in<T: Real>(wave: &Wave<T>, element: usize, count: usize) -> Vec<[f64; POINTS]> {
    let input = &wave.domain.input;
    let mut values = vec![[0.0; POINTS]; count];
    let home = input.blocks.home(element).filter(|&(block, _)| wave.has_reached(block));
    let Some((block, _)) = home else { return values };
    let sampled = input.blocks.sample(&*input.model, element);
    let range = wave.domain.field_range(block);
    if input.blocks.mesh.cell(element).fluid {
        let pressures = sampled.view().pressures_of(
            &wave.velocity()[range],
            input.scheme.components(true),
            &input.scheme.units,
        );
        values[count - 1] = pressures.map(|pressure| wave.unit() * pressure);
    } else {
        let vectors = sampled.view().values(&wave.frame()[range]);
        for axis in 0..3 {
            values[axis] = vectors.map(|vector| wave.unit() * vector[axis]);
        }
    }
    values
}
