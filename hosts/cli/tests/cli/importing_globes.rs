//! `zener import specfem`, for projects of SPECFEM3D_GLOBE.

use crate::importing::project;
use crate::{Folder, python, stderr};
use std::path::Path;

const SOLVER: &str = "project/DATA/Par_file";
const QUICK: &str = "--set output.pictures=false --set output.vtu=false";

/// A project with all the physics but topography. Its chunk, if it is made one, lies around the source.
fn global_project() -> Folder {
    let folder = project();
    let switches = "OCEANS ELLIPTICITY GRAVITY ATTENUATION ROTATE_SEISMOGRAMS_RT OUTPUT_SEISMOS_SAC_BINARY MOVIE_VOLUME ABSORBING_CONDITIONS";
    let switches: String = switches.split(' ').map(|key| format!("{key} = .true.\n")).collect();
    let rest = "NCHUNKS = 6\nNEX_XI = 32\nNEX_ETA = 32\nROTATION = .false.\nTOPOGRAPHY = .false.\n\
                MODEL = 1D_transversely_isotropic_prem\nRECORD_LENGTH_IN_MINUTES = 2.5d0\n\
                CENTER_LATITUDE_IN_DEGREES = 34\nCENTER_LONGITUDE_IN_DEGREES = -118\nGAMMA_ROTATION_AZIMUTH = 90\n\
                ANGULAR_WIDTH_XI_IN_DEGREES = 20\nANGULAR_WIDTH_ETA_IN_DEGREES = 6\n";
    folder.write(SOLVER, switches + rest);
    folder
}

fn with_small_chunk() -> Folder {
    let folder = global_project();
    folder.edit(
        SOLVER,
        "NCHUNKS = 6\nNEX_XI = 32\nNEX_ETA = 32",
        "NCHUNKS = 1\nNEX_XI = 4\nNEX_ETA = 2",
    );
    folder
}

#[test]
fn a_global_project_becomes_a_globe() {
    let folder = global_project();
    let (said, case) = folder.import("case");
    assert!(said.contains("MOVIE_VOLUME") && case.attenuation.bulk == Some(false));
    assert_eq!(
        (case.physics.gravity, case.physics.rotation, case.time.end),
        (Some(true), Some(false), Some(150.0))
    );
    assert_eq!((case.mesh.elements, case.output.components), (Some(vec![32]), Some("RTZ".into())));
    assert_eq!(
        (case.sources[0].depth, case.sources[0].moment.unwrap().xy, case.receivers[1].depth),
        (Some(4000.0), 7e15, Some(500.0))
    );

    // The band ends at 139 s on this mesh.
    folder.edit(SOLVER, "NEX_XI", "PARTIAL_PHYS_DISPERSION_ONLY = T\nFULL_GRAVITY = F\nNEX_XI");
    folder.edit(SOLVER, "ELLIPTICITY = .true.", "ELLIPTICITY = .false.");
    let (_, case) = folder.import("sphere");
    assert!(
        case.attenuation.dispersion_only
            && (4.0..4.5).contains(&(139.0 * case.attenuation.dispersion_frequency.unwrap()))
    );
    assert!((case.sources[0].latitude.unwrap() - 34.2279).abs() < 1e-3);
}

#[test]
fn a_model_is_named_or_refused_for_its_true_cause() {
    let folder = global_project();
    let mut last = "1D_transversely_isotropic_prem";
    let mut choose = |model| folder.edit(SOLVER, std::mem::replace(&mut last, model), model);
    for (model, reference) in [
        ("1D_isotropic_prem_onecrust", "prem-isotropic-onecrust"),
        ("1D_iasp91", "iasp91-prem"),
        ("1D_ak135f_no_mud_onecrust", "ak135"),
        ("1D_1066a", "1066a"),
    ] {
        choose(model);
        assert_eq!(folder.import(model).1.model.reference.unwrap(), reference);
    }
    for (model, cause) in [
        ("s362ani", "NetCDF"),
        ("1D_Sohl_3D_crust", "another planet"),
        ("1D_jp3d", "card deck"),
        ("s20rts_EPcrust", "a crust other than"),
        ("s40rts", "DATA/s40rts/S40RTS.dat"),
        ("EMC_model", "DATA/IRIS_EMC/model.nc"),
    ] {
        choose(model);
        folder.fails("import specfem project -o refused", 2, &[cause]);
    }
}

#[test]
fn a_turned_chunk_reaches_the_inner_core_and_leaves_out_the_stations_beside_it() {
    let folder = with_small_chunk();
    folder.write("project/DATA/STATIONS", "NORTH XX 42 -118 0 0\nEAST XX 34 -110 0 0\n");
    let (said, case) = folder.import("case");
    assert!(said.contains("left out: XX.EAST") && case.mesh.depth == Some(5149.5e3), "{said}");
    folder.run(&format!("forward case -o out --quiet --set time.end=20 {QUICK}"));
}

#[test]
fn s40rts_and_crust1_come_from_specfem3d_globes_own_files() {
    let folder = with_small_chunk();
    folder.edit(SOLVER, "1D_transversely_isotropic_prem", "s40rts_crust1.0");
    // A change of 2% everywhere, with no header.
    let uniform =
        format!("{:E}\n0.0 0.0 0.0\n", 0.02 * (4.0 * std::f64::consts::PI).sqrt()).repeat(21);
    folder.write("DATA/s40rts/S40RTS.dat", &uniform);
    folder.write("DATA/s20rts/P12.dat", &uniform);
    for (ending, row) in [
        ("bnds", "1 1 1 0 0 0 -19 -29 -39"),
        ("vp", "1.5 3.8 2 0 0 5.5 6.5 7.1 8.1"),
        ("vs", "0 1.9 1 0 0 3.1 3.7 4.0 4.5"),
        ("rho", "1.02 0.92 2 0 0 2.5 2.8 3.0 3.3"),
    ] {
        folder.write(
            &format!("elsewhere/crust1.0/crust1.{ending}"),
            format!("{row}\n").repeat(64_800),
        );
    }
    folder.fails("import specfem project -o case", 2, &["DATA/crust1.0", "--models"]);
    folder.run("import specfem project -o case --models elsewhere");
    folder.run(&format!("export case -o model {QUICK} --set physics.ellipticity=false"));
    // Thin sediment counts as upper crust.
    for (name, depth, expected) in [
        ("vs", 0.0, 3100.0),
        ("rho", 14e3, 2500.0),
        ("dln_vs", 500e3, 0.02),
        ("dln_vp", 2000e3, 0.02),
    ] {
        assert!((folder.at_depth("model", name, depth) / expected - 1.0).abs() < 1e-6, "{name}");
    }
}

#[test]
fn topography_comes_from_etopo_or_netcdf_and_an_emc_model_from_its_usual_place() {
    let folder = with_small_chunk();
    folder.edit(
        SOLVER,
        "TOPOGRAPHY = .false.",
        "TOPOGRAPHY = T\nREGIONAL_MESH_CUTOFF = T\nREGIONAL_MESH_CUTOFF_DEPTH = 220",
    );
    folder.fails("import specfem project -o flat", 2, &["topo_bathy_etopo4", "--topography"]);
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/projects.py");
    let in_python = |command: &str, name: &str| {
        let output = python(&script, &[Path::new(command), &folder.path(name)])?;
        assert!(output.status.success(), "{name}: {}", stderr(&output));
        Some(())
    };
    let Some(()) = in_python("write", "project/DATA") else { return };
    folder.edit(SOLVER, "1D_transversely_isotropic_prem", "EMC_model");
    for name in ["", "big-endian.bin", "gebco.nc", "gmt.grd", "transposed.nc"] {
        let option = if name.is_empty() {
            String::new()
        } else {
            format!("--topography project/DATA/{name}")
        };
        folder.run(&format!("import specfem project -o case{name} {option}"));
        folder.run(&format!("export case{name} -o model {QUICK} --set physics.ellipticity=false"));
        in_python("relief", "model");
    }
    assert!((folder.at_depth("model", "vs", 50e3) - 4321.0).abs() < 1e-2);

    let whole = std::fs::read(folder.path("project/DATA/big-endian.bin")).unwrap();
    folder.write("cut.bin", &whole[..whole.len() - 720]);
    folder.fails(
        "import specfem project -o cut --topography cut.bin",
        2,
        &["cut.bin", "cut short"],
    );
    folder.fails(
        "import specfem project -o holes --topography project/DATA/holes.nc",
        2,
        &["holes.nc", "missing"],
    );
}
