//! The files of a job's measurements: their table, their windows, and their processed traces.

use crate::small_files::{Files, write_each};
use std::io::Write;
use std::path::{Path, PathBuf};
use zener_base::Result;
use zener_base::files::write_file;
use zener_base::text::TextFile;
use zener_case::Case;
use zener_measure::{Measured, Task, Worklist};
use zener_problem::Problem;
use zener_ranks::Ranks;
use zener_signal::matching::Filter;
use zener_signal::{Clock, Processing, Trace, text};

/// Filtered traces are written with at least this many samples in their shortest period.
const SAMPLES_PER_PERIOD: f64 = 20.0;

/// Writes the table, the selected windows and the processed traces under `folder`.
/// `trace` gives the synthetic trace of a channel. It gives the filter that corrects each entry's wavelet, if any does.
pub fn write_measurements(
    rows: &[Measured],
    worklist: &Worklist,
    trace: impl Fn(usize) -> Vec<f64> + Sync,
    folder: &Path,
) -> Result<Vec<Option<Filter>>> {
    let ranks = &worklist.ranks;
    if ranks.is_first() {
        write_table(rows, folder)?;
    }
    worklist.write_windows(folder)?;
    let by_channel = worklist.tasks.chunk_by(|a, b| a.label.order == b.label.order);
    let mut channels: Vec<&[Task]> = by_channel.collect();
    channels.sort_by_key(|tasks| tasks[0].label.order);
    let places: Vec<usize> = channels.iter().map(|tasks| tasks[0].label.order).collect();
    let filters = worklist.filters(&trace)?;
    write_each(folder, &places, |index| Ok(processed(channels[index], &trace, &filters)), ranks)?;
    Ok(filters)
}

/// Writes the wavelet of an event's first source as the filter of each entry has corrected it, within the entry's band.
pub fn write_wavelets(
    filters: &[Option<Filter>],
    case: &Case,
    problem: &Problem,
    folder: &Path,
) -> Result<()> {
    let pulse = &problem.sources[0].pulse;
    for (entry, (filter, settings)) in filters.iter().zip(&case.measurements).enumerate() {
        let Some(filter) = filter.as_ref().filter(|_| problem.ranks.is_first()) else { continue };
        let step = settings.resample.unwrap_or(problem.clock.step);
        let band_pass = zener_measure::band_pass(case, settings, problem.clock.step);
        let margin = band_pass.map_or(0.0, |filter| 2.0 / filter.band.low);
        let [earliest, latest] = filter.reach().map(|lag| lag as f64 * step);
        let length = problem.clock.end() - problem.clock.start;
        let start = pulse.delay - pulse.wavelet.lead() + (earliest.min(0.0) - margin).max(-length);
        let end =
            pulse.delay + pulse.wavelet.tail().min(length) + (latest.max(0.0) + margin).min(length);
        let clock = Clock { start, step, count: ((end - start) / step) as usize + 2 };
        let given =
            Trace { start, step, samples: clock.times().map(|time| pulse.value(time)).collect() };
        let samples = Processing { band_pass, ..Processing::default() }
            .apply(&filter.apply(&given).samples, clock);
        let bytes = text::encode(&Trace { start, step, samples });
        write_file(&folder.join("wavelets").join(format!("{entry}.txt")), |file| {
            file.write_all(&bytes)
        })?;
    }
    Ok(())
}

/// Writes the adjoint sources of all ranks. This one's are of the channels at some increasing `places`, and
/// `source` gives each by its index there, with its `NET.STA.CHA`.
pub fn write_adjoint_sources<'a>(
    folder: &Path,
    places: &[usize],
    source: impl Fn(usize) -> (&'a str, Trace) + Sync,
    ranks: &Ranks,
) -> Result<()> {
    let file_of = |index: usize| {
        let (channel, trace) = source(index);
        Ok(vec![(format!("adjoint_sources/{channel}.adj"), text::encode(&trace))])
    };
    write_each(folder, places, file_of, ranks)
}

fn write_table(rows: &[Measured], folder: &Path) -> Result<()> {
    write_file(&folder.join("measurements.csv"), |file| {
        let mut table = csv::WriterBuilder::new().has_headers(false).from_writer(file);
        let heading = "channel kind start end weight anomaly misfit delay amplitude correlation \
                       cycle_skip used reason snr";
        table.write_record(heading.split(' '))?;
        for row in rows {
            let window = (&row.channel, row.kind, row.window, row.weight);
            let fit = (row.delay, row.amplitude, row.correlation, row.cycle_skip);
            let verdict = (row.used, as_text(&row.reason), row.snr);
            table.serialize((window, row.anomaly, row.misfit, fit, verdict))?;
        }
        table.flush()
    })
}

/// A reason may start with a user's file name, which a spreadsheet must not take for a formula.
pub(crate) fn as_text(cell: &str) -> String {
    if cell.starts_with(['=', '+', '-', '@']) { format!("'{cell}") } else { cell.into() }
}

fn processed_folder(folder: &Path, entry: usize) -> PathBuf {
    folder.join("processed").join(entry.to_string())
}

fn processed_path(folder: &Path, entry: usize, channel: &str) -> PathBuf {
    processed_folder(folder, entry).join(format!("{channel}.txt"))
}

/// Whether some results hold the processed traces of an entry, as they do if it had data.
pub fn has_processed(folder: &Path, entry: usize) -> bool {
    processed_folder(folder, entry).is_dir()
}

/// The file of the processed traces of one channel, if it has data. `tasks` are its windows.
fn processed(
    tasks: &[Task],
    trace: impl Fn(usize) -> Vec<f64>,
    filters: &[Option<Filter>],
) -> Files {
    let Task { label, measurement, .. } = &tasks[0];
    let pairing = measurement.pairing();
    let Some(observed) = pairing.observed() else { return Vec::new() };
    let starts = tasks.iter().map(|task| task.measurement.window().start);
    let band = pairing.recipe().processing.band_pass.map(|filter| filter.band);
    let [shortest, longest] = band.map_or([0.0; 2], |band| [1.0 / band.high, 1.0 / band.low]);
    // A filter rings before the run.
    let start = starts.fold(pairing.run().start - longest, f64::min);
    let factor = (shortest / SAMPLES_PER_PERIOD / observed.step) as usize;
    let synthetic = tasks[0].as_compared(&trace(label.channel), filters[label.entry].as_ref());
    let [observed, synthetic] =
        [observed, &synthetic].map(|trace| trace.cut(start, pairing.run().end()).thinned(factor));
    let mut text = String::from("# time in s, observed, synthetic\n");
    let lines = observed.clock().times().zip(observed.samples.iter().zip(&synthetic.samples));
    text.extend(lines.map(|(time, (data, model))| format!("{time:.11e} {data:.6e} {model:.6e}\n")));
    let path = processed_path(Path::new(""), label.entry, &label.name);
    vec![(path.to_string_lossy().into_owned(), text.into_bytes())]
}

/// The processed data and synthetic trace of a measurement among some results, if it has them.
pub fn read_processed(folder: &Path, row: &Measured) -> Result<Option<[Trace; 2]>> {
    let path = processed_path(folder, row.entry, &row.channel);
    if !path.is_file() {
        return Ok(None);
    }
    let file = TextFile::read(&path)?;
    let three_columns = |line: zener_base::text::Line| {
        <[f64; 3]>::try_from(line.numbers()?).map_err(|_| line.error("give three columns"))
    };
    let lines: Vec<[f64; 3]> = file.rows().map(three_columns).collect::<Result<_>>()?;
    let [[start, ..], .., [end, ..]] = lines[..] else { return Ok(None) };
    let step = (end - start) / (lines.len() - 1) as f64;
    let column = |index: usize| lines.iter().map(|line| line[index]).collect();
    Ok(step.is_normal().then(|| [1, 2].map(|index| Trace { start, step, samples: column(index) })))
}
