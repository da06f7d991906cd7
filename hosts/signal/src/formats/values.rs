//! A source time function as SPECFEM3D's external files have it: values alone, with no times.

use super::fields::Fields;
use crate::Trace;
use std::path::Path;
use zener_base::files::{MAX_BYTES, read_bytes};
use zener_base::text::TextFile;
use zener_base::{Result, bad_input, require};

/// Reads values that are `interval` seconds apart, from time 0. A file that ends in `.bin` is one
/// record of Fortran's, of single-precision numbers. Any other has a number on each line.
pub fn read(path: &Path, interval: f64) -> Result<Trace> {
    let samples = if path.extension().is_some_and(|ending| ending == "bin") {
        record(&read_bytes(path, MAX_BYTES)?).map_err(|cause| cause.at(path.display()))?
    } else {
        column(&TextFile::read(path)?)?
    };
    require!(samples.len() >= 2, "{}: a time function needs at least two values", path.display());
    Ok(Trace { start: 0.0, step: interval, samples })
}

fn column(file: &TextFile) -> Result<Vec<f64>> {
    let value = |line: zener_base::text::Line| match line.numbers()?[..] {
        [value] => Ok(value),
        _ => Err(line.error("give one value on each line; a file with times needs no `interval`")),
    };
    file.rows().map(value).collect()
}

/// A record has its length in bytes before and after it.
fn record(bytes: &[u8]) -> Result<Vec<f64>> {
    let length = bytes.len().saturating_sub(8);
    let has_length =
        |fields: &Fields| [0, length + 4].iter().all(|&at| fields.i32(at) as usize == length);
    let orders = [false, true].map(|big_endian| Fields { bytes, big_endian });
    let fields = orders.into_iter().find(has_length);
    let fields = fields.ok_or_else(|| bad_input!("it is not one whole record of Fortran's"))?;
    let samples: Vec<f64> = (1..=length / 4).map(|index| fields.f32(4 * index).into()).collect();
    require!(samples.iter().all(|value| value.is_finite()), "it has a value that is not finite");
    Ok(samples)
}
