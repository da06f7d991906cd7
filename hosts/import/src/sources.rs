//! What SPECFEM makes of the sources in its files.

use super::Import;
use super::parameters::Parameters;
use std::path::{Path, PathBuf};
use zener_base::text::TextFile;
use zener_base::{FileContext, Result, bad_input};
use zener_core::algebra::{IDENTITY, contract, norm, scaled};
use zener_signal::Wavelet;
use zener_signal::catalogue::{ListedSource, Mechanism, parse_external_solution, parse_solution};

/// The number that a file gives for a wavelet, which for a Ricker wavelet is its frequency.
fn duration(wavelet: &mut Wavelet) -> Option<&mut f64> {
    match wavelet {
        Wavelet::Ricker { frequency } => Some(frequency),
        Wavelet::Step { half_duration } | Wavelet::Gaussian { half_duration } => {
            Some(half_duration)
        }
        _ => None,
    }
}

fn solution(parameters: &Parameters, data: &Path) -> Result<TextFile> {
    let is_force = parameters.flag("USE_FORCE_POINT_SOURCE")?;
    TextFile::read(&data.join(if is_force { "FORCESOLUTION" } else { "CMTSOLUTION" }))
}

/// The sources whose time functions lie in files, and the path of each one's. Their time shifts become their delays.
pub(super) fn read_external(
    parameters: &Parameters,
    data: &Path,
    import: &mut Import,
) -> Result<(Vec<ListedSource>, Vec<PathBuf>)> {
    let step = parameters.number("DT")?;
    let file = solution(parameters, data)?;
    let data = data.canonicalize().reading(data)?;
    let mut sources = Vec::new();
    let mut paths: Vec<PathBuf> = Vec::new();
    for (source, name) in parse_external_solution(&file)? {
        let is_reused = name.eq_ignore_ascii_case("reuse");
        // The name counts from the project's folder, whose DATA may have been renamed.
        let candidates = [
            data.with_file_name(&name),
            data.join(Path::new(&name).file_name().unwrap_or_default()),
        ];
        let path = if is_reused {
            paths.first().cloned()
        } else {
            candidates.into_iter().find(|path| path.is_file())
        };
        paths.push(path.ok_or_else(|| {
            bad_input!(
                "{}: the source on line {} has no time function `{name}`",
                file.path().display(),
                source.line
            )
        })?);
        if !is_reused && source.time_shift != 0.0 {
            push_once(
                &mut import.notes,
                "the time shift of a source with its own time function; SPECFEM3D ignores it too",
            );
        }
        let time_shift = if is_reused { step * (source.time_shift / step).round() } else { 0.0 };
        sources.push(ListedSource { time_shift, ..source });
    }
    Ok((sources, paths))
}

/// The sources, the earliest first. One with no duration gets a step of `shortest` seconds.
pub(super) fn read(
    parameters: &Parameters,
    data: &Path,
    shortest: f64,
    import: &mut Import,
) -> Result<Vec<ListedSource>> {
    let file = solution(parameters, data)?;
    let mut sources = parse_solution(&file, parameters.flag("USE_RICKER_TIME_FUNCTION")?)?;
    if sources.iter().any(|source| source.time != sources[0].time) {
        import.notes.push(
            "the sources' different header times; as in SPECFEM, only their time shifts count"
                .into(),
        );
    }
    if sources.iter().any(|source| source.wavelet.is_none()) {
        import.notes.push(format!("a half duration of 0, which becomes {shortest} s"));
    }
    for source in &mut sources {
        source.wavelet.get_or_insert(Wavelet::Step { half_duration: shortest });
    }
    sources.sort_by(|a, b| a.time_shift.total_cmp(&b.time_shift));
    Ok(sources)
}

/// Raises every half duration to at least `least` s, as SPECFEM3D does. It also applies that number
/// to the frequency of a moment's Ricker wavelet, but not of a force's.
pub(super) fn lengthen(sources: &mut [ListedSource], least: f64) {
    for ListedSource { wavelet, mechanism, .. } in sources {
        let is_ricker_force =
            matches!((&wavelet, mechanism), (Some(Wavelet::Ricker { .. }), Mechanism::Force(_)));
        if !is_ricker_force && let Some(duration) = wavelet.as_mut().and_then(duration) {
            *duration = duration.max(least);
        }
    }
}

/// A movie or a shakemap smooths every source, for the seismograms too.
pub(super) fn smooth_for_movies(
    sources: &mut [ListedSource],
    parameters: &Parameters,
    import: &mut Import,
) -> Result<()> {
    let switches = ["MOVIE_SURFACE", "MOVIE_VOLUME", "CREATE_SHAKEMAP"];
    let smoothing = parameters.optional("HDUR_MOVIE")?.unwrap_or(0.0);
    if smoothing != 0.0 && switches.iter().any(|switch| parameters.is_on(switch)) {
        let durations = sources.iter_mut().filter_map(|source| duration(source.wavelet.as_mut()?));
        durations.for_each(|duration| *duration = duration.hypot(smoothing));
        import.notes.push(format!(
            "the movie, though its {} lengthens the sources",
            parameters.quote("HDUR_MOVIE")
        ));
    }
    Ok(())
}

/// In a fluid, SPECFEM3D makes any source a source of pressure: an explosion with the size of the
/// force or of the tensor. A moment there has the history of its rate.
pub(super) fn put_in_fluid(source: &mut ListedSource, import: &mut Import) {
    let size = match source.mechanism {
        Mechanism::Force(force) => norm(force).copysign(source.factor),
        Mechanism::Moment(moment) => {
            if let Some(Wavelet::Step { half_duration }) = source.wavelet {
                source.wavelet = Some(Wavelet::Gaussian { half_duration });
            }
            (contract(moment, moment) / 3.0).sqrt()
        }
    };
    match source.mechanism {
        Mechanism::Force(_) => push_once(
            &mut import.notes,
            "the direction of a force in a fluid; as in SPECFEM3D, it is an explosion",
        ),
        Mechanism::Moment([[xx, ..], ..]) if source.mechanism != explosion(xx) => {
            push_once(&mut import.refusals, "a moment in a fluid that is no explosion");
        }
        Mechanism::Moment([[xx, ..], ..]) if xx < 0.0 => {
            push_once(
                &mut import.notes,
                "the sign of an implosion in a fluid, which SPECFEM3D drops",
            );
        }
        Mechanism::Moment(_) => {}
    }
    source.mechanism = explosion(size);
}

/// The moment tensor with `size` on its diagonal.
fn explosion(size: f64) -> Mechanism {
    Mechanism::Moment(IDENTITY.map(|row| scaled(row, size)))
}

fn push_once(list: &mut Vec<String>, remark: &str) {
    if !list.iter().any(|known| known == remark) {
        list.push(remark.into());
    }
}

/// The time at which SPECFEM starts, in s after the first source. `lead` gives the half durations
/// that a source needs by its index; a Ricker wavelet needs 1.2 periods.
pub(super) fn start(sources: &[ListedSource], lead: impl Fn(usize) -> f64) -> f64 {
    let onset = |(index, source): (usize, &ListedSource)| {
        let shift = source.time_shift - sources[0].time_shift;
        match source.wavelet {
            Some(Wavelet::Ricker { frequency }) => 1.2 * (shift - 1.0 / frequency),
            Some(Wavelet::Step { half_duration } | Wavelet::Gaussian { half_duration }) => {
                lead(index) * (shift - half_duration)
            }
            _ => 0.0,
        }
    };
    sources.iter().enumerate().map(onset).fold(0.0, f64::min)
}
