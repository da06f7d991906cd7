//! A case made definite: checked, with every default chosen, at no particular precision.

mod attenuation;
mod clock;
mod fingerprint;
mod layered_box;
mod planet;
mod receivers;
mod sources;
mod survey;
mod world;

pub(crate) use fingerprint::Fingerprint;
pub use planet::Planet;
pub(crate) use receivers::{PRESSURE, Receiver, full_name};
pub(crate) use sources::{Mechanism, Pulse, Source};
pub(crate) use world::Place;

use crate::case::Case;
use crate::observer::Observer;
use crate::system::{Memory, size};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use survey::Survey;
use world::World;
use zener_base::text::short;
use zener_base::{Result, require};
use zener_core::{Band, Cpu, Element, Material, Scheme, Shape, Units};
use zener_earth::{Model, Site};
use zener_mesh::{Locator, Mesh, Numbering, Partition};
use zener_signal::{Clock, Sampler, band_code};

/// The least memory that an element takes in any run, in bytes.
const LEAST_ELEMENT_BYTES: f64 = 3500.0;

/// A mesh, cut into blocks and numbered.
pub(crate) struct Blocks {
    pub mesh: Mesh,
    pub partition: Partition,
    pub numbering: Vec<Numbering>,
}

/// An element with its materials.
pub(crate) struct SampledElement {
    nodes: [u16; zener_core::gll::POINTS],
    pub shape: Shape,
    pub materials: Vec<Material>,
}

impl SampledElement {
    pub fn view(&self) -> Element<'_> {
        Element { nodes: self.nodes, shape: self.shape, materials: &self.materials }
    }
}

impl Blocks {
    fn new(mesh: Mesh) -> Self {
        let partition = Partition::new(&mesh);
        Self { numbering: Numbering::of_blocks(&mesh, &partition), mesh, partition }
    }

    pub fn count(&self) -> usize {
        self.partition.blocks.len()
    }

    /// An element's block, and its index there.
    pub fn home(&self, element: usize) -> (usize, usize) {
        let (block, index) = self.partition.homes[element];
        (block as usize, index.into())
    }

    pub fn sample(&self, model: &dyn Model, element: usize) -> SampledElement {
        let (shape, (block, index)) = (self.mesh.shape(element), self.home(element));
        let materials = model.materials(Site {
            element,
            region: self.mesh.cells[element].region.into(),
            shape: &shape,
            radii: &self.mesh.radii(element),
        });
        SampledElement { nodes: self.numbering[block].nodes[index], shape, materials }
    }

    pub fn sample_block(&self, model: &dyn Model, block: usize) -> Vec<SampledElement> {
        self.partition.blocks[block]
            .iter()
            .map(|&element| self.sample(model, element as usize))
            .collect()
    }
}

/// The figures that describe a case's discretisation.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Summary {
    /// Spectral elements.
    pub elements: usize,
    /// Time steps in one run.
    pub steps: usize,
    /// The time step, in s.
    pub dt: f64,
    /// The longest stable time step, in s.
    pub stable_dt: f64,
    /// The time of the first sample, in s.
    pub start: f64,
    /// The shortest period with five points per wavelength everywhere, in s.
    pub min_period: f64,
    /// The shortest period at which a source has a tenth of its peak amplitude, in s.
    pub source_period: f64,
    /// Standard linear solids; 0 without attenuation.
    pub solids: usize,
    /// The band that the solids are fitted to, in Hz.
    pub attenuation_band: Option<[f64; 2]>,
    /// The worst relative error in Q over that band and over the model.
    pub q_error: Option<f64>,
    /// The mesh of a globe or a chunk.
    pub planet: Option<Planet>,
}

/// All that a run needs to know.
pub(crate) struct Problem {
    pub case: Case,
    pub blocks: Blocks,
    pub model: Arc<dyn Model>,
    pub scheme: Scheme,
    /// The frequency at which the model's speeds hold, in Hz.
    pub reference_frequency: f64,
    /// That of the highest-pitched source, in Hz.
    pub dominant_frequency: f64,
    /// The mass on each m² of a solid's free surface, in kg.
    pub ocean_load: Option<f64>,
    /// Whether the kernels of radial anisotropy are computed.
    pub anisotropic_kernels: bool,
    pub clock: Clock,
    pub sources: Vec<Source>,
    pub receivers: Vec<Receiver>,
    pub summary: Summary,
    /// Of all that the forward field depends on.
    pub fingerprint: Fingerprint,
}

impl Problem {
    pub fn new(case: Case, cpu: Cpu, observer: &dyn Observer) -> Result<Self> {
        let listed = sources::list(&case)?;
        let pulses: Vec<Pulse> = listed.iter().map(|source| source.pulse).collect();
        let bands = pulses.iter().map(|pulse| pulse.wavelet.band());
        let source_band = bands.fold(Band { low: f64::MAX, high: 0.0 }, |all, one| Band {
            low: all.low.min(one.low),
            high: all.high.max(one.high),
        });
        let dominant_frequency =
            pulses.iter().map(|pulse| pulse.wavelet.dominant_frequency()).fold(0.0, f64::max);
        let span = clock::Span::new(&case.time, &pulses, observer)?;

        let ((world, model), ocean_load) =
            (World::new(&case, source_band, observer)?, planet::ocean_load(&case)?);
        check_room(world.element_count())?;
        let blocks = Blocks::new(world.mesh());
        let mut survey = Survey::new(&blocks, &*model)?;
        let planet =
            if let World::Planet(globe, model) = &world { Some((globe, &**model)) } else { None };
        // Element by element, a planet's thin crust would count as if waves were trapped in it.
        survey.min_period = planet.map_or(survey.min_period, |(globe, _)| globe.period());

        let locator = Locator::new(&blocks.mesh, &blocks.partition);
        let find = |key: &str, address: &_| world.find(&locator, key, address);
        let sources = listed.iter().map(|source| source.place(find)).collect::<Result<Vec<_>>>()?;
        let receivers = receivers::place(&case, &sources[0].place, find)?;

        let (solids, reference_frequency) = attenuation::fit(
            &case.attenuation,
            &survey,
            source_band,
            dominant_frequency,
            planet.map(|(_, model)| model),
        )?;
        let mut scheme = Scheme {
            cpu,
            units: survey.provisional_units(),
            solids,
            rotation: planet::rotation(&case),
        };
        let stable_dt = survey::stable_step(&blocks, &*model, &scheme)?;
        let clock = span.clock(stable_dt, observer)?;
        scheme.units = Units { time: clock.step, ..scheme.units };

        let attenuating = scheme.solids.count() > 0;
        let summary = Summary {
            elements: blocks.mesh.cells.len(),
            steps: clock.count,
            dt: clock.step,
            stable_dt,
            planet: planet.map(|(globe, model)| Planet::new(&case, globe, model)),
            start: clock.start,
            min_period: survey.min_period,
            source_period: 1.0 / source_band.high,
            solids: scheme.solids.count(),
            attenuation_band: attenuating
                .then(|| [scheme.solids.band().low, scheme.solids.band().high]),
            q_error: attenuating.then(|| {
                survey
                    .q_range
                    .map(|q| scheme.solids.worst_q_error(q))
                    .into_iter()
                    .fold(0.0, f64::max)
            }),
        };
        warn_of_inaccuracy(&summary, observer);
        let fingerprint = fingerprint::of_forward_field(
            survey.fingerprint,
            &case,
            &scheme,
            reference_frequency,
            ocean_load,
            clock,
            &sources,
        );
        Ok(Self {
            case,
            blocks,
            model,
            scheme,
            reference_frequency,
            dominant_frequency,
            ocean_load,
            anisotropic_kernels: survey.anisotropic,
            clock,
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

    /// Chooses strides for these sources.
    pub fn sampler(&self) -> Sampler {
        let history =
            |source: &Source| self.clock.times().map(|time| source.pulse.value(time)).collect();
        Sampler::new(self.clock.count, self.sources.iter().map(history))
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

/// Refuses a hopeless mesh before it is built.
fn check_room(elements: f64) -> Result<()> {
    let (needed, free) = ((elements * LEAST_ELEMENT_BYTES) as u64, Memory::now().free);
    require!(
        needed <= free,
        "mesh: {elements:.0} elements need at least {} of memory, and {} is free; use fewer `elements` or a longer `min_period`",
        size(needed),
        size(free)
    );
    require!(
        elements <= Mesh::MAX_ELEMENTS as f64,
        "mesh: {elements:.0} elements are over the limit of {}",
        Mesh::MAX_ELEMENTS
    );
    Ok(())
}

fn warn_of_inaccuracy(summary: &Summary, observer: &dyn Observer) {
    if summary.source_period < summary.min_period {
        observer.warn(&format!(
            "the source reaches periods of {} s, but the mesh resolves only {} s and longer; \
             refine the mesh, lower the source's frequency, or filter the seismograms",
            short(summary.source_period),
            short(summary.min_period)
        ));
    }
    if let Some(error) = summary.q_error.filter(|&error| error > 0.1) {
        let percent = 100.0 * error;
        observer.warn(&format!("Q is off by up to {percent:.0}% in the band; raise attenuation.solids or narrow attenuation.band"));
    }
}
