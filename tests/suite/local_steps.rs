//! Local time steps, for elements that are too small for the step of the rest.

use crate::accuracy::error_between;
use crate::hessian::Probe;
use tempfile::TempDir;
use zener_run::case::Parameter;
use zener_tests::{
    PLANET, PinchedBox, c_equals_a, forward, gradient_error, kernel, refusal, simulation,
};

const ROCK: &str = "rho = 2500, vp = 3500, vs = 2000, q_mu = 40";
const WATER: &str = "rho = 1000, vp = 1500, vs = 0, q_kappa = 60";
const LOSSLESS: &str = "attenuation.enabled=false";
const ONE_STEP: &str = "time.sub_steps=false";
/// Over four times the step of the small elements, which takes two levels.
const LONG_STEP: &str = "time.step=0.002";

/// A cube of 700 m whose elements shrink sixfold towards a vertex, with a source and a receiver among them.
struct Pinched {
    text: String,
    _folder: TempDir,
}

impl Pinched {
    /// The `media` are those of all but the top row, and of that.
    fn new(centre: [usize; 3], media: [&str; 2], boundary: &str) -> Self {
        Self::of_width(7, centre, media, boundary)
    }

    /// With so many elements along x and y.
    fn of_width(
        width: usize,
        centre: [usize; 3],
        [below, above]: [&str; 2],
        boundary: &str,
    ) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("box.msh");
        let mesh = PinchedBox {
            counts: [width, width, 7],
            size: 100.0,
            centre,
            radii: [1, 3],
            shrinking: 6.0,
        };
        std::fs::write(&path, mesh.gmsh()).unwrap();
        let [x, y, z] = centre.map(|index| 100.0 * index as f64);
        let near = |east: f64, north: f64, up: f64| [x + east, y + north, z + up - 700.0];
        let text = format!(
            "accuracy = 0.02
            mesh = {{ file = {path:?}, boundary = '{boundary}' }}
            model.materials = [{{ group = 1, {below} }}, {{ group = 2, {above} }}]
            time.end = 0.6
            gradcheck = {{ centre = {:?}, radius = 250 }}
            sources = [{{ position = {:?}, moment = {{ xx = 1e9, yy = 1e9, zz = 1e9 }}, wavelet = {{ kind = 'ricker', frequency = 4.0 }} }}]
            receivers = [
                {{ name = 'A', position = [610, 590, -520] }},
                {{ name = 'B', position = {:?} }},
                {{ name = 'C', position = [400, 130, -40] }},
            ]",
            near(20.0, 0.0, 0.0),
            near(5.0, -8.0, -7.0),
            near(12.0, 60.0, -30.0),
        );
        Self { text, _folder: folder }
    }

    fn error(&self, step: &str) -> f64 {
        assert!(!simulation(&self.text, &[step], 1).summary().local_elements.is_empty());
        error_between(&self.text, &[step], &[ONE_STEP])
    }
}

#[test]
fn the_waves_are_those_of_one_short_step_for_all() {
    let within = Pinched::new([3, 4, 3], [ROCK; 2], "stacey").error(LONG_STEP);
    let in_water = Pinched::new([3, 4, 3], [WATER; 2], "stacey").error(LONG_STEP);
    println!("{within}, {in_water}");
    assert!(within < 0.004 && in_water < 0.004);
}

#[test]
fn so_are_they_under_a_sea_and_within_a_perfectly_matched_layer() {
    let error = Pinched::new([3, 4, 3], [ROCK, WATER], "pml").error(LONG_STEP);
    assert!(error < 0.01, "{error}");
}

#[test]
fn their_error_is_of_second_order() {
    let closed = Pinched::new([3, 4, 3], [ROCK; 2], "stacey");
    let errors = ["time.step=0.001", "time.step=0.0005"].map(|step| {
        let sets = [LOSSLESS, "mesh.absorbing=[]"];
        error_between(
            &closed.text,
            &[&sets[..], &[step]].concat(),
            &[&sets[..], &[ONE_STEP]].concat(),
        )
    });
    println!("{errors:?}");
    assert!(errors[0] > 3.0 * errors[1], "{errors:?}");
}

#[test]
fn they_are_chosen_where_they_save_time_and_only_with_an_accuracy_or_their_key() {
    let pinched = Pinched::of_width(14, [3, 4, 3], [ROCK; 2], "stacey");
    let summary = |text: &str, sets: &[&str]| simulation(text, sets, 1).summary().clone();
    let [local, even] = [&[][..], &[ONE_STEP]].map(|sets| summary(&pinched.text, sets));
    assert!(local.dt > 2.0 * even.dt && local.element_steps < even.element_steps, "{local:?}");
    assert!(even.local_elements.is_empty());
    let plain = pinched.text.replace("accuracy = 0.02", "");
    assert!(summary(&plain, &[]).local_elements.is_empty());
    assert!(summary(&plain, &["time.sub_steps=true"]).dt > 2.0 * even.dt);
    assert!(refusal(&pinched.text, &["time.step=0.1"]).contains("unstable"));
    // Small elements at a sea floor take none, and nor do those at an absorbing face.
    for (centre, boundary) in [([3, 4, 6], "stacey"), ([0, 4, 3], "stacey"), ([0, 4, 3], "pml")] {
        let marine = Pinched::of_width(14, centre, [ROCK, WATER], boundary);
        assert!(summary(&marine.text, &[]).local_elements.is_empty());
    }
}

#[test]
fn the_kernels_are_the_gradient_and_c_equals_a() {
    let sets = [
        LONG_STEP,
        "time.end=0.35",
        "kernel.boundary_terms=true",
        "gradcheck.parameters=['rho', 'vp']",
    ];
    let marine = Pinched::new([3, 4, 3], [ROCK, WATER], "stacey");
    assert!(gradient_error(&marine.text, &sets) < 1e-7);
    assert!(c_equals_a(&marine.text, &sets));
}

#[test]
#[ignore = "it takes a minute; scripts/validate runs it"]
fn so_are_they_in_a_turning_planet() {
    let sets = [
        "model.reference=crusted.deck",
        "time.local=false",
        "time.sub_steps=true",
        "time.step=2",
        "time.end=2300",
        "gradcheck.centre=[4.2e6,4.6e6,0.6e6]",
        "gradcheck.radius=2e6",
        "gradcheck.parameters=['rho']",
    ];
    assert!(!simulation(PLANET, &sets, 1).summary().local_elements.is_empty());
    assert!(gradient_error(PLANET, &sets) < 1e-7);
}

#[test]
#[ignore = "takes half a minute"]
fn the_born_run_is_exact() {
    let marine = Pinched::new([3, 4, 3], [ROCK, WATER], "stacey");
    let parameters = [Parameter::Rho, Parameter::Vp, Parameter::QMu];
    Probe::exact(&marine.text, &[LONG_STEP, "time.end=0.35"], &parameters).assert_born_is_exact();
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn so_are_they_beside_a_perfectly_matched_layer() {
    let open = Pinched::new([3, 4, 3], [ROCK; 2], "pml");
    let sets = [LONG_STEP, "time.end=0.25", "mesh.pml_elements=1", "gradcheck.parameters=['vs']"];
    assert!(gradient_error(&open.text, &sets) < 1e-7);
}

#[test]
fn process_b_and_lossy_frames_work_with_them() {
    let pinched = Pinched::new([3, 4, 3], [ROCK; 2], "stacey");
    let by = |set: &str| {
        kernel(&pinched.text, &[LONG_STEP, LOSSLESS, "time.end=0.4", "kernel.stride=2", set])
    };
    let exact = by("kernel.process=A");
    let errors = ["kernel.process=B", "storage.frame_error=1e-5"]
        .map(|set| exact.worst_kernel_difference(&by(set)));
    assert!(errors.iter().all(|&error| error < 1e-3), "{errors:?}");
}

/// The energy of each third of a lossless run's seismograms.
fn energies(media: [&str; 2], boundary: &str, steps: usize) -> [f64; 3] {
    // The small elements lie at a free face, or else as near to the layer as they may.
    let pinched = Pinched::new([if boundary == "pml" { 3 } else { 0 }, 4, 3], media, boundary);
    let time = format!("time={{ step = 0.002, steps = {steps} }}");
    let closed = if boundary == "pml" { "mesh.pml_elements=2" } else { "mesh.absorbing=[]" };
    let traces =
        forward(&pinched.text, &[&time, LOSSLESS, closed, "sources.0.wavelet.frequency=12"]).traces;
    let energy = |third: usize| -> f64 {
        traces
            .iter()
            .flat_map(|trace| &trace[third * steps / 3..(third + 1) * steps / 3])
            .map(|x| x * x)
            .sum()
    };
    [0, 1, 2].map(energy)
}

#[test]
fn a_closed_lossless_box_keeps_its_energy() {
    let [_, middle, last] = energies([ROCK, WATER], "stacey", 4000);
    assert!((0.5..1.5).contains(&(last / middle)), "{middle} {last}");
}

#[test]
fn an_open_one_loses_it() {
    let [first, _, last] = energies([ROCK; 2], "pml", 1500);
    assert!(last < 1e-4 * first, "{first} {last}");
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn nothing_grows_in_200_000_steps() {
    let [_, middle, last] = energies([ROCK, WATER], "stacey", 200_000);
    assert!((0.9..1.1).contains(&(last / middle)), "{middle} {last}");
    let [first, middle, last] = energies([ROCK; 2], "pml", 200_000);
    assert!(last <= middle && middle < 3e-9 * first, "{first} {middle} {last}");
}
