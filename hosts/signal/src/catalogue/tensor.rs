//! The figures that seismologists give of a moment tensor.

use zener_core::algebra::{
    IDENTITY, Matrix, contract, cross, difference, dot, matrix, norm, normalized, product, scaled,
    sum, trace,
};

/// A moment tensor along east, north and up, in N m.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct MomentTensor(pub Matrix<f64>);

impl MomentTensor {
    /// From rr, tt, pp, rt, rp and tp, which are along up, south and east.
    pub fn from_harvard([rr, tt, pp, rt, rp, tp]: [f64; 6]) -> Self {
        Self([[pp, -tp, rp], [-tp, tt, -rt], [rp, -rt, rr]])
    }

    /// Those six.
    pub fn harvard(self) -> [f64; 6] {
        let m = self.0;
        [m[2][2], m[1][1], m[0][0], -m[1][2], m[0][2], -m[0][1]]
    }

    /// √(M:M / 2), in N m (Silver & Jordan 1982).
    pub fn scalar_moment(self) -> f64 {
        (contract(self.0, self.0) / 2.0).sqrt()
    }

    /// Mw = ⅔ (log₁₀ M₀ - 9.1).
    pub fn magnitude(self) -> f64 {
        (libm::log10(self.scalar_moment()) - 9.1) / 1.5
    }

    /// M:M′ / (|M| |M′|), which is 1 for the same mechanism and -1 for its opposite.
    pub fn likeness(self, other: Self) -> f64 {
        contract(self.0, other.0) / (2.0 * self.scalar_moment() * other.scalar_moment())
    }

    /// The direction of the greatest eigenvalue, times a `sign`: the T axis for 1, and the P axis for -1.
    fn axis(self, sign: f64) -> [f64; 3] {
        // With no eigenvalue negative, squaring the matrix again and again leaves only the greatest.
        let size = 2.0 * self.scalar_moment();
        let mut power = matrix(|i, j| IDENTITY[i][j] + sign * self.0[i][j] / size);
        for _ in 0..40 {
            let square = product(power, power);
            power = square.map(|row| scaled(row, 1.0 / trace(square)));
        }
        normalized(
            power.into_iter().max_by(|a, b| norm(*a).total_cmp(&norm(*b))).unwrap_or_default(),
        )
    }

    /// The strike, dip and rake of the two planes of its best double couple, in degrees (Aki & Richards 2002).
    pub fn nodal_planes(self) -> [[f64; 3]; 2] {
        let tension = self.axis(1.0);
        let mut pressure = self.axis(-1.0);
        // An explosion has no axes, so any pair serves.
        if dot(tension, pressure).abs() > 0.5 {
            pressure = normalized(cross(tension, [0.6, 0.0, 0.8]));
        }
        let [first, second] =
            [sum(tension, pressure), difference(tension, pressure)].map(normalized);
        [[first, second], [second, first]].map(|[normal, slip]| {
            let sign = if normal[2] < 0.0 { -1.0 } else { 1.0 };
            let [normal, slip] = [normal, slip].map(|vector| scaled(vector, sign));
            let strike = libm::atan2(-normal[1], normal[0]);
            let along = [libm::sin(strike), libm::cos(strike), 0.0];
            let rake = libm::atan2(dot(slip, cross(normal, along)), dot(slip, along));
            [
                strike.to_degrees().rem_euclid(360.0),
                libm::acos(normal[2].min(1.0)).to_degrees(),
                rake.to_degrees(),
            ]
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fault_comes_back_from_its_tensor() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..50 {
            let angles =
                [360.0 * random.f64(), 5.0 + 80.0 * random.f64(), 340.0 * random.f64() - 170.0];
            let [f, d, l] = angles.map(f64::to_radians);
            // Box 4.4 of Aki & Richards, along north, east and down.
            let [a, b, c, e] = [
                d.sin() * l.cos(),
                (2.0 * d).sin() * l.sin(),
                d.cos() * l.cos(),
                (2.0 * d).cos() * l.sin(),
            ];
            let xx = -(a * (2.0 * f).sin() + b * f.sin().powi(2));
            let yy = a * (2.0 * f).sin() - b * f.cos().powi(2);
            let xy = a * (2.0 * f).cos() + b * (2.0 * f).sin() / 2.0;
            let [xz, yz] = [-(c * f.cos() + e * f.sin()), -(c * f.sin() - e * f.cos())];
            let tensor = MomentTensor::from_harvard(
                [b, xx, yy, xz, -yz, -xy].map(|entry| entry * 10_f64.powf(18.1)),
            );
            let is_it = |plane: &[f64; 3]| norm(difference(*plane, angles)) < 1e-6;
            assert!(
                tensor.nodal_planes().iter().any(is_it),
                "{angles:?}: {:?}",
                tensor.nodal_planes()
            );
            assert!((tensor.magnitude() - 6.0).abs() < 1e-12);
            assert_eq!(MomentTensor::from_harvard(tensor.harvard()), tensor);
        }
    }
}
