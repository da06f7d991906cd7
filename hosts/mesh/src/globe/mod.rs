//! The cubed sphere: six chunks around a central cube, or one chunk alone.

mod builder;
mod elevations;
mod layering;
mod mapping;
mod relief;

pub use elevations::Elevations;
pub use layering::Style;
pub use mapping::level_surface;
pub(crate) use mapping::{Coordinates, Mapping, interpolate};
pub use relief::Relief;

use crate::geography::local_frame;
use crate::indices::grid_indices;
use crate::{Candidate, Locator, Mesh, Mesher};
use builder::Builder;
use layering::{Layer, Layering};
use std::collections::BTreeMap;
use std::sync::Arc;
use zener_core::algebra::{
    IDENTITY, Matrix, apply, apply_transposed, normalized, plus_scaled, scaled,
};
use zener_ranks::Ranks;

/// A function of the radius in m.
pub type Profile = Arc<dyn Fn(f64) -> f64 + Send + Sync>;
/// The flattening of the level surface at each mean radius.
pub type Flattening = Profile;

/// A part of a planet between two discontinuities.
#[derive(Clone)]
pub struct Shell {
    /// The radii of its base and its top, in m.
    pub radii: [f64; 2],
    /// Whether it is fluid.
    pub fluid: bool,
    /// The speed of its slowest wave, in m/s.
    pub slowest: Profile,
}

/// How much of a planet to mesh.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    /// All of it.
    Whole,
    /// One chunk, whose sides and base absorb.
    Chunk {
        /// Its geocentric latitude and its longitude, in radians.
        centre: [f64; 2],
        /// Its width along its first and its second axis, in radians. Without a turn they point east and north.
        width: [f64; 2],
        /// The depth of its base, in m.
        depth: f64,
        /// How far it is turned anticlockwise about its centre, in radians.
        turn: f64,
    },
}

impl Extent {
    /// The two widths of a chunk, in radians.
    fn angles(self) -> [f64; 2] {
        if let Self::Chunk { width, .. } = self { width } else { [std::f64::consts::FRAC_PI_2; 2] }
    }

    /// A chunk's two axes, and the direction of its centre.
    pub(crate) fn frame(self) -> Option<Matrix<f64>> {
        let Self::Chunk { centre: [latitude, longitude], turn, .. } = self else { return None };
        let frame @ [east, north, up] = local_frame(latitude, longitude);
        let (sine, cosine) = libm::sincos(turn);
        let first = plus_scaled(scaled(east, cosine), north, sine);
        let second = plus_scaled(scaled(north, cosine), east, -sine);
        Some(if turn == 0.0 { frame } else { [first, second, up] })
    }

    /// The directions of a chunk's corners and of the middles of its sides; on a whole planet, those of its axes.
    pub fn outline(self) -> Vec<[f64; 3]> {
        let Some(frame) = self.frame() else {
            return IDENTITY.into_iter().flat_map(|axis| [axis, scaled(axis, -1.0)]).collect();
        };
        let [across, along] = self.angles().map(|angle| libm::tan(angle / 2.0));
        let direction = |[i, j, _]: [usize; 3]| {
            apply_transposed(
                frame,
                normalized([(i as f64 - 1.0) * across, (j as f64 - 1.0) * along, 1.0]),
            )
        };
        grid_indices([3, 3, 1]).map(direction).collect()
    }

    /// How far a direction from the planet's centre lies from a chunk's centre toward its nearest side. It is 1 on that side.
    pub fn reach(self, direction: [f64; 3]) -> f64 {
        let Some(frame) = self.frame() else { return 0.0 };
        let local = apply(frame, direction);
        let along =
            |axis: usize| libm::atan2(local[axis].abs(), local[2]) / (self.angles()[axis] / 2.0);
        along(0).max(along(1))
    }
}

/// How fine a mesh is to be.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Resolution {
    /// The shortest period to resolve, in s.
    Period(f64),
    /// The elements along each side of a chunk, at the surface. A whole planet takes the first.
    Elements([usize; 2]),
}

/// A planet's mesh, laid out but not yet built.
#[derive(Clone)]
pub struct Globe {
    /// From the surface down. An element's region is its shell's index.
    shells: Vec<Shell>,
    mapping: Mapping,
    counts: [usize; 2],
    layers: Vec<Layer>,
    resolution: Resolution,
    period: f64,
    style: Style,
    element_count: f64,
}

impl Globe {
    /// Lays out a mesh that honours every shell, listed from the surface to the centre.
    pub fn new(
        shells: Vec<Shell>,
        extent: Extent,
        resolution: Resolution,
        flattening: Option<Flattening>,
    ) -> Self {
        Self::laid_out(shells, extent, resolution, flattening, Style::PLAIN)
    }

    /// The speed of the slowest wave at a radius in m, in m/s.
    pub fn slowest_at(&self, radius: f64) -> f64 {
        let shell =
            self.shells.iter().find(|shell| shell.radii[0] <= radius).unwrap_or(&self.shells[0]);
        (shell.slowest)(radius)
    }

    fn laid_out(
        shells: Vec<Shell>,
        extent: Extent,
        resolution: Resolution,
        flattening: Option<Flattening>,
        style: Style,
    ) -> Self {
        let surface = shells[0].radii[1];
        let core = shells[shells.len() - 1].radii[1];
        let blend_radius = if extent == Extent::Whole { core.min(surface / 4.0) } else { 0.0 };
        let base = match extent {
            Extent::Whole => mapping::CUBE_SHARE * blend_radius,
            Extent::Chunk { depth, .. } => {
                // The base moves to a discontinuity nearby, since a sliver would set the time step.
                let base = surface - depth;
                let mut discontinuities = shells.iter().map(|shell| shell.radii[0]);
                discontinuities.find(|radius| (radius - base).abs() < 0.01 * depth).unwrap_or(base)
            }
        };
        // The blend starts at a layer's top, so that it is smooth within each element.
        let mut split = shells.clone();
        if blend_radius > 0.0 && blend_radius < core {
            let last = split.len() - 1;
            split.push(Shell { radii: [0.0, blend_radius], ..shells[last].clone() });
            split[last].radii[0] = blend_radius;
        }
        let layering = Layering { shells: &split, extent, base, blend_radius, style };
        let counts = match (resolution, extent) {
            (Resolution::Period(period), _) => layering.counts(period),
            (Resolution::Elements([count, _]), Extent::Whole) => [count; 2],
            (Resolution::Elements(counts), _) => counts,
        };
        let period = match resolution {
            Resolution::Period(period) => period,
            Resolution::Elements(_) => layering.period(counts),
        };
        let mut layers = layering.layers(counts, period);
        // Both parts of a split shell are one region.
        for layer in &mut layers {
            layer.shell = layer.shell.min(shells.len() - 1);
        }
        let element_count = layering.element_count(counts, &layers);
        Self {
            shells,
            mapping: Mapping { extent, blend_radius, flattening, lift: None },
            counts,
            layers,
            resolution,
            period,
            style,
            element_count,
        }
    }

    /// This layout with topography. The layers stretch, down to the first that starts
    /// 200 km or more below the surface.
    #[must_use]
    pub fn with_relief(mut self, relief: Arc<Relief>) -> Self {
        /// In m.
        const STRETCHED: f64 = 200e3;
        let surface = self.radius();
        let mut bases = self.layers.iter().map(|layer| layer.radii[0]);
        let base = bases
            .clone()
            .find(|base| surface - base >= STRETCHED)
            .or(bases.next_back())
            .unwrap_or(0.0);
        let span = self.mapping.extent.angles()[0] / (2 * self.counts[0]) as f64;
        self.mapping.lift = Some(relief::Lift { relief, span, radii: [base, surface] });
        self
    }

    /// The same planet at another resolution.
    #[must_use]
    pub fn at(&self, resolution: Resolution) -> Self {
        self.resized(self.extent(), resolution)
    }

    /// The same planet in another style.
    #[must_use]
    pub fn styled(&self, style: Style) -> Self {
        Self { style, ..self.clone() }.at(self.resolution)
    }

    /// Another part of the same planet.
    #[must_use]
    pub fn resized(&self, extent: Extent, resolution: Resolution) -> Self {
        let Mapping { flattening, lift, .. } = self.mapping.clone();
        let globe = Self::laid_out(self.shells.clone(), extent, resolution, flattening, self.style);
        match lift {
            Some(lift) => globe.with_relief(lift.relief),
            None => globe,
        }
    }

    /// Whether it reaches the surface in a direction from the centre.
    pub fn covers(&self, direction: [f64; 3]) -> bool {
        self.extent().reach(direction) <= 1.002
    }

    /// How far its relief raises a point that lies at a mean `radius` in m, in the direction of a `position`.
    pub fn lift(&self, position: [f64; 3], radius: f64) -> f64 {
        self.mapping.lift.as_ref().map_or(0.0, |lift| lift.at(position, radius))
    }

    /// How much of the planet it is.
    pub fn extent(&self) -> Extent {
        self.mapping.extent
    }

    /// The number of elements, which may be too many to build.
    pub fn element_count(&self) -> f64 {
        self.element_count
    }

    /// The elements along each side of a chunk, at the surface.
    pub fn counts(&self) -> [usize; 2] {
        self.counts
    }

    /// The shortest period that the mesh is made for, in s.
    pub fn period(&self) -> f64 {
        self.period
    }

    /// The widest elements at the surface that resolve a period in s, in m.
    pub fn width_for(&self, period: f64) -> f64 {
        layering::width_for(&self.shells, period)
    }

    /// The width of its widest elements at the surface, in m.
    pub fn width(&self) -> f64 {
        let [east, north] = self.extent().angles();
        self.radius() * (east / self.counts[0] as f64).max(north / self.counts[1] as f64)
    }

    /// The mean radius of the surface, in m.
    pub fn radius(&self) -> f64 {
        self.shells[0].radii[1]
    }

    /// The radius of the top of each layer in which the elements double, in m.
    pub fn doublings(&self) -> Vec<f64> {
        self.layers.iter().filter(|layer| layer.doubles).map(|layer| layer.radii[1]).collect()
    }

    /// What makes its elements. ζ points up in all but the central cube.
    pub fn mesher(&self) -> impl Mesher + '_ {
        Builder::new(self)
    }

    /// Builds the whole mesh.
    pub fn mesh(&self) -> Mesh {
        self.mesher().piece(&Ranks::default())
    }

    /// A few columns of elements of each layer, the most distorted among them, and how many of the
    /// mesh's each stands for.
    pub fn sample(&self) -> (Mesh, Vec<f64>) {
        let builder = Builder::new(self);
        let mut counts: BTreeMap<u32, f64> = BTreeMap::new();
        let mut add =
            |element: usize, share: f64| *counts.entry(element as u32).or_default() += share;
        for (level, layer) in self.layers.iter().enumerate() {
            let [across, along, chunks] = self.columns(layer);
            let columns = [[0, 0], [1, 1], [across / 2, 0], [0, along / 2]];
            let share = (across * along * chunks) as f64 / columns.len() as f64;
            for [i, j] in columns {
                let column = builder.column([i.min(across - 1), j.min(along - 1), level]);
                column.for_each(|element| add(element, share));
            }
        }
        if let Some(layer) = self.layers.last().filter(|_| self.extent() == Extent::Whole) {
            let [side, ..] = self.columns(layer);
            for index in [0, side / 2] {
                add(builder.first_in_cube() + index, (side as f64).powi(3) / 2.0);
            }
        }
        let mut sample = builder.build(counts.keys().copied().collect());
        sample.classify_faces(0, |_, _, face| face.axis < 2 && self.extent() != Extent::Whole);
        (sample, counts.into_values().collect())
    }

    /// The number of element faces that absorb, about.
    pub fn absorbing_faces(&self) -> f64 {
        let counts = |layer: &Layer| self.counts.map(|count| (count / layer.step) as f64);
        let sides = self.layers.iter().map(|layer| 2.0 * counts(layer).iter().sum::<f64>());
        let base = self.layers.last().map(|layer| counts(layer).iter().product());
        if self.mapping.extent == Extent::Whole { 0.0 } else { sides.chain(base).sum() }
    }

    /// The elements of a layer's base along each side of a chunk, and the number of chunks.
    fn columns(&self, layer: &Layer) -> [usize; 3] {
        let [across, along] = self.counts.map(|count| count / layer.step);
        [across, along, if self.extent() == Extent::Whole { 6 } else { 1 }]
    }

    /// The position at a mean `radius` in a `direction` from the centre.
    pub fn position(&self, direction: [f64; 3], radius: f64) -> [f64; 3] {
        self.mapping.flatten(scaled(direction, radius))
    }

    /// Where that position lies. A point on a discontinuity belongs to the shell below it.
    pub fn locate(&self, locator: &Locator, direction: [f64; 3], radius: f64) -> Option<Candidate> {
        let position = self.position(direction, radius);
        let shell = self.shells.iter().rposition(|shell| shell.radii[1] >= radius - 1e-3);
        // Curved elements only approximate the spheres, so ζ comes from the radius where it can.
        let adjust = |mesh: &Mesh, element: usize, [xi, eta, zeta]: [f64; 3]| {
            let at = match mesh.radii(element)[..] {
                [base, _, _, _, top] => [xi, eta, (2.0 * radius - base - top) / (top - base)],
                _ => [xi, eta, zeta],
            };
            (Some(mesh.cell(element).region.into()) == shell).then_some(at)
        };
        // A coarse element, or one under a relief, may be off by more than a thin layer is thick.
        (0..40).find_map(|attempt: u32| {
            let offset =
                1e3 * f64::from(attempt) * if attempt.is_multiple_of(2) { 1.0 } else { -1.0 };
            let found = locator.locate_with(plus_scaled(position, direction, offset), adjust)?;
            Some(found.after(attempt))
        })
    }
}
