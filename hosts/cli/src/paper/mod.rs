//! `zener paper`: the experiments of Komatitsch et al. (2016), each in one command.

mod kernel_error;
mod major_arc;
mod study;
mod surface_waves;
mod validation;
mod wave;

use crate::arguments::Experiment;
use surface_waves::ShortestPeriods;
use zener_core::{Band, RelaxationMechanisms};
use zener_run::{Ranks, Result};

pub fn run(experiment: Experiment, ranks: &Ranks) -> Result<String> {
    match experiment {
        Experiment::Solids { output } if ranks.is_first() => {
            // PREM's low-velocity zone, and the band and the source of the validation at full size.
            let q = 80.0;
            let band = Band { low: 0.07 / 30.0, high: 0.07 };
            let reference = 1.0;
            let source = 0.0327;
            let mechanisms = RelaxationMechanisms::fit(3, band, q, source, reference)
                .with_logarithmic_dispersion();
            let path = output.join("solids.png");
            zener_plot::paper::draw_relaxation(&mechanisms, q, [reference, source], &path)?;
            Ok(format!("picture  {}\n", path.display()))
        }
        Experiment::Solids { .. } => Ok(String::new()),
        Experiment::Validation { period, common } => validation::run(period, &common, ranks),
        Experiment::MajorArc { models, period, common } => {
            major_arc::run(&models, period, &common, ranks)
        }
        Experiment::SurfaceWaves { models, period, chunk_period, only, common } => {
            let shortest = ShortestPeriods { chunk: chunk_period, globe: period };
            surface_waves::run(&models, shortest, &only, &common, ranks)
        }
    }
}
