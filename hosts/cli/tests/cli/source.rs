//! `zener source`.

use crate::earthquakes::recording;
use crate::{Folder, python, stderr};
use std::path::Path;
use zener_run::output::FittedSource;
use zener_signal::catalogue::{Mechanism, MomentTensor, read_event};

const CASE: &str = "mesh = { size = [840, 840], elements = [7, 7] }
    model.layers = [{ thickness = 360, elements = 3, rho = 2000, vp = 2600, vs = 1400, q_mu = 30 }]
    time = { start = -0.5, end = 1.0 }
    sources = [{ position = [400, 430, -170], moment = { xy = 1e9 }, wavelet = { kind = 'step', half_duration = 0.12 } }]
    receivers = [{ file = 'STATIONS' }]
    measurements = [{ observed = 'data', component = 'ZRT', periods = [0.25, 0.8], min_correlation = 0.9 }]
    output = { pictures = false, vtu = false }";
const TRUE: &str =
    "--set sources.0.moment={xx=3e12,yy=-1e12,zz=-1e12,xy=-2e12,xz=1.5e12,yz=0.5e12}";
/// The same as rr, tt, pp, rt, rp and tp.
const HARVARD: [f64; 6] = [-1e12, -1e12, 3e12, -0.5e12, 1.5e12, 2e12];

/// Eight stations around a source, with the data of another.
fn quake(sets: &str) -> Folder {
    let folder = Folder::new();
    folder.write("case.toml", CASE);
    let station = |n: u8| {
        let (y, x) = (0.8 * f64::from(n)).sin_cos();
        format!("S{n} XX {} {} 0 0\n", 420.0 + (200.0 + 20.0 * f64::from(n)) * y, 420.0 + 300.0 * x)
    };
    folder.write("STATIONS", (0..8).map(station).collect::<String>());
    folder.run(&format!("forward case.toml -o data {TRUE} {sets}"));
    folder
}

impl Folder {
    fn fit(&self, arguments: &str) -> FittedSource {
        print!("{}", self.run(&format!("source {arguments} -o out")));
        self.report("out").source.unwrap()
    }
}

fn error(fit: &FittedSource) -> f64 {
    fit.tensor
        .iter()
        .zip(HARVARD)
        .map(|(found, known)| (found - known).abs() / 3e12)
        .fold(0.0, f64::max)
}

#[test]
fn a_wrong_mechanism_leads_to_the_true_one_and_its_files_make_the_data_again() {
    let folder = quake("");
    let fit = folder.fit("case.toml --set output.pictures=true");
    assert!(error(&fit) < 1e-4 && fit.variance_reduction > 0.999_999 && fit.stations == 8);
    assert!(
        folder.path("out/pictures/source.png").exists() && !folder.path("out/checkpoints").exists()
    );
    for file in ["CMTSOLUTION", "event.xml"] {
        folder.run(&format!("kernel case.toml -o again --set sources=[{{file='out/{file}'}}] --set measurements.0.kind=waveform"));
        assert!(folder.worst_residual("again", 24) < 1e-3);
    }
    let held = folder.fit("case.toml --set source_fit.zero_trace=true");
    assert!(held.tensor[..3].iter().sum::<f64>().abs() < 1.0 && held.variance_reduction < 0.9999);

    let refuse = |set: &str, words: &str| {
        folder.fails(&format!("source case.toml -o out --set {set}"), 2, &[words])
    };
    refuse(
        "sources=[{position=[400,430],force=[0,0,1],wavelet={kind='ricker',frequency=3}}]",
        "one moment tensor",
    );
    refuse("sources=[{file='out/CMTSOLUTION'}]", "would replace");
    refuse("measurements=[]", "observed");
    refuse("source_fit={time=true,align=true}", "source_fit.align");
    refuse(
        "measurements=[{observed='data',receiver='S0',component='T',window=[0.3,0.33]}]",
        "do not determine",
    );
}

#[test]
fn the_centroids_place_and_time_are_found() {
    let folder = quake("--set sources.0.position=[440,400,-200] --set sources.0.delay=0.04");
    let job = "case.toml --set source_fit={place=true,time=true}";
    let fit = folder.fit(job);
    let miss = fit
        .place
        .iter()
        .zip([400.0, 440.0, 200.0])
        .map(|(found, known)| (found - known).abs())
        .fold(0.0, f64::max);
    println!("{miss} m, {} s, and {} of the tensor", fit.delay - 0.04, error(&fit));
    assert!(miss < 0.2 && (fit.delay - 0.04).abs() < 5e-5 && error(&fit) < 2e-3);
    let written = read_event(&folder.path("out/CMTSOLUTION"), None, 1 << 20).unwrap().remove(0);
    assert!(
        (written.longitude - fit.place[1]).abs() + (written.time_shift - fit.delay).abs() < 1e-6
    );
    #[cfg(feature = "mpi")]
    {
        let job = "source case.toml --set source_fit.time=true --set mesh.elements=[11,11]";
        folder.run(&format!("{job} -o alone"));
        let output = folder.on_ranks(2, &format!("{job} -o shared"));
        assert!(output.status.success(), "{}", stderr(&output));
        assert_eq!(folder.report("alone").source, folder.report("shared").source);
    }
}

/// Each station's gain is off by a seeded amount, anew in each trial.
#[test]
fn the_errors_from_resampling_are_as_large_as_the_scatter_that_uneven_gains_cause() {
    let folder = quake("");
    let mut random = fastrand::Rng::with_seed(2);
    let (mut scatter, mut claimed) = (0.0, 0.0);
    for _ in 0..6 {
        let entry = |n: u8| {
            format!(
                "{{observed='data',component='ZRT',receiver='S{n}',unit={}}}",
                0.8 + 0.4 * random.f64()
            )
        };
        let fit = folder.fit(&format!(
            "case.toml --set measurements=[{}]",
            (0..8).map(entry).collect::<Vec<_>>().join(",")
        ));
        scatter += fit
            .tensor
            .iter()
            .zip(HARVARD)
            .map(|(found, known)| (found - known).powi(2))
            .sum::<f64>();
        claimed += fit.errors.unwrap().tensor.iter().map(|error| error * error).sum::<f64>();
    }
    let ratio = (claimed / scatter).sqrt();
    assert!((0.5..2.0).contains(&ratio), "{ratio}");
}

/// Fits a real earthquake from a mechanism that is wrong, and a tenth of its size. The limits were set before any run.
fn fit_from_a_wrong_start(name: &str, sets: &str) {
    let (Some(event), folder) = (recording(name), Folder::new()) else { return };
    let mut source = read_event(&event.join("CMTSOLUTION"), None, 1 << 20).unwrap().remove(0);
    let Mechanism::Moment(published) = source.mechanism else { panic!() };
    let published = MomentTensor(published);
    let wrong =
        [0.0, 0.3, -0.3, -0.2, 0.3, 0.5].map(|entry| entry * published.scalar_moment() / 7.0);
    source.mechanism = Mechanism::Moment(MomentTensor::from_harvard(wrong).0);
    folder.write("START", source.to_cmtsolution().unwrap());
    let fit = folder.fit(&format!(
        "{} --set sources.0.file={} --set output.pictures=false {sets}",
        event.display(),
        folder.path("START").display()
    ));
    let [before, after] =
        [wrong, fit.tensor].map(|tensor| MomentTensor::from_harvard(tensor).likeness(published));
    println!(
        "{name}: a product of {after:.3}, from {before:.3}; Mw {:.3} for {:.3}",
        fit.magnitude,
        published.magnitude()
    );
    assert!(before < 0.1 && after > 0.9 && (fit.magnitude - published.magnitude()).abs() < 0.15);
    if let Some(output) = python(
        &Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/source.py"),
        &[&folder.path("out")],
    ) {
        assert!(output.status.success(), "{}", stderr(&output));
    }
}

#[test]
fn byrons_records_give_the_published_tensor() {
    fit_from_a_wrong_start("byron2019", "--set mesh.min_period=20");
}

#[test]
#[ignore = "it takes minutes; scripts/validate runs it"]
fn so_do_both_earthquakes_on_their_own_meshes() {
    ["byron2019", "illapel2015"].into_iter().for_each(|name| fit_from_a_wrong_start(name, ""));
}
