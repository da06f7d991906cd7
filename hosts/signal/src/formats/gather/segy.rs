//! The headers of SEG-Y and of Seismic Unix. Offsets here count from 0, and the standard's bytes from 1.

use super::samples::Encoding;
use super::{Entry, FOOT, MOST_TRACES, Source, Spot, checked};
use crate::Clock;
use crate::formats::Fields;
use std::io::{Read, Seek};
use zener_base::{Result, bad_input, require};

pub(super) const FILE_HEADER_BYTES: usize = 3600;
const TEXT_BYTES: u64 = 3200;
const TRACE_HEADER_BYTES: u64 = 240;
/// What ends the extended text headers if their number is not given, in ASCII and in EBCDIC.
const END_TEXT: [&[u8]; 2] = [b"EndText", b"\xc5\x95\x84\xe3\x85\xa7\xa3"];

/// What holds for all the traces of a file.
#[derive(Clone, Copy)]
struct Common {
    big_endian: bool,
    encoding: Encoding,
    /// `None` for Seismic Unix, which has its own fields after byte 180.
    revision: Option<u8>,
    /// The samples of a trace that does not say, and their interval in s.
    count: usize,
    step: f64,
    /// Whether those overrule a trace's own, as they do for traces of one length, or in revision 2's wider fields.
    overrules: [bool; 2],
    /// The unit of length, in m.
    unit: f64,
    /// The most headers that follow a trace's first.
    extra_headers: u64,
    /// Where the traces start and end.
    span: [u64; 2],
}

fn encoding(code: u16) -> Option<Encoding> {
    Some(match code {
        1 => Encoding::Ibm,
        2 => Encoding::Signed(4),
        3 => Encoding::Signed(2),
        5 => Encoding::Float(4),
        6 => Encoding::Float(8),
        7 => Encoding::Signed(3),
        8 => Encoding::Signed(1),
        9 => Encoding::Signed(8),
        10 => Encoding::Unsigned(4),
        11 => Encoding::Unsigned(2),
        12 => Encoding::Unsigned(8),
        15 => Encoding::Unsigned(3),
        16 => Encoding::Unsigned(1),
        _ => return None,
    })
}

/// The file's header, in the byte order that makes sense of its sample format.
fn file_header(bytes: &[u8]) -> Option<(Fields<'_>, Encoding)> {
    let in_order = |big_endian| {
        let fields = Fields { bytes, big_endian };
        Some((fields, encoding(fields.u16(3224))?))
    };
    in_order(true).or_else(|| in_order(false))
}

/// Whether these first bytes are SEG-Y's beyond doubt: text that starts with a C, and a known format.
pub(super) fn has_file_header(bytes: &[u8]) -> bool {
    matches!(bytes.first(), Some(b'C' | 0xc3)) && file_header(bytes).is_some()
}

/// Where the traces start, after the extended text headers. -1 of those stands for as many as it takes.
fn after_text<R: Read + Seek>(source: &mut Source<R>, extended: i16) -> Result<u64> {
    let mut offset = FILE_HEADER_BYTES as u64;
    if extended != -1 {
        require!(extended >= 0, "it claims {extended} extended text headers");
        return Ok(offset + TEXT_BYTES * extended as u64);
    }
    loop {
        let text = source.read(offset, TEXT_BYTES as usize, "an extended text header")?;
        offset += TEXT_BYTES;
        if text.windows(END_TEXT[0].len()).any(|word| END_TEXT.contains(&word)) {
            return Ok(offset);
        }
    }
}

pub(super) fn entries<R: Read + Seek>(source: &mut Source<R>) -> Result<Vec<Entry>> {
    let bytes = source.read(0, FILE_HEADER_BYTES, "SEG-Y's headers")?;
    let (header, encoding) = file_header(&bytes).ok_or_else(|| {
        let code = Fields { bytes: &bytes, big_endian: true }.u16(3224);
        bad_input!("its sample format code, {code}, is none of SEG-Y's that Zener reads; if it is Seismic Unix, name it .su")
    })?;
    // Some programs write the revision as one number, in their own byte order.
    let revision = Some(bytes[3500]).filter(|&major| major > 0).unwrap_or(bytes[3501]);
    let revision = if revision <= 2 { revision } else { 0 };
    let extended = if revision > 0 { header.i16(3504) } else { 0 };
    let mut common = Common {
        big_endian: header.big_endian,
        encoding,
        revision: Some(revision),
        count: header.u16(3220).into(),
        step: f64::from(header.u16(3216)) / 1e6,
        overrules: [revision > 0 && header.u16(3502) == 1 && header.u16(3220) > 0, false],
        unit: if header.u16(3254) == 2 { FOOT } else { 1.0 },
        extra_headers: 0,
        span: [after_text(source, extended)?, source.length],
    };
    if revision == 2 {
        let count = header.u32(3268) as usize;
        let step = header.f64(3272) / 1e6;
        common.overrules = [common.overrules[0] || count > 0, step != 0.0];
        common.count = if count > 0 { count } else { common.count };
        common.step = if step != 0.0 { step } else { common.step };
        common.extra_headers = header.u32(3506).into();
        let first = Some(header.u64(3520)).filter(|&offset| offset > 0).unwrap_or(common.span[0]);
        let trailers = u64::try_from(header.i32(3528)).unwrap_or(0);
        common.span = [first, source.length.saturating_sub(TEXT_BYTES * trailers)];
    }
    source.check(common.span[0], TRACE_HEADER_BYTES, "the first trace's header")?;
    common.entries(source)
}

/// Seismic Unix is written in the machine's byte order, which is the one in which the traces fill the file.
pub(super) fn entries_of_su<R: Read + Seek>(source: &mut Source<R>) -> Result<Vec<Entry>> {
    let mut in_order = |big_endian| {
        let common = Common {
            big_endian,
            encoding: Encoding::Float(4),
            revision: None,
            count: 0,
            step: 0.0,
            overrules: [false; 2],
            unit: 1.0,
            extra_headers: 0,
            span: [0, source.length],
        };
        common.entries(source)
    };
    match (in_order(false), in_order(true)) {
        // A count such as 257 or 1028 reads the same both ways. In the wrong order the traces seem to be dead, or
        // their samples have wild exponents.
        (Ok(little), Ok(big)) if little.is_empty() => Ok(big),
        (Ok(little), Ok(big)) if !big.is_empty() => {
            let [of_little, of_big] = [&little, &big].map(|entries| wildness(entries, source));
            Ok(if of_big? < of_little? { big } else { little })
        }
        (little, big) => little.or_else(|cause| big.map_err(|_| cause)),
    }
}

/// How far the exponent moves from one sample to the next, summed over the first traces.
fn wildness<R: Read + Seek>(entries: &[Entry], source: &mut Source<R>) -> Result<u64> {
    let mut total = 0;
    for entry in entries.iter().take(16) {
        let samples = entry.read(&mut source.reader)?.samples;
        let exponents: Vec<u32> =
            samples.iter().map(|&sample| (sample as f32).to_bits() >> 23 & 0xff).collect();
        total += exponents.windows(2).map(|two| u64::from(two[0].abs_diff(two[1]))).sum::<u64>();
    }
    Ok(total)
}

/// A number with SEG-Y's scalar, which divides if it is negative.
fn scaled(value: impl Into<f64>, scalar: i16) -> f64 {
    let size = f64::from(scalar).abs().max(1.0);
    if scalar < 0 { value.into() / size } else { value.into() * size }
}

/// Degrees from ±DDDMMSS.ss.
fn from_sexagesimal(value: f64) -> f64 {
    let size = value.abs();
    let degrees =
        (size / 1e4).floor() + (size % 1e4 / 100.0).floor() / 60.0 + size % 100.0 / 3600.0;
    degrees.copysign(value)
}

impl Common {
    fn entries<R: Read + Seek>(&self, source: &mut Source<R>) -> Result<Vec<Entry>> {
        let [mut offset, end] = self.span;
        let mut entries = Vec::new();
        let mut number = 0;
        while offset < end {
            number += 1;
            require!(number <= MOST_TRACES, "it is over the limit of {MOST_TRACES} traces");
            let what = format_args!("the header of trace {number}");
            let bytes = source.read(offset, TRACE_HEADER_BYTES as usize, what)?;
            let header = Fields { bytes: &bytes, big_endian: self.big_endian };
            offset += TRACE_HEADER_BYTES;
            let mut entry = self.entry(header);
            if self.extra_headers > 0 {
                let bytes = source.read(offset, TRACE_HEADER_BYTES as usize, what)?;
                offset += TRACE_HEADER_BYTES
                    * self.extend(&mut entry, Fields { bytes: &bytes, ..header });
            }
            entry.offset = offset;
            let length = self.encoding.bytes(checked(entry.clock, number)?.count);
            source.check(offset, length, format_args!("the samples of trace {number}"))?;
            offset += length;
            // The others are dead, dummies, time breaks, sweeps and the like.
            if matches!(header.i16(28), i16::MIN..=1 | 11..=17) {
                entries.push(entry);
            }
        }
        Ok(entries)
    }

    fn entry(&self, header: Fields) -> Entry {
        let units = header.i16(88);
        let coordinate = |at: usize| {
            let value = scaled(header.i32(at), header.i16(70));
            match units {
                2 => value / 3600.0,
                3 => value,
                4 => from_sexagesimal(value),
                _ => self.unit * value,
            }
        };
        let height = |at: usize| self.unit * scaled(header.i32(at), header.i16(68));
        let letter = match header.i16(28) {
            11 => Some('P'),
            12 | 15 => Some('Z'),
            13 => Some('Y'),
            14 => Some('X'),
            16 => Some('T'),
            17 => Some('R'),
            _ => None,
        };
        // Whole numbers are in units of 2⁻ᴺ, where N is the trace's weighting factor.
        let is_whole = matches!(self.encoding, Encoding::Signed(_) | Encoding::Unsigned(_));
        let weighting = if is_whole { header.i16(168).clamp(-256, 256) } else { 0 };
        Entry {
            record: header.i32(8),
            source: Spot {
                map: [72, 76].map(coordinate),
                elevation: height(44),
                depth: height(48),
            },
            receiver: Spot { map: [80, 84].map(coordinate), elevation: height(40), depth: 0.0 },
            is_geographic: (2..=4).contains(&units),
            letter: letter.filter(|_| self.revision.is_some()),
            clock: self.clock(header),
            factor: libm::ldexp(1.0, (-weighting).into()),
            offset: 0,
            encoding: self.encoding,
            big_endian: self.big_endian,
        }
    }

    fn clock(&self, header: Fields) -> Clock {
        let count = usize::from(header.u16(114));
        let step = f64::from(header.u16(116)) / 1e6;
        let scalar = if self.revision > Some(0) { header.i16(214) } else { 1 };
        let mut start = scaled(header.i16(108), scalar) / 1e3;
        // SU's own d1 and f1 are finer than a microsecond and a millisecond. They count if they agree with the rest.
        let [fine_step, fine_start] = [180, 184].map(|at| header.decimal(at));
        let is_fine = self.revision.is_none() && fine_step > 0.0 && (fine_step - step).abs() < 1e-6;
        if is_fine && (fine_start - start).abs() < 1e-3 {
            start = fine_start;
        }
        let step = if is_fine { fine_step } else { step };
        Clock {
            start,
            step: if step == 0.0 || self.overrules[1] { self.step } else { step },
            count: if count == 0 || self.overrules[0] { self.count } else { count },
        }
    }

    /// Takes what is not zero in revision 2's first extension of a trace's header, and gives the number of extensions.
    fn extend(&self, entry: &mut Entry, extension: Fields) -> u64 {
        if extension.text(232, 8) != "SEG00001"
            && extension.bytes[232..] != *b"\xe2\xc5\xc7\xf0\xf0\xf0\xf0\xf1"
        {
            return self.extra_headers;
        }
        let Entry { source, receiver, clock, is_geographic, .. } = entry;
        let take = |value: &mut f64, at: usize, unit: f64| {
            if extension.f64(at) != 0.0 {
                *value = unit * extension.f64(at);
            }
        };
        take(&mut receiver.elevation, 32, self.unit);
        take(&mut source.elevation, 48, self.unit);
        take(&mut source.depth, 56, self.unit);
        take(&mut clock.step, 144, 1e-6);
        let coordinates =
            source.map.iter_mut().chain(&mut receiver.map).filter(|_| !*is_geographic);
        coordinates.zip([96, 104, 112, 120]).for_each(|(value, at)| take(value, at, self.unit));
        if let count @ 1.. = extension.u32(136) {
            clock.count = count as usize;
        }
        Some(extension.u16(156).into()).filter(|&own| own > 0).unwrap_or(self.extra_headers)
    }
}
