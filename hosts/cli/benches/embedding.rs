//! A C program on the freestanding library, against the command on the same mesh.

#[expect(dead_code, reason = "it needs no reference case")]
mod common;

use common::{median, run, workspace};
use std::process::Command;

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
const CASE: &str = r#"
mesh = { size = [4000.0, 4000.0], elements = [40, 40], topography = "tilt.txt" }
model.layers = [{ thickness = 4000.0, rho = 2000.0, vp = 2600.0, vs = 1400.0, q_kappa = 60.0, q_mu = 20.0 }]
time = { step = 0.003, steps = 100, skip_quiet = false }
receivers = [{ name = "A", position = [2400.0, 2000.0] }]
sources = [{ position = [1650.0, 2050.0, -850.0], force = [0.0, 0.0, 1e9], wavelet = { kind = "ricker", frequency = 4.0 } }]
"#;

fn main() {
    let folder = workspace();
    let shell = |script: &str| {
        let output = Command::new("bash")
            .args(["-ec", script])
            .current_dir(folder.path())
            .output()
            .expect("bash starts");
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8_lossy(&output.stdout).into_owned()
    };
    let case = folder.path().join("case.toml");
    std::fs::write(&case, CASE).expect("the case is written");
    shell(&format!(
        "printf '0 300\\n0 300\\n' >tilt.txt; '{ROOT}/scripts/install-library' prefix
         gcc -O2 -fopenmp '{ROOT}/hosts/cli/benches/embedding.c' -I'{ROOT}/hosts/capi/examples' -Iprefix/include prefix/lib/libzener_core.a -o timed"
    ));
    let ratios = (0..5).map(|_| {
        let native = run("forward", &case, &folder.path().join("out")).seconds.forward;
        let embedded: f64 = shell("./timed").trim().parse().expect("a time");
        println!("the command {native:.2} s, depth 2 {embedded:.2} s");
        embedded / native
    });
    println!("depth 2 takes {:.3} of the command's time", median(ratios));
}
