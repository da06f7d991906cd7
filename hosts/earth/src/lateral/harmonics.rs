//! Mantle models in Ritsema's `.sph` files, such as S40RTS, S20RTS and P12.

use super::spline::{self, COUNT, Profile};
use std::f64::consts::{PI, TAU};
use zener_base::Result;
use zener_base::text::TextFile;

/// A [`Map`] takes memory as the square of the degree.
const HIGHEST_DEGREE: usize = 100;
/// The map's rows for each degree. Interpolation then errs by 1.5% of the shortest waves.
const ROWS_PER_DEGREE: usize = 9;

/// A relative perturbation, in spherical harmonics and radial splines.
#[derive(Clone, Debug, PartialEq)]
pub struct Harmonics {
    degree: usize,
    /// For each l in turn: a(l,0), a(l,1), b(l,1), a(l,2) and so on.
    coefficients: Vec<Profile>,
}

fn dot(a: &Profile, b: impl IntoIterator<Item = f64>) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Harmonics {
    /// Parses a header that starts with the degree, and then 21 blocks from the top down. SPECFEM3D_GLOBE's
    /// copies have no header.
    pub fn parse(file: &TextFile) -> Result<Self> {
        let mut lines = file.rows().peekable();
        let first = lines.peek().and_then(|line| line.fields().next());
        let given: Option<usize> = first.and_then(|field| field.parse().ok());
        lines.next_if(|_| given.is_some());
        let numbers = lines.map(|line| line.numbers()).collect::<Result<Vec<_>>>()?.concat();
        let fitting =
            || (0..=HIGHEST_DEGREE).find(|degree| COUNT * (degree + 1).pow(2) == numbers.len());
        let degree = given.or_else(fitting).filter(|degree| *degree <= HIGHEST_DEGREE).ok_or_else(|| {
            file.error(format_args!(
                "a .sph file starts with its degree, up to {HIGHEST_DEGREE}, or has just the coefficients of one"
            ))
        })?;
        let block = (degree + 1).pow(2);
        if numbers.len() != COUNT * block {
            return Err(file.error(format_args!(
                "degree {degree} takes {} coefficients, and it has {}",
                COUNT * block,
                numbers.len()
            )));
        }
        let profile =
            |index: usize| std::array::from_fn(|knot| numbers[(COUNT - 1 - knot) * block + index]);
        Ok(Self { degree, coefficients: (0..block).map(profile).collect() })
    }

    /// For each order m, the factors of cos m·longitude and of sin m·longitude at a latitude.
    fn fourier_factors(&self, latitude: f64) -> Vec<[Profile; 2]> {
        let (sine, cosine) = libm::sincos(latitude);
        let mut diagonal = (4.0 * PI).sqrt().recip();
        let of_order = |m: usize| {
            let order = m as f64;
            let mut factors = [[0.0; COUNT]; 2];
            if m > 0 {
                diagonal *= -cosine * (1.0 + 0.5 / order).sqrt();
            }
            // The recurrence in l of the normalised Legendre functions.
            let step =
                |l: usize| (((l * l - m * m) as f64) / (4.0 * (l * l) as f64 - 1.0)).abs().sqrt();
            let mut before = 0.0;
            let mut value = diagonal;
            for l in m..=self.degree {
                let terms = &self.coefficients[l * l + (2 * m).saturating_sub(1)..]
                    [..1 + usize::from(m > 0)];
                for (sums, terms) in factors.iter_mut().zip(terms) {
                    sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += value * term);
                }
                let next = (sine * value - step(l) * before) / step(l + 1);
                before = value;
                value = next;
            }
            factors
        };
        (0..=self.degree).map(of_order).collect()
    }

    /// Sums the Fourier series at a longitude in radians.
    fn profile(factors: &[[Profile; 2]], longitude: f64) -> Profile {
        let mut profile = [0.0; COUNT];
        for (m, [even, odd]) in factors.iter().enumerate() {
            let (sine, cosine) = libm::sincos(m as f64 * longitude);
            for knot in 0..COUNT {
                profile[knot] += cosine * even[knot] + sine * odd[knot];
            }
        }
        profile
    }

    /// The value at a geocentric latitude and a longitude in radians, and a radius in m.
    pub fn value(&self, [latitude, longitude]: [f64; 2], radius: f64) -> f64 {
        dot(&spline::weights(radius), Self::profile(&self.fourier_factors(latitude), longitude))
    }
}

/// [`Harmonics`] on a grid of latitudes and longitudes, which is far quicker to look up.
#[derive(Clone, Debug)]
pub(super) struct Map {
    rows: usize,
    profiles: Vec<[f32; COUNT]>,
}

impl Map {
    pub fn new(harmonics: &Harmonics) -> Self {
        let rows = ROWS_PER_DEGREE * harmonics.degree.max(1);
        let angle = |index: usize| PI * index as f64 / rows as f64;
        let row = |j| {
            let factors = harmonics.fourier_factors(angle(j) - PI / 2.0);
            (0..=2 * rows)
                .map(move |i| Harmonics::profile(&factors, angle(i)).map(|value| value as f32))
        };
        Self { rows, profiles: (0..=rows).flat_map(row).collect() }
    }

    /// The value at a latitude and a longitude in radians. `weights` are the [`spline::weights`] of
    /// the radius.
    pub fn value(&self, [latitude, longitude]: [f64; 2], weights: &Profile) -> f64 {
        let place = |angle: f64, cells: usize| {
            let position = angle / PI * self.rows as f64;
            let cell = (position as usize).min(cells - 1);
            (cell, position - cell as f64)
        };
        let (i, east) = place(longitude.rem_euclid(TAU), 2 * self.rows);
        let (j, north) = place(latitude + PI / 2.0, self.rows);
        let at = |i: usize, j: usize| {
            dot(
                weights,
                self.profiles[i + (2 * self.rows + 1) * j].iter().map(|&value| value.into()),
            )
        };
        let along_row = |j| at(i, j) * (1.0 - east) + at(i + 1, j) * east;
        along_row(j) * (1.0 - north) + along_row(j + 1) * north
    }
}
