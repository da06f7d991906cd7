//! `zener import specfem`.

use crate::Folder;
use crate::reference::reference;
use std::path::Path;
use zener_run::Case;

/// A copy of the small project in degrees, as `project`.
fn project() -> Folder {
    let (folder, data) = (
        Folder::new(),
        Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases/specfem/DATA"),
    );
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
    folder.run("forward basin -o imported --quiet");
    folder.run(&format!("forward {} -o given --quiet", basin.display()));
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
    let (source, receiver) = (report.sources[0].position, report.receivers[0].position);
    let distance = (source[0] - receiver[0]).hypot(source[1] - receiver[1]);
    assert!(
        (distance / 9232.0 - 1.0).abs() < 1e-3 && (source[2] + 450.0 + 4000.0 - 750.0).abs() < 25.0,
        "{distance}, {source:?}"
    );

    folder.edit("project/DATA/Par_file", "GRAVITY                     = .false.", "gravity = T");
    folder.edit("project/DATA/meshfem3D_files/Mesh_Par_file", "1 16 1 8 5 6 2", "1 8 1 8 5 6 2");
    folder.fails("import specfem project -o other", 2, &["GRAVITY = T", "line 18", "--anyway"]);
    assert!(!folder.path("other").exists());
    assert!(folder.run("import specfem project -o other --anyway").contains("LEFT OUT"));
    folder.fails("import specfem project -o case --anyway", 2, &["already exists"]);
    folder.edit("project/DATA/Par_file", "2.d-2", "soon");
    folder.fails("import specfem project -o third", 2, &["Par_file, line 7", "DT"]);
}

#[test]
fn a_global_project_becomes_a_globe() {
    let folder = project();
    let switches = "OCEANS ELLIPTICITY GRAVITY ATTENUATION ROTATE_SEISMOGRAMS_RT OUTPUT_SEISMOS_SAC_BINARY MOVIE_VOLUME";
    let switches: String = switches.split(' ').map(|key| format!("{key} = .true.\n")).collect();
    let rest = "NCHUNKS = 6\nNEX_XI = 32\nNEX_ETA = 32\nROTATION = .false.\nTOPOGRAPHY = .false.\n\
                MODEL = 1D_transversely_isotropic_prem\nRECORD_LENGTH_IN_MINUTES = 2.5d0\n";
    folder.write("project/DATA/Par_file", switches + rest);
    assert!(folder.run("import specfem project -o case").contains("MOVIE_VOLUME"));
    let case = Case::load(&folder.path("case"), &[]).unwrap();
    assert_eq!(
        (case.physics.gravity, case.physics.rotation, case.time.end),
        (Some(true), Some(false), Some(150.0))
    );
    assert_eq!((case.mesh.elements, case.output.components), (Some(vec![32]), Some("RTZ".into())));
    assert_eq!(
        (case.sources[0].depth, case.sources[0].moment.unwrap().xy, case.receivers[1].depth),
        (Some(4000.0), 7e15, Some(500.0))
    );
    folder.edit("project/DATA/Par_file", "1D_transversely_isotropic_prem", "s362ani");
    folder.fails("import specfem project -o other", 2, &["MODEL = s362ani"]);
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
    let (vs, z) = (folder.array("model", "vs"), folder.array("model", "z"));
    let on_the_line =
        vs.iter().zip(z).filter(|(vs, z)| (**vs - 1500.0 + (z + 450.0) / 100.0).abs() < 1e-6);
    assert_eq!(on_the_line.count(), 16 * 8 * 2 * 125);
}
