//! Running the `zener` program on a reference case, each time in a process of its own.

use std::path::{Path, PathBuf};
use std::process::Command;
use zener_run::output::Report;

/// The case file of a reference case. Without the reference folder, the benchmark ends.
pub fn reference(name: &str) -> PathBuf {
    let Some(root) = std::env::var_os("ZENER_REFERENCE") else {
        println!("SKIPPED: ZENER_REFERENCE is not set");
        std::process::exit(0);
    };
    Path::new(&root).join(name).join("case.toml")
}

/// A folder on the disk that the build is on: the system's temporary one may be memory.
pub fn workspace() -> tempfile::TempDir {
    tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).expect("a temporary folder")
}

/// Runs a command, whose words are separated by spaces, on two threads unless it says otherwise.
pub fn run(command: &str, case: &Path, output: &Path) -> Report {
    run_on(1, command, case, output)
}

/// The same on some ranks.
pub fn run_on(ranks: usize, command: &str, case: &Path, output: &Path) -> Report {
    run_program(env!("CARGO_BIN_EXE_zener").as_ref(), ranks, command, case, output)
}

/// The same with any build of `zener`.
pub fn run_program(
    program: &Path,
    ranks: usize,
    command: &str,
    case: &Path,
    output: &Path,
) -> Report {
    let threads = (!command.contains("--threads")).then_some("--threads=2");
    let mut zener = Command::new(if ranks > 1 { "mpirun".as_ref() } else { program });
    if ranks > 1 {
        zener
            .args(["--allow-run-as-root", "--oversubscribe", "-n", &ranks.to_string()])
            .arg(program);
    }
    zener
        .args(command.split_whitespace())
        .args(threads)
        .arg("--quiet")
        .arg(case)
        .arg("-o")
        .arg(output);
    assert!(zener.status().expect("zener starts").success(), "zener {command} failed");
    Report::read(output).expect("a report")
}

/// The middle one of some figures.
pub fn median(figures: impl Iterator<Item = f64>) -> f64 {
    let mut figures: Vec<f64> = figures.collect();
    figures.sort_by(f64::total_cmp);
    figures[figures.len() / 2]
}

/// Runs the parts that the arguments name, or else all.
#[allow(dead_code, reason = "not every benchmark has parts")]
pub fn run_parts(parts: &[(&str, fn())]) {
    let chosen: Vec<String> =
        std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, part) in parts {
        if chosen.is_empty() || chosen.iter().any(|word| word == name) {
            part();
        }
    }
}
