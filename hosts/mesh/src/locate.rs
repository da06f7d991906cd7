//! Finding the element that holds a point.

use crate::{Bounds, Mesh};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::cmp::Ordering;

/// How far outside an element, in its reference coordinates, still counts as on its face.
const ON_THE_FACE: f64 = 1e-6;
/// The tolerance for a curved face, which only approximates a sphere.
const ON_THE_CURVED_FACE: f64 = 2e-3;

/// A point within the mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Location {
    /// The element.
    pub element: usize,
    /// The reference coordinates ξ, η and ζ in it, each from -1 to 1.
    pub at: [f64; 3],
}

/// An element that holds a point, within the tolerance. Of those that the ranks find, the best counts.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Candidate {
    /// The searches that found nothing before this one.
    attempt: u32,
    element: u32,
    /// How far outside the point lies, in reference coordinates. At least [`ON_THE_FACE`].
    outside: f64,
    at: [f64; 3],
}

impl Candidate {
    /// Where the point lies in it.
    pub fn location(&self) -> Location {
        Location { element: self.element as usize, at: self.at }
    }

    /// The better is the lesser. A point between elements belongs to the first of them.
    pub fn compare(&self, other: &Self) -> Ordering {
        let by_distance = self.outside.total_cmp(&other.outside);
        self.attempt.cmp(&other.attempt).then(by_distance).then(self.element.cmp(&other.element))
    }

    /// The same, found after so many other attempts.
    pub(crate) fn after(self, attempt: u32) -> Self {
        Self { attempt, ..self }
    }
}

/// Searches some of the user's blocks of a mesh.
#[derive(Debug)]
pub struct Locator<'a> {
    mesh: &'a Mesh,
    blocks: &'a [Vec<u32>],
    bounds: &'a [Bounds],
}

impl<'a> Locator<'a> {
    /// What [`Self::new`] needs of the blocks.
    pub fn bounds(mesh: &Mesh, blocks: &[Vec<u32>]) -> Vec<Bounds> {
        blocks.par_iter().map(|elements| Bounds::of_block(mesh, elements)).collect()
    }

    /// Prepares to search blocks that have these [bounds](Self::bounds).
    pub fn new(mesh: &'a Mesh, blocks: &'a [Vec<u32>], bounds: &'a [Bounds]) -> Self {
        Self { mesh, blocks, bounds }
    }

    /// The mesh that it searches.
    pub fn mesh(&self) -> &Mesh {
        self.mesh
    }

    /// Where a position lies, or `None` if it is outside the blocks.
    pub fn locate(&self, position: [f64; 3]) -> Option<Candidate> {
        self.locate_with(position, |_, _, at| Some(at))
    }

    /// [`Self::locate`], with `adjust` to correct or refuse the coordinates found in each element.
    pub(crate) fn locate_with(
        &self,
        position: [f64; 3],
        adjust: impl Fn(&Mesh, usize, [f64; 3]) -> Option<[f64; 3]>,
    ) -> Option<Candidate> {
        let blocks = self.blocks.iter().zip(self.bounds);
        let elements = blocks
            .filter(|(_, bounds)| bounds.contains(position))
            .flat_map(|(elements, _)| elements);
        let candidate = |&element: &u32| {
            let shape = self.mesh.shape(element as usize);
            if !Bounds::of_element(&shape).contains(position) {
                return None;
            }
            let at = shape.locate(position)?;
            let at = adjust(self.mesh, element as usize, at)?;
            let outside = at.iter().map(|x| x.abs() - 1.0).fold(ON_THE_FACE, f64::max);
            let allowed = if shape.is_curved() { ON_THE_CURVED_FACE } else { ON_THE_FACE };
            let at = at.map(|x| x.clamp(-1.0, 1.0));
            (outside <= allowed).then_some(Candidate { attempt: 0, element, outside, at })
        };
        elements.filter_map(candidate).min_by(Candidate::compare)
    }
}
