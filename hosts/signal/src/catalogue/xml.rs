//! QuakeML and StationXML.

use super::{Channel, ListedSource, Mechanism, Station, moment_from_harvard};
use crate::formats::Orientation;
use crate::{Instant, Wavelet};
use roxmltree::{Document, Node};
use zener_base::text::{TextFile, parse_number};
use zener_base::{Error, Result, bad_input};

/// Far deeper than either format goes. The parser's recursion needs a limit.
const DEEPEST: i32 = 200;

/// An XML file, which can say on what line a node is.
struct Xml<'a> {
    file: &'a TextFile,
    document: Document<'a>,
    line_ends: Vec<usize>,
}

fn children<'a, 'b>(node: Node<'a, 'b>, name: &str) -> impl Iterator<Item = Node<'a, 'b>> {
    node.children().filter(move |child| child.tag_name().name().eq_ignore_ascii_case(name))
}

fn find<'a, 'b>(node: Node<'a, 'b>, path: &str) -> Option<Node<'a, 'b>> {
    path.split('/').try_fold(node, |node, name| children(node, name).next())
}

fn text<'a>(node: Node<'a, '_>, path: &str) -> Option<&'a str> {
    find(node, path)?.text().map(str::trim)
}

impl<'a> Xml<'a> {
    fn parse(file: &'a TextFile) -> Result<Self> {
        let (text, mut depth) = (file.text(), 0);
        for (place, _) in text.match_indices(['<', '/']) {
            depth += match text.as_bytes()[place..] {
                [b'<', b'/', ..] | [b'/', b'>', ..] => -(depth.min(1)),
                [b'<', b'?' | b'!', ..] | [b'/', ..] => 0,
                _ => 1,
            };
            if depth > DEEPEST {
                return Err(file.error(format_args!("its elements are nested over {DEEPEST} deep")));
            }
        }
        let document = Document::parse(text.trim_start())
            .map_err(|cause| file.error(format_args!("it is not valid XML: {cause}")))?;
        let blank = text.len() - text.trim_start().len();
        let line_ends =
            text.match_indices('\n').map(|(place, _)| place.saturating_sub(blank)).collect();
        Ok(Self { file, document, line_ends })
    }

    fn line(&self, node: Node) -> usize {
        1 + self.line_ends.partition_point(|&end| end <= node.range().start)
    }

    fn error(&self, node: Node, message: impl std::fmt::Display) -> Error {
        bad_input!(
            "{}, line {}: <{}> {message}",
            self.file.path().display(),
            self.line(node),
            node.tag_name().name()
        )
    }

    fn optional(&self, node: Node, path: &str) -> Result<Option<f64>> {
        let number = |text: &str| parse_number(text).filter(|value| value.is_finite());
        let wrong = || self.error(node, format_args!("has a {path} that is not a finite number"));
        text(node, path).map(|text| number(text).ok_or_else(wrong)).transpose()
    }

    fn number(&self, node: Node, path: &str) -> Result<f64> {
        self.optional(node, path)?.ok_or_else(|| self.error(node, format_args!("has no {path}")))
    }

    fn time(&self, node: Node, text: Option<&str>) -> Result<Option<Instant>> {
        let wrong = || self.error(node, "has a time that is not like 2003-12-26T01:56:52Z");
        text.map(|text| Instant::parse(text).ok_or_else(wrong)).transpose()
    }

    /// Whether a station's or channel's epoch has a moment. Any has an unknown one.
    fn is_open(&self, node: Node, moment: Option<Instant>) -> Result<bool> {
        let [start, end] =
            ["startDate", "endDate"].map(|name| self.time(node, node.attribute(name)));
        let (start, end) = (start?, end?);
        Ok(moment.is_none_or(|now| {
            start.is_none_or(|start| start <= now) && end.is_none_or(|end| now < end)
        }))
    }

    fn event(&self, event: Node) -> Result<ListedSource> {
        let by_id = |name, id: Option<&str>| {
            children(event, name).find(|node| id.is_some() && node.attribute("publicID") == id)
        };
        let preferred = by_id("focalMechanism", text(event, "preferredFocalMechanismID"));
        let mut moments = preferred
            .into_iter()
            .chain(children(event, "focalMechanism"))
            .filter_map(|node| find(node, "momentTensor"));
        let moment = moments.find(|moment| find(*moment, "tensor").is_some());
        let moment = moment.ok_or_else(|| self.error(event, "has no moment tensor"))?;
        // The centroid, if the file has it.
        let origin = by_id("origin", text(moment, "derivedOriginID"))
            .or(by_id("origin", text(event, "preferredOriginID")))
            .or(find(event, "origin"))
            .ok_or_else(|| self.error(event, "has no origin"))?;
        let mut harvard = [0.0; 6];
        for (value, name) in harvard.iter_mut().zip(["Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"]) {
            *value = self.number(moment, &format!("tensor/{name}/value"))?;
        }
        let duration = self
            .optional(moment, "sourceTimeFunction/duration")?
            .filter(|&duration| duration > 1e-12);
        let named = children(event, "description")
            .find(|node| text(*node, "type") == Some("earthquake name"));
        Ok(ListedSource {
            line: self.line(event),
            name: named
                .and_then(|node| text(node, "text"))
                .or(event.attribute("publicID"))
                .unwrap_or_default()
                .into(),
            time: self.time(origin, text(origin, "time/value"))?,
            time_shift: 0.0,
            wavelet: duration.map(|duration| Wavelet::Step { half_duration: duration / 2.0 }),
            latitude: self.number(origin, "latitude/value")?,
            longitude: self.number(origin, "longitude/value")?,
            depth: self.number(origin, "depth/value")?,
            mechanism: Mechanism::Moment(moment_from_harvard(harvard)),
        })
    }

    fn station(&self, network: Node, node: Node, moment: Option<Instant>) -> Result<Station> {
        let code = |node: Node| {
            node.attribute("code")
                .map(|code| code.trim().to_owned())
                .ok_or_else(|| self.error(node, "has no code"))
        };
        let (mut channels, mut burial) = (Vec::new(), None);
        for channel in children(node, "Channel") {
            if self.is_open(channel, moment)? {
                burial = burial.or(self.optional(channel, "Depth")?);
                if let Some((azimuth, dip)) =
                    self.optional(channel, "Azimuth")?.zip(self.optional(channel, "Dip")?)
                {
                    let location =
                        channel.attribute("locationCode").unwrap_or_default().trim().into();
                    channels.push(Channel {
                        location,
                        code: code(channel)?,
                        orientation: Orientation { azimuth, dip },
                    });
                }
            }
        }
        Ok(Station {
            line: self.line(node),
            name: format!("{}.{}", code(network)?, code(node)?),
            latitude: self.number(node, "Latitude")?,
            longitude: self.number(node, "Longitude")?,
            burial: burial.unwrap_or(0.0),
            channels,
        })
    }
}

/// Each event's preferred moment tensor, at its centroid.
pub(super) fn parse_quakeml(file: &TextFile) -> Result<Vec<ListedSource>> {
    let xml = Xml::parse(file)?;
    let parameters = children(xml.document.root_element(), "eventParameters");
    let events = parameters.flat_map(|node| children(node, "event")).map(|event| xml.event(event));
    let mut sources: Vec<ListedSource> = events.collect::<Result<_>>()?;
    let first = sources.first().ok_or_else(|| file.error("no QuakeML event here"))?.time;
    // As in a CMTSOLUTION, the shifts set sources apart.
    for source in &mut sources {
        if let Some((own, first)) = source.time.zip(first)
            && own.since(first).abs() <= super::SAME_EVENT
        {
            (source.time, source.time_shift) = (Some(first), own.since(first));
        }
    }
    Ok(sources)
}

/// The stations that were open at a moment. Epochs in one place count once.
pub(super) fn parse_stationxml(file: &TextFile, moment: Option<Instant>) -> Result<Vec<Station>> {
    let xml = Xml::parse(file)?;
    let (mut stations, mut places) = (Vec::<Station>::new(), std::collections::HashMap::new());
    for network in children(xml.document.root_element(), "Network") {
        for node in children(network, "Station") {
            if !xml.is_open(node, moment)? {
                continue;
            }
            let station = xml.station(network, node, moment)?;
            let place = *places.entry(station.name.clone()).or_insert(stations.len());
            match stations.get_mut(place) {
                None => stations.push(station),
                Some(old)
                    if (old.latitude, old.longitude) == (station.latitude, station.longitude) =>
                {
                    old.channels.extend(station.channels);
                }
                Some(old) => {
                    let (name, line) = (&old.name, old.line);
                    return Err(xml.error(
                        node,
                        format_args!(
                            "{name} is elsewhere on line {line}; keep one, or give the origin time"
                        ),
                    ));
                }
            }
        }
    }
    match (stations.is_empty(), moment) {
        (true, Some(moment)) => {
            Err(file.error(format_args!("no station here was open at {moment}")))
        }
        (true, None) => Err(file.error("no station here")),
        _ => Ok(stations),
    }
}
