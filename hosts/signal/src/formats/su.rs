//! Seismic Unix: traces of single-precision numbers, each under the header of a SEG-Y trace.

use crate::{Clock, Trace};
use zener_base::text::short;
use zener_base::{Result, require};

const HEADER_BYTES: usize = 240;
/// The most samples, and the longest interval in µs, that every reader takes from a field of two bytes.
const MOST: f64 = i16::MAX as f64;
/// The most samples that Seismic Unix itself takes.
const MOST_SAMPLES: usize = u16::MAX as usize;

/// Where a trace was shot and recorded.
#[derive(Clone, Copy, Debug)]
pub struct Geometry {
    /// x, y and z of the source and of the receiver, in m. On a planet x and y are the longitude and the latitude in degrees.
    pub places: [[f64; 3]; 2],
    /// Whether they are on a planet.
    pub is_geographic: bool,
    /// The distance between them along the ground, in m.
    pub offset: f64,
}

/// The times at which a run's samples are written. The header has whole microseconds, so any other step is shortened.
pub fn clock(run: Clock) -> Result<Clock> {
    let microseconds = (run.step * 1e6 + 1e-6).floor().min(MOST);
    require!(
        microseconds >= 1.0,
        "SU has no interval under 1 µs, and the time step is {} s",
        short(run.step)
    );
    require!(
        run.start.abs() * 1e3 <= MOST,
        "SU has no start beyond ±{} s, and this run's is {} s",
        MOST / 1e3,
        short(run.start)
    );
    let step = microseconds / 1e6;
    if (step / run.step - 1.0).abs() < 1e-9 && run.count <= MOST_SAMPLES {
        return Ok(run);
    }
    let count = ((run.end() - run.start) / step + 1e-6) as usize + 1;
    require!(
        count <= MOST_SAMPLES,
        "SU holds {MOST_SAMPLES} samples at most {} s apart, and this run needs {count}; end sooner, or use another format",
        MOST / 1e6
    );
    Ok(Clock { step, count, ..run })
}

/// Whole numbers for some lengths, and SEG-Y's scalar for them: a divisor if it is negative.
fn scaled<const COUNT: usize>(lengths: [f64; COUNT]) -> ([i32; COUNT], i16) {
    let largest = lengths.iter().fold(0.0, |largest: f64, length| largest.max(length.abs()));
    let fits = |&divisor: &i16| largest * f64::from(divisor) < f64::from(i32::MAX);
    let divisor = [10_000, 1000, 100, 10].into_iter().find(fits).unwrap_or(1);
    (
        lengths.map(|length| (length * f64::from(divisor)).round() as i32),
        if divisor > 1 { -divisor } else { 1 },
    )
}

/// The bytes of a trace, little-endian. Its `number` counts from 1.
pub fn encode(number: usize, geometry: &Geometry, trace: &Trace) -> Result<Vec<u8>> {
    encode_at(clock(trace.clock())?, (number, geometry), trace, false)
}

/// The bytes of a trace at the times of a clock, for SU or else for SEG-Y, which is big-endian.
pub(super) fn encode_at(
    clock: Clock,
    (number, geometry): (usize, &Geometry),
    trace: &Trace,
    is_segy: bool,
) -> Result<Vec<u8>> {
    let samples =
        if clock == trace.clock() { trace.samples.clone() } else { trace.resample(clock) };
    let [source, receiver] = geometry.places;
    // SEG-Y has angles in seconds of arc.
    let (unit, unit_code) = if geometry.is_geographic { (3600.0, 2) } else { (1.0, 1) };
    let ([sx, sy, gx, gy], scalco) =
        scaled([source[0], source[1], receiver[0], receiver[1]].map(|x| unit * x));
    let ([gelev, selev], scalel) = scaled([receiver[2], source[2]]);

    let mut bytes = vec![0; HEADER_BYTES];
    let mut put = |offset: usize, little_endian: &[u8]| {
        let field = &mut bytes[offset..][..little_endian.len()];
        field.copy_from_slice(little_endian);
        if is_segy {
            field.reverse();
        }
    };
    let number = number as i32;
    let offset = geometry.offset.round() as i32;
    let integers = [
        (0, number),
        (4, number),
        (8, 1),
        (12, number),
        (36, offset),
        (40, gelev),
        (44, selev),
        (72, sx),
        (76, sy),
        (80, gx),
        (84, gy),
    ];
    integers.into_iter().for_each(|(at, value)| put(at, &value.to_le_bytes()));
    let delrt = (clock.start * 1e3).round() as i16;
    for (at, value) in [(28, 1), (68, scalel), (70, scalco), (88, unit_code), (108, delrt)] {
        put(at, &value.to_le_bytes());
    }
    put(114, &(clock.count as u16).to_le_bytes());
    put(116, &((clock.step * 1e6).round() as u16).to_le_bytes());
    // SU's own d1 and f1 have the interval and the start, which delrt rounds to a millisecond.
    if !is_segy {
        put(180, &(clock.step as f32).to_le_bytes());
        put(184, &(clock.start as f32).to_le_bytes());
    }
    for sample in samples {
        require!(
            sample.abs() < f32::MAX.into(),
            "a sample of {sample:e} is beyond a gather's single precision"
        );
        bytes.extend(if is_segy { f32::to_be_bytes } else { f32::to_le_bytes }(sample as f32));
    }
    Ok(bytes)
}
