//! Earth models that people have: by name, under layers, and in NetCDF.

use crate::reference::reference;
use crate::{Folder, python, stderr};
use std::path::Path;

const CHUNK: &str = "mesh = { kind = 'chunk', centre = [44.0, -122.0], width = [8.0, 14.0], depth = 150e3, elements = [5, 9] }
model.reference = 'prem'
time.end = 100.0
output = { pictures = false, vtu = false }
sources = [{ latitude = 44.0, longitude = -122.0, force = [0, 0, 1], wavelet = { kind = 'ricker', frequency = 0.01 } }]
receivers = [{ name = 'A', latitude = 45.0, longitude = -121.0 }]
";

const BOX: &str = "mesh = { size = [200e3, 300e3], elements = [4, 6] }
model.layers = [{ thickness = 80e3, rho = 3000.0, vp = 7000.0, vs = 4000.0 }]
time.end = 100.0
output = { pictures = false, vtu = false }
sources = [{ position = [1e5, 1e5], force = [0, 0, 1], wavelet = { kind = 'ricker', frequency = 0.01 } }]
receivers = [{ name = 'A', position = [1e5, 2e5] }]
";

impl Folder {
    /// Runs a command of `published.py` on some paths, and says whether Python is there to do so.
    fn passes_in_python(&self, command: &str, paths: &[&Path]) -> bool {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/published.py");
        let Some(output) = python(&script, &[&[Path::new(command)], paths].concat()) else {
            return false;
        };
        println!("{}", String::from_utf8_lossy(&output.stdout));
        assert!(output.status.success(), "{}", stderr(&output));
        true
    }

    /// The values of an exported model at its points nearest to a depth in m.
    pub fn at_depth(&self, results: &str, name: &str, depth: f64) -> f64 {
        let [x, y, z, values] = ["x", "y", "z", name].map(|name| self.array(results, name));
        let miss = |at: usize| (6371e3 - x[at].hypot(y[at]).hypot(z[at]) - depth).abs();
        values[(0..x.len()).min_by(|&a, &b| miss(a).total_cmp(&miss(b))).unwrap()]
    }
}

#[test]
fn the_emc_model_comes_back_as_xarray_reads_it() {
    let Some(model) = reference("../recordings/emc-pnw10/PNW10-S_kmps.nc") else { return };
    let folder = Folder::new();
    let grid = format!("[[model.grids]]\nfile = '{}'\n", model.display());
    for (kind, case) in [
        ("planet", format!("physics.ellipticity = false\n{CHUNK}{grid}")),
        (
            "utm",
            format!(
                "{BOX}{grid}projection = {{ utm_zone = 10, easting = 450e3, northing = 4700e3 }}"
            ),
        ),
        (
            "equidistant",
            format!("{BOX}{grid}projection = {{ latitude = 42.0, longitude = -123.0 }}"),
        ),
    ] {
        folder.write("case.toml", case);
        assert!(
            folder
                .says("export case.toml -o out")
                .contains("vs is `vs`, vp goes as vs to the power 1")
        );
        folder.passes_in_python(kind, &[&model, &folder.path("out")]);
    }
    folder.edit("case.toml", "latitude = 42.0", "latitude = -42.0");
    folder.fails("plan case.toml", 2, &["lies outside the mesh", "projection"]);
}

#[test]
fn files_of_every_form_give_the_model_that_they_hold() {
    let folder = Folder::new();
    if !folder.passes_in_python("write", &[&folder.path("")]) {
        return;
    }
    let globe = CHUNK.replace(
        "'chunk', centre = [44.0, -122.0], width = [8.0, 14.0], depth = 150e3, elements = [5, 9]",
        "'globe', elements = 6",
    );
    let dateline = CHUNK
        .replace("[44.0, -122.0]", "[44.0, 179.0]")
        .replace("-122.0", "179.0")
        .replace("-121.0", "-180.0");
    for (name, case) in [("percent", &globe), ("packed", &dateline)] {
        folder.write("case.toml", format!("physics.ellipticity = false\n{case}"));
        folder.run("export case.toml -o plain");
        folder.run(&format!("export case.toml -o out --set model.grids=[{{file='{name}.nc'}}]"));
        folder.passes_in_python(name, &[&folder.path("plain"), &folder.path("out")]);
    }
    folder.write("text.nc", "no model");
    let whole = std::fs::read(folder.path("percent.nc")).unwrap();
    folder.write("cut.nc", &whole[..whole.len() / 2]);
    for (grid, words) in [
        ("file='text.nc'", "cannot be read as NetCDF"),
        ("file='cut.nc'", "cannot be read as NetCDF"),
        ("file='packed.nc',units={vs='km/s'}", "which no rock has in its units"),
        ("file='packed.nc',units={vs='furlongs'}", "give units = { vs"),
        ("file='packed.nc',variables={vs='beta'}", "no variable `beta`; it has `Vs`"),
    ] {
        folder.fails(
            &format!("plan case.toml --set model.grids=[{{{grid}}}]"),
            2,
            &["model.grids[0]", words],
        );
    }
}

#[test]
fn ak135_and_iasp91_have_their_published_speeds_and_take_layers() {
    let folder = Folder::new();
    folder.write("case.toml", format!("physics.ellipticity = false\n{CHUNK}"));
    for (name, upper_crust, lid) in [("ak135", 3460.0, 4480.0), ("IASP91", 3360.0, 4470.0)] {
        folder.run(&format!("export case.toml -o out --set model.reference={name}"));
        assert!((folder.at_depth("out", "vs", 5e3) - upper_crust).abs() < 1e-6);
        let in_mantle = folder.array("out", "vs").into_iter().filter(|&vs| vs > 4000.0);
        assert!((in_mantle.fold(f64::MAX, f64::min) - lid).abs() < 1e-6);
    }
    let layers = "model.layers=[{thickness=4e3,rho=2200,vp=3500,vs=1900,q_mu=50},{thickness=24e3,rho=2700,vp=6100,vs=3550}]";
    folder.run(&format!("export case.toml -o out --set model.reference=ak135 --set {layers}"));
    for (depth, vs) in [(2e3, 1900.0), (22e3, 3550.0), (31.5e3, 3850.0)] {
        assert!((folder.at_depth("out", "vs", depth) - vs).abs() < 1e-6, "{depth}");
    }
    assert!((folder.at_depth("out", "inverse_q_mu", 2e3) - 0.02).abs() < 1e-12);
}
