//! How many elements a planet needs across each side, and where its layers and doublings go.

use super::{Extent, Shell};
use crate::stacks::{self, ElementLayer, Role};

/// An element with five points per wavelength, in wavelengths.
const ELEMENT: f64 = crate::ELEMENT_WAVELENGTHS;
/// The widest that doubled elements may be, in wavelengths: four points per wavelength. Surface
/// waves, which travel furthest, do not reach so deep.
const DOUBLED_ELEMENT: f64 = 1.0;
/// The limit in a solid under a fluid core, whose shear waves hardly get out: two and a half points
/// per wavelength.
const SHIELDED_ELEMENT: f64 = 1.6;
const MAX_DOUBLINGS: usize = 3;
/// A doubling layer thinner than this, in widths of the elements above, is too distorted.
const THINNEST_DOUBLING: f64 = 0.8;

/// The same in a graded mesh. A low doubling has half the time step of one that is twice as high.
const THINNEST_GRADED_DOUBLING: f64 = 1.4;

/// The choices of a layout that its resolution leaves open.
#[derive(Clone, Copy, Debug)]
pub struct Style {
    /// How many times longer than the mesh's period the waves are that a thin layer is measured by.
    pub leniency: f64,
    /// Whether the doublings are tall, and the elements from a wavelength down as high as doubled ones may be wide.
    pub is_graded: bool,
}

impl Style {
    /// That of a case with no accuracy.
    pub const PLAIN: Self = Self { leniency: 1.0, is_graded: false };
}

/// One layer of elements.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Layer {
    /// The radii of its base and its top, in m.
    pub radii: [f64; 2],
    /// The index of its shell.
    pub shell: usize,
    /// The width of the elements at its base, in widths of those at the surface.
    pub step: usize,
    /// Whether the elements at its top are half as wide.
    pub doubles: bool,
    pub role: Role,
    /// Layers of one zone, which are alike and adjacent, may share blocks.
    pub zone: usize,
}

/// The planet as the mesher sees it.
pub(super) struct Layering<'a> {
    /// From the surface down.
    pub shells: &'a [Shell],
    pub extent: Extent,
    /// The radius at which the layers end, in m.
    pub base: f64,
    /// Below this radius they blend into the central cube, and are too distorted to double.
    pub blend_radius: f64,
    pub style: Style,
}

/// The widest elements at the surface of some shells that resolve a period, in m.
pub(super) fn width_for(shells: &[Shell], period: f64) -> f64 {
    ELEMENT * horizontal_speed(shells, period) * period
}

/// The speed of the slowest wave at a radius, in m/s.
fn speed(shells: &[Shell], radius: f64) -> f64 {
    let shell =
        shells.iter().find(|shell| shell.radii[0] <= radius).unwrap_or(&shells[shells.len() - 1]);
    (shell.slowest)(radius.clamp(shell.radii[0], shell.radii[1]))
}

/// The speed of the slowest waves that run along the surface, in m/s. It is the mean over half a
/// wavelength below, found by iteration.
fn horizontal_speed(shells: &[Shell], period: f64) -> f64 {
    let surface = shells[0].radii[1];
    let mean = |depth: f64| {
        let radii = (0..32).map(|i| (surface - depth * (f64::from(i) + 0.5) / 32.0).max(0.0));
        radii.map(|radius| speed(shells, radius)).sum::<f64>() / 32.0
    };
    (0..4).fold(speed(shells, surface), |speed, _| mean(speed * period / 2.0))
}

/// The base of a layer whose `top` is at a radius in m, if what is left of its shell down to `bottom` is cut
/// into layers of up to so many `wavelengths` at a period in s: evenly, and with this one as high as leaves no sliver.
fn base_of(shell: &Shell, [bottom, top]: [f64; 2], wavelengths: f64, period: f64) -> [f64; 2] {
    let speed_at_top = (shell.slowest)(top);
    let speed_below = (shell.slowest)((top - wavelengths * period * speed_at_top).max(bottom));
    let thickest = wavelengths * period * speed_at_top.min(speed_below);
    // The floor and the cap only keep an absurd period from taking long to refuse.
    let pieces = ((top - bottom) / thickest.max(1e-7 * shell.radii[1])).ceil().min(1000.0);
    if pieces <= 1.0 {
        return [bottom; 2];
    }
    [top - (top - bottom) / pieces, (top - thickest).max(bottom + thickest / 2.0)]
}

impl Layering<'_> {
    /// The width of the widest element at a radius, if a side has `counts` elements.
    fn width(&self, radius: f64, counts: [usize; 2]) -> f64 {
        let angles = self.extent.angles();
        radius * (angles[0] / counts[0] as f64).max(angles[1] / counts[1] as f64)
    }

    /// The shortest period that `counts` elements resolve at the surface, in s.
    pub fn period(&self, counts: [usize; 2]) -> f64 {
        let surface = self.shells[0].radii[1];
        (0..8).fold(1.0, |period, _| {
            self.width(surface, counts) / (ELEMENT * horizontal_speed(self.shells, period))
        })
    }

    /// The elements across that resolve a period at the least cost. More at the surface may allow more doublings.
    pub fn counts(&self, period: f64) -> [usize; 2] {
        let surface = self.shells[0].radii[1];
        let least = self.extent.angles().map(|angle| {
            (surface * angle / width_for(self.shells, period)).ceil().clamp(2.0, 1e6) as usize
        });
        let candidates =
            [1, 4, 8, 16].map(|multiple| least.map(|count| count.next_multiple_of(multiple)));
        let cost = |counts: [usize; 2]| {
            let layers = self.layers(counts, period);
            self.element_count(counts, &layers) * self.core_penalty(counts, &layers)
        };
        candidates.into_iter().min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(least)
    }

    /// About how much a graded planet's work grows with the elements across its centre. Too few doublings leave those
    /// small, and they take no local steps beside a fluid core.
    fn core_penalty(&self, counts: [usize; 2], layers: &[Layer]) -> f64 {
        /// With so many, they allow about the step that the crust does.
        const HARMLESS: f64 = 16.0;
        const EXPONENT: f64 = 0.4;
        match layers.last() {
            Some(last) if self.style.is_graded && self.extent == Extent::Whole => {
                libm::pow(((counts[0] / last.step) as f64 / HARMLESS).max(1.0), EXPONENT)
            }
            _ => 1.0,
        }
    }

    /// The layers from the surface down to the base.
    pub fn layers(&self, counts: [usize; 2], period: f64) -> Vec<Layer> {
        let mut layers = Vec::new();
        let mut step = 1;
        for (index, shell) in self.shells.iter().enumerate() {
            let mut top = shell.radii[1];
            let bottom = shell.radii[0].max(self.base);
            while top > bottom {
                let is_graded = self.style.is_graded;
                let is_deep = self.shells[0].radii[1] - top > period * (shell.slowest)(top);
                let wavelengths = if is_graded && is_deep { DOUBLED_ELEMENT } else { ELEMENT };
                let [even, _] = base_of(shell, [bottom, top], wavelengths, period);
                let [shared, tall] = base_of(shell, [bottom, top], DOUBLED_ELEMENT, period);
                let (of_doubling, thinnest) = if is_graded {
                    (tall.min(shared), THINNEST_GRADED_DOUBLING)
                } else {
                    (even, THINNEST_DOUBLING)
                };
                let here = counts.map(|count| count / step);
                let doubles = step < 1 << MAX_DOUBLINGS
                    && here.iter().all(|&count| count % 4 == 0 && count >= 8)
                    && !(is_graded && self.touches_other_medium(index, [of_doubling, top]))
                    && top > self.blend_radius
                    && top - of_doubling >= thinnest * self.width(top, here)
                    && self.resolves_below(top, here.map(|count| count / 2), period);
                let base = if doubles { of_doubling } else { even };
                step *= if doubles { 2 } else { 1 };
                layers.push(Layer {
                    radii: [base, top],
                    shell: index,
                    step,
                    doubles,
                    role: Role::default(),
                    zone: 0,
                });
                top = base;
            }
        }
        self.assign_roles_and_zones(&mut layers, counts, period);
        layers
    }

    /// Whether a layer of a shell, between two radii, lies on a fluid-solid interface. It could take no local steps there.
    fn touches_other_medium(&self, shell: usize, [base, top]: [f64; 2]) -> bool {
        let mut others = self.shells.iter().filter(|other| other.fluid != self.shells[shell].fluid);
        others.any(|other| other.radii[0] == top || other.radii[1] == base)
    }

    fn assign_roles_and_zones(&self, layers: &mut [Layer], counts: [usize; 2], period: f64) {
        let element_layer = |layer: &Layer| ElementLayer {
            thickness: layer.radii[1] - layer.radii[0],
            width: self.width(layer.radii[0], counts.map(|count| count / layer.step)),
            wavelength: self.style.leniency
                * period
                * (self.shells[layer.shell].slowest)(layer.radii[1]),
            can_stack: !layer.doubles && !self.shells[layer.shell].fluid,
        };
        let roles = stacks::roles(&layers.iter().map(element_layer).collect::<Vec<_>>());
        let mut zone = 0;
        let mut above = None;
        for (layer, role) in layers.iter_mut().zip(roles) {
            let kind = Some((layer.step, role.stack, self.shells[layer.shell].fluid));
            if kind != above {
                zone += 1;
            }
            above = kind;
            layer.role = role;
            layer.zone = zone;
        }
    }

    /// Whether `counts` elements are enough at `top` and all the way down.
    fn resolves_below(&self, top: f64, counts: [usize; 2], period: f64) -> bool {
        let deeper_tops = self
            .shells
            .iter()
            .map(|shell| shell.radii[1])
            .filter(|&radius| radius < top && radius > self.base);
        deeper_tops.chain([top]).all(|radius| {
            let is_shielded =
                self.shells.iter().any(|shell| shell.fluid && shell.radii[0] >= radius)
                    && !self.shells.iter().any(|shell| shell.fluid && shell.radii[0] < radius);
            let wavelengths = if is_shielded { SHIELDED_ELEMENT } else { DOUBLED_ELEMENT };
            let speed_below = speed(self.shells, radius * (1.0 - 1e-9));
            self.width(radius, counts) <= wavelengths * period * speed_below
        })
    }

    /// The number of elements, with any central cube. It may be too many to build.
    pub fn element_count(&self, counts: [usize; 2], layers: &[Layer]) -> f64 {
        let across =
            |layer: &Layer| (counts[0] / layer.step) as f64 * (counts[1] / layer.step) as f64;
        let chunk: f64 = layers
            .iter()
            .map(|layer| {
                across(layer) * if layer.doubles { crate::doubling::ELEMENTS as f64 } else { 1.0 }
            })
            .sum();
        match (self.extent, layers.last()) {
            (Extent::Whole, Some(last)) => 6.0 * chunk + across(last).powf(1.5),
            _ => chunk,
        }
    }
}
