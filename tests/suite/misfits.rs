//! Each misfit against its finite difference, and against anomalies that are known.

use std::f64::consts::TAU;
use zener_core::Band;
use zener_signal::formats::Quantity;
use zener_signal::response::PreFilter;
use zener_signal::{
    BandPass, Beside, Clock, Formula, Geophone, Kind, Measurement, Pairing, Part, Processing,
    Reading, Recipe, Trace, Window,
};
use zener_tests::{HILL, Results, kernel, relative_difference, simulation};

const KINDS: [(Kind, &str); 8] = [
    (Kind::Traveltime, "traveltime"),
    (Kind::Amplitude, "amplitude"),
    (Kind::MultitaperTraveltime, "multitaper"),
    (Kind::MultitaperAmplitude, "multitaper-amplitude"),
    (Kind::Waveform, "waveform"),
    (Kind::Phase, "phase"),
    (Kind::Envelope, "envelope"),
    (Kind::Transport, "optimal-transport"),
];
const CLOCK: Clock = Clock { start: -50.0, step: 0.5, count: 4000 };
const WINDOW: Window = Window { start: 200.0, end: 1700.0, taper: 0.3 };
const BAND: Band = Band { low: 1.0 / 40.0, high: 1.0 / 16.0 };

/// A wave packet at 950 s, with each frequency delayed and scaled.
fn packet(delay: impl Fn(f64) -> f64, scale: impl Fn(f64) -> f64) -> Vec<f64> {
    let tones: Vec<[f64; 3]> = (1..500)
        .map(|bin| f64::from(bin) / 4000.0)
        .map(|f| [f, 950.0 + delay(f), scale(f) * (-((f - 0.044) / 0.02).powi(4)).exp()])
        .collect();
    CLOCK
        .times()
        .map(|t| tones.iter().map(|[f, at, size]| size * (TAU * f * (t - at)).cos()).sum())
        .collect()
}

fn measurement(recipe: Recipe, observed: Option<Vec<f64>>) -> Measurement {
    let whole = observed.map(|samples| Trace { start: CLOCK.start, step: CLOCK.step, samples });
    let pairing = match whole.map(|trace| trace.cut(CLOCK.time(30), CLOCK.time(3949))) {
        Some(trace) => pair(recipe, &trace),
        None => Pairing::without_data(recipe, CLOCK),
    };
    Measurement::new(pairing.into(), WINDOW).unwrap()
}

fn pair(recipe: Recipe, trace: &Trace) -> Pairing {
    Pairing::new(recipe, CLOCK, &[Part { trace, weight: 1.0, response: None }], false).unwrap()
}

fn plain(kind: Kind, formula: Formula) -> Recipe {
    Recipe { band: Some(BAND), ..Recipe::new(kind, formula) }
}

/// The error of the adjoint source along itself, and along a seeded direction, over its size.
fn gradient_error(measurement: &Measurement, synthetic: &[f64]) -> f64 {
    let source = measurement.take(synthetic).unwrap().1;
    let mut random = fastrand::Rng::with_seed(3);
    let length = |trace: &[f64]| trace.iter().map(|x| x * x).sum::<f64>().sqrt();
    let error = |direction: Vec<f64>| {
        let change = 1e-6 * length(synthetic) / length(&direction);
        let [above, below] = [change, -change].map(|change| {
            let moved: Vec<f64> =
                synthetic.iter().zip(&direction).map(|(s, d)| s + change * d).collect();
            measurement.take(&moved).unwrap().0.misfit
        });
        let predicted = CLOCK.step * source.iter().zip(&direction).map(|(a, d)| a * d).sum::<f64>();
        ((above - below) / (2.0 * change) - predicted).abs()
            / (CLOCK.step * length(&source) * length(&direction))
    };
    [source.clone(), CLOCK.times().map(|_| random.f64() - 0.5).collect()]
        .map(error)
        .into_iter()
        .fold(0.0, f64::max)
}

#[test]
fn each_hessian_is_symmetric_and_at_no_residual_is_the_slope_of_the_adjoint_source() {
    let synthetic = packet(|f| 300.0 * f, |_| 1.0);
    let changes = [packet(|f| 9.0 - 100.0 * f, |f| 20.0 * f), packet(|f| 500.0 * f - 4.0, |_| 0.7)];
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let band_pass = Some(BandPass { band: BAND, order: 4 });
    let processing =
        Processing { detrend: true, taper: 0.1, band_pass, pre_filter: None, step: Some(1.7) };
    let normalised =
        KINDS.into_iter().filter(|(kind, _)| kind.needs_data()).map(|kind| (kind, true));
    for ((kind, name), normalises) in KINDS.map(|kind| (kind, false)).into_iter().chain(normalised)
    {
        let recipe = Recipe { processing, normalises, ..plain(kind, Formula::Exact) };
        let product = |measurement: &Measurement, change: &[f64]| {
            measurement
                .take_for(&synthetic, Beside { change: Some(change), stand_in: None })
                .unwrap()
                .1
        };
        let unlike = measurement(recipe, Some(packet(|f| 3.0 + 380.0 * f, |f| 0.5 + 20.0 * f)));
        let [u, v] = &changes;
        let asymmetry = dot(u, &product(&unlike, v)) / dot(v, &product(&unlike, u)) - 1.0;
        assert!(
            asymmetry.abs() < 1e-10 && dot(v, &product(&unlike, v)) > 0.0,
            "{name}: {asymmetry}"
        );

        let alike = measurement(recipe, Some(synthetic.clone()));
        let [ahead, behind] = [1e-5, -1e-5].map(|step| {
            alike
                .take(&synthetic.iter().zip(v).map(|(s, v)| s + step * v).collect::<Vec<_>>())
                .unwrap()
                .1
        });
        let slope: Vec<f64> =
            ahead.iter().zip(behind).map(|(ahead, behind)| (ahead - behind) / 2e-5).collect();
        let error = relative_difference(&slope, &product(&alike, v));
        assert!(error < 1e-6, "{name}: {error}");
    }
}

#[test]
fn exact_adjoint_sources_are_the_gradient_through_all_the_processing() {
    let synthetic = packet(|f| 300.0 * f, |_| 1.0);
    let observed = packet(|f| 3.0 + 380.0 * f, |f| 0.5 + 20.0 * f);
    let band_pass = Some(BandPass { band: BAND, order: 4 });
    let all =
        Processing { detrend: true, taper: 0.1, band_pass, pre_filter: None, step: Some(1.7) };
    for (kind, _) in KINDS {
        let exact = plain(kind, Formula::Exact);
        let processed = |quantity| Recipe { quantity, processing: all, ..exact };
        for recipe in [
            exact,
            Recipe { band: None, ..exact },
            processed(Quantity::Velocity),
            processed(Quantity::Acceleration),
            Recipe {
                normalises: kind.needs_data(),
                geophone: Some(Geophone { frequency: 0.03, damping: 0.4 }),
                ..processed(Quantity::Velocity)
            },
        ] {
            let data = recipe
                .quantity
                .calculus(recipe.is_precise)
                .map(|calculus| calculus.apply(&observed, CLOCK.step));
            let error =
                gradient_error(&measurement(recipe, data.or(Some(observed.clone()))), &synthetic);
            assert!(error < 1e-6, "{recipe:?}: {error}");
        }
        if !kind.needs_data() {
            let mut unit = measurement(processed(Quantity::Displacement), None);
            assert!((unit.take(&synthetic).unwrap().0.anomaly + 1.0).abs() < 1e-9, "{kind:?}");
            unit.freeze(&synthetic);
            assert!(gradient_error(&unit, &synthetic) < 1e-6, "{kind:?}");
        }
    }
}

#[test]
fn they_are_the_gradient_through_the_continuation_to_a_longer_record() {
    // The synthetic trace ends with an offset, and the record goes on at either end or at both.
    let steps = packet(|f| 300.0 * f, |_| 1.0).into_iter().zip(CLOCK.times());
    let synthetic: Vec<f64> =
        steps.map(|(value, time)| value + 20.0 * (time / 300.0).tanh()).collect();
    let observed = [vec![0.0; 800], packet(|f| 3.0 + 380.0 * f, |_| 0.7), vec![0.0; 800]].concat();
    let record = Trace { start: CLOCK.start - 400.0, step: CLOCK.step, samples: observed };
    let processing = Processing {
        detrend: true,
        taper: 0.1,
        band_pass: Some(BandPass { band: BAND, order: 2 }),
        pre_filter: Some(PreFilter::around(BAND, CLOCK.step)),
        step: None,
    };
    let recipe = Recipe { processing, ..plain(Kind::Waveform, Formula::Exact) };
    for [start, end] in [[-450.0, 2350.0], [-450.0, 1900.0], [20.0, 2350.0]] {
        let window = Window { start: -100.0, end: 1940.0, taper: 0.02 };
        let measurement = Measurement::new(pair(recipe, &record.cut(start, end)).into(), window);
        let error = gradient_error(&measurement.unwrap(), &synthetic);
        assert!(error < 1e-8, "{start} to {end}: {error}");
    }
}

#[test]
fn the_usual_formulas_are_near_the_gradient_for_like_traces() {
    let synthetic = packet(|f| 300.0 * f, |_| 1.0);
    for kind in [Kind::Traveltime, Kind::MultitaperTraveltime, Kind::MultitaperAmplitude] {
        let error = |observed| {
            gradient_error(&measurement(plain(kind, Formula::Usual), Some(observed)), &synthetic)
        };
        let shifted = error(packet(|f| 2.0 + 300.0 * f, |_| 1.3));
        let dispersed = error(packet(|f| 2.0 + 305.0 * f, |f| 1.3 + 2.0 * f));
        println!("{kind:?}: {shifted}, {dispersed}");
        assert!(shifted < 1e-3 && dispersed < 0.01, "{kind:?}: {shifted}, {dispersed}");
    }
}

#[test]
fn a_known_delay_amplitude_and_dispersion_are_recovered() {
    let synthetic = packet(|_| 0.0, |_| 1.0);
    let read = |kind, observed: &[f64]| -> Reading {
        measurement(plain(kind, Formula::Exact), Some(observed.to_vec()))
            .take(&synthetic)
            .unwrap()
            .0
    };
    let near =
        |found: f64, known: f64| assert!((found / known - 1.0).abs() < 0.01, "{found}, {known}");
    let shifted = packet(|_| 2.37, |_| 1.4);
    let louder = packet(|_| 0.0, |_| 1.4);
    [Kind::Traveltime, Kind::MultitaperTraveltime]
        .iter()
        .for_each(|&kind| near(read(kind, &shifted).anomaly, 2.37));
    [Kind::Amplitude, Kind::MultitaperAmplitude]
        .iter()
        .for_each(|&kind| near(read(kind, &shifted).anomaly, 1.4_f64.ln()));
    near(read(Kind::Envelope, &louder).anomaly, 1.4_f64.ln());
    near(read(Kind::Waveform, &louder).anomaly, 0.4 / 1.4);
    near(read(Kind::Phase, &packet(|f| 0.5 / (TAU * f), |_| 1.0)).anomaly, -0.5);

    let delay = |f: f64| 2.0 + 60.0 * f;
    let scale = |f: f64| (0.2 + 4.0 * f).exp();
    let dispersed = packet(delay, scale);
    let spectra = [Kind::MultitaperTraveltime, Kind::MultitaperAmplitude]
        .map(|kind| read(kind, &dispersed).spectrum);
    assert!(spectra[0].len() > 10);
    spectra[0].iter().for_each(|&[period, found]| near(found, delay(1.0 / period)));
    spectra[1].iter().for_each(|&[period, found]| near(found, scale(1.0 / period).ln()));

    let skips =
        [2.0, 20.0].map(|late| read(Kind::Traveltime, &packet(|_| late, |_| 1.0)).cycle_skip);
    assert_eq!(skips, [false, true]);
}

#[test]
fn a_geophone_gives_the_velocity_of_its_coil() {
    let Geophone { frequency, damping } = Geophone { frequency: 0.04, damping: 0.3 };
    let ground = |time: f64| (-((time - 500.0) / 12.0).powi(2)).exp();
    // z̈ + 2 h ω ż + ω² z = ü, by leapfrog in a hundredth of the step.
    let (omega, step) = (TAU * frequency, CLOCK.step / 100.0);
    let (mut before, mut now) = (0.0, 0.0);
    let mut coil = Vec::new();
    for time in (Clock { step, count: 100 * CLOCK.count, ..CLOCK }).times() {
        let push = ground(time + step) - 2.0 * ground(time) + ground(time - step);
        let drag = damping * omega * step;
        let next =
            (push + (2.0 - (omega * step).powi(2)) * now - (1.0 - drag) * before) / (1.0 + drag);
        coil.push((next - before) / (2.0 * step));
        (before, now) = (now, next);
    }
    let geophone = Some(Geophone { frequency, damping });
    let recipe = Recipe {
        quantity: Quantity::Velocity,
        is_precise: true,
        geophone,
        ..Recipe::new(Kind::Waveform, Formula::Exact)
    };
    let ours = Pairing::without_data(recipe, CLOCK)
        .process_synthetic(&CLOCK.times().map(ground).collect::<Vec<_>>());
    let error =
        relative_difference(&coil.into_iter().step_by(100).collect::<Vec<_>>(), &ours.samples);
    assert!(error < 1e-5, "{error}");
}

#[test]
fn a_normalised_misfit_is_one_less_the_correlation_whatever_the_sizes() {
    let recipe = Recipe { normalises: true, ..plain(Kind::Waveform, Formula::Exact) };
    let turned = packet(|f| 0.5 / (TAU * f), |_| 3e9);
    let misfit =
        measurement(recipe, Some(turned)).take(&packet(|_| 0.0, |_| 1e-7)).unwrap().0.misfit;
    assert!((misfit - (1.0 - 0.5_f64.cos())).abs() < 1e-6, "{misfit}");
}

#[test]
fn transport_keeps_rising_with_a_delay_where_the_waveform_misfit_falls_again() {
    let ricker = |delay: f64| -> Vec<f64> {
        let phases = CLOCK.times().map(|time| (0.04 * TAU / 2.0 * (time - 950.0 - delay)).powi(2));
        phases.map(|squared| (1.0 - 2.0 * squared) * (-squared).exp()).collect()
    };
    let rises = |kind| {
        let measurement = measurement(plain(kind, Formula::Exact), Some(ricker(0.0)));
        let misfit =
            |delay: i32| measurement.take(&ricker(2.0 * f64::from(delay))).unwrap().0.misfit;
        (0..20).map(misfit).is_sorted()
    };
    assert!(rises(Kind::Transport) && !rises(Kind::Waveform));
}

/// The results of a model with a slower top layer, as observed data.
fn data() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    let slower = simulation(HILL, &["model.layers.0.vs=1350", "output.quantities=['velocity']"], 1);
    let output = slower.open_output(folder.path(), zener_run::output::Job::Forward).unwrap();
    slower
        .write(&mut slower.forward(&folder.path().join("scratch")).unwrap(), &output, |_, _| Ok(()))
        .unwrap();
    folder
}

#[test]
fn gradcheck_passes_for_a_delay_and_for_the_misfits_of_field_records() {
    gradcheck(&[
        ("multitaper", ""),
        ("waveform", "normalise = true, geophone = { frequency = 3 }, unit = 10,"),
        ("waveform", "estimate_wavelet = true,"),
        (
            "optimal-transport",
            "estimate_wavelet = true, normalise = true, mute_before = [-0.1, 4000],",
        ),
    ]);
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn gradcheck_passes_for_each_misfit() {
    gradcheck(&KINDS.map(|(_, kind)| (kind, "")));
}

/// Checks some kinds, each with more keys.
fn gradcheck(entries: &[(&str, &str)]) {
    let data = data();
    for (kind, keys) in entries {
        let entry = format!(
            "measurements=[{{ kind = '{kind}', {keys} observed = '{}', component = 'TZ', window = [0.0, 0.55], \
             periods = [0.1, 0.5], resample = 0.005 }}]",
            data.path().display()
        );
        let sets = [&entry, "precision=f64", "kernel.stride=1", "gradcheck.parameters=['vs']"];
        let report = Results::of(|scratch| simulation(HILL, &sets, 1).gradcheck(scratch)).report;
        println!("{kind} {keys}: {:?}", report.relative_error);
        assert!(
            report.measurements.len() == 4 && report.relative_error.unwrap() < 1e-6,
            "{kind}: {:?}",
            report.gradcheck
        );
    }
}

#[test]
fn windows_stations_and_weights_add_up_however_they_are_given() {
    let data = data();
    let run =
        |entries: &str| kernel(HILL, &["kernel.stride=2", &format!("measurements=[{entries}]")]);
    let observed = format!("observed = '{}'", data.path().display());
    // XX.A is 472.65 m from the source.
    let parts = [
        "receiver = 'A', component = 'T', group_velocity = [4726.52, 945.304]",
        "receiver = 'A', component = 'T', window = [0.2, 0.6]",
        "receiver = 'B', window = [0.0, 0.4]",
    ];
    let parts = parts.map(|keys| run(&format!("{{ {observed}, {keys} }}")));
    let list = data.path().join("windows.csv");
    std::fs::write(&list, "station,component,start,end,weight\r\nxx.a,t,0.1,0.5,2\r\nXX.A.BXT 2d-1 0.6\r\nXX.B\tZ\t0\t0.4\t0.5").unwrap();
    let whole = run(&format!("{{ {observed}, windows = '{}', weight = 3 }}", list.display()));
    let weighted = |of: &dyn Fn(&Results) -> f64| {
        parts.iter().zip([6.0, 3.0, 1.5]).map(|(part, weight)| weight * of(part)).sum::<f64>()
    };
    let sum: Vec<f64> = (0..whole.array("beta").len())
        .map(|point| weighted(&|part| part.array("beta")[point]))
        .collect();
    assert!(relative_difference(&sum, whole.array("beta")) < 1e-3);
    assert!(
        (weighted(&|part| part.report.misfit.unwrap()) / whole.report.misfit.unwrap() - 1.0).abs()
            < 1e-4
    );

    // The data have X and Y, and their T is that of a run that records it.
    let same = kernel(
        HILL,
        &[
            "model.layers.0.vs=1350",
            &format!("measurements=[{{ {observed}, component = 'RT', kind = 'waveform' }}]"),
        ],
    );
    assert!(same.report.measurements.iter().all(|measured| measured.anomaly < 1e-5));
}
