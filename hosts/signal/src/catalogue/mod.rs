//! Sources and stations, as SPECFEM's files and the FDSN's list them.

mod event;
mod inventory;
mod ndk;
mod quakeml;
mod response;
mod solution;
mod station;
mod stationxml;
mod tensor;
mod writing;
mod xml;

pub use event::{parse_event, parse_sources, read_event};
pub use inventory::{Inventory, MOST_STATIONS, parse_stations};
pub use solution::{parse_external_solution, parse_solution};
pub use station::{Channel, Epoch, Station};
pub use tensor::MomentTensor;
pub use writing::{EVENT_ID, Uncertainty, to_stationxml};

use crate::{Instant, Wavelet};
use zener_base::{Error, Result};

/// Sources whose time shifts count from times further apart than this, in s, are separate events.
const SAME_EVENT: f64 = 60.0;

/// A point force or a moment tensor, along east, north and up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mechanism {
    /// In N.
    Force([f64; 3]),
    /// In N m.
    Moment([[f64; 3]; 3]),
}

/// One point source of a file, in SI units.
#[derive(Clone, Debug, PartialEq)]
pub struct ListedSource {
    /// The line that starts it.
    pub line: usize,
    /// Its event's name, which may be empty.
    pub name: String,
    /// The absolute time that its time shift counts from.
    pub time: Option<Instant>,
    /// The first line of its CMTSOLUTION, which gives that time and the hypocentre.
    pub hypocentre: Option<String>,
    /// In s.
    pub time_shift: f64,
    /// `None` if its duration is zero or not given.
    pub wavelet: Option<Wavelet>,
    /// In degrees; in a box, y in m.
    pub latitude: f64,
    /// In degrees; in a box, x in m.
    pub longitude: f64,
    /// In m.
    pub depth: f64,
    /// Its force or moment tensor.
    pub mechanism: Mechanism,
    /// The size that a FORCESOLUTION gives its force, which may be negative; otherwise 1.
    pub factor: f64,
    /// Warnings from reading it.
    pub warnings: Vec<String>,
}

/// An event of a catalogue that gives no source, and why.
struct Unusable {
    name: String,
    cause: Error,
}

/// One entry of a catalogue.
type Listing = Result<ListedSource, Unusable>;

impl ListedSource {
    /// One with only a mechanism, at a latitude, a longitude and a depth.
    pub fn at([latitude, longitude, depth]: [f64; 3], mechanism: Mechanism) -> Self {
        Self {
            line: 0,
            name: String::new(),
            time: None,
            hypocentre: None,
            time_shift: 0.0,
            wavelet: None,
            latitude,
            longitude,
            depth,
            mechanism,
            factor: 1.0,
            warnings: Vec::new(),
        }
    }

    /// The absolute time of its centroid.
    pub fn centroid_time(&self) -> Option<Instant> {
        self.time?.after(self.time_shift)
    }
}
