//! Chunks that are turned or reach into the core, and the radial models that have a name.

use zener_core::algebra::{difference, norm};
use zener_earth::RadialModel;
use zener_mesh::{geographic_latitude, surface_direction};
use zener_tests::{PLANET, case, forward, gradient_error, problem, relative_difference};

#[test]
fn a_turned_chunk_has_the_corners_that_specfem3d_globe_gives_it() {
    let text = "mesh = { kind = 'chunk', centre = [65, -20], width = 30, turn = 60, depth = 1e5, elements = 2 }
        model.reference = 'prem'
        time.end = 100
        sources = [{ latitude = 65, longitude = -20, force = [0, 0, 1], wavelet = { kind = 'ricker', frequency = 0.004 } }]
        receivers = [{ name = 'A', latitude = 66, longitude = -20 }]";
    let problem = problem(&case(text, &[]));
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

/// What receivers above and below the core's top record of a force just above it, on the equator at a `longitude`.
/// They lie 9° away, at an `angle` anticlockwise from east. Both are in degrees.
fn beside_the_core(mesh: &str, longitude: f64, angle: f64) -> Vec<Vec<f64>> {
    let (sine, cosine) = 9_f64.to_radians().sin_cos();
    let (north, east) = angle.to_radians().sin_cos();
    let latitude = geographic_latitude([cosine, sine * east, sine * north]).to_degrees();
    let place = format!(
        "latitude = {latitude}, longitude = {}",
        longitude + (sine * east).atan2(cosine).to_degrees()
    );
    let text = format!(
        "mesh = {{ elements = 6, {mesh} }}
        model.reference = 'planet.deck'
        physics = {{ rotation = false, ellipticity = false }}
        time = {{ start = -340, step = 2, steps = 700 }}
        output.components = 'RTZ'
        sources = [{{ latitude = 0, longitude = {longitude}, depth = 2.7e6, force = [0, 0, 1e17], wavelet = {{ kind = 'ricker', frequency = 0.004 }} }}]
        receivers = [{{ name = 'A', {place}, depth = 2.5e6 }}, {{ name = 'B', {place}, depth = 3.1e6 }}]"
    );
    forward(&text, &[]).traces
}

#[test]
fn a_turned_chunk_that_reaches_the_inner_core_matches_the_globe_until_its_boundaries_answer() {
    // On a sphere at rest, the chunk is one of the globe's own, moved and turned.
    let globe = beside_the_core("kind = 'globe'", 90.0, 20.0);
    let chunk = "kind = 'chunk', centre = [0, 30], width = 90, depth = 4781e3, turn = 35";
    let chunk = beside_the_core(chunk, 30.0, 20.0 + 35.0);
    // The direct waves have come by 220 s.
    let [early, whole] = [280, 700].map(|steps| {
        let [globe, chunk] = [&globe, &chunk]
            .map(|traces| Vec::from_iter(traces.iter().flat_map(|trace| trace[..steps].to_vec())));
        relative_difference(&globe, &chunk)
    });
    assert!(early < 3e-4 && whole > 0.01, "{early:e}, {whole:e}");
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
