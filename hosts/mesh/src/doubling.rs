//! Seven hexahedra that join four elements above to one below.
//!
//! In two dimensions, three quadrilaterals join two elements to one:
//!
//! ```text
//!   +---+---+
//!   | 1 | 2 |
//!   |   +---+
//!   | /   3 |
//!   +-------+
//! ```
//!
//! Drawn out along y, the pattern halves the count in x with six hexahedra. Beneath them,
//! its third quadrilateral alone, drawn out along x, halves the count in y. The faces at
//! x = 0 and y = 0 show the same pattern, so chunks fit however they are turned. The faces at
//! x = 1 and y = 1 fit only their mirror images, so bricks come in blocks of four.

use zener_core::Face;

pub(crate) const ELEMENTS: usize = 7;

/// The elements over one element of a layer's base.
pub(crate) fn in_column(doubles: bool) -> usize {
    if doubles { ELEMENTS } else { 1 }
}

/// The height of the lower inner vertices, as a share of the layer.
const LOW: f64 = 0.4;
/// That of the upper ones. Each gives the longest time step to its own bricks, which in a planet are skewed.
pub(crate) const HIGH_IN_PLANET: f64 = 0.7;
pub(crate) const HIGH_IN_BOX: f64 = 0.74;

/// A corner of a hexahedron.
#[derive(Clone, Copy)]
pub(crate) struct Corner {
    /// In widths of the upper elements, from 0 to 2.
    pub x: usize,
    /// Like `x`.
    pub y: usize,
    /// As a share of the layer, from 0 to 1.
    pub height: f64,
}

/// The corners of a hexahedron that fills its column, in the units of a brick.
pub(crate) const PLAIN: [Corner; 8] = {
    let mut corners = [Corner { x: 0, y: 0, height: 0.0 }; 8];
    let mut index = 0;
    while index < 8 {
        corners[index] = Corner { x: 2 * (index & 1), y: index & 2, height: (index >> 2) as f64 };
        index += 1;
    }
    corners
};

/// The face of a hexahedron that lies on a `side` of its `column`, if any does. Its x and y count the finest
/// elements, and the column is `step` of those wide.
pub(crate) fn face_on(
    side: Face,
    corners: &[Corner; 8],
    column: [usize; 2],
    step: usize,
) -> Option<Face> {
    let line = |axis: usize| (column[axis] + usize::from(side.upper)) * step;
    let is_on_side = |corner: &Corner| match side.axis {
        0 => corner.x == line(0),
        1 => corner.y == line(1),
        _ => corner.height == f64::from(side.upper),
    };
    Face::all().find(|&face| crate::indices::face_corners(*corners, face).iter().all(is_on_side))
}

/// The corners of each hexahedron, with x fastest. The upper inner vertices are at the share `high` of the layer.
pub(crate) fn brick(high: f64) -> [[Corner; 8]; ELEMENTS] {
    // The pattern at some y: each quadrilateral's (x, height), lower left to upper right.
    let pattern = |y: usize| {
        let base = if y == 0 { 0.0 } else { LOW };
        let middle = if y == 0 { LOW } else { high };
        [
            [(0, base), (1, middle), (0, 1.0), (1, 1.0)],
            [(1, middle), (2, middle), (1, 1.0), (2, 1.0)],
            [(0, base), (2, base), (1, middle), (2, middle)],
        ]
    };
    std::array::from_fn(|element| {
        std::array::from_fn(|corner| {
            let [i, j, k] = [0, 1, 2].map(|axis| corner >> axis & 1);
            if element < 6 {
                let y = element / 3 + j;
                let (x, height) = pattern(y)[element % 3][i + 2 * k];
                Corner { x, y, height }
            } else {
                let (y, height) = pattern(0)[2][j + 2 * k];
                Corner { x: 2 * i, y, height }
            }
        })
    })
}
