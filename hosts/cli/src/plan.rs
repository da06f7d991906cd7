//! `zener plan`, for this machine or for a cluster.

use crate::arguments::{ClusterArguments, Settings};
use crate::jobs::options;
use crate::print;
use crate::terminal::Terminal;
use std::path::Path;
use zener_run::output::OutputFolder;
use zener_run::{Case, Cluster, Estimate, Plans, Ranks, Result, Simulation};

pub fn on_this_machine(
    case: Case,
    settings: &Settings,
    output: &Path,
    ranks: &Ranks,
) -> Result<String> {
    let (options, _) = options(settings, ranks)?;
    let simulation = Simulation::new(case, options)?;
    let plans = simulation.plan(&OutputFolder::scratch_in(output))?;
    let text = print::plans(&simulation, &plans, &simulation.quality()?);
    require_fit(if ranks.is_first() { text } else { String::new() }, plans)
}

pub fn on_cluster(
    case: &Case,
    settings: &Settings,
    arguments: &ClusterArguments,
) -> Result<String> {
    let mut cluster = Cluster::new(arguments.ranks.unwrap_or(1) as usize);
    cluster.threads = settings.threads.unwrap_or(1).into();
    cluster.memory_bytes = arguments
        .rank_memory
        .map_or(cluster.memory_bytes * cluster.threads as u64, |size| size.as_u64());
    cluster.partition = arguments.partition;
    let estimate = Estimate::new(case, cluster, &Terminal::new(settings.quiet))?;
    require_fit(print::estimate(&estimate, cluster), estimate.plans)
}

/// Returns the plans' text if the case's own job fits. If not, prints it and returns the reason.
fn require_fit(text: String, plans: Plans) -> Result<String> {
    plans.forward.and(plans.chosen).inspect_err(|_| eprint!("{text}")).map(|_| text)
}
