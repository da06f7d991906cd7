//! Results from outside Zener, in the folder that `ZENER_REFERENCE` names.

use crate::{Folder, python, skipped, stderr};
use std::path::{Path, PathBuf};
use zener_run::output::KernelArray;

pub fn reference(case: &str) -> Option<PathBuf> {
    let root = std::env::var_os("ZENER_REFERENCE");
    if root.is_none() {
        skipped("ZENER_REFERENCE is not set");
    }
    Some(PathBuf::from(root?).join(case))
}

/// Asserts that the results in `out` pass a reference case's score.
fn score(folder: &Folder, case: &Path, options: &[&str]) {
    let out = folder.path("out");
    let arguments: Vec<&Path> =
        [case, &out].into_iter().chain(options.iter().map(Path::new)).collect();
    if let Some(output) = python(&reference("../tools/score").unwrap(), &arguments) {
        let said = String::from_utf8_lossy(&output.stdout);
        println!("{said}");
        assert!(output.status.success(), "{said}{}", stderr(&output));
    }
}

fn passes(case: &str) {
    let (Some(case), folder) = (reference(case), Folder::new()) else { return };
    folder.run(&format!("forward {} -o out --quiet", case.display()));
    score(&folder, &case, &[]);
}

fn imports_and_passes(project: &str) {
    let (Some(project), folder) = (reference(project), Folder::new()) else { return };
    folder.run(&format!("import specfem {} -o imported", project.display()));
    folder.run("forward imported -o out --quiet --set output.pictures=false");
    score(&folder, &project, &[]);
}

#[test]
fn projects_with_water_anisotropy_regions_or_other_time_functions_match_specfem3d() {
    for project in ["marine", "tank", "ricker-moment", "shakemap", "triclinic", "regions"] {
        imports_and_passes(&format!("projects/{project}"));
    }
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn b_is_near_c_for_a_rayleigh_wave_that_has_lost_half_its_amplitude() {
    let (Some(case), folder) = (reference("rayleigh-chunk"), Folder::new()) else { return };
    let [b, c] = ["B", "C"].map(|process| {
        folder
            .run(&format!("kernel {} -o {process} --set kernel.process={process}", case.display()));
        folder.array(process, "beta")
    });
    let weights = folder.array("C", "weight");
    let mean = |term: &dyn Fn(f64, f64) -> f64| {
        (0..c.len()).map(|at| weights[at] * term(b[at], c[at])).sum::<f64>()
    };
    let size = mean(&|_, c| c.abs());
    let difference = mean(&|b, c| (b - c).abs()) / size;
    let gain = mean(&|b, c| b * c.signum()) / size;
    assert!(difference < 0.15 && (gain - 1.0).abs() < 0.05, "{difference}, {gain}");
}

#[test]
fn basin_elastic_matches_specfem3d() {
    passes("basin-elastic");
}

#[test]
#[ignore = "it takes a minute; scripts/validate runs it"]
fn corridor_has_the_accuracy_that_it_states() {
    passes("corridor");
}

#[test]
#[ignore = "it takes half a minute; scripts/validate runs it"]
fn so_has_a_soft_basin_on_a_graded_mesh() {
    passes("soft-basin");
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn a_graded_globe_matches_the_modes_too() {
    let (Some(case), folder) = (reference("prem-bolivia"), Folder::new()) else { return };
    folder.run(&format!("forward {} -o out --quiet --set accuracy=0.05", case.display()));
    score(&folder, &case, &[]);
}

#[test]
#[ignore = "it takes ten seconds; scripts/validate runs it"]
fn so_has_a_corridor_of_fluid_with_loss() {
    passes("corridor-fluid");
}

#[test]
#[ignore = "it takes a minute; scripts/validate runs it"]
fn full_space_matches_the_analytic_solution() {
    passes("full-space");
}

#[test]
#[ignore = "it takes a minute; scripts/validate runs it"]
fn halfspace_imports_with_its_external_mesh_and_matches_specfem3d() {
    imports_and_passes("halfspace");
}

/// The reference's density kernel is not a gradient, so no exact kernel meets that one limit;
/// `docs/validation.md` has the evidence. The next tests hold ours to an identity in its place.
#[test]
fn basin_matches_specfem3d_in_all_but_its_density_kernel() {
    let (Some(case), folder) = (reference("basin"), Folder::new()) else { return };
    folder.run(&format!("kernel {} -o out --quiet", case.display()));
    score(&folder, &case, &["--skip", "rhop"]);
}

#[test]
fn the_density_kernel_of_a_coarse_basin_adds_up_to_the_misfit() {
    check_density_kernel(
        "--set mesh.elements=[8,6] --set model.layers.0.elements=2 --set model.layers.1.elements=3",
    );
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn so_does_that_of_the_basin_itself() {
    check_density_kernel("");
}

/// Scaling the density everywhere, at fixed speeds, scales every seismogram by its inverse.
fn check_density_kernel(sets: &str) {
    let (Some(case), folder) = (reference("basin"), Folder::new()) else { return };
    folder.run(&format!(
        "kernel {} -o exact --set kernel.boundary_terms=true {sets}",
        case.display()
    ));
    let [mut kernel, mut weight] =
        ["rhop", "weight"].map(|name| KernelArray::open(&folder.path("exact"), name).unwrap());
    let terms: Vec<f64> = (0..kernel.elements())
        .flat_map(|e| {
            kernel.read(e).unwrap().into_iter().zip(weight.read(e).unwrap()).map(|(k, w)| k * w)
        })
        .collect();
    let integral = terms.iter().sum::<f64>();
    let size = terms.iter().map(|term| term.abs()).sum::<f64>();
    assert!(
        (integral + folder.report("exact").misfit.unwrap()).abs() < 1e-5 * size,
        "{integral} of {size}"
    );
}
