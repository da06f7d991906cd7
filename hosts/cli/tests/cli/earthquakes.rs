//! Two real earthquakes, from the raw files in `recordings` beside the reference cases.

use crate::Folder;
use crate::reference::reference;
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use zener_base::text::TextFile;
use zener_run::output::{Measured, Report, read_processed};
use zener_signal::catalogue::{Inventory, parse_event};
use zener_signal::formats::{self, miniseed};
use zener_signal::{Instant, Trace};

/// Each event's folder, its stations, its band, and Pyflex's settings where they are not the defaults.
const EVENTS: [[&str; 4]; 2] = [
    ["illapel2015", "station.xml", "200 400", "--max-delay 40 --noise -280 0"],
    ["byron2019", "stations", "20 50", "--max-delay 8 --noise -55 -15 --picker c1=1.5"],
];

pub fn recording(name: &str) -> Option<PathBuf> {
    reference(&format!("../recordings/{name}"))
}

fn origin(event: &Path) -> Option<Instant> {
    parse_event(&TextFile::read(&event.join("CMTSOLUTION")).unwrap(), None).unwrap()[0]
        .centroid_time()
}

#[test]
fn responses_match_evalresp() {
    for [name, stations, ..] in EVENTS {
        let Some(event) = recording(name) else { return };
        let origin = origin(&event);
        let stations = Inventory::read(&event.join(stations), origin).unwrap().stations;
        let table = TextFile::read(&event.join("reference/response.txt")).unwrap();
        let error = |line: zener_base::text::Line| {
            let fields: Vec<&str> = line.fields().collect();
            let [frequency, real, imaginary] =
                [1, 2, 3].map(|index| line.number(fields[index]).unwrap());
            let station =
                stations.iter().find(|of| fields[0].starts_with(&format!("{}.", of.name))).unwrap();
            let mut open =
                station.channels.iter().flatten().filter(|channel| channel.epoch.has(origin));
            let channel =
                open.find(|of| fields[0].ends_with(&format!(".{}.{}", of.location, of.code)));
            let ours = channel.unwrap().response.as_ref().unwrap().at(frequency);
            (ours.re - real).hypot(ours.im - imaginary) / real.hypot(imaginary)
        };
        let worst = table.rows().map(error).max_by(f64::total_cmp).unwrap();
        println!("{name}: {worst:e}");
        assert!(worst < 1e-8, "{name}: {worst}");
    }
}

/// Each set of data is processed for the same synthetics. They are compared from the origin, or from
/// the end of the reference's own taper if that is later.
#[test]
fn displacements_match_obspys_within_the_band() {
    let pre_filters = [("0.001 0.002 0.05 0.1", 400.0), ("0.004 0.007 0.1 0.15", 0.0)];
    for ([name, stations, band, _], (pre_filter, start)) in EVENTS.into_iter().zip(pre_filters) {
        let (Some(event), folder) = (recording(name), Folder::new()) else { return };
        let event = event.display();
        let processed = |data: &str| -> Vec<Vec<f64>> {
            folder.run(&format!(
                "measure {event}/reference/zener-synthetic.mseed {event}/{data} -o out --event {event}/CMTSOLUTION \
                 --stations {event}/{stations} --periods {band} --component ZNE --no-pictures"
            ));
            let of_row = |row| {
                read_processed(&folder.path("out"), row).unwrap().unwrap()[0]
                    .cut(start, 6000.0)
                    .samples
            };
            folder.report("out").measurements.iter().map(of_row).collect()
        };
        let theirs = processed("reference/displacement");
        let errors = |ours: Vec<Vec<f64>>| {
            let squares =
                |values: &mut dyn Iterator<Item = f64>| values.map(|of| of * of).sum::<f64>();
            let error = |(a, b): (&Vec<f64>, &Vec<f64>)| {
                (squares(&mut a.iter().zip(b).map(|(a, b)| a - b))
                    / squares(&mut b.iter().copied()))
                .sqrt()
            };
            let mut errors: Vec<f64> = ours.iter().zip(&theirs).map(error).collect();
            errors.sort_by(f64::total_cmp);
            println!("{name}: {errors:.4?}");
            [errors[errors.len() / 2], errors[errors.len() - 1]]
        };
        let [_, worst] =
            errors(processed(&format!("raw --quantity counts --pre-filter {pre_filter}")));
        let [median, _] = errors(processed("raw --quantity counts"));
        assert!(theirs.len() >= 36 && worst < 0.01 && median < 0.01, "{name}: {worst}, {median}");
    }
}

fn windows(path: &Path) -> Vec<(String, [f64; 2])> {
    let window = |line: zener_base::text::Line| {
        let fields: Vec<&str> = line.fields().collect();
        (fields[..2].concat(), [2, 3].map(|index| line.number(fields[index]).unwrap()))
    };
    TextFile::read(path).unwrap().rows().map(window).collect()
}

#[test]
fn automatic_windows_share_most_of_their_time_with_pyflexs() {
    for ([name, _, band, settings], least) in EVENTS.into_iter().zip([0.9, 0.8]) {
        let (Some(event), folder) = (recording(name), Folder::new()) else { return };
        folder.run(&format!(
            "measure {0}/reference/pyflex/synthetic.mseed {0}/reference/pyflex/observed.mseed -o out --event {0}/CMTSOLUTION \
             --component ZRT --periods {band} --no-filter --no-pictures --window auto --min-snr 1.5 {settings}",
            event.display()
        ));
        let [ours, theirs] = [folder.path("out"), event.join("reference/pyflex")]
            .map(|of| windows(&of.join("windows.txt")));
        let pairs =
            ours.iter().flat_map(|a| theirs.iter().filter(|b| a.0 == b.0).map(|b| [a.1, b.1]));
        let shared: f64 = pairs.map(|[a, b]| (a[1].min(b[1]) - a[0].max(b[0])).max(0.0)).sum();
        let both: f64 = ours.iter().chain(&theirs).map(|(_, [start, end])| end - start).sum();
        let share = shared / (both - shared);
        println!("{name}: {share:.3}");
        assert!(share >= least, "{name}: {share}");
    }
}

/// The windows that are used, their median correlation, and the greatest share that a station has of the misfit.
fn fit(report: &Report) -> (usize, f64, f64) {
    let used = || report.measurements.iter().filter(|row| row.used);
    let mut correlations: Vec<f64> = used().map(|row| row.correlation).collect();
    correlations.sort_by(f64::total_cmp);
    let mut stations: BTreeMap<&str, f64> = BTreeMap::new();
    used().for_each(|row| *stations.entry(row.station()).or_default() += row.misfit);
    let share = stations.into_values().fold(0.0, f64::max) / report.misfit.unwrap();
    let figures = (correlations.len(), correlations[correlations.len() / 2], share);
    println!("{figures:?}");
    figures
}

impl Folder {
    /// Computes a kernel into `out`, checks that it costs what the plan says, and returns its messages.
    pub fn kernel_as_planned(&self, arguments: &str) -> String {
        let plan = self.run(&format!("plan {arguments}"));
        let row = plan.lines().find(|line| line.starts_with("kernel by C")).unwrap();
        let planned: f64 = row.split_whitespace().nth_back(1).unwrap().parse().unwrap();
        let said = self.says(&format!("kernel {arguments} -o out"));
        let report = self.report("out");
        let runs = report.steps_run.total() as f64 / report.summary.steps as f64;
        assert!((runs / planned - 1.0).abs() < 0.1, "{runs} runs for {planned}: {said}");
        said
    }
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn illapel_on_a_coarse_globe_fits_from_its_raw_files() {
    let (Some(event), folder) = (recording("illapel2015"), Folder::new()) else { return };
    let coarse =
        "--set mesh.min_period=400 --set measurements.0.periods=[400,700] --set time.end=4500";
    folder.kernel_as_planned(&format!(
        "{} {coarse} --set output.pictures=false --set output.vtu=false",
        event.display()
    ));
    let report = folder.report("out");
    let (windows, correlation, _) = fit(&report);
    assert!(windows >= 50 && correlation >= 0.99 && report.stride > 4);
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn illapel_gives_a_gradient_of_many_paths() {
    let (Some(event), folder) = (recording("illapel2015"), Folder::new()) else { return };
    folder.kernel_as_planned(&event.display().to_string());
    let (windows, correlation, share) = fit(&folder.report("out"));
    assert!(windows >= 100 && correlation >= 0.97 && share <= 0.3);
}

/// The median ratio of the root mean squares, within the Rayleigh wave. Without tilt, R's is 1.27.
#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn tilt_explains_half_of_illapels_strong_radial_waves() {
    let (Some(event), folder) = (recording("illapel2015"), Folder::new()) else { return };
    folder.run(&format!("forward {} -o run", event.display()));
    folder.run(&format!(
        "measure run/seismograms {0}/raw -o out --event {0}/CMTSOLUTION --stations {0}/station.xml \
         --periods 200 400 --component ZR --quantity counts --no-pictures",
        event.display()
    ));
    let rows = folder.report("out").measurements;
    for (letter, most) in [('Z', 1.03), ('R', 1.14)] {
        let ratio = |row: &Measured| {
            let distance = row.distance?;
            let [start, end] = [distance / 4100.0 - 200.0, distance / 3400.0 + 300.0];
            let traces = read_processed(&folder.path("out"), row).unwrap()?;
            let [data, synthetic] = traces.map(|trace| {
                trace.cut(start, end.min(5800.0)).samples.iter().map(|of| of * of).sum::<f64>()
            });
            Some((data / synthetic).sqrt())
        };
        let mut ratios: Vec<f64> =
            rows.iter().filter(|row| row.channel.ends_with(letter)).filter_map(ratio).collect();
        ratios.sort_by(f64::total_cmp);
        let median = ratios[ratios.len() / 2];
        println!("{letter}: {median:.3}");
        assert!((0.99..most).contains(&median));
    }
}

#[test]
#[ignore = "it is slow; scripts/validate runs it"]
fn byron_gives_the_gradient_of_its_misfit_from_its_raw_files() {
    let (Some(event), folder) = (recording("byron2019"), Folder::new()) else { return };
    let said = folder.kernel_as_planned(&event.display().to_string());
    assert!(said.contains("BK.WELL: its FIR filters") && !said.contains("resolves only"), "{said}");
    let (windows, correlation, _) = fit(&folder.report("out"));
    assert!(windows >= 20 && correlation >= 0.96);
    let pictures = folder.list("out/pictures");
    assert_eq!(pictures[..3], ["fit_histograms.png", "fit_paths.png", "fit_section.png"]);

    let sets = "--set precision=f64 --set gradcheck.parameters=vs --set output.pictures=false --set mesh.min_period=20";
    folder.run(&format!(
        "gradcheck {} -o check {sets} --set measurements.0.balance=true",
        event.display()
    ));
    let error = folder.report("check").relative_error.unwrap();
    println!("{error:e}");
    assert!(error < 1e-6, "{error}");
}

/// A folder with a copy of Byron's files in `b`.
fn with_byron() -> Option<Folder> {
    let event = recording("byron2019")?;
    let folder = Folder::new();
    let mut copy = std::process::Command::new("cp");
    copy.args(["-r", "--no-preserve=mode"]).arg(event).arg(folder.path("b"));
    assert!(copy.status().unwrap().success());
    Some(folder)
}

#[test]
fn the_tutorials_case_runs_and_makes_the_files_that_it_names() {
    let Some(folder) = with_byron() else { return };
    let page = include_str!("../../../../docs/your-own-earthquake.md");
    folder.write("b/case.toml", page.split("```toml").nth(1).unwrap().split("```").next().unwrap());
    folder.run("kernel b/case.toml -o output");
    let files: Vec<&str> = page.split('`').filter(|quoted| quoted.starts_with("output/")).collect();
    files.iter().for_each(|file| assert!(folder.path(file).exists(), "{file}"));
    assert!(files.len() > 4 && fit(&folder.report("output")).0 >= 15);
}

#[test]
fn byron_with_every_defect_runs_and_lists_them() {
    let Some(folder) = with_byron() else { return };
    let raw = |channel: &str| {
        folder.list("b/raw").into_iter().find(|name| name.contains(channel)).unwrap()
    };
    let change = |channel: &str, change: &dyn Fn(Trace) -> Vec<Trace>| {
        let name = format!("b/raw/{}", raw(channel));
        let mut recording = formats::read(&folder.path(&name)).unwrap().remove(0);
        let stretches = change(recording.segments.remove(0));
        let records = stretches
            .iter()
            .flat_map(|of| miniseed::encode_version_2(&recording.header, of).unwrap());
        folder.write(&name, records.collect::<Vec<u8>>());
    };
    for channel in ["CMB.00.BHE", "CVS.00.BHE", "CVS.00.BHN", "CVS.00.BHZ"] {
        std::fs::remove_file(folder.path(&format!("b/raw/{}", raw(channel)))).unwrap();
    }
    change("FARB.00.BHZ", &|trace| vec![trace.cut(0.0, 90.0), trace.cut(95.0, 400.0)]);
    change("MCCM.00.BHZ", &|trace| vec![trace.cut(0.0, 100.0)]);
    change("MNRC.00.BHN", &|trace| {
        vec![Trace { samples: vec![-77.0; trace.samples.len()], ..trace }]
    });
    change("OAKV.00.BHZ", &|trace| {
        let limit = trace.samples.iter().copied().fold(0.0, f64::max) / 3.0;
        vec![Trace {
            samples: trace.samples.iter().map(|of| of.min(limit.round())).collect(),
            ..trace
        }]
    });
    folder.edit("b/stations/BK.QRDG.xml", "Response>", "Other>");
    folder.edit("b/stations/BK.SAO.xml", "<Latitude>36.", "<Latitude>31.");
    std::fs::remove_file(folder.path("b/stations/BK.SCZ.xml")).unwrap();
    let said = folder.says("kernel b -o out --set mesh.min_period=20");
    let rows = folder.report("out").measurements;
    for (channels, cause) in [
        ("CMB RT", "cannot be made"),
        ("CVS ZRT", "no data"),
        ("FARB Z", "a gap"),
        ("MCCM Z", "too short"),
        ("MNRC RT", "dead"),
        ("OAKV Z", "clipped"),
        ("QRDG ZRT", "no response"),
        ("SAO ZRT", "outside the chunk"),
        ("SCZ ZRT", "no station of that name"),
    ] {
        let (station, letters) = channels.split_once(' ').unwrap();
        let listed = rows
            .iter()
            .filter(|row| row.station().ends_with(station) && row.reason.contains(cause));
        assert_eq!(listed.count(), letters.len(), "{channels}: {said}");
        assert!(said.find(cause).unwrap() < said.find("forward ").unwrap(), "{cause}: {said}");
    }
    assert!(fit(&folder.report("out")).0 >= 6);
}
