//! The elements on a mesh's absorbing faces, which the ranks grow its layer from together.

use super::{Coating, Side};
use crate::mesher::Mesher;
use crate::{Cell, Mesh};
use rayon::prelude::*;
use std::ops::RangeInclusive;
use zener_base::Result;
use zener_core::Face;
use zener_ranks::Ranks;

/// About the most faces of a side that stand for it in a sample.
const MOST_SAMPLES: usize = 400;

/// The elements of a piece that have absorbing or rigid faces, and those of other pieces that touch them.
pub struct Skin {
    mesh: Mesh,
    /// The piece has these elements of the mesh.
    own: RangeInclusive<usize>,
    /// The sides that any rank has faces of.
    sides: Vec<Side>,
    /// For each, the faces that the earlier ranks have, and those that all have.
    counts: Vec<[usize; 2]>,
}

/// A rigid wall goes on through the layer.
fn is_in_skin(cell: &Cell) -> bool {
    !(cell.absorbing.is_empty() && cell.rigid.is_empty())
}

impl Mesh {
    /// The piece of a whole mesh that its [`Skin`] is made from.
    pub fn outermost(mesher: &dyn Mesher) -> Self {
        let elements = (0..mesher.count() as u32).into_par_iter();
        mesher.build(
            elements.filter(|&element| is_in_skin(&mesher.sketch(element as usize).cell)).collect(),
        )
    }
}

impl Skin {
    /// That of a box, whose elements are turned like it. Each rank has the next run of elements in its `piece`.
    pub fn of_box(piece: &Mesh, ranks: &Ranks) -> Result<Self> {
        Self::new(piece, ranks, |skin| Ok(skin.box_sides()))
    }

    /// That of a chunk. A whole planet has no sides.
    pub fn of_planet(piece: &Mesh, ranks: &Ranks) -> Result<Self> {
        Self::new(piece, ranks, |skin| Ok(skin.chunk_sides()))
    }

    /// That of any mesh whose sides are flat, with the whole mesh behind each. If they are not, all ranks get
    /// the cause, and may go on.
    pub fn flat(piece: &Mesh, ranks: &Ranks) -> Result<Self> {
        Self::new(piece, ranks, |skin| piece.flat_sides(skin, ranks))
    }

    /// That of any mesh. No layer can grow from it.
    pub fn nearly_flat(piece: &Mesh, ranks: &Ranks) -> Result<Self> {
        Self::new(piece, ranks, |skin| Ok(skin.nearly_flat_sides()))
    }

    fn new(
        piece: &Mesh,
        ranks: &Ranks,
        sides_of: impl FnOnce(&Mesh) -> Result<Vec<Side>>,
    ) -> Result<Self> {
        let outer = piece.cells().filter(|(_, cell)| is_in_skin(cell));
        let outer = piece.extract(outer.map(|(element, _)| element as u32));
        let tags = vec![0; outer.len()];
        let (mesh, _) = outer.with_neighbours(tags, ranks)?;
        let ends = piece.numbers.first().zip(piece.numbers.last());
        let (&first, &last) = ends.unwrap_or((&1, &0));
        let own = first as usize..=last as usize;

        let mut skin = Self { sides: Vec::new(), counts: Vec::new(), own, mesh };
        let sides = sides_of(&skin.mesh)?;
        let own_counts: Vec<usize> =
            sides.iter().map(|side| skin.own_faces(side).count()).collect();
        let by_rank = ranks.all_gather(&own_counts)?;
        for (index, side) in sides.into_iter().enumerate() {
            let among = |ranks: &[Vec<usize>]| ranks.iter().map(|counts| counts[index]).sum();
            let counts @ [_, all] = [among(&by_rank[..ranks.rank()]), among(&by_rank)];
            if all > 0 {
                skin.sides.push(side);
                skin.counts.push(counts);
            }
        }
        Ok(skin)
    }

    fn own_faces(&self, side: &Side) -> impl Iterator<Item = (usize, Face)> {
        side.faces.iter().copied().filter(|(element, _)| self.own.contains(element))
    }

    /// The number of faces of each side, in the whole mesh.
    pub fn face_counts(&self) -> impl Iterator<Item = usize> {
        self.counts.iter().map(|&[_, all]| all)
    }

    /// The sides with some of their faces, the first and the last among them, and the piece that has the
    /// elements behind those. Every rank gets the same.
    pub fn sample(&self, ranks: &Ranks) -> Result<(Mesh, Vec<Side>)> {
        let mut own: Vec<[usize; 3]> = Vec::new();
        for (index, (side, &[before, all])) in self.sides.iter().zip(&self.counts).enumerate() {
            // The stride is odd, so that it follows no row.
            let stride = (all / MOST_SAMPLES) | 1;
            let faces = (before..).zip(self.own_faces(side));
            let taken = faces.filter(|(place, _)| place % stride == 0 || place + 1 == all);
            own.extend(taken.map(|(_, (element, face))| [index, element, face.number()]));
        }
        let mesh = self.mesh.gather(own.iter().map(|&[_, element, _]| element), ranks)?;
        let without_faces = |side: &Side| Side { faces: Vec::new(), ..*side };
        let mut sides: Vec<Side> = self.sides.iter().map(without_faces).collect();
        for [index, element, number] in ranks.all_gather(&own)?.concat() {
            sides[index].faces.push((element, Face::numbered(number)));
        }
        Ok((mesh, sides))
    }

    /// The piece that it was made from, with a layer in place of its absorbing faces. The layer's elements
    /// are numbered in the order of their roots.
    pub fn coat(&self, mut piece: Mesh, coatings: Vec<Coating>, ranks: &Ranks) -> Result<Mesh> {
        let mut coated = self.mesh.clone();
        coated.extrude(&self.sides, coatings);
        let root_of = |element: usize| coated.layer_element(element).map_or(0, |part| part.root());
        let added = coated.user_elements()..coated.all_elements();
        let mut own: Vec<usize> =
            added.filter(|&element| self.own.contains(&root_of(element))).collect();
        own.sort_by_key(|&element| root_of(element));

        let counts = ranks.all_gather(&[own.len()])?.concat();
        let first = piece.user_elements() + counts[..ranks.rank()].iter().sum::<usize>();
        let mut layer = coated.parcel(own.iter().map(|&element| element as u32).zip(0..));
        layer.renumber(|place| first as u32 + place);
        coated.layer.elements = counts.iter().sum();
        piece.cells.iter_mut().for_each(Cell::cover);
        let inner = piece.parcel(piece.numbers.iter().map(|&element| (element, 0)));
        drop(piece);
        Ok(coated.joined(&[inner, layer]).0)
    }
}
