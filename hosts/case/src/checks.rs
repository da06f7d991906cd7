//! Checks of single values, whose errors name the key.

use std::fmt::Display;
use zener_base::{Result, bad_input, require};
use zener_signal::Instant;

/// A moment in UTC.
pub fn instant(key: &str, text: &str) -> Result<Instant> {
    Instant::parse(text)
        .ok_or_else(|| bad_input!("{key} = {text}: give a time such as 2003-12-26T01:56:58.13"))
}

/// A value that must be positive and finite.
pub fn positive(key: impl Display, value: f64) -> Result<f64> {
    require!((1e-30..=1e30).contains(&value), "{key} = {value}: give a positive number");
    Ok(value)
}

/// A list that must have `LEN` finite numbers, as `form` shows.
pub fn numbers<const LEN: usize>(
    key: impl Display,
    list: &[f64],
    form: &str,
) -> Result<[f64; LEN]> {
    let finite = <[f64; LEN]>::try_from(list)
        .ok()
        .filter(|list| list.iter().all(|value| value.abs() < 1e100));
    finite.ok_or_else(|| bad_input!("{key} = {list:?}: give {LEN} finite numbers, {form}"))
}

/// Like [`numbers`], but one number may stand for all.
pub fn numbers_or_one<const LEN: usize>(
    key: impl Display,
    list: &[f64],
    form: &str,
) -> Result<[f64; LEN]> {
    let copies = if list.len() == 1 { LEN } else { 1 };
    numbers(key, &list.repeat(copies), form)
}

/// `NET.STA`, in network XX if the name has none. It becomes part of file names.
pub fn full_name(name: &str) -> Result<String> {
    let (network, station) = name.split_once('.').unwrap_or(("XX", name));
    let is_code = |code: &str| {
        (1..=32).contains(&code.len())
            && code.chars().all(|c| c.is_ascii_alphanumeric() || c == '_' || c == '-')
    };
    require!(
        is_code(network) && station.split('.').all(is_code) && station.len() <= 40,
        "`{name}` is not NET.STA; each part is 1 to 32 letters, digits, _ or -, and a station's code may have dots within it"
    );
    Ok(format!("{network}.{station}"))
}
