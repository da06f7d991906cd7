//! Cutting a mesh into compact blocks by recursive bisection.
//!
//! The blocks depend on the mesh alone. They fix the order of every sum, which is why
//! results do not change with the number of threads.

use crate::Mesh;
use zener_core::LANES;

/// The most elements in a block: its nodes then stay in a core's second-level cache.
const BLOCK_ELEMENTS: usize = 160;

/// A mesh's elements, block by block.
#[derive(Clone, Debug)]
pub struct Partition {
    /// Each block's elements, in the order of its packs and lanes.
    pub blocks: Vec<Vec<u32>>,
    /// Each element's block, and its index there.
    pub homes: Vec<(u32, u16)>,
}

impl Partition {
    /// Cuts a mesh into blocks.
    pub fn new(mesh: &Mesh) -> Self {
        let mut elements: Vec<u32> = (0..mesh.cells.len() as u32).collect();
        let kind = |&element: &u32| {
            (mesh.cells[element as usize].group, mesh.cells[element as usize].fluid)
        };
        elements.sort_by_key(kind);
        let groups = elements.chunk_by_mut(|a, b| kind(a) == kind(b));
        let blocks: Vec<Vec<u32>> =
            groups.flat_map(|group| bisect(mesh, group, BLOCK_ELEMENTS)).collect();
        let mut homes = vec![(0, 0); mesh.cells.len()];
        for (block, elements) in blocks.iter().enumerate() {
            for (index, &element) in elements.iter().enumerate() {
                homes[element as usize] = (block as u32, index as u16);
            }
        }
        Self { blocks, homes }
    }
}

fn bisect(mesh: &Mesh, elements: &mut [u32], most: usize) -> Vec<Vec<u32>> {
    if elements.len() <= most {
        elements.sort_unstable();
        return vec![elements.to_vec()];
    }
    let place = |element: u32| mesh.cells[element as usize].place;
    let extent = |axis: usize| {
        let along = || elements.iter().map(|&element| place(element)[axis]);
        along().fold(f32::MIN, f32::max) - along().fold(f32::MAX, f32::min)
    };
    let extents = [0, 1, 2].map(extent);
    let mut axes = [0, 1, 2];
    axes.sort_by(|&a, &b| extents[b].total_cmp(&extents[a]));
    elements.sort_unstable_by(|&a, &b| {
        let order = axes.iter().map(|&axis| place(a)[axis].total_cmp(&place(b)[axis]));
        order.fold(std::cmp::Ordering::Equal, std::cmp::Ordering::then).then(a.cmp(&b))
    });

    // Cut between whole packs, so that no lane idles, and along a plane if one is near.
    let count = elements.len();
    let pieces = count.div_ceil(most);
    let ideal = count * (pieces / 2) / pieces;
    let is_plane = |cut: usize| place(elements[cut - 1])[axes[0]] != place(elements[cut])[axes[0]];
    let cost = |&cut: &usize| cut.abs_diff(ideal) + if is_plane(cut) { 0 } else { count / 5 };
    let cut = (LANES..count).step_by(LANES).min_by_key(cost).unwrap_or(ideal);
    let (low, high) = elements.split_at_mut(cut);
    let (mut blocks, rest) = rayon::join(|| bisect(mesh, low, most), || bisect(mesh, high, most));
    blocks.extend(rest);
    blocks
}
