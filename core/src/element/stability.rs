//! The longest stable time step: the CFL limit (docs/method.md, eq. 4).
//!
//! The step is stable if Δt² λ ≤ 4, where λ is the largest eigenvalue of M⁻¹K. That of a
//! mesh is at most the largest among its elements taken singly (Irons & Treharne 1971).
//! Attenuation enters through the unrelaxed moduli only, and boundaries not at all.

use super::{Element, Elements, InternalForces, Pack, Stretches};
use crate::gll::{self, POINTS};
use crate::quadrature::Scratch;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Quad};

/// Lanczos iterations. They approach the eigenvalue from below, to within a percent.
const ITERATIONS: usize = 10;
const MARGIN: f64 = 1.01;

/// The longest stable step for each of up to 16 elements, in s.
///
/// `coefficients` is working space for those of one pack; see [`Pack::coefficient_len`].
/// The scheme's time step need only be of the right order.
pub fn stable_time_step(
    elements: &[Element],
    scheme: &Scheme,
    coefficients: &mut [Lanes<f32>],
    scratch: &mut Scratch<f32>,
) -> [f64; LANES] {
    stable_steps(elements, scheme, coefficients, scratch)
}

/// The same for elements that are shown one at a time.
pub fn stable_steps(
    elements: &(impl Elements + ?Sized),
    scheme: &Scheme,
    coefficients: &mut [Lanes<f32>],
    scratch: &mut Scratch<f32>,
) -> [f64; LANES] {
    stretched_steps(elements, scheme, None, coefficients, scratch)
}

/// The same for the stiffness of the derivatives along ξ and η alone.
pub(crate) fn lateral_steps(
    elements: &[Element],
    scheme: &Scheme,
    coefficients: &mut [Lanes<f32>],
    scratch: &mut Scratch<f32>,
) -> [f64; LANES] {
    let factors = [1.0, 1.0, 0.0].map(|factor| Lanes([factor; LANES]));
    let lateral = Stretches { of_derivatives: factors, of_fluxes: factors };
    stretched_steps(elements, scheme, Some(&lateral), coefficients, scratch)
}

fn stretched_steps(
    elements: &(impl Elements + ?Sized),
    scheme: &Scheme,
    stretches: Option<&Stretches<f32>>,
    coefficients: &mut [Lanes<f32>],
    scratch: &mut Scratch<f32>,
) -> [f64; LANES] {
    // Give each element nodes of its own.
    let mut pack = Pack::of(elements);
    pack.nodes =
        core::array::from_fn(|point| core::array::from_fn(|lane| (lane * POINTS + point) as u16));
    pack.write(elements, scheme, coefficients);

    let mut solvers = heapless::Vec::<Lanczos, LANES>::new();
    elements.for_each(|_, element| solvers.extend([Lanczos::new(element, scheme)]));
    scratch.fields[0][..LANES * POINTS].fill([0.0; 4]);
    let internal_forces =
        InternalForces { cpu: scheme.cpu, is_flat: scheme.is_flat, is_attenuating: false };
    for iteration in 0..ITERATIONS {
        for (solver, displacement) in solvers.iter().zip(scratch.fields[0].as_chunks_mut().0) {
            solver.write_displacement(displacement);
        }
        scratch.forces[..LANES * POINTS].fill([0.0; 4]);
        internal_forces.subtract(&pack, coefficients, stretches, scratch);
        for (solver, forces) in solvers.iter_mut().zip(scratch.forces.as_chunks().0) {
            solver.advance(iteration, forces);
        }
    }
    let step = |solver: &Lanczos| {
        2.0 * scheme.units.time / libm::sqrt(MARGIN * solver.largest_eigenvalue())
    };
    core::array::from_fn(|lane| solvers.get(lane).map_or(f64::INFINITY, step))
}

type Field = [Quad<f32>; POINTS];

/// The Lanczos recurrence on M^(-1/2) K M^(-1/2) of one element.
struct Lanczos {
    inverse_root_mass: Field,
    current: Field,
    previous: Field,
    diagonal: [f64; ITERATIONS],
    /// `beside[i]` joins rows `i - 1` and `i` of the tridiagonal matrix.
    beside: [f64; ITERATIONS + 1],
}

impl Lanczos {
    fn new(element: &Element, scheme: &Scheme) -> Self {
        let mut inverse_root_mass = [[0.0; 4]; POINTS];
        let mut current = START;
        for (factors, mass) in
            inverse_root_mass.iter_mut().zip(element.masses_with_creep(scheme, 0.0))
        {
            *factors = [libm::sqrtf((scheme.units.mass() / mass) as f32); 4];
        }
        if element.is_fluid() {
            current.iter_mut().for_each(|quad| quad[1..].fill(0.0));
        }
        normalise(current.as_flattened_mut());
        Self {
            inverse_root_mass,
            current,
            previous: [[0.0; 4]; POINTS],
            diagonal: [0.0; ITERATIONS],
            beside: [0.0; ITERATIONS + 1],
        }
    }

    fn write_displacement(&self, displacement: &mut Field) {
        let terms = self.current.as_flattened().iter().zip(self.inverse_root_mass.as_flattened());
        displacement
            .as_flattened_mut()
            .iter_mut()
            .zip(terms)
            .for_each(|(s, (x, factor))| *s = x * factor);
    }

    fn advance(&mut self, iteration: usize, forces: &Field) {
        let next = self.previous.as_flattened_mut();
        let current = self.current.as_flattened();
        let coupling = self.beside[iteration] as f32;
        let terms = forces.as_flattened().iter().zip(self.inverse_root_mass.as_flattened());
        next.iter_mut()
            .zip(terms)
            .for_each(|(x, (force, factor))| *x = -force * factor - coupling * *x);
        let diagonal = inner(next, current);
        next.iter_mut().zip(current).for_each(|(x, along)| *x -= diagonal * along);
        self.diagonal[iteration] = diagonal.into();
        self.beside[iteration + 1] = normalise(next).into();
        core::mem::swap(&mut self.current, &mut self.previous);
    }

    /// Bisects on whether x I - T is positive definite.
    fn largest_eigenvalue(&self) -> f64 {
        let row_sum = |i: usize| self.diagonal[i] + self.beside[i] + self.beside[i + 1];
        let mut above = (0..ITERATIONS).map(row_sum).fold(0.0, f64::max);
        let mut below = self.diagonal.iter().copied().fold(0.0, f64::max);
        for _ in 0..12 {
            let middle = (above + below) / 2.0;
            let pivots = (0..ITERATIONS).try_fold(1.0, |pivot, i| {
                let next = middle - self.diagonal[i] - self.beside[i] * self.beside[i] / pivot;
                (next > 0.0).then_some(next)
            });
            if pivots.is_some() {
                above = middle;
            } else {
                below = middle;
            }
        }
        above
    }
}

/// In twenty sums, which the compiler keeps in registers.
fn inner(a: &[f32], b: &[f32]) -> f32 {
    let mut sums = [0.0; 20];
    for (a, b) in a.as_chunks::<20>().0.iter().zip(b.as_chunks::<20>().0) {
        for i in 0..20 {
            sums[i] += a[i] * b[i];
        }
    }
    sums.iter().sum()
}

/// Returns the length that the vector had.
fn normalise(vector: &mut [f32]) -> f32 {
    let length = libm::sqrtf(inner(vector, vector));
    let shrink = 1.0 / length;
    vector.iter_mut().for_each(|x| *x *= shrink);
    length
}

/// A start with no symmetry, strongest at the light corner points where the highest modes live.
const START: Field = {
    let mut field = [[0.0; 4]; POINTS];
    let mut random: u32 = 1;
    let mut entry = 0;
    while entry < 3 * POINTS {
        random = random.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
        let size =
            (0.5 + (random >> 8 & 0xffff) as f64 / 65536.0) * 1e-3 / gll::POINT_WEIGHTS[entry / 3];
        field[entry / 3][entry % 3] = if random >> 31 == 0 { size } else { -size } as f32;
        entry += 1;
    }
    field
};
