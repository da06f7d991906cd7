//! The headers of SEG-2 (Pullan 1990): a few binary fields, and strings of a keyword and its values.

use super::samples::Encoding;
use super::{Entry, FOOT, Source, Spot, checked};
use crate::Clock;
use crate::formats::Fields;
use std::collections::HashMap;
use std::io::{Read, Seek};
use zener_base::text::parse_number;
use zener_base::{Result, bad_input, require};

const FILE_MARK: u16 = 0x3a55;
const TRACE_MARK: u16 = 0x4422;
/// The binary fields that start the file, and each trace.
const FIXED_BYTES: usize = 32;

/// Whether a file that starts with these bytes is big-endian, if it is SEG-2 of revision 1.
pub(super) fn is_big_endian(bytes: &[u8]) -> Option<bool> {
    [false, true].into_iter().find(|&big_endian| {
        let fields = Fields { bytes, big_endian };
        fields.u16(0) == FILE_MARK && fields.u16(2) <= 2
    })
}

/// The values of each keyword.
#[derive(Clone, Default)]
struct Strings(HashMap<String, String>);

impl Strings {
    /// With those of a block. Each starts with its length, and a length of 0 ends them.
    fn with(&self, block: Fields) -> Self {
        let mut strings = self.clone();
        let mut offset = 0;
        while let length @ 3.. = usize::from(block.u16(offset)) {
            let text = block.text(offset + 2, length - 2);
            let (keyword, values) = text.split_once(char::is_whitespace).unwrap_or((&text, ""));
            strings.0.insert(keyword.to_uppercase(), values.trim().to_uppercase());
            offset += length;
        }
        strings
    }

    /// Up to three numbers, with zeros for those that are not given. `None` if the keyword has none.
    fn numbers(&self, keyword: &str) -> Result<Option<[f64; 3]>> {
        let Some(text) = self.0.get(keyword).filter(|text| !text.is_empty()) else {
            return Ok(None);
        };
        let mut numbers = [0.0; 3];
        for (number, field) in numbers.iter_mut().zip(text.split_whitespace()) {
            // Some seismographs write the decimal comma of their country.
            let parsed = parse_number(&field.replace(',', ".")).filter(|number| number.is_finite());
            *number =
                parsed.ok_or_else(|| bad_input!("{keyword} is {text:?}, and not a number"))?;
        }
        Ok(Some(numbers))
    }

    fn number(&self, keyword: &str) -> Result<Option<f64>> {
        Ok(self.numbers(keyword)?.map(|[first, ..]| first))
    }

    /// The unit of length, in m.
    fn unit(&self) -> Result<f64> {
        match self.0.get("UNITS").map_or("", String::as_str) {
            "" | "NONE" | "METERS" | "METER" | "METRES" | "M" => Ok(1.0),
            "FEET" | "FT" => Ok(FOOT),
            "INCHES" => Ok(FOOT / 12.0),
            "CENTIMETERS" => Ok(0.01),
            other => Err(bad_input!("UNITS is {other:?}, which is no unit of SEG-2")),
        }
    }

    /// A place along a line, or its x, y and z.
    fn spot(&self, keyword: &str) -> Result<Spot> {
        let unit = self.unit()?;
        let numbers = self.numbers(keyword)?.ok_or_else(|| bad_input!("it has no {keyword}"))?;
        let [x, y, elevation] = numbers.map(|length| unit * length);
        Ok(Spot { map: [x, y], elevation, depth: 0.0 })
    }
}

pub(super) fn entries<R: Read + Seek>(source: &mut Source<R>) -> Result<Vec<Entry>> {
    let bytes = source.read(0, FIXED_BYTES, "SEG-2's header")?;
    let big_endian =
        is_big_endian(&bytes).ok_or_else(|| bad_input!("it does not start as SEG-2 does"))?;
    let header = Fields { bytes: &bytes, big_endian };
    let [table_bytes, count] = [4, 6].map(|at| usize::from(header.u16(at)));
    require!(
        4 * count <= table_bytes,
        "it claims {count} traces, and has room to list {}",
        table_bytes / 4
    );
    let table = source.read(FIXED_BYTES as u64, table_bytes, "the list of its traces")?;
    let offsets: Vec<u64> = (0..count)
        .map(|index| Fields { bytes: &table, big_endian }.u32(4 * index).into())
        .collect();
    let strings_start = (FIXED_BYTES + table_bytes) as u64;
    let strings_end = offsets.iter().copied().min().unwrap_or(strings_start);
    let length = strings_end.saturating_sub(strings_start).min(u16::MAX.into());
    let block = source.read(strings_start, length as usize, "its notes")?;
    let of_file = Strings::default().with(Fields { bytes: &block, big_endian });
    let mut entries = Vec::new();
    for (offset, number) in offsets.into_iter().zip(1..) {
        let entry = entry(source, (offset, number), big_endian, &of_file);
        entries.extend(entry.map_err(|error| error.at(format_args!("trace {number}")))?);
    }
    // Traces that share their samples could make a small file fill the memory.
    let stored = entries.iter().map(|entry| entry.encoding.bytes(entry.clock.count)).sum();
    source.check(0, stored, "its samples")?;
    Ok(entries)
}

/// The trace whose header starts at an offset, unless it is no seismic one.
fn entry<R: Read + Seek>(
    source: &mut Source<R>,
    (offset, number): (u64, usize),
    big_endian: bool,
    of_file: &Strings,
) -> Result<Option<Entry>> {
    let bytes = source.read(offset, FIXED_BYTES, "its header")?;
    let header = Fields { bytes: &bytes, big_endian };
    let header_bytes = usize::from(header.u16(2));
    require!(header.u16(0) == TRACE_MARK && header_bytes >= FIXED_BYTES, "its header is damaged");
    let block =
        source.read(offset + FIXED_BYTES as u64, header_bytes - FIXED_BYTES, "its header")?;
    let strings = of_file.with(Fields { bytes: &block, big_endian });
    if strings
        .0
        .get("TRACE_TYPE")
        .is_some_and(|kind| matches!(&kind[..], "DEAD" | "TEST_DATA" | "UPHOLE"))
    {
        return Ok(None);
    }
    let encoding = match header.u8(12) {
        1 => Encoding::Signed(2),
        2 => Encoding::Signed(4),
        3 => Encoding::Packed,
        4 => Encoding::Float(4),
        5 => Encoding::Float(8),
        other => return Err(bad_input!("its sample format code, {other}, is none of SEG-2's")),
    };
    let clock = Clock {
        start: strings.number("DELAY")?.unwrap_or(0.0),
        step: strings
            .number("SAMPLE_INTERVAL")?
            .ok_or_else(|| bad_input!("it has no SAMPLE_INTERVAL"))?,
        count: header.u32(8) as usize,
    };
    let offset = offset + header_bytes as u64;
    source.check(offset, encoding.bytes(checked(clock, number)?.count), "its samples")?;
    // The factor gives mV for the sum of the stacked shots.
    let descaling =
        strings.number("DESCALING_FACTOR")?.filter(|&factor| factor != 0.0).unwrap_or(1.0);
    let stack = strings.number("STACK")?.unwrap_or(1.0).max(1.0);
    let polarity = if strings.number("POLARITY")? == Some(-1.0) { -1.0 } else { 1.0 };
    Ok(Some(Entry {
        record: 0,
        source: strings.spot("SOURCE_LOCATION")?,
        receiver: strings.spot("RECEIVER_LOCATION")?,
        is_geographic: false,
        letter: None,
        clock,
        factor: polarity * descaling / stack,
        offset,
        encoding,
        big_endian,
    }))
}
