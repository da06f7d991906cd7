//! The traces of one shot, as the observed data of its event.

use super::{Measurement, MeasurementKind};
use std::collections::BTreeSet;
use zener_base::Result;
use zener_signal::formats::gather::{Entry, Gather};
use zener_signal::formats::{Header, Recording};
use zener_signal::{Instant, band_code};

/// The traces of one shot, and what they stand for.
#[derive(Clone, Debug, PartialEq)]
pub struct Shot {
    /// Their headers.
    pub gather: Gather,
    /// For each, the index of its receiver, its component and its sign.
    pub(super) channels: Vec<(usize, char, f64)>,
}

/// That of the receiver with this index.
pub(super) fn station_code(index: usize) -> String {
    format!("R{:04}", index + 1)
}

/// A trace of a gather as the recording of a station, `NET.STA`. Its times count from the moment `zero`.
pub fn recording(
    gather: &Gather,
    entry: &Entry,
    (station, letter): (&str, char),
    zero: Instant,
) -> Result<Recording> {
    let (network, station) = station.split_once('.').unwrap_or(("XX", station));
    let header = Header {
        network: network.into(),
        station: station.into(),
        // P is SEED's code for a geophone.
        channel: format!("{}P{letter}", band_code(entry.clock.step)),
        quantity: gather.quantity.filter(|_| letter != 'P'),
        zero: Some(zero),
        ..Header::default()
    };
    Ok(Recording { path: gather.path.clone(), header, segments: vec![gather.trace(entry)?] })
}

impl Shot {
    /// Reads its traces. The shot is fired at the moment `zero`.
    pub fn recordings(&self, zero: Instant) -> Result<Vec<Recording>> {
        let read = |(entry, &(receiver, letter, sign)): (&Entry, &(usize, char, f64))| {
            let mut own = recording(&self.gather, entry, (&station_code(receiver), letter), zero)?;
            own.segments[0].samples.iter_mut().for_each(|sample| *sample *= sign);
            Ok(own)
        };
        self.gather.entries.iter().zip(&self.channels).map(read).collect()
    }

    /// The letters of its components.
    fn letters(&self) -> String {
        self.channels
            .iter()
            .map(|&(_, letter, _)| letter)
            .collect::<BTreeSet<_>>()
            .into_iter()
            .collect()
    }

    /// Makes it the data of an event's measurements that name none. With no measurement, its waveforms are compared
    /// if the event `needs_one`.
    pub(super) fn serve(&self, measurements: &mut Vec<Measurement>, needs_one: bool) {
        if measurements.is_empty() && needs_one {
            measurements
                .push(Measurement { kind: MeasurementKind::Waveform, ..Measurement::default() });
        }
        for entry in measurements.iter_mut().filter(|entry| entry.observed.is_none()) {
            entry.observed = Some(self.gather.path.clone());
            if entry.windows.is_none() {
                entry.component.get_or_insert_with(|| self.letters());
            }
        }
    }
}
