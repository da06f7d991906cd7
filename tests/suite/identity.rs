//! Whatever changes the waves changes the name of the stored records.

use std::collections::BTreeMap;
use std::path::Path;
use zener_folder::RecordFile;
use zener_tests::{HILL, PLANET, simulation};

fn tag(case: &str, sets: &[&str]) -> u64 {
    let scratch = tempfile::tempdir().unwrap();
    simulation(case, sets, 1).forward_saving(scratch.path()).unwrap();
    let files = RecordFile::list(scratch.path()).unwrap();
    files.iter().find(|file| file.name == "saved").unwrap().tag
}

/// Each change is some keys, with `;` between them. `DIR` stands for a folder of files.
fn assert_all_differ(case: &str, common: &[&str], changes: &[&str], folder: &Path) {
    let mut tags = BTreeMap::from([(tag(case, common), "nothing")]);
    for change in changes {
        let sets = change.replace("DIR", folder.to_str().unwrap());
        let same =
            tags.insert(tag(case, &[common, &Vec::from_iter(sets.split(';'))].concat()), change);
        assert_eq!(same, None, "{change}");
    }
}

#[test]
fn each_input_of_a_box_changes_the_fingerprint() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("ground", "0 0\n0 1\n"),
        ("pulse", "0 0\n0.1 1\n0.2 0\n"),
        ("other-pulse", "0 0\n0.1 2\n0.2 0\n"),
        ("grid.xyz", "0 0 0 0 0 0\n1 1 1\n1 1 1\n0 0 0 0 0 0\n0 0 0 2600 1400 2000\n"),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let common = [
        "time={ start = -0.3, step = 0.001, steps = 6 }",
        "storage.chunk=2",
        "measurements=[]",
        "mesh.elements=[3, 2]",
        "attenuation={ band = [1, 12], reference_frequency = 5 }",
    ];
    const WATER: &str = "model.layers.0={ thickness = 200, elements = 1, rho = 1000, vp = 1500, vs = 0 };mesh.absorbing=[]";
    let rigid = |sides: &str| format!("{WATER};mesh.rigid=[{sides}]");
    let two_events = |frequency: f64| {
        let event = |name: &str, frequency: f64| {
            format!(
                "{{ name = '{name}', sources = [{{ position = [170, 280, -230], force = [0, 0, 1], wavelet = {{ kind = 'ricker', frequency = {frequency} }} }}] }}"
            )
        };
        format!("sources=[];event='a';events=[{}, {}]", event("a", 5.0), event("b", frequency))
    };
    let changes = [
        "precision=f64",
        "mesh.size=[801, 600]",
        "mesh.elements=[3, 3]",
        "mesh.topography='DIR/ground'",
        "mesh.absorbing=['sides']",
        "model.layers.1.thickness=301",
        "model.layers.1.elements=2",
        "model.layers.1.rho=2501",
        "model.layers.1.vp=3601",
        "model.layers.1.vs=2101",
        "model.layers.1.q_kappa=61",
        "model.layers.1.q_mu=25",
        "model.grids=[{ file = 'DIR/grid.xyz' }]",
        "model.anomalies=[{ amplitude = 0.01, cells = [90, 90, 90] }]",
        "model.anomalies=[{ parameter = 'vsh', amplitude = 0.01, cells = [90, 90, 90] }]",
        "model.anomalies=[{ parameter = 'eta', amplitude = 0.01, cells = [90, 90, 90] }]",
        "model.layers.1.relief='DIR/ground'",
        "model.regions=[{ x = [0, 300], rho = 2000, vp = 2600, vs = 1400 }]",
        "physics={ oceans = true, sea_level = 100 }",
        "physics={ oceans = true, sea_level = 101 }",
        "attenuation.bulk=false",
        "attenuation.dispersion_only=true;attenuation.dispersion_frequency=2",
        "attenuation.dispersion_only=true;attenuation.dispersion_frequency=3",
        "attenuation.dispersion_frequency=3",
        "attenuation.enabled=false",
        "attenuation.solids=4",
        "attenuation.band=[1, 13]",
        "attenuation.band=[2, 12]",
        "attenuation.reference_frequency=4",
        "time.start=-0.31",
        "time.step=0.0009",
        "time.steps=7",
        "sources.0.position=[171, 280, -230]",
        "sources.0.moment.xy=1",
        "sources.0.delay=0.01",
        "sources.0.wavelet.frequency=4",
        "sources.0.wavelet={ kind = 'step', half_duration = 0.1 }",
        "sources.0.wavelet={ kind = 'gaussian', half_duration = 0.1 }",
        "sources.0.wavelet={ kind = 'file', file = 'DIR/pulse' }",
        "sources.0.wavelet={ kind = 'file', file = 'DIR/other-pulse' }",
        WATER,
        &rigid("'top'"),
        &rigid("'west'"),
        &two_events(5.0),
        &two_events(6.0),
    ];
    assert_all_differ(HILL, &common, &changes, folder.path());
    assert_eq!(
        tag(HILL, &common),
        tag(HILL, &[&common[..], &["receivers.0.position=[1, 2]", "output.vtu=false"]].concat())
    );
}

#[test]
fn each_input_of_a_planet_changes_the_fingerprint() {
    let folder = tempfile::tempdir().unwrap();
    // Relief that lies between the corners of the elements.
    for (name, height) in [("flat", 0), ("peak", 4000), ("trench", -4000)] {
        let point = |at: i32| {
            format!("{} {} {}\n", 178 + at % 5, at / 5 - 2, if at == 12 { height } else { 0 })
        };
        std::fs::write(folder.path().join(name), (0..25).map(point).collect::<String>()).unwrap();
    }
    let changes = [
        "physics.gravity=false",
        "physics.rotation=false",
        "physics.ellipticity=false",
        "physics.oceans=false",
        "physics.ocean_depth=2000",
        "physics.transverse_isotropy=false",
        "model.reference='crusted.deck'",
        "mesh.elements=2",
        "mesh.topography='DIR/flat'",
        "mesh.topography='DIR/peak'",
        "mesh.topography='DIR/trench'",
        "mesh.topography='DIR/peak';physics.oceans=false",
        "sources.0.latitude=21",
        "sources.0.longitude=11",
        "sources.0.depth=301e3",
    ];
    assert_all_differ(
        PLANET,
        &["time={ step = 1, steps = 6 }", "storage.chunk=2", "measurements=[]"],
        &changes,
        folder.path(),
    );
}

/// The first release gave this case's records this name, and they hold the same waves.
#[test]
fn a_planet_with_no_relief_keeps_the_fingerprint_of_format_version_1() {
    assert_eq!(tag(PLANET, &["time={ step = 4.0, steps = 200 }"]), 0xeb18_d498_a7ae_1f58);
}
