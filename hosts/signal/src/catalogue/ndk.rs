//! The ndk format of the Global CMT catalogue, which has five lines for each event.

use super::{ListedSource, Listing, Mechanism, MomentTensor, Unusable};
use crate::{Instant, Wavelet};
use zener_base::Result;
use zener_base::text::{Line, TextFile};

/// How an event's third line starts.
const CENTROID: &str = "CENTROID:";
/// The decimals of the time, latitude, longitude and depth there, each followed by its error.
const CENTROID_DECIMALS: [usize; 8] = [1, 1, 2, 2, 2, 2, 1, 1];
/// The decimals of the six moments and their errors.
const MOMENT_DECIMALS: [usize; 12] = [3; 12];

fn after_centroid<'a>(line: &Line<'a>) -> Option<&'a str> {
    let (label, rest) = line.text.split_at_checked(CENTROID.len())?;
    label.eq_ignore_ascii_case(CENTROID).then_some(rest)
}

pub(super) fn is_ndk(file: &TextFile) -> bool {
    file.lines().take(20).any(|line| after_centroid(&line).is_some())
}

pub(super) fn parse(file: &TextFile) -> Result<Vec<Listing>> {
    let lines: Vec<Line> = file.lines().collect();
    let mut listings = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        if after_centroid(line).is_none() {
            continue;
        }
        let around = index.checked_sub(2).and_then(|first| lines.get(first..first + 4));
        let Some(&[hypocentre, heading, centroid, moments]) = around else {
            return Err(line.error("this event is cut short; ndk has five lines for each"));
        };
        let name = heading.text.split_whitespace().next().unwrap_or_default();
        let source = source(name, EventLines { hypocentre, heading, centroid, moments });
        listings.push(source.map_err(|cause| Unusable { name: name.into(), cause }));
    }
    Ok(listings)
}

/// The first four of an event's five lines.
struct EventLines<'a> {
    hypocentre: Line<'a>,
    heading: Line<'a>,
    centroid: Line<'a>,
    moments: Line<'a>,
}

fn source(name: &str, lines: EventLines) -> Result<ListedSource> {
    let EventLines { hypocentre, heading, centroid, moments } = lines;
    if heading.text.contains("CSF:") {
        return Err(heading.error("this is a single force; give it as a FORCESOLUTION"));
    }
    let duration = heading.text.rsplit_once("HD:").map(|(_, duration)| duration.trim());
    let duration =
        duration.ok_or_else(|| heading.error("no half duration, such as `TRIHD: 1.5`"))?;
    let half_duration = heading.number(duration)?;
    let place = after_centroid(&centroid).unwrap_or_default();
    let [time_shift, _, latitude, _, longitude, _, depth, _] =
        numbers(&centroid, place, CENTROID_DECIMALS)?;
    let (exponent, values) = moments.text.split_at_checked(2).unwrap_or_default();
    // The exponent is for dyne cm.
    let unit = libm::exp10(moments.number(exponent.trim())? - 7.0);
    let values = numbers(&moments, values, MOMENT_DECIMALS)?;
    let harvard = std::array::from_fn(|entry| unit * values[2 * entry]);
    if !harvard.iter().all(|moment| moment.is_finite()) {
        return Err(moments.error("the moments are too large"));
    }
    let time = reference_time(hypocentre.text);
    Ok(ListedSource {
        factor: 1.0,
        hypocentre: None,
        line: hypocentre.number,
        name: name.into(),
        time: Some(time.ok_or_else(|| hypocentre.error("no time like 2005/01/01 01:20:05.4"))?),
        time_shift,
        wavelet: (half_duration > 1e-12).then_some(Wavelet::Step { half_duration }),
        latitude,
        longitude,
        depth: 1000.0 * depth,
        mechanism: Mechanism::Moment(MomentTensor::from_harvard(harvard).0),
        warnings: Vec::new(),
    })
}

/// From a line such as `PDE  2005/01/01 01:20:05.4  13.78  -88.78`.
fn reference_time(line: &str) -> Option<Instant> {
    let from_year = line.get(line.find('/')?.checked_sub(4)?..)?;
    let separates = |c: char| c.is_whitespace() || "/:-".contains(c);
    let mut fields = from_year.split(separates).filter(|field| !field.is_empty());
    let mut calendar = [0; 5];
    for part in &mut calendar {
        *part = fields.next()?.parse().ok()?;
    }
    let seconds = fields.next()?.parse().ok().filter(|seconds| (0.0..=61.0).contains(seconds))?;
    Instant::from_calendar(calendar, seconds)
}

/// The numbers that some text starts with. Wide ones touch, and are told apart by their decimals.
fn numbers<const COUNT: usize>(
    line: &Line,
    mut text: &str,
    decimals: [usize; COUNT],
) -> Result<[f64; COUNT]> {
    let mut values = [0.0; COUNT];
    for (value, decimals) in values.iter_mut().zip(decimals) {
        text = text.trim_start();
        let word = text.split(char::is_whitespace).next().unwrap_or_default();
        if word.is_empty() {
            return Err(line.error(format_args!("it has fewer than {COUNT} numbers")));
        }
        let touches_next = word.matches('.').count() > 1;
        let own = word.find('.').and_then(|point| word.get(..point + 1 + decimals));
        let field = own.filter(|_| touches_next).unwrap_or(word);
        *value = line.number(field)?;
        text = &text[field.len()..];
    }
    Ok(values)
}
