//! What a case says before its mesh is built.

use super::accuracy::{Sides, Target};
use super::event::Event;
use super::geometry::{Geometry, Layout, Models};
use super::{clock, ocean};
use zener_base::{Observer, Result};
use zener_case::Case;
use zener_core::Band;
use zener_mesh::Mesh;
use zener_ranks::Ranks;
use zener_solver::{Ocean, Pulse};

/// A case, checked as far as it can be without a mesh.
pub struct CheckedCase<'a> {
    pub(crate) case: &'a Case,
    /// The events to run. The mesh and the times suit the others too.
    pub events: Vec<Event>,
    /// The frequencies at which any source has a tenth of its peak amplitude or more.
    pub(crate) band: Band,
    /// The highest dominant frequency of any source, in Hz.
    pub(crate) dominant_frequency: f64,
    pub(crate) span: clock::Span<'a>,
    /// The layout of the mesh.
    pub geometry: Geometry,
    /// The medium.
    pub models: Models,
    /// The ocean load, if any.
    pub(crate) ocean: Option<Ocean>,
    pub(crate) target: Target,
}

impl<'a> CheckedCase<'a> {
    /// Checks a case, and reads the files of its sources, its mesh and its model.
    pub fn new(case: &'a Case, observer: &dyn Observer) -> Result<Self> {
        Self::among(case, &Ranks::default(), observer)
    }

    /// The same on all of some ranks, which share the reading of the large files.
    pub(crate) fn among(case: &'a Case, ranks: &Ranks, observer: &dyn Observer) -> Result<Self> {
        // Shots come after the listed events, and have no weight of their own.
        let weights = case
            .events
            .iter()
            .map(|event| event.weight.unwrap_or(1.0))
            .chain(std::iter::repeat(1.0));
        let mut events = Vec::new();
        for (event_case, weight) in case.by_event()?.into_iter().zip(weights) {
            events.push(Event::new(event_case, weight)?);
        }
        let pulses: Vec<&Pulse> =
            events.iter().flat_map(|event| &event.sources).map(|source| &source.pulse).collect();
        let bands = pulses.iter().map(|pulse| pulse.wavelet.band());
        let band = bands.fold(Band { low: f64::MAX, high: 0.0 }, |all, one| Band {
            low: all.low.min(one.low),
            high: all.high.max(one.high),
        });
        let dominant_frequency =
            pulses.iter().map(|pulse| pulse.wavelet.dominant_frequency()).fold(0.0, f64::max);
        let span = clock::Span::new(&case.time, &pulses, observer)?;
        let mut layout = Layout::new(case, band, dominant_frequency, ranks, observer)?;
        let mut target = Target::new(case, &events, &layout, span.likely_travel_time(band.high))?;
        target.resize(case, &mut layout)?;
        let (geometry, models) = layout.with_overlays(case)?;
        let ocean = ocean::from_case(case, &geometry, observer)?;
        events.retain(|event| event.is_run_by(case));
        let sources = events.iter().flat_map(|event| &event.sources);
        sources.flat_map(|source| &source.warnings).for_each(|warning| observer.warn(warning));
        Ok(Self { case, events, band, dominant_frequency, span, geometry, models, ocean, target })
    }

    /// Whether the case leaves attenuation on.
    pub fn may_attenuate(&self) -> bool {
        self.case.may_attenuate()
    }

    /// The absorbing sides as a coarse copy of the mesh has them, and about how many elements their
    /// layer adds to the mesh itself.
    pub fn likely_sides(&self, observer: &dyn Observer) -> Result<(Sides, f64)> {
        let coarse = self.geometry.coarse_mesh();
        let sides = self.sides_of(&coarse, &Ranks::default(), observer)?;
        let added = sides.added_elements(&self.geometry, &coarse)?;
        Ok((sides, added))
    }

    /// The absorbing sides, from each rank's run of the mesh's elements.
    pub fn sides_of(&self, piece: &Mesh, ranks: &Ranks, observer: &dyn Observer) -> Result<Sides> {
        // The values of `model.points` belong to the elements of the mesh itself.
        let is_whole = piece.user_elements() as f64 == self.geometry.element_count();
        let model = if is_whole { &self.models.own } else { &self.models.without_points };
        Sides::new(self.case, &self.geometry, (piece, ranks), model, &self.target, observer)
    }
}
