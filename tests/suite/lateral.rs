//! Three-dimensional Earth models, and topography.

use std::path::Path;
use std::sync::Arc;
use zener_base::text::TextFile;
use zener_core::gll::POINTS;
use zener_core::{Shape, algebra::norm};
use zener_earth::{Crust, Harmonics, LateralModel, Model, RadialModel, Site};
use zener_tests::{PLANET, Results, forward, relative_difference, simulation};

fn file(text: &str) -> TextFile {
    TextFile::decode(Path::new("FILE"), text.as_bytes())
}

/// Degree 1, with a(1,0) = 0.1 and a(1,1) = 0.05 at every depth.
pub fn harmonics() -> String {
    format!("1 11 24 000111\n{}", "0.0\n0.1 0.05 0.0\n".repeat(21))
}

/// A map with 40 km of crust in the north and 8 km in the south, and its key.
pub fn crust() -> [String; 2] {
    let row = |index: i32| {
        format!("{} {}\n", 90 - 2 * index, if index < 45 { "C1 " } else { "O1 " }.repeat(180))
    };
    let speeds = "3.8 1.5 2.5 4 6.0 6.6 7.2 8.2\n1.9 0 1.2 2.1 3.5 3.7 4.0 4.7\n0.9 1.02 2.1 2.4 2.7 2.9 3.1 3.4\n";
    [
        (0..90).map(row).collect(),
        format!(
            "C1 land\n{speeds}1 0 1 2 12 13 12 inf. 41\nO1 sea\n{speeds}0 4 0.5 0 2 2.5 3 inf. 12\n"
        ),
    ]
}

/// The materials of a small upright element at a latitude on the meridian, between two depths in km.
fn materials(
    model: &LateralModel,
    latitude: f64,
    region: usize,
    depths: [f64; 2],
) -> Vec<zener_core::Material> {
    let radius = |zeta: f64| 6371e3 - 500.0 * (depths[0] * (1.0 + zeta) + depths[1] * (1.0 - zeta));
    let corner = |corner: usize| {
        let [i, j, k] = [0, 1, 2].map(|axis| (corner >> axis & 1) as f64 * 2.0 - 1.0);
        zener_mesh::local_frame(latitude.to_radians() + 1e-6 * j, 1e-6 * i)[2]
            .map(|x| x * radius(k))
    };
    let shape = Shape::from_corners(&std::array::from_fn(corner));
    let radii = zener_core::gll::ABSCISSAE.map(radius);
    model.materials(Site { element: 0, region, shape: &shape, radii: &radii })
}

#[test]
fn the_mantle_scales_the_reference_and_the_crust_keeps_its_mass_and_compliance() {
    let prem = Arc::new(RadialModel::prem());
    let [map, key] = crust();
    let sph = Harmonics::parse(&file(&harmonics())).unwrap();
    let crust = Crust::parse(&file(&map), &file(&key)).unwrap();
    let model = LateralModel::new(prem.clone(), [Some(sph), None], None, true);
    // Y(1,0) is √(3/4π) sin(latitude), and Y(1,1) is -√(3/8π) cos(latitude).
    let anomaly =
        (0.75 / std::f64::consts::PI).sqrt() * (0.1 * 0.5 - 0.05 * (0.75_f64 / 2.0).sqrt());
    let own = materials(&model, 30.0, 8, [1000.0, 1200.0])[POINTS / 2];
    let base = prem.material(8, 5271e3);
    let changes = [own.vs() / base.vs(), own.density / base.density, own.vp() / base.vp()]
        .map(|ratio| ratio - 1.0);
    assert!(
        (changes[0] - anomaly).abs() < 3e-4
            && (changes[1] - 0.4 * changes[0]).abs() < 1e-12
            && changes[2].abs() < 1e-12,
        "{changes:?}, {anomaly}"
    );

    let model = LateralModel::new(prem.clone(), [None, None], Some(crust), true);
    let mantle = prem.material(2, 6346.6e3);
    // Over the top 24.4 km: thickness in km, density and vs. Thin sediment counts as upper crust.
    let land = [
        (1.0, 2100.0, 1200.0),
        (2.0, 2400.0, 2100.0),
        (12.0, 2700.0, 3500.0),
        (9.4, 2900.0, 3700.0),
    ];
    let sea = [
        (2.5, 2700.0, 3500.0),
        (2.5, 2900.0, 3700.0),
        (3.0, 3100.0, 4000.0),
        (16.4, mantle.density, (mantle.love().l / mantle.density).sqrt()),
    ];
    for (latitude, layers) in [(50.0, land), (-89.5, sea)] {
        let mut sums = [0.0; 2];
        for (region, depths) in [[0.0, 15.0], [15.0, 24.4]].into_iter().enumerate() {
            for (point, weight) in materials(&model, latitude, region, depths)
                .iter()
                .step_by(25)
                .zip(zener_core::gll::WEIGHTS)
            {
                let thickness = weight * (depths[1] - depths[0]) / 2.0;
                sums = [sums[0] + thickness * point.density, sums[1] + thickness / point.love().l];
            }
        }
        let known = layers.iter().fold([0.0; 2], |[mass, compliance], (h, rho, vs)| {
            [mass + h * rho, compliance + h / (rho * vs * vs)]
        });
        assert!(
            (0..2).all(|i| (sums[i] / known[i] - 1.0).abs() < 1e-6),
            "{latitude}: {sums:?}, {known:?}"
        );
    }
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn kernels_match_finite_differences_under_a_lateral_model_and_topography() {
    let folder = tempfile::tempdir().unwrap();
    let [map, key] = crust();
    let relief =
        "-3000 -3000 -3000 -3000 -3000\n-4000 2000 5000 -6000 -4000\n1000 1000 1000 1000 1000"
            .to_owned();
    for (name, text) in [
        ("CNtype2.txt", map),
        ("CNtype2_key.txt", key),
        ("model.sph", harmonics()),
        ("relief.txt", relief),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let files =
        [("model.crust", ""), ("model.mantle.vs", "model.sph"), ("mesh.topography", "relief.txt")];
    let files = files.map(|(key, name)| format!("{key}={}", folder.path().join(name).display()));
    let sets = [
        "model.reference=crusted.deck",
        "precision=f64",
        "kernel.stride=1",
        "gradcheck.centre=[4.2e6,4.6e6,0.6e6]",
        "gradcheck.radius=2e6",
        "gradcheck.parameters=['vsv']",
    ];
    let results = Results::of(|scratch| {
        simulation(PLANET, &[&sets[..], &[&files[0], &files[1], &files[2]]].concat(), 1)
            .gradcheck(scratch)
    });
    assert!(results.report.relative_error.unwrap() < 1e-6, "{:?}", results.report.gradcheck);
}

#[test]
fn a_planet_that_is_sunk_evenly_has_the_load_of_that_much_water() {
    let folder = tempfile::tempdir().unwrap();
    let points =
        (0..=6).flat_map(|j| (0..12).map(move |i| format!("{} {} -5000\n", 30 * i, 90 - 30 * j)));
    std::fs::write(folder.path().join("sunk.xyz"), points.collect::<String>()).unwrap();
    let sunk = format!("mesh.topography={}", folder.path().join("sunk.xyz").display());
    let [own, uniform, dry] =
        ["physics.oceans=true", "physics.ocean_depth=5000", "physics.oceans=false"]
            .map(|set| forward(PLANET, &[&sunk, "physics.ellipticity=false", set]));
    assert!((norm(own.report.receivers[0].position) - 6366e3).abs() < 1.0);
    let [same, other] =
        [uniform, dry].map(|run| relative_difference(&own.traces.concat(), &run.traces.concat()));
    assert!(same < 1e-5 && other > 1e-4, "{same}, {other}");
}
