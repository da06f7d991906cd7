//! `zener invert`: the loop over bands and iterations.

mod band;
mod batches;
mod direction;
mod ending;
mod evaluator;
mod history;
mod newton;
mod optimizer;
mod search;
mod settings;
mod space;
mod stiffest;

use super::campaign::FolderHook;
use super::events::Events;
use super::work_folder::WorkFolder;
use band::Band;
use batches::Batches;
use evaluator::Evaluator;
use history::History;
use optimizer::Optimizer;
pub(crate) use settings::{MAX_VS_OVER_VP, Settings};
pub(crate) use space::ModelSpace;
use std::path::Path;
use zener_base::{Fingerprint, Observer, Result, StepCounts};
use zener_case::Case;
use zener_problem::in_event;
use zener_results::{Ending, Job, OutputFolder, Report, output_bytes, write_model};
use zener_simulation::{Options, require_data};

/// A case with observed data, checked and meshed for finding the model that fits them.
pub struct Inversion {
    events: Events,
    settings: Settings,
    batches: Batches,
}

impl Inversion {
    /// Checks a case and builds its mesh. The time step suits every model within the bounds.
    pub fn new(mut case: Case, options: Options) -> Result<Self> {
        let settings = Settings::new(&case).map_err(|error| case.blame(error))?;
        // The line search needs the whole gradient.
        case.kernel.boundary_terms = true;
        case.gradient.precondition.get_or_insert(true);
        let events = Events::new(case, &options, |start| settings.stiffest(start))?;
        let check =
            |case| require_data(case, None, "an inversion").map_err(|error| in_event(case, error));
        events.install(|| events.cases().try_for_each(check))?;
        let batches = events.install(|| Batches::new(&events))?;
        Ok(Self { events, settings, batches })
    }

    /// Iterates, from where an earlier run into `path` left off, and writes the last model there.
    /// `watch` is called on that folder after each iteration, and `add` on the last model's.
    pub fn run(&self, path: &Path, watch: FolderHook, add: FolderHook) -> Result<Report> {
        let Self { events, settings, batches } = self;
        let bytes = output_bytes(events.first_case(), &events.points.problem, Job::Model);
        let output = OutputFolder::among(&events.ranks, path, bytes, Job::Invert, events.cases())?;
        let work_folder = WorkFolder::new(&output);
        events.install(|| {
            let space =
                ModelSpace::new(&events.points, settings, events.first_case().kernel.process)?;
            let mut bands = Band::all(events, settings)?;
            let is_of_band = |band: usize, stored: &str| match bands.get_mut(band) {
                Some(band) => band.adopt(stored, events, settings),
                None => Ok(false),
            };
            let history = History::open(events, path, settings.names(), is_of_band)?;
            let done = history.iterations();
            if !done.is_empty() {
                events.observer.note(&format!(
                    "{} has reached iteration {}; going on from there",
                    path.display(),
                    done.len() - 1
                ));
            }
            let evaluator = Evaluator {
                events,
                settings,
                batches,
                space: &space,
                work_folder: &work_folder,
                bands,
                history,
                steps: StepCounts::default(),
            };
            let mut optimizer = Optimizer { evaluator, output: &output, watch };
            let current_band = done.last().map_or(0, |last| last.band);
            let finished_bands = done.chunk_by(|a, b| a.band == b.band).take(current_band);
            let mut endings: Vec<Ending> =
                finished_bands.map(|done| ending::of_stored(done, settings, batches)).collect();
            for band in current_band..settings.bands.len() {
                endings.push(optimizer.finish_band(band)?);
            }

            let mut report = optimizer.conclude(add)?;
            report.endings = endings;
            let last = optimizer.evaluator.stored(report.iterations.len() - 1, 0)?;
            let problem = events.points.problem.with_model(last.model(), Fingerprint::default());
            events.in_first_group(|| {
                write_model(&events.first_case().output, &problem, &output.staging())
            })?;
            output.conclude(report, add).inspect(|_| work_folder.clean(&events.ranks))
        })
    }
}
