//! `zener import specfem`.

use crate::Folder;
use crate::reference::reference;
use std::path::Path;
use zener_run::Case;
use zener_run::case::{Side, WaveletKind};

/// A copy of the small project in degrees, as `project`.
pub fn project() -> Folder {
    let folder = Folder::new();
    let data = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/specfem/DATA");
    for within in ["", "meshfem3D_files/"] {
        for entry in std::fs::read_dir(data.join(within))
            .unwrap()
            .flatten()
            .filter(|entry| entry.path().is_file())
        {
            folder.write(
                &format!("project/DATA/{within}{}", entry.file_name().display()),
                std::fs::read(entry.path()).unwrap(),
            );
        }
    }
    folder
}

#[test]
fn basin_imports_as_its_own_case() {
    let (Some(basin), folder) = (reference("basin"), Folder::new()) else { return };
    let said = folder.run(&format!("import specfem {}/DATA -o basin", basin.display()));
    assert!(!said.contains("not honoured"), "{said}");
    let mesh = |case: &str| folder.run(&format!("plan {case}")).lines().next().unwrap().to_owned();
    assert_eq!(mesh("basin"), mesh(&basin.display().to_string()));
    // Given that, wider elements serve as well to compare the rest.
    let coarse = "--set mesh.elements=[6,4] --quiet";
    folder.run(&format!("forward basin -o imported {coarse}"));
    folder.run(&format!("forward {} -o given {coarse}", basin.display()));
    let comparison =
        zener_run::output::compare(&folder.path("given"), &folder.path("imported")).unwrap();
    assert!(
        comparison.seismograms.len() == 9
            && comparison.seismograms.iter().all(|difference| difference.relative < 1e-5),
        "{comparison:?}"
    );

    folder.run(&format!("import specfem {} -o hill", basin.with_file_name("hill").display()));
    let [ours, theirs] = [folder.path("hill"), basin.with_file_name("hill")].map(|path| {
        let simulation =
            zener_run::Simulation::new(Case::load(&path, &[]).unwrap(), Default::default())
                .unwrap();
        (simulation.summary().elements, simulation.summary().stable_dt)
    });
    assert!(ours.0 == theirs.0 && (ours.1 / theirs.1 - 1.0).abs() < 1e-3, "{ours:?}, {theirs:?}");
}

#[test]
fn a_project_in_degrees_is_projected_and_what_is_left_out_is_listed() {
    let folder = project();
    let said = folder.run("import specfem project -o case");
    assert!(
        said.contains("not honoured: MOVIE_SURFACE")
            && said.contains("UTM")
            && !said.contains("NPROC"),
        "{said}"
    );
    folder.run("forward case -o out --set time.steps=10 --quiet");
    assert!(folder.list("out/seismograms").contains(&"XX.B.BXZ.semv.ascii".into()));
    // The source and XX.A are 9,232 m apart on the ellipsoid, and the grid has 646 m under the source.
    let report = folder.report("out");
    let source = report.sources[0].position;
    let receiver = report.receivers[0].position;
    let distance = (source[0] - receiver[0]).hypot(source[1] - receiver[1]);
    assert!(
        (distance / 9232.0 - 1.0).abs() < 1e-3 && (source[2] + 450.0 + 4000.0 - 750.0).abs() < 25.0,
        "{distance}, {source:?}"
    );

    folder.edit("project/DATA/Par_file", "GRAVITY                     = .false.", "gravity = T");
    folder.fails("import specfem project -o other", 2, &["GRAVITY = T", "--anyway"]);
    assert!(!folder.path("other").exists());
    assert!(folder.run("import specfem project -o other --anyway").contains("LEFT OUT"));
    folder.fails("import specfem project -o case --anyway", 2, &["already exists"]);
    folder.edit("project/DATA/Par_file", "2.d-2", "soon");
    folder.fails("import specfem project -o third", 2, &["Par_file, line 7", "DT"]);
}

#[test]
fn a_layer_may_come_from_a_tomography_file() {
    let folder = project();
    folder.run("import specfem project -o plain");
    let path = "project/DATA/meshfem3D_files/Mesh_Par_file";
    let text = std::fs::read_to_string(folder.path(path)).unwrap();
    let material = text
        .lines()
        .skip_while(|line| !line.starts_with("NMATERIALS"))
        .find(|line| line.starts_with("2 "))
        .unwrap();
    folder.edit(path, material, "-1 tomography elastic top.xyz 0 2");
    folder.edit(path, "1 16 1 8 5 6 2", "1 16 1 8 5 6 -1");
    // One column of two points: vs is 1500 m/s at sea level, and falls by 1 m/s with each 100 m of height.
    folder.write("project/DATA/tomo_files/top.xyz", "0 0 -1e4 0 0 1e4\n1 1 2e4\n1 1 2\n0 0 0 0 0 0\n0 0 -1e4 3000 1600 2100\n0 0 1e4 3000 1400 2100\n");
    folder.run("import specfem project -o case");
    folder.run("export case -o model --set output.pictures=false --set output.vtu=false");
    let vs = folder.array("model", "vs");
    let z = folder.array("model", "z");
    let on_the_line =
        vs.iter().zip(z).filter(|(vs, z)| (**vs - 1500.0 + (z + 450.0) / 100.0).abs() < 1e-6);
    assert_eq!(on_the_line.count(), 16 * 8 * 2 * 125);
}

#[test]
fn sources_and_stations_under_water_are_placed_and_driven_as_specfem3d_does() {
    let folder = project();
    let solver = "project/DATA/Par_file";
    let mesh = "project/DATA/meshfem3D_files/Mesh_Par_file";
    // 3 km of water, with a flat top.
    folder.write("project/DATA/meshfem3D_files/top.dat", "0\n".repeat(6));
    folder.edit(mesh, "2 2400 4500 2600 9999 30 0 2", "2 1020 1500 0 9999 9999 0 1");
    folder.edit(
        solver,
        "CONDITIONS = .true.",
        "CONDITIONS = .false.\nSTACEY_INSTEAD_OF_FREE_SURFACE = T",
    );
    let import = |name: &str| {
        folder.run(&format!("import specfem project -o {name} --anyway"));
        Case::load(&folder.path(name), &[]).unwrap()
    };
    let in_rock = import("rock");
    assert_eq!(in_rock.sources[0].position.as_ref().unwrap()[2], -4000.0);
    assert_eq!(in_rock.receivers[1].position.as_ref().unwrap()[2], -500.0);
    assert_eq!(in_rock.mesh.rigid, Some(vec![Side::Sides, Side::Bottom]));
    assert_eq!(
        (in_rock.sources[0].wavelet.as_ref().unwrap().kind, in_rock.time.start),
        (WaveletKind::Step, Some(-2.4))
    );

    // A moment becomes an explosion of its size, with a Gaussian history.
    folder.edit("project/DATA/CMTSOLUTION", "depth:          4.0", "depth: 1");
    folder.fails("import specfem project -o moment", 2, &["no explosion"]);
    let moment = import("moment");
    let source = &moment.sources[0];
    let size = 1e15 * (182.0_f64 / 3.0).sqrt();
    assert!(
        (source.moment.unwrap().zz / size - 1.0).abs() < 1e-12 && source.moment.unwrap().xy == 0.0
    );
    assert!(
        source.wavelet.as_ref().unwrap().kind == WaveletKind::Gaussian
            && (moment.time.start.unwrap() + 3.6).abs() < 1e-12
    );

    // So does a force, with its sign; and the switch overrides its file's time function.
    folder.edit(
        solver,
        "POINT_SOURCE      = .false.",
        "POINT_SOURCE = T\nUSE_RICKER_TIME_FUNCTION = T\nHDUR_MOVIE = 0.5",
    );
    folder.edit("project/DATA/FORCESOLUTION", "depth:          4.0", "depth: 1");
    folder.edit("project/DATA/FORCESOLUTION", "1.d15", "-1.d15");
    let force = import("force").sources.remove(0);
    assert!(
        (force.moment.unwrap().xx / -1e15 - 1.0).abs() < 1e-12
            && (force.wavelet.unwrap().frequency.unwrap() - 1.3).abs() < 1e-12
    );
}

#[test]
fn a_rupture_is_refused_by_name_and_tomography_with_no_q_has_no_loss() {
    let folder = project();
    folder.edit(
        "project/DATA/Par_file",
        "= default\nATTENUATION                 = .false.",
        "= tomo\nATTENUATION = T",
    );
    let column = "0 0 -2e4 0 0 2e4\n1 1 4e4\n1 1 2\n0 0 0 0 0 0\n0 0 -2e4 6000 3000 2700 Q\n0 0 2e4 6000 3000 2700 Q\n";
    for (name, qualities) in [("lossless", ""), ("lossy", "90 50")] {
        folder
            .write("project/DATA/tomo_files/tomography_model.xyz", column.replace('Q', qualities));
        folder.run(&format!("import specfem project -o {name}"));
        assert_eq!(
            Case::load(&folder.path(name), &[]).unwrap().attenuation.enabled,
            Some(name == "lossy")
        );
    }
    let longer = "USE_LDDRK = T\nINCREASE_CFL_FOR_LDDRK = T\nRATIO_BY_WHICH_TO_INCREASE_IT = 1.5\nANISOTROPY = T\nNPROC";
    folder.edit("project/DATA/Par_file", "NPROC", longer);
    assert!(folder.run("import specfem project -o longer").contains("unrelaxed"));
    let longer = Case::load(&folder.path("longer"), &[]).unwrap();
    let above_band =
        longer.attenuation.reference_frequency.unwrap() / longer.attenuation.band.unwrap()[1];
    assert!(longer.time.steps == Some(600) && (4.0..4.5).contains(&above_band), "{above_band}");
    folder.write("project/DATA/Par_file_faults", "1 # faults\n");
    folder.fails("import specfem project -o rupture", 2, &["rupture", "Par_file_faults"]);
    std::fs::remove_file(folder.path("project/DATA/CMTSOLUTION")).unwrap();
    folder.fails("import specfem project -o rupture", 2, &["CMTSOLUTION", "Par_file_faults"]);
}
