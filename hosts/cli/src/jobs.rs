//! The commands that set up a case.

use crate::arguments::{ClusterArguments, Settings};
use crate::print;
use crate::terminal::Terminal;
use std::path::Path;
use std::sync::Arc;
use zener_base::{bad_input, require};
use zener_run::output::{Job, OutputFolder, Report, write_new_files};
use zener_run::{Case, Cluster, Cpu, Estimate, Options, Plans, Ranks, Result, Simulation};

#[derive(Clone, Copy)]
pub enum Task {
    Forward { save: bool },
    Kernel,
    Gradcheck,
}

fn set_up(case: Case, settings: &Settings, ranks: &Ranks) -> Result<(Simulation, Arc<Terminal>)> {
    let terminal = Arc::new(Terminal::new(settings.quiet));
    let mut options = Options::default();
    options.threads = settings.threads.map(usize::from);
    (options.observer, options.ranks) = (terminal.clone(), ranks.clone());
    if let Some(name) = &settings.simd {
        let names: Vec<&str> = Cpu::available().map(Cpu::name).collect();
        let cpu = Cpu::available().find(|cpu| cpu.name() == name);
        options.cpu =
            cpu.ok_or_else(|| bad_input!("--simd {name}: this machine has {}", names.join(", ")))?;
    }
    Ok((Simulation::new(case, options)?, terminal))
}

pub fn plan(case: Case, settings: &Settings, output: &Path, ranks: &Ranks) -> Result<String> {
    let (simulation, _) = set_up(case, settings, ranks)?;
    let plans = simulation.plan(&OutputFolder::scratch_in(output))?;
    let text = print::plans(&simulation, &plans);
    if_it_fits(if ranks.is_first() { text } else { String::new() }, plans)
}

pub fn estimate(case: &Case, settings: &Settings, arguments: &ClusterArguments) -> Result<String> {
    let mut cluster = Cluster::new(arguments.ranks.unwrap_or(1) as usize);
    cluster.threads = settings.threads.unwrap_or(1).into();
    cluster.memory_bytes =
        arguments.rank_memory.map_or(cluster.memory_bytes * cluster.threads as u64, |size| size.0);
    cluster.partition = arguments.partition;
    let estimate = Estimate::new(case, cluster, &Terminal::new(settings.quiet))?;
    if_it_fits(print::estimate(&estimate, cluster), estimate.plans)
}

/// The text of some plans goes before the error if the case's own job does not fit.
fn if_it_fits(text: String, plans: Plans) -> Result<String> {
    plans.forward.and(plans.chosen).inspect_err(|_| eprint!("{text}")).map(|_| text)
}

pub fn export(case: Case, settings: &Settings, output: &Path, ranks: &Ranks) -> Result<String> {
    let (simulation, _) = set_up(case, settings, ranks)?;
    let folder = simulation.open_output(output, Job::Model)?;
    let report =
        simulation.export_model(&folder, |staged, report| draw(&simulation, staged, report))?;
    Ok(if settings.quiet { String::new() } else { print::files(&report, output) })
}

pub fn plot(folder: &Path, map_depth: Option<f64>) -> Result<String> {
    let mut report = Report::read(folder)?;
    require!(
        report.job != Job::Measure,
        "{} holds measurements, which `zener measure` draws",
        folder.display()
    );
    require!(map_depth.is_none_or(f64::is_finite), "--map-depth: give a depth in m");
    report.map_depth = map_depth.or(report.map_depth);
    zener_plot::draw(folder, &report)
        .map(|()| format!("pictures     {}\n", folder.join("pictures").display()))
}

fn draw(simulation: &Simulation, staged: &Path, report: &Report) -> Result<()> {
    if simulation.case().output.pictures.unwrap_or(true) {
        zener_plot::draw(staged, report)
    } else {
        Ok(())
    }
}

pub fn run(
    task: Task,
    case: Case,
    settings: &Settings,
    output: &Path,
    ranks: &Ranks,
) -> Result<String> {
    run_with(task, case, settings, output, ranks, &[])
}

/// The same, with some more files of text among the results.
pub fn run_with(
    task: Task,
    case: Case,
    settings: &Settings,
    output: &Path,
    ranks: &Ranks,
    files: &[(&str, &str)],
) -> Result<String> {
    let (simulation, terminal) = set_up(case, settings, ranks)?;
    let job = if matches!(task, Task::Forward { .. }) { Job::Forward } else { Job::Kernel };
    let (folder, scratch) =
        (simulation.open_output(output, job)?, OutputFolder::scratch_in(output));
    terminal.catch_signals();
    let outcome = match task {
        Task::Forward { save: false } => simulation.forward(&scratch),
        Task::Forward { save: true } => simulation.forward_saving(&scratch),
        Task::Kernel => simulation.kernel(&scratch),
        Task::Gradcheck => simulation.gradcheck(&scratch),
    };
    terminal.finish();
    let mut outcome = outcome?;
    simulation.write(&mut outcome, &folder, |staged, report| {
        write_new_files(staged, files).and_then(|()| draw(&simulation, staged, report))
    })?;
    Ok(if settings.quiet { String::new() } else { print::outcome(&outcome.report, output) })
}
