//! Optimal transport in the graph space (Métivier et al. 2019).
//!
//! Each trace is a cloud of points (t, amplitude). The misfit is the least cost of moving one cloud onto the other:
//!
//! ```text
//! χ = ½ Δt min over σ of Σᵢ (sᵢ - d_σ(i))² + (A/τ)² (tᵢ - t_σ(i))²
//! ```
//!
//! A is the range of the data, so a shift of τ costs as much as the greatest change of amplitude. The best σ
//! does not move with a small change of s, so the gradient is that of a waveform misfit against the rearranged data.

use super::{Evaluated, Pair, Reading, period_in_samples};
use crate::Clock;
use crate::resampling::Resampling;

/// The clouds have about this many points in the data's period.
const POINTS_PER_PERIOD: f64 = 12.0;
/// The most points of a cloud. A longer trace is thinned further.
const MOST_POINTS: usize = 4096;
/// The default τ, in periods of the data.
const USUAL_SHIFT: f64 = 3.0;
/// No point moves farther than this many τ.
const REACH: f64 = 1.5;

/// The column of each row that makes the sum of the costs least, among those within `reach` of it. No cost may be
/// negative. It is the method of shortest augmenting paths (Jonker & Volgenant 1987), on that band.
fn assign(count: usize, reach: usize, cost: impl Fn(usize, usize) -> f64) -> Vec<usize> {
    const NONE: usize = usize::MAX;
    let mut column_of = vec![NONE; count];
    let mut row_of = vec![NONE; count];
    let mut prices = vec![0.0; count];
    // Those of the columns that the search has not settled; infinite for all others.
    let mut distances = vec![f64::INFINITY; count];
    let mut is_settled = vec![false; count];
    let mut reached_from = vec![NONE; count];
    for free_row in 0..count {
        let mut settled = Vec::new();
        let mut reached = free_row..free_row;
        let (mut row, mut base) = (free_row, 0.0);
        let (mut column, least) = loop {
            let band = row.saturating_sub(reach)..count.min(row + reach + 1);
            reached = reached.start.min(band.start)..reached.end.max(band.end);
            for column in band.filter(|&column| !is_settled[column]) {
                let distance = base + cost(row, column) + prices[column];
                if distance < distances[column] {
                    distances[column] = distance;
                    reached_from[column] = row;
                }
            }
            let nearer = |best: (usize, f64), column: usize| {
                if distances[column] < best.1 { (column, distances[column]) } else { best }
            };
            // The diagonal is an assignment, so some column is within reach.
            let nearest @ (column, distance) = reached.clone().fold((NONE, f64::INFINITY), nearer);
            distances[column] = f64::INFINITY;
            is_settled[column] = true;
            settled.push(nearest);
            row = row_of[column];
            if row == NONE {
                break nearest;
            }
            base = distance - cost(row, column) - prices[column];
        };
        distances[reached].fill(f64::INFINITY);
        for (column, distance) in settled {
            prices[column] += least - distance;
            is_settled[column] = false;
        }
        while column != NONE {
            let row = reached_from[column];
            row_of[column] = row;
            column = std::mem::replace(&mut column_of[row], column);
        }
    }
    column_of
}

/// `shift` is τ in s, if it is given.
pub(super) fn measure(pair: &Pair, shift: Option<f64>) -> Option<Evaluated> {
    let from = Clock { start: 0.0, step: pair.step, count: pair.observed.len() };
    let period = Some(period_in_samples(pair.observed)).filter(|period| period.is_normal())?;
    let thinning =
        ((period / POINTS_PER_PERIOD) as usize).clamp(from.count.div_ceil(MOST_POINTS), from.count);
    let to =
        Clock { step: thinning as f64 * from.step, count: from.count.div_ceil(thinning), ..from };
    let resampling = Resampling { from, to };
    let [data, model] = [pair.observed, pair.synthetic].map(|trace| resampling.apply(trace));
    let range = data.iter().copied().fold(0.0, f64::max) - data.iter().copied().fold(0.0, f64::min);
    if !range.is_normal() || !model.iter().all(|value| (value / range).abs() < 1e100) {
        return None;
    }
    // In points.
    let shift = (shift.unwrap_or(USUAL_SHIFT * period * from.step) / to.step).max(1e-3);
    // Squares of what is under a rounding error would be denormal numbers, which are slow.
    let in_ranges = |trace: &[f64]| -> Vec<f64> {
        trace
            .iter()
            .map(|value| if (value / range).abs() < 1e-30 { 0.0 } else { value / range })
            .collect()
    };
    let [heights, targets] = [&model, &data].map(|trace| in_ranges(trace));
    let per_square = shift.powi(-2);
    let cost = |i: usize, j: usize| {
        (heights[i] - targets[j]).powi(2) + per_square * (i.abs_diff(j) as f64).powi(2)
    };
    let partners = assign(to.count, ((REACH * shift) as usize).min(to.count), cost);

    let pairs = || partners.iter().copied().enumerate();
    let total: f64 = pairs().map(|(i, j)| cost(i, j)).sum();
    // The shift of the points, each weighted by the energy of its partner in the data.
    let moment: f64 = pairs().map(|(i, j)| (j as f64 - i as f64) * data[j] * data[j]).sum();
    let reading = Reading {
        misfit: to.step * range * range * total / 2.0,
        anomaly: to.step * moment / super::energy(&data),
        ..Reading::default()
    };
    let residual = match pair.change {
        Some(change) => resampling.apply(change),
        None => pairs().map(|(i, j)| model[i] - data[j]).collect(),
    };
    Some(Evaluated {
        reading,
        gradient: resampling.transpose(&residual).iter().map(|value| to.step * value).collect(),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The least total, by dynamic programming over the sets of columns that are taken.
    fn least_total(count: usize, cost: impl Fn(usize, usize) -> f64) -> f64 {
        let mut least = vec![0.0; 1 << count];
        for taken in 1..1_usize << count {
            let row = taken.count_ones() as usize - 1;
            let columns = (0..count).filter(|column| taken >> column & 1 == 1);
            least[taken] = columns
                .map(|column| least[taken ^ 1 << column] + cost(row, column))
                .fold(f64::INFINITY, f64::min);
        }
        least[(1 << count) - 1]
    }

    #[test]
    fn the_assignment_is_the_cheapest_within_its_band() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..300 {
            let (count, reach) = (random.usize(1..10), random.usize(0..10));
            let costs: Vec<f64> =
                (0..count * count).map(|_| f64::from(random.u8(..20)) / 7.0).collect();
            let cost = |i: usize, j: usize| {
                if i.abs_diff(j) > reach { f64::INFINITY } else { costs[i * count + j] }
            };
            let mut columns = assign(count, reach, cost);
            let total: f64 = columns.iter().enumerate().map(|(i, &j)| cost(i, j)).sum();
            assert!((total - least_total(count, cost)).abs() < 1e-12);
            columns.sort_unstable();
            assert!(columns.into_iter().eq(0..count));
        }
    }
}
