//! The commands that run a case.

use crate::arguments::Settings;
use crate::pictures::draw_if_wanted;
use crate::print;
use crate::terminal::Terminal;
use std::path::Path;
use std::sync::Arc;
use zener_base::bad_input;
use zener_base::files::write_new_files;
use zener_run::Outcome;
use zener_run::output::{Job, OutputFolder, Report};
use zener_run::{Campaign, Case, Cpu, Inversion, Options, Ranks, Result, Simulation};

/// What is done with a case.
#[derive(Clone, Copy)]
#[expect(missing_docs, reason = "these are the commands")]
pub enum Task {
    Forward { save: bool },
    Kernel,
    Gradcheck,
    Converge,
    Invert,
    Resolution,
    Source,
    Migrate,
    Locate,
}

/// The options of a run, and the terminal that observes it.
pub fn options(settings: &Settings, ranks: &Ranks) -> Result<(Options, Arc<Terminal>)> {
    let terminal = Arc::new(Terminal::new(settings.quiet));
    let mut options = Options::default().only_to_write();
    options.threads = settings.threads.map(usize::from);
    options.groups = settings.groups;
    options.observer = terminal.clone();
    options.ranks = ranks.clone();
    if let Some(name) = &settings.simd {
        let names: Vec<&str> = Cpu::available().map(Cpu::name).collect();
        let cpu = Cpu::available().find(|cpu| cpu.name() == name);
        options.cpu =
            cpu.ok_or_else(|| bad_input!("--simd {name}: this machine has {}", names.join(", ")))?;
    }
    Ok((options, terminal))
}

pub fn run(
    task: Task,
    case: Case,
    settings: &Settings,
    output: &Path,
    ranks: &Ranks,
) -> Result<String> {
    run_with_files(task, case, settings, output, ranks, &[])
}

/// Runs a task, and adds `files`, each a name and a text, to its results.
pub fn run_with_files(
    task: Task,
    case: Case,
    settings: &Settings,
    output: &Path,
    ranks: &Ranks,
    files: &[(&str, &str)],
) -> Result<String> {
    let (options, terminal) = options(settings, ranks)?;
    let report = terminal.run_job(|| carry_out(task, case, options, output, files))?;
    Ok(if settings.quiet { String::new() } else { print::outcome(&report, output) })
}

/// Does a task, and writes its results with their pictures and those `files`.
pub fn carry_out(
    task: Task,
    case: Case,
    options: Options,
    output: &Path,
    files: &[(&str, &str)],
) -> Result<Report> {
    let draw = draw_if_wanted(&case, zener_plot::draw);
    let add_files = |staged: &Path, report: &Report| {
        write_new_files(staged, files).and_then(|()| draw(staged, report))
    };
    let has_events = case.runs_all_events();
    let one_event = |case, options, job, run: fn(&Simulation, &Path) -> Result<Outcome>| {
        let simulation = Simulation::new(case, options)?;
        let folder = simulation.open_output(output, job)?;
        let mut outcome = run(&simulation, &OutputFolder::scratch_in(output))?;
        simulation.write(&mut outcome, &folder, add_files).map(|()| outcome.report.clone())
    };
    match task {
        Task::Forward { save } if has_events => {
            Campaign::new(case, options)?.forward(save, output, &add_files)
        }
        Task::Forward { save: false } => {
            one_event(case, options, Job::Forward, Simulation::forward)
        }
        Task::Forward { save: true } => {
            one_event(case, options, Job::Forward, Simulation::forward_saving)
        }
        Task::Kernel if has_events => Campaign::new(case, options)?.kernel(output, &add_files),
        Task::Kernel => one_event(case, options, Job::Kernel, Simulation::kernel),
        Task::Gradcheck => one_event(case, options, Job::Gradcheck, Simulation::gradcheck),
        Task::Converge => Campaign::converge(case, options, output, &add_files),
        Task::Resolution => Campaign::resolution(case, options, output, &add_files),
        Task::Source => Campaign::fit_source(case, options, output, &add_files),
        Task::Migrate => Campaign::migrate(case, options, output, &add_files),
        Task::Invert => {
            let draw_misfit = draw_if_wanted(&case, zener_plot::draw_misfit);
            Inversion::new(case, options)?.run(output, &draw_misfit, &add_files)
        }
        Task::Locate => {
            let simulation = Simulation::new(case, options)?;
            simulation.locate(&simulation.open_output(output, Job::Locate)?, add_files)
        }
    }
}
