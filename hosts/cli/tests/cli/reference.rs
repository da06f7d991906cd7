//! Results from outside Zener, in the folder that `ZENER_REFERENCE` names.

use crate::{Folder, python, skipped, stderr};
use std::path::PathBuf;
use zener_run::output::KernelArray;

pub fn reference(case: &str) -> Option<PathBuf> {
    let root = std::env::var_os("ZENER_REFERENCE");
    if root.is_none() {
        skipped("ZENER_REFERENCE is not set");
    }
    Some(PathBuf::from(root?).join(case))
}

/// Runs a reference case into `out`, and returns the last line of its score.
fn score(folder: &Folder, command: &str, case: &str) -> Option<String> {
    let case = reference(case)?;
    let output = folder
        .command(&format!("{command} -o out --quiet"))
        .arg(case.join("case.toml"))
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    let output = python(&case.join("../../tools/score"), &[&case, &folder.path("out")])?;
    let verdict = String::from_utf8_lossy(&output.stdout).lines().last().map(str::to_owned);
    println!("{verdict:?}");
    Some(verdict.unwrap_or_else(|| stderr(&output)))
}

fn passes(case: &str) {
    if let Some(verdict) = score(&Folder::new(), "forward", case) {
        assert!(verdict.starts_with("ok:"), "{verdict}");
    }
}

#[test]
fn basin_elastic_matches_specfem3d() {
    passes("basin-elastic");
}

#[test]
#[ignore = "it takes a minute; scripts/validate runs it"]
fn full_space_matches_the_analytic_solution() {
    passes("full-space");
}

#[test]
#[ignore = "it takes a minute; scripts/validate runs it"]
fn halfspace_imports_with_its_external_mesh_and_matches_specfem3d() {
    let (Some(case), folder) = (reference("halfspace"), Folder::new()) else { return };
    folder.run(&format!("import specfem {} -o imported", case.display()));
    folder.run("forward imported -o out --quiet");
    if let Some(output) = python(&case.join("../../tools/score"), &[&case, &folder.path("out")]) {
        assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stdout));
    }
}

/// `scripts/validate` runs the other global cases.
#[test]
fn prem_bolivia_matches_normal_modes() {
    passes("prem-bolivia");
}

/// The reference's density kernel is not a gradient, so no exact kernel meets that one limit;
/// `docs/validation.md` has the evidence. Ours is held to an identity in its place.
#[test]
fn basin_matches_specfem3d_in_all_but_its_density_kernel() {
    let folder = Folder::new();
    let Some(verdict) = score(&folder, "kernel", "basin") else { return };
    assert!(verdict.starts_with("OVER in K_rhop: "), "{verdict}");

    // Scaling the density everywhere, at fixed speeds, scales every seismogram by its inverse.
    let case = reference("basin").unwrap();
    assert!(
        folder
            .command("kernel -o exact --set kernel.boundary_terms=true")
            .arg(case)
            .output()
            .unwrap()
            .status
            .success()
    );
    let [mut kernel, mut weight] =
        ["rhop", "weight"].map(|name| KernelArray::open(&folder.path("exact"), name).unwrap());
    let terms: Vec<f64> = (0..kernel.elements())
        .flat_map(|e| {
            kernel.read(e).unwrap().into_iter().zip(weight.read(e).unwrap()).map(|(k, w)| k * w)
        })
        .collect();
    let (integral, size) =
        (terms.iter().sum::<f64>(), terms.iter().map(|term| term.abs()).sum::<f64>());
    assert!(
        (integral + folder.report("exact").misfit.unwrap()).abs() < 1e-5 * size,
        "{integral} of {size}"
    );
}
