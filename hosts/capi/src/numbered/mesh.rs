//! What the caller gives: a mesh, and memory.

use super::halo::HaloFormat;
use zener_core::gll::POINTS;
use zener_core::{Face, Material, PmlElement, Shape};

/// Hands out the caller's memory. One that only measures may hand out empty slices.
pub trait Memory<'a> {
    /// So many copies of a value.
    fn filled<T: Clone + 'a>(&mut self, count: usize, value: T) -> &'a mut [T];
}

/// Room for the materials of one element.
pub type MaterialRoom = [Material; POINTS];

/// What a listed face is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FaceKind {
    /// A Stacey boundary.
    Absorbing,
    /// A fluid's face that touches a solid.
    FluidSolid,
    /// A fluid's face at which the pressure is zero.
    PressureFree,
    /// A face that is held at rest.
    Fixed,
    /// A solid's face under the ocean's load.
    Loaded,
}

/// The counts that decide how much memory a mesh needs.
#[derive(Clone, Copy, Debug)]
pub struct MeshSizes {
    /// Elements, at least one.
    pub elements: usize,
    /// Nodes.
    pub nodes: usize,
    /// Fluid elements.
    pub fluid_elements: usize,
    /// Elements that are stepped implicitly along ζ.
    pub thin_elements: usize,
    /// Elements of a perfectly matched layer.
    pub pml_elements: usize,
    /// Listed faces.
    pub faces: usize,
    /// Nodes of the halo.
    pub halo_nodes: usize,
    /// What the halo's buffers hold.
    pub halo_format: HaloFormat,
    /// Whether it has neither anisotropy nor gravity.
    pub is_plain: bool,
}

/// A conforming mesh of hexahedra, in SI units. Its elements and nodes count from 0.
pub trait Mesh {
    /// Its counts.
    fn sizes(&self) -> MeshSizes;
    /// The node at a point of an element.
    fn node(&self, element: usize, point: usize) -> usize;
    /// An element's geometry.
    fn shape(&self, element: usize) -> Shape;
    /// An element's materials: one, or one for each point.
    fn materials<'a>(&self, element: usize, room: &'a mut MaterialRoom) -> &'a [Material];
    /// Whether an element is fluid.
    fn is_fluid(&self, element: usize) -> bool;
    /// For a thin element, the modulus of its [added masses](zener_core::Element::added_masses) in Pa.
    fn thin_modulus(&self, element: usize) -> Option<f64>;
    /// For an element of a perfectly matched layer, its stretches.
    fn pml(&self, element: usize) -> Option<PmlElement>;
    /// The ocean's mass over a point of a loaded face, in kg/m².
    fn ocean(&self, element: usize, point: usize) -> f64;
    /// The faces that have terms, each with its element.
    fn faces(&self) -> impl Iterator<Item = (usize, Face, FaceKind)>;
    /// The nodes of the halo, in the order of its buffers.
    fn halo(&self) -> impl Iterator<Item = usize>;
}

/// Why a mesh cannot be assembled.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    /// The halo lists this node twice.
    HaloNodeTwice(usize),
    /// This node of the halo has both media, and no process lists a face between them there.
    HaloNodeUncoupled(usize),
    /// This node of the halo is on a listed fluid-solid face, and no process has a solid there.
    HaloNodeWithoutSolid(usize),
    /// The terms of this node of the halo are no sums that include this process's part.
    HaloNodeNotSummed(usize),
    /// This element is inverted or flat.
    Inverted(usize),
    /// This element shares one of its inner points with another.
    InnerPointShared(usize),
    /// This element of a perfectly matched layer has an absorbing face.
    AbsorbsInPml(usize),
    /// This solid element has a face of a kind that only a fluid has.
    NotFluid(usize),
    /// This fluid element has a face under the ocean's load.
    LoadedFluid(usize),
    /// A face of this fluid element touches a solid, and is not listed so.
    Uncoupled(usize, Face),
    /// A face of this element is listed as touching a solid, and touches none.
    NoSolidBeyond(usize, Face),
    /// This thin element is stiffer than its modulus, which must be at least this many Pa.
    TooStiff(usize, f64),
    /// This thin element is fluid, or touches a fluid.
    ThinBesideFluid(usize),
    /// This element is in a stack of thin ones that is too tall for a block.
    StackTooTall(usize),
    /// The thin layer of this element does not go on unchanged in its neighbours.
    BrokenLayer(usize),
}
