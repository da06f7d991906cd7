//! `zener plan`, for this machine or for a cluster.

use crate::arguments::{ClusterArguments, Settings};
use crate::jobs::options;
use crate::print;
use crate::terminal::Terminal;
use std::path::Path;
use zener_run::output::OutputFolder;
use zener_run::{Case, Cluster, Estimate, Plans, Ranks, Result, Simulation};

pub fn here(case: Case, settings: &Settings, output: &Path, ranks: &Ranks) -> Result<String> {
    let simulation = Simulation::new(case, options(settings, ranks)?.0)?;
    let plans = simulation.plan(&OutputFolder::scratch_in(output))?;
    let text = print::plans(&simulation, &plans);
    if_it_fits(if ranks.is_first() { text } else { String::new() }, plans)
}

pub fn on_cluster(
    case: &Case,
    settings: &Settings,
    arguments: &ClusterArguments,
) -> Result<String> {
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
