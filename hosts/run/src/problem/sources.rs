//! The `[[sources]]`.

use super::Places;
use crate::case::{self, Case, WaveletKind, numbers, positive};
use zener_base::{Result, bad_input, require};
use zener_core::algebra::Matrix;
use zener_mesh::Location;
use zener_signal::Wavelet;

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

#[derive(Clone, Copy, Debug)]
pub(crate) struct Source {
    pub position: [f64; 3],
    pub location: Location,
    pub mechanism: Mechanism,
    pub pulse: Pulse,
}

/// The sources' histories. The mesh may be sized from them, so they come first.
pub(super) fn pulses(case: &Case) -> Result<Vec<Pulse>> {
    require!(
        !case.sources.is_empty(),
        "`sources` is empty; add [[sources]] with a position, a force or moment, and a wavelet"
    );
    case.sources
        .iter()
        .enumerate()
        .map(|(index, source)| pulse(&format!("sources[{index}]"), source))
        .collect()
}

fn pulse(key: &str, source: &case::Source) -> Result<Pulse> {
    let wavelet = match source.wavelet {
        Some(case::Wavelet {
            kind: WaveletKind::Ricker,
            frequency: Some(frequency),
            half_duration: None,
        }) => Wavelet::Ricker {
            frequency: positive(format_args!("{key}.wavelet.frequency"), frequency)?,
        },
        Some(case::Wavelet {
            kind: WaveletKind::Step,
            frequency: None,
            half_duration: Some(half),
        }) => Wavelet::Step {
            half_duration: positive(format_args!("{key}.wavelet.half_duration"), half)?,
        },
        _ => {
            let forms = r#"{ kind = "ricker", frequency = HZ } or { kind = "step", half_duration = SECONDS }"#;
            return Err(bad_input!("{key}.wavelet: give {forms}"));
        }
    };
    require!(source.delay.is_finite(), "{key}.delay = {}: give a time in s", source.delay);
    Ok(Pulse { wavelet, delay: source.delay })
}

pub(super) fn place(case: &Case, pulses: &[Pulse], places: &Places) -> Result<Vec<Source>> {
    let place_one = |(index, (source, &pulse)): (usize, (&case::Source, &Pulse))| {
        let key = format!("sources[{index}]");
        let (position, location) = places.find(&key, source.position.as_deref(), source.depth)?;
        Ok(Source { position, location, mechanism: mechanism(&key, source)?, pulse })
    };
    case.sources.iter().zip(pulses).enumerate().map(place_one).collect()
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
            "{key}: give either `force` = [x, y, z] or `moment` = {{ xx, yy, zz, xy, xz, yz }}"
        )),
    }
}
