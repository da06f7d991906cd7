//! One event of a case, with every default chosen.

use crate::components::Component;
use crate::fingerprint::probe_values;
use crate::kinds::Kinds;
use crate::receivers::Receiver;
use crate::sources::Source;
use crate::summary::Summary;
use std::sync::Arc;
use zener_base::Fingerprint;
use zener_case::{Parameter, Precision};
use zener_core::Scheme;
use zener_earth::Model;
use zener_measure::LeftOut;
use zener_mesh::Mesh;
use zener_ranks::Ranks;
use zener_signal::warp::Warp;
use zener_signal::{Clock, Instant, Sampler, Sensor, Shift, band_code};
use zener_solver::{Blocks, LimitsRequest, LocalSteps, Ocean, StepLimits, ThinRegions};

/// All that a run needs to know.
#[derive(Clone)]
pub struct Problem {
    /// The floating-point type of the wavefields.
    pub precision: Precision,
    /// The ranks that share the run.
    pub ranks: Ranks,
    /// This rank's part of the mesh, cut into blocks.
    pub blocks: Arc<Blocks>,
    /// The piece of the mesh that has every source's element.
    pub source_mesh: Arc<Mesh>,
    /// The medium.
    pub model: Arc<dyn Model>,
    /// That of the [terms that the kernels leave out](zener_solver::Input::held_model), if it is not `model`.
    pub held_model: Option<Arc<dyn Model>>,
    /// What `model` departs from, if anything.
    pub background: Option<Arc<dyn Model>>,
    /// What users call each region of the mesh.
    pub region_names: Arc<[String]>,
    /// The relaxation mechanisms, the units and the rest that a step needs.
    pub scheme: Scheme,
    /// The regions that get added mass, so that they do not set the time step.
    pub thin_regions: ThinRegions,
    /// Those of the small elements, if they take any.
    pub local_steps: Option<LocalSteps>,
    /// The frequency at which the model's speeds hold, in Hz.
    pub reference_frequency: f64,
    /// The highest dominant frequency of any source, in Hz.
    pub dominant_frequency: f64,
    /// The ocean load, if any.
    pub ocean: Option<Ocean>,
    /// The kinds of material, which decide the kernels that are computed.
    pub kinds: Kinds,
    /// Whether the energy of both waves is added up beside the kernels.
    pub illuminates: bool,
    /// Whether blocks that the wave has not reached are skipped.
    pub skips_quiet: bool,
    /// Whether a job that needs no whole field may also skip what changes its results by no more than rounding.
    pub may_prune: bool,
    /// If this job does, the step up to which the forward wave must be right at the receivers.
    pub horizon: Option<usize>,
    /// Whether a job ends by giving every rank all seismograms and adjoint sources.
    pub gathers_seismograms: bool,
    /// The times of the seismograms' samples.
    pub clock: Clock,
    /// What removes the dispersion of the time step, if anything does.
    pub warp: Option<Arc<Warp>>,
    /// The moment of time 0.
    pub origin: Option<Instant>,
    /// Chooses strides for the sources.
    pub sampler: Sampler,
    /// The sources, placed in the mesh.
    pub sources: Vec<Source>,
    /// The receivers, placed in the mesh.
    pub receivers: Vec<Receiver>,
    /// The receivers that the case lists, and that could not be placed.
    pub left_out: Vec<LeftOut>,
    /// The figures for the report.
    pub summary: Summary,
    /// The hash of all that the forward field depends on.
    pub fingerprint: Fingerprint,
}

impl Problem {
    /// That of each of the user's elements in this rank's blocks. All ranks must ask together.
    pub fn element_qualities(&self) -> zener_base::Result<Vec<crate::ElementQuality>> {
        crate::element_qualities(&self.blocks, &*self.model, &self.scheme, &self.ranks)
    }

    /// The stable step of each of this rank's elements on its own in some model, in s. All ranks must ask together.
    pub fn element_steps(&self, model: &dyn Model) -> zener_base::Result<Vec<f32>> {
        let request = LimitsRequest { each_element: true, is_sharp: false };
        Ok(StepLimits::new(&self.blocks, model, &self.scheme, request, &self.ranks)?.by_element)
    }

    /// Whether its runs give a kernel for a parameter, wherever the medium has that.
    pub fn has_kernel(&self, parameter: Parameter) -> bool {
        match parameter {
            Parameter::Rho | Parameter::Vp | Parameter::Vs => true,
            _ if parameter.is_quality() => self.scheme.solids.count() > 0,
            _ => self.kinds.anisotropic_parameters().contains(&parameter),
        }
    }

    /// This problem in another model. `version` is a hash that tells that model from others.
    pub fn with_model(&self, model: Arc<dyn Model>, version: Fingerprint) -> Self {
        let fingerprint = self.fingerprint.with_all([version.0]);
        Self { model, background: Some(self.model.clone()), fingerprint, ..self.clone() }
    }

    /// What the solver needs of this problem.
    pub fn solver_input(&self) -> zener_solver::Input {
        let source = |Source { place, probe, pulse }: &Source| zener_solver::Source {
            location: place.location,
            medium: place.medium(),
            probe: *probe,
            pulse: pulse.clone(),
        };
        let mut end = 0;
        let channels =
            self.channels().zip(self.channel_names()).map(|((receiver, component), name)| {
                end += component.terms.len();
                zener_solver::Channel {
                    name,
                    terms: end - component.terms.len()..end,
                    rank: receiver.place.rank,
                }
            });
        zener_solver::Input {
            ranks: self.ranks.clone(),
            blocks: self.blocks.clone(),
            model: self.model.clone(),
            held_model: self.held_model.as_ref().unwrap_or(&self.model).clone(),
            scheme: self.scheme.clone(),
            clock: Clock { count: self.summary.run_steps(), ..self.clock },
            warp: self.warp.clone(),
            thin_regions: self.thin_regions.clone(),
            local_steps: self.local_steps.clone(),
            ocean: self.ocean,
            sources: self.sources.iter().map(source).collect(),
            channels: channels.collect(),
            terms: self.channels().flat_map(|(_, component)| &component.terms).copied().collect(),
            anisotropic_kernels: self.kinds.radial,
            illuminates: self.illuminates,
            skips_quiet: self.skips_quiet,
            may_prune: self.may_prune,
        }
    }

    /// Each channel, with its receiver.
    pub fn channels(&self) -> impl Iterator<Item = (&Receiver, &Component)> {
        let receivers = self.receivers.iter();
        receivers.flat_map(|receiver| {
            receiver.components.iter().map(move |component| (receiver, component))
        })
    }

    /// The number of readings that they take at each step.
    pub fn readings(&self) -> usize {
        self.channels().map(|(_, component)| component.terms.len()).sum()
    }

    /// Those that this rank has room for.
    pub fn held_readings(&self) -> usize {
        let is_held = |rank: usize| self.gathers_seismograms || rank == self.ranks.rank();
        let of_channel = |(receiver, component): (&Receiver, &Component)| {
            component
                .terms
                .iter()
                .filter(|term| is_held(receiver.place.rank) || is_held(term.rank))
                .count()
        };
        self.channels().map(of_channel).sum()
    }

    /// The channels whose seismograms this rank keeps, in increasing order.
    pub fn kept_channels(&self) -> Vec<usize> {
        let kept = self.channels().enumerate().filter(|(_, (receiver, _))| self.keeps(receiver));
        kept.map(|(channel, _)| channel).collect()
    }

    /// Whether this rank keeps a receiver's seismograms.
    pub fn keeps(&self, receiver: &Receiver) -> bool {
        receiver.place.rank == self.ranks.rank()
    }

    /// The hash of all that the seismograms depend on.
    pub fn traces_fingerprint(&self) -> Fingerprint {
        self.channels().fold(self.fingerprint, |hash, (receiver, component)| {
            let hash = hash.with(&receiver.place.position).with(&component.direction);
            let is_plain = matches!(component.terms[..], [only] if only.shift == Shift::NONE);
            if is_plain && component.sensor == Sensor::Motion {
                return hash;
            }
            component.terms.iter().fold(hash, |hash, term| {
                hash.with(&term.position).with(probe_values(&term.probe)).with(&term.shift.values())
            })
        })
    }

    /// Each channel's `NET.STA.CHA`.
    pub fn channel_names(&self) -> Vec<String> {
        let band = band_code(self.clock.step);
        let name = |(receiver, component): (&Receiver, &Component)| {
            format!("{}.{band}{}{}", receiver.name, component.sensor.instrument(), component.letter)
        };
        self.channels().map(name).collect()
    }
}
