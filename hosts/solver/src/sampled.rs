//! A model's values in one element.

use zener_core::gll::POINTS;
use zener_core::{Element, Material, Shape};
use zener_earth::{Model, Site};
use zener_mesh::Mesh;

/// An element with its materials.
pub struct SampledElement {
    /// Its block's node at each point.
    pub nodes: [u16; POINTS],
    /// Its geometry.
    pub shape: Shape,
    /// One for each point, or a single one for all.
    pub materials: Vec<Material>,
}

impl SampledElement {
    /// Samples a model in an element, and leaves the node numbers at zero.
    pub fn new(mesh: &Mesh, model: &dyn Model, element: usize) -> Self {
        let shape = mesh.shape(element);
        if let Some(part) = mesh.layer_element(element) {
            let materials = part.continued(&Self::new(mesh, model, part.root()).materials);
            return Self { nodes: [0; POINTS], shape, materials };
        }
        let region = mesh.cell(element).region.into();
        let materials =
            model.materials(Site { element, region, shape: &shape, radii: &mesh.radii(element) });
        Self { nodes: [0; POINTS], shape, materials }
    }

    /// The element as the core takes it.
    pub fn view(&self) -> Element<'_> {
        Element { nodes: self.nodes, shape: self.shape, materials: &self.materials }
    }
}
