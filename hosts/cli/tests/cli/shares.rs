//! Ranks that each hold a share of the mesh and of the receivers write the files of one process.

use crate::meshes::with_jumbled_box;
use crate::{CASE, Folder, stderr};
use std::collections::BTreeMap;
use std::fmt::Write;

/// Ten blocks, with a fibre, an array and a row of stations that run through most of them.
const SPREAD: &str = "
    mesh = { size = [1600, 1200], elements = [16, 12] }
    model.layers = [{ thickness = 800, elements = 8, rho = 2000, vp = 2600, vs = 1400, q_mu = 30 }]
    model.anomalies = [{ cells = [800, 600, 0], amplitude = 0 }]
    time.end = 0.8
    output = { formats = ['sac', 'su', 'mseed3'], quantities = ['velocity'] }
    sources = [{ positions = [[500, 500, -300], [1100, 700, -500]], force = [1e9, 1e9, 1e9], wavelet = { kind = 'ricker', frequency = 4 } }]
    receivers = [
        { name = 'XX.NE', position = [1300, 900], sensors = ['motion', 'strain', 'rotation'] },
        { name = 'XX.SW', position = [300, 300] },
        { name = 'XX.SE', position = [1200, 300] },
        { name = 'XX.NW', position = [400, 900] },
        { name = 'XX.NEAR', position = [430, 870] },
        { name = 'XX.ARRAY', positions = [[300, 600, 0], [1300, 600, -700]], delays = [0, 0.02] },
        { name = 'DS.WELL', path = [[200, 200, 0], [200, 200, -700], [1400, 1000, -700]], gauge_length = 500 },
    ]\n";

impl Folder {
    /// Every file of some results by its path, but for the report, which has times.
    fn files(&self, results: &str) -> BTreeMap<String, Vec<u8>> {
        let mut files = BTreeMap::new();
        let mut folders = vec![String::new()];
        while let Some(folder) = folders.pop() {
            for name in self.list(&format!("{results}/{folder}")) {
                let within = format!("{folder}{name}");
                match std::fs::read(self.path(results).join(&within)) {
                    Ok(_) if name == "report.json" => {}
                    Ok(bytes) => drop(files.insert(within, bytes)),
                    Err(_) => folders.push(within + "/"),
                }
            }
        }
        files
    }

    fn assert_same_files(&self, first: &str, second: &str) {
        let [first, second] = [first, second].map(|results| self.files(results));
        assert_eq!(Vec::from_iter(first.keys()), Vec::from_iter(second.keys()));
        assert!(!first.is_empty());
        for (name, bytes) in &first {
            assert!(*bytes == second[name], "{name} differs");
        }
    }

    /// Runs a command alone into `NAME`, and on `ranks` beside it. Both must warn and write alike.
    fn writes_the_same_on(&self, ranks: usize, arguments: &str, name: &str) {
        let alone = self.says(&format!("{arguments} -o {name}"));
        let shared = format!("{name}-shared");
        let output = self.on_ranks(ranks, &format!("{arguments} -o {shared}"));
        let said = stderr(&output);
        assert!(output.status.success(), "{arguments}: {said}");
        self.assert_same_files(name, &shared);
        let warnings = |said: &str| {
            Vec::from_iter(
                said.lines().filter(|line| line.starts_with("warning")).map(String::from),
            )
        };
        assert_eq!(warnings(&alone), warnings(&said));
        let [one, many] = [name, &shared].map(|results| {
            let report = std::fs::read(self.path(results).join("report.json")).unwrap();
            serde_json::from_slice::<serde_json::Value>(&report).unwrap()
        });
        assert_eq!(many["ranks"], ranks);
        for key in
            ["files", "integrals", "measurements", "misfit", "receivers", "sources", "left_out"]
        {
            assert_eq!(one[key], many[key], "{key}");
        }
    }
}

#[test]
fn receivers_data_and_adjoint_sources_may_lie_on_any_ranks() {
    let folder = Folder::new();
    folder.write("spread.toml", SPREAD);
    folder.writes_the_same_on(
        3,
        "forward spread.toml --set model.anomalies.0.amplitude=0.03",
        "data",
    );

    let measurements = "measurements = [
        { observed = 'data', component = 'ZX', window = 'auto', periods = [0.12, 0.4], balance = true },
        { observed = 'data', kind = 'waveform', component = 'F' },
        { observed = 'data', kind = 'envelope', sensor = 'rotation' },
    ]";
    folder.write("measured.toml", format!("{SPREAD}{measurements}"));
    folder.writes_the_same_on(4, "kernel measured.toml", "measured");
    assert!(folder.list("measured/adjoint_sources").len() > 5);

    let given = "kernel spread.toml --set kernel.adjoint_sources=measured/adjoint_sources";
    folder.writes_the_same_on(5, &format!("{given} --set output.pictures=false"), "given");
}

#[test]
fn the_first_rank_writes_alone_if_the_others_do_not_see_its_folder() {
    let folder = Folder::new();
    let case = SPREAD.replace("time.end = 0.8", "time.end = 0.5");
    let command = "kernel spread.toml -o out --set measurements=[{component='Z'}]";
    for node in [".", "first", "other"] {
        folder.write(&format!("{node}/spread.toml"), &case);
    }
    // A file of an earlier job on that node is not the first rank's.
    folder.write("other/out/kernels/beta.npy", "left by an earlier job");
    folder.run(command);
    let zener = env!("CARGO_BIN_EXE_zener");
    let mut on_node = std::process::Command::new("env");
    on_node.current_dir(folder.path("")).args(
        format!("-C first {zener} {command} : -n 2 env -C other {zener} {command}").split(' '),
    );
    let output = crate::mpirun(1, on_node).output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    folder.assert_same_files("out", "first/out");
    let left = [("kernels/beta.npy".into(), b"left by an earlier job".into())];
    assert_eq!(folder.files("other/out"), BTreeMap::from(left));
}

/// A tomography file for the box of [`CASE`], whose speeds change along each axis.
fn tomography() -> String {
    let mut text = "0 0 -400 800 600 0\n200 200 200\n5 4 3\n0 0 0 0 0 0\n".to_owned();
    for index in 0..60 {
        let [x, y, z] = [index % 5, index / 5 % 4, index / 20 - 2].map(|along| 200 * along);
        let vs = 1300 + x / 10 - y / 20 - z / 4;
        writeln!(text, "{x} {y} {z} {} {vs} 2000 45 20", 2 * vs).unwrap();
    }
    text
}

#[test]
fn a_files_mesh_is_handed_out_with_its_layer_and_its_grid() {
    let folder = with_jumbled_box();
    folder.write("model.xyz", tomography());
    let case = "own.toml --set model.grids=[{file='model.xyz'}] --set mesh.boundary=pml \
        --set mesh.pml_elements=2 --set time.end=0.6 --set output.vtu=true";
    folder.writes_the_same_on(3, &format!("kernel {case}"), "kernel");
    folder.writes_the_same_on(3, &format!("export {case} --spacing 50,25"), "model");
    folder.writes_the_same_on(2, &format!("export {case} --snapshots 0.3"), "waves");
    folder.writes_the_same_on(
        3,
        "forward own.toml --set model.points=model --set time.end=0.4",
        "points",
    );
}

#[test]
fn groups_of_ranks_share_a_files_mesh_and_a_grid() {
    let folder = with_jumbled_box();
    folder.write("model.xyz", tomography());
    let source = &CASE[CASE.find("[[sources]]").unwrap()..CASE.find("[[receivers]]").unwrap()];
    let event = |(name, x)| {
        let source = source.replace("[[sources]]", "[[events.sources]]").replace("170.0", x);
        format!("[[events]]\nname = '{name}'\n{source}")
    };
    folder.edit("own.toml", source, &[("a", "170.0"), ("b", "330.0")].map(event).concat());
    let case = "own.toml --set model.grids=[{file='model.xyz'}]";
    folder.run(&format!("kernel {case} -o alone"));
    let output = folder.on_ranks(4, &format!("kernel {case} -o shared --groups 2"));
    assert!(output.status.success(), "{}", stderr(&output));
    folder.assert_same_files("alone", "shared");
}

#[test]
fn a_graded_box_and_a_chunk_are_made_in_pieces_and_refined_in_pieces() {
    let folder = Folder::new();
    let graded = "case.toml --set accuracy=0.1 --set mesh.elements=[12,8] --set mesh.pml_elements=1 \
        --set time.end=0.5 --set measurements.0.window=[0,0.45] \
        --set model.layers=[{thickness=100,elements=2,rho=1800,vp=2000,vs=1000},\
        {thickness=400,elements=3,doubles=true,rho=2000,vp=2600,vs=1400}]";
    folder.writes_the_same_on(4, &format!("kernel {graded}"), "graded");
    folder.writes_the_same_on(3, "converge case.toml --set time.end=0.65", "converged");

    folder.write(
        "chunk.toml",
        "mesh = { kind = 'chunk', centre = [10, 20], width = [30, 30], depth = 900e3, elements = [10, 8], boundary = 'pml', pml_elements = 2 }
         model.reference = 'prem'
         time.end = 100
         sources = [{ latitude = 9, longitude = 18, depth = 100e3, force = [1e15, 0, 1e15], wavelet = { kind = 'ricker', frequency = 0.01 } }]
         receivers = [{ name = 'A', latitude = 12, longitude = 22 }]",
    );
    folder.writes_the_same_on(3, "forward chunk.toml", "chunk");
}

#[test]
fn a_rehearsal_finds_the_balance_and_the_halo_of_the_run() {
    let folder = Folder::new();
    folder.write("spread.toml", SPREAD);
    let case = "spread.toml --set time.end=0.1 --set mesh.boundary=pml --set mesh.pml_elements=1";
    assert!(folder.on_ranks(2, &format!("forward {case} -o out")).status.success());
    let report = folder.report("out");
    let mut cluster = zener_run::Cluster::new(2);
    cluster.partition = true;
    let settings = Vec::from_iter(case.split(" --set ").skip(1).map(String::from));
    let case = zener_run::Case::load(&folder.path("spread.toml"), &settings).unwrap();
    let estimate = zener_run::Estimate::new(&case, cluster, &zener_run::Silent).unwrap();
    assert_eq!(estimate.imbalance, Some(report.imbalance));
    let halo = estimate.shares.iter().map(|(share, _)| share.sizes.halo).max();
    assert_eq!(halo, Some(report.halo_bytes));
    assert!(estimate.shares.iter().all(|(share, _)| share.resident >= share.sizes.constants));
}
