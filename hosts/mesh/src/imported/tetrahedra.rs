//! Splitting each tetrahedron into four hexahedra, one at each of its corners.
//!
//! A hexahedron joins its corner to the middles of three edges, of three faces and of the whole.

use super::{ListedElement, ListedFace, MeshFile, near};
use rustc_hash::FxHashMap;
use zener_base::{Result, bad_input, require};
use zener_core::algebra::{cross, difference, dot, plus_scaled};

/// Each corner with the three others, in an order that keeps the tetrahedron's handedness.
const CORNERS: [[usize; 4]; 4] = [[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [3, 0, 2, 1]];
/// The ends of the edges that hold the nodes from the fifth on, in Gmsh's order.
const EDGES: [[usize; 2]; 6] = [[0, 1], [1, 2], [0, 2], [0, 3], [2, 3], [1, 3]];

/// A tetrahedron as a file lists it.
#[derive(Clone, Debug)]
pub(super) struct Tetrahedron {
    /// Its number in the file.
    pub number: i64,
    pub region: u16,
    /// Its corners, and if it is curved the middles of its edges.
    pub vertices: Vec<u32>,
}

/// A triangle that a file puts in a group.
#[derive(Clone, Debug)]
pub(super) struct Triangle {
    /// The index of the group.
    pub surface: usize,
    pub corners: [u32; 3],
}

/// The barycentric coordinates of a hexahedron's corner. Its bits say which of the other three `corners` it lies toward.
fn weights_of(corners: [usize; 4], bits: usize) -> [f64; 4] {
    let mut weights = [0.0; 4];
    for (place, corner) in corners.into_iter().enumerate() {
        if (2 * bits + 1) >> place & 1 == 1 {
            weights[corner] = 1.0 / f64::from(1 + bits.count_ones());
        }
    }
    weights
}

/// Those of one of its 27 nodes, listed with ξ fastest.
fn weights_of_node(corners: [usize; 4], node: usize) -> [f64; 4] {
    let halves = [node % 3, node / 3 % 3, node / 9];
    let is_beside =
        |&bits: &usize| (0..3).all(|axis| halves[axis].abs_diff(2 * (bits >> axis & 1)) <= 1);
    let beside: Vec<[f64; 4]> =
        (0..8).filter(is_beside).map(|bits| weights_of(corners, bits)).collect();
    std::array::from_fn(|corner| {
        beside.iter().map(|own| own[corner]).sum::<f64>() / beside.len() as f64
    })
}

/// The position at some barycentric coordinates, in a tetrahedron with 4 or 10 `nodes`.
fn position(nodes: &[[f64; 3]], weights: [f64; 4]) -> [f64; 3] {
    let basis = |node: usize| match node {
        ..4 if nodes.len() == 4 => weights[node],
        ..4 => weights[node] * (2.0 * weights[node] - 1.0),
        _ => 4.0 * EDGES[node - 4].map(|end| weights[end]).iter().product::<f64>(),
    };
    (0..nodes.len()).fold([0.0; 3], |sum, node| plus_scaled(sum, nodes[node], basis(node)))
}

/// The name of the middle of up to four vertices, which is the same from every element.
fn middle_of(vertices: impl Iterator<Item = u32>) -> [u32; 4] {
    let mut name = [u32::MAX; 4];
    name.iter_mut().zip(vertices).for_each(|(slot, vertex)| *slot = vertex);
    name.sort_unstable();
    name
}

impl MeshFile {
    /// Refuses any tetrahedron.
    pub fn require_hexahedra(&self) -> Result<()> {
        let Some(first) = self.tetrahedra.first() else { return Ok(()) };
        Err(bad_input!(
            "element {}, {}, is a tetrahedron; Zener needs hexahedra, and mesh.split_tetrahedra = true makes four of each",
            first.number,
            near(self.vertices[first.vertices[0] as usize])
        ))
    }

    /// Whether it has tetrahedra of 4 nodes.
    pub fn has_straight_tetrahedra(&self) -> bool {
        self.tetrahedra.first().is_some_and(|first| first.vertices.len() == 4)
    }

    /// Puts four hexahedra in place of each tetrahedron, in the file's order.
    pub fn split_tetrahedra(&mut self) -> Result<()> {
        let tetrahedra = std::mem::take(&mut self.tetrahedra);
        let Some(first) = tetrahedra.first() else { return Ok(()) };
        require!(
            self.elements.is_empty(),
            "it has both tetrahedra and hexahedra, whose faces cannot match; mesh it with one kind"
        );
        require!(
            tetrahedra.iter().all(|other| other.vertices.len() == first.vertices.len()),
            "tetrahedra of 4 and of 10 nodes are mixed; use one kind"
        );
        let mut middles = FxHashMap::default();
        for tetrahedron in &tetrahedra {
            self.split(tetrahedron, &mut middles);
        }
        for Triangle { surface, corners } in std::mem::take(&mut self.triangles) {
            for turn in 0..3 {
                let [own, next, last] = [0, 1, 2].map(|step| corners[(turn + step) % 3]);
                let names = [&[own][..], &[own, next], &[own, last], &corners];
                let found = names.map(|name| middles.get(&middle_of(name.iter().copied())));
                // A triangle that bounds no tetrahedron is no face of the mesh.
                if let [Some(&a), Some(&b), Some(&c), Some(&d)] = found {
                    self.faces
                        .push(ListedFace { surface, corners: middle_of([a, b, c, d].into_iter()) });
                }
            }
        }
        Ok(())
    }

    /// `middles` has the vertices that were made so far, by their names.
    fn split(&mut self, tetrahedron: &Tetrahedron, middles: &mut FxHashMap<[u32; 4], u32>) {
        let &Tetrahedron { number, region, ref vertices } = tetrahedron;
        let nodes: Vec<[f64; 3]> =
            vertices.iter().map(|&own| self.vertices[own as usize]).collect();
        let [a, b, c] = [1, 2, 3].map(|corner| difference(nodes[corner], nodes[0]));
        let is_mirrored = dot(cross(a, b), c) < 0.0;
        for mut corners in CORNERS {
            if is_mirrored {
                corners.swap(1, 2);
            }
            let mut add_vertex = |weights: [f64; 4]| {
                self.vertices.push(position(&nodes, weights));
                self.vertices.len() as u32 - 1
            };
            let own_corners = std::array::from_fn(|bits| {
                let weights = weights_of(corners, bits);
                let around =
                    (0..4).filter(|&corner| weights[corner] > 0.0).map(|corner| vertices[corner]);
                *middles.entry(middle_of(around)).or_insert_with(|| add_vertex(weights))
            });
            if nodes.len() > 4 {
                let curved = std::array::from_fn(|node| add_vertex(weights_of_node(corners, node)));
                self.curved.push(curved);
            }
            self.elements.push(ListedElement { number, region, corners: own_corners });
        }
    }
}
