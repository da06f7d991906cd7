//! Automatic windows, by the method of Maggi, Tape, Chen, Chao & Tromp (2009, GJI 178, 257).
//!
//! The shape of the synthetic trace proposes windows, the fit of the data accepts some of them,
//! and of those the best set that does not overlap is kept.

mod candidates;
mod limits;

pub use candidates::Shape;
pub use limits::{Fit, Limits, noise_level};

use crate::{Trace, Window};

/// Windows are picked on about this many samples in the shortest period.
const SAMPLES_PER_PERIOD: f64 = 40.0;

/// What picks the windows of a pair of traces.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Picker {
    /// The shortest period of the band, T₀, in s.
    pub period: f64,
    /// The rules that propose windows.
    pub shape: Shape,
    /// Those that accept them.
    pub limits: Limits,
    /// The share of a window that its tapers take.
    pub taper: f64,
}

impl Picker {
    /// The best windows that are accepted, and between them the longest that are not, in order of
    /// time. The traces have the same times. `noise` is the data's peak before the waves, and no
    /// window ends before the waves' `onset` in s.
    pub fn pick(
        &self,
        observed: &Trace,
        synthetic: &Trace,
        noise: Option<f64>,
        onset: f64,
    ) -> Vec<Window> {
        let factor = (self.period / SAMPLES_PER_PERIOD / synthetic.step) as usize;
        let [observed, synthetic] = [observed, synthetic].map(|trace| trace.thinned(factor));
        let mut accepted = Vec::new();
        let mut rejected = Vec::new();
        for [start, end] in self.shape.candidates(&synthetic, self.period, onset) {
            let window = Window { start, end, taper: self.taper };
            let fit = Fit::new(&observed, &synthetic, window, noise);
            match fit {
                Some(fit) if self.limits.objection(&fit).is_none() => {
                    accepted.push((window, (end - start) * fit.correlation));
                }
                Some(_) => rejected.push((window, end - start)),
                None => {}
            }
        }
        let mut windows = best_without_overlap(accepted);
        let is_apart = |a: &Window, b: &Window| a.end <= b.start || b.end <= a.start;
        rejected.retain(|(other, _)| windows.iter().all(|window| is_apart(window, other)));
        windows.extend(best_without_overlap(rejected));
        windows.sort_by(|a, b| a.start.total_cmp(&b.start));
        windows
    }
}

/// The windows with the greatest total score of which none overlap: weighted interval scheduling.
fn best_without_overlap(mut scored: Vec<(Window, f64)>) -> Vec<Window> {
    scored.sort_by(|a, b| a.0.end.total_cmp(&b.0.end));
    let count_before =
        |window: &Window| scored.partition_point(|(other, _)| other.end <= window.start);
    // The best total that the first so many windows can give.
    let mut totals = vec![0.0];
    for (index, (window, score)) in scored.iter().enumerate() {
        totals.push(f64::max(totals[index], score + totals[count_before(window)]));
    }
    let mut chosen = Vec::new();
    let mut count = scored.len();
    while count > 0 {
        let (window, _) = scored[count - 1];
        let is_chosen = totals[count] > totals[count - 1];
        chosen.extend(is_chosen.then_some(window));
        count = if is_chosen { count_before(&window) } else { count - 1 };
    }
    chosen
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_windows_win_over_a_longer_one_that_overlaps_both() {
        let window = |start, end| Window { start, end, taper: 0.0 };
        let scored = |score| {
            vec![(window(1.0, 7.0), score), (window(4.0, 8.0), 4.0), (window(0.0, 4.0), 4.0)]
        };
        assert_eq!(best_without_overlap(scored(6.0)), [window(4.0, 8.0), window(0.0, 4.0)]);
        assert_eq!(best_without_overlap(scored(9.0)), [window(1.0, 7.0)]);
    }
}
