//! SPECFEM's CMTSOLUTION and FORCESOLUTION.

use super::{ListedSource, Mechanism, MomentTensor};
use crate::{Instant, Wavelet};
use zener_base::Result;
use zener_base::text::{Line, TextFile};

/// Each key, with the other ways to write it. Spaces, `_` and letter case do not count.
const KEYS: [&[&str]; 16] = [
    &["time shift"],
    &["half duration", "hdurorf0", "f0"],
    &["latitude", "latorUTM"],
    &["longitude", "longorUTM", "lonorUTM"],
    &["depth"],
    &["Mrr"],
    &["Mtt"],
    &["Mpp"],
    &["Mrt"],
    &["Mrp"],
    &["Mtp"],
    &["factor force source"],
    &["component dir vect source E", "comp dir vect source E"],
    &["component dir vect source N", "comp dir vect source N"],
    &["component dir vect source Z_UP", "comp dir vect source Z_UP"],
    &["source time function"],
];
/// The index in `KEYS` of the half duration.
const DURATION: usize = 1;
/// The index of the first of the six moments.
const MOMENT: usize = 5;
/// The index of the force's size, which its direction follows.
const FORCE: usize = 11;
/// The index of the source time function.
const FUNCTION: usize = 15;

/// The lines of one source.
struct SourceLines<'a> {
    first: Line<'a>,
    values: [Option<f64>; KEYS.len()],
    name: String,
    /// The line that gives its time.
    hypocentre: Option<&'a str>,
    /// The line after its last key.
    following: Option<&'a str>,
}

fn is_key(given: &str, known: &str) -> bool {
    let counts = |c: &char| !c.is_whitespace() && *c != '_';
    let [given, known] =
        [given, known].map(|key| key.chars().filter(counts).map(|c| c.to_ascii_lowercase()));
    given.eq(known)
}

/// The time in a catalogue's line, such as `PDEW2015  1  1  9 42  0.70  55.2900 ...`, whose
/// fields may touch.
fn hypocentre_time(line: &str) -> Option<Instant> {
    let numbers = line.trim_start_matches(|c: char| !c.is_ascii_digit());
    let mut fields =
        numbers.split(|c: char| c.is_whitespace() || c == '-').filter(|field| !field.is_empty());
    let mut calendar = [0; 5];
    for part in &mut calendar {
        *part = fields.next()?.parse().ok()?;
    }
    // Seconds have two decimals, and a latitude may follow at once.
    let seconds = fields.next()?;
    let end = if seconds.matches('.').count() > 1 { seconds.find('.')? + 3 } else { seconds.len() };
    let seconds =
        seconds.get(..end)?.parse().ok().filter(|seconds| (0.0..=61.0).contains(seconds))?;
    Instant::from_calendar(calendar, seconds).filter(|_| calendar[0] > 999)
}

/// Parses either kind of file, with any number of sources. With `has_ricker`, each is a Ricker
/// wavelet whatever its file says, and its half duration is the frequency.
pub fn parse_solution(file: &TextFile, has_ricker: bool) -> Result<Vec<ListedSource>> {
    group(file)?.into_iter().map(|lines| lines.source(has_ricker)).collect()
}

/// Parses a file in which the line after each source names the file of its time function. The sources have no wavelets.
pub fn parse_external_solution(file: &TextFile) -> Result<Vec<(ListedSource, String)>> {
    let with_name = |mut lines: SourceLines| {
        let name = lines.following.filter(|text| hypocentre_time(text).is_none());
        let name = name.ok_or_else(|| {
            lines.first.error(
                "the source that starts here ends without the name of its time function's file",
            )
        })?;
        // What these say of the time function does not count.
        lines.values[DURATION] = Some(0.0);
        lines.values[FUNCTION] = None;
        Ok((lines.source(false)?, name.to_owned()))
    };
    group(file)?.into_iter().map(with_name).collect()
}

/// The lines of each source.
fn group(file: &TextFile) -> Result<Vec<SourceLines<'_>>> {
    let mut sources = Vec::<SourceLines>::new();
    let mut name = None;
    let mut hypocentre = None;
    for line in file.lines() {
        let (key, value) = line.text.split_once(':').unwrap_or_default();

        let Some(index) =
            KEYS.iter().position(|names| names.iter().any(|known| is_key(key, known)))
        else {
            if let Some(lines) = sources.last_mut() {
                lines.following.get_or_insert(line.text);
            }
            if is_key(key, "event name") {
                name = Some(value.trim().to_owned());
            } else if hypocentre_time(line.text).is_some() {
                hypocentre = Some(line.text);
            }
            continue;
        };
        // A key that comes again starts the next source.
        if sources.last().is_none_or(|lines| lines.values[index].is_some()) {
            // A source with no header of its own keeps the previous one's time.
            let name = name.take().unwrap_or_default();
            sources.push(SourceLines {
                first: line,
                values: [None; KEYS.len()],
                name,
                hypocentre,
                following: None,
            });
        }
        let last = sources.len() - 1;
        sources[last].values[index] = Some(line.number(value.trim())?);
        sources[last].following = None;
    }
    if sources.is_empty() {
        return Err(file.error(
            "no source here; a CMTSOLUTION has lines such as `latitude: -16.08` and `Mrr: 1.3e27`",
        ));
    }
    Ok(sources)
}

impl SourceLines<'_> {
    /// The values of `COUNT` keys from the index `first` on, which must all be given.
    fn values<const COUNT: usize>(&self, first: usize) -> Result<[f64; COUNT]> {
        match (first..first + COUNT).find(|&key| self.values[key].is_none()) {
            Some(key) => Err(self.first.error(format_args!(
                "the source that starts here has no `{}:` line",
                KEYS[key][0]
            ))),
            None => Ok(std::array::from_fn(|key| self.values[first + key].unwrap_or_default())),
        }
    }

    fn source(self, has_ricker: bool) -> Result<ListedSource> {
        let [time_shift, duration, latitude, longitude, depth] = self.values(0)?;
        let step = Wavelet::Step { half_duration: duration };
        let (mechanism, wavelet) = if self.values[FORCE..].iter().all(Option::is_none) {
            // From dyne cm.
            let harvard = self.values(MOMENT)?.map(|moment| moment / 1e7);
            (Mechanism::Moment(MomentTensor::from_harvard(harvard).0), step)
        } else {
            let [size, direction @ ..]: [f64; 4] = self.values(FORCE)?;
            let length =
                direction.iter().map(|part| part * part).sum::<f64>().sqrt().max(f64::MIN_POSITIVE);
            let wavelet = match self.values[FUNCTION].filter(|_| !has_ricker).unwrap_or(0.0) {
                0.0 => Wavelet::Gaussian { half_duration: duration },
                1.0 => Wavelet::Ricker { frequency: duration },
                2.0 => step,
                other => {
                    return Err(self.first.error(format_args!(
                        "source time function {other} is not one of 0 (Gaussian), 1 (Ricker) and 2 (step)"
                    )));
                }
            };
            (Mechanism::Force(direction.map(|part| size * part / length)), wavelet)
        };
        let wavelet = if has_ricker { Wavelet::Ricker { frequency: duration } } else { wavelet };
        Ok(ListedSource {
            line: self.first.number,
            name: self.name,
            time: self.hypocentre.and_then(hypocentre_time),
            hypocentre: self.hypocentre.map(String::from),
            time_shift,
            wavelet: (duration > 1e-12).then_some(wavelet),
            latitude,
            longitude,
            depth: 1000.0 * depth,
            mechanism,
            factor: self.values[FORCE].unwrap_or(1.0),
            warnings: Vec::new(),
        })
    }
}
