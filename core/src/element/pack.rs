//! Sixteen elements, laid out so that SIMD lanes run across them.

use super::metric::Geometry;
use super::moduli::{self, ANISOTROPIC, ISOTROPIC};
use super::{Element, fluid, gravity};
use crate::gll::{EDGE, POINTS, SLAB};
use crate::material::Material;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Real};

/// The connectivity of up to 16 elements, and the form of their coefficients.
#[derive(Clone, Debug)]
pub struct Pack {
    pub(crate) nodes: [[u16; LANES]; POINTS],
    pub(crate) geometry: Geometry,
    /// Materials stored for each element: 1, 5 or 125.
    samples: usize,
    pub(crate) fluid: bool,
    /// Which of a solid's optional terms have coefficients.
    pub(crate) gravity: bool,
    pub(crate) anisotropic: bool,
}

impl Pack {
    /// A pack with no elements, to fill a buffer with.
    pub const EMPTY: Self = Self {
        nodes: [[0; LANES]; POINTS],
        geometry: Geometry::Affine,
        samples: 1,
        fluid: false,
        gravity: false,
        anisotropic: false,
    };

    /// The greatest [`Self::coefficient_len`].
    pub const MOST_COEFFICIENTS: usize =
        3 * 27 + (ISOTROPIC + gravity::COEFFICIENTS + ANISOTROPIC) * POINTS;

    /// The order in which a step first touches the points. Nodes are best numbered in it.
    pub fn touching_order() -> impl Iterator<Item = usize> {
        (0..POINTS).map(|index| index / EDGE + SLAB * (index % EDGE))
    }

    /// Packs 1 to 16 elements, all solid or all fluid. Spare lanes repeat the first element
    /// with no stiffness.
    pub fn new(elements: &[Element]) -> Self {
        let materials = || elements.iter().flat_map(|element| element.materials);
        let fluid = elements[0].is_fluid();
        let gravity = !fluid && materials().any(|material| material.gravity.is_some());
        let anisotropic = materials().any(|material| material.anisotropy.is_some());
        // Only the most general geometry gives the position, which these terms need.
        let geometry =
            if gravity || anisotropic { Geometry::Triquadratic } else { Geometry::Affine };
        let mut pack = Self { fluid, gravity, anisotropic, geometry, ..Self::EMPTY };
        for lane in 0..LANES {
            let element = elements.get(lane).unwrap_or(&elements[0]);
            for point in 0..POINTS {
                pack.nodes[point][lane] = element.nodes[point];
            }
            pack.geometry = pack.geometry.max(Geometry::of(&element.shape));
            pack.samples = pack.samples.max(element.materials.len());
        }
        pack
    }

    /// Where a material's coefficients of gravity start, and then those of anisotropy, and where they end.
    #[inline(always)]
    pub(crate) fn offsets(&self) -> [usize; 3] {
        let moduli = if self.fluid { 1 } else { ISOTROPIC };
        let gravity = moduli + usize::from(self.gravity) * gravity::COEFFICIENTS;
        [moduli, gravity, gravity + usize::from(self.anisotropic) * ANISOTROPIC]
    }

    /// The length of this pack's coefficients.
    pub fn coefficient_len(&self) -> usize {
        self.geometry.len() + self.offsets()[2] * self.samples
    }

    /// The coefficients of the material at a point.
    #[inline(always)]
    pub(crate) fn entry<'a, T>(
        &self,
        coefficients: &'a [Lanes<T>],
        point: usize,
    ) -> &'a [Lanes<T>] {
        &coefficients[self.geometry.len() + self.offsets()[2] * (point * self.samples / POINTS)..]
    }

    /// Writes the coefficients of the elements that this pack was made from.
    pub fn write_coefficients<T: Real>(
        &self,
        elements: &[Element],
        scheme: &Scheme,
        coefficients: &mut [Lanes<T>],
    ) {
        let (terms, table) =
            coefficients[..self.coefficient_len()].split_at_mut(self.geometry.len());
        table.fill(Lanes::default());
        for lane in 0..LANES {
            let shape = &elements.get(lane).unwrap_or(&elements[0]).shape;
            self.geometry.write(shape, scheme.units.length, lane, terms);
        }
        for (lane, element) in elements.iter().enumerate() {
            for (sample, entry) in table.chunks_exact_mut(self.offsets()[2]).enumerate() {
                self.write_material(
                    element.material(sample * POINTS / self.samples),
                    scheme,
                    lane,
                    entry,
                );
            }
        }
    }

    fn write_material<T: Real>(
        &self,
        material: &Material,
        scheme: &Scheme,
        lane: usize,
        entry: &mut [Lanes<T>],
    ) {
        let [after_moduli, after_gravity, end] = self.offsets();
        let mut write = |place: core::ops::Range<usize>, values: &[f64]| {
            entry[place]
                .iter_mut()
                .zip(values)
                .for_each(|(slot, &value)| slot.0[lane] = T::from_f64(value));
        };
        if self.fluid {
            return write(
                0..end,
                &[fluid::stiffness(material, &scheme.units) / scheme.units.modulus()],
            );
        }
        let (isotropic, anisotropic) = moduli::coefficients(material, scheme);
        write(0..after_moduli, &isotropic);
        write(after_moduli..after_gravity, &gravity::coefficients(material, &scheme.units));
        write(after_gravity..end, &anisotropic);
    }
}
