//! A wavefield on this rank's blocks: the memory, the threads and the halo for the core's driver.

use crate::buffer::Buffer;
use crate::domain::Domain;
use crate::loads::{Driver, Loads};
use crate::local_steps::PatchOutboxes;
use crate::pruning::lead_steps;
use rayon::prelude::*;
use zener_base::{Error, Result};
use zener_core::wave::{BlockStatus, Buffers, Domain as _, Excitation, StepError};
use zener_core::{Lanes, Quad, Real};

/// A forward or an adjoint wavefield.
pub struct Wave<'a, T> {
    /// What it travels in.
    pub domain: &'a Domain<T>,
    loads: Loads<T>,
    state: Buffer<Lanes<T>>,
    outboxes: Buffer<Quad<T>>,
    status: Vec<BlockStatus>,
    patch_fields: Buffer<Quad<T>>,
    patch_outboxes: PatchOutboxes<T>,
    /// The step that the field is at.
    step: usize,
}

impl<'a, T: Real> Wave<'a, T> {
    /// The wave of the domain's sources, at rest.
    pub fn forward(domain: &'a Domain<T>) -> Result<Self> {
        Self::new(domain, Loads::forward(domain)?)
    }

    /// The wave of some adjoint sources, at rest. They are in forward time, and each has the index
    /// of its term.
    pub fn adjoint(domain: &'a Domain<T>, sources: &[(usize, Vec<f64>)]) -> Result<Self> {
        Self::new(domain, Loads::adjoint(domain, sources)?)
    }

    /// One with no loads, at rest.
    pub(crate) fn unloaded(domain: &'a Domain<T>, excitation: Excitation) -> Result<Self> {
        Self::new(domain, Loads { own: Vec::new(), excitation })
    }

    pub(crate) fn excitation(&self) -> &Excitation {
        &self.loads.excitation
    }

    fn new(domain: &'a Domain<T>, loads: Loads<T>) -> Result<Self> {
        let mut wave = Self {
            domain,
            loads,
            state: Buffer::zeroed(domain.lengths().state_len())?,
            outboxes: Buffer::zeroed(domain.lengths().outbox + domain.halo.received())?,
            status: (0..domain.block_count()).map(|_| BlockStatus::default()).collect(),
            patch_fields: Buffer::zeroed(domain.lengths().patch)?,
            patch_outboxes: PatchOutboxes::new(domain)?,
            step: 0,
        };
        wave.start();
        Ok(wave)
    }

    pub(crate) fn driver(&mut self) -> Driver<'_, T> {
        self.parts(&mut [], &mut []).0
    }

    fn parts<'b>(
        &'b mut self,
        log: &'b mut [Quad<T>],
        sums: &'b mut [Lanes<T>],
    ) -> (Driver<'b, T>, &'b mut PatchOutboxes<T>) {
        let buffers = Buffers {
            state: &mut self.state,
            outboxes: &mut self.outboxes,
            status: &mut self.status,
            log,
            sums,
            patches: &mut self.patch_fields,
        };
        let excitation = self.loads.excitation.clone();
        (
            Driver::new(self.domain, excitation, &self.loads.own, self.step, buffers),
            &mut self.patch_outboxes,
        )
    }

    fn start(&mut self) {
        let skips_quiet = self.domain.input.skips_quiet;
        self.driver().start(skips_quiet).expect("a new driver is between steps");
        self.step = 0;
    }

    /// Drops each block once nothing from it can reach a receiver before step `horizon`. It returns the first
    /// step at which any rank does.
    pub fn prune(&mut self, horizon: usize) -> Result<usize> {
        let input = &self.domain.input;
        assert!(input.may_prune, "the domain knows its fastest wave");
        let leads = lead_steps(input, self.domain.fastest())?;
        for (status, &lead) in self.status.iter_mut().zip(&leads) {
            status.dropped_from = (lead > 0).then(|| horizon.saturating_sub(lead));
        }
        let [longest] =
            input.ranks.all_reduce([leads.into_iter().max().unwrap_or(0) as u64], u64::max)?;
        Ok(horizon.saturating_sub(longest as usize))
    }

    /// Moves a wave that is at rest on to a step, before which it has no load.
    pub fn skip_to(&mut self, step: usize) {
        self.step = step;
    }

    /// The step that the field is at.
    pub fn step(&self) -> usize {
        self.step
    }

    /// The unit of displacement, in m.
    pub fn unit(&self) -> f64 {
        self.loads.excitation.unit
    }

    /// Whether it has been turned round.
    pub fn is_backward(&self) -> bool {
        self.loads.excitation.is_backward()
    }

    /// The displacement of all blocks but those of a perfectly matched layer.
    pub fn frame(&self) -> &[Lanes<T>] {
        &self.state[..self.domain.lengths().frame]
    }

    /// The increase of the displacement of all blocks over the last step.
    pub fn velocity(&self) -> &[Lanes<T>] {
        let length = self.domain.lengths().field;
        &self.state[length..2 * length]
    }

    /// Whether a block may hold more than zeros.
    pub fn has_reached(&self, block: usize) -> bool {
        self.status[block].is_awake()
    }

    /// The whole state, as a checkpoint holds it.
    pub fn state(&self) -> &[u8] {
        self.state.bytes()
    }

    /// Back to rest at step 0.
    pub fn reset(&mut self) {
        self.state.par_chunks_mut(1 << 14).for_each(|chunk| chunk.fill(Lanes::default()));
        self.start();
    }

    /// Has `read` overwrite the state with that of `step`. If that fails on any rank, the wave
    /// is at rest and the cause is returned.
    pub fn restore(
        &mut self,
        step: usize,
        read: impl FnOnce(&mut [u8]) -> std::io::Result<()>,
    ) -> Result<Option<String>> {
        let input = &self.domain.input;
        if let Some(cause) = input.ranks.first_error(read(self.state.bytes_mut()))? {
            self.reset();
            return Ok(Some(cause));
        }
        self.driver().restart(step, input.skips_quiet).expect("a new driver is between steps");
        self.step = step;
        Ok(None)
    }

    /// Takes one step.
    pub fn advance(&mut self) -> Result<()> {
        self.advance_forced(&[])
    }

    /// Takes one step with these forces on the nodes of each block.
    pub(crate) fn advance_forced(&mut self, forces: &[&[Quad<T>]]) -> Result<()> {
        self.take_step(&mut [], None, &mut [], forces)
    }

    /// Takes one step, and logs what the absorbing boundary took out. The log starts as zeros.
    pub fn advance_logging(&mut self, log: &mut [Quad<T>]) -> Result<()> {
        self.take_step(log, None, &mut [], &[])
    }

    /// Takes the adjoint step that pairs with a forward frame, and adds their products to the sums.
    pub fn advance_correlating(&mut self, frame: &[Lanes<T>], sums: &mut [Lanes<T>]) -> Result<()> {
        self.take_step(&mut [], Some(frame), sums, &[])
    }

    /// Takes a step back, given the log of the step that the field is at. The first such
    /// step only turns the field round, and needs no log.
    pub fn rewind(&mut self, log: &mut [Quad<T>]) -> Result<()> {
        if self.is_backward() {
            return self.take_step(log, None, &mut [], &[]);
        }
        self.loads.excitation = self.driver().turn_round();
        self.step -= 1;
        Ok(())
    }

    fn take_step(
        &mut self,
        log: &mut [Quad<T>],
        frame: Option<&[Lanes<T>]>,
        sums: &mut [Lanes<T>],
        forces: &[&[Quad<T>]],
    ) -> Result<()> {
        let domain = self.domain;
        let ranks = &domain.input.ranks;
        ranks.count_step()?;
        let (driver, patches) = self.parts(log, sums);
        let mut driver = driver.with_forces(forces);
        patches.run(&domain.program.before, (domain, &mut driver), frame)?;
        let blocks = || (0..domain.block_count()).into_par_iter();
        // Every block takes both halves even after a failure, since other ranks wait for the halo.
        let begin = |is_on_halo: bool| {
            let due =
                blocks().with_max_len(1).filter(|&block| domain.is_on_halo(block) == is_on_halo);
            let outcomes = due.map(|block| {
                if !is_on_halo {
                    ranks.progress();
                }
                domain.with_scratch(|scratch| driver.begin(block, frame, scratch))
            });
            outcomes.reduce(|| Ok(()), Result::and)
        };

        // The forces that other ranks need come first, and travel during the rest.
        let has_halo = (0..domain.block_count()).any(|block| domain.is_on_halo(block));
        let on_halo = if has_halo { begin(true) } else { Ok(()) };
        let mut within = Ok(());
        let mut delivered = Ok(());
        let exchanged = driver.exchange(true, |outboxes, arrivals| {
            delivered = domain.halo.exchange(
                ranks,
                |block| outboxes.outbox(block),
                arrivals,
                || within = begin(false),
            );
        });
        delivered?;
        let finish = |block| domain.with_scratch(|scratch| driver.finish(block, frame, scratch));
        let finished = blocks().map(finish).reduce(|| Ok(()), Result::and);
        patches.run(&domain.program.after, (domain, &mut driver), None)?;

        let outcome = on_halo.and(within).and(exchanged.map_err(StepError::from)).and(finished);
        outcome.map_err(|cause| self.explain(cause))?;
        // The driver counts by its blocks, and this rank may have none.
        self.step = if self.is_backward() { self.step - 1 } else { self.step + 1 };
        Ok(())
    }

    fn explain(&self, cause: StepError) -> Error {
        let advice = if self.is_backward() {
            "this run cannot be stepped backward"
        } else {
            "use a shorter time.step"
        };
        Error::Failure(match cause {
            StepError::BlewUp => {
                format!(
                    "the wavefield blew up at step {} of {}; {advice}",
                    self.step, self.domain.input.clock.count
                )
            }
            StepError::OutOfTurn(cause) => {
                format!("a fault in Zener: a block was stepped out of turn ({cause:?})")
            }
        })
    }
}
