//! What the inversion of field records needs: an estimated wavelet, mutes, optimal transport, and real hammer shots.

use crate::Folder;
use crate::earthquakes::recording;
use crate::gathers::line;
use std::path::Path;
use zener_signal::{Wavelet, text};

const ONE_SHOT: &str = "case.toml --set event=left";
/// A later, lower and stronger blow than the case has.
const OTHER_SOURCE: &str = "--set events.0.sources.0.wavelet.frequency=4 --set events.0.sources.0.delay=0.06 --set events.0.sources.0.force=[0,0,7]";
const ESTIMATE: &str = "--set measurements.0.estimate_wavelet=true";

#[test]
fn the_estimated_wavelet_is_that_of_the_data() {
    let folder = line();
    folder.run(&format!("forward case.toml -o data {OTHER_SOURCE} --set time.end=1.4 --set attenuation.reference_frequency=5"));
    let longer = "--set time.end=1.4 --set output.pictures=true";
    folder.run(&format!("kernel {ONE_SHOT} -o out {ESTIMATE} {longer}"));
    let residual = folder.worst_residual("out", 12);
    let found = text::read(&folder.path("out/wavelets/0.txt")).unwrap();
    let known = |time: f64| -7.0 * Wavelet::Ricker { frequency: 4.0 }.value(time - 0.06);
    let error = found
        .clock()
        .times()
        .zip(&found.samples)
        .map(|(time, value)| (value - known(time)).abs() / 7.0)
        .fold(0.0, f64::max);
    println!("residual {residual}, wavelet {error}");
    assert!(residual < 2e-3 && error < 1e-3);
    assert!(folder.list("out/pictures").contains(&"fit_gather_Z.png".into()));
}

#[test]
fn with_the_wavelet_estimated_the_hessian_is_the_misfits_curvature_and_ranks_change_no_bit() {
    let folder = line();
    let spike = "--set resolution={position=[400,150,-50],radius=150}";
    let bump = |size| {
        format!("--set model.anomalies=[{{centre=[400,150,-50],radius=150,amplitude={size}}}]")
    };
    for normalise in [false, true] {
        let job = format!("{ONE_SHOT} {ESTIMATE} --set measurements.0.normalise={normalise}");
        folder.run(&format!("resolution {job} {spike} -o spread"));
        let [height, spread, weight] =
            ["spike", "spread_vs", "weight"].map(|name| folder.array("spread", name));
        let curvature: f64 = (0..height.len()).map(|at| height[at] * spread[at] * weight[at]).sum();
        let [above, at, below] = [1e-2, 0.0, -1e-2].map(|size| {
            folder.run(&format!("kernel {job} -o alone {}", bump(size)));
            folder.report("alone").misfit.unwrap()
        });
        let ratio = (above - 2.0 * at + below) / (1e-4 * curvature);
        assert!((ratio - 1.0).abs() < 0.01, "{ratio}");
        #[cfg(feature = "mpi")]
        if normalise {
            let finer = format!(
                "kernel {job} --set mesh.elements=[14,8] --set time.step=0.0012 --set time.end=0.2"
            );
            folder.run(&format!("{finer} -o alone"));
            let output = folder.on_ranks(2, &format!("{finer} -o shared"));
            assert!(
                output.status.success() && folder.are_identical("alone", "shared"),
                "{}",
                crate::stderr(&output)
            );
        }
    }
}

#[test]
fn offsets_and_mutes_choose_the_traces_and_their_times() {
    let folder = line();
    let set = |keys: &str| {
        format!(
            "kernel {ONE_SHOT} -o out --set measurements=[{{kind='waveform',observed='data',{keys}}}]"
        )
    };
    folder.run(&set("offsets=[140,290],mute_before=[-0.1,2000],mute_after=[0.2,1000]"));
    let rows = folder.report("out").measurements;
    assert_eq!(rows.len(), 4);
    for (row, offset) in rows.iter().zip([140.0, 190.0, 240.0, 290.0]) {
        assert!(
            (row.window[0] + 0.1 - offset / 2000.0).abs()
                + (row.window[1] - 0.2 - offset / 1000.0).abs()
                < 1e-9
        );
    }
    // The mutes leave nothing beyond 400 m.
    folder.run(&set("offsets=[0,inf],mute_before=[0,1000],mute_after=[0.2,2000]"));
    folder.worst_residual("out", 6);
    // The shot on the left has no receiver so near, and the other has.
    folder.run(
        &set("offsets=[0,90]")
            .replace("--set event=left", "--set events.0.sources.0.position=[40,150]"),
    );
    assert_eq!(folder.report("out/events/right").measurements.len(), 1);
    for (keys, words) in [
        ("offsets=[0,10]", "offsets leaves nothing"),
        ("offsets=[10,0]", "the lesser first"),
        ("mute_after=[0,0]", "the speed of measurements[0].mute_after"),
        ("max_shift=1", "optimal-transport"),
        ("wavelet_lags=[0,1]", "estimate_wavelet"),
        ("estimate_wavelet=true,min_correlation=0.5", "needs its windows first"),
        ("geophone={frequency=4.5,damping=0}", "geophone.damping"),
    ] {
        folder.fails(&set(keys), 2, &[words]);
    }
}

#[test]
fn optimal_transport_converges_from_where_the_waveforms_skip_a_cycle() {
    let folder = line();
    let common = "case.toml --set time.step=0.002 --set time.end=1.1 --set mesh.elements=[12,3] --set model.layers.0.q_mu=50 --set event=left \
                  --set events.0.sources.0.wavelet.frequency=8";
    folder.run(&format!("forward {common} -o data/events/left"));
    let start = "--set model.layers.0.vs=1000 --set gradient={smoothing=5000,precondition=false} --set measurements.0.offsets=[380,700] \
                 --set inversion={parameters='vs',bounds={vs=[700,1600]},iterations=8,first_step=0.05}";
    let [by_waveform, by_transport] = ["waveform", "optimal-transport"].map(|kind| {
        folder.run(&format!("invert {common} {start} -o {kind} --set measurements.0.kind={kind} --set measurements.0.normalise=true"));
        let speeds = folder.array(kind, "vs");
        speeds.iter().sum::<f64>() / speeds.len() as f64
    });
    println!(
        "from 1000 m/s towards 1400: {by_waveform:.0} by waveforms, and {by_transport:.0} by transport"
    );
    assert!(by_waveform < 1150.0 && (by_transport - 1400.0).abs() < 14.0);
}

/// The manual's case, among the hammer shots of site WGHS.
fn wghs() -> Option<Folder> {
    let (shots, folder) = (recording("wghs-masw")?, Folder::new());
    let page =
        std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/field.md"))
            .unwrap();
    folder.write("case.toml", page.rsplit("```").nth(1).unwrap().strip_prefix("toml").unwrap());
    for shot in ["6", "11", "16", "26", "31", "36"] {
        std::os::unix::fs::symlink(
            shots.join(format!("{shot}.dat")),
            folder.path(&format!("{shot}.dat")),
        )
        .unwrap();
    }
    Some(folder)
}

#[test]
fn real_seg_2_files_give_their_shots_and_their_geophones() {
    let Some(folder) = wghs() else { return };
    folder.run("forward case.toml -o out --set shots.files=. --set time.end=-0.05 --set output.pictures=false");
    let report = folder.report("out");
    let origin = report.receivers[0].position[0];
    let along = |markers: &[zener_run::output::Marker]| {
        markers.iter().map(|own| own.position[0] - origin).collect::<Vec<_>>()
    };
    assert_eq!(along(&report.sources), [-5.0, -10.0, -20.0, 51.0, 56.0, 66.0]);
    assert!(along(&report.receivers).into_iter().eq((0..24).map(|index| f64::from(2 * index))));
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn the_hammer_shots_give_a_model_that_predicts_another() {
    let Some(folder) = wghs() else { return };
    print!("{}", folder.run("invert case.toml -o out"));
    let unseen = folder.report("out").held_out.remove(0);
    // With both traces normalised, a window's misfit is 1 less their correlation.
    let correlation = 1.0 - unseen.after / 24.0;
    assert!(unseen.after < 0.3 * unseen.before && correlation > 0.92, "{unseen:?}");
}
