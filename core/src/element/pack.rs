//! Sixteen elements, laid out so that SIMD lanes run across them.

use super::Element;
use super::metric::Geometry;
use super::moduli::{self, MODULI};
use crate::gll::POINTS;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Real};

/// The connectivity of up to 16 elements, and the form of their coefficients.
#[derive(Clone, Debug)]
pub struct Pack {
    pub(crate) nodes: [[u16; LANES]; POINTS],
    pub(crate) geometry: Geometry,
    /// Materials stored for each element: 1, 5 or 125.
    pub(crate) samples: usize,
}

impl Pack {
    /// A pack with no elements, to fill a buffer with.
    pub const EMPTY: Self =
        Self { nodes: [[0; LANES]; POINTS], geometry: Geometry::Affine, samples: 1 };

    /// Packs 1 to 16 elements. Spare lanes repeat the first element with no stiffness.
    pub fn new(elements: &[Element]) -> Self {
        let mut pack = Self::EMPTY;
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

    /// The node at each point of the element in `lane`.
    pub fn element_nodes(&self, lane: usize) -> [u16; POINTS] {
        core::array::from_fn(|point| self.nodes[point][lane])
    }

    /// The length of this pack's coefficients.
    pub fn coefficient_len(&self) -> usize {
        self.geometry.len() + MODULI * self.samples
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
            for (sample, entry) in table.as_chunks_mut::<MODULI>().0.iter_mut().enumerate() {
                let material = element.material(sample * POINTS / self.samples);
                for (slot, value) in entry.iter_mut().zip(moduli::coefficients(material, scheme)) {
                    slot.0[lane] = T::from_f64(value);
                }
            }
        }
    }
}
