//! Meshes and models from files, and results for other programs.

use crate::reference::reference;
use crate::{CASE, Folder, python, stderr};
use std::path::Path;
use zener_run::output::compare;

/// The corners of a hexahedron, in the order of Gmsh and of SPECFEM3D.
const CORNERS: [[i32; 3]; 8] = [
    [-1, -1, -1],
    [1, -1, -1],
    [1, 1, -1],
    [-1, 1, -1],
    [-1, -1, 1],
    [1, -1, 1],
    [1, 1, 1],
    [-1, 1, 1],
];
const EXACT: &str = "--set precision=f64 --set time.step=0.0035 --set time.end=0.65 --quiet";

/// The box of [`CASE`], with its elements shuffled and turned.
struct Jumble {
    /// Node n is at n - 1.
    nodes: Vec<[i32; 3]>,
    elements: Vec<[usize; 8]>,
}

fn words(numbers: &[impl ToString]) -> String {
    numbers.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}

fn rows<T>(items: &[T], row: impl Fn(usize, &T) -> String) -> String {
    items.iter().enumerate().map(|(index, item)| row(index + 1, item) + "\n").collect()
}

impl Jumble {
    fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(4);
        let mut nodes: Vec<_> = (0..9 * 7 * 5)
            .map(|n| [n % 9, n / 9 % 7, n / 63 - 4].map(|along| 100 * along))
            .collect();
        random.shuffle(&mut nodes);
        let element = |n: i32| {
            let centre = [n % 8, n / 8 % 6, n / 48 - 4].map(|along| 100 * along + 50);
            let mut corners = CORNERS;
            for _ in 0..5 {
                let (a, b) = [(0, 1), (1, 2), (2, 0)][random.usize(..3)];
                corners
                    .iter_mut()
                    .for_each(|corner| (corner[a], corner[b]) = (-corner[b], corner[a]));
            }
            corners.map(|corner| {
                1 + nodes
                    .iter()
                    .position(|node| {
                        *node == [0, 1, 2].map(|axis| centre[axis] + 50 * corner[axis])
                    })
                    .unwrap()
            })
        };
        let mut elements: Vec<_> = (0..192).map(element).collect();
        random.shuffle(&mut elements);
        Self { nodes, elements }
    }

    /// The faces on the sides and the bottom.
    fn walls(&self) -> Vec<Vec<usize>> {
        let on = |element: &[usize; 8], (axis, plane): (usize, i32)| {
            element
                .iter()
                .copied()
                .filter(|node| self.nodes[node - 1][axis] == plane)
                .collect::<Vec<_>>()
        };
        let faces = self.elements.iter().flat_map(|element| {
            [(0, 0), (0, 800), (1, 0), (1, 600), (2, -400)].map(|wall| on(element, wall))
        });
        faces.filter(|face| face.len() == 4).collect()
    }

    fn gmsh_2(&self) -> String {
        let nodes = rows(&self.nodes, |number, node| format!("{number} {}", words(node)));
        let elements =
            rows(&self.elements, |number, element| format!("{number} 5 2 7 1 {}", words(element)));
        format!(
            "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{nodes}$EndNodes\n$Elements\n192\n{elements}$EndElements\n",
            self.nodes.len()
        )
    }

    fn gmsh_4(&self) -> String {
        let walls = self.walls();
        let count = self.nodes.len();
        let nodes = rows(&self.nodes, |number, _| number.to_string())
            + &rows(&self.nodes, |_, node| words(node));
        let faces = rows(&walls, |number, face| format!("{} {}", 192 + number, words(face)));
        let elements =
            rows(&self.elements, |number, element| format!("{number} {}", words(element)));
        format!(
            "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$PhysicalNames\n2\n2 3 \"far walls, #1 (50%)\"\n3 7 \"rock\"\n$EndPhysicalNames\n\
             $Entities\n0 0 1 1\n1 0 0 -400 800 600 0 1 3 0\n1 0 0 -400 800 600 0 1 7 1 1\n$EndEntities\n\
             $Nodes\n1 {count} 1 {count}\n3 1 0 {count}\n{nodes}$EndNodes\n\
             $Elements\n2 352 1 352\n2 1 3 {}\n{faces}3 1 5 192\n{elements}$EndElements\n",
            walls.len()
        )
    }

    fn write_specfem(&self, folder: &Folder, within: &str) {
        let counted = |count: usize, rows: String| format!("{count}\n{rows}");
        folder.write(
            &format!("{within}/nodes_coords_file"),
            counted(
                self.nodes.len(),
                rows(&self.nodes, |number, node| format!("{number} {}", words(node))),
            ),
        );
        folder.write(
            &format!("{within}/mesh_file"),
            counted(
                192,
                rows(&self.elements, |number, element| format!("{number} {}", words(element))),
            ),
        );
        folder.write(
            &format!("{within}/materials_file"),
            rows(&self.elements, |number, _| format!("{number} 7")),
        );
        folder.write(
            &format!("{within}/absorbing_surface_file_bottom"),
            counted(160, rows(&self.walls(), |_, face| format!("1 {}", words(face)))),
        );
    }
}

/// Writes that box as SPECFEM3D's files, and returns the centre of each element.
pub fn with_specfem_mesh(folder: &Folder, within: &str) -> Vec<[i32; 3]> {
    let jumble = Jumble::new();
    jumble.write_specfem(folder, within);
    let centre = |element: &[usize; 8]| {
        [0, 1, 2]
            .map(|axis| element.iter().map(|node| jumble.nodes[node - 1][axis]).sum::<i32>() / 8)
    };
    jumble.elements.iter().map(centre).collect()
}

/// With [`CASE`] on the mesh in `box.msh`, as `own.toml`.
pub fn with_jumbled_box() -> Folder {
    let folder = Folder::new();
    let rest = CASE.split_once("rho =").unwrap().1;
    folder.write(
        "own.toml",
        format!("mesh.file = 'box.msh'\n[[model.materials]]\ngroup = 7\nrho ={rest}"),
    );
    folder.write("box.msh", Jumble::new().gmsh_2());
    folder
}

#[test]
fn a_box_of_shuffled_and_turned_elements_gives_the_built_in_result_in_every_format() {
    let folder = with_jumbled_box();
    folder.write("box4.msh", Jumble::new().gmsh_4());
    folder.write(
        "box4.toml",
        std::fs::read_to_string(folder.path("own.toml"))
            .unwrap()
            .replace("'box.msh'", "'box4.msh'\nmesh.absorbing_groups = 'Far walls, #1 (50%)'")
            .replace("group = 7", "group = 'rock'"),
    );
    Jumble::new().write_specfem(&folder, "MESH");
    folder.run(&format!("kernel case.toml -o built {EXACT}"));
    for case in [
        "own.toml",
        "box4.toml",
        "own.toml --set mesh.file=MESH --set mesh.absorbing_groups=bottom",
    ] {
        folder.run(&format!("kernel {case} -o read {EXACT}"));
        let differences = compare(&folder.path("built"), &folder.path("read")).unwrap().seismograms;
        assert!(
            differences.len() == 3
                && differences.iter().all(|difference| difference.relative < 1e-10),
            "{case}: {differences:?}"
        );
        // The first moment tells where the kernel lies, whatever the order of its points.
        let [built, read] = ["built", "read"].map(|run| {
            let [kernel, weight, x] = ["beta", "weight", "x"].map(|name| folder.array(run, name));
            (0..x.len()).map(|point| kernel[point] * weight[point] * x[point]).sum::<f64>()
        });
        assert!((read / built - 1.0).abs() < 1e-8, "{case}: {read} {built}");
    }
}

#[test]
fn a_files_mesh_holds_a_fluid_back_as_the_built_in_box_does() {
    let folder = with_jumbled_box();
    Jumble::new().write_specfem(&folder, "MESH");
    for name in ["case.toml", "own.toml"] {
        folder.edit(name, "vs = 1400.0\nq_mu = 20.0", "vs = 0.0");
    }
    let sets =
        format!("{EXACT} --set time.step=0.003 --set mesh.absorbing=[] --set receivers.0.depth=90");
    let by_sides = "--set mesh.rigid=['top']";
    folder.run(&format!("forward case.toml -o built {sets} {by_sides}"));
    for walls in [by_sides, "--set mesh.file=MESH --set mesh.free_groups=bottom"] {
        folder.run(&format!("forward own.toml -o read {sets} {walls}"));
        let differences = compare(&folder.path("built"), &folder.path("read")).unwrap().seismograms;
        assert!(
            differences.len() == 4 && differences.iter().all(|of| of.relative < 1e-9),
            "{walls}: {differences:?}"
        );
    }
    folder.fails("plan case.toml --set mesh.rigid=['west']", 2, &["mesh.rigid", "absorbs"]);
}

#[test]
fn a_faulty_mesh_is_refused_with_the_element_and_its_place() {
    let folder = with_jumbled_box();
    let refused = |text: String, words: &[&str]| {
        folder.write("box.msh", text);
        folder.fails("plan own.toml", 2, words);
    };
    let sound = Jumble::new();
    let mut inverted = Jumble::new();
    let mut torn = Jumble::new();
    refused(
        sound
            .gmsh_2()
            .replace(&format!("9 5 2 7 1 {}", words(&sound.elements[8])), "9 4 2 7 1 1 2 3 4"),
        &["element 9", "near [", "tetrahedron"],
    );
    inverted.elements[20].rotate_left(4);
    refused(inverted.gmsh_2(), &["element 21, near [", "inverted"]);
    torn.nodes.push(torn.nodes[torn.elements[0][0] - 1]);
    torn.elements[0][0] = torn.nodes.len();
    refused(torn.gmsh_2(), &["element 1, near [", "does not conform"]);
    refused(sound.gmsh_2().replace("2.2 0 8", "2.2 1 8"), &["box.msh", "cut short"]);
    refused(sound.gmsh_4()[..9000].into(), &["box.msh"]);
    refused(sound.gmsh_2().replace("\n9 5 2 7", "\n9 5 2 8"), &["group `8` has no material"]);
}

#[test]
fn both_reference_gmsh_files_run_and_fill_their_boxes() {
    let (Some(files), folder) = (reference("files/gmsh"), with_jumbled_box()) else { return };
    for name in ["hex8.msh", "hex27.msh"] {
        let text = std::fs::read_to_string(files.join(name)).unwrap();
        let nodes = text
            .lines()
            .skip_while(|line| *line != "$Nodes")
            .skip(2)
            .take_while(|line| *line != "$EndNodes");
        let nodes: Vec<Vec<f64>> = nodes
            .map(|line| line.split_whitespace().skip(1).map(|word| word.parse().unwrap()).collect())
            .collect();
        let [low, high] = [f64::min, f64::max].map(|extreme| {
            [0, 1, 2].map(|axis| nodes.iter().map(|node| node[axis]).reduce(extreme).unwrap())
        });
        let at = |share: f64| [0, 1, 2].map(|axis| low[axis] + share * (high[axis] - low[axis]));
        let crossing = (high[0] - low[0]) / 1400.0;
        folder.write(
            "real.toml",
            format!(
                "mesh = {{ file = {:?}, absorbing_groups = ['xmin', 'xmax', 'ymin', 'ymax', 'bottom'] }}
                 model.materials = [{{ rho = 2000, vp = 2600, vs = 1400, q_mu = 30 }}]
                 time.end = {crossing}
                 output = {{ pictures = false, vtu = false }}
                 receivers = [{{ name = 'A', position = {:?} }}]
                 sources = [{{ position = {:?}, force = [0, 0, 1], wavelet = {{ kind = 'ricker', frequency = {} }} }}]
                 gradcheck.parameters = ['vs']",
                files.join(name),
                &at(0.6)[..2],
                at(0.45),
                2.0 / crossing
            ),
        );
        folder.run("gradcheck real.toml -o out --quiet");
        let volume = folder.array("out", "weight").iter().sum::<f64>();
        let report = folder.report("out");
        // The trapezoid rule, over the highest node of each column.
        let tops = nodes.iter().filter(|node| {
            !nodes.iter().any(|other| {
                (other[0] - node[0]).hypot(other[1] - node[1]) < 1e-3 && other[2] > node[2]
            })
        });
        let share = |node: &[f64]| {
            (0..2)
                .map(|axis| {
                    if (node[axis] - low[axis]).min(high[axis] - node[axis]) < 1e-3 {
                        0.5
                    } else {
                        1.0
                    }
                })
                .product::<f64>()
        };
        let [heights, shares] = tops.fold([0.0; 2], |[heights, shares], node| {
            [heights + share(node) * (node[2] - low[2]), shares + share(node)]
        });
        let expected = (high[0] - low[0]) * (high[1] - low[1]) * heights / shares;
        assert!(
            (volume / expected - 1.0).abs() < 2e-3 && report.relative_error.unwrap() < 1e-3,
            "{name}: {volume} {:?}",
            report.relative_error
        );
    }
}

#[test]
fn gridded_models_are_read_and_exports_open_in_xarray_and_meshio() {
    let folder = Folder::new();
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/with_grids.py");
    if let Some(output) =
        python(&script, &[Path::new(env!("CARGO_BIN_EXE_zener")), &folder.path("")])
    {
        assert!(output.status.success(), "{}", stderr(&output));
    }
    folder.fails("export case.toml -o bad --spacing 0.01", 2, &["spacing of 0.01", "at most"]);
    folder.fails("export case.toml -o bad --snapshots 1e-5", 2, &["time step"]);
    folder.fails("plan case.toml --set model.points=nowhere", 2, &["model.points", "nowhere"]);
    folder.fails(
        "plan case.toml --set model.anomalies=[{parameter='vp',amplitude=-0.9,cells=[0,0,0]}]",
        2,
        &["impossible material"],
    );
}
