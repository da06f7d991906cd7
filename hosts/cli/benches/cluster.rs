//! Ranks against threads, the memory and set-up of a rank, and the shares of large jobs.

mod common;

use bytesize::ByteSize;
use common::{median, reference, run, run_on, run_parts, workspace};
use std::time::Instant;
use zener_run::{Case, Cluster, Estimate, Silent};

fn main() {
    run_parts(&[("threads", threads), ("ranks", ranks), ("shares", shares)]);
}

fn threads() {
    let hill = reference("hill");
    let folder = workspace();
    let ratios = (0..5).map(|_| {
        let threads = run("forward", &hill, folder.path());
        let ranks = run_on(2, "forward --threads=1", &hill, folder.path());
        ranks.seconds.forward / threads.seconds.forward
    });
    println!("hill: two ranks take {:.3} of the time of two threads\n", median(ratios));
}

/// The CPU time of all the processes that have ended under this one, in s.
fn childrens_seconds() -> f64 {
    // SAFETY: `rusage` is plain numbers, which the call fills in.
    let usage = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_CHILDREN, &mut usage);
        usage
    };
    let seconds = |time: libc::timeval| time.tv_sec as f64 + 1e-6 * time.tv_usec as f64;
    seconds(usage.ru_utime) + seconds(usage.ru_stime)
}

fn globe(settings: &[&str]) -> Case {
    let settings = Vec::from_iter(settings.iter().map(|setting| setting.to_string()));
    Case::load(&reference("prem-paper"), &settings).expect("the globe loads")
}

/// Three steps of every element touch all memory, and cost little beside the set-up.
fn ranks() {
    let settings = ["mesh.elements=64", "time.steps=3", "time.skip_quiet=false"];
    let command = format!("forward --threads=1 --set {}", settings.join(" --set "));
    let folder = workspace();
    println!("ranks     memory over share   modelled       halo   modelled  imbalance  CPU, s");
    let mut whole = None;
    for ranks in [1, 2, 4, 8, 16, 32] {
        let before = childrens_seconds();
        let report = run_on(ranks, &command, &reference("prem-paper"), folder.path());
        let seconds = childrens_seconds() - before;
        let model = Estimate::new(&globe(&settings), Cluster::new(ranks), &Silent).expect("a plan");
        let peak = report.peak_memory_bytes;
        let share = *whole.get_or_insert(peak) / ranks as u64;
        let modelled = model.plans.forward.expect("the globe fits").memory_bytes;
        let sizes =
            [peak, peak.saturating_sub(share), modelled, report.halo_bytes, model.halo_bytes];
        let sizes = sizes.map(|bytes| format!("{:>10}", ByteSize(bytes).to_string())).join(" ");
        println!("{ranks:5} {sizes} {:10.3} {seconds:7.1}", report.imbalance);
    }
}

/// The terms of the model of efficiency in docs/clusters.md: the time of an element and step in s, and the
/// network's latency in s and its bytes a second for each rank.
const ELEMENT_TIME: f64 = 2.4e-6;
const LATENCY: f64 = 5e-6;
const BANDWIDTH: f64 = 100e6;

fn shares() {
    for (side, ranks) in
        [(256, 384), (256, 1536), (256, 6144), (256, 10_000), (512, 6144), (512, 10_000)]
    {
        let mut cluster = Cluster::new(ranks);
        cluster.partition = true;
        cluster.memory_bytes = 2 << 30;
        let case = globe(&[&format!("mesh.elements={side}")]);
        let started = Instant::now();
        let estimate = Estimate::new(&case, cluster, &Silent).expect("a plan");
        let seconds = started.elapsed().as_secs_f64();
        let elements = estimate.summary.elements;
        let imbalance = estimate.imbalance.expect("the mesh was cut");
        println!(
            "\n{elements} elements on {ranks} ranks: cut in {seconds:.0} s, imbalance {imbalance:.3}"
        );
        let (mut halo, mut neighbours) = (0, 0);
        for (share, plans) in estimate.shares {
            println!(
                "rank {}: {} elements in {:.1} s and {}, a halo of {} to {} ranks; forward {}, kernel {}",
                share.rank,
                share.elements,
                share.seconds,
                ByteSize(share.resident),
                ByteSize(share.sizes.halo),
                share.neighbours,
                ByteSize(plans.forward.expect("a forward run fits").memory_bytes),
                ByteSize(plans.chosen.expect("a kernel run fits").memory_bytes),
            );
            halo = halo.max(share.sizes.halo);
            neighbours = neighbours.max(share.neighbours);
        }
        let work = ELEMENT_TIME * elements as f64 / ranks as f64;
        let exchange = LATENCY * neighbours as f64 + halo as f64 / BANDWIDTH;
        println!(
            "by the model: {:.1} ms of work, {:.1} ms of exchange; efficiency {:.2} hidden, {:.2} if not",
            1e3 * work,
            1e3 * exchange,
            work / exchange.max(imbalance * work),
            work / (imbalance * work + exchange),
        );
    }
}
