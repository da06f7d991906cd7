//! The subcommands of `zener paper`.

use super::Settings;
use clap::{Args, Subcommand};
use std::path::PathBuf;

#[derive(Subcommand)]
pub enum Experiment {
    /// Draw phase speed and Q against frequency, for constant Q and for the fitted solids
    Solids {
        /// The folder for the figure
        #[arg(short, long, value_name = "DIR", default_value = "zener-paper")]
        output: PathBuf,
    },
    /// Compute a global kernel in PREM by Processes A, B and C
    Validation {
        /// The shortest period of the mesh, in s; the paper's is 17
        #[arg(long, value_name = "S", default_value_t = 130.0)]
        period: f64,
        #[command(flatten)]
        common: ExperimentArguments,
    },
    /// Compute the kernels of Rayleigh and Love waves in S40RTS by Processes B and C
    SurfaceWaves {
        /// The folder with s40rts.sph, P12.sph and crust2.0/
        #[arg(long, value_name = "DIR")]
        models: PathBuf,
        /// The shortest period on the globe, in s; the paper's is 40
        #[arg(long, value_name = "S", default_value_t = 230.0)]
        period: f64,
        /// The same on the regional chunk
        #[arg(long, value_name = "S", default_value_t = 40.0)]
        chunk_period: f64,
        /// Only these of chunk-R1, chunk-G1, chunk-R1-short, chunk-G1-short, R1, G1, R2 and G2
        #[arg(long, value_name = "WAVES", value_delimiter = ',')]
        only: Vec<String>,
        #[command(flatten)]
        common: ExperimentArguments,
    },
    /// Compare the seismograms of G2 in S40RTS, with attenuation and with its dispersion only
    MajorArc {
        /// The folder with s40rts.sph, P12.sph and crust2.0/
        #[arg(long, value_name = "DIR")]
        models: PathBuf,
        /// The shortest period of the mesh and of the band, in s; the paper's is 40
        #[arg(long, value_name = "S", default_value_t = 80.0)]
        period: f64,
        #[command(flatten)]
        common: ExperimentArguments,
    },
}

#[derive(Args)]
pub struct ExperimentArguments {
    /// The folder for the runs, the figures and the table
    #[arg(short, long, value_name = "DIR", default_value = "zener-paper")]
    pub output: PathBuf,
    #[command(flatten)]
    pub settings: Settings,
}
