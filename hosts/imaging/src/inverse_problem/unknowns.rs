//! The vector x that stands for a model, and its maps to the model and from the kernels.

use crate::inversion::{MAX_VS_OVER_VP, ModelSpace, Settings};
use rayon::prelude::*;
use std::sync::Arc;
use zener_base::{Result, bad_input, require};
use zener_case::{Parameter, Process};
use zener_core::gll::POINTS;
use zener_earth::{Change, Changed, Model, Site};
use zener_gradient::{Field, Points};

/// Every list here lies as x does: by parameter, then by element of the mesh, then by point.
pub(super) struct Unknowns {
    pub parameters: Vec<Parameter>,
    pub elements: usize,
    /// The starting values, in SI units and degrees.
    pub start: Vec<f64>,
    /// The least and the greatest x within the inversion's bounds.
    pub bounds: Vec<[f64; 2]>,
    /// What a parameter or its logarithm changes by for a change of 1 in x; 0 where the medium lacks it.
    units: Vec<f64>,
    /// How far ln(vs/vp) may rise at each point, if either is sought.
    room: Vec<f64>,
}

/// An x whose vs/vp has been brought down to the limit.
pub(super) struct Feasible {
    pub x: Vec<f64>,
    /// The entries that were moved for that. Each comes with the entry that it now follows, if any.
    pub held: Vec<(usize, Option<usize>)>,
}

/// One field, in the order of the mesh's elements.
pub(super) fn in_mesh_order(points: &Points, field: &[[f64; POINTS]]) -> Vec<f64> {
    let mut rows = vec![[0.0; POINTS]; field.len()];
    points.elements.iter().zip(field).for_each(|(&element, row)| rows[element] = *row);
    rows.into_flattened()
}

impl Unknowns {
    pub fn new(points: &Points, settings: &Settings, parameters: &[Parameter]) -> Result<Self> {
        let problem = &points.problem;
        let space = ModelSpace::new(points, settings, Process::C)?;
        let in_order = |fields: &[Field]| -> Vec<f64> {
            let index = |parameter| settings.parameters().iter().position(|own| own == parameter);
            let indices = parameters.iter().filter_map(index);
            indices.flat_map(|index| in_mesh_order(points, &fields[index])).collect()
        };
        let start = in_order(&space.start);

        let sought = settings.parameters();
        let mut fields = points.fields(sought.len() + 1, |element| {
            let sampled = problem.blocks.sample(&*problem.model, element);
            let room = std::array::from_fn(|point| {
                let material = sampled.view().material(point).to_owned();
                libm::log(MAX_VS_OVER_VP * material.vp() / material.vs()).max(0.0)
            });
            sought
                .iter()
                .map(|parameter| parameter.units(&sampled.materials))
                .chain([room])
                .collect()
        });
        let room = in_mesh_order(points, &fields.remove(sought.len()));
        let units = in_order(&fields);

        let size = room.len();
        let as_x = |index: usize, value: f64| match parameters[index / size] {
            _ if units[index] == 0.0 => 0.0,
            parameter if parameter.is_additive() => (value - start[index]) / units[index],
            _ => libm::log(value / start[index]),
        };
        let ranges = in_order(&space.low).into_iter().zip(in_order(&space.high)).enumerate();
        let bounds = ranges.map(|(index, (low, high))| [low, high].map(|end| as_x(index, end)));
        Ok(Self {
            parameters: parameters.to_vec(),
            elements: problem.summary.elements,
            bounds: bounds.collect(),
            start,
            units,
            room,
        })
    }

    pub fn size(&self) -> usize {
        self.units.len()
    }

    /// Refuses a vector of another length, or one that is not finite.
    pub fn check(&self, name: &str, vector: &[f64]) -> Result<()> {
        require!(
            vector.len() == self.size(),
            "{name} has {} values, and needs {}: {} parameters × {} elements × {POINTS} points",
            vector.len(),
            self.size(),
            self.parameters.len(),
            self.elements
        );
        match vector.iter().position(|value| !value.is_finite()) {
            Some(index) => Err(bad_input!("{name}[{index}] is NaN or infinite")),
            None => Ok(()),
        }
    }

    /// Lowers vs where vs/vp is past its limit; or raises vp there, if vs is not sought.
    pub fn feasible(&self, x: &[f64]) -> Feasible {
        let first = |speed| self.parameters.iter().position(|&own| own == speed);
        let [vp, vs] =
            [Parameter::Vp, Parameter::Vs].map(|speed| Some(first(speed)? * self.room.len()));
        let mut x = x.to_vec();
        let mut held = Vec::new();
        for (point, room) in self.room.iter().enumerate() {
            let [vp, vs] = [vp, vs].map(|first| Some(first? + point));
            let excess = vs.map_or(0.0, |vs| x[vs]) - vp.map_or(0.0, |vp| x[vp]) - room;
            match (vs, vp) {
                (Some(vs), _) if excess > 0.0 => {
                    x[vs] -= excess;
                    held.push((vs, vp));
                }
                (None, Some(vp)) if excess > 0.0 => {
                    x[vp] += excess;
                    held.push((vp, None));
                }
                _ => {}
            }
        }
        Feasible { x, held }
    }

    /// The change of each parameter or of its logarithm, for a change `v` of x.
    pub fn steps(&self, v: &[f64], held: &[(usize, Option<usize>)]) -> Steps {
        let mut values: Vec<f64> = v.iter().zip(&self.units).map(|(v, unit)| v * unit).collect();
        for &(index, leader) in held {
            values[index] = leader.map_or(0.0, |leader| values[leader]);
        }
        Steps { values, elements: self.elements }
    }

    /// The parameters at x, in SI units and degrees.
    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        let value = |(index, (step, start)): (usize, (f64, &f64))| {
            let is_additive = self.parameters[index / self.room.len()].is_additive();
            if is_additive { start + step } else { start * libm::exp(step) }
        };
        self.steps(x, &[]).values.into_iter().zip(&self.start).enumerate().map(value).collect()
    }

    /// The model at x. An element in which x is zero keeps the bits of the `start`.
    pub fn model(&self, start: &Arc<dyn Model>, x: &[f64]) -> Arc<dyn Model> {
        let steps = self.steps(x, &[]);
        let parameters = self.parameters.clone();
        Arc::new(Changed(start.clone(), move |site: Site| {
            let own = steps.in_element(site.element);
            if own.as_flattened().iter().all(|&step| step == 0.0) {
                return Vec::new();
            }
            parameters
                .iter()
                .zip(own)
                .map(|(&parameter, own)| (parameter, Change::by(parameter, own)))
                .collect()
        }))
    }

    /// The derivatives for x, from the kernels. This is the transpose of [`Self::steps`], with each point's volume.
    pub fn gradient(
        &self,
        points: &Points,
        kernels: &[Field],
        held: &[(usize, Option<usize>)],
    ) -> Vec<f64> {
        let weighted = |kernel: &Field| {
            in_mesh_order(
                points,
                &points.field(|row, point| points.weights[row][point] * kernel[row][point]),
            )
        };
        let mut gradient: Vec<f64> = kernels.iter().flat_map(weighted).collect();
        for &(index, leader) in held {
            let own = std::mem::take(&mut gradient[index]);
            leader.into_iter().for_each(|leader| gradient[leader] += own);
        }
        gradient.par_iter_mut().zip(&self.units).for_each(|(slope, unit)| *slope *= unit);
        gradient
    }
}

/// The change of each parameter, or of its logarithm.
pub(super) struct Steps {
    pub values: Vec<f64>,
    elements: usize,
}

impl Steps {
    pub fn in_element(&self, element: usize) -> Vec<[f64; POINTS]> {
        self.values.as_chunks().0.iter().skip(element).step_by(self.elements).copied().collect()
    }
}
