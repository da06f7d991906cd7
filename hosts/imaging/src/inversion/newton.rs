//! The truncated Gauss-Newton direction: a few conjugate gradients on H p = -g, with the conditioning as their preconditioner.

use super::direction::SearchDirections;
use zener_base::Result;
use zener_gradient::{Field, Points, add_scaled, scaled};

/// The iterations end once the residual has fallen to this share of the gradient, in the conditioning's norm.
const FORCING: f64 = 0.1;

/// What ends the iterations early.
#[derive(Clone, Copy)]
pub(super) struct Truncation {
    /// The most products with the Hessian.
    pub products: usize,
    /// The largest change of the model that the line search would try.
    pub peak: f64,
}

/// The direction, unless the misfit is flat along the gradient. `product` gives the Hessian times a vector.
pub(super) fn gauss_newton(
    directions: &SearchDirections,
    points: &Points,
    truncation: Truncation,
    mut product: impl FnMut(&[Field]) -> Result<Vec<Field>>,
) -> Result<Option<Vec<Field>>> {
    let mut residual = scaled(directions.projected(&directions.gradient), -1.0);
    let mut conjugate = directions.condition(&residual)?;
    let mut squared = points.dot(&residual, &conjugate)?;
    let goal = FORCING * FORCING * squared;
    let mut solution: Option<Vec<Field>> = None;
    for _ in 0..truncation.products {
        if squared <= goal {
            break;
        }
        let curved = directions.projected(&product(&conjugate)?);
        let curvature = points.dot(&conjugate, &curved)?;
        if curvature <= 0.0 || !curvature.is_finite() {
            break;
        }
        let length = squared / curvature;
        let sum = solution.get_or_insert_with(|| scaled(conjugate.clone(), 0.0));
        add_scaled(sum, length, &conjugate);
        if points.peak(sum)? >= truncation.peak {
            break;
        }
        add_scaled(&mut residual, -length, &curved);
        let mut next = directions.condition(&residual)?;
        let before = std::mem::replace(&mut squared, points.dot(&residual, &next)?);
        add_scaled(&mut next, squared / before, &conjugate);
        conjugate = next;
    }
    Ok(solution)
}
