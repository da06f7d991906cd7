//! An event's one moment tensor as a catalogue lists it, and the same event with another.

use super::event::Event;
use super::meshed_case::MeshedCase;
use super::places::GivenPlace;
use super::sources::GivenSource;
use zener_base::{Result, bad_input};
use zener_core::algebra::Matrix;
use zener_core::wave::Probe;
use zener_signal::catalogue::{ListedSource, Mechanism};

impl MeshedCase {
    /// An event's source, which must be one moment tensor. All ranks of a run must ask together.
    pub fn point_source(&self, event: &Event) -> Result<ListedSource> {
        let [GivenSource { probe: Probe::Moment(moment), pulse, listed, .. }] = &event.sources[..]
        else {
            return Err(bad_input!(
                "sources: give one moment tensor to start from, such as a CMTSOLUTION with one entry"
            ));
        };
        let place = self.problem(event)?.sources[0].place;
        let [x, y, z] = place.position;
        let top = self
            .geometry
            .rough_position(&GivenPlace::listed(&event.case, y, x, 0.0))
            .map_or(0.0, |[.., top]| top);
        let own = ListedSource {
            name: event.case.event.clone().unwrap_or("zener".into()),
            ..ListedSource::at(
                place.geographic.unwrap_or([y, x, top - z]),
                Mechanism::Moment(*moment),
            )
        };
        let source = listed.as_deref().cloned().unwrap_or(own);
        // `time.origin` may have moved it from the time that its file gives.
        let since_hypocentre =
            event.origin.zip(source.time).map(|(origin, time)| origin.since(time) + pulse.delay);
        Ok(ListedSource {
            wavelet: Some(pulse.wavelet.clone()),
            time: source.time.or(event.origin),
            time_shift: since_hypocentre.unwrap_or(pulse.delay),
            ..source
        })
    }
}

impl Event {
    /// This event with one moment tensor, at a latitude, a longitude and a depth as a [`ListedSource`] has them.
    pub fn with_moment(&self, [latitude, longitude, depth]: [f64; 3], moment: Matrix<f64>) -> Self {
        let source = GivenSource {
            given_place: GivenPlace::listed(&self.case, latitude, longitude, depth),
            probe: Probe::Moment(moment),
            ..self.sources[0].clone()
        };
        Self { case: self.case.clone(), sources: vec![source], ..*self }
    }
}
