//! The `zener` command, for its program and for the Python package. Nothing here is a promised interface.

mod arguments;
mod backends;
mod examples;
mod export;
mod findings;
mod jobs;
mod measure;
mod paper;
mod pictures;
mod plan;
mod print;
mod quality;
mod table;
mod terminal;

use arguments::{Arguments, ClusterArguments, Command, JobArguments, Project};
use clap::{CommandFactory, Parser};
pub use jobs::{Task, carry_out};
pub use pictures::draw_if_wanted;
use std::ffi::OsString;
use std::io::Write;
use zener_base::require;
use zener_run::{Error, Import, Ranks, Result, Whereabouts};

/// Runs a command line, whose first word is the program, and returns the exit status. `launcher` is the program and the
/// first arguments that start the command again. If it is empty, this process's own executable does.
pub fn main(words: Vec<OsString>, launcher: &[OsString]) -> u8 {
    // Only the first rank prints.
    let is_first = Ranks::is_launched_first();
    let arguments = match Arguments::try_parse_from(words) {
        Err(help) if !help.use_stderr() => help.exit(),
        parsed => parsed,
    };
    let ranks = match Ranks::launched() {
        Ok(ranks) => ranks,
        Err(error) => {
            if !is_first {
                wait_for_first_rank();
            }
            return print_outcome(Err(error), true);
        }
    };
    let outcome = ranks.settle(match arguments {
        Ok(arguments) => execute(arguments.command, &ranks, launcher),
        Err(error) if ranks.count() == 1 => error.exit(),
        Err(error) => {
            Err(Error::Input(error.to_string().trim_start_matches("error: ").trim_end().into()))
        }
    });
    // Print before MPI ends, since a launcher kills all ranks when one exits with an error.
    print_outcome(outcome, ranks.is_first())
}

/// Until MPI has started, each rank reports its own error. This pause lets the first rank exit
/// first, so that the launcher ends the others and the error appears once.
fn wait_for_first_rank() {
    std::thread::sleep(std::time::Duration::from_secs(5));
}

/// Prints a command's text or its error, and returns the exit status.
fn print_outcome(outcome: Result<String>, should_print: bool) -> u8 {
    // A pipe that its reader has closed, as `head` does, is no failure of the run.
    let _ = match &outcome {
        Ok(text) if should_print => write!(std::io::stdout(), "{text}"),
        Err(error) if should_print => writeln!(std::io::stderr(), "error: {error}"),
        _ => Ok(()),
    };
    let _ = std::io::stdout().flush();
    match outcome {
        Ok(_) => 0,
        Err(Error::Input(_)) => 2,
        Err(_) => 1,
    }
}

/// Carries out a command, and returns the text for stdout.
fn execute(command: Command, ranks: &Ranks, launcher: &[OsString]) -> Result<String> {
    let saves = matches!(command, Command::Forward { save: true, .. });
    ranks.agree("commands", format!("{:?} {saves}", std::mem::discriminant(&command)))?;
    let run = |task, job: JobArguments| {
        jobs::run(task, job.case.load()?, &job.case.settings, &job.output, ranks)
    };
    match command {
        Command::Demo { output, settings } => {
            let case = examples::find("demo")?.case(&settings.set)?;
            jobs::run(Task::Kernel, case, &settings, &output, ranks)
        }
        Command::Plan { case, output, cluster: ClusterArguments { ranks: None, .. } } => {
            plan::on_this_machine(case.load()?, &case.settings, &output, ranks)
        }
        Command::Forward { job, save } => run(Task::Forward { save }, job),
        Command::Kernel(job) => run(Task::Kernel, job),
        Command::Gradcheck(job) => run(Task::Gradcheck, job),
        Command::Converge(job) => run(Task::Converge, job),
        Command::Invert(job) => run(Task::Invert, job),
        Command::Resolution(job) => run(Task::Resolution, job),
        Command::Source(job) => run(Task::Source, job),
        Command::Migrate(job) => run(Task::Migrate, job),
        Command::Locate(job) => run(Task::Locate, job),
        Command::Export(arguments) => export::run(&arguments, ranks),
        Command::Paper(experiment) => paper::run(experiment, ranks),
        // The rest is work for one process.
        _ if !ranks.is_first() => Ok(String::new()),
        Command::Plan { case, cluster, .. } => {
            plan::on_cluster(&case.load()?, &case.settings, &cluster)
        }
        Command::Example { name: None, .. } => Ok(examples::list()),
        Command::Example { name: Some(name), folder } => {
            examples::find(&name)?.write(&folder.unwrap_or(name.into()))
        }
        Command::Plot { folder, map_depth } => pictures::plot(&folder, map_depth),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "zener", &mut script);
            Ok(String::from_utf8_lossy(&script).into_owned())
        }
        Command::Measure(arguments) => measure::run(&arguments),
        Command::Import(Project::Specfem { project, output, anyway, topography, models }) => {
            let import = Import::specfem_with(&project, &Whereabouts { topography, models })?;
            import.write(&output, anyway).map(|()| print::import(&import, &output))
        }
        Command::Compare { first, second } => {
            Ok(print::comparison(&zener_run::output::compare(&first, &second)?))
        }
        Command::Backends { case, output } => {
            require!(
                ranks.count() == 1,
                "`zener backends` starts runs of its own; use it without mpirun"
            );
            backends::compare(&case, output.as_deref(), launcher)
        }
    }
}
