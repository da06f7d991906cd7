//! What each command prints and writes.

use crate::{CASE, Folder, python, stderr};
use std::path::Path;

#[test]
fn the_demo_ends_by_naming_its_pictures_and_finds_the_traveltime() {
    let folder = Folder::new();
    let text = folder.run("demo");
    let pictures: Vec<&str> =
        text.lines().rev().map_while(|line| line.strip_prefix("picture")).map(str::trim).collect();
    assert_eq!(pictures.len(), 5, "{text}");
    assert!(
        pictures
            .iter()
            .all(|picture| std::fs::read(folder.path(picture)).unwrap().starts_with(b"\x89PNG"))
    );
    // Raising vp by a share shortens the traveltime, 72 km at 6 km/s, by that share.
    assert!((folder.report("zener-demo").integrals["alpha"] / -12.0 - 1.0).abs() < 0.01);
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn the_examples_give_the_results_that_they_state() {
    let folder = Folder::new();
    for name in ["valley", "specimen", "earth", "plate"] {
        assert!(folder.run("example").lines().any(|line| line.starts_with(name)));
        folder.run(&format!("example {name}"));
        let text = std::fs::read_to_string(folder.path(name).join("case.toml")).unwrap();
        let (kernel, expected) = text
            .lines()
            .find_map(|line| {
                line.strip_prefix("# Expected in report.json: integrals.")?.split_once(" = ")
            })
            .unwrap();
        let output = folder
            .command(&format!("kernel {name} -o out --quiet --set output.vtu=false"))
            .output()
            .unwrap();
        assert!(output.status.success() && output.stderr.is_empty(), "{name}: {}", stderr(&output));
        let ours = folder.report("out").integrals[kernel];
        assert!((ours / expected.parse::<f64>().unwrap() - 1.0).abs() < 2e-3, "{name}: {ours}");
    }
}

#[test]
fn python_reads_every_output() {
    let folder = Folder::new();
    let saved = if cfg!(feature = "hdf5") { "hdf5" } else { "mmap" };
    folder.run(&format!("forward case.toml -o out --save --set storage.checkpoints={saved}"));
    let outputs = format!("--set output.vtu=true --set output.hdf5={}", cfg!(feature = "hdf5"));
    folder.run(&format!("gradcheck case.toml -o out {outputs} --set kernel.stride=1"));
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/read_outputs.py");
    if let Some(output) = python(&script, &[&folder.path("out"), Path::new(saved)]) {
        assert!(output.status.success(), "{}", stderr(&output));
    }
}

#[test]
fn plan_shows_every_process_and_writes_nothing() {
    let folder = Folder::new();
    let text = folder.run("plan case.toml --set storage.memory=400KiB --set storage.disk=3MB");
    for words in [
        "192 elements",
        "stable up to",
        "Q within",
        "kernel by A",
        "kernel by B",
        "kernel by C        does not fit",
        "would use process revolve",
    ] {
        assert!(text.contains(words), "{words} not in {text}");
    }
    assert_eq!(folder.list(""), ["case.toml"]);
}

#[test]
fn progress_goes_to_stderr_in_plain_lines_unless_quiet() {
    let folder = Folder::new();
    let progress = stderr(&folder.command("kernel case.toml -o out").output().unwrap());
    assert!(
        progress.contains("forward")
            && progress.contains("adjoint  100%")
            && progress.contains("left")
            && !progress.contains(['\r', '\x1b'])
    );
    let quiet =
        folder.command("kernel case.toml -o out --quiet --set accuracy=0.1").output().unwrap();
    assert!(quiet.stdout.is_empty() && quiet.stderr.is_empty());
}

#[test]
fn new_results_replace_the_old_and_spare_the_users_files() {
    let folder = Folder::new();
    folder.run("kernel case.toml -o out");
    folder.write("out/seismograms/mine.txt", "mine");
    folder.run("forward case.toml -o out --set receivers.0.name=YY.B");
    assert_eq!(folder.list("out"), ["report.json", "seismograms"]);
    assert_eq!(
        folder.list("out/seismograms"),
        ["YY.B.CXX.sem.ascii", "YY.B.CXY.sem.ascii", "YY.B.CXZ.sem.ascii", "mine.txt"]
    );
}

#[test]
fn measured_adjoint_sources_can_be_fed_back_and_survive_it() {
    let folder = Folder::new();
    folder.run("kernel case.toml -o first --set kernel.stride=4");
    folder.run("kernel case.toml -o out --set kernel.stride=4");
    folder.run("kernel case.toml -o out --set kernel.stride=4 --set measurements=[] --set kernel.adjoint_sources=out/adjoint_sources");
    assert!(folder.are_identical("first", "out"));
    assert_eq!(folder.list("out/adjoint_sources"), ["XX.A.CXY.adj"]);
}

#[test]
fn compare_measures_a_difference_across_time_steps() {
    let folder = Folder::new();
    folder.run("forward case.toml -o one");
    folder.run("forward case.toml -o two --set sources.0.force=[0,1.1e9,0] --set time.step=0.0009");
    let text = folder.run("compare one two");
    let relative: f64 = text
        .lines()
        .find(|line| line.starts_with("XX.A.CXY"))
        .unwrap()
        .split_whitespace()
        .nth(1)
        .unwrap()
        .parse()
        .unwrap();
    assert!((relative - 0.1).abs() < 0.005 && text.ends_with("the runs differ\n"), "{text}");
}

#[test]
fn a_case_saved_by_windows_gives_the_same_result() {
    let folder = Folder::new();
    let text = format!("\u{feff}{}", CASE.replace('\n', "\r\n"));
    folder
        .write("windows.toml", text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(
        folder.run("plan windows.toml").lines().take(5).collect::<Vec<_>>(),
        folder.run("plan .").lines().take(5).collect::<Vec<_>>()
    );
}

#[test]
fn backends_runs_each_and_finds_no_difference() {
    let folder = Folder::new();
    let text = folder.run("backends case.toml");
    let rows: Vec<&str> =
        text.lines().filter(|line| line.split_whitespace().nth(1) == Some("C")).collect();
    assert_eq!(rows.len(), if cfg!(feature = "hdf5") { 6 } else { 4 }, "{text}");
    assert!(rows.iter().all(|row| row.ends_with(" 0")), "{text}");
    assert_eq!(folder.list(""), ["case.toml"]);
}

#[test]
fn a_plan_for_a_cluster_is_near_the_real_one_and_needs_no_mesh() {
    let folder = Folder::new();
    let planet = "mesh = { kind = 'globe', elements = 16 }\nmodel.reference = 'prem'\ntime.end = 900\n\
        receivers = [{ name = 'A', latitude = 0, longitude = 40 }]\n[[sources]]\nlatitude = 0\n\
        longitude = 0\nforce = [0, 0, 1]\nwavelet = { kind = 'ricker', frequency = 0.002 }";
    folder.write("planet.toml", planet);
    for sets in [
        ("case.toml", "mesh.elements=[32,24]", "model.layers.0.elements=16"),
        ("planet.toml", "time.end=900", "precision=f64"),
    ] {
        let case =
            zener_run::Case::load(&folder.path(sets.0), &[sets.1.into(), sets.2.into()]).unwrap();
        let model = zener_run::Estimate::new(&case, zener_run::Cluster::new(1), &zener_run::Silent)
            .unwrap();
        let simulation = zener_run::Simulation::new(case, Default::default()).unwrap();
        let real = simulation.plan(&folder.path("out")).unwrap();
        let summary = simulation.summary();
        let ratios = [
            model.plans.checkpoint_bytes as f64 / real.checkpoint_bytes as f64,
            model.plans.frame_bytes as f64 / real.frame_bytes as f64,
            model.summary.dt / summary.dt,
        ];
        assert!(ratios.iter().all(|ratio| (0.9..1.1).contains(ratio)), "{sets:?}: {ratios:?}");
        assert_eq!(model.summary.elements, summary.elements);
    }
    // Far more elements than this machine could hold.
    let plan =
        folder.run("plan planet.toml --ranks 4000 --set mesh.elements=512 --rank-memory 64GiB");
    assert!(
        ["4000 ranks", "halo", "chunk", "model"].iter().all(|word| plan.contains(word)),
        "{plan}"
    );
    folder.fails("plan planet.toml --ranks 2 --set mesh.elements=512", 2, &["memory"]);
}

/// `mpirun` tells a process of its fellows through these variables. A build without MPI must
/// refuse them, and so must one whose MPI does not join them.
#[test]
fn each_of_some_copies_that_cannot_work_together_fails_unless_told_to_run_alone() {
    let folder = Folder::new();
    for (count, rank, number) in [
        ("PMI_SIZE", "PMI_RANK", "0"),
        ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID", "1"),
        ("PALS_LOCAL_SIZE", "PALS_RANKID", "2"),
    ] {
        let mut command = folder.command(&format!("forward case.toml -o out{number}"));
        let output = command.env(count, "2").env(rank, number).output().unwrap();
        assert_eq!(output.status.code(), Some(2), "{}", stderr(&output));
        assert!(
            stderr(&output).contains("ZENER_ALONE")
                && !folder.path(&format!("out{number}")).exists()
        );
        assert!(command.env("ZENER_ALONE", "1").output().unwrap().status.success());
        assert_eq!(folder.report(&format!("out{number}")).ranks, 1);
    }
}

#[test]
fn a_run_of_one_step_writes_its_sample() {
    let folder = Folder::new();
    folder.edit("case.toml", "end = ", "steps = 1 # ");
    folder.run("forward case.toml -o out --set measurements=[]");
    assert_eq!(folder.report("out").summary.steps, 1);
    assert!(!folder.list("out/seismograms").is_empty());
}
