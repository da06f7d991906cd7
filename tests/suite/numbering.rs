//! Blocks and their nodes, on a mesh whose elements are turned every way.

use std::collections::{HashMap, HashSet};
use zener_mesh::{BoxLayer, LayeredBox, Numbering, Share};

#[test]
fn nodes_match_by_position_however_the_elements_are_turned() {
    let layers = vec![BoxLayer { thickness: 700.0, elements: 7, ..Default::default() }];
    let mut mesh =
        LayeredBox { size: [900.0, 1100.0], elements: [9, 11], layers, ..Default::default() }
            .mesh();
    let mut random = fastrand::Rng::with_seed(1);
    for (_, cell) in mesh.cells_mut() {
        for _ in 0..4 {
            // A quarter turn about one axis.
            let (a, b) = [(0, 1), (1, 2), (2, 0)][random.usize(..3)];
            let turned = |corner: usize| {
                corner & !(1 << a | 1 << b) | (corner >> b & 1) << a | (!corner >> a & 1) << b
            };
            cell.corners = std::array::from_fn(|corner| cell.corners[turned(corner)]);
        }
    }
    let Share { mesh, partition, .. } = Share::whole(mesh).unwrap();
    let numbering: Vec<_> =
        Numbering::around(&mesh, &partition, 0..partition.blocks.len()).into_values().collect();
    assert!(numbering.len() >= 4);

    let mut positions = vec![HashMap::new(); numbering.len()];
    for element in 0..mesh.len() {
        let (block, index) = partition.home(&mesh, element).unwrap();
        for (&node, position) in
            numbering[block].nodes[index].iter().zip(mesh.shape(element).positions())
        {
            let rounded = position.map(|x| x.round() as i64);
            assert_eq!(*positions[block].entry(node).or_insert(rounded), rounded);
        }
    }
    let sets: Vec<HashSet<[i64; 3]>> =
        positions.iter().map(|nodes| nodes.values().copied().collect()).collect();
    assert_eq!(sets.iter().flatten().collect::<HashSet<_>>().len(), 37 * 45 * 29);
    for (block, own) in numbering.iter().enumerate() {
        assert_eq!(sets[block].len(), positions[block].len(), "a position has two nodes");
        for other in (0..numbering.len()).filter(|&other| other != block) {
            let along = |block: usize, other| {
                numbering[block]
                    .border_with(other)
                    .iter()
                    .map(|node| positions[block][node])
                    .collect::<Vec<_>>()
            };
            assert_eq!(along(block, other), along(other, block));
            assert_eq!(along(block, other).len(), sets[block].intersection(&sets[other]).count());
            assert!(
                own.border_with(other)
                    .iter()
                    .all(|&node| usize::from(node) >= 16 * own.private_groups)
            );
        }
    }
}
