//! Kernels against finite differences of the misfit.

use crate::adjoint::{KernelPoint, Kernels, Objective};
use crate::forward::Forward;
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::Arc;
use zener_base::{Result, require};
use zener_case::{Case, Parameter, numbers, positive};
use zener_core::Material;
use zener_core::algebra::{difference, norm, scaled, sum};
use zener_earth::{Change, Changed, Site};
use zener_problem::{Pattern, Problem};
use zener_ranks::StepCounter;
use zener_results::GradientCheck;
use zener_solver::Domain;

/// The relative change of a parameter. The central difference errs by about its square.
const CHANGE: f64 = 2e-5;

/// What one element adds to the change of the misfit that a kernel predicts.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Contribution {
    element: usize,
    value: f64,
}

/// The perturbations to check the kernels with: one smooth bump in each of some parameters.
pub(crate) struct GradientChecker {
    problem: Arc<Problem>,
    parameters: Vec<Parameter>,
    bump: Pattern,
    /// This rank's elements that the bump changes.
    elements: Vec<usize>,
}

impl GradientChecker {
    pub fn new(case: &Case, problem: &Arc<Problem>) -> Result<Self> {
        let section = &case.gradcheck;
        let blocks = &problem.blocks;
        let source = &problem.sources[0].place;
        let receiver = problem.receivers[0].place.position;
        let centre = section
            .centre
            .as_ref()
            .map(|centre| numbers("gradcheck.centre", centre, "[x, y, z] in m"))
            .transpose()?;
        let element_size =
            problem.source_mesh.shape(source.location.element).volumes().iter().sum::<f64>().cbrt();
        let radius = (norm(difference(source.position, receiver)) / 2.0).max(2.0 * element_size);
        let bump = Pattern::Bump {
            centre: centre.unwrap_or(scaled(sum(source.position, receiver), 0.5)),
            radius: positive("gradcheck.radius", section.radius.unwrap_or(radius))?,
        };
        let is_changed = |&element: &usize| {
            let has_exact_kernel =
                case.kernel.boundary_terms || blocks.mesh.cell(element).absorbing.is_empty();
            let is_in_bump = |&position: &[f64; 3]| bump.height(position) > 0.0;
            has_exact_kernel && blocks.mesh.shape(element).positions().iter().any(is_in_bump)
        };
        let elements: Vec<usize> = blocks
            .own_elements()
            .par_iter()
            .flatten()
            .map(|&element| element as usize)
            .filter(is_changed)
            .collect();
        require!(
            problem.ranks.any(!elements.is_empty())?,
            "gradcheck: the perturbation reaches no interior element; set gradcheck.centre and gradcheck.radius, or kernel.boundary_terms = true"
        );

        let model_has = |parameter: Parameter| {
            let has_kernel = problem.has_kernel(parameter);
            let has = |material: &Material| has_kernel && parameter.belongs_to(material);
            let holds = |&element: &usize| {
                blocks.sample(&*problem.model, element).materials.iter().any(has)
            };
            problem.ranks.any(elements.iter().any(holds))
        };
        let shear: &[Parameter] =
            if problem.kinds.radial { &[Parameter::Vsv, Parameter::Vsh] } else { &[Parameter::Vs] };
        let mut usual = [&[Parameter::Rho, Parameter::Vp], shear, &[Parameter::QMu]].concat();
        usual.extend(problem.kinds.lossy_fluid.then_some(Parameter::QKappa));
        usual.extend([Parameter::C11, Parameter::Epsilon, Parameter::Tilt]);
        let asked = section.parameters.as_ref();
        let mut parameters = Vec::new();
        for &parameter in asked.unwrap_or(&usual) {
            if model_has(parameter)? {
                parameters.push(parameter);
            }
        }
        require!(
            !parameters.is_empty() && asked.is_none_or(|asked| *asked == parameters),
            "gradcheck.parameters: list only parameters that the model has where it is perturbed"
        );
        Ok(Self { problem: problem.clone(), parameters, bump, elements })
    }

    /// The steps that the finite differences take.
    pub fn steps(&self) -> usize {
        2 * self.parameters.len() * self.problem.summary.run_steps()
    }

    pub fn run(
        &self,
        kernels: &Kernels,
        objective: &Objective,
        counter: &StepCounter,
    ) -> Result<Vec<GradientCheck>> {
        self.parameters
            .iter()
            .map(|&parameter| self.check(parameter, kernels, objective, counter))
            .collect()
    }

    fn check(
        &self,
        parameter: Parameter,
        kernels: &Kernels,
        objective: &Objective,
        counter: &StepCounter,
    ) -> Result<GradientCheck> {
        let contribution = |&element: &usize| {
            let term = |(point, unit): (&KernelPoint, f64)| {
                point.weight
                    * parameter.kernel(&point.kernels)
                    * self.bump.height(point.position)
                    * unit
            };
            let materials = self.problem.blocks.sample(&*self.problem.model, element).materials;
            let terms = kernels.element(element);
            Contribution {
                element,
                value: terms.iter().zip(parameter.units(&materials)).map(term).sum(),
            }
        };
        let own: Vec<Contribution> = self.elements.par_iter().map(contribution).collect();
        let contributions = self.problem.ranks.all_gather(&own)?.concat();
        let misfit = |change: f64| -> Result<f64> {
            let domain = self.perturbed(parameter, change, &contributions)?;
            Ok(objective.evaluate(Forward::new(&domain, counter)?.complete()?)?.value)
        };
        // Q moves the misfit about Q times less than the other parameters do.
        let change = if parameter.is_quality() { 10.0 * CHANGE } else { CHANGE };
        let finite_difference = (misfit(change)? - misfit(-change)?) / (2.0 * change);
        let predicted: f64 =
            contributions.iter().map(|contribution| contribution.value.abs()).sum();
        Ok(GradientCheck::new(parameter, predicted, finite_difference))
    }

    /// The domain in which a parameter, or its logarithm, is changed by `change` times the bump.
    ///
    /// Each element takes the sign of its contribution. Otherwise the contributions might cancel,
    /// and a relative error would mean nothing.
    fn perturbed(
        &self,
        parameter: Parameter,
        change: f64,
        contributions: &[Contribution],
    ) -> Result<Domain<f64>> {
        let mesh = &self.problem.blocks.mesh;
        let here = contributions.iter().filter(|own| mesh.find(own.element).is_some());
        let changes: BTreeMap<usize, f64> =
            here.map(|own| (own.element, change * own.value.signum())).collect();
        let bump = self.bump;
        let start = self.problem.model.clone();
        let model = Changed(self.problem.model.clone(), move |site: Site| {
            let Some(&change) = changes.get(&site.element) else { return Vec::new() };
            let heights = site.shape.positions().map(|position| change * bump.height(position));
            let units = parameter.units(&start.materials(site));
            let steps = std::array::from_fn(|point| heights[point] * units[point]);
            vec![(parameter, Change::by(parameter, steps))]
        });
        let mut input = self.problem.solver_input();
        input.model = Arc::new(model);
        input.held_model = input.model.clone();
        Domain::new(input)
    }
}
