//! Results as text.

use crate::findings::imaging;
use crate::table::{counted, lines, table};
use bytesize::ByteSize;
use std::path::Path;
use zener_base::text::{percent, short};
use zener_run::case::Boundary;
use zener_run::output::{Comparison, Job, Quality, Report, Summary};
use zener_run::{Cluster, Estimate, Import, Plan, Plans, Result, Simulation};

fn summary(summary: &Summary) -> String {
    let end = summary.start + (summary.steps - 1) as f64 * summary.dt;
    let attenuation = match (summary.attenuation_band, summary.q_error) {
        (Some([low, high]), Some(error)) => {
            format!(
                "{} solids from {} to {} Hz; Q within {:.2}%",
                summary.solids,
                short(low),
                short(high),
                100.0 * error
            )
        }
        _ => "none".into(),
    };
    let needs_thin_layers =
        summary.dt > summary.explicit_dt && summary.stable_dt > summary.explicit_dt;
    let thin_layers = if !summary.local_elements.is_empty() {
        let counts: Vec<String> = summary.local_elements.iter().map(usize::to_string).collect();
        format!(
            ", with local steps in {} elements; else {} s",
            counts.join(" + "),
            short(summary.explicit_dt)
        )
    } else if needs_thin_layers {
        format!(", with thin layers implicit; else {} s", short(summary.explicit_dt))
    } else {
        String::new()
    };
    let planet = summary.planet.as_ref().map_or(String::new(), |planet| {
        let depths: Vec<String> =
            planet.doublings.iter().map(|depth| format!("{:.0} km", depth / 1e3)).collect();
        let doublings = if depths.is_empty() {
            String::new()
        } else {
            format!(", doubling below {}", depths.join(" and "))
        };
        format!(
            "; {} × {} to a chunk{doublings}",
            planet.elements_across[0], planet.elements_across[1]
        )
    });
    let layer = match summary.added_elements {
        0 => String::new(),
        added => format!("; a perfectly matched layer adds {added}"),
    };
    let padding = match summary.padding {
        0 => String::new(),
        steps => format!(", and {steps} more to remove their dispersion"),
    };
    lines([
        format!("mesh         {} elements{planet}{layer}", summary.elements),
        format!(
            "time         {} steps from {} to {} s{padding}",
            summary.steps,
            short(summary.start),
            short(end)
        ),
        format!(
            "time step    {} s; stable up to {} s{thin_layers}",
            short(summary.dt),
            short(summary.stable_dt)
        ),
        format!(
            "resolution   periods down to {} s; the source reaches {} s",
            short(summary.min_period),
            short(summary.source_period)
        ),
        format!("attenuation  {attenuation}"),
        format!("error        {}", total_error(summary)),
        format!("             by cause: {}", causes(summary)),
    ])
}

/// The estimated error, beside the accuracy that was asked for.
fn total_error(summary: &Summary) -> String {
    let mut estimate = summary.estimated_error;
    let mut text = format!("about {}", percent(estimate.total()));
    if let Some([shortest, longest]) = summary.error_periods {
        text += &format!(" at the measured periods, {} to {} s", short(shortest), short(longest));
    }
    let Some(accuracy) = summary.accuracy else { return text };
    if summary.boundary == Boundary::Stacey && estimate.boundary > 0.0 {
        estimate.boundary = 0.0;
        text += &format!(", and {} without the boundary's echo", percent(estimate.total()));
    }
    text + &format!("; the case accepts {}", percent(accuracy))
}

fn causes(summary: &Summary) -> String {
    // An error of under a millionth is lost in that of the wavelet's cut tail.
    let cause = |(name, error): (&str, f64)| {
        format!("{name} {}", percent(if error < 1e-6 { 0.0 } else { error }))
    };
    summary.estimated_error.causes().map(cause).join(", ")
}

pub fn plans(simulation: &Simulation, plans: &Plans, quality: &Quality) -> String {
    let [forward, kernel] =
        [Job::Forward, Job::Kernel].map(|job| ByteSize(simulation.output_bytes(job)));
    let results = format!("results      about {forward} of seismograms, {kernel} with kernels");
    plan_table(simulation.summary(), quality, plans, vec![results])
}

pub fn estimate(estimate: &Estimate, cluster: Cluster) -> String {
    let Cluster { ranks, threads, memory_bytes, .. } = cluster;
    let elements = estimate.summary.elements.div_ceil(ranks);
    let halo = ByteSize(estimate.halo_bytes);
    let mut notes = vec![
        format!(
            "cluster      {ranks} ranks, each with {}, {} and about {elements} elements",
            counted(threads, "thread"),
            ByteSize(memory_bytes)
        ),
        format!("halo         a rank sends {halo} at each step"),
    ];
    notes.extend(estimate.imbalance.map(|ratio| {
        format!(
            "balance      the busiest rank has {:.1}% more than the mean",
            100.0 * (ratio - 1.0)
        )
    }));
    notes.push("these figures come from a model, and each size is for one rank".into());
    plan_table(&estimate.summary, &estimate.quality, &estimate.plans, notes) + &shares(estimate)
}

/// The table of the ranks' shares that were built, if any were.
fn shares(estimate: &Estimate) -> String {
    if estimate.shares.is_empty() {
        return String::new();
    }
    let heading =
        ["rank", "elements", "built in", "memory", "halo", "neighbours", "forward", "kernel"];
    let mut rows = vec![heading.map(String::from).to_vec()];
    let memory = |plan: &Result<Plan>| {
        plan.as_ref().map_or("does not fit".into(), |plan| ByteSize(plan.memory_bytes).to_string())
    };
    for (share, plans) in &estimate.shares {
        rows.push(vec![
            share.rank.to_string(),
            share.elements.to_string(),
            format!("{:.1} s", share.seconds),
            ByteSize(share.resident).to_string(),
            ByteSize(share.sizes.halo).to_string(),
            share.neighbours.to_string(),
            memory(&plans.forward),
            memory(&plans.chosen),
        ]);
    }
    format!(
        "\nthese shares were built here and measured; the memory of their runs follows from that\n{}",
        table(&rows)
    )
}

fn plan_table(mesh: &Summary, quality: &Quality, plans: &Plans, notes: Vec<String>) -> String {
    let row = |name: String, plan: &Result<Plan>| match plan {
        Ok(plan) => {
            let [memory, disk] =
                [plan.memory_bytes, plan.disk_bytes].map(|bytes| ByteSize(bytes).to_string());
            let cost = plan.runs() * mesh.element_steps as f64;
            vec![name, memory, disk, format!("{:.2}", plan.runs()), format!("{cost:.1e}")]
        }
        Err(reason) => vec![name, format!("does not fit: {reason}")],
    };
    let mut rows = vec![
        ["job", "memory", "disk", "runs", "element steps"].map(String::from).into(),
        row("forward".into(), &plans.forward),
    ];
    rows.extend(
        plans.processes.iter().map(|(process, plan)| row(format!("kernel by {process}"), plan)),
    );
    // A row that does not fit is short, and must not set the first column's width alone.
    rows[0][0] = format!("{:17}", rows[0][0]);

    let [frame, checkpoint] = [plans.frame_bytes, plans.checkpoint_bytes].map(ByteSize);
    let records = format!("records      a frame is {frame}, a checkpoint {checkpoint}");
    let work = format!("work         {} element steps in one forward run", mesh.element_steps);
    let sizes = lines([work, records].into_iter().chain(notes));
    let mut choice = None;
    if let Ok(plan) = &plans.chosen
        && let Some(process) = plan.process
    {
        let Plan { stride, chunk, frames, checkpoints, checkpoints_held: held, .. } = plan;
        choice = Some(format!(
            "\n`zener kernel` would use process {process}: stride {stride}, chunk {chunk}, frames in {frames}, {held} checkpoints in {checkpoints}"
        ));
    }
    let quality = crate::quality::tables(quality);
    format!("{}{sizes}\n{quality}{}{}", summary(mesh), table(&rows), lines(choice))
}

pub fn outcome(report: &Report, folder: &Path) -> String {
    let runs = report.steps_run.total() as f64 / report.summary.run_steps() as f64;
    let process = report.process.map(|process| {
        format!("process {process}, stride {}, chunk {}: ", report.stride, report.chunk)
    });
    let mut text = summary(&report.summary);
    let threads = counted(report.threads, "thread");
    let is_one_rank = report.ranks == 1;
    let workers =
        if is_one_rank { threads } else { format!("{} ranks of {threads}", report.ranks) };
    let each = if is_one_rank { "" } else { " each" };
    text += &lines([format!(
        "run          {}{runs:.2} runs in {:.1} s on {workers} ({}), {} of memory{each}",
        process.unwrap_or_default(),
        report.seconds.total,
        report.simd,
        ByteSize(report.peak_memory_bytes)
    )]);
    text += &lines(report.misfit.map(|misfit| format!("misfit       {}", short(misfit))));
    text += &windows(report);
    text += &imaging(report);
    text += &gradcheck(report);
    text += &convergence(report);
    text + &files(report, folder)
}

/// The table of a gradient check, if the job was one.
fn gradcheck(report: &Report) -> String {
    if report.gradcheck.is_empty() {
        return String::new();
    }
    let heading = ["parameter", "kernel", "finite difference", "relative error"];
    let mut rows = vec![heading.map(String::from).into()];
    for check in &report.gradcheck {
        rows.push(vec![
            check.parameter.to_string(),
            format!("{:.8e}", check.kernel),
            format!("{:.8e}", check.finite_difference),
            format!("{:.1e}", check.relative_error),
        ]);
    }
    format!("\n{}\n", table(&rows))
}

/// The table of the measured errors, if the job measured any. Of many it has the worst.
fn convergence(report: &Report) -> String {
    const MOST_ROWS: usize = 36;
    let mut errors: Vec<_> = report.convergence.iter().collect();
    let Some(worst) = errors.iter().map(|row| row.measured).reduce(f64::max) else {
        return String::new();
    };
    let mut verdict = format!("measured     {} at the worst receiver", percent(worst));
    if errors.len() > MOST_ROWS {
        verdict += &format!("; convergence.csv has all {} channels", errors.len());
        errors.sort_by(|a, b| b.measured.total_cmp(&a.measured));
        errors.truncate(MOST_ROWS);
    }
    let heading = ["channel", "error alone", "of its receiver", "estimate"];
    let mut rows = vec![heading.map(String::from).into()];
    for row in errors {
        let event = row.event.as_ref().map(|name| format!("{name}/")).unwrap_or_default();
        let figures = [row.measured_alone, row.measured, row.estimated].map(percent);
        rows.push([event + &row.channel].into_iter().chain(figures).collect());
    }
    format!("\n{}\n{verdict}\n", table(&rows))
}

/// How many windows are used and how well they fit, if any was rejected or left out.
fn windows(report: &Report) -> String {
    let used = report.measurements.iter().filter(|row| row.used);
    let mut correlations: Vec<f64> = used.map(|row| row.correlation).collect();
    correlations.sort_by(f64::total_cmp);
    let unused = report.measurements.len() - correlations.len();
    let median = correlations.get(correlations.len() / 2).filter(|_| unused > 0);
    lines(median.map(|median| {
        format!(
            "windows      {} used, with a median correlation of {median:.3}; measurements.csv says why {unused} are not",
            correlations.len()
        )
    }))
}

/// Where the results and their pictures are.
pub fn files(report: &Report, folder: &Path) -> String {
    let text = lines([format!("results      {}", folder.display())]);
    let pictures = report.files.iter().filter(|file| {
        file.extension().is_some_and(|extension| extension == "png")
            && !file.iter().any(|part| part == "events")
    });
    text + &lines(pictures.map(|file| format!("picture      {}", folder.join(file).display())))
}

pub fn import(import: &Import, folder: &Path) -> String {
    let notes = import.notes.iter().map(|note| format!("not honoured: {note}"));
    let refusals = import
        .refusals
        .iter()
        .map(|refusal| format!("LEFT OUT, which changes the physics: {refusal}"));
    lines(notes.chain(refusals).chain([format!("wrote {}", folder.join("case.toml").display())]))
}

pub fn comparison(comparison: &Comparison) -> String {
    let mut rows = vec![["", "relative L2", "largest / peak"].map(String::from).into()];
    let kinds = [("", &comparison.seismograms), ("kernel ", &comparison.kernels)];
    for (kind, differences) in kinds {
        for difference in differences {
            let figure =
                |value: f64| if difference.identical { "0".into() } else { format!("{value:.3e}") };
            rows.push(vec![
                format!("{kind}{}", difference.name),
                figure(difference.relative),
                figure(difference.largest),
            ]);
        }
    }
    let verdict =
        if comparison.is_identical() { "identical, bit for bit" } else { "the runs differ" };
    let skipped = comparison.skipped.iter().map(|what| format!("not compared: {what}"));
    table(&rows) + &lines(skipped.chain([verdict.into()]))
}
