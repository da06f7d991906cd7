//! A misfit that the calling program computes.

use zener_base::{Result, require};
use zener_case::{Case, OwnMisfit, Synthetics};
use zener_measure::Sources;
use zener_problem::Problem;
use zener_signal::Clock;
use zener_solver::Seismograms;

/// The relative change of the seismograms in the central difference of the adjoint sources.
const CHANGE: f64 = 1e-5;

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub misfit: OwnMisfit,
    event: Option<String>,
    clock: Clock,
    origin: Option<String>,
}

impl Function {
    pub fn new(misfit: &OwnMisfit, case: &Case, problem: &Problem) -> Result<Self> {
        require!(problem.ranks.count() == 1, "a program's own misfit needs a run in one process");
        Ok(Self {
            misfit: misfit.clone(),
            event: case.event.clone(),
            clock: problem.clock,
            origin: problem.origin.map(|origin| origin.to_string()),
        })
    }

    fn call(&self, seismograms: &Seismograms, samples: Vec<f64>) -> Result<(f64, Vec<f64>)> {
        let channels = seismograms.names().to_vec();
        self.misfit.evaluate(&Synthetics::new(
            self.event.clone(),
            channels,
            (self.clock, self.origin.clone()),
            samples,
        ))
    }

    /// The channels whose source is not zero.
    fn by_channel(&self, sources: &[f64]) -> Sources {
        let all = sources.chunks(self.clock.count).enumerate();
        let sounding = all.filter(|(_, source)| source.iter().any(|&sample| sample != 0.0));
        sounding.map(|(channel, source)| (channel, source.to_vec())).collect()
    }

    pub fn evaluate(&self, seismograms: &Seismograms) -> Result<(f64, Sources)> {
        let (value, sources) = self.call(seismograms, seismograms.samples())?;
        Ok((value, self.by_channel(&sources)))
    }

    /// How the adjoint sources change with a `change` of the seismograms.
    pub fn curvature(&self, seismograms: &Seismograms, change: &Seismograms) -> Result<Sources> {
        let own = seismograms.samples();
        let change = change.samples();
        let peak =
            |samples: &[f64]| samples.iter().fold(0.0, |peak, sample| sample.abs().max(peak));
        if peak(&change) == 0.0 {
            return Ok(Vec::new());
        }
        let length = CHANGE * peak(&own) / peak(&change);
        let sources_at = |length: f64| {
            let moved = own.iter().zip(&change).map(|(own, change)| own + length * change);
            self.call(seismograms, moved.collect()).map(|(_, sources)| sources)
        };
        let pairs = sources_at(length)?.into_iter().zip(sources_at(-length)?);
        let slopes: Vec<f64> =
            pairs.map(|(ahead, behind)| (ahead - behind) / (2.0 * length)).collect();
        Ok(self.by_channel(&slopes))
    }
}
