//! The Born run and the Gauss-Newton Hessian: against the adjoint run, finite differences and symmetry.

use std::sync::Arc;
use tempfile::TempDir;
use zener_run::case::Parameter::{self, *};
use zener_run::{Case, Error, GivenTrace, InverseProblem, Options, Simulation};
use zener_tests::{HILL, PLANET, Witness, case, relative_difference};

/// Lossy water over lossy rock, with a hydrophone and a seismometer.
const SEA: &str = r#"
mesh = { size = [400.0, 200.0], elements = [4, 2] }
model.layers = [
    { thickness = 100.0, elements = 1, rho = 1020.0, vp = 1500.0, vs = 0.0, q_kappa = 15.0 },
    { thickness = 200.0, elements = 2, rho = 2000.0, vp = 2600.0, vs = 1400.0, q_mu = 30.0, q_kappa = 70.0 },
]
time.end = 0.3
receivers = [{ name = "XX.A", position = [350.0, 110.0, -60.0] }, { name = "XX.B", position = [340.0, 80.0, -170.0] }]
sources = [{ position = [50.0, 90.0, -60.0], pressure = 1e6, wavelet = { kind = "ricker", frequency = 8.0 } }]
measurements = [
    { kind = "waveform", receiver = "XX.A", component = "P", observed = "data", weight = 1e-13 },
    { kind = "waveform", receiver = "XX.B", component = "XYZ", observed = "data", weight = 1e2 },
]
"#;
const EXACT: [&str; 2] = ["precision=f64", "kernel.stride=1"];
const LAYER: [&str; 2] = ["mesh.boundary=pml", "mesh.pml_elements=1"];
const ISOTROPIC: [Parameter; 5] = [Vs, Rho, Vp, QMu, QKappa];

/// An inverse problem whose data are its own seismograms.
pub struct Probe {
    problem: InverseProblem,
    random: fastrand::Rng,
    _scratch: TempDir,
}

fn dot(first: &[f64], second: &[f64]) -> f64 {
    assert_eq!(first.len(), second.len());
    first.iter().zip(second).map(|(a, b)| a * b).sum()
}

fn times(factor: f64, vector: &[f64]) -> Vec<f64> {
    vector.iter().map(|value| factor * value).collect()
}

/// The central difference of a function of x along v.
fn slope(v: &[f64], mut function: impl FnMut(&[f64]) -> Vec<f64>) -> Vec<f64> {
    const STEP: f64 = 1e-4;
    let [ahead, behind] = [STEP, -STEP].map(|step| function(&times(step, v)));
    ahead.iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / (2.0 * STEP)).collect()
}

fn with_own_data(mut case: Case) -> Case {
    if case.measurements.iter().any(|entry| entry.observed.is_some()) {
        let scratch = tempfile::tempdir().unwrap();
        let simulation = Simulation::new(case.clone(), Options::default()).unwrap();
        let seismograms = &simulation.forward(scratch.path()).unwrap().seismograms;
        let trace = |(channel, name): (usize, &String)| {
            GivenTrace::new(name, seismograms.trace(channel).samples)
        };
        case.give_traces("data", seismograms.names().iter().enumerate().map(trace).collect());
    }
    case
}

impl Probe {
    pub fn exact(text: &str, sets: &[&str], parameters: &[Parameter]) -> Self {
        Self::new(with_own_data(case(text, &[&EXACT, sets].concat())), parameters, 1, None)
    }

    fn new(
        case: Case,
        parameters: &[Parameter],
        threads: usize,
        witness: Option<Arc<Witness>>,
    ) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        let mut options = Options::default();
        options.threads = Some(threads);
        options.observer = witness.unwrap_or_default();
        let problem = InverseProblem::new(case, options, parameters, scratch.path()).unwrap();
        Self { problem, random: fastrand::Rng::with_seed(7), _scratch: scratch }
    }

    fn zero(&self) -> Vec<f64> {
        vec![0.0; self.problem.size()]
    }

    /// Noise at every point, with the sources, the receivers and the boundaries among them.
    fn direction(&mut self) -> Vec<f64> {
        (0..self.problem.size()).map(|_| self.random.f64() - 0.4).collect()
    }

    /// The errors of the Born run against the adjoint one, and against a finite difference.
    pub fn born_errors(&mut self) -> [f64; 2] {
        let (zero, v) = (self.zero(), self.direction());
        let born = self.problem.born(&zero, &v).unwrap().remove(0);
        // Each channel counts alike, whatever its unit.
        let count = born.clock.count;
        let sizes: Vec<f64> = born.samples.chunks(count).map(|own| dot(own, own).sqrt()).collect();
        let levelled = |samples: &[f64]| -> Vec<f64> {
            samples
                .chunks(count)
                .zip(&sizes)
                .flat_map(|(own, size)| times(1.0 / size, own))
                .collect()
        };
        let noisy = levelled(&born.samples)
            .into_iter()
            .map(|sample| sample + 0.1 * (self.random.f64() - 0.5));
        let w = levelled(&noisy.collect::<Vec<_>>());
        let by_adjoint = dot(&v, &self.problem.adjoint(&zero, &[&w]).unwrap());
        let by_difference = slope(&v, |x| self.problem.seismograms(x).unwrap().remove(0).samples);
        let errors = [
            (by_adjoint / dot(&w, &born.samples) - 1.0).abs(),
            relative_difference(&levelled(&by_difference), &levelled(&born.samples)),
        ];
        println!("dot product {:.1e}, finite difference {:.1e}", errors[0], errors[1]);
        errors
    }

    pub fn assert_born_is_exact(&mut self) {
        let [transposed, differenced] = self.born_errors();
        assert!(transposed < 1e-10 && differenced < 1e-6);
    }

    fn assert_hessian_is_exact(&mut self) {
        let (zero, u, v) = (self.zero(), self.direction(), self.direction());
        let [of_u, of_v] = [&u, &v].map(|own| self.problem.hessian_product(&zero, own).unwrap());
        let asymmetry = (dot(&u, &of_v) / dot(&v, &of_u) - 1.0).abs();
        let error = relative_difference(&slope(&v, |x| self.problem.misfit(x).unwrap().1), &of_v);
        println!("asymmetry {asymmetry:.1e}, against the gradient's difference {error:.1e}");
        assert!(asymmetry < 1e-10 && error < 1e-6 && dot(&v, &of_v) > 0.0);
    }
}

#[test]
fn both_are_exact_in_solid_and_fluid_with_either_boundary() {
    for sets in [&[][..], &LAYER] {
        let mut probe = Probe::exact(SEA, sets, &ISOTROPIC);
        probe.assert_born_is_exact();
        probe.assert_hessian_is_exact();
    }
}

#[test]
fn the_born_run_is_exact_for_each_parameter_alone() {
    for parameter in ISOTROPIC {
        Probe::exact(SEA, &[], &[parameter]).assert_born_is_exact();
    }
    Probe::exact(SEA, &["attenuation.enabled=false"], &[Rho, Vp]).assert_born_is_exact();
}

#[test]
fn the_born_run_is_exact_with_anisotropy_and_thin_layers() {
    let tilted = "model.layers.1.anisotropy={ epsilon = 0.2, delta = 0.1, gamma = 0.15, tilt = 30, azimuth = 50 }";
    Probe::exact(SEA, &[tilted], &[Vp, Vs, Rho, QMu, QKappa, Epsilon, Delta, Gamma, Tilt, Azimuth])
        .assert_born_is_exact();
    Probe::exact(SEA, &[tilted], &[C11, C25, C44, Rho, Roll]).assert_born_is_exact();
    let thin = "model.layers.0={ thickness = 4, elements = 2, rho = 1800, vp = 2200, vs = 1200, q_mu = 15 }";
    let small = [
        "mesh={ size = [700, 400], elements = [7, 4] }",
        "time={ end = 0.4 }",
        "measurements=[]",
        thin,
    ];
    let mut probe = Probe::exact(HILL, &small, &[Rho, Vp, Vs]);
    assert!(probe.problem.report().summary.dt > 5.0 * probe.problem.report().summary.explicit_dt);
    probe.assert_born_is_exact();
}

#[test]
#[ignore = "takes a minute"]
fn both_are_exact_on_a_planet_and_with_an_accuracy() {
    Probe::exact(PLANET, &[], &[Vpv, Vph, Vsv, Vsh, Eta, QMu]).assert_born_is_exact();
    Probe::exact(PLANET, &[], &[Rho, Vp]).assert_born_is_exact();
    let mut probe =
        Probe::exact(SEA, &["accuracy=0.03", "mesh={ size = [1500, 200] }"], &ISOTROPIC);
    probe.assert_born_is_exact();
    probe.assert_hessian_is_exact();
}

fn single(sets: &[&str]) -> Case {
    with_own_data(case(SEA, &[&LAYER, sets].concat()))
}

fn product(mut probe: Probe) -> Vec<u64> {
    let (x, v) = (times(0.02, &probe.direction()), probe.direction());
    let product = probe.problem.hessian_product(&x, &v).unwrap();
    assert!(dot(&v, &product) > 0.0);
    product.iter().map(|value| value.to_bits()).collect()
}

#[test]
fn a_product_has_the_same_bits_for_any_chunk_backend_and_threads() {
    let by_a = product(Probe::new(single(&["kernel.process=A"]), &ISOTROPIC, 1, None));
    for sets in [
        &["storage.chunk=37"][..],
        &["storage.chunk=11", "storage.checkpoints=lz4", "storage.frames=mmap"],
        &["time.skip_quiet=false"],
    ] {
        assert!(product(Probe::new(single(sets), &ISOTROPIC, 2, None)) == by_a, "{sets:?}");
    }
}

#[test]
fn a_stopped_product_goes_on_to_the_same_bits() {
    let case = single(&["storage.chunk=37"]);
    let whole = Arc::new(Witness::default());
    let expected = product(Probe::new(case.clone(), &ISOTROPIC, 1, Some(whole.clone())));
    for stop in [60, whole.steps() - 40] {
        let witness = Arc::new(Witness::stopping_once(stop));
        let mut probe = Probe::new(case.clone(), &ISOTROPIC, 1, Some(witness.clone()));
        let (x, v) = (times(0.02, &probe.direction()), probe.direction());
        assert_eq!(probe.problem.hessian_product(&x, &v), Err(Error::Stopped));
        probe.random = fastrand::Rng::with_seed(7);
        assert!(product(probe) == expected);
        assert!(
            witness.steps() <= whole.steps() - stop + 37,
            "{stop}: {} of {}",
            witness.steps(),
            whole.steps()
        );
    }
}

#[test]
fn a_programs_own_misfit_has_the_gradient_and_the_hessian_of_the_same_measurement() {
    let only = [
        "precision=f64",
        "kernel.stride=1",
        "measurements=[{ kind = 'waveform', receiver = 'XX.B', component = 'Z', observed = 'data', taper = 0 }]",
    ];
    let mut measured = Probe::new(with_own_data(case(SEA, &only)), &[Vs], 1, None);
    let data = measured.problem.seismograms(&measured.zero()).unwrap().remove(0);
    let mut own = case(SEA, &only);
    own.give_misfit("waveform", move |synthetics| {
        let count = synthetics.clock.count;
        let is_used = |index: usize| {
            synthetics.channels[index / count].starts_with("XX.B")
                && synthetics.channels[index / count].ends_with('Z')
        };
        let pairs = synthetics.samples.iter().zip(&data.samples).enumerate();
        let residual: Vec<f64> =
            pairs.map(|(index, (s, d))| if is_used(index) { s - d } else { 0.0 }).collect();
        Ok((synthetics.clock.step * dot(&residual, &residual) / 2.0, residual))
    });
    let mut own = Probe::new(own, &[Vs], 1, None);
    let (x, v) = (times(0.05, &own.direction()), own.direction());
    let [ours, theirs] = [&mut own, &mut measured].map(|probe| {
        (probe.problem.misfit(&x).unwrap(), probe.problem.hessian_product(&x, &v).unwrap())
    });
    assert!((ours.0.0 / theirs.0.0 - 1.0).abs() < 1e-12);
    assert!(
        relative_difference(&theirs.0.1, &ours.0.1) < 1e-12
            && relative_difference(&theirs.1, &ours.1) < 1e-9
    );
}

#[test]
fn a_model_past_the_step_or_the_bulk_modulus_is_still_measured_with_its_gradient() {
    let witness = Arc::new(Witness::default());
    let case = with_own_data(case(SEA, &EXACT));
    let mut probe = Probe::new(case, &[Vp, Vs], 1, Some(witness.clone()));
    let half = probe.problem.size() / 2;
    let x: Vec<f64> = (0..2 * half)
        .map(|index| if index < half { 0.15 } else { 0.7 * f64::from(index % 7 == 0) })
        .collect();
    let v = probe.direction();
    let predicted = dot(&v, &probe.problem.misfit(&x).unwrap().1);
    let at = |step: &[f64]| x.iter().zip(step).map(|(x, step)| x + step).collect::<Vec<_>>();
    let measured = slope(&v, |step| vec![probe.problem.misfit(&at(step)).unwrap().0])[0];
    assert!((predicted / measured - 1.0).abs() < 1e-6, "{predicted} {measured}");
    assert!(witness.warned_of(&["shorter one"]) && witness.warned_of(&["vs/vp"]));
    // The seismograms' times must not change unasked.
    assert!(
        probe
            .problem
            .seismograms(&x)
            .unwrap_err()
            .to_string()
            .contains("too fast for the time step")
    );
}

#[test]
fn vectors_and_given_inputs_are_refused_by_name() {
    let mut probe = Probe::exact(SEA, &[], &[Vs]);
    let mut v = probe.zero();
    v[9] = f64::NAN;
    let zero = probe.zero();
    assert!(
        probe
            .problem
            .misfit(&zero[1..])
            .unwrap_err()
            .to_string()
            .contains("x has 2999 values, and needs 3000")
    );
    assert!(
        probe.problem.hessian_product(&zero, &v).unwrap_err().to_string().contains("v[9] is NaN")
    );
    assert!(probe.problem.hessian_product(&zero, &zero).unwrap().iter().all(|&value| value == 0.0));

    let refusal = |change: &dyn Fn(&mut Case)| {
        let mut case = case(SEA, &[]);
        change(&mut case);
        let scratch = tempfile::tempdir().unwrap();
        let outcome =
            Simulation::new(case, Options::default()).and_then(|own| own.kernel(scratch.path()));
        outcome.err().unwrap().to_string()
    };
    let short =
        refusal(&|case| case.give_traces("data", vec![GivenTrace::new("XX.A.CXP", vec![0.0; 5])]));
    assert!(short.contains("measurements[0].observed: XX.A.CXP: it has 5 samples"), "{short}");
    assert!(
        refusal(&|case| case.give_model(Vs, vec![1.0; 7])).contains("model.points.vs has 7 values")
    );
    assert!(
        refusal(&|case| case.give_model(Vp, vec![f64::NAN; 3000]))
            .contains("model.points.vp is NaN")
    );
    let broken = refusal(&|case| {
        case.give_misfit("", |synthetics| Ok((1.0, vec![f64::NAN; synthetics.samples.len()])))
    });
    assert!(broken.contains("adjoint source of XX.A"), "{broken}");
}
