//! Small systems of normal equations.

/// The factor L of a symmetric, positive definite matrix L Lᵀ.
#[derive(Clone, Debug)]
pub struct Cholesky {
    rows: Vec<Vec<f64>>,
}

impl Cholesky {
    /// For a matrix of some size. It is `None` if a pivot falls below the share `least` of its entry on the diagonal.
    pub fn new(size: usize, entry: impl Fn(usize, usize) -> f64, least: f64) -> Option<Self> {
        let mut rows: Vec<Vec<f64>> = Vec::new();
        for i in 0..size {
            let mut row = Vec::with_capacity(i + 1);
            for (j, above) in rows.iter().enumerate() {
                row.push((entry(i, j) - dot(&row, above)) / above[j]);
            }
            let pivot = entry(i, i) - dot(&row, &row);
            if !(pivot.is_normal() && pivot > least * entry(i, i).abs()) {
                return None;
            }
            row.push(pivot.sqrt());
            rows.push(row);
        }
        Some(Self { rows })
    }

    /// The x for which L Lᵀ x = `right`.
    pub fn solve(&self, right: &[f64]) -> Vec<f64> {
        let mut x = Vec::with_capacity(right.len());
        for (i, row) in self.rows.iter().enumerate() {
            x.push((right[i] - dot(&x, row)) / row[i]);
        }
        for (i, row) in self.rows.iter().enumerate().rev() {
            x[i] /= row[i];
            let known = x[i];
            add_scaled(&mut x[..i], -known, row);
        }
        x
    }
}

/// The sum of the products, as far as the shorter list goes.
pub fn dot(first: &[f64], second: &[f64]) -> f64 {
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

/// Adds `factor` times some terms to a sum.
pub fn add_scaled(sum: &mut [f64], factor: f64, terms: &[f64]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += factor * term);
}
