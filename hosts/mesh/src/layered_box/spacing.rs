//! Where the lines of a mesh lie along one axis, if some must pass through given places.

/// Places closer than this share of the length are one.
const TOUCHING: f64 = 1e-7;

/// A line that lies at a given place.
#[derive(Clone, Copy, Debug)]
struct Knot {
    index: usize,
    /// As a share of the whole length.
    share: f64,
}

/// A length cut into elements, which are even between some knots.
#[derive(Clone, Debug)]
pub(super) struct Spacing {
    /// Both ends are among them.
    knots: Vec<Knot>,
}

/// Both ends of a length and the `cuts` within it, as shares and in order.
pub(super) fn edges(cuts: impl Iterator<Item = f64>) -> Vec<f64> {
    let inner = cuts.filter(|share| (TOUCHING..1.0 - TOUCHING).contains(share));
    let mut edges: Vec<f64> = inner.chain([0.0, 1.0]).collect();
    edges.sort_by(f64::total_cmp);
    edges.dedup_by(|next, kept| *next - *kept < TOUCHING);
    edges
}

/// The fewest elements, of at most a `share` of the whole length each, that have lines at some `edges`.
pub(super) fn count_within(edges: &[f64], share: f64) -> usize {
    let of_piece = |ends: &[f64]| ((ends[1] - ends[0]) / share - 1e-9).ceil().max(1.0) as usize;
    edges.windows(2).map(of_piece).fold(0, usize::saturating_add)
}

impl Spacing {
    /// The widest of its `count` elements is as narrow as the `edges` allow. Each piece between two edges needs one.
    pub fn new(count: usize, edges: &[f64]) -> Self {
        let lengths: Vec<f64> = edges.windows(2).map(|ends| ends[1] - ends[0]).collect();
        let even = |length: &f64| ((length * count as f64 + 1e-4) as usize).max(1);
        let mut counts: Vec<usize> = lengths.iter().map(even).collect();
        let width = |piece: usize, count: usize| lengths[piece] / count as f64;
        let total: usize = counts.iter().sum();
        for _ in total..count {
            let by_width =
                |&a: &usize, &b: &usize| width(a, counts[a]).total_cmp(&width(b, counts[b]));
            let widest = (0..counts.len()).max_by(by_width).unwrap_or(0);
            counts[widest] += 1;
        }
        for _ in count..total {
            let by_width = |&a: &usize, &b: &usize| {
                width(a, counts[a] - 1).total_cmp(&width(b, counts[b] - 1))
            };
            let narrowest = (0..counts.len()).min_by(by_width).unwrap_or(0);
            counts[narrowest] -= 1;
        }
        let mut knots = vec![Knot { index: 0, share: 0.0 }];
        for (count, &share) in counts.iter().zip(&edges[1..]) {
            knots.push(Knot { index: knots[knots.len() - 1].index + count, share });
        }
        Self { knots }
    }

    /// The two knots around the first that `is_beyond`.
    fn piece(&self, is_beyond: impl Fn(&Knot) -> bool) -> [Knot; 2] {
        let next =
            self.knots.partition_point(|knot| !is_beyond(knot)).clamp(1, self.knots.len() - 1);
        [self.knots[next - 1], self.knots[next]]
    }

    /// Where a line lies along a `length`.
    pub fn place(&self, line: usize, length: f64) -> f64 {
        let [low, high] = self.piece(|knot| knot.index > line);
        let within = length * (high.share - low.share) * (line - low.index) as f64;
        length * low.share + within / (high.index - low.index) as f64
    }

    /// The width of an element of a `length`.
    pub fn width(&self, element: usize, length: f64) -> f64 {
        let [low, high] = self.piece(|knot| knot.index > element);
        length * (high.share - low.share) / (high.index - low.index) as f64
    }

    /// The share of all its elements that lie before a `share` of its length.
    pub fn progress(&self, share: f64) -> f64 {
        let count = self.knots[self.knots.len() - 1].index as f64;
        let [low, high] = self.piece(|knot| knot.share > share);
        let within = (share - low.share) / (high.share - low.share);
        low.index as f64 / count + within * ((high.index - low.index) as f64 / count)
    }

    /// The line nearest to a share of its length.
    pub fn line_at(&self, share: f64) -> usize {
        let count = self.knots[self.knots.len() - 1].index as f64;
        (self.progress(share.clamp(0.0, 1.0)) * count).round() as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn lines_pass_through_the_cuts_and_are_even_where_they_can_be() {
        let lines = |count: usize, cuts: &[f64]| {
            let spacing = Spacing::new(count, &edges(cuts.iter().copied()));
            Vec::from_iter((0..=count).map(|line| spacing.place(line, 120.0).round()))
        };
        assert_eq!(lines(6, &[0.5, 1.0 / 6.0, 1.5]), [0.0, 20.0, 40.0, 60.0, 80.0, 100.0, 120.0]);
        assert_eq!(lines(4, &[0.1]), [0.0, 12.0, 48.0, 84.0, 120.0]);
        assert_eq!(lines(4, &[0.05, 0.1, 0.15]), [0.0, 6.0, 12.0, 18.0, 120.0]);
        assert_eq!(count_within(&edges([0.1].into_iter()), 0.25), 5);
    }
}
