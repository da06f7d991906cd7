//! `report.json`: what a run did, and what it cost.

use super::findings::{
    Ending, EventMisfit, FittedSource, Focus, GradientCheck, HeldOut, Iteration, PointSpread,
    SeismogramError, SourceGradient,
};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use zener_base::{FileContext, Result, StepCounts};
use zener_case::{Case, MeshKind, Perturbation, Precision, Process};
use zener_measure::{LeftOut, Measured, Worklist};
use zener_problem::{Place, Problem, Summary};
use zener_ranks::StepCounter;
use zener_storage::Traffic;

/// The report's name among the results.
pub(super) const FILE: &str = "report.json";

/// What was asked for.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq, Eq)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Job {
    /// Seismograms.
    #[default]
    Forward,
    /// Seismograms and kernels.
    Kernel,
    /// Kernels and their check.
    Gradcheck,
    /// Measurements between files.
    Measure,
    /// The model alone.
    Model,
    /// The wavefield at some times.
    Snapshots,
    /// An image of reflectors.
    Migrate,
    /// The place of a source.
    Locate,
    /// A model that fits the data.
    Invert,
    /// Seismograms, and their errors against a finer run.
    Converge,
    /// A point-spread function.
    Resolution,
    /// A moment tensor that fits the data.
    Source,
}

/// Wall-clock times, in s.
#[derive(Clone, Copy, Debug, Default, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Seconds {
    /// Checking the case and building the mesh.
    pub setup: f64,
    /// The forward stage.
    pub forward: f64,
    /// The adjoint stage, with its replays.
    pub adjoint: f64,
    /// All of these, and writing the results.
    pub total: f64,
}

/// A source or receiver.
#[derive(Clone, Debug, Deserialize, Serialize, PartialEq)]
#[non_exhaustive]
pub struct Marker {
    /// A receiver's `NET.STA`, or a source's number or event.
    pub name: String,
    /// In m.
    pub position: [f64; 3],
}

/// The contents of `report.json`. `docs/output.md` describes each member.
#[derive(Clone, Debug, Default, Deserialize, Serialize, PartialEq)]
#[serde(default)]
#[non_exhaustive]
#[expect(missing_docs, reason = "the manual describes the members, once")]
pub struct Report {
    pub zener: String,
    pub job: Job,
    pub mesh: MeshKind,
    pub precision: Precision,
    #[serde(flatten)]
    pub summary: Summary,
    pub origin_time: Option<String>,
    pub simd: String,
    pub threads: usize,
    pub ranks: usize,
    pub imbalance: f64,
    pub halo_bytes: u64,
    pub process: Option<Process>,
    pub perturbation: Option<Perturbation>,
    pub chunk: usize,
    pub stride: usize,
    pub steps_run: StepCounts,
    pub seconds: Seconds,
    pub peak_memory_bytes: u64,
    pub planned_memory_bytes: u64,
    pub buffer_bytes: u64,
    pub disk_bytes: u64,
    pub frames_backend: String,
    pub checkpoints_backend: String,
    pub frames_written: Traffic,
    pub checkpoints_written: Traffic,
    pub lossy: bool,
    pub frame_error: Option<f64>,
    pub misfit: Option<f64>,
    pub measurements: Vec<Measured>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub left_out: Vec<LeftOut>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub data_warnings: Vec<String>,
    pub integrals: BTreeMap<String, f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relative_error: Option<f64>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub gradcheck: Vec<GradientCheck>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub convergence: Vec<SeismogramError>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<EventMisfit>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub groups: Option<usize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub iterations: Vec<Iteration>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub endings: Vec<Ending>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub held_out: Vec<HeldOut>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<FittedSource>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub focus: Option<Focus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub point_spread: Option<PointSpread>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub source_gradients: Vec<SourceGradient>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub snapshots: Vec<f64>,
    pub map_depth: Option<f64>,
    pub sources: Vec<Marker>,
    pub receivers: Vec<Marker>,
    pub files: Vec<PathBuf>,
}

impl Report {
    /// Reads the report among the results in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        zener_base::files::read_json(&folder.join(FILE))
    }
}

/// How the other crates fill one in. It is no part of the promised interface.
#[doc(hidden)]
impl Report {
    /// Deletes the report in a folder, whose results are to get another.
    pub fn remove(folder: &Path) -> Result<()> {
        std::fs::remove_file(folder.join(FILE)).writing(folder)
    }

    /// A report with what is known of a problem before any run.
    pub fn describing(job: Job, case: &Case, problem: &Problem) -> Self {
        let marker = |name: String, place: &Place| Marker { name, position: place.position };
        let sources = problem.sources.iter().enumerate();
        Self {
            zener: env!("CARGO_PKG_VERSION").into(),
            job,
            mesh: case.mesh_kind(),
            precision: problem.precision,
            summary: problem.summary.clone(),
            origin_time: problem.origin.map(|origin| origin.to_string()),
            simd: problem.scheme.cpu.name().into(),
            threads: rayon::current_num_threads(),
            ranks: problem.ranks.count(),
            imbalance: problem.blocks.imbalance,
            left_out: problem.left_out.clone(),
            map_depth: case.output.map_depth,
            sources: sources
                .map(|(index, source)| marker(index.to_string(), &source.place))
                .collect(),
            receivers: problem
                .receivers
                .iter()
                .map(|receiver| marker(receiver.name.clone(), &receiver.place))
                .collect(),
            ..Self::default()
        }
    }

    /// With the steps and the times of a run. `setup` is in s.
    pub fn with_cost(self, counter: &StepCounter, setup: f64) -> Self {
        let [forward, adjoint] = counter.seconds();
        Self {
            steps_run: counter.taken(),
            seconds: Seconds { setup, forward, adjoint, total: setup + forward + adjoint },
            ..self
        }
    }

    /// With a misfit, its measurements, and what the worklist left out or doubted.
    pub fn with_misfit(
        mut self,
        misfit: f64,
        measurements: &[Measured],
        worklist: Option<&Worklist>,
    ) -> Self {
        if let Some(worklist) = worklist {
            let known: BTreeSet<String> =
                self.left_out.iter().map(|item| item.reason.clone()).collect();
            self.left_out.extend(
                worklist.left_out().into_iter().filter(|item| !known.contains(&item.reason)),
            );
            self.data_warnings = worklist.warnings.iter().cloned().collect();
        }
        Self { misfit: Some(misfit), measurements: measurements.to_vec(), ..self }
    }

    /// With the checks of the gradient, and the worst of their errors.
    pub fn with_checks(self, gradcheck: Vec<GradientCheck>) -> Self {
        let relative_error = gradcheck.iter().map(|check| check.relative_error).reduce(f64::max);
        Self { relative_error, gradcheck, ..self }
    }
}

#[doc(hidden)]
impl Marker {
    pub fn new(name: &str, position: [f64; 3]) -> Self {
        Self { name: name.into(), position }
    }
}
