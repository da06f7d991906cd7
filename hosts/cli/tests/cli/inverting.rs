//! `zener invert`.

use crate::Folder;
use crate::events::survey;
use std::path::Path;

impl Folder {
    /// The share of the starting model's misfit that is left, over all periods.
    fn misfit_left(&self, inverted: &str) -> f64 {
        let [start, end] = [String::new(), format!("--set model.points={inverted}")].map(|model| {
            self.run(&format!("kernel case.toml -o measured --set output.pictures=false {model}"));
            self.report("measured").misfit.unwrap()
        });
        end / start
    }

    /// Of an array in two models, by volume, at the points where `is_covered`.
    fn correlation(
        &self,
        name: &str,
        [first, second]: [&str; 2],
        is_covered: impl Fn([f64; 3]) -> bool,
    ) -> f64 {
        let [x, y, z, weight, a] =
            ["x", "y", "z", "weight", name].map(|name| self.array(first, name));
        let b = self.array(second, name);
        let points =
            (0..x.len()).filter(|&at| is_covered([x[at], y[at], z[at]])).collect::<Vec<_>>();
        let mean = |of: &dyn Fn(usize) -> f64| {
            points.iter().map(|&at| weight[at] * of(at)).sum::<f64>()
                / points.iter().map(|&at| weight[at]).sum::<f64>()
        };
        let covariance = |a: &[f64], b: &[f64]| {
            mean(&|at| a[at] * b[at]) - mean(&|at| a[at]) * mean(&|at| b[at])
        };
        covariance(&a, &b) / (covariance(&a, &a) * covariance(&b, &b)).sqrt()
    }
}

#[test]
fn both_methods_recover_a_small_checkerboard() {
    let folder = survey();
    folder.run("export case.toml -o true --set model.anomalies.0.amplitude=0.05");
    for method in ["l-bfgs", "conjugate-gradients"] {
        folder.run(&format!("invert case.toml -o {method} --set inversion.method={method} --set inversion.iterations=6"));
        let left = folder.misfit_left(method);
        let correlation = folder.correlation("dln_vs", ["true", method], |_| true);
        println!(
            "{method}: {left:.4} of the misfit is left, and the correlation is {correlation:.3}"
        );
        assert!(left < 0.05 && correlation > 0.8);
    }
}

#[test]
fn gauss_newton_recovers_it_in_fewer_iterations_and_resumes_to_the_same_bits() {
    let folder = survey();
    folder.run("export case.toml -o true --set model.anomalies.0.amplitude=0.05");
    let newton = "invert case.toml --set inversion.method=gauss-newton --set inversion.products=3";
    folder.run(&format!("{newton} -o whole --set inversion.iterations=2"));
    let left = folder.misfit_left("whole");
    let correlation = folder.correlation("dln_vs", ["true", "whole"], |_| true);
    println!("{left:.4} of the misfit is left, and the correlation is {correlation:.3}");
    assert!(left < 0.05 && correlation > 0.8);
    assert!(
        folder.report("whole").iterations[1..].iter().all(|own| (1..=3).contains(&own.products))
    );
    for iterations in [1, 2] {
        folder.run(&format!("{newton} -o resumed --set inversion.iterations={iterations}"));
    }
    assert!(folder.are_identical("whole", "resumed"));
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn the_bundled_checkerboard_is_recovered() {
    let folder = Folder::new();
    folder.run_example("checkerboard", None);
    let under_the_stations =
        |[x, y, _]: [f64; 3]| [x, y].iter().all(|along| (100.0..=1500.0).contains(along));
    let left = folder.misfit_left("inverted");
    let correlation = folder.correlation("dln_vs", ["true", "inverted"], under_the_stations);
    println!("{left:.4} of the misfit is left, and the correlation is {correlation:.3}");
    assert!(left < 0.05 && correlation > 0.8);
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn ultrasound_finds_both_lesions() {
    let folder = Folder::new();
    folder.run_example("ultrasound", None);
    for name in ["vp", "inverse_q_kappa"] {
        let correlation = folder.correlation(name, ["true", "inverted"], |_| true);
        println!("{name}: {correlation:.3}");
        assert!(correlation > 0.9);
    }
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn a_tilt_and_a_constant_are_found_and_the_model_can_be_read_back() {
    let thomsen = "--set model.layers.0.anisotropy={epsilon=0.2,delta=0.05,gamma=0.15,tilt=30}";
    let common = format!("{thomsen} --set time.step=0.003 --set gradient.smoothing=2000");
    let folder = survey();
    let mean = |of: &str, name: &str| folder.array(of, name).iter().sum::<f64>() / (72.0 * 125.0);
    // The shear modulus along the axis is 3.92 GPa.
    for (name, change, expected) in [
        ("tilt", "model.layers.0.anisotropy.tilt=36", 36.0),
        ("c66", "model.layers.0.anisotropy.gamma=0.2", 1.4 * 3.92e9),
    ] {
        folder.run(&format!("forward case.toml -o data {common} --set {change}"));
        let parameters = if name == "c66" { "['c66','c12']" } else { "['tilt']" };
        folder.run(&format!(
            "invert case.toml -o {name} {common} --set inversion.parameters={parameters}"
        ));
        let found = mean(name, name);
        println!("{name}: {found:e}");
        assert!((found / expected - 1.0).abs() < 0.02);

        folder.run(&format!("kernel case.toml -o again {common} --set model.points={name}"));
        let [last, again] = [name, "again"].map(|run| folder.report(run).misfit.unwrap());
        assert!((again / last - 1.0).abs() < 1e-3, "{again} for {last}");
    }
}

#[test]
fn q_is_found_and_bounds_hold() {
    let folder = survey();
    folder.run("invert case.toml -o bounded --set inversion.bounds.vs=[1390,1420] --set inversion.iterations=2");
    let range = [f64::min, f64::max].map(|extreme| {
        folder.array("bounded/iterations/002", "../model/vs").into_iter().reduce(extreme)
    });
    assert_eq!(range, [Some(1390.0), Some(1420.0)]);

    folder.run("forward case.toml -o data --set model.layers.0.q_mu=22 --set time.step=0.004");
    folder.run("invert case.toml -o q --set inversion.parameters=['q_mu'] --set gradient.smoothing=500 --set time.step=0.004");
    let losses = folder.array("q", "inverse_q_mu");
    let q = losses.len() as f64 / losses.iter().sum::<f64>();
    assert!((q / 22.0 - 1.0).abs() < 0.05, "{q}");

    folder.fails(
        "invert case.toml -o bad --set inversion.bounds.vs=[1500,1600]",
        2,
        &["bounds.vs", "1400"],
    );
    folder.fails("invert case.toml -o bad --set inversion.scales.vs=0", 2, &["scales.vs"]);
    folder.fails("invert case.toml -o bad --set inversion.parameters=['eta']", 2, &["no eta"]);
    folder.fails(
        "invert case.toml -o bad --set inversion.bands=[[2,1]]",
        2,
        &["inversion.bands[0]"],
    );
    folder.fails("invert case.toml -o bad --set measurements=[{}]", 2, &["`observed`"]);
}

#[test]
fn a_killed_inversion_resumes_to_the_same_bits() {
    let folder = survey();
    let command =
        "invert case.toml --set inversion.bands=[[0.4,2],[0.15,2]] --set inversion.iterations=2 -o";
    folder.run(&format!("{command} whole"));
    for percent in [10, 30, 50, 70, 90] {
        let mut child =
            crate::killing::start_until(folder.command(&format!("{command} killed")), percent);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    folder.run(&format!("{command} killed --set output.pictures=true"));
    let [whole, killed] = ["whole", "killed"].map(|run| folder.report(run));
    assert!(
        whole.iterations.len() == 6
            && killed.iterations == whole.iterations
            && folder.are_identical("whole", "killed")
    );
    assert!(2 * killed.steps_run.total() < whole.steps_run.total());
    assert_eq!(
        folder.list("killed"),
        ["iterations", "misfit.csv", "model", "pictures", "report.json"]
    );

    folder.fails(
        &format!("{command} killed --set gradient.smoothing=70"),
        2,
        &["another inversion", "model.points"],
    );
    let mut bytes = std::fs::read(folder.path("killed/iterations/005/model/vs.npy")).unwrap();
    bytes[5000] ^= 1;
    folder.write("killed/iterations/005/model/vs.npy", bytes);
    folder.fails(&format!("{command} killed"), 2, &["005", "damaged"]);
    std::fs::remove_dir_all(folder.path("killed/iterations/005")).unwrap();
    folder.run(&format!("{command} killed"));
    assert!(folder.are_identical("whole", "killed"));
}

impl Folder {
    /// With a copy of a stored inversion in `old`.
    fn with_stored(name: &str) -> Self {
        let folder = Self::new();
        let stored = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/stored").join(name);
        let copy =
            std::process::Command::new("cp").arg("-r").arg(stored).arg(folder.path("old")).status();
        assert!(copy.unwrap().success());
        folder
    }
}

#[test]
fn an_inversion_stored_in_format_1_goes_on() {
    let folder = Folder::with_stored("inversion-v1");
    folder.run("invert old -o old/inverted --set inversion.iterations=2");
    let report = folder.report("old/inverted");
    assert!(
        report.iterations.len() == 3 && report.iterations[2].misfit < report.iterations[1].misfit
    );
    assert_eq!(report.steps_run.adjoint, report.iterations[2].evaluations * report.summary.steps);
}

#[test]
fn one_whose_records_were_cut_first_goes_on_as_it_began() {
    /// What the release that stored it reaches next.
    const NEXT_MISFIT: f64 = 3.531_548_651_624_236_5e-14;
    let folder = Folder::with_stored("inversion-v1-filtered");
    let said = folder.says("invert old -o old/inverted --set inversion.iterations=2");
    let misfit = folder.report("old/inverted").iterations[2].misfit;
    assert!(
        (misfit / NEXT_MISFIT - 1.0).abs() < 1e-3 && said.contains("an earlier Zener"),
        "{misfit}"
    );
    folder.fails(
        "invert old -o old/inverted --set measurements.0.unit=2",
        2,
        &["another inversion"],
    );
}

#[test]
fn windows_are_picked_at_the_start_of_a_band_and_then_kept() {
    let folder = survey();
    folder.edit(
        "case.toml",
        "kind = 'waveform', component = 'XYZ'",
        "component = 'XZ', window = 'auto', picker.c1 = 1, balance = true",
    );
    // Limits that the start just meets would let a better model bring more windows in.
    let command = "invert case.toml --set measurements.0.max_delay=0.004 --set inversion.bands=[[0.3,1],[0.2,1]] --set inversion.iterations=2 -o";
    folder.run(&format!("{command} whole"));
    let iterations = folder.report("whole").iterations;
    let counts: Vec<usize> = iterations
        .iter()
        .map(|of| of.events.iter().flat_map(|event| event.windows).sum())
        .collect();
    assert!(
        counts[..3] == [counts[0]; 3] && counts[3..] == [counts[3]; 3] && counts[0] < counts[3],
        "{counts:?}"
    );
    assert!(iterations[2].misfit < 0.5 * iterations[0].misfit);

    for percent in [10, 60] {
        let mut child =
            crate::killing::start_until(folder.command(&format!("{command} killed")), percent);
        child.kill().unwrap();
        child.wait().unwrap();
    }
    folder.run(&format!("{command} killed"));
    assert!(
        folder.report("killed").iterations == iterations && folder.are_identical("whole", "killed")
    );
    folder.edit("killed/iterations/003/windows/b/windows.txt", " 1\n", " 2\n");
    folder.fails(&format!("{command} killed"), 2, &["003", "damaged"]);
}

#[test]
fn an_inversion_slides_along_the_limit_of_vs_over_vp_and_says_how_it_ended() {
    let folder = Folder::new();
    folder.edit(
        "case.toml",
        "component = \"Y\"\nwindow = [0.1, 0.6]",
        "component = 'XYZ'\nkind = 'waveform'\nobserved = 'data'",
    );
    let coarse = "--set mesh.elements=[4,3] --set model.layers.0.elements=2 --set sources.0.wavelet.frequency=2.5 --set model.layers.0.vp=1750 --set time.step=0.004";
    folder.run(&format!("forward case.toml -o data {coarse} --set model.layers.0.vs=1480"));
    let invert = format!("invert case.toml {coarse} --set inversion.iterations=12");
    let said = folder.run(&format!("{invert} -o out"));
    let report = folder.report("out");
    let [vs, vp] = ["vs", "vp"].map(|name| folder.array("out", name));
    let highest = vs.iter().zip(vp).map(|(vs, vp)| vs / vp).fold(0.0, f64::max);
    let left = report.misfit.unwrap() / report.iterations[0].misfit;
    assert!((highest - 0.85).abs() < 1e-6 && left < 0.05, "{highest}, {left}");
    assert!(
        !report.endings[0].converged && said.contains("not converged: it has taken all"),
        "{said}"
    );

    // Frames this far apart give a gradient that soon leads nowhere.
    let said = folder
        .says(&format!("{invert} -o stuck --set kernel.stride=150 --set inversion.tolerance=0"));
    let ending = folder.report("stuck").endings.remove(0);
    assert!(!ending.converged && ending.reason.contains("line search failed"), "{ending:?}");
    assert!(said.contains("warning: band 0 has not converged"), "{said}");
}
