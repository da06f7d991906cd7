//! A case made definite: checked, with every default chosen, at no particular precision.

mod attenuation;
mod blocks;
mod brief;
mod clock;
mod estimate;
mod fingerprint;
mod grids;
mod lateral;
mod layered_box;
mod mesh_file;
mod overlays;
mod places;
mod planet;
mod receivers;
mod setting;
mod shared_inputs;
mod sources;
mod stability;
mod stations;
mod survey;
mod world;

pub(crate) use blocks::{Blocks, SampledElement};
pub use brief::Summary;
pub(crate) use brief::{Event, in_event};
pub use estimate::{Cluster, Estimate};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use overlays::Pattern;
pub(crate) use planet::Ocean;
pub use planet::Planet;
pub(crate) use receivers::{PRESSURE, Receiver};
pub(crate) use setting::Setting;
pub(crate) use shared_inputs::check_shared;
pub(crate) use sources::{Pulse, Source};
pub use stations::LeftOut;
pub(crate) use stations::full_name;

pub(crate) use places::{Place, geographic, surface_direction};

use crate::case::Case;
use crate::ranks::Ranks;
use std::sync::Arc;
use zener_core::Scheme;
use zener_earth::Model;
use zener_signal::{Clock, Instant, Sampler, band_code};

/// All that a run needs to know.
#[derive(Clone)]
pub(crate) struct Problem {
    pub case: Case,
    pub ranks: Ranks,
    pub blocks: Arc<Blocks>,
    pub model: Arc<dyn Model>,
    /// What `model` departs from, if anything.
    pub background: Option<Arc<dyn Model>>,
    pub scheme: Scheme,
    pub thin_regions: stability::ThinRegions,
    /// The frequency at which the model's speeds hold, in Hz.
    pub reference_frequency: f64,
    /// That of the highest-pitched source, in Hz.
    pub dominant_frequency: f64,
    pub ocean: Option<Ocean>,
    /// Whether the kernels of radial anisotropy are computed.
    pub anisotropic_kernels: bool,
    pub clock: Clock,
    /// The moment of time 0.
    pub origin: Option<Instant>,
    /// Chooses strides for the sources.
    pub sampler: Sampler,
    pub sources: Vec<Source>,
    pub receivers: Vec<Receiver>,
    /// Those that the case lists, and that could not be placed.
    pub left_out: Vec<LeftOut>,
    pub summary: Summary,
    /// Of all that the forward field depends on.
    pub fingerprint: Fingerprint,
}

impl Problem {
    /// The same in another model, which `version` tells from the rest.
    pub fn with_model(&self, model: Arc<dyn Model>, version: Fingerprint) -> Self {
        let fingerprint = self.fingerprint.with_all([version.0]);
        Self { model, background: Some(self.model.clone()), fingerprint, ..self.clone() }
    }

    /// Each channel's receiver, letter and direction.
    pub fn channels(&self) -> impl Iterator<Item = (&Receiver, char, [f64; 3])> {
        let receivers = self.receivers.iter();
        receivers.flat_map(|receiver| {
            receiver
                .components
                .iter()
                .map(move |&(letter, direction)| (receiver, letter, direction))
        })
    }

    /// Of all that the seismograms depend on.
    pub fn traces_fingerprint(&self) -> Fingerprint {
        self.channels().fold(self.fingerprint, |hash, (receiver, _, direction)| {
            hash.with(&receiver.place.position).with(&direction)
        })
    }

    /// Each channel's `NET.STA.CHA`.
    pub fn channel_names(&self) -> Vec<String> {
        let band = band_code(self.clock.step);
        self.channels()
            .map(|(receiver, letter, _)| format!("{}.{band}X{letter}", receiver.name))
            .collect()
    }
}
