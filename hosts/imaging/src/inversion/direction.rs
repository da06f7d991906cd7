//! Where to search next: by L-BFGS or by conjugate gradients, with the conditioning as their first inverse Hessian.

use super::history::{History, State};
use super::space::ModelSpace;
use std::ops::RangeInclusive;
use zener_base::Result;
use zener_gradient::{Conditioner, Field, add_scaled, scaled};

pub(super) struct SearchDirections<'a> {
    space: &'a ModelSpace<'a>,
    conditioner: &'a Conditioner<'a>,
    model: &'a [Field],
    pub gradient: Vec<Field>,
}

/// A past step, the change of the gradient over it, and their product.
struct Pair {
    step: Vec<Field>,
    change: Vec<Field>,
    curvature: f64,
}

impl<'a> SearchDirections<'a> {
    pub fn new(space: &'a ModelSpace, conditioner: &'a Conditioner, state: &'a State) -> Self {
        Self { space, conditioner, model: &state.model, gradient: space.gradient(&state.kernels) }
    }

    pub fn projected(&self, vector: &[Field]) -> Vec<Field> {
        self.space.projected(vector, self.model, &self.gradient)
    }

    pub fn condition(&self, vector: &[Field]) -> Result<Vec<Field>> {
        let conditioned: Result<Vec<Field>> =
            self.projected(vector).iter().map(|field| self.conditioner.apply(field)).collect();
        Ok(self.projected(&conditioned?))
    }

    /// The step that led to an iteration; `None` unless the misfit curves upward along it. The past stays
    /// on disk, so memory does not grow with it.
    fn pair(&self, history: &History, number: usize) -> Result<Option<Pair>> {
        let before = history.read(number - 1)?;
        let mut after = history.read(number)?;
        let earlier =
            if after.kernels_before.is_empty() { &before.kernels } else { &after.kernels_before };
        add_scaled(&mut after.kernels, -1.0, earlier);
        let step = self.projected(&self.space.between(&before.model, &after.model));
        let change = self.projected(&self.space.gradient(&after.kernels));
        let curvature = self.space.points.dot(&step, &change)?;
        Ok((curvature > 0.0).then_some(Pair { step, change, curvature }))
    }

    /// The steepest descent, at a length that changes the model by `size`.
    pub fn steepest(&self, size: f64) -> Result<Vec<Field>> {
        let uphill = self.condition(&self.gradient)?;
        let peak = self.space.points.peak(&uphill)?;
        Ok(scaled(uphill, if peak > 0.0 { -size / peak } else { 0.0 }))
    }

    /// The two-loop recursion over the steps that led to some iterations; `None` if none curves upward.
    ///
    /// With mini-batches, the last step has left the kernels `of_last_batch` in this model. The gradient is then the mean of
    /// both batches', and the scale that of all the steps, which lessens their noise at no cost in runs.
    pub fn l_bfgs(
        &self,
        history: &History,
        numbers: RangeInclusive<usize>,
        of_last_batch: Option<&[Field]>,
    ) -> Result<Option<Vec<Field>>> {
        let points = self.space.points;
        let mut vector = self.gradient.clone();
        if let Some(kernels) = of_last_batch {
            add_scaled(&mut vector, 1.0, &self.space.gradient(kernels));
            vector = scaled(vector, 0.5);
        }
        let mut alphas = Vec::new();
        let mut scales = Vec::new();
        for number in numbers.rev() {
            let Some(Pair { step, change, curvature }) = self.pair(history, number)? else {
                continue;
            };
            let alpha = points.dot(&step, &vector)? / curvature;
            add_scaled(&mut vector, -alpha, &change);
            alphas.push((number, alpha));
            if scales.is_empty() || of_last_batch.is_some() {
                scales.push(curvature / points.dot(&change, &self.condition(&change)?)?);
            }
        }
        if scales.is_empty() {
            return Ok(None);
        }
        let scale = scales.iter().sum::<f64>() / scales.len() as f64;
        let mut vector = scaled(self.condition(&vector)?, scale);
        for (number, alpha) in alphas.into_iter().rev() {
            let Some(Pair { step, change, curvature }) = self.pair(history, number)? else {
                continue;
            };
            let beta = points.dot(&change, &vector)? / curvature;
            add_scaled(&mut vector, alpha - beta, &step);
        }
        Ok(Some(scaled(vector, -1.0)))
    }

    /// Hestenes and Stiefel's direction after the step to an iteration. It is scaled so that its slope
    /// predicts the same decrease of the misfit as that step's did.
    pub fn conjugate(&self, history: &History, number: usize) -> Result<Option<Vec<Field>>> {
        let Some(Pair { step, change, curvature }) = self.pair(history, number)? else {
            return Ok(None);
        };
        let points = self.space.points;
        let mut vector = scaled(self.condition(&self.gradient)?, -1.0);
        let beta = -points.dot(&vector, &change)? / curvature;
        add_scaled(&mut vector, beta.max(0.0), &step);
        let length = (points.dot(&self.gradient, &step)? - curvature)
            / points.dot(&self.gradient, &vector)?;
        Ok(Some(scaled(vector, length)))
    }
}
