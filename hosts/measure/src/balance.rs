//! Weights that balance dense and sparse station coverage (Ruan et al. 2019, GJI 219, 1225).
//!
//! A station's weight is 1 / Σⱼ exp(−(Δᵢⱼ/Δ₀)²), the inverse of the number of stations near it.
//! For a very short or a very long Δ₀ all weights are alike. In between, their contrast
//! (greatest / least − 1) has a peak. Δ₀ is the shortest length with a third of that contrast.

use super::Task;
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_base::{Result, bad_input};
use zener_core::algebra::{difference, dot, norm};
use zener_ranks::Ranks;

/// The cost grows as the square of this.
const MOST_STATIONS: usize = 10_000;
/// The lengths that are tried, each √2 times the last, up to the size of the network.
const LENGTHS: i32 = 24;

/// Multiplies the weights of an entry's windows, of which each rank has some.
pub(super) fn apply(tasks: &mut [Task], ranks: &Ranks) -> Result<()> {
    let used = tasks.iter().filter(|task| task.rejection.is_none());
    let sites =
        used.map(|task| (task.key(), (task.label.site.name.clone(), task.label.site.position)));
    let mut stations = BTreeMap::new();
    for (name, position) in ranks.merged(sites)? {
        let position = position
            .ok_or_else(|| bad_input!("balancing the weights needs the place of {name}"))?;
        stations.insert(name, position);
    }
    zener_case::limits::check("stations to balance", stations.len(), MOST_STATIONS)?;
    if tasks.is_empty() {
        return Ok(());
    }
    let positions: Vec<[f64; 3]> = stations.values().copied().collect();
    let by_name: BTreeMap<String, f64> = stations.into_keys().zip(weights(&positions)).collect();
    for task in tasks {
        task.weight *= by_name.get(&task.label.site.name).unwrap_or(&1.0);
    }
    Ok(())
}

/// The weight of each station. Their mean is 1.
fn weights(positions: &[[f64; 3]]) -> Vec<f64> {
    let from_first = positions.iter().map(|&position| norm(difference(position, positions[0])));
    let size = from_first.fold(f64::MIN_POSITIVE.sqrt() * 1e6, f64::max);
    let lengths = (0..LENGTHS).rev().map(|step| size * libm::exp2(-f64::from(step) / 2.0));
    let trials: Vec<Vec<f64>> = lengths.map(|length| weights_for(positions, length)).collect();
    let contrast = |weights: &Vec<f64>| {
        let greatest = weights.iter().copied().fold(0.0, f64::max);
        greatest / weights.iter().copied().fold(f64::MAX, f64::min) - 1.0
    };
    let peak = trials.iter().map(contrast).fold(0.0, f64::max);
    let chosen = trials.into_iter().find(|weights| contrast(weights) >= peak / 3.0);
    let chosen = chosen.unwrap_or_default();
    let mean = chosen.iter().sum::<f64>() / chosen.len() as f64;
    chosen.iter().map(|weight| weight / mean).collect()
}

/// The weights for Δ₀ = `length`, in m, before they are normalised.
fn weights_for(positions: &[[f64; 3]], length: f64) -> Vec<f64> {
    let weight = |&own: &[f64; 3]| {
        let offsets = positions.iter().map(|&other| difference(own, other));
        let squares = offsets.map(|offset| dot(offset, offset) / (length * length));
        1.0 / squares.filter(|&square| square < 40.0).map(|square| libm::exp(-square)).sum::<f64>()
    };
    positions.par_iter().map(weight).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tight_array_weighs_as_much_as_one_lone_station() {
        let array = (0..9).map(|index| [f64::from(index % 3), f64::from(index / 3), 0.0]);
        let positions: Vec<[f64; 3]> = array.chain([[1e6, 0.0, 0.0], [0.0, 1e6, 0.0]]).collect();
        let found = weights(&positions);
        assert!((found[..9].iter().sum::<f64>() / found[9] - 1.0).abs() < 1e-4, "{found:?}");
        assert!((found.iter().sum::<f64>() - 11.0).abs() < 1e-12);
        assert_eq!(weights(&positions[..1]), [1.0]);
    }
}
