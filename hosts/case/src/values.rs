//! Values of the case file that have a syntax of their own.

use serde::de::Error;
use serde::{Deserialize, Deserializer};
use toml::Value;
use zener_base::{Result, bad_input};
use zener_signal::response::InputUnit;

/// `"auto"`, or a positive whole number.
pub(super) fn auto_or_count<'de, D: Deserializer<'de>>(from: D) -> Result<Option<usize>, D::Error> {
    match Value::deserialize(from)? {
        Value::String(word) if word == "auto" => Ok(None),
        Value::Integer(count @ 1..) => Ok(Some(count as usize)),
        other => Err(D::Error::custom(format!(
            "found {other}; give \"auto\" or a number of steps, 1 or more"
        ))),
    }
}

/// `"auto"` as an empty list, or some times.
pub(super) fn auto_or_times<'de, D: Deserializer<'de>>(
    from: D,
) -> Result<Option<Vec<f64>>, D::Error> {
    match Value::deserialize(from)? {
        Value::String(word) if word == "auto" => Ok(Some(Vec::new())),
        Value::Array(times) if !times.is_empty() => Vec::deserialize(Value::Array(times))
            .map(Some)
            .map_err(|error| D::Error::custom(error.message())),
        other => {
            Err(D::Error::custom(format!("found {other}; give \"auto\" or [start, end] in s")))
        }
    }
}

/// The size in SI units of a unit such as `nm` or `mm/s`, or of one that is given as that size.
pub fn unit_size(text: &str) -> Result<f64> {
    let named = InputUnit::parse(text).map(|unit| unit.size);
    named.or(text.parse().ok()).ok_or_else(|| {
        bad_input!(
            "unknown unit `{text}`; give one such as nm, um, mm/s or hPa, or its size in SI units"
        )
    })
}

/// A unit's name or its size, as its size in SI units.
pub(super) fn unit<'de, D: Deserializer<'de>>(from: D) -> Result<Option<f64>, D::Error> {
    let size = match Value::deserialize(from)? {
        Value::String(name) => unit_size(&name),
        other => unit_size(&other.to_string()),
    };
    size.map(Some).map_err(D::Error::custom)
}

/// A list, or one value that stands for a list of one.
pub(super) fn one_or_many<'de, D: Deserializer<'de>, T: Deserialize<'de>>(
    from: D,
) -> Result<Option<Vec<T>>, D::Error> {
    let value = Value::deserialize(from)?;
    let list = if value.is_array() { value } else { Value::Array(vec![value]) };
    Vec::deserialize(list).map(Some).map_err(|error| D::Error::custom(error.message()))
}

/// The names or numbers of some groups or events, or of one.
pub(super) fn names<'de, D: Deserializer<'de>>(from: D) -> Result<Option<Vec<String>>, D::Error> {
    let name = |value| match value {
        Value::String(name) => Ok(name),
        Value::Integer(number) => Ok(number.to_string()),
        other => Err(D::Error::custom(format!("found {other}; give a name or a number"))),
    };
    one_or_many(from)?.map(|list| list.into_iter().map(name).collect()).transpose()
}

/// One such name or number.
pub(super) fn name<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    match names(from)?.unwrap_or_default().as_slice() {
        [only] => Ok(Some(only.clone())),
        _ => Err(D::Error::custom("give one name")),
    }
}

/// A TOML date and time, with or without quotes.
pub(super) fn date<'de, D: Deserializer<'de>>(from: D) -> Result<Option<String>, D::Error> {
    Ok(Some(match Value::deserialize(from)? {
        Value::String(text) => text,
        other => other.to_string(),
    }))
}
