//! The kernels of a finished run.

use std::sync::Arc;
use zener_case::{Case, Process};
use zener_core::gll::POINTS;
use zener_core::wave::Domain as _;
use zener_core::{Evaluation, Face, Lanes, Real, Sensitivity};
use zener_problem::{Kinds, Problem};
use zener_solver::{Buffer, Domain};

/// The kernels at one point of an element.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct KernelPoint {
    /// In m.
    pub position: [f64; 3],
    /// The volume that the point stands for, in m³: d(misfit) = Σ weight · K · dln(m).
    pub weight: f64,
    /// The kernels there.
    pub kernels: Sensitivity,
    /// With `gradient.precondition`, √(∫ |s|² dt · ∫ |s†|² dt), which stands in for the Hessian; else 0.
    pub hessian: f64,
}

/// The name of an output array, and how to read it off a point.
type Column = (&'static str, fn(&KernelPoint) -> f64);

/// A column for each of a list of the core's kernels.
macro_rules! columns {
    ($list:expr; $($index:literal)*) => {{
        let columns: [Column; $list.len()] = [$(($list[$index].0, |point| $list[$index].1(&point.kernels))),*];
        columns
    }};
}

const GEOMETRY: [Column; 4] = [
    ("x", |point| point.position[0]),
    ("y", |point| point.position[1]),
    ("z", |point| point.position[2]),
    ("weight", |point| point.weight),
];
const ELASTIC: [Column; 6] = columns!(Sensitivity::ELASTIC; 0 1 2 3 4 5);
const QUALITY: [Column; 2] = columns!(Sensitivity::QUALITY; 0 1);
const RADIAL: [Column; 5] = columns!(Sensitivity::RADIAL; 0 1 2 3 4);
const CONSTANTS: [Column; 21] =
    columns!(Sensitivity::CONSTANTS; 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20);
const THOMSEN: [Column; 3] = columns!(Sensitivity::THOMSEN; 0 1 2);
const ANGLES: [Column; 3] = columns!(Sensitivity::ANGLES; 0 1 2);
const HESSIAN: Column = (zener_gradient::HESSIAN, |point| point.hessian);

/// Sensitivity kernels. They are worked out from the run's compact sums when asked for.
pub struct Kernels {
    pub(crate) problem: Arc<Problem>,
    columns: Vec<Column>,
    /// Gives the kernels in an element.
    evaluate: Box<dyn Fn(usize) -> [KernelPoint; POINTS] + Send + Sync>,
}

impl Kernels {
    /// `scale` is that of an [`Evaluation`].
    pub(super) fn new<T: Real>(
        case: &Case,
        problem: &Arc<Problem>,
        domain: Arc<Domain<T>>,
        sums: Buffer<Lanes<T>>,
        scale: f64,
    ) -> Self {
        let perturbation = case.kernel.perturbation.into();
        let has_boundary_terms = case.kernel.boundary_terms;
        let evaluate = move |element: usize| {
            let blocks = &domain.input.blocks;
            let (block, index) = blocks.home(element).expect("this rank holds the element");
            let sampled = blocks.sample(&*domain.input.model, element);
            let absorbing = blocks.mesh.cell(element).absorbing.iter();
            let absorbing: Vec<Face> = absorbing.filter(|_| has_boundary_terms).collect();
            let evaluation = Evaluation { perturbation, scale, absorbing: &absorbing };

            let sums = &sums[domain.sums_range(block)];
            let block = domain.block(block);
            let kernels =
                domain.correlator().sensitivities(&block, sums, index, &sampled.view(), evaluation);
            let hessian = domain.correlator().illumination(&block, sums, &sampled.view(), scale);
            let positions = sampled.shape.positions();
            let weights = sampled.shape.volumes();
            std::array::from_fn(|point| KernelPoint {
                position: positions[point],
                weight: weights[point],
                kernels: kernels[point],
                hessian: hessian[point],
            })
        };
        Self {
            problem: problem.clone(),
            columns: kernel_columns(case, problem),
            evaluate: Box::new(evaluate),
        }
    }

    /// The number of elements.
    pub fn elements(&self) -> usize {
        self.problem.summary.elements
    }

    /// Whether this rank has an element's kernels. A process alone has them all.
    pub fn holds(&self, element: usize) -> bool {
        element < self.elements() && self.problem.blocks.home(element).is_some()
    }

    /// The 125 points of an element, with ξ fastest.
    ///
    /// # Panics
    /// Unless this rank [holds](Self::holds) it.
    pub fn element(&self, element: usize) -> [KernelPoint; POINTS] {
        (self.evaluate)(element)
    }

    /// The name of each output array, and how to read it off a point.
    pub fn columns(&self) -> impl Iterator<Item = Column> {
        self.columns.clone().into_iter()
    }
}

/// The output arrays of a problem's kernels: the geometry first, then those that the case has.
pub fn kernel_columns(case: &Case, problem: &Problem) -> Vec<Column> {
    let mut columns = [&GEOMETRY[..], &ELASTIC].concat();
    if problem.summary.solids > 0 && case.kernel.process != Process::B {
        columns.extend(QUALITY);
    }
    let Kinds { radial, general, thomsen, .. } = problem.kinds;
    for (has, family) in
        [(radial, &RADIAL[..]), (general, &CONSTANTS), (thomsen, &THOMSEN), (general, &ANGLES)]
    {
        if has {
            columns.extend(family);
        }
    }
    if problem.illuminates {
        columns.push(HESSIAN);
    }
    columns
}

impl std::fmt::Debug for Kernels {
    fn fmt(&self, to: &mut std::fmt::Formatter) -> std::fmt::Result {
        to.debug_struct("Kernels").field("elements", &self.elements()).finish_non_exhaustive()
    }
}
