//! Earth models: the material at each point of a mesh.

mod anelastic;
mod lateral;
mod layers;
mod losses;
mod parameter;
pub mod published;
mod radial;
mod tomography;

pub use anelastic::{DispersionOnly, Shifted, WithoutBulkLoss};
pub use lateral::{Crust, Harmonics, LateralModel};
pub use layers::{Layers, check_material};
pub use parameter::{Change, Changed, Parameter, with_changes};
pub use radial::{ROTATION_RATE, RadialModel};
pub use tomography::{Axes, parse_tomography};

use zener_core::{Material, Shape};

/// The element whose materials are wanted.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// Its index in the mesh.
    pub element: usize,
    /// The part of the model that it lies in. This settles which side of a discontinuity
    /// the points on its faces belong to.
    pub region: usize,
    /// Its geometry.
    pub shape: &'a Shape,
    /// In a planet, the mean radius of each of its 5 slabs or 125 points, in m.
    pub radii: &'a [f64],
}

/// The medium.
pub trait Model: Send + Sync {
    /// The materials of an element: one, one for each of its 5 slabs, or one for each of
    /// its 125 points. The fewer, the faster the run.
    fn materials(&self, site: Site) -> Vec<Material>;
}
