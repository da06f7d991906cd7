//! Reading a file of windows.

use std::collections::BTreeSet;
use std::path::Path;
use zener_base::text::{Line, TextFile, parse_number};
use zener_base::{Result, require};
use zener_case::{self as case, Case, full_name, limits};

/// One line of the file.
pub(super) struct ListedWindow {
    /// The file and the line, for messages.
    pub place: String,
    /// `NET.STA`
    pub station: String,
    pub component: char,
    /// In s.
    pub window: [f64; 2],
    pub weight: f64,
}

/// Reads a file that must list a window.
pub(super) fn read(path: &Path) -> Result<Vec<ListedWindow>> {
    let windows = read_any(path)?;
    require!(!windows.is_empty(), "{}: no window here", path.display());
    Ok(windows)
}

/// Reads a file that may list none.
pub(super) fn read_any(path: &Path) -> Result<Vec<ListedWindow>> {
    let file = TextFile::read_within(path, limits::LIST_BYTES)?;
    limits::check("windows", file.rows().take(limits::WINDOWS + 1).count(), limits::WINDOWS)
        .map_err(|error| file.error(error))?;
    let window = |line: Line| {
        let fields: Vec<&str> = line.fields().collect();
        let form = || {
            line.error("give NET.STA, a component, the start and end in s, and perhaps a weight")
        };
        let (station, channel, numbers) = match fields[..] {
            [id, start, ..] if parse_number(start).is_some() && id.matches('.').count() >= 2 => {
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
        Ok(ListedWindow {
            place: format!("{}, line {}", path.display(), line.number),
            station: full_name(station).map_err(|error| line.error(error))?,
            component: channel.chars().last().ok_or_else(form)?.to_ascii_uppercase(),
            window,
            weight,
        })
    };
    file.rows().map(window).collect()
}

/// The letters of the components that an entry measures.
pub fn components(case: &Case, entry: &case::Measurement) -> Result<String> {
    Ok(match (&entry.component, &entry.windows) {
        (Some(letters), _) => letters.to_uppercase(),
        (None, Some(path)) => {
            let windows = read(&case.resolve(path))?;
            let letters: BTreeSet<char> = windows.iter().map(|listed| listed.component).collect();
            letters.into_iter().collect()
        }
        (None, None) => case.usual_component().into(),
    })
}
