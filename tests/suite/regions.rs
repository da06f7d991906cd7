//! Boxes with regions of another material, relief on any layer, and layers that double.

use zener_tests::{
    Results, c_equals_a, case, forward, gradient_error, problem, refusal, relative_difference,
};

const BOX: &str = "mesh = { size = [800, 600], elements = [8, 6] }
    model.layers = [
        { thickness = 200, rho = 2000, vp = 2600, vs = 1400, q_mu = 30 },
        { thickness = 400, rho = 2300, vp = 3200, vs = 1800, q_mu = 60 },
    ]
    time = { end = 0.6, step = 0.002 }
    sources = [{ position = [170, 280, -330], force = [0, 1e9, 1e9], wavelet = { kind = 'ricker', frequency = 4 } }]
    receivers = [{ name = 'A', position = [640, 330, -30] }]
    measurements = [{ kind = 'amplitude', component = 'Y', window = [0.0, 0.55] }]";
const SOFT: &str = "rho = 1800, vp = 2000, vs = 1000";

fn difference(reference: &Results, other: &Results) -> f64 {
    relative_difference(&reference.traces.concat(), &other.traces.concat())
}

/// The volume of each region of the mesh, in m³.
fn volumes(sets: &[&str]) -> Vec<f64> {
    let problem = problem(&case(BOX, sets));
    let mesh = &problem.blocks.mesh;
    let mut volumes = vec![0.0; problem.region_names.len()];
    for (element, cell) in mesh.cells().take(mesh.user_elements()) {
        volumes[usize::from(cell.region)] += mesh.shape(element).volumes().iter().sum::<f64>();
    }
    volumes
}

#[test]
fn a_region_that_spans_the_box_is_a_layer() {
    let region = format!("model.regions=[{{ depth = [0, 200], {SOFT} }}]");
    let layer = format!("model.layers.0={{ thickness = 200, {SOFT} }}");
    assert!(difference(&forward(BOX, &[&layer]), &forward(BOX, &[&region])) < 1e-6);
    assert!(difference(&forward(BOX, &[&layer]), &forward(BOX, &[])) > 0.3);
}

#[test]
fn the_mesh_follows_a_regions_sides_however_it_is_sized_and_the_later_lies_over_the_earlier() {
    let regions = format!(
        "model.regions=[{{ x = [130, 470], y = [-50, 255], depth = [150, 330], {SOFT} }}, {{ x = [400, 900], depth = [0, 180], {SOFT} }}]"
    );
    let expected = [340.0 * 255.0 * 180.0 - 70.0 * 255.0 * 30.0, 400.0 * 600.0 * 180.0];
    let free = ["mesh={ size = [800, 600] }", "time={ end = 0.6 }"];
    for sizing in [&free[1..], &free[..], &[free[0], free[1], "accuracy=0.05"]] {
        let found = volumes(&[&[&regions[..]], sizing].concat());
        assert!(relative_difference(&expected, &found[2..]) < 1e-12, "{found:?}");
    }
    assert!(refusal(BOX, &[&regions, "mesh.elements=[3, 6]"]).contains("at least [4, 2]"));
    assert!(refusal(BOX, &[&regions, "model.layers.0.elements=2"]).contains("give 3 or more"));
    assert!(
        refusal(BOX, &[&regions, "model.regions.0.x=[900, 1000]"]).contains("model.regions[0].x")
    );
}

#[test]
fn a_relief_raises_its_own_layer_and_that_of_the_ground_is_the_topography() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("slope.txt");
    std::fs::write(&path, "0 80\n0 80\n").unwrap();
    let [ground, top, buried] =
        ["mesh.topography", "model.layers.0.relief", "model.layers.1.relief"]
            .map(|key| format!("{key}='{}'", path.display()));
    let thicknesses =
        |sets: &[&str]| Vec::from_iter(volumes(sets).iter().map(|volume| volume / 480e3));
    assert!(relative_difference(&[160.0, 440.0], &thicknesses(&[&buried])) < 1e-12);
    assert!(relative_difference(&[200.0, 440.0], &thicknesses(&[&buried, &top])) < 1e-12);
    assert_eq!(forward(BOX, &[&ground]).traces, forward(BOX, &[&top]).traces);
    assert!(refusal(BOX, &[&ground, &top]).contains("keep one"));
}

#[test]
fn a_layer_that_doubles_gives_the_waves_of_an_even_mesh() {
    let common = ["mesh.elements=[12, 8]", "time.step=0.0009", "mesh.boundary=pml"];
    let doubled =
        [&common[..], &["model.layers.1.doubles=true", "model.layers.1.elements=3"]].concat();
    let [even, graded] = [&common[..], &doubled].map(|sets| forward(BOX, sets));
    assert_eq!(graded.report.summary.elements, 96 * 3 + 24 * (7 + 2));
    assert!(difference(&even, &graded) < 0.01, "{}", difference(&even, &graded));

    assert!(
        refusal(BOX, &["model.layers.1.doubles=true", "mesh.elements=[8, 5]"])
            .contains("multiples of 2")
    );
    let region = format!("model.regions=[{{ x = [100, 400], {SOFT} }}]");
    assert!(
        refusal(BOX, &["model.layers.1.doubles=true", &region])
            .contains("within the doubled elements")
    );
}

#[test]
fn the_kernel_is_the_gradient_beside_a_pocket_of_water() {
    let pocket = "model.regions=[{ x = [300, 500], y = [200, 400], depth = [100, 300], rho = 1000, vp = 1500, vs = 0 }]";
    assert!(gradient_error(BOX, &[pocket, "gradcheck.parameters=['vp']"]) < 1e-7);
    assert!(c_equals_a(BOX, &[pocket]));
}

#[test]
fn a_sea_level_over_a_flat_top_is_a_depth_of_water() {
    let [by_level, by_depth] = ["sea_level", "ocean_depth"]
        .map(|key| forward(BOX, &[&format!("physics={{ oceans = true, {key} = 40 }}")]));
    assert!(
        difference(&by_depth, &by_level) < 1e-6 && difference(&by_depth, &forward(BOX, &[])) > 0.05
    );
}

#[test]
fn dispersion_alone_is_an_elastic_run_with_the_speeds_of_another_frequency() {
    let shifted = |q: f64, vp: f64, vs: f64| {
        let gain = 2.0 / (std::f64::consts::PI * q) * (1.0_f64 / 20.0).ln();
        format!(
            "vp = {}, vs = {}",
            (vp * vp + 4.0 / 3.0 * gain * vs * vs).sqrt(),
            vs * (1.0 + gain).sqrt()
        )
    };
    let elastic = format!(
        "model.layers=[{{ thickness = 200, rho = 2000, {} }}, {{ thickness = 400, rho = 2300, {} }}]",
        shifted(30.0, 2600.0, 1400.0),
        shifted(60.0, 3200.0, 1800.0)
    );
    let keys = "attenuation={ dispersion_only = true, reference_frequency = 20, dispersion_frequency = 1, bulk = false }";
    let found = forward(BOX, &[keys, "model.layers.1.q_kappa=10"]);
    assert!(
        found.report.summary.solids == 0 && difference(&forward(BOX, &[&elastic]), &found) < 1e-5
    );
}

#[test]
fn with_loss_the_speeds_move_likewise_and_then_hold_at_that_frequency() {
    let layer = |vs: f64, vp: f64| {
        format!(
            "model.layers=[{{ thickness = 600, rho = 2000, vp = {vp}, vs = {vs}, q_mu = 10, q_kappa = 10 }}]"
        )
    };
    let factor = (1.0 + 2.0 / (std::f64::consts::PI * 10.0) * (1.0_f64 / 20.0).ln()).sqrt();
    let keys = "attenuation={ reference_frequency = 20, dispersion_frequency = 1 }";
    let found = forward(BOX, &[keys, &layer(1400.0, 2600.0)]);
    let moved = layer(factor * 1400.0, factor * 2600.0);
    let error = difference(&forward(BOX, &["attenuation.reference_frequency=1", &moved]), &found);
    assert!(error < 1e-5, "{error}");
}

#[test]
fn the_step_is_the_least_of_the_limit_and_max_step() {
    let step =
        |time: &str| problem(&case(BOX, &[&format!("time={{ end = 0.6, {time} }}")])).summary.dt;
    assert_eq!(
        [step("max_step = 0.0012345"), step("max_step = 1")],
        [0.0012345, step("local = true")]
    );
}
