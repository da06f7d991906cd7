//! Writing SEG-Y: revision 1, big-endian, with IEEE floats.

use super::put_text;
use super::su::{self, Geometry};
use crate::{Clock, Trace};
use zener_base::Result;

const LINE: usize = 80;
const LINES: usize = 40;
const HEADER_BYTES: usize = 3600;

/// The times at which a run's samples are written. The header has the delay in whole milliseconds.
pub fn clock(run: Clock) -> Result<Clock> {
    let start = (run.start * 1e3 - 1e-6).ceil() / 1e3;
    let whole = su::clock(run)?;
    let skipped = ((start - run.start) / whole.step - 1e-6).ceil() as usize;
    zener_base::require!(
        skipped < whole.count,
        "SEG-Y starts on a whole millisecond, and this run reaches none"
    );
    Ok(Clock { start, count: whole.count - skipped, ..whole })
}

/// The text and binary headers of a file with the traces of a run. `contents` says what they are.
pub fn file_header(run: Clock, contents: &str) -> Result<Vec<u8>> {
    let clock = clock(run)?;
    let mut bytes = vec![0; HEADER_BYTES];
    for (line, number) in bytes[..LINE * LINES].chunks_mut(LINE).zip(1..) {
        let text = match number {
            1 => "SYNTHETIC SEISMOGRAMS FROM ZENER",
            2 => contents,
            3 => "SI UNITS. Z IS POSITIVE UPWARD.",
            39 => "SEG Y REV1",
            40 => "END TEXTUAL HEADER",
            _ => "",
        };
        put_text(line, &format!("C{number:2} {text}"));
    }
    let microseconds = (clock.step * 1e6).round() as u16;
    // The interval, the samples, IEEE floats, metres, revision 1.0, and traces of one length.
    let fields = [
        (3216, microseconds),
        (3220, clock.count as u16),
        (3224, 5),
        (3254, 1),
        (3500, 0x0100),
        (3502, 1),
    ];
    for (at, value) in fields {
        bytes[at..at + 2].copy_from_slice(&value.to_be_bytes());
    }
    Ok(bytes)
}

/// The bytes of a trace. Its `number` counts from 1.
pub fn encode(number: usize, geometry: &Geometry, trace: &Trace) -> Result<Vec<u8>> {
    su::encode_at(clock(trace.clock())?, (number, geometry), trace, true)
}
