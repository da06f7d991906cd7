//! Chunks that are turned or reach into the core, and the radial models that have a name.

use zener_core::algebra::{difference, norm};
use zener_earth::RadialModel;
use zener_mesh::surface_direction;
use zener_tests::{PLANET, case, forward, gradient_error, problem, relative_difference};

/// A deep earthquake, whose waves come back from the core. No wave returns from the chunk's sides before the end.
const DEEP: &str = "model.reference = 'prem'
    time = { end = 780, step = 0.25 }
    attenuation.band = [0.002, 0.02]
    sources = [{ latitude = 41, longitude = 22, depth = 2000e3, moment = { xz = 1e20, yy = 1e20, zz = -1e20 }, wavelet = { kind = 'ricker', frequency = 0.004 } }]
    receivers = [{ name = 'A', latitude = 45, longitude = 15 }, { name = 'B', latitude = 36, longitude = 27, depth = 2700e3 }]";

#[test]
fn a_turned_chunk_has_the_corners_that_specfem3d_globe_gives_it() {
    let chunk = "mesh={ kind = 'chunk', centre = [65, -20], width = 30, turn = 60, depth = 1e5, elements = 2 }";
    let places = ["sources.0", "receivers.0", "receivers.1"].map(|key| {
        [format!("{key}.latitude=65"), format!("{key}.longitude=-20"), format!("{key}.depth=0")]
    });
    let sets = Vec::from_iter(places.iter().flatten().map(String::as_str).chain([chunk]));
    let problem = problem(&case(DEEP, &sets));
    let directions = Vec::from_iter(
        problem.blocks.mesh.vertices.iter().map(|vertex| vertex.map(|along| along / norm(*vertex))),
    );
    for corner in
        [[44.7017, 347.3891], [62.4650, 27.4354], [54.0357, 304.5302], [82.7644, 293.6646]]
    {
        let [.., up] = surface_direction("", corner).unwrap();
        assert!(directions.iter().any(|&own| norm(difference(own, up)) < 1e-5), "{corner:?}");
    }
}

/// The largest difference at either station between a turned chunk that reaches the inner core, and the globe.
fn chunk_against_globe(elements: usize) -> f64 {
    let chunk = format!(
        "mesh={{ kind = 'chunk', centre = [40, 20], width = 120, turn = 35, depth = 5149.5e3, elements = {} }}",
        elements * 3 / 2
    );
    let globe = format!("mesh={{ kind = 'globe', elements = {elements} }}");
    let [chunk, globe] = [chunk, globe].map(|mesh| forward(DEEP, &[&mesh, "time.end=420"]).traces);
    let differences = globe
        .chunks(3)
        .zip(chunk.chunks(3))
        .map(|(a, b)| relative_difference(&a.concat(), &b.concat()));
    differences.inspect(|difference| println!("{difference:.4}")).fold(0.0, f64::max)
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn a_turned_chunk_that_reaches_the_core_matches_the_globe() {
    assert!(chunk_against_globe(16) < 0.01);
}

#[test]
fn the_kernel_is_the_gradient_in_a_turned_chunk_whose_base_is_fluid() {
    let chunk = "mesh={ kind = 'chunk', centre = [10, 30], width = 110, turn = -50, depth = 4000e3, elements = 4 }";
    assert!(gradient_error(PLANET, &[chunk, "gradcheck.parameters=['vp']"]) < 1e-7);
}

#[test]
fn the_named_models_have_the_earths_mass_and_their_published_values() {
    let at = |name: &str, depth: f64| RadialModel::named(name).unwrap().material_at(6371e3 - depth);
    // The polynomials and the table of iasp91 come from different sources.
    for depth in [10e3, 30e3, 70e3, 150e3, 300e3, 500e3, 700e3, 2000e3, 2800e3, 4000e3, 6000e3] {
        let [table, polynomials] =
            ["iasp91", "iasp91-prem"].map(|name| at(name, depth)).map(|own| [own.vp(), own.vs()]);
        assert!(relative_difference(&table, &polynomials) < 1e-4, "{depth}");
    }
    for name in RadialModel::NAMES {
        let model = RadialModel::named(name).unwrap();
        let shell = |radius: f64| {
            4e3 * std::f64::consts::PI * radius * radius * model.material_at(radius).density
        };
        let mass: f64 = (0..6371).map(|km| shell(1e3 * (f64::from(km) + 0.5))).sum();
        assert!((mass / 5.974e24 - 1.0).abs() < 4e-3, "{name}: {mass:e}");
    }
    assert_eq!(
        [at("prem-onecrust", 24e3).vs(), at("prem", 24e3).vs()].map(f64::round),
        [3200.0, 3900.0]
    );
    assert_eq!(at("PREM-onecrust", 25e3), at("prem", 25e3));
}
