//! What graded meshes, local steps and pruning save, and the gain over an earlier release.
//!
//! Arguments choose among the parts `local`, `globe`, `chunk`, `pruning` and `baseline`. The last needs `ZENER_BASELINE`,
//! which names the `zener` program of that release.

mod common;
#[path = "../../../tests/src/pinched.rs"]
mod pinched;

use common::{median, reference, run, run_program, workspace};
use pinched::PinchedBox;
use std::path::{Path, PathBuf};
use zener_run::output::{Report, seismogram_path};
use zener_run::{Case, Cluster, Estimate, Silent};
use zener_signal::{Clock, text};

const FORWARD: &str = "forward --set output.pictures=false";
const PAIRS: usize = 3;

/// The relative L2 difference of a run's seismograms from another's, at the worst of some stations.
fn difference(reference: &Path, other: &Path, stations: &[&str], axes: &str) -> f64 {
    let read = |run: &Path, station: &str, axis: char| {
        let band = zener_signal::band_code(Report::read(run).expect("a report").summary.dt);
        text::read(&seismogram_path(run, &format!("XX.{station}.{band}X{axis}")))
            .expect("a seismogram")
    };
    let of_station = |station: &&str| {
        let [mut squares, mut power] = [0.0; 2];
        for axis in axes.chars() {
            let own = read(other, station, axis);
            let clock = Clock { count: own.samples.len() - 1, ..own.clock() };
            for (exact, sample) in
                read(reference, station, axis).resample(clock).iter().zip(&own.samples)
            {
                squares += (sample - exact).powi(2);
                power += exact * exact;
            }
        }
        f64::sqrt(squares / power)
    };
    stations.iter().map(of_station).fold(0.0, f64::max)
}

fn local() {
    [4, 9].into_iter().for_each(pinched);
}

/// A box in which 216 of 10,648 elements are six times smaller, with the source among those. The elements have their
/// full size again at a `radius` in elements.
fn pinched(radius: usize) {
    let folder = workspace();
    let mesh = PinchedBox {
        counts: [22; 3],
        size: 100.0,
        centre: [11; 3],
        radii: [3, radius],
        shrinking: 6.0,
    };
    std::fs::write(folder.path().join("box.msh"), mesh.gmsh()).expect("a mesh");
    let case = folder.path().join("case.toml");
    let text = "accuracy = 0.02
        mesh = { file = 'box.msh', boundary = 'stacey' }
        model.materials = [{ rho = 2500, vp = 3500, vs = 2000, q_mu = 40 }]
        time.end = 1.2
        sources = [{ position = [1105, 1092, -1097], moment = { xy = 1e9, zz = 1e9 }, wavelet = { kind = 'ricker', frequency = 3 } }]
        receivers = [
            { name = 'A', position = [1900, 1700] },
            { name = 'B', position = [1140, 1130, -1140] },
            { name = 'C', position = [300, 500, -1800] },
        ]";
    std::fs::write(&case, text).expect("a case");
    let [one, many] = ["one", "many"].map(|name| folder.path().join(name));
    let gains = (0..PAIRS).map(|_| {
        let slow = run(&format!("{FORWARD} --set time.sub_steps=false"), &case, &one);
        slow.seconds.total / run(FORWARD, &case, &many).seconds.total
    });
    let gain = median(gains);
    let summary = Report::read(&many).expect("a report").summary;
    println!(
        "local steps, within a radius of {radius}: {gain:.2} times sooner, with {:.1} times the step and {:?} elements by level; the seismograms differ by {:.2}%",
        summary.dt / Report::read(&one).expect("a report").summary.dt,
        summary.local_elements,
        100.0 * difference(&one, &many, &["A", "B", "C"], "XYZ")
    );
}

/// The work that `plan` finds for the paper's globe.
fn globe() {
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("cases/validation/case.toml");
    let text = std::fs::read_to_string(path).expect("the example");
    for period in [40, 17] {
        let [plain, graded] =
            [text.replace("\naccuracy", "\n# accuracy"), text.clone()].map(|text| {
                let case =
                    Case::parse(&text, &[format!("mesh.min_period={period}")]).expect("a case");
                Estimate::new(&case, Cluster::new(384), &Silent).expect("a plan").summary
            });
        for (name, summary) in [("plain", &plain), ("with accuracy", &graded)] {
            println!(
                "{period} s, {name}: {} elements, {} s, {:.3e} element steps",
                summary.elements, summary.dt, summary.element_steps as f64
            );
        }
    }
}

/// The error of a chunk at 40 s on a plain mesh and on a graded one, against a finer run. All have Stacey's
/// boundary, and so the same echo.
fn chunk() {
    let folder = workspace();
    let case = folder.path().join("case.toml");
    let text = "mesh = { kind = 'chunk', centre = [0, 0], width = [60, 15], depth = 2000e3, min_period = 40, boundary = 'stacey' }
        model.reference = 'prem'
        physics.oceans = false
        time.end = 1500
        sources = [{ latitude = 0.4, longitude = -20.3, depth = 30e3, moment = { xy = 1e19, xz = 5e18, zz = 1e19 }, wavelet = { kind = 'ricker', frequency = 0.01 } }]
        receivers = [{ name = 'A', latitude = 1.1, longitude = 0.7 }, { name = 'B', latitude = -0.8, longitude = 20.2 }]";
    std::fs::write(&case, text).expect("a case");
    let finer = folder.path().join("finer");
    run(&format!("{FORWARD} --set accuracy=0.02 --set mesh.min_period=30"), &case, &finer);
    for (name, keys) in [("plain", ""), ("with accuracy", "--set accuracy=0.05")] {
        let output = folder.path().join("out");
        let work = run(&format!("{FORWARD} {keys}"), &case, &output).summary.element_steps as f64;
        let error = 100.0 * difference(&finer, &output, &["A", "B"], "ENZ");
        println!("a chunk at 40 s, {name}: {work:.2e} element steps, and an error of {error:.2}%");
    }
}

fn pruning() {
    let case = reference("corridor");
    let folder = workspace();
    let seconds = |command: &str| run(command, &case, folder.path()).seconds.total;
    let whole = format!("{FORWARD} --set time.skip_quiet=false");
    let gain = median((0..PAIRS).map(|_| seconds(&whole) / seconds(FORWARD)));
    println!("skipping makes corridor {gain:.2} times sooner");
}

fn baseline() {
    let Some(program) = std::env::var_os("ZENER_BASELINE").map(PathBuf::from) else {
        return println!("SKIPPED: ZENER_BASELINE is not set");
    };
    let folder = workspace();
    let output = folder.path().join("out");
    let gain = |command: &str, [old, new]: [&Path; 2], of: fn(&Report) -> f64| {
        let pair = |_| {
            of(&run_program(&program, 1, command, old, &output)) / of(&run(command, new, &output))
        };
        median((0..PAIRS).map(pair))
    };
    let water = "--set model.layers=[{thickness=1e5,elements=40,rho=1000,vp=1500,vs=0}]";
    for (name, case, arguments) in [
        ("hill", "hill", "--set time.steps=50"),
        ("a lossless fluid", "hill", water),
        ("prem-paper", "prem-paper", "--set time.skip_quiet=false --set time.steps=60"),
    ] {
        let case = reference(case);
        let gains =
            zener_run::Cpu::available().filter(|cpu| cpu.name().starts_with("avx")).map(|cpu| {
                let command = format!("{FORWARD} {arguments} --simd {}", cpu.name());
                format!(
                    "{:.2} with {}",
                    gain(&command, [&case; 2], |report| report.seconds.forward),
                    cpu.name()
                )
            });
        println!("a step of {name} is faster by {}", Vec::from_iter(gains).join(", "));
    }

    // That release knows neither key.
    let case = reference("soft-basin");
    let text = std::fs::read_to_string(&case).expect("the case");
    let known =
        text.lines().filter(|line| !line.starts_with("accuracy") && !line.starts_with("boundary"));
    let plain = folder.path().join("soft-basin.toml");
    std::fs::write(&plain, Vec::from_iter(known).join("\n")).expect("a copy");
    println!(
        "soft-basin ends {:.2} times sooner",
        gain(FORWARD, [&plain, &case], |report| report.seconds.total)
    );
}

fn main() {
    common::run_parts(&[
        ("local", local),
        ("globe", globe),
        ("chunk", chunk),
        ("pruning", pruning),
        ("baseline", baseline),
    ]);
}
