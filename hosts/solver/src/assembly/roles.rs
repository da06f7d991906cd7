//! What the core's assembly needs to know of each element, from its cell.

use crate::input::Input;
use zener_core::assembly::{ElementFaces, ElementRole};
use zener_core::{Element, Face, Faces, gll};

/// A free face is part of the sea floor if its normal has this slope or more.
const STEEPEST: f64 = 0.1;

/// The role of each of a block's `elements`.
pub(super) fn of_block(input: &Input, block: usize, elements: &[Element]) -> Vec<ElementRole> {
    let numbers = input.blocks.partition.blocks[block].iter();
    numbers.zip(elements).map(|(&number, element)| role(input, number as usize, element)).collect()
}

fn role(input: &Input, number: usize, element: &Element) -> ElementRole {
    let mesh = &input.blocks.mesh;
    let cell = mesh.cell(number);
    let fixed: Faces =
        mesh.layer_element(number).map(|part| part.outer_faces().collect()).unwrap_or_default();
    let is_open = |&face: &_| !cell.rigid.contains(face) && !fixed.contains(face);
    let open: Faces = cell.free.iter().filter(is_open).collect();
    // A box's free sides and bottom are not under the sea.
    let is_wet = |&face: &Face| {
        let [x, y, z] =
            element.shape.area(face, face.points().nth(gll::SLAB / 2).unwrap_or_default());
        !input.scheme.is_flat || z > STEEPEST * x.hypot(y)
    };
    ElementRole {
        faces: ElementFaces {
            absorbing: cell.absorbing,
            fluid_solid: cell.fluid_solid,
            pressure_free: if cell.fluid { open } else { Faces::default() },
            loaded: if input.ocean.is_some() && !cell.fluid {
                open.iter().filter(is_wet).collect()
            } else {
                Faces::default()
            },
            fixed,
        },
        thin_modulus: input.thin_regions.get(&cell.region).copied().filter(|_| cell.thin),
        pml: input.blocks.pml(number, element.materials),
    }
}

/// The mass of the ocean over a point of an element, in kg/m². A layer continues that of the mesh.
pub(super) fn ocean_load(input: &Input, number: u32, element: &Element, point: usize) -> f64 {
    let mesh = &input.blocks.mesh;
    let position = match mesh.layer_element(number as usize) {
        Some(part) => mesh.shape(part.root()).position(gll::coordinates(part.root_point(point))),
        None => element.shape.position(gll::coordinates(point)),
    };
    input.ocean.map_or(0.0, |ocean| ocean.load(mesh, position))
}
