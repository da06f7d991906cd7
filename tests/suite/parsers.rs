//! Seeded damage to a sample of each format. A reader may refuse it, and must not panic or hang.

use crate::damage::survives;
use crate::lateral::{crust, harmonics};
use std::path::Path;
use zener_base::text::TextFile;
use zener_earth::{Crust, Harmonics};
use zener_run::{Case, Import};
use zener_signal::formats::{Header, miniseed, sac};
use zener_signal::{Instant, Trace, catalogue, text};
use zener_tests::{HILL, cases};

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
    // Behind a checksum that matches, version 3 must still not be trusted.
    let short = miniseed::encode_version_3(&header, &trace.cut(0.0, 9.0)).unwrap();
    survives(&short, 5000, |bytes| {
        let mut bytes = bytes.to_vec();
        if bytes.len() >= 32 {
            bytes[28..32].fill(0);
            let checksum = crc::Crc::<u32>::new(&crc::CRC_32_ISCSI).checksum(&bytes);
            bytes[28..32].copy_from_slice(&checksum.to_le_bytes());
        }
        miniseed::parse(&bytes).is_ok()
    });
    // One frame of Steim-2: the first and the last sample, and 13 words of four differences of 1.
    let mut steim = miniseed::encode_version_2(&header, &trace).unwrap()[..128].to_vec();
    (steim[30], steim[31], steim[52], steim[54]) = (0, 52, 11, 8);
    steim.extend(
        [0x0155_5555, 0, 51].into_iter().chain([0x0101_0101; 13]).flat_map(u32::to_be_bytes),
    );
    steim.resize(256, 0);
    assert_eq!(miniseed::parse(&steim).unwrap()[0].1[0].samples[51], 51.0);
    survives(&steim, 5000, |bytes| miniseed::parse(bytes).is_ok());
    // Any bytes, taken for each encoding.
    let mut bytes = miniseed::encode_version_2(&header, &trace).unwrap();
    let mut random = fastrand::Rng::with_seed(8);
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
fn sources_and_stations_survive_damage() {
    for name in
        ["specfem/DATA/CMTSOLUTION", "specfem/DATA/FORCESOLUTION", "event.xml", "events.ndk"]
    {
        survives(&sample(name), 5000, |bytes| catalogue::parse_sources(&file(bytes)).is_ok());
    }
    for name in ["specfem/DATA/STATIONS", "stations.xml"] {
        survives(&sample(name), 5000, |bytes| {
            let stations =
                catalogue::parse_stations(&file(bytes), Instant::parse("2004-01-01T00:00"));
            let channels =
                stations.iter().flatten().flat_map(|station| station.channels.iter().flatten());
            for response in channels.flat_map(|channel| &channel.response) {
                std::hint::black_box((response.at(0.1), response.with_filters_reversed()));
            }
            stations.is_ok()
        });
    }
}

#[test]
fn traces_models_and_cases_survive_damage() {
    survives(&text::encode(&recording().1.cut(0.0, 4.0)), 5000, |bytes| {
        text::parse(&file(bytes)).is_ok()
    });
    survives(&sample("hill.txt"), 2000, |bytes| zener_mesh::Grid::parse(&file(bytes)).is_ok());
    let taup =
        b"0 6 3.5 2.7 900 400\n900 9 5 4 900 400\nouter-core\n900 8 0 9 0 0\n2000 9 0 11 0 0\n";
    for model in [&sample("planet.deck")[..], taup] {
        survives(model, 300, |bytes| zener_earth::RadialModel::parse(&file(bytes)).is_ok());
    }
    survives(harmonics().as_bytes(), 2000, |bytes| Harmonics::parse(&file(bytes)).is_ok());
    let [map, key] = crust().map(String::into_bytes);
    survives(&map, 200, |bytes| Crust::parse(&file(bytes), &file(&key)).is_ok());
    survives(&key, 200, |bytes| Crust::parse(&file(&map), &file(bytes)).is_ok());
    survives(b"0 0 1\n10 0 2\n0 5 3\n10 5 4\n", 2000, |bytes| {
        zener_mesh::Relief::parse(&file(bytes))
            .map(|relief| relief.elevation([1.0, 0.1, 0.1], 0.1))
            .is_ok()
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
    let global = "NCHUNKS = 1\nNEX_XI = 32\nNEX_ETA = 32\nABSORBING_CONDITIONS = .true.\nMODEL = 1D_isotropic_prem\n\
        CENTER_LATITUDE_IN_DEGREES = 34.d0\nCENTER_LONGITUDE_IN_DEGREES = -119.d0\nRECORD_LENGTH_IN_MINUTES = 2.5d0\n\
        ANGULAR_WIDTH_XI_IN_DEGREES = 20\nANGULAR_WIDTH_ETA_IN_DEGREES = 20\n\
        REGIONAL_MESH_CUTOFF = .true.\nREGIONAL_MESH_CUTOFF_DEPTH = 400\n";
    survives(global.as_bytes(), 1000, |bytes| {
        put("Par_file", bytes);
        Import::specfem(folder.path()).is_ok_and(|import| !import.case().is_empty())
    });
    let windows =
        format!("measurements=[{{ windows = '{}' }}]", folder.path().join("windows").display());
    let case = zener_tests::case(HILL, &[&windows]);
    survives(b"XX.A Z 0.1 0.5 2\nXX.B.BXT 0 0.4\n", 300, |bytes| {
        put("windows", bytes);
        zener_run::Estimate::new(&case, zener_run::Cluster::new(1), &zener_run::Silent).is_ok()
    });
}

#[test]
fn binary_meshes_time_functions_and_topography_survive_damage() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("file.bin");
    for name in ["2-binary", "4-binary", "curved", "2"] {
        survives(&sample(&format!("gmsh/{name}.msh")), 300, |bytes| {
            std::fs::write(path, bytes).unwrap();
            zener_mesh::MeshFile::read(path).and_then(|mut file| file.split_tetrahedra()).is_ok()
        });
    }
    let record = [12, 0, 1_f32.to_bits(), 0, 12].map(u32::to_be_bytes).concat();
    survives(&record, 300, |bytes| {
        std::fs::write(path, bytes).unwrap();
        zener_signal::formats::values::read(path, 0.1).is_ok()
    });
    let case =
        zener_tests::case(zener_tests::PLANET, &[&format!("mesh.topography='{}'", path.display())]);
    let etopo = Vec::from_iter([0x1234].into_iter().chain(0..18).flat_map(i16::to_le_bytes));
    survives(&etopo, 100, |bytes| {
        std::fs::write(path, bytes).unwrap();
        zener_problem::CheckedCase::new(&case, &zener_run::Silent).is_ok()
    });
}

#[test]
fn meshes_and_gridded_models_survive_damage() {
    let project = tempfile::tempdir().unwrap();
    let [folder, data] = ["MESH", "DATA"].map(|name| project.path().join(name));
    [&folder, &data].into_iter().for_each(|folder| std::fs::create_dir(folder).unwrap());
    let put = |name: &str, bytes: &[u8]| std::fs::write(folder.join(name), bytes).unwrap();
    let is_a_mesh = |name: &str| {
        let mesh_file = zener_mesh::MeshFile::read(&folder.join(name));
        let check = |mesh_file: zener_mesh::MeshFile| {
            let fluid = vec![false; mesh_file.volumes().len()];
            mesh_file.into_mesh(
                1.0,
                &fluid,
                &zener_mesh::BoundaryConditions {
                    absorbing_surfaces: vec![0],
                    ..Default::default()
                },
            )
        };
        let import = |mesh: zener_mesh::Mesh| {
            let regions = mesh.cells().map(|(_, cell)| usize::from(cell.region) + 1).max();
            zener_mesh::Imported::new(Some(mesh), regions.unwrap_or(0), &Default::default())
        };
        mesh_file
            .and_then(check)
            .and_then(import)
            .map(|imported| imported.surface([0.5, 0.5]))
            .is_ok()
    };
    let places: Vec<String> =
        (0..12).map(|n| format!("{} {} {}\n", n % 3, n / 3 % 2, n / 6)).collect();
    let nodes: String =
        places.iter().zip(1..).map(|(place, number)| format!("{number} {place}")).collect();
    let numbers = (1..=12).map(|number| format!("{number}\n")).collect::<String>();
    let west = "1 2 5 4 7 8 11 10";
    let east = "2 3 6 5 8 9 12 11";
    let samples = [
        (
            "2.msh",
            format!(
                "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n3 1 \"a\"\n$EndPhysicalNames\n$Nodes\n12\n{nodes}$EndNodes\n$Elements\n3\n1 3 2 2 1 1 2 5 4\n2 5 2 1 1 {west}\n3 5 2 1 1 {east}\n$EndElements\n"
            ),
        ),
        (
            "4.msh",
            format!(
                "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Entities\n0 0 0 1\n1 0 0 0 2 1 1 1 7 0\n$EndEntities\n$Nodes\n1 12 1 12\n3 1 0 12\n{numbers}{}$EndNodes\n$Elements\n1 2 1 2\n3 1 5 2\n1 {west}\n2 {east}\n$EndElements\n",
                places.concat()
            ),
        ),
        ("nodes_coords_file", format!("12\n{nodes}")),
        ("mesh_file", format!("2\n1 {west}\n2 {east}\n")),
        ("materials_file", "1 1\n2 -1\n".into()),
        ("absorbing_surface_file_xmin", "1\n1 1 4 10 7\n".into()),
    ];
    samples.iter().for_each(|(name, text)| put(name, text.as_bytes()));
    for (name, text) in &samples {
        survives(text.as_bytes(), 1000, |bytes| {
            put(name, bytes);
            is_a_mesh(if name.ends_with(".msh") { name } else { "" })
        });
        put(name, text.as_bytes());
    }

    let source = String::from_utf8(sample("specfem/DATA/CMTSOLUTION")).unwrap();
    for (name, text) in [
        ("Par_file", "SUPPRESS_UTM_PROJECTION = T\nNSTEP = 9\nDT = 1e-5\nMODEL = default\n"),
        (
            "CMTSOLUTION",
            &source.replace("34.05", "0.5").replace("-118.10", "0.5").replace(" 4.0\n", " 0\n"),
        ),
        ("STATIONS", "A XX 0.5 1.5 0 0.5\n"),
    ] {
        std::fs::write(data.join(name), text).unwrap();
    }
    put("materials_file", b"1 1\n2 2\n");
    survives(b"2 1 2300 2800 1500 9999 50 0\n1 2 1020 1500 0 0 0 0\n", 500, |bytes| {
        put("nummaterial_velocity_file", bytes);
        Import::specfem(project.path()).is_ok_and(|import| !import.case().is_empty())
    });

    let rows: String =
        places.iter().map(|place| place.replace('\n', " 3000 1700 2000 60 30\n")).collect();
    survives(format!("0 0 0 2 1 1\n1 1 1\n3 2 2\n0 0 0 0 0 0\n{rows}").as_bytes(), 3000, |bytes| {
        zener_earth::parse_tomography(&file(bytes))
            .map(|(axes, tables)| {
                axes.interpolate([9.0, 0.5, -1.0], |[i, j, k]| {
                    tables[0].1[i + axes.counts[0] * (j + axes.counts[1] * k)]
                })
            })
            .is_ok()
    });

    let header =
        format!("{:117}\n", "{'descr': '<f4', 'fortran_order': False, 'shape': (2, 1, 2), }");
    let grid = format!(
        "model.grids=[{{ file = '{}', parameter = 'rho', origin = [0, 0, -900], spacing = 900 }}]",
        folder.join("a.npy").display()
    );
    let case = zener_tests::case(HILL, &[&grid]);
    survives(
        &[b"\x93NUMPY\x01\0\x76\0", header.as_bytes(), bytemuck::cast_slice(&[2000_f32; 4])]
            .concat(),
        300,
        |bytes| {
            put("a.npy", bytes);
            zener_run::Estimate::new(&case, zener_run::Cluster::new(1), &zener_run::Silent).is_ok()
        },
    );
}

#[test]
fn a_damaged_checkpoint_is_refused_or_is_whole() {
    use zener_core::storage::Store;
    let folder = tempfile::tempdir().unwrap();
    let record = (0..3000_u32).flat_map(|n| (n / 7).to_le_bytes()).collect::<Vec<_>>();
    let open = || {
        zener_mmap::MmapStore::open(zener_folder::Series {
            directory: folder.path().into(),
            name: "a".into(),
            fingerprint: 1,
        })
        .unwrap()
    };
    zener_lz4::Lz4Store::new(open(), 4).write(0, &record).unwrap();
    let path = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    let stored = std::fs::read(&path).unwrap();
    survives(&stored, 2000, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        let mut into = vec![0; record.len()];
        zener_lz4::Lz4Store::new(open(), 4)
            .read(0, &mut into)
            .inspect(|_| assert!(into == record))
            .is_ok()
    });
    // Behind a checksum that matches, the decompressor must still not trust its input.
    survives(&stored[64..], 5000, |bytes| {
        let mut inner = zener_ram::RamStore::new(u64::MAX);
        inner.write(0, bytes).unwrap();
        zener_lz4::Lz4Store::new(inner, 4).read(0, &mut vec![0; record.len()]).is_ok()
    });
}

#[test]
#[cfg(feature = "hdf5")]
fn a_damaged_hdf5_checkpoint_is_refused_or_is_whole() {
    use zener_core::storage::Store;
    let folder = tempfile::tempdir().unwrap();
    let record = [7_u8; 300];
    let series =
        zener_folder::Series { directory: folder.path().into(), name: "a".into(), fingerprint: 1 };
    let open =
        || zener_hdf5::Hdf5Store::open(series.clone(), zener_hdf5::Contents::bytes("a")).unwrap();
    open().write(0, &record).unwrap();
    let path = std::fs::read_dir(folder.path()).unwrap().next().unwrap().unwrap().path();
    survives(&std::fs::read(&path).unwrap(), 300, |bytes| {
        std::fs::write(&path, bytes).unwrap();
        let mut into = [0; 300];
        open().read(0, &mut into).inspect(|_| assert!(into == record)).is_ok()
    });
}

#[test]
fn a_negative_q_of_a_wave_is_refused() {
    let grid = zener_earth::parse_tomography(&file(
        b"0 0 0 0 0 0\n1 1 1\n1 1 1\n0 0 0 0 0 0\n0 0 0 3000 1700 2000 -60 30\n",
    ));
    let radial =
        zener_earth::RadialModel::parse(&file(b"0 6 3.5 2.7 -900 400\n900 9 5 4 900 400\n"));
    assert!(
        [grid.err(), radial.err()].iter().all(|error| error
            .as_ref()
            .unwrap()
            .to_string()
            .contains("negative"))
    );
}
