//! A file's mesh once it is checked. The first rank has all of it, until it hands out the pieces.

use super::ground::Ground;
use crate::mesher::Mesher;
use crate::piece::Parcel;
use crate::{Bounds, Cell, Faces, Mesh};
use bytemuck::{Pod, Zeroable};
use zener_base::Result;
use zener_core::partition;
use zener_ranks::Ranks;

/// About the most elements that stand for the mesh where its model is sampled.
const MOST_PROBES: usize = 8000;

/// How much a mesh has of some things.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Counts {
    /// Its elements.
    pub elements: usize,
    /// Those that are fluid.
    pub fluid: usize,
    /// The faces that absorb.
    pub absorbing_faces: usize,
    /// The other faces that have no neighbour.
    pub free_faces: usize,
}

impl Counts {
    fn of(mesh: &Mesh) -> Self {
        let faces = |kind: fn(&Cell) -> Faces| {
            mesh.cells.iter().map(|cell| kind(cell).iter().count()).sum()
        };
        Self {
            elements: mesh.len(),
            fluid: mesh.cells.iter().filter(|cell| cell.fluid).count(),
            absorbing_faces: faces(|cell| cell.absorbing),
            free_faces: faces(|cell| cell.free),
        }
    }
}

/// A file's mesh. Its elements are in the file's order.
#[derive(Clone)]
pub struct Imported {
    /// This rank's piece. At first that is all of it on the first rank, and nothing on the others.
    pub mesh: Mesh,
    /// Those of the whole mesh.
    pub counts: Counts,
    /// The box around its corners.
    pub bounds: Bounds,
    /// That around the corners of each region.
    pub region_bounds: Vec<Bounds>,
    /// Some elements from all over it.
    pub probes: Mesh,
    ground: Ground,
    ranks: Ranks,
}

impl Mesh {
    /// Gives each cell of a whole and sound mesh its place in a grid.
    pub(super) fn placed(mut self) -> Self {
        let mut places = vec![[0.0; 3]; self.cells.len()];
        partition::place_on_grid(|element| self.shape(element), &mut places);
        self.cells.iter_mut().zip(places).for_each(|(cell, place)| cell.place = place);
        self
    }
}

impl Imported {
    /// Tells all ranks what they need of a mesh with so many `regions`. The first has the `whole` of it.
    pub fn new(whole: Option<Mesh>, regions: usize, ranks: &Ranks) -> Result<Self> {
        let mut mesh = whole.unwrap_or_else(|| Mesh::new(Vec::new(), Vec::new()));
        let counts = ranks.broadcast(&[Counts::of(&mesh)])?[0];
        mesh.user_elements = counts.elements;
        let mut region_bounds = vec![Bounds::around([]); regions];
        for (element, cell) in mesh.cells() {
            let region = &mut region_bounds[usize::from(cell.region)];
            *region = region.with(Bounds::around(mesh.corners(element)));
        }
        let region_bounds = ranks.broadcast(&region_bounds)?;
        let stride = counts.elements.div_ceil(MOST_PROBES);
        Ok(Self {
            counts,
            bounds: region_bounds.iter().copied().fold(Bounds::around([]), Bounds::with),
            region_bounds,
            probes: mesh.gather((0..mesh.len()).step_by(stride), ranks)?,
            ground: Ground::new(&mesh, ranks)?,
            mesh,
            ranks: ranks.clone(),
        })
    }

    /// The same body, in elements of half the size. The pieces must not have been handed out.
    pub fn refined(&self) -> Result<Self> {
        let whole = self.ranks.is_first().then(|| self.mesh.refined());
        Self::new(whole, self.region_bounds.len(), &self.ranks)
    }

    /// Gives each rank the next run of elements among those of its `group`. All groups are as large, and
    /// follow each other.
    pub fn hand_out(&mut self, group: &Ranks) -> Result<()> {
        if self.ranks.count() == 1 {
            return Ok(());
        }
        let places = if self.ranks.is_first() { group.count() } else { 0 };
        let start = |place: usize| (place * self.mesh.count() / places) as u32;
        let for_place =
            |place: usize| self.mesh.parcel((start(place)..start(place + 1)).map(|own| (own, 0)));
        let parcels: Vec<Parcel> = (0..places).map(for_place).collect();
        self.mesh = self.mesh.emptied();
        let arrived = Parcel::exchange(|rank| parcels.get(rank % group.count()), &self.ranks)?;
        drop(parcels);
        (self.mesh, _) = self.mesh.joined(&arrived);
        Ok(())
    }

    /// The elevation at `[x, y]` of the top of the mesh, in m.
    pub fn top(&self, at: [f64; 2]) -> Option<f64> {
        self.ground.top(at)
    }

    /// The elevation at `[x, y]` of the top of the solid, or where there is none of the fluid, in m.
    pub fn surface(&self, at: [f64; 2]) -> Option<f64> {
        self.ground.elevation(at)
    }
}
