//! The blocks of a mesh, and the shares of them that ranks get.

use std::collections::{BTreeSet, HashSet};
use zener_core::{Face, LANES, partition};
use zener_mesh::{BoxLayer, LayeredBox, Mesh, Rehearsal, Share};

/// Water over rock whose elements double.
fn doubled_box() -> LayeredBox {
    let layer = |thickness, elements, fluid, doubles| BoxLayer {
        thickness,
        elements,
        fluid,
        doubles,
        wavelength: 1.0,
    };
    LayeredBox {
        size: [2800.0, 2000.0],
        elements: [28, 20],
        layers: vec![
            layer(300.0, 3, true, false),
            layer(500.0, 5, false, false),
            layer(900.0, 5, false, true),
        ],
        absorbing: Face::all().filter(|face| face.axis < 2).collect(),
        ..Default::default()
    }
}

fn bisect(mesh: &Mesh, elements: &mut [u32], blocks: &mut Vec<Vec<u32>>) {
    let most = partition::block_elements(mesh.len());
    match partition::bisect(elements, |element| mesh.cell(element as usize).place, LANES, most) {
        None => blocks.push(elements.to_vec()),
        Some(cut) => {
            let (low, high) = elements.split_at_mut(cut);
            bisect(mesh, low, blocks);
            bisect(mesh, high, blocks);
        }
    }
}

#[test]
fn the_blocks_are_those_of_the_cores_bisection() {
    let mut mesh = doubled_box().mesh();
    for is_ragged in [false, true] {
        let mut random = fastrand::Rng::with_seed(3);
        for (_, cell) in mesh.cells_mut().filter(|_| is_ragged) {
            cell.place = cell.place.map(|along| along + 0.95 * random.f32());
        }
        let kind = |&element: &u32| {
            let cell = mesh.cell(element as usize);
            (cell.group, cell.fluid)
        };
        let mut elements = mesh.elements().to_vec();
        elements.sort_by_key(kind);
        let mut blocks = Vec::new();
        for group in elements.chunk_by_mut(|a, b| kind(a) == kind(b)) {
            bisect(&mesh, group, &mut blocks);
        }
        assert!(blocks.len() > 30);
        assert_eq!(Share::whole(mesh.clone()).unwrap().partition.blocks, blocks);
    }
}

#[test]
fn a_rehearsed_share_has_its_blocks_and_just_the_elements_that_touch_them() {
    const RANKS: usize = 7;
    let layout = doubled_box();
    let mesher = layout.mesher();
    let whole = Share::whole(layout.mesh()).unwrap();
    let corners =
        |element: u32| whole.mesh.corners(element as usize).map(|at| at.map(f64::to_bits));
    let rehearsal = Rehearsal::new(&mesher, None, &|_| 0, &|_, _| 1.0, RANKS).unwrap();
    let mut end = 0;
    for rank in 0..RANKS {
        let share = rehearsal.build(rank, rehearsal.find(rank));
        assert_eq!(std::mem::replace(&mut end, share.own.end), share.own.start);
        let own = &whole.partition.blocks[share.own.clone()];
        assert_eq!(&share.partition.blocks[share.own.clone()], own);

        let vertices: HashSet<_> = own.iter().flatten().copied().flat_map(corners).collect();
        let touches = |&element: &u32| corners(element).iter().any(|at| vertices.contains(at));
        let touching: BTreeSet<u32> =
            whole.mesh.elements().iter().copied().filter(touches).collect();
        assert!(share.mesh.elements().iter().eq(&touching));
        assert!(touching.len() < whole.mesh.len() / 2);
        for (element, cell) in share.mesh.cells() {
            let known = whole.mesh.cell(element);
            assert_eq!(share.mesh.corners(element), whole.mesh.corners(element));
            assert_eq!(zener_mesh::Cell { corners: known.corners, ..*cell }, *known);
        }
    }
    assert_eq!(end, whole.partition.blocks.len());
}
