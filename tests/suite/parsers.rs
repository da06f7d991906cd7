//! Seeded damage to a sample of each format. A reader may refuse it, and must not panic or hang.

use crate::lateral::{crust, harmonics};
use std::path::Path;
use zener_base::text::TextFile;
use zener_earth::{Crust, Harmonics};
use zener_run::{Case, Import};
use zener_signal::formats::{Header, miniseed, sac};
use zener_signal::{Instant, Trace, catalogue, text};
use zener_tests::{HILL, cases};

const WORDS: [&str; 16] = [
    "0",
    "-1",
    "NaN",
    "inf",
    "1e308",
    "-1e308",
    "1e-320",
    "99999999999999999999",
    "2147483647",
    "\n",
    "é",
    "=",
    ":",
    ".",
    "<a>",
    " ",
];

/// Changes bytes, cuts out or repeats a stretch, or puts an awkward word in place of a number.
fn damaged(sample: &[u8], random: &mut fastrand::Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..4) {
        // Headers matter most.
        let reach = [80, 640, usize::MAX][random.usize(..3)];
        let start = random.usize(..=bytes.len().min(reach));
        let end = bytes.len().min(start + random.usize(1..40));
        let run = |from: usize, of_digits: bool| {
            from + bytes[from..]
                .iter()
                .take_while(|byte| byte.is_ascii_digit() == of_digits)
                .count()
        };
        let (place, new) = match random.u8(..7) {
            0 => (start..bytes.len(), Vec::new()),
            1 => (start..end, Vec::new()),
            2 => (start..start, bytes[start..end].to_vec()),
            3 => (start..end.min(start + 1), vec![random.u8(..)]),
            4 => (start..end.min(start + 4), vec![[0, 0x7f, 0x80, 0xff][random.usize(..4)]; 4]),
            _ => (
                run(start, false)..run(run(start, false), true),
                WORDS[random.usize(..WORDS.len())].into(),
            ),
        };
        bytes.splice(place, new);
    }
    bytes
}

/// `accepts` must take the sample, and refuse some of its damaged copies.
fn survives(sample: &[u8], rounds: usize, accepts: impl Fn(&[u8]) -> bool) {
    let mut random = fastrand::Rng::with_seed(6);
    assert!(accepts(sample));
    assert!((0..rounds).filter(|_| !accepts(&damaged(sample, &mut random))).count() > rounds / 20);
}

fn file(bytes: &[u8]) -> TextFile {
    TextFile::decode(Path::new("FILE"), bytes)
}

fn sample(name: &str) -> Vec<u8> {
    std::fs::read(cases().join(name)).unwrap()
}

fn recording() -> (Header, Trace) {
    let [network, station, channel] = ["XX", "A", "BXZ"].map(String::from);
    let header = Header {
        network,
        station,
        channel,
        zero: Instant::parse("2004-02-29T23:59:59.123456"),
        ..Header::default()
    };
    (
        header,
        Trace {
            start: -4.75,
            step: 0.198,
            samples: (0..700).map(|i| f64::from(i % 37 - 18)).collect(),
        },
    )
}

#[test]
fn binary_seismograms_come_back_and_survive_damage() {
    let (header, trace) = recording();
    let is_same = |(read, mut back): (Header, Trace)| {
        back.start += read.zero.unwrap().since(header.zero.unwrap());
        read.id() == header.id()
            && back.samples == trace.samples
            && (back.start - trace.start).abs() < 1e-6
            && (back.step - 0.198).abs() < 1e-15
    };
    for big_endian in [false, true] {
        let bytes = sac::encode(&header, &trace, big_endian).unwrap();
        assert!(is_same(sac::parse(&bytes).unwrap()));
        survives(&bytes, 20_000, |bytes| sac::parse(bytes).is_ok());
    }
    for encode in [miniseed::encode_version_2, miniseed::encode_version_3] {
        let bytes = encode(&header, &trace).unwrap();
        let (read, mut segments) = miniseed::parse(&bytes).unwrap().remove(0);
        assert!(segments.len() == 1 && is_same((read, segments.remove(0))));
        survives(&bytes, 20_000, |bytes| miniseed::parse(bytes).is_ok());
    }
    // Any bytes, taken for each encoding.
    let (mut bytes, mut random) =
        (miniseed::encode_version_2(&header, &trace).unwrap(), fastrand::Rng::with_seed(8));
    for _ in 0..2000 {
        (bytes[52], bytes[53]) = ([1, 3, 4, 10, 11][random.usize(..5)], random.u8(..2));
        bytes[128..4096].fill_with(|| random.u8(..));
        assert!(miniseed::parse(&bytes).is_ok() == (bytes[52] < 10));
    }
}

#[test]
fn a_header_that_claims_an_absurd_size_is_refused() {
    let (header, trace) = recording();
    let mut bytes = sac::encode(&header, &trace, false).unwrap();
    bytes[316..320].copy_from_slice(&i32::MAX.to_le_bytes());
    assert!(sac::parse(&bytes).unwrap_err().to_string().contains("truncated"));
    let mut bytes = miniseed::encode_version_3(&header, &trace).unwrap();
    bytes[36..40].fill(0xff);
    assert!(miniseed::parse(&bytes).unwrap_err().to_string().contains("truncated"));
    let nested = catalogue::parse_sources(&file("<a>".repeat(1_000_000).as_bytes()));
    assert!(nested.unwrap_err().to_string().contains("nested"));
}

#[test]
fn text_survives_damage() {
    for name in ["specfem/DATA/CMTSOLUTION", "specfem/DATA/FORCESOLUTION", "event.xml"] {
        survives(&sample(name), 5000, |bytes| catalogue::parse_event(&file(bytes), None).is_ok());
    }
    for name in ["specfem/DATA/STATIONS", "stations.xml"] {
        survives(&sample(name), 5000, |bytes| {
            catalogue::parse_stations(&file(bytes), Instant::parse("2004-01-01T00:00")).is_ok()
        });
    }
    survives(&text::encode(&recording().1.cut(0.0, 4.0)), 5000, |bytes| {
        text::parse(&file(bytes)).is_ok()
    });
    survives(&sample("hill.txt"), 2000, |bytes| zener_mesh::Grid::parse(&file(bytes)).is_ok());
    survives(&sample("planet.deck"), 2000, |bytes| {
        zener_earth::RadialModel::parse(&file(bytes)).is_ok()
    });
    survives(harmonics().as_bytes(), 2000, |bytes| Harmonics::parse(&file(bytes)).is_ok());
    let [map, key] = crust().map(String::into_bytes);
    survives(&map, 200, |bytes| Crust::parse(&file(bytes), &file(&key)).is_ok());
    survives(&key, 200, |bytes| Crust::parse(&file(&map), &file(bytes)).is_ok());
    survives(b"0 0 1\n10 0 2\n0 5 3\n10 5 4\n", 2000, |bytes| {
        zener_mesh::Relief::parse(&file(bytes)).is_ok()
    });
    survives(HILL.as_bytes(), 2000, |bytes| Case::parse(file(bytes).text(), &[]).is_ok());
}

#[test]
fn a_specfem_project_and_a_list_of_windows_survive_damage() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("meshfem3D_files")).unwrap();
    let names = [
        "Par_file",
        "meshfem3D_files/Mesh_Par_file",
        "meshfem3D_files/interfaces.dat",
        "meshfem3D_files/top.dat",
        "CMTSOLUTION",
        "STATIONS",
    ];
    let put = |name: &str, bytes: &[u8]| std::fs::write(folder.path().join(name), bytes).unwrap();
    let original = |name: &str| sample(&format!("specfem/DATA/{name}"));
    names.iter().chain(&["meshfem3D_files/base.dat"]).for_each(|name| put(name, &original(name)));
    for name in &names[..4] {
        survives(&original(name), 1000, |bytes| {
            put(name, bytes);
            Import::specfem(folder.path()).is_ok_and(|import| !import.case().is_empty())
        });
        put(name, &original(name));
    }
    let windows =
        format!("measurements=[{{ windows = '{}' }}]", folder.path().join("windows").display());
    let case = zener_tests::case(HILL, &[&windows]);
    survives(b"XX.A Z 0.1 0.5 2\nXX.B.BXT 0 0.4\n", 300, |bytes| {
        put("windows", bytes);
        zener_run::Estimate::new(&case, zener_run::Cluster::new(1), &zener_run::Silent).is_ok()
    });
}
