//! Sixteen elements, laid out so that SIMD lanes run across them.

use super::{Element, Elements};
use crate::gll::{EDGE, POINTS, SLAB};
use crate::physics::Medium;
use crate::quadrature::Geometry;
use crate::scheme::Scheme;
use crate::simd::{LANES, Lanes, Real};

/// The connectivity of up to 16 elements, and the form of their coefficients.
#[derive(Clone, Debug)]
pub struct Pack {
    pub(crate) nodes: [[u16; LANES]; POINTS],
    pub(crate) geometry: Geometry,
    pub(crate) medium: Medium,
    /// Materials stored for each element: 1, 5 or 125.
    samples: usize,
    /// Coefficients stored for each material.
    material_len: usize,
    /// Its form as part of a perfectly matched layer.
    pub(crate) pml: Option<PmlForm>,
}

/// The form of the coefficients and the memory variables of a pack in a perfectly matched layer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PmlForm {
    /// The axes that any of its elements stretches.
    pub is_stretched: [bool; 3],
    /// The components of the field that the law reads, and those that it has forces on.
    pub components_read: usize,
    pub components_forced: usize,
    pub has_thin: bool,
    /// Whether any of its elements turns along a stretched axis.
    pub turns: bool,
}

impl Pack {
    /// A pack with no elements, to fill a buffer with.
    pub const EMPTY: Self = Self {
        nodes: [[0; LANES]; POINTS],
        geometry: Geometry::Affine,
        medium: Medium::ISOTROPIC_SOLID,
        samples: 1,
        material_len: Medium::ISOTROPIC_SOLID.coefficient_len(),
        pml: None,
    };

    /// The greatest [`Self::coefficient_len`].
    pub const MOST_COEFFICIENTS: usize = 3 * 27 + Medium::LARGEST.coefficient_len() * POINTS;

    /// The same with neither anisotropy nor gravity.
    #[doc(hidden)]
    pub const MOST_PLAIN_COEFFICIENTS: usize =
        3 * 27 + Medium::ISOTROPIC_SOLID.coefficient_len() * POINTS;

    /// The order in which a step first touches the points. Nodes are best numbered in it.
    pub fn touching_order() -> impl Iterator<Item = usize> {
        (0..POINTS).map(|index| index / EDGE + SLAB * (index % EDGE))
    }

    /// Packs 1 to 16 elements, all solid or all fluid. Spare lanes repeat the first element
    /// with no stiffness.
    pub fn new(elements: &[Element]) -> Self {
        Self::of(elements)
    }

    /// The same, with the field that a scheme gives its medium.
    #[doc(hidden)]
    pub fn in_scheme(elements: &(impl Elements + ?Sized), scheme: &Scheme) -> Self {
        let mut pack = Self::of(elements);
        if let Medium::Fluid(terms) = &mut pack.medium {
            terms.is_scalar = scheme.components(true) == 1;
        }
        pack
    }

    pub(super) fn of(elements: &(impl Elements + ?Sized)) -> Self {
        let mut pack = Self::EMPTY;
        elements.for_each(|lane, element| {
            for (nodes, &node) in pack.nodes.iter_mut().zip(&element.nodes) {
                nodes[lanes_of(lane)].fill(node);
            }
            pack.medium = pack.medium.with(element.materials);
            pack.geometry = pack.geometry.max(Geometry::of(&element.shape));
            pack.samples = pack.samples.max(element.materials.len());
        });
        // Only the most general geometry gives the position.
        if pack.medium.needs_position() {
            pack.geometry = Geometry::Triquadratic;
        }
        Self { material_len: pack.medium.coefficient_len(), ..pack }
    }

    /// The block's node at a point of the element in a lane.
    #[doc(hidden)]
    pub fn node(&self, point: usize, lane: usize) -> u16 {
        self.nodes[point][lane]
    }

    /// Sets it.
    #[doc(hidden)]
    pub fn set_node(&mut self, point: usize, lane: usize, node: u16) {
        self.nodes[point][lane] = node;
    }

    /// The length of this pack's coefficients: those of the geometry, then those of each material.
    pub fn coefficient_len(&self) -> usize {
        self.geometry.len() + self.material_len * self.samples
    }

    /// The coefficients from those of a point's material on.
    #[inline(always)]
    pub(crate) fn coefficients_at<'a, T>(
        &self,
        all: &'a [Lanes<T>],
        point: usize,
    ) -> &'a [Lanes<T>] {
        &all[self.geometry.len() + self.material_len * (point * self.samples / POINTS)..]
    }

    /// Writes the coefficients of the elements that this pack was made from.
    pub fn write_coefficients<T: Real>(
        &self,
        elements: &[Element],
        scheme: &Scheme,
        coefficients: &mut [Lanes<T>],
    ) {
        self.write(elements, scheme, coefficients);
    }

    /// The same for elements that are shown one at a time.
    #[doc(hidden)]
    pub fn write<T: Real>(
        &self,
        elements: &(impl Elements + ?Sized),
        scheme: &Scheme,
        coefficients: &mut [Lanes<T>],
    ) {
        let (of_geometry, of_materials) = self.cleared(coefficients);
        elements.for_each(|lane, element| {
            self.write_shape(element, lane, scheme, of_geometry);
            let mut next = 0;
            for point in self.sampled_points() {
                self.medium.coefficients(element.material(point), scheme, |value| {
                    of_materials[next].0[lane] = T::from_f64(value);
                    next += 1;
                });
            }
        });
    }

    /// Writes those of the geometry alone, and returns those of the materials, which are zero.
    pub(crate) fn write_geometry<'c, T: Real>(
        &self,
        elements: &[Element],
        scheme: &Scheme,
        coefficients: &'c mut [Lanes<T>],
    ) -> &'c mut [Lanes<T>] {
        let (of_geometry, of_materials) = self.cleared(coefficients);
        elements.for_each(|lane, element| self.write_shape(element, lane, scheme, of_geometry));
        of_materials
    }

    /// The coefficients of the geometry, and those of the materials, set to zero.
    fn cleared<'c, T: Real>(
        &self,
        coefficients: &'c mut [Lanes<T>],
    ) -> (&'c mut [Lanes<T>], &'c mut [Lanes<T>]) {
        let own = &mut coefficients[..self.coefficient_len()];
        let (of_geometry, of_materials) = own.split_at_mut(self.geometry.len());
        of_materials.fill(Lanes::default());
        (of_geometry, of_materials)
    }

    fn write_shape<T: Real>(
        &self,
        element: &Element,
        lane: usize,
        scheme: &Scheme,
        of_geometry: &mut [Lanes<T>],
    ) {
        for lane in lanes_of(lane) {
            self.geometry.write(&element.shape, scheme.units.length, lane, of_geometry);
        }
    }

    /// The points whose materials it stores.
    pub(crate) fn sampled_points(&self) -> impl Iterator<Item = usize> {
        (0..POINTS).step_by(POINTS / self.samples)
    }
}

/// The lanes that an element's nodes and shape go to. The first fills all, so that it stays in the
/// spare ones.
fn lanes_of(element: usize) -> core::ops::Range<usize> {
    element..if element == 0 { LANES } else { element + 1 }
}
