//! The components of a receiver, each as a sum of what is read at some points.

use super::places::Place;
use zener_core::algebra::{difference, dot, matrix, norm, normalized, plus_scaled, scaled};
use zener_core::wave::Probe;
use zener_signal::{Operation, Sensor, Shift};
use zener_solver::Term;

/// The letter of a pressure channel.
pub const PRESSURE: char = 'P';
/// That of a fibre's.
pub const FIBRE: char = 'F';
/// Those of the shear strains, with their axes among east, north and up. They are Voigt's numbers.
const SHEARS: [(char, [usize; 2]); 3] = [('4', [1, 2]), ('5', [0, 2]), ('6', [0, 1])];
/// In 1/s². It keeps the series of a double integral no larger than a displacement's, up to periods
/// of an hour, so that they do not rule the choice of a stride.
const INTEGRAL_WEIGHT: f64 = 1e-6;

/// One channel of a receiver.
#[derive(Clone, Debug)]
pub struct Component {
    /// What it senses.
    pub sensor: Sensor,
    /// The last letter of its code.
    pub letter: char,
    /// Its direction; zero if it has none.
    pub direction: [f64; 3],
    /// What it is the sum of.
    pub terms: Vec<Term>,
}

/// One of a receiver's points.
pub(super) struct Point {
    pub place: Place,
    /// Its weight and its delay.
    pub shift: Shift,
}

impl Point {
    fn term(&self, probe: Probe) -> Term {
        Term {
            position: self.place.position,
            location: self.place.location,
            rank: self.place.rank,
            medium: self.place.medium(),
            probe,
            shift: self.shift,
        }
    }
}

/// The strain between two directions.
fn strain(a: [f64; 3], b: [f64; 3]) -> Probe {
    Probe::Moment(matrix(|i, j| (a[i] * b[j] + b[i] * a[j]) / 2.0))
}

impl Component {
    fn new(
        sensor: Sensor,
        letter: char,
        direction: [f64; 3],
        probe: Probe,
        points: &[Point],
    ) -> Self {
        Self {
            sensor,
            letter,
            direction,
            terms: points.iter().map(|point| point.term(probe)).collect(),
        }
    }

    /// The displacement along a direction, the rotation about it, or the strain along it.
    pub(super) fn along(
        sensor: Sensor,
        letter: char,
        direction: [f64; 3],
        points: &[Point],
    ) -> Self {
        let probe = match sensor {
            Sensor::Motion => Probe::Vector(direction),
            Sensor::Rotation => Probe::rotation(direction),
            Sensor::Strain => strain(direction, direction),
        };
        Self::new(sensor, letter, direction, probe, points)
    }

    pub(super) fn pressure(points: &[Point]) -> Self {
        Self::new(Sensor::Motion, PRESSURE, [0.0; 3], Probe::Pressure, points)
    }

    pub(super) fn shear_strains(points: &[Point]) -> [Self; 3] {
        let frame = points[0].place.frame;
        SHEARS.map(|(letter, [a, b])| {
            Self::new(Sensor::Strain, letter, [0.0; 3], strain(frame[a], frame[b]), points)
        })
    }

    /// The mean strain along a line of straight pieces, or its rate. Each piece stretches by the
    /// difference of its ends' displacements along it, so the mean is exact.
    pub(super) fn fibre(corners: &[Point], is_rate: bool) -> Self {
        let pieces = || {
            corners
                .windows(2)
                .map(|ends| difference(ends[1].place.position, ends[0].place.position))
        };
        let length: f64 = pieces().map(norm).sum();
        let mut pulls = vec![[0.0; 3]; corners.len()];
        for (index, piece) in pieces().enumerate().filter(|(_, piece)| norm(*piece) > 0.0) {
            pulls[index] = plus_scaled(pulls[index], normalized(piece), -1.0 / length);
            pulls[index + 1] = plus_scaled(pulls[index + 1], normalized(piece), 1.0 / length);
        }
        let shift = Shift {
            operation: if is_rate { Operation::Rate } else { Operation::None },
            ..Shift::NONE
        };
        let terms = corners
            .iter()
            .zip(pulls)
            .map(|(corner, pull)| Term { shift, ..corner.term(Probe::Vector(pull)) });
        Self { sensor: Sensor::Strain, letter: FIBRE, direction: [0.0; 3], terms: terms.collect() }
    }

    /// Adds what a seismometer takes for displacement under a gravity of `g` m/s² (Dahlen & Tromp 1998,
    /// section 10.4). Tilt adds g ∇s_r to the acceleration that it senses, and rising adds -2 g s_r / r.
    /// It holds well above the `corner`, in rad/s.
    pub(super) fn add_tilt(&mut self, point: &Point, g: f64, corner: f64) {
        let [.., up] = point.place.frame;
        let rise = dot(self.direction, up);
        let level = plus_scaled(self.direction, up, -rise);
        let strength = g / INTEGRAL_WEIGHT;
        let slope = Probe::Moment(matrix(|i, j| strength * up[i] * level[j]));
        let pull = Probe::Vector(scaled(
            plus_scaled(level, up, -2.0 * rise),
            strength / norm(point.place.position),
        ));
        let shift = Shift {
            weight: INTEGRAL_WEIGHT,
            delay: 0.0,
            operation: Operation::DoubleIntegral { corner },
        };
        let probes = [pull].into_iter().chain((norm(level) > 1e-9).then_some(slope));
        self.terms.extend(probes.map(|probe| Term { shift, ..point.term(probe) }));
    }
}
