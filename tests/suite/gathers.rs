//! The readers of shot gathers, on files that are built here from the standards.

use crate::damage::survives;
use std::io::Cursor;
use zener_base::Result;
use zener_signal::Trace;
use zener_signal::formats::gather::{Entry, Layout};
use zener_signal::formats::su::Geometry;
use zener_signal::formats::{segy, su};

const GEOMETRY: Geometry = Geometry {
    places: [[12.5, -3.0, -2.0], [40.25, 7.0, 0.0]],
    is_geographic: false,
    offset: 29.5,
};

fn trace(count: i32) -> Trace {
    Trace {
        start: -0.02,
        step: 0.002,
        samples: (0..count).map(|i| (f64::from(i) / 3.0).sin() as f32 as f64).collect(),
    }
}

fn read(layout: Layout, bytes: &[u8]) -> Result<Vec<(Entry, Trace)>> {
    let entries = layout.entries(Cursor::new(bytes))?;
    entries.into_iter().map(|entry| Ok((entry, entry.read(Cursor::new(bytes))?))).collect()
}

fn seg_y() -> Vec<u8> {
    let traces = (1..=3).flat_map(|number| segy::encode(number, &GEOMETRY, &trace(40)).unwrap());
    segy::file_header(trace(40).clock(), "a test").unwrap().into_iter().chain(traces).collect()
}

fn put(bytes: &mut [u8], at: usize, field: &[u8]) {
    bytes[at..][..field.len()].copy_from_slice(field);
}

/// Revision 2, little-endian: doubles at 0.25 µs, an extended text header, an extension of the trace's header, and a trailer.
fn revision_2() -> Vec<u8> {
    let mut bytes = vec![0; 3600 + 3200 + 480];
    put(&mut bytes, 3224, &6_u16.to_le_bytes());
    put(&mut bytes, 3272, &0.25_f64.to_le_bytes());
    put(&mut bytes, 3296, &0x0102_0304_u32.to_le_bytes());
    put(&mut bytes, 3500, &[2, 0, 0, 0, 0xff, 0xff, 1, 0, 0, 0]);
    put(&mut bytes, 3528, &1_u32.to_le_bytes());
    put(&mut bytes, 3600, b"((SEG: EndText))");
    // A delay of 5 ms over 100, and in the extension the receiver's x and the count.
    put(&mut bytes, 6800 + 108, &5_i16.to_le_bytes());
    put(&mut bytes, 6800 + 214, &(-100_i16).to_le_bytes());
    put(&mut bytes, 7040 + 112, &0.123456_f64.to_le_bytes());
    put(&mut bytes, 7040 + 136, &3_u32.to_le_bytes());
    put(&mut bytes, 7040 + 232, b"SEG00001");
    bytes.extend([1.5, -2.0, 1e-40].map(f64::to_le_bytes).concat());
    bytes.extend([b' '; 3200]);
    bytes
}

/// One trace of three 32-bit integers, in feet.
fn seg_2(big_endian: bool) -> Vec<u8> {
    let word = |value: usize| {
        if big_endian { (value as u16).to_be_bytes() } else { (value as u16).to_le_bytes() }
    };
    let long = |value: i32| if big_endian { value.to_be_bytes() } else { value.to_le_bytes() };
    let strings = |all: &[&str]| -> Vec<u8> {
        all.iter()
            .flat_map(|text| [&word(text.len() + 3)[..], text.as_bytes(), &[0]].concat())
            .chain([0, 0])
            .collect()
    };
    let of_file = strings(&["UNITS FEET", "NOTE made for a test"]);
    let of_trace = strings(&[
        "DELAY -0.01",
        "SAMPLE_INTERVAL 0.00025",
        "DESCALING_FACTOR 0.5",
        "STACK 2",
        "RECEIVER_LOCATION 10 20",
        "SOURCE_LOCATION -5",
    ]);
    let mut bytes = [word(0x3a55), word(1), word(4), word(1)].concat();
    bytes.resize(32, 0);
    bytes.extend(long(36 + of_file.len() as i32).into_iter().chain(of_file));
    let mut header =
        [&word(0x4422)[..], &word(32 + of_trace.len()), &long(12), &long(3), &[2]].concat();
    header.resize(32, 0);
    [bytes, header, of_trace, [4, -8, 400].map(long).concat()].concat()
}

#[test]
fn each_format_gives_its_places_its_times_and_its_samples() {
    let su = su::encode(1, &GEOMETRY, &trace(40)).unwrap();
    for (entry, back) in
        [read(Layout::SegY, &seg_y()), read(Layout::Su, &su)].into_iter().flat_map(Result::unwrap)
    {
        assert_eq!(
            (entry.source.map, entry.source.elevation, entry.receiver.map),
            ([12.5, -3.0], -2.0, [40.25, 7.0])
        );
        assert_eq!(back, trace(40));
    }
    let (entry, back) = read(Layout::SegY, &revision_2()).unwrap().remove(0);
    assert_eq!(
        (entry.receiver.map[0], back),
        (0.123456, Trace { start: 5e-5, step: 2.5e-7, samples: vec![1.5, -2.0, 1e-40] })
    );
    for big_endian in [false, true] {
        let (entry, back) = read(Layout::Seg2, &seg_2(big_endian)).unwrap().remove(0);
        assert_eq!((entry.source.map, entry.receiver.map), ([-1.524, 0.0], [3.048, 6.096]));
        assert_eq!(back, Trace { start: -0.01, step: 0.00025, samples: vec![1.0, -2.0, 100.0] });
    }
}

#[test]
fn su_has_its_byte_order_found_even_if_its_count_reads_both_ways() {
    for count in [40, 257] {
        let mut bytes = su::encode(1, &GEOMETRY, &trace(count)).unwrap();
        assert_eq!(read(Layout::Su, &bytes).unwrap()[0].1, trace(count));
        bytes = segy::encode(1, &GEOMETRY, &trace(count)).unwrap();
        assert_eq!(read(Layout::Su, &bytes).unwrap()[0].1, trace(count));
    }
}

#[test]
fn a_truncated_file_or_an_absurd_count_is_refused() {
    let refusal = |layout, bytes: &[u8]| read(layout, bytes).unwrap_err().to_string();
    for (layout, bytes) in [
        (Layout::SegY, seg_y()),
        (Layout::Seg2, seg_2(false)),
        (Layout::Su, seg_y()[3600..].to_vec()),
    ] {
        for kept in [10, bytes.len() - 1] {
            assert!(refusal(layout, &bytes[..kept]).contains("truncated"), "{layout:?} {kept}");
        }
    }
    let mut bytes = revision_2();
    put(&mut bytes, 7040 + 136, &9_000_000_u32.to_le_bytes());
    assert!(refusal(Layout::SegY, &bytes).contains("truncated"));
    put(&mut bytes, 7040 + 136, &u32::MAX.to_le_bytes());
    assert!(refusal(Layout::SegY, &bytes).contains("4294967295 samples"));
}

#[test]
fn gather_parsers_survive_damage() {
    let su = su::encode(1, &GEOMETRY, &trace(40)).unwrap();
    for (layout, bytes) in [
        (Layout::SegY, seg_y()),
        (Layout::SegY, revision_2()),
        (Layout::Su, su),
        (Layout::Seg2, seg_2(false)),
    ] {
        survives(&bytes, 20_000, |bytes| read(layout, bytes).is_ok());
    }
}

#[cfg(feature = "hdf5")]
#[test]
fn the_asdf_parsers_survive_damage() {
    use zener_signal::{catalogue, formats};

    let folder = tempfile::tempdir().unwrap();
    let run = zener_tests::simulation(
        zener_tests::PLANET,
        &["output.formats=['asdf']", "time.steps=5"],
        1,
    );
    let output = run.open_output(folder.path(), zener_run::output::Job::Forward).unwrap();
    run.write(&mut run.forward(&folder.path().join("scratch")).unwrap(), &output, |_, _| Ok(()))
        .unwrap();
    let path = folder.path().join("damaged.h5");
    survives(&std::fs::read(folder.path().join("seismograms.h5")).unwrap(), 3000, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        let _ = catalogue::read_event(&path, None, 1 << 20);
        formats::read(&path).is_ok() & catalogue::Inventory::read(&path, None).is_ok()
    });
}
