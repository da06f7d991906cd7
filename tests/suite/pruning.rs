//! Skipping the elements and the frames that cannot matter.

use zener_folder::RecordFile;
use zener_tests::{
    Results, Witness, c_equals_a, case, forward, kernel, relative_difference, simulation,
};

/// A bar with free faces, which keep the waves in. Its far end stops mattering while they are strong there.
const BAR: &str = "accuracy = 0.05
    mesh = { size = [8000, 300], elements = [80, 3], absorbing = [] }
    model.layers = [{ thickness = 300, elements = 3, rho = 2500, vp = 3500, vs = 2000, q_mu = 200 }]
    time.end = 2.4
    sources = [{ position = [3005, 192, -197], moment = { xx = 1e9, xy = 1e9 }, wavelet = { kind = 'ricker', frequency = 4.0 } }]
    receivers = [{ name = 'A', position = [100, 210] }]";
const WHOLE: &str = "time.skip_quiet=false";

#[test]
fn it_changes_seismograms_and_kernels_only_by_rounding() {
    let [pruned, whole] =
        [&[][..], &[WHOLE]].map(|sets| kernel(BAR, &[sets, &["precision=f64"]].concat()));
    let of_traces = relative_difference(&whole.traces.concat(), &pruned.traces.concat());
    let of_kernels = whole.worst_kernel_difference(&pruned);
    println!("{of_traces:e}, {of_kernels:e}");
    assert!(of_traces < 1e-12 && of_kernels < 1e-10);
    assert!(c_equals_a(BAR, &[]));
}

#[test]
fn a_pruned_checkpoint_is_empty_far_away_and_belongs_to_its_receivers() {
    // The name and the bytes of a compressed restart point, late in the run.
    let restart_point = |sets: &[&str]| {
        let scratch = tempfile::tempdir().unwrap();
        let sets = [sets, &["storage.checkpoints=lz4", "attenuation.enabled=false"]].concat();
        let steps = simulation(BAR, &sets, 1).summary().steps;
        assert!(
            Witness::watch(case(BAR, &sets), Some(steps - 20)).0.forward(scratch.path()).is_err()
        );
        let files = RecordFile::list(scratch.path()).unwrap();
        let largest =
            files.iter().map(|file| (file.path.metadata().unwrap().len(), file.tag)).max();
        largest.unwrap()
    };
    let moved = "receivers.0.position=[150, 210]";
    let [pruned, elsewhere, whole, whole_elsewhere] =
        [&[][..], &[moved], &[WHOLE], &[WHOLE, moved]].map(restart_point);
    assert!(2 * pruned.0 < whole.0, "{pruned:?}, {whole:?}");
    assert!(pruned.1 != elsewhere.1 && whole.1 == whole_elsewhere.1);
}

#[test]
fn a_saved_run_and_a_preconditioner_keep_the_whole_field() {
    let scratch = tempfile::tempdir().unwrap();
    let saved = Results::from(simulation(BAR, &[], 1).forward_saving(scratch.path()).unwrap());
    assert_eq!(saved.traces, forward(BAR, &[WHOLE]).traces);
    let later = Results::from(simulation(BAR, &[], 1).kernel(scratch.path()).unwrap());
    assert_eq!(later.report.steps_run.forward, 0);
    let conditioned =
        |sets: &[&str]| kernel(BAR, &[sets, &["gradient.precondition=true"]].concat());
    assert!(conditioned(&[]).is_identical_to(&conditioned(&[WHOLE])));
}

#[test]
fn no_frame_is_replayed_before_the_adjoint_source_starts() {
    let text = BAR.replace("accuracy = 0.05", "");
    let sets = ["measurements=[{ window = [0.7, 1.2] }]", "kernel.stride=1", "storage.chunk=100"];
    let [pruned, whole] =
        ["time.skip_quiet=true", WHOLE].map(|set| kernel(&text, &[&sets[..], &[set]].concat()));
    let [fewer, all] = [&pruned, &whole].map(|run| run.report.steps_run);
    assert!(
        3 * fewer.adjoint < 2 * all.adjoint && 3 * fewer.replay < 2 * all.replay,
        "{fewer:?}, {all:?}"
    );
    assert!(whole.worst_kernel_difference(&pruned) < 1e-6);
}
