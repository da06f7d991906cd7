//! A solid's coefficients and its weak form, ∫ ∇ψ : σ dV for a test function ψ.

use crate::algebra::{Matrix, contract, plus_scaled, product, scaled, trace, transposed};
use crate::material::Material;
use crate::physics::anisotropy::{self, Axis, ShearStiffness};
use crate::physics::gravity;
use crate::physics::interface::{DISPLACEMENT, Law, MEMORY, Role, UsesLaw};
use crate::quadrature::{Point, record};
use crate::scheme::Scheme;
use crate::simd::{Lanes, Vector};

/// The optional terms that a pack has coefficients for. Those follow the [`Moduli`], in this order.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Terms {
    pub anisotropy: bool,
    pub gravity: bool,
}

impl Terms {
    pub const NONE: Self = Self { anisotropy: false, gravity: false };

    /// These, and those that some more materials need.
    pub fn with(self, materials: &[Material]) -> Self {
        Self {
            anisotropy: self.anisotropy
                || materials.iter().any(|material| material.anisotropy.is_some()),
            gravity: self.gravity || materials.iter().any(|material| material.gravity.is_some()),
        }
    }

    #[inline(always)]
    pub const fn coefficient_len(self) -> usize {
        Moduli::LEN
            + self.anisotropy as usize * anisotropy::Coefficients::LEN
            + self.gravity as usize * gravity::Coefficients::LEN
    }

    pub fn role(self, index: usize) -> Role {
        let axial = Moduli::LEN..Self { gravity: false, ..self }.coefficient_len();
        match index {
            0 | 1 => Role::Stiffness,
            2 => Role::ShearLoss,
            _ if axial.contains(&index) => Role::Stiffness,
            _ => Role::Other,
        }
    }

    /// Those of gravity, among a material's coefficients.
    #[inline(always)]
    pub(super) fn gravity_in<V: Vector>(
        self,
        simd: V::Simd,
        coefficients: &[Lanes<V::Scalar>],
    ) -> gravity::Coefficients<V> {
        let before = Self { gravity: false, ..self }.coefficient_len();
        gravity::Coefficients::load(simd, &mut &coefficients[before..])
    }
}

record! {
    /// The unrelaxed moduli and their relaxing parts, in internal units. With them the stress is
    ///
    /// ```text
    /// σ = λ tr ε I + 2 μ ε + bulk_excess div z I,     ε = ε(s - shear_loss z)
    /// ```
    Moduli {
        lambda,
        mu,
        /// δμ/μ
        shear_loss,
        /// κ (δμ/μ - δκ/κ), which is zero where Q_κ equals Q_μ.
        bulk_excess,
    }
}

pub(crate) fn coefficients(
    terms: Terms,
    material: &Material,
    scheme: &Scheme,
) -> impl Iterator<Item = f64> {
    let bulk = scheme.solids.relaxation(material.q_kappa);
    let shear = scheme.solids.relaxation(material.q_mu);
    let unit = scheme.units.modulus();
    let unrelaxed = move |modulus: f64| modulus * shear.unrelaxed / unit;

    let kappa = material.bulk_modulus * bulk.unrelaxed / unit;
    let stiffness = match material.anisotropy {
        Some(love) => ShearStiffness::of(love),
        None => ShearStiffness::isotropic(material.shear_modulus),
    };
    let shear_loss = shear.defect / shear.unrelaxed;
    let moduli = Moduli {
        lambda: kappa + unrelaxed(stiffness.lambda),
        mu: unrelaxed(stiffness.mu),
        shear_loss,
        bulk_excess: kappa * (shear_loss - bulk.defect / bulk.unrelaxed),
    };
    let axial = terms.anisotropy.then(|| stiffness.axial.values().map(unrelaxed));
    let weight = terms.gravity.then(|| gravity::coefficients(material, &scheme.units).values());
    moduli.values().chain(axial.into_iter().flatten()).chain(weight.into_iter().flatten())
}

#[inline(always)]
pub(crate) fn with_law(terms: Terms, is_attenuating: bool, job: impl UsesLaw) {
    match (is_attenuating, terms.anisotropy || terms.gravity) {
        (false, false) => job.run(Viscoelastic::<false, false>(terms)),
        (true, false) => job.run(Viscoelastic::<true, false>(terms)),
        (false, true) => job.run(Viscoelastic::<false, true>(terms)),
        (true, true) => job.run(Viscoelastic::<true, true>(terms)),
    }
}

/// The law, with or without memory variables and optional terms.
#[derive(Clone, Copy)]
struct Viscoelastic<const ATTENUATES: bool, const HAS_TERMS: bool>(Terms);

impl<const ATTENUATES: bool, const HAS_TERMS: bool> Law for Viscoelastic<ATTENUATES, HAS_TERMS> {
    #[inline(always)]
    fn fields(self) -> usize {
        1 + usize::from(ATTENUATES)
    }

    #[inline(always)]
    fn has_body_term(self) -> bool {
        HAS_TERMS && self.0.gravity
    }

    /// A name that ends in `_j` is J times what it says, as the metric's gradients are.
    #[inline(always)]
    fn apply<V: Vector>(self, point: &mut Point<V>, mut coefficients: &[Lanes<V::Scalar>]) {
        let metric = point.metric;
        let moduli = Moduli::<V>::load(point.simd(), &mut coefficients);
        let derivatives = point.reference_derivatives(DISPLACEMENT);

        // The elastic part of the displacement is s - (δμ/μ) z.
        let mut elastic_derivatives = derivatives;
        let mut memory_divergence_j = None;
        if ATTENUATES {
            let memory = point.reference_derivatives(MEMORY);
            for axis in 0..3 {
                elastic_derivatives[axis] =
                    plus_scaled(derivatives[axis], memory[axis], -moduli.shear_loss);
            }
            memory_divergence_j = Some(contract(memory, transposed(metric.gradients)));
        }
        let elastic_gradient_j = product(elastic_derivatives, metric.gradients);

        // ∇s and ∇ψ each carry a factor J, and the volume has only one.
        let weight = point.weight() * metric.inverse_jacobian;
        let mut stress = isotropic_stress(moduli, elastic_gradient_j, memory_divergence_j, weight);
        if HAS_TERMS && self.0.anisotropy {
            let axial = anisotropy::Coefficients::load(point.simd(), &mut coefficients);
            let axis = Axis::new(point.symmetry_axis());
            anisotropy::add_stress(&mut stress, axial, axis, elastic_gradient_j, weight);
        }
        if self.has_body_term() {
            let field = gravity::Coefficients::load(point.simd(), &mut coefficients);
            let displacement_j = scaled(point.value(DISPLACEMENT), metric.jacobian);
            let gradient_j = product(derivatives, metric.gradients);
            let form_j = gravity::weak_form(field, metric.position, displacement_j, gradient_j);
            for axis in 0..3 {
                stress[axis] = plus_scaled(stress[axis], form_j.stress[axis], weight);
            }
            point.set_body_term(scaled(form_j.body, point.weight()));
        }
        point.set_flux(product(stress, transposed(metric.gradients)));
    }
}

/// The stress of the [`Moduli`], times `weight`. Weighting the two moduli spares weighting six
/// stresses.
#[inline(always)]
fn isotropic_stress<V: Vector>(
    moduli: Moduli<V>,
    gradient: Matrix<V>,
    memory_divergence: Option<V>,
    weight: V,
) -> Matrix<V> {
    let mut tension = moduli.lambda * trace(gradient);
    if let Some(divergence) = memory_divergence {
        tension = moduli.bulk_excess.times_plus(divergence, tension);
    }
    let tension = tension * weight;
    let mu = moduli.mu * weight;

    let xx = gradient[0][0].times_plus(mu + mu, tension);
    let yy = gradient[1][1].times_plus(mu + mu, tension);
    let zz = gradient[2][2].times_plus(mu + mu, tension);
    let xy = mu * (gradient[0][1] + gradient[1][0]);
    let xz = mu * (gradient[0][2] + gradient[2][0]);
    let yz = mu * (gradient[1][2] + gradient[2][1]);
    [[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]
}
