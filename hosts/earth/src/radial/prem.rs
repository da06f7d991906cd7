//! The Preliminary Reference Earth Model (Dziewonski & Anderson 1981), at 1 Hz, with upper
//! crust in place of its ocean; and iasp91 (Kennett & Engdahl 1991) with PREM's density and Q.

use super::{Properties, RadialModel, Shell, Variation};

/// In the radius over 6371 km, lowest power first.
type Cubic = [f64; 4];

/// One shell, in the published units.
struct Row {
    /// The radius of its top, in km.
    top: f64,
    /// In g/cm³.
    density: Cubic,
    /// In km/s.
    vp: Cubic,
    /// In km/s.
    vs: Cubic,
    q_kappa: f64,
    q_mu: f64,
}

const LOWER_MANTLE_DENSITY: Cubic = [7.9565, -6.4761, 5.5283, -3.0807];
const Q_KAPPA: f64 = 57823.0;

/// From the surface down. From 24.4 to 220 km these are the published isotropic values.
#[rustfmt::skip]
const ROWS: [Row; 12] = [
    Row { top: 6371.0, density: [2.6, 0.0, 0.0, 0.0], vp: [5.8, 0.0, 0.0, 0.0], vs: [3.2, 0.0, 0.0, 0.0], q_kappa: Q_KAPPA, q_mu: 600.0 },
    Row { top: 6356.0, density: [2.9, 0.0, 0.0, 0.0], vp: [6.8, 0.0, 0.0, 0.0], vs: [3.9, 0.0, 0.0, 0.0], q_kappa: Q_KAPPA, q_mu: 600.0 },
    Row { top: 6346.6, density: [2.6910, 0.6924, 0.0, 0.0], vp: [4.1875, 3.9382, 0.0, 0.0], vs: [2.1519, 2.3481, 0.0, 0.0], q_kappa: Q_KAPPA, q_mu: 600.0 },
    Row { top: 6291.0, density: [2.6910, 0.6924, 0.0, 0.0], vp: [4.1875, 3.9382, 0.0, 0.0], vs: [2.1519, 2.3481, 0.0, 0.0], q_kappa: Q_KAPPA, q_mu: 80.0 },
    Row { top: 6151.0, density: [7.1089, -3.8045, 0.0, 0.0], vp: [20.3926, -12.2569, 0.0, 0.0], vs: [8.9496, -4.4597, 0.0, 0.0], q_kappa: Q_KAPPA, q_mu: 143.0 },
    Row { top: 5971.0, density: [11.2494, -8.0298, 0.0, 0.0], vp: [39.7027, -32.6166, 0.0, 0.0], vs: [22.3512, -18.5856, 0.0, 0.0], q_kappa: Q_KAPPA, q_mu: 143.0 },
    Row { top: 5771.0, density: [5.3197, -1.4836, 0.0, 0.0], vp: [19.0957, -9.8672, 0.0, 0.0], vs: [9.9839, -4.9324, 0.0, 0.0], q_kappa: Q_KAPPA, q_mu: 143.0 },
    Row { top: 5701.0, density: LOWER_MANTLE_DENSITY, vp: [29.2766, -23.6027, 5.5242, -2.5514], vs: [22.3459, -17.2473, -2.0834, 0.9783], q_kappa: Q_KAPPA, q_mu: 312.0 },
    Row { top: 5600.0, density: LOWER_MANTLE_DENSITY, vp: [24.9520, -40.4673, 51.4832, -26.6419], vs: [11.1671, -13.7818, 17.4575, -9.2777], q_kappa: Q_KAPPA, q_mu: 312.0 },
    Row { top: 3630.0, density: LOWER_MANTLE_DENSITY, vp: [15.3891, -5.3181, 5.5242, -2.5514], vs: [6.9254, 1.4672, -2.0834, 0.9783], q_kappa: Q_KAPPA, q_mu: 312.0 },
    Row { top: 3480.0, density: [12.5815, -1.2638, -3.6426, -5.5281], vp: [11.0487, -4.0362, 4.8023, -13.5732], vs: [0.0; 4], q_kappa: Q_KAPPA, q_mu: f64::INFINITY },
    Row { top: 1221.5, density: [13.0885, 0.0, -8.8381, 0.0], vp: [11.2622, 0.0, -6.3640, 0.0], vs: [3.6678, 0.0, -4.4475, 0.0], q_kappa: 1327.7, q_mu: 84.6 },
];

/// The published speeds of iasp91. Each shell has the density and Q of its like in PREM, but above 120 km the density runs from 2.72 to 3.37 g/cm³,
/// as is SPECFEM3D_GLOBE's convention.
#[rustfmt::skip]
const IASP91: [Row; 11] = [
    Row { top: 6371.0, density: [2.72, 0.0, 0.0, 0.0], vp: [5.8, 0.0, 0.0, 0.0], vs: [3.36, 0.0, 0.0, 0.0], ..ROWS[0] },
    Row { top: 6351.0, density: [2.92, 0.0, 0.0, 0.0], vp: [6.5, 0.0, 0.0, 0.0], vs: [3.75, 0.0, 0.0, 0.0], ..ROWS[1] },
    Row { top: 6336.0, density: [7.15867, -3.86008, 0.0, 0.0], vp: [8.78541, -0.74953, 0.0, 0.0], vs: [6.706231, -2.248585, 0.0, 0.0], ..ROWS[2] },
    Row { top: 6251.0, vp: [25.41389, -17.69722, 0.0, 0.0], vs: [5.75020, -1.27420, 0.0, 0.0], ..ROWS[3] },
    Row { top: 6161.0, vp: [30.78765, -23.25415, 0.0, 0.0], vs: [15.24213, -11.08552, 0.0, 0.0], ..ROWS[4] },
    Row { top: 5961.0, vp: [29.38896, -21.40656, 0.0, 0.0], vs: [17.70732, -13.50652, 0.0, 0.0], ..ROWS[6] },
    Row { top: 5711.0, vp: [25.96984, -16.93412, 0.0, 0.0], vs: [20.76890, -16.53147, 0.0, 0.0], ..ROWS[7] },
    Row { top: 5611.0, vp: [25.1486, -41.1538, 51.9932, -26.6083], vs: [12.9303, -21.2590, 27.8988, -14.1080], ..ROWS[8] },
    Row { top: 3631.0, vp: [14.49470, -1.47089, 0.0, 0.0], vs: [8.16616, -1.58206, 0.0, 0.0], ..ROWS[9] },
    Row { top: 3482.0, vp: [10.03904, 3.75665, -13.67046, 0.0], ..ROWS[10] },
    Row { top: 1217.1, vp: [11.24094, 0.0, -4.09689, 0.0], vs: [3.56454, 0.0, -3.45241, 0.0], ..ROWS[11] },
];

/// The rows of PREM that are anisotropic, and their vpv, vph, vsv and vsh in km/s, and η.
const ANISOTROPIC_ROWS: [usize; 2] = [2, 3];
const SPEEDS: [[f64; 2]; 4] =
    [[0.8317, 7.2180], [3.5908, 4.6172], [5.8582, -1.4678], [-1.0839, 5.7176]];
const ETA: Cubic = [3.3687, -2.4778, 0.0, 0.0];

impl RadialModel {
    /// PREM, transversely isotropic from 24.4 to 220 km.
    pub fn prem() -> Self {
        Self::from_rows(&ROWS, true)
    }

    /// PREM's isotropic variant.
    pub fn prem_isotropic() -> Self {
        Self::from_rows(&ROWS, false)
    }

    pub(super) fn iasp91_prem() -> Self {
        Self::from_rows(&IASP91, false)
    }

    fn from_rows(rows: &[Row], anisotropic: bool) -> Self {
        let in_si = |cubic: Cubic| cubic.map(|term| 1000.0 * term);
        let constant = |value| [value, 0.0, 0.0, 0.0];
        let shell = |(index, &Row { top, density, vp, vs, q_kappa, q_mu }): (usize, &Row)| {
            let is_anisotropic = anisotropic && ANISOTROPIC_ROWS.contains(&index);
            let speeds = if is_anisotropic {
                SPEEDS.map(|[intercept, slope]| [intercept, slope, 0.0, 0.0])
            } else {
                [vp, vp, vs, vs]
            };
            let [vpv, vph, vsv, vsh] = speeds.map(in_si);
            let cubics = Properties {
                density: in_si(density),
                vpv,
                vph,
                vsv,
                vsh,
                eta: if is_anisotropic { ETA } else { constant(1.0) },
                bulk_loss: constant(1.0 / q_kappa),
                shear_loss: constant(1.0 / q_mu),
            };
            let base = rows.get(index + 1).map_or(0.0, |below| below.top);
            Shell {
                radii: [base, top].map(|km| 1000.0 * km),
                variation: Variation::Polynomials(cubics.into()),
            }
        };
        Self::new(rows.iter().enumerate().map(shell).collect(), Some(1.0), 0.0)
    }
}
