//! From the time integrals to kernels in SI units.

use super::{Correlator, Layout};
use crate::algebra::{Matrix, contract};
use crate::attenuation::Relaxation;
use crate::block::Block;
use crate::element::Element;
use crate::gll::POINTS;
use crate::material::Material;
use crate::shape::Face;
use crate::simd::{LANES, Lanes, Real};

/// What it means to change a modulus of an attenuating medium.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Perturbation {
    /// The whole complex modulus scales: the kernel is the gradient of the misfit.
    #[default]
    FixedQ,
    /// A real modulus is added, as in Komatitsch et al. (2016).
    Elastic,
}

/// The kernels at one point, in misfit per m³ and per relative change of the parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sensitivity {
    /// Density, at fixed moduli.
    pub rho: f64,
    /// The bulk modulus.
    pub kappa: f64,
    /// The shear modulus.
    pub mu: f64,
    /// Density, at fixed wave speeds.
    pub rhop: f64,
    /// The P speed.
    pub alpha: f64,
    /// The S speed.
    pub beta: f64,
    /// Q in compression.
    pub q_kappa: f64,
    /// Q in shear.
    pub q_mu: f64,
}

/// The factors of a modulus's two time integrals, in its kernel and in that of its Q.
#[derive(Clone, Copy)]
struct Factors {
    q: f64,
    modulus: Relaxation,
    quality: Relaxation,
}

impl Factors {
    fn kernels(&self, modulus: f64, elastic: f64, history: f64) -> [f64; 2] {
        [self.modulus, self.quality]
            .map(|factor| -modulus * (factor.unrelaxed * elastic - factor.defect * history))
    }
}

impl Correlator {
    /// The kernels of element number `index` of a block. The dashpots on the faces in
    /// `absorbing` change with the medium; any others are held fixed.
    ///
    /// `scale` is the time between frames in s, times the units of displacement of the
    /// forward and the adjoint field.
    #[expect(clippy::too_many_arguments)]
    pub fn sensitivities<T: Real>(
        &self,
        block: &Block<T>,
        sums: &[Lanes<T>],
        index: usize,
        element: &Element,
        absorbing: &[Face],
        perturbation: Perturbation,
        scale: f64,
    ) -> [Sensitivity; POINTS] {
        let (units, layout) = (&self.scheme.units, Layout::of(block));
        let inertia: &[T] = bytemuck::cast_slice(&sums[layout.inertia..]);
        let strains = &sums[index / LANES * POINTS * layout.per_point..];
        let factors = |q| Factors {
            q,
            modulus: match perturbation {
                Perturbation::FixedQ => self.scheme.solids.relaxation(q),
                Perturbation::Elastic => Relaxation { unrelaxed: 1.0, defect: 0.0 },
            },
            quality: self.scheme.solids.relaxation_slope(q),
        };
        let (mut bulk, mut shear) = (factors(f64::INFINITY), factors(f64::INFINITY));

        let mut kernels: [Sensitivity; POINTS] = core::array::from_fn(|point| {
            let material = element.material(point);
            if (bulk.q, shear.q) != (material.q_kappa, material.q_mu) {
                (bulk, shear) = (factors(material.q_kappa), factors(material.q_mu));
            }
            let mut integrals = [0.0; 4];
            for (integral, sum) in
                integrals.iter_mut().zip(&strains[point * layout.per_point..][..layout.per_point])
            {
                *integral = sum.0[index % LANES].into() * scale / (units.length * units.length);
            }
            let [mu, q_mu] = shear.kernels(material.shear_modulus, integrals[0], integrals[2]);
            let [kappa, q_kappa] = bulk.kernels(material.bulk_modulus, integrals[1], integrals[3]);
            let inertia = inertia[usize::from(element.nodes[point])].into() * scale
                / (units.time * units.time);
            Sensitivity {
                rho: -material.density * inertia,
                kappa,
                mu,
                q_kappa,
                q_mu,
                ..Default::default()
            }
        });

        if !absorbing.is_empty() {
            // The sums hold twice the mean velocity.
            let scale = -scale / (2.0 * units.time);
            add_boundary_terms(
                block,
                &sums[layout.absorbed..],
                element,
                absorbing,
                scale,
                &mut kernels,
            );
        }
        for (point, kernel) in kernels.iter_mut().enumerate() {
            kernel.derive_speeds(element.material(point));
        }
        kernels
    }
}

/// The dashpots are √(ρ (κ + 4/3 μ)) and √(ρ μ), so they change with the medium.
fn add_boundary_terms<T: Real>(
    block: &Block<T>,
    sums: &[Lanes<T>],
    element: &Element,
    faces: &[Face],
    scale: f64,
    kernels: &mut [Sensitivity; POINTS],
) {
    let sums: &[Matrix<T>] = bytemuck::cast_slice::<_, T>(sums).as_chunks().0.as_chunks().0;
    let volumes = element.shape.volumes();
    for (face, point) in
        faces.iter().flat_map(|&face| face.points().map(move |point| (face, point)))
    {
        let Ok(absorber) =
            block.absorbers.binary_search_by_key(&element.nodes[point], |absorber| absorber.node)
        else {
            continue;
        };
        let integral = sums[absorber].map(|row| row.map(T::into));
        let [p, s] = element
            .dashpots(face, point)
            .map(|dashpot| 0.5 * scale * contract(dashpot, integral) / volumes[point]);
        let material = element.material(point);
        let bulk_share = material.bulk_modulus / material.p_modulus();
        let kernel = &mut kernels[point];
        kernel.rho += p + s;
        kernel.kappa += p * bulk_share;
        kernel.mu += p * (1.0 - bulk_share) + s;
    }
}

impl Sensitivity {
    /// The chain rule from (ρ, κ, μ) to (ρ, α, β); Tromp, Tape & Liu (2005).
    fn derive_speeds(&mut self, material: &Material) {
        self.rhop = self.rho + self.kappa + self.mu;
        self.alpha = 2.0 * material.p_modulus() / material.bulk_modulus * self.kappa;
        self.beta = 2.0
            * (self.mu - 4.0 / 3.0 * material.shear_modulus / material.bulk_modulus * self.kappa);
    }
}
