//! A change of the model, and the direction that the solver is given for it.

use rayon::prelude::*;
use zener_base::{Fingerprint, Result, require};
use zener_case::{Case, Parameter, Perturbation, Process};
use zener_core::Material;
use zener_core::gll::POINTS;
use zener_earth::{Change, with_changes};
use zener_problem::Problem;
use zener_solver::Variation;

/// A small change of some parameters.
#[derive(Clone, Copy)]
pub struct ModelChange<'a> {
    /// Those that change.
    pub parameters: &'a [Parameter],
    /// For one of this rank's elements, the change of each that its kernel is for: that of its logarithm, or of
    /// itself if it is additive.
    pub values: &'a (dyn Fn(usize) -> Vec<[f64; POINTS]> + Sync),
}

/// A change, scaled so that its peak is about 1.
pub(crate) struct Direction<'a> {
    change: ModelChange<'a>,
    /// What it was divided by: a power of two.
    pub size: f64,
    /// Its hash, which is the same on any number of ranks.
    pub fingerprint: Fingerprint,
    changes_dashpots: bool,
}

impl<'a> Direction<'a> {
    pub fn new(case: &Case, problem: &Problem, change: ModelChange<'a>) -> Result<Self> {
        let kernel = &case.kernel;
        require!(
            kernel.process != Process::B && kernel.perturbation == Perturbation::FixedQ,
            "a Born run and a Hessian product need the exact gradient; leave out kernel.process = \"B\" and \
             kernel.perturbation = \"elastic\""
        );
        let of_block = |elements: &Vec<u32>| {
            let mut hash = Fingerprint::default();
            let mut peak = 0.0_f64;
            for element in elements.iter().map(|&element| element as usize) {
                let values = (change.values)(element);
                hash = hash.with(values.as_flattened());
                peak = peak.max(peak_in(problem, element, change.parameters, &values));
            }
            (hash.0, peak)
        };
        let (hashes, peaks): (Vec<u128>, Vec<f64>) =
            problem.blocks.own_elements().par_iter().map(of_block).unzip();
        let [peak] = problem.ranks.all_reduce([peaks.into_iter().fold(0.0, f64::max)], f64::max)?;
        require!(peak < 1e150, "the change of the model is too large to compute with");
        let fingerprint = Fingerprint::default()
            .with_keys(&(change.parameters, kernel.boundary_terms))
            .with_all(problem.ranks.all_gather(&hashes)?.concat());
        let size = if peak > 0.0 { peak.max(1e-150).log2().ceil().exp2() } else { 1.0 };
        Ok(Self { change, size, fingerprint, changes_dashpots: kernel.boundary_terms })
    }
}

/// The largest of some changes in an element, each in its parameter's unit.
fn peak_in(
    problem: &Problem,
    element: usize,
    parameters: &[Parameter],
    values: &[[f64; POINTS]],
) -> f64 {
    let materials = std::cell::LazyCell::new(|| problem.blocks.sample(&*problem.model, element));
    let of_parameter = |(parameter, values): (&Parameter, &[f64; POINTS])| {
        let units = if parameter.is_additive() {
            parameter.units(&materials.materials)
        } else {
            [1.0; POINTS]
        };
        let sizes = values.iter().zip(units).filter(|&(_, unit)| unit > 0.0);
        sizes.map(|(value, unit)| value.abs() / unit).fold(0.0, f64::max)
    };
    parameters.iter().zip(values).map(of_parameter).fold(0.0, f64::max)
}

impl Variation for Direction<'_> {
    fn reaches(&self, element: usize) -> bool {
        (self.change.values)(element).as_flattened().iter().any(|&value| value != 0.0)
    }

    fn materials(&self, element: usize, own: &[Material], offset: f64) -> Vec<Material> {
        let change = |(&parameter, values): (&Parameter, [f64; POINTS])| {
            let step = |point: usize| {
                let belongs = parameter.belongs_to(&own[point * own.len() / POINTS]);
                if belongs { offset * (values[point] / self.size) } else { 0.0 }
            };
            (parameter, Change::by(parameter, std::array::from_fn(step)))
        };
        let changes = self.change.parameters.iter().zip((self.change.values)(element));
        with_changes(own, &changes.map(change).collect::<Vec<_>>())
    }

    fn changes_dashpots(&self) -> bool {
        self.changes_dashpots
    }
}
