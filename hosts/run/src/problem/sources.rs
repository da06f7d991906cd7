//! The `[[sources]]`.

use super::world::{Address, Place};
use crate::case::{self, Case, WaveletKind, numbers, positive};
use std::path::Path;
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};
use zener_core::algebra::{
    IDENTITY, Matrix, apply_transposed, contract, matrix, product, trace, transposed,
};
use zener_signal::Wavelet;
use zener_signal::catalogue::parse_cmtsolution;

/// A source's history.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pulse {
    pub wavelet: Wavelet,
    /// The time of its centre, in s.
    pub delay: f64,
}

impl Pulse {
    pub fn value(&self, time: f64) -> f64 {
        self.wavelet.value(time - self.delay)
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Mechanism {
    /// In N.
    Force([f64; 3]),
    /// In N m.
    Moment(Matrix<f64>),
}

/// A source in the mesh, with its mechanism along the mesh's axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    pub place: Place,
    pub mechanism: Mechanism,
    pub pulse: Pulse,
}

/// A source as it is given, with its mechanism along east, north and up.
pub(super) struct Listed {
    /// Where it is given, for messages.
    key: String,
    address: Address,
    mechanism: Mechanism,
    pub pulse: Pulse,
}

/// All the sources. The mesh may be sized from them, so they are listed before it exists.
pub(super) fn list(case: &Case) -> Result<Vec<Listed>> {
    require!(
        !case.sources.is_empty(),
        "`sources` is empty; add [[sources]] with a position, a force or moment, and a wavelet"
    );
    let mut listed = Vec::new();
    for (index, source) in case.sources.iter().enumerate() {
        let key = format!("sources[{index}]");
        require!(source.delay.is_finite(), "{key}.delay = {}: give a time in s", source.delay);
        match &source.file {
            Some(path) => listed.extend(from_file(case, &key, source, &case.resolve(path))?),
            None => {
                let address = Address {
                    position: source.position.clone(),
                    latitude: source.latitude,
                    longitude: source.longitude,
                    depth: source.depth,
                };
                let pulse = Pulse { wavelet: wavelet(&key, source)?, delay: source.delay };
                listed.push(Listed { mechanism: mechanism(&key, source)?, key, address, pulse });
            }
        }
    }
    Ok(listed)
}

/// The sources of a CMTSOLUTION. The entry's delay is that of the earliest centroid.
fn from_file(case: &Case, key: &str, entry: &case::Source, path: &Path) -> Result<Vec<Listed>> {
    let bare = case::Source {
        file: entry.file.clone(),
        wavelet: entry.wavelet.clone(),
        delay: entry.delay,
        ..Default::default()
    };
    require!(
        *entry == bare,
        "{key}: `file` gives the place and the moment; only `wavelet` and `delay` may go with it"
    );
    let given = entry.wavelet.as_ref().map(|_| wavelet(key, entry)).transpose()?;
    let sources = TextFile::read(path)
        .and_then(|file| parse_cmtsolution(&file))
        .map_err(|error| error.at(format_args!("{key}.file")))?;
    let earliest = sources.iter().map(|source| source.time_shift).fold(f64::MAX, f64::min);
    let list = |source: zener_signal::catalogue::CentroidMoment| {
        let (place, half_duration) =
            (format!("{key}.file: {}, line {}", path.display(), source.line), source.half_duration);
        require!(
            given.is_some() || half_duration > 1e-12,
            "{place}: a half duration of {half_duration} holds periods that no mesh resolves; raise it, or give {key}.wavelet"
        );
        require!(source.moment != [[0.0; 3]; 3], "{place}: the moment is zero");
        let pulse = Pulse {
            wavelet: given.unwrap_or(Wavelet::Step { half_duration }),
            delay: entry.delay + source.time_shift - earliest,
        };
        Ok(Listed {
            key: place,
            address: Address::listed(case, source.latitude, source.longitude, source.depth),
            mechanism: Mechanism::Moment(source.moment),
            pulse,
        })
    };
    sources.into_iter().map(list).collect()
}

fn wavelet(key: &str, source: &case::Source) -> Result<Wavelet> {
    match source.wavelet {
        Some(case::Wavelet {
            kind: WaveletKind::Ricker,
            frequency: Some(frequency),
            half_duration: None,
        }) => Ok(Wavelet::Ricker {
            frequency: positive(format_args!("{key}.wavelet.frequency"), frequency)?,
        }),
        Some(case::Wavelet {
            kind: WaveletKind::Step,
            frequency: None,
            half_duration: Some(half),
        }) => Ok(Wavelet::Step {
            half_duration: positive(format_args!("{key}.wavelet.half_duration"), half)?,
        }),
        _ => {
            let forms = r#"{ kind = "ricker", frequency = HZ } or { kind = "step", half_duration = SECONDS }"#;
            Err(bad_input!("{key}.wavelet: give {forms}"))
        }
    }
}

fn mechanism(key: &str, source: &case::Source) -> Result<Mechanism> {
    match (&source.force, source.moment) {
        (Some(force), None) => {
            let force = numbers(format_args!("{key}.force"), force, "[x, y, z] in N")?;
            require!(force != [0.0; 3], "{key}.force is zero; give it in N");
            Ok(Mechanism::Force(force))
        }
        (None, Some(m)) => {
            let values: [f64; 6] = numbers(
                format_args!("{key}.moment"),
                &[m.xx, m.yy, m.zz, m.xy, m.xz, m.yz],
                "in N m",
            )?;
            require!(
                values != [0.0; 6],
                "{key}.moment is zero; give some of xx, yy, zz, xy, xz and yz in N m"
            );
            Ok(Mechanism::Moment([[m.xx, m.xy, m.xz], [m.xy, m.yy, m.yz], [m.xz, m.yz, m.zz]]))
        }
        _ => Err(bad_input!(
            "{key}: give either `force` = [x, y, z], `moment` = {{ xx, yy, zz, xy, xz, yz }}, or `file`"
        )),
    }
}

impl Listed {
    pub fn place(&self, find: impl Fn(&str, &Address) -> Result<Place>) -> Result<Source> {
        let place = find(&self.key, &self.address)?;
        let mechanism = match self.mechanism {
            Mechanism::Force(force) => Mechanism::Force(apply_transposed(place.frame, force)),
            Mechanism::Moment(moment) => {
                let deviator = matrix(|i, j| moment[i][j] - IDENTITY[i][j] * trace(moment) / 3.0);
                require!(
                    !place.in_fluid
                        || contract(deviator, deviator) <= 1e-12 * contract(moment, moment),
                    "{} is in a fluid, which cannot be sheared; give a moment with xx = yy = zz alone, or move it",
                    self.key
                );
                Mechanism::Moment(product(transposed(place.frame), product(moment, place.frame)))
            }
        };
        Ok(Source { place, mechanism, pulse: self.pulse })
    }
}
