//! QuakeML: each event's preferred moment tensor, at its centroid.

use super::xml::{Xml, children, find, text};
use super::{ListedSource, Listing, Mechanism, MomentTensor, SAME_EVENT, Unusable};
use crate::Wavelet;
use roxmltree::Node;
use zener_base::Result;
use zener_base::text::TextFile;

pub(super) fn parse(file: &TextFile) -> Result<Vec<Listing>> {
    let xml = Xml::parse(file)?;
    let events = children(xml.root(), "eventParameters").flat_map(|node| children(node, "event"));
    let listing =
        |event| source(&xml, event).map_err(|cause| Unusable { name: name(event), cause });
    let mut listings: Vec<Listing> = events.map(listing).collect();
    if listings.is_empty() {
        return Err(file.error("no QuakeML event here"));
    }
    // As in a CMTSOLUTION, the sources of one event share a time and differ by their shifts.
    let first = listings.iter().flatten().next().and_then(|source| source.time);
    for source in listings.iter_mut().flatten() {
        if let Some((own, first)) = source.time.zip(first)
            && own.since(first).abs() <= SAME_EVENT
        {
            source.time = Some(first);
            source.time_shift = own.since(first);
        }
    }
    Ok(listings)
}

fn name(event: Node) -> String {
    let is_name = |node: &Node| text(*node, "type") == Some("earthquake name");
    let described = children(event, "description").find(is_name);
    let given = described.and_then(|node| text(node, "text"));
    given.or(event.attribute("publicID")).unwrap_or_default().into()
}

/// The child of an event that a reference names.
fn by_id<'a, 'b>(event: Node<'a, 'b>, tag: &str, id: Option<&str>) -> Option<Node<'a, 'b>> {
    children(event, tag).find(|node| id.is_some() && node.attribute("publicID") == id)
}

fn source(xml: &Xml, event: Node) -> Result<ListedSource> {
    let preferred = by_id(event, "focalMechanism", text(event, "preferredFocalMechanismID"));
    let mechanisms = preferred.into_iter().chain(children(event, "focalMechanism"));
    let mut moments = mechanisms.filter_map(|node| find(node, "momentTensor"));
    let moment = moments.find(|moment| find(*moment, "tensor").is_some());
    let moment = moment.ok_or_else(|| xml.error(event, "has no moment tensor"))?;
    let mut harvard = [0.0; 6];
    for (value, name) in harvard.iter_mut().zip(["Mrr", "Mtt", "Mpp", "Mrt", "Mrp", "Mtp"]) {
        *value = xml.number(moment, &format!("tensor/{name}/value"))?;
    }
    let duration = xml.optional(moment, "sourceTimeFunction/duration")?;
    let duration = duration.filter(|&duration| duration > 1e-12);
    let (origin, warning) = centroid(xml, event, moment)?;
    Ok(ListedSource {
        factor: 1.0,
        hypocentre: None,
        line: xml.line(event),
        name: name(event),
        time: xml.time(origin, text(origin, "time/value"))?,
        time_shift: 0.0,
        wavelet: duration.map(|duration| Wavelet::Step { half_duration: duration / 2.0 }),
        latitude: xml.number(origin, "latitude/value")?,
        longitude: xml.number(origin, "longitude/value")?,
        depth: xml.number(origin, "depth/value")?,
        mechanism: Mechanism::Moment(MomentTensor::from_harvard(harvard).0),
        warnings: warning.into_iter().collect(),
    })
}

/// The origin that a tensor was found at. Another one stands in for it, with a warning.
fn centroid<'a, 'b>(
    xml: &Xml,
    event: Node<'a, 'b>,
    moment: Node,
) -> Result<(Node<'a, 'b>, Option<String>)> {
    let derived = text(moment, "derivedOriginID");
    if let Some(origin) = by_id(event, "origin", derived) {
        return Ok((origin, None));
    }
    let preferred = by_id(event, "origin", text(event, "preferredOriginID"));
    let origin = preferred.or(find(event, "origin"));
    let origin = origin.ok_or_else(|| xml.error(event, "has no origin"))?;
    let fault = match derived {
        Some(id) => format!("has the derivedOriginID {id}, a centroid that is not in the file"),
        None => "names no centroid, as it has no derivedOriginID".into(),
    };
    let line = xml.line(origin);
    let warning = format!("{fault}; using the place and time of the origin on line {line}");
    Ok((origin, Some(xml.error(moment, warning).to_string())))
}
