//! The threads and the halo for a wave's local steps.

use crate::buffer::{Buffer, pieces};
use crate::domain::Domain;
use crate::loads::Driver;
use rayon::prelude::*;
use zener_base::Result;
use zener_core::local::Operation;
use zener_core::{Lanes, Quad, Real};

/// The outboxes of a wave's patches. One set is read while the other is written.
pub(crate) struct PatchOutboxes<T>([Buffer<Quad<T>>; 2]);

impl<T: Real> PatchOutboxes<T> {
    pub fn new(domain: &Domain<T>) -> Result<Self> {
        let length = domain.patches.outboxes_len();
        Ok(Self([Buffer::zeroed(length)?, Buffer::zeroed(length)?]))
    }

    /// Has every patch carry out some operations, with an exchange after each post.
    pub fn run(
        &mut self,
        operations: &[Operation],
        (domain, driver): (&Domain<T>, &mut Driver<T>),
        frame: Option<&[Lanes<T>]>,
    ) -> Result<()> {
        if operations.is_empty() {
            return Ok(());
        }
        let starts = &domain.patches.outbox_starts;
        let mut turns: Vec<_> = driver.patch_turns().collect();
        for stage in operations.split_inclusive(Operation::is_post) {
            let [posted, outboxes] = &mut self.0;
            let level = stage.iter().map(|operation| operation.level).min().unwrap_or(1);
            let own =
                pieces(&mut &mut outboxes[..], turns.iter().map(|turn| turn.patch().outbox_len()));
            let due: Vec<_> =
                turns.iter_mut().zip(own).filter(|(turn, _)| turn.patch().depth >= level).collect();
            due.into_par_iter().with_max_len(1).for_each(|(turn, outbox)| {
                domain.with_scratch(|scratch| turn.take(stage, frame, (posted, outbox), scratch));
            });
            if let Some(post) = stage.last().filter(|operation| operation.is_post()) {
                let (sent, arrivals) = outboxes.split_at_mut(starts[starts.len() - 1]);
                let outbox = |block: usize| &sent[starts[block]..starts[block + 1]];
                let halo = &domain.patches.halos[post.level - 1];
                halo.exchange(&domain.input.ranks, outbox, arrivals, || {})?;
            }
            self.0.swap(0, 1);
        }
        Ok(())
    }
}
