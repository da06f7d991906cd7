//! Indices on a regular grid of cells.

use zener_core::Face;

/// Every `[i, j, k]` below `counts`, with `i` fastest.
pub(crate) fn grid_indices(counts: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    (0..counts.iter().product()).map(move |index| grid_index(counts, index))
}

/// The one of those that has `index` others before it.
pub(crate) fn grid_index([ni, nj, _]: [usize; 3], index: usize) -> [usize; 3] {
    [index % ni, index / ni % nj, index / (ni * nj)]
}

/// The vertex at one of a cell's 8 corners. The bits of `corner` are its steps along the axes.
pub(crate) fn corner_of(cell: [usize; 3], corner: usize) -> [usize; 3] {
    [0, 1, 2].map(|axis| cell[axis] + (corner >> axis & 1))
}

/// Those of an element's corners that lie on a face.
pub(crate) fn face_corners<T: Copy>(corners: [T; 8], face: Face) -> [T; 4] {
    let [along, across] = [1, 2].map(|turn| 1 << ((face.axis + turn) % 3));
    [0, along, across, along | across]
        .map(|corner| corners[corner | usize::from(face.upper) << face.axis])
}
