//! Boxes and planets whose elements grow with depth.

use crate::accuracy::{error_against, error_between};
use zener_run::{Cluster, Estimate, Silent};
use zener_tests::{c_equals_a, case, gradient_error, refusal, simulation};

/// Soft ground on sediment on rock, with a source and a receiver among the skewed elements.
const BASIN: &str = "accuracy = 0.05
    mesh.size = [1500, 1500]
    model.layers = [
        { thickness = 80, rho = 1900, vp = 900, vs = 400, q_mu = 25 },
        { thickness = 700, rho = 2200, vp = 1900, vs = 1100, q_mu = 50 },
        { thickness = 2500, rho = 2700, vp = 5200, vs = 3000, q_mu = 100 },
    ]
    time.end = 2.6
    sources = [{ position = [200, 300, -900], force = [1e9, -1e9, 2e9], wavelet = { kind = 'ricker', frequency = 1.0 } }]
    receivers = [{ name = 'A', position = [1300, 1100] }, { name = 'B', position = [1250, 1300, -200] }]";

fn work(sets: &[&str]) -> u64 {
    simulation(BASIN, sets, 1).summary().element_steps
}

#[test]
fn a_graded_box_has_the_waves_of_an_even_one_for_less_work() {
    assert!(work(&[]) < work(&["mesh.graded=false"]));
    // The two meshes have different layers, whose echoes would hide the error of the mesh.
    let stacey = "mesh.boundary=stacey";
    let error = error_between(BASIN, &[stacey], &[stacey, "mesh.graded=false"]);
    assert!(error < 0.02, "{error}");
}

#[test]
fn its_kernels_are_the_gradient_and_c_equals_a() {
    let sets = ["accuracy=0.2", "mesh.boundary=stacey", "kernel.boundary_terms=true"];
    assert!(work(&sets) < work(&[&sets[..], &["mesh.graded=false"]].concat()));
    let error = gradient_error(BASIN, &[&sets[..], &["gradcheck.parameters='vs'"]].concat());
    assert!(error < 1e-6, "{error}");
    assert!(c_equals_a(BASIN, &sets));
}

#[test]
fn a_shallow_source_or_a_wall_gives_the_soft_ground_narrower_elements() {
    let elements = |sets: &[&str]| simulation(BASIN, sets, 1).summary().elements;
    for sets in [
        ["sources.0.position=[200, 300, -40]"],
        ["mesh.absorbing=['bottom', 'west', 'east', 'south']"],
    ] {
        assert!(2 * elements(&sets) > 3 * elements(&[]), "{sets:?}");
    }
}

/// The element steps that a second of a globe's waves takes.
fn rate_of_globe(sets: &[&str]) -> f64 {
    let text = "mesh = { kind = 'globe', min_period = 40 }
        model.reference = 'prem'
        time.end = 5400
        sources = [{ latitude = 0, longitude = 0, depth = 15e3, force = [0, 0, 1e15], wavelet = { kind = 'ricker', frequency = 0.003 } }]
        receivers = [{ name = 'A', latitude = 0, longitude = 120 }]";
    let summary = Estimate::new(&case(text, sets), Cluster::new(384), &Silent).unwrap().summary;
    summary.element_steps as f64 / (summary.steps as f64 * summary.dt)
}

#[test]
fn a_graded_globe_needs_half_the_work_at_40_s() {
    let [plain, graded] = [&[][..], &["accuracy=0.05"]].map(rate_of_globe);
    assert!(graded < 0.52 * plain, "{graded:e}, {plain:e}");
}

#[test]
fn a_longer_period_does_not_cost_it_more_for_want_of_doublings() {
    // 44 elements to a side would resolve 70 s, but can double only once.
    let [shorter, longer] = ["mesh.min_period=65", "mesh.min_period=70"]
        .map(|period| rate_of_globe(&["accuracy=0.05", period]));
    assert!(longer < 1.1 * shorter, "{longer:e}, {shorter:e}");
}

#[test]
fn it_is_refused_where_the_accuracy_does_not_size_the_mesh() {
    let message = refusal(BASIN, &["mesh.graded=true", "mesh.elements=[8, 8]"]);
    assert!(message.contains("mesh.graded"), "{message}");
}

/// Soft ground on sediment on rock, with its thicknesses, speeds and depths drawn from a seed.
fn seeded_basin(seed: u64) -> String {
    let random = &mut fastrand::Rng::with_seed(seed);
    let mut between = |low: f64, high: f64| low * (high / low).powf(random.f64());
    let speeds = [between(300.0, 700.0), between(900.0, 1800.0), between(2500.0, 3500.0)];
    let thicknesses = [between(60.0, 400.0), between(400.0, 1500.0), 4500.0];
    let ratios = [between(2.0, 4.0), between(1.7, 2.2), 1.75];
    let quality = between(0.04, 0.2);
    let layer = |index: usize| {
        let [thickness, vs] = [thicknesses[index], speeds[index]];
        format!(
            "{{ thickness = {thickness}, rho = {}, vp = {}, vs = {vs}, q_mu = {} }}",
            1900 + 400 * index,
            ratios[index] * vs,
            quality * vs
        )
    };
    let frequency = speeds[0] / between(700.0, 1100.0);
    let depth =
        [between(2000.0, 4000.0), between(500.0, 2000.0), between(30.0, 500.0)][seed as usize % 3];
    let mechanism = ["moment = { xy = 1e15, xz = 3e14, zz = 5e14 }", "force = [1e12, 5e11, 1e12]"]
        [seed as usize % 2];
    format!(
        "accuracy = 0.03
        mesh = {{ size = [6000, 5000], boundary = '{}' }}
        model.layers = [{}]
        time.end = {}
        sources = [{{ position = [1300, 1500, -{depth}], {mechanism}, wavelet = {{ kind = 'ricker', frequency = {frequency} }} }}]
        receivers = [{{ name = 'A', position = [{}, 3700] }}, {{ name = 'B', position = [4400, 1100, -{}] }}]",
        ["stacey", "stacey", "stacey", "pml"][seed as usize % 4],
        [0, 1, 2].map(layer).join(", "),
        3.0 + 3.0 / frequency,
        between(4000.0, 5200.0),
        between(50.0, 1500.0),
    )
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn seeded_basins_get_the_accuracy_that_they_state() {
    let errors: Vec<f64> =
        (0..12).map(|seed| error_against(&seeded_basin(seed), &["mesh.graded=false"])).collect();
    assert!(errors.iter().all(|&error| error < 0.03), "{errors:?}");
}
