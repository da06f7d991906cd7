//! Memory, threads and halos for the core's wave. It knows no case and no plan: all that it is told
//! is an [`Input`].

mod assembly;
mod blocks;
mod buffer;
mod cost;
mod domain;
mod growth;
mod halo;
mod input;
mod loads;
mod local_steps;
mod program;
mod pruning;
mod recorder;
mod sampled;
mod scattered_wave;
mod scatterers;
mod seismograms;
mod stability;
mod wave;

pub use blocks::{Blocks, Surroundings};
pub use buffer::Buffer;
pub use cost::{Costs, local_cost, pml_cost};
pub use domain::{Domain, Sizes};
pub use growth::GrowthWatch;
pub use input::{Channel, Input, LocalSteps, Ocean, Pulse, Source, Term};
pub use recorder::Recorder;
pub use sampled::SampledElement;
pub use scattered_wave::ScatteredWave;
pub use scatterers::{ChangedBlocks, Variation};
pub use seismograms::Seismograms;
pub use stability::{LimitsRequest, StepLimits, ThinRegions};
pub use wave::Wave;
