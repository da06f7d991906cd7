//! The sources of a file in any format, and choosing one event among them.

use super::{ListedSource, Listing, SAME_EVENT, ndk, parse_solution, quakeml, xml};
use crate::formats::Asdf;
use std::path::Path;
use zener_base::Result;
use zener_base::text::TextFile;

/// The entries of a file, in its order.
fn parse_listings(file: &TextFile) -> Result<Vec<Listing>> {
    if xml::is_xml(file) {
        quakeml::parse(file)
    } else if ndk::is_ndk(file) {
        ndk::parse(file)
    } else {
        Ok(parse_solution(file, false)?.into_iter().map(Ok).collect())
    }
}

/// Parses a CMTSOLUTION, a FORCESOLUTION, QuakeML or ndk, every event of which must be whole.
pub fn parse_sources(file: &TextFile) -> Result<Vec<ListedSource>> {
    let listings = parse_listings(file)?.into_iter();
    listings.map(|listing| listing.map_err(|unusable| unusable.cause)).collect()
}

/// The Global CMT catalogue has a letter before each name, which its CMTSOLUTION files leave out.
fn is_named(listed: &str, name: &str) -> bool {
    let unmarked = listed.strip_prefix(['B', 'C', 'M', 'S', 'Z']).filter(|rest| rest.len() > 6);
    [Some(listed), unmarked].into_iter().flatten().any(|form| form.eq_ignore_ascii_case(name))
}

/// The sources that have this `name`; or with none, all that the file gives.
fn choose(listings: Vec<Listing>, name: Option<&str>) -> Result<Vec<ListedSource>> {
    let is_wanted = |listed: &str| name.is_none_or(|name| is_named(listed, name));
    let mut sources = Vec::new();
    let mut causes = Vec::new();
    for listing in listings {
        match listing {
            Ok(source) if is_wanted(&source.name) => sources.push(source),
            Err(unusable) if is_wanted(&unusable.name) => causes.push(unusable.cause),
            _ => {}
        }
    }
    match (sources.first_mut(), causes.first()) {
        (None, Some(cause)) => return Err(cause.clone()),
        (Some(source), Some(cause)) => source.warnings.push(format!(
            "taking event {}, and passing over {} that cannot be run, such as {cause}",
            source.name,
            causes.len()
        )),
        _ => {}
    }
    Ok(sources)
}

/// Like [`parse_event`], from a file of at most `limit` bytes, or from the QuakeML in ASDF.
pub fn read_event(path: &Path, name: Option<&str>, limit: u64) -> Result<Vec<ListedSource>> {
    let file = Asdf::open(path)?
        .map_or_else(|| TextFile::read_within(path, limit), |file| file.quakeml())?;
    parse_event(&file, name)
}

/// The sources of one event, the earliest first: that of this `name`, or the file's only one.
pub fn parse_event(file: &TextFile, name: Option<&str>) -> Result<Vec<ListedSource>> {
    let listings = parse_listings(file)?;
    let names: Vec<&str> =
        listings.iter().flatten().map(|source| &source.name[..]).take(8).collect();
    let names = names.join(", ");
    let mut sources = choose(listings, name)?;
    let times = || sources.iter().filter_map(|source| source.time);
    if sources.is_empty() {
        return Err(file.error(format_args!(
            "no event `{}` here; its first are {names}",
            name.unwrap_or_default()
        )));
    }
    let first = times().min();
    let last = times().max();
    if first.zip(last).is_some_and(|(first, last)| last.since(first) > SAME_EVENT) {
        return Err(file.error(format_args!(
            "it holds separate events, over a minute apart; choose one by its name: {names}"
        )));
    }
    // Each shift counts from its own header's time. Make them all count from the earliest.
    for source in &mut sources {
        source.time_shift += source.time.zip(first).map_or(0.0, |(own, first)| own.since(first));
        source.time = first;
    }
    sources.sort_by(|a, b| a.time_shift.total_cmp(&b.time_shift));
    Ok(sources)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::catalogue::Mechanism;
    use crate::{Instant, Wavelet};

    const SOURCE: &str = " PDEW2015  1  1  9 42  0.70  55.29 163.06 10.0 0.0 4.8 SOMEWHERE\nevent name: A\ntime shift: 5\nhalf duration: 2\n\
                          latitude: 10\nlongitude: 350\ndepth: 1.5\nMrr: 1d7\nMtt: 2e7\nMpp: 3e7\nMrt: 4e7\nMRP: 5e7\nMtp:6e7\n";

    fn file(text: &str) -> TextFile {
        TextFile::decode(Path::new("FILE"), text.as_bytes())
    }

    #[test]
    fn each_sub_event_counts_from_its_own_header() {
        let later = SOURCE.replace(" 0.70 ", "40.70 ").replace("shift: 5", "shift: -3");
        let sources = parse_event(&file(&(later + SOURCE)), None).unwrap();
        assert_eq!([sources[0].line, sources[1].line], [16, 3]);
        assert!((sources[1].time_shift - sources[0].time_shift - 32.0).abs() < 1e-9);
        let alone = parse_event(&file(&SOURCE.replace("longitude", "lonorUTM")), None).unwrap();
        assert_eq!(sources[0].centroid_time(), alone[0].centroid_time());
    }

    #[test]
    fn sources_come_in_si_units_along_east_north_and_up() {
        let sources = parse_sources(&file(&SOURCE.repeat(2))).unwrap();
        assert_eq!(
            (sources.len(), sources[1].line, sources[1].depth, sources[1].time_shift),
            (2, 16, 1500.0, 5.0)
        );
        assert_eq!(
            sources[0].mechanism,
            Mechanism::Moment([[3.0, -6.0, 5.0], [-6.0, 2.0, -4.0], [5.0, -4.0, 1.0]])
        );
        let broken = parse_sources(&file(&(SOURCE.replace("Mtt: 2e7\n", "") + SOURCE)))
            .unwrap_err()
            .to_string();
        assert!(broken.contains("line 3") && broken.contains("`Mtt:`"), "{broken}");
    }

    #[test]
    fn a_catalogues_first_line_gives_its_time_however_its_fields_touch() {
        let rest = SOURCE.split_once('\n').unwrap().1;
        for first in [
            " PDEW2015  1  1  9 42  0.70  55.29 163.06 10.0 0.0 4.8 SOMEWHERE",
            "pde 2015 01 01 09 42 00.70 -55.29 -163.06",
            "SWEQ2015\t1\t1\t9\t42\t0.70-55.2900-163.0600 10.0",
            "MLI 2015 1 1 9 42 0.7055.2900163.0600",
        ] {
            let source = &parse_sources(&file(&format!("{first}\n{rest}"))).unwrap()[0];
            assert_eq!(source.centroid_time(), Instant::parse("2015-01-01T09:42:05.7"), "{first}");
        }
    }

    #[test]
    fn a_force_has_its_size_along_its_direction_and_its_own_wavelet() {
        let text = "FORCE 001\ntime shift: 0\nhdurorf0: 0.25\nlatorUTM: 1\nlongorUTM: 2\ndepth: 3\nsource time function: 1\n\
            factor force source: 1.d15\ncomponent dir vect source E: 3\ncomponent dir vect source N: 0\nComponent dir vect source Z_UP: -4";
        let source = &parse_sources(&file(text)).unwrap()[0];
        assert_eq!(source.mechanism, Mechanism::Force([6e14, 0.0, -8e14]));
        assert_eq!(
            (&source.wavelet, source.time),
            (&Some(Wavelet::Ricker { frequency: 0.25 }), None)
        );
        assert!(
            parse_sources(&file(&text.replace("function: 1", "function: 3")))
                .unwrap_err()
                .to_string()
                .contains("function 3")
        );
    }
}
