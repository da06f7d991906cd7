//! `zener resolution`.

use crate::Folder;

const WAVEFORMS: &str = "--set measurements=[{kind='waveform',component='XYZ'}]";

#[test]
fn one_path_spreads_a_spike_along_itself_and_needs_no_data() {
    let folder = Folder::new();
    let level = "--set sources.0.position=[100,300,-200] --set receivers.0.position=[700,300,-200]";
    let said = folder.run(&format!(
        "resolution case.toml -o out {WAVEFORMS} {level} --set sources.0.wavelet.frequency=8 --set output.pictures=true"
    ));
    let spread = folder.report("out").point_spread.unwrap();
    assert_eq!(spread.position, [400.0, 300.0, -200.0]);
    let [along, across, _] = spread.widths.map(|width| width.unwrap_or(f64::INFINITY));
    assert!(along > 2.0 * across && across > spread.radius, "{said}");
    assert_eq!(folder.list("out/pictures"), ["image_spread_vp.png", "image_spread_vs.png"]);

    // The spike's product with its spread is twice the misfit that a small one makes.
    let [spike, spread, weight] =
        ["spike", "spread_vs", "weight"].map(|name| folder.array("out", name));
    let curvature: f64 = (0..spike.len()).map(|at| spike[at] * spread[at] * weight[at]).sum();
    let same = format!(
        "{level} --set sources.0.wavelet.frequency=8 --set time.step={}",
        folder.report("out").summary.dt
    );
    let bump = "--set model.anomalies=[{centre=[400,300,-200],radius=100,amplitude=1e-3}]";
    folder.run(&format!("forward case.toml -o data {same} {bump}"));
    folder.run(&format!(
        "kernel case.toml -o small {same} {WAVEFORMS} --set measurements.0.observed=data"
    ));
    let ratio = 2.0 * folder.report("small").misfit.unwrap() / (1e-6 * curvature);
    assert!((ratio - 1.0).abs() < 0.01, "{ratio}");
}

#[test]
fn a_spike_that_changes_nothing_is_refused() {
    let folder = Folder::new();
    let run = |set: &str| format!("resolution case.toml -o out --set {set}");
    folder.fails(
        &run("resolution.position=[900,0,0]"),
        2,
        &["resolution.position", "outside the mesh"],
    );
    folder.fails(&run("resolution.parameter=tilt"), 2, &["has tilt"]);
    folder.fails(&run("resolution.radius=0"), 2, &["resolution.radius"]);
    folder.fails(&run("kernel.process=B"), 2, &["exact gradient"]);
}

#[cfg(feature = "mpi")]
#[test]
fn ranks_give_the_bits_of_one_process() {
    let folder = Folder::new();
    let job = "resolution case.toml --set resolution.radius=400 --set resolution.parameter=rho --set storage.chunk=60";
    folder.run(&format!("{job} -o alone"));
    let output = folder.on_ranks(2, &format!("{job} -o shared"));
    assert!(output.status.success(), "{}", crate::stderr(&output));
    assert!(folder.are_identical("alone", "shared"));
    assert_eq!(folder.report("alone").point_spread, folder.report("shared").point_spread);
}
