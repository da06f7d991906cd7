//! The paper's experiments, and the models that they need.

use crate::Folder;
use crate::reference::reference;
use zener_base::text::TextFile;
use zener_earth::Harmonics;

#[test]
fn the_sph_reader_reproduces_the_samples() {
    let Some(models) = reference("models") else { return };
    let read = |name: &str| TextFile::read(&models.join(name)).unwrap();
    let [shear, p] = ["s40rts.sph", "P12.sph"].map(|name| Harmonics::parse(&read(name)).unwrap());
    let samples = read("s40rts-samples.txt");
    assert!(samples.rows().count() > 20);
    for line in samples.rows() {
        let [latitude, longitude, depth, vs, vp, _] = line.numbers().unwrap()[..] else { panic!() };
        let ours = [&shear, &p].map(|model| {
            model.value([latitude, longitude].map(f64::to_radians), 6371e3 - 1e3 * depth)
        });
        assert!((ours[0] - vs).abs().max((ours[1] - vp).abs()) < 1e-8, "{}: {ours:?}", line.text);
    }
}

#[test]
fn a_coarse_validation_finds_c_exact_and_b_not_and_is_not_run_twice() {
    let folder = Folder::new();
    // With no crust, the time step is longer.
    folder.write("planet.deck", include_str!("../../../../tests/cases/planet.deck"));
    let command = "paper validation --period 800 -o out --set model.reference=planet.deck --set output.pictures=false --set kernel.stride=6 --set storage.chunk=400";
    let table = folder.run(command);
    let figure = |row: &str| {
        table.lines().find_map(|line| line.strip_prefix(row)).unwrap().trim_start().to_owned()
    };
    let b_error: f64 = figure("B - A, on average").split('%').next().unwrap().parse().unwrap();
    assert!(
        figure("C - A").starts_with("0, to the last bit") && (2.0..100.0).contains(&b_error),
        "{table}"
    );
    let [b, c] = ["B", "C"].map(|process| folder.report(&format!("out/validation-{process}")));
    assert!(
        b.steps_run.total() > 3 * b.summary.steps
            && c.steps_run.total() < 3 * c.summary.steps
            && c.checkpoints_written.records > 0
    );
    assert_eq!((folder.run(command), folder.report("out/validation-C")), (table, c));
    folder.run("paper solids -o out");
    assert!(
        ["validation.png", "solids.png"].iter().all(|name| folder.path("out").join(name).exists())
    );
}

#[test]
#[ignore = "it takes half a minute; scripts/validate runs it"]
fn on_the_major_arc_the_wave_without_loss_is_stronger_and_on_time() {
    let (Some(models), folder) = (reference("models"), Folder::new()) else { return };
    let quick = "--set accuracy=0.3 --set output.pictures=false --set model.mantle={}";
    let table = folder
        .run(&format!("paper major-arc --models {} --period 700 -o out {quick}", models.display()));
    let figure = |row: &str| -> f64 {
        let rest = table.lines().find_map(|line| line.strip_prefix(row)).unwrap();
        rest.split_whitespace().next().unwrap().parse().unwrap()
    };
    // PREM's toroidal modes near 800 s have a Q of about 190, and the window's middle is at 7,700 s.
    let excess = (std::f64::consts::PI * 7700.0 / (190.0 * 800.0)).exp();
    assert!((figure("its amplitude") - excess).abs() < 0.03, "{table}");
    assert!(figure("B's wave") < 10.0 && figure("its correlation") > 0.98, "{table}");
    assert!(folder.path("out/major-arc.png").exists());
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn the_second_experiment_runs_coarsely_and_both_plan_at_full_size() {
    let folder = Folder::new();
    folder.run("example validation");
    folder.run("plan validation --ranks 384 --set mesh.elements=256");
    folder.run("example surface-waves");
    folder.fails("plan surface-waves", 2, &["model.mantle.vs", "models/s40rts.sph", "Ritsema"]);
    folder.fails(
        "plan surface-waves --set model.mantle={}",
        2,
        &["model.crust", "CNtype2.txt", "Laske"],
    );
    let Some(models) = reference("models") else { return };
    std::os::unix::fs::symlink(&models, folder.path("surface-waves/models")).unwrap();
    folder.run("plan surface-waves --ranks 96 --set mesh.min_period=40 --set time.end=11000");
    let table = folder.run("paper surface-waves --models surface-waves/models --chunk-period 400 --only chunk-G1 -o out --set output.pictures=false");
    assert!(table.contains("chunk-G1  ") && folder.path("out/chunk-G1.png").exists(), "{table}");

    folder.run(
        "export surface-waves -o model --set mesh.min_period=900 --set output.map_depth=100e3",
    );
    let mut anomalies =
        zener_run::output::KernelArray::open(&folder.path("model"), "dln_vs").unwrap();
    assert!((0..anomalies.elements()).any(|element| {
        anomalies.read(element).unwrap().iter().any(|value| (0.03..0.1).contains(value))
    }));
    let before = std::fs::read(folder.path("model/pictures/model_dln_vs.png")).unwrap();
    folder.run("plot model --map-depth 600e3");
    assert_ne!(before, std::fs::read(folder.path("model/pictures/model_dln_vs.png")).unwrap());
}
