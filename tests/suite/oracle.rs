//! The SIMD solver against a plain scalar one in f64, written the textbook way: a global
//! numbering, Newmark's scheme, and memory variables of the strain at every element point.

use zener_core::gll::{ABSCISSAE, WEIGHTS};
use zener_core::{Band, RelaxationMechanisms};
use zener_mesh::{BoxLayer, LayeredBox};
use zener_tests::{forward, relative_difference};

type Vector = [f64; 3];
type Tensor = [[f64; 3]; 3];

const CASE: &str = r#"
    precision = "f64"
    mesh = { size = [700.0, 600.0], elements = [7, 6], topography = "hill.txt", absorbing = ["west", "bottom"] }
    model.layers = [
        { thickness = 200.0, elements = 2, rho = 2000.0, vp = 2600.0, vs = 1400.0, q_kappa = 32.0, q_mu = 16.0 },
        { thickness = 200.0, elements = 2, rho = 2500.0, vp = 3600.0, vs = 2100.0, q_mu = 16.0 },
    ]
    attenuation = { band = [1.0, 20.0], reference_frequency = 2.0 }
    time = { start = -0.15, step = 0.002, steps = 200 }
    receivers = [{ name = "XX.A", position = [500.0, 400.0, -300.0] }]
    [[sources]]
    position = [100.0, 200.0, -200.0]
    force = [1e9, -2e9, 3e9]
    wavelet = { kind = "ricker", frequency = 8.0 }
"#;
const COUNTS: [usize; 3] = [7, 6, 4];
const STEP: f64 = 0.002;
/// Density, P and S speed, Q_kappa and Q_mu of each layer.
const LAYERS: [[f64; 5]; 2] =
    [[2000.0, 2600.0, 1400.0, 32.0, 16.0], [2500.0, 3600.0, 2100.0, f64::INFINITY, 16.0]];

fn tensor(entry: impl Fn(usize, usize) -> f64) -> Tensor {
    std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j)))
}

fn invert(m: Tensor) -> (Tensor, f64) {
    let minor = |i: usize, j: usize| {
        m[(i + 1) % 3][(j + 1) % 3] * m[(i + 2) % 3][(j + 2) % 3]
            - m[(i + 1) % 3][(j + 2) % 3] * m[(i + 2) % 3][(j + 1) % 3]
    };
    let determinant: f64 = (0..3).map(|j| m[0][j] * minor(0, j)).sum();
    (tensor(|i, j| minor(j, i) / determinant), determinant)
}

/// The slope of Lagrange polynomial `j` at point `i`, from the Legendre polynomial.
fn derivative(i: usize, j: usize) -> f64 {
    let legendre = |x: f64| (35.0 * x.powi(4) - 30.0 * x * x + 3.0) / 8.0;
    match (i, j) {
        (0, 0) => -5.0,
        (4, 4) => 5.0,
        _ if i == j => 0.0,
        _ => legendre(ABSCISSAE[i]) / (legendre(ABSCISSAE[j]) * (ABSCISSAE[i] - ABSCISSAE[j])),
    }
}

fn node([i, j, k]: [usize; 3]) -> usize {
    i + (4 * COUNTS[0] + 1) * (j + (4 * COUNTS[1] + 1) * k)
}

struct Point {
    /// The nodes whose basis functions have a gradient here, and those gradients.
    gradients: Vec<(usize, Vector)>,
    volume: f64,
    /// Unrelaxed κ and μ, and their defects.
    moduli: [[f64; 2]; 2],
    strain: Tensor,
    memory: [Tensor; 3],
}

struct Oracle {
    points: Vec<Point>,
    mass: Vec<f64>,
    dashpots: Vec<Tensor>,
    solids: RelaxationMechanisms,
}

impl Oracle {
    fn new() -> Self {
        let grid = zener_mesh::Grid::parse(
            &zener_base::text::TextFile::read(&zener_tests::cases().join("hill.txt")).unwrap(),
        )
        .unwrap();
        let layers = vec![BoxLayer { thickness: 200.0, elements: 2, ..Default::default() }; 2];
        let mesh = LayeredBox {
            size: [700.0, 600.0],
            elements: [7, 6],
            layers,
            reliefs: [(0, grid.into())].into(),
            ..Default::default()
        }
        .mesh();
        let nodes = node(COUNTS.map(|count| 4 * count)) + 1;
        let solids =
            RelaxationMechanisms::fit(3, Band { low: 1.0, high: 20.0 }, 4.5_f64.exp2(), 8.0, 2.0);
        let mut oracle = Self {
            points: Vec::new(),
            mass: vec![0.0; nodes],
            dashpots: vec![[[0.0; 3]; 3]; nodes],
            solids,
        };
        for (_, cell) in mesh.cells() {
            let place = cell.place.map(|index| index as usize);
            let corners = cell.corners.map(|vertex| mesh.vertices[vertex as usize]);
            (0..125).for_each(|point| {
                oracle.add_point(
                    place,
                    &corners,
                    [point % 5, point / 5 % 5, point / 25],
                    LAYERS[usize::from(cell.region)],
                )
            });
        }
        oracle
    }

    fn add_point(
        &mut self,
        place: [usize; 3],
        corners: &[Vector; 8],
        local: [usize; 3],
        [rho, vp, vs, q_kappa, q_mu]: [f64; 5],
    ) {
        let sign = |corner: usize, axis: usize| if corner >> axis & 1 == 1 { 1.0 } else { -1.0 };
        let slope = |corner, along| -> f64 {
            (0..3).map(|a| if a == along { sign(corner, a) } else { 1.0 + sign(corner, a) * ABSCISSAE[local[a]] } / 2.0).product()
        };
        let (inverse, jacobian) = invert(tensor(|x, along| {
            (0..8).map(|corner| corners[corner][x] * slope(corner, along)).sum()
        }));
        let volume = jacobian * local.iter().map(|&index| WEIGHTS[index]).product::<f64>();
        let global = |local: [usize; 3]| node([0, 1, 2].map(|axis| 4 * place[axis] + local[axis]));
        self.mass[global(local)] += rho * volume;

        // The west side and the bottom absorb.
        for axis in [0, 2].into_iter().filter(|&axis| place[axis] == 0 && local[axis] == 0) {
            let length = inverse[axis].iter().map(|x| x * x).sum::<f64>().sqrt();
            let n = inverse[axis].map(|x| x / length);
            let area = volume / WEIGHTS[0] * length;
            let old = self.dashpots[global(local)];
            self.dashpots[global(local)] = tensor(|i, j| {
                old[i][j] + area * rho * ((vp - vs) * n[i] * n[j] + if i == j { vs } else { 0.0 })
            });
        }

        let mut gradients = Vec::new();
        for (axis, index) in (0..3).flat_map(|axis| (0..5).map(move |index| (axis, index))) {
            let mut other = local;
            other[axis] = index;
            gradients
                .push((global(other), inverse[axis].map(|x| x * derivative(local[axis], index))));
        }
        let total_weight: f64 = self.solids.members().iter().map(|solid| solid.weight).sum();
        let moduli = [(rho * (vp * vp - 4.0 / 3.0 * vs * vs), q_kappa), (rho * vs * vs, q_mu)].map(
            |(modulus, q)| {
                let [relaxed, unrelaxed] =
                    [0.0, 1e30].map(|frequency| modulus * self.solids.modulus(q, frequency)[0]);
                [unrelaxed, (unrelaxed - relaxed) / total_weight]
            },
        );
        self.points.push(Point {
            gradients,
            volume,
            moduli,
            strain: [[0.0; 3]; 3],
            memory: [[[0.0; 3]; 3]; 3],
        });
    }

    /// Advances the memory variables to the time of `displacement`, and returns the forces.
    fn forces(&mut self, displacement: &[Vector]) -> Vec<Vector> {
        let mut forces = vec![[0.0; 3]; displacement.len()];
        for point in &mut self.points {
            let gradient = tensor(|i, j| {
                point
                    .gradients
                    .iter()
                    .map(|(node, gradient)| displacement[*node][i] * gradient[j])
                    .sum()
            });
            let strain = tensor(|i, j| (gradient[i][j] + gradient[j][i]) / 2.0);
            for (memory, solid) in point.memory.iter_mut().zip(self.solids.members()) {
                let half = STEP / (2.0 * solid.time);
                *memory = tensor(|i, j| {
                    ((1.0 - half) * memory[i][j] + half * (strain[i][j] + point.strain[i][j]))
                        / (1.0 + half)
                });
            }
            point.strain = strain;
            let history = tensor(|i, j| {
                point
                    .memory
                    .iter()
                    .zip(self.solids.members())
                    .map(|(memory, solid)| solid.weight * memory[i][j])
                    .sum()
            });
            let hooke = |e: Tensor, which: usize| {
                let trace = e[0][0] + e[1][1] + e[2][2];
                let [bulk, shear] = point.moduli.map(|pair| pair[which]);
                tensor(|i, j| {
                    2.0 * shear * e[i][j]
                        + if i == j { (bulk - 2.0 / 3.0 * shear) * trace } else { 0.0 }
                })
            };
            let elastic = hooke(strain, 0);
            let relaxing = hooke(history, 1);
            for (node, gradient) in &point.gradients {
                for i in 0..3 {
                    forces[*node][i] -= point.volume
                        * (0..3)
                            .map(|j| (elastic[i][j] - relaxing[i][j]) * gradient[j])
                            .sum::<f64>();
                }
            }
        }
        forces
    }

    /// The three components at the receiver. It and the source lie on vertices.
    fn run(&mut self) -> Vec<Vec<f64>> {
        let source = node([4, 8, 8]);
        let receiver = node([20, 16, 4]);
        let rest = vec![[0.0; 3]; self.mass.len()];
        let mut s = rest.clone();
        let mut v = rest.clone();
        let mut a = rest;
        let mut traces = vec![Vec::new(); 3];
        for step in 0..200 {
            for (node, i) in (0..s.len()).flat_map(|node| (0..3).map(move |i| (node, i))) {
                v[node][i] += STEP / 2.0 * a[node][i];
                s[node][i] += STEP * v[node][i];
            }
            let mut forces = self.forces(&s);
            let phase = (std::f64::consts::PI * 8.0 * (-0.15 + f64::from(step) * STEP)).powi(2);
            (0..3).for_each(|i| {
                forces[source][i] += [1e9, -2e9, 3e9][i] * (1.0 - 2.0 * phase) * (-phase).exp()
            });
            for node in 0..s.len() {
                let c = self.dashpots[node];
                let (inverse, _) = invert(tensor(|i, j| {
                    STEP / 2.0 * c[i][j] + if i == j { self.mass[node] } else { 0.0 }
                }));
                let net: Vector = std::array::from_fn(|i| {
                    forces[node][i] - (0..3).map(|j| c[i][j] * v[node][j]).sum::<f64>()
                });
                a[node] = inverse.map(|row| (0..3).map(|j| row[j] * net[j]).sum());
                (0..3).for_each(|i| v[node][i] += STEP / 2.0 * a[node][i]);
            }
            (0..3).for_each(|i| traces[i].push(s[receiver][i]));
        }
        traces
    }
}

#[test]
fn the_solver_matches_the_scalar_oracle_on_deformed_lossy_elements() {
    let expected = Oracle::new().run().concat();
    let double = relative_difference(&expected, &forward(CASE, &[]).traces.concat());
    let single = relative_difference(&expected, &forward(CASE, &["precision=f32"]).traces.concat());
    assert!(double < 1e-11 && single < 1e-5, "f64 {double:e}, f32 {single:e}");
}
