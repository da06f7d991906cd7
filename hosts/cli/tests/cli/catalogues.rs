//! Events and stations from catalogues and inventories, and which receivers a job may go without.

use crate::Folder;
use std::path::Path;
use zener_base::text::TextFile;
use zener_signal::catalogue::{Mechanism, parse_event};
use zener_signal::{Wavelet, formats};

fn sample(name: &str) -> String {
    let cases = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/cases");
    std::fs::read_to_string(cases.join(name)).unwrap()
}

fn file(text: &str) -> TextFile {
    TextFile::decode(Path::new("FILE"), text.as_bytes())
}

#[test]
fn an_ndk_catalogue_gives_the_chosen_event_however_its_numbers_touch() {
    let catalogue = file(&sample("events.ndk"));
    assert!(parse_event(&catalogue, None).unwrap_err().to_string().contains("separate events"));
    let event = &parse_event(&catalogue, Some("200402290001B")).unwrap()[0];
    assert_eq!([event.latitude, event.longitude, event.depth], [-12.34, -123.45, 612_500.0]);
    assert_eq!(event.centroid_time().unwrap().to_string(), "2004-02-29T00:00:57.5Z");
    assert_eq!(event.wavelet, Some(Wavelet::Step { half_duration: 12.5 }));
    let Mechanism::Moment(moment) = event.mechanism else { panic!() };
    let known = [[-1.5, -6.0, 5.0], [-6.0, -10.25, -4.0], [5.0, -4.0, 11.75]];
    for (found, known) in moment.as_flattened().iter().zip(known.as_flattened()) {
        assert!((found / (1e19 * known) - 1.0).abs() < 1e-14, "{moment:?}");
    }
}

#[test]
fn quakeml_may_have_other_events_without_a_tensor_and_a_lost_centroid_is_told() {
    let whole = sample("event.xml");
    let bare = "<event publicID='smi:local/aftershock'></event>";
    let catalogue = file(&whole.replacen("<event ", &format!("{bare}<event "), 1));
    let known = &parse_event(&file(&whole), None).unwrap()[0];
    assert_eq!(&parse_event(&catalogue, Some(&known.name)).unwrap()[0], known);
    assert!(known.warnings.is_empty());
    assert!(parse_event(&catalogue, None).unwrap()[0].warnings[0].contains("passing over 1"));
    let refusal = parse_event(&catalogue, Some("smi:local/aftershock")).unwrap_err();
    assert!(refusal.to_string().contains("no moment tensor"));

    let folder = Folder::new();
    folder.write("event.xml", whole.replace("</derivedOriginID>", "-lost</derivedOriginID>"));
    folder.write("case.toml", sample("planet.toml"));
    folder.write("planet.deck", sample("planet.deck"));
    let said = folder.says("plan case.toml --set sources=[{file='event.xml'}]");
    assert!(
        said.contains("warning") && said.contains("-lost, a centroid that is not in the file"),
        "{said}"
    );
}

/// A station on the small box, at x and y in m.
fn station(code: &str, [x, y]: [f64; 2], channels: &str) -> String {
    format!(
        "<FDSNStationXML><Network code='XX'><Station code='{code}'><Latitude>{y}</Latitude>\
         <Longitude>{x}</Longitude>{channels}</Station></Network></FDSNStationXML>"
    )
}

#[test]
fn a_receiver_lies_at_its_seismometer() {
    let folder = Folder::new();
    let channel = |(location, code, y, depth)| {
        format!(
            "<Channel code='{code}' locationCode='{location}'><Latitude>{y}</Latitude>\
             <Longitude>600</Longitude><Depth>{depth}</Depth></Channel>"
        )
    };
    let channels =
        [("00", "LDO", 300, 0), ("10", "BHZ", 310, 5), ("00", "BHZ", 320, 145)].map(channel);
    folder.write("stations/a.xml", station("A", [600.0, 300.0], &channels.concat()));
    for (set, place) in
        [("", [600.0, 320.0, -145.0]), ("--set measurements.0.channels=10.*", [600.0, 310.0, -5.0])]
    {
        folder.run(&format!("forward case.toml -o out --set time.steps=2 --set receivers=[{{file='stations'}}] {set}"));
        assert_eq!(folder.report("out").receivers[0].position, place);
    }
}

#[test]
fn only_a_case_with_data_or_a_key_goes_on_without_a_listed_receiver() {
    let folder = Folder::new();
    folder.write("stations/a.xml", station("A", [640.0, 330.0], ""));
    folder.write("stations/b.xml", station("B", [500.0, 200.0], ""));
    folder.write("stations/far.xml", station("FAR", [9000.0, 0.0], ""));
    folder.write("stations/notes.txt", "not an inventory");
    let listed = "--set receivers=[{file='stations'}]";
    folder.fails(
        &format!("forward case.toml -o data {listed}"),
        2,
        &["XX.FAR", "outside", "optional = true"],
    );
    folder.write("stations/torn.xml", "<FDSNStationXML><Netw");
    folder.fails(&format!("forward case.toml -o data {listed}"), 2, &["torn.xml", "not valid XML"]);
    let said =
        folder.says(&format!("forward case.toml -o data {listed} --set receivers.0.optional=true"));
    let left_out: Vec<String> =
        folder.report("data").left_out.into_iter().map(|of| of.name).collect();
    assert!(left_out == ["torn.xml", "XX.FAR"] && said.contains("left out XX.FAR"), "{said}");

    let trace =
        formats::read(&folder.path("data/seismograms/XX.B.CXY.sem.ascii")).unwrap().remove(0);
    std::fs::rename(trace.path, folder.path("data/seismograms/XX.NEW.CXY.sem.ascii")).unwrap();
    let kernel = "kernel case.toml -o out --set measurements.0.observed=data";
    let said = folder.says(&format!("{kernel} {listed}"));
    assert!(said.find("left out XX.B.CXY").unwrap() < said.find("forward").unwrap(), "{said}");
    let rows = folder.report("out").measurements;
    let verdicts: Vec<_> = rows.iter().map(|row| (row.station(), row.used)).collect();
    assert_eq!(verdicts, [("XX.A", true), ("XX.B", false), ("XX.FAR", false), ("XX.NEW", false)]);

    let singly = "--set receivers=[{name='A',position=[640,330]},{name='B',position=[500,200]}]";
    folder.fails(&format!("{kernel} {singly}"), 2, &["no Y component of XX.B"]);
    folder.run(&format!("{kernel} {singly} --set receivers.1.optional=true"));
    folder.fails(
        &format!("{kernel} {listed} --set measurements.0.receiver=XX.FAR"),
        2,
        &["outside"],
    );
    folder.fails(&format!("{kernel} {listed} --set measurements.0.quantity=counts --set measurements.0.periods=[0.1,1]"), 2, &["nothing is left"]);
}
