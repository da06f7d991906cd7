//! The commands that set up a case.

use crate::arguments::{ClusterArguments, Settings};
use crate::print;
use crate::terminal::Terminal;
use std::path::Path;
use std::sync::Arc;
use zener_base::bad_input;
use zener_run::output::{Job, OutputFolder};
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

pub fn run(
    task: Task,
    case: Case,
    settings: &Settings,
    output: &Path,
    ranks: &Ranks,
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
    let with_pictures = simulation.case().output.pictures.unwrap_or(true);
    simulation.write(&mut outcome, &folder, |staged, report| {
        if with_pictures { zener_plot::draw(staged, report) } else { Ok(()) }
    })?;
    Ok(if settings.quiet { String::new() } else { print::outcome(&outcome.report, output) })
}
