//! `zener backends`: one kernel on every storage backend.
//!
//! Each run is a process of its own, so that its peak memory is its own.

use crate::arguments::CaseFile;
use crate::table::table;
use bytesize::ByteSize;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};
use zener_base::FileContext;
use zener_run::output::{Report, compare as compare_results};
use zener_run::{Error, Options, Result, Simulation};

/// The number of chunks forced on a run that would otherwise need no checkpoint.
const CHUNKS: usize = 5;

/// One row of the table: a name, and the keys that it sets in the case.
struct Variant {
    name: &'static str,
    overrides: Vec<String>,
}

/// Process A as the reference, then Process C on each backend with chunks of `chunk` steps.
fn variants(chunk: usize) -> Vec<Variant> {
    let reference = ["kernel.process=A", "storage.memory=auto", "storage.disk=auto"];
    let mut variants = vec![Variant { name: "A", overrides: reference.map(String::from).into() }];
    let mut backends = vec!["ram", "mmap", "lz4+ram", "lz4+mmap"];
    if cfg!(feature = "hdf5") {
        backends.extend(["hdf5", "lz4+hdf5"]);
    }
    for name in backends {
        let overrides = vec![
            "kernel.process=C".into(),
            format!("storage.frames={name}"),
            format!("storage.checkpoints={name}"),
            format!("storage.chunk={chunk}"),
            "storage.memory=auto".into(),
        ];
        variants.push(Variant { name, overrides });
    }
    variants
}

pub fn compare(file: &CaseFile, keep_in: Option<&Path>, launcher: &[OsString]) -> Result<String> {
    let case = file.load()?;
    let events = case.all_events().map_err(|error| case.blame(error))?.into_owned();
    zener_base::require!(
        events.len() <= 1 || case.event.is_some(),
        "`zener backends` is for one event, and the case has {}; choose one by setting event=NAME",
        events.len()
    );
    let event = events
        .first()
        .filter(|_| case.event.is_none())
        .map(|only| format!("event='{}'", only.name));
    let temporary;
    let root = match keep_in {
        Some(folder) => folder,
        None => {
            // The system's temporary folder is often in memory, which would flatter the disk.
            let parent = case
                .storage
                .directory
                .as_ref()
                .map(|path| case.resolve(path))
                .filter(|path| path.is_dir())
                .unwrap_or(".".into());
            temporary = tempfile::Builder::new()
                .prefix("zener-backends-")
                .tempdir_in(&parent)
                .writing(&parent)?;
            temporary.path()
        }
    };
    let chunk = {
        let simulation = Simulation::new(case, Options::default())?;
        let steps = simulation.summary().steps;
        let plan = simulation.plan(root)?.chosen?;
        if plan.chunk < steps { plan.chunk } else { steps.div_ceil(CHUNKS) }
    };

    let heading = [
        "backend",
        "process",
        "seconds",
        "memory",
        "disk",
        "frame ratio",
        "checkpoint ratio",
        "difference from A",
    ];
    let mut rows = vec![heading.map(String::from).into()];
    for Variant { name, mut overrides } in variants(chunk) {
        if !file.settings.quiet {
            eprintln!("running {name}");
        }
        let folder = root.join(name);
        overrides.extend(event.clone());
        rows.push(match run(file, &overrides, &folder, launcher) {
            Ok(report) => row(name, &report, &difference(&root.join("A"), &folder)),
            Err(Error::Input(reason)) => vec![name.into(), format!("not run: {reason}")],
            Err(failure) => return Err(failure),
        });
    }
    let unbuilt = if cfg!(feature = "hdf5") {
        ""
    } else {
        "hdf5 is not built in; rebuild with `cargo build --release --features hdf5`\n"
    };
    Ok(table(&rows) + unbuilt)
}

fn run(
    file: &CaseFile,
    overrides: &[String],
    folder: &Path,
    launcher: &[OsString],
) -> Result<Report> {
    let cannot_start = |cause| Error::Failure(format!("cannot start zener again: {cause}"));
    let mut command = match launcher.first() {
        Some(program) => Command::new(program),
        None => Command::new(std::env::current_exe().map_err(cannot_start)?),
    };
    command.args(launcher.iter().skip(1));
    command.arg("kernel").arg(&file.path).arg("-o").arg(folder).arg("--quiet");
    let plain = ["output.pictures=false".to_owned(), "output.vtu=false".to_owned()];
    command.args(
        file.settings.set.iter().chain(overrides).chain(&plain).flat_map(|set| ["--set", set]),
    );
    command.args(file.settings.threads.map(|threads| format!("--threads={threads}")));
    command.args(file.settings.simd.as_ref().map(|name| format!("--simd={name}")));
    let output = command.stdin(Stdio::null()).output().map_err(cannot_start)?;
    let message = String::from_utf8_lossy(&output.stderr)
        .lines()
        .last()
        .unwrap_or_default()
        .trim_start_matches("error: ")
        .to_owned();
    match output.status.code() {
        Some(0) => Report::read(folder),
        Some(2) => Err(Error::Input(message)),
        _ => Err(Error::Failure(format!(
            "the run in {} failed ({}): {message}",
            folder.display(),
            output.status
        ))),
    }
}

/// The largest relative difference among the kernels.
fn difference(reference: &Path, folder: &Path) -> String {
    match compare_results(reference, folder) {
        Ok(comparison) if comparison.is_identical() => "0".into(),
        Ok(comparison) => format!(
            "{:.1e}",
            comparison.kernels.iter().map(|kernel| kernel.relative).fold(0.0, f64::max)
        ),
        Err(_) => "-".into(),
    }
}

fn row(name: &str, report: &Report, difference: &str) -> Vec<String> {
    let [frames, checkpoints] = [report.frames_written, report.checkpoints_written]
        .map(|traffic| traffic.ratio().map_or("-".into(), |ratio| format!("{ratio:.2}")));
    vec![
        if name == "A" { report.frames_backend.clone() } else { name.into() },
        report.process.map(|process| process.to_string()).unwrap_or_default(),
        format!("{:.2}", report.seconds.forward + report.seconds.adjoint),
        ByteSize(report.peak_memory_bytes).to_string(),
        ByteSize(report.disk_bytes).to_string(),
        frames,
        checkpoints,
        difference.into(),
    ]
}
