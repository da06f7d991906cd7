//! Fluids with loss, and sources of pressure: against the solution for constant Q, and finite differences.

use num_complex::Complex64;
use std::f64::consts::{PI, TAU};
use zener_tests::{
    PLANET, c_equals_a, forward, gradient_error, kernel, refusal, relative_difference, simulation,
};

const WATER: &str = r#"
accuracy = 0.003
mesh = { size = [900.0, 400.0], absorbing = ["sides", "bottom", "top"] }
model.layers = [{ thickness = 400.0, rho = 1000.0, vp = 1500.0, vs = 0.0, q_kappa = 12.0 }]
attenuation.reference_frequency = 20.0
time.end = 0.85
receivers = [{ name = "XX.A", position = [800.0, 230.0, -160.0] }]
sources = [{ position = [100.0, 190.0, -210.0], pressure = 3.0, wavelet = { kind = "ricker", frequency = 5.0 } }]
"#;

/// Water over rock, with a hydrophone and a seismometer.
const SEA: &str = r#"
mesh = { size = [500.0, 300.0], elements = [5, 3] }
model.layers = [
    { thickness = 200.0, rho = 1020.0, vp = 1500.0, vs = 0.0, q_kappa = 15.0 },
    { thickness = 100.0, rho = 2000.0, vp = 2600.0, vs = 1400.0, q_mu = 30.0 },
]
time.end = 0.5
receivers = [{ name = "XX.A", position = [450.0, 160.0, -80.0] }, { name = "XX.B", position = [440.0, 130.0, -230.0] }]
sources = [{ position = [50.0, 140.0, -60.0], pressure = 1e6, wavelet = { kind = "ricker", frequency = 5.0 } }]
measurements = [{ component = "P", kind = "amplitude" }, { receiver = "XX.B" }]
gradcheck = { centre = [250.0, 150.0, -120.0], radius = 140.0 }
kernel.boundary_terms = true
"#;

/// The error of the pressure, where the source's is `strength(ω, κ)` times the wavelet over the distance.
fn pressure_error(sets: &[&str], strength: impl Fn(f64, Complex64) -> Complex64) -> f64 {
    let ours = forward(WATER, sets);
    let summary = &ours.report.summary;
    let distance = (700_f64.powi(2) + 40_f64.powi(2) + 50_f64.powi(2)).sqrt();
    let spacing = 0.05;
    let spectrum = (1..600).map(|index| {
        let frequency = spacing * f64::from(index);
        let power = 2.0 / PI * (1.0 / 12_f64).atan();
        let kappa = 1000.0
            * 1500.0
            * 1500.0
            * (frequency / 20.0).powf(power)
            * Complex64::new(1.0, 1.0 / 12.0);
        let ricker =
            2.0 / PI.sqrt() * frequency.powi(2) / 125.0 * (-(frequency / 5.0).powi(2)).exp();
        let omega = TAU * frequency;
        let travel = (-Complex64::I * omega * distance * (1000.0 / kappa).sqrt()).exp();
        (omega, strength(omega, kappa) * ricker * travel / distance)
    });
    let spectrum: Vec<_> = spectrum.collect();
    let exact = (0..summary.steps).map(|step| {
        let time = summary.start + summary.dt * step as f64;
        spectrum
            .iter()
            .map(|(omega, value)| 2.0 * spacing * (value * Complex64::cis(omega * time)).re)
            .sum()
    });
    relative_difference(&exact.collect::<Vec<f64>>(), ours.traces.last().unwrap())
}

#[test]
fn a_pressure_source_and_an_explosion_radiate_the_waves_of_constant_q() {
    let of_pressure = pressure_error(&["output.components='P'"], |_, _| 3.0.into());
    let explosion = "sources=[{ position = [100, 190, -210], moment = { xx = 1e9, yy = 1e9, zz = 1e9 }, \
                     wavelet = { kind = 'ricker', frequency = 5 } }]";
    let of_moment = pressure_error(&[explosion, "output.components='P'"], |omega, kappa| {
        -omega * omega * 1e9 * 1000.0 / (4.0 * PI * kappa)
    });
    println!("{of_pressure:.1e}, {of_moment:.1e}");
    assert!(of_pressure < 0.003 && of_moment < 0.003);
}

#[test]
fn its_kernels_are_the_gradient_and_c_equals_a() {
    let parameters = "gradcheck.parameters=['rho', 'vp', 'q_kappa']";
    assert!(gradient_error(SEA, &[parameters]) < 1e-6);
    let in_layer =
        ["accuracy=0.05", "mesh.pml_elements=2", "gradcheck.parameters=['vp', 'q_kappa']"];
    assert!(gradient_error(SEA, &in_layer) < 1e-6);
    assert!(c_equals_a(SEA, &[]) && c_equals_a(SEA, &in_layer));
}

#[test]
fn a_fluids_frame_is_a_third_of_a_solids() {
    let frame = |vs: &str| {
        let layer =
            format!("model.layers=[{{ thickness = 300, rho = 1000, vp = 1500, vs = {vs} }}]");
        let source = "sources=[{ position = [50, 140, -60], force = [1, 0, 0], wavelet = { kind = 'ricker', frequency = 5 } }]";
        let written = kernel(SEA, &[&layer, source, "measurements=[{ component = 'X' }]"])
            .report
            .frames_written;
        written.raw_bytes / written.records
    };
    assert_eq!(3 * frame("0"), frame("800"));
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn a_planets_core_has_loss_only_if_a_key_asks() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("lossy.nd");
    let rows = "0 10 5.5 4 0 0\n2900 13 7 5.5 0 0\n2900 8 0 10 20 0\n5150 10 0 12 20 0\n5150 11 3.5 12.8 0 0\n6371 11.2 3.6 13 0 0\n";
    std::fs::write(&path, rows).unwrap();
    let model = format!("model.reference='{}'", path.display());
    let sets = [&model, "mesh.elements=2", "time.end=2300.0"];
    assert_eq!(simulation(PLANET, &sets, 1).summary().solids, 0);
    let in_core = [
        "attenuation.fluids=true",
        "gradcheck={ parameters = ['vp', 'q_kappa'], centre = [1e6, 1e6, 0], radius = 2e6 }",
    ];
    assert!(gradient_error(PLANET, &[&sets[..], &in_core].concat()) < 1e-6);
}

#[test]
fn an_ocean_load_on_a_box_is_like_shallow_water() {
    let rock = "{ thickness = 300, rho = 2000, vp = 2600, vs = 1400 }";
    let run = |layers: &str, more: &[&str]| {
        let layers = format!("model.layers=[{layers}]");
        let common = [
            &layers,
            "receivers=[{ name = 'A', position = [430, 160], depth = 20 }]",
            "sources=[{ position = [70, 140], depth = 30, force = [0, 0, 1e9], wavelet = { kind = 'ricker', frequency = 3 } }]",
            "time={ start = -0.5, step = 0.0005, steps = 2200 }",
            "mesh.boundary='pml'",
            "measurements=[]",
        ];
        forward(SEA, &[&common[..], more].concat()).traces.concat()
    };
    let water = run(&format!("{{ thickness = 15, rho = 1020, vp = 1500, vs = 0 }}, {rock}"), &[]);
    let loaded =
        relative_difference(&water, &run(rock, &["physics={ oceans = true, ocean_depth = 15 }"]));
    let dry = relative_difference(&water, &run(rock, &[]));
    println!("{loaded:.1e}, {dry:.1e}");
    assert!(loaded < 0.1 * dry);
}

#[test]
fn what_a_fluid_cannot_have_is_refused() {
    for (set, words) in [
        ("model.layers.0.q_mu=30", "give its loss as q_kappa"),
        ("model.layers.0.anisotropy={ epsilon = 0.1 }", "has no `anisotropy`"),
        ("sources.0.position=[50, 140, -250]", "a `pressure` needs a fluid"),
        ("receivers.0.sensors='strain'", "no strain or rotation"),
        ("physics={ oceans = true, ocean_depth = 10 }", "water already"),
    ] {
        assert!(refusal(SEA, &[set]).contains(words), "{set}");
    }
}
