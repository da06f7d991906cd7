//! Inversions on mini-batches, and with events held out.

use crate::events::survey;

const BATCHES: &str = "invert case.toml --set inversion.batch=1 --set inversion.held_out=b --set inversion.tolerance=0";

fn names(events: &[zener_run::output::EventMisfit]) -> String {
    events.iter().map(|event| &event.name[..]).collect()
}

#[test]
fn a_held_out_event_moves_no_bit_of_the_model_and_is_measured_beside_the_rest() {
    let folder = survey();
    let two = "invert case.toml --set inversion.iterations=2";
    folder.run(&format!("{two} -o held --set inversion.held_out=b --set output.pictures=true"));
    folder.run(&format!("{two} -o weightless --set events.1.weight=0"));
    assert_eq!(folder.array("held", "vs"), folder.array("weightless", "vs"));
    let report = folder.report("held");
    let [first, last] = [0, 2].map(|number| report.iterations[number].held_out[0].misfit);
    assert_eq!(
        (names(&report.events), report.held_out[0].before, report.held_out[0].after),
        ("ac".into(), first, last)
    );
    folder.run(&format!(
        "kernel case.toml -o alone --set event=b --set model.points=held --set time.step={}",
        report.summary.dt
    ));
    assert!(
        last < 0.6 * first && (folder.report("alone").misfit.unwrap() / last - 1.0).abs() < 1e-3
    );
    assert!(folder.path("held/held_out/after/events/b/pictures/fit_section.png").exists());
    assert!(
        std::fs::read_to_string(folder.path("held/misfit.csv")).unwrap().contains(",held_out\n")
    );
    folder.fails(&format!("{two} -o held"), 2, &["another inversion"]);
    folder.fails(&format!("{two} -o out --set inversion.held_out=d"), 2, &["no event `d`"]);
    folder.fails(
        &format!("{two} -o out --set inversion.held_out=['a','b','c']"),
        2,
        &["no event to fit"],
    );
}

#[test]
fn batches_take_every_event_in_each_epoch_and_resume_to_the_same_bits() {
    let folder = survey();
    folder.run(&format!("{BATCHES} -o whole"));
    let report = folder.report("whole");
    for epoch in report.iterations[1..].chunks(2) {
        assert!(
            ["ac", "ca"]
                .contains(&&epoch.iter().map(|step| names(&step.events)).collect::<String>()[..])
        );
    }
    assert!(
        names(&report.events) == "ac" && report.misfit.unwrap() < 0.3 * report.iterations[0].misfit
    );
    for iterations in [1, 3, 4] {
        folder.run(&format!("{BATCHES} -o resumed --set inversion.iterations={iterations}"));
    }
    assert!(folder.are_identical("whole", "resumed"));
    assert_eq!(
        (folder.report("resumed").iterations, folder.report("resumed").held_out),
        (report.iterations, report.held_out)
    );
    folder.fails(&format!("{BATCHES} -o whole --set inversion.seed=1"), 2, &["another inversion"]);
    folder.fails(&format!("{BATCHES} -o out --set inversion.method=cg"), 2, &["inversion.batch"]);
}

#[cfg(feature = "mpi")]
#[test]
fn groups_of_ranks_give_those_bits_too() {
    let folder = survey();
    let job = format!("{BATCHES} --set inversion.iterations=2");
    folder.run(&format!("{job} -o alone"));
    let output = folder.on_ranks(2, &format!("{job} -o shared --groups 2"));
    assert!(output.status.success(), "{}", crate::stderr(&output));
    assert!(folder.are_identical("alone", "shared"));
    assert_eq!(folder.report("alone").held_out, folder.report("shared").held_out);
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn on_32_events_batches_reach_the_full_misfit_in_half_the_runs() {
    let folder = survey();
    let event = |index: u8| {
        let (sine, cosine) = (f64::from(index) * 2.4).sin_cos();
        let radius = 60.0 * f64::from(index + 4).sqrt();
        let place = [420.0 + radius * cosine, 420.0 + radius * sine, -120.0];
        format!(
            "[[events]]\nname = 'e{index}'\nsources = [{{ position = {place:?}, force = [{sine:.2}, {cosine:.2}, 1], wavelet = {{ kind = 'ricker', frequency = 2.5 }} }}]\n"
        )
    };
    let case = std::fs::read_to_string(folder.path("case.toml")).unwrap();
    folder.write(
        "case.toml",
        case[..case.find("[[events]]").unwrap()].to_owned()
            + &(0..32).map(event).collect::<String>(),
    );
    folder.run("forward case.toml -o data --set model.anomalies.0.amplitude=0.05");
    let invert = |name: &str, sets: &str| {
        folder.run(&format!("invert case.toml -o {name} --set inversion.tolerance=0 {sets}"));
        let report = folder.report(name);
        let left = report.misfit.unwrap() / report.iterations[0].misfit;
        let runs = report.steps_run.total() as f64 / report.summary.steps as f64;
        println!("{name}: {left:.5} of the misfit is left after {runs:.0} runs");
        (left, runs)
    };
    let (goal, cost) = invert("full", "--set inversion.iterations=10");
    for seed in 0..3 {
        let (left, runs) = invert(
            &format!("seed-{seed}"),
            &format!(
                "--set inversion.iterations=32 --set inversion.batch=2 --set inversion.seed={seed}"
            ),
        );
        assert!(left <= goal && runs <= cost / 2.0);
    }
}
