//! Thin layers, which are stepped implicitly so that they do not set the time step.

use zener_tests::{HILL, PLANET, Results, forward, kernel, relative_difference, simulation};

/// Two thin layers on the hill, and one within it. All reach the absorbing sides.
const LAYERS: &str = "model.layers=[\
    { thickness = 4, elements = 2, rho = 1800, vp = 2200, vs = 1200, q_mu = 15 },\
    { thickness = 200, elements = 2, rho = 2000, vp = 2600, vs = 1400, q_mu = 18 },\
    { thickness = 1.5, elements = 1, rho = 2600, vp = 3900, vs = 2200, q_mu = 40 },\
    { thickness = 300, elements = 3, rho = 2500, vp = 3600, vs = 2100, q_mu = 24 }]";

fn layered() -> String {
    HILL.replace("topography = \"hill.txt\"\n", "")
        .replace("step = 0.002\nsteps = 450", "end = 0.62")
}

const CRUST: &str = "model.reference=crusted.deck";

#[test]
fn the_step_is_longer_and_the_waves_are_the_same() {
    for (case, sets, gain) in [(&layered()[..], &[LAYERS][..], 15.0), (PLANET, &[CRUST], 10.0)] {
        let [local, explicit] = ["time.local=true", "time.local=false"]
            .map(|set| forward(case, &[sets, &[set]].concat()));
        let [long, short] = [&local, &explicit].map(|run| &run.report.summary);
        assert!(long.dt > gain * short.dt, "{long:?}");
        let clock = zener_signal::Clock { start: long.start, step: long.dt, count: long.steps - 1 };
        let resampled = |samples: &Vec<f64>| {
            zener_signal::Trace { start: short.start, step: short.dt, samples: samples.clone() }
                .resample(clock)
        };
        let ours: Vec<f64> =
            local.traces.iter().flat_map(|trace| &trace[..clock.count]).copied().collect();
        let difference = relative_difference(
            &explicit.traces.iter().flat_map(resampled).collect::<Vec<_>>(),
            &ours,
        );
        println!("{} times the step: {difference}", long.dt / short.dt);
        assert!(difference < 0.01, "{difference}");
    }
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn the_kernel_is_still_the_gradient_and_c_still_equals_a() {
    let exact = ["precision=f64", "kernel.stride=1", "kernel.boundary_terms=true"];
    for (case, sets) in [
        (
            &layered()[..],
            &[LAYERS, "gradcheck.radius=600", "gradcheck.parameters=['rho', 'vp', 'vs']"][..],
        ),
        (
            PLANET,
            &[
                CRUST,
                "gradcheck.centre=[4.2e6,4.6e6,0.6e6]",
                "gradcheck.radius=2e6",
                "gradcheck.parameters=['vp']",
            ],
        ),
    ] {
        let report =
            Results::of(|scratch| simulation(case, &[sets, &exact].concat(), 1).gradcheck(scratch))
                .report;
        println!("{:?}", report.relative_error);
        assert!(
            report.summary.dt > 9.0 * report.summary.explicit_dt
                && report.relative_error.unwrap() < 1e-6,
            "{:?}",
            report.gradcheck
        );
        let c = Results::of(|scratch| {
            simulation(case, &[sets, &["storage.chunk=53"]].concat(), 3).kernel(scratch)
        });
        assert!(c.is_identical_to(&kernel(case, &[sets, &["kernel.process=A"]].concat())));
    }
    let [a, b] = ["kernel.process=A", "kernel.process=B"]
        .map(|process| kernel(&layered(), &[LAYERS, "attenuation.enabled=false", process]));
    assert!(a.worst_kernel_difference(&b) < 1e-3);
}

#[test]
fn the_reported_limit_is_stable_in_a_closed_lossless_box() {
    let sets = [LAYERS, "attenuation.enabled=false", "mesh.absorbing=[]", "time.steps=6000"];
    let step = format!("time.step={}", simulation(&layered(), &sets, 1).summary().stable_dt);
    let trace = &forward(&layered(), &[&sets[..], &[&step]].concat()).traces[2];
    let [early, late] =
        [&trace[1000..3500], &trace[3500..]].map(|part| part.iter().map(|x| x * x).sum::<f64>());
    assert!((0.3..3.0).contains(&(late / early)), "{early}, {late}");
}
