//! Meshes as Gmsh saves them.

use std::path::Path;
use std::process::Command;
use zener_tests::{
    Results, c_equals_a, cases, forward, gradient_error, refusal, relative_difference, simulation,
};

const ROCK: &str = "rho = 2000, vp = 2600, vs = 1400, q_mu = 30";
const SOFT: &str = "rho = 1800, vp = 2000, vs = 1100";
const WAVES: &str = "time = { start = -1.0, end = 1.2, step = 0.001 }
    attenuation.band = [0.3, 3]
    sources = [{ position = [170, 280, -230], force = [0, 1e9, 1e9], wavelet = { kind = 'ricker', frequency = 1.2 } }]
    receivers = [{ name = 'A', position = [640, 330] }]
    measurements = [{ kind = 'amplitude', component = 'Y', window = [-0.5, 1.1] }]";

/// The two blocks of `cases/gmsh`, with a floor that absorbs.
fn blocks() -> String {
    format!(
        "mesh = {{ file = 'gmsh/4.msh', split_tetrahedra = true, absorbing_groups = 'floor' }}
         model.materials = [{{ group = 'whole', {ROCK} }}, {{ group = 'east', {SOFT} }}]\n{WAVES}"
    )
}

fn difference(reference: &Results, other: &Results) -> f64 {
    relative_difference(&reference.traces.concat(), &other.traces.concat())
}

#[test]
fn split_tetrahedra_give_the_waves_of_a_box_from_every_form_of_file() {
    let layered = format!(
        "mesh = {{ size = [800, 600], elements = [6, 4], absorbing = ['bottom'] }}
         model = {{ layers = [{{ thickness = 400, {ROCK} }}], regions = [{{ x = [400, 800], {SOFT} }}] }}\n{WAVES}"
    );
    let first = forward(&blocks(), &[]);
    let error = difference(&forward(&layered, &[]), &first);
    assert!(first.report.summary.elements == 192 && error < 0.005, "{error}");
    for name in ["4-binary", "2", "2-binary", "curved"] {
        let error =
            difference(&first, &forward(&blocks(), &[&format!("mesh.file='gmsh/{name}.msh'")]));
        assert!(error < 1e-4, "{name}: {error}");
    }
}

#[test]
fn their_kernel_is_the_gradient() {
    assert!(gradient_error(&blocks(), &["gradcheck.parameters=['vs']"]) < 1e-7);
    assert!(c_equals_a(&blocks(), &[]));
}

#[test]
fn they_are_split_only_on_request_and_no_material_is_hidden() {
    assert!(
        refusal(&blocks(), &["mesh.split_tetrahedra=false"])
            .contains("mesh.split_tetrahedra = true")
    );
    let swapped = ["model.materials.0.group='east'", "model.materials.1.group='whole'"];
    assert!(
        refusal(&blocks(), &swapped)
            .contains("model.materials[0]: all its elements take a later entry")
    );
}

#[test]
fn a_group_that_is_a_layer_already_gives_way_to_zeners() {
    let common = format!("mesh.boundary = 'pml'\n{WAVES}").replace("[640, 330]", "[340, 330]");
    let trimmed = format!("mesh.file = 'gmsh/4.msh'\nmodel.materials = [{{ {ROCK} }}]\n{common}");
    let sets = ["mesh.split_tetrahedra=true", "mesh.pml_groups='east'"];
    let layered = format!(
        "mesh.size = [400, 600]\nmesh.elements = [3, 4]\nmesh.absorbing = ['east']\nmodel.layers = [{{ thickness = 400, {ROCK} }}]\n{common}"
    );
    let found = forward(&trimmed, &sets);
    let error = difference(&forward(&layered, &[]), &found);
    assert!(found.report.summary.elements == 96 && error < 0.02, "{error}");
}

const SPECIMEN: &str = include_str!("../cases/gmsh/specimen.toml");

/// Has Gmsh mesh the specimen with some options, and returns the key that names its file.
fn meshed(options: &str, path: &Path) -> String {
    let mut gmsh = Command::new("gmsh");
    gmsh.args(["-3", "-v", "1"]).args(options.split_whitespace());
    gmsh.arg(cases().join("gmsh/specimen.geo")).arg("-o").arg(path);
    assert!(gmsh.status().unwrap().success());
    format!("mesh.file='{}'", path.display())
}

/// The difference between the specimen's tetrahedra and its hexahedra, at the worse receiver.
fn against_hexahedra(options: &str) -> f64 {
    let folder = tempfile::tempdir().unwrap();
    let split = forward(SPECIMEN, &[&meshed(options, &folder.path().join("split.msh"))]);
    let step = format!("time.step={}", split.report.summary.dt);
    let options = format!("{options} -setnumber hexahedra 1");
    let whole = forward(SPECIMEN, &[&meshed(&options, &folder.path().join("whole.msh")), &step]);
    let receivers = whole.traces.chunks(3).zip(split.traces.chunks(3));
    let errors =
        receivers.map(|(whole, split)| relative_difference(&whole.concat(), &split.concat()));
    errors.inspect(|error| println!("{error:.4}")).fold(0.0, f64::max)
}

#[test]
#[ignore = "it takes minutes, and needs Gmsh; scripts/validate runs it"]
fn a_specimen_with_a_square_hole_agrees_with_its_hexahedral_mesh() {
    assert!(against_hexahedra("") < 0.01);
}

#[test]
#[ignore = "it takes minutes, and needs Gmsh; scripts/validate runs it"]
fn so_does_one_with_a_round_hole_if_the_tetrahedra_are_curved() {
    assert!(against_hexahedra("-setnumber round 1 -order 2") < 0.005);
}

#[test]
#[ignore = "it takes minutes, and needs Gmsh; scripts/validate runs it"]
fn the_specimens_kernel_is_the_gradient_with_local_steps() {
    let folder = tempfile::tempdir().unwrap();
    let short = [
        &meshed("-setnumber round 1", &folder.path().join("split.msh")),
        "sources.0={ position = [0.04, 0.025, -0.008], force = [1, 0, 0], wavelet = { kind = 'ricker', frequency = 3e5 } }",
        "receivers=[{ name = 'A', position = [0.058, 0.035, -0.01] }]",
        "time.end=7e-6",
        "measurements.0.window=[0, 6.9e-6]",
        "gradcheck.parameters=['vs']",
    ];
    assert!(!simulation(SPECIMEN, &short, 1).summary().local_elements.is_empty());
    assert!(gradient_error(SPECIMEN, &short) < 1e-7);
}
