//! What a block's own elements give its nodes: masses, and the terms of boundaries and thin layers.

use crate::algebra::{Matrix, matrix, scaled};
use crate::boundary::FaceTerms;
use crate::element::Element;
use crate::gll::{EDGE, SLAB};
use crate::pml::PmlElement;
use crate::scheme::Scheme;
use crate::shape::{Face, Faces};

/// A node that must stay at rest gets this many times its mass.
pub(super) const IMMOVABLE: f64 = 1e20;

/// All the terms of one node, in SI units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NodeTerms {
    /// The solid's mass.
    pub solid_mass: f64,
    /// The fluid's entry in the mass matrix.
    pub fluid_mass: f64,
    /// What thin elements add to the segment that has this node in its middle.
    pub thin_mass: f64,
    /// Those of the faces that it lies on.
    pub faces: FaceTerms,
}

impl core::ops::AddAssign for NodeTerms {
    fn add_assign(&mut self, other: Self) {
        self.solid_mass += other.solid_mass;
        self.fluid_mass += other.fluid_mass;
        self.thin_mass += other.thin_mass;
        self.faces += other.faces;
    }
}

impl NodeTerms {
    /// The terms for a time step that is `ratio` times as long. A fluid's unit of potential goes as
    /// 1/Δt, and a thin element's added mass as Δt².
    #[must_use]
    pub fn for_longer_step(mut self, ratio: f64) -> Self {
        self.fluid_mass /= ratio * ratio;
        self.faces.fluid_dashpot /= ratio * ratio;
        self.faces.coupling = self.faces.coupling.map(|coupling| coupling / ratio);
        self.thin_mass *= ratio * ratio;
        self
    }
}

/// A term that few nodes have. It is kept apart from the others to save memory.
#[derive(Clone, Copy, Debug)]
enum Term {
    Dashpot(Matrix<f64>),
    OceanLoad(Matrix<f64>),
    FluidDashpot(f64),
    Interface { coupling: [f64; 3], spring: f64 },
    PressureFree,
    ThinMass(f64),
}

impl Term {
    fn add_to(self, terms: &mut NodeTerms) {
        let plus = |sum: Matrix<f64>, more: Matrix<f64>| matrix(|i, j| sum[i][j] + more[i][j]);
        let faces = &mut terms.faces;
        match self {
            Self::Dashpot(dashpot) => faces.dashpot = plus(faces.dashpot, dashpot),
            Self::OceanLoad(load) => faces.load = plus(faces.load, load),
            Self::FluidDashpot(dashpot) => faces.fluid_dashpot += dashpot,
            Self::Interface { coupling, spring } => {
                *faces += FaceTerms { coupling, spring, ..FaceTerms::default() };
            }
            Self::PressureFree => faces.is_pressure_free = true,
            Self::ThinMass(mass) => terms.thin_mass += mass,
        }
    }
}

/// What one point of a face, or one column of a thin element, gives a node.
#[derive(Clone, Copy, Debug)]
pub struct SparseTerm {
    node: u16,
    /// Its place in the order of the elements, which is the order of a node's sum.
    order: u32,
    term: Term,
}

impl SparseTerm {
    /// One to fill a buffer with.
    pub const BLANK: Self = Self { node: 0, order: 0, term: Term::ThinMass(0.0) };
}

/// The faces of an element that have terms.
#[derive(Clone, Copy, Debug, Default)]
pub struct ElementFaces {
    /// Those on an absorbing boundary.
    pub absorbing: Faces,
    /// Those of a fluid that touch a solid.
    pub fluid_solid: Faces,
    /// Those of a fluid at which the pressure is zero.
    pub pressure_free: Faces,
    /// Those of a solid that lie under the ocean's load.
    pub loaded: Faces,
    /// Those that are held at rest, as the outside of a perfectly matched layer is.
    pub fixed: Faces,
}

/// What assembly needs to know of an element, beside its nodes, its shape and its materials.
#[derive(Clone, Copy, Debug, Default)]
pub struct ElementRole {
    /// Its faces that have terms. In a perfectly matched layer none may absorb.
    pub faces: ElementFaces,
    /// If it is thin, the modulus of its [added masses](Element::added_masses) in Pa.
    pub thin_modulus: Option<f64>,
    /// If it is part of a perfectly matched layer, its stretches.
    pub pml: Option<PmlElement>,
}

/// The room that some elements' terms need.
#[derive(Clone, Copy, Debug, Default)]
pub struct TermsSizes {
    /// The number of [`SparseTerm`]s.
    pub sparse: usize,
    /// The number of segments of thin elements.
    pub segments: usize,
}

impl TermsSizes {
    /// For so many faces with terms, and thin elements.
    pub fn new(faces: usize, thin_elements: usize) -> Self {
        Self { sparse: SLAB * (faces + thin_elements), segments: SLAB * thin_elements }
    }
}

impl ElementFaces {
    /// Those that have memory variables in a perfectly matched layer: the coupled, and the loaded.
    pub fn with_history(self) -> [Faces; 2] {
        [self.fluid_solid, self.loaded]
    }

    /// The number of faces.
    pub fn count(self) -> usize {
        let sets = [self.absorbing, self.fluid_solid, self.pressure_free, self.loaded, self.fixed];
        sets.into_iter().flat_map(Faces::iter).count()
    }
}

/// Adds up a block's terms, element by element.
pub struct TermsBuilder<'a> {
    masses: &'a mut [f64],
    sparse: &'a mut [SparseTerm],
    segments: &'a mut [[u16; EDGE]],
    used: TermsSizes,
}

impl<'a> TermsBuilder<'a> {
    /// With a mass for each node, and buffers of the [`TermsSizes`] or more.
    pub fn new(
        masses: &'a mut [f64],
        sparse: &'a mut [SparseTerm],
        segments: &'a mut [[u16; EDGE]],
    ) -> Self {
        masses.fill(0.0);
        Self { masses, sparse, segments, used: TermsSizes::default() }
    }

    fn push(&mut self, node: u16, term: Term) {
        self.sparse[self.used.sparse] = SparseTerm { node, order: self.used.sparse as u32, term };
        self.used.sparse += 1;
    }

    fn add_faces(&mut self, element: &Element, faces: Faces, term: impl Fn(Face, usize) -> Term) {
        for face in faces.iter() {
            for point in face.points() {
                self.push(element.nodes[point], term(face, point));
            }
        }
    }

    /// Adds the next element. `ocean` gives the load at one of its points, in kg/m².
    pub fn add(
        &mut self,
        element: &Element,
        role: ElementRole,
        ocean: impl Fn(usize) -> f64,
        scheme: &Scheme,
    ) {
        self.add_with_interface([element; 2], role, ocean, scheme);
    }

    /// The same, with the element's fluid-solid faces taken from a copy that has other materials.
    pub fn add_with_interface(
        &mut self,
        [element, at_interface]: [&Element; 2],
        ElementRole { faces, thin_modulus, pml }: ElementRole,
        ocean: impl Fn(usize) -> f64,
        scheme: &Scheme,
    ) {
        let units = &scheme.units;
        // In a layer, each term is multiplied by the part of the stretches that acts at once.
        let mass_gain = pml.map_or(1.0, |pml| pml.mass_gain(units.time));
        let face_gain = |face| pml.map_or(1.0, |pml| pml.face_gain(face, units.time));
        let plain_masses = element.step_masses(scheme);
        let mut masses = plain_masses.map(|mass| mass_gain * mass);
        if element.is_fluid() {
            self.add_faces(element, faces.fixed, |_, _| Term::PressureFree);
        } else {
            for point in faces.fixed.iter().flat_map(Face::points) {
                masses[point] = IMMOVABLE * plain_masses[point];
            }
        }
        for (&node, mass) in element.nodes.iter().zip(masses) {
            self.masses[usize::from(node)] += mass;
        }
        self.add_faces(element, faces.absorbing, |face, point| {
            let FaceTerms { dashpot, fluid_dashpot, .. } = element.absorbing(face, point, units);
            if element.is_fluid() {
                Term::FluidDashpot(fluid_dashpot)
            } else {
                Term::Dashpot(dashpot)
            }
        });
        self.add_faces(element, faces.fluid_solid, |face, point| {
            let FaceTerms { coupling, spring, .. } = at_interface.fluid_solid(face, point, units);
            let gain = face_gain(face);
            Term::Interface { coupling: scaled(coupling, gain), spring: gain * spring }
        });
        self.add_faces(element, faces.pressure_free, |_, _| Term::PressureFree);
        self.add_faces(element, faces.loaded, |face, point| {
            Term::OceanLoad(element.loaded(face, point, face_gain(face) * ocean(point)).load)
        });
        let Some(modulus) = thin_modulus else { return };
        let gain = pml.map_or(1.0, |pml| pml.gain(units.time));
        for (base, mass) in element.added_masses(modulus, scheme).into_iter().enumerate() {
            let nodes = core::array::from_fn(|level| element.nodes[base + SLAB * level]);
            self.segments[self.used.segments] = nodes;
            self.used.segments += 1;
            self.push(nodes[EDGE / 2], Term::ThinMass(gain * mass));
        }
    }

    /// Sorts the buffers for [`BlockTerms`], and returns how much of each those take.
    pub fn finish(self) -> TermsSizes {
        self.sparse[..self.used.sparse].sort_unstable_by_key(|term| (term.node, term.order));
        // Elements that lie side by side have the segments between them in common.
        self.segments[..self.used.segments].sort_unstable();
        let mut distinct = 0;
        for index in 0..self.used.segments {
            if distinct == 0 || self.segments[distinct - 1] != self.segments[index] {
                self.segments[distinct] = self.segments[index];
                distinct += 1;
            }
        }
        TermsSizes { segments: distinct, ..self.used }
    }
}

/// What a [`TermsBuilder`] made.
#[derive(Clone, Copy, Debug)]
pub struct BlockTerms<'a> {
    /// Whether the block is fluid.
    pub is_fluid: bool,
    /// The node of the first of the masses. Those of private nodes may be left out of a neighbour's.
    pub first_node: usize,
    /// In kg.
    pub masses: &'a [f64],
    /// By node.
    pub sparse: &'a [SparseTerm],
    /// The nodes of each segment from the bottom up, in the order of their first.
    pub segments: &'a [[u16; EDGE]],
}

impl BlockTerms<'_> {
    /// The terms of one node.
    pub fn at(&self, node: u16) -> NodeTerms {
        let mut terms = NodeTerms::default();
        let mass = if self.is_fluid { &mut terms.fluid_mass } else { &mut terms.solid_mass };
        *mass = self.masses[usize::from(node) - self.first_node];
        let first = self.sparse.partition_point(|term| term.node < node);
        for sparse in self.sparse[first..].iter().take_while(|term| term.node == node) {
            sparse.term.add_to(&mut terms);
        }
        terms
    }

    /// The segment whose lowest node this is.
    pub(super) fn segment_over(&self, node: u16) -> Option<[u16; EDGE]> {
        let found = self.segments.binary_search_by_key(&node, |nodes| nodes[0]);
        found.ok().map(|index| self.segments[index])
    }
}
