//! The Earth's crust, as a few layers in each cell of latitude and longitude.

mod files;

/// Three sediments, and upper, middle and lower crust. Ice and water are left out.
const LAYERS: usize = 6;
const UPPER_CRUST: usize = 3;
/// The standard deviation of the Gaussian weight that cells are averaged with, in degrees.
const SMOOTHING: f64 = 1.0;
/// The distance at which that weight is cut off, in degrees.
const REACH: f64 = 4.0;

/// An isotropic layer, in SI units.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Layer {
    pub thickness: f64,
    pub vp: f64,
    pub vs: f64,
    pub density: f64,
}

/// A cell that spans as many degrees each way.
#[derive(Clone, Debug)]
struct Cell {
    /// The unit vector toward its centre.
    centre: [f64; 3],
    layers: [Layer; LAYERS],
}

/// The crustal model Crust2.0 or Crust1.0.
#[derive(Clone, Debug)]
pub struct Crust {
    rows: usize,
    /// By rows from the north, each from 180°W.
    cells: Vec<Cell>,
}

/// The unit vector at a latitude and a longitude in radians.
fn direction([latitude, longitude]: [f64; 2]) -> [f64; 3] {
    let (sin_latitude, cos_latitude) = libm::sincos(latitude);
    let (sin_longitude, cos_longitude) = libm::sincos(longitude);
    [cos_latitude * cos_longitude, cos_latitude * sin_longitude, sin_latitude]
}

impl Crust {
    /// From the layers of each cell, by `rows` from the north, each from 180°W.
    fn new(rows: usize, layers: Vec<[Layer; LAYERS]>) -> Self {
        let side = 180.0 / rows as f64;
        let cell = |(index, layers): (usize, [Layer; LAYERS])| {
            let [row, column] =
                [index / (2 * rows), index % (2 * rows)].map(|own| side * (own as f64 + 0.5));
            Cell { centre: direction([90.0 - row, column - 180.0].map(f64::to_radians)), layers }
        };
        Self { rows, cells: layers.into_iter().enumerate().map(cell).collect() }
    }

    /// The depth of the deepest Moho below the solid surface, in m.
    pub(super) fn deepest(&self) -> f64 {
        self.cells
            .iter()
            .map(|cell| cell.layers.iter().map(|layer| layer.thickness).sum())
            .fold(0.0, f64::max)
    }

    /// The smoothed layers at a latitude and a longitude in radians, from the top down.
    pub(super) fn column(&self, place: [f64; 2]) -> [Layer; LAYERS] {
        let here = direction(place);
        let [latitude, longitude] = place.map(f64::to_degrees);
        let side = 180.0 / self.rows as f64;
        let in_row = 2 * self.rows;
        let rows = ((90.0 - latitude - REACH) / side) as usize
            ..(((90.0 - latitude + REACH) / side) as usize + 1).min(self.rows);
        let reach = (REACH / libm::cos((latitude.abs() + REACH).min(90.0).to_radians()) / side)
            .ceil()
            .min(in_row as f64) as usize;
        let first = (longitude / side + 2.5 * in_row as f64) as usize - reach;
        let columns = first..first + (2 * reach + 1).min(in_row);
        // The weighted sums of the thickness, and of the thickness times each property.
        let mut sums = [Layer::default(); LAYERS];
        let mut total = 0.0;
        for Cell { centre, layers } in rows.flat_map(|row| {
            columns.clone().map(move |column| &self.cells[row * in_row + column % in_row])
        }) {
            let squared = (0..3).map(|axis| (centre[axis] - here[axis]).powi(2)).sum::<f64>()
                / SMOOTHING.to_radians().powi(2);
            // The weight reaches zero at the cut-off, and counts each cell by its area.
            let bell = (libm::exp(-squared / 2.0) - libm::exp(-(REACH / SMOOTHING).powi(2) / 2.0))
                .max(0.0);
            let weight = bell * (1.0 - centre[2] * centre[2]).sqrt();
            total += weight;
            for (sum, layer) in sums.iter_mut().zip(layers) {
                let thickness = weight * layer.thickness;
                sum.thickness += thickness;
                sum.vp += thickness * layer.vp;
                sum.vs += thickness * layer.vs;
                sum.density += thickness * layer.density;
            }
        }
        sums.map(|Layer { thickness, vp, vs, density }| Layer {
            thickness: thickness / total,
            vp: vp / thickness,
            vs: vs / thickness,
            density: density / thickness,
        })
    }
}
