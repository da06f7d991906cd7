//! The commands that set up a case.

use crate::arguments::{ClusterArguments, Settings};
use crate::print;
use crate::terminal::Terminal;
use std::path::Path;
use std::sync::Arc;
use zener_base::{bad_input, require};
use zener_run::output::{Job, OutputFolder, Report, write_new_files};
use zener_run::{
    Campaign, Case, Cluster, Cpu, Estimate, Inversion, Options, Plans, Ranks, Result, Simulation,
};

#[derive(Clone, Copy)]
pub enum Task {
    Forward { save: bool },
    Kernel,
    Gradcheck,
    Invert,
    Migrate,
    Locate,
}

pub fn options(settings: &Settings, ranks: &Ranks) -> Result<(Options, Arc<Terminal>)> {
    let terminal = Arc::new(Terminal::new(settings.quiet));
    let mut options = Options::default();
    (options.threads, options.groups) = (settings.threads.map(usize::from), settings.groups);
    (options.observer, options.ranks) = (terminal.clone(), ranks.clone());
    if let Some(name) = &settings.simd {
        let names: Vec<&str> = Cpu::available().map(Cpu::name).collect();
        let cpu = Cpu::available().find(|cpu| cpu.name() == name);
        options.cpu =
            cpu.ok_or_else(|| bad_input!("--simd {name}: this machine has {}", names.join(", ")))?;
    }
    Ok((options, terminal))
}

pub fn plan(case: Case, settings: &Settings, output: &Path, ranks: &Ranks) -> Result<String> {
    let simulation = Simulation::new(case, options(settings, ranks)?.0)?;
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

/// What draws a job's pictures, if the case wants them.
pub fn painter(
    case: &Case,
    draw: fn(&Path, &Report) -> Result<()>,
) -> impl Fn(&Path, &Report) -> Result<()> + Sync + use<> {
    let is_wanted = case.output.pictures.unwrap_or(true);
    move |folder, report| if is_wanted { draw(folder, report) } else { Ok(()) }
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

/// Refuses to put results in place of an earlier run's that serve as the observed data.
fn spare_data(case: &Case, output: &Path) -> Result<()> {
    let Ok(output) = output.canonicalize() else { return Ok(()) };
    let entries = case
        .measurements
        .iter()
        .chain(case.events.iter().flat_map(|event| event.measurements.iter().flatten()));
    for data in
        entries.filter_map(|entry| case.resolve(entry.observed.as_ref()?).canonicalize().ok())
    {
        let is_replaced = ["seismograms", "events"].iter().any(|name| {
            data.starts_with(output.join(name)) || (data == output && data.join(name).is_dir())
        });
        require!(
            !is_replaced,
            "the results would replace the observed data in {}; choose another output folder",
            data.display()
        );
    }
    Ok(())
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
    let ((options, terminal), draw) = (options(settings, ranks)?, painter(&case, zener_plot::draw));
    let add = |staged: &Path, report: &Report| {
        write_new_files(staged, files).and_then(|()| draw(staged, report))
    };
    if !matches!(task, Task::Forward { .. }) {
        spare_data(&case, output)?;
    }
    let has_events = !case.events.is_empty() && case.event.is_none();
    let report = match task {
        Task::Invert => {
            let (watch, inversion) =
                (painter(&case, zener_plot::draw_misfit), Inversion::new(case, &options)?);
            terminal.attend(|| inversion.run(output, &watch, &add))
        }
        Task::Migrate => terminal.attend(|| Campaign::migrate(case, &options, output, &add)),
        Task::Locate => {
            let simulation = Simulation::new(case, options)?;
            terminal
                .attend(|| simulation.locate(&simulation.open_output(output, Job::Locate)?, add))
        }
        Task::Forward { save } if has_events => Campaign::new(case, &options)
            .and_then(|events| terminal.attend(|| events.forward(save, output, &add))),
        Task::Kernel if has_events => Campaign::new(case, &options)
            .and_then(|events| terminal.attend(|| events.kernel(output, &add))),
        _ => {
            let simulation = Simulation::new(case, options)?;
            let job = if matches!(task, Task::Forward { .. }) { Job::Forward } else { Job::Kernel };
            let (folder, scratch) =
                (simulation.open_output(output, job)?, OutputFolder::scratch_in(output));
            let mut outcome = terminal.attend(|| match task {
                Task::Forward { save: false } => simulation.forward(&scratch),
                Task::Forward { save: true } => simulation.forward_saving(&scratch),
                Task::Gradcheck => simulation.gradcheck(&scratch),
                _ => simulation.kernel(&scratch),
            })?;
            simulation.write(&mut outcome, &folder, add).map(|()| outcome.report.clone())
        }
    }?;
    Ok(if settings.quiet { String::new() } else { print::outcome(&report, output) })
}
