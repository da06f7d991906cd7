//! The `zener` command.

mod arguments;
mod backends;
mod examples;
mod jobs;
mod print;
mod terminal;

use arguments::{Arguments, Command};
use clap::Parser;
use jobs::Task;
use std::io::Write;
use std::process::ExitCode;
use zener_run::{Error, Result};

fn main() -> ExitCode {
    match execute(Arguments::parse().command) {
        Ok(text) => {
            // A reader that has gone, as `head` does, is no failure of the run.
            let _ = std::io::stdout().write_all(text.as_bytes());
            ExitCode::SUCCESS
        }
        Err(error) => {
            let _ = writeln!(std::io::stderr(), "error: {error}");
            ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
        }
    }
}

/// Carries out a command, and returns what it has to say.
fn execute(command: Command) -> Result<String> {
    match command {
        Command::Demo { output, settings } => {
            let case = examples::find("demo")?.case(&settings.set)?;
            jobs::run(Task::Kernel, case, &settings, &output)
        }
        Command::Example { name: None, .. } => Ok(examples::list()),
        Command::Example { name: Some(name), folder } => {
            examples::find(&name)?.write(&folder.unwrap_or(name.into()))
        }
        Command::Plan { case, output } => jobs::plan(case.load()?, &case.settings, &output),
        Command::Forward { job, save } => {
            jobs::run(Task::Forward { save }, job.case.load()?, &job.case.settings, &job.output)
        }
        Command::Kernel(job) => {
            jobs::run(Task::Kernel, job.case.load()?, &job.case.settings, &job.output)
        }
        Command::Gradcheck(job) => {
            jobs::run(Task::Gradcheck, job.case.load()?, &job.case.settings, &job.output)
        }
        Command::Compare { first, second } => {
            Ok(print::comparison(&zener_run::output::compare(&first, &second)?))
        }
        Command::Backends { case, output } => backends::compare(&case, output.as_deref()),
    }
}
