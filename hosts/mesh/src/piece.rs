//! Taking elements out of a mesh, sending them to other ranks, and joining them into a new piece.

use crate::globe::Coordinates;
use crate::mesher::{Mesher, Name, Sketch, Vertices};
use crate::pml::Extrusion;
use crate::{Cell, Faces, Mesh};
use bytemuck::{Pod, Zeroable};
use rayon::prelude::*;
use std::collections::BTreeMap;
use zener_base::Result;
use zener_core::Face;
use zener_ranks::Ranks;

/// The tag of an element that is in a piece only because part of a perfectly matched layer grows from it.
pub(crate) const UNTAGGED: u32 = u32::MAX;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PackedVertex {
    name: Name,
    position: [f64; 3],
    coordinates: Coordinates,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct PackedCell {
    number: u32,
    tag: u32,
    corners: [u32; 8],
    place: [f32; 3],
    extrusion: [u32; 4],
    region: u16,
    group: u16,
    /// A bit for each absorbing, free, rigid and fluid-solid face.
    faces: [u8; 4],
    fluid: u8,
    thin: u8,
    level: u16,
}

impl PackedCell {
    fn new(cell: &Cell, corners: [u32; 8]) -> Self {
        let bits = |faces: Faces| faces.iter().map(|face| 1 << face.number()).sum();
        Self {
            corners,
            place: cell.place,
            region: cell.region,
            group: cell.group,
            faces: [cell.absorbing, cell.free, cell.rigid, cell.fluid_solid].map(bits),
            fluid: cell.fluid.into(),
            thin: cell.thin.into(),
            level: cell.level.into(),
            ..Self::zeroed()
        }
    }

    fn unpack(&self, corners: [u32; 8]) -> Cell {
        let faces = |bits: u8| Face::all().filter(|face| bits >> face.number() & 1 == 1).collect();
        let [absorbing, free, rigid, fluid_solid] = self.faces.map(faces);
        Cell {
            corners,
            region: self.region,
            fluid: self.fluid == 1,
            thin: self.thin == 1,
            absorbing,
            free,
            rigid,
            fluid_solid,
            group: self.group,
            level: self.level as u8,
            place: self.place,
        }
    }
}

/// Some elements as plain data, each with a tag that its sender gives a meaning.
#[derive(Default)]
pub(crate) struct Parcel {
    vertices: Vec<PackedVertex>,
    cells: Vec<PackedCell>,
    /// For each cell, if the mesh's are curved.
    curved: Vec<[u32; 27]>,
}

impl Parcel {
    /// Gives each tagged element a new number, from its tag.
    pub fn renumber(&mut self, number: impl Fn(u32) -> u32) {
        for cell in self.cells.iter_mut().filter(|cell| cell.tag != UNTAGGED) {
            cell.number = number(cell.tag);
        }
    }

    /// Sends each rank the parcel that there is for it, and returns those that were sent here.
    pub fn exchange<'a>(
        for_rank: impl Fn(usize) -> Option<&'a Self>,
        ranks: &Ranks,
    ) -> Result<Vec<Self>> {
        fn send<T: Pod>(
            parcels: &[Option<&Parcel>],
            part: fn(&Parcel) -> &[T],
            ranks: &Ranks,
        ) -> Result<Vec<Vec<T>>> {
            ranks.all_to_all(&Vec::from_iter(
                parcels.iter().map(|parcel| parcel.map_or(&[][..], part)),
            ))
        }
        let parcels: Vec<_> = (0..ranks.count()).map(for_rank).collect();
        let vertices = send(&parcels, |parcel| &parcel.vertices, ranks)?;
        let cells = send(&parcels, |parcel| &parcel.cells, ranks)?;
        let curved = send(&parcels, |parcel| &parcel.curved, ranks)?;
        Ok(Self::from_parts(vertices, cells, curved))
    }

    /// That of every rank.
    pub fn gather(&self, ranks: &Ranks) -> Result<Vec<Self>> {
        let vertices = ranks.all_gather(&self.vertices)?;
        let cells = ranks.all_gather(&self.cells)?;
        let curved = ranks.all_gather(&self.curved)?;
        Ok(Self::from_parts(vertices, cells, curved))
    }

    fn from_parts(
        vertices: Vec<Vec<PackedVertex>>,
        cells: Vec<Vec<PackedCell>>,
        curved: Vec<Vec<[u32; 27]>>,
    ) -> Vec<Self> {
        let parts = vertices.into_iter().zip(cells).zip(curved);
        parts.map(|((vertices, cells), curved)| Self { vertices, cells, curved }).collect()
    }
}

impl Mesh {
    /// Packs some elements with their tags, and the roots of any that are part of a layer.
    pub(crate) fn parcel(&self, elements: impl IntoIterator<Item = (u32, u32)>) -> Parcel {
        let mut tags: Vec<(u32, u32)> = elements.into_iter().collect();
        let roots = tags.iter().filter_map(|&(element, _)| self.layer_element(element as usize));
        let roots: Vec<_> = roots.map(|part| (part.root() as u32, UNTAGGED)).collect();
        tags.extend(roots);
        tags.sort_unstable();
        tags.dedup_by_key(|(element, _)| *element);

        let mut parcel = Parcel::default();
        let mut vertices = Vertices::default();
        for (number, tag) in tags {
            let index = self.index(number as usize);
            let mut pack = |vertex: u32| {
                let add = || parcel.vertices.push(self.packed_vertex(vertex as usize));
                vertices.index(self.names[vertex as usize], add)
            };
            let cell = &self.cells[index];
            let packed = PackedCell::new(cell, cell.corners.map(&mut pack));
            if !self.curved.is_empty() {
                parcel.curved.push(self.curved.get(index).map_or([0; 27], |own| own.map(pack)));
            }
            let extrusion = self.extrusion(number as usize).map_or([0; 4], Extrusion::pack);
            parcel.cells.push(PackedCell { number, tag, extrusion, ..packed });
        }
        parcel
    }

    /// Sends each rank its list of elements with their tags, and returns the parcels that were sent here.
    pub(crate) fn send(
        &self,
        by_rank: BTreeMap<usize, Vec<(u32, u32)>>,
        ranks: &Ranks,
    ) -> Result<Vec<Parcel>> {
        let parcels = by_rank.into_iter().map(|(rank, elements)| (rank, self.parcel(elements)));
        let parcels: BTreeMap<usize, Parcel> = parcels.collect();
        Parcel::exchange(|rank| parcels.get(&rank), ranks)
    }

    fn packed_vertex(&self, vertex: usize) -> PackedVertex {
        let coordinates = self.curvature.as_ref().and_then(|own| own.coordinates.get(vertex));
        PackedVertex {
            name: self.names[vertex],
            position: self.vertices[vertex],
            coordinates: coordinates.copied().unwrap_or_else(Coordinates::zeroed),
        }
    }

    /// The piece of this mesh that has the elements of some parcels, and the tag of each. Of an element
    /// that comes twice, the copy with the lesser tag counts.
    pub(crate) fn joined(&self, parcels: &[Parcel]) -> (Self, Vec<u32>) {
        let mut order: Vec<(u32, u32, u32, u32)> = Vec::new();
        for (parcel, which) in parcels.iter().zip(0..) {
            let cells = parcel.cells.iter().zip(0..);
            order.extend(cells.map(|(cell, index)| (cell.number, cell.tag, which, index)));
        }
        order.par_sort_unstable();
        order.dedup_by_key(|(number, ..)| *number);

        let mut piece = self.emptied();
        let mut vertices = Vertices::default();
        piece.cells.reserve_exact(order.len());
        for &(number, _, which, index) in &order {
            let parcel = &parcels[which as usize];
            let mut unpack = |vertex: u32| {
                let PackedVertex { name, position, coordinates } = parcel.vertices[vertex as usize];
                vertices.index(name, || {
                    piece.vertices.push(position);
                    piece.curvature.iter_mut().for_each(|own| own.coordinates.push(coordinates));
                })
            };
            let packed = &parcel.cells[index as usize];
            piece.cells.push(packed.unpack(packed.corners.map(&mut unpack)));
            if number as usize >= self.user_elements() {
                piece.layer.extrusions.push(Extrusion::unpack(packed.extrusion));
            } else if let Some(nodes) = parcel.curved.get(index as usize) {
                piece.curved.push(nodes.map(unpack));
            }
        }
        piece.numbers = order.iter().map(|&(number, ..)| number).collect();
        piece.names = vertices.names;
        (piece, order.iter().map(|&(_, tag, ..)| tag).collect())
    }

    /// The piece that has some of its elements.
    pub(crate) fn extract(&self, elements: impl IntoIterator<Item = u32>) -> Self {
        self.joined(&[self.parcel(elements.into_iter().map(|element| (element, 0)))]).0
    }

    /// The piece that has the elements that any rank names, on every rank.
    pub fn gather(&self, elements: impl IntoIterator<Item = usize>, ranks: &Ranks) -> Result<Self> {
        let parcel = self.parcel(elements.into_iter().map(|element| (element as u32, 0)));
        Ok(self.joined(&parcel.gather(ranks)?).0)
    }
}

/// A whole mesh gives its own pieces.
impl Mesher for Mesh {
    fn count(&self) -> usize {
        self.user_elements()
    }

    fn sketch(&self, element: usize) -> Sketch {
        let cell = *self.cell(element);
        Sketch { cell, names: cell.corners.map(|vertex| self.names[vertex as usize]) }
    }

    fn sheet(&self, element: usize) -> usize {
        element
    }

    fn build(&self, elements: Vec<u32>) -> Mesh {
        if elements == self.numbers { self.clone() } else { self.extract(elements) }
    }
}
