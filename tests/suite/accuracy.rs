//! A case gets the accuracy that it states, or is told that it does not.

use crate::full_space::{FullSpace, Mechanism, Pulse};
use zener_run::{Clock, Options, Simulation, Trace};
use zener_tests::{HILL, Results, Witness, case, forward, relative_difference, simulation};

/// A box cut out of a full space, with two receivers far from its source.
struct Trial {
    accuracy: f64,
    space: FullSpace,
    size: [f64; 3],
    source: [f64; 3],
    receivers: [[f64; 3]; 2],
}

impl Trial {
    /// A cube has sides of about `wavelengths`.
    fn seeded(seed: u64, wavelengths: f64) -> Self {
        let random = &mut fastrand::Rng::with_seed(seed);
        let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
        let vs = between(400.0, 3000.0);
        let ratio = between(1.5_f64.ln(), 5_f64.ln()).exp();
        let frequency = between(0.0, 3.0).exp();
        let q_mu = [15.0, 30.0, 80.0, 300.0, f64::INFINITY][seed as usize % 5];
        let q_kappa = q_mu * between(0.0, 2.3).exp();
        let pulse = [Pulse::Ricker, Pulse::Gaussian, Pulse::Ricker, Pulse::Step][seed as usize % 4];
        let mechanism = if between(0.0, 1.0) < 0.5 {
            Mechanism::Force([0; 3].map(|_| between(-1.0, 1.0)))
        } else {
            Mechanism::Moment([0; 6].map(|_| between(-1.0, 1.0)))
        };
        let shapes =
            [[1.0, 1.0, 1.0], [3.0, 0.6, 0.6], [1.6, 1.6, 0.4], [0.8, 2.0, 0.8], [0.7, 0.7, 2.5]];
        let shape = shapes[between(0.0, 5.0) as usize];
        let is_long = !matches!(pulse, Pulse::Ricker);
        let side =
            wavelengths * between(0.8, 1.2) * if is_long { 2.0 } else { 1.0 } * vs / frequency;
        let size = shape.map(|share| share * side);
        let mut place = |low: f64, high: f64| {
            let [x, y, z] = size.map(|length| length * between(low, high));
            [x, y, -z]
        };
        Self {
            accuracy: [0.05, 0.01, 0.003][seed as usize % 3],
            space: FullSpace { vp: ratio * vs, vs, q_kappa, q_mu, frequency, pulse, mechanism },
            size,
            source: place(0.05, 0.3),
            receivers: [place(0.55, 0.8), place(0.7, 0.97)],
        }
    }

    fn offsets(&self) -> [[f64; 3]; 2] {
        self.receivers.map(|receiver| [0, 1, 2].map(|axis| receiver[axis] - self.source[axis]))
    }

    fn case(&self) -> String {
        let length = |offset: [f64; 3]| offset.iter().map(|x| x * x).sum::<f64>().sqrt();
        let farthest = self.offsets().map(length).into_iter().fold(0.0, f64::max);
        let end = farthest / self.space.vs + 1.8 / self.space.frequency;
        let [first, second] = self.receivers;
        format!(
            "accuracy = {}\ntime.end = {end}\n{}
             receivers = [{{ name = 'A', position = {first:?} }}, {{ name = 'B', position = {second:?} }}]",
            self.accuracy,
            self.space.case(self.size, self.source)
        )
    }

    /// The error at the worse receiver, over the accuracy.
    fn share_of_accuracy(&self, threads: usize) -> f64 {
        let ours = Results::of(|scratch| simulation(&self.case(), &[], threads).forward(scratch));
        let summary = &ours.report.summary;
        let errors =
            self.offsets().into_iter().zip(ours.traces.chunks(3)).map(|(offset, traces)| {
                relative_difference(&self.space.traces(offset, 0, summary), &traces.concat())
            });
        let share = errors.fold(0.0, f64::max) / self.accuracy;
        let FullSpace { vp, vs, q_mu, pulse, mechanism, .. } = self.space;
        println!(
            "accuracy {}, {pulse:?}, {}, vp/vs {:.1}, Q {q_mu}, {} + {} elements: estimated {:.2} (boundary {:.2}), true {share:.2} of it",
            self.accuracy,
            if matches!(mechanism, Mechanism::Force(_)) { "force" } else { "moment" },
            vp / vs,
            summary.elements,
            summary.added_elements,
            summary.estimated_error.total() / self.accuracy,
            summary.estimated_error.boundary / self.accuracy,
        );
        share
    }
}

#[test]
fn small_full_spaces_meet_their_accuracy() {
    for seed in [0, 1, 11] {
        let share = Trial::seeded(seed, 0.9).share_of_accuracy(1);
        assert!((0.1..1.0).contains(&share), "{seed}: {share}");
    }
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn thirty_full_spaces_meet_it_and_most_need_a_fifth_of_it() {
    let shares = Vec::from_iter((0..30).map(|seed| Trial::seeded(seed, 1.8).share_of_accuracy(2)));
    let tight = shares.iter().filter(|&&share| share > 0.2).count();
    assert!(shares.iter().all(|&share| share < 1.0) && tight >= 20, "{shares:.2?}");
}

/// The worst error of a receiver's displacement, or of a pressure, against a run with other keys.
pub fn error_against(text: &str, larger: &[&str]) -> f64 {
    error_between(text, &[], larger)
}

/// The same with some keys changed in the case itself too.
pub fn error_between(text: &str, own: &[&str], larger: &[&str]) -> f64 {
    let [ours, theirs] = [own, larger].map(|sets| {
        let scratch = tempfile::tempdir().unwrap();
        let outcome = simulation(text, sets, 2).forward(scratch.path()).unwrap();
        println!(
            "{} + {} elements, {:?}",
            outcome.report.summary.elements,
            outcome.report.summary.added_elements,
            outcome.report.summary.estimated_error
        );
        outcome.seismograms.clone()
    });
    let channels = Vec::from_iter(ours.names().iter().enumerate());
    let group = |name: &str| (name.rsplit_once('.').unwrap().0.to_owned(), name.ends_with('P'));
    let of_group = |channels: &[(usize, &String)]| {
        let clock: Clock = ours.trace(0).clock();
        let clock = Clock { count: clock.count - 1, ..clock };
        let [reference, own] = [&theirs, &ours].map(|run| {
            let traces = channels.iter().map(|&(index, _)| run.trace(index));
            Vec::from_iter(traces.flat_map(|trace: Trace| trace.resample(clock)))
        });
        let error = relative_difference(&reference, &own);
        println!("{}: {error:.4}", channels[0].1);
        error
    };
    channels.chunk_by(|a, b| group(a.1) == group(b.1)).map(of_group).fold(0.0, f64::max)
}

/// The places of a box's source and receivers, moved by so many metres along x and y.
fn moved(by: f64, places: &[(&str, &[f64])]) -> Vec<String> {
    let set = |&(key, place): &(&str, &[f64])| {
        let mut place = place.to_vec();
        place[..2].iter_mut().for_each(|along| *along += by);
        format!("{key}.position={place:?}")
    };
    places.iter().map(set).collect()
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn rayleigh_waves_in_a_box_half_a_wavelength_deep_meet_it() {
    let text = "accuracy = 0.01
        mesh.size = [2400.0, 500.0]
        model.layers = [{ thickness = 150.0, rho = 2000.0, vp = 2800.0, vs = 1600.0, q_mu = 60.0 }]
        time.end = 1.8
        sources = [{ position = [200.0, 240.0], force = [0.0, 2e8, 1e9], wavelet = { kind = 'ricker', frequency = 5.0 } }]
        receivers = [{ name = 'A', position = [1200.0, 300.0] }, { name = 'B', position = [2250.0, 130.0] }]";
    let places: [(&str, &[f64]); 3] = [
        ("sources.0", &[200.0, 240.0]),
        ("receivers.0", &[1200.0, 300.0]),
        ("receivers.1", &[2250.0, 130.0]),
    ];
    let moves = moved(450.0, &places);
    let mut larger =
        vec!["accuracy=0.002", "mesh.size=[3300, 1400]", "model.layers.0.thickness=900"];
    larger.extend(moves.iter().map(String::as_str));
    assert!(error_against(text, &larger) < 0.01);
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn a_marine_box_meets_it() {
    let text = "accuracy = 0.01
        mesh.size = [1800.0, 400.0]
        model.layers = [
            { thickness = 200.0, rho = 1020.0, vp = 1500.0, vs = 0.0 },
            { thickness = 200.0, rho = 2100.0, vp = 2900.0, vs = 1500.0, q_kappa = 150.0, q_mu = 50.0 },
        ]
        time.end = 1.7
        sources = [{ position = [150.0, 190.0, -40.0], moment = { xx = 1e12, yy = 1e12, zz = 1e12 }, wavelet = { kind = 'ricker', frequency = 4.0 } }]
        receivers = [{ name = 'SEA', position = [1650.0, 230.0, -60.0] }, { name = 'BED', position = [1200.0, 120.0, -210.0] }]";
    let places: [(&str, &[f64]); 3] = [
        ("sources.0", &[150.0, 190.0, -40.0]),
        ("receivers.0", &[1650.0, 230.0, -60.0]),
        ("receivers.1", &[1200.0, 120.0, -210.0]),
    ];
    let moves = moved(400.0, &places);
    let mut larger =
        vec!["accuracy=0.002", "mesh.size=[2600, 1200]", "model.layers.1.thickness=650"];
    larger.extend(moves.iter().map(String::as_str));
    assert!(error_against(text, &larger) < 0.01);
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn rayleigh_waves_in_a_chunk_meet_it() {
    let text = "accuracy = 0.01
        mesh = { kind = 'chunk', centre = [0.0, 10.0], width = [26.0, 6.0], depth = 1900e3 }
        model.reference = 'prem'
        time.end = 850.0
        sources = [{ latitude = 0.3, longitude = 0.0, depth = 30e3, moment = { xx = -1e19, zz = 1e19 }, wavelet = { kind = 'ricker', frequency = 0.004 } }]
        receivers = [{ name = 'A', latitude = 1.0, longitude = 11.0 }, { name = 'B', latitude = -1.5, longitude = 20.5 }]";
    assert!(
        error_against(text, &["accuracy=0.003", "mesh.width=[40, 20]", "mesh.depth=2850e3"]) < 0.01
    );
}

/// The warnings of setting up [`HILL`] with other keys.
fn warnings(sets: &[&str]) -> Vec<String> {
    let (_, witness) = Witness::watch(case(HILL, sets), None);
    witness.warnings.lock().unwrap().clone()
}

const OPEN: [&str; 4] = [
    "mesh={ size = [800, 600] }",
    "model.layers=[{ thickness = 400, rho = 2000, vp = 2600, vs = 1400, q_mu = 20 }]",
    "time={ end = 0.7 }",
    "accuracy=0.02",
];

#[test]
fn keys_that_a_case_sets_are_kept_and_named_if_they_spoil_the_accuracy() {
    assert_eq!(warnings(&OPEN), [""; 0]);
    for (set, key) in [
        ("mesh.elements=[5, 4]", "mesh.elements"),
        ("mesh.min_period=0.2", "mesh.min_period"),
        ("attenuation={ solids = 1, band = [20, 40] }", "attenuation.solids and attenuation.band"),
        ("mesh.pml_elements=1", "mesh.pml_elements"),
        ("receivers.1.position=[180, 290, -220]", "receiver XX.B"),
    ] {
        let said = warnings(&[&OPEN[..], &[set]].concat()).concat();
        assert!(said.contains("accuracy = 0.02 is not met") && said.contains(key), "{set}: {said}");
    }
    let fixed =
        ["mesh.elements=[9, 7]", "time.step=0.001", "attenuation.solids=5", "mesh.boundary=stacey"];
    let simulation = simulation(HILL, &[&OPEN[..], &fixed].concat(), 1);
    let summary = simulation.summary();
    assert_eq!(
        (summary.elements % 63, summary.dt, summary.solids, summary.added_elements),
        (0, 0.001, 5, 0)
    );
}

#[test]
fn a_tighter_accuracy_costs_more_and_a_narrow_filter_less() {
    let work =
        |sets: &[&str]| simulation(HILL, &[&OPEN[..], sets].concat(), 1).summary().element_steps;
    let usual = work(&[]);
    assert!(work(&["accuracy=0.005"]) > 2 * usual);
    assert!(2 * work(&["measurements.0.periods=[0.4, 1]"]) < usual);
}

#[test]
fn a_mesh_follows_the_cells_of_its_topography() {
    let hilly = [&OPEN[..], &["mesh.topography='hill.txt'", "accuracy=0.004"]].concat();
    assert_eq!(warnings(&hilly), [""; 0]);
    let said = warnings(&[&hilly[..], &["mesh.elements=[21, 15]"]].concat()).concat();
    assert!(said.contains("because of the topography"), "{said}");
}

#[test]
fn a_case_without_an_accuracy_is_warned_once_of_a_large_error() {
    let said = warnings(&OPEN[..3]);
    assert!(
        said.len() == 1 && said[0].contains("`accuracy`") && said[0].contains("boundary"),
        "{said:?}"
    );
    // Nothing comes back from a face in so short a run.
    let early =
        ["mesh.size=[1500, 1500]", "mesh.min_period=0.06", "time.end=0.02", "measurements=[]"];
    assert_eq!(
        warnings(&[&OPEN[..3], &early, &["sources.0.position=[750, 750, -30]"]].concat()),
        [""; 0]
    );
}

#[test]
fn an_accuracy_that_cannot_be_had_is_refused_with_what_can() {
    for (sets, words) in [
        (&["accuracy=0"][..], "from 1e-5 to 0.3"),
        (&["accuracy=1"], "0.01 is 1%"),
        (&["accuracy=nan"], "accuracy = NaN"),
        (&["accuracy=2e-5"], "f32 gives 1e-4 at best"),
        (&["mesh.size=[2e4, 2e4]", "accuracy=1e-4"], "an `accuracy` of about"),
        (&["mesh.size=[2e6, 2e6]"], "no `accuracy` would fit"),
        (&["mesh.pml_elements=13"], "give 1 to 12"),
        (&["mesh.pml_damping=-1"], "give 0 to 2"),
        (&["mesh.boundary=stacey", "mesh.pml_elements=3"], "need mesh.boundary"),
    ] {
        let refusal = Simulation::new(case(HILL, &[&OPEN[..], sets].concat()), Options::default());
        let message = refusal.err().map(|error| error.to_string()).unwrap_or_default();
        assert!(message.contains(words), "{sets:?}: {message}");
    }
}

#[test]
fn with_an_accuracy_the_step_hardly_matters() {
    let closed = ["mesh.absorbing=[]", "mesh.elements=[6, 4]", "time.start=-0.3", "precision=f64"];
    let difference = |sets: &[&str]| {
        let [long, short] = [0.003, 0.00075].map(|step| {
            let times = [
                format!("time.step={step}"),
                format!("time.steps={}", (1.5001 / step) as usize + 1),
            ];
            forward(HILL, &[&closed, sets, &[&times[0], &times[1]]].concat()).traces
        });
        let thinned = short.iter().flat_map(|trace| trace.iter().copied().step_by(4));
        relative_difference(&Vec::from_iter(thinned), &long.concat())
    };
    let plain = difference(&["attenuation.enabled=false"]);
    let warped = difference(&["attenuation.enabled=false", "accuracy=0.01"]);
    assert!(plain > 0.02 && warped < 1e-5, "{plain}, {warped}");
}
