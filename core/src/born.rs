//! A small change of the model, as the scatterers of the Born approximation.
//!
//! The wave δs that such a change scatters obeys the equation of the forward wave s, with other forces:
//!
//! ```text
//! L δs = -δL s = -δK∗s - δM s̈ - δC ṡ                              (docs/method.md, eq. 38)
//! ```
//!
//! The elements' forces are linear in their coefficients, so δK is the usual law with the coefficients'
//! derivatives. Those come from central differences in f64, which serve every medium and every parameter.

use crate::algebra::{Matrix, matrix};
use crate::block::Block;
use crate::element::{Element, Pack};
use crate::gll::POINTS;
use crate::physics::{Medium, Role};
use crate::scheme::Scheme;
use crate::shape::Faces;
use crate::simd::{Lanes, Real};
use crate::thin::columns::head;

/// One of the models that a central difference takes.
#[derive(Clone, Copy, Debug)]
pub struct Abscissa {
    /// How far along the change it lies. A change of 1 is one of the order of the model itself.
    pub offset: f64,
    /// Its weight in the derivative.
    slope: f64,
    /// Its weight in the value at no change.
    mean: f64,
}

impl Abscissa {
    /// Those that give the derivative to 1e-12 for f64, and to 1e-9 for f32. They come in opposite pairs,
    /// the farthest first.
    pub fn all<T: Real>() -> &'static [Self] {
        const fn at(offset: f64, slope: f64, mean: f64) -> Abscissa {
            Abscissa { offset, slope, mean }
        }
        const WIDE: f64 = 1.0 / 1024.0;
        const NARROW: f64 = 1.0 / 65536.0;
        const FOURTH_ORDER: [Abscissa; 4] = [
            at(2.0 * WIDE, -1.0 / (12.0 * WIDE), -1.0 / 6.0),
            at(-2.0 * WIDE, 1.0 / (12.0 * WIDE), -1.0 / 6.0),
            at(WIDE, 8.0 / (12.0 * WIDE), 2.0 / 3.0),
            at(-WIDE, -8.0 / (12.0 * WIDE), 2.0 / 3.0),
        ];
        const SECOND_ORDER: [Abscissa; 2] =
            [at(NARROW, 0.5 / NARROW, 0.5), at(-NARROW, -0.5 / NARROW, 0.5)];
        if size_of::<T>() == size_of::<f64>() { &FOURTH_ORDER } else { &SECOND_ORDER }
    }
}

/// The derivative of what has some value at each abscissa. It is exactly 0 if those values are equal.
fn derivative<T: Real>(value: impl Fn(usize) -> f64) -> f64 {
    let pairs = Abscissa::all::<T>().iter().enumerate().step_by(2);
    pairs.map(|(index, at)| at.slope * (value(index) - value(index + 1))).sum()
}

/// The most abscissae.
const MOST: usize = 4;

/// What a change of the model adds to one node's dashpot, in internal units.
#[derive(Clone, Copy, Debug)]
pub struct Dashpot<T> {
    pub(crate) node: u16,
    /// A fluid's is the first entry.
    pub(crate) matrix: Matrix<T>,
}

/// A change of the model within one block. Any part may be empty.
#[derive(Clone, Copy, Debug)]
pub struct Scatterers<'a, T> {
    /// The elements that change.
    pub packs: &'a [Pack],
    /// The first of what [`write_coefficients`] wrote for each pack, one after another.
    pub coefficients: &'a [Lanes<T>],
    /// The second, if Q in shear changes.
    pub loss_coefficients: &'a [Lanes<T>],
    /// What those elements add to the mass of each node, in internal units.
    pub masses: &'a [Lanes<T>],
    /// What their absorbing faces add.
    pub dashpots: &'a [Dashpot<T>],
}

impl<T> Scatterers<'_, T> {
    /// Whether any of its forces depends on the velocity.
    pub fn acts_on_velocity(&self) -> bool {
        !(self.masses.is_empty() && self.dashpots.is_empty())
    }
}

/// Writes the coefficients that give -δK∗s for a pack, and returns whether the second are needed.
///
/// `variants` has its elements at each [`Abscissa`], and the pack was made from the first of those. The stress
/// is C ε(s - l z), for the shear loss l. So its change is δC ε(s - l z), which the first coefficients give, and
/// -δl C ε(z), which the second give for z alone.
pub fn write_coefficients<T: Real>(
    pack: &Pack,
    variants: &[&[Element]],
    scheme: &Scheme,
    [coefficients, loss_coefficients]: [&mut [Lanes<T>]; 2],
) -> bool {
    let medium = pack.medium;
    let count = medium.coefficient_len();
    let shear_loss = (0..count).find(|&index| medium.role(index) == Role::ShearLoss);
    let of_materials = pack.write_geometry(variants[0], scheme, coefficients);
    let of_losses = pack.write_geometry(variants[0], scheme, loss_coefficients);
    let mut loss_changes = false;
    for lane in 0..variants[0].len() {
        for (sample, point) in pack.sampled_points().enumerate() {
            let mut values = [[0.0; Medium::LARGEST.coefficient_len()]; MOST];
            for (own, elements) in values.iter_mut().zip(variants) {
                let mut next = 0;
                medium.coefficients(elements[lane].material(point), scheme, |value| {
                    own[next] = value;
                    next += 1;
                });
            }
            let slope = |index: usize| derivative::<T>(|variant| values[variant][index]);
            let mean = |index: usize| -> f64 {
                Abscissa::all::<T>().iter().zip(&values).map(|(at, own)| at.mean * own[index]).sum()
            };
            let loss_slope = shear_loss.map_or(0.0, slope);
            loss_changes |= loss_slope != 0.0;
            for index in 0..count {
                let [first, second] = match medium.role(index) {
                    Role::Stiffness => [slope(index), -loss_slope * mean(index)],
                    Role::ShearLoss => [mean(index), 0.0],
                    Role::Other => [slope(index), 0.0],
                };
                of_materials[sample * count + index].0[lane] = T::from_f64(first);
                of_losses[sample * count + index].0[lane] = T::from_f64(second);
            }
        }
    }
    loss_changes
}

/// Adds the change of an element's masses to those of its nodes. `variants` has it at each [`Abscissa`].
pub fn add_masses<T: Real>(variants: &[Element], scheme: &Scheme, masses: &mut [f64]) {
    let mut own = [[0.0; POINTS]; MOST];
    own.iter_mut().zip(variants).for_each(|(own, element)| *own = element.step_masses(scheme));
    for (point, &node) in variants[0].nodes.iter().enumerate() {
        masses[usize::from(node)] +=
            derivative::<T>(|variant| own[variant][point]) / scheme.units.mass();
    }
}

/// The changes of the dashpots on some `faces` of an element of a block. In a thin layer they act on a column's head.
pub fn dashpots<T: Real>(
    block: &Block<T>,
    variants: &[Element],
    faces: Faces,
    scheme: &Scheme,
) -> impl Iterator<Item = Dashpot<T>> {
    let units = &scheme.units;
    let points = faces.iter().flat_map(|face| face.points().map(move |point| (face, point)));
    points.map(move |(face, point)| {
        let mut own = [Matrix::default(); MOST];
        for (own, element) in own.iter_mut().zip(variants) {
            let terms = element.absorbing(face, point, units);
            *own = terms.dashpot;
            own[0][0] += terms.fluid_dashpot;
        }
        let entry = |i: usize, j: usize| derivative::<T>(|variant| own[variant][i][j]);
        Dashpot {
            node: head(block.columns, variants[0].nodes[point]),
            matrix: matrix(|i, j| T::from_f64(entry(i, j) * units.time / units.mass())),
        }
    })
}
