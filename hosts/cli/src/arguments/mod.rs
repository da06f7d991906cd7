//! The command line. The doc comments on its commands and options are the text of `--help`.

mod measure;
mod paper;

use clap::{Args, Parser, Subcommand};
pub use measure::MeasureArguments;
pub use paper::{Experiment, ExperimentArguments};
use std::path::PathBuf;
use std::sync::LazyLock;
use zener_run::{Case, Cpu, Result};

static VERSION: LazyLock<String> = LazyLock::new(|| {
    let built = [("mpi", cfg!(feature = "mpi")), ("hdf5", cfg!(feature = "hdf5"))];
    let features: Vec<&str> =
        built.into_iter().filter_map(|(name, is_built)| is_built.then_some(name)).collect();
    let features = if features.is_empty() { "none".into() } else { features.join(", ") };
    format!("{} (features: {features}; simd: {})", env!("CARGO_PKG_VERSION"), Cpu::detect().name())
});

/// Seismic wavefields and their exact sensitivity kernels in attenuating media.
#[derive(Parser)]
#[command(
    name = "zener", version = VERSION.as_str(),
    after_help = "Exit status: 0 done, 2 bad input, 1 a failure while running."
)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Compute a bundled kernel, with pictures
    Demo {
        /// The folder for the results
        #[arg(short, long, value_name = "DIR", default_value = "zener-demo")]
        output: PathBuf,
        #[command(flatten)]
        settings: Settings,
    },
    /// List the bundled cases, or write one out
    Example {
        /// The case to write out
        name: Option<String>,
        /// Where to write it [default: its name]
        #[arg(value_name = "DIR")]
        folder: Option<PathBuf>,
    },
    /// Show the mesh, time step, resolution, memory, disk and cost, and run nothing
    Plan {
        #[command(flatten)]
        case: CaseFile,
        /// The folder that the results would go to
        #[arg(short, long, value_name = "DIR", default_value = ".")]
        output: PathBuf,
        #[command(flatten)]
        cluster: ClusterArguments,
    },
    /// Compute seismograms
    Forward {
        #[command(flatten)]
        job: JobArguments,
        /// Keep checkpoints, so that `zener kernel` need not repeat this run
        #[arg(long)]
        save: bool,
    },
    /// Compute seismograms, measure them, and compute the kernels
    Kernel(JobArguments),
    /// Check the kernels against finite differences
    Gradcheck(JobArguments),
    /// Measure the error of the seismograms against a finer, wider run
    Converge(JobArguments),
    /// Measure synthetic seismograms against data, and write the adjoint sources
    Measure(Box<MeasureArguments>),
    /// Write a case from another program's project
    #[command(subcommand)]
    Import(Project),
    /// Find the model that fits observed data
    Invert(JobArguments),
    /// Compute a point-spread function: how the data would blur a spike in the model
    Resolution(JobArguments),
    /// Fit a source's moment tensor, and if asked its place and time, to observed waveforms
    Source(JobArguments),
    /// Image reflectors by reverse-time migration of observed data
    Migrate(JobArguments),
    /// Locate a source by time reversal of observed data
    Locate(JobArguments),
    /// Write a case's model or wavefield, or a run's kernels, for ParaView, xarray and GMT
    Export(ExportArguments),
    /// Draw the pictures of a run or an export again
    Plot {
        /// Its folder
        #[arg(value_name = "DIR")]
        folder: PathBuf,
        /// The depth of the maps, in m [default: the case's]
        #[arg(long, value_name = "M")]
        map_depth: Option<f64>,
    },
    /// Repeat an experiment of Komatitsch et al. (2016)
    #[command(subcommand)]
    Paper(Experiment),
    /// Show the differences between two runs
    Compare {
        /// The results to measure against
        #[arg(value_name = "DIR")]
        first: PathBuf,
        /// The other results
        #[arg(value_name = "DIR")]
        second: PathBuf,
    },
    /// Run a kernel on each storage backend, and compare cost and result
    Backends {
        #[command(flatten)]
        case: CaseFile,
        /// Keep each run's results under this folder [default: a temporary one]
        #[arg(short, long, value_name = "DIR")]
        output: Option<PathBuf>,
    },
    /// Print a script that completes Zener's commands in a shell
    Completions { shell: clap_complete::Shell },
}

#[derive(Subcommand)]
pub enum Project {
    /// A project of SPECFEM3D or SPECFEM3D_GLOBE
    Specfem {
        /// The project's folder, or its DATA folder
        project: PathBuf,
        /// The folder for case.toml
        #[arg(short, long, value_name = "DIR", default_value = ".")]
        output: PathBuf,
        /// Write the case even without physics that Zener lacks
        #[arg(long)]
        anyway: bool,
        /// A globe's topography: SPECFEM3D_GLOBE's binary ETOPO, or a NetCDF grid [default: that in DATA/topo_bathy]
        #[arg(long, value_name = "FILE")]
        topography: Option<PathBuf>,
        /// The folder that has a globe's s40rts, crust2.0, IRIS_EMC and the like [default: DATA, here or further up]
        #[arg(long, value_name = "DIR")]
        models: Option<PathBuf>,
    },
}

#[derive(Args)]
pub struct ClusterArguments {
    /// Plan for each of N ranks of a cluster, by a model and without building the mesh
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    pub ranks: Option<u32>,
    /// The memory of each rank [default: 4GiB for each thread]
    #[arg(long, value_name = "SIZE", requires = "ranks")]
    pub rank_memory: Option<bytesize::ByteSize>,
    /// Cut the mesh, and build and measure the shares of a few ranks
    #[arg(long, requires = "ranks")]
    pub partition: bool,
}

#[derive(Args)]
pub struct JobArguments {
    #[command(flatten)]
    pub case: CaseFile,
    /// The folder for the results
    #[arg(short, long, value_name = "DIR")]
    pub output: PathBuf,
}

#[derive(Args)]
#[command(mut_arg("path", |path| path.help("A case, or the folder of a run's results").value_name("CASE|RESULTS")))]
pub struct ExportArguments {
    #[command(flatten)]
    pub job: JobArguments,
    /// Run the case, and write its wavefield every S seconds in place of its model
    #[arg(long, value_name = "S")]
    pub snapshots: Option<f64>,
    /// Also write a regular grid in NetCDF: its spacing in m, or HORIZONTAL,VERTICAL; on a planet DEGREES,M
    #[arg(long, value_name = "SPACING", value_delimiter = ',')]
    pub spacing: Vec<f64>,
}

#[derive(Args)]
pub struct CaseFile {
    /// The case file, or a folder with a case.toml
    #[arg(value_name = "CASE")]
    pub path: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
}

impl CaseFile {
    pub fn load(&self) -> Result<Case> {
        Case::load(&self.path, &self.settings.set)
    }
}

#[derive(Args)]
pub struct Settings {
    /// Change a key of the case, as in time.end=30 or model.layers.0.vs=2700
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
    /// The number of threads [default: the cores, shared among the ranks]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=4096))]
    pub threads: Option<u16>,
    /// Under MPI, the groups of ranks that run events side by side [default: as many as are of use]
    #[arg(long, value_name = "N")]
    pub groups: Option<usize>,
    /// The instruction set, such as avx2 [default: the best that this machine has]
    #[arg(long, value_name = "NAME")]
    pub simd: Option<String>,
    /// Show no progress and no notes; warnings and errors still appear
    #[arg(short, long)]
    pub quiet: bool,
}
