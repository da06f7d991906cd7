//! Making the layer's elements, and finding the vertices that they share.

use super::{Coating, Extrusion, Offset, Side};
use crate::{Cell, Mesh};
use rustc_hash::FxHashMap;
use zener_core::Face;

impl Mesh {
    /// Adds a layer outside each side of this piece, in place of its absorbing faces. The new elements are
    /// numbered as if no other piece had any, and are right where the piece has all the neighbours of their roots.
    pub(super) fn extrude(&mut self, sides: &[Side], coatings: Vec<Coating>) {
        let first = self.cells.len();
        let mut masks = self.side_masks(sides);
        self.layer.sweeps = sides.iter().map(|side| side.sweep).collect();
        self.layer.coatings = coatings;
        self.cells.iter_mut().for_each(Cell::cover);
        for (index, side) in sides.iter().enumerate() {
            let is_on_side = |&(element, face): &(usize, Face)| {
                let corners = self.face_vertices(element, face);
                corners.iter().all(|&vertex| masks[vertex as usize] >> index & 1 == 1)
            };
            let added = self.user_elements..self.all_elements();
            let of_added = added.flat_map(|element| Face::all().map(move |face| (element, face)));
            let faces: Vec<_> =
                side.faces.iter().copied().chain(of_added.filter(is_on_side)).collect();
            self.sweep(index, side, &faces, &mut masks);
        }

        let rigid = self.rigid_vertices(first);
        self.classify_faces(first, |_, _, _| false);
        self.make_rigid(first, |mesh, element, face| {
            let Some(part) = mesh.layer_element(element) else { return false };
            let root = mesh.cell(part.root());
            if root.free.contains(face) {
                return root.rigid.contains(face);
            }
            // The wall that this face continues belongs to a neighbour of the root.
            let corners = mesh.face_vertices(part.root(), face);
            corners.iter().filter(|&&vertex| rigid[vertex as usize]).count() >= 2
        });
    }

    /// Whether each vertex lies on a rigid wall of the first `count` cells.
    fn rigid_vertices(&self, count: usize) -> Vec<bool> {
        let mut rigid = vec![false; self.vertices.len()];
        for (element, cell) in self.cells().take(count) {
            for vertex in cell.rigid.iter().flat_map(|face| self.face_vertices(element, face)) {
                rigid[vertex as usize] = true;
            }
        }
        rigid
    }

    /// Adds the elements beyond some faces of side number `index`. `masks` has the sides that each
    /// vertex lies on.
    fn sweep(&mut self, index: usize, side: &Side, faces: &[(usize, Face)], masks: &mut Vec<u8>) {
        let Coating { thickness, ref stretches } = self.layer.coatings[index];
        let levels = stretches.len();
        // The vertices that grow from one are numbered in a row, from the side outward.
        let mut firsts = FxHashMap::default();
        for &(element, face) in faces {
            for vertex in self.face_vertices(element, face) {
                firsts.entry(vertex).or_insert_with(|| {
                    let start = self.vertices[vertex as usize];
                    let moved = |level: usize| side.sweep.moved(start, level as f64 * thickness);
                    self.vertices.extend((1..=levels).map(moved));
                    // A byte of the name's last word has the vertex's distance from each side.
                    let [first, second, distances] = self.names[vertex as usize];
                    let name = |level: u64| [first, second, distances | level << (8 * index)];
                    self.names.extend((1..=levels as u64).map(name));
                    masks.resize(self.vertices.len(), masks[vertex as usize] & !(1 << index));
                    (self.vertices.len() - levels) as u32
                });
            }
        }
        for level in 0..levels {
            for &(element, face) in faces {
                let inner = *self.cell(element);
                let bit = 1 << face.axis;
                let corners = std::array::from_fn(|corner| {
                    let start =
                        inner.corners[if face.upper { corner | bit } else { corner & !bit }];
                    let is_outer = (corner & bit != 0) == face.upper;
                    match level + usize::from(is_outer) {
                        0 => start,
                        depth => firsts[&start] + depth as u32 - 1,
                    }
                });
                let mut extrusion = self
                    .extrusion(element)
                    .unwrap_or(Extrusion { root: element as u32, offsets: [None; 3] });
                extrusion.offsets[face.axis] =
                    Some(Offset { side: index as u8, level: level as u8, is_outward: face.upper });
                let place =
                    [0, 1, 2].map(|axis| inner.place[axis] + (level + 1) as f32 * side.step[axis]);
                self.cells.push(Cell { corners, place, ..inner });
                self.numbers.push(self.all_elements() as u32);
                self.layer.elements += 1;
                self.layer.extrusions.push(extrusion);
            }
        }
    }
}
