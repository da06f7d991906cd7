//! What a thin element adds to its mass, and the time step that it then allows.
//!
//! A strain energy is at most E_ξ/a + E_η/a + E_ζ/c, for any 2a + c = 1, where each E is that of one
//! derivative alone in a medium as stiff as this one is to P waves. The added mass takes up E_ζ/c.

use crate::algebra::{cofactors, dot};
use crate::element::{Element, lateral_steps};
use crate::gll::{self, POINTS, SLAB, WEIGHTS};
use crate::material::Material;
use crate::quadrature::Scratch;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes};

/// β, which is 1/(4c). More would allow a longer step, and change the waves more.
const IMPLICIT_SHARE: f64 = 0.4;
/// The largest eigenvalue of a line of five points on [-1, 1].
const LINE_EIGENVALUE: f64 = 45.9;

/// Like [`Element::thin_time_step`] for up to 16 elements, and about half as long again. It takes their true
/// energy E_ξη along the layer, which counts as E_ξη/2a. The buffers are those of
/// [`stable_time_step`](crate::stable_time_step).
pub fn thin_time_steps(
    elements: &[Element],
    scheme: &Scheme,
    coefficients: &mut [Lanes<f32>],
    scratch: &mut Scratch<f32>,
) -> [f64; LANES] {
    let share = libm::sqrt(1.0 - 0.25 / IMPLICIT_SHARE);
    lateral_steps(elements, scheme, coefficients, scratch).map(|step| share * step)
}

impl Element<'_> {
    /// Each point's Jacobian, and the squares of ∇ξ, ∇η and ∇ζ times it.
    fn stretches(&self) -> [(f64, [f64; 3]); POINTS] {
        let mut stretches = [(0.0, [0.0; 3]); POINTS];
        self.shape.for_each_point(|point, _, tangents| {
            let (rows, jacobian) = cofactors(tangents);
            stretches[point] = (jacobian, rows.map(|row| dot(row, row) / jacobian));
        });
        stretches
    }

    /// The greatest modulus of any P wave in it, unrelaxed, in Pa.
    pub fn stiffest(&self, scheme: &Scheme) -> f64 {
        let of = |material: &Material| {
            let love = material.love();
            let q = material.q_mu.min(material.q_kappa);
            // The margin covers the directions and the points that the search passes over.
            let modulus =
                material.stiffness.map_or(love.a.max(love.c), |own| 1.02 * own.extreme_moduli()[1]);
            modulus * scheme.solids.relaxation(q).unrelaxed.max(1.0)
        };
        Material::representatives(self.materials).map(of).fold(0.0, f64::max)
    }

    /// What it adds to the [`Segment`](crate::Segment) over each point of its base, in kg.
    /// `modulus` is at least [`Self::stiffest`], and is held fixed when the model changes.
    pub fn added_masses(&self, modulus: f64, scheme: &Scheme) -> [f64; SLAB] {
        let stretches = self.stretches();
        let step = scheme.units.time;
        core::array::from_fn(|base| {
            let [i, j, _] = gll::indices(base);
            let column = stretches[base..].iter().step_by(SLAB);
            let stretch = column.map(|(_, squares)| squares[2]).fold(0.0, f64::max);
            IMPLICIT_SHARE * step * step * modulus * WEIGHTS[i] * WEIGHTS[j] * stretch
        })
    }

    /// The longest stable step with those masses, in s.
    pub fn thin_time_step(&self, scheme: &Scheme) -> f64 {
        let mut lightest = f64::MAX;
        let mut stretch = 0.0_f64;
        for (point, (jacobian, squares)) in self.stretches().into_iter().enumerate() {
            lightest = lightest.min(jacobian * self.material(point).density);
            stretch = stretch.max(squares[0] + squares[1]);
        }
        let share = (1.0 - 0.25 / IMPLICIT_SHARE) / 2.0;
        2.0 * libm::sqrt(share * lightest / (LINE_EIGENVALUE * self.stiffest(scheme) * stretch))
    }
}
