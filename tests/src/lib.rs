//! What the tests across crates share: small cases, and ways to run and compare them.

mod pinched;

pub use pinched::PinchedBox;

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex};
use zener_problem::{MeshedCase, Problem};
use zener_run::output::Report;
use zener_run::{Case, Cpu, Observer, Options, Outcome, Ranks, Silent, Simulation};

/// Two lossy layers under a hill: 240 deformed elements in two blocks, with absorbing sides.
pub const HILL: &str = include_str!("../cases/hill.toml");

/// A coarse planet with a fluid core and all the physics.
pub const PLANET: &str = include_str!("../cases/planet.toml");

/// The folder of the tests' own cases.
pub fn cases() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("cases")
}

/// A case from its text, with keys changed as `--set` changes them.
pub fn case(text: &str, sets: &[&str]) -> Case {
    let mut case =
        Case::parse(text, &sets.iter().map(|set| set.to_string()).collect::<Vec<_>>()).unwrap();
    case.file = Some(cases().join("case.toml"));
    case
}

/// A simulation on some threads.
pub fn simulation(text: &str, sets: &[&str], threads: usize) -> Simulation {
    let mut options = Options::default();
    options.threads = Some(threads);
    Simulation::new(case(text, sets), options).unwrap()
}

/// The results of a job, copied out.
#[derive(Clone, Debug)]
pub struct Results {
    /// Each channel's samples.
    pub traces: Vec<Vec<f64>>,
    /// Each kernel array, by name.
    pub arrays: Vec<(&'static str, Vec<f64>)>,
    /// The report.
    pub report: Report,
}

impl Results {
    /// Runs a job in a scratch folder of its own.
    pub fn of(job: impl FnOnce(&Path) -> zener_run::Result<Outcome>) -> Self {
        let scratch = tempfile::tempdir().unwrap();
        Self::from(job(scratch.path()).unwrap())
    }

    /// An array by name.
    pub fn array(&self, name: &str) -> &[f64] {
        &self
            .arrays
            .iter()
            .find(|(ours, _)| *ours == name)
            .unwrap_or_else(|| panic!("no array {name}"))
            .1
    }

    /// The L2 difference of another run's kernel from this one's, relative to this one's.
    pub fn kernel_difference(&self, other: &Self, name: &str) -> f64 {
        let weighted = |results: &Self| -> Vec<f64> {
            results
                .array(name)
                .iter()
                .zip(self.array("weight"))
                .map(|(k, w)| k * w.sqrt())
                .collect()
        };
        relative_difference(&weighted(self), &weighted(other))
    }

    /// The worst [`Self::kernel_difference`] among all kernels.
    pub fn worst_kernel_difference(&self, other: &Self) -> f64 {
        let shared = self
            .arrays
            .iter()
            .filter(|(name, _)| other.arrays.iter().any(|(theirs, _)| theirs == name));
        shared.map(|(name, _)| self.kernel_difference(other, name)).fold(0.0, f64::max)
    }

    /// Whether every seismogram and kernel has the same bits, and none is all zeros.
    pub fn is_identical_to(&self, other: &Self) -> bool {
        let bits = |results: &Self| -> Vec<Vec<u64>> {
            let series =
                results.traces.iter().chain(results.arrays.iter().map(|(_, values)| values));
            series.map(|values| values.iter().map(|value| value.to_bits()).collect()).collect()
        };
        self.array("alpha").iter().any(|&value| value != 0.0) && bits(self) == bits(other)
    }
}

impl From<Outcome> for Results {
    fn from(outcome: Outcome) -> Self {
        let traces = (0..outcome.seismograms.names().len())
            .map(|channel| outcome.seismograms.trace(channel).samples)
            .collect();
        let arrays = outcome.kernels.as_ref().map_or_else(Vec::new, |kernels| {
            let points: Vec<_> =
                (0..kernels.elements()).flat_map(|element| kernels.element(element)).collect();
            kernels
                .columns()
                .map(|(name, value)| (name, points.iter().map(value).collect()))
                .collect()
        });
        Self { traces, arrays, report: outcome.report }
    }
}

/// The kernels of a case, on one thread.
pub fn kernel(text: &str, sets: &[&str]) -> Results {
    Results::of(|scratch| simulation(text, sets, 1).kernel(scratch))
}

/// The worst relative error of a case's kernels against finite differences, in f64.
pub fn gradient_error(text: &str, sets: &[&str]) -> f64 {
    let sets = [sets, &["precision=f64", "kernel.stride=1"]].concat();
    let checks =
        Results::of(|scratch| simulation(text, &sets, 1).gradcheck(scratch)).report.gradcheck;
    checks.iter().for_each(|check| println!("{}: {:.1e}", check.parameter, check.relative_error));
    checks.iter().map(|check| check.relative_error).reduce(f64::max).unwrap()
}

/// Whether Process C on two threads gives a case the bits of Process A on one.
pub fn c_equals_a(text: &str, sets: &[&str]) -> bool {
    let by_c = [sets, &["storage.chunk=37"]].concat();
    let by_c = Results::of(|scratch| simulation(text, &by_c, 2).kernel(scratch));
    by_c.report.steps_run.replay > 0
        && by_c.is_identical_to(&kernel(text, &[sets, &["kernel.process=A"]].concat()))
}

/// Why a case cannot be set up.
pub fn refusal(text: &str, sets: &[&str]) -> String {
    Simulation::new(case(text, sets), Options::default()).err().expect("it is refused").to_string()
}

/// The seismograms of a case, on one thread.
pub fn forward(text: &str, sets: &[&str]) -> Results {
    Results::of(|scratch| simulation(text, sets, 1).forward(scratch))
}

/// |other - reference| / |reference| in L2. It is infinite if either holds a NaN.
pub fn relative_difference(reference: &[f64], other: &[f64]) -> f64 {
    assert_eq!(reference.len(), other.len());
    let squares: f64 = reference.iter().zip(other).map(|(a, b)| (a - b).powi(2)).sum();
    let ratio =
        if squares == 0.0 { 0.0 } else { squares / reference.iter().map(|a| a * a).sum::<f64>() };
    if ratio.is_nan() { f64::INFINITY } else { ratio.sqrt() }
}

/// An observer that keeps the warnings, and can stop a run after some steps.
#[derive(Debug, Default)]
pub struct Witness {
    /// The warnings so far.
    pub warnings: Mutex<Vec<String>>,
    stop_after: Option<usize>,
    stops_once: bool,
    has_stopped: AtomicBool,
    done: Mutex<usize>,
}

impl Witness {
    /// A simulation on one thread, with its witness.
    pub fn watch(case: Case, stop_after: Option<usize>) -> (Simulation, Arc<Self>) {
        let witness = Arc::new(Self { stop_after, ..Self::default() });
        let mut options = Options::default();
        (options.threads, options.observer) = (Some(1), witness.clone());
        (Simulation::new(case, options).unwrap(), witness)
    }

    /// One that stops the first run after some steps, and no later one.
    pub fn stopping_once(steps: usize) -> Self {
        Self { stop_after: Some(steps), stops_once: true, ..Self::default() }
    }

    /// The steps of the last run.
    pub fn steps(&self) -> usize {
        *self.done.lock().unwrap()
    }

    /// Whether no warning was given but that of a case with no accuracy.
    pub fn warned_only_of_accuracy(&self) -> bool {
        self.warnings.lock().unwrap().iter().all(|warning| warning.contains("set `accuracy`"))
    }

    /// Whether some warning has all these words.
    pub fn warned_of(&self, words: &[&str]) -> bool {
        self.warnings
            .lock()
            .unwrap()
            .iter()
            .any(|warning| words.iter().all(|word| warning.contains(word)))
    }
}

impl Observer for Witness {
    fn progress(&self, _: zener_run::Stage, done: usize, _: usize) {
        *self.done.lock().unwrap() = done;
    }

    fn warn(&self, message: &str) {
        self.warnings.lock().unwrap().push(message.into());
    }

    fn should_stop(&self) -> bool {
        let is_due = self.stop_after.is_some_and(|steps| self.steps() >= steps);
        is_due && !(self.stops_once && self.has_stopped.swap(true, Ordering::Relaxed))
    }
}

/// The problem of a case's first event, in this process alone.
pub fn problem(case: &Case) -> Problem {
    let meshed = MeshedCase::of(case, Cpu::detect(), &Ranks::default(), &Silent).unwrap();
    meshed.problem(&meshed.events[0]).unwrap()
}
