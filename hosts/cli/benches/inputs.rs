//! How time and memory grow with the stations, sources, windows and events, on a mesh so small that they rule.

#[expect(dead_code, reason = "it needs no reference case")]
mod common;

use std::path::Path;

const SETTING: &str = "mesh = { size = [800, 600], elements = [8, 6] }
model.layers = [{ thickness = 400, rho = 2000, vp = 2600, vs = 1400, q_mu = 20 }]
time.end = 1.2
receivers = [{ file = 'STATIONS' }]
";

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// A place in the box, different for each index.
fn place(index: usize) -> [f64; 2] {
    [(0.618_034, 780.0), (0.414_214, 580.0)]
        .map(|(step, span)| 10.0 + span * (index as f64 * step).fract())
}

fn source(index: usize) -> String {
    format!(
        "{{ position = {:?}, depth = 150, force = [0, 0, 1e9], wavelet = {{ kind = 'ricker', frequency = 4 }} }},",
        place(index)
    )
}

/// Writes a case with `count` of one input, and few of the others.
fn write_case(folder: &Path, input: &str, count: usize) {
    let of = |name: &str, few: usize| if input == name { count } else { few };
    let window = |index: usize| (index % 10, 0.1 + 0.1 * place(index)[0] / 800.0);
    let stations = lines(of("stations", 10), |index| {
        format!("S{index} XX {1} {0} 0 0", place(index + 7)[0], place(index + 7)[1])
    });
    let windows =
        lines(count, |index| format!("XX.S{} Z {} 0.8", window(index).0, window(index).1));
    let entry = |index| {
        format!(
            "{{ receiver = 'S{}', window = [{}, 0.8], periods = [0.1, 1] }},",
            window(index).0,
            window(index).1
        )
    };
    let measurements = match input {
        "windows in a file" => "{ windows = 'WINDOWS', periods = [0.1, 1] }".into(),
        "windows in the case" => lines(count, entry),
        _ => "{ window = [0.1, 0.8], periods = [0.1, 1] }".into(),
    };
    let sources = match input {
        "events" => format!(
            "events = [{}]",
            lines(count, |index| format!(
                "{{ name = 'e{index}', sources = [{}] }},",
                source(index)
            ))
        ),
        _ => format!("sources = [{}]", lines(of("sources", 1), source)),
    };
    let case = format!("{SETTING}measurements = [{measurements}]\n{sources}");
    for (name, text) in [("STATIONS", stations), ("WINDOWS", windows), ("case.toml", case)] {
        std::fs::write(folder.join(name), text).expect("the folder can be written");
    }
}

fn main() {
    println!("{:20} {:>14} {:>14} {:>14}", "", "count", "seconds", "MiB");
    for (input, usual) in [
        ("stations", 1000),
        ("sources", 1000),
        ("windows in a file", 5000),
        ("windows in the case", 5000),
        ("events", 20),
    ] {
        let [few, many] = [usual, 10 * usual].map(|count| {
            let folder = common::workspace();
            write_case(folder.path(), input, count);
            let report = common::run("kernel", folder.path(), &folder.path().join("out"));
            [
                count as f64,
                report.seconds.total,
                report.peak_memory_bytes as f64 / f64::from(1 << 20),
            ]
        });
        let figures = [(0, 0), (1, 1), (2, 0)]
            .map(|(which, digits)| format!("{:>6.digits$} {:>7.digits$}", few[which], many[which]));
        println!(
            "{input:20} {}   time × {:.1}, memory × {:.1}",
            figures.join(" "),
            many[1] / few[1],
            many[2] / few[2]
        );
    }
}
