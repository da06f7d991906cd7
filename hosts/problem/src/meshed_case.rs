//! What all the events of a case share: the mesh, the model and the times.

use super::checked_case::CheckedCase;
use super::discretisation::Discretisation;
use super::event::{Event, in_event};
use super::finder::Finder;
use super::geometry::{Geometry, Models};
use super::places::{GivenPlace, Place};
use super::{Problem, Source, fingerprint, receivers, sources};
use std::sync::Arc;
use zener_accuracy::Budget;
use zener_base::system::{Memory, size};
use zener_base::{Fingerprint, Observer, Result, require};
use zener_case::{Case, Resolution};
use zener_core::Cpu;
use zener_earth::Model;
use zener_mesh::{Bounds, Locator, Mesh};
use zener_ranks::Ranks;
use zener_signal::Clock;
use zener_solver::{Blocks, Costs, LocalSteps, Ocean};

/// The least memory that an element takes in any run, in bytes.
const LEAST_ELEMENT_BYTES: f64 = 3500.0;
/// What it takes with attenuation, and with its share of a perfectly matched layer.
const USUAL_ELEMENT_BYTES: f64 = 10_000.0;

/// A case with its mesh built and its time step chosen.
pub struct MeshedCase {
    /// The events to run.
    pub events: Vec<Event>,
    /// The hash of the mesh and the model.
    medium: Fingerprint,
    ranks: Ranks,
    pub(crate) geometry: Geometry,
    blocks: Arc<Blocks>,
    /// Those of this rank's blocks.
    block_bounds: Vec<Bounds>,
    models: Models,
    ocean: Option<Ocean>,
    dominant_frequency: f64,
    local_steps: Option<LocalSteps>,
    discretisation: Discretisation,
}

impl MeshedCase {
    /// Meshes a case for one run on all of `ranks`, with a time step that suits its own model.
    pub fn of(case: &Case, cpu: Cpu, ranks: &Ranks, observer: &dyn Observer) -> Result<Self> {
        Self::new(case, cpu, observer, (ranks, |_, _| Ok(ranks.clone())), |model| model)
    }

    /// Meshes a case. `choose_ranks` gives those of `all_ranks` that share a run, from the numbers of elements
    /// and events. `stiffest` turns the case's model into the one that the time step must suit.
    pub fn new(
        case: &Case,
        cpu: Cpu,
        observer: &dyn Observer,
        (all_ranks, choose_ranks): (&Ranks, impl FnOnce(f64, usize) -> Result<Ranks>),
        stiffest: impl FnOnce(Arc<dyn Model>) -> Arc<dyn Model>,
    ) -> Result<Self> {
        let mut checked = CheckedCase::among(case, all_ranks, observer)?;
        let ranks = choose_ranks(checked.geometry.element_count(), checked.events.len())?;
        if let Geometry::File(imported) = &mut checked.geometry {
            imported.hand_out(&ranks)?;
        }
        let build = || {
            check_room(case, checked.geometry.element_count(), &ranks)?;
            let piece = checked.geometry.take_piece(&ranks);
            let sides = checked.sides_of(&piece, &ranks, observer)?;
            let own = &*checked.models.own;
            let costs =
                Costs::new(&piece, sides.has_layer(), own, checked.may_attenuate(), &ranks)?;
            let piece = sides.add_layer(piece, &ranks)?;
            check_count(piece.all_elements() as f64)?;
            let added_elements = piece.all_elements() - piece.user_elements();
            let mut blocks = Blocks::new(piece, &costs, &ranks)?;
            blocks.surroundings = sides.surroundings();
            let stiffest = stiffest(checked.models.own.clone());
            let mut discretisation = checked.discretise(
                (&blocks, None),
                (&sides, added_elements),
                &*stiffest,
                cpu,
                &ranks,
                observer,
            )?;
            let Discretisation { survey, thin_regions, .. } = &discretisation;
            let mut medium =
                thin_regions.iter().fold(survey.fingerprint, |hash, (&region, &modulus)| {
                    hash.with(&[region.into(), modulus])
                });
            let mut local_steps = None;
            if let Some(levels) = discretisation.levels.take() {
                medium = levels.fingerprint(medium, &blocks, &ranks)?;
                blocks = blocks.with_levels(&levels.by_element, &costs, &ranks)?;
                let count = discretisation.summary.local_elements.len();
                local_steps = Some(LocalSteps::new(count, stiffest, &discretisation.scheme));
            }
            Ok((
                Locator::bounds(&blocks.mesh, blocks.own_elements()),
                Arc::new(blocks),
                sides.fingerprint(medium),
                local_steps,
                discretisation,
            ))
        };
        let (block_bounds, blocks, medium, local_steps, discretisation) = ranks.settle(build())?;

        let CheckedCase { events, geometry, models, ocean, dominant_frequency, .. } = checked;
        Ok(Self {
            events,
            medium,
            ranks,
            geometry,
            blocks,
            block_bounds,
            models,
            ocean,
            dominant_frequency,
            local_steps,
            discretisation,
        })
    }

    /// Places an event's sources and receivers. All ranks of a run must ask together.
    pub fn problem(&self, event: &Event) -> Result<Problem> {
        self.problem_with(event, &event.case)
    }

    /// Like [`Self::problem`], for a changed copy of the event's case with the same mesh and sources.
    pub fn problem_with(&self, event: &Event, case: &Case) -> Result<Problem> {
        self.place(event, case).map_err(|error| in_event(case, error))
    }

    /// The place that `[resolution]` gives. All ranks of a run must ask together.
    pub fn find(&self, keys: &Resolution) -> Result<Place> {
        let Resolution { latitude, longitude, depth, .. } = *keys;
        let position = keys.position.clone();
        let given = GivenPlace { position, latitude, longitude, depth, from_top: false };
        self.finder().find_all(&[("resolution", &given)])?.remove(0)
    }

    fn finder(&self) -> Finder<'_> {
        let locator =
            Locator::new(&self.blocks.mesh, self.blocks.own_elements(), &self.block_bounds);
        Finder { geometry: &self.geometry, locator, ranks: &self.ranks }
    }

    /// The hash of the mesh and the model, as an event's waves meet them.
    fn medium(&self, case: &Case, sources: &[Source]) -> Fingerprint {
        let Discretisation { survey, scheme, warp, .. } = &self.discretisation;
        let mut hash = self.medium;
        // The mechanisms of a warped run depend on its receivers and its measurements too.
        if warp.is_some() {
            let members = scheme.solids.members().iter();
            hash = members.fold(hash.with_bytes(b"warp"), |hash, member| {
                hash.with(&[member.time, member.weight])
            });
        }
        // The first release took such a medium's axis to be radial, so its records do not hold.
        if scheme.is_flat && survey.kinds.radial {
            hash = hash.with_bytes(b"vertical axis");
        }
        if case.context.is_first_release {
            return hash;
        }
        // The relaxation mechanisms are fitted at the highest dominant frequency of all events.
        let is_highest =
            |source: &Source| source.pulse.wavelet.dominant_frequency() == self.dominant_frequency;
        if scheme.solids.count() > 0 && !sources.iter().any(is_highest) {
            hash = hash.with(&[self.dominant_frequency]);
        }
        hash.with_any(survey.details)
    }

    fn place(&self, event: &Event, case: &Case) -> Result<Problem> {
        let Discretisation {
            ref survey,
            ref scheme,
            ref thin_regions,
            reference_frequency,
            clock,
            ref warp,
            ref summary,
            ..
        } = self.discretisation;
        let mesh = &self.blocks.mesh;
        let finder = self.finder();
        let sources = sources::place(&event.sources, &finder)?;
        let elements = sources.iter().map(|source| source.place.location.element);
        let own = elements.filter(|&element| self.blocks.home(element).is_some());
        let source_mesh = Arc::new(mesh.gather(own, &self.ranks)?);
        let (receivers, left_out) =
            receivers::place(case, &sources[0].place, event.origin, &finder)?;
        Ok(Problem {
            precision: case.precision,
            illuminates: case.illuminates(),
            skips_quiet: case.time.skip_quiet.unwrap_or(true),
            may_prune: case.time.skip_quiet.unwrap_or(case.accuracy.is_some()),
            horizon: None,
            gathers_seismograms: false,
            ranks: self.ranks.clone(),
            blocks: self.blocks.clone(),
            source_mesh,
            model: self.models.own.clone(),
            held_model: None,
            background: self.models.background.clone(),
            region_names: self.models.region_names.clone(),
            scheme: scheme.clone(),
            thin_regions: thin_regions.clone(),
            local_steps: self.local_steps.clone(),
            reference_frequency,
            dominant_frequency: self.dominant_frequency,
            ocean: self.ocean,
            kinds: survey.kinds,
            clock,
            origin: event.origin,
            warp: warp.clone(),
            sampler: event.sampler(Clock { count: summary.run_steps(), ..clock }),
            receivers,
            left_out,
            summary: summary.clone(),
            fingerprint: fingerprint::of_forward_field(
                self.medium(case, &sources),
                case,
                scheme,
                reference_frequency,
                self.ocean,
                clock,
                &sources,
            ),
            sources,
        })
    }
}

/// Refuses a hopeless mesh before it is built.
fn check_room(case: &Case, elements: f64, ranks: &Ranks) -> Result<()> {
    let on_this_node = elements * ranks.on_node() as f64 / ranks.count() as f64;
    let needed = (on_this_node * LEAST_ELEMENT_BYTES) as u64;
    let free = Memory::now().free;
    require!(
        needed <= free,
        "mesh: {elements:.0} elements need at least {} of memory, and {} is free; {}, or size a cluster with \
         `zener plan --ranks N`",
        size(needed),
        size(free),
        advice_on_size(case, on_this_node * USUAL_ELEMENT_BYTES / free as f64)
    );
    check_count(elements)
}

/// How to make a case fit, if it needs `excess` times the memory that there is.
pub fn advice_on_size(case: &Case, excess: f64) -> String {
    let mesh = &case.mesh;
    let is_sized = mesh.elements.is_none() && mesh.min_period.is_none() && mesh.file.is_none();
    match case
        .accuracy
        .filter(|_| is_sized)
        .map(|accuracy| Budget(accuracy).with_fewer_elements(excess))
    {
        Some(fitting @ ..0.3) => format!("an `accuracy` of about {:.1e} would fit", 1.1 * fitting),
        Some(_) => "no `accuracy` would fit, so lower the frequencies or shrink the mesh".into(),
        None => "use fewer `elements` or a longer `min_period`".into(),
    }
}

/// Refuses more elements than a mesh may have.
pub fn check_count(elements: f64) -> Result<()> {
    let most = Mesh::MAX_ELEMENTS;
    require!(elements <= most as f64, "mesh: {elements:.0} elements are over the limit of {most}");
    Ok(())
}
