//! What the experiments share: their runs, and the cells of their tables.

use crate::arguments::ExperimentArguments;
use crate::examples;
use crate::jobs::{self, Task};
use bytesize::ByteSize;
use std::io::Write;
use std::path::{Path, PathBuf};
use zener_base::files::write_file;
use zener_run::output::Report;
use zener_run::{Case, Ranks, Result};

/// The file among a run's results that says which case they are of.
const STAMP: &str = "case.txt";
/// Raise this when a correction outdates finished runs, so that they are computed again.
const EDITION: u32 = 2;

/// A bundled case, with some keys changed by the experiment and then by the user.
pub fn case(example: &str, overrides: &[String], common: &ExperimentArguments) -> Result<Case> {
    examples::find(example)?.case(&[overrides, &common.settings.set].concat())
}

/// Computes such a case's kernel, on the paper's kind of mesh.
pub fn kernel(
    example: &str,
    overrides: &[String],
    name: &str,
    common: &ExperimentArguments,
    ranks: &Ranks,
) -> Result<PathBuf> {
    let mut case = case(example, overrides, common)?;
    // The paper fixes its mesh, and Process B needs Stacey's boundary.
    if !common.settings.set.iter().any(|set| set.starts_with("accuracy")) {
        case.accuracy = None;
    }
    run(Task::Kernel, case, name, common, ranks)
}

/// Runs a case into a folder of this name, unless that has its results already.
pub fn run(
    task: Task,
    case: Case,
    name: &str,
    common: &ExperimentArguments,
    ranks: &Ranks,
) -> Result<PathBuf> {
    let folder = common.output.join(name);
    let stamp = format!("zener {}, edition {EDITION}\n{case:#?}\n", env!("CARGO_PKG_VERSION"));
    let is_done = Report::read(&folder).is_ok()
        && std::fs::read_to_string(folder.join(STAMP)).is_ok_and(|found| found == stamp);
    if ranks.any(!is_done)? {
        if ranks.is_first() && !common.settings.quiet {
            eprintln!("running {name}");
        }
        jobs::run_with_files(task, case, &common.settings, &folder, ranks, &[(STAMP, &stamp)])?;
    }
    Ok(folder)
}

pub fn percent(share: f64) -> String {
    if share == 0.0 { "0".into() } else { format!("{:.0}%", 100.0 * share) }
}

/// A job's cost, in forward runs.
pub fn runs(report: &Report) -> f64 {
    report.steps_run.total() as f64 / report.summary.run_steps() as f64
}

/// The memory of all ranks' buffers, plus the disk.
pub fn storage(report: &Report) -> String {
    format!(
        "{} + {}",
        ByteSize(report.buffer_bytes * report.ranks as u64),
        ByteSize(report.disk_bytes)
    )
}

/// Saves a table beside the figures, and returns it with their names.
pub fn save_table(rows: &[Vec<String>], table: &Path, pictures: &[PathBuf]) -> Result<String> {
    let text = crate::table::table(rows);
    write_file(table, |file| file.write_all(text.as_bytes()))?;
    let names: String =
        pictures.iter().map(|path| format!("picture  {}\n", path.display())).collect();
    Ok(format!("{text}\n{names}"))
}
