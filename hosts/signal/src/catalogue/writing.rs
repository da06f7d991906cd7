//! Writing a moment tensor as a CMTSOLUTION or as QuakeML, and a station as StationXML.

use super::{ListedSource, Mechanism, MomentTensor};
use crate::formats::Header;
use crate::{Instant, Wavelet};
use std::fmt::Write;

const HARVARD: [&str; 6] = ["Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"];
/// The identifier of the event in QuakeML, which ASDF's waveforms refer to.
pub const EVENT_ID: &str = "smi:local/zener/event";

/// One standard deviation of each figure of a fitted source.
#[derive(Clone, Copy, Debug, Default)]
pub struct Uncertainty {
    /// In N m, in the order rr, tt, pp, rt, rp, tp.
    pub harvard: [f64; 6],
    /// That of the moment magnitude.
    pub magnitude: f64,
    /// In the units of a [`ListedSource`], if they were sought: the latitude, the longitude, the depth and the time.
    pub centroid: [Option<f64>; 4],
}

/// Text as XML may hold it.
fn escaped(text: &str) -> String {
    let plain = text.replace(|c: char| c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}'), "?");
    plain.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A quantity of QuakeML.
fn quantity(tag: &str, value: impl std::fmt::Display, uncertainty: Option<f64>) -> String {
    let uncertainty = uncertainty.map(|size| format!("<uncertainty>{size:e}</uncertainty>"));
    format!("<{tag}><value>{value}</value>{}</{tag}>", uncertainty.unwrap_or_default())
}

impl ListedSource {
    fn tensor(&self) -> Option<MomentTensor> {
        if let Mechanism::Moment(moment) = self.mechanism {
            Some(MomentTensor(moment))
        } else {
            None
        }
    }

    /// In s. It is 0 for a wavelet that these formats cannot describe.
    fn half_duration(&self) -> f64 {
        if let Some(Wavelet::Step { half_duration }) = self.wavelet { half_duration } else { 0.0 }
    }

    /// Its CMTSOLUTION, unless it is a force.
    pub fn to_cmtsolution(&self) -> Option<String> {
        let tensor = self.tensor()?;
        let Self { latitude, longitude, depth, .. } = *self;
        let name = self.name.replace(char::is_control, "?");
        // The first line has the time to a hundredth of a second, and the shift takes the rest.
        let ([year, month, day, hour, minute], seconds) = self.time.unwrap_or_default().calendar();
        let written = (seconds * 100.0 + 1e-6).floor() / 100.0;
        let made = format!(
            " PDE {year:4}{month:3}{day:3}{hour:3}{minute:3}{written:6.2} {latitude:8.4} {longitude:9.4} {:5.1} 0.0 {:3.1} {name}",
            depth / 1e3,
            tensor.magnitude()
        );
        let (first, rest) = self
            .hypocentre
            .clone()
            .map_or((made, seconds - written), |line| (format!(" {line}"), 0.0));
        let mut text = format!("{first}\nevent name:     {name}\n");
        let figures = [
            ("time shift", self.time_shift + rest),
            ("half duration", self.half_duration()),
            ("latitude", latitude),
            ("longitude", longitude),
            ("depth", depth / 1e3),
        ];
        for (key, value) in figures {
            let _ = writeln!(text, "{:15}{value:14.9}", format!("{key}: "));
        }
        for (key, moment) in HARVARD.iter().zip(tensor.harvard()) {
            // In dyne cm.
            let _ = writeln!(text, "{key}: {:17.6e}", moment * 1e7);
        }
        Some(text)
    }

    /// Its QuakeML. A force has only its origin.
    pub fn to_quakeml(&self, uncertainty: Option<&Uncertainty>) -> String {
        let time = self.time.unwrap_or_default().after(self.time_shift).unwrap_or_default();
        let [of_latitude, of_longitude, of_depth, of_time] =
            uncertainty.map(|own| own.centroid).unwrap_or_default();
        let mechanism = self.tensor().map(|tensor| self.focal_mechanism(tensor, uncertainty));
        format!(
            r#"<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
<eventParameters publicID="smi:local/zener/catalogue">
<event publicID="{EVENT_ID}">
<preferredOriginID>smi:local/zener/centroid</preferredOriginID>
<description><text>{}</text><type>earthquake name</type></description>
<origin publicID="smi:local/zener/centroid">
{}
{}
{}
{}
<type>centroid</type>
</origin>
{}</event>
</eventParameters>
</q:quakeml>
"#,
            escaped(&self.name),
            quantity("time", time, of_time),
            quantity("latitude", self.latitude, of_latitude),
            quantity("longitude", self.longitude, of_longitude),
            quantity("depth", self.depth, of_depth),
            mechanism.unwrap_or_default()
        )
    }

    fn focal_mechanism(&self, tensor: MomentTensor, uncertainty: Option<&Uncertainty>) -> String {
        let entry = |index: usize| {
            let value = format!("{:e}", tensor.harvard()[index]);
            quantity(HARVARD[index], value, uncertainty.map(|own| own.harvard[index])) + "\n"
        };
        let plane = |(angles, number): ([f64; 3], usize)| {
            let angles = ["strike", "dip", "rake"]
                .iter()
                .zip(angles)
                .map(|(tag, angle)| quantity(tag, format!("{angle:.1}"), None));
            format!("<nodalPlane{number}>{}</nodalPlane{number}>\n", angles.collect::<String>())
        };
        format!(
            r#"<preferredMagnitudeID>smi:local/zener/magnitude</preferredMagnitudeID>
<preferredFocalMechanismID>smi:local/zener/mechanism</preferredFocalMechanismID>
<magnitude publicID="smi:local/zener/magnitude">{}<type>Mw</type></magnitude>
<focalMechanism publicID="smi:local/zener/mechanism">
<nodalPlanes>
{}</nodalPlanes>
<momentTensor publicID="smi:local/zener/tensor">
<derivedOriginID>smi:local/zener/centroid</derivedOriginID>
{}
<tensor>
{}</tensor>
<sourceTimeFunction><type>triangle</type><duration>{}</duration></sourceTimeFunction>
</momentTensor>
</focalMechanism>
"#,
            quantity(
                "mag",
                format!("{:.3}", tensor.magnitude()),
                uncertainty.map(|own| own.magnitude)
            ),
            tensor.nodal_planes().into_iter().zip(1..).map(plane).collect::<String>(),
            quantity("scalarMoment", format!("{:e}", tensor.scalar_moment()), None),
            (0..HARVARD.len()).map(entry).collect::<String>(),
            2.0 * self.half_duration()
        )
    }
}

/// The StationXML of one station's synthetic channels, which have a `step` in s. `None` unless it is on a planet.
pub fn to_stationxml(channels: &[Header], step: f64) -> Option<String> {
    let first = channels.first()?;
    let [latitude, longitude, depth] = first.places[0]?;
    let place = format!(
        "<Latitude>{latitude}</Latitude><Longitude>{}</Longitude><Elevation>0</Elevation>",
        (longitude + 180.0).rem_euclid(360.0) - 180.0
    );
    let channel = |header: &Header| {
        let azimuth = header.orientation.azimuth.map(|angle| format!("<Azimuth>{angle}</Azimuth>"));
        let dip = header.orientation.dip.map(|angle| format!("<Dip>{angle}</Dip>"));
        format!(
            "<Channel code=\"{}\" locationCode=\"\">{place}<Depth>{depth}</Depth>{}{}<SampleRate>{}</SampleRate></Channel>\n",
            escaped(&header.channel),
            azimuth.unwrap_or_default(),
            dip.unwrap_or_default(),
            1.0 / step
        )
    };
    let [network, station] = [&first.network, &first.station].map(|code| escaped(code));
    Some(format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<FDSNStationXML xmlns="http://www.fdsn.org/xml/station/1" schemaVersion="1.1">
<Source>Zener</Source><Created>{}</Created>
<Network code="{network}"><Station code="{station}">{place}<Site><Name>{station}</Name></Site>
{}</Station></Network>
</FDSNStationXML>
"#,
        first.zero.unwrap_or(Instant::default()),
        channels.iter().map(channel).collect::<String>()
    ))
}
