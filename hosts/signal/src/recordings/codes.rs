//! What a channel's SEED code says of its sensor, and which of a station's sensors is preferred.

use zener_base::{Result, require};

/// The instrument codes of ground motion, the preferred first: high and low gain, synthetic,
/// geophone, accelerometer and gravimeter.
const MOTION: &str = "HLXPNG";
/// The band codes of broadband sensors, the preferred first. Short-period ones come after them.
const BROADBAND: &str = "BHLMCFVU";
/// The last letters of pressure channels, the preferred first: hydrophone, Zener's, and gauge.
const PRESSURE: &str = "HPG";

/// The band, instrument and component letters, if a code has just those.
fn letters(code: &str) -> Option<[char; 3]> {
    let letters: Vec<char> = code.chars().map(|letter| letter.to_ascii_uppercase()).collect();
    letters.try_into().ok()
}

pub(super) fn is_pressure(code: &str) -> bool {
    let has_pressure_sensor =
        |[_, instrument, component]: [char; 3]| instrument == 'D' && !"ZNERTXY".contains(component);
    code.ends_with(['P', 'p']) || letters(code).is_some_and(has_pressure_sensor)
}

pub(super) fn is_seismometer(code: &str) -> bool {
    letters(code).is_some_and(|[_, instrument, _]| MOTION.contains(instrument))
}

pub(super) fn is_synthetic(code: &str) -> bool {
    letters(code).is_some_and(|[_, instrument, _]| instrument == 'X')
}

/// A channel's place among those of its station. The least is the preferred.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Rank {
    pattern: usize,
    instrument: usize,
    is_short_period: bool,
    location: String,
    band: usize,
}

/// The channels that a user asks for. With no pattern, all may serve.
#[derive(Clone, Debug, Default)]
pub struct Preference {
    /// For the location and the channel.
    patterns: Vec<[String; 2]>,
}

impl Preference {
    /// From patterns such as `10.BH?` or `LH*`, the most wanted first.
    pub fn new(patterns: &[String]) -> Result<Self> {
        let parse = |pattern: &String| {
            let (location, channel) = pattern.split_once('.').unwrap_or(("*", pattern));
            let is_pattern = |part: &str| {
                part.len() <= 8
                    && part.chars().all(|c| c.is_ascii_alphanumeric() || "*?-".contains(c))
            };
            require!(
                is_pattern(location) && is_pattern(channel) && !channel.is_empty(),
                "`{pattern}` is not like 00.BH? or LH*"
            );
            let location = if location == "--" { "" } else { location };
            Ok([location.into(), channel.into()])
        };
        Ok(Self { patterns: patterns.iter().map(parse).collect::<Result<_>>()? })
    }

    fn first_match(&self, location: &str, code: &str) -> Option<usize> {
        self.patterns.iter().position(|[of_location, of_channel]| {
            matches(of_location.as_bytes(), location.as_bytes())
                && matches(of_channel.as_bytes(), code.as_bytes())
        })
    }

    pub(super) fn admits(&self, location: &str, code: &str) -> bool {
        self.patterns.is_empty() || self.first_match(location, code).is_some()
    }

    /// By the user's patterns, then the kind of sensor, the location code and the band code.
    pub fn rank(&self, location: &str, code: &str) -> Rank {
        let [band, instrument, component] = letters(code).unwrap_or([' '; 3]);
        let place = |letter: char, order: &str| order.find(letter).unwrap_or(order.len());
        Rank {
            pattern: self.first_match(location, code).unwrap_or(usize::MAX),
            instrument: match is_pressure(code) {
                true => MOTION.len() + 1 + place(component, PRESSURE),
                false => place(instrument, MOTION),
            },
            is_short_period: !BROADBAND.contains(band),
            location: location.into(),
            band: place(band, BROADBAND),
        }
    }
}

/// `?` stands for a character, and `*` for any number of them.
fn matches(pattern: &[u8], code: &[u8]) -> bool {
    match (pattern, code) {
        ([], _) => code.is_empty(),
        ([b'*', rest @ ..], _) => (0..=code.len()).any(|skipped| matches(rest, &code[skipped..])),
        ([wanted, rest @ ..], [letter, others @ ..]) => {
            (*wanted == b'?' || wanted.eq_ignore_ascii_case(letter)) && matches(rest, others)
        }
        _ => false,
    }
}
