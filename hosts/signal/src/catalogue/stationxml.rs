//! The stations and channels of StationXML.

use super::xml::{Xml, children, find};
use super::{Channel, Epoch, Station, response};
use crate::Instant;
use crate::formats::Orientation;
use roxmltree::Node;
use std::sync::Arc;
use zener_base::text::TextFile;
use zener_base::{Result, bad_input};

/// Each epoch of a station that was open at `time`, with its `NET.STA`.
pub(super) fn parse(
    file: &TextFile,
    time: Option<Instant>,
) -> Result<Vec<(String, Result<Station>)>> {
    let xml = Xml::parse(file)?;
    let mut stations = Vec::new();
    for network in children(xml.root(), "Network") {
        for node in children(network, "Station") {
            let name = format!("{}.{}", code(&xml, network)?, code(&xml, node)?);
            match epoch(&xml, node) {
                Ok(epoch) if !epoch.has(time) => {}
                Ok(_) => stations.push((name.clone(), station(&xml, node, name, time))),
                Err(error) => stations.push((name, Err(error))),
            }
        }
    }
    Ok(stations)
}

fn code(xml: &Xml, node: Node) -> Result<String> {
    let code = node.attribute("code").ok_or_else(|| xml.error(node, "has no code"))?;
    Ok(code.trim().to_owned())
}

fn epoch(xml: &Xml, node: Node) -> Result<Epoch> {
    Ok(Epoch {
        start: xml.time(node, node.attribute("startDate"))?,
        end: xml.time(node, node.attribute("endDate"))?,
    })
}

fn station(xml: &Xml, node: Node, name: String, time: Option<Instant>) -> Result<Station> {
    let channels = children(node, "Channel").map(|node| channel(xml, node, time));
    let channels: Vec<Channel> = channels.collect::<Result<_>>()?;
    let mut open = channels.iter().filter(|channel| channel.epoch.has(time));
    Ok(Station {
        listed_at: format!("{}, line {}", xml.file.path().display(), xml.line(node)),
        name,
        latitude: xml.number(node, "Latitude")?,
        longitude: xml.number(node, "Longitude")?,
        repeats: None,
        burial: open.find_map(|channel| channel.depth).unwrap_or(0.0),
        channels: Some(channels),
    })
}

/// Of a channel that was not open at `time`, only the codes and dates are read.
fn channel(xml: &Xml, node: Node, time: Option<Instant>) -> Result<Channel> {
    let epoch = epoch(xml, node)?;
    let is_open = epoch.has(time);
    let number = |name| if is_open { xml.optional(node, name) } else { Ok(None) };
    let location = node.attribute("locationCode").unwrap_or_default().trim();
    let response = match find(node, "Response").filter(|_| is_open) {
        Some(response) => response::parse(xml, response).map(Arc::new),
        None => Err(bad_input!("the StationXML gives none; fetch it with level=response")),
    };
    Ok(Channel {
        // Some data centres write a blank location code as two dashes.
        location: if location == "--" { "" } else { location }.into(),
        code: code(xml, node)?,
        epoch,
        place: number("Latitude")?.zip(number("Longitude")?).map(Into::into),
        depth: number("Depth")?,
        orientation: Orientation { azimuth: number("Azimuth")?, dip: number("Dip")? },
        response,
    })
}
