//! What the import needs of a project's mesh, whichever program makes it.

use super::materials::Tomography;
use crate::Import;
use crate::parameters::Parameters;
use zener_base::Result;

/// What a mesh has at a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Site {
    pub is_fluid: bool,
    /// Whether it lies in the project's perfectly matched layer.
    pub is_in_layer: bool,
}

/// A project's mesh, in the project's own x, y and z.
pub(super) trait Body {
    /// The elevation of its top in m, from which SPECFEM counts depths. It is `None` beside the mesh.
    fn top(&self, at: [f64; 2]) -> Option<f64>;

    /// What it has at each of some positions, unless that lies outside.
    fn sites(&self, positions: &[[f64; 3]]) -> Vec<Option<Site>>;

    /// Whether any of it is fluid. If not, its top is the ground.
    fn has_fluid(&self) -> bool;

    /// Whether a solid top may lie below z = 0, so that an ocean loads it.
    fn is_submerged(&self) -> bool;

    /// Whether the project's mesh doubles, so that Zener's has other elements.
    fn doubles(&self) -> bool;

    /// Adds `[mesh]` and the materials, and returns the point that becomes x = y = z = 0. With `replaces_layer`,
    /// Zener's perfectly matched layer takes the place of the project's.
    fn write(
        &self,
        replaces_layer: bool,
        tomography: &Tomography,
        import: &mut Import,
    ) -> Result<[f64; 3]>;
}

/// What a project does at the six sides of its mesh.
pub(super) struct Sides {
    /// Those that absorb: `sides`, `bottom` or `top`.
    pub absorbing: Vec<&'static str>,
    /// Those at which a fluid's pressure is zero. The rest are rigid walls to it.
    pub free: Vec<&'static str>,
    /// Whether they absorb by a perfectly matched layer, and not by Stacey's condition.
    pub has_layer: bool,
}

impl Sides {
    pub fn new(parameters: &Parameters) -> Result<Self> {
        let has_layer = parameters.flag("PML_CONDITIONS")?;
        let absorbs = parameters.flag("STACEY_ABSORBING_CONDITIONS")? || has_layer;
        let [by_stacey, by_layer] =
            ["STACEY_INSTEAD_OF_FREE_SURFACE", "PML_INSTEAD_OF_FREE_SURFACE"]
                .map(|key| parameters.flag(key));
        let absorbs_above = if has_layer { by_layer? } else { by_stacey? && absorbs };
        let are_free = [
            ("sides", false),
            ("bottom", parameters.flag("BOTTOM_FREE_SURFACE")?),
            ("top", !absorbs_above),
        ];
        let mut sides = Self { absorbing: Vec::new(), free: Vec::new(), has_layer };
        for (side, is_free) in are_free {
            if is_free {
                sides.free.push(side);
            } else if absorbs {
                sides.absorbing.push(side);
            }
        }
        Ok(sides)
    }

    pub fn rigid(&self) -> Vec<&'static str> {
        let is_rigid = |side: &&str| !self.absorbing.contains(side) && !self.free.contains(side);
        ["sides", "bottom", "top"].into_iter().filter(is_rigid).collect()
    }
}
