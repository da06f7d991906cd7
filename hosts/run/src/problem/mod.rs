//! A case made definite: checked, with every default chosen, at no particular precision.

mod attenuation;
mod clock;
mod fingerprint;
mod layered_box;
mod receivers;
mod sources;
mod survey;

pub(crate) use fingerprint::Fingerprint;
pub(crate) use receivers::{Receiver, full_name};
pub(crate) use sources::{Mechanism, Pulse, Source};

use crate::case::Case;
use crate::observer::Observer;
use crate::system::{Memory, size};
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use survey::Survey;
use zener_base::{Result, bad_input, require};
use zener_core::{Band, Cpu, Element, Material, Scheme, Shape, Units};
use zener_earth::{Model, Site};
use zener_mesh::{LayeredBox, Location, Locator, Mesh, Numbering, Partition};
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

/// Turns the positions that a case gives into places in the mesh.
struct Places<'a> {
    layout: &'a LayeredBox,
    locator: Locator<'a>,
}

impl Places<'_> {
    /// `key` names the source or receiver.
    fn find(
        &self,
        key: &str,
        position: Option<&[f64]>,
        depth: Option<f64>,
    ) -> Result<([f64; 3], Location)> {
        let forms = "[x, y, z] in m, or [x, y] for a point on the surface or at `depth` below it";
        let position = match (position, depth) {
            (Some(&[x, y, z]), None) => [x, y, z],
            (Some(&[x, y]), _) => [x, y, self.layout.surface([x, y]) - depth.unwrap_or(0.0)],
            (Some([_, _, _]), Some(_)) => {
                return Err(bad_input!("{key} has both a z and a depth; give {forms}"));
            }
            _ => return Err(bad_input!("{key}.position: give {forms}")),
        };
        let location = self.locator.locate(position).ok_or_else(|| {
            let ([east, north], top) = (self.layout.size, self.layout.surface([position[0], position[1]]));
            bad_input!(
                "{key}.position {position:?} is outside the mesh; move it within x 0 to {east}, y 0 to {north}, \
                 and z {} to {top} (z is up; [x, y] alone is on the surface)",
                -self.layout.depth()
            )
        })?;
        Ok((position, location))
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
    pub clock: Clock,
    pub sources: Vec<Source>,
    pub receivers: Vec<Receiver>,
    pub summary: Summary,
    /// Of all that the forward field depends on.
    pub fingerprint: Fingerprint,
}

impl Problem {
    pub fn new(case: Case, cpu: Cpu, observer: &dyn Observer) -> Result<Self> {
        let pulses = sources::pulses(&case)?;
        let bands = pulses.iter().map(|pulse| pulse.wavelet.band());
        let source_band = bands.fold(Band { low: f64::MAX, high: 0.0 }, |all, one| Band {
            low: all.low.min(one.low),
            high: all.high.max(one.high),
        });
        let dominant_frequency =
            pulses.iter().map(|pulse| pulse.wavelet.dominant_frequency()).fold(0.0, f64::max);
        let span = clock::Span::new(&case.time, &pulses, observer)?;

        let (layout, layers) = layered_box::from_case(&case, source_band)?;
        check_room(layout.element_count())?;
        let (blocks, model) = (Blocks::new(layout.mesh()), Arc::new(layers));
        let survey = Survey::new(&blocks, &*model)?;

        let places =
            Places { layout: &layout, locator: Locator::new(&blocks.mesh, &blocks.partition) };
        let (sources, receivers) =
            (sources::place(&case, &pulses, &places)?, receivers::place(&case, &places)?);

        let (solids, reference_frequency) =
            attenuation::fit(&case.attenuation, &survey, source_band, dominant_frequency)?;
        let mut scheme = Scheme { cpu, units: survey.provisional_units(), solids };
        let stable_dt = survey::stable_step(&blocks, &*model, &scheme)?;
        let clock = span.clock(stable_dt, observer)?;
        scheme.units = Units { time: clock.step, ..scheme.units };

        let attenuating = scheme.solids.count() > 0;
        let summary = Summary {
            elements: blocks.mesh.cells.len(),
            steps: clock.count,
            dt: clock.step,
            stable_dt,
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
            hash.with(&receiver.position).with(&direction)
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
            "the source reaches periods of {:.3e} s, but the mesh resolves only {:.3e} s and longer; \
             refine the mesh, lower the source's frequency, or filter the seismograms",
            summary.source_period, summary.min_period
        ));
    }
    if let Some(error) = summary.q_error.filter(|&error| error > 0.1) {
        let percent = 100.0 * error;
        observer.warn(&format!("Q is off by up to {percent:.0}% in the band; raise attenuation.solids or narrow attenuation.band"));
    }
}
