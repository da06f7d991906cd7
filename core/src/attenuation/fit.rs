//! The minimax fit of relaxation times and weights.
//!
//! Levenberg-Marquardt steps on the logarithms keep both positive, and Lawson's
//! reweighting of the frequencies turns least squares into the least worst error.

use super::{Band, MAX_SOLIDS, Solid, response};
use core::f64::consts::TAU;
use heapless::Vec;

const SAMPLES: usize = 96;
const UNKNOWNS: usize = 2 * MAX_SOLIDS;

/// ln(τ f_centre) and ln(w) of each solid in turn.
type Logarithms = [f64; UNKNOWNS];
type Errors = [f64; SAMPLES];

struct Problem {
    count: usize,
    q: f64,
    /// Relative to the band's centre, which makes the fit the same at every scale.
    frequencies: [f64; SAMPLES],
}

impl Problem {
    fn solids(&self, logarithms: &Logarithms) -> Vec<Solid, MAX_SOLIDS> {
        let pairs = logarithms.as_chunks().0[..self.count].iter();
        pairs.map(|&[time, weight]| Solid { time: libm::exp(time), weight: libm::exp(weight) }).collect()
    }

    /// The relative error in 1/Q at each frequency.
    fn errors(&self, logarithms: &Logarithms) -> Errors {
        let solids = self.solids(logarithms);
        let at_centre = response(&solids, 1.0)[0];
        self.frequencies.map(|frequency| {
            let [real, imaginary] = response(&solids, frequency);
            -imaginary / (1.0 + (at_centre - real) / self.q) - 1.0
        })
    }

    /// One damped Gauss-Newton step on the weighted squares.
    fn improve(&self, from: &Logarithms, emphasis: &Errors, damping: f64) -> Logarithms {
        let unknowns = 2 * self.count;
        let errors = self.errors(from);
        let mut slopes = [[0.0; SAMPLES]; UNKNOWNS];
        for unknown in 0..unknowns {
            let mut nudged = *from;
            nudged[unknown] += 1e-7;
            let moved = self.errors(&nudged);
            slopes[unknown] = core::array::from_fn(|i| (moved[i] - errors[i]) / 1e-7);
        }
        let mut normal = [[0.0; UNKNOWNS]; UNKNOWNS];
        let mut step = [0.0; UNKNOWNS];
        for row in 0..unknowns {
            for column in 0..unknowns {
                normal[row][column] = inner(emphasis, &slopes[row], &slopes[column]);
            }
            normal[row][row] += damping;
            step[row] = inner(emphasis, &slopes[row], &errors);
        }
        solve(&mut normal[..unknowns], &mut step);
        core::array::from_fn(|i| from[i] - step[i].clamp(-0.5, 0.5))
    }
}

fn inner(emphasis: &Errors, a: &Errors, b: &Errors) -> f64 {
    (0..SAMPLES).map(|i| emphasis[i] * a[i] * b[i]).sum()
}

/// Gauss-Jordan elimination; a positive definite matrix needs no pivoting.
fn solve(rows: &mut [[f64; UNKNOWNS]], right: &mut Logarithms) {
    for pivot in 0..rows.len() {
        for row in (0..rows.len()).filter(|&row| row != pivot) {
            let factor = rows[row][pivot] / rows[pivot][pivot];
            for column in pivot..rows.len() {
                rows[row][column] -= factor * rows[pivot][column];
            }
            right[row] -= factor * right[pivot];
        }
    }
    for row in 0..rows.len() {
        right[row] /= rows[row][row];
    }
}

pub(super) fn minimax(count: usize, band: Band, q: f64) -> Vec<Solid, MAX_SOLIDS> {
    let mut frequencies = [0.0; SAMPLES];
    for (slot, frequency) in frequencies.iter_mut().zip(band.frequencies(SAMPLES)) {
        *slot = frequency / band.centre();
    }
    let problem = Problem { count, q, frequencies };

    // Start from equal solids, evenly spread over the band and a little beyond.
    let spacing = (libm::log(band.high / band.low) + 2.0) / count as f64;
    let mut current = [0.0; UNKNOWNS];
    for solid in 0..count {
        current[2 * solid] = spacing * (solid as f64 - (count - 1) as f64 / 2.0) - libm::log(TAU);
        current[2 * solid + 1] = libm::log(0.64 * spacing);
    }

    let mut emphasis = [1.0 / SAMPLES as f64; SAMPLES];
    let mut damping = 1e-3;
    let (mut best, mut least_worst) = (current, f64::INFINITY);
    for round in 0..200 {
        let trial = problem.improve(&current, &emphasis, damping);
        let (before, after) = (problem.errors(&current), problem.errors(&trial));
        if inner(&emphasis, &after, &after) <= inner(&emphasis, &before, &before) {
            (current, damping) = (trial, (damping / 4.0).max(1e-13));
        } else {
            damping *= 8.0;
            continue;
        }
        let worst = after.iter().fold(0.0, |worst, error| error.abs().max(worst));
        if worst < least_worst {
            (best, least_worst) = (current, worst);
        }
        if round >= 30 && worst > 0.0 {
            let raised: Errors = core::array::from_fn(|i| emphasis[i] * (after[i].abs() / worst + 0.1));
            let total: f64 = raised.iter().sum();
            emphasis = raised.map(|weight| weight / total);
        }
    }
    let in_seconds = |solid: &Solid| Solid { time: solid.time / band.centre(), ..*solid };
    problem.solids(&best).iter().map(in_seconds).collect()
}
