//! The cost of an element step, and of a whole kernel, beside SPECFEM3D's and the machine's limits.
//!
//! Arguments choose among the parts `hill`, `media`, `basin`, `scaling` and `globe`.

mod common;
#[path = "common/machine.rs"]
mod machine;
#[path = "common/peer.rs"]
mod peer;

use common::{median, reference, run, workspace};
use peer::Peer;
use std::path::Path;
use zener_run::Cpu;
use zener_run::output::Report;

/// What a step of a `hill` element takes: operations, counted from the code, and bytes, which are
/// its state read and written, its constants read, and its outbox written and read.
const OPERATIONS: f64 = 49e3;
const BYTES: f64 = 10.0e3;

/// In µs for each element, step and core.
fn cost(report: &Report) -> f64 {
    1e6 * report.seconds.forward * report.threads as f64
        / (report.summary.elements * report.summary.steps) as f64
}

/// The middle one of three runs.
fn typical(command: &str, case: &Path, by: fn(&Report) -> f64) -> Report {
    let folder = workspace();
    let mut reports = [(); 3].map(|()| run(command, case, folder.path()));
    reports.sort_by(|a, b| by(a).total_cmp(&by(b)));
    reports[1].clone()
}

fn hill() {
    let case = reference("hill");
    let folder = workspace();
    std::fs::write(folder.path().join("flat.txt"), "0 0\n0 0\n").expect("a grid");
    let flat = format!("--set mesh.topography={}", folder.path().join("flat.txt").display());
    let mut variants =
        vec![("hill", ""), ("flat top", &flat[..]), ("elastic", "--set attenuation.enabled=false")];
    variants.extend(
        Cpu::available().skip(1).any(|cpu| cpu.name() == "avx2").then_some(("avx2", "--simd avx2")),
    );
    variants.push(("f64", "--set precision=f64"));

    println!(
        "{:10} {:>8} {:>8} {:>6} {:>10} {:>8} {:>14}",
        "", "µs", "peer", "ratio", "set-up, s", "peer", "kB per element"
    );
    let mut first = None;
    let mut on_hill = None;
    for (name, arguments) in variants {
        let peer = Peer::new(&case)
            .filter(|_| ["hill", "flat top", "elastic"].contains(&name))
            .map(|peer| {
                match name {
                    "flat top" => peer.flatten(),
                    "elastic" => peer.set("ATTENUATION", ".false."),
                    _ => {}
                }
                [peer.set_up(), peer.time_loop()]
            });
        let report = typical(&format!("forward {arguments}"), &case, cost);
        on_hill = on_hill.or(peer);
        let [set_up, seconds] =
            peer.or(on_hill.filter(|_| name == "avx2")).unwrap_or([f64::NAN; 2]);
        let ours = cost(&report);
        let ratio = seconds / report.seconds.forward;
        let size = report.peak_memory_bytes as f64 / 1e3 / report.summary.elements as f64;
        println!(
            "{name:10} {ours:8.2} {:8.2} {ratio:6.1} {:10.2} {set_up:8.1} {size:14.1}",
            ours * ratio,
            report.seconds.setup
        );
        first.get_or_insert(ours);
    }
    let rate = 2e6 / first.unwrap_or(f64::NAN);
    let bandwidth = machine::bandwidth();
    let peak = machine::peak().unwrap_or(f64::NAN);
    println!(
        "hill moves {:.1} of {:.1} GB/s, and computes {:.0} of {:.0} Gflop/s",
        rate * BYTES / 1e9,
        bandwidth / 1e9,
        rate * OPERATIONS / 1e9,
        peak / 1e9
    );
}

/// Other media in the mesh of `hill`, each in turns with its isotropic solid.
fn media() {
    let case = reference("hill");
    let folder = workspace();
    let tilted = "--set model.layers.0.anisotropy=\
        {epsilon=0.15,delta=0.05,gamma=0.1,tilt=35,azimuth=20} --set time.step=0.015";
    let uneven =
        "--set model.anomalies=[{parameter='vp',centre=[5e4,5e4,-5e4],radius=2e5,amplitude=0.03}]";
    let water = "--set model.layers=[{thickness=1e5,elements=40,rho=1000,vp=1500,vs=0,q_kappa=50}]";
    let lossless = "--set attenuation.enabled=false";
    for (name, medium, both) in [
        ("21 constants", tilted, ""),
        ("the same, varying from point to point", tilted, uneven),
        ("the same, uniform and elastic", tilted, lossless),
        ("a fluid", water, ""),
        ("a lossless fluid", water, lossless),
    ] {
        let cost =
            |arguments| cost(&run(&format!("forward {both} {arguments}"), &case, folder.path()));
        let ratio = median((0..3).map(|_| cost(medium) / cost("")));
        println!("{name}: {ratio:.2} of an isotropic solid's cost");
    }
}

fn basin() {
    let case = reference("basin");
    let peer = Peer::new(&case).map_or(f64::NAN, |peer| {
        ["SAVE_FORWARD", "UNDO_ATTENUATION_AND_OR_PML"]
            .iter()
            .for_each(|key| peer.set(key, ".true."));
        let forward = peer.set_up() + peer.time("xspecfem3D");
        peer.set("SAVE_FORWARD", ".false.");
        peer.set("SIMULATION_TYPE", "3");
        forward + peer.time("xspecfem3D")
    });
    let [forward, kernel] = ["forward", "kernel"]
        .map(|command| typical(command, &case, |report| report.seconds.total).seconds.total);
    println!(
        "basin's kernel: {kernel:.1} s, or {:.1} forward runs; the peer's {peer:.1} s is {:.1} times that",
        kernel / forward,
        peer / kernel
    );
}

fn scaling() {
    let case = reference("hill");
    let folder = workspace();
    for side in [31, 50, 85] {
        let mesh = format!(
            "--set mesh.elements=[{side},{side}] --set model.layers.0.elements={side} --set time.step=0.01"
        );
        let report = run(&format!("forward {mesh} --set time.steps=40"), &case, folder.path());
        println!("{:7} elements: {:.2} µs", report.summary.elements, cost(&report));
    }
    let seconds = |command| run(command, &case, folder.path()).seconds.forward;
    let gains = (0..5).map(|_| seconds("forward --threads 1") / seconds("forward"));
    println!("two threads are {:.2} times as fast as one", median(gains));
    // Sources in every block fill the field at once, where one leaves it mostly zero.
    let source = |index: usize| {
        let [x, y, z] = [index % 8, index / 8 % 8, index / 64].map(|i| 6e3 + 12e3 * i as f64);
        format!(
            "{{position=[{x},{y},-{z}],force=[0,0,1],wavelet={{kind='ricker',frequency=0.3}},delay=-2}}"
        )
    };
    let everywhere = format!(
        "forward --set time.start=-7 --set time.steps=250 --set sources=[{}]",
        (0..512).map(source).collect::<Vec<_>>().join(",")
    );
    let ratios = (0..3).map(|_| {
        cost(&run("forward", &case, folder.path())) / cost(&run(&everywhere, &case, folder.path()))
    });
    println!("a field that is mostly zero costs {:.2} of a full one", median(ratios));
}

fn globe() {
    let case = reference("prem-paper");
    let folder = workspace();
    let rate = |arguments: &str| {
        let report = run(
            &format!("forward --set time.skip_quiet=false --set time.steps=200 {arguments}"),
            &case,
            folder.path(),
        );
        (report.summary.dt, report.seconds.forward / report.summary.dt, cost(&report))
    };
    let [(short, slow, _), (long, fast, cost)] = ["--set time.local=false", ""].map(rate);
    println!(
        "local stepping takes the step from {short} to {long} s, at {cost:.2} µs, and is {:.1} times as fast",
        slow / fast
    );
    let job = "kernel --set time.end=5400 --set storage.memory=10GiB --set measurements=[{receiver='SY.STA00',window=[3390,3825]}]";
    let report = run(job, &case, folder.path());
    let runs = report.steps_run.total() as f64 / report.summary.steps as f64;
    let gibibytes = report.peak_memory_bytes as f64 / f64::from(1 << 30);
    println!(
        "a kernel of 5,400 s: {:.0} s in {gibibytes:.1} GiB, with stride {} and {runs:.2} runs",
        report.seconds.total, report.stride
    );
}

fn main() {
    common::run_parts(&[
        ("hill", hill),
        ("media", media),
        ("basin", basin),
        ("scaling", scaling),
        ("globe", globe),
    ]);
}
