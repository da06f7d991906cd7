//! `zener import specfem`: regions, layers that absorb, time functions from files, and stations.

use crate::importing::project;
use crate::meshes::with_specfem_mesh;
use crate::{Folder, python, stderr};
use std::path::Path;
use zener_run::Case;
use zener_run::output::compare;

const SOLVER: &str = "project/DATA/Par_file";
const MESHER: &str = "project/DATA/meshfem3D_files/Mesh_Par_file";
const STATIONS: &str = "project/DATA/STATIONS";

impl Folder {
    /// Imports `project` into a folder, and returns what that says and the case.
    pub fn import(&self, name: &str) -> (String, Case) {
        let said = self.run(&format!("import specfem project -o {name}"));
        (said, Case::load(&self.path(name), &[]).unwrap())
    }

    /// The largest relative difference between the seismograms of two runs.
    fn difference(&self, first: &str, second: &str) -> f64 {
        let differences = compare(&self.path(first), &self.path(second)).unwrap().seismograms;
        differences.iter().map(|difference| difference.relative).reduce(f64::max).unwrap()
    }
}

#[test]
fn regions_relief_and_doublings_keep_their_elements() {
    let folder = project();
    folder.write("project/DATA/meshfem3D_files/base.dat", "-3000\n-3400\n-2600\n-3000\n");
    folder.edit(
        MESHER,
        "NREGIONS                = 2\n1 16 1 8 1 4 1",
        "NREGIONS = 3\n1 -1 1 -1 1 4 1\n5 10 3 8 3 4 2",
    );
    let (_, case) = folder.import("even");
    assert!(case.model.layers[1].relief.is_some() && case.model.regions.len() == 1);
    folder.run("export even -o model --set output.pictures=false --set output.vtu=false");
    // Elements run east, then north, then up.
    for (element, vs) in folder.array("model", "vs").chunks(125).enumerate() {
        let [i, j, k] = [element % 16, element / 16 % 8, element / 128];
        let is_soft = k >= 4 || ((4..10).contains(&i) && j >= 2 && k >= 2);
        assert_eq!(vs[0].round(), if is_soft { 2600.0 } else { 3700.0 }, "{element}");
    }

    folder.edit(
        MESHER,
        "MESH        = .true.",
        "MESH = .false.\nNDOUBLINGS = 1\nNZ_DOUBLING_1 = 4",
    );
    assert_eq!(folder.import("doubled").1.time.max_step, Some(0.02));
    let plan = folder.run("plan doubled");
    assert!(
        plan.starts_with(&format!("mesh         {} elements", 128 * 2 + 32 * (7 + 2))),
        "{plan}"
    );
    folder.edit(MESHER, "5 10 3 8", "6 10 3 8");
    assert!(folder.import("uneven").0.contains("the elements stay as they are at the top"));

    folder.edit(MESHER, "1 -1 1 -1 1 4 1", "1 -1 1 7 1 4 1");
    folder.fails("import specfem project -o gap", 2, &["no region has the element [1, 8, 1]"]);
}

#[test]
fn an_interface_may_run_from_north_to_south_and_lie_under_the_sea() {
    let folder = project();
    folder.write("project/DATA/meshfem3D_files/top.dat", "-900\n-600\n0\n-300\n100\n400\n");
    folder.edit(SOLVER, "NPROC", "APPROXIMATE_OCEAN_LOAD = .true.\nNPROC");
    let (_, case) = folder.import("north");
    assert_eq!((case.physics.oceans, case.physics.sea_level), (Some(true), Some(250.0)));
    folder.write("project/DATA/meshfem3D_files/top.dat", "-300\n100\n400\n-900\n-600\n0\n");
    folder.edit(
        "project/DATA/meshfem3D_files/interfaces.dat",
        "33.9d0 0.2d0 0.4d0",
        "34.3d0 0.2d0 -0.4d0",
    );
    folder.import("south");
    for name in ["north", "south"] {
        folder.run(&format!("forward {name} -o {name}/out --quiet --set output.pictures=false"));
    }
    assert!(folder.difference("north/out", "south/out") < 1e-5);
}

#[test]
fn speeds_from_far_outside_the_band_move_to_its_middle_as_specfem3ds_do() {
    let folder = project();
    let band = "COMPUTE_FREQ_BAND_AUTOMATIC = F\nMIN_ATTENUATION_PERIOD = 0.5\nMAX_ATTENUATION_PERIOD = 32";
    let keys = format!("ATTENUATION = T\nATTENUATION_f0_REFERENCE = 0.5\n{band}");
    folder.edit(SOLVER, "ATTENUATION                 = .false.", &keys);
    assert_eq!(folder.import("near").1.attenuation.dispersion_frequency, None);
    folder.edit(SOLVER, "REFERENCE = 0.5", "REFERENCE = 18");
    assert_eq!(folder.import("far").1.attenuation.dispersion_frequency, Some(0.25));
}

#[test]
fn a_mesh_may_be_far_wider_than_its_zone() {
    let folder = project();
    folder.edit(MESHER, "-118.2", "-131");
    folder.edit(MESHER, "= 34.0\n", "= 30.0\n");
    folder.edit(MESHER, "34.15", "36.0");
    let (_, case) = folder.import("wide");
    // PROJ puts the corners 1,268.69 km apart.
    assert!(
        (case.mesh.size.unwrap()[0] / 1268.69e3 - 1.0).abs() < 1e-4 && case.receivers.len() == 2
    );
}

#[test]
fn stations_are_renamed_moved_down_or_left_out_as_specfem3d_does() {
    let folder = project();
    let stations = "S2.21 SX 34.10 -118.02 0 0\nS2.21 SX 34.03 -118.15 0 -5\nFAR XX 34.2 -118.1 0 0\nASIA XX 30 100 0 0\nDEEP XX 34.1 -118.1 0 2e4\n";
    folder.write(STATIONS, stations);
    let (said, case) = folder.import("case");
    for listed in
        ["left out: XX.FAR, XX.ASIA, XX.DEEP", "become: SX.S2.21_02", "its top: SX.S2.21_02"]
    {
        assert!(said.contains(listed), "{said}");
    }
    assert!(case.receivers.len() == 2 && case.receivers[1].depth == Some(0.0));
    folder.run("forward case -o data --quiet --set output.pictures=false");
    let measurement = "--set measurements=[{observed='data',kind='waveform',component='Z'}]"
        .replace("data", "../data");
    folder.run(&format!(
        "kernel case -o out --quiet --set output={{pictures=false,vtu=false}} {measurement}"
    ));
    let channels = Vec::from_iter(
        folder.report("out").measurements.into_iter().map(|measured| measured.channel),
    );
    assert_eq!(channels, ["SX.S2.21.BXZ", "SX.S2.21_02.BXZ"]);

    folder.write(STATIONS, "FAR XX 34.2 -118.1 0 0\n");
    folder.fails("import specfem project -o none", 2, &["STATIONS, line 1", "outside the mesh"]);
    folder.write("STATIONS", "A XX 100 100 0 0\nA XX 200 200 0 0\n");
    assert!(folder.says("plan case.toml --set receivers=[{file='STATIONS'}]").contains("XX.A_02"));
}

#[test]
fn a_time_function_from_a_file_gives_the_waves_of_its_formula() {
    let folder = project();
    folder.edit(
        SOLVER,
        "POINT_SOURCE      = .false.",
        "POINT_SOURCE = T\nUSE_RICKER_TIME_FUNCTION = T",
    );
    let force = std::fs::read_to_string(folder.path("project/DATA/FORCESOLUTION")).unwrap();
    folder.import("formula");
    // Both the formula's run and the file start 1.2 periods before the centre, which is at 1 s.
    folder.run("forward formula -o formula/out --quiet --set time.start=0 --set sources.0.delay=1");
    let ricker = |index: u32| {
        let square = (std::f64::consts::PI * 1.2 * (0.02 * f64::from(index) - 1.0)).powi(2);
        (1.0 - 2.0 * square) * (-square).exp()
    };
    folder.write(
        "project/DATA/stf.dat",
        (0..400).fold("# values\n".to_owned(), |text, index| format!("{text}{}\n", ricker(index))),
    );
    let values = Vec::from_iter((0..400).flat_map(|index| (ricker(index) as f32).to_le_bytes()));
    folder.write(
        "project/DATA/stf.bin",
        [&1600_u32.to_le_bytes()[..], &values, &1600_u32.to_le_bytes()].concat(),
    );
    folder.edit(SOLVER, "NPROC", "USE_EXTERNAL_SOURCE_FILE = .true.\nNPROC");
    folder.fails(
        "import specfem project -o unnamed",
        2,
        &["FORCESOLUTION", "name of its time function"],
    );
    for ending in ["dat", "bin"] {
        folder.write("project/DATA/FORCESOLUTION", format!("{force}./DATA/stf.{ending}\n"));
        folder.import(ending);
        folder.run(&format!("forward {ending} -o {ending}/out --quiet"));
        assert!(folder.difference("formula/out", &format!("{ending}/out")) < 1e-4);
    }
    let later = force.replacen("0.0", "0.507", 1);
    folder.write("project/DATA/FORCESOLUTION", format!("{force}DATA/stf.dat\n{later}REUSE\n"));
    let sources = folder.import("reused").1.sources;
    assert!(sources[1].delay == 0.5 && sources[1].wavelet == sources[0].wavelet);
}

#[test]
fn a_layer_within_a_box_is_replaced_unless_a_station_lies_in_it() {
    let folder = project();
    folder.edit(SOLVER, "STACEY_ABSORBING_CONDITIONS", "PML_CONDITIONS");
    let thicknesses =
        "THICKNESS_OF_X_PML = 0.025\nTHICKNESS_OF_Y_PML = 0.02\nTHICKNESS_OF_Z_PML = 0.025\nNEX_XI";
    folder.edit(MESHER, "NEX_XI", thicknesses);
    let (_, case) = folder.import("trimmed");
    assert_eq!((case.mesh.elements, case.model.layers[1].elements), (Some(vec![12, 6]), Some(3)));
    folder.edit(STATIONS, "B XX", "EDGE XX 34.1 -118.19 0 0\nB XX");
    let (said, case) = folder.import("whole");
    assert!(
        said.contains("holds a source or a station") && case.mesh.elements == Some(vec![16, 8])
    );
    for name in ["trimmed", "whole"] {
        folder.run(&format!(
            "forward {name} -o {name}/out --quiet --set output.pictures=false --set time.end=5"
        ));
    }
    let [trimmed, whole] = ["trimmed", "whole"].map(|name| {
        let trace = zener_signal::text::read(
            &folder.path(&format!("{name}/out/seismograms/XX.B.BXZ.sem.ascii")),
        );
        trace.unwrap().samples
    });
    let squares =
        |values: &mut dyn Iterator<Item = f64>| values.map(|value| value * value).sum::<f64>();
    let error = (squares(&mut trimmed.iter().zip(&whole).map(|(a, b)| a - b))
        / squares(&mut whole.iter().copied()))
    .sqrt();
    assert!(error < 0.02, "{error}");
}

#[test]
fn so_is_one_within_an_external_mesh_whose_seismograms_obspy_reads_as_su() {
    let folder = project();
    std::fs::remove_file(folder.path(MESHER)).unwrap();
    let centres = with_specfem_mesh(&folder, "project/MESH");
    folder.write("project/MESH/nummaterial_velocity_file", "2 7 2000 2600 1400 9999 9999 0\n");
    folder.write(SOLVER, "SUPPRESS_UTM_PROJECTION = T\nNSTEP = 200\nDT = 0.003\nMODEL = default\nPML_CONDITIONS = T\nSU_FORMAT = T\n");
    folder.write(STATIONS, "A XX 330 640 0 0\nB XX 210.5 400 0 120\n");
    for (old, new) in [
        ("   34.05\n", " 280\n"),
        ("  -118.10\n", " 170\n"),
        ("   4.0\n", " 0.23\n"),
        ("1.2\n", "0.1\n"),
    ] {
        folder.edit("project/DATA/CMTSOLUTION", old, new);
    }
    folder.fails("import specfem project -o bare", 2, &["absorbing_cpml_file"]);
    let is_outer = |&(_, [x, y, z]): &(usize, [i32; 3])| {
        !((100..700).contains(&x) && (100..500).contains(&y) && z > -300)
    };
    let rows = Vec::from_iter(
        (1..).zip(centres).filter(is_outer).map(|(number, _)| format!("{number} 1\n")),
    );
    folder.write("project/MESH/absorbing_cpml_file", format!("{}\n{}", rows.len(), rows.concat()));
    folder.import("case");
    folder.run("forward case -o out --quiet");
    let summary = folder.report("out").summary;
    assert!(summary.elements == 6 * 4 * 3 && summary.added_elements > 0);

    folder.run("export case -o model --set output.pictures=false");
    let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/projects.py");
    for (command, results) in [("su", "out"), ("quality", "model")] {
        let Some(output) = python(&script, &[Path::new(command), &folder.path(results)]) else {
            return;
        };
        assert!(output.status.success(), "{}", stderr(&output));
    }
}

#[test]
fn the_plan_names_the_worst_elements_and_their_region() {
    let folder = Folder::new();
    let sliver =
        "--set model.regions=[{x=[400,404],y=[0,100],depth=[0,100],rho=2000,vp=2600,vs=350}]";
    for cluster in ["", "--ranks 4"] {
        let plan = folder.run(&format!("plan case.toml {sliver} {cluster}"));
        let row = |start: &str| plan.lines().find(|line| line.starts_with(start)).unwrap();
        // 100 m is 0.8 of the wavelength at 0.3571 s.
        assert!(
            row("regions[0]").contains(" 0.3571 ") && row("by period").contains("[402, 50, -50]"),
            "{plan}"
        );
        assert!(row("by step").contains("[402, "), "{plan}");
    }
}
