//! Shot gathers and ASDF, between Zener and the programs that its users have.

use crate::earthquakes::recording;
use crate::{Folder, python, stderr};
use std::path::Path;

const GROUND: &str = "mesh = { size = [840, 300], elements = [8, 3] }
    model.layers = [{ thickness = 200, elements = 2, rho = 2000, vp = 2600, vs = 1400, q_mu = 15 }]
    time = { start = -0.3, end = 0.8, step = 0.003 }
    output = { pictures = false, vtu = false }\n";
const WAVELET: &str = "wavelet = { kind = 'ricker', frequency = 5 }";

/// Two shots on a line of twelve geophones as `case.toml`, with their `data`; and `shots.toml`, which needs some files.
pub fn line() -> Folder {
    let folder = Folder::new();
    let event = |(name, x)| {
        format!(
            "[[events]]\nname = '{name}'\nsources = [{{ position = [{x}, 150], force = [0, 0, -1], {WAVELET} }}]\n"
        )
    };
    let events = [("left", 60), ("right", 790)].map(event).concat();
    let keys = "receivers = [{ file = 'STATIONS' }]\nmeasurements = [{ kind = 'waveform', observed = 'data' }]\n";
    folder.write("case.toml", format!("{GROUND}{keys}{events}"));
    folder.write("shots.toml", format!("{GROUND}shots = {{ {WAVELET} }}"));
    folder.write(
        "STATIONS",
        (0..12).map(|n| format!("S{n} XX 150 {} 0 0\n", 150 + 50 * n)).collect::<String>(),
    );
    folder.run("forward case.toml -o data --set output.formats=['su','segy']");
    folder
}

impl Folder {
    /// The greatest |s - d| / |d| among some results, which must have used so many windows.
    pub fn worst_residual(&self, results: &str, windows: usize) -> f64 {
        let rows = self.report(results).measurements;
        assert_eq!(rows.iter().filter(|row| row.used).count(), windows, "{rows:?}");
        rows.iter().map(|row| row.anomaly).fold(0.0, f64::max)
    }

    /// `None` without Python.
    fn exchange(&self, format: &str) -> Option<()> {
        let script = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/gathers.py");
        python(&script, &[format.as_ref(), &self.path("")])
            .map(|output| assert!(output.status.success(), "{}", stderr(&output)))
    }
}

#[test]
fn segyio_and_obspy_read_our_gathers_and_their_files_become_events() {
    let folder = line();
    let Some(()) = folder.exchange("gathers") else { return };
    let written: Vec<String> =
        folder.list("").into_iter().filter(|name| name.contains('-')).collect();
    assert_eq!(written.len(), 8);
    let survey = "--set shots.origin=[500000,4100000] --set shots.turn=36.86989764584402";
    for files in written {
        folder.run(&format!("kernel shots.toml -o out --set shots.files={files} {survey}"));
        for event in ["line-101", "line-102"] {
            assert!(folder.worst_residual(&format!("out/events/{event}"), 12) < 2e-5, "{files}");
        }
    }
    folder.fails(
        "kernel shots.toml -o out --set shots.files=obspy-su-big",
        2,
        &["shots.position", "outside the mesh"],
    );
}

#[test]
fn a_gather_serves_as_observed_data_by_the_places_in_its_headers() {
    let folder = line();
    let one = "kernel case.toml -o out --set event=left --set receivers=[{name='B',position=[400,150]},{name='A',position=[200,150]}]";
    for file in ["CXZ.sem.sgy", "CXZ.sem.su"] {
        folder.run(&format!(
            "{one} --set measurements.0.observed=data/events/{{event}}/seismograms/{file}"
        ));
        assert!(folder.worst_residual("out", 2) < 1e-6);
    }
    let shot = "kernel shots.toml -o out --set event=CXZ.sem --set shots.files=data/events/left/seismograms/CXZ.sem.sgy";
    folder.run(&format!("{shot} --set shots.component=-Z"));
    assert!((folder.worst_residual("out", 12) - 2.0).abs() < 1e-5);
    folder.fails(&format!("{shot} --set shots.component=up"), 2, &["shots.component"]);
    folder.fails(
        "forward shots.toml -o out --set shots.files=data/events/left/seismograms",
        2,
        &["two files", "CXX.sem"],
    );
    folder.fails(
        "forward shots.toml -o out --set shots.files=STATIONS",
        2,
        &["STATIONS is neither SEG-Y nor SEG-2"],
    );
    folder.fails(
        "forward shots.toml -o out --set shots.files=data",
        2,
        &["holds no file of SEG-Y"],
    );
}

const PLANET: &str =
    "mesh = { kind = 'chunk', centre = [10, 20], width = 20, depth = 6e5, elements = 4 }
    model.reference = 'prem'
    time = { origin = 2020-02-29T23:59:30.25, end = 150 }
    output = { pictures = false, vtu = false }\n";

#[cfg(feature = "hdf5")]
#[test]
fn pyasdf_reads_our_file_and_we_read_the_event_the_stations_and_the_data_of_its_own() {
    let folder = Folder::new();
    let ours = "sources = [{ latitude = 10, longitude = 20, depth = 2e5, wavelet = { kind = 'step', half_duration = 30 }, \
                moment = { zz = 3e18, yy = 2e18, xz = 5e17, xy = 4e17 } }]
        receivers = [{ name = 'AB.ONE', latitude = 13, longitude = 22 }, { name = 'AB.TWO', latitude = 8, longitude = 17 }]";
    folder.write("case.toml", format!("{PLANET}{ours}"));
    let forward =
        "forward case.toml --set output.formats=['asdf'] --set output.quantities=['velocity']";
    folder.run(&format!("{forward} -o run"));
    let theirs = "sources = [{ file = 'FILE' }]\nreceivers = [{ file = 'FILE' }]
        measurements = [{ kind = 'waveform', observed = 'FILE', component = 'ZRT' }]";
    let kernel = |file: &str, set: &str| {
        folder.write("asdf.toml", format!("{PLANET}{}", theirs.replace("FILE", file)));
        format!("kernel asdf.toml -o out {set}")
    };
    folder.run(&kernel("run/seismograms.h5", ""));
    assert!(folder.worst_residual("out", 6) < 1e-4);
    #[cfg(feature = "mpi")]
    {
        assert!(folder.on_ranks(2, &format!("{forward} -o shared")).status.success());
        let [alone, shared] = ["run", "shared"].map(|run| {
            zener_signal::formats::read(&folder.path(run).join("seismograms.h5")).unwrap()
        });
        assert!(
            alone.len() == 12
                && alone
                    .iter()
                    .zip(shared)
                    .all(|(a, b)| a.header == b.header && a.segments == b.segments)
        );
    }
    let Some(()) = folder.exchange("asdf") else { return };
    folder.fails(&kernel("theirs.h5", ""), 2, &["\"processed\", \"raw_recording\"", "`tag`"]);
    folder.run(&kernel("theirs.h5", "--set measurements.0.tag=raw_recording"));
    assert!(folder.worst_residual("out", 6) < 1e-4);
}

#[test]
fn lasifs_files_give_their_event_their_stations_and_their_waveforms() {
    let Some(files) = recording("turkey-lasif") else { return };
    let folder = Folder::new();
    let events = [
        ("5.1_2010-3-24-14-11", "2010-03-24T14:11", ["HT.ALN", "II.KIV", "IU.ANTO", "MN.VTS"]),
        ("5.9_2011-5-19-20-15", "2011-05-19T20:15", ["GE.TIRR", "II.KIV", "MN.IDI", "YD.4F14"]),
    ];
    for (name, origin, stations) in events {
        let file = files.join(format!("GCMT_event_TURKEY_Mag_{name}.h5")).display().to_string();
        let keys = format!(
            "sources = [{{ file = '{file}', wavelet = {{ kind = 'step', half_duration = 10 }} }}]\nreceivers = [{{ file = '{file}' }}]
             measurements = [{{ observed = '{file}', component = 'ZNE' }}]"
        );
        folder.write("case.toml", PLANET.replace("origin = 2020-02-29T23:59:30.25, ", "") + &keys);
        folder.run("kernel case.toml -o out --set mesh.centre=[40,32] --set mesh.width=30");
        let report = folder.report("out");
        assert!(report.origin_time.as_ref().unwrap().starts_with(origin));
        assert_eq!(report.receivers.iter().map(|own| &own.name).collect::<Vec<_>>(), stations);
        assert!(
            report.measurements.iter().filter(|row| row.used).count() == 12,
            "{:?}",
            report.measurements
        );
    }
}
