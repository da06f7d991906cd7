//! The models that an inversion may visit. It moves in the scaled logarithms of their parameters,
//! or in multiples of the unit of one that is additive.

use super::settings::{MAX_VS_OVER_VP, Settings};
use std::sync::Arc;
use zener_base::text::short;
use zener_base::{Result, bad_input, require};
use zener_case::{Parameter, Process};
use zener_core::Material;
use zener_core::gll::POINTS;
use zener_earth::{Change, Changed, Model, Site};
use zener_gradient::{Field, Points};

pub(crate) struct ModelSpace<'a> {
    pub points: &'a Points,
    settings: &'a Settings,
    /// The starting model, as a field for each unknown.
    pub start: Vec<Field>,
    /// The lower bounds.
    pub low: Vec<Field>,
    /// The upper bounds.
    pub high: Vec<Field>,
    /// The unit of each additive unknown.
    units: Vec<Option<Field>>,
}

impl<'a> ModelSpace<'a> {
    pub fn new(points: &'a Points, settings: &'a Settings, process: Process) -> Result<Self> {
        let problem = &points.problem;
        let count = settings.unknowns.len();
        // One pass over the model gives the starting values, then the lower and the upper bounds.
        let mut start = points.fields(3 * count, |element| {
            let sampled = problem.blocks.sample(&*problem.model, element);
            let view = sampled.view();
            let mut values = vec![[0.0; POINTS]; 3 * count];
            for (index, unknown) in settings.unknowns.iter().enumerate() {
                for point in 0..POINTS {
                    let material = view.material(point);
                    let [low, high] = settings.range(unknown, material);
                    values[index][point] = unknown.parameter.of(material);
                    values[count + index][point] = low;
                    values[2 * count + index][point] = high;
                }
            }
            values
        });
        let high = start.split_off(2 * count);
        let low = start.split_off(count);
        for (index, unknown) in settings.unknowns.iter().enumerate() {
            let parameter = unknown.parameter;
            let [own, low, high] = [&start, &low, &high].map(|fields| fields[index].as_flattened());
            let has_kernel =
                problem.has_kernel(parameter) && !(parameter.is_quality() && process == Process::B);
            let may_change = has_kernel && low.iter().zip(high).any(|(low, high)| low < high);
            require!(
                problem.ranks.any(may_change)?,
                "inversion.parameters: the starting model has no {parameter} to change; Q needs attenuation and process C, \
                 anisotropy must be given in the same parameters, and fluids need inversion.fluids = true"
            );
            // A speed that has passed through moduli may miss its bound by a rounding error.
            let is_outside =
                |&at: &usize| (low[at] - own[at]).max(own[at] - high[at]) > 1e-9 * own[at].abs();
            let outside = (0..own.len()).find(is_outside).map(|at| short(own[at]));
            if let Some(value) = problem.ranks.first_error(outside.map_or(Ok(()), Err))? {
                return Err(bad_input!(
                    "inversion.bounds.{parameter}: the starting model has {value}, which is outside"
                ));
            }
        }
        let unit_of = |parameter: Parameter| {
            let of_element = |element| {
                let sampled = problem.blocks.sample(&*problem.model, element);
                vec![std::array::from_fn(|point| parameter.unit(sampled.view().material(point)))]
            };
            parameter.is_additive().then(|| points.fields(1, of_element).remove(0))
        };
        let units = settings.unknowns.iter().map(|unknown| unit_of(unknown.parameter)).collect();
        Ok(Self { points, settings, start, low, high, units })
    }

    /// A field for each unknown, from its value by unknown, row and point.
    fn vector(&self, value: impl Fn(usize, usize, usize) -> f64 + Sync) -> Vec<Field> {
        (0..self.start.len())
            .map(|which| self.points.field(|row, point| value(which, row, point)))
            .collect()
    }

    /// The model at `length` times `direction` from another, kept within the bounds, and possible.
    pub fn moved(&self, from: &[Field], direction: &[Field], length: f64) -> Vec<Field> {
        let bounded = self.bounded(from, direction, length);
        let problem = &self.points.problem;
        let parameters = self.settings.parameters();
        self.points.fields(parameters.len(), |element| {
            let sampled = problem.blocks.sample(&*problem.model, element);
            let view = sampled.view();
            let mut moved = self.points.at(&bounded, element);
            let before = self.points.at(from, element);
            let low = self.points.at(&self.low, element);
            let high = self.points.at(&self.high, element);
            let mut here = PointValues::new(parameters.len());
            for point in 0..POINTS {
                for which in 0..parameters.len() {
                    here.moved[which] = moved[which][point];
                    here.before[which] = before[which][point];
                    here.low[which] = low[which][point];
                    here.high[which] = high[which][point];
                }
                here.keep_possible(view.material(point), &parameters);
                for (field, &value) in moved.iter_mut().zip(&here.moved) {
                    field[point] = value;
                }
            }
            moved
        })
    }

    /// The change of an unknown, or of its logarithm, in one unit of the search.
    fn scale(&self, which: usize, row: usize, point: usize) -> f64 {
        self.units[which]
            .as_ref()
            .map_or(self.settings.unknowns[which].scale, |units| units[row][point])
    }

    fn bounded(&self, from: &[Field], direction: &[Field], length: f64) -> Vec<Field> {
        self.vector(|which, row, point| {
            let change = length * self.scale(which, row, point) * direction[which][row][point];
            let own = from[which][row][point];
            let moved =
                if self.units[which].is_some() { own + change } else { own * libm::exp(change) };
            moved.max(self.low[which][row][point]).min(self.high[which][row][point])
        })
    }

    /// The step from one model to another, in the units of the search.
    pub fn between(&self, from: &[Field], to: &[Field]) -> Vec<Field> {
        self.vector(|which, row, point| match (from[which][row][point], to[which][row][point]) {
            (from, to) if from == to => 0.0,
            (from, to) if self.units[which].is_some() => {
                (to - from) / self.scale(which, row, point)
            }
            (from, to) => libm::log(to / from) / self.scale(which, row, point),
        })
    }

    /// The gradient in the units of the search, from the kernels. The same scaling turns a step of the search into the change
    /// that the kernels are for.
    pub fn gradient(&self, kernels: &[Field]) -> Vec<Field> {
        self.vector(|which, row, point| self.scale(which, row, point) * kernels[which][row][point])
    }

    /// `vector`, with zeros where the model is fixed, or at a bound that the gradient pushes it against.
    pub fn projected(&self, vector: &[Field], model: &[Field], gradient: &[Field]) -> Vec<Field> {
        self.vector(|which, row, point| {
            let [value, own, slope, low, high] = [vector, model, gradient, &self.low, &self.high]
                .map(|fields| fields[which][row][point]);
            if (own <= low && slope >= 0.0) || (own >= high && slope <= 0.0) { 0.0 } else { value }
        })
    }

    /// The starting model, with the values that a function gives for each element.
    pub fn model(
        &self,
        values: impl Fn(usize) -> Vec<[f64; POINTS]> + Send + Sync + 'static,
    ) -> Arc<dyn Model> {
        let parameters = self.settings.parameters();
        let changes = move |site: Site| {
            parameters
                .iter()
                .copied()
                .zip(values(site.element).into_iter().map(Change::To))
                .collect()
        };
        Arc::new(Changed(self.points.problem.model.clone(), changes))
    }
}

/// The unknowns at one point during a step, with an entry for each in every member.
struct PointValues {
    moved: Vec<f64>,
    before: Vec<f64>,
    low: Vec<f64>,
    high: Vec<f64>,
}

impl PointValues {
    fn new(count: usize) -> Self {
        let zeros = || vec![0.0; count];
        Self { moved: zeros(), before: zeros(), low: zeros(), high: zeros() }
    }

    /// Lowers vs and raises vp, within their bounds, until vs / vp is at most [`MAX_VS_OVER_VP`] or
    /// what it was before. If that gives no possible material, the step is undone at this point.
    fn keep_possible(&mut self, start: &Material, parameters: &[Parameter]) {
        /// Each round at least halves the excess, unless bounds hold both kinds of speed.
        const ROUNDS: usize = 30;
        let Self { moved, before, low, high } = self;
        let vs_over_vp = |material: Material| material.vs() / material.vp();
        let limit = vs_over_vp(Parameter::set(start, parameters, before)).max(MAX_VS_OVER_VP);
        for _ in 0..ROUNDS {
            let material = Parameter::set(start, parameters, moved);
            let excess = vs_over_vp(material) / limit;
            if excess <= 1.0 + 1e-8 && material.is_possible(start.is_fluid()) {
                return;
            }
            if excess > 1.0 {
                for (index, parameter) in parameters.iter().enumerate() {
                    let factor = match parameter {
                        Parameter::Vs | Parameter::Vsv | Parameter::Vsh => excess.sqrt().recip(),
                        Parameter::Vp | Parameter::Vpv | Parameter::Vph => excess.sqrt(),
                        _ => 1.0,
                    };
                    moved[index] = (moved[index] * factor).max(low[index]).min(high[index]);
                }
            }
        }
        moved.copy_from_slice(before);
    }
}
