//! Windows that are listed in a file.

use crate::case::{self, Case};
use crate::limits;
use crate::problem::full_name;
use std::collections::BTreeSet;
use std::path::Path;
use zener_base::Result;
use zener_base::text::{Line, TextFile, parse_number};

/// One line of the file.
pub(super) struct Listed {
    /// The file and the line, for messages.
    pub place: String,
    /// `NET.STA`
    pub station: String,
    pub component: char,
    /// In s.
    pub window: [f64; 2],
    pub weight: f64,
}

pub(super) fn read(path: &Path) -> Result<Vec<Listed>> {
    let file = TextFile::read_within(path, limits::LIST_BYTES)?;
    limits::check("windows", file.rows().take(limits::WINDOWS + 1).count(), limits::WINDOWS)
        .map_err(|error| file.error(error))?;
    let window = |line: Line| {
        let fields: Vec<&str> = line.fields().collect();
        let form = || {
            line.error("give NET.STA, a component, the start and end in s, and perhaps a weight")
        };
        let (station, channel, numbers) = match fields[..] {
            [id, start, ..] if parse_number(start).is_some() && id.matches('.').count() == 2 => {
                let (station, channel) = id.rsplit_once('.').ok_or_else(form)?;
                (station, channel, &fields[1..])
            }
            [station, channel, ..] => (station, channel, &fields[2..]),
            _ => return Err(form()),
        };
        let numbers: Vec<f64> =
            numbers.iter().map(|field| line.number(field)).collect::<Result<_>>()?;
        let (window, weight) = match numbers[..] {
            [start, end] => ([start, end], 1.0),
            [start, end, weight] if weight >= 0.0 => ([start, end], weight),
            _ => return Err(form()),
        };
        Ok(Listed {
            place: format!("{}, line {}", path.display(), line.number),
            station: full_name(station).map_err(|error| line.error(error))?,
            component: channel.chars().last().ok_or_else(form)?.to_ascii_uppercase(),
            window,
            weight,
        })
    };
    let windows: Vec<Listed> = file.rows().map(window).collect::<Result<_>>()?;
    if windows.is_empty() { Err(file.error("no window here")) } else { Ok(windows) }
}

/// The letters of the components that an entry measures.
pub(crate) fn components(case: &Case, entry: &case::Measurement) -> Result<String> {
    Ok(match (&entry.component, &entry.windows) {
        (Some(letters), _) => letters.to_uppercase(),
        (None, Some(path)) => {
            BTreeSet::from_iter(read(&case.resolve(path))?.iter().map(|listed| listed.component))
                .into_iter()
                .collect()
        }
        (None, None) => "Z".into(),
    })
}
