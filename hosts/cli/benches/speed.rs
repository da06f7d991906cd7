//! The cost of an element step on `hill`, and of a whole kernel on `basin`.

mod common;

use common::{median, reference, run, workspace};
use zener_run::Cpu;

fn main() {
    let (hill, folder) = (reference("hill"), workspace());
    let mut variants = vec![("hill".to_owned(), String::new())];
    variants.push(("elastic".into(), "--set attenuation.enabled=false".into()));
    variants.push(("one thread".into(), "--threads 1".into()));
    variants.push(("f64".into(), "--set precision=f64".into()));
    let lesser = Cpu::available().skip(1).map(Cpu::name).filter(|&name| name != "portable");
    variants.extend(lesser.map(|name| (name.into(), format!("--simd {name}"))));

    println!(
        "{:12} {:>26} {:>10} {:>10} {:>14}",
        "", "µs per element, step, core", "over hill", "set-up, s", "kB per element"
    );
    let mut first = None;
    for (name, arguments) in variants {
        let reports = [(); 3].map(|()| run(&format!("forward {arguments}"), &hill, folder.path()));
        let (summary, threads) = (&reports[0].summary, reports[0].threads);
        let cost = median(reports.iter().map(|report| {
            1e6 * report.seconds.forward * threads as f64
                / (summary.elements * summary.steps) as f64
        }));
        let (setup, size) = (
            median(reports.iter().map(|report| report.seconds.setup)),
            reports[0].peak_memory_bytes as f64 / 1e3 / summary.elements as f64,
        );
        println!(
            "{name:12} {cost:26.2} {:10.2} {setup:10.2} {size:14.1}",
            cost / *first.get_or_insert(cost)
        );
    }

    let [forward, kernel] = ["forward", "kernel"].map(|command| {
        median((0..3).map(|_| run(command, &reference("basin"), folder.path()).seconds.total))
    });
    println!(
        "\nbasin, start to finish: kernel {kernel:.1} s, which is {:.1} of its forward runs",
        kernel / forward
    );
}
