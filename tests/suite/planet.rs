//! The globe: its mesh, its physics, and its kernels.

use std::collections::HashMap;
use std::f64::consts::PI;
use std::sync::Arc;
use zener_core::algebra::{cofactors, difference, norm};
use zener_core::gll::POINTS;
use zener_earth::{Model, RadialModel, Site};
use zener_mesh::{Extent, Flattening, Globe, Resolution, Shell};
use zener_tests::{PLANET, Results, forward, kernel, relative_difference, simulation};

fn prem_globe(resolution: Resolution, elliptical: bool) -> (Globe, Arc<RadialModel>) {
    let prem = Arc::new(RadialModel::prem());
    let shell = |(index, radii): (usize, [f64; 2])| {
        let model = prem.clone();
        Shell {
            radii,
            fluid: index == 10,
            slowest: Arc::new(move |radius| model.material(index, radius).slowest()),
        }
    };
    let model = prem.clone();
    let flattening =
        elliptical.then(|| Arc::new(move |radius| model.flattening(radius)) as Flattening);
    (
        Globe::new(
            prem.shells().enumerate().map(shell).collect(),
            Extent::Whole,
            resolution,
            flattening,
        ),
        prem,
    )
}

#[test]
fn the_mesh_conforms_and_has_the_earths_volume_and_mass() {
    for (count, doublings) in [(7, 0), (16, 2), (32, 3)] {
        let (globe, prem) = prem_globe(Resolution::Elements([count; 2]), count != 16);
        let mesh = globe.mesh();
        assert_eq!(
            (mesh.len() as f64, globe.doublings().len()),
            (globe.element_count(), doublings)
        );

        let mut volume = 0.0;
        let mut mass = 0.0;
        let mut faces = HashMap::new();
        for (element, cell) in mesh.cells() {
            let shape = mesh.shape(element);
            let radii = mesh.radii(element);
            shape.for_each_point(|_, _, tangents| {
                assert!(cofactors(tangents).1 > 0.0, "element {element}")
            });
            let [base, top] = prem.shells().nth(cell.region.into()).unwrap();
            assert!(
                radii.iter().all(|radius| (base - 1.0..top + 1.0).contains(radius)),
                "element {element} crosses a discontinuity"
            );
            let materials = prem.materials(Site {
                element,
                region: cell.region.into(),
                shape: &shape,
                radii: &radii,
            });
            for (point, weight) in shape.volumes().into_iter().enumerate() {
                volume += weight;
                mass += weight * materials[point * materials.len() / POINTS].density;
            }
            // Two elements that share a face's vertices must also agree on its curved middle.
            for face in zener_core::Face::all() {
                let mut vertices = mesh.face_vertices(element, face);
                let mut middle = [0.0; 3];
                vertices.sort_unstable();
                middle[face.axis] = if face.upper { 1.0 } else { -1.0 };
                match faces.remove(&vertices) {
                    Some(other) => assert!(norm(difference(other, shape.position(middle))) < 1e-3),
                    None => drop(faces.insert(vertices, shape.position(middle))),
                }
            }
        }
        assert_eq!(faces.len(), 6 * count * count, "only the surface has no neighbour");
        assert!((volume / (4.0 / 3.0 * PI * 6371e3_f64.powi(3)) - 1.0).abs() < 3e-5, "{volume:e}");
        // PREM's 5.973e24 kg, with crust in place of 3 km of water.
        assert!((mass / 5.9756e24 - 1.0).abs() < 1e-4, "{mass:e}");
    }
}

#[test]
fn a_period_gets_fewer_elements_than_specfem_spends_on_a_longer_one() {
    assert!(prem_globe(Resolution::Period(130.0), true).0.element_count() < 40_000.0);
}

#[test]
fn c_equals_a_bit_for_bit_with_all_the_physics() {
    let a = kernel(PLANET, &["kernel.process=A"]);
    for (chunk, threads) in [("storage.chunk=37", 2), ("storage.chunk=200", 3)] {
        assert!(
            Results::of(|scratch| simulation(PLANET, &[chunk], threads).kernel(scratch))
                .is_identical_to(&a)
        );
    }
    assert!(kernel(PLANET, &["time.skip_quiet=false"]).is_identical_to(&a));
    let both: Vec<f64> =
        a.array("beta_v").iter().zip(a.array("beta_h")).map(|(v, h)| v + h).collect();
    assert!(relative_difference(a.array("beta"), &both) < 1e-12);
    assert!(
        kernel(PLANET, &["kernel.stride=1"]).worst_kernel_difference(&a) < 1e-3
            && a.report.stride > 1
    );
}

fn worst_error(sets: &[&str]) -> f64 {
    let report = Results::of(|scratch| {
        simulation(PLANET, &[&["precision=f64", "kernel.stride=1"], sets].concat(), 1)
            .gradcheck(scratch)
    })
    .report;
    report
        .gradcheck
        .iter()
        .for_each(|check| println!("{}: {:e}", check.parameter, check.relative_error));
    assert!(report.gradcheck.iter().all(|check| check.finite_difference > 0.0));
    report.relative_error.unwrap()
}

#[test]
fn kernels_match_finite_differences_in_the_mantle() {
    let mantle = ["gradcheck.centre=[3.6e6, 4.0e6, 0.6e6]", "gradcheck.radius=1.9e6"];
    assert!(
        worst_error(
            &[
                &mantle[..],
                &["gradcheck.parameters=['beta_v', 'beta_h', 'vp', 'vpv', 'eta', 'rho', 'q_mu']"]
            ]
            .concat()
        ) < 1e-6
    );
}

#[test]
fn kernels_match_finite_differences_in_the_outer_core() {
    assert!(
        worst_error(&[
            "gradcheck.centre=[1.73e6, 1.83e6, 0.2e6]",
            "gradcheck.radius=0.9e6",
            "gradcheck.parameters=['vp', 'rho']"
        ]) < 1e-6
    );
}

#[test]
fn b_retraces_a_lossless_planet_with_its_rotation_and_core() {
    let by = |process| kernel(PLANET, &["attenuation.enabled=false", "precision=f64", process]);
    assert!(by("kernel.process=A").worst_kernel_difference(&by("kernel.process=B")) < 1e-9);
}

#[test]
fn each_switch_changes_the_seismograms_a_little() {
    let all = forward(PLANET, &["time.step=4"]).traces.concat();
    for switch in ["transverse_isotropy", "gravity", "rotation", "ellipticity", "oceans"] {
        let change = relative_difference(
            &all,
            &forward(PLANET, &["time.step=4", &format!("physics.{switch}=false")]).traces.concat(),
        );
        assert!((1e-4..0.9).contains(&change), "{switch}: {change}");
    }
}

/// A source at a geocentric latitude and a longitude, and a receiver some degrees north and east of it.
fn record(
    mesh: &str,
    [latitude, longitude]: [f64; 2],
    [north, east]: [f64; 2],
    sets: &[&str],
) -> Vec<Vec<f64>> {
    let geographic = |latitude: f64| {
        (latitude.to_radians().tan() / (1.0 - 1.0 / 299.8_f64).powi(2)).atan().to_degrees()
    };
    let place = |north: f64, east: f64| {
        format!("latitude = {}, longitude = {}", geographic(latitude + north), longitude + east)
    };
    let source = format!(
        "sources.0={{ {}, depth = 2e5, force = [1e17, 2e17, -3e17], wavelet = {{ kind = 'ricker', frequency = 0.004 }} }}",
        place(0.0, 0.0)
    );
    let receiver = format!("receivers.0={{ name = 'A', {} }}", place(north, east));
    let mesh = format!(
        "mesh={{ elements = 6, {} }}",
        mesh.replace("CENTRE", &format!("[{}, {longitude}]", geographic(latitude)))
    );
    let rest = [
        "measurements=[]",
        "output.components='ENZRT'",
        "time={ start = -340, step = 2, steps = 900 }",
    ];
    forward(PLANET, &[&[&source[..], &receiver, &mesh], &rest[..], sets].concat()).traces
}

#[test]
fn a_chunk_matches_the_globe_until_its_boundaries_answer() {
    const GLOBE: &str = "kind = 'globe'";
    const CHUNK: &str = "kind = 'chunk', centre = CENTRE, width = 90, depth = 2.9e6";
    let compare = |globe: &[Vec<f64>], chunk: &[Vec<f64>]| {
        // The direct waves have come by 250 s. The echo of the base follows.
        let until = |traces: &[Vec<f64>], steps: usize| {
            traces.iter().flat_map(|trace| trace[..steps].to_vec()).collect::<Vec<_>>()
        };
        let [early, whole] =
            [295, 900].map(|steps| relative_difference(&until(globe, steps), &until(chunk, steps)));
        println!("before the echoes {early:e}, with them {whole:e}");
        assert!(early < 1e-6 && whole > 10.0 * early);
    };
    let globe = record(GLOBE, [0.0, 90.0], [0.0, 9.0], &[]);
    compare(&globe, &record(CHUNK, [0.0, 90.0], [0.0, 9.0], &[]));
    // Due east of the source, R is east and T is south.
    let south: Vec<f64> = globe[1].iter().map(|north| -north).collect();
    assert!(
        relative_difference(&globe[3], &globe[0]) < 1e-5
            && relative_difference(&globe[4], &south) < 1e-5
    );

    // On a sphere at rest, any other centre is as good.
    let sphere = ["physics={ rotation = false, ellipticity = false }"];
    compare(
        &record(GLOBE, [0.0, 90.0], [9.0, 0.0], &sphere),
        &record(CHUNK, [43.0, -121.0], [9.0, 0.0], &sphere),
    );
}

#[test]
fn every_place_is_found_in_the_thin_crust_of_a_coarse_globe() {
    let mut random = fastrand::Rng::with_seed(4);
    let mut receiver = |index| {
        let [latitude, longitude, depth] = [(-90.0, 180.0), (0.0, 360.0), (-2e4, 5e4)]
            .map(|(least, span)| least + span * random.f64());
        format!(
            "{{ name = 'S{index}', latitude = {latitude}, longitude = {longitude}, depth = {} }}",
            f64::max(depth, 0.0)
        )
    };
    let receivers =
        format!("receivers=[{}]", (0..300).map(&mut receiver).collect::<Vec<_>>().join(","));
    for elements in 2..6 {
        let sets = [
            "model.reference=prem",
            &format!("mesh.elements={elements}"),
            &receivers,
            "time.steps=2",
            "measurements=[]",
        ];
        assert_eq!(forward(PLANET, &sets).traces.len(), 900);
    }
}
