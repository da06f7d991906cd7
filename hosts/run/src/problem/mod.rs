//! A case made definite: checked, with every default chosen, at no particular precision.

mod attenuation;
mod blocks;
mod brief;
mod clock;
mod estimate;
mod fingerprint;
mod lateral;
mod layered_box;
mod planet;
mod receivers;
mod sources;
mod stability;
mod survey;
mod world;

pub(crate) use blocks::{Blocks, SampledElement};
pub use brief::Summary;
pub use estimate::{Cluster, Estimate};
pub(crate) use fingerprint::Fingerprint;
pub(crate) use planet::Ocean;
pub use planet::Planet;
pub(crate) use receivers::{PRESSURE, Receiver, full_name};
pub(crate) use sources::{Pulse, Source};
pub(crate) use world::{Place, surface_direction};

use crate::case::Case;
use crate::observer::Observer;
use crate::ranks::Ranks;
use crate::system::{Memory, size};
use brief::{Brief, Discretisation};
use rayon::prelude::*;
use std::sync::Arc;
use zener_base::{Result, require};
use zener_core::{Cpu, Scheme};
use zener_earth::Model;
use zener_mesh::{Bounds, Locator, Mesh};
use zener_signal::{Clock, Instant, Sampler, band_code};

/// The least memory that an element takes in any run, in bytes.
const LEAST_ELEMENT_BYTES: f64 = 3500.0;

/// All that a run needs to know.
pub(crate) struct Problem {
    pub case: Case,
    pub ranks: Ranks,
    pub blocks: Blocks,
    pub model: Arc<dyn Model>,
    /// The radial model, if `model` departs from one.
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
    pub summary: Summary,
    /// Of all that the forward field depends on.
    pub fingerprint: Fingerprint,
}

impl Problem {
    pub fn new(case: &Case, cpu: Cpu, ranks: &Ranks, observer: &dyn Observer) -> Result<Self> {
        let brief = Brief::new(case, observer)?;
        check_room(brief.world.element_count(), ranks)?;
        let blocks = Blocks::new(brief.world.mesh(), &*brief.model, brief.may_attenuate(), ranks);
        let Discretisation {
            survey,
            scheme,
            reference_frequency,
            clock,
            sampler,
            summary,
            thin_regions,
        } = brief.discretise(&blocks, cpu, ranks, observer)?;

        let locator = locator(&blocks, ranks)?;
        let find = |key: &str, address: &_| brief.world.find(&locator, key, address);
        let sources =
            brief.sources.iter().map(|source| source.place(find)).collect::<Result<Vec<_>>>()?;
        let receivers = receivers::place(
            case,
            &sources[0].place,
            (brief.origin, summary.planet.as_ref()),
            find,
        )?;
        let background = brief.world.background(case);
        let Brief { model, dominant_frequency, ocean, origin, .. } = brief;
        let fingerprint = fingerprint::of_forward_field(
            thin_regions.iter().fold(survey.fingerprint, |hash, (&region, &modulus)| {
                hash.with(&[region.into(), modulus])
            }),
            case,
            &scheme,
            reference_frequency,
            ocean,
            clock,
            &sources,
        );
        Ok(Self {
            case: case.clone(),
            ranks: ranks.clone(),
            blocks,
            model,
            background,
            scheme,
            thin_regions,
            reference_frequency,
            dominant_frequency,
            ocean,
            anisotropic_kernels: survey.anisotropic,
            clock,
            origin,
            sampler,
            sources,
            receivers,
            summary,
            fingerprint,
        })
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

fn locator<'a>(blocks: &'a Blocks, ranks: &Ranks) -> Result<Locator<'a>> {
    let own =
        blocks.own_elements().par_iter().map(|elements| Bounds::of_block(&blocks.mesh, elements));
    let corners: Vec<_> = own.map(|Bounds { low, high }| [low, high]).collect();
    let all = ranks.gather(&corners)?.concat().into_iter().map(|[low, high]| Bounds { low, high });
    Ok(Locator::new(&blocks.mesh, &blocks.partition, all.collect()))
}

/// Refuses a hopeless mesh before it is built.
fn check_room(elements: f64, ranks: &Ranks) -> Result<()> {
    let on_this_node = elements * ranks.on_node() as f64 / ranks.count() as f64;
    let (needed, free) = ((on_this_node * LEAST_ELEMENT_BYTES) as u64, Memory::now().free);
    require!(
        needed <= free,
        "mesh: {elements:.0} elements need at least {} of memory, and {} is free; use fewer `elements` or a longer \
         `min_period`, or size a cluster with `zener plan --ranks N`",
        size(needed),
        size(free)
    );
    check_count(elements)
}

fn check_count(elements: f64) -> Result<()> {
    let most = Mesh::MAX_ELEMENTS;
    require!(elements <= most as f64, "mesh: {elements:.0} elements are over the limit of {most}");
    Ok(())
}
