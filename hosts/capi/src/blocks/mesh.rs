//! The caller's mesh, with its indices checked.

use super::model::{Model, ZENER_PML_VALUES, zener_mesh};
use crate::arguments::array;
use crate::call::{Result, failure, require};
use crate::numbered::{self, FaceKind, HaloFormat, MaterialRoom, MeshSizes};
use zener_core::gll::{self, POINTS};
use zener_core::{Face, Material, PmlElement, Shape, Stretch};

/// Keeps every count of nodes and their copies within 32 bits.
const MOST_ELEMENTS: usize = 16_000_000;

/// Some faces, each as an element and its face.
#[derive(Clone, Copy)]
struct FaceList {
    name: &'static str,
    kind: FaceKind,
    pairs: &'static [[i32; 2]],
}

/// A mesh whose indices are in range.
#[derive(Clone, Copy)]
pub(super) struct Mesh {
    pub given: zener_mesh,
    pub model: Model,
    sizes: MeshSizes,
    ibool: &'static [[i32; POINTS]],
    axes: [&'static [f64]; 3],
    faces: [FaceList; 5],
    halo: &'static [i32],
    /// It is empty unless some face is loaded.
    ocean: &'static [f64],
    /// It may be empty.
    thin_modulus: &'static [f64],
    /// It may be empty.
    pml: &'static [[f64; ZENER_PML_VALUES]],
}

/// An element's part in a perfectly matched layer, from its numbers.
fn pml_element(values: &[f64; ZENER_PML_VALUES]) -> Option<PmlElement> {
    let stretch = |axis: usize| match values.as_chunks().0[axis] {
        [0.0, 0.0, 0.0] => Stretch::NONE,
        [kappa, sigma, alpha] => Stretch { kappa, sigma, alpha },
    };
    let element =
        PmlElement { stretches: [0, 1, 2].map(stretch), damping: values[ZENER_PML_VALUES - 1] };
    values.iter().any(|&value| value != 0.0).then_some(element)
}

fn is_possible(PmlElement { stretches, damping }: PmlElement) -> bool {
    let is_rate = |rate: f64| (0.0..1e30).contains(&rate);
    let is_stretch = |&Stretch { kappa, sigma, alpha }: &Stretch| {
        (1.0..=1e4).contains(&kappa)
            && is_rate(sigma)
            && is_rate(alpha)
            && (alpha > 0.0 || sigma == 0.0)
    };
    stretches.iter().all(is_stretch) && is_rate(damping) && stretches != [Stretch::NONE; 3]
}

fn check_counts(given: &zener_mesh) -> Result {
    let zener_mesh { elements, nodes, first_index, samples, .. } = *given;
    require!(
        (1..=MOST_ELEMENTS).contains(&elements),
        ZENER_BAD_INPUT,
        "elements = {elements}: give 1 to {MOST_ELEMENTS}"
    );
    require!(
        nodes <= POINTS * elements,
        ZENER_BAD_INPUT,
        "nodes = {nodes}: {elements} elements have fewer"
    );
    for (name, count, most) in [
        ("absorbing_faces", given.absorbing_faces, 6 * elements),
        ("coupled_faces", given.coupled_faces, 6 * elements),
        ("free_faces", given.free_faces, 6 * elements),
        ("fixed_faces", given.fixed_faces, 6 * elements),
        ("loaded_faces", given.loaded_faces, 6 * elements),
        ("halo_nodes", given.halo_nodes, nodes),
    ] {
        require!(count <= most, ZENER_BAD_INPUT, "`{name}` is more than the mesh has");
    }
    for (name, value) in [
        ("first_index", first_index),
        ("radial_axis", given.radial_axis),
        ("full_halo", given.full_halo),
    ] {
        require!(matches!(value, 0 | 1), ZENER_BAD_INPUT, "{name} = {value}: give 0 or 1");
    }
    require!(matches!(samples, 1 | POINTS), ZENER_BAD_INPUT, "samples = {samples}: give 1 or 125");
    Ok(())
}

impl Mesh {
    pub unsafe fn new(given: zener_mesh) -> Result<Self> {
        check_counts(&given)?;
        let zener_mesh { elements, nodes, .. } = given;
        // SAFETY: each array has the length that the header gives it, and outlives the layout.
        let mesh = unsafe {
            let faces = |name, kind, first: *const i32, count| -> Result<FaceList> {
                Ok(FaceList { name, kind, pairs: array(name, first.cast(), count)? })
            };
            let ibool = array("ibool", given.ibool.cast(), elements)?;
            let axes = [
                array("x", given.x, nodes)?,
                array("y", given.y, nodes)?,
                array("z", given.z, nodes)?,
            ];
            let model = Model::new(&given)?;
            let thin_count = if given.thin_modulus.is_null() { 0 } else { elements };
            let thin_modulus = array("thin_modulus", given.thin_modulus, thin_count)?;
            let pml =
                array("pml", given.pml.cast(), if given.pml.is_null() { 0 } else { elements })?;
            let sizes = MeshSizes {
                elements,
                nodes,
                fluid_elements: (0..elements).filter(|&element| model.is_fluid(element)).count(),
                thin_elements: thin_modulus.iter().filter(|&&modulus| modulus != 0.0).count(),
                pml_elements: pml.iter().filter_map(pml_element).count(),
                faces: given.absorbing_faces
                    + given.coupled_faces
                    + given.free_faces
                    + given.fixed_faces
                    + given.loaded_faces,
                halo_nodes: given.halo_nodes,
                halo_format: if given.full_halo == 1 {
                    HaloFormat::Full
                } else {
                    HaloFormat::Solid
                },
                is_plain: !model.is_anisotropic() && !model.has_gravity() && !model.is_general(),
            };
            Self {
                given,
                model,
                sizes,
                ibool,
                axes,
                faces: [
                    faces(
                        "absorbing",
                        FaceKind::Absorbing,
                        given.absorbing,
                        given.absorbing_faces,
                    )?,
                    faces("coupled", FaceKind::FluidSolid, given.coupled, given.coupled_faces)?,
                    faces("free", FaceKind::PressureFree, given.free, given.free_faces)?,
                    faces("fixed", FaceKind::Fixed, given.fixed, given.fixed_faces)?,
                    faces("loaded", FaceKind::Loaded, given.loaded, given.loaded_faces)?,
                ],
                halo: array("halo", given.halo, given.halo_nodes)?,
                ocean: array("ocean", given.ocean, if given.loaded_faces > 0 { nodes } else { 0 })?,
                thin_modulus,
                pml,
            }
        };
        mesh.check().map(|()| mesh)
    }

    fn check(&self) -> Result {
        let MeshSizes { elements, nodes, fluid_elements, thin_elements, .. } = self.sizes;
        for &node in self.ibool.as_flattened() {
            self.index("ibool: node", node, nodes)?;
        }
        for &node in self.halo {
            self.index("halo: node", node, nodes)?;
        }
        for FaceList { name, pairs, .. } in self.faces {
            for &[element, face] in pairs {
                self.index(format_args!("{name}: element"), element, elements)?;
                self.index(format_args!("{name}: face"), face, 6)?;
            }
        }
        require!(
            self.thin_modulus.iter().all(|modulus| (0.0..1e30).contains(modulus)),
            ZENER_BAD_INPUT,
            "`thin_modulus` must be 0 or positive, and finite"
        );
        require!(
            self.ocean.iter().all(|mass| (0.0..1e30).contains(mass)),
            ZENER_BAD_INPUT,
            "`ocean` must be 0 or positive, and finite"
        );
        for (element, values) in self.pml.iter().enumerate() {
            require!(
                pml_element(values).is_none_or(is_possible),
                ZENER_BAD_INPUT,
                "pml: element {} needs a stretch, with a kappa of 1 to 10000, a positive alpha, and no negative rate",
                self.number(element)
            );
        }
        require!(
            self.halo.is_empty()
                || self.given.full_halo == 1
                || fluid_elements + thin_elements + self.given.loaded_faces == 0,
            ZENER_BAD_INPUT,
            "with a halo, fluid and thin elements and loaded faces need full_halo = 1 on every process"
        );
        Ok(())
    }

    /// One of `count` things, from the caller's number for it.
    pub fn index(&self, what: impl core::fmt::Display, number: i32, count: usize) -> Result<usize> {
        let first = self.given.first_index;
        let index = usize::try_from(i64::from(number) - i64::from(first)).ok();
        index.filter(|&index| index < count).ok_or_else(|| {
            failure!(
                ZENER_OUT_OF_RANGE,
                "{what} {number} is not among the {count} that count from {first}"
            )
        })
    }

    /// The caller's number for a node, an element or a face.
    pub fn number(&self, index: usize) -> i32 {
        index as i32 + self.given.first_index
    }

    /// The index for a number that has been checked.
    fn known(&self, number: i32) -> usize {
        (number - self.given.first_index) as usize
    }

    fn position(&self, element: usize, point: usize) -> [f64; 3] {
        self.axes.map(|axis| axis[self.known(self.ibool[element][point])])
    }
}

impl numbered::Mesh for Mesh {
    fn sizes(&self) -> MeshSizes {
        self.sizes
    }

    fn node(&self, element: usize, point: usize) -> usize {
        self.known(self.ibool[element][point])
    }

    fn shape(&self, element: usize) -> Shape {
        let nodes = gll::SHAPE_POINTS.map(|point| self.position(element, point));
        // The kernels of anisotropy about the radius need each point's position, which only a
        // curved element keeps.
        let needs_position = self.given.radial_axis == 1 && self.model.is_anisotropic();
        if needs_position { Shape::from_27_nodes(&nodes) } else { Shape::simplest(&nodes) }
    }

    fn materials<'a>(&self, element: usize, room: &'a mut MaterialRoom) -> &'a [Material] {
        self.model.materials(element, |point| self.position(element, point), room)
    }

    fn is_fluid(&self, element: usize) -> bool {
        self.model.is_fluid(element)
    }

    fn thin_modulus(&self, element: usize) -> Option<f64> {
        self.thin_modulus.get(element).copied().filter(|&modulus| modulus != 0.0)
    }

    fn pml(&self, element: usize) -> Option<PmlElement> {
        self.pml.get(element).and_then(pml_element)
    }

    fn ocean(&self, element: usize, point: usize) -> f64 {
        self.ocean[self.node(element, point)]
    }

    fn faces(&self) -> impl Iterator<Item = (usize, Face, FaceKind)> {
        self.faces.iter().flat_map(|list| {
            let face = |&[element, face]: &[i32; 2]| {
                (self.known(element), Face::numbered(self.known(face)), list.kind)
            };
            list.pairs.iter().map(face)
        })
    }

    fn halo(&self) -> impl Iterator<Item = usize> {
        self.halo.iter().map(|&node| self.known(node))
    }
}
