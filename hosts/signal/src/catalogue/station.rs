//! A station with its channels, and finding the metadata of a recording among them.

use crate::Instant;
use crate::codes::Preference;
use crate::formats::{Header, Orientation};
use crate::response::Response;
use std::sync::Arc;
use zener_base::Result;

/// The interval over which some metadata hold. An end that is not given is open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Epoch {
    /// The first time that it contains.
    pub start: Option<Instant>,
    /// The first time after it.
    pub end: Option<Instant>,
}

impl Epoch {
    /// Whether the epoch contains a time. Every epoch contains an unknown one.
    pub fn has(&self, time: Option<Instant>) -> bool {
        time.is_none_or(|now| {
            self.start.is_none_or(|start| start <= now) && self.end.is_none_or(|end| now < end)
        })
    }
}

/// One epoch of a channel.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// Its location code.
    pub location: String,
    /// Its channel code.
    pub code: String,
    /// When it holds.
    pub epoch: Epoch,
    /// Its latitude and longitude, in degrees.
    pub place: Option<[f64; 2]>,
    /// Below the surface, in m.
    pub depth: Option<f64>,
    /// Its direction.
    pub orientation: Orientation,
    /// Its response, or why it has none that can be used.
    pub response: Result<Arc<Response>>,
}

/// A station.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// The file and the line, for messages.
    pub listed_at: String,
    /// `NET.STA`
    pub name: String,
    /// The name that its file gives it, if an earlier station has that too.
    pub repeats: Option<String>,
    /// In degrees; in a box, y in m.
    pub latitude: f64,
    /// In degrees; in a box, x in m.
    pub longitude: f64,
    /// Below the surface, in m. For StationXML it is the depth of the first channel.
    pub burial: f64,
    /// All epochs of the channels. `None` for a STATIONS file, which cannot list any.
    pub channels: Option<Vec<Channel>>,
}

impl Station {
    fn all_channels(&self) -> impl Iterator<Item = &Channel> {
        self.channels.iter().flatten()
    }

    /// The latitude and longitude in degrees, and the depth in m, of a channel. The station's fill
    /// in what it lacks.
    pub fn place_of(&self, channel: &Channel) -> [f64; 3] {
        // Some writers put zeros for coordinates that they do not have.
        let own = channel.place.filter(|&place| place != [0.0; 2]);
        let [latitude, longitude] = own.unwrap_or([self.latitude, self.longitude]);
        [latitude, longitude, channel.depth.unwrap_or(self.burial)]
    }

    /// The latitude and longitude in degrees, and the depth in m, of the preferred sensor at a time.
    pub fn place(&self, time: Option<Instant>, preference: &Preference) -> [f64; 3] {
        let open = self.all_channels().filter(|channel| channel.epoch.has(time));
        let preferred =
            open.min_by_key(|channel| preference.order(&channel.location, &channel.code));
        match preferred {
            Some(channel) => self.place_of(channel),
            None => [self.latitude, self.longitude, self.burial],
        }
    }

    /// The channel that made a recording at a time. What does not match is put into `warnings`.
    pub(crate) fn channel(
        &self,
        header: &Header,
        time: Option<Instant>,
        warnings: &mut Vec<String>,
    ) -> Option<&Channel> {
        let has_code = |channel: &&Channel| channel.code.eq_ignore_ascii_case(&header.channel);
        let listed: Vec<&Channel> = self.channels.as_ref()?.iter().filter(has_code).collect();
        let open: Vec<&Channel> =
            listed.iter().copied().filter(|channel| channel.epoch.has(time)).collect();
        let at = |location: &str| -> Vec<&Channel> {
            let is_there = |channel: &&Channel| channel.location.eq_ignore_ascii_case(location);
            open.iter().copied().filter(is_there).collect()
        };
        let mut found = at(&header.location);
        // Conversions lose location codes. With one sensor listed, a blank one can only mean that.
        if let (None, Some(only)) = (found.first(), open.first())
            && at(&only.location).len() == open.len()
            && (header.location.is_empty() || only.location.is_empty())
        {
            warnings.push(format!(
                "its location code is `{}` and that of the StationXML is `{}`; they are taken to be one channel",
                header.location, only.location
            ));
            found = at(&only.location);
        }
        let Some(&latest) = found.iter().max_by_key(|channel| channel.epoch.start) else {
            warnings.push(why_unlisted(header, &listed, time));
            return None;
        };
        let differs = |other: &&Channel| {
            other.orientation != latest.orientation || other.response != latest.response
        };
        if found.iter().any(differs) {
            warnings.push(
                "the StationXML has epochs of it that overlap and disagree; the latest is used"
                    .into(),
            );
        }
        Some(latest)
    }

    /// The direction that the first release took: that of a channel with the very same codes.
    pub(crate) fn exact_orientation(
        &self,
        header: &Header,
        time: Option<Instant>,
    ) -> Option<Orientation> {
        let is_exact_match = |channel: &&Channel| {
            channel.code.eq_ignore_ascii_case(&header.channel)
                && channel.location == header.location
                && channel.epoch.has(time)
                && channel.orientation.azimuth.and(channel.orientation.dip).is_some()
        };
        let mut listed =
            self.all_channels().filter(is_exact_match).map(|channel| channel.orientation);
        listed.next().filter(|first| listed.all(|other| other == *first))
    }
}

/// Why no channel matches a header. `listed` has the epochs with the header's channel code.
fn why_unlisted(header: &Header, listed: &[&Channel], time: Option<Instant>) -> String {
    let mut locations: Vec<&str> = listed.iter().map(|channel| &channel.location[..]).collect();
    locations.sort_unstable();
    locations.dedup();
    match time {
        _ if listed.is_empty() => "the StationXML has no such channel".into(),
        Some(time)
            if locations.contains(&&header.location[..])
                || !listed.iter().any(|channel| channel.epoch.has(Some(time))) =>
        {
            format!("the StationXML has no epoch of this channel at {time}")
        }
        _ => format!(
            "the StationXML has this channel only with the location code `{}`",
            locations.join("` or `")
        ),
    }
}
